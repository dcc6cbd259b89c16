"""Where the weather comes from."""

from collections.abc import Mapping
from typing import Any, Literal, Self, get_args

from pydantic import model_validator

from macropore.scenario.climate import Climate
from macropore.scenario.declaration import Model, parameter

Estimate = Literal["fao56", "makkink", "fao56_temperatures", "hargreaves"]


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
    evaporation_estimate: Estimate | None = parameter(
        "", "", "How to estimate given evaporation; left out, only if met_file has none", None
    )
    columns: tuple[str, ...] = parameter(
        "", "", "met_file's columns: each NAME=HEADING [UNIT], or names for all after the date", ()
    )
    rain_columns: tuple[str, ...] = parameter("", "", "The same for rain_file", ())
    sheet: str | None = parameter("", "", "The sheet of met_file, if it is a workbook", None)
    rain_sheet: str | None = parameter("", "", "The same for rain_file", None)
    site: str | None = parameter(
        "", "", "The site or station, where a file or PELMO's folder has several", None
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

    @model_validator(mode="before")
    @classmethod
    def _other_spellings(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = dict(values)
        for key in ("columns", "rain_columns"):
            if isinstance(values.get(key), Mapping):
                values[key] = [f"{name}={heading}" for name, heading in values[key].items()]
        if isinstance(values.get("site"), int):  # a station's number
            values["site"] = str(values["site"])
        if values.get("evaporation") in get_args(Estimate):
            values["evaporation_estimate"] = values.pop("evaporation")
        return values

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.climate and (self.rain_file or self.met_file):
            raise ValueError("give weather files or a climate, not both")
        if self.climate and (self.hourly_rain or self.evaporation != "given"):
            raise ValueError("a climate gives daily rain and potential evaporation only")
        if self.evaporation_estimate and (self.climate or self.evaporation != "given"):
            cause = 'this needs a met_file, and evaporation = "given"'
            self.refuse([(("evaporation_estimate",), cause)])
        return self
