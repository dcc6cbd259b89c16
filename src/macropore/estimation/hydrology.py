"""Hydrologic classes: the depth of the profile, its lower boundary and its drains (DL21 2.3)."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from macropore.errors import quoted
from macropore.estimation import macrodb
from macropore.estimation.flow_classes import (
    COLD_ZONES,
    MEDITERRANEAN_ZONES,
    ZONE_WITHOUT_EARTHWORMS,
)
from macropore.estimation.options import Options, refusal
from macropore.estimation.survey import SurveyHorizon
from macropore.estimation.values import Values
from macropore.scenario import Soil

PROFILE_DEPTH_CM = 200.0
WETTED_PERIMETER_M = 0.2
DESIGN_HEIGHT_M = 0.7
BOUNDARY_NUMBERS = {"gradient": 1, "no_flow": 2, "water_table": 3, "lysimeter": 5}


class HydrologicClass(NamedTuple):
    bottom: str
    # A depth; or "lateral" for flow over the substrate, or "field" for field drains.
    drains_cm: float | Literal["lateral", "field"] | None = None
    ends_at_rock: bool = False
    # The share of the excess rain that percolates, and the water table's height when it does.
    percolating_share: float = 0.0
    water_table_m: float = 1.0


FREE_DRAINAGE = HydrologicClass("gradient")
FOOTPRINT_CLASSES = {
    **dict.fromkeys("LMN", FREE_DRAINAGE),
    **dict.fromkeys("OP", HydrologicClass("no_flow", 200)),
    "Q": HydrologicClass("no_flow", 100),
    **dict.fromkeys("RST", HydrologicClass("no_flow", "lateral", ends_at_rock=True)),
    **dict.fromkeys("UV", HydrologicClass("no_flow", "field", ends_at_rock=True)),
    "W": HydrologicClass("water_table", "lateral", False, 0.5, 0.5),
    "X": HydrologicClass("water_table", "lateral", False, 0.25, 1.5),
    "Y": HydrologicClass("water_table", "field", False, 0.25, 1.5),
}
MACRO_DB_CLASSES = {
    "1": FREE_DRAINAGE,
    "2": HydrologicClass("water_table", 100, False, 0.5, 0.5),
    "3": HydrologicClass("water_table", 100, False, 0.25, 1.5),
    "4": HydrologicClass("no_flow", 100),
}
# Classes with the same parameters, a word that stands for the first of them, and how to know them.
CHOICES = (
    ("LMN", "free", "Permeable substrate and deep groundwater"),
    ("OP", "low-lying", "Low-lying land, with groundwater or ditch water at about 2 m"),
    ("Q", "low-lying-drained", "Low-lying land, with drains or ditch water at about 1 m"),
    ("RST", "impermeable", "Hard rock or tight clay, over which water moves sideways"),
    ("UV", "impermeable-drained", "Hard rock or tight clay, with field drains"),
    ("W", "slow", "Slowly permeable substrate, wet only at depth, without field drains"),
    ("X", "very-slow", "Slowly permeable substrate, wet near the surface, without drains"),
    ("Y", "slow-drained", "Slowly permeable substrate, with field drains"),
)  # fmt: skip
_MACRO_DB_LABELS = {
    "1": "Permeable substrate and deep groundwater",
    "2": "Slowly permeable substrate, without field drains",
    "3": "Slowly permeable substrate, with field drains",
    "4": "Tight clay or low-lying land, with field drains",
}
# R in mm/day, by FOOTPRINT climate zone. DL21 gives none for zone 5.
EXCESS_RAIN = {
    "1": 1.93, "2": 1.47, "3": 2.38, "4": 1.14, "5": None, "6": 6.56, "7": 2.56, "8": 2.84,
    "9": 2.96, "10": 1.25, "11": 2.84, "12": 5.93, "13": 5.93, "14": 1.23, "15": 0.99, "16": 1.91,
}  # fmt: skip


def class_labels(swedish: bool = False) -> dict[str, str]:
    """Each hydrologic class of FOOTPRINT, or of MACRO-DB, in plain words."""
    footprint = {letter: label for letters, _, label in CHOICES for letter in letters}
    return dict(_MACRO_DB_LABELS) if swedish else footprint


def zone_labels(swedish: bool = False) -> dict[str, str]:
    """Each climate zone in plain words. DL21 names no places, only kinds of climate."""
    if swedish:
        return {code: name for code, (_, name) in macrodb.ZONES.items()}
    kinds = dict.fromkeys(COLD_ZONES, "Cold temperate")
    kinds |= dict.fromkeys(MEDITERRANEAN_ZONES, "Mediterranean")
    kinds[ZONE_WITHOUT_EARTHWORMS] = "Without deep-burrowing earthworms"
    return {
        code: kinds.get(code, "Humid temperate")
        + (f", {rain} mm/day of excess rain" if rain else "")
        for code, rain in EXCESS_RAIN.items()
    }


def class_called(text: str | None) -> str | None:
    """The letter or number, for one in any letter case or for a word of `CHOICES`."""
    words = {macrodb.bare(word): letters[0] for letters, word, _ in CHOICES}
    return words.get(macrodb.bare(text or "")) or (text or "").strip().upper() or None


def hydrologic_class(options: Options) -> HydrologicClass:
    swedish = options.scheme == "macro-db"
    classes = MACRO_DB_CLASSES if swedish else FOOTPRINT_CLASSES
    if options.hydrologic_class not in (None, *classes):
        words = ", ".join(f"{word} ({letters[0]})" for letters, word, _ in CHOICES)
        raise refusal(
            "hydrologic_class",
            f"it is {quoted(options.hydrologic_class)} but must be "
            + (
                "from 1 to 4 in MACRO-DB" if swedish else f"a letter from L to Y, or one of {words}"
            ),
        )
    chosen = classes.get(options.hydrologic_class or "", FREE_DRAINAGE)
    if options.lysimeter:
        if chosen != FREE_DRAINAGE:
            cause = f"a lysimeter cannot have the drains of class {options.hydrologic_class}"
            raise refusal("lysimeter", cause)
        chosen = HydrologicClass("lysimeter")
    if chosen.drains_cm is None and (options.drain_depth_m or options.drain_spacing_m):
        drained = "2, 3 or 4" if swedish else "from O to Y"
        raise refusal(
            "hydrologic_class", f"drains need a hydrologic_class that has them: {drained}"
        )
    if chosen.bottom != "water_table" and options.outflow_rate_per_h is not None:
        slow = "2 or 3" if swedish else "W, X or Y"
        raise refusal("outflow_rate_per_h", f"GWFLUX needs hydrologic_class {slow}")
    return chosen


def excess_rain(options: Options) -> float | None:
    """R in mm/day, if the user or the climate zone gives it."""
    zone, of_zone = options.climate_zone, None
    if zone is not None and options.scheme == "macro-db":
        of_zone = macrodb.excess_rain(zone)
    elif zone is not None:
        if zone not in EXCESS_RAIN:
            raise refusal("climate_zone", f"it is {quoted(zone)} but must be from 1 to 16")
        of_zone = EXCESS_RAIN[zone]
    return options.excess_rain_mm_per_day or of_zone


def profile_depth_cm(
    horizons: Sequence[SurveyHorizon], site: HydrologicClass, options: Options
) -> float:
    if options.profile_depth_cm:
        return options.profile_depth_cm
    if options.lysimeter:
        return horizons[-1].bottom_cm
    return _rock_cm(horizons, PROFILE_DEPTH_CM) if site.ends_at_rock else PROFILE_DEPTH_CM


def _rock_cm(horizons: Sequence[SurveyHorizon], base_cm: float) -> float:
    depth = min([base_cm, *(each.top_cm for each in horizons if each.kind == "R")])
    if depth < 5:
        cause = "this hydrologic class needs at least 5 cm of soil above the rock"
        raise refusal("hydrologic_class", cause)
    return depth


def offer_boundary(
    values: Values, horizons: Sequence[SurveyHorizon], site: HydrologicClass, options: Options
) -> None:
    """BOUNDARY, GWFLUX and DRAINDEP."""
    name = options.hydrologic_class
    rule = f"hydrologic class {name}" if name else "default: free drainage"
    rule = "lysimeter" if options.lysimeter else rule
    values.offer("BOUNDARY", BOUNDARY_NUMBERS[site.bottom], rule)
    if site.bottom == "water_table" and "GWFLUX" not in values:
        rain = _needed_rain(options)
        rate = site.percolating_share * rain / 24 / (1000 * site.water_table_m)
        values.offer("GWFLUX", rate, f"DL21 eq. 7, R = {rain:g} mm/day")
    if site.drains_cm is None:
        return
    base = profile_depth_cm(horizons, site, options)
    if isinstance(site.drains_cm, str):
        depths = [_rock_cm(horizons, base)]
        if site.drains_cm == "field":
            depths += [100, *(each.top_cm for each in horizons if _is_dense_substrate(each))]
    else:
        depths = [site.drains_cm, base]
    depth_m = values.offer("DRAINDEP", min(depths) / 100, rule)
    if 100 * depth_m > base + 1e-6:
        what = "base" if options.profile_depth_cm else "rock"
        cause = f"the drains at {depth_m:g} m lie below the {what} at {base:g} cm"
        raise refusal("drain_depth_m", cause)


def _is_dense_substrate(horizon: SurveyHorizon) -> bool:
    mineral = horizon.kind == "C" and not horizon.organic
    return mineral and horizon.texture != "coarse" and horizon.top_cm > 0


def offer_spacing(values: Values, soil: Soil, site: HydrologicClass, options: Options) -> None:
    """SPACE, such that the drains hold the water table down under the design recharge."""
    if "DRAINDEP" not in values or "SPACE" in values:
        return
    depth, base = values.number("DRAINDEP"), soil.depth_cm / 100
    # Shallow drains over a closed base are designed for more than any zone's R.
    rain_matters = site.percolating_share or depth > 1.1
    rain = _needed_rain(options) if rain_matters else excess_rain(options) or 0
    discharge = design_recharge(depth, rain) - site.percolating_share * rain
    height = min(depth, DESIGN_HEIGHT_M)
    above = _mean_conductivity(soil, depth - height, depth)
    below = _mean_conductivity(soil, depth, base)
    spacing = hooghoudt_spacing(above, below, height, max(base - depth, 0), discharge / 24)
    values.offer("SPACE", max(spacing, 0.1), f"Hooghoudt, for {discharge:.3g} mm/day")


def design_recharge(drain_depth_m: float, excess_rain: float) -> float:
    """In mm/day. Peaks of recharge flatten with depth."""
    return max(excess_rain, min(20, 30 - 20 * drain_depth_m))


def hooghoudt_spacing(
    above: float, below: float, height_m: float, depth_below_m: float, discharge: float
) -> float:
    """In m. The conductivities above and below the drains are in the unit of the discharge."""
    # Radial flow to the drain adds no resistance in a layer thinner than the drain's perimeter.
    radial = 8 * depth_below_m / math.pi * math.log(max(depth_below_m / WETTED_PERIMETER_M, 1))
    spacing = math.inf
    for _ in range(200):  # Each round at least halves the error.
        effective_depth = depth_below_m / (radial / spacing + 1)
        flow = 8 * below * effective_depth * height_m + 4 * above * height_m**2
        spacing, before = math.sqrt(flow / discharge), spacing
        if math.isclose(spacing, before):
            break
    return spacing


def _mean_conductivity(soil: Soil, top_m: float, bottom_m: float) -> float:
    total = upper = 0.0
    for horizon in soil.horizons:
        lower = upper + horizon.thickness_cm / 100
        conductivity = horizon.saturated_conductivity_mm_per_h * (1 - horizon.stones_pct / 100)
        total += conductivity * max(min(lower, bottom_m) - max(upper, top_m), 0)
        upper = lower
    return total / max(bottom_m - top_m, 1e-9)


def _needed_rain(options: Options) -> float:
    if rain := excess_rain(options):
        return rain
    needs = f"hydrologic class {options.hydrologic_class} needs"
    own = "excess_rain_mm_per_day (R, rain less evaporation at field capacity)"
    if options.climate_zone:
        cause = f"{needs} {own}: FOOTPRINT gives none for zone {options.climate_zone}"
        raise refusal("excess_rain_mm_per_day", cause)
    raise refusal("climate_zone", f"{needs} a climate_zone, or {own}")
