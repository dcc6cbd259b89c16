"""Transport, sorption and degradation against analytical solutions."""

import math

import numpy as np
import pytest
from columns import (
    AT_REST,
    GRASS,
    LOAM,
    STORES,
    TIGHT,
    column,
    conductivity,
    dose,
    in_soil,
    middles_mm,
    pesticide,
    run,
    steady_rain,
    water_content,
)
from scipy.optimize import brentq
from scipy.special import erfc

RAIN = 6.0  # mm/day
WATER = float(water_content(brentq(lambda h: conductivity(h) - RAIN / 24, 100, 1e5)))
MATRIX_ONLY = {"macropore_sorption_fraction": 0, "dispersivity_cm": 3}
FULL = {"water_pct": 40}


def steady_column(days, *variables, substance):
    horizons = [LOAM | {"thickness_cm": 150}]
    initial = {"water_pct": 100 * WATER}
    scenario = column(
        days,
        *variables,
        horizons=horizons,
        soil=MATRIX_ONLY,
        initial=initial,
        substances=[substance],
        outputs={"leaching_depth_cm": 50},
    )
    return steady_rain(scenario, RAIN).isel(substance=0)


def breakthrough(depth, days, water, retardation, decay):
    """Flux concentration after a step input (van Genuchten and Alves 1982, case C5)."""
    velocity = RAIN / water
    dispersion = 30 * velocity
    u = math.sqrt(velocity**2 + 4 * decay * retardation * dispersion)
    spread = 2 * np.sqrt(dispersion * retardation * days)
    return sum(
        math.exp((velocity + sign * u) * depth / (2 * dispersion))
        * erfc((retardation * depth + sign * u * days) / spread)
        / 2
        for sign in (-1, 1)
    )


def test_breakthrough_with_sorption_and_decay():
    substance = pesticide(dt50_days=60, rain_concentration_mg_per_m3=1000, diffusion_m2_per_s=0)
    results = steady_column(250, substance=substance)
    expected = breakthrough(
        10 * results.leaching_depth_cm,
        np.arange(250) + 0.5,
        WATER,
        1 + 0.75 / WATER,
        math.log(2) / 60,
    )
    assert (results.matrix_solute_flow / RAIN).values == pytest.approx(expected, abs=0.002)
    assert expected[-1] > 0.3


def test_an_excluded_anion_arrives_early():
    anion = {
        "name": "Br",
        "kind": "tracer",
        "excluded_water_pct": 10,
        "rain_concentration_mg_per_m3": 1000,
        "diffusion_m2_per_s": 0,
    }
    results = steady_column(60, substance=anion)
    expected = breakthrough(10 * results.leaching_depth_cm, np.arange(60) + 0.5, WATER - 0.1, 1, 0)
    assert (results.matrix_solute_flow / RAIN).values == pytest.approx(expected, abs=0.008)


def test_a_freundlich_front_travels_at_the_chord_velocity():
    """A favourable isotherm sharpens the front, which moves at q/(θ + γ·Kf·c^(n − 1))."""
    substance = pesticide(dt50_days=1e9, freundlich_exponent=0.6, rain_concentration_mg_per_m3=100)
    results = steady_column(300, "SOLMIC", substance=substance)
    fronts = [
        np.interp(-50, -results.SOLMIC[day].values, middles_mm(results)) for day in (199, 299)
    ]
    assert np.diff(fronts) / 100 == pytest.approx(RAIN / (WATER + 0.75 * 0.1**-0.4), rel=0.02)


def test_diffusion_spreads_a_dose_as_a_half_gaussian():
    """The mean square depth is 2·D·t, with D = D₀·θ^(10/3)/θs²."""
    tracer = {"name": "T", "kind": "tracer", "applications": dose(), "diffusion_m2_per_s": 2e-9}
    results = run(column(300, "PAM", horizons=[TIGHT], initial=FULL, substances=[tracer]))
    square = results.PAM[-1, :, 0].values @ middles_mm(results) ** 2 / 100
    assert square == pytest.approx(2 * 7.2 * 0.4 ** (10 / 3) / 0.44**2 * 24 * 300, rel=0.01)


def test_a_metabolite_chain_follows_bateman():
    """With rates k₁, k₂, k₃, each amount is a sum of exponentials. The second member is brief."""
    half_lives, fractions = np.array([10, 0.5, 40]), (0.8, 0.5)
    substances = [
        pesticide("C", dt50_days=40, parents={"B": 0.5}),
        pesticide("A", dt50_days=10, applications=dose()),
        pesticide("B", dt50_days=0.5, parents={"A": 0.8}),
    ]
    scenario = column(
        60, *STORES, bottom=AT_REST, substances=substances, initial={"temperature_c": 20}
    )
    amounts = in_soil(run(scenario))
    rates, days = math.log(2) / half_lives, np.arange(1, 61)
    for count, name in enumerate("ABC", start=1):
        k = rates[:count]
        terms = [np.exp(-k[i] * days) / np.prod(np.delete(k, i) - k[i]) for i in range(count)]
        expected = 100 * np.prod(k[:-1]) * np.prod(fractions[: count - 1]) * sum(terms)
        assert amounts.sel(substance=name).values[3:] == pytest.approx(expected[3:], rel=0.015)


def test_a_metabolite_of_two_parents_forms_from_both():
    substances = [
        pesticide("A", applications=dose()),
        pesticide("B", dt50_days=5, applications=dose(), parents={"A": 0.3}),
        pesticide("M", parents={"A": 0.2, "B": 0.9}),
    ]
    balance = run(column(40, bottom=AT_REST, substances=substances)).solute_balance.sum("year")
    degraded = balance.sel(solute_term="degraded").values
    assert balance.sel(solute_term="formed").values == pytest.approx(
        [0, 0.3 * degraded[0], 0.2 * degraded[0] + 0.9 * degraded[1]]
    )


def _rate_of_loss(substance, temperature=20, water=40):
    site = {"mean_temperature_c": temperature, "temperature_amplitude_c": 0}
    scenario = column(
        10,
        *STORES,
        horizons=[TIGHT],
        initial={"water_pct": water},
        site=site,
        bottom={"kind": "no_flow"},
        substances=[substance | {"initial_concentration_mg_per_m3": 100}],
    )
    amounts = in_soil(run(scenario, temperature=temperature)).values[:, 0]
    return math.log(amounts[0] / amounts[-1]) / 9 / (math.log(2) / 30)


@pytest.mark.parametrize(
    ("temperature", "factor"),
    [(30, math.exp(0.948)), (10, math.exp(-0.948)), (2, 0.4 * math.exp(-1.422)), (-3, 0)],
)
def test_degradation_follows_temperature(temperature, factor):
    assert _rate_of_loss(pesticide(), temperature) == pytest.approx(factor, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("response", "water", "factor"),
    [
        ("macro5", 20, ((0.20 - 0.06) / (water_content(1000) - 0.06)) ** 0.7),
        ("macro5", 39, 1),
        ("macro4", 20, 0.5**0.7),
    ],
)
def test_degradation_follows_moisture(response, water, factor):
    substance = pesticide(moisture_exponent=0.7, moisture_response=response)
    assert _rate_of_loss(substance, water=water) == pytest.approx(factor, rel=1e-3)


@pytest.mark.parametrize(
    ("pool", "share"),
    [
        ("matrix_liquid", 0.4),
        ("matrix_solid", 0.735),
        ("macropore_liquid", 0),
        ("macropore_solid", 0.015),
    ],
)
def test_each_pool_degrades_at_its_own_rate(pool, share):
    """Per mm of soil the pools hold θ, (1 − f)·γ·Kd, nothing and f·γ·Kd times the concentration."""
    pools = ("matrix_liquid", "matrix_solid", "macropore_liquid", "macropore_solid")
    rates = {f"{name}_decay_per_day": 1e-4 * (name == pool) for name in pools}
    expected = 1e-4 * share / 1.15 / (math.log(2) / 30)
    assert _rate_of_loss(pesticide(dt50_days=None, **rates)) == pytest.approx(
        expected, rel=1e-3, abs=1e-8
    )


def test_kinetic_sites_fill_at_their_rate():
    """With r = kinetic over equilibrium capacity, they hold r/(1 + r)·(1 − exp(−α(1 + r)t))."""
    substance = pesticide(
        dt50_days=1e9, kinetic_fraction=0.6, kinetic_rate_per_day=0.05, applications=dose()
    )
    scenario = column(
        40, "ADMI_KIN", horizons=[TIGHT], soil=MATRIX_ONLY, initial=FULL, substances=[substance]
    )
    ratio = 0.75 * 0.6 / (0.4 + 0.75 * 0.4)
    expected = 100 * ratio / (1 + ratio) * -np.expm1(-0.05 * (1 + ratio) * np.arange(1, 41))
    assert run(scenario).ADMI_KIN.sum("layer").values[:, 0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("degrades", "share"), [(False, 0.7 / 1.15), (True, 1)])
def test_kinetic_sites_protect_unless_told_to_degrade(degrades, share):
    substance = pesticide(
        kinetic_fraction=0.6 / 0.98, kinetic_rate_per_day=100, kinetic_sites_degrade=degrades
    )
    assert _rate_of_loss(substance) == pytest.approx(share, rel=0.01)


def test_a_front_in_the_macropores_is_retarded_by_their_sites():
    """It arrives after L·(θma + f·γ·Kd)/q."""
    substance = pesticide(dt50_days=1e9, koc_l_per_kg=200, rain_concentration_mg_per_m3=1000)
    scenario = column(
        4,
        "SSS",
        horizons=[TIGHT],
        initial=FULL,
        soil={"mixing_depth_mm": 0},
        substances=[substance],
        outputs={"interval_min": 60},
    )
    relative = steady_rain(scenario, 48).SSS.values[:, 0] / 2
    arrival = 1000 * (0.04 * (2 / 52) ** (1 / 3) + 0.02 * 1.5 * 2) / 2
    assert np.interp(0.5, relative, np.arange(1, 97)) == pytest.approx(arrival, rel=0.02)


def test_solute_diffuses_between_the_domains():
    """Clean water passes a matrix at c₀ and leaves with c₀·(1 − exp(−3·De·θ·L/(d²·q)))."""
    tracer = {"name": "T", "kind": "tracer", "initial_concentration_mg_per_m3": 1000}
    horizons = [TIGHT | {"diffusion_pathlength_mm": 15}]
    scenario = column(
        1,
        "BOTFLOW",
        horizons=horizons,
        initial=FULL,
        soil={"mixing_depth_mm": 0},
        substances=[tracer],
    )
    effective = 1.8 * 0.4 ** (10 / 3) / 0.44**2 * (2 / 52) ** (1 / 3)
    expected = -1000 * math.expm1(-3 * effective * 0.4 * 1000 / (15**2 * 2))
    # The matrix has by then lost 3 % of its solute.
    assert steady_rain(scenario, 48).BOTFLOW[-1, 0] == pytest.approx(0.97 * expected, rel=0.02)


@pytest.mark.parametrize("step_scale", [1, 0.1])
def test_rain_mixes_with_the_surface_whatever_the_step(step_scale):
    """c* = (soil·c + rain·0)/(soil + rain), for the soil in ZMIX and three minutes of rain."""
    tracer = {"name": "T", "kind": "tracer", "initial_concentration_mg_per_m3": 1000}
    thick = TIGHT | {"layer_thicknesses_mm": [500, 500]}
    scenario = column(
        1, "SMACIN", horizons=[thick], initial=FULL, substances=[tracer], step_scale=step_scale
    )
    assert run(scenario, rain=2).SMACIN[0, 0] == pytest.approx(2 * 0.4 / (0.4 + 0.1), rel=0.01)


def test_the_crop_takes_up_its_factor_times_the_concentration():
    substance = pesticide(
        koc_l_per_kg=1e5,
        dt50_days=1e9,
        crop_uptake_factor=0.5,
        initial_concentration_mg_per_m3=1000,
    )
    results = run(
        column(5, "TUPT", "CCETA", crops=[GRASS], bottom=AT_REST, substances=[substance]),
        evaporation=3,
    )
    assert results.TUPT[-1, 0] == pytest.approx(0.5 * results.CCETA[-1].item(), rel=1e-3)


def test_a_dose_on_leaves_decays_and_washes_off():
    substance = pesticide(
        canopy_decay_per_day=0.2, washoff_per_mm=0.05, applications=dose(canopy_fraction=0.6)
    )
    results = run(
        column(4, "SAMS", "CDEG", crops=[GRASS], substances=[substance]), rain=[0, 0, 12, 0]
    )
    drip = np.array([0, 0, 10, 10])
    assert results.SAMS.values[:, 0] == pytest.approx(
        60 * np.exp(-0.2 * np.arange(1, 5) - 0.05 * drip), rel=1e-3
    )
    assert results.CDEG[1, 0] == pytest.approx(60 * -math.expm1(-0.4), rel=1e-3)


def test_a_dose_ages_from_the_hour_it_is_given():
    substance = pesticide(dt50_days=5, applications=dose(start_hour=17, end_hour=19))
    results = run(column(3, *STORES, bottom=AT_REST, substances=[substance]))
    assert in_soil(results)[-1, 0] == pytest.approx(100 * 0.5 ** (2.25 / 5), rel=3e-3)


@pytest.mark.parametrize(("inside", "below"), [(1000, 0), (200, 1000)])
def test_solute_diffuses_through_a_base_at_fixed_tension(inside, below):
    """From a half-space to a fixed concentration: 2·Δc·√(θ·D·t/π), with D = D₀·f*·θ."""
    tracer = {"name": "Br", "kind": "tracer", "diffusion_m2_per_s": 5e-9}
    tracer |= {"initial_concentration_mg_per_m3": inside}
    tracer |= {"groundwater_concentration_mg_per_m3": below}
    horizons = [LOAM | {"thickness_cm": 30, "layers": 300}]
    results = run(column(100, "TSOUT", horizons=horizons, bottom=AT_REST, substances=[tracer]))
    theta = water_content(520)
    diffusion = 5e-9 * theta ** (10 / 3) / 0.44**2 * theta
    expected = 2 * (inside - below) * math.sqrt(theta * diffusion * 100 * 86400 / math.pi)
    assert results.TSOUT[-1].item() == pytest.approx(expected, rel=0.02)


def test_tritium_decays_and_leaves_with_the_water():
    tritium = {"name": "H3", "kind": "tritium", "initial_concentration_mg_per_m3": 1000}
    closed = column(365, "TDEC", *STORES, bottom={"kind": "no_flow"}, substances=[tritium])
    still = run(closed).isel(time=-1, substance=0)
    left = in_soil(still) / (in_soil(still) + still.TDEC)
    assert left == pytest.approx(0.5 ** (365 / 365.25 / 12.32))
    scenario = column(
        5,
        "ELOSS",
        "TUPT",
        "CESOIL",
        "CCETA",
        "SOLMIC",
        crops=[GRASS],
        bottom={"kind": "lysimeter"},
        substances=[tritium],
    )
    drying = run(scenario, evaporation=4).isel(time=-1, substance=0)
    assert drying.ELOSS.item() == pytest.approx(drying.CESOIL.item(), rel=2e-3)
    assert drying.TUPT.item() == pytest.approx(drying.CCETA.item(), rel=2e-3)
    assert drying.SOLMIC.values == pytest.approx(1000, rel=2e-3)


def test_regional_flow_flushes_saturated_soil_in_its_residence_time():
    tracer = {
        "name": "T",
        "kind": "tracer",
        "initial_concentration_mg_per_m3": 1000,
        "groundwater_concentration_mg_per_m3": 200,
    }
    scenario = column(
        20,
        "GRCON",
        "GSINK",
        bottom={"kind": "no_flow"},
        initial={"water_pct": 44},
        substances=[tracer],
    )
    results = run(scenario.replace(RGWFLOW=10)).isel(substance=0)
    left = np.exp(-np.arange(1, 21) / 10)
    assert results.GRCON.values == pytest.approx(200 + 800 * left, rel=0.01)
    assert results.GSINK.values == pytest.approx(440 * 0.8 * (1 - left), rel=0.01)


@pytest.mark.parametrize("kind", ["gradient", "no_flow", "water_table", "tension", "lysimeter"])
def test_an_even_concentration_stays_even_in_any_flow(kind):
    """Rain, soil and groundwater at one concentration: every flow must carry just that."""
    even = dict.fromkeys(["rain", "groundwater", "initial"], 1000)
    tracer = {"name": "T", "kind": "tracer"} | {
        f"{k}_concentration_mg_per_m3": c for k, c in even.items()
    }
    scenario = column(
        40,
        "SOLMIC",
        "TSOUT",
        "TFLOWOUT",
        "DRAINLOS",
        "TSEEP",
        "TSRUN",
        "TRUNOFF",
        horizons=[LOAM | {"boundary_conductivity_mm_per_h": 0.3}],
        bottom={"kind": kind, "outflow_rate_per_h": 1e-3, "tension_cm": -30},
        drains={"depth_m": 0.8, "spacing_m": 10},
        substances=[tracer],
    )
    rain = np.random.default_rng(1).exponential(25, 41) * (np.arange(41) % 3 == 0)
    results = run(scenario, rain=rain).isel(substance=0)
    assert results.SOLMIC.values == pytest.approx(1000, rel=1e-4)
    for solute, water in [("TSOUT", "TFLOWOUT"), ("DRAINLOS", "TSEEP"), ("TSRUN", "TRUNOFF")]:
        assert results[solute][-1] == pytest.approx(results[water][-1].item(), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("exponent", [1, 0.7])
def test_an_incorporated_dose_lies_evenly_down_to_its_depth(exponent):
    applied = dose(incorporation_depth_cm=15.5, canopy_fraction=0.2)
    substance = pesticide(
        dt50_days=1e9, diffusion_m2_per_s=0, freundlich_exponent=exponent, applications=applied
    )
    scenario = column(
        1, "PCAA", "SOLMIC", "THETI", "SMICIN", bottom=AT_REST, substances=[substance]
    )
    results = run(scenario.replace(DV=0, FRACMAC=0)).isel(substance=0, time=0)
    within = np.clip(15.5 - results.layer_top, 0, results.layer_bottom - results.layer_top)
    expected = 80 / 0.155 * within / (results.layer_bottom - results.layer_top)
    assert results.PCAA.values == pytest.approx(expected.values, abs=0.01)
    assert pytest.approx(80) == results.SMICIN
    c, water = float(results.SOLMIC[5]) / 1000, float(results.THETI[5])
    assert 1000 * (water * c + 1.5 * 0.5 * c**exponent) == pytest.approx(80 / 0.155, rel=1e-3)
