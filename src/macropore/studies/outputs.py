"""The numbers that a batch or a Monte Carlo study keeps of each run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from macropore.errors import InputError, Place, Problems
from macropore.focus.pec import qualifies
from macropore.notes import tell
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES
from macropore.simulation import leachate
from macropore.studies.definition import located
from macropore.studies.series import Series, parse_series, recording
from macropore.studies.variation import substance_called

PECGW = "pecgw_ug_per_l"
MEAN_CONCENTRATION = "mean_concentration_ug_per_l"
LEACHATE = "leachate_concentration_ug_per_l"
POINTS_IN_A_BAND = 200


class Figure(NamedTuple):
    title: str
    unit: str
    solute: bool
    daily: tuple[str, ...] = ()  # the daily amounts that add up to it


_WATER_FLOWS = ("matrix_water_flow", "macropore_water_flow")
_SOLUTE_FLOWS = ("matrix_solute_flow", "macropore_solute_flow")
FIGURES = {
    PECGW: Figure("PECgw at {}", "µg/L", True),
    MEAN_CONCENTRATION: Figure("Net concentration at {}", "µg/L", True),
    "past_leaching_depth_mg_per_m2": Figure("Leached past {}", "mg/m²", True, _SOLUTE_FLOWS),
    "to_drains_mg_per_m2": Figure("Loss to drains", "mg/m²", True, ("drain_solute",)),
    "past_leaching_depth_mm": Figure("Percolation past {}", "mm", False, _WATER_FLOWS),
    "to_drains_mm": Figure("Drain flow", "mm", False, ("drain_water",)),
    LEACHATE: Figure("Concentration in leachate at {}", "µg/L", True),
}


@dataclass(frozen=True)
class Output:
    """One of `FIGURES`, or a MACRO variable."""

    name: str
    substance: str | None = None  # named only where there are several
    depth_cm: tuple[float, ...] = ()
    leaching_depth: str = field(default="the leaching depth", compare=False)

    @property
    def series(self) -> Series:
        return Series(self.name, self.substance, self.depth_cm)

    @property
    def label(self) -> str:
        return self.series.label

    @property
    def title(self) -> str:
        if self.name not in FIGURES:
            return self.series.title
        return FIGURES[self.name].title.format(self.leaching_depth) + (
            f", {self.substance}" if self.substance else ""
        )

    @property
    def unit(self) -> str:
        return (FIGURES.get(self.name) or VARIABLES[self.name]).unit

    @property
    def has_course(self) -> bool:
        return self.name not in FIGURES or bool(FIGURES[self.name].daily)

    def course(self, results: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
        """Times and values. A figure accumulates day by day."""
        if self.name not in FIGURES:
            return results["time"].to_numpy(), self.series.read(results)
        ends = results["day"].to_numpy() + np.timedelta64(1, "D")
        return ends, np.cumsum(self._sum(results, FIGURES[self.name].daily))

    def value(self, results: xr.Dataset) -> float:
        if self.name == PECGW:
            return float(self._sum(results, ["pecgw"]))
        if self.name in (MEAN_CONCENTRATION, LEACHATE):
            water, solute = (self._sum(results, x) for x in (_WATER_FLOWS, _SOLUTE_FLOWS))
            if self.name == LEACHATE:
                return leachate.concentration(water, solute[:, None], np.zeros(1, int)).item()
            if water.sum() > leachate.LEAST_NET_SHARE * water.clip(min=0).sum():
                return max(leachate.UG_PER_L * solute.sum() / water.sum(), 0)
            text = f"{MEAN_CONCENTRATION} has no value where most of the water comes up again"
            tell(None, f"{text}; use {LEACHATE}", "omission")
            return math.nan
        return self.course(results)[1][-1]

    def _sum(self, results: xr.Dataset, names: Sequence[str]) -> np.ndarray:
        total = np.sum([results.variables[name].values for name in names], axis=0)
        if "substance" not in results.variables[names[0]].dims:
            return total
        substances = results.variables["substance"].values.tolist()
        return total[..., substances.index(self.substance) if self.substance else 0]


def available_figures(scenario: Scenario) -> list[str]:
    drained = bool(scenario.drains or scenario.ditches)
    return [
        name
        for name, figure in FIGURES.items()
        if (scenario.substances or not figure.solute)
        and (drained or not name.startswith("to_drains"))
        and (name != PECGW or qualifies(scenario))
    ]


def find_outputs(scenario: Scenario, labels: Sequence[str], place: Place) -> tuple[Output, ...]:
    """A solute's output that names no substance stands for that of each."""
    problems, found = Problems(), []
    for label in labels:
        with problems.collect(), located(place):
            found += _outputs_called(scenario, label)
    problems.refuse()
    return tuple(dict.fromkeys(found))


def leaching_depth_cm(scenario: Scenario) -> float:
    return min(scenario.outputs.leaching_depth_cm, scenario.soil.depth_cm)


def at_their_depth(outputs: Sequence[Output], scenarios: Sequence[Scenario]) -> tuple[Output, ...]:
    """With titles that name the leaching depth, if these scenarios agree on it."""
    if len(depths := {f"{leaching_depth_cm(each):.4g} cm" for each in scenarios}) > 1:
        return tuple(outputs)
    return tuple(replace(each, leaching_depth=min(depths)) for each in outputs)


def _outputs_called(scenario: Scenario, label: str) -> list[Output]:
    names = [each.name for each in scenario.substances]
    owner, _, figure = label.rpartition(":")
    if (name := figure.strip().lower()) in FIGURES:
        if name not in available_figures(scenario):
            needs = "26, 46 or 66 calendar years" if name == PECGW else "drains or ditches"
            lacks_substance = FIGURES[name].solute and not names
            raise InputError(
                f"{name} needs a run with {'a substance' if lacks_substance else needs}"
            )
        series, solute = Series(name, owner or None), FIGURES[name].solute
    else:
        series = parse_series(label, names, FIGURES)
        solute = series.variable.solute
        recording(scenario, [series.checked(names if series.substance else [])])
    if series.substance and not solute:
        raise InputError(f"{series.name} does not belong to a substance")
    owners = [substance_called(series.substance, names)] if series.substance else names
    if not solute or len(names) == 1:
        return [Output(series.name, None, series.depth_cm)]
    return [Output(series.name, each, series.depth_cm) for each in owners]


@dataclass(frozen=True)
class Summary:
    """The measure: a number for each output, and a thinned course for each band."""

    outputs: tuple[Output, ...]
    bands: tuple[Output, ...] = ()
    keep: bool = False  # also record what the scenario itself asks for

    def recording(self, scenario: Scenario) -> Scenario:
        wanted = [x.series for x in (*self.outputs, *self.bands) if x.name not in FIGURES]
        return recording(scenario, wanted, self.keep)

    def __call__(self, results: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
        values: dict[str, Any] = {output.label: output.value(results) for output in self.outputs}
        for band in self.bands:
            times, course = band.course(results)
            # Means over blocks of time, so that no event falls between the points.
            starts = np.arange(0, len(times), math.ceil(len(times) / POINTS_IN_A_BAND))
            counts = np.diff(starts, append=len(times))
            seconds = times.astype("datetime64[s]").astype(float)
            values[f"band of {band.label}"] = np.add.reduceat([seconds, course], starts, 1) / counts
        return values
