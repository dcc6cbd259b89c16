"""Earthworm biopores and the four classes of macropore flow, by the trees of 2007 and 2009.

The first is in FOOTPRINT's report DL21 (Jarvis et al. 2007). The second (Jarvis et al. 2009) is
the one that MACRO 5.2 and MACRO-DB use.
"""

import math
from collections.abc import Sequence
from typing import Literal

from macropore.estimation.options import Options
from macropore.estimation.survey import SurveyHorizon

Biopores = Literal["rare", "common", "abundant"]

NUMERALS = ("I", "II", "III", "IV")
LEAST_BURROW_ZONE_CM = 20
COLD_ZONES = ("4", "6", "12", "13", "15")
MEDITERRANEAN_ZONES = ("1", "8", "9")
ZONE_WITHOUT_EARTHWORMS = "10"


def tillage_depth_cm(horizons: Sequence[SurveyHorizon], options: Options) -> float:
    if options.tillage_depth_cm is not None:
        return options.tillage_depth_cm
    if not options.tilled:
        return 0
    kind, usual = ("Ap", 25) if options.land_use == "conventional" else ("At", 10)
    return max((each.bottom_cm for each in horizons if each.kind == kind), default=usual)


def biopores(
    horizons: Sequence[SurveyHorizon], options: Options, drain_depth_cm: float | None
) -> list[Biopores]:
    """How many large, working burrows each horizon has."""
    upper = tillage_depth_cm(horizons, options)
    limits = [each.top_cm for each in horizons if _stops_earthworms(each, options)]
    lower = min([*limits, drain_depth_cm or math.inf])
    inhabited = _site_suits_earthworms(options) and lower - upper > LEAST_BURROW_ZONE_CM
    return [
        _abundance(each, options) if inhabited and upper < each.middle_cm < lower else "rare"
        for each in horizons
    ]


def _stops_earthworms(horizon: SurveyHorizon, options: Options) -> bool:
    early = options.flow_tree == "2007"
    return (
        horizon.kind in ("R", "BC", "C")
        or horizon.organic
        or horizon["ph"] < 5
        or horizon["bulk_density"] > (1.75 if early else 1.8)
        or horizon.texture == "coarse"
        or (early and horizon.texture == "fine" and options.land_use != "perennial")
    )


def _site_suits_earthworms(options: Options) -> bool:
    if options.flow_tree == "2009":
        return options.soil_climate == "temperate"
    if options.climate_zone in COLD_ZONES:
        return options.land_use == "perennial"
    if options.climate_zone in MEDITERRANEAN_ZONES:
        drains_freely = options.hydrologic_class in (None, "L", "M", "N")
        return bool(options.irrigation_deficit_mm) or not drains_freely
    return options.climate_zone != ZONE_WITHOUT_EARTHWORMS


def _abundance(horizon: SurveyHorizon, options: Options) -> Biopores:
    if options.flow_tree == "2007":
        return "common"
    if options.land_use == "perennial":
        return "abundant"
    if options.land_use == "no-till" or options.manure:
        return "abundant" if horizon.texture == "medium" else "common"
    return "common" if horizon.texture == "medium" else "rare"


def flow_class(horizon: SurveyHorizon, burrows: Biopores, options: Options) -> tuple[int, str]:
    """The class from 1 to 4, and the branch of the tree that leads to it."""
    if horizon.kind == "R":
        return 4, "fissured rock"
    tree = _tree_of_2007 if options.flow_tree == "2007" else _tree_of_2009
    number, branch = tree(horizon, burrows, options)
    return number, f"tree of {options.flow_tree}: {branch}"


def _tree_of_2007(horizon: SurveyHorizon, burrows: Biopores, _: Options) -> tuple[int, str]:
    if horizon.topsoil and burrows != "rare":
        return 2, "topsoil with biopores"
    if horizon.organic or horizon.kind == "C":
        return 1, "organic" if horizon.organic else "C horizon"
    if horizon.texture == "coarse":
        return 1, "coarse texture"
    if horizon.topsoil:
        return _by_carbon_and_texture(horizon, "topsoil")
    if horizon.texture == "fine":
        return 4, "fine subsoil"
    return (2, "subsoil without biopores") if burrows == "rare" else (3, "subsoil with biopores")


def _tree_of_2009(horizon: SurveyHorizon, burrows: Biopores, options: Options) -> tuple[int, str]:
    if horizon.kind in ("At", "C"):
        return 1, f"{horizon.kind} horizon"
    if horizon.organic or horizon.texture == "coarse":
        return 1, "organic" if horizon.organic else "coarse texture"
    if horizon.kind == "Ap":
        return _by_carbon_and_texture(horizon, "Ap")
    if horizon.topsoil:
        if options.trafficked and burrows != "rare":
            return 3, "trafficked topsoil with biopores"
        return 2, "unploughed topsoil"
    if horizon.texture == "fine":
        return 4, "fine subsoil"
    if horizon.kind == "Bpan" and burrows != "rare":
        return 4, "plough pan with biopores"
    return {"rare": 2, "common": 3, "abundant": 4}[burrows], f"subsoil with {burrows} biopores"


def _by_carbon_and_texture(horizon: SurveyHorizon, what: str) -> tuple[int, str]:
    if horizon["oc_pct"] > 5:
        return 1, f"{what} with over 5 % carbon"
    return 3 if horizon.texture == "fine" else 2, f"{horizon.texture} {what}"
