"""The crop in the field on each day, and the evaporation that it allows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from macropore.engine.numerics.arrays import Array
from macropore.engine.surface import penman_monteith as pm
from macropore.engine.surface.crop_growth import leaf_area, size
from macropore.engine.surface.daylight import daylength, extraterrestrial_radiation
from macropore.scenario import AnnualCrop, PerennialCrop, Scenario
from macropore.scenario.crop import Vegetation, dates_of

# What the engine is given on days without a crop.
BARE = {
    "green_area": 0.0,
    "total_area": 0.0,
    "root_depth": 0.0,
    "height": 0.0,
    "canopy_capacity": 0.0,
    "wet_canopy_factor": 1.0,
    "light_attenuation": 0.0,
    "root_decline": 1.0,
    "root_adaptability": 1.0,
    "critical_tension": 1e4,
    "critical_air": 0.0,
    "fixed_resistance": 0.0,
    "stomatal_resistance": 0.0,
    "half_radiation": 0.0,
    "half_deficit": 1.0,
}


class Demand(NamedTuple):
    """Potential rates in mm/h, as means over the day."""

    transpiration: Array
    evaporation: Array


def crop_by_day(scenario: Scenario, days: pd.DatetimeIndex) -> dict[str, Array]:
    """The keys of BARE for each day. A rotation starts with the harvest of the first year."""
    state = {name: np.full(len(days), value) for name, value in BARE.items()}
    year = days.year.to_numpy() - scenario.start.year
    day = days.day_of_year.to_numpy()

    def has_turn(position: int, harvest_year: np.ndarray) -> np.ndarray:
        if dates := dates_of(scenario.crops[position]):
            return (days >= pd.Timestamp(dates[0]).floor("D")) & (days <= dates[1])
        return harvest_year % len(scenario.crops) == position

    for position, crop in enumerate(scenario.crops):
        if isinstance(crop, PerennialCrop):
            _fill(state, has_turn(position, year), _perennial(crop))
    # These come last, so that a crop sown in autumn ends the perennial before it.
    for position, crop in enumerate(scenario.crops):
        for season in crop.seasons if isinstance(crop, AnnualCrop) else ():
            assert isinstance(crop, AnnualCrop)
            stages = season.stages()
            wraps = season.harvest_day < season.emergence_day
            autumn = wraps & (day >= season.emergence_day)
            # The last day of a leap year has no place in a season of 365 days: it repeats.
            age = np.where(autumn, np.minimum(day, 365), day + 365 * wraps)
            growing = (age >= stages[0]) & (age <= stages[3])
            growing &= has_turn(position, year + autumn)
            _fill(state, growing, _annual(crop, stages, age[growing]))
    return state


def _fill(state: dict[str, Array], days: np.ndarray, values: dict[str, Array | float]) -> None:
    for name, value in (BARE | values).items():
        state[name][days] = value


def _vegetation(crop: Vegetation) -> dict[str, Array | float]:
    return {
        "wet_canopy_factor": crop.wet_canopy_factor,
        "light_attenuation": crop.light_attenuation,
        "root_decline": -4 * np.log(1 - crop.shallow_roots_pct / 100),
        "root_adaptability": crop.root_adaptability,
        "critical_tension": 1000 * crop.critical_tension_m,
        "critical_air": crop.critical_air_pct / 100,
    }


def _perennial(crop: PerennialCrop) -> dict[str, Array | float]:
    return _vegetation(crop) | {
        "green_area": crop.leaf_area,
        "total_area": crop.leaf_area,
        "root_depth": 1000 * crop.root_depth_m,
        "height": crop.height_m,
        "canopy_capacity": crop.canopy_capacity_mm,
        "fixed_resistance": crop.surface_resistance_s_per_m,
    }


def _annual(
    crop: AnnualCrop, stages: tuple[int, int, int, int], age: Array
) -> dict[str, Array | float]:
    leaves = leaf_area(
        age,
        stages,
        crop.young_leaf_area,
        crop.max_leaf_area,
        crop.harvest_leaf_area,
        crop.growth_form,
        crop.senescence_form,
    )
    return _vegetation(crop) | {
        "green_area": leaves.green,
        "total_area": leaves.total,
        "root_depth": 1000 * size(age, stages, crop.young_root_depth_m, crop.max_root_depth_m),
        "height": size(age, stages, crop.young_height_m, crop.max_height_m),
        "canopy_capacity": crop.canopy_capacity_mm * leaves.total / crop.max_leaf_area,
        "stomatal_resistance": crop.stomatal_resistance_s_per_m,
        "half_radiation": crop.half_radiation_w_per_m2,
        "half_deficit": crop.half_vapour_deficit_pa,
    }


def evaporative_demand(scenario: Scenario, weather: pd.DataFrame, crop: dict[str, Array]) -> Demand:
    """The leaves, dead ones too, take their share of the demand, and the soil the rest."""
    to_soil = np.exp(-crop["light_attenuation"] * crop["total_area"])
    to_leaves = 1 - to_soil
    if scenario.weather.evaporation == "given":
        potential = np.maximum(weather["evaporation_mm"].to_numpy(), 0) / 24
        return Demand(potential * to_leaves, potential * to_soil)

    site, solar = scenario.site, weather["radiation_w_per_m2"].to_numpy()
    air = pm.Air(
        temperature=(weather["max_temperature_c"] + weather["min_temperature_c"]).to_numpy() / 2,
        vapour_pressure=1000 * weather["vapour_pressure_kpa"].to_numpy(),
        wind=weather["wind_m_per_s"].to_numpy(),
        wind_height=site.wind_height_m,
    )
    day_of_year = weather.index.day_of_year.to_numpy()
    top = extraterrestrial_radiation(site.latitude_deg, day_of_year)
    by_day = solar * 24 / np.maximum(daylength(site.latitude_deg, day_of_year), 1)
    net = pm.net_radiation(solar, top, site.albedo, air)
    aerodynamic = pm.aerodynamic_resistance(crop["height"], air)
    stomata = crop["fixed_resistance"] + pm.canopy_resistance(
        crop["stomatal_resistance"],
        crop["green_area"],
        by_day,
        crop["half_radiation"],
        pm.vapour_deficit(air),
        crop["half_deficit"],
    )
    transpiration = pm.penman_monteith(net * to_leaves, air, aerodynamic, stomata)
    evaporation = pm.penman_monteith(net, air, aerodynamic, 0.0) * to_soil
    return Demand(np.where(crop["green_area"] > 0, transpiration, 0), evaporation)
