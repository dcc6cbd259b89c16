"""One row of a substance table, and the Substance that it stands for."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from macropore.focus.table.columns import PROPERTIES
from macropore.focus.table.doses import Dose
from macropore.scenario import Horizon, Scenario, Substance
from macropore.scenario.substance import DECAY_RATES


@dataclass(frozen=True)
class Row:
    """A substance and its use."""

    place: str  # the start of a message about it
    position: int  # in the table
    id: int
    name: str
    # Its name in a scenario: the name, with the id if several rows share the name.
    label: str
    # A built-in crop, or the user's own scenario. None only until a metabolite has its parents'.
    setting: str | Path | None
    interval: int
    properties: dict[str, float]  # by column
    molar_mass: float | None
    formation: dict[int, float]  # mol/mol, by the parent's id
    doses: tuple[Dose, ...]
    parents: dict[str, float] = field(default_factory=dict)  # g/g, by the parent's label
    defaulted: frozenset[str] = frozenset()  # columns that were left empty
    macro4_moisture: bool = False

    def substance(self, scenario: Scenario) -> Substance:
        values: dict[str, Any] = {PROPERTIES[key]: x for key, x in self.properties.items()}
        if self.macro4_moisture:
            rates = tuple(self._rate_in_full_matrix(each) for each in scenario.soil.horizons)
            values |= dict.fromkeys(DECAY_RATES, rates)
            values |= {"dt50_days": None, "moisture_response": "macro4"}
        return Substance.from_dict(
            values
            | {
                "name": self.label,
                "parents": self.parents,
                "applications": [dose.application(self.interval, scenario) for dose in self.doses],
                # FOCUS takes interception off the dose, so nothing lies on the leaves.
                "canopy_decay_per_day": 0.2,
                "washoff_per_mm": 0.0,
            },
            self.place,
        )

    def _rate_in_full_matrix(self, horizon: Horizon) -> float:
        """MACRO 4.2 takes rates at XMPOR: raise them so that the half-life holds at its pF."""
        assert horizon.pore_size_index is not None
        tension_ratio = max(10 ** self.properties["dt50_pf"] / horizon.boundary_tension_cm, 1)
        wetness_ratio = tension_ratio**horizon.pore_size_index
        rate = math.log(2) / self.properties["dt50"] * horizon.degradation_factor
        return rate * wetness_ratio ** self.properties["exp_moist_resp"]
