"""Estimating parameters from measurements, in one step or several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macropore.errors import Problems, SimulationError
from macropore.focus.claims import ESTIMATED, Claim, judge
from macropore.notes import Note, collecting, pass_on, tell, warn
from macropore.scenario import Scenario
from macropore.simulation.drivers import Source
from macropore.studies.calibration import findings, sufi
from macropore.studies.calibration.evolution import run_evolution
from macropore.studies.calibration.search import Inference, Step
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import Origin, StudyLike, located, read_study
from macropore.studies.fit.area import AREA
from macropore.studies.fit.goodness import Pair, goal_value, pairs_of
from macropore.studies.fit.loads import load_table
from macropore.studies.fit.matching import Probes
from macropore.studies.fit.measurements import Samples, read_samples, sources_of
from macropore.studies.fit.scoring import check_area, check_recordable, matched
from macropore.studies.remarks import failed_runs, study_notes
from macropore.studies.running.runner import Runner
from macropore.studies.variation import Base, Factor


@dataclass(frozen=True)
class Calibration:
    study: CalibrationStudy
    best: Scenario  # the base scenario with the estimated values
    parameters: pd.DataFrame  # a row for each: its range, its values before and after, any interval
    runs: pd.DataFrame
    scores: pd.DataFrame  # by group, before and after, for the calibration and the test
    fit: pd.DataFrame  # a row for each sample
    loads: pd.DataFrame | None  # of the best run, if the study asks for them
    sufi: dict[str, pd.DataFrame]  # SUFI's tables by name; empty for another method
    sources: tuple[Source, ...]
    synthetic_weather: bool
    claim: Claim  # of the best scenario
    notes: tuple[Note, ...] = ()
    # For least squares and Bayes:
    converged: bool | None = None
    correlations: pd.DataFrame | None = None  # of the estimates
    errors: pd.DataFrame | None = None  # how each group's measurements scatter
    posterior: pd.DataFrame | None = None  # for Bayes: a row for each sample


def calibrate(study: StudyLike, runner: Runner | None = None) -> Calibration:
    """Find the values of a study's parameters with which its scenario best fits its measurements.

    Args:
        study: A TOML file, or a dictionary of what one would hold.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    with collecting() as found:
        result, base = _calibrate(*read_study(study, CalibrationStudy), runner or Runner())
    return replace(result, notes=study_notes(result.claim, base, found, result.notes))


def _calibrate(study: CalibrationStudy, origin: Origin, runner: Runner) -> tuple[Calibration, Base]:
    base = first = origin.base(study)
    factors = origin.factors(base.scenario, study.vary, [each.step for each in study.vary], [AREA])
    _check_ranges(study, factors, origin)
    names = [substance.name for substance in base.scenario.substances]
    samples = read_samples(study.measurements, origin, names)
    check_area(samples, AREA in factors or study.contributing_area_pct != 100, origin)
    before = _try_base(study, base, samples, origin, runner)
    samples = [pair.samples for pair in before]
    _check_goal(study, samples, origin)
    load_table(study.loads, before, base.scenario, origin)  # to refuse it before the wait

    steps, tables, inferences, posterior = [], [], list[Inference](), None
    numbers, area = sorted({each.step for each in study.vary}), study.contributing_area_pct
    for position, number in enumerate(numbers):
        own = [
            factor for factor, each in zip(factors, study.vary, strict=True) if each.step == number
        ]
        span = position / len(numbers), (position + 1) / len(numbers)
        step = Step(number, study, base, own, samples, runner, span, area)
        if study.method == "sufi":
            found = sufi.run_sufi(step.search, study.sufi)
            tables.append({name: table.assign(step=number) for name, table in found.items()})
        elif study.method == "evolution":
            run_evolution(step.search, study.evolution)
        else:
            from macropore.studies.calibration.bayes import run_bayes
            from macropore.studies.calibration.least_squares import run_least_squares

            _check_evidence(step, origin)
            posterior = run_bayes(step) if study.method == "bayes" else None
            inferences.append(posterior.inference if posterior else run_least_squares(step)[0])
            [step.chosen] = step.runs_at(inferences[-1].best[None])
        base, area = base.under(own, step.rows[step.good[0]]), step.area_of(step.good[0])
        steps.append(step)
    runner.run([], span=(1, 1))  # A search that ends early has still ended.

    runs = findings.joined([step.table() for step in steps], "run")
    runs = runs[[*runs.columns.drop([study.goal, "error"]), study.goal, "error"]]
    scores, fit = findings.assess(step, before, posterior)
    parameters = findings.estimates(steps, first, inferences, posterior)
    correlations = findings.correlations(steps, inferences)
    best = replace(base, scenario=_marked(base.scenario, steps, area))
    return Calibration(
        study=study,
        best=best.scenario,
        parameters=parameters,
        runs=runs.assign(run=range(1, len(runs) + 1)),
        scores=scores,
        fit=fit,
        loads=load_table(study.loads, step.pairs(step.good[0]), best.scenario, origin),
        sufi={
            name: findings.joined([each[name] for each in tables], "step", "iteration")
            for name in (sufi.TABLES if tables else ())
        },
        sources=tuple(
            dict.fromkeys([*origin.sources, *first.drivers.sources, *sources_of(samples)])
        ),
        synthetic_weather=base.drivers.synthetic_weather,
        claim=judge(best.scenario, best.drivers),
        notes=(
            *failed_runs(runs["error"].tolist()),
            *findings.doubts(parameters, correlations, scores, study),
            *step.outcomes[step.good[0]].notes,
        ),
        converged=all(each.converged for each in inferences) if inferences else None,
        correlations=correlations,
        errors=findings.errors(steps, inferences),
        posterior=posterior
        and pd.DataFrame([step.rows[n] for n in posterior.runs], columns=[x.label for x in own]),
    ), best


def _marked(scenario: Scenario, steps: Sequence[Step], area_pct: float) -> Scenario:
    """The best scenario, saying what was fitted to what."""
    notes = list(scenario.notes)
    for step in steps:
        fitted = [each for group in step.fitted for each in group.members.values()]
        dates = np.hstack([each.dates for each in fitted]).astype("datetime64[D]")
        text = (
            f"Calibrated: {', '.join(factor.label for factor in step.factors)}, on {len(dates)} "
            f"samples of {', '.join(each.name for each in fitted)} "
            f"from {dates.min()} to {dates.max()}."
        )
        notes.append(Note(text))
    if area_pct != 100:
        text = (
            f"The calibration took {area_pct:.3g} % of the measured area to feed the drains. "
            "This scenario describes that part alone."
        )
        notes.append(Note(text))
    of_soil = any(
        x.path[:1] == ("soil",) for step in steps for f in step.factors for x, _ in f.targets
    )
    if scenario.soil_origin == "estimated" and of_soil:
        notes = [note for note in notes if note != ESTIMATED]
        return scenario.updated(notes=notes, soil_origin="calibrated")
    return scenario.updated(notes=notes)


def _check_ranges(study: CalibrationStudy, factors: Sequence[Factor], origin: Origin) -> None:
    problems = Problems()
    for number, (factor, each) in enumerate(zip(factors, study.vary, strict=True)):
        # A range may start at a bound that is itself not allowed, since no run lies on its edge.
        ends = each.bounds if each.values else each.at(np.array([1e-9, 1 - 1e-9]))
        if not all(map(factor.declared.allows, ends)):
            key = "values" if each.values else "max" if factor.declared.allows(ends[0]) else "min"
            problems.add(
                origin.at("vary", number, key), f"{factor.label} must be {factor.declared.range}"
            )
    for step in {each.step for each in study.vary if study.method == "sufi"}:
        counts = [len(sufi.strata_values(each)) for each in study.vary if each.step == step]
        with problems.collect(), located(origin.at()):
            sufi.runs_an_iteration(counts, study.sufi.sample_pct)
    fewest = 4 * len(factors) + 4
    if (study.bayes.walkers or fewest) < fewest:
        problems.add(origin.at("bayes", "walkers"), f"these parameters need at least {fewest}")
    problems.refuse()


def _try_base(
    study: CalibrationStudy, base: Base, samples: list[Samples], origin: Origin, runner: Runner
) -> list[Pair]:
    """The samples that a run has values for, and how the scenario fits them as it is."""
    check_recordable(samples, base.scenario)
    probes = Probes(tuple(each.probe for each in samples), study.interval_min)
    [outcome] = base.run(runner, [], np.zeros((1, 0)), probes, span=(0, 0))
    if outcome.error:
        raise SimulationError(f"{origin.name}: the scenario itself does not run: {outcome.error}")
    pass_on(outcome.notes)  # before the wait
    return matched(pairs_of(samples, outcome.values, study.contributing_area_pct))


def _check_goal(study: CalibrationStudy, samples: Sequence[Samples], origin: Origin) -> None:
    """Even a perfect fit would have no value if the measurements were too few or all alike."""
    problems = Problems()
    perfect = [
        Pair(each, each.values).only(each.between(None, study.test_from)) for each in samples
    ]
    for step in sorted({each.step for each in study.vary}):
        used = [pair for pair in perfect if pair.samples.settings.step in (None, step)]
        if math.isnan(goal_value(used, study.goal)):
            problems.add(
                origin.at(),
                f"step {step} needs weighted samples to fit, before any test_from; "
                "for the efficiency, those of a group must not all be the same",
            )
    if study.test_from and not any(each.between(study.test_from, None).any() for each in samples):
        problems.add(origin.at("test_from"), "no sample is dated test_from or later")
    problems.refuse()


def _check_evidence(step: Step, origin: Origin) -> None:
    """Intervals are honest only if each sample counts once, and there are enough of them."""
    problems = Problems()
    fitted = [each for group in step.fitted for each in group.members.values()]
    for position, each in enumerate(fitted):
        for other in fitted[:position]:
            if np.array_equal(each.dates, other.dates) and np.array_equal(
                each.values, other.values
            ):
                cause = f"these would count twice, as {other.name} too; give one weight = 0"
                problems.add(each.place, cause)
        if each.settings.accumulate:
            tell(
                None, f"{each.name} is fitted sample by sample, and only shown as a running total."
            )
    if sum(group.detected.sum() for group in step.fitted) < len(step.factors) + 2:
        problems.add(
            origin.at(),
            f"{len(step.factors)} parameters need at least {len(step.factors) + 2} samples above 0",
        )
    problems.refuse()
    if step.study.method == "bayes" and len({x.settings.weight for x in fitted}) > 1:
        tell(
            None,
            "Weights other than 0 play no part in a posterior: each group's error weighs it.",
        )
    if step.number > min(each.step for each in step.study.vary):
        warn(
            None, "the intervals of a later step take the estimates of the earlier ones as certain"
        )
