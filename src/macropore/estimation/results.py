"""What an estimate holds, and the table and the scenario that are made from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from macropore.estimation.field import field_scenario, with_substances
from macropore.estimation.options import Options
from macropore.estimation.values import Value, Values
from macropore.notes import Note
from macropore.scenario import AnnualCrop, BareSoil, Horizon, PerennialCrop, Scenario, Soil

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
    soil: Soil  # as it is simulated: down to the profile's depth, and cut where degradation changes
    crop: AnnualCrop | PerennialCrop | BareSoil
    notes: tuple[Note, ...]  # what was assumed or doubted, warnings first
    root_limit: tuple[float, str]  # the depth in cm that no crop's roots pass, and why

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The notes that the user should look at."""
        return tuple(note for note in self.notes if note.weight == "warning")

    def scenario(self, **parts: Any) -> Scenario:
        """A scenario that runs. `parts` are fields of `Scenario`, and replace the estimated ones.

        `weather` may also be the path of a weather file, and `rain` that of a file with the rain.
        Without them, weather is generated from `climate`, a FOCUS site's name, or Châteaudun's.
        `calendar` is a table of crops with their dates. `substances` get the scheme's constants
        where they state none.
        """
        return field_scenario(self, parts)

    def with_substances(self, scenario: Scenario, substances: Iterable[Any]) -> Scenario:
        """A scenario of this soil with these substances, which get the scheme's constants."""
        return with_substances(self, scenario, substances)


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
                    "notes": " | ".join(each.notes) if horizon is each.horizons[0] else "",
                    **{name: value.value for name, value in values.items()},
                    **{f"{name}_rule": value.rule for name, value in values.items()},
                }
            )
    declared = (each.macro or name for name, each in Horizon.parameters().items())
    leading = (*declared, *_SURVEY_COLUMNS, "BOUNDARY", "GWFLUX", "DRAINDEP", "SPACE")
    names = list(dict.fromkeys([*(name for name in leading if name in seen), *seen]))
    first = ["profile", "horizon", "top_cm", "bottom_cm", "texture_class", "biopores", "flow_class"]
    rules = [f"{name}_rule" for name in ("flow_class", *names)]
    return pd.DataFrame(rows, columns=[*first, *names, *rules, "warnings", "notes"])
