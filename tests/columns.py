"""Small soil columns under simple weather, for which the answer can be worked out by hand."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from macropore.scenario import Scenario
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate

START = datetime(2001, 1, 1)

LOAM = {
    "thickness_cm": 100,
    "organic_carbon_pct": 1.0,
    "bulk_density_g_per_cm3": 1.5,
    "saturated_water_pct": 44,
    "boundary_water_pct": 40,
    "wilting_water_pct": 12,
    "residual_water_pct": 2,
    "boundary_tension_cm": 10,
    "alpha_per_cm": 0.02,
    "n": 1.3,
    "boundary_conductivity_mm_per_h": 2.0,
    "saturated_conductivity_mm_per_h": 52.0,
    "kinematic_exponent": 3,
    "diffusion_pathlength_mm": 10,
}
# A full matrix that takes no part in the flow.
TIGHT = LOAM | {"boundary_conductivity_mm_per_h": 1e-6, "diffusion_pathlength_mm": 1e5}
AT_REST = {"kind": "tension", "tension_cm": 50}
GRASS = {"kind": "perennial", "leaf_area": 4, "root_depth_m": 0.5, "critical_air_pct": 0}


def column(days, *variables, horizons=(LOAM,), soil=None, outputs=None, **parts):
    """A scenario that records `variables` at the end of each day."""
    return Scenario.from_dict(
        {
            "start": START,
            "end": START + timedelta(days=days),
            "soil": {"horizons": horizons} | (soil or {}),
            "site": {"mean_temperature_c": 20, "temperature_amplitude_c": 0},
            "outputs": {"variables": variables, "averaging": "end"} | (outputs or {}),
        }
        | parts
    )


def weather(scenario, rain=0.0, evaporation=0.0, temperature=20.0, **more):
    """Each value is a number, or a list for the first days whose last value then holds."""
    days = pd.date_range(scenario.start.date(), scenario.end)
    values = {
        "rain_mm": rain,
        "evaporation_mm": evaporation,
        "max_temperature_c": temperature,
        "min_temperature_c": temperature,
    } | more
    series = {name: np.atleast_1d(x).astype(float)[: len(days)] for name, x in values.items()}
    padded = {name: np.pad(x, (0, len(days) - len(x)), "edge") for name, x in series.items()}
    return pd.DataFrame(padded, days)


def run(scenario, **climate):
    return simulate(scenario, Drivers(weather(scenario, **climate)))


def steady_rain(scenario, mm_per_day, **climate):
    """Rain that falls all day long."""
    return run(scenario.replace(RINTEN=1e-3), rain=mm_per_day, **climate)


def middles_mm(results):
    return 5 * (results.layer_top + results.layer_bottom).values


def water_content(tension_mm, horizon=LOAM):
    """The matrix's retention curve, written out apart from the engine's tables."""
    ratio = _saturation(tension_mm, horizon) / _saturation(
        10 * horizon["boundary_tension_cm"], horizon
    )
    residual, full = horizon["residual_water_pct"] / 100, horizon["boundary_water_pct"] / 100
    return residual + (full - residual) * np.minimum(ratio, 1)


def conductivity(tension_mm, horizon=LOAM):
    m = 1 - 1 / horizon["n"]
    s, full = (_saturation(h, horizon) for h in (tension_mm, 10 * horizon["boundary_tension_cm"]))
    mualem = (1 - (1 - s ** (1 / m)) ** m) / (1 - (1 - full ** (1 / m)) ** m)
    return horizon["boundary_conductivity_mm_per_h"] * np.sqrt(s / full) * mualem**2


def _saturation(tension_mm, horizon):
    n = horizon["n"]
    return (1 + (horizon["alpha_per_cm"] / 10 * np.maximum(tension_mm, 0)) ** n) ** (1 / n - 1)


def pesticide(name="P", **values):
    """Without moisture response, so that at 20 °C it degrades at its stated rate."""
    return {"name": name, "koc_l_per_kg": 50, "dt50_days": 30, "moisture_exponent": 0} | values


def dose(day=1, **values):
    """100 mg/m² in the first minute of the day."""
    return [{"day": day, "dose_g_per_ha": 1000, "start_hour": 0, "end_hour": 1 / 60} | values]


def in_soil(results):
    return results.TPAM + results.TADMI + results.TCAM + results.TADMA


STORES = ("TPAM", "TADMI", "TCAM", "TADMA")
