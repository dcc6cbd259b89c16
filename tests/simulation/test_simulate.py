"""What a run records, and how substances share it."""

import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from columns import GRASS, LOAM, column, dose, pesticide, run, weather

import macropore
from macropore.errors import InputError, SimulationError
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES
from macropore.simulation import water_run
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import compile_engine, needs_compiling, simulate
from validation.stress import try_case

CLAY = [LOAM | {"boundary_conductivity_mm_per_h": 0.2, "layers": 30, "diffusion_pathlength_mm": 50}]
SHOWERS = {
    "rain": np.random.default_rng(3).exponential(14, 70) * (np.arange(70) % 3 == 0),
    "evaporation": 2,
}
PARENT = pesticide("parent", freundlich_exponent=0.8, crop_uptake_factor=0.5, applications=dose(3))
METABOLITE = pesticide("metabolite", koc_l_per_kg=10, parents={"parent": 0.6})


def field(*variables, substances=(PARENT,), **parts):
    return column(60, *variables, horizons=CLAY, crops=[GRASS], substances=substances, **parts)


@pytest.fixture(scope="module")
def everything():
    parts = {
        "bottom": {"kind": "water_table", "outflow_rate_per_h": 1e-4},
        "drains": {"depth_m": 0.8, "spacing_m": 10},
        "ditches": {"depth_m": 1, "area_ha": 0.5},
    }
    scenario = field(*VARIABLES, **parts)
    means = scenario.replace(averaging="mean")
    return run(scenario, **SHOWERS).isel(substance=0), run(means, **SHOWERS).isel(substance=0)


def test_every_variable_is_recorded_with_its_unit(everything):
    for results in everything:
        for name, variable in VARIABLES.items():
            assert np.isfinite(results[name]).all()
            assert results[name].units == variable.unit
            assert ("layer" in results[name].dims) == variable.layered


def test_mean_rates_add_up_to_their_totals(everything):
    ends, means = everything
    totals = {(v.terms, v.solute): name for name, v in VARIABLES.items() if v.kind == "total"}
    pairs = [
        (name, totals[v.terms, v.solute])
        for name, v in VARIABLES.items()
        if v.kind == "rate" and not v.layered and (v.terms, v.solute) in totals
    ]
    assert len(pairs) > 15
    for rate, total in pairs:
        assert 24 * means[rate].cumsum().values == pytest.approx(ends[total].values, abs=1e-9)


def test_the_layers_balance_one_by_one(everything):
    ends, means = everything
    thickness = 10 * (ends.layer_bottom - ends.layer_top).values
    down = (means.WOUT + means.WFLOWOUT).values
    # Ditches have no output by layer for water, so the water check keeps above the water table.
    dry = int((ends.layer_bottom < 100 * means.PWT.min() - 15).sum())
    gain = -np.diff(down, axis=1) - (means.ZUPTAKE + means.DRAINMI + means.DRAINFLO).values[:, 1:]
    change = np.diff(ends.THETT.values, axis=0) * thickness
    assert dry > 5
    assert 24 * gain[1:, : dry - 1] == pytest.approx(change[:, 1:dry], abs=1e-9)

    for layered, total in [("PAM", "TPAM"), ("CAM", "TCAM"), ("ADMI", "TADMI"), ("ADMA", "TADMA")]:
        assert ends[layered].sum("layer").values == pytest.approx(ends[total].values)
    assert (ends.PCAA * thickness / 1000).values == pytest.approx((ends.PAMT + ends.CAMT).values)
    assert (means.SFDMI + means.SFDMA).sum("layer").values == pytest.approx(means.DSOLTOSS.values)
    assert (means.SFSDMI + means.SFSDMA).sum("layer").values == pytest.approx(means.SSRAT.values)
    assert (means.SFLOW + means.SFLOWOUT)[:, -1].values == pytest.approx(means.SSS.values)
    assert (means.DRAINCON * means.SSEEP / 1000).values == pytest.approx(
        means.DSOLTOSS.values, abs=1e-12
    )
    assert 24 * (means.DEGMIC + means.DEGMAC).sum() == pytest.approx(ends.TDEG[-1].item())


def test_the_balance_holds_what_the_outputs_hold(everything):
    ends = everything[0].isel(time=-1, year=0)
    water = {"runoff": "TRUNOFF", "drains": "TSEEP", "ditches": "GSTOT", "percolation": "TFLOWOUT"}
    for term, name in water.items():
        assert ends.water_balance.sel(water_term=term) == pytest.approx(ends[name].item())
    assert ends.drain_solute.sum() == pytest.approx((ends.DRAINLOS + ends.SSTOT).item())
    assert ends.solute_balance.sel(solute_term="applied") == pytest.approx(100)
    assert ends.DRAINLOS > 0.1


def test_an_accumulated_variable_is_averaged_over_its_interval():
    """12 mm in the first 6 hours: the total's mean over the day is 12·(1 − 3/24)."""
    results = run(column(2, "PRECIRA", outputs={"averaging": "mean"}), rain=[12, 0])
    assert results.PRECIRA.values == pytest.approx([10.5, 12])
    assert results.time[0] == np.datetime64("2001-01-01T12:00")


def test_outputs_at_listed_times_for_chosen_layers():
    times = [datetime(2001, 1, 1, 3), datetime(2001, 1, 2, 0, 30), datetime(2002, 1, 1)]
    outputs = {"times": times, "layers": {"THETT": [7, 2]}}
    results = run(column(3, "PRECIRA", "THETT", outputs=outputs), rain=12)
    assert list(pd.DatetimeIndex(results.time.values)) == times[:2]
    assert results.PRECIRA.values == pytest.approx([6, 13])
    assert list(results.layer) == [2, 7]


def test_the_first_mean_starts_from_the_initial_solute():
    substance = pesticide(dt50_days=1e12, initial_concentration_mg_per_m3=1000)
    scenario = column(2, "TADMI", substances=[substance], outputs={"averaging": "mean"})
    assert run(scenario).TADMI.values == pytest.approx(735, rel=0.01)


def test_a_substance_does_not_depend_on_its_companions_or_on_threads():
    others = [
        pesticide(f"other {i}", koc_l_per_kg=5 * i, applications=dose(i + 1)) for i in range(20)
    ]
    tracer = {"name": "tracer", "kind": "tracer", "rain_concentration_mg_per_m3": 1}
    alone = run(field("TSOUT", "TFLOWOUT", substances=[PARENT, METABOLITE]), **SHOWERS)
    crowded = field("TSOUT", "TFLOWOUT", substances=[METABOLITE, tracer, *others, PARENT])
    for threads in (1, 2):
        together = simulate(crowded, Drivers(weather(crowded, **SHOWERS)), threads=threads)
        assert (together.TFLOWOUT == alone.TFLOWOUT).all()
        assert together.TSOUT.sel(substance=alone.substance).values == pytest.approx(
            alone.TSOUT.values, rel=1e-9
        )


def test_a_driving_file_gives_what_one_run_gives():
    outputs = {"averaging": "mean", "metabolite_file": "driving.bin"}
    both = run(field("TSOUT", substances=[PARENT, METABOLITE], outputs=outputs), **SHOWERS)
    parent = both.sel(substance="parent")
    rates = pd.DataFrame(np.hstack([parent.DEGMIC, parent.DEGMAC]), parent.time.values)
    driven = METABOLITE | {"parents": {}, "driving_file": "driving.bin", "driving_fraction": 0.6}
    second = field("TSOUT", substances=[driven], outputs={"averaging": "mean"})
    drivers = Drivers(weather(second, **SHOWERS), parent_degradation={"metabolite": rates})
    assert simulate(second, drivers).TSOUT[-1, 0] == pytest.approx(
        both.TSOUT[-1, 1].item(), rel=0.02
    )
    with pytest.raises(InputError, match=r"driving\.bin does not hold every day"):
        simulate(second, Drivers(drivers.daily, parent_degradation={"metabolite": rates[:-1]}))


def test_a_result_says_where_it_came_from_and_what_is_unchecked():
    scenario = field()
    results = run(scenario, **SHOWERS)
    assert Scenario.model_validate_json(results.attrs["scenario"]) == scenario
    assert json.loads(results.unchecked_processes) == [
        "Free drainage at the base",
        "Perennial crops",
    ]
    assert results.identical(run(scenario, **SHOWERS))


def test_progress_rises_to_one():
    scenario, seen = field(), []
    simulate(scenario, Drivers(weather(scenario, **SHOWERS)), progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_no_limit_on_horizons_or_layers():
    horizons = [LOAM | {"thickness_cm": 10, "layers": 25}] * 30
    results = run(column(3, "THETT", horizons=horizons, substances=[PARENT]), rain=20)
    assert results.sizes["layer"] == 750
    assert results.water_balance_error < 1e-9


def test_weather_must_cover_the_run():
    scenario = column(10)
    with pytest.raises(InputError, match=r"does not cover the run.*2001-01-06"):
        simulate(scenario, Drivers(weather(scenario)[:5]))


def test_initial_water_must_fit_the_soil():
    with pytest.raises(InputError, match=r"layer 1: .*THETAINI.* above saturation"):
        run(column(1, initial={"water_pct": 45}))
    with pytest.raises(InputError, match=r"layer 1: .*THETAINI.* drier than"):
        run(column(1, initial={"water_pct": 1}))


def test_a_step_that_cannot_converge_names_the_date_and_depth(monkeypatch):
    build = water_run.build_column

    def with_a_broken_layer(soil, layers):
        built = build(soil, layers)
        built.boundary_conductivity[0] = np.nan
        return built

    monkeypatch.setattr(water_run, "build_column", with_a_broken_layer)
    with pytest.raises(SimulationError, match=r"did not converge on 2001-01-01, at 0\.3 cm"):
        run(column(3), rain=5)


@pytest.mark.parametrize("seed", [*range(40), 93, 101, 218, 233])
def test_random_scenarios_finish_with_closed_balances(seed):
    outcome = try_case(seed)
    assert outcome.problem == ""
    assert outcome.water_error < 1e-5
    assert outcome.solute_error < 1e-8


@pytest.mark.parametrize(
    ("parts", "rain", "sign"),
    [
        ({}, 5, None),
        ({"bottom": {"kind": "no_flow"}}, 60, "water runs off"),
        ({"bottom": {"kind": "tension", "tension_cm": -99}}, 0, "water table reaches the surface"),
        ({"horizons": [LOAM, LOAM | {"saturated_water_pct": 40}]}, 0, "almost no macropores"),
        ({"bottom": {"kind": "no_flow"}, "step_scale": 0.25}, 60, None),
    ],
)
def test_a_run_warns_where_results_depend_on_the_step(parts, rain, sign):
    notes = macropore.notes_of(run(column(10, **parts), rain=rain))
    assert [sign in note and note.weight for note in notes] == ["warning"] * bool(sign)


def test_compiling_beforehand_leaves_nothing_to_compile():
    compile_engine()
    assert not needs_compiling()
