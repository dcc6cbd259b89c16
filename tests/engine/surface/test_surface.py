"""Snow, interception, evaporation, crops and irrigation."""

import math
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from columns import AT_REST, GRASS, LOAM, column, conductivity, run, water_content, weather

from macropore.engine.surface import penman_monteith as pm
from macropore.engine.surface.daylight import daylength, extraterrestrial_radiation
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate
from macropore.simulation.vegetation import crop_by_day

WET_BASE = {"kind": "tension", "tension_cm": 0}
SHALLOW = [LOAM | {"thickness_cm": 50}]


def annual(*seasons, **values):
    keys = ("emergence_day", "growth_day", "full_leaf_day", "harvest_day")
    return {
        "kind": "annual",
        "young_leaf_area": 1,
        "max_leaf_area": 5,
        "harvest_leaf_area": 2,
        "senescence_form": 1,
        "young_root_depth_m": 0.2,
        "max_root_depth_m": 0.8,
        "seasons": [dict(zip(keys, season, strict=True)) for season in seasons],
    } | values


def test_snow_gathers_in_frost_and_melts_by_degree_days():
    scenario = column(6, "WATEREQ", "PRECIRA", "TTPRECIP").replace(SNOWCO=1.2)
    results = run(scenario, rain=[10, 8, 0], temperature=[-5, -1, -3, 2, 2])
    # At −1 °C a quarter falls as rain; at 2 °C, 9 mm melt in a day.
    assert results.WATEREQ.values == pytest.approx([12, 19.2, 19.2, 10.2, 1.2, 0])
    assert results.PRECIRA[-1] == pytest.approx(21.2)
    assert results.TTPRECIP[-1] == pytest.approx(21.2)


@pytest.mark.parametrize("hourly", [False, True])
def test_snow_cannot_melt_before_it_has_fallen(hourly):
    """A start at noon, or snow late on a mild day, once made water out of nothing."""
    scenario = column(3, "WATEREQ", weather={"hourly_rain": hourly}, outputs={"interval_min": 60})
    scenario = scenario.replace(start=datetime(2001, 1, 1, 12))
    hours = pd.date_range("2001-01-01", periods=96, freq="h")
    late = pd.Series(9.0 * (hours.hour == 23), hours)
    results = simulate(scenario, Drivers(weather(scenario, rain=9, temperature=[-1, 1, 1]), late))
    assert results.water_balance_error < 1e-9
    assert results.WATEREQ.max() > 6


def test_daily_rain_is_one_block_from_midnight():
    results = run(
        column(2, "PRECIRR", outputs={"interval_min": 60, "averaging": "mean"}), rain=[7, 72]
    )
    assert results.PRECIRR.values[:5] == pytest.approx([2, 2, 2, 1, 0])
    assert results.PRECIRR.values[24:] == pytest.approx(3)


def test_hourly_rain_that_repeats_the_block_gives_the_same_flow():
    daily = column(3, "TFLOWOUT", "TSTOREMI")
    hourly = daily.replace(hourly_rain=True)
    hours = pd.date_range("2001-01-01", periods=72, freq="h")
    rain = pd.Series(2.0 * (hours.hour < 9), hours)
    expected = run(daily, rain=18)
    results = simulate(hourly, Drivers(weather(hourly), rain))
    assert results.TSTOREMI.values == pytest.approx(expected.TSTOREMI.values, rel=1e-3)


def test_the_canopy_holds_its_capacity_and_evaporates_in_place_of_transpiring():
    crop = GRASS | {"canopy_capacity_mm": 3, "wet_canopy_factor": 2}
    scenario = column(1, "RRNRAIN", "CETC", "CCETA", "CESOIL", crops=[crop], bottom=AT_REST)
    results = run(scenario, rain=5, evaporation=4).isel(time=0)
    leaves = 1 - math.exp(-0.6 * 4)
    assert results.RRNRAIN.item() == pytest.approx(2)
    assert results.CETC.item() == pytest.approx(3)
    assert results.CCETA.item() == pytest.approx(4 * leaves - 3 / 2)
    assert results.CESOIL.item() == pytest.approx(4 * (1 - leaves))


def test_evaporation_acts_from_sunrise_to_sunset():
    scenario = column(1, "ESOIL", bottom=AT_REST, outputs={"interval_min": 60, "averaging": "mean"})
    rates = run(scenario.replace(PHI=0), evaporation=1.2).ESOIL.values
    assert rates == pytest.approx([0] * 6 + [0.1] * 12 + [0] * 6, abs=1e-9)


def test_dry_soil_evaporates_what_its_top_layer_delivers():
    """K·h/Δz, for the top layer of 3 mm."""
    scenario = column(20.5, "ESOIL", "CPSI", initial={"water_pct": 25}, step_scale=0.25)
    results = run(scenario, evaporation=5)
    tension = 1000 * results.CPSI[-1, 0].item()
    assert results.ESOIL[-1] == pytest.approx(conductivity(tension) * tension / 3, rel=0.02)
    assert results.ESOIL[-1] < 0.1 * 5 / 8


def test_roots_take_water_in_proportion_to_their_density():
    """RPIN is the share in the top quarter; what would lie below the roots joins the top layer."""
    crop = GRASS | {"root_depth_m": 0.4, "shallow_roots_pct": 60}
    horizons = [LOAM | {"thickness_cm": 10}, LOAM | {"thickness_cm": 50}]
    scenario = column(
        1, "ZUPTAKE", horizons=horizons, crops=[crop], bottom=AT_REST, outputs={"averaging": "mean"}
    )
    uptake = run(scenario, evaporation=1).ZUPTAKE[0]
    assert uptake[uptake.layer_bottom < 10.01].sum() / uptake.sum() == pytest.approx(0.6 + 0.4**4)
    assert uptake[uptake.layer_top > 39.99].sum() == 0


@pytest.mark.parametrize(("adaptability", "share"), [(1.0, 0.4), (0.8, 0.5), (0.3, 1.0)])
def test_transpiration_falls_with_the_mean_stress_factor(adaptability, share):
    """At ω = 0.4 everywhere, transpiration is min(1, ω/BETA) of the potential."""
    water = 0.12 + 0.4 * (water_content(10_000) - 0.12)
    crop = GRASS | {"root_adaptability": adaptability, "leaf_area": 20}
    scenario = column(1, "CCETA", crops=[crop], initial={"water_pct": 100 * water})
    assert run(scenario, evaporation=0.02).CCETA[0] == pytest.approx(0.02 * share, rel=0.01)


def test_roots_in_waterlogged_soil_take_nothing():
    crop = GRASS | {"critical_air_pct": 5, "leaf_area": 20}
    scenario = column(
        1, "CCETA", crops=[crop], initial={"water_pct": 44}, bottom={"kind": "no_flow"}
    )
    assert run(scenario, evaporation=3).CCETA[0] < 0.02


def test_roots_in_sand_make_up_for_layers_that_run_dry_within_a_step():
    """Where stress sets in abruptly, long steps must give what short ones do."""
    sand = LOAM | {"n": 3.0, "alpha_per_cm": 0.04, "wilting_water_pct": 2.01}
    scenario = column(30, "CCETA", horizons=[sand], crops=[GRASS | {"root_depth_m": 1}])
    coarse, fine = (run(scenario.replace(step_scale=x), evaporation=4).CCETA for x in (1, 0.1))
    assert coarse.values == pytest.approx(fine.values, rel=0.03)


def _crop_on(crops, *dates):
    return crop_by_day(column(1, crops=crops), pd.DatetimeIndex(dates))


def test_an_annual_crop_grows_through_its_stages():
    days = [
        pd.Timestamp("2000-12-31") + pd.Timedelta(days=d)
        for d in (99, 110, 120, 150, 180, 200, 220, 221)
    ]
    crop = _crop_on([annual((100, 120, 180, 220))], *days)
    assert crop["green_area"] == pytest.approx([0, 0.5, 1, 2, 5, 3.5, 2, 0])
    assert crop["total_area"] == pytest.approx([0, 0.5, 1, 2, 5, 5, 5, 0])
    assert crop["root_depth"] == pytest.approx([0, 100, 200, 500, 800, 800, 800, 0])


def test_an_autumn_crop_stands_through_the_new_year():
    crop = _crop_on(
        [annual((300, 35, 150, 200))], "2001-01-01", "2004-12-30", "2004-12-31", "2005-02-04"
    )
    assert crop["total_area"] == pytest.approx([0.66, 0.65, 0.65, 1])


def test_two_seasons_in_a_year():
    crops = [annual((60, 61, 110, 150), (190, 191, 220, 260))]
    crop = _crop_on(crops, "2001-04-20", "2001-06-20", "2001-08-08", "2001-10-01")
    assert crop["total_area"] == pytest.approx([5, 0, 5, 0])


def test_a_rotation_goes_by_the_year_of_harvest():
    crops = [
        annual((100, 120, 180, 220)),
        annual((300, 35, 150, 200), max_leaf_area=7),
        {"kind": "bare"},
    ]
    dates = ["2001-07-01", "2001-12-31", "2002-07-01", "2002-12-31", "2003-07-01", "2004-07-01"]
    assert _crop_on(crops, *dates)["total_area"] == pytest.approx([5, 0.65, 7, 0, 0, 5])


def test_scheduled_irrigation_falls_when_and_where_it_is_told():
    irrigation = {"day": 2, "start_hour": 6, "end_hour": 8, "amount_mm": 10, "canopy_fraction": 0.1}
    scenario = column(3, "PRECIRA", "CRES", crops=[GRASS], management={"irrigations": [irrigation]})
    results = run(scenario)
    assert results.PRECIRA.values == pytest.approx([0, 10, 10])
    assert results.CRES[-1] == pytest.approx(1)


def test_automatic_irrigation_refills_the_root_zone_at_the_set_deficit():
    management = {"irrigation_deficit_mm": 20}
    scenario = column(
        60,
        "PRECIRA",
        "CCET",
        horizons=SHALLOW,
        crops=[GRASS],
        management=management,
        bottom={"kind": "no_flow"},
    )
    results = run(scenario, evaporation=4)
    given = np.diff(results.PRECIRA)
    assert given[given > 0] == pytest.approx(22, abs=2.1)
    assert results.CCET[-1] == pytest.approx(240, rel=0.02)


def test_the_sun_follows_fao_56_examples_8_and_9():
    day = np.array([246])
    assert extraterrestrial_radiation(-20, day) * 0.0864 == pytest.approx(32.2, abs=0.05)
    assert daylength(-20, day) == pytest.approx(11.7, abs=0.05)


def test_penman_monteith_has_its_two_limits():
    """In saturated air it is Δ/(Δ + γ)·Rn; over closed stomata in a gale it is ρc·VPD/(γ·rs)."""
    warm = np.array([20.0])
    saturated = pm.Air(warm, pm.saturation_pressure(warm), np.array([2.0]), 2.0)
    to_mm_per_h = 3600 / 2.47e6
    equilibrium = pm.penman_monteith(np.array([100.0]), saturated, np.array([50.0]), 0.0)
    assert equilibrium == pytest.approx(144.7 / (144.7 + 66) * 100 * to_mm_per_h, rel=1e-3)
    dry = saturated._replace(vapour_pressure=saturated.vapour_pressure - 1000)
    imposed = pm.penman_monteith(np.array([100.0]), dry, np.array([1e-6]), 200.0)
    assert imposed == pytest.approx(1230 * 1000 / (66 * 200) * to_mm_per_h, rel=1e-3)


@pytest.mark.parametrize(
    "crops", [[], [GRASS], [annual((100, 120, 150, 220), stomatal_resistance_s_per_m=50)]]
)
def test_penman_monteith_is_near_the_reference_evaporation_of_fao_56_example_18(crops):
    """Brussels on 6 July, 3.9 mm for clipped grass. MACRO's long-wave loss is the larger."""
    scenario = column(1, "CCEPOT", crops=crops, weather={"evaporation": "penman_monteith"})
    scenario = scenario.replace(start=datetime(2001, 7, 6), end=datetime(2001, 7, 7), PHI=50.8)
    results = run(
        scenario,
        temperature=16.9,
        radiation_w_per_m2=255.4,
        vapour_pressure_kpa=1.409,
        wind_m_per_s=2.078,
    )
    assert results.CCEPOT[0] == pytest.approx(3.9, rel=0.25)
