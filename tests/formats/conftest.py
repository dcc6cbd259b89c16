"""A small scenario, its weather, and results in the shape that a simulation returns."""

import numpy as np
import pandas as pd
import pytest

from macropore.formats.macro.bin import write_bin
from macropore.scenario import Scenario

HORIZON = {
    "thickness_cm": 30,
    "layers": 3,
    "organic_carbon_pct": 2,
    "bulk_density_g_per_cm3": 1.35,
    "saturated_water_pct": 48,
    "boundary_water_pct": 44,
    "wilting_water_pct": 21.5,
    "alpha_per_cm": 0.04,
    "n": 1.125,
    "boundary_conductivity_mm_per_h": 0.6,
    "saturated_conductivity_mm_per_h": 80,
}


@pytest.fixture(scope="session")
def scenario():
    """Everything in it fits a .par."""
    rates = dict.fromkeys(
        (
            f"{domain}_{phase}_decay_per_day"
            for domain in ("matrix", "macropore")
            for phase in ("liquid", "solid")
        ),
        (0.03, 0.01),
    )
    season = {"emergence_day": 110, "growth_day": 111, "full_leaf_day": 170, "harvest_day": 230}
    crop = {"kind": "annual", "max_leaf_area": 4, "harvest_leaf_area": 1, "max_root_depth_m": 0.6}
    dose = {"day": 120, "end_hour": 9.5, "dose_g_per_ha": 750, "water_mm": 0.1}
    return Scenario.from_dict(
        {
            "name": "field",
            "start": "2001-01-01",
            "end": "2004-01-01",
            "weather": {"rain_file": r"C:\macro\Rain.BIN", "met_file": r"C:\macro\Met.BIN"},
            "soil": {"horizons": [HORIZON, HORIZON | {"thickness_cm": 70, "layers": 2, "n": 1.2}]},
            "drains": {"depth_m": 0.9, "spacing_m": 12},
            "crops": [crop | {"seasons": [season]}],
            "substances": [
                {"name": "Herbicide é", "kd_l_per_kg": (1.5, 0.4), "applications": [dose], **rates}
            ],
            "outputs": {"variables": ["WWW", "TSOUT", "WOUT"], "layers": {"WOUT": [2, 5]}},
        }
    )


@pytest.fixture
def daily():
    """Three years in the shape of `Drivers.daily`, with values that float32 holds exactly."""
    days = pd.date_range("2001-01-01", "2003-12-31", unit="us")
    n = np.arange(len(days))
    return pd.DataFrame(
        {
            "rain_mm": (n % 5 == 0) * 8.5,
            "max_temperature_c": 12.0 + n % 7,
            "min_temperature_c": n % 4 - 1.5,
            "evaporation_mm": 1 + n % 3 / 4,
        },
        days,
    )


@pytest.fixture
def folder(tmp_path, daily):
    """With the scenario's weather in it, as MACRO keeps it."""
    folder = tmp_path / "Mes données"
    folder.mkdir()
    noon = daily.set_axis(daily.index + pd.Timedelta(hours=12))
    write_bin(noon[["rain_mm"]].set_axis(["Rainfall"], axis=1), folder / "rain.bin")
    labels = ["Max. air temperature", "Min. air temperature", "Potential evaporation"]
    write_bin(noon.iloc[:, 1:].set_axis(labels, axis=1).iloc[:, ::-1], folder / "met.bin")
    return folder
