"""A screening's file."""

from typing import Any, Self

from pydantic import field_validator, model_validator

from macropore.estimation.period import location_called
from macropore.formats.tables.columns import map_entries
from macropore.scenario import Season, Substance, Weather
from macropore.scenario.declaration import Model, parameter
from macropore.studies.definition import FileName, Names, Numbers

MOST_LOOKED_UP = 400
_OF_MAPS = (
    "map_layer", "map_attribute", "map_crs", "topsoil_cm", "crop_map", "crop_attribute",
    "crop_codes", "weather_within_km",
)  # fmt: skip


class ScreenedWeather(Weather):
    """A weather, with the options that go with its place."""

    name: str = parameter("", "", "Name in the results")
    fit_climate_to: str | None = parameter(
        "", "", "A weather file from whose statistics to generate weather", None
    )
    first_year: int | None = parameter(
        "", "", "Left out, a file's first whole year", None, least=1700, most=2200
    )
    station: str | None = parameter("", "", "What a scenario's weather calls its site", None)
    grid: Names = parameter("", "", "For a map: NetCDF files of gridded weather", ())
    grid_header: FileName | None = parameter(
        "", "", "An ESRI ASCII header that places the grid, whatever its files say", None
    )
    crs: str | None = parameter("", "", "The grid's coordinate system, if it lacks one", None)
    latitude_deg: float | None = parameter("", "°N", "Where it lies", None, least=-90, most=90)
    longitude_deg: float | None = parameter("", "°E", "Where it lies", None, least=-180, most=360)
    site: dict[str, float] = {}  # type: ignore[assignment]  # noqa: RUF012
    options: dict[str, Any] = {}  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _of_a_focus_site(cls, values: Any) -> Any:
        """A site's name stands for its climate, or for the whole entry."""
        values = {"climate": values} if isinstance(values, str) else values
        if isinstance(values, dict) and "grid" in values:
            values = {"name": "Grid"} | values
        if not (isinstance(values, dict) and isinstance(values.get("climate"), str)):
            return values
        location = location_called(values["climate"])
        usual: dict[str, Any] = {
            "name": location.name,
            "site": {"latitude_deg": location.latitude_deg},
        }
        usual |= {"latitude_deg": location.latitude_deg, "longitude_deg": location.longitude_deg}
        return usual | values | {"climate": location.climate}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        idle = [key for key in ("crs", "grid_header") if getattr(self, key) and not self.grid]
        self.refuse(((key,), "this needs a grid") for key in idle)
        others = ("met_file", "rain_file", "climate", "fit_climate_to", "latitude_deg", "station")
        given = [key for key in others if self.grid and getattr(self, key) is not None]
        self.refuse(((key,), "this does not go with a grid") for key in given)
        return self

    @property
    def position(self) -> tuple[float, float] | None:
        """Longitude and latitude."""
        latitude = self.site.get("latitude_deg") if self.latitude_deg is None else self.latitude_deg
        known = self.longitude_deg is not None and latitude is not None
        return (self.longitude_deg or 0, latitude or 0) if known else None


class ScreenedCrop(Model):
    """A crop, with the options that go with its management."""

    crop: str = parameter("", "", "One of the built-in crops")
    name: str = parameter("", "", "Name in the results; left out, the crop's", "")
    season: Season | None = None
    options: dict[str, Any] = {}  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, values: Any) -> Any:
        return {"crop": values} if isinstance(values, str) else values


class LookUp(Model):
    """A grid of substances that differ from one of the study's in sorption and half-life."""

    koc_l_per_kg: Numbers = parameter("", "L/kg", "The values of Koc", least=0)
    dt50_days: Numbers = parameter("", "days", "The half-lives", above=0)
    substance: str | None = parameter("", "", "Left out, the first that is applied", None)

    @property
    def pairs(self) -> list[tuple[float, float]]:
        return list(dict.fromkeys((x, y) for x in self.koc_l_per_kg for y in self.dt50_days))

    @model_validator(mode="after")
    def _of_a_size(self) -> Self:
        if not 0 < len(self.koc_l_per_kg) * len(self.dt50_days) <= MOST_LOOKED_UP:
            raise ValueError(f"it needs from 1 to {MOST_LOOKED_UP} pairs of Koc and DT50")
        return self


class ScreeningStudy(Model):
    name: str = parameter("", "", "Name for the report", "")
    soils: str = parameter("", "", "A table of horizons, or of MACRO-DB's classes", "")
    columns: tuple[str, ...] = parameter("", "", "Which of its headings is which column", ())
    sheet: str | None = parameter("", "", "Its sheet in a workbook", None)
    # Columns that the soils lack: one value, or one for the top horizon and one for the others.
    supplied: dict[str, tuple[float | str, ...]] = {}  # noqa: RUF012
    map: FileName | None = parameter("", "", "Polygons, points or a raster of the soils", None)
    map_layer: str | None = parameter("", "", "Its layer, if it has several", None)
    map_attribute: str | None = parameter("", "", "The soil's id; left out, profile", None)
    map_crs: str | None = parameter("", "", "Its coordinate system, such as EPSG:3035", None)
    topsoil_cm: float | None = parameter(
        "", "cm", "Depth of a topsoil in the map's columns; left out, 30", None, least=1, most=150
    )
    crop_map: FileName | None = parameter("", "", "Polygons or a raster of the crops", None)
    crop_layer: str | None = parameter("", "", "As map_layer, for crop_map", None)
    crop_crs: str | None = parameter("", "", "As map_crs, for crop_map", None)
    crop_attribute: str | None = parameter("", "", "The crop in either map; left out, crop", None)
    crop_codes: dict[str, str] = {}  # noqa: RUF012
    weather_within_km: float | None = parameter(
        "", "km", "A place that is farther from any station has no weather", None, above=0
    )
    lookup: LookUp | None = None
    substance_table: str | None = parameter("", "", "In place of [[substances]]", None)
    substance_columns: tuple[str, ...] = parameter("", "", "As columns, for that table", ())
    substance_sheet: str | None = parameter("", "", "As sheet, for that table", None)
    years: int | None = parameter(
        "", "years", "Length of a run; left out, 26 or all of a file's", None, least=1, most=200
    )
    warm_up_years: int = parameter("", "years", "Years at the start that do not count", 6, least=0)
    options: dict[str, Any] = {}  # noqa: RUF012
    weather: tuple[ScreenedWeather, ...] = ()
    crops: tuple[ScreenedCrop, ...] = ()
    substances: tuple[Substance, ...] = ()

    @field_validator("crops", "weather", mode="before")
    @classmethod
    def _as_a_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("columns", "substance_columns", mode="before")
    @classmethod
    def _as_entries(cls, value: Any) -> Any:
        return map_entries(value) if isinstance(value, str | dict) else value

    @field_validator("supplied", mode="before")
    @classmethod
    def _each_a_list(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {key: x if isinstance(x, list | tuple) else [x] for key, x in value.items()}

    @field_validator("crop_codes", mode="before")
    @classmethod
    def _codes_as_text(cls, value: Any) -> Any:
        return {str(key): x for key, x in value.items()} if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _all_have_an_effect(self) -> Self:
        if not (self.soils or self.map):
            self.refuse([(("soils",), "this is missing: name a table of soils, or a map")])
        needs = {} if self.map else dict.fromkeys(_OF_MAPS, "a map")
        needs |= {} if self.crop_map else dict.fromkeys(("crop_layer", "crop_crs"), "a crop_map")
        needs |= (
            {"topsoil_cm": "soils in a map's own columns"} if self.soils else {"sheet": "soils"}
        )
        self.refuse(((key,), f"this needs {x}") for key, x in needs.items() if getattr(self, key))
        grids = [n for n, each in enumerate(self.weather) if each.grid and not self.map]
        self.refuse((("weather", n, "grid"), "this needs a map") for n in grids)
        return self
