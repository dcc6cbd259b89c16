"""What a crop does to reference weather: its factors on evaporation, and its irrigation."""

import math

import numpy as np
import pandas as pd

from macropore.focus.sites.catalogue import SITES
from macropore.focus.sites.crops import FocusCrop

BARE_FACTOR = 1.0
DAYS_BETWEEN_IRRIGATIONS = 7
LEAST_IRRIGATION_MM = 15.0
LIGHT_EXTINCTION = 0.39  # per unit of leaf area, as FOCUS has it for every crop
WET_DAY_MM = 0.1


def stage_factors(crop: FocusCrop) -> tuple[float, float, float]:
    """From emergence, from the greatest leaf area, and from senescence."""
    mid = crop.mid_factor
    return (BARE_FACTOR + mid) / 2, mid, round((mid + crop.end_factor) / 2, 3)


def crop_factors(crop: FocusCrop, days: pd.DatetimeIndex) -> np.ndarray:
    """Each day's factor on reference evaporation."""
    factors = np.full(len(days), BARE_FACTOR if crop.seasons else crop.mid_factor)
    growing, mid, late = stage_factors(crop)
    for season, senescence in zip(crop.seasons, crop.senescence_days, strict=True):
        factors[_between(days, season.emergence_day, season.full_leaf_day)] = growing
        factors[_between(days, season.full_leaf_day, season.harvest_day)] = mid
        factors[_between(days, senescence, season.harvest_day)] = late
    return factors


def irrigation_mm(crop: FocusCrop, rain_mm: pd.Series, evaporation_mm: pd.Series) -> pd.Series:
    """Each day's irrigation, by FOCUS's rule. Evaporation holds the crop factor.

    Once a week until senescence, the root zone is brought to field capacity if it lacks 15 mm or
    more. It cannot lack more than the water that the roots have reached. The leaves transpire
    their share of the evaporation. The soil's share falls off with the root of the time since it
    was last wetted (Black et al. 1969).
    """
    days = pd.DatetimeIndex(rain_mm.index)
    growth = _growth(crop, days)
    cover = 1 - np.exp(-LIGHT_EXTINCTION * crop.leaf_area * growth)
    roots_cm = 100 * crop.root_depth_m * np.maximum(growth, crop.keeps_roots)
    daily = (rain_mm, evaporation_mm, cover, _available_mm(crop, roots_cm), _turns(crop, days))
    given, deficit, dry_days = [], 0.0, 0
    for rain, demand, leaves, available, turn in zip(*(x.tolist() for x in daily), strict=True):
        given.append(deficit if turn and deficit >= LEAST_IRRIGATION_MM else 0.0)
        water = rain + given[-1]
        dry_days = 0 if water >= WET_DAY_MM - 1e-6 else dry_days + 1
        soil = (1 - leaves) * (math.sqrt(dry_days + 1) - math.sqrt(dry_days))
        deficit = min(max(deficit - water, 0) + demand * (leaves + soil), available)
    return pd.Series(given, days)


def describe_factors(crop: FocusCrop) -> str:
    if not crop.seasons:
        return f"FOCUS's crop factor on reference evaporation is {crop.mid_factor:g} all year."
    growing, mid, late = stage_factors(crop)
    senescence = " and ".join(map(str, crop.senescence_days))
    return (
        f"Crop factors were applied to reference evaporation, as in FOCUS: {growing:.3g} from "
        f"emergence, {mid:.3g} from the greatest leaf area, {late:.3g} from day {senescence} to "
        f"harvest, and {BARE_FACTOR:g} on bare soil."
    )


def _growth(crop: FocusCrop, days: pd.DatetimeIndex) -> np.ndarray:
    """Leaves and roots as a share of their full size. FOCUS has them grow linearly."""
    growth = np.full(len(days), 0.0 if crop.seasons else 1.0)
    for season in crop.seasons:
        emergence, _, full_leaf, _ = season.stages()
        day = days.day_of_year.to_numpy()
        age = day + 365 * (day < emergence) - emergence
        standing = _between(days, emergence, season.harvest_day)
        growth[standing] = np.minimum(age / (full_leaf - emergence), 1)[standing]
    return growth


def _available_mm(crop: FocusCrop, depth_cm: np.ndarray) -> np.ndarray:
    """The water between field capacity and wilting, down to these depths."""
    survey = SITES[crop.site].survey
    thickness_cm = np.array([0, *(x["thickness_cm"] for x in survey)])
    held_pct = np.array([0, *(x["field_capacity_pct"] - x["wilting_water_pct"] for x in survey)])
    return np.interp(depth_cm, thickness_cm.cumsum(), (thickness_cm * held_pct / 10).cumsum())


def _turns(crop: FocusCrop, days: pd.DatetimeIndex) -> np.ndarray:
    """The days on which it may be irrigated: weekly, counted back from the eve of senescence."""
    seasons = zip(crop.seasons, crop.senescence_days, strict=True)
    spans = [(season.emergence_day, senescence - 1) for season, senescence in seasons]
    turns = np.zeros(len(days), bool)
    day = days.day_of_year.to_numpy()
    for first, last in spans or [crop.irrigation_days]:
        days_left = last - day + 365 * (day > last)
        turns |= _between(days, first, last + 1) & (days_left % DAYS_BETWEEN_IRRIGATIONS == 0)
    return turns


def _between(days: pd.DatetimeIndex, first: int, after_last: int) -> np.ndarray:
    """Which days lie in a span of the year, which may run over New Year."""
    started, unfinished = days.day_of_year >= first, days.day_of_year < after_last
    return started & unfinished if first <= after_last else started | unfinished
