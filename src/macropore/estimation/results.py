"""What an estimate holds, and the table and the scenario that are made from it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from macropore.errors import InputError
from macropore.estimation import macrodb
from macropore.estimation.hydrology import BOUNDARY_NUMBERS
from macropore.estimation.options import Options
from macropore.estimation.period import weather_parts
from macropore.estimation.values import Value, Values, rounded
from macropore.scenario import (
    AnnualCrop,
    Bottom,
    Drains,
    Horizon,
    Management,
    PerennialCrop,
    Scenario,
    Soil,
    Substance,
    Weather,
)
from macropore.weather.climates import CHATEAUDUN

SCHEME_NAMES = {"footprint": "FOOTPRINT", "macro5": "MACRO 5.0/5.1", "macro-db": "MACRO-DB"}
# What Moeys et al. (2012) used with the FOOTPRINT rules.
TRACER_CONSTANTS = {"diffusion_m2_per_s": 1.9e-9, "crop_uptake_factor": 1.0}

_SURVEY_COLUMNS = ("silt_pct", "sand_pct", "ph", "stones_pct")


@dataclass(frozen=True)
class HorizonEstimate:
    """One horizon. The scheme macro5 has neither biopores nor flow classes."""

    name: str
    top_cm: float
    bottom_cm: float
    texture_class: str  # USDA's, or "organic" or "rock"
    biopores: str | None
    flow_class: str | None  # "I" to "IV"
    flow_class_rule: str
    properties: Mapping[str, Value]  # the survey's, by column, with the missing ones filled in
    values: Values  # by MACRO name
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Estimate:
    """The parameters of one profile, with its site and its crop."""

    name: str
    options: Options
    horizons: tuple[HorizonEstimate, ...]
    values: Values  # of the lower boundary, drains, crop and solutes, by MACRO name
    soil: Soil  # down to the depth that the hydrologic class sets
    crop: AnnualCrop | PerennialCrop
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def scenario(self, **parts: Any) -> Scenario:
        """A scenario that runs. `parts` are fields of `Scenario`, and replace the estimated ones.

        `weather` may also be the path of a weather file. Left out, 26 years are generated from
        the climate of Châteaudun. `substances` get the scheme's constants where they state none.
        """
        weather, lines = parts.pop("weather", None), [*self.notes, *self.warnings]
        if weather is None:
            weather = Weather(climate=CHATEAUDUN)
            lines.append("The weather is generated from the climate of Châteaudun.")
        elif isinstance(weather, str | os.PathLike):
            weather = Weather(met_file=str(Path(weather).absolute()))
        elif not isinstance(weather, Weather):
            weather = Weather.from_dict(weather, "weather")
        from_weather: dict[str, Any] = {"weather": weather}
        if not {"start", "end", "site"} <= parts.keys():
            try:
                from_weather = weather_parts(weather)
            except InputError:
                if not {"start", "end"} <= parts.keys():
                    raise
                lines.append("ANNTAV and ANNAMP are defaults, for want of whole years of weather.")
        kinds = {number: kind for kind, number in BOUNDARY_NUMBERS.items()}
        bottom = kinds[int(self.values.number("BOUNDARY"))]
        scheme = SCHEME_NAMES[str(self.options.scheme)]
        heading = f"Estimated by the {scheme} rules. Land use: {self.options.land_use}."
        estimated = {
            "name": self.name,
            "description": "\n".join([heading, *lines]),
            **from_weather,
            "soil": self.soil,
            "bottom": self.values.for_model(Bottom) | {"kind": bottom},
            "drains": self.values.for_model(Drains) or None,
            "crops": [self.crop],
            "management": self.values.for_model(Management),
        }
        substances = parts.pop("substances", ())
        scenario = Scenario.from_dict(estimated | parts)
        return scenario.updated(substances=[self._adapted(x, scenario.soil) for x in substances])

    def _adapted(self, given: Substance | Mapping[str, Any], soil: Soil) -> Substance:
        substance = given if isinstance(given, Substance) else Substance.from_dict(given)
        constants = self.values.for_model(Substance)
        if substance.kind == "tracer" and self.options.scheme == "footprint":
            constants |= TRACER_CONSTANTS
        changes: dict[str, Any] = {
            name: value
            for name, value in constants.items()
            if name not in substance.model_fields_set
        }
        if self.options.scheme == "macro-db" and (koc := substance.koc_l_per_kg) is not None:
            carbons = (horizon.organic_carbon_pct for horizon in soil.horizons)
            sorption = [rounded(macrodb.freundlich_coefficient(koc, each)) for each in carbons]
            changes |= {"koc_l_per_kg": None, "kd_l_per_kg": sorption}
        return substance.updated(**changes)


def parameter_table(estimates: Iterable[Estimate]) -> pd.DataFrame:
    """A row for each horizon: the values under MACRO's names, and then a NAME_rule for each."""
    rows = []
    seen: dict[str, None] = {}
    for each in estimates:
        for horizon in each.horizons:
            survey = {name: horizon.properties[name] for name in _SURVEY_COLUMNS}
            values = horizon.values | survey | each.values
            seen |= dict.fromkeys(values)
            rows.append(
                {
                    "profile": each.name,
                    "horizon": horizon.name,
                    "top_cm": horizon.top_cm,
                    "bottom_cm": horizon.bottom_cm,
                    "texture_class": horizon.texture_class,
                    "biopores": horizon.biopores,
                    "flow_class": horizon.flow_class,
                    "flow_class_rule": horizon.flow_class_rule,
                    "warnings": "; ".join(horizon.warnings),
                    **{name: value.value for name, value in values.items()},
                    **{f"{name}_rule": value.rule for name, value in values.items()},
                }
            )
    declared = (each.macro or name for name, each in Horizon.parameters().items())
    leading = (*declared, *_SURVEY_COLUMNS, "BOUNDARY", "GWFLUX", "DRAINDEP", "SPACE")
    names = list(dict.fromkeys([*(name for name in leading if name in seen), *seen]))
    first = ["profile", "horizon", "top_cm", "bottom_cm", "texture_class", "biopores", "flow_class"]
    rules = [f"{name}_rule" for name in ("flow_class", *names)]
    return pd.DataFrame(rows, columns=[*first, *names, *rules, "warnings"])
