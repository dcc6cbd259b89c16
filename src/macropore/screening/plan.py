"""A screening's file, and the runs that it calls for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import field_validator

from macropore.api import read_drivers
from macropore.errors import InputError, Problems, quoted
from macropore.estimation import Estimate, Options
from macropore.estimation.estimating import estimate_all
from macropore.estimation.period import weather_parts
from macropore.estimation.reading import read_profiles
from macropore.estimation.survey import Profile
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
    site: dict[str, float] = {}  # noqa: RUF012
    options: dict[str, Any] = {}  # noqa: RUF012


class ScreenedCrop(Model):
    """A crop, with the options that go with its management."""

    crop: str = parameter("", "", "One of the built-in crops")
    name: str = parameter("", "", "Name in the results; left out, the crop's", "")
    season: Season | None = None
    options: dict[str, Any] = {}  # noqa: RUF012


class ScreeningStudy(Model):
    name: str = parameter("", "", "Name for the report", "")
    soils: str = parameter("", "", "A table of horizons, or of MACRO-DB's classes")
    substance_table: str | None = parameter("", "", "In place of [[substances]]", None)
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
    def _short_forms(cls, value: Any) -> Any:
        entries = value if isinstance(value, list | tuple) else [value]
        return [{"crop": each} if isinstance(each, str) else each for each in entries]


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
    profiles = read_profiles(soils := origin.find(study.soils))
    plan.sources.append(source_of("soils", soils))
    substances = _substances(study, origin, plan.sources)
    weathers = study.weather or (ScreenedWeather(name=USUAL_WEATHER, climate=CHATEAUDUN),)
    crops = study.crops or (ScreenedCrop(crop=""),)
    _check(study, origin.name, profiles, len(profiles) * len(weathers) * len(crops))

    problems = Problems()
    for weather in weathers:
        with problems.collect():
            parts, drivers = _parts(weather, study, origin, plan.sources), None
            for crop in crops:
                options = study.options | weather.options | crop.options
                options |= {"crop": crop.crop} if crop.crop else {}
                Options.from_dict(options, f"{origin.name}: options")
                for estimate in estimate_all(profiles, options):
                    check_cancelled()
                    dated, scenario = _scenario(estimate, parts, crop, substances, origin.name)
                    if drivers is None:
                        drivers = read_drivers(scenario)
                        plan.sources += drivers.sources
                    name = crop.name or crop.crop
                    plan.cases.append(Case(weather.name, name, estimate, dated, scenario, drivers))
    problems.refuse()
    return plan


def _check(study: ScreeningStudy, source: str, profiles: list[Profile], runs: int) -> None:
    problems = Problems()
    if runs > MOST_RUNS:
        problems.add(source, f"this would be {runs:,} runs, and the limit is {MOST_RUNS:,}")
    crops = [each.name or each.crop for each in study.crops]
    for what, names in (("weather", [each.name for each in study.weather]), ("crops", crops)):
        problems += [
            f"{source}: each of the {what} needs a name of its own, not {quoted(name)}"
            for name in names
            if names.count(name) > 1 or not name.strip()
        ]
    # A column would win, and the results would carry the name of what was not simulated.
    of_weather = {key for each in study.weather for key in each.options}
    of_crops = {key for each in study.crops for key in ("crop", *each.options)}
    of_soils = {key for each in profiles for key in each.options}
    problems += [
        f"{source}: {key} is set in more than one of the soil table, weather and crops"
        for key in sorted(of_weather & of_crops | of_soils & (of_weather | of_crops))
    ]
    problems.refuse()


def _substances(
    study: ScreeningStudy, origin: Origin, sources: list[Source]
) -> Callable[[Scenario], list[Substance]]:
    if bool(study.substances) == bool(study.substance_table):
        raise InputError.at(origin.name, "give either [[substances]] or a substance_table")
    if study.substance_table:
        sources.append(source_of("substances", table := origin.find(study.substance_table)))
        return read_substances(table)
    for each in study.substances:
        if each.driving_file:
            raise InputError.at(origin.name, f"{each.name}: a screening takes no driving_file")
        if not (each.applications or each.parents):
            raise InputError.at(origin.name, f"{each.name} needs applications or parents")
    return lambda scenario: list(study.substances)


def _parts(
    entry: ScreenedWeather, study: ScreeningStudy, origin: Origin, sources: list[Source]
) -> dict[str, Any]:
    """The parts of a scenario that follow from the weather."""
    place = f"{origin.name}: weather {quoted(entry.name)}"
    values = {name: getattr(entry, name) for name in Weather.model_fields}
    values |= {
        key: str(origin.find(values[key])) for key in ("met_file", "rain_file") if values[key]
    }
    if sum(map(bool, (entry.met_file, entry.climate, entry.fit_climate_to))) != 1:
        raise InputError(f"{place} needs one of met_file, climate and fit_climate_to")
    if entry.fit_climate_to:
        sources.append(source_of("climate", path := origin.find(entry.fit_climate_to)))
        values["climate"] = read_climate(path)
    if entry.evaporation == "penman_monteith" and "latitude_deg" not in entry.site:
        raise InputError.at(place, "penman_monteith needs site.latitude_deg")

    parts = weather_parts(Weather.from_dict(values, place), study.years, entry.first_year)
    years = parts["end"].year - parts["start"].year
    if years <= study.warm_up_years:
        raise InputError.at(
            place, f"{years} years leave none after the {study.warm_up_years} of warm_up_years"
        )
    return parts | {
        "site": Site.from_dict(parts["site"] | entry.site, f"{place}, site"),
        "outputs": Outputs(variables=(), profile_snapshots=SNAPSHOTS_A_YEAR * years),
    }


def _scenario(
    estimate: Estimate,
    parts: Mapping[str, Any],
    crop: ScreenedCrop,
    substances: Callable[[Scenario], list[Substance]],
    source: str,
) -> tuple[list[Substance], Scenario]:
    if crop.season:
        if not isinstance(estimate.crop, AnnualCrop):
            raise InputError.at(source, f"{crop.crop} stays the same all year, and has no season")
        parts = {**parts, "crops": [estimate.crop.updated(seasons=[crop.season])]}
    dated = substances(estimate.scenario(**parts))
    try:
        return dated, estimate.scenario(**parts, substances=dated)
    except InputError as error:
        raise InputError.at(source, f"on the profile {quoted(estimate.name)}: {error}") from None
