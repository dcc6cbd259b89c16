"""Interception by the canopy, and water uptake by roots."""

from typing import Any, NamedTuple

from macropore.engine.numerics.arrays import Array, Record, clear
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.fast_math import exp, log
from macropore.engine.numerics.lanes import lanes, total, where
from macropore.engine.water.hydraulics import SATURATION, look_up
from macropore.engine.water.state import Column, Macropores, Step

FIELD_CAPACITY_TENSION = 1000.0  # mm: pF 2


class Roots(NamedTuple):
    share: Array  # of the roots, in each layer
    unstressed_water: Array  # the water content from which there is no drought stress


@inline_kernel
def water_at_tension(column: Column, i: Any, tension: float) -> float:
    dryness = log(tension / column.boundary_tension[i])
    saturation = look_up(column, i, SATURATION, dryness)[0]
    mobile = column.matrix_volume[i] - column.residual_water[i]
    return column.residual_water[i] + mobile * saturation


@kernel
def intercept(canopy_water: float, falling: float, demand: float, day: Record, step: Step) -> float:
    """Pass `falling` mm through the canopy, and return the water left on it.

    Wet leaves evaporate in place of transpiring.
    """
    surface = step.flows.surface
    surface.canopy_evaporation = min(day.wet_canopy_factor * demand, canopy_water + falling)
    unused = demand - surface.canopy_evaporation / day.wet_canopy_factor
    surface.potential_transpiration = max(unused, 0.0)
    canopy_water += falling - surface.canopy_evaporation
    surface.drip = max(canopy_water - day.canopy_capacity, 0.0)
    return canopy_water - surface.drip


@kernel
def grow_roots(column: Column, roots: Roots, day: Record, control: Record) -> None:
    """Root density falls as exp(−ζ·z/root depth). What would lie deeper joins the top layer."""
    depth = min(day.root_depth, column.bottom[-1])
    if day.critical_tension != control.critical_tension:
        control.critical_tension = day.critical_tension
        for i in lanes(0, len(column.thickness)):
            roots.unstressed_water[i] = water_at_tension(column, i, day.critical_tension)
    if depth == control.root_depth and day.root_decline == control.root_decline:
        return
    control.root_depth, control.root_decline = depth, day.root_decline
    control.rooted_layers, deeper = 0, 1.0
    for i in range(len(column.thickness)):
        if column.bottom[i] - column.thickness[i] >= depth - 1e-9:
            break
        below = exp(-day.root_decline * min(column.bottom[i] / depth, 1.0))
        roots.share[i], deeper = deeper - below, below
        control.rooted_layers = i + 1
    roots.share[0] += deeper


@inline_kernel
def _ramp(x: float, length: float) -> float:
    """From 0 at x = 0 to 1 at x = length."""
    return min(max(x / max(length, 1e-9), 0.0), 1.0)


@kernel
def take_up(
    column: Column, macropores: Macropores, roots: Roots, day: Record, step: Step, rooted: int
) -> None:
    """Share transpiration between the layers by roots and stress; macropore water goes first."""
    flows, stores = step.flows, step.stores
    uptake = flows.matrix_uptake
    clear(uptake, 0, len(uptake))
    clear(flows.macropore_uptake, 0, len(uptake))
    potential = flows.surface.potential_transpiration
    if potential <= 0:
        return
    # A layer's stress is that at the middle of the step, which depends on what it is asked for.
    # In sand, where stress sets in abruptly, a nearly dry layer would else be counted on in vain.
    per_root = 0.0
    for _ in range(3):
        stresses = 0.0
        for i in lanes(0, rooted):
            water, wilting = stores.matrix_water[i], column.wilting_water[i]
            asked = per_root * roots.share[i]
            drought = _ramp(
                water - wilting, max(roots.unstressed_water[i] - wilting + asked / 2, asked)
            )
            air = column.matrix_volume[i] + macropores.volume[i] - water - stores.macropore_water[i]
            aeration = _ramp(air + 1e-6, day.critical_air * column.thickness[i])
            uptake[i] = roots.share[i] * min(drought, aeration)
            stresses += where(i.inside, uptake[i], 0.0)
        mean_stress = total(stresses)
        before, per_root = per_root, potential / max(mean_stress, day.root_adaptability, 1e-12)
        if per_root < 1.02 * before or mean_stress > 0.999:
            break
    for i in lanes(0, rooted):
        demand = per_root * uptake[i]
        flows.macropore_uptake[i] = min(demand, stores.macropore_water[i])
        spare = max(stores.matrix_water[i] - column.wilting_water[i], 0.0)
        uptake[i] = min(demand - flows.macropore_uptake[i], spare)


@kernel
def root_zone_deficit(column: Column, step: Step, rooted: int) -> float:
    """The water that would bring the root zone to field capacity."""
    deficit = 0.0
    for i in lanes(0, rooted):
        lacking = water_at_tension(column, i, FIELD_CAPACITY_TENSION) - step.stores.matrix_water[i]
        deficit += where(i.inside, lacking, 0.0)
    return total(deficit)
