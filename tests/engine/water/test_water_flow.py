"""Flow in the matrix and the macropores against analytical solutions."""

import numpy as np
import pytest
from columns import (
    AT_REST,
    LOAM,
    TIGHT,
    column,
    conductivity,
    middles_mm,
    run,
    steady_rain,
    water_content,
)
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

SAND = LOAM | {"n": 3.0, "alpha_per_cm": 0.03, "boundary_tension_cm": 25, "wilting_water_pct": 3}


@pytest.mark.parametrize("base_tension_cm", [300, 0, -40])
def test_a_layered_profile_at_rest_stays_at_rest(base_tension_cm):
    """Tension equals the height above the water table, and nothing flows."""
    horizons = [LOAM | {"thickness_cm": 40}, SAND | {"thickness_cm": 60}]
    bottom = {"kind": "tension", "tension_cm": base_tension_cm}
    results = run(column(30, "THETI", "CPSI", "WOUT", "TFLOWOUT", horizons=horizons, bottom=bottom))
    tension = 10 * base_tension_cm + 1000 - middles_mm(results)
    expected = np.where(
        middles_mm(results) < 400, water_content(tension), water_content(tension, SAND)
    )
    assert results.THETI[-1].values == pytest.approx(expected, abs=1e-5)
    assert 1000 * results.CPSI[-1].values == pytest.approx(tension, abs=1e-3)
    assert abs(results.WOUT).max() < 1e-6
    assert abs(results.TFLOWOUT[-1]) < 1e-5


def test_steady_infiltration_reaches_unit_gradient():
    """With free drainage the profile settles at the tension where K(h) equals the rain."""
    results = steady_rain(column(80, "THETI", "WWW", "TSTOREMA"), 6)
    tension = brentq(lambda h: conductivity(h) - 6 / 24, 100, 1e5)
    assert results.THETI[-1].values == pytest.approx(water_content(tension), abs=1e-4)
    assert results.WWW[-1] == pytest.approx(6 / 24, rel=1e-4)
    assert results.TSTOREMA[-1] == 0


def test_steady_infiltration_over_a_finer_horizon_follows_darcy():
    """Above the lower horizon's unit gradient, dh/dz = q/K(h) − 1."""
    fine = LOAM | {"thickness_cm": 50, "boundary_conductivity_mm_per_h": 0.3}
    results = steady_rain(column(200, "CPSI", horizons=[LOAM | {"thickness_cm": 50}, fine]), 3)
    at_contact = brentq(lambda h: conductivity(h, fine) - 3 / 24, 100, 1e5)
    upper = solve_ivp(
        lambda _, h: 3 / 24 / conductivity(h) - 1,
        (500, 0),
        [at_contact],
        dense_output=True,
        rtol=1e-8,
    )
    depths = middles_mm(results)[:50]
    assert 1000 * results.CPSI[-1].values[:50] == pytest.approx(upper.sol(depths)[0], rel=0.02)


def test_brooks_corey_conductivity_is_a_power_of_saturation():
    """K = Kb·S^(l + 2 + 2/λ), so steady rain q gives S = (q/Kb)^(1/(l + 2 + 2/λ))."""
    horizons = [LOAM | {"pore_size_index": 0.25}]
    scenario = column(100, "THETI", "CPSI", horizons=horizons, soil={"retention": "brooks_corey"})
    results = steady_rain(scenario, 6)
    saturation = (6 / 24 / 2) ** (1 / 10.5)
    assert results.THETI[-1].values == pytest.approx(0.02 + 0.38 * saturation, abs=1e-4)
    assert results.CPSI[-1].values == pytest.approx(0.1 * saturation**-4, rel=1e-3)


def test_the_kinematic_wave_front_moves_at_flux_over_content():
    """Behind the front S = (q/K)^(1/n*), and the front travels at q/θma."""
    scenario = column(
        1, "THETA", "WWW", horizons=[TIGHT], initial={"water_pct": 40}, outputs={"interval_min": 60}
    )
    results = run(scenario, rain=48)
    content = 0.04 * (2 / 52) ** (1 / 3)
    profile = results.THETA.isel(time=3).values
    assert profile[:20] == pytest.approx(content, rel=0.01)
    front = np.interp(-content / 2, -profile, middles_mm(results))
    assert front == pytest.approx(4 * 2 / content, rel=0.04)
    assert results.WWW[3] < 1e-3
    assert results.WWW[12] == pytest.approx(2, rel=1e-3)


def test_the_wave_drains_as_a_fan():
    """After the rain, S = (z·θ/(n*·K·t))^(1/(n* − 1)) at depth z, with θ the macroporosity."""
    scenario = column(2, "THETAMA", horizons=[TIGHT], initial={"water_pct": 40}, step_scale=0.02)
    results = run(scenario, rain=[48, 0])
    expected = np.sqrt(middles_mm(results) * 0.04 / (3 * 52 * 24))
    assert results.THETAMA[-1].values[30:] == pytest.approx(expected[30:], rel=0.03)


def test_rain_beyond_the_matrix_conductivity_takes_the_macropores():
    results = steady_rain(column(10, "INFILMI", "INFILMA", "WFLOWOUT"), 120)
    assert results.INFILMI[-1] == pytest.approx(2, rel=0.01)
    assert results.INFILMA[-1] == pytest.approx(3, rel=0.01)
    assert results.WFLOWOUT[-1, -1] == pytest.approx(3, rel=0.01)


def test_rain_beyond_the_saturated_conductivity_runs_off():
    results = steady_rain(column(2, "SRUNOFF", "WWW"), 24 * 60)
    assert results.WWW[-1] == pytest.approx(52, rel=0.01)
    assert results.SRUNOFF[-1] == pytest.approx(8, rel=0.05)


def test_the_matrix_absorbs_at_a_first_order_rate():
    """From full macropores, dθ/dt = (3/d²)·(D(θb) + D(θ))/2·(θb − θ)."""

    def diffusivity(h):
        return conductivity(h) * 1e-3 / (water_content(h) - water_content(h + 1e-3))

    slow = LOAM | {"thickness_cm": 10, "diffusion_pathlength_mm": 2e4}
    scenario = column(1, "EXCHANGE", "CPSI", "THETAMA", horizons=[slow], bottom=AT_REST)
    results = steady_rain(scenario.updated(outputs=scenario.outputs.updated(interval_min=60)), 240)
    last = results.isel(time=-1, layer=-1)
    tension, thickness = 1000 * last.CPSI.item(), 10 * (last.layer_bottom - last.layer_top).item()
    mean = (diffusivity(100) + diffusivity(tension)) / 2
    expected = 3 / 2e4**2 * last.THETAMA.item() * mean * (0.4 - water_content(tension)) * thickness
    assert tension > 105
    assert last.EXCHANGE.item() == pytest.approx(expected, rel=0.02)


def test_without_macropore_flow_a_storm_stays_near_the_surface():
    clay = LOAM | {"boundary_conductivity_mm_per_h": 0.05, "diffusion_pathlength_mm": 300}
    scenario = column(
        2, "TFLOWOUT", horizons=[clay], bottom={"kind": "tension", "tension_cm": 1000}
    )
    assert run(scenario, rain=[40, 0]).TFLOWOUT[-1] > 5
    assert run(scenario.replace(macropore_flow=False), rain=[40, 0]).TFLOWOUT[-1] < 0.01


def test_stones_take_their_share_of_water_and_conductivity():
    stony = steady_rain(column(80, "THETI", horizons=[LOAM | {"stones_pct": 25}]), 4.5)
    fine_earth = steady_rain(column(80, "THETI"), 6)
    assert stony.THETI[-1].values == pytest.approx(0.75 * fine_earth.THETI[-1].values, rel=1e-4)


def test_shrinkage_opens_macropores_that_conduct_more():
    """Macroporosity is θs − θb + ZP·(θb − θ), and conductivity follows its ratio to the ZA."""
    cracking = TIGHT | {
        "shrinkage_slope": 0.4,
        "shrinkage_exponent": 2,
        "diffusion_pathlength_mm": 1e6,
    }
    scenario = column(2, "TMPOR", "THETAMA", horizons=[cracking], initial={"water_pct": 30})
    deep = steady_rain(scenario, 48).isel(time=-1, layer=50)
    assert deep.TMPOR.item() == pytest.approx(0.04 + 0.4 * 0.10, rel=1e-3)
    assert deep.THETAMA.item() == pytest.approx((2 / (52 * 2**2)) ** (1 / 3), rel=0.01)
