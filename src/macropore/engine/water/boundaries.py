"""Flow through the top and the base of the matrix.

Rates are in mm/h. Each comes with its slope against the dryness of the layer beside it.
"""

import math

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.control import GRADIENT, LYSIMETER, WATER_TABLE
from macropore.engine.water.hydraulics import CONDUCTIVITY, darcy_flux, look_up
from macropore.engine.water.state import Column, Macropores, Matrix, Step


@kernel
def _infiltration_capacity(column: Column, matrix: Matrix) -> tuple[float, float]:
    """The flux with the surface at the boundary tension, and its slope."""
    half_layer = column.thickness[0] / 2
    mean = (column.boundary_conductivity[0] + matrix.conductivity[0]) / 2
    surface_tension = min(column.boundary_tension[0], matrix.spill_tension[0])
    gradient = (matrix.tension[0] - surface_tension) / half_layer
    slope = matrix.conductivity_slope[0] / 2 * (gradient + 1)
    return darcy_flux(mean, gradient), slope + mean * matrix.tension_slope[0] / half_layer


@kernel
def infiltration_rate(column: Column, matrix: Matrix, step: Step) -> tuple[float, float]:
    rain = step.flows.surface.throughfall / step.when.length
    capacity, slope = _infiltration_capacity(column, matrix)
    return (rain, 0.0) if rain <= capacity else (capacity, slope)


@kernel
def infiltration_is_settled(
    column: Column, matrix: Matrix, step: Step, infiltration: float
) -> bool:
    """Whether the last Newton move kept to the same side of the infiltration capacity."""
    rain = step.flows.surface.throughfall / step.when.length
    capacity, slope = _infiltration_capacity(column, matrix)
    capacity += slope * matrix.system.right[0]
    return abs(infiltration - min(rain, capacity)) <= 0.02 * rain + 1e-4 / step.when.length


@kernel
def evaporation_rate(column: Column, matrix: Matrix, step: Step) -> tuple[float, float]:
    """The potential rate, or what the top layer can deliver if that is less: K·h/Δz."""
    potential = step.flows.surface.potential_evaporation / step.when.length
    k, h = matrix.conductivity[0], max(matrix.tension[0], column.boundary_tension[0])
    supply = k * h / column.thickness[0]
    if potential <= supply:
        return potential, 0.0
    slope = matrix.conductivity_slope[0] * h + k * matrix.tension_slope[0]
    return supply, min(slope, 0.0) / column.thickness[0] if matrix.dryness[0] > 0 else 0.0


@kernel
def set_base_flux(column: Column, matrix: Matrix, control: Record) -> None:
    """A fixed gradient, or flow in proportion to the last layer's departure from rest."""
    last = len(column.thickness) - 1
    k, k_slope = matrix.conductivity[last], matrix.conductivity_slope[last]
    flux = slope = 0.0
    if control.boundary == GRADIENT:
        flux, slope = k * control.gradient, k_slope * control.gradient
    elif control.base_is_open:
        at_rest = control.base_tension + column.thickness[last] / 2
        gradient = (at_rest - matrix.tension[last]) / control.base_distance
        mean = (k + control.base_conductivity) / 2
        flux = mean * gradient
        slope = k_slope / 2 * gradient - mean * matrix.tension_slope[last] / control.base_distance
        if is_wrong_way(control.boundary, flux):
            flux = slope = 0.0
    matrix.flux[last + 1], matrix.flux_slope_above[last + 1] = flux, slope


@inline_kernel
def is_wrong_way(boundary: int, flux: float) -> bool:
    """A lysimeter only loses water; below a sunken water table, water only rises."""
    return (boundary == LYSIMETER and flux < 0) or (boundary == WATER_TABLE and flux > 0)


@kernel
def set_base_tension(
    column: Column, macropores: Macropores, step: Step, control: Record, spell: Record
) -> bool:
    """Set the tension below the profile. Returns whether it has changed."""
    tension = spell.base_tension
    if control.boundary == WATER_TABLE:
        # Without a water table in the profile there is one at its base, as seen from the matrix.
        tension = column.boundary_tension[-1]
        control.base_is_open = step.stores.macropore_water[-1] < 0.01 * macropores.volume[-1]
    if tension == control.base_tension:
        return False
    control.base_tension, control.under_pressure = tension, 1
    dryness = math.log(max(tension / column.boundary_tension[-1], 1.0))
    relative = look_up(column, -1, CONDUCTIVITY, dryness)[0]
    control.base_conductivity = column.boundary_conductivity[-1] * relative
    return True
