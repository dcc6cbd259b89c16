"""Where the weather comes from."""

from typing import Literal, Self

from pydantic import model_validator

from macropore.scenario.climate import Climate
from macropore.scenario.declaration import Model, parameter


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
