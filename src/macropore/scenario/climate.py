"""The statistics from which weather is generated."""

from typing import Self

from pydantic import model_validator

from macropore.scenario.declaration import Model, parameter


class Climate(Model):
    """Monthly statistics, January to December, from which synthetic weather is drawn."""

    seed: int = parameter("", "", "The same seed gives the same weather", 1, least=0)
    rain_mm: tuple[float, ...] = parameter("", "mm", "Precipitation a month", least=0, most=5000)
    wet_days: tuple[float, ...] = parameter("", "days", "Wet days a month", least=0, most=31)
    temperature_c: tuple[float, ...] = parameter("", "°C", "Mean temperature", least=-50, most=50)
    temperature_range_c: tuple[float, ...] = parameter(
        "", "°C", "Mean daily maximum less minimum", least=0, most=40
    )
    evaporation_mm: tuple[float, ...] = parameter(
        "", "mm", "Potential evaporation a month", least=0, most=1000
    )
    yearly_rain_deviation_mm: float | None = parameter(
        "",
        "mm",
        "Standard deviation of a year's rain; left out, years differ less than real ones",
        None,
        least=0,
        most=5000,
    )
    monthly_rain_deviation_mm: tuple[float, ...] | None = parameter(
        "",
        "mm",
        "Standard deviation of each month's rain; it goes with that of a year's",
        None,
        least=0,
        most=5000,
    )
    yearly_evaporation_deviation_mm: float = parameter(
        "",
        "mm",
        "Standard deviation of a year's potential evaporation; it goes with that of its rain",
        0.0,
        least=0,
        most=1000,
    )
    temperature_deviation_c: float = parameter(
        "", "°C", "Standard deviation of a day's temperature about its mean", 3.5, least=0, most=15
    )

    @model_validator(mode="after")
    def _twelve_months(self) -> Self:
        self.refuse(
            ((name,), f"12 monthly values are needed, not {len(value)}")
            for name, value in self
            if isinstance(value, tuple) and len(value) != 12
        )
        self.refuse(
            ((name,), "it needs yearly_rain_deviation_mm too")
            for name in ("monthly_rain_deviation_mm", "yearly_evaporation_deviation_mm")
            if getattr(self, name) and self.yearly_rain_deviation_mm is None
        )
        return self
