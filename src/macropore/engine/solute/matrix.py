"""Advection and dispersion in the matrix, and the mixing of rain with the soil's surface."""

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import inline_kernel, kernel, kernel_part
from macropore.engine.numerics.fast_math import power
from macropore.engine.numerics.tridiagonal import span
from macropore.engine.solute.sorption import capacity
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
    return power(max(water_content, 1e-6), 10 / 3) / porosity**2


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
    _face_flows(pores, matrix, cells, transport, scratch, step, batch)

    # The water that the matrix had before it absorbed any from the macropores.
    water = pores.diffusive_water
    for i in range(layers):
        drained = flows.matrix_drains[i] + flows.matrix_ditches[i]
        water[i] = step.stores.matrix_water[i] - flows.absorption[i] + drained
    water[layers - 1] += flows.surface.base_seepage
    water = spread(water, scratch.first, 0, layers, width)
    uptake = spread(flows.matrix_uptake, scratch.second, 0, layers, width)
    overflow = spread(flows.overflow, scratch.third, 0, layers, width)
    for k in range(layers * width):
        transport.water_after[k] = open_water(water[k], cells.excluded_water[k])
        transport.sink[k] = cells.uptake_factor[k] * uptake[k] + overflow[k]
        transport.source[k] = 0.0

    rain, base_flow = flows.surface.throughfall, flows.matrix_flow[layers]
    bypass = rain - flows.surface.matrix_infiltration
    last = (layers - 1) * width
    for s in range(width):
        soil_share = _soil_share(pores, matrix, step, batch.mixing_depth, s)
        from_rain = (1 - soil_share) * substances.arriving[s] / rain if bypass > 0 else 0.0
        scratch.surface_concentration[s], scratch.fourth[s] = from_rain, soil_share
        transport.source[s] = substances.arriving[s] - bypass * from_rain
        transport.sink[s] += (
            bypass * soil_share + substances.is_tritium[s] * flows.surface.evaporation
        )
        from_below = transport.down[last + width + s] - base_flow
        transport.source[last + s] += from_below * substances.groundwater_concentration[s]

    move(matrix, transport, 0, layers, width, 1)

    mean = transport.system.right
    for k in range(layers * width):
        cells.crop_uptake[k] += cells.uptake_factor[k] * uptake[k] * mean[k]
    for k in span(int(step.when.first_wet) * width, int(step.when.stop_wet) * width):
        scratch.spilled[k] = overflow[k] * mean[k]
        cells.overflow[k] += overflow[k] * mean[k]
    for s in range(width):
        scratch.surface_concentration[s] += scratch.fourth[s] * mean[s]
        matrix.flow[s] += substances.arriving[s] - bypass * scratch.surface_concentration[s]
        substances.evaporated[s] += substances.is_tritium[s] * flows.surface.evaporation * mean[s]
        out, below = transport.down[last + width + s], substances.groundwater_concentration[s]
        matrix.flow[last + width + s] += out * mean[last + s] - (out - base_flow) * below


@kernel_part
def _soil_share(pores: Pores, matrix: Domain, step: Step, mixing_depth: float, s: int) -> float:
    """Water entering the macropores has this share of the top layer's concentration.

    The rest is the rain's own: MIXING_TIME's worth of rain is fully mixed with the mixing depth.
    """
    soil = capacity(matrix, s) * mixing_depth / pores.thickness[0]
    rain = step.flows.surface.throughfall * MIXING_TIME / step.when.length
    return soil / (soil + rain) if soil > 0 else 0.0


@kernel_part
def _face_flows(
    pores: Pores,
    matrix: Domain,
    cells: Cells,
    transport: Transport,
    scratch: Scratch,
    step: Step,
    batch: Record,
) -> None:
    """Flux = q·c − (DV·|q| + D₀·f*·θ)·dc/dz, centred unless that would make it oscillate."""
    width, layers, flow = batch.width, len(pores.thickness), step.flows.matrix_flow
    for i in range(layers):
        content = step.stores.matrix_water[i] / pores.thickness[i]
        pores.diffusive_water[i] = content * impedance(content, pores.porosity[i])
    for i in range(layers - 1):
        mean = (pores.diffusive_water[i] + pores.diffusive_water[i + 1]) / 2
        pores.diffusive[i + 1] = step.when.length * mean * pores.closeness[i]
        pores.dispersive[i + 1] = (
            batch.dispersivity * step.flows.matrix_traffic[i + 1] * pores.closeness[i]
        )

    flow_by_cell = spread(flow, scratch.first, 0, layers, width)
    dispersive = spread(pores.dispersive, scratch.second, 0, layers, width)
    diffusive = spread(pores.diffusive, scratch.third, 0, layers, width)
    for k in span(width, layers * width):
        mixing = dispersive[k] + cells.diffusion[k] * diffusive[k]
        # Where the step must lean toward its end, it disperses by itself: take that off.
        held = capacity(matrix, k)
        lean = max(2 * mixing - held, 0.0) / ((2 * mixing + held) * 2 * held)
        mixing = max(mixing - lean * flow_by_cell[k] ** 2, 0.0)
        down = max(mixing + flow_by_cell[k] / 2, flow_by_cell[k], 0.0)
        transport.down[k], transport.up[k] = down, down - flow_by_cell[k]
    # Under a fixed tension, solute also disperses to a layer of groundwater below the base. The
    # original shows this where the base is unsaturated, but not under a water table.
    closeness = 0.0 if step.stores.macropore_water[layers - 1] > 0 else batch.base_closeness
    dispersion = batch.dispersivity * step.flows.matrix_traffic[layers]
    diffusion = step.when.length * pores.diffusive_water[layers - 1]
    for s in range(width):
        transport.down[s] = transport.up[s] = transport.up[layers * width + s] = 0.0
        mixing = (dispersion + cells.diffusion[s] * diffusion) * closeness
        transport.down[layers * width + s] = max(flow[layers], 0.0) + mixing
