"""What the water kernels know and change. Depths and amounts are in mm, times in hours.

Layers are numbered from the surface. A flow has one value more than there are layers: value i
passes the top of layer i, downward.
"""

from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array, Block, Integers, Record, record
from macropore.engine.numerics.tridiagonal import Tridiagonal


class Column(NamedTuple):
    """The soil, layer by layer."""

    number: Array  # from 0
    thickness: Array
    bottom: Array  # depth of the layer's base
    closeness: Array  # 1 / distance to the middle of the next layer
    tables: Array  # one hydraulic table for each horizon
    horizon: Integers
    table_start: Array  # where the layer's table starts among the numbers of `tables`
    residual_water: Array
    wilting_water: Array
    matrix_volume: Array
    boundary_tension: Array
    boundary_conductivity: Array
    macropore_volume: Array  # in swollen soil
    macropore_conductivity: Array  # in swollen soil
    kinematic_exponent: Array
    exchange: Array  # 3/d², with d the diffusion pathlength
    shrinkage_slope: Array
    shrinkage_exponent: Array


class Matrix(NamedTuple):
    """The matrix's state, with the slopes against dryness that Newton's method needs."""

    dryness: Array
    dryness_looked_up: Array  # at which the six that follow hold; NaN if at none
    water: Array  # as the retention curve gives it
    water_slope: Array
    conductivity: Array
    conductivity_slope: Array
    tension: Array
    tension_slope: Array
    spill_tension: Array  # below this tension, water passes to the macropores
    absorption_rate: Array  # share of its deficit that full macropores fill in an hour
    flux: Array  # mm/h through each face
    flux_slope_above: Array
    flux_slope_below: Array
    previous_flux: Array
    previous_dryness: Array
    system: Tridiagonal


class Macropores(NamedTuple):
    """The macropores as they are now."""

    volume: Array
    conductivity: Array
    held_water: Array  # what a water table at the base keeps in them
    exposure: Array  # the step's length, times the matrix's absorption_rate at its start
    seepage: Array  # mm/h that each layer gives to a drainage system


class Stores(NamedTuple):
    """The state at the end of a step."""

    matrix_water: Array
    temperature: Array
    macropore_water: Array
    macropore_saturation: Array


class Flows(NamedTuple):
    """Water moved in a step, or since the start.

    The order matters: flows that are often zero come last, so that they can be left out.
    """

    surface: Record  # with the fields of SURFACE_FLOWS
    matrix_flow: Array
    matrix_traffic: Array  # matrix_flow without its sign, which sets dispersion
    matrix_uptake: Array
    macropore_flow: Array
    overflow: Array  # from the matrix to the macropores
    absorption: Array  # from the macropores to the matrix
    macropore_uptake: Array
    matrix_drains: Array
    macropore_drains: Array
    matrix_ditches: Array
    macropore_ditches: Array


SURFACE_FLOWS = (
    "precipitation",
    "melt",
    "rain",  # with the melt
    "irrigation",
    "supply",  # rain and irrigation
    "drip",  # from the canopy
    "throughfall",  # drip and the irrigation that misses the canopy
    "canopy_evaporation",
    "potential_transpiration",
    "potential_evaporation",
    "evaporation",
    "matrix_infiltration",
    "runoff",
    "base_seepage",  # the matrix's share of the outflow from a water table
)
# The macropores of layers first_wet to stop_wet − 1 took part in the step.
STEP = ("end", "length", "first_wet", "stop_wet")


class Step(NamedTuple):
    """One step of the water solution, or several in one: all that solutes need to follow it."""

    values: Array  # the block that the rest lies in
    when: Record  # with the fields of STEP
    stores: Stores
    flows: Flows


class Layout(NamedTuple):
    """Where things lie in a step's values."""

    # Where the `flows` start; the `dry_stop` of those that do not need wet macropores; and the
    # number of `wet_flows` after them that can be other than zero.
    places: Record
    wet_starts: Integers


def flow_sizes(layers: int) -> dict[str, int]:
    faces = {name: layers + name.endswith(("_flow", "_traffic")) for name in Flows._fields[1:]}
    return dict.fromkeys(SURFACE_FLOWS, 1) | faces


def new_step(layers: int, more: dict[str, int] | None = None) -> tuple[Step, Layout, Block]:
    """A step at the start of a block, which may hold `more`. There its flows are called step_…"""
    own = {f"step_{name}": size for name, size in flow_sizes(layers).items()}
    sizes = dict.fromkeys(STEP, 1) | dict.fromkeys(Stores._fields, layers) | own
    size, block = len(Block(sizes).values), Block(sizes | (more or {}))
    surface, by_layer = tuple(own)[: len(SURFACE_FLOWS)], tuple(own)[len(SURFACE_FLOWS) :]
    stores = Stores(*(block[name] for name in Stores._fields))
    flows = Flows(block.record(surface, SURFACE_FLOWS), *(block[name] for name in by_layer))
    starts = np.array([block.places[name].start for name in by_layer])
    first_wet = by_layer.index("step_macropore_flow")
    places = record(
        flows=block.places[surface[0]].start,
        dry_stop=int(starts[first_wet]),
        wet_flows=by_layer.index("step_matrix_drains") - first_wet,
    )
    step = Step(block.values[:size], block.record(STEP), stores, flows)
    return step, Layout(places, starts[first_wet:]), block
