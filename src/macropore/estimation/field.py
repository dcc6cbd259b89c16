"""The scenario of a field: an estimated soil with its weather, crops and substances."""

import itertools
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from macropore.errors import InputError, Place
from macropore.estimation.crop_calendar import dated_crops, read_calendar
from macropore.estimation.hydrology import BOUNDARY_NUMBERS
from macropore.estimation.period import (
    DAY,
    YEAR,
    location_called,
    period_parts,
    tell_of_climate,
    weather_of,
)
from macropore.formats.tables.values import parse_date
from macropore.notes import collecting, ordered, tell, warn
from macropore.scenario import (
    AnnualCrop,
    BareSoil,
    Bottom,
    Drains,
    Management,
    Outputs,
    Scenario,
    Site,
    Substance,
    Weather,
)
from macropore.scenario.crop import dates_of
from macropore.weather import CHATEAUDUN

if TYPE_CHECKING:
    from macropore.estimation.results import Estimate

SCHEME_NAMES = {
    "footprint": "FOOTPRINT",
    "macro5": "MACRO 5.0/5.1",
    "macro-db": "MACRO-DB",
    "moeys": "FOOTPRINT (Moeys et al. 2012)",
}
# What Moeys et al. (2012) used with the FOOTPRINT rules.
TRACER_CONSTANTS = {"diffusion_m2_per_s": 1.9e-9, "crop_uptake_factor": 1.0}
# What is measured in a drained field and under a lysimeter, so that a run can be scored.
OF_DRAINS = ("SSEEP", "TSEEP", "DSOLTOSS", "DRAINLOS", "DRAINCON", "PWT")
OF_A_LYSIMETER = ("WWW", "SSS", "BOTFLOW")


def field_scenario(soil: "Estimate", given: Mapping[str, Any]) -> Scenario:
    """See `Estimate.scenario`."""
    parts = dict(given)
    substances, own_notes = parts.pop("substances", ()), parts.pop("notes", ())
    with collecting() as found:
        if (calendar := parts.pop("calendar", None)) is not None:
            parts |= _of_calendar(calendar, soil, parts)
        parts |= _of_weather(soil, parts)
        scenario = Scenario.from_dict(_estimated(soil, parts.get("drains")) | parts)
        _remark_on_crops(scenario, soil, "crops" in parts)
    scheme = SCHEME_NAMES[str(soil.options.scheme)]
    heading = f"Estimated by the {scheme} rules. Land use: {soil.options.land_use}."
    scenario = scenario.updated(
        description=parts.get("description", heading), notes=ordered(own_notes, soil.notes, found)
    )
    return with_substances(soil, scenario, substances)


def with_substances(soil: "Estimate", scenario: Scenario, substances: Iterable[Any]) -> Scenario:
    scenario = scenario.updated(substances=[_adapted(each, soil) for each in substances])
    with collecting() as found:
        _warn_of_unused_doses(scenario)
    return scenario.updated(notes=ordered(scenario.notes, found)) if found else scenario


def _estimated(soil: "Estimate", own_drains: object) -> dict[str, Any]:
    kinds = {number: kind for kind, number in BOUNDARY_NUMBERS.items()}
    drains = soil.values.for_model(Drains) or None
    recorded = Outputs().variables + OF_DRAINS * bool(drains or own_drains)
    return {
        "name": soil.name,
        "soil_origin": "estimated",
        "soil": soil.soil,
        "bottom": soil.values.for_model(Bottom)
        | {"kind": kinds[int(soil.values.number("BOUNDARY"))]},
        "drains": drains,
        "initial": {"water_table_depth_cm": soil.options.water_table_depth_cm},
        "crops": [] if isinstance(soil.crop, BareSoil) else [soil.crop],
        "management": soil.values.for_model(Management),
        "outputs": {"variables": recorded + OF_A_LYSIMETER * bool(soil.options.lysimeter)},
    }


def _of_calendar(calendar: Any, soil: "Estimate", parts: Mapping[str, Any]) -> dict[str, Any]:
    if "crops" in parts:
        raise InputError.at(Place(key=("calendar",)), "give a calendar or crops, not both")
    options = soil.options
    if options.emergence_day or options.full_leaf_day or options.harvest_day:
        raise InputError.at(
            Place(key=("calendar",)), "give a calendar or the crop's days, not both"
        )
    entries = read_calendar(calendar)
    found: dict[str, Any] = {"crops": dated_crops(entries, soil)}
    if parts.get("weather") is None:
        found["start"] = parts.get("start") or datetime(entries[0].emergence.year, 1, 1)
        found["end"] = parts.get("end") or datetime(entries[-1].harvest.year + 1, 1, 1)
    return found


def _of_weather(soil: "Estimate", parts: dict[str, Any]) -> dict[str, Any]:
    """The weather, the period and the site. Takes `rain` and `climate` out of `parts`."""
    given, rain, climate = parts.get("weather"), parts.pop("rain", None), parts.pop("climate", None)
    site = soil.values.for_model(Site)
    if given is None:
        if rain:
            raise InputError.at(Place(key=("rain",)), "a file of rain needs a weather file too")
        if isinstance(climate, str):
            location = location_called(climate)
            climate, site = location.climate, {"latitude_deg": location.latitude_deg} | site
        given = Weather(climate=climate or CHATEAUDUN)
        tell_of_climate(given.climate)
    elif climate:
        raise InputError.at(Place(key=("climate",)), "give weather or a climate, not both")
    start, end = (_date(parts.get(key), key) for key in ("start", "end"))
    if start and end and isinstance(given, Weather) and isinstance(parts.get("site"), Site):
        # Nothing is left for the files to say.
        return {
            "site": parts["site"].updated(**site | parts["site"].model_dump(exclude_unset=True))
        }
    weather = weather_of(given, rain, start, end)
    found = period_parts(weather, start, end)
    own = parts.get("site") or {}
    site |= (
        {name: getattr(own, name) for name in own.model_fields_set}
        if isinstance(own, Site)
        else own
    )
    if weather.evaporation == "penman_monteith" and "latitude_deg" not in found["site"] | site:
        warn(None, "Evaporation is calculated for 50° N, for want of latitude_deg.", "assumption")
    return found | {"site": found["site"] | site}


def _date(value: object, key: str) -> datetime | None:
    try:
        return value if value is None or isinstance(value, datetime) else parse_date(str(value))
    except ValueError as error:
        raise InputError.at(Place(key=(key,)), str(error)) from None


def _adapted(given: Substance | Mapping[str, Any], soil: "Estimate") -> Substance:
    substance = given if isinstance(given, Substance) else Substance.from_dict(given)
    constants = soil.values.for_model(Substance)
    if substance.kind == "tracer" and soil.options.scheme == "footprint":
        constants |= TRACER_CONSTANTS
    stated = substance.model_fields_set
    return substance.updated(**{name: x for name, x in constants.items() if name not in stated})


def _remark_on_crops(scenario: Scenario, soil: "Estimate", replaced: bool) -> None:
    options, crop = soil.options, soil.crop
    if not replaced and isinstance(crop, AnnualCrop):
        days = crop.seasons[0]
        if not (options.emergence_day and options.harvest_day):
            tell(
                None,
                f"The crop, {crop.name}, emerges on day {days.emergence_day} and is harvested on "
                f"day {days.harvest_day} of each year; emergence_day and harvest_day set others.",
            )
    spans = sorted(filter(None, map(dates_of, scenario.crops)))
    if not spans:
        return
    within = [
        (first, last) for first, last in spans if last >= scenario.start and first < scenario.end
    ]
    edges = [(scenario.start, scenario.start), *within, (scenario.end, scenario.end)]
    for (_, since), (until, _) in itertools.pairwise(edges):
        if until - since > YEAR or not within:
            span = f"from {since:%Y-%m-%d} to {until - DAY:%Y-%m-%d}"
            warn(None, f"The calendar leaves the soil bare {span}.")
    if options.tilled and all(each.kind == "perennial" for each in scenario.crops):
        warn(None, "The calendar has only perennial crops, but the soil is tilled; see land_use.")


def _warn_of_unused_doses(scenario: Scenario) -> None:
    start, end = scenario.start, scenario.end
    for substance in scenario.substances:
        for dose in substance.applications:
            first, last = min(dose.years or [start.year]), max(dose.years or [end.year])
            dates = dose.dates(first, last)
            missed = [date for date in dates if not start - DAY < date < end]
            if missed and (dose.years or missed == dates):
                text = f"the dose on {missed[0]:%Y-%m-%d} is outside the run, and is not applied"
                warn(Place(item=substance.name), text, "omission")
