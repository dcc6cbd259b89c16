"""Water retention and conductivity of the matrix, tabulated against dryness.

Dryness is x = ln(h/hb), with h the tension and hb the boundary tension. A full matrix has
x ≤ 0, and there h = hb·(1 + x). In x the curves of sand and clay alike are smooth, which suits
both interpolation and Newton's method.
"""

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import inline_kernel, kernel_part

ROWS_PER_UNIT = 100
DRIEST = 18.0
ROWS = int(DRIEST * ROWS_PER_UNIT) + 2
DRYNESS = np.arange(ROWS) / ROWS_PER_UNIT

# The columns of a table. Each is relative to its value in the full matrix, except the
# diffusivity, which is in mm and wants multiplying by Kb/(θb − θr).
SATURATION, CONDUCTIVITY, TENSION, DIFFUSIVITY = range(4)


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


@kernel_part
def look_up(table: Array, column: int, dryness: float) -> tuple[float, float]:
    """A column's value and its slope, for a dryness of 0 or more."""
    # Written so that not even a NaN leads outside the table.
    position = (min(dryness, DRIEST) if dryness > 0 else 0.0) * ROWS_PER_UNIT
    row = np.uint32(np.int32(position))
    rise = table[row + np.uint32(1), column] - table[row, column]
    return table[row, column] + (position - np.floor(position)) * rise, rise * ROWS_PER_UNIT


@inline_kernel
def dryness_at(table: Array, saturation: float) -> float:
    """The inverse of the retention curve."""
    if saturation >= 1:
        return 0.0
    wetter, drier = 0, ROWS - 2
    while drier - wetter > 1:
        middle = (wetter + drier) >> 1
        if table[middle, SATURATION] > saturation:
            wetter = middle
        else:
            drier = middle
    high, low = table[wetter, SATURATION], table[drier, SATURATION]
    return (wetter + min((high - saturation) / (high - low), 1.0)) / ROWS_PER_UNIT


def dryness_of_tension(relative_tension: Array) -> Array:
    """Dryness at h/hb: the exact inverse of the tabulated tension, so that rest is rest."""
    unsaturated = np.interp(relative_tension, np.exp(DRYNESS), DRYNESS)
    return np.where(relative_tension > 1, unsaturated, relative_tension - 1)
