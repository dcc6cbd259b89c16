"""One row of a substance table, and the Substance that it stands for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from macropore.errors import InputError, Place
from macropore.focus.table.columns import PROPERTIES
from macropore.focus.table.doses import Dose
from macropore.scenario import Horizon, Scenario, Substance
from macropore.scenario.substance import DECAY_RATES


class Reading(NamedTuple):
    """How a column of the table was understood."""

    heading: str
    column: str
    meaning: str

    @staticmethod
    def place(readings: "Sequence[Reading]", row: Place, column: str) -> Place:
        """The place of a cell, under the table's own heading."""
        heading = next((each.heading for each in readings if each.column == column), column)
        return row.at(column=heading[:60])


@dataclass(frozen=True)
class Row:
    """A substance and its use."""

    place: Place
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
    sites: tuple[str, ...] = ()  # with a built-in crop; a metabolite's are as typed until then
    # Of the columns for pH-dependent and aged sorption. Kfoc of the acid is among the properties.
    sorption: dict[str, float] = field(default_factory=dict)
    soil_ph: tuple[float, ...] = ()  # for all horizons or each
    columns: tuple[Reading, ...] = ()  # those of its table

    def at(self, column: str) -> Place:
        return Reading.place(self.columns, self.place, column)

    def substance(self, scenario: Scenario) -> Substance:
        values: dict[str, Any] = {PROPERTIES[key]: x for key, x in self.properties.items()}
        values |= self._sorption(scenario)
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

    def _sorption(self, scenario: Scenario) -> dict[str, Any]:
        """What stands in for Kfoc where sorption depends on pH or on time."""
        # Dossiers give Kfoc for the equilibrium sites alone, and MACRO for all the sites.
        f_ne = self.sorption.get("f_ne", 0.0)
        values: dict[str, Any] = {"koc_l_per_kg": self.properties["kfoc"] * (1 + f_ne)}
        if f_ne:
            values["kinetic_fraction"] = f_ne / (1 + f_ne)
            values["kinetic_rate_per_day"] = self.sorption["k_des"]
        if "pka" in self.sorption:
            count = len(scenario.soil.horizons)
            if len(self.soil_ph) not in (1, count):
                raise InputError.at(
                    self.at("soil_ph"),
                    f"sorption by pH needs the pH of {scenario.name}: one value, or one for "
                    f"each of its {count} horizons",
                )
            kfoc = [self.kfoc_at(ph) for ph in (self.soil_ph * count)[:count]]
            kd = [scenario.soil.freundlich_coefficients(x)[n] for n, x in enumerate(kfoc)]
            values |= {"koc_l_per_kg": None, "kd_l_per_kg": [x * (1 + f_ne) for x in kd]}
        return values

    def kfoc_at(self, ph: float) -> float:
        """The mean of the two forms' Kfoc, weighted by their shares at this pH."""
        acid = 1 / (1 + 10 ** (ph - self.sorption["pka"]))
        return acid * self.properties["kfoc"] + (1 - acid) * self.sorption["kfoc_base"]

    def _rate_in_full_matrix(self, horizon: Horizon) -> float:
        """MACRO 4.2 takes rates at XMPOR: raise them so that the half-life holds at its pF."""
        assert horizon.pore_size_index is not None
        tension_ratio = max(10 ** self.properties["dt50_pf"] / horizon.boundary_tension_cm, 1)
        wetness_ratio = tension_ratio**horizon.pore_size_index
        rate = math.log(2) / self.properties["dt50"] * horizon.degradation_factor
        return rate * wetness_ratio ** self.properties["exp_moist_resp"]
