"""Soil temperature by conduction, a day at a time. Heat is in J/m², lengths in mm."""

import math
from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array, Record, copy
from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.fast_math import exp
from macropore.engine.numerics.lanes import lanes, single
from macropore.engine.numerics.tridiagonal import Tridiagonal, solve
from macropore.engine.water.state import Column, Step

WATER_HEAT_CAPACITY = 4180.0  # J/K for a mm over a m²
FROM_W_PER_M_K = 3.6e6  # to J/h/K through a m² and a mm
# Settled snow of 200 kg/m³: its conductivity (W/m/K), and its depth per mm of water.
SNOW_CONDUCTIVITY, SNOW_DEPTH = 0.11, 5.0
# For the annual wave alone: a usual diffusivity of moist soil (mm²/h), and the warmest day.
WAVE_DIFFUSIVITY, WARMEST_DAY = 1500.0, 196.0
HOURS_A_YEAR = 365.25 * 24


class Heat(NamedTuple):
    """Campbell's (1985) conductivity A + Bθ − (A − D)·exp(−(Cθ)⁴), and the solids' capacity."""

    a: Array
    b: Array
    c: Array
    d: Array
    solid_capacity: Array
    midnight_temperature: Array
    resistance: Array  # of half of each layer


def thermal_properties(
    clay: Array, organic_carbon: Array, density: Array, thickness: Array
) -> dict[str, Array]:
    """The constant fields of `Heat`, from mass fractions and the bulk density in g/cm³."""
    organic_matter = np.minimum(1.724 * organic_carbon, 1)
    return {
        "a": 0.65 - 0.78 * density + 0.60 * density**2,
        "b": 1.06 * density,
        "c": 1 + 2.6 / np.sqrt(np.maximum(clay, 0.01)),
        "d": 0.03 + 0.1 * density**2,
        # De Vries's specific heats of minerals and organic matter, in J/kg/K.
        "solid_capacity": density * thickness * (730 + (1900 - 730) * organic_matter),
    }


def annual_wave(
    mean: Array | float,
    amplitude: Array | float,
    latitude: Array | float,
    day: Array | float,
    depth: Array | float,
) -> Array:
    """The yearly temperature wave at a depth, damped and delayed, on a day of the year."""
    damping_depth = math.sqrt(WAVE_DIFFUSIVITY * HOURS_A_YEAR / math.pi)
    phase = 2 * np.pi * (day - WARMEST_DAY) / 365.25 + np.where(np.less(latitude, 0), np.pi, 0)
    return mean + amplitude * np.exp(-depth / damping_depth) * np.cos(phase - depth / damping_depth)


@kernel
def conduct(
    column: Column, heat: Heat, system: Tridiagonal, step: Step, day: Record, snow: float
) -> None:
    """Two implicit half days. The temperature at noon stands for the day."""
    layers, temperature = len(column.thickness), heat.midnight_temperature
    stores, resistance = step.stores, heat.resistance
    for i in lanes(0, layers):
        water = (stores.matrix_water[i] + stores.macropore_water[i]) / column.thickness[i]
        wetness = heat.c[i] * water
        dry_part = (heat.a[i] - heat.d[i]) * exp(-wetness * wetness * wetness * wetness)
        conductivity = FROM_W_PER_M_K * (heat.a[i] + heat.b[i] * water - dry_part)
        resistance[i] = column.thickness[i] / 2 / conductivity
    air = (day.max_temperature + day.min_temperature) / 2
    cover = SNOW_DEPTH * snow / (FROM_W_PER_M_K * SNOW_CONDUCTIVITY)

    hours = day.hours / 2
    system.above[0] = hours / (resistance[0] + cover)
    for i in lanes(0, layers - 1):
        system.below[i] = system.above[i + 1] = hours / (resistance[i] + resistance[i + 1])
    system.below[-1] = hours / resistance[-1]
    for half in range(2):
        for i in lanes(0, layers):
            water = stores.matrix_water[i] + stores.macropore_water[i]
            capacity = heat.solid_capacity[i] + WATER_HEAT_CAPACITY * water
            system.diagonal[i] = capacity + system.above[i] + system.below[i]
            system.right[i] = capacity * temperature[i]
        system.right[0] += system.above[0] * air
        system.right[-1] += system.below[-1] * day.base_temperature
        solve(system, single(0), layers, 1)
        copy(system.right, temperature, 0, layers)
        if half == 0:
            copy(temperature, stores.temperature, 0, layers)
