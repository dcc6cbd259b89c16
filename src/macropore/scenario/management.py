"""What is done to the field, and when."""

import calendar
from datetime import datetime, timedelta
from typing import Self

from pydantic import NaiveDatetime, model_validator

from macropore.scenario.declaration import Model, parameter


class Yearly(Model):
    """Something that happens on a day of the year."""

    day: int = parameter("", "day", "Day of the year", least=1, most=366)
    every_years: int = parameter("", "years", "Repeat, counted from the first year", 1, least=1)
    years: tuple[int, ...] | None = parameter(
        "", "", "Calendar years, in place of every_years", None, least=1, most=9999
    )

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.years is not None and self.every_years != 1:
            self.refuse([(("years",), "give years or every_years, not both")])
        return self

    def dates(self, first_year: int, last_year: int) -> list[datetime]:
        """Midnight at the start of each such day. Day 366 is the last day of any year."""
        years = range(first_year, last_year + 1, self.every_years)
        return [
            datetime(year, 1, 1) + timedelta(min(self.day, 365 + calendar.isleap(year)) - 1)
            for year in years
            if self.years is None or year in self.years
        ]


class Spraying(Yearly):
    """Something that falls on the field between two times of day."""

    start_hour: float = parameter("IRRSTART", "h", "Start, in decimal hours", 9.0, least=0, most=24)
    end_hour: float = parameter("IRREND", "h", "End, in decimal hours", 10.0, above=0, most=24)
    canopy_fraction: float = parameter(
        "ZFINT", "", "Share that lands on the leaves", 0.0, least=0, most=1
    )

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end_hour - self.start_hour < 1e-3:
            self.refuse([(("end_hour",), f"IRREND must be after {self.label('start_hour')}")])
        return self


class Irrigation(Spraying):
    """Clean water. A dose of a substance is an `Application`."""

    amount_mm: float = parameter("AMIR", "mm", "Water given", least=0, most=1000)


class Tillage(Yearly):
    """Mixes the top layers and gives them a new structure, which rain then settles."""

    layers: int = parameter("TILLLAY", "", "Numerical layers tilled", least=1)
    intensity: float = parameter("TILLINT", "", "1 mixes solute fully", 1.0, least=0, most=1)
    half_rain_mm: float = parameter(
        "HALFRAIN", "mm", "Rain that undoes half of the change", 50.0, above=0
    )
    bulk_density_g_per_cm3: float | None = parameter(
        "GAMMATILL", "g/cm³", "Bulk density just after", None, least=0.01, most=2.9
    )
    boundary_water_pct: float | None = parameter(
        "MACPCH", "%", "Water content of the full matrix just after", None, above=0, most=100
    )
    kinematic_exponent: float | None = parameter(
        "MACDCH", "", "Kinematic exponent just after", None, least=1, most=20
    )
    boundary_conductivity_mm_per_h: float | None = parameter(
        "KSMTILLE", "mm/h", "Matrix conductivity just after", None, above=0, most=1e5
    )
    diffusion_pathlength_mm: float | None = parameter(
        "TASCALE", "mm", "Diffusion pathlength just after", None, least=0.01, most=1e6
    )


class Management(Model):
    """Irrigation and tillage."""

    irrigation_deficit_mm: float | None = parameter(
        "CRITDEF", "mm", "Root zone deficit at which to irrigate automatically", None, above=0
    )
    irrigations: tuple[Irrigation, ...] = ()
    tillages: tuple[Tillage, ...] = ()


class Change(Model):
    """A parameter that takes a new value on a date, or follows a time series."""

    name: str = parameter("", "", "The parameter, as Scenario.replace takes it: KSM_1, DV")
    substance: str | None = parameter("", "", "Whose parameter, if there are several", None)
    date: NaiveDatetime | None = parameter("", "", "When it changes", None)
    value: float | None = parameter("", "", "The new value, in the parameter's unit", None)
    file: str | None = parameter("", "", "Dates and values, in place of date and value", None)

    @model_validator(mode="after")
    def _date_or_file(self) -> Self:
        given = (self.date is not None, self.value is not None, self.file is not None)
        if given not in ((True, True, False), (False, False, True)):
            raise ValueError("give a date and a value, or a file")
        return self
