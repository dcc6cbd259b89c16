"""Seeded random scenarios that are valid but as awkward as real ones get, and worse."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from macropore.scenario import Scenario
from macropore.simulation.drivers import Drivers

Values = dict[str, Any]
BOUNDARIES = ("gradient", "no_flow", "water_table", "tension", "lysimeter")


class Draw:
    def __init__(self, seed: int):
        self.generator = np.random.default_rng(seed)

    def even(self, low: float, high: float) -> float:
        return float(self.generator.uniform(low, high))

    def wide(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(np.exp(self.generator.uniform(np.log(low), np.log(high))))

    def whole(self, low: int, high: int) -> int:
        return int(self.generator.integers(low, high + 1))

    def chance(self, probability: float) -> bool:
        return bool(self.generator.random() < probability)

    def sometimes(self, probability: float, value: Any, otherwise: Any = 0.0) -> Any:
        return value if self.chance(probability) else otherwise


def random_case(seed: int, days: int = 400) -> tuple[Scenario, Drivers]:
    draw = Draw(seed)
    start = datetime(2000, 1, 1) + timedelta(days=draw.whole(0, 365), hours=draw.sometimes(0.3, 12))
    horizons = [_horizon(draw) for _ in range(draw.whole(1, 5))]
    depth_m = sum(horizon["thickness_cm"] for horizon in horizons) / 100
    hourly, penman = draw.chance(0.2), draw.chance(0.3)
    values = {
        "name": f"Random scenario {seed}",
        "start": start,
        "end": start + timedelta(days=days),
        "weather": {"hourly_rain": hourly, "evaporation": "penman_monteith" if penman else "given"},
        "site": {
            "latitude_deg": draw.even(-70, 70),
            "rain_intensity_mm_per_h": draw.wide(0.5, 60),
            "groundwater_residence_days": draw.sometimes(0.2, draw.wide(1, 1000)),
        },
        "soil": {
            "horizons": horizons,
            "retention": draw.sometimes(0.15, "brooks_corey", "van_genuchten"),
            "macropore_flow": draw.chance(0.9),
            "dispersivity_cm": draw.sometimes(0.95, draw.wide(0.2, 20)),
            "mixing_depth_mm": draw.sometimes(0.95, draw.wide(0.1, 20)),
            "macropore_sorption_fraction": draw.sometimes(0.9, draw.wide(0.002, 0.2)),
        },
        "bottom": {
            "kind": BOUNDARIES[seed % 5],
            "gradient": draw.sometimes(0.5, 1.0, draw.wide(1e-4, 1)),
            "outflow_rate_per_h": draw.wide(1e-6, 1e-2),
            "tension_cm": draw.sometimes(0.5, draw.wide(1, 1500), -100 * depth_m * draw.even(0, 1)),
        },
        "drains": draw.sometimes(
            0.5, {"depth_m": depth_m * draw.even(0.3, 1), "spacing_m": draw.wide(2, 50)}, None
        ),
        "ditches": draw.sometimes(
            0.2, {"depth_m": depth_m * draw.even(0.3, 1), "area_ha": draw.wide(0.05, 10)}, None
        ),
        "crops": [_crop(draw) for _ in range(draw.whole(0, 2))],
        "management": _management(draw, horizons[0]),
        "substances": _substances(draw),
        "changes": draw.sometimes(0.2, _changes(draw, start, days, horizons[0]), []),
        "outputs": {
            "variables": ["THETT", "CPSI", "PWT", "WWW", "SSEEP", "SOLMIC", "SOLMAC", "PCAA"],
            "averaging": draw.sometimes(0.5, "end", "mean"),
            "interval_min": 14400,
            "profile_snapshots": 5,
        },
    }
    if draw.chance(0.2):  # a water table at the surface
        saturated = [h["saturated_water_pct"] - h["trapped_air_pct"] for h in horizons]
        fine_earth = [1 - h["stones_pct"] / 100 for h in horizons]
        water = np.repeat(np.multiply(saturated, fine_earth), [h["layers"] for h in horizons])
        values["initial"] = {"water_pct": water.tolist()}
    return Scenario.from_dict(values), _weather(draw, start, days + 2, hourly)


def _horizon(draw: Draw) -> Values:
    """From heavy clay (n = 1.03) to coarse sand (n = 3.5), with few ties between the values."""
    n = 1 + draw.wide(0.03, 2.5)
    alpha, tension = draw.wide(0.005, 0.15), draw.even(5, 40)
    boundary, residual = draw.even(25, 60), draw.sometimes(0.5, draw.even(0, 5))
    macroporosity = draw.sometimes(0.95, draw.wide(0.2, 10))
    wilting = ((1 + (alpha * 15000) ** n) / (1 + (alpha * tension) ** n)) ** (1 / n - 1)
    conductivity = draw.wide(0.005, 1) * (1 + 30 * (n - 1))
    thickness = draw.wide(5, 80)
    return {
        "thickness_cm": thickness,
        "layers": max(round(thickness / draw.wide(0.8, 6)), 2),
        "clay_pct": draw.even(0, 80),
        "organic_carbon_pct": draw.wide(0.05, 10),
        "bulk_density_g_per_cm3": draw.even(0.5, 1.8),
        "saturated_water_pct": boundary + macroporosity,
        "boundary_water_pct": boundary,
        "wilting_water_pct": residual + (boundary - residual) * wilting,
        "residual_water_pct": residual,
        "boundary_tension_cm": tension,
        "alpha_per_cm": alpha,
        "n": n,
        "pore_size_index": n - 1,
        "tortuosity": draw.sometimes(0.3, draw.even(-1.5, 2), 0.5),
        "boundary_conductivity_mm_per_h": conductivity,
        "saturated_conductivity_mm_per_h": conductivity + draw.sometimes(0.95, draw.wide(0.5, 500)),
        "kinematic_exponent": draw.even(1, 6),
        "diffusion_pathlength_mm": draw.wide(1, 300),
        "trapped_air_pct": draw.sometimes(0.1, macroporosity / 2),
        "stones_pct": draw.sometimes(0.1, draw.even(0, 50)),
        "shrinkage_slope": draw.sometimes(0.15, draw.even(0, 0.6)),
        "shrinkage_exponent": draw.even(0.5, 2),
        "degradation_factor": draw.sometimes(0.8, draw.even(0.2, 1)),
    }


def _crop(draw: Draw) -> Values:
    common = {
        "root_adaptability": draw.even(0, 1),
        "critical_tension_m": draw.wide(0.5, 100),
        "wet_canopy_factor": draw.even(1, 3),
    }
    if draw.chance(0.3):
        return common | {"kind": "perennial", "leaf_area": 5, "root_depth_m": draw.even(0.1, 2)}
    emergence = draw.whole(60, 150)
    season = {
        "emergence_day": emergence,
        "full_leaf_day": emergence + draw.whole(20, 70),
        "harvest_day": emergence + draw.whole(80, 160),
    }
    return common | {
        "kind": "annual",
        "max_leaf_area": draw.even(2, 7),
        "harvest_leaf_area": draw.even(0, 2),
        "max_root_depth_m": draw.even(0.2, 2),
        "max_height_m": draw.even(0.2, 4),
        "seasons": [season],
    }


def _management(draw: Draw, topsoil: Values) -> Values:
    tillage = {
        "day": draw.whole(1, 365),
        "layers": draw.whole(1, topsoil["layers"]),
        "intensity": draw.even(0, 1),
        "bulk_density_g_per_cm3": 0.9 * topsoil["bulk_density_g_per_cm3"],
        "boundary_water_pct": 0.9 * topsoil["boundary_water_pct"]
        + 0.1 * topsoil["wilting_water_pct"],
        "diffusion_pathlength_mm": 2,
    }
    irrigation = {"day": draw.whole(1, 365), "amount_mm": draw.wide(1, 80), "canopy_fraction": 0.5}
    return {
        "irrigation_deficit_mm": draw.sometimes(0.1, draw.even(5, 50), None),
        "irrigations": draw.sometimes(0.3, [irrigation], []),
        "tillages": draw.sometimes(0.15, [tillage], []),
    }


def _changes(draw: Draw, start: datetime, days: int, topsoil: Values) -> list[Values]:
    values = {
        "KSM_1": topsoil["boundary_conductivity_mm_per_h"] * draw.even(0.1, 1),
        "CTEN_1": draw.even(5, 40),
        "TPORV_1": topsoil["saturated_water_pct"] + draw.even(0, 3),
        "GAMMA_all": draw.even(0.8, 1.6),
    }
    return [
        {"name": name, "value": value, "date": start + timedelta(hours=draw.whole(1, 24 * days))}
        for name, value in values.items()
    ]


def _substances(draw: Draw) -> list[Values]:
    def pesticide(name: str) -> Values:
        return {
            "name": name,
            "koc_l_per_kg": draw.sometimes(0.95, draw.wide(1, 1e4)),
            "freundlich_exponent": draw.even(0.5, 1.3),
            "dt50_days": draw.wide(0.1, 1000),
            "kinetic_fraction": draw.sometimes(0.3, draw.even(0, 1)),
            "kinetic_rate_per_day": draw.wide(0.001, 10),
            "kinetic_sites_degrade": draw.chance(0.5),
            "crop_uptake_factor": draw.even(0, 1),
        }

    dose = {
        "day": draw.whole(1, 365),
        "dose_g_per_ha": draw.wide(0.1, 1e4),
        "canopy_fraction": draw.sometimes(0.5, draw.even(0, 1)),
    }
    tracer = {
        "name": "tracer",
        "kind": draw.sometimes(0.3, "tritium", "tracer"),
        "excluded_water_pct": draw.sometimes(0.3, draw.even(0, 10)),
        "rain_concentration_mg_per_m3": draw.wide(1, 100),
        "groundwater_concentration_mg_per_m3": draw.sometimes(0.5, draw.wide(1, 100)),
        "initial_concentration_mg_per_m3": draw.sometimes(0.5, draw.wide(1, 100)),
    }
    parent = pesticide("parent") | {"applications": [dose]}
    return [parent, pesticide("metabolite") | {"parents": {"parent": 0.7}}, tracer]


def _weather(draw: Draw, start: datetime, days: int, hourly: bool) -> Drivers:
    """Ordinary weather, with cloudbursts of up to 250 mm and a drought of up to 200 days."""
    random = draw.generator
    index = pd.date_range(start.date(), periods=days)
    summer = -np.cos(2 * np.pi * index.day_of_year.to_numpy() / 365)
    rain = random.exponential(draw.even(2, 9), days) * (random.random(days) < draw.even(0.1, 0.7))
    rain[random.integers(0, days, 3)] = random.uniform(40, 250, 3)
    drought = draw.whole(0, days)
    rain[drought : drought + draw.whole(0, 200)] = 0
    temperature = draw.even(0, 22) + 12 * summer + random.normal(0, 3, days)
    daily = pd.DataFrame(
        {
            "rain_mm": rain,
            "max_temperature_c": temperature + 4,
            "min_temperature_c": temperature - 4,
            "evaporation_mm": draw.even(1, 5) * (1 + 0.9 * summer) * random.uniform(0.5, 1.5, days),
            "radiation_w_per_m2": 140 * (1 + 0.9 * summer) * random.uniform(0.3, 1.3, days),
            "vapour_pressure_kpa": 0.61 * np.exp(17.3 * temperature / (temperature + 237)) * 0.7,
            "wind_m_per_s": random.exponential(3, days),
        },
        index,
    )
    if not hourly:
        return Drivers(daily)
    shares = (
        random.random((days, 24)) ** 12 * (random.random((days, 24)) < 0.4) + np.eye(1, 24) / 1e3
    )
    by_hour = (rain[:, None] * shares / shares.sum(axis=1, keepdims=True)).ravel()
    return Drivers(daily, pd.Series(by_hour, pd.date_range(index[0], periods=24 * days, freq="h")))
