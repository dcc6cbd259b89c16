"""What the solute kernels know and change. Masses are in mg/m², concentrations in mg/L.

A batch holds `width` substances. Cell i·width + s is substance s in layer i, so a loop over
cells does several substances at once, or several layers of a single one.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Integers
from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.tridiagonal import Tridiagonal, span


class Domain(NamedTuple):
    """Solute in the matrix or in the macropores, by cell."""

    mass: Array  # dissolved, and sorbed at equilibrium
    water: Array  # mm open to the solute
    sites: Array  # sorbed mass = sites·c^n
    nonlinearity: Array  # n − 1
    affinity: Array  # c^(n − 1), so that mass = (water + sites·affinity)·c
    log_affinity: Array
    liquid_decay: Array  # 1/h
    solid_decay: Array
    # Totals since the start.
    flow: Array  # through the top of the cell; one more row for the base
    degraded: Array
    drains: Array
    ditches: Array
    # Worked out from the mass when a recorder wants them.
    dissolved: Array
    sorbed: Array
    concentration: Array


class Cells(NamedTuple):
    """What the two domains share, by cell."""

    excluded_water: Array
    diffusion: Array  # mm²/h
    uptake_factor: Array
    temperature_response: Array
    reference_temperature: Array
    moisture_exponent: Array
    inactive_water: Array  # the water content at which degradation stops
    moisture_scale: Array  # 1 / (water at the reference tension − inactive_water)
    kinetic_sites: Array
    kinetic_rate: Array
    kinetic_decay: Array
    kinetic_sorbed: Array
    # Totals since the start.
    overflow: Array
    absorption: Array
    crop_uptake: Array
    regional_loss: Array


class Substances(NamedTuple):
    """By substance."""

    rain_concentration: Array
    groundwater_concentration: Array
    canopy_decay: Array
    washoff: Array
    is_tritium: Array
    canopy_mass: Array
    arriving: Array  # at the ground, in this step
    arriving_late: Array  # counted as arriving at the end of the step
    regional_concentration: Array  # of the water that regional flow carries off
    # Totals since the start.
    applied: Array
    in_rain: Array
    formed: Array
    canopy_loss: Array
    runoff: Array
    evaporated: Array
    radioactive_decay: Array


class Pores(NamedTuple):
    """The soil as solutes see it, by layer."""

    thickness: Array
    closeness: Array  # 1 / distance to the middle of the next layer
    porosity: Array
    exchange: Array  # 3/d²
    earlier_water: Array  # in the matrix, at the start of the step
    # Scratch space.
    diffusive_water: Array
    dispersive: Array
    diffusive: Array


class Doses(NamedTuple):
    """Applications, in order of their start."""

    start: Array
    end: Array
    substance: Integers
    mass: Array
    canopy_fraction: Array
    depth: Array  # mm of soil that it is mixed into; 0 is on the surface


class Network(NamedTuple):
    """Formation of metabolites. The links are ordered so that parents form before they are used."""

    parent: Integers
    metabolite: Integers
    fraction: Array
    # Metabolites of a parent in an earlier run: mg/m²/h [which, interval, domain, layer].
    driven: Integers
    driving_rates: Array
    driving_start: Array


class Transport(NamedTuple):
    """One domain's step. Flows are mm of water: times a concentration, they give a mass."""

    down: Array  # through the top of the cell, at the concentration above
    up: Array  # through the top of the cell, at its own concentration
    sink: Array
    source: Array  # a mass
    water_after: Array
    capacity: Array
    capacity_before: Array
    old_weight: Array
    mass_before: Array
    system: Tridiagonal  # `right` ends up as the mean concentration over the step


class Scratch(NamedTuple):
    """Room for a layer's values repeated for each substance, and for results on their way."""

    first: Array
    second: Array
    third: Array
    fourth: Array
    spilled: Array  # solute that enters the macropores in this step
    surface_concentration: Array


@kernel
def spread(by_layer: Array, by_cell: Array, first: int, stop: int, width: int) -> Array:
    """Repeat the values of layers first to stop − 1 for each substance."""
    if width == 1:
        return by_layer
    for i in span(first, stop):
        row = by_cell[i * width :]
        for s in range(width):
            row[s] = by_layer[i]
    return by_cell
