"""Advection in the macropores, exchange with the matrix, and losses from saturated layers."""

import math

from macropore.engine.numerics.arrays import Array, Record
from macropore.engine.numerics.compiler import kernel, kernel_part
from macropore.engine.numerics.tridiagonal import span
from macropore.engine.solute.matrix import impedance, open_water
from macropore.engine.solute.sorption import capacity, equilibrate
from macropore.engine.solute.state import (
    Cells,
    Domain,
    Pores,
    Scratch,
    Substances,
    Transport,
    spread,
)
from macropore.engine.solute.transport import move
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
    wet = span(first * width, stop * width)

    flow = spread(flows.macropore_flow, scratch.first, first, stop + 1, width)
    for k in span(first * width, (stop + 1) * width):
        transport.down[k], transport.up[k] = max(flow[k], 0.0), max(-flow[k], 0.0)
    for i in span(first, stop):
        drained = flows.macropore_drains[i] + flows.macropore_ditches[i]
        pores.diffusive_water[i] = flows.absorption[i] + drained
    leaving = spread(pores.diffusive_water, scratch.first, first, stop, width)
    uptake = spread(flows.macropore_uptake, scratch.second, first, stop, width)
    water = spread(step.stores.macropore_water, scratch.third, first, stop, width)
    for k in wet:
        transport.sink[k] = leaving[k] + cells.uptake_factor[k] * uptake[k]
        transport.source[k] = scratch.spilled[k]
        transport.water_after[k] = water[k]

    inflow, base_flow = flows.macropore_flow[0], flows.macropore_flow[-1]
    last = (len(pores.thickness) - 1) * width
    for s in range(width):
        if inflow > 0:
            transport.source[s] += inflow * scratch.surface_concentration[s]
        if base_flow < 0:
            transport.source[last + s] -= base_flow * substances.groundwater_concentration[s]

    # A front can cross several layers in a step, and with it the isotherm's slope changes.
    move(macropores, transport, first, stop, width, 2 if batch.is_nonlinear else 1)

    mean = transport.system.right
    for k in wet:
        cells.crop_uptake[k] += cells.uptake_factor[k] * uptake[k] * mean[k]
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
        _book(flows.macropore_drains, mean, macropores.drains, scratch, first, stop, width)
        _book(flows.macropore_ditches, mean, macropores.ditches, scratch, first, stop, width)


@kernel
def _book(
    water: Array,
    concentration: Array,
    total: Array,
    scratch: Scratch,
    first: int,
    stop: int,
    width: int,
) -> None:
    by_cell = spread(water, scratch.first, first, stop, width)
    for k in span(first * width, stop * width):
        total[k] += by_cell[k] * concentration[k]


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
    wet = span(first * width, stop * width)

    absorbed = spread(flows.absorption, scratch.first, first, stop, width)
    water = spread(stores.matrix_water, scratch.second, first, stop, width)
    for k in wet:
        matrix.mass[k] += absorbed[k] * mean[k]
        cells.absorption[k] += absorbed[k] * mean[k]
    for k in wet:
        matrix.water[k] = open_water(water[k], cells.excluded_water[k])

    if batch.drains:
        _drain_matrix(pores, matrix, scratch, step, width)

    # (3·De·θ/d²)·(c_ma − c_mi), with De = D₀·f*·Sma, solved implicitly for each pair.
    for i in span(first, stop):
        content = stores.matrix_water[i] / pores.thickness[i]
        contact = stores.macropore_saturation[i] * impedance(content, pores.porosity[i])
        pores.diffusive[i] = step.when.length * pores.exchange[i] * contact * stores.matrix_water[i]
    contact_by_cell = spread(pores.diffusive, scratch.first, first, stop, width)
    passed = scratch.second
    equilibrate(macropores, first * width, stop * width)
    for k in wet:
        slow, fast = 1 / capacity(matrix, k), 1 / capacity(macropores, k)
        conductance = cells.diffusion[k] * contact_by_cell[k]
        difference = macropores.mass[k] * fast - matrix.mass[k] * slow
        passed[k] = conductance * difference / (1 + conductance * (slow + fast))
    for k in wet:
        macropores.mass[k] = max(macropores.mass[k] - passed[k], 0.0)
        matrix.mass[k] = max(matrix.mass[k] + passed[k], 0.0)


@kernel_part
def _drain_matrix(pores: Pores, matrix: Domain, scratch: Scratch, step: Step, width: int) -> None:
    """The matrix's share of drainage: water from the macropores flushes through it."""
    flows, layers = step.flows, len(pores.thickness)
    first, stop = int(step.when.first_wet), int(step.when.stop_wet)
    for i in span(first, stop):
        pores.diffusive_water[i] = flows.matrix_drains[i] + flows.matrix_ditches[i]
    pores.diffusive_water[layers - 1] += flows.surface.base_seepage
    flushed = spread(pores.diffusive_water, scratch.first, first, stop, width)
    concentration = scratch.fourth
    for k in span(first * width, stop * width):
        concentration[k] = matrix.mass[k] / (capacity(matrix, k) + flushed[k])
        matrix.mass[k] -= flushed[k] * concentration[k]
    _book(flows.matrix_drains, concentration, matrix.drains, scratch, first, stop, width)
    _book(flows.matrix_ditches, concentration, matrix.ditches, scratch, first, stop, width)
    if flows.surface.base_seepage > 0:
        for k in span((layers - 1) * width, layers * width):
            matrix.flow[k + width] += flows.surface.base_seepage * concentration[k]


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
