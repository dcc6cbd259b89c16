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

    @model_validator(mode="after")
    def _twelve_months(self) -> Self:
        for name, value in self:
            if isinstance(value, tuple) and len(value) != 12:
                raise ValueError(f"{name} needs 12 monthly values, not {len(value)}")
        return self
