"""The order in which the rules are applied to a profile."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from macropore.errors import MOST_SHOWN, InputError, Problems
from macropore.estimation import crops, footprint, hydrology, macro5
from macropore.estimation.designation import Kind
from macropore.estimation.flow_classes import NUMERALS, Biopores, biopores, flow_class
from macropore.estimation.options import Options
from macropore.estimation.reading import SoilTable, read_profiles
from macropore.estimation.remarks import notes_on, warnings_on
from macropore.estimation.results import Estimate, HorizonEstimate
from macropore.estimation.survey import Profile, SurveyHorizon
from macropore.estimation.values import USER, Values, rounded
from macropore.notes import warn
from macropore.scenario import Horizon, Soil

SOLUTE_CONSTANTS: dict[str | None, dict[str, float]] = {
    "footprint": {"DV": 3.4, "ZMIX": 1, "FRACMAC": 0.01, "DIFF": 5e-10, "AEXC": 0},
    "macro-db": {"DV": 3.4, "ZMIX": 1, "FRACMAC": 0.01, "DIFF": 1.9e-9, "AEXC": 0, "FSTAR": 1},
    "macro5": {},
}
# FOCUS's factors on degradation: from, to (cm), factor. Below these there is none.
DEGRADATION_BY_DEPTH = ((0, 30, 1.0), (30, 60, 0.5), (60, 100, 0.3))
# The scenario lengthens or drops what would be a thinner horizon than this at its base.
THINNEST_BASE_CM = 2


def estimate(soils: SoilTable, **options: Any) -> list[Estimate]:
    """Estimate the parameters of each profile in a table.

    Args:
        soils: A file, a DataFrame or a list of dictionaries, with a row for each horizon, or
            with MACRO-DB's classes in a row for each profile.
        options: Fields of `Options`, for the profiles that do not set them in a column.
    """
    Options.from_dict(options)
    estimates = estimate_all(read_profiles(soils), options)
    warn_of(estimates)
    return estimates


def estimate_all(profiles: Sequence[Profile], options: Mapping[str, Any]) -> list[Estimate]:
    """Without warning. The problems of all the profiles are refused at once."""
    estimates, problems = [], Problems()
    for profile in profiles:
        with problems.collect():
            estimates.append(estimate_profile(profile, options))
    problems.refuse()
    return estimates


def warn_of(estimates: Iterable[Estimate]) -> None:
    warnings = list(dict.fromkeys(text for each in estimates for text in each.warnings))
    for text in warnings[:MOST_SHOWN]:
        warn(None, text)
    if len(warnings) > MOST_SHOWN:
        warn(None, f"... and {len(warnings) - MOST_SHOWN} more, which the output lists")


def estimate_profile(profile: Profile, general: Mapping[str, Any]) -> Estimate:
    try:
        return _estimate(profile, general)
    except InputError as error:
        places = (profile.place, *(each.place for each in profile.horizons))
        lines = str(error).splitlines()
        placed = (line if line.startswith(places) else f"{profile.place}: {line}" for line in lines)
        raise InputError("\n".join(placed)) from None


def _estimate(profile: Profile, general: Mapping[str, Any]) -> Estimate:
    options, crop = _resolved(profile, general)
    horizons = _with_tillage_layers(profile.horizons, options)
    site = hydrology.hydrologic_class(options)
    values = Values(
        {d.macro: getattr(options, n) for n, d in options.parameters().items() if d.macro}
    )
    hydrology.offer_boundary(values, horizons, site, options)
    for name, value in SOLUTE_CONSTANTS[options.scheme].items():
        values.offer(name, value, f"fixed in {options.scheme}")

    drains_cm = 100 * values.number("DRAINDEP") if "DRAINDEP" in values else None
    estimated, problems = [], Problems()
    for horizon, burrows in zip(horizons, biopores(horizons, options, drains_cm), strict=True):
        with problems.collect():
            estimated.append(_horizon(horizon, burrows, options))
    problems.refuse()

    depth_cm = hydrology.profile_depth_cm(horizons, site)
    column = {"horizons": _down_to(depth_cm, estimated), "layers": options.layers}
    soil = Soil.from_dict(column | values.for_model(Soil))
    hydrology.offer_spacing(values, soil, site, options)

    structureless = [
        each.flow_class == "I" if each.flow_class else each.values["ASCALE"].value <= 1
        for each in estimated
    ]
    barrier = crops.root_barrier(horizons, structureless, options)
    base = (depth_cm, "the base of the profile")
    vegetation = crops.build_crop(values, crop, min(barrier or base, base), estimated[0].values)
    return Estimate(
        name=profile.name,
        options=options,
        horizons=tuple(estimated),
        values=values,
        soil=soil,
        crop=vegetation,
        notes=tuple(notes_on(profile, options, values, depth_cm)),
        warnings=(
            *warnings_on(profile, options, values, depth_cm),
            *(
                f"{horizon.place}: {text}"
                for horizon, each in zip(horizons, estimated, strict=True)
                for text in each.warnings
            ),
        ),
    )


def _resolved(profile: Profile, general: Mapping[str, Any]) -> tuple[Options, crops.Crop]:
    """The profile's own options over the general ones, with the defaults that depend on others."""
    if profile.macro_db_number:
        if Options.from_dict(general).scheme not in (None, "macro-db"):
            raise InputError("a table of MACRO-DB's classes needs the scheme macro-db")
        if general.get("hydrologic_class"):
            raise InputError("MACRO-DB's classes set the hydrologic_class; a column overrides it")
    options = Options.from_dict({**general, **profile.options})
    if options.scheme == "macro-db" and options.flow_tree == "2007":
        raise InputError("the flow tree of 2007 needs FOOTPRINT's climate zones, not MACRO-DB's")
    hydrology.excess_rain(options)  # refuses an unknown zone
    crop = crops.find_crop(options)
    land_use = options.land_use or ("perennial" if crop.perennial else "conventional")
    resolved: dict[str, Any] = {
        "scheme": options.scheme or "footprint",
        "crop": crop.name,
        "land_use": land_use,
        "hydrologic_class": (options.hydrologic_class or "").strip().upper() or None,
    }
    if options.trafficked is None and options.flow_tree == "2009" and options.scheme != "macro5":
        resolved["trafficked"] = land_use != "perennial"
    return options.updated(**resolved), crop


def _with_tillage_layers(
    horizons: Sequence[SurveyHorizon], options: Options
) -> list[SurveyHorizon]:
    layers = list(horizons)
    if options.harrowed_cm and options.tilled:
        layers[:1] = _parted(layers[0], options.harrowed_cm, "At")
    ploughed = [n for n, each in enumerate(layers[:-1], start=1) if each.kind == "Ap"]
    if options.plough_pan_cm and ploughed:
        under = ploughed[-1]
        layers[under : under + 1] = _parted(layers[under], options.plough_pan_cm, "Bpan")
    return layers


def _parted(horizon: SurveyHorizon, thickness_cm: float, kind: Kind) -> list[SurveyHorizon]:
    """The horizon with its upper part, or all of it if it is thin, made another kind."""
    cut = horizon.top_cm + thickness_cm
    if horizon.kind in ("O", "R", kind):
        return [horizon]
    if cut > horizon.bottom_cm - 1:
        return [replace(horizon, name=kind, kind=kind)]
    return [replace(horizon, name=kind, kind=kind, bottom_cm=cut), replace(horizon, top_cm=cut)]


def _horizon(horizon: SurveyHorizon, burrows: Biopores, options: Options) -> HorizonEstimate:
    values = Values(horizon.own)
    values.offer("THICKNESS", horizon.bottom_cm - horizon.top_cm, "bottom_cm less top_cm")
    for name, column in {"CLAY": "clay_pct", "ORGC": "oc_pct", "GAMMA": "bulk_density"}.items():
        values[name] = horizon.properties[column]
    if horizon.kind != "R" and horizon.porosity < 0.1:
        raise InputError.at(
            horizon.place,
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
    except (ValueError, ArithmeticError) as error:
        raise InputError.at(horizon.place, f"{error}") from None
    factor = degradation_factor(horizon.top_cm, horizon.bottom_cm)
    values.offer("degradation_factor", factor, "FOCUS depth factors")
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
    _part(estimated, horizon.top_cm, horizon.bottom_cm, horizon.place)  # refuses what cannot be
    return estimated


def degradation_factor(top_cm: float, bottom_cm: float) -> float:
    """The mean between two depths."""
    total = sum(
        factor * max(min(bottom_cm, lower) - max(top_cm, upper), 0)
        for upper, lower, factor in DEGRADATION_BY_DEPTH
    )
    return total / (bottom_cm - top_cm)


def _down_to(depth_cm: float, horizons: Sequence[HorizonEstimate]) -> list[Horizon]:
    """The horizons cut off at the profile's depth, or with the last continued down to it."""
    *upper, last = (each for each in horizons if each.top_cm <= depth_cm - THINNEST_BASE_CM)
    parts = [_part(each, each.top_cm, each.bottom_cm) for each in upper]
    if last.bottom_cm > depth_cm - THINNEST_BASE_CM:
        return [*parts, _part(last, last.top_cm, depth_cm)]
    more = _part(last, last.bottom_cm, depth_cm).updated(name=f"{last.name} continued", layers=None)
    return [*parts, _part(last, last.top_cm, last.bottom_cm), more]


def _part(horizon: HorizonEstimate, top_cm: float, bottom_cm: float, place: str = "") -> Horizon:
    own = horizon.values["degradation_factor"]
    factor = own.value if own.given else rounded(degradation_factor(top_cm, bottom_cm))
    fields = {
        "name": horizon.name,
        "thickness_cm": round(bottom_cm - top_cm, 9),
        "degradation_factor": factor,
    }
    return Horizon.from_dict(horizon.values.for_model(Horizon) | fields, place)
