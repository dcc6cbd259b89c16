"""What the solute kernels know and change. Masses are in mg/m², concentrations in mg/L.

A batch holds `width` substances, a power of 2. Cell i·width + s is substance s in layer i, so a
loop over cells does several substances at once, or several layers of a single one.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Integers
from macropore.engine.numerics.tridiagonal import Tridiagonal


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
    water_after: Array
    leaving: Array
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
    capacity: Array  # the new mass is capacity·mean − carried
    carried: Array
    system: Tridiagonal  # `right` ends up as the mean concentration over the step


class Scratch(NamedTuple):
    """Results on their way, by cell."""

    mass_before: Array
    capacity_before: Array
    spilled: Array  # solute that enters the macropores in this step
    flushed: Array  # the concentration at which the matrix drains
    warmth: Array  # the day's factor on degradation
    active_hours: Array  # the time at reference conditions that degrades as much as the step
    decay: Array  # the step's rate of degradation, times its length
    lost: Array
    # By substance.
    surface_concentration: Array
    soil_share: Array
