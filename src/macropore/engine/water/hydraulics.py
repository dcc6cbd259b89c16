"""Water retention and conductivity of the matrix, tabulated against dryness.

Dryness is x = ln(h/hb), with h the tension and hb the boundary tension. A full matrix has
x ≤ 0, and there h = hb·(1 + x). In x the curves of sand and clay alike are smooth, which suits
both interpolation and Newton's method.
"""

from typing import Any

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import inline_kernel
from macropore.engine.numerics.lanes import floor, pick, where
from macropore.engine.water.state import Column

ROWS_PER_UNIT = 100
DRIEST = 18.0
ROWS = int(DRIEST * ROWS_PER_UNIT) + 2
DRYNESS = np.arange(ROWS) / ROWS_PER_UNIT

# The columns of a table. Each is relative to its value in the full matrix, except the
# diffusivity, which is in mm and wants multiplying by Kb/(θb − θr).
SATURATION, CONDUCTIVITY, TENSION, DIFFUSIVITY = range(COLUMNS := 4)


def van_genuchten(alpha: float, n: float, tortuosity: float, boundary_tension: float) -> Array:
    """The table for van Genuchten's retention curve and Mualem's conductivity; α in 1/mm."""
    m = 1 - 1 / n
    scaled = (alpha * boundary_tension * np.exp(DRYNESS)) ** n
    log_saturation = -m * np.log1p(scaled)
    # 1 − (1 − S^(1/m))^m, written so as to keep its digits in dry soil.
    mualem = -np.expm1(-m * np.log1p(1 / scaled))
    log_conductivity = tortuosity * log_saturation + 2 * np.log(mualem)
    steepness = (n - 1) * scaled / (1 + scaled)
    return _table(log_saturation, log_conductivity, steepness, boundary_tension)


def brooks_corey(pore_size_index: float, tortuosity: float, boundary_tension: float) -> Array:
    """The table for S = (hb/h)^λ and K = Kb·S^(l + 2 + 2/λ), as in MACRO 4.2."""
    log_saturation = -pore_size_index * DRYNESS
    log_conductivity = (tortuosity + 2 + 2 / pore_size_index) * log_saturation
    steepness = np.full(ROWS, pore_size_index)
    return _table(log_saturation, log_conductivity, steepness, boundary_tension)


def _table(
    log_saturation: Array, log_conductivity: Array, steepness: Array, boundary_tension: float
) -> Array:
    """`steepness` is −d ln S / d ln h."""
    saturation = np.exp(log_saturation - log_saturation[0])
    conductivity = np.exp(log_conductivity - log_conductivity[0])
    tension = np.exp(DRYNESS)
    diffusivity = conductivity * boundary_tension * tension / (saturation * steepness)
    return np.column_stack([saturation, conductivity, tension, diffusivity])


@inline_kernel
def darcy_flux(conductivity: float, tension_gradient: float) -> float:
    """Downward flux, for a tension that rises downward at the given gradient."""
    return conductivity * (tension_gradient + 1)


@inline_kernel
def look_up(column: Column, i: Any, curve: int, dryness: float) -> tuple[float, float]:
    """The value of a curve of layer i, and its slope, for a dryness of 0 or more."""
    # Written so that not even a NaN leads outside the table.
    position = where(dryness > 0, min(dryness, DRIEST), 0.0) * ROWS_PER_UNIT
    row = floor(position)
    place = column.table_start[i] + row * COLUMNS
    value = pick(column.tables, place, curve)
    rise = pick(column.tables, place, curve + COLUMNS) - value
    return value + (position - row) * rise, rise * ROWS_PER_UNIT


@inline_kernel
def is_same_row(dryness: float, other: float) -> bool:
    """Whether the tables are straight between the two."""
    return floor(max(dryness * ROWS_PER_UNIT, -1.0)) == floor(max(other * ROWS_PER_UNIT, -1.0))


@inline_kernel
def dryness_at(column: Column, i: Any, saturation: float) -> float:
    """The inverse of the retention curve, by halving the table."""
    start, row, rows = column.table_start[i], 0.0, 2048.0
    while rows > 1:
        rows /= 2
        middle = min(row + rows, ROWS - 3.0)
        is_wetter = pick(column.tables, start + middle * COLUMNS, SATURATION) > saturation
        row = where(is_wetter, middle, row)
    high = pick(column.tables, start + row * COLUMNS, SATURATION)
    low = pick(column.tables, start + row * COLUMNS, SATURATION + COLUMNS)
    return (row + min(max((high - saturation) / (high - low), 0.0), 1.0)) / ROWS_PER_UNIT


def dryness_of_tension(relative_tension: Array) -> Array:
    """Dryness at h/hb: the exact inverse of the tabulated tension, so that rest is rest."""
    unsaturated = np.interp(relative_tension, np.exp(DRYNESS), DRYNESS)
    return np.where(relative_tension > 1, unsaturated, relative_tension - 1)
