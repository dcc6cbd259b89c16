"""Hourly rain from daily, by the random cascade of Olsson (1998) as MACRO 5.2 applies it."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from macropore.errors import InputError, Place
from macropore.weather.draws import uniform_draws
from macropore.weather.series import check_amounts, days_of

Region = Literal["sweden", "england", "brazil"]

# The chances that a box's rain goes all to its first half, all to its second, or to both.
# A row for each position in a spell of rain (isolated, start, end, enclosed), with the chances for
# a box at or below the mean amount and then for one above it.
CHANCES = {
    "sweden": (
        ((0.44, 0.44, 0.12), (0.24, 0.24, 0.52)),
        ((0.21, 0.61, 0.18), (0.10, 0.29, 0.61)),
        ((0.61, 0.21, 0.18), (0.29, 0.10, 0.62)),
        ((0.34, 0.34, 0.32), (0.13, 0.13, 0.74)),
    ),
    "england": (
        ((0.34, 0.33, 0.33), (0.20, 0.23, 0.57)),
        ((0.14, 0.46, 0.40), (0.03, 0.21, 0.76)),
        ((0.40, 0.15, 0.45), (0.22, 0.03, 0.75)),
        ((0.16, 0.15, 0.69), (0.03, 0.03, 0.94)),
    ),
    "brazil": (
        ((0.40, 0.44, 0.16), (0.28, 0.28, 0.44)),
        ((0.24, 0.56, 0.20), (0.11, 0.49, 0.40)),
        ((0.46, 0.20, 0.34), (0.38, 0.13, 0.49)),
        ((0.26, 0.24, 0.50), (0.08, 0.18, 0.74)),
    ),
}
POSITIONS = ("isolated", "start", "end", "enclosed")
AMOUNTS = ("below", "above")
HALVINGS = 5  # from 24 hours to 45 minutes


def disaggregate(rain_mm: pd.Series, region: Region | ArrayLike, *, seed: int = 1) -> pd.Series:
    """Rain in each hour, indexed by the hour's start. Each day keeps its total.

    `rain_mm` has a value for every day, indexed by date. `region` picks the rainfall whose
    pattern is imitated: that of southern Sweden, England or Brazil. It may also be your own
    chances, 4 × 2 × 3 as in `CHANCES`.
    """
    _chances(region)
    days = days_of(rain_mm)
    if len(gaps := pd.date_range(days[0], days[-1], unit=days.unit).difference(days)):
        raise InputError.at(
            Place(item=str(gaps[0].date())), "the daily rain has no value for this day"
        )
    check_amounts(rain_mm, "the rain")

    boxes = rain_mm.to_numpy(float)
    for level in range(HALVINGS):
        boxes = halve(boxes, region, f"cascade {seed} {level}")
    quarter_hours = np.repeat(boxes / 3, 3)
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h", name="time", unit=days.unit)
    return pd.Series(quarter_hours.reshape(-1, 4).sum(axis=1), hours, name="rain_mm")


def are_chances(chances: np.ndarray) -> bool:
    """Published chances are rounded, so three of them need add up to 1 only roughly."""
    return bool((chances >= 0).all() and (abs(chances.sum(axis=-1) - 1) < 0.021).all())


def _chances(region: Region | ArrayLike) -> np.ndarray:
    if isinstance(region, str) and region not in CHANCES:
        raise InputError(f"the region is {region!r} but must be one of {', '.join(CHANCES)}")
    try:
        chances = np.array(CHANCES[region] if isinstance(region, str) else region, float)
    except (TypeError, ValueError):
        chances = np.empty(0)
    if chances.shape != (len(POSITIONS), len(AMOUNTS), 3) or not are_chances(chances):
        raise InputError("the chances must be 4 × 2 × 3 numbers, with each three adding up to 1")
    return chances / chances.sum(axis=-1, keepdims=True)


def halve(boxes: np.ndarray, region: Region | ArrayLike, key: str) -> np.ndarray:
    """One level of the cascade: twice as many boxes, each half as long."""
    wet = boxes > 0
    amount = boxes[wet]
    around = np.pad(wet, 1)
    position = (2 * around[:-2] + around[2:])[wet]
    mean = np.bincount(position, amount)[position] / np.bincount(position)[position]
    above = amount > mean * (1 + 1e-9)  # Equal amounts must not be parted by rounding.

    to_first, to_second, _ = _chances(region)[position, above.astype(int)].T
    choice, split = uniform_draws(key, len(amount), 2).T
    first_share = np.select([choice < to_first, choice < to_first + to_second], [1, 0], split)

    halves = np.zeros((len(boxes), 2))
    halves[wet, 0] = first_share * amount
    halves[:, 1] = boxes - halves[:, 0]
    return halves.ravel()
