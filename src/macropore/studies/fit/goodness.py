"""How well simulated values agree with measured ones. What is not defined is NaN."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from macropore.studies.fit.measurements import Samples

Goal = Literal["efficiency", "rmse_added", "rmse_multiplied"]


def rmse(measured: np.ndarray, simulated: np.ndarray) -> float:
    return math.sqrt(np.mean((simulated - measured) ** 2))


def efficiency(measured: np.ndarray, simulated: np.ndarray) -> float:
    """Nash and Sutcliffe's: 1 is perfect, and 0 is as good as the mean of the measurements."""
    if not np.ptp(measured):
        return math.nan
    return float(1 - np.mean((simulated - measured) ** 2) / np.var(measured))


def concordance(measured: np.ndarray, simulated: np.ndarray) -> float:
    """Lin's coefficient, which bias lowers as well as scatter."""
    covariance = np.mean((measured - measured.mean()) * (simulated - simulated.mean()))
    spread = measured.var() + simulated.var() + (measured.mean() - simulated.mean()) ** 2
    return float(2 * covariance / spread) if spread and len(measured) > 1 else math.nan


def rank_concordance(measured: np.ndarray, simulated: np.ndarray) -> float:
    return concordance(*(pd.Series(x).rank().to_numpy() for x in (measured, simulated)))


class Pair(NamedTuple):
    """Samples, and a simulated value for each."""

    samples: Samples
    simulated: np.ndarray

    def only(self, chosen: np.ndarray) -> "Pair":
        return Pair(self.samples.only(chosen), self.simulated[chosen])

    def detectable(self) -> np.ndarray:
        """Measured and simulated values, with 0 for those below the detection limit."""
        values = np.array([self.samples.values, self.simulated])
        if limit := self.samples.settings.detection_limit:
            values[values < limit * abs(self.samples.scale)] = 0
        return values

    def shown(self) -> np.ndarray:
        values = self.detectable()
        return values.cumsum(axis=1) if self.samples.settings.accumulate else values

    def compared(self) -> np.ndarray:
        if offset := self.samples.settings.log_offset:
            return np.log10(self.shown().clip(min=0) + offset * abs(self.samples.scale))
        return self.shown()


def pairs_of(
    samples: Sequence[Samples], values: Mapping[str, np.ndarray], area_pct: float
) -> list[Pair]:
    """From what `Probes` measured, if this share of the area feeds the drains."""
    return [
        Pair(each, values[str(n)] * (area_pct / 100 if each.goes_by_area else 1))
        for n, each in enumerate(samples)
    ]


def _groups(pairs: Sequence[Pair]) -> list[tuple[Samples, np.ndarray]]:
    """Each group's first member, with the pooled measured and simulated values."""
    members: dict[str, list[Pair]] = {}
    for pair in pairs:
        if len(pair.simulated):
            members.setdefault(pair.samples.group, []).append(pair)
    return [
        (group[0].samples, np.hstack([pair.compared() for pair in group]))
        for group in members.values()
    ]


def score_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    """A row for each group."""
    return pd.DataFrame(
        {
            "group": first.group,
            "unit": first.compared_unit,
            "weight": first.settings.weight,
            "samples": len(measured),
            "rmse": rmse(measured, simulated),
            "bias": float(np.mean(simulated - measured)),
            "efficiency": efficiency(measured, simulated),
            "concordance": concordance(measured, simulated),
            "rank_concordance": rank_concordance(measured, simulated),
        }
        for first, (measured, simulated) in _groups(pairs)
    )


def goal_value(pairs: Sequence[Pair], goal: Goal) -> float:
    """The groups' efficiencies averaged, or their RMSEs added or multiplied, by their weights."""
    statistic = efficiency if goal == "efficiency" else rmse
    groups = [(first, values) for first, values in _groups(pairs) if first.settings.weight]
    if not groups:
        return math.nan
    weights = np.array([first.settings.weight for first, _ in groups])
    values = np.array([statistic(*values) for _, values in groups])
    if goal == "rmse_multiplied":
        return float(np.prod(values**weights))
    return float(weights @ values / (weights.sum() if goal == "efficiency" else 1))


def misfit(value: np.ndarray, goal: Goal) -> np.ndarray:
    """A goal's value on a scale where 0 is perfect and more is worse; and back again."""
    return 1 - value if goal == "efficiency" else value
