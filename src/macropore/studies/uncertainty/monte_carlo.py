"""How uncertain parameters make the outputs uncertain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from macropore.errors import Problems, SimulationError
from macropore.focus.claims import Claim
from macropore.focus.pec import LIMIT_UG_PER_L, caveats
from macropore.notes import Note, collecting, tell
from macropore.scenario import Scenario
from macropore.simulation.drivers import Source
from macropore.studies.definition import Origin, StudyLike
from macropore.studies.fit.area import AREA, area_pct
from macropore.studies.fit.goodness import Pair, pairs_of
from macropore.studies.fit.matching import Probes
from macropore.studies.fit.measurements import Samples, read_samples, sources_of
from macropore.studies.fit.scoring import check_area, check_recordable, fit_table, matched
from macropore.studies.outputs import (
    PECGW,
    Output,
    Summary,
    at_their_depth,
    available_figures,
    find_outputs,
)
from macropore.studies.remarks import claim_of_runs, extreme_runs, notes_of_runs, study_notes
from macropore.studies.running.job import Outcome
from macropore.studies.running.runner import Runner
from macropore.studies.uncertainty.study import MonteCarloStudy, Sample, sample
from macropore.studies.variation import rounded, runs_table

BAND_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class MonteCarlo:
    study: MonteCarloStudy
    scenario: Scenario
    parameters: tuple[str, ...]  # the columns of `runs` that hold the values drawn
    outputs: tuple[Output, ...]
    banded: tuple[Output, ...]
    runs: pd.DataFrame
    fair: np.ndarray  # which runs are a fair sample of the distributions
    percentiles: pd.DataFrame  # a row for each output, with the chance of reaching its limit
    sensitivity: pd.DataFrame  # a row for each output and parameter
    bands: pd.DataFrame  # percentiles by output and time
    sources: tuple[Source, ...]
    synthetic_weather: bool
    claim: Claim
    notes: tuple[Note, ...]
    fit: pd.DataFrame  # percentiles for each measured sample, if the study has any


@dataclass(frozen=True)
class _Measure:
    summary: Summary
    probes: Probes

    def recording(self, scenario: Scenario) -> Scenario:
        return self.probes.recording(self.summary.recording(scenario), keep=True)

    def __call__(self, results: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
        return self.summary(results, scenario) | self.probes(results, scenario)


def montecarlo(study: StudyLike, runner: Runner | None = None) -> MonteCarlo:
    """Draw a study's parameters from their distributions, run them, and analyse the outputs.

    Args:
        study: A TOML file, or a dictionary of what one would hold.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    with collecting() as found:
        drawn = sample(study)
        result = _run(drawn, runner or Runner())
    return replace(result, notes=study_notes(result.claim, drawn.base, found, result.notes))


def _run(drawn: Sample, runner: Runner) -> MonteCarlo:
    settings, origin, base = drawn.study, drawn.origin, drawn.base
    scenario, factors, design, rows = (
        base.scenario,
        drawn.factors,
        drawn.design,
        drawn.values.to_numpy(),
    )
    summary, limits = _outputs(settings, scenario, origin)
    names = [substance.name for substance in scenario.substances]
    samples = read_samples(settings.measurements, origin, names) if settings.measurements else []
    check_recordable(samples, scenario)
    check_area(samples, settings.contributing_area_pct != 100, origin)
    if AREA in factors or settings.contributing_area_pct != 100:
        tell(None, "The contributing area scales only what is compared with measurements.")
    probes = Probes(tuple(each.probe for each in samples), settings.interval_min)

    outcomes = base.run(runner, factors, rows, _Measure(summary, probes))
    if all(outcome.error for outcome in outcomes):
        raise SimulationError(f"all {len(rows)} runs failed; the first: {outcomes[0].error}")
    labels = [factor.label for factor in factors]
    runs = runs_table(pd.DataFrame(rows, columns=labels), outcomes)
    by_output = {output: runs[output.label].to_numpy() for output in summary.outputs}
    fair = [n for n in np.flatnonzero(design.fair) if not outcomes[n].error]
    areas = [area_pct(factors, row, settings.contributing_area_pct) for row in rows]
    extremes = extreme_runs(base, factors, rows)
    scenarios = [each.scenario for each in extremes]
    return MonteCarlo(
        study=settings,
        scenario=scenario,
        parameters=tuple(labels),
        outputs=at_their_depth(summary.outputs, scenarios),
        banded=at_their_depth(summary.bands, scenarios),
        runs=runs,
        fair=design.fair,
        percentiles=pd.DataFrame(
            _statistics(output, values[design.fair], settings.percentiles, limits.get(output))
            for output, values in by_output.items()
            if design.fair.any()
        ),
        sensitivity=pd.DataFrame(
            {"output": output.label, "parameter": label} | {name: x[n] for name, x in found.items()}
            for output, values in by_output.items()
            if (found := design.measures(rows, values))
            for n, label in enumerate(labels)
        ),
        bands=_bands(summary.bands, [outcomes[n] for n in fair]),
        sources=tuple(dict.fromkeys([*drawn.sources, *sources_of(samples)])),
        synthetic_weather=base.drivers.synthetic_weather,
        claim=claim_of_runs(extremes),
        notes=(
            *notes_of_runs(outcomes),
            *(caveats(scenario) if any(x.name == PECGW for x in summary.outputs) else ()),
        ),
        fit=_fit(samples, (pairs_of(samples, outcomes[n].values, areas[n]) for n in fair)),
    )


def _outputs(
    study: MonteCarloStudy, scenario: Scenario, origin: Origin
) -> tuple[Summary, dict[Output, float]]:
    usual = available_figures(scenario)
    outputs = find_outputs(scenario, study.outputs or usual, origin.at("outputs"))
    limits = {output: LIMIT_UG_PER_L for output in outputs if output.name == PECGW}
    # A limit for one substance comes after a limit for all, whatever their order in the file.
    for label in sorted(study.limits, key=lambda label: ":" in label):
        limited = find_outputs(scenario, [label], origin.at("limits"))
        limits |= dict.fromkeys(limited, study.limits[label])
    outputs = tuple(dict.fromkeys([*outputs, *limits]))

    if study.bands is None:
        # Of the usual figures, those of the solute if there is one.
        ending = "_mg_per_m2" if scenario.substances else "_mm"
        labels = [name for name in usual if name.endswith(ending) and study.method != "morris"]
    else:
        labels = list(study.bands)
    bands = find_outputs(scenario, labels, origin.at("bands"))
    problems = Problems()
    causes = (f"{x.name} is one number for the whole run" for x in bands if not x.has_course)
    problems.add_each(origin.at("bands"), causes)
    problems.refuse()
    return Summary(outputs, bands), limits


def _fit(samples: Sequence[Samples], runs: Iterator[list[Pair]]) -> pd.DataFrame:
    if not samples or not (first := next(runs, None)):
        return pd.DataFrame()
    table = fit_table(matched(first)).drop(columns="simulated")
    found = [np.isfinite(pair.simulated) for pair in first]
    values = [
        np.hstack([pair.only(kept).shown()[1] for pair, kept in zip(pairs, found, strict=True)])
        for pairs in (first, *runs)
    ]
    return table.assign(**{f"p{x}": np.percentile(values, x, axis=0) for x in BAND_PERCENTILES})


def _statistics(
    output: Output, values: np.ndarray, percentiles: Sequence[float], limit: float | None
) -> dict[str, object]:
    known = pd.Series(values).dropna()
    row = {"output": output.label, "unit": output.unit, "runs": len(known)}
    row |= {"mean": known.mean(), "sd": known.std(), "min": known.min()}
    row |= {f"p{x:g}": known.quantile(x / 100) for x in sorted(percentiles)}
    row |= {"max": known.max(), "limit": np.nan if limit is None else limit}
    chances = [np.nan] * 3
    if limit is not None and len(known):
        count = int((known >= limit).sum())
        chances = [count / len(known), *stats.binomtest(count, len(known)).proportion_ci()]
    return row | dict(
        zip(("exceedance", "exceedance_low", "exceedance_high"), chances, strict=True)
    )


def _bands(bands: Sequence[Output], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    frames = []
    for band in bands if outcomes else ():
        seconds, values = np.stack([x.values[f"band of {band.label}"] for x in outcomes], axis=1)
        times = seconds[0].round().astype(np.int64).astype("datetime64[s]")
        levels = {f"p{x}": rounded(np.percentile(values, x, axis=0)) for x in BAND_PERCENTILES}
        frames.append(
            pd.DataFrame({"output": band.label, "unit": band.unit, "time": times} | levels)
        )
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
