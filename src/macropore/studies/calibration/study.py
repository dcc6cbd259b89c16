"""The file of a calibration."""

from typing import Literal, Self

import numpy as np
from pydantic import NaiveDatetime, model_validator

from macropore.scenario.declaration import Model, parameter
from macropore.studies.definition import Numbers, Study, Varied
from macropore.studies.fit.goodness import Goal
from macropore.studies.fit.loads import Loads
from macropore.studies.fit.measurements import Measurement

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
                raise ValueError("give values, or min, max and strata, not both")
            if len(set(self.values)) < len(self.values):
                raise ValueError("a value comes twice")
        elif self.min is None or self.max is None or self.min >= self.max:
            raise ValueError("give a min and a greater max, or a list of values")
        if self.log and self.bounds[0] <= 0:
            raise ValueError("a logarithmic range must lie above 0")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        ends = [x for x in (self.min, self.max, *self.values) if x is not None]
        return min(ends), max(ends)

    def at(self, fraction: np.ndarray) -> np.ndarray:
        """The values at fractions of the way through the range."""
        low, high = self.bounds
        return low * (high / low) ** fraction if self.log else low + (high - low) * fraction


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
            raise ValueError("a relative tolerance_interval is a factor above 1, up to 100")
        if self.tolerance == "percentile" and self.interval >= 100:
            raise ValueError("a percentile must be below 100")
        if self.narrow_at > self.tolerances:
            raise ValueError(
                f"narrow_at is {self.narrow_at}, but there are {self.tolerances} levels"
            )
        return self


class Evolution(Model):
    population: int = parameter("", "", "Runs a generation, per parameter", 10, least=2, most=1000)
    generations: int = parameter("", "", "The most to breed", 30, least=1, most=10_000)
    tolerance: float = parameter(
        "", "", "Stop when the misfits spread by less than this share of their mean", 0.01, least=0
    )


class CalibrationStudy(Study):
    method: Literal["sufi", "evolution"] = parameter("", "", "How to search", "sufi")
    goal: Goal = parameter("", "", "What makes a run the best", "efficiency")
    test_from: NaiveDatetime | None = parameter(
        "", "", "Samples from this date on are kept back, to test the result", None
    )
    vary: tuple[Range, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    loads: Loads | None = None
    sufi: Sufi = Sufi.model_construct()
    evolution: Evolution = Evolution.model_construct()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        other = "evolution" if self.method == "sufi" else "sufi"
        if other in self.model_fields_set:
            raise ValueError(f'[{other}] needs method = "{other}"')
        for number, each in enumerate(self.vary, start=1):
            if self.method != "sufi" and each.model_fields_set & {"values", "strata"}:
                raise ValueError(f'vary {number}: values and strata need method = "sufi"')
        steps = {each.step for each in self.vary}
        for number, measurement in enumerate(self.measurements, start=1):
            if steps and measurement.step not in (None, *steps):
                raise ValueError(f"measurements {number}: no parameter has step {measurement.step}")
        return self
