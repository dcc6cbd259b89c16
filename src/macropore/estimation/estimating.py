"""The order in which the rules are applied to a profile."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from macropore.errors import MOST_SHOWN, InputError, Problem, Problems
from macropore.estimation import crops, footprint, hydrology, layering, macro5
from macropore.estimation.flow_classes import NUMERALS, Biopores, biopores, flow_class
from macropore.estimation.options import Options, refusal
from macropore.estimation.period import winter_excess
from macropore.estimation.reading import SoilTable, read_profiles
from macropore.estimation.remarks import remarks_on
from macropore.estimation.results import Estimate, HorizonEstimate
from macropore.estimation.survey import Profile, SurveyHorizon, as_headed
from macropore.estimation.values import USER, Values
from macropore.formats.tables.columns import ColumnMap
from macropore.notes import Note, collecting, ordered, pass_on
from macropore.scenario import Horizon, Soil
from macropore.simulation.drivers import Drivers

_IN_ALL = {"DV": 3.4, "ZMIX": 1, "FRACMAC": 0.01}
SOLUTE_CONSTANTS: dict[str | None, dict[str, float]] = {
    "footprint": _IN_ALL | {"DIFF": 5e-10, "AEXC": 0},
    "moeys": _IN_ALL | {"DIFF": 1.9e-9, "AEXC": 0, "FSTAR": 1},
    "macro-db": _IN_ALL | {"DIFF": 1.9e-9, "AEXC": 0, "FSTAR": 1},
    "macro5": {},
}


def estimate(
    soils: SoilTable, *, columns: ColumnMap = None, sheet: str | None = None, **options: Any
) -> list[Estimate]:
    """Estimate the parameters of each profile in a table.

    Args:
        soils: A file, a DataFrame or a list of dictionaries, with a row for each horizon, or
            with MACRO-DB's classes in a row for each profile.
        columns: Which heading is which column, and in what unit, as in `["oc=Corg [g/kg]"]`.
        sheet: The sheet of a workbook.
        options: Fields of `Options`, for the profiles that do not set them in a column.
    """
    Options.from_dict(options)
    return estimate_all(read_profiles(soils, columns, sheet), options)


def estimate_all(profiles: Sequence[Profile], options: Mapping[str, Any]) -> list[Estimate]:
    """The problems of all the profiles are refused at once, and the first warnings are raised."""
    estimates, problems = [], Problems()
    for profile in profiles:
        with problems.collect():
            estimates.append(estimate_profile(profile, options))
    problems.refuse()
    warnings = ordered(*(each.warnings for each in estimates))
    pass_on([note for note in warnings if note not in profiles[0].notes][:MOST_SHOWN])
    return estimates


def estimate_profile(profile: Profile, general: Mapping[str, Any]) -> Estimate:
    def placed(problem: Problem) -> Problem:
        """An option is in a cell of the profile, or else among those for all."""
        place, key = problem.place, problem.place.key
        if not place.file:
            cell = profile.option_places.get(str(key[0])) if key else None
            place = cell or profile.place.at(key=key)
        return Problem(problem.cause, as_headed(place, profile.headings))

    try:
        return _estimate(profile, general)
    except InputError as error:
        raise InputError(*map(placed, error.problems)) from None


def estimate_in_weather(
    profile: Profile,
    general: Mapping[str, Any],
    parts: Mapping[str, Any],
    known: dict[str, float] | None = None,
    drivers: Drivers | None = None,
) -> Estimate:
    """Where the drains need R and no zone gives it, from the weather in a scenario's `parts`.

    `known` keeps R by crop, for further profiles in the same weather. `drivers` is that weather,
    if it has been read.
    """
    try:
        return estimate_profile(profile, general)
    except InputError:
        own = {**general, **profile.options}
        has_weather = parts.get("weather") or parts.get("climate")
        if own.get("excess_rain_mm_per_day") or own.get("climate_zone") or not has_weather:
            raise
    trial = estimate_profile(profile, {**general, "excess_rain_mm_per_day": 1})
    known = {} if known is None else known
    if trial.crop.name not in known:
        with collecting(keep=True):
            known[trial.crop.name] = winter_excess(trial.scenario(**parts), drivers)
    excess = known[trial.crop.name]
    text = f"R is {excess:g} mm/day: the weather's rain less potential evaporation in winter."
    noted = replace(profile, notes=(*profile.notes, Note(text)))
    return estimate_profile(noted, {**general, "excess_rain_mm_per_day": excess})


def _estimate(profile: Profile, general: Mapping[str, Any]) -> Estimate:
    options, crop = resolve(profile, general)
    site = hydrology.hydrologic_class(options)
    values = Values(
        {d.macro: getattr(options, n) for n, d in options.parameters().items() if d.macro}
    )
    hydrology.offer_boundary(values, profile.horizons, site, options)
    for name, value in SOLUTE_CONSTANTS[options.scheme].items():
        values.offer(name, value, f"fixed in {options.scheme}")

    drains_cm = 100 * values.number("DRAINDEP") if "DRAINDEP" in values else None
    horizons = layering.with_tillage_layers(profile.horizons, options)
    estimated = estimate_horizons(horizons, options, drains_cm)
    depth_cm = hydrology.profile_depth_cm(horizons, site, options)
    column = {
        "horizons": layering.simulated_horizons(estimated, depth_cm),
        "sorption_rule": "macro-db" if options.scheme == "macro-db" else "carbon",
    }
    leaks = site.bottom == "water_table"
    soil = layering.soil_of(column | values.for_model(Soil), options.layers, leaks)
    hydrology.offer_spacing(values, soil, site, options)

    structureless = [
        each.flow_class == "I" if each.flow_class else each.values["ASCALE"].value <= 1
        for each in estimated
    ]
    barrier = crops.root_barrier(horizons, structureless, options)
    base = (depth_cm, "the base of the profile")
    root_limit = min(barrier or base, base)
    vegetation = crops.build_crop(values, crop, root_limit, estimated[0].values)
    remarks = [
        *remarks_on(profile, horizons, options, values, soil),
        *_idle_land_use(profile, options, drains_cm, estimated),
        *(
            Note(text, "caution", "warning", horizon.place)
            for horizon, each in zip(horizons, estimated, strict=True)
            for text in each.warnings
        ),
    ]
    return Estimate(
        name=profile.name,
        options=options,
        horizons=tuple(estimated),
        values=values,
        soil=soil,
        crop=vegetation,
        notes=ordered(profile.notes, remarks),
        root_limit=root_limit,
    )


def estimate_horizons(
    horizons: Sequence[SurveyHorizon], options: Options, drains_cm: float | None
) -> list[HorizonEstimate]:
    estimated, problems = [], Problems()
    for horizon, burrows in zip(horizons, biopores(horizons, options, drains_cm), strict=True):
        with problems.collect():
            estimated.append(estimate_horizon(horizon, burrows, options))
    problems.refuse()
    return estimated


def _idle_land_use(
    profile: Profile, options: Options, drains_cm: float | None, found: list[HorizonEstimate]
) -> list[Note]:
    """A comparison of tillage systems must not seem to show that they are alike."""
    if options.land_use not in ("reduced-till", "no-till"):
        return []
    ploughed = options.updated(land_use="conventional")
    usual = estimate_horizons(
        layering.with_tillage_layers(profile.horizons, ploughed), ploughed, drains_cm
    )

    def numbers(horizons: list[HorizonEstimate]) -> list[list[float]]:
        return [[value.value for value in each.values.values()] for each in horizons]

    if numbers(usual) != numbers(found):
        return []
    text = f"{options.land_use} gives this soil the same parameters as conventional tillage"
    if options.scheme != "macro5" and any(each.kind == "Ap" for each in profile.horizons):
        text += ": the rules take an Ap as ploughed, so call it Ah if it no longer is"
    return [Note(text, "caution", "warning", profile.option_places.get("land_use", profile.place))]


def resolve(profile: Profile, general: Mapping[str, Any]) -> tuple[Options, crops.Crop]:
    """The profile's own options over the general ones, with the defaults that depend on others."""
    if profile.macro_db_number:
        if Options.from_dict(general).scheme not in (None, "macro-db"):
            raise refusal("scheme", "a table of MACRO-DB's classes needs the scheme macro-db")
        if general.get("hydrologic_class"):
            raise refusal(
                "hydrologic_class",
                "MACRO-DB's classes set the hydrologic_class; a column overrides it",
            )
    options = Options.from_dict({**general, **profile.options})
    if options.scheme == "macro-db" and options.flow_tree == "2007":
        raise refusal("flow_tree", "the tree of 2007 needs FOOTPRINT's zones, not MACRO-DB's")
    hydrology.excess_rain(options)  # refuses an unknown zone
    crop = crops.find_crop(options)
    land_use = options.land_use or ("perennial" if crop.perennial else "conventional")
    resolved: dict[str, Any] = {
        "scheme": options.scheme or "footprint",
        "crop": crop.name,
        "land_use": land_use,
        "hydrologic_class": hydrology.class_called(options.hydrologic_class),
    }
    if options.lysimeter is None and options.scheme == "moeys" and not options.hydrologic_class:
        resolved["lysimeter"] = True
    if options.trafficked is None and options.flow_tree == "2009" and options.scheme != "macro5":
        resolved["trafficked"] = land_use != "perennial"
    return options.updated(**resolved), crop


def estimate_horizon(
    horizon: SurveyHorizon, burrows: Biopores, options: Options
) -> HorizonEstimate:
    values = Values(horizon.own)
    values.offer("THICKNESS", horizon.bottom_cm - horizon.top_cm, "bottom_cm less top_cm")
    for name, column in {"CLAY": "clay_pct", "ORGC": "oc_pct", "GAMMA": "bulk_density"}.items():
        values[name] = horizon.properties[column]
    if horizon.kind != "R" and horizon.porosity < 0.1:
        raise InputError.at(
            horizon.place.at(column="bulk_density"),
            f"a bulk_density of {horizon['bulk_density']:g} g/cm³ with "
            f"{horizon['oc_pct']:g} % carbon leaves no room for pores",
        )
    numeral, branch = None, ""
    try:
        if options.scheme == "macro5":
            if horizon.flow_class:
                raise ValueError("the scheme macro5 has no flow classes; give structure or ASCALE")
            warnings = macro5.offer_hydraulics(values, horizon)
        else:
            number, branch = flow_class(horizon, burrows, options)
            if horizon.flow_class:
                number, branch = horizon.flow_class, USER
            numeral = NUMERALS[number - 1]
            warnings = footprint.offer_hydraulics(values, horizon, number, options)
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError.at(horizon.place, f"{error}") from None
    factor = layering.degradation_factor(horizon.top_cm, horizon.bottom_cm)
    values.offer("degradation_factor", factor, "FOCUS depth factors, mean")
    estimated = HorizonEstimate(
        name=horizon.name,
        top_cm=horizon.top_cm,
        bottom_cm=horizon.bottom_cm,
        texture_class=horizon.texture_class,
        biopores=burrows if numeral else None,
        flow_class=numeral,
        flow_class_rule=branch,
        properties=horizon.properties,
        values=values,
        warnings=warnings,
    )
    try:
        layering.part_of(estimated, horizon.top_cm, horizon.bottom_cm)
    except InputError as error:
        raise InputError(*(_at_its_column(x, horizon) for x in error.problems)) from None
    return estimated


def _at_its_column(problem: Problem, horizon: SurveyHorizon) -> Problem:
    """A parameter that cannot be, at its cell if the row sets it."""
    declared = Horizon.parameters().get(str(next(iter(problem.place.key), "")))
    column = declared.macro if declared and declared.macro in horizon.own else ""
    return Problem(problem.cause, horizon.place.at(column=column))
