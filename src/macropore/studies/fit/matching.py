"""Reading from a run's results what a sampler would have measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from macropore.errors import InputError, Place
from macropore.notes import tell, warn
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES, Variable
from macropore.studies.series import Series, recording

# instant: the value at a time. day: that of a date. sum, mean: over a sampling period.
Sampling = Literal["instant", "day", "sum", "mean"]

FARTHEST_INTERPOLATION_H = 24
NO_FLOW_MM = 1e-9


@dataclass(frozen=True, eq=False)
class Probe:
    """Samples of one series, each from a start to an end. An instant has them equal."""

    series: Series
    sampling: Sampling
    starts: np.ndarray
    ends: np.ndarray

    def needs(self, means: bool) -> list[Series]:
        """What a run must record, if its outputs are means or else values at a time."""
        series, variable = self.series, self.series.variable
        if self.sampling == "instant" or (self.sampling == "day" and not means):
            return [series]
        if variable.kind == "ratio":
            flows = [_form_to_add_up(VARIABLES[name], means) for name in variable.terms]
            return [series.named(name) for name in flows]
        if self.sampling == "sum" or variable.kind == "rate":
            return [series.named(_form_to_add_up(variable, means))]
        return [series]

    def read(self, results: xr.Dataset) -> np.ndarray:
        """A value for each sample; NaN where the run has none."""
        clock = _Clock.of(results)
        starts, ends = _hours(self.starts), _hours(self.ends)
        self._check_resolution(clock, starts, ends)
        if self.sampling == "instant" or (self.sampling == "day" and not clock.means):
            return clock.value_at(self.series.read(results), starts)
        if self.sampling == "day" and self.series.name in results and clock.whole_days:
            return clock.value_at(self.series.read(results), starts + 12)
        amounts = [clock.amounts(x.read(results), x.variable) for x in self.needs(clock.means)]
        knots = amounts[0][0]

        def over_periods(by_interval: np.ndarray) -> np.ndarray:
            """An interval that a period cuts counts in proportion."""
            total = np.append(0, np.cumsum(by_interval))
            first, last = np.interp([starts, ends], knots, total, np.nan, np.nan)
            return last - first

        if self.series.variable.kind != "ratio":
            return over_periods(amounts[0][1]) / (1 if self.sampling == "sum" else ends - starts)
        # A sampler collects what flows out. Net solute over net water can be far above any of it.
        outward = amounts[1][1] > 0
        solute, water = (over_periods(by_interval * outward) for _, by_interval in amounts)
        flowing = water > NO_FLOW_MM
        return self.series.variable.scale * np.divide(solute, water, 0 * water, where=flowing)

    def _check_resolution(self, clock: "_Clock", starts: np.ndarray, ends: np.ndarray) -> None:
        """Say so if the samples can show what the outputs are too coarse for."""
        if len(clock.edges) < 2 or not len(starts):
            return
        interval = np.median(np.diff(clock.edges))
        apart = np.diff(starts) if self.sampling == "instant" else ends - starts
        where, outputs = (
            Place(item=self.series.label),
            "means over" if clock.means else "values every",
        )
        if len(apart) and (spacing := np.median(apart)) < 0.75 * interval:
            warn(
                where,
                f"samples about {spacing:.3g} h apart are compared with {outputs} "
                f"{interval:.3g} h, which cannot show their peaks; set a shorter interval_min",
            )
        elif (
            self.sampling == "instant"
            and self.series.variable.kind in ("rate", "ratio")
            and clock.means
            and interval > 1
            and not np.isin(starts, clock.stamps).all()
        ):
            tell(where, f"samples at a time of day are compared with means over {interval:.3g} h")


def _form_to_add_up(variable: Variable, means: bool) -> str:
    """Means of a rate give exact amounts, and so do a total's values at a time."""
    kind = "rate" if means else "total"
    for twin in VARIABLES.values():
        alike = (twin.terms, twin.solute, twin.layered)
        if twin.kind == kind and alike == (variable.terms, variable.solute, variable.layered):
            return twin.name
    averaging = "end" if means else "mean"
    raise InputError(
        f'{variable.name} over sampling periods needs outputs.averaging = "{averaging}"'
    )


def _hours(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[s]").astype(float) / 3600


@dataclass(frozen=True)
class _Clock:
    """The times of a run's outputs, in hours."""

    stamps: np.ndarray
    edges: np.ndarray  # of the intervals, the start of the run included if that is known
    means: bool

    @classmethod
    def of(cls, results: xr.Dataset) -> "_Clock":
        stamps = _hours(results.variables["time"].to_numpy())
        if "time_bounds" in results:
            bounds = _hours(results.variables["time_bounds"].to_numpy())
            means = not np.array_equal(stamps, bounds[:, 1])
            return cls(stamps, np.append(bounds[:1, 0], bounds[:, 1]), means)
        # A .bin does not say. MACRO stamps a mean at the middle of its interval.
        steps = np.diff(stamps)
        if len(steps) and steps[0] > 0 and np.allclose(steps, step := steps[0]):
            cycle = min(step, 24)
            if np.isclose(stamps[0] % cycle, cycle / 2):
                return cls(stamps, np.append(stamps - step / 2, stamps[-1] + step / 2), True)
        return cls(stamps, stamps, False)

    @property
    def whole_days(self) -> bool:
        return not (self.edges % 24).any()

    def value_at(self, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        if self.means:
            holding = np.searchsorted(self.edges, times, "right").clip(1, len(values)) - 1
            inside = (times >= self.edges[0]) & (times <= self.edges[-1])
            return np.where(inside, values[holding], np.nan)
        after = np.searchsorted(self.stamps, times).clip(max=len(values) - 1)
        gap = self.stamps[after] - self.stamps[np.maximum(after - 1, 0)]
        near = (self.stamps[after] == times) | (gap <= FARTHEST_INTERPOLATION_H + 1e-6)
        return np.where(near, np.interp(times, self.stamps, values, np.nan, np.nan), np.nan)

    def amounts(self, values: np.ndarray, variable: Variable) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the integral from each to the next."""
        if self.means:
            return self.edges, values * np.diff(self.edges)
        if variable.kind == "total":
            return self.edges, np.diff(np.append(0, values)[-len(self.edges) :])
        return self.stamps, (values[1:] + values[:-1]) / 2 * np.diff(self.stamps)


@dataclass(frozen=True)
class Probes:
    """The measure of a calibration: the simulated samples of each probe, by its position."""

    probes: tuple[Probe, ...]
    interval_min: int | None = None  # in place of the scenario's own

    def recording(self, scenario: Scenario, keep: bool = False) -> Scenario:
        if self.interval_min:
            outputs = {"interval_min": self.interval_min, "times": (), "times_file": None}
            scenario = scenario.model_copy(
                update={"outputs": scenario.outputs.model_copy(update=outputs)}
            )
        means = scenario.outputs.averaging == "mean"
        return recording(scenario, [x for probe in self.probes for x in probe.needs(means)], keep)

    def __call__(self, results: xr.Dataset, scenario: Scenario) -> dict[str, np.ndarray]:
        return {str(n): probe.read(results) for n, probe in enumerate(self.probes)}
