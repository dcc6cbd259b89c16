"""A screening's file, and the runs that it calls for."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import field_validator, model_validator

from macropore.api import read_drivers
from macropore.errors import InputError, Place, Problem, Problems, quoted
from macropore.estimation import Estimate, Options
from macropore.estimation.estimating import estimate_in_weather
from macropore.estimation.period import location_called, tell_of_climate, weather_parts
from macropore.estimation.reading import read_profiles
from macropore.estimation.survey import Profile
from macropore.formats.tables.columns import map_entries
from macropore.notes import collecting
from macropore.scenario import AnnualCrop, Outputs, Scenario, Season, Site, Substance, Weather
from macropore.scenario.declaration import Model, parameter
from macropore.screening.substances import read_substances
from macropore.simulation.drivers import Drivers, Source
from macropore.studies.definition import Origin, StudyLike, read_study, source_of
from macropore.studies.running.runner import MOST_RUNS
from macropore.weather import CHATEAUDUN, read_climate

SNAPSHOTS_A_YEAR = 4
# Without the accent, which would make the tables need a byte-order mark.
USUAL_WEATHER = "Chateaudun"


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
    site: dict[str, float] = {}  # type: ignore[assignment]  # noqa: RUF012
    options: dict[str, Any] = {}  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _of_a_focus_site(cls, values: Any) -> Any:
        """A site's name stands for its climate, or for the whole entry."""
        values = {"climate": values} if isinstance(values, str) else values
        if not (isinstance(values, dict) and isinstance(values.get("climate"), str)):
            return values
        location = location_called(values["climate"])
        usual = {"name": location.name, "site": {"latitude_deg": location.latitude_deg}}
        return usual | values | {"climate": location.climate}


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


class ScreeningStudy(Model):
    name: str = parameter("", "", "Name for the report", "")
    soils: str = parameter("", "", "A table of horizons, or of MACRO-DB's classes")
    columns: tuple[str, ...] = parameter("", "", "Which of its headings is which column", ())
    sheet: str | None = parameter("", "", "Its sheet in a workbook", None)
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


@dataclass(frozen=True)
class Case:
    """One soil under one weather and one crop, with all the substances."""

    weather: str
    crop: str  # empty if each soil has its own
    estimate: Estimate
    substances: list[Substance]  # as given, before the scheme has adapted them
    scenario: Scenario
    drivers: Drivers


@dataclass
class Plan:
    study: ScreeningStudy
    sources: list[Source]
    cases: list[Case] = field(default_factory=list)


def plan_screening(given: StudyLike, check_cancelled: Callable[[], None]) -> Plan:
    """Read and check everything, without simulating."""
    study, origin = read_study(given, ScreeningStudy)
    plan = Plan(study, list(origin.sources))
    profiles = read_profiles(soils := origin.find(study.soils), study.columns, study.sheet)
    plan.sources.append(source_of("soils", soils))
    substances = _substances(study, origin, plan.sources)
    weathers = study.weather or (ScreenedWeather(name=USUAL_WEATHER, climate=CHATEAUDUN),)
    crops = study.crops or (ScreenedCrop(crop=""),)
    file = Place.of(origin.name)
    _check(study, file, profiles, len(profiles) * len(weathers) * len(crops))

    problems = Problems()
    for position, weather in enumerate(weathers):
        with problems.collect():
            place = file.at(key=("weather", position))
            parts, drivers = _parts(weather, study, origin, place, plan.sources), None
            excess_rain: dict[str, float] = {}
            for crop, profile in itertools.product(crops, profiles):
                check_cancelled()
                options = study.options | weather.options | crop.options
                options |= {"crop": crop.crop} if crop.crop else {}
                Options.from_dict(options, file.at(key=("options",)))
                # The estimate and its scenario hold their notes, which the screening gathers.
                with problems.collect(), collecting(keep=True):
                    estimate = estimate_in_weather(profile, options, parts, excess_rain)
                    dated, scenario = _scenario(estimate, parts, crop, substances, file)
                if problems:
                    continue
                if drivers is None:
                    drivers = read_drivers(scenario.updated(notes=()))
                    plan.sources += drivers.sources
                name = crop.name or crop.crop
                plan.cases.append(Case(weather.name, name, estimate, dated, scenario, drivers))
    problems.refuse()
    return plan


def _check(study: ScreeningStudy, file: Place, profiles: list[Profile], runs: int) -> None:
    problems = Problems()
    if runs > MOST_RUNS:
        problems.add(file, f"this would be {runs:,} runs, and the limit is {MOST_RUNS:,}")
    crops = [each.name or each.crop for each in study.crops]
    for what, names in (("weather", [each.name for each in study.weather]), ("crops", crops)):
        for position, name in enumerate(names):
            if name in names[:position] or not name.strip():
                cause = f"each needs a name of its own, not {quoted(name)}"
                problems.add(file.at(key=(what, position, "name")), cause)
    # A column would win, and the results would carry the name of what was not simulated.
    of_weather = {key for each in study.weather for key in each.options}
    of_crops = {key for each in study.crops for key in ("crop", *each.options)}
    of_soils = {key for each in profiles for key in each.options}
    for key in sorted(of_weather & of_crops | of_soils & (of_weather | of_crops)):
        cell = next((x.option_places[key] for x in profiles if key in x.option_places), file)
        problems.add(cell, f"{key} is set in more than one of the soil table, weather and crops")
    problems.refuse()


def _substances(
    study: ScreeningStudy, origin: Origin, sources: list[Source]
) -> Callable[[Scenario], list[Substance]]:
    place = Place.of(origin.name).at(key=("substances",))
    if bool(study.substances) == bool(study.substance_table):
        raise InputError.at(place, "give either [[substances]] or a substance_table")
    if study.substance_table:
        sources.append(source_of("substances", table := origin.find(study.substance_table)))
        return read_substances(table, study.substance_columns, study.substance_sheet)
    for position, each in enumerate(study.substances):
        entry = place.at(key=("substances", position))
        if each.driving_file:
            raise InputError.at(entry, f"{each.name}: a screening takes no driving_file")
        if not (each.applications or each.parents):
            raise InputError.at(entry, f"{each.name} needs applications or parents")
    return lambda scenario: list(study.substances)


def _parts(
    entry: ScreenedWeather,
    study: ScreeningStudy,
    origin: Origin,
    place: Place,
    sources: list[Source],
) -> dict[str, Any]:
    """The parts of a scenario that follow from the weather."""
    values = {
        name: getattr(entry, name) for name in entry.model_fields_set & {*Weather.model_fields}
    }
    values["site"] = entry.station
    files = (key for key in ("met_file", "rain_file") if values.get(key))
    values |= {key: str(origin.find(values[key])) for key in files}
    if sum(map(bool, (entry.met_file, entry.climate, entry.fit_climate_to))) != 1:
        raise InputError.at(place, "it needs one of met_file, climate and fit_climate_to")
    tell_of_climate(entry.climate)
    if entry.fit_climate_to:
        sources.append(source_of("climate", path := origin.find(entry.fit_climate_to)))
        values["climate"] = read_climate(path)
    if (
        entry.evaporation == "penman_monteith"
        and "latitude_deg" not in entry.site | entry.options | study.options
    ):
        raise InputError.at(place, "penman_monteith needs site.latitude_deg")

    parts = weather_parts(Weather.from_dict(values, place), study.years, entry.first_year)
    years = parts["end"].year - parts["start"].year
    if years <= study.warm_up_years:
        raise InputError.at(
            place, f"{years} years leave none after the {study.warm_up_years} of warm_up_years"
        )
    return parts | {
        "site": Site.from_dict(parts["site"] | entry.site, place.at(key=(*place.key, "site"))),
        "outputs": Outputs(variables=(), profile_snapshots=SNAPSHOTS_A_YEAR * years),
    }


def _scenario(
    estimate: Estimate,
    parts: Mapping[str, Any],
    crop: ScreenedCrop,
    substances: Callable[[Scenario], list[Substance]],
    file: Place,
) -> tuple[list[Substance], Scenario]:
    if crop.season:
        if not isinstance(estimate.crop, AnnualCrop):
            cause = f"{crop.crop} stays the same all year, and has no season"
            raise InputError.at(file.at(key=("crops",)), cause)
        parts = {**parts, "crops": [estimate.crop.updated(seasons=[crop.season])]}
    # Groundwater starts at the base, so that is where the daily flows are kept.
    outputs = parts["outputs"].updated(leaching_depth_cm=estimate.soil.depth_cm)
    bare = estimate.scenario(**{**parts, "outputs": outputs})
    dated = substances(bare)
    try:
        return dated, estimate.with_substances(bare, dated)
    except InputError as error:
        place = file.at(item=f"on the profile {quoted(estimate.name)}")
        raise InputError(
            *(Problem(x.cause, place.at(key=x.place.key)) for x in error.problems)
        ) from None
