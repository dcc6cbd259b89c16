"""Richards' equation in the matrix, solved for dryness by Newton's method.

The water content is then updated from the fluxes themselves, so the balance closes exactly
however roughly the iteration has converged.
"""

import math
from typing import Any

from macropore.engine.numerics.arrays import Record, clear, copy
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.control import CONVERGED
from macropore.engine.numerics.lanes import LANES, anywhere, lanes, single, total, where
from macropore.engine.numerics.tridiagonal import solve
from macropore.engine.water.boundaries import (
    evaporation_rate,
    infiltration_is_settled,
    infiltration_rate,
    is_wrong_way,
    set_base_flux,
)
from macropore.engine.water.hydraulics import (
    CONDUCTIVITY,
    DRIEST,
    SATURATION,
    TENSION,
    darcy_flux,
    is_same_row,
    look_up,
)
from macropore.engine.water.state import Column, Matrix, Step

MAX_ITERATIONS, MOST_SHALLOW_ITERATIONS = 27, 3
DRYNESS_TOLERANCE = 0.15
WATER_TOLERANCE = 3e-4  # m³/m³
LARGEST_DRYNESS_CHANGE = 1.0
# Water above θb passes to the macropores "at once": here, within this distance of flow.
SPILL_LENGTH = 20.0
# The matrix counts on this many times a layer's macropore water in a step, as more is arriving.
# The choice changes how the error grows with the step, not the result at short steps.
EXPECTED_SUPPLY = 3.0
# 1/mm. A trace of elastic storage, without which pressure in a full matrix would be undefined.
ELASTICITY = 1e-8
# mm. A step whose balances are this close is taken as it is, if the iteration only circles.
NEGLIGIBLE_WATER = 1e-3


@kernel
def solve_matrix(column: Column, matrix: Matrix, step: Step, control: Record) -> int:
    """Take one implicit step. Returns CONVERGED, or the layer that would not settle."""
    layers = len(column.thickness)
    dryness, change = matrix.dryness, matrix.system.right
    copy(dryness, matrix.previous_dryness, 0, layers)

    # What is far from linear nearly always lies just under the surface. So the first iterations
    # take only those layers, and hold the rest as they are.
    count = max(layers // 10, LANES) if layers >= 4 * LANES else layers
    for iteration in range(MAX_ITERATIONS):
        _look_up_properties(column, matrix, min(count + 1, layers))
        _inner_fluxes(column, matrix, min(count, layers - 1))
        infiltration, infiltration_slope = infiltration_rate(column, matrix, step)
        evaporation, evaporation_slope = evaporation_rate(column, matrix, step)
        matrix.flux[0] = infiltration - evaporation
        matrix.flux_slope_below[0] = infiltration_slope - evaporation_slope
        if count == layers:
            set_base_flux(column, matrix, control)
        _linearise(column, matrix, step, count)
        _expect_absorption(column, matrix, step, count)
        if iteration >= MAX_ITERATIONS // 3 and _is_balanced(matrix):
            clear(change, 0, layers)
        else:
            solve(matrix.system, single(0), count, 1)

        infiltration += infiltration_slope * change[0]
        evaporation += evaporation_slope * change[0]
        tolerance = DRYNESS_TOLERANCE * math.sqrt(control.step_scale)
        is_settled = infiltration_is_settled(column, matrix, step, infiltration) and _is_settled(
            column, matrix, step, count, tolerance if count == layers else 2 * tolerance
        )
        if is_settled and count == layers:
            _book_flows(matrix, step, control, infiltration, evaporation)
            if not _is_overdrawn(column, matrix, step):
                _accept(column, matrix, step)
                return CONVERGED
        # Shorter moves in later iterations break the cycles that a kink in a curve can cause.
        limit = LARGEST_DRYNESS_CHANGE if iteration < MAX_ITERATIONS // 2 else 0.3
        for i in lanes(0, count):
            dryness[i] = _moved(dryness[i], change[i], limit)
        if is_settled or iteration == MOST_SHALLOW_ITERATIONS:
            count = layers

    worst = 0
    for i in range(layers):
        dryness[i] = matrix.previous_dryness[i]
        worst = i if abs(change[i]) > abs(change[worst]) else worst
    return worst


@inline_kernel
def _moved(dryness: float, change: float, limit: float) -> float:
    """A Newton move, limited where the curves are not linear: outside the full matrix.

    A full layer that starts to drain stops at the boundary first, where its storage begins.
    """
    wettest = where(dryness > limit, dryness - limit, -1e9)
    driest = where(dryness >= 0, min(dryness + limit, DRIEST), 0.0)
    return min(max(dryness + change, wettest), driest)


@kernel
def _look_up_properties(column: Column, matrix: Matrix, count: int) -> None:
    """The tables are relative to the full matrix, in which only the tension goes on changing."""
    for i in lanes(0, count):
        x, before = matrix.dryness[i], matrix.dryness_looked_up[i]
        matrix.dryness_looked_up[i] = x
        if not anywhere(i.inside & ~is_same_row(x, before)):  # The slopes still hold.
            matrix.water[i] += matrix.water_slope[i] * (x - before)
            matrix.conductivity[i] += matrix.conductivity_slope[i] * (x - before)
            matrix.tension[i] += matrix.tension_slope[i] * (x - before)
            continue
        saturation, saturation_slope = look_up(column, i, SATURATION, x)
        conductivity, conductivity_slope = look_up(column, i, CONDUCTIVITY, x)
        tension, tension_slope = look_up(column, i, TENSION, x)
        mobile = column.matrix_volume[i] - column.residual_water[i]
        kb, hb = column.boundary_conductivity[i], column.boundary_tension[i]
        matrix.water[i] = column.residual_water[i] + mobile * saturation
        matrix.water_slope[i] = where(x >= 0, mobile * saturation_slope, 0.0)
        matrix.conductivity[i] = kb * conductivity
        matrix.conductivity_slope[i] = where(x >= 0, kb * conductivity_slope, 0.0)
        matrix.tension[i] = hb * (tension + min(x, 0.0))
        matrix.tension_slope[i] = hb * where(x >= 0, tension_slope, 1.0)


@kernel
def _inner_fluxes(column: Column, matrix: Matrix, faces: int) -> None:
    """Darcy's law between neighbours, with the arithmetic mean of their conductivities."""
    k, k_slope = matrix.conductivity, matrix.conductivity_slope
    h, h_slope = matrix.tension, matrix.tension_slope
    for i in lanes(0, faces):
        mean = (k[i] + k[i + 1]) / 2
        gradient = (h[i + 1] - h[i]) * column.closeness[i]
        conductance = mean * column.closeness[i]
        drive = (gradient + 1) / 2
        matrix.flux[i + 1] = darcy_flux(mean, gradient)
        matrix.flux_slope_above[i + 1] = k_slope[i] * drive - conductance * h_slope[i]
        matrix.flux_slope_below[i + 1] = k_slope[i + 1] * drive + conductance * h_slope[i + 1]


@inline_kernel
def _spill_conductance(column: Column, i: Any, hours: float) -> float:
    return hours * column.boundary_conductivity[i] * column.thickness[i] / SPILL_LENGTH**2


@kernel
def _linearise(column: Column, matrix: Matrix, step: Step, count: int) -> None:
    """Each layer's water balance, to first order in the change of dryness."""
    hours = step.when.length
    system = matrix.system
    for i in lanes(0, count):
        excess = matrix.spill_tension[i] - matrix.tension[i]
        spill = where(excess > 0, _spill_conductance(column, i, hours), 0.0)
        gain = hours * (matrix.flux[i] - matrix.flux[i + 1]) - step.flows.matrix_uptake[i]
        elastic = ELASTICITY * column.thickness[i] * column.boundary_tension[i]
        squeezed = elastic * (min(matrix.previous_dryness[i], 0.0) - min(matrix.dryness[i], 0.0))
        held = matrix.water[i] + squeezed + spill * excess
        storage = spill * matrix.tension_slope[i] - matrix.water_slope[i]
        storage += where(matrix.dryness[i] < 0, elastic, 0.0)
        outflow = matrix.flux_slope_below[i] - matrix.flux_slope_above[i + 1]
        system.right[i] = held - step.stores.matrix_water[i] - gain
        system.diagonal[i] = storage + hours * outflow
        system.above[i] = -hours * matrix.flux_slope_above[i]
        system.below[i] = hours * matrix.flux_slope_below[i + 1]


@inline_kernel
def _at_hand(column: Column, step: Step, i: Any) -> float:
    """The macropore water that the matrix may count on; never much of what it holds itself."""
    mobile = column.matrix_volume[i] - column.residual_water[i]
    return min(EXPECTED_SUPPLY * step.stores.macropore_water[i], 0.04 * mobile)


@kernel
def _expect_absorption(column: Column, matrix: Matrix, step: Step, count: int) -> None:
    """Wet macropores keep the matrix supplied while it passes water on.

    This shapes the fluxes only. The water itself is handed over when the macropores move.
    """
    for i in lanes(int(step.when.first_wet), min(int(step.when.stop_wet), count)):
        exposure = (
            step.when.length * matrix.absorption_rate[i] * step.stores.macropore_saturation[i]
        )
        wanted = exposure * (column.matrix_volume[i] - matrix.water[i])
        at_hand = _at_hand(column, step, i) + 1e-30
        # Approaches what is at hand smoothly, which Newton's method needs.
        left = at_hand / (at_hand + wanted)
        matrix.system.right[i] -= wanted * left
        matrix.system.diagonal[i] -= exposure * matrix.water_slope[i] * left * left


@kernel
def _is_balanced(matrix: Matrix) -> bool:
    imbalance = 0.0
    for i in lanes(0, len(matrix.dryness)):
        imbalance += where(i.inside, abs(matrix.system.right[i]), 0.0)
    return total(imbalance) < NEGLIGIBLE_WATER


@kernel
def _is_settled(column: Column, matrix: Matrix, step: Step, count: int, tolerance: float) -> bool:
    """Whether the last Newton move was short enough to trust in every layer."""
    change = matrix.system.right
    for i in lanes(0, count):
        # In a full matrix all is linear, so only the part of a move outside it counts.
        curved = change[i] + min(matrix.dryness[i], 0.0)
        short = (curved < tolerance) & ((matrix.dryness[i] < 0) | (curved > -tolerance))
        # A move across the start of spilling, or into a full matrix, used the wrong slope.
        excess = matrix.spill_tension[i] - matrix.tension[i]
        after = excess - matrix.tension_slope[i] * change[i]
        spill = _spill_conductance(column, i, step.when.length)
        misjudged = where(excess * after < 0, spill * abs(after), 0.0)
        misjudged += matrix.water_slope[i] * min(matrix.dryness[i] + change[i], 0.0)
        if anywhere(i.inside & ~(short & (misjudged < WATER_TOLERANCE * column.thickness[i]))):
            return False
    return True


@kernel
def _book_flows(
    matrix: Matrix, step: Step, control: Record, infiltration: float, evaporation: float
) -> None:
    """The water that passes each face, with the fluxes carried forward by the last move."""
    hours, layers = step.when.length, len(matrix.dryness)
    surface, change, flow = step.flows.surface, matrix.system.right, step.flows.matrix_flow
    surface.evaporation = min(max(hours * evaporation, 0.0), surface.potential_evaporation)
    surface.matrix_infiltration = min(max(hours * infiltration, 0.0), surface.throughfall)
    flow[0] = surface.matrix_infiltration - surface.evaporation
    for i in lanes(0, layers - 1):
        flow[i + 1] = hours * (
            matrix.flux[i + 1]
            + matrix.flux_slope_above[i + 1] * change[i]
            + matrix.flux_slope_below[i + 1] * change[i + 1]
        )
    base = matrix.flux[layers] + matrix.flux_slope_above[layers] * change[layers - 1]
    flow[layers] = 0.0 if is_wrong_way(control.boundary, base) else hours * base


@inline_kernel
def _water_after(step: Step, i: Any) -> float:
    flows = step.flows
    gain = flows.matrix_flow[i] - flows.matrix_flow[i + 1] - flows.matrix_uptake[i]
    return step.stores.matrix_water[i] + gain


@kernel
def _is_overdrawn(column: Column, matrix: Matrix, step: Step) -> bool:
    """Whether the flows leave any layer with clearly less water than its dryness says."""
    for i in lanes(0, len(column.thickness)):
        expected = matrix.water[i] + matrix.water_slope[i] * matrix.system.right[i]
        allowance = 1.2 * _at_hand(column, step, i) + 1e-3 * column.thickness[i]
        least = max(expected - allowance, column.residual_water[i] - 1e-6)
        if anywhere(i.inside & ~(_water_after(step, i) > least)):
            return True
    return False


@kernel
def _accept(column: Column, matrix: Matrix, step: Step) -> None:
    flows, layers = step.flows, len(column.thickness)
    for i in lanes(0, layers):
        water = _water_after(step, i)
        surplus = water - column.matrix_volume[i]
        # Without the pressure to spill, a surplus is an error of iteration, for the next step.
        tension = matrix.tension[i] + matrix.tension_slope[i] * matrix.system.right[i]
        spills = (surplus > 1e-9) & (tension <= matrix.spill_tension[i])
        flows.overflow[i] = surplus = where(spills, surplus, 0.0)
        step.stores.matrix_water[i] = water - surplus
        matrix.dryness[i] = min(matrix.dryness[i] + matrix.system.right[i], DRIEST)
        flows.matrix_traffic[i] = abs(flows.matrix_flow[i])
    flows.matrix_traffic[layers] = abs(flows.matrix_flow[layers])
