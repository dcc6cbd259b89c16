"""How water tables bear on the two domains.

The matrix spills into the macropores at its boundary tension. Under a water table it cannot, and
its pressure rises hydrostatically from there. A water table that the lower boundary holds also
keeps water in the macropores just above it.
"""

import math

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.control import FIXED_TENSION, LYSIMETER
from macropore.engine.water.hydraulics import DIFFUSIVITY
from macropore.engine.water.macropores import FULL
from macropore.engine.water.state import Column, Macropores, Matrix, Step


@kernel
def _tension_at_rest(column: Column, i: int, control: Record) -> float:
    """The tension in equilibrium with the lower boundary, if that has a tension of its own."""
    if control.boundary not in (FIXED_TENSION, LYSIMETER):
        return math.inf
    return control.base_tension + column.bottom[-1] - column.bottom[i] + column.thickness[i] / 2


@inline_kernel
def fringe_saturation(tension: float, boundary_tension: float, kinematic_exponent: float) -> float:
    """Macropore saturation at rest, at a tension below hb: (1 − h/hb)^(n* + 1)."""
    if tension >= boundary_tension:
        return 0.0
    return min(1 - tension / boundary_tension, 1.0) ** (kinematic_exponent + 1)


@kernel
def hold_fringe(column: Column, macropores: Macropores, control: Record) -> None:
    """Macropores near the boundary's water table never drain below their state of rest."""
    for i in range(len(column.thickness)):
        macropores.held_water[i] = macropores.volume[i] * fringe_saturation(
            _tension_at_rest(column, i, control),
            column.boundary_tension[i],
            column.kinematic_exponent[i],
        )


@kernel
def follow_water_tables(
    column: Column, matrix: Matrix, macropores: Macropores, step: Step, control: Record
) -> float:
    """Update the tension at which each layer spills. Returns the uppermost water table's depth.

    The matrix stores far more than the macropores do. If it followed every move of the water
    table in full, it would push it back further still. So it follows by the share of the move
    that would leave the two in balance after one step.
    """
    layers, water = len(column.thickness), step.stores.macropore_water
    uppermost = column.bottom[-1]
    level = level_tension = damping = lag = 0.0
    submerged = False
    for i in range(layers):
        middle = column.bottom[i] - column.thickness[i] / 2
        full = water[i] >= FULL * macropores.volume[i]
        on_full = (
            water[i + 1] >= FULL * macropores.volume[i + 1]
            if i + 1 < layers
            else control.macropore_gradient < 1 and water[i] > 0
        )
        target = column.boundary_tension[i]
        if not submerged and (full or on_full):
            level = column.bottom[i] - column.thickness[i] * water[i] / macropores.volume[i]
            level_tension = target
            uppermost = min(uppermost, level)
        submerged = full or on_full
        if submerged:
            target = min(target, level_tension - (middle - level))
        target = min(target, _tension_at_rest(column, i, control))
        gap = target - matrix.spill_tension[i]
        if gap != 0:
            if damping == 0:
                damping = _damping(column, macropores, i, step.when.length)
            fixed = target == _tension_at_rest(column, i, control) or abs(gap) < 1e-3
            matrix.spill_tension[i] = target if fixed else target - gap * damping
            lag = max(lag, abs(target - matrix.spill_tension[i]))
    control.water_table_lag = lag
    control.under_pressure = lag > 0 or uppermost < column.bottom[-1]
    return uppermost


@kernel
def _damping(column: Column, macropores: Macropores, i: int, hours: float) -> float:
    """The matrix's share of the water that a move of the water table takes up within a step."""
    mobile = (column.matrix_volume[i] - column.residual_water[i]) / column.thickness[i]
    capacity = mobile / column.tables[column.horizon[i], 0, DIFFUSIVITY]
    matrix_yield = math.sqrt(column.boundary_conductivity[i] * capacity * hours)
    return matrix_yield / (matrix_yield + macropores.volume[i] / column.thickness[i])
