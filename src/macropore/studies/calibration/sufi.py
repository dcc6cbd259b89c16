"""Sequential uncertainty fitting (Abbaspour et al. 1997), as MACRO 5.2's Guide describes it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.studies.calibration.search import Search
from macropore.studies.calibration.study import Range, Sufi
from macropore.studies.fit.goodness import misfit
from macropore.studies.variation import check_size, rounded

TABLES = (
    "iteration_summary",
    "strata_information",
    "strata_scores",
    "sensitivity",
    "goal_function",
    "next_ranges",
)


def run_sufi(search: Search, settings: Sufi) -> dict[str, pd.DataFrame]:
    """Iterate until the ranges stay as they are or the iterations are used up."""
    generator = np.random.default_rng(search.seed)
    ranges, parts = list(search.ranges), []
    for number in range(1, settings.iterations + 1):
        values = [f.taken(strata_values(r)) for f, r in zip(search.factors, ranges, strict=True)]
        strata = _combinations([len(x) for x in values], settings.sample_pct, generator)
        rows = np.column_stack([x[chosen] for x, chosen in zip(values, strata.T, strict=True)])
        misfits = search.try_out(rows, settings.iterations)
        iteration = _Iteration(search, settings, ranges, values, strata, misfits)
        parts.append({name: getattr(iteration, name)().assign(iteration=number) for name in TABLES})
        if (narrowed := iteration.narrowed()) == ranges and settings.sample_pct == 100:
            break
        ranges = narrowed
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in TABLES}


def strata_values(each: Range) -> np.ndarray:
    """The middle of each stratum."""
    if each.values:
        return np.sort(each.values)
    return each.at((np.arange(each.strata) + 0.5) / each.strata)


def runs_an_iteration(counts: list[int], sample_pct: float) -> int:
    if math.prod(counts) >= 2**63:
        raise InputError("there are too many combinations of strata; use fewer")
    check_size(runs := math.ceil(round(math.prod(counts) * sample_pct / 100, 6)))
    return max(runs, 1)


def _combinations(
    counts: list[int], sample_pct: float, generator: np.random.Generator
) -> np.ndarray:
    """A row for each run, of strata numbered from 0."""
    chosen = generator.choice(math.prod(counts), runs_an_iteration(counts, sample_pct), False)
    return np.column_stack(np.unravel_index(np.sort(chosen), counts))


def tolerance_levels(misfits: np.ndarray, settings: Sufi) -> np.ndarray:
    """The first is the best misfit. Past a percentile, the levels go on in steps of that size."""
    misfits = misfits[np.isfinite(misfits)]
    best, steps = misfits.min(), np.arange(settings.tolerances)
    if settings.tolerance == "relative":
        return rounded(best * settings.interval**steps)
    if settings.tolerance == "absolute":
        return rounded(best + settings.interval * steps)
    return rounded(best + (np.percentile(misfits, 100 - settings.interval) - best) * steps)


def narrow(each: Range, hit: np.ndarray, limits: tuple[float, float]) -> Range:
    """From the first stratum that was hit to the last, and half a stratum more on either side."""
    first, last = hit.min(), hit.max()
    if each.values:
        return each.model_copy(update={"values": tuple(sorted(each.values)[first : last + 1])})
    if first == 0 and last == each.strata - 1:
        return each
    # Hits at one end move the range that way, though never beyond the study's own limits.
    ends = rounded(each.at(np.array([first - 0.5, last + 1.5]) / each.strata))
    low, high = ends.clip(*limits).tolist()
    return each.model_copy(update={"min": low, "max": high})


@dataclass(frozen=True)
class _Iteration:
    """The analysis of one iteration. Each of `TABLES` is a method."""

    search: Search
    settings: Sufi
    ranges: list[Range]
    values: list[np.ndarray]  # by parameter and stratum
    strata: np.ndarray  # by run and parameter
    misfits: np.ndarray

    @property
    def levels(self) -> np.ndarray:
        return tolerance_levels(self.misfits, self.settings)

    def narrowed(self) -> list[Range]:
        hits = self.strata[self.misfits <= self.levels[self.settings.narrow_at - 1]]
        return [
            narrow(each, hit, first.bounds)
            for each, hit, first in zip(self.ranges, hits.T, self.search.ranges, strict=True)
        ]

    def _goal(self, misfits: np.ndarray) -> np.ndarray:
        return rounded(misfit(np.where(np.isfinite(misfits), misfits, np.nan), self.search.goal))

    def _each_stratum(self) -> Iterator[tuple[dict[str, object], np.ndarray]]:
        """The columns that name it, and the misfits of its runs."""
        for factor, values, strata in zip(
            self.search.factors, self.values, self.strata.T, strict=True
        ):
            for stratum, value in enumerate(values):
                names = {"parameter": factor.label, "stratum": stratum + 1, "value": value}
                yield names, self.misfits[strata == stratum]

    def iteration_summary(self) -> pd.DataFrame:
        summary = {
            "combinations": math.prod(map(len, self.values)),
            "runs": len(self.misfits),
            "failed": np.isinf(self.misfits).sum(),
            "goal": self.search.goal,
            "best": self._goal(self.misfits.min(keepdims=True))[0],
            "tolerance": self.settings.tolerance,
        }
        levels = enumerate(self._goal(self.levels), start=1)
        return pd.DataFrame([summary | {f"level_{number}": x for number, x in levels}])

    def strata_information(self) -> pd.DataFrame:
        edges = [
            np.column_stack([values, values])
            if each.values
            else each.at((np.arange(each.strata)[:, None] + [0, 1]) / each.strata)
            for each, values in zip(self.ranges, self.values, strict=True)
        ]
        low, high = rounded(np.vstack(edges)).T
        return pd.DataFrame(names for names, _ in self._each_stratum()).assign(min=low, max=high)

    def strata_scores(self) -> pd.DataFrame:
        levels = list(enumerate(self.levels, start=1))
        return pd.DataFrame(
            names | {"runs": len(misfits)} | {f"hits_{n}": np.sum(misfits <= x) for n, x in levels}
            for names, misfits in self._each_stratum()
        )

    def sensitivity(self) -> pd.DataFrame:
        table = pd.DataFrame(
            names | {"mean_goal": pd.Series(misfits[np.isfinite(misfits)]).mean()}
            for names, misfits in self._each_stratum()
        )
        return table.assign(mean_goal=self._goal(table["mean_goal"].to_numpy()))

    def goal_function(self) -> pd.DataFrame:
        labels = [f"stratum of {factor.label}" for factor in self.search.factors]
        return pd.DataFrame(self.strata + 1, columns=labels).assign(goal=self._goal(self.misfits))

    def next_ranges(self) -> pd.DataFrame:
        rows = [
            (factor.label, *now.bounds, *proposed.bounds)
            for factor, now, proposed in zip(
                self.search.factors, self.ranges, self.narrowed(), strict=True
            )
        ]
        return pd.DataFrame(rows, columns=["parameter", "min", "max", "next_min", "next_max"])
