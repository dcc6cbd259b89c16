"""Potential evaporation from daily weather, by the Penman-Monteith equation."""

from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array

LATENT_HEAT = 2.47e6  # J/kg
AIR_HEAT_CAPACITY = 1230.0  # J/m³/K
PSYCHROMETER_CONSTANT = 66.0  # Pa/K
STEFAN_BOLTZMANN = 5.67e-8  # W/m²/K⁴
VON_KARMAN = 0.41
CALM = 0.1  # m/s
BARE_ROUGHNESS = 0.0027  # m; fitted to the original's drain flow and percolation


class Air(NamedTuple):
    temperature: Array  # °C
    vapour_pressure: Array  # Pa
    wind: Array  # m/s
    wind_height: float  # m


def saturation_pressure(temperature: Array) -> Array:
    """Tetens's formula, in Pa."""
    return 610.8 * np.exp(17.27 * temperature / (temperature + 237.3))


def vapour_deficit(air: Air) -> Array:
    return np.maximum(saturation_pressure(air.temperature) - air.vapour_pressure, 0)


def net_radiation(solar: Array, clear_top: Array, albedo: float, air: Air) -> Array:
    """Absorbed sunlight less Brunt's long-wave loss, with cloudiness from Ångström's relation."""
    sunshine = np.clip((solar / np.maximum(clear_top, 1.0) - 0.25) / 0.5, 0, 1)
    emissivity = 0.56 - 0.25 * np.sqrt(air.vapour_pressure / 1000)  # Penman's (1948) values
    long_wave = STEFAN_BOLTZMANN * (air.temperature + 273.15) ** 4 * emissivity
    return (1 - albedo) * solar - long_wave * (0.1 + 0.9 * sunshine)


def aerodynamic_resistance(height: Array, air: Air) -> Array:
    """s/m, over a crop whose displacement is 0.7 and whose roughness is 0.1 of its height."""
    roughness = np.maximum(0.1 * height, BARE_ROUGHNESS)
    # Over a crop taller than the mast, the wind is taken as measured just above it.
    above = np.maximum(air.wind_height, height + 0.5) - 0.7 * height
    return np.log(above / roughness) ** 2 / (VON_KARMAN**2 * np.maximum(air.wind, CALM))


def canopy_resistance(
    least: Array,
    green_area: Array,
    solar: Array,
    half_solar: Array,
    deficit: Array,
    half_deficit: Array,
) -> Array:
    """s/m. Stomata close in dim light and in dry air."""
    light = 1 + half_solar / np.maximum(solar, 1e-3)
    return least / np.maximum(green_area, 1e-9) * light * (1 + deficit / half_deficit)


def penman_monteith(energy: Array, air: Air, aerodynamic: Array, surface: Array | float) -> Array:
    """mm/h, for the available energy in W/m² and the two resistances in s/m."""
    slope = 4098 * saturation_pressure(air.temperature) / (air.temperature + 237.3) ** 2
    drive = slope * energy + AIR_HEAT_CAPACITY * vapour_deficit(air) / aerodynamic
    latent_flux = drive / (slope + PSYCHROMETER_CONSTANT * (1 + surface / aerodynamic))
    return np.maximum(latent_flux, 0) * 3600 / LATENT_HEAT
