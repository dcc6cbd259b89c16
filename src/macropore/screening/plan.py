"""The runs that a screening calls for."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from macropore.api import read_drivers
from macropore.errors import InputError, Place, Problem, Problems, quoted
from macropore.estimation import Estimate, Options
from macropore.estimation.estimating import estimate_in_weather, estimate_profile
from macropore.estimation.period import tell_of_climate, weather_parts
from macropore.estimation.reading import read_profiles
from macropore.estimation.survey import Profile
from macropore.notes import Note, collecting
from macropore.scenario import AnnualCrop, Outputs, Scenario, Site, Substance, Weather
from macropore.screening.study import ScreenedCrop, ScreenedWeather, ScreeningStudy
from macropore.screening.substances import looked_up, read_substances
from macropore.simulation.drivers import Drivers, Source
from macropore.studies.definition import Origin, StudyLike, read_study, source_of
from macropore.studies.running.runner import MOST_RUNS
from macropore.weather import CHATEAUDUN, read_climate

SNAPSHOTS_A_YEAR = 4
# Without the accent, which would make the tables need a byte-order mark.
USUAL_WEATHER = "Chateaudun"


@dataclass
class Inputs:
    """A study, and the files that have been read for it."""

    study: ScreeningStudy
    origin: Origin
    sources: list[Source]


class Setting(NamedTuple):
    """A weather that has been read, with the parts of a scenario that follow from it."""

    name: str
    options: Mapping[str, Any]
    parts: Mapping[str, Any]
    drivers: Drivers
    notes: tuple[Note, ...] = ()  # that nobody has been told yet


@dataclass(frozen=True)
class Case:
    """One soil under one weather and one crop, with all the substances."""

    weather: str
    crop: str  # empty if each soil has its own
    estimate: Estimate
    substances: list[Substance]  # as given, before the scheme has adapted them
    scenario: Scenario  # has those of a look-up table after them
    drivers: Drivers


@dataclass
class Plan:
    settings: list[Setting] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)


def read_inputs(given: StudyLike) -> Inputs:
    study, origin = read_study(given, ScreeningStudy)
    return Inputs(study, origin, list(origin.sources))


def plan_screening(inputs: Inputs, check_cancelled: Callable[[], None]) -> Plan:
    """Every soil under every weather and crop. Reads and checks everything, without simulating."""
    study, plan, file = inputs.study, Plan(), inputs.origin.at()
    soils = inputs.origin.find(study.soils)
    profiles = read_profiles(soils, study.columns, study.sheet, study.supplied)
    inputs.sources.append(source_of("soils", soils))
    estimator = Estimator(inputs)
    weathers = study.weather or (ScreenedWeather(name=USUAL_WEATHER, climate=CHATEAUDUN),)
    crops = study.crops or (ScreenedCrop(crop=""),)
    if (runs := len(profiles) * len(weathers) * len(crops)) > MOST_RUNS:
        raise InputError.at(file, f"this would be {runs:,} runs, and the limit is {MOST_RUNS:,}")
    check_names(study.weather, study.crops, profiles, file)

    problems = Problems()
    for position, weather in enumerate(weathers):
        with problems.collect():
            parts, setting = parts_of(weather, inputs, position), None
            for crop, profile in itertools.product(crops, profiles):
                check_cancelled()
                trial = None
                with problems.collect():
                    trial = estimator.trial(profile, weather.options, crop)
                if trial and not setting:
                    plan.settings.append(setting := setting_of(weather, parts, trial))
                    inputs.sources += setting.drivers.sources
                if trial and setting:
                    with problems.collect():
                        plan.cases.append(estimator.case(profile, setting, crop))
    problems.refuse()
    return plan


class Estimator:
    """Makes cases. A soil is estimated once for all the weathers that make no difference to it."""

    def __init__(self, inputs: Inputs):
        self.inputs, self.file = inputs, inputs.origin.at()
        self._substances = _substances(inputs)
        self._trials: dict[tuple[str, str], tuple[Estimate, bool]] = {}
        self._excess_rain: dict[str, dict[str, float]] = {}  # by weather and crop

    def _options(self, of_weather: Mapping[str, Any], crop: ScreenedCrop) -> dict[str, Any]:
        named = {"crop": crop.crop} if crop.crop else {}
        return {**self.inputs.study.options, **of_weather, **crop.options, **named}

    def _trial(self, profile: Profile, options: dict[str, Any]) -> tuple[Estimate, bool]:
        """With whether it holds for any weather."""
        if (key := (profile.name, repr(options))) not in self._trials:
            Options.from_dict(options, self.file.at(key=("options",)))
            # An estimate and its scenario hold their notes, which the screening gathers.
            with collecting(keep=True):
                try:
                    self._trials[key] = estimate_profile(profile, options), True
                except InputError:
                    if {"climate_zone", "excess_rain_mm_per_day"} & {*options, *profile.options}:
                        raise
                    options = options | {"excess_rain_mm_per_day": 1}
                    self._trials[key] = estimate_profile(profile, options), False
        return self._trials[key]

    def trial(
        self, profile: Profile, of_weather: Mapping[str, Any], crop: ScreenedCrop
    ) -> Estimate:
        """The soil before its weather is read. Refuses what is wrong with the soil itself."""
        return self._trial(profile, self._options(of_weather, crop))[0]

    def case(self, profile: Profile, setting: Setting, crop: ScreenedCrop) -> Case:
        options = self._options(setting.options, crop)
        estimate, holds = self._trial(profile, options)
        with collecting(keep=True):
            if not holds:
                known = self._excess_rain.setdefault(setting.name, {})
                estimate = estimate_in_weather(
                    profile, options, setting.parts, known, setting.drivers
                )
            dated, scenario = self._scenario(estimate, setting.parts, crop)
        return Case(
            setting.name, crop.name or crop.crop, estimate, dated, scenario, setting.drivers
        )

    def _scenario(
        self, estimate: Estimate, parts: Mapping[str, Any], crop: ScreenedCrop
    ) -> tuple[list[Substance], Scenario]:
        if crop.season:
            if not isinstance(estimate.crop, AnnualCrop):
                cause = f"{crop.crop} stays the same all year, and has no season"
                raise InputError.at(self.file.at(key=("crops",)), cause)
            parts = {**parts, "crops": [estimate.crop.updated(seasons=[crop.season])]}
        # Groundwater starts at the base, so that is where the daily flows are kept.
        outputs = parts["outputs"].updated(leaching_depth_cm=estimate.soil.depth_cm)
        bare = estimate.scenario(**{**parts, "outputs": outputs})
        dated, lookup = self._substances(bare), self.inputs.study.lookup
        more = looked_up(lookup, dated, self.file.at(key=("lookup",))) if lookup else []
        try:
            return dated, estimate.with_substances(bare, [*dated, *more])
        except InputError as error:
            place = self.file.at(item=f"on the profile {quoted(estimate.name)}")
            raise InputError(
                *(Problem(x.cause, place.at(key=x.place.key)) for x in error.problems)
            ) from None


def check_names(
    weathers: Sequence[ScreenedWeather],
    crops: Sequence[ScreenedCrop],
    profiles: Sequence[Profile],
    file: Place,
) -> None:
    problems = Problems()
    crop_names = [each.name or each.crop for each in crops]
    for what, names in (("weather", [each.name for each in weathers]), ("crops", crop_names)):
        for position, name in enumerate(names):
            if name in names[:position] or not name.strip():
                cause = f"each needs a name of its own, not {quoted(name)}"
                problems.add(file.at(key=(what, position, "name")), cause)
    # A column would win, and the results would carry the name of what was not simulated.
    of_weather = {key for each in weathers for key in each.options}
    of_crops = {key for each in crops for key in ("crop", *each.options)}
    of_soils = {key for each in profiles for key in each.options}
    for key in sorted(of_weather & of_crops | of_soils & (of_weather | of_crops)):
        cell = next((x.option_places[key] for x in profiles if key in x.option_places), file)
        problems.add(cell, f"{key} is set in more than one of the soil table, weather and crops")
    problems.refuse()


def _substances(inputs: Inputs) -> Callable[[Scenario], list[Substance]]:
    study, origin, sources = inputs.study, inputs.origin, inputs.sources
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


def weather_values(entry: ScreenedWeather) -> dict[str, Any]:
    """Those that a scenario's weather has."""
    stated = entry.model_fields_set & {*Weather.model_fields}
    return {name: getattr(entry, name) for name in stated} | {"site": entry.station}


def parts_of(entry: ScreenedWeather, inputs: Inputs, position: int) -> dict[str, Any]:
    """The parts of a scenario that follow from the study's weather at this position."""
    study, origin, values = inputs.study, inputs.origin, weather_values(entry)
    place = origin.at("weather", position)
    files = (key for key in ("met_file", "rain_file") if values.get(key))
    values |= {key: str(origin.find(values[key])) for key in files}
    if sum(map(bool, (entry.met_file, entry.climate, entry.fit_climate_to))) != 1:
        raise InputError.at(place, "it needs one of met_file, climate and fit_climate_to")
    if not study.map:  # whose report lists them
        tell_of_climate(entry.climate)
    if entry.fit_climate_to:
        inputs.sources.append(source_of("climate", path := origin.find(entry.fit_climate_to)))
        values["climate"] = read_climate(path)
    if (
        entry.evaporation == "penman_monteith"
        and entry.latitude_deg is None
        and "latitude_deg" not in entry.site | entry.options | study.options
    ):
        raise InputError.at(place, "penman_monteith needs site.latitude_deg")
    parts = weather_parts(Weather.from_dict(values, place), study.years, entry.first_year)
    return completed(parts, entry, study, place)


def completed(
    parts: dict[str, Any], entry: ScreenedWeather, study: ScreeningStudy, place: Place
) -> dict[str, Any]:
    """A weather with its period, given the site and the outputs of a screening."""
    years = parts["end"].year - parts["start"].year
    if years <= study.warm_up_years:
        raise InputError.at(
            place, f"{years} years leave none after the {study.warm_up_years} of warm_up_years"
        )
    site = {} if entry.latitude_deg is None else {"latitude_deg": entry.latitude_deg}
    site = parts["site"] | site | entry.site
    return parts | {
        "site": Site.from_dict(site, place.at(key=(*place.key, "site"))),
        "outputs": Outputs(variables=(), profile_snapshots=SNAPSHOTS_A_YEAR * years),
    }


def setting_of(entry: ScreenedWeather, parts: Mapping[str, Any], soil: Estimate) -> Setting:
    """Reads the weather, as a run of any of its soils would."""
    with collecting(keep=True):
        scenario = soil.scenario(**parts).updated(notes=())
    return Setting(entry.name, entry.options, parts, read_drivers(scenario))
