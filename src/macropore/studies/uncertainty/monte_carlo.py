"""How uncertain parameters make the outputs uncertain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator
from scipy import stats

from macropore.errors import InputError, Problems, SimulationError
from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model, did_you_mean, parameter
from macropore.simulation.drivers import Source
from macropore.studies.definition import Names, Numbers, Study, StudyLike, read_study
from macropore.studies.outputs import PECGW, Output, Summary, available_figures, find_outputs
from macropore.studies.running.job import Outcome
from macropore.studies.running.runner import MOST_RUNS, Runner
from macropore.studies.uncertainty.sampling import Uncertain, normal_correlations
from macropore.studies.uncertainty.sensitivity import Design, LatinHypercube, Morris, Sobol
from macropore.studies.variation import Factor, rounded, runs_table

BAND_PERCENTILES = (5, 25, 50, 75, 95)


class Correlation(Model):
    between: Names = parameter("", "", "Two parameters, named as in runs.csv")
    rank: float = parameter("", "", "Their rank correlation", least=-0.999, most=0.999)


class MonteCarloStudy(Study):
    method: Literal["latin_hypercube", "morris", "sobol"] = parameter(
        "", "", "How to place the runs", "latin_hypercube"
    )
    runs: int = parameter("", "", "The most runs to make", 200, least=2, most=MOST_RUNS)
    outputs: Names = parameter("", "", "What to analyse; left out, the usual figures", ())
    bands: Names | None = parameter("", "", "Outputs to follow through time", None)
    percentiles: Numbers = parameter("", "%", "To report", (5, 50, 80, 90, 95), least=0, most=100)
    limits: dict[str, float] = parameter("", "", "By output; PECgw has 0.1 µg/L", {})
    vary: tuple[Uncertain, ...] = ()
    correlations: tuple[Correlation, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.correlations and self.method != "latin_hypercube":
            raise ValueError(f"{self.method} needs independent parameters, without correlations")
        if self.method == "morris" and (
            self.bands or self.limits or "percentiles" in self.model_fields_set
        ):
            raise ValueError("morris is no fair sample, so it has no percentiles, limits or bands")
        return self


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


def montecarlo(study: StudyLike, runner: Runner | None = None) -> MonteCarlo:
    """Draw a study's parameters from their distributions, run them, and analyse the outputs.

    Args:
        study: A TOML file, or a dictionary of what one would hold.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    settings, origin = read_study(study, MonteCarloStudy)
    base = origin.base(settings)
    scenario = base.scenario
    factors = origin.factors(scenario, settings.vary)
    summary, limits = _outputs(settings, scenario, origin.name)
    try:
        design = _design(settings, factors)
    except InputError as error:
        raise InputError.at(origin.name, f"{error}") from None
    rows = _draw(settings, factors, design, origin.name)

    outcomes = base.run(runner or Runner(), factors, rows, summary)
    if all(outcome.error for outcome in outcomes):
        raise SimulationError(f"all {len(rows)} runs failed; the first: {outcomes[0].error}")
    labels = [factor.label for factor in factors]
    runs = runs_table(pd.DataFrame(rows, columns=labels), outcomes)
    by_output = {output: runs[output.label].to_numpy() for output in summary.outputs}
    fair = [x for x, counts in zip(outcomes, design.fair, strict=True) if counts and not x.error]
    return MonteCarlo(
        study=settings,
        scenario=scenario,
        parameters=tuple(labels),
        outputs=summary.outputs,
        banded=summary.bands,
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
        bands=_bands(summary.bands, fair),
        sources=(*origin.sources, *base.drivers.sources),
        synthetic_weather=base.drivers.synthetic_weather,
    )


def _outputs(
    study: MonteCarloStudy, scenario: Scenario, source: str
) -> tuple[Summary, dict[Output, float]]:
    usual = available_figures(scenario)
    outputs = find_outputs(scenario, study.outputs or usual, f"{source}: outputs")
    limits = {output: LIMIT_UG_PER_L for output in outputs if output.name == PECGW}
    # A limit for one substance comes after a limit for all, whatever their order in the file.
    for label in sorted(study.limits, key=lambda label: ":" in label):
        limited = find_outputs(scenario, [label], f"{source}: limits")
        limits |= dict.fromkeys(limited, study.limits[label])
    outputs = tuple(dict.fromkeys([*outputs, *limits]))

    if study.bands is None:
        # Of the usual figures, those of the solute if there is one.
        ending = "_mg_per_m2" if scenario.substances else "_mm"
        labels = [name for name in usual if name.endswith(ending) and study.method != "morris"]
    else:
        labels = list(study.bands)
    bands = find_outputs(scenario, labels, f"{source}: bands")
    Problems(
        f"{source}: bands: {band.name} is one number for the whole run"
        for band in bands
        if not band.has_course
    ).refuse()
    return Summary(outputs, bands), limits


def _design(study: MonteCarloStudy, factors: Sequence[Factor]) -> Design:
    if study.method != "latin_hypercube":
        design = Morris if study.method == "morris" else Sobol
        return design.of(study.runs, len(factors), study.seed)
    matrix, given = np.eye(len(factors)), set()
    for number, correlation in enumerate(study.correlations, start=1):
        pair = frozenset(_position(name, factors) for name in correlation.between)
        if len(correlation.between) != 2 or len(pair) != 2 or pair in given:
            raise InputError(f"correlations {number}: name two different parameters, and only once")
        given.add(pair)
        first, second = pair
        matrix[first, second] = matrix[second, first] = correlation.rank
    if np.linalg.eigvalsh(normal_correlations(matrix))[0] < 1e-9:
        raise InputError("the correlations contradict each other; a pair that is not given has 0")
    return LatinHypercube.of(study.runs, matrix, study.seed)


def _position(name: str, factors: Sequence[Factor]) -> int:
    found = [
        position
        for position, factor in enumerate(factors)
        if name.casefold() in map(str.casefold, (factor.label, *factor.addresses))
    ]
    labels = [factor.label for factor in factors]
    if len(found) > 1:
        raise InputError(f"correlations: {name} could be {' or '.join(labels[n] for n in found)}")
    if not found:
        raise InputError(f"correlations: {name} is not varied{did_you_mean(name, labels)}")
    return found[0]


def _draw(
    study: MonteCarloStudy, factors: Sequence[Factor], design: Design, source: str
) -> np.ndarray:
    problems, columns = Problems(), []
    for factor, each, chances in zip(factors, study.vary, design.probabilities.T, strict=True):
        columns.append(values := factor.taken(each.quantiles(chances)))
        # To drop these runs instead would change the distribution without a word.
        for value in values.min(), values.max():
            if not factor.declared.allows(value):
                problems.add(
                    source,
                    f"{factor.label} must be {factor.declared.range}, but its "
                    f"distribution gives {value:g}; bound it with min and max",
                )
    problems.refuse()
    return np.column_stack(columns)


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
