"""Substances, their doses and their metabolites."""

import math
from datetime import datetime, time
from typing import Any, Literal, Self

from pydantic import model_validator

from macropore.scenario.declaration import ByDepth, Model, parameter
from macropore.scenario.management import Spraying
from macropore.scenario.soil import Soil

DECAY_RATES = (
    "matrix_liquid_decay_per_day",
    "matrix_solid_decay_per_day",
    "macropore_liquid_decay_per_day",
    "macropore_solid_decay_per_day",
)
BY_HORIZON = ("kd_l_per_kg", "freundlich_exponent", "excluded_water_pct", *DECAY_RATES)


class Application(Spraying):
    """A dose. MACRO gives it as an irrigation: AMIR mm of water at the concentration CONCI."""

    dose_g_per_ha: float = parameter("", "g/ha", "Dose", least=0)
    water_mm: float = parameter("", "mm", "Water sprayed with it", 0.0, least=0, most=1000)
    incorporation_depth_cm: float = parameter(
        "", "cm", "Depth of soil that it is mixed into; 0 is on the surface", 0.0, least=0, most=100
    )

    @model_validator(mode="before")
    @classmethod
    def _on_a_date(cls, values: Any) -> Any:
        """`date` is short for a day in one year."""
        if not isinstance(values, dict) or "date" not in values:
            return values
        values = dict(values)
        if values.keys() & {"day", "years", "every_years"}:
            cls.refuse([(("date",), "give a date, or a day with its years, not both")])
        try:
            when = datetime.fromisoformat(str(values.pop("date")))
        except ValueError:
            cls.refuse([(("date",), "write the date as YYYY-MM-DD")])
        if when.time() != time():
            cls.refuse([(("date",), "give the time of day as start_hour and end_hour")])
        return values | {"day": when.timetuple().tm_yday, "years": (when.year,)}


class Substance(Model):
    """A solute. A pesticide needs Koc or Kd, and a half-life or the four decay rates."""

    name: str = parameter("", "", "Name, different for each substance")
    kind: Literal["pesticide", "tracer", "tritium"] = parameter(
        "SOLUTE", "", "A tracer or tritium neither sorbs nor degrades", "pesticide"
    )
    koc_l_per_kg: float | None = parameter(
        "KOC", "L/kg", "Freundlich coefficient per unit of organic carbon", None, least=0, most=1e8
    )
    kd_l_per_kg: ByDepth | None = parameter(
        "ZKD", "L/kg", "Freundlich coefficient at 1 mg/L, by horizon", None, least=0, most=1e7
    )
    freundlich_exponent: ByDepth = parameter(
        "FREUND", "", "Freundlich exponent, by horizon", 1.0, least=0.2, most=2
    )
    kinetic_fraction: float = parameter(
        "FRACEQ", "", "Share of the matrix sites that sorb slowly", 0.0, least=0, most=1
    )
    kinetic_rate_per_day: float = parameter(
        "SORPRATE", "1/day", "Rate at which those sites near equilibrium", 0.0, least=0
    )
    kinetic_sites_degrade: bool = parameter("DEGKIN", "", "Solute on those sites degrades", False)
    dt50_days: float | None = parameter(
        "", "days", "Half-life at the reference temperature and moisture", None, above=0
    )
    matrix_liquid_decay_per_day: ByDepth | None = parameter(
        "DEGMIL", "1/day", "Degradation in matrix water, by horizon", None, least=0
    )
    matrix_solid_decay_per_day: ByDepth | None = parameter(
        "DEGMIS", "1/day", "Degradation on matrix sites, by horizon", None, least=0
    )
    macropore_liquid_decay_per_day: ByDepth | None = parameter(
        "DEGMAL", "1/day", "Degradation in macropore water, by horizon", None, least=0
    )
    macropore_solid_decay_per_day: ByDepth | None = parameter(
        "DEGMAS", "1/day", "Degradation on macropore sites, by horizon", None, least=0
    )
    reference_temperature_c: float = parameter(
        "TREF", "°C", "Temperature at which the rates hold", 20.0, least=5, most=50
    )
    temperature_response_per_c: float = parameter(
        "TRESP", "1/°C", "Exponent of the temperature response", 0.0948, least=0, most=1
    )
    reference_pf: float = parameter(
        "PF1", "pF", "Tension at which the rates hold", 2.0, least=0, most=4.2
    )
    moisture_exponent: float = parameter(
        "EXPB", "", "Exponent of the moisture response", 0.49, least=0, most=10
    )
    moisture_response: Literal["macro5", "macro4"] = parameter(
        "", "", "With macro4, rates hold in a full matrix and scale as (θ/θb)^EXPB", "macro5"
    )
    diffusion_m2_per_s: float = parameter(
        "DIFF", "m²/s", "Diffusion coefficient in free water", 5e-10, least=0, most=1e-6
    )
    excluded_water_pct: ByDepth = parameter(
        "AEXC", "%", "Matrix water closed to the solute, by horizon", 0.0, least=0, most=100
    )
    crop_uptake_factor: float = parameter(
        "FSTAR", "", "Concentration in root uptake over that in soil water", 0.0, least=0, most=1
    )
    canopy_decay_per_day: float = parameter(
        "CANDEG", "1/day", "Rate of loss on leaves", 0.0693, least=0
    )
    washoff_per_mm: float = parameter(
        "FEXT", "1/mm", "Wash-off from leaves per mm of drip", 0.05, least=0
    )
    rain_concentration_mg_per_m3: float = parameter(
        "CONC", "mg/m³", "Concentration in precipitation", 0.0, least=0
    )
    groundwater_concentration_mg_per_m3: float = parameter(
        "CONCIN", "mg/m³", "Concentration in water from below or the side", 0.0, least=0
    )
    initial_concentration_mg_per_m3: ByDepth = parameter(
        "SOLINIT", "mg/m³", "Concentration in soil water at the start, by layer", 0.0, least=0
    )
    parents: dict[str, float] = parameter(
        "", "g/g", "Mass formed per mass degraded, by the parent's name", {}, least=0, most=100
    )
    driving_file: str | None = parameter(
        "DRIVINGFILE", "", "A parent's DEGMIC and DEGMAC from an earlier run", None
    )
    driving_fraction: float = parameter(
        "FCONVERT", "g/g", "Mass formed per mass degraded in driving_file", 0.0, least=0, most=100
    )
    applications: tuple[Application, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.name.strip():
            self.refuse([(("name",), "a substance needs a name")])
        sorption = [self.koc_l_per_kg is not None, self.kd_l_per_kg is not None]
        rates = [getattr(self, name) is not None for name in DECAY_RATES]
        if self.kind != "pesticide":
            if any(sorption + rates) or self.dt50_days:
                raise ValueError(f"{self.name} is {self.kind}: it neither sorbs nor degrades")
        elif sum(sorption) != 1:
            cause = f"{self.name} needs either koc_l_per_kg or kd_l_per_kg"
            self.refuse([(("koc_l_per_kg",), cause)])
        elif any(rates) if self.dt50_days else not all(rates):
            cause = f"{self.name} needs either dt50_days or all four decay rates"
            self.refuse([(("dt50_days",), cause)])
        return self

    def by_horizon(self, name: str, soil: Soil) -> tuple[float, ...]:
        """One of `BY_HORIZON` for each horizon, worked out from Koc or the half-life if need be."""
        value = getattr(self, name)
        if value is not None:
            return value if isinstance(value, tuple) else (value,) * len(soil.horizons)
        if name == "kd_l_per_kg":
            return soil.freundlich_coefficients(self.koc_l_per_kg or 0.0)
        rate = math.log(2) / self.dt50_days if self.dt50_days else 0.0
        return tuple(rate * horizon.degradation_factor for horizon in soil.horizons)
