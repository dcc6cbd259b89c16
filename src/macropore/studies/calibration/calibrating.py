"""Estimating parameters from measurements, in one step or several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macropore.errors import InputError, Problems, SimulationError
from macropore.scenario import Scenario
from macropore.simulation.drivers import Source
from macropore.studies.calibration import sufi
from macropore.studies.calibration.evolution import run_evolution
from macropore.studies.calibration.search import Search
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import Origin, StudyLike, read_study, source_of
from macropore.studies.fit.goodness import Pair, goal_value, misfit, score_table
from macropore.studies.fit.loads import load_table
from macropore.studies.fit.matching import Probes
from macropore.studies.fit.measurements import Samples, read_samples
from macropore.studies.fit.scoring import fit_table, matched
from macropore.studies.running.job import Outcome
from macropore.studies.running.runner import Runner
from macropore.studies.variation import Base, Factor, rounded, runs_table

# The share of a step's runs whose spread is shown round the best one.
GOOD_SHARE = 0.1


@dataclass(frozen=True)
class Calibration:
    study: CalibrationStudy
    best: Scenario  # the base scenario with the estimated values
    parameters: pd.DataFrame  # a row for each: its range, and its values before and after
    runs: pd.DataFrame
    scores: pd.DataFrame  # by group, before and after, for the calibration and the test
    fit: pd.DataFrame  # a row for each sample
    loads: pd.DataFrame | None  # of the best run, if the study asks for them
    sufi: dict[str, pd.DataFrame]  # SUFI's tables by name; empty for another method
    sources: tuple[Source, ...]
    synthetic_weather: bool


@dataclass
class _Step:
    """Tries rows of values, and remembers all that it has tried."""

    number: int
    study: CalibrationStudy
    base: Base
    factors: list[Factor]
    samples: list[Samples]
    runner: Runner
    span: tuple[float, float]
    rounds: list[np.ndarray] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    misfits: list[float] = field(default_factory=list)

    def try_out(self, rows: np.ndarray, most_rounds: int) -> np.ndarray:
        done = np.array([len(self.rounds), len(self.rounds) + 1]) / most_rounds
        first, last = np.interp(done, (0, 1), self.span)
        probes = Probes(tuple(each.probe for each in self.samples))
        outcomes = self.base.run(self.runner, self.factors, rows, probes, span=(first, last))
        if all(o.error for o in outcomes) and (self.study.method == "sufi" or not self.rounds):
            raise SimulationError(f"all {len(rows)} runs failed; the first: {outcomes[0].error}")
        misfits = rounded([self._misfit(outcome) for outcome in outcomes])
        self.rounds.append(rows)
        self.outcomes += outcomes
        self.misfits += misfits.tolist()
        return misfits

    def _misfit(self, outcome: Outcome) -> float:
        if outcome.error:
            return math.inf
        used = [
            pair.only(pair.samples.between(None, self.study.test_from))
            for pair in _pairs(self.samples, outcome)
            if pair.samples.settings.step in (None, self.number)
        ]
        value = float(misfit(np.array(goal_value(used, self.study.goal)), self.study.goal))
        return math.inf if math.isnan(value) else value

    @property
    def good(self) -> np.ndarray:
        """The positions of the best runs, from the very best."""
        order = np.argsort(self.misfits, kind="stable")
        return order[: math.ceil(GOOD_SHARE * np.isfinite(self.misfits).sum())]

    def table(self) -> pd.DataFrame:
        inputs = pd.DataFrame(np.vstack(self.rounds), columns=[f.label for f in self.factors])
        numbers = np.repeat(np.arange(len(self.rounds)) + 1, [len(rows) for rows in self.rounds])
        inputs.insert(0, "iteration", numbers)
        inputs.insert(0, "step", self.number)
        misfits = np.where(np.isfinite(self.misfits), self.misfits, np.nan)
        inputs[self.study.goal] = rounded(misfit(misfits, self.study.goal))
        return runs_table(inputs, self.outcomes)


def calibrate(study: StudyLike, runner: Runner | None = None) -> Calibration:
    """Find the values of a study's parameters with which its scenario best fits its measurements.

    Args:
        study: A TOML file, or a dictionary of what one would hold.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    runner = runner or Runner()
    settings, origin = read_study(study, CalibrationStudy)
    base = first = origin.base(settings)
    factors = origin.factors(base.scenario, settings.vary, [each.step for each in settings.vary])
    _check_ranges(settings, factors, origin)
    names = [substance.name for substance in base.scenario.substances]
    samples = read_samples(settings.measurements, origin, names)
    samples, before = _try_base(base, samples, origin, runner)
    _check_goal(settings, samples, origin)
    load_table(settings.loads, before, base.scenario, origin.name)  # to refuse it before the wait

    steps, tables = [], []
    numbers = sorted({each.step for each in settings.vary})
    for position, number in enumerate(numbers):
        own = [n for n, each in enumerate(settings.vary) if each.step == number]
        span = position / len(numbers), (position + 1) / len(numbers)
        step = _Step(number, settings, base, [factors[n] for n in own], samples, runner, span)
        ranges = [settings.vary[n] for n in own]
        search = Search(step.factors, ranges, settings.goal, settings.seed, step.try_out)
        if settings.method == "sufi":
            found = sufi.run_sufi(search, settings.sufi)
            tables.append({name: table.assign(step=number) for name, table in found.items()})
        else:
            run_evolution(search, settings.evolution)
        base = base.under(step.factors, np.vstack(step.rounds)[step.good[0]])
        steps.append(step)
    runner.run([], span=(1, 1))  # A search that ends early has still ended.

    runs = _joined([step.table() for step in steps], "run")
    runs = runs[[*runs.columns.drop([settings.goal, "error"]), settings.goal, "error"]]
    scores, fit = _assess(settings, steps, before)
    best = _pairs(samples, steps[-1].outcomes[steps[-1].good[0]])
    measured = [source_of("measurements", each.path) for each in samples]
    return Calibration(
        study=settings,
        best=base.scenario,
        parameters=_estimates(settings, steps, first.scenario),
        runs=runs.assign(run=range(1, len(runs) + 1)),
        scores=scores,
        fit=fit,
        loads=load_table(settings.loads, best, base.scenario, origin.name),
        sufi={
            name: _joined([each[name] for each in tables], "step", "iteration")
            for name in (sufi.TABLES if tables else ())
        },
        sources=tuple(dict.fromkeys([*origin.sources, *first.drivers.sources, *measured])),
        synthetic_weather=base.drivers.synthetic_weather,
    )


def _joined(tables: Sequence[pd.DataFrame], *leading: str) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table[[*leading, *table.columns.drop(list(leading))]]


def _pairs(samples: Sequence[Samples], outcome: Outcome) -> list[Pair]:
    return [Pair(each, outcome.values[str(n)]) for n, each in enumerate(samples)]


def _check_ranges(study: CalibrationStudy, factors: Sequence[Factor], origin: Origin) -> None:
    problems = Problems()
    for factor, each in zip(factors, study.vary, strict=True):
        # A range may start at a bound that is itself not allowed, since no run lies on its edge.
        ends = each.bounds if each.values else each.at(np.array([1e-9, 1 - 1e-9]))
        if not all(map(factor.declared.allows, ends)):
            problems.add(origin.name, f"{factor.label} must be {factor.declared.range}")
    for step in {each.step for each in study.vary if study.method == "sufi"}:
        counts = [len(sufi.strata_values(each)) for each in study.vary if each.step == step]
        try:
            sufi.runs_an_iteration(counts, study.sufi.sample_pct)
        except InputError as error:
            problems.add(origin.name, f"{error}")
    problems.refuse()


def _try_base(
    base: Base, samples: list[Samples], origin: Origin, runner: Runner
) -> tuple[list[Samples], list[Pair]]:
    """The samples that a run has values for, and how the scenario fits them as it is."""
    problems = Problems()
    for each in samples:
        try:
            Probes((each.probe,)).recording(base.scenario)
        except InputError as error:
            problems.add(origin.name, f"{each.name}: {error}")
    problems.refuse()
    probes = Probes(tuple(each.probe for each in samples))
    [outcome] = base.run(runner, [], np.zeros((1, 0)), probes, span=(0, 0))
    if outcome.error:
        raise SimulationError(f"{origin.name}: the scenario itself does not run: {outcome.error}")
    pairs = []
    for pair in _pairs(samples, outcome):
        try:
            pairs.append(matched(pair))
        except InputError as error:
            problems.add(origin.name, f"{pair.samples.name}: {error}")
    problems.refuse()
    return [pair.samples for pair in pairs], pairs


def _check_goal(study: CalibrationStudy, samples: Sequence[Samples], origin: Origin) -> None:
    """Even a perfect fit would have no value if the measurements were too few or all alike."""
    perfect = [
        Pair(each, each.values).only(each.between(None, study.test_from)) for each in samples
    ]
    for step in sorted({each.step for each in study.vary}):
        used = [pair for pair in perfect if pair.samples.settings.step in (None, step)]
        if math.isnan(goal_value(used, study.goal)):
            raise InputError.at(
                origin.name,
                f"step {step} needs weighted samples to fit, before any test_from; "
                "for the efficiency, those of a group must not all be the same",
            )
    if study.test_from and not any(each.between(study.test_from, None).any() for each in samples):
        raise InputError.at(origin.name, "no sample is dated test_from or later")


def _estimates(study: CalibrationStudy, steps: Sequence[_Step], base: Scenario) -> pd.DataFrame:
    rows = []
    for step in steps:
        good = np.vstack(step.rounds)[step.good]
        ranges = [each for each in study.vary if each.step == step.number]
        for factor, each, values in zip(step.factors, ranges, good.T, strict=True):
            before = {
                x
                for address in factor.addresses
                for x in np.ravel(base.value(address, factor.substance)).tolist()
            }
            margin = 0.02 if study.method != "sufi" else 0.501 / each.strata
            inner = each.bounds if each.values else each.at(np.array([margin, 1 - margin]))
            rows.append(
                {
                    "parameter": factor.label,
                    "unit": factor.declared.unit,
                    "step": step.number,
                    "min": each.bounds[0],
                    "max": each.bounds[1],
                    "before": before.pop() if len(before) == 1 else None,
                    "best": values[0],
                    "good_min": values.min(),
                    "good_max": values.max(),
                    "at_edge": not inner[0] < values[0] < inner[1],
                }
            )
    return pd.DataFrame(rows).astype({"before": float})


def _assess(
    study: CalibrationStudy, steps: Sequence[_Step], before: list[Pair]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores and the fit. A running total starts anew with the test."""
    last = steps[-1]
    periods = {"calibration": (None, study.test_from), "test": (study.test_from, None)}
    if not study.test_from:
        del periods["test"]
    good = [_pairs(last.samples, last.outcomes[n]) for n in last.good]
    scores, fits = [], []
    for period, dates in periods.items():
        start, *others = (
            [pair.only(pair.samples.between(*dates)) for pair in pairs] for pairs in (before, *good)
        )
        scores.append(score_table(start).assign(period=period, parameters="before"))
        scores.append(score_table(others[0]).assign(period=period, parameters="best"))
        spread = np.array([np.hstack([pair.shown()[1] for pair in pairs]) for pairs in others])
        fit = fit_table(others[0]).assign(period=period, before=fit_table(start)["simulated"])
        fits.append(fit.assign(good_min=spread.min(axis=0), good_max=spread.max(axis=0)))
    return _joined(scores, "period", "parameters"), _joined(fits, "period")
