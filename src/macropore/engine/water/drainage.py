"""Losses from saturated zones: to field drains, to ditches, and through the base.

Seepage potential theory: a saturated layer above the drain loses (8/L²)·∫K·(H − z)dz, and the
layers below it lose Hooghoudt's 8·K₂·d·H/L² between them. The water table is lowered until the
water that this frees equals the loss at the new level, so long steps cannot overdrain.
"""

import math
from typing import Any

from macropore.engine.numerics.arrays import Array, Record
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.control import FIXED_TENSION, WATER_TABLE
from macropore.engine.numerics.lanes import lanes, total, where
from macropore.engine.water.macropores import FULL
from macropore.engine.water.state import Column, Macropores, Step

WETTED_PERIMETER = 200.0  # mm, of a drain


@inline_kernel
def equivalent_depth(depth_below: float, spacing: float) -> float:
    """Hooghoudt's d: the depth below the drains, less the effect of flow converging on them."""
    convergence = math.log(max(depth_below / WETTED_PERIMETER, 1.0))
    return depth_below / (8 * depth_below / (math.pi * spacing) * convergence + 1)


@kernel
def _seepage(
    column: Column,
    macropores: Macropores,
    top: int,
    stop: int,
    level: float,
    drain_depth: float,
    spacing: float,
) -> float:
    """Rate of loss to drains from a zone whose water table is at the depth `level`.

    Each layer's part is left in `macropores.seepage`.
    """
    if level >= drain_depth:
        return 0.0
    depth_below = column.bottom[stop - 1] - drain_depth
    radial = equivalent_depth(depth_below, spacing) / depth_below if depth_below > 0 else 0.0
    rate = 0.0
    for i in lanes(top, stop):
        upper = max(column.bottom[i] - column.thickness[i], level)
        lower = max(column.bottom[i], level)
        split = min(max(drain_depth, upper), lower)
        above = (split - upper) * ((split + upper) / 2 - level)
        below = (lower - split) * radial * (drain_depth - level)
        conductivity = column.boundary_conductivity[i] + macropores.conductivity[i]
        macropores.seepage[i] = 8 / spacing**2 * conductivity * (above + below)
        rate += where(i.inside, macropores.seepage[i], 0.0)
    return total(rate)


@kernel
def drain(column: Column, macropores: Macropores, step: Step, control: Record) -> None:
    """Drain every saturated zone, perched ones too."""
    flows, water, layers = step.flows, step.stores.macropore_water, len(column.thickness)
    flows.surface.base_seepage = 0.0
    for i in lanes(0, layers):
        flows.matrix_drains[i] = flows.macropore_drains[i] = 0.0
        flows.matrix_ditches[i] = flows.macropore_ditches[i] = 0.0
    stop = int(step.when.stop_wet)
    while stop > step.when.first_wet:
        at_base = stop == layers and control.macropore_gradient < 1 and water[stop - 1] > 0
        if not (at_base or water[stop - 1] >= FULL * macropores.volume[stop - 1]):
            stop -= 1
            continue
        top = stop - 1
        while top > 0 and water[top] >= FULL * macropores.volume[top]:
            top -= 1
        _drain_zone(column, macropores, step, control, top, stop)
        stop = top


@kernel
def _drain_zone(
    column: Column, macropores: Macropores, step: Step, control: Record, top: int, stop: int
) -> None:
    """Layers `top` to `stop` − 1 are full, except that the water table may lie within `top`."""
    flows, water, hours = step.flows, step.stores.macropore_water, step.when.length
    base = column.bottom[stop - 1]
    at_base = stop == len(water)
    leak = control.outflow_rate if at_base and control.boundary == WATER_TABLE else 0.0
    ponded = flows.surface.runoff if top == 0 else 0.0
    start = column.bottom[top] - column.thickness[top] * water[top] / macropores.volume[top]
    # A water table that the lower boundary holds is fed from below instead of falling.
    fed = at_base and control.boundary == FIXED_TENSION
    lowest = max(min(base + control.base_tension, base), start) if fed else base

    # The shortfall of freed water falls as the level does. Find its zero by false position,
    # after trying the level at the start and the lowest one.
    high, low, high_shortfall, low_shortfall = start, lowest, 0.0, 0.0
    level = loss = freed = shortfall = 0.0
    for attempt in range(40):
        if attempt < 2:
            level = lowest if attempt else start
        else:
            level = high + (low - high) * high_shortfall / (high_shortfall - low_shortfall)
        rate = _seepage(
            column, macropores, top, stop, level, control.drain_depth, control.drain_spacing
        )
        rate += _seepage(
            column, macropores, top, stop, level, control.ditch_depth, control.ditch_spacing
        )
        emptied = 0.0
        for i in lanes(top, stop):
            emptied += where(i.inside, max(water[i] - _kept(column, macropores, i, level), 0.0), 0)
        loss, freed = hours * (rate + leak * (base - level)), ponded + total(emptied)
        was_short, shortfall = shortfall > 0, loss - freed
        bracketed = shortfall > 0 if attempt == 0 else shortfall < 0 or attempt > 1
        if not bracketed or abs(shortfall) <= 1e-4 * loss:
            break
        # An end that stays put twice counts half, so that both ends close in.
        if shortfall > 0:
            high, high_shortfall = level, shortfall
            low_shortfall /= 2 if was_short else 1
        else:
            low, low_shortfall = level, shortfall
            high_shortfall /= 1 if was_short else 2
    if loss <= 0:
        return

    from_below = max(loss - freed, 0.0) if fed and level == lowest else 0.0
    taken = min(freed, loss) if level == start else freed
    hours *= (taken + from_below) / loss
    from_pond = min(ponded, taken)
    flows.surface.runoff -= from_pond
    flows.macropore_flow[0] += from_pond

    if _seepage(column, macropores, top, stop, level, control.drain_depth, control.drain_spacing):
        _book(column, macropores, top, stop, hours, flows.matrix_drains, flows.macropore_drains)
    if _seepage(column, macropores, top, stop, level, control.ditch_depth, control.ditch_spacing):
        _book(column, macropores, top, stop, hours, flows.matrix_ditches, flows.macropore_ditches)

    # The freed water moves down the macropores to the layers that lose it. The matrix of a
    # saturated layer makes good its own share from them.
    carried = from_pond
    for i in range(top, stop):
        kept = min(_kept(column, macropores, i, level), water[i]) if level > start else water[i]
        through_matrix = flows.matrix_drains[i] + flows.matrix_ditches[i]
        if i == stop - 1 and leak > 0:
            flows.surface.base_seepage = (
                hours * leak * (base - level) * _matrix_share(column, macropores, i)
            )
            through_matrix += flows.surface.base_seepage
        carried += water[i] - kept - through_matrix
        carried -= flows.macropore_drains[i] + flows.macropore_ditches[i]
        water[i] = kept
        flows.absorption[i] += through_matrix
        if i < stop - 1 or leak > 0 or from_below > 0:
            flows.macropore_flow[i + 1] += carried


@inline_kernel
def _kept(column: Column, macropores: Macropores, i: Any, level: float) -> float:
    """What a layer's macropores hold with the water table at `level`."""
    submerged = min(max((column.bottom[i] - level) / column.thickness[i], 0.0), 1.0)
    return max(submerged * macropores.volume[i], macropores.held_water[i])


@inline_kernel
def _matrix_share(column: Column, macropores: Macropores, i: Any) -> float:
    conductivity = column.boundary_conductivity[i]
    return conductivity / (conductivity + macropores.conductivity[i])


@kernel
def _book(
    column: Column,
    macropores: Macropores,
    top: int,
    stop: int,
    hours: float,
    from_matrix: Array,
    from_macropores: Array,
) -> None:
    for i in lanes(top, stop):
        from_matrix[i] = hours * macropores.seepage[i] * _matrix_share(column, macropores, i)
        from_macropores[i] = hours * macropores.seepage[i] - from_matrix[i]
