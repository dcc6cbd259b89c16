"""Water tables, drains and the lower boundaries against steady-state solutions."""

import math

import pandas as pd
import pytest
from columns import LOAM, START, column, run, steady_rain, weather
from scipy.optimize import brentq

from macropore.errors import InputError
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate

CLOSED = {"kind": "no_flow"}
DEEP = [LOAM | {"thickness_cm": 200, "layers": 80}]


@pytest.mark.parametrize("drain_depth", [2000, 1200])
def test_steady_drain_flow_follows_hooghoudt(drain_depth):
    """q = (8·K·d·H + 4·K·H²)/L², with d the equivalent depth below the drains."""
    drains = {"depth_m": drain_depth / 1000, "spacing_m": 20}
    results = steady_rain(
        column(500, "PWT", "SSEEP", "SEEPMI", horizons=DEEP, bottom=CLOSED, drains=drains), 5
    )
    below, spacing = 2000 - drain_depth, 20_000
    d = below / (8 * below / (math.pi * spacing) * math.log(below / 200) + 1) if below else 0
    height = brentq(lambda h: 52 * (8 * d * h + 4 * h**2) / spacing**2 - 5 / 24, 0, 2000)
    assert drain_depth - 1000 * results.PWT[-1] == pytest.approx(height, rel=0.01)
    assert results.SSEEP[-1] == pytest.approx(5 / 24, rel=0.01)
    assert results.SEEPMI[-1] / results.SSEEP[-1] == pytest.approx(2 / 52)


def test_a_water_table_falls_as_boussinesq_says():
    """With only the macropores draining, μ·dH/dt = −4·K·H²/L², so 1/H rises linearly in time."""
    tight = [DEEP[0] | {"boundary_conductivity_mm_per_h": 1e-5}]
    drains = {"depth_m": 2, "spacing_m": 30}
    scenario = column(
        30, "PWT", horizons=tight, bottom=CLOSED, drains=drains, initial={"water_pct": 44}
    )
    height = 2000 - 1000 * run(scenario).PWT[-1].item()
    assert 1 / height == pytest.approx(1 / 2000 + 4 * 52 / 30_000**2 / 0.04 * 720, rel=0.03)


def test_ditches_drain_a_square_field():
    """q = 13.6/area·K·H²/2 for ditches that reach the base."""
    ditches = {"depth_m": 2, "area_ha": 0.1}
    results = steady_rain(
        column(600, "PWT", "GSRAT", horizons=DEEP, bottom=CLOSED, ditches=ditches), 5
    )
    assert 2000 - 1000 * results.PWT[-1] == pytest.approx(
        math.sqrt(5 / 24 * 2 * 1e9 / 13.6 / 52), rel=0.01
    )
    assert results.GSRAT[-1] == pytest.approx(5 / 24, rel=0.01)


def test_a_perched_water_table_drains_while_the_soil_below_stays_unsaturated():
    pan = LOAM | {
        "thickness_cm": 10,
        "boundary_conductivity_mm_per_h": 0.005,
        "saturated_conductivity_mm_per_h": 0.01,
    }
    horizons = [LOAM | {"thickness_cm": 60}, pan, LOAM | {"thickness_cm": 50}]
    drains = {"depth_m": 0.6, "spacing_m": 8}
    results = steady_rain(
        column(200, "PWT", "SSEEP", "THETAMA", horizons=horizons, drains=drains), 6
    )
    height = 600 - 1000 * results.PWT[-1].item()
    assert results.SSEEP[-1] == pytest.approx(4 * 52 * height**2 / 8000**2, rel=0.02)
    assert 0.8 * 6 / 24 < results.SSEEP[-1] < 6 / 24
    assert results.THETAMA[-1, -1] < 0.01


def test_outflow_is_in_proportion_to_the_water_table():
    bottom = {"kind": "water_table", "outflow_rate_per_h": 4e-4}
    results = steady_rain(column(400, "PWT", "WWW", "TFLOW", "TFLOWOUT", bottom=bottom), 5)
    assert 1000 - 1000 * results.PWT[-1] == pytest.approx(5 / 24 / 4e-4, rel=0.01)
    assert results.WWW[-1] == pytest.approx(5 / 24, rel=0.01)
    assert results.TFLOW[-1] / results.TFLOWOUT[-1] == pytest.approx(2 / 52, rel=0.05)


def test_without_a_water_table_water_rises_from_the_base():
    shallow = [LOAM | {"thickness_cm": 40}]
    bottom = {"kind": "water_table", "outflow_rate_per_h": 4e-4}
    results = run(column(100, "TFLOWOUT", "CESOIL", horizons=shallow, bottom=bottom), evaporation=2)
    assert results.CESOIL[-1] == pytest.approx(200)
    assert results.TFLOWOUT[-1] - results.TFLOWOUT[-11] == pytest.approx(-20, rel=0.01)


@pytest.mark.parametrize("trapped", [0, 1])
def test_a_closed_profile_fills_and_then_runs_off(trapped):
    horizons = [LOAM | {"trapped_air_pct": trapped}]
    results = steady_rain(
        column(40, "TSTOREMI", "TSTOREMA", "SRUNOFF", "PWT", horizons=horizons, bottom=CLOSED), 12
    )
    assert results.TSTOREMI[-1] + results.TSTOREMA[-1] == pytest.approx(
        440 - 10 * trapped, abs=0.02
    )
    assert results.SRUNOFF[-1] == pytest.approx(0.5, rel=1e-3)
    assert results.PWT[-1] == pytest.approx(0, abs=1e-6)


def test_a_lysimeter_only_loses_water():
    scenario = column(
        60, "TFLOWOUT", "WWW", horizons=[LOAM | {"thickness_cm": 50}], bottom={"kind": "lysimeter"}
    )
    assert abs(run(scenario, evaporation=4).TFLOWOUT).max() < 1e-3
    assert steady_rain(scenario, 5).WWW[-1] == pytest.approx(5 / 24, rel=0.01)


def test_errors_of_iteration_do_not_pump_water_out_of_a_lysimeter():
    """In coarse sand, a Newton move into the full fringe once left a surplus that drained away."""
    sand = LOAM | {
        "thickness_cm": 50,
        "n": 3.4,
        "alpha_per_cm": 0.05,
        "boundary_tension_cm": 22,
        "wilting_water_pct": 2.1,
    }
    sand |= {"boundary_conductivity_mm_per_h": 33}
    crop = {"kind": "perennial", "leaf_area": 5, "root_depth_m": 0.5}
    scenario = column(10, "TFLOWOUT", horizons=[sand], bottom={"kind": "lysimeter"}, crops=[crop])
    assert run(scenario, evaporation=6).TFLOWOUT[-1] < 0.01


def test_a_reduced_gradient_backs_water_up():
    """The outflow is K times the gradient, in both domains."""
    results = steady_rain(column(60, "WWW", "PWT", bottom={"gradient": 0.002}), 12)
    assert results.WWW[-1] == pytest.approx(52 * 0.002, rel=0.01)
    assert results.PWT[-1] == pytest.approx(0, abs=1e-6)


def _with_tension_series(tensions_cm):
    scenario = column(90, "PWT", "CPSI", bottom={"kind": "tension", "tension_file": "tension.txt"})
    days = START + pd.to_timedelta(list(tensions_cm), "D")
    series = pd.Series(list(tensions_cm.values()), days, float)
    return simulate(scenario, Drivers(weather(scenario), bottom_tension_cm=series))


def test_the_water_table_follows_a_series_of_tensions():
    results = _with_tension_series({0: 20, 10: -50, 90: -50})
    assert results.PWT[0] == pytest.approx(1)
    assert results.PWT[-1] == pytest.approx(0.5, abs=0.015)
    assert results.CPSI[-1, 0] == pytest.approx(0.5, abs=0.01)


def test_a_series_of_tensions_must_cover_the_run():
    with pytest.raises(InputError, match=r"tension\.txt does not cover the run"):
        _with_tension_series({0: 20, 10: -50})
