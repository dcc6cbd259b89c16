"""What a crop does to reference weather: its factors on evaporation, and its irrigation."""

import numpy as np
import pandas as pd

from macropore.focus.sites.crops import FocusCrop
from macropore.scenario import AnnualCrop

BARE_FACTOR, GROWING_FACTOR, FULL_LEAF_FACTOR = 1.0, 1.05, 1.10

DAYS_BETWEEN_IRRIGATIONS = 7
LEAST_IRRIGATION_MM = 15.0
GRASS_IRRIGATION_DAYS = (91, 274)  # April to September


def crop_factors(crop: FocusCrop, days: pd.DatetimeIndex) -> np.ndarray:
    """Each day's factor on reference evaporation. Grass is the reference, and keeps 1."""
    factors = np.full(len(days), BARE_FACTOR)
    for emergence, full_leaf, late, harvest in _stages(crop):
        factors[_between(days, emergence, full_leaf)] = GROWING_FACTOR
        factors[_between(days, full_leaf, late)] = FULL_LEAF_FACTOR
        factors[_between(days, late, harvest)] = crop.late_factor
    return factors


def irrigation_mm(crop: FocusCrop, rain_mm: pd.Series, evaporation_mm: pd.Series) -> pd.Series:
    """Each day's irrigation, by macropore's own water balance. Evaporation holds the crop factor.

    The soil is full at emergence. Its deficit grows by evaporation less rain, and rain beyond the
    deficit drains away. Every seventh day until the late stage, a deficit of 15 mm or more is
    made up.
    """
    days = pd.DatetimeIndex(rain_mm.index)
    windows = [(emergence, late) for emergence, _, late, _ in _stages(crop)]
    in_season = np.any([_between(days, *span) for span in windows or [GRASS_IRRIGATION_DAYS]], 0)
    shortfall = (evaporation_mm - rain_mm).to_numpy()
    given = np.zeros(len(days))
    deficit, age = 0.0, 0
    for day in np.flatnonzero(in_season):
        if day and not in_season[day - 1]:
            deficit, age = 0.0, 0
        if age % DAYS_BETWEEN_IRRIGATIONS == 0 and deficit >= LEAST_IRRIGATION_MM:
            given[day], deficit = deficit, 0.0
        deficit = max(deficit + shortfall[day], 0.0)
        age += 1
    return pd.Series(given, days)


def describe_factors(crop: FocusCrop) -> str:
    stages = _stages(crop)
    if not stages:
        return "The crop factor on reference evaporation is 1 all year, as grass is the reference."
    late_days = " and ".join(str(late) for _, _, late, _ in stages)
    origin = "" if crop.name == "Cereals, winter" else " The late factor and day are from FAO-56."
    return (
        f"Crop factors were applied to reference evaporation: {GROWING_FACTOR:.2f} from emergence, "
        f"{FULL_LEAF_FACTOR:.2f} from the greatest leaf area, {crop.late_factor:.2f} from day "
        f"{late_days} to harvest, and {BARE_FACTOR:.2f} on bare soil.{origin}"
    )


def _stages(crop: FocusCrop) -> list[tuple[int, int, int, int]]:
    """Emergence, full leaf, start of the late stage and harvest, for each season."""
    seasons = crop.parameters.seasons if isinstance(crop.parameters, AnnualCrop) else ()
    return [
        (s.emergence_day, s.full_leaf_day, s.harvest_day - crop.late_days, s.harvest_day)
        for s in seasons
    ]


def _between(days: pd.DatetimeIndex, first: int, after_last: int) -> np.ndarray:
    """Which days lie in a span of the year, which may run over New Year."""
    started, unfinished = days.day_of_year >= first, days.day_of_year < after_last
    return started & unfinished if first <= after_last else started | unfinished
