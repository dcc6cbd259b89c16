"""The file of a Monte Carlo study, and the values that it draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from macropore.errors import InputError, Key, Problems
from macropore.notes import Note, collecting, ordered
from macropore.scenario.declaration import Model, did_you_mean, parameter
from macropore.simulation.drivers import Source
from macropore.studies.definition import (
    FileName,
    Names,
    Numbers,
    Origin,
    Study,
    StudyLike,
    located,
    read_study,
)
from macropore.studies.fit.area import AREA, area_parameter
from macropore.studies.fit.measurements import Measurement, interval_parameter
from macropore.studies.running.runner import MOST_RUNS
from macropore.studies.uncertainty.posterior import drawn_from, read_posterior
from macropore.studies.uncertainty.sampling import Uncertain, normal_correlations
from macropore.studies.uncertainty.sensitivity import Design, LatinHypercube, Morris, Sobol
from macropore.studies.variation import Base, Factor, check_overlap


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
    posterior: FileName | None = parameter(
        "", "", "A calibration's posterior.csv to draw from", None
    )
    posterior_parameters: Names = parameter("", "", "Which of its columns; left out, all", ())
    contributing_area_pct: float = area_parameter()
    interval_min: int | None = interval_parameter()
    vary: tuple[Uncertain, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    measurements: tuple[Measurement, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse(self._problems())
        return self

    def _problems(self) -> Iterator[tuple[Key, str]]:
        if (self.correlations or self.posterior) and self.method != "latin_hypercube":
            yield (
                ("method",),
                f"{self.method} needs independent parameters, without correlations or a posterior",
            )
        if self.method == "morris" and (
            self.bands or self.limits or self.measurements or "percentiles" in self.model_fields_set
        ):
            yield ("method",), "morris is no fair sample, so it has no percentiles, limits or bands"
        if self.posterior_parameters and not self.posterior:
            yield ("posterior_parameters",), "there is no posterior to take them from"


@dataclass(frozen=True)
class Sample:
    """The values of a study's runs, before any is made."""

    study: MonteCarloStudy
    values: pd.DataFrame  # a row for each run: the posterior's parameters, and then the others
    sources: tuple[Source, ...]
    notes: tuple[Note, ...]
    origin: Origin
    base: Base
    factors: list[Factor]
    design: Design


def sample(study: StudyLike) -> Sample:
    """Draw the values of a Monte Carlo study without running them. `montecarlo` draws the same."""
    with collecting() as found:
        settings, origin = read_study(study, MonteCarloStudy)
        base, sources = origin.base(settings), list[Source]()
        factors, rows = list[Factor](), np.zeros((settings.runs, 0))
        design: Design = LatinHypercube(rows, np.ones(settings.runs, bool), settings.seed)
        if settings.vary or not settings.posterior:
            factors = origin.factors(
                base.scenario, settings.vary, others=[AREA] * bool(settings.measurements)
            )
            design = _design(settings, factors, origin)
            rows = _draw(settings, factors, design, origin)
        if settings.posterior:
            fitted, samples, sources = read_posterior(
                settings.posterior, settings.posterior_parameters, base.scenario, origin
            )
            factors = fitted + factors
            check_overlap(base.scenario, [(x, origin.at("posterior")) for x in factors])
            rows = np.hstack([drawn_from(samples, settings.runs, settings.seed), rows])
    values = pd.DataFrame(rows, columns=[factor.label for factor in factors])
    every = (*origin.sources, *base.drivers.sources, *sources)
    return Sample(settings, values, every, ordered(found), origin, base, factors, design)


def _design(study: MonteCarloStudy, factors: Sequence[Factor], origin: Origin) -> Design:
    if study.method != "latin_hypercube":
        design = Morris if study.method == "morris" else Sobol
        with located(origin.at("method")):
            return design.of(study.runs, len(factors), study.seed)
    matrix, given = np.eye(len(factors)), set()
    for number, correlation in enumerate(study.correlations):
        with located(origin.at("correlations", number, "between")):
            pair = frozenset(_position(name, factors) for name in correlation.between)
            if len(correlation.between) != 2 or len(pair) != 2 or pair in given:
                raise InputError("name two different parameters, and only once")
        given.add(pair)
        first, second = pair
        matrix[first, second] = matrix[second, first] = correlation.rank
    if np.linalg.eigvalsh(normal_correlations(matrix))[0] < 1e-9:
        cause = "the correlations contradict each other; a pair that is not given has 0"
        raise InputError.at(origin.at("correlations"), cause)
    return LatinHypercube.of(study.runs, matrix, study.seed)


def _position(name: str, factors: Sequence[Factor]) -> int:
    found = [
        position
        for position, factor in enumerate(factors)
        if name.casefold() in map(str.casefold, (factor.label, *factor.addresses))
    ]
    labels = [factor.label for factor in factors]
    if len(found) > 1:
        raise InputError(f"{name} could be {' or '.join(labels[n] for n in found)}")
    if not found:
        raise InputError(f"{name} is not varied{did_you_mean(name, labels)}")
    return found[0]


def _draw(
    study: MonteCarloStudy, factors: Sequence[Factor], design: Design, origin: Origin
) -> np.ndarray:
    problems, columns = Problems(), []
    for number, (factor, each) in enumerate(zip(factors, study.vary, strict=True)):
        columns.append(values := factor.taken(each.quantiles(design.probabilities[:, number])))
        # To drop these runs instead would change the distribution without a word.
        for key, value in ("min", values.min()), ("max", values.max()):
            if not factor.declared.allows(value):
                problems.add(
                    origin.at("vary", number, key),
                    f"{factor.label} must be {factor.declared.range}, but its "
                    f"distribution gives {value:g}; bound it with min and max",
                )
    problems.refuse()
    return np.column_stack(columns)
