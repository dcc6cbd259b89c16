"""A substance's parameters in the engine's units, layer by layer."""

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.water.state import Column
from macropore.scenario import Soil, Substance
from macropore.simulation.layers import Layers, fine_earth_mm, water_at_tension

PER_DAY = 1 / 24
MG_PER_M3 = 1e-3  # in mg/L
M2_PER_S = 3.6e9  # in mm²/h


def properties_by_layer(
    substance: Substance, soil: Soil, layers: Layers, column: Column
) -> dict[str, Array | float]:
    """Fields of `Cells`, and of the two `Domain`s with matrix_ or macropore_ before the name."""

    def by_layer(name: str) -> Array:
        return np.array(substance.by_horizon(name, soil))[column.horizon]

    fine_earth = fine_earth_mm(layers)
    sites = by_layer("kd_l_per_kg") * layers["bulk_density_g_per_cm3"] * fine_earth
    matrix_sites = sites * (1 - soil.macropore_sorption_fraction)
    nonlinearity = np.where(sites > 0, by_layer("freundlich_exponent") - 1, 0.0)
    if substance.moisture_response == "macro4":
        inactive, reference = 0 * fine_earth, column.matrix_volume
    else:
        inactive = column.wilting_water / 2
        reference = water_at_tension(column, 10 * 10**substance.reference_pf)
    solid_decay = by_layer("matrix_solid_decay_per_day") * PER_DAY
    return {
        "matrix_sites": matrix_sites * (1 - substance.kinetic_fraction),
        "macropore_sites": sites * soil.macropore_sorption_fraction,
        "matrix_nonlinearity": nonlinearity,
        "macropore_nonlinearity": nonlinearity,
        "matrix_liquid_decay": by_layer("matrix_liquid_decay_per_day") * PER_DAY,
        "matrix_solid_decay": solid_decay,
        "macropore_liquid_decay": by_layer("macropore_liquid_decay_per_day") * PER_DAY,
        "macropore_solid_decay": by_layer("macropore_solid_decay_per_day") * PER_DAY,
        "kinetic_sites": matrix_sites * substance.kinetic_fraction,
        "kinetic_rate": substance.kinetic_rate_per_day * PER_DAY,
        "kinetic_decay": solid_decay * substance.kinetic_sites_degrade,
        "excluded_water": by_layer("excluded_water_pct") / 100 * fine_earth,
        "diffusion": substance.diffusion_m2_per_s * M2_PER_S,
        "uptake_factor": 1.0 if substance.kind == "tritium" else substance.crop_uptake_factor,
        "temperature_response": substance.temperature_response_per_c,
        "reference_temperature": substance.reference_temperature_c,
        "moisture_exponent": substance.moisture_exponent,
        "inactive_water": inactive,
        "moisture_scale": 1 / np.maximum(reference - inactive, 1e-9),
    }


def properties(substance: Substance) -> dict[str, float]:
    """Fields of `Substances`."""
    return {
        "rain_concentration": substance.rain_concentration_mg_per_m3 * MG_PER_M3,
        "groundwater_concentration": substance.groundwater_concentration_mg_per_m3 * MG_PER_M3,
        "canopy_decay": substance.canopy_decay_per_day * PER_DAY,
        "washoff": substance.washoff_per_mm,
        "is_tritium": float(substance.kind == "tritium"),
    }
