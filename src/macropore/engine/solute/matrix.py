"""Advection and dispersion in the matrix, and the mixing of rain with the soil's surface."""

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.fast_math import power
from macropore.engine.numerics.lanes import cells_of, lanes
from macropore.engine.solute.sorption import NO_CAPACITY, capacity
from macropore.engine.solute.state import (
    Cells,
    Domain,
    Pores,
    Scratch,
    Substances,
    Transport,
)
from macropore.engine.solute.transport import book_crossings, move, set_balance
from macropore.engine.water.state import Step

# Hours. MACRO mixes one step's rain with the mixing depth, and its steps in rain are this long.
# As a constant of the rule it makes the result independent of the steps taken here.
MIXING_TIME = 0.05
# mm. Anion exclusion never closes the last trace of water.
LEAST_WATER = 1e-6


@inline_kernel
def impedance(water_content: float, porosity: float) -> float:
    """f*, the factor on diffusion in free water: Millington and Quirk's θ^(10/3)/θs².

    The original multiplies this by θ again, as its leaching shows in all three reference soils.
    """
    return power(max(water_content, 1e-6), 10 / 3) / (porosity * porosity)


@inline_kernel
def open_water(water: float, excluded: float) -> float:
    return max(water - excluded, LEAST_WATER)


@kernel
def move_in_matrix(
    pores: Pores,
    matrix: Domain,
    cells: Cells,
    substances: Substances,
    transport: Transport,
    scratch: Scratch,
    step: Step,
    batch: Record,
) -> None:
    """Also leaves what enters the macropores in `scratch.spilled` and `surface_concentration`."""
    flows, width, layers = step.flows, batch.width, len(pores.thickness)
    surface, mean, last = flows.surface, transport.system.right, (layers - 1) * width
    _face_flows(pores, matrix, cells, transport, step, batch)

    rain, base_flow = surface.throughfall, flows.matrix_flow[layers]
    bypass = rain - surface.matrix_infiltration
    for s in range(width):
        share = scratch.soil_share[s] = _soil_share(pores, matrix, step, batch.mixing_depth, s)
        from_rain = (1 - share) * substances.arriving[s] / rain if bypass > 0 else 0.0
        scratch.surface_concentration[s] = from_rain
        transport.up[s] = bypass * share + substances.is_tritium[s] * surface.evaporation

    # The water that the matrix had before it absorbed any from the macropores.
    for i in lanes(0, layers):
        drained = flows.matrix_drains[i] + flows.matrix_ditches[i]
        pores.water_after[i] = step.stores.matrix_water[i] - flows.absorption[i] + drained
    pores.water_after[layers - 1] += surface.base_seepage
    for k in cells_of(0, layers, width):
        sorbing = matrix.sites[k] * matrix.affinity[k] + NO_CAPACITY
        before, after = (
            matrix.water[k],
            open_water(pores.water_after[k.layer], cells.excluded_water[k]),
        )
        sink = cells.uptake_factor[k] * flows.matrix_uptake[k.layer] + flows.overflow[k.layer]
        set_balance(transport, k, width, matrix.mass[k], before + sorbing, after + sorbing, sink)
        matrix.water[k] = after
    for s in range(width):
        mean[s] += substances.arriving[s] - bypass * scratch.surface_concentration[s]
        from_below = transport.down[last + width + s] - base_flow
        mean[last + s] += from_below * substances.groundwater_concentration[s]

    move(matrix, transport, 0, layers, width)

    book_crossings(matrix, transport, 0, layers, width)
    if surface.potential_transpiration > 0:
        for k in cells_of(0, layers, width):
            cells.crop_uptake[k] += cells.uptake_factor[k] * flows.matrix_uptake[k.layer] * mean[k]
    for k in cells_of(int(step.when.first_wet), int(step.when.stop_wet), width):
        scratch.spilled[k] = flows.overflow[k.layer] * mean[k]
        cells.overflow[k] += scratch.spilled[k]
    for s in range(width):
        scratch.surface_concentration[s] += scratch.soil_share[s] * mean[s]
        matrix.flow[s] += substances.arriving[s] - bypass * scratch.surface_concentration[s]
        substances.evaporated[s] += substances.is_tritium[s] * surface.evaporation * mean[s]
        out, below = transport.down[last + width + s], substances.groundwater_concentration[s]
        matrix.flow[last + width + s] += out * mean[last + s] - (out - base_flow) * below


@kernel
def _soil_share(pores: Pores, matrix: Domain, step: Step, mixing_depth: float, s: int) -> float:
    """Water entering the macropores has this share of the top layer's concentration.

    The rest is the rain's own: MIXING_TIME's worth of rain is fully mixed with the mixing depth.
    """
    soil = capacity(matrix, s) * mixing_depth / pores.thickness[0]
    rain = step.flows.surface.throughfall * MIXING_TIME / step.when.length
    return soil / (soil + rain) if soil > 0 else 0.0


@kernel
def _face_flows(
    pores: Pores,
    matrix: Domain,
    cells: Cells,
    transport: Transport,
    step: Step,
    batch: Record,
) -> None:
    """Flux = q·c − (DV·|q| + D₀·f*·θ)·dc/dz, centred unless that would make it oscillate."""
    width, layers, flow = batch.width, len(pores.thickness), step.flows.matrix_flow
    for i in lanes(0, layers):
        content = step.stores.matrix_water[i] / pores.thickness[i]
        pores.diffusive_water[i] = content * impedance(content, pores.porosity[i])
    for i in lanes(0, layers - 1):
        mean = (pores.diffusive_water[i] + pores.diffusive_water[i + 1]) / 2
        pores.diffusive[i + 1] = step.when.length * mean * pores.closeness[i]
        pores.dispersive[i + 1] = (
            batch.dispersivity * step.flows.matrix_traffic[i + 1] * pores.closeness[i]
        )

    for k in cells_of(1, layers, width):
        q = flow[k.layer]
        mixing = pores.dispersive[k.layer] + cells.diffusion[k] * pores.diffusive[k.layer]
        # Where the step must lean toward its end, it disperses by itself: take that off.
        held = capacity(matrix, k)
        lean = max(2 * mixing - held, 0.0) / ((2 * mixing + held) * 2 * held)
        mixing = max(mixing - lean * q * q, 0.0)
        down = max(mixing + q / 2, max(q, 0.0))
        transport.down[k], transport.up[k] = down, down - q
    # Under a fixed tension, solute also disperses to a layer of groundwater below the base. The
    # original shows this where the base is unsaturated, but not under a water table.
    closeness = 0.0 if step.stores.macropore_water[layers - 1] > 0 else batch.base_closeness
    dispersion = batch.dispersivity * step.flows.matrix_traffic[layers]
    diffusion = step.when.length * pores.diffusive_water[layers - 1]
    for s in range(width):
        transport.down[s] = transport.up[layers * width + s] = 0.0
        mixing = (dispersion + cells.diffusion[s] * diffusion) * closeness
        transport.down[layers * width + s] = max(flow[layers], 0.0) + mixing
