"""Advection in the macropores, exchange with the matrix, and losses from saturated layers."""

import math

from macropore.engine.numerics.arrays import Array, Record
from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.lanes import cells_of, lanes
from macropore.engine.solute.matrix import impedance, open_water
from macropore.engine.solute.sorption import capacity, equilibrate
from macropore.engine.solute.state import (
    Cells,
    Domain,
    Pores,
    Scratch,
    Substances,
    Transport,
)
from macropore.engine.solute.transport import book_crossings, move, set_balance
from macropore.engine.water.macropores import FULL
from macropore.engine.water.state import Step


@kernel
def move_in_macropores(
    pores: Pores,
    macropores: Domain,
    cells: Cells,
    substances: Substances,
    transport: Transport,
    scratch: Scratch,
    step: Step,
    batch: Record,
) -> None:
    """Leaves each cell's mean concentration in `transport.system.right`."""
    flows, width = step.flows, batch.width
    first, stop = int(step.when.first_wet), int(step.when.stop_wet)
    inflow, base_flow = flows.macropore_flow[0], flows.macropore_flow[-1]
    mean, last = transport.system.right, (len(pores.thickness) - 1) * width

    for k in cells_of(first, stop + 1, width):
        flow = flows.macropore_flow[k.layer]
        transport.down[k], transport.up[k] = max(flow, 0.0), max(-flow, 0.0)
    for i in lanes(first, stop):
        drained = flows.macropore_drains[i] + flows.macropore_ditches[i]
        pores.leaving[i] = flows.absorption[i] + drained
    for k in cells_of(first, stop, width):
        scratch.mass_before[k] = macropores.mass[k]
        scratch.capacity_before[k] = capacity(macropores, k)
        macropores.water[k] = step.stores.macropore_water[k.layer]

    # A front can cross several layers in a step, and with it the isotherm's slope changes. So a
    # second pass takes the slope from the end of the step, as the first found it.
    for count in range(2 if batch.is_nonlinear else 1):
        if count > 0:
            equilibrate(macropores, first * width, stop * width)
        for k in cells_of(first, stop, width):
            uptake = cells.uptake_factor[k] * flows.macropore_uptake[k.layer]
            before, after = scratch.capacity_before[k], capacity(macropores, k)
            sink = pores.leaving[k.layer] + uptake
            set_balance(transport, k, width, scratch.mass_before[k], before, after, sink)
            mean[k] += scratch.spilled[k]
        for s in range(width):
            if inflow > 0:
                mean[s] += inflow * scratch.surface_concentration[s]
            if base_flow < 0:
                mean[last + s] -= base_flow * substances.groundwater_concentration[s]
        move(macropores, transport, first, stop, width)

    book_crossings(macropores, transport, first, stop, width)
    for k in cells_of(first, stop, width):
        cells.crop_uptake[k] += cells.uptake_factor[k] * flows.macropore_uptake[k.layer] * mean[k]
    bypass = flows.surface.throughfall - flows.surface.matrix_infiltration
    for s in range(width):
        if first == 0:
            entered = inflow * (scratch.surface_concentration[s] if inflow > 0 else mean[s])
            macropores.flow[s] += entered
            if flows.surface.runoff > 0:
                substances.runoff[s] += bypass * scratch.surface_concentration[s] - entered
        if base_flow != 0:
            leached = mean[last + s] if base_flow > 0 else substances.groundwater_concentration[s]
            macropores.flow[last + width + s] += base_flow * leached
    if batch.drains:
        for k in cells_of(first, stop, width):
            macropores.drains[k] += flows.macropore_drains[k.layer] * mean[k]
            macropores.ditches[k] += flows.macropore_ditches[k.layer] * mean[k]


@kernel
def exchange(
    pores: Pores,
    matrix: Domain,
    macropores: Domain,
    cells: Cells,
    mean: Array,
    scratch: Scratch,
    step: Step,
    batch: Record,
) -> None:
    """Solute follows the water that the matrix absorbs, and diffuses between the domains."""
    flows, stores, width = step.flows, step.stores, batch.width
    first, stop = int(step.when.first_wet), int(step.when.stop_wet)

    for k in cells_of(first, stop, width):
        absorbed = flows.absorption[k.layer] * mean[k]
        matrix.mass[k] += absorbed
        cells.absorption[k] += absorbed
        matrix.water[k] = open_water(stores.matrix_water[k.layer], cells.excluded_water[k])

    if batch.drains:
        _drain_matrix(pores, matrix, scratch, step, width)

    # (3·De·θ/d²)·(c_ma − c_mi), with De = D₀·f*·Sma, solved implicitly for each pair.
    for i in lanes(first, stop):
        content = stores.matrix_water[i] / pores.thickness[i]
        contact = stores.macropore_saturation[i] * impedance(content, pores.porosity[i])
        pores.diffusive[i] = step.when.length * pores.exchange[i] * contact * stores.matrix_water[i]
    equilibrate(macropores, first * width, stop * width)
    for k in cells_of(first, stop, width):
        slow, fast = 1 / capacity(matrix, k), 1 / capacity(macropores, k)
        conductance = cells.diffusion[k] * pores.diffusive[k.layer]
        difference = macropores.mass[k] * fast - matrix.mass[k] * slow
        passed = conductance * difference / (1 + conductance * (slow + fast))
        macropores.mass[k] = max(macropores.mass[k] - passed, 0.0)
        matrix.mass[k] = max(matrix.mass[k] + passed, 0.0)


@kernel
def _drain_matrix(pores: Pores, matrix: Domain, scratch: Scratch, step: Step, width: int) -> None:
    """The matrix's share of drainage: water from the macropores flushes through it."""
    flows, layers = step.flows, len(pores.thickness)
    first, stop = int(step.when.first_wet), int(step.when.stop_wet)
    for i in lanes(first, stop):
        pores.leaving[i] = flows.matrix_drains[i] + flows.matrix_ditches[i]
    pores.leaving[layers - 1] += flows.surface.base_seepage
    for k in cells_of(first, stop, width):
        flushed = pores.leaving[k.layer]
        scratch.flushed[k] = concentration = matrix.mass[k] / (capacity(matrix, k) + flushed)
        matrix.mass[k] -= flushed * concentration
        matrix.drains[k] += flows.matrix_drains[k.layer] * concentration
        matrix.ditches[k] += flows.matrix_ditches[k.layer] * concentration
    if flows.surface.base_seepage > 0:
        for k in cells_of(layers - 1, layers, width):
            matrix.flow[k + width] += flows.surface.base_seepage * scratch.flushed[k]


@kernel
def flush_with_groundwater(
    matrix: Domain,
    macropores: Domain,
    cells: Cells,
    substances: Substances,
    step: Step,
    batch: Record,
) -> None:
    """Regional flow replaces the water of saturated layers within the residence time."""
    for s in range(batch.width):
        water = dissolved = 0.0
        for i in range(int(step.when.first_wet), int(step.when.stop_wet)):
            if step.stores.macropore_saturation[i] < FULL:
                continue
            k = i * batch.width + s
            for domain in (matrix, macropores):
                held = capacity(domain, k)
                turnover = step.when.length * batch.groundwater_turnover * domain.water[k] / held
                excess = domain.mass[k] - held * substances.groundwater_concentration[s]
                lost = -excess * math.expm1(-turnover)
                domain.mass[k] -= lost
                cells.regional_loss[k] += lost
                water += domain.water[k]
                dissolved += domain.water[k] * domain.mass[k] / held
        substances.regional_concentration[s] = dissolved / water if water > 0 else 0.0
