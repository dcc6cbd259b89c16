"""Gravity flow in the macropores, their loss to the matrix, and back-up.

The kinematic wave is solved implicitly, layer by layer from the top. Water that then finds no
room is handed back upward.
"""

import math
from typing import Any

from macropore.engine.numerics.arrays import Record, clear
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.control import FIXED_TENSION
from macropore.engine.numerics.fast_math import power, small_power
from macropore.engine.numerics.lanes import LANES, anywhere, highest, lanes, pick, where
from macropore.engine.water.hydraulics import DIFFUSIVITY, dryness_at, look_up
from macropore.engine.water.state import Column, Macropores, Matrix, Step

# Less water than this (mm) in a layer's macropores goes to the matrix, so that they can dry.
FILM = 1e-7
# Saturation from which macropores count as full.
FULL = 1 - 1e-6


@kernel
def shrink(column: Column, macropores: Macropores, step: Step) -> None:
    """Cracks open as the matrix dries, and conduct more."""
    for i in lanes(0, len(column.thickness)):
        lost = max(column.matrix_volume[i] - step.stores.matrix_water[i], 0.0)
        macropores.volume[i] = column.macropore_volume[i] + column.shrinkage_slope[i] * lost
        widening = macropores.volume[i] / column.macropore_volume[i]
        factor = where(widening > 1, power(widening, column.shrinkage_exponent[i]), 1.0)
        macropores.conductivity[i] = column.macropore_conductivity[i] * factor


@inline_kernel
def _absorption_rate(column: Column, matrix: Matrix, i: Any) -> float:
    """Share of the matrix's deficit that full macropores fill in an hour: 3·Dw/d²."""
    when_full = pick(column.tables, column.table_start[i], DIFFUSIVITY)
    diffusivity = (when_full + look_up(column, i, DIFFUSIVITY, matrix.dryness[i])[0]) / 2
    mobile = (column.matrix_volume[i] - column.residual_water[i]) / column.thickness[i]
    scale = column.boundary_conductivity[i] / mobile
    return column.exchange[i] * scale * diffusivity


@inline_kernel
def _filled_share(exposure: float) -> tuple[float, float]:
    """1 − exp(−exposure) by a rational form that rises steadily to 1, and its slope."""
    left = 1 / (1 + exposure * (1 + exposure / 2))
    return 1 - left, (1 + exposure) * left * left


@inline_kernel
def _exposure_to_fill(share: float) -> float:
    """The inverse of `_filled_share`."""
    odds = 2 * share / (1 - share)
    return odds / (math.sqrt(1 + odds) + 1)


@inline_kernel
def _share_out(
    available: float,
    volume: float,
    conveyance: float,
    exponent: float,
    deficit: float,
    exposure: float,
    guess: float,
) -> tuple[float, float]:
    """Divide a layer's water between staying and being absorbed; the rest flows on.

    Finds the saturation S at which
    available = volume·S + conveyance·S^exponent + deficit·(1 − exp(−exposure·S)).
    """
    low, high = 0.0, min(available / volume, 1.0)
    if available < deficit and exposure * high > 0.1:  # A thirsty matrix keeps it far lower.
        high = min(high, _exposure_to_fill(available / deficit) / exposure)
    saturation, high = min(guess, high) if guess > 0 else high, min(1.001 * high, 1.0)
    for _ in range(60):
        outflow = conveyance * small_power(saturation, exponent)
        share, share_slope = _filled_share(exposure * saturation)
        used = volume * saturation + outflow + deficit * share
        if abs(used - available) <= 1e-3 * available:
            break
        if used > available:
            high = saturation
        else:
            low = saturation
        # Newton's method on log–log axes, where each of the three terms is nearly straight.
        growth = (volume + deficit * exposure * share_slope) * saturation + exponent * outflow
        ratio = available / used
        if 0.7 < ratio < 1.3:
            saturation *= 1 + (available - used) / growth
        else:
            saturation *= power(ratio, used / growth)
        if not low < saturation < high:
            saturation = (low + high) / 2
    fit = available / used
    return fit * volume * saturation, min(fit * deficit * share, deficit)


@kernel
def route(
    column: Column, matrix: Matrix, macropores: Macropores, step: Step, control: Record
) -> None:
    """Move the macropore water through one step. What backs up to the surface is left as runoff."""
    flows, water, layers = step.flows, step.stores.macropore_water, len(column.thickness)
    if step.when.stop_wet > 0:
        clear(flows.macropore_flow, 0, layers + 1)
        clear(flows.absorption, 0, layers)
    inflow = flows.surface.throughfall - flows.surface.matrix_infiltration
    flows.surface.runoff = 0.0
    first, stop = (0, 1) if inflow > 0 else (layers, 0)
    shallowest = deepest = 0.0
    for i in lanes(0, layers):
        is_wet = i.inside & (water[i] + flows.overflow[i] + macropores.held_water[i] > 0)
        shallowest = max(shallowest, where(is_wet, layers - column.number[i], 0.0))
        deepest = max(deepest, where(is_wet, column.number[i] + 1, 0.0))
    first, stop = min(first, layers - int(highest(shallowest))), max(stop, int(highest(deepest)))

    if stop > 0:
        flows.macropore_flow[0] = inflow
        stop = _sweep_down(column, matrix, macropores, step, control, first, stop)
        first = _back_up(column, matrix, macropores, step, first, stop)
        _find_dryness(column, matrix, step, first, stop)
    step.when.first_wet, step.when.stop_wet = first, stop


@kernel
def _sweep_down(
    column: Column,
    matrix: Matrix,
    macropores: Macropores,
    step: Step,
    control: Record,
    first: int,
    stop: int,
) -> int:
    """Returns the layer that the water stops above."""
    hours, layers = step.when.length, len(column.thickness)
    flows, stores = step.flows, step.stores
    passing = flows.macropore_flow[0]
    flooded = layers  # from here down to a closed base, the macropores are full
    if control.macropore_gradient == 0:
        while flooded > first and stores.macropore_saturation[flooded - 1] >= FULL:
            flooded -= 1
    for i in range(first, layers):
        if i >= stop:
            if passing == 0:
                break
            stop = i + 1
        available = (
            stores.macropore_water[i] + passing + flows.overflow[i] - flows.macropore_uptake[i]
        )
        volume, conveyance = macropores.volume[i], hours * macropores.conductivity[i]
        if i == layers - 1:
            conveyance *= control.macropore_gradient
        deficit = max(column.matrix_volume[i] - stores.matrix_water[i], 0.0)
        if (i - first) % LANES == 0:
            for eight in lanes(i, min(i + LANES, layers)):
                macropores.exposure[eight] = hours * _absorption_rate(column, matrix, eight)
        exposure = macropores.exposure[i] if deficit > 0 else 0.0

        if available >= volume + conveyance + deficit * _filled_share(exposure)[0]:
            absorbed, passing = deficit * _filled_share(exposure)[0], conveyance
            stays = available - absorbed - passing
        elif i >= flooded and available > FILM:
            # No need to solve the wave: whatever goes down will be handed back up.
            passing = min(conveyance, available)
            exposure *= min((available - passing) / volume, 1.0)
            absorbed = min(deficit * _filled_share(exposure)[0], available - passing)
            stays = available - passing - absorbed
        elif available > FILM:
            guess = stores.macropore_water[i] / volume
            exponent = column.kinematic_exponent[i]
            stays, absorbed = _share_out(
                available, volume, conveyance, exponent, deficit, exposure, guess
            )
            passing = available - stays - absorbed
            if passing < FILM or conveyance == 0:
                stays, passing = available - absorbed, 0.0
        else:
            stays, absorbed, passing = 0.0, max(available, 0.0), min(available, 0.0)

        held = macropores.held_water[i]
        if stays < held:
            # Only a water table can refill them; over a lysimeter's base they just keep what comes.
            kept = held - stays if control.boundary == FIXED_TENSION else min(held - stays, passing)
            stays, passing = stays + kept, passing - kept
        if -1e-12 < passing < 0:
            passing = 0.0  # a rounding error, where roots took all there was
        stores.macropore_water[i] = stays
        stores.matrix_water[i] += absorbed
        flows.absorption[i], flows.macropore_flow[i + 1] = absorbed, passing
    return stop


@kernel
def _back_up(
    column: Column, matrix: Matrix, macropores: Macropores, step: Step, first: int, stop: int
) -> int:
    """Hand surplus water upward. Returns the uppermost layer that now holds any."""
    flows, water = step.flows, step.stores.macropore_water
    surplus = 0.0
    for i in range(stop - 1, -1, -1):
        if surplus > 0:
            flows.macropore_flow[i + 1] -= surplus
            first = min(first, i)
            # A flooded layer absorbs faster than it did while the water was passing through.
            deficit = max(column.matrix_volume[i] - step.stores.matrix_water[i], 0.0)
            room = max(macropores.volume[i] - water[i], 0.0)
            absorbed = 0.0
            if deficit > 0:
                hours = step.when.length * room / macropores.volume[i]
                thirst = deficit * _filled_share(hours * _absorption_rate(column, matrix, i))[0]
                absorbed = thirst * min(surplus / (room + thirst), 1.0) if thirst > 0 else 0.0
            flows.absorption[i] += absorbed
            step.stores.matrix_water[i] += absorbed
            water[i] += surplus - absorbed
        elif i < first:
            break
        surplus = max(water[i] - macropores.volume[i], 0.0)
        water[i] = min(water[i], macropores.volume[i])
    flows.macropore_flow[0] -= surplus
    flows.surface.runoff = surplus
    return first


@kernel
def _find_dryness(column: Column, matrix: Matrix, step: Step, first: int, stop: int) -> None:
    """Bring the matrix's dryness into line with the water that it has absorbed."""
    for i in lanes(first, stop):
        # A full matrix keeps its pressure, which its water content cannot tell.
        deficit = column.matrix_volume[i] - step.stores.matrix_water[i]
        is_unsaturated = (matrix.dryness[i] > 0) | (deficit > 1e-4 * column.thickness[i])
        if anywhere(is_unsaturated):
            mobile = column.matrix_volume[i] - column.residual_water[i]
            dryness = dryness_at(column, i, 1 - deficit / mobile)
            matrix.dryness[i] = where(is_unsaturated, dryness, matrix.dryness[i])
        matrix.absorption_rate[i] = _absorption_rate(column, matrix, i)


@kernel
def update_saturation(macropores: Macropores, step: Step) -> bool:
    """Returns whether there may be a water table."""
    stores, layers = step.stores, len(macropores.volume)
    full = False
    for i in lanes(int(step.when.first_wet), int(step.when.stop_wet)):
        stores.macropore_saturation[i] = stores.macropore_water[i] / macropores.volume[i]
        full |= anywhere(i.inside & (stores.macropore_saturation[i] >= FULL))
    return full or step.when.stop_wet == layers
