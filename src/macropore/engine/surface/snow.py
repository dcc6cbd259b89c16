"""The snowpack, a day at a time."""

from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array

ALL_SNOW, ALL_RAIN = -2.0, 2.0  # °C


class Precipitation(NamedTuple):
    """mm a day."""

    rain: Array
    snowfall: Array
    melt: Array


def divide_precipitation(
    measured: Array,
    temperature: Array,
    rain_correction: Array,
    snow_correction: Array,
    melt_factor: Array,
) -> Precipitation:
    """Rain and snow mix linearly between −2 and 2 °C. The pack melts by degree-days above 0."""
    liquid = np.clip((temperature - ALL_SNOW) / (ALL_RAIN - ALL_SNOW), 0, 1)
    snowfall = measured * (1 - liquid) * snow_correction
    potential_melt = melt_factor * np.maximum(temperature, 0)
    melt = np.zeros_like(measured)
    pack = 0.0
    for day, (fallen, potential) in enumerate(
        zip(snowfall.tolist(), potential_melt.tolist(), strict=True)
    ):
        if pack or fallen:
            melt[day] = melted = min(potential, pack + fallen)
            pack = pack + fallen - melted
    return Precipitation(measured * liquid * rain_correction, snowfall, melt)
