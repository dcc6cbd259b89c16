import math

import numpy as np
import pytest
from columns import LOAM, TIGHT, column, middles_mm, run

FULL = {"water_pct": 40, "temperature_c": 10}
CALM_BASE = {"mean_temperature_c": 10, "temperature_amplitude_c": 0}


def test_a_temperature_wave_is_damped_and_delayed():
    """T = A·exp(−z/D)·sin(ωt − z/D), with D = √(2κ/ω)."""
    horizons = [TIGHT | {"thickness_cm": 600, "layers": 200, "organic_carbon_pct": 0}]
    scenario = column(
        600, "TEMP", horizons=horizons, initial=FULL, site=CALM_BASE, outputs={"averaging": "mean"}
    )
    phase = 2 * np.pi * (np.arange(601) + 0.5) / 60
    results = run(scenario, temperature=10 + 5 * np.sin(phase))

    conductivity = 0.65 - 0.78 * 1.5 + 0.6 * 1.5**2 + 1.06 * 1.5 * 0.4  # W/m/K
    capacity = 1500 * 730 + 0.4 * 4.18e6  # J/m³/K
    damping_mm = 1000 * math.sqrt(2 * conductivity / capacity * 60 * 86400 / (2 * math.pi))
    expected = 5 * np.exp(-(1 + 1j) * middles_mm(results)[:50] / damping_mm)
    wave = 2j * np.exp(-1j * phase[540:600]) @ results.TEMP.values[540:, :50] / 60
    assert np.abs(wave) == pytest.approx(np.abs(expected), rel=0.03)
    assert np.angle(wave / expected) == pytest.approx(0, abs=0.03)


def test_snow_keeps_the_frost_out():
    scenario = column(10, "TEMP", initial={"temperature_c": 5}, site=CALM_BASE)
    assert run(scenario, temperature=-10).TEMP[-1, 10] < -5
    assert run(scenario, temperature=-10, rain=[60, 0]).TEMP[-1, 10] > 0


@pytest.mark.parametrize(("latitude", "sign"), [(50, -1), (-35, 1)])
def test_the_run_starts_from_the_annual_wave_of_its_hemisphere(latitude, sign):
    site = {"mean_temperature_c": 10, "temperature_amplitude_c": 8, "latitude_deg": latitude}
    results = run(column(1, "TEMP", horizons=[LOAM], site=site), temperature=10)
    assert 3 < sign * (results.TEMP[0, 60] - 10) < 6
