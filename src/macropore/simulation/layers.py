"""The soil's parameters layer by layer, and their conversion to the engine's units."""

from functools import lru_cache

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.water import hydraulics
from macropore.engine.water.state import Column
from macropore.scenario import Horizon, Soil

# Horizon fields by name, with a value for each layer; also thickness_mm and horizon.
Layers = dict[str, Array]

# A soil without macropores gets this macroporosity, so that a water table has a place.
LEAST_MACROPOROSITY = 1e-4
PATHLENGTH_WITHOUT_MACROPORE_FLOW_MM = 1.0

_NOT_BY_LAYER = ("name", "layers", "layer_thicknesses_mm", "thickness_cm")


def layer_parameters(soil: Soil) -> Layers:
    counts = soil.layer_counts()
    layers = {
        name: np.repeat([float(getattr(horizon, name) or 0) for horizon in soil.horizons], counts)
        for name in Horizon.parameters()
        if name not in _NOT_BY_LAYER
    }
    layers["thickness_mm"] = np.array(soil.layer_thicknesses_mm())
    layers["horizon"] = np.repeat(np.arange(len(counts)), counts)
    return layers


def fine_earth_mm(layers: Layers) -> Array:
    """The part of each layer's thickness that is not stone."""
    return layers["thickness_mm"] * (1 - layers["stones_pct"] / 100)


def build_column(soil: Soil, layers: Layers) -> Column:
    thickness, fine_earth = layers["thickness_mm"], fine_earth_mm(layers)
    open_share = fine_earth / thickness
    boundary_water = layers["boundary_water_pct"] / 100
    macroporosity = (
        layers["saturated_water_pct"] - layers["trapped_air_pct"]
    ) / 100 - boundary_water
    boundary_conductivity = layers["boundary_conductivity_mm_per_h"]
    macropore_conductivity = layers["saturated_conductivity_mm_per_h"] - boundary_conductivity
    pathlength = layers["diffusion_pathlength_mm"]
    if not soil.macropore_flow:
        pathlength = np.minimum(pathlength, PATHLENGTH_WITHOUT_MACROPORE_FLOW_MM)
    return Column(
        number=np.arange(len(thickness), dtype=float),
        thickness=thickness,
        bottom=np.cumsum(thickness),
        closeness=2 / (thickness[:-1] + thickness[1:]),
        tables=np.array([_table(soil.retention, horizon) for horizon in soil.horizons]),
        horizon=layers["horizon"].astype(np.int64),
        table_start=layers["horizon"] * float(hydraulics.ROWS * hydraulics.COLUMNS),
        residual_water=layers["residual_water_pct"] / 100 * fine_earth,
        wilting_water=np.maximum(layers["wilting_water_pct"], layers["residual_water_pct"])
        / 100
        * fine_earth,
        matrix_volume=boundary_water * fine_earth,
        boundary_tension=10 * layers["boundary_tension_cm"],
        boundary_conductivity=boundary_conductivity * open_share,
        macropore_volume=np.maximum(macroporosity, LEAST_MACROPOROSITY) * fine_earth,
        macropore_conductivity=np.maximum(macropore_conductivity, 0) * open_share,
        kinematic_exponent=layers["kinematic_exponent"],
        exchange=3 / pathlength**2,
        shrinkage_slope=layers["shrinkage_slope"],
        shrinkage_exponent=layers["shrinkage_exponent"],
    )


@lru_cache(maxsize=64)
def _table(retention: str, horizon: Horizon) -> Array:
    tension = 10 * horizon.boundary_tension_cm
    if retention == "brooks_corey":
        return hydraulics.brooks_corey(horizon.pore_size_index or 0, horizon.tortuosity, tension)
    alpha = (horizon.alpha_per_cm or 0) / 10
    return hydraulics.van_genuchten(alpha, horizon.n or 0, horizon.tortuosity, tension)


def water_at_tension(column: Column, tension: Array | float) -> Array:
    """Each layer's matrix water, in mm, at a tension in mm."""
    dryness = hydraulics.dryness_of_tension(tension / column.boundary_tension)
    saturation = np.empty_like(dryness)
    for number, table in enumerate(column.tables):
        inside = column.horizon == number
        saturation[inside] = np.interp(
            dryness[inside], hydraulics.DRYNESS, table[:, hydraulics.SATURATION]
        )
    return column.residual_water + (column.matrix_volume - column.residual_water) * saturation


def dryness_of_water(column: Column, water: Array) -> Array:
    """The inverse of the retention curve, for each layer's matrix water in mm."""
    saturation = (water - column.residual_water) / (column.matrix_volume - column.residual_water)
    dryness = np.empty_like(saturation)
    for number, table in enumerate(column.tables):
        inside = column.horizon == number
        dryness[inside] = np.interp(
            -saturation[inside], -table[:, hydraulics.SATURATION], hydraulics.DRYNESS
        )
    return dryness
