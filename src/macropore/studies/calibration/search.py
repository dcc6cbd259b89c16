"""What the ways of calibrating have in common."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from macropore.errors import SimulationError
from macropore.studies.calibration.study import CalibrationStudy, Range
from macropore.studies.fit.area import area_pct
from macropore.studies.fit.error_model import Errors, Group
from macropore.studies.fit.goodness import Goal, Pair, goal_value, misfit, pairs_of
from macropore.studies.fit.matching import Probes
from macropore.studies.fit.measurements import Samples
from macropore.studies.running.job import Outcome
from macropore.studies.running.runner import Runner
from macropore.studies.variation import Base, Factor, rounded, runs_table

# The share of a step's runs whose spread is shown round the best one.
GOOD_SHARE = 0.1


@dataclass(frozen=True)
class Search:
    """What a search needs that goes by the goal alone."""

    factors: Sequence[Factor]
    ranges: Sequence[Range]
    goal: Goal
    seed: int
    # Takes a row of values for each run, and the most rounds that the search may need. Gives
    # each run's misfit, which is infinite if the run failed.
    try_out: Callable[[np.ndarray, int], np.ndarray]


@dataclass(frozen=True)
class Inference:
    """What a method finds that also says how sure it is. Values are fractions of their ranges."""

    best: np.ndarray
    low: np.ndarray
    high: np.ndarray
    standard_error: np.ndarray  # in the parameters' own units
    correlations: np.ndarray
    errors: dict[str, Sequence[Errors]]  # by group: those expected, or draws of them
    converged: bool


@dataclass
class Step:
    """One step of a calibration. It tries rows of values, and remembers all that it has tried."""

    number: int
    study: CalibrationStudy
    base: Base
    factors: list[Factor]
    samples: list[Samples]
    runner: Runner
    span: tuple[float, float]
    area_pct: float  # that feeds the drains, unless this step estimates it
    rounds: list[np.ndarray] = field(default_factory=list)
    rows: list[np.ndarray] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    misfits: list[float] = field(default_factory=list)
    chosen: int | None = None  # the best run, for a method that does not go by the goal alone
    _tried: dict[bytes, int] = field(default_factory=dict)

    @cached_property
    def ranges(self) -> list[Range]:
        return [each for each in self.study.vary if each.step == self.number]

    @property
    def search(self) -> Search:
        return Search(self.factors, self.ranges, self.study.goal, self.study.seed, self.try_out)

    def try_out(self, rows: np.ndarray, most_rounds: int) -> np.ndarray:
        done = np.array([len(self.rounds), len(self.rounds) + 1]) / most_rounds
        first, last = np.interp(done, (0, 1), self.span)
        probes = Probes(tuple(each.probe for each in self.samples), self.study.interval_min)
        outcomes = self.base.run(self.runner, self.factors, rows, probes, span=(first, last))
        if all(o.error for o in outcomes) and (self.study.method == "sufi" or not self.rounds):
            raise SimulationError(f"all {len(rows)} runs failed; the first: {outcomes[0].error}")
        runs = range(len(self.rows), len(self.rows) + len(rows))
        self._tried |= {row.tobytes(): run for row, run in zip(rows, runs, strict=True)}
        self.rounds.append(rows)
        self.rows += list(rows)
        self.outcomes += outcomes
        misfits = rounded([self._misfit(run) for run in runs])
        self.misfits += misfits.tolist()
        return misfits

    def values_at(self, fractions: np.ndarray) -> np.ndarray:
        """Rows of values, from rows of fractions of the way through the ranges."""
        columns = zip(self.factors, self.ranges, np.transpose(fractions), strict=True)
        return np.column_stack([factor.taken(each.at(x)) for factor, each, x in columns])

    def runs_at(self, fractions: np.ndarray, most_rounds: int = 1) -> list[int]:
        """The position of each row's run. Those that have not been made are made together."""
        rows = self.values_at(fractions)
        if new := {row.tobytes(): row for row in rows if row.tobytes() not in self._tried}:
            self.try_out(np.array(list(new.values())), most_rounds)
        return [self._tried[row.tobytes()] for row in rows]

    def area_of(self, run: int) -> float:
        return area_pct(self.factors, self.rows[run], self.area_pct)

    def pairs(self, run: int) -> list[Pair]:
        return pairs_of(self.samples, self.outcomes[run].values, self.area_of(run))

    @cached_property
    def _before_test(self) -> list[np.ndarray]:
        return [each.between(None, self.study.test_from) for each in self.samples]

    @cached_property
    def _fitted_samples(self) -> list[Samples]:
        return list(map(Samples.only, self.samples, self._before_test))

    def simulated(self, run: int) -> list[np.ndarray]:
        """For each measurement, the run's values for the samples before any test."""
        return [
            x.simulated[kept] for x, kept in zip(self.pairs(run), self._before_test, strict=True)
        ]

    @cached_property
    def groups(self) -> list[Group]:
        """All that have samples before any test."""
        return Group.each_of(self._fitted_samples)

    @cached_property
    def fitted(self) -> list[Group]:
        """The groups that this step fits."""
        settings = [(group, group.first.settings) for group in self.groups]
        return [group for group, x in settings if x.weight and x.step in (None, self.number)]

    def pooled(self, run: int) -> list[np.ndarray] | None:
        """The run's values for each fitted group, unless it failed."""
        if not math.isfinite(self.misfits[run]):
            return None
        simulated = self.simulated(run)
        return [group.pooled(simulated) for group in self.fitted]

    def _misfit(self, run: int) -> float:
        if self.outcomes[run].error:
            return math.inf
        pairs = map(Pair, self._fitted_samples, self.simulated(run))
        used = [pair for pair in pairs if pair.samples.settings.step in (None, self.number)]
        value = float(misfit(np.array(goal_value(used, self.study.goal)), self.study.goal))
        return math.inf if math.isnan(value) else value

    @property
    def good(self) -> np.ndarray:
        """The positions of the best runs, from the very best."""
        order = np.argsort(self.misfits, kind="stable")
        if self.chosen is not None:
            order = np.append(self.chosen, order[order != self.chosen])
        return order[: math.ceil(GOOD_SHARE * np.isfinite(self.misfits).sum())]

    def table(self) -> pd.DataFrame:
        inputs = pd.DataFrame(np.vstack(self.rounds), columns=[f.label for f in self.factors])
        numbers = np.repeat(np.arange(len(self.rounds)) + 1, [len(rows) for rows in self.rounds])
        inputs.insert(0, "iteration", numbers)
        inputs.insert(0, "step", self.number)
        misfits = np.where(np.isfinite(self.misfits), self.misfits, np.nan)
        inputs[self.study.goal] = rounded(misfit(misfits, self.study.goal))
        return runs_table(inputs, self.outcomes)

    def values_before(self, base: Base) -> list[float | None]:
        """Each parameter's value in a scenario; None where its parts differ."""
        found = []
        for factor in self.factors:
            values = {
                x
                for address in factor.addresses
                for x in np.ravel(base.scenario.value(address, factor.substance)).tolist()
            } or {self.area_pct}
            found.append(values.pop() if len(values) == 1 else None)
        return found
