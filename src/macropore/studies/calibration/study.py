"""The file of a calibration."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import NaiveDatetime, model_validator

from macropore.errors import Key
from macropore.scenario.declaration import Model, parameter
from macropore.studies.definition import Numbers, Study, Varied
from macropore.studies.fit.area import area_parameter
from macropore.studies.fit.goodness import Goal
from macropore.studies.fit.loads import Loads
from macropore.studies.fit.measurements import Measurement, interval_parameter

USUAL_TOLERANCE_INTERVAL = {"absolute": 0.1, "relative": 1.5, "percentile": 85.0}


class Range(Varied):
    """A parameter to estimate, and where to look for it."""

    min: float | None = parameter("", "", "The least value", None)
    max: float | None = parameter("", "", "The greatest value", None)
    log: bool = parameter("", "", "Search on a logarithmic scale", False)
    strata: int = parameter("", "", "For SUFI: equal parts of the range", 5, least=1, most=1000)
    values: Numbers = parameter("", "", "For SUFI: the values to try, in place of a range", ())
    step: int = parameter("", "", "The step in which it is estimated", 1, least=1, most=100)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.values:
            if self.model_fields_set & {"min", "max", "strata"}:
                self.refuse([(("values",), "give values, or min, max and strata, not both")])
            if len(set(self.values)) < len(self.values):
                self.refuse([(("values",), "a value comes twice")])
        elif self.min is None or self.max is None or self.min >= self.max:
            key = "min" if self.min is None else "max"
            self.refuse([((key,), "give a min and a greater max, or a list of values")])
        if self.log and self.bounds[0] <= 0:
            self.refuse([(("log",), "a logarithmic range must lie above 0")])
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        ends = [x for x in (self.min, self.max, *self.values) if x is not None]
        return min(ends), max(ends)

    def at(self, fraction: np.ndarray) -> np.ndarray:
        """The values at fractions of the way through the range."""
        low, high = self.bounds
        return low * (high / low) ** fraction if self.log else low + (high - low) * fraction

    def fraction(self, value: float) -> float:
        """The inverse of `at`."""
        low, high, value = np.log([*self.bounds, value]) if self.log else (*self.bounds, value)
        return (value - low) / (high - low)


class Sufi(Model):
    iterations: int = parameter("", "", "Each narrows the ranges", 1, least=1, most=100)
    sample_pct: float = parameter(
        "", "%", "Share of the combinations to run, drawn at random", 100.0, above=0, most=100
    )
    tolerance: Literal["absolute", "relative", "percentile"] = parameter(
        "", "", "How each tolerance level follows from the one before", "percentile"
    )
    tolerance_interval: float | None = parameter(
        "", "", "The term, the factor or the percentile", None, above=0
    )
    tolerances: int = parameter("", "", "Number of levels", 5, least=2, most=100)
    narrow_at: int = parameter("", "", "The level whose hits set the next ranges", 2, least=1)

    @property
    def interval(self) -> float:
        return self.tolerance_interval or USUAL_TOLERANCE_INTERVAL[self.tolerance]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tolerance == "relative" and not 1 < self.interval <= 100:
            self.refuse(
                [(("tolerance_interval",), "a relative one is a factor above 1, up to 100")]
            )
        if self.tolerance == "percentile" and self.interval >= 100:
            self.refuse([(("tolerance_interval",), "a percentile must be below 100")])
        if self.narrow_at > self.tolerances:
            self.refuse(
                [
                    (
                        ("narrow_at",),
                        f"it is {self.narrow_at}, but there are {self.tolerances} levels",
                    )
                ]
            )
        return self


class Evolution(Model):
    population: int = parameter("", "", "Runs a generation, per parameter", 10, least=2, most=1000)
    generations: int = parameter("", "", "The most to breed", 30, least=1, most=10_000)
    tolerance: float = parameter(
        "", "", "Stop when the misfits spread by less than this share of their mean", 0.01, least=0
    )


class LeastSquares(Model):
    starts: int = parameter("", "", "Searches, each from other values", 3, least=1, most=100)
    iterations: int = parameter("", "", "The most for each start", 30, least=1, most=1000)
    difference_pct: float = parameter(
        "",
        "%",
        "Share of its range by which a value moves to find a slope",
        1.0,
        least=1e-3,
        most=20,
    )


class Bayes(Model):
    walkers: int | None = parameter(
        "", "", "Chains; left out, 8 for each parameter and at least 24", None, least=8, most=10_000
    )
    steps: int = parameter("", "", "The most for each walker", 1000, least=10, most=100_000)
    samples: int = parameter(
        "", "", "Effective samples needed to stop", 400, least=10, most=1_000_000
    )


class CalibrationStudy(Study):
    method: Literal["sufi", "evolution", "least_squares", "bayes"] = parameter(
        "", "", "How to search", "sufi"
    )
    goal: Goal = parameter("", "", "What makes a run the best", "efficiency")
    test_from: NaiveDatetime | None = parameter(
        "", "", "Samples from this date on are kept back, to test the result", None
    )
    confidence_pct: float = parameter(
        "", "%", "Of the intervals of least squares and Bayes", 90.0, least=50, most=99.9
    )
    contributing_area_pct: float = area_parameter()
    interval_min: int | None = interval_parameter()
    vary: tuple[Range, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    loads: Loads | None = None
    sufi: Sufi = Sufi.model_construct()
    evolution: Evolution = Evolution.model_construct()
    least_squares: LeastSquares = LeastSquares.model_construct()
    bayes: Bayes = Bayes.model_construct()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse(self._problems())
        return self

    def _problems(self) -> Iterator[tuple[Key, str]]:
        # Bayes starts from a least-squares fit.
        own = {self.method, "least_squares"} if self.method == "bayes" else {self.method}
        for other in ("sufi", "evolution", "least_squares", "bayes"):
            if other in self.model_fields_set - own:
                yield ("method",), f'[{other}] needs method = "{other}"'
        if "confidence_pct" in self.model_fields_set and self.method in ("sufi", "evolution"):
            yield ("confidence_pct",), 'intervals need method = "least_squares" or "bayes"'
        for number, each in enumerate(self.vary):
            if self.method != "sufi" and (keys := each.model_fields_set & {"values", "strata"}):
                yield ("vary", number, min(keys)), 'values and strata need method = "sufi"'
        steps = {each.step for each in self.vary}
        if self.method == "bayes" and len(steps) > 1:
            yield (
                ("method",),
                "a posterior is of all the parameters together; leave out their steps",
            )
        for number, measurement in enumerate(self.measurements):
            if steps and measurement.step not in (None, *steps):
                yield ("measurements", number, "step"), f"no parameter has step {measurement.step}"
