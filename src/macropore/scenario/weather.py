"""Where the weather comes from."""

from typing import Literal, Self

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


class Weather(Model):
    """Weather files, or a climate to generate weather from."""

    rain_file: str | None = parameter(
        "RAINFALLFILE", "mm", "Precipitation; left out, a column of met_file", None
    )
    met_file: str | None = parameter(
        "METFILE", "", "Daily temperatures, with potential evaporation or what gives it", None
    )
    hourly_rain: bool = parameter("RAINFALL", "", "Precipitation is hourly, not daily", False)
    evaporation: Literal["given", "penman_monteith"] = parameter(
        "EVAPORATE", "", "Where potential evaporation comes from", "given"
    )
    columns: tuple[str, ...] = parameter(
        "", "", "Names for met_file's columns after the date, in place of its header", ()
    )
    date_order: Literal["day_first", "month_first"] | None = parameter(
        "", "", "How to read 01/02/2024, where the other dates do not show it", None
    )
    fill_gaps_days: int = parameter(
        "",
        "days",
        "Longest gap to fill: with no rain, and other values interpolated",
        0,
        least=0,
        most=366,
    )
    climate: Climate | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.climate and (self.rain_file or self.met_file):
            raise ValueError("give weather files or a climate, not both")
        if self.climate and (self.hourly_rain or self.evaporation != "given"):
            raise ValueError("a climate gives daily rain and potential evaporation only")
        return self
