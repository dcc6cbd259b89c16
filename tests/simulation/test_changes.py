"""Tillage and dated changes: what they alter, and that nothing is lost across them."""

from datetime import datetime

import numpy as np
import pytest
from columns import AT_REST, LOAM, STORES, TIGHT, column, dose, in_soil, pesticide, run, steady_rain

from macropore.errors import InputError

DAY_11 = datetime(2001, 1, 11)


def test_a_new_conductivity_holds_from_its_date():
    change = {"name": "KSM_1", "date": DAY_11, "value": 0.5}
    results = steady_rain(column(20, "INFILMI", "KSM", changes=[change]), 120)
    assert results.INFILMI.values[[9, 19]] == pytest.approx([2, 0.5], rel=0.01)
    assert results.KSM.values[[9, 10], 0] == pytest.approx([2, 0.5])


def test_a_new_half_life_holds_from_its_date():
    change = {"name": "dt50_days", "date": DAY_11, "value": 5}
    scenario = column(
        20,
        *STORES,
        bottom=AT_REST,
        substances=[pesticide(dt50_days=10, applications=dose())],
        changes=[change],
    )
    assert in_soil(run(scenario)).values[[9, 19], 0] == pytest.approx([50, 12.5], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("XMPOR_1", 37),
        ("TPORV_1", 41),
        ("GAMMA_1", 1.0),
        ("N_1", 1.6),
        ("ZKD_1", 5),
        ("FRACMAC", 0),
    ],
)
def test_water_and_solute_are_conserved_across_a_change(name, value):
    substance = pesticide(
        dt50_days=1e12, freundlich_exponent=0.8, initial_concentration_mg_per_m3=50
    )
    scenario = column(
        20,
        "TSTOREMI",
        "TSTOREMA",
        "TRUNOFF",
        "TSRUN",
        *STORES,
        bottom={"kind": "no_flow"},
        initial={"water_pct": 43},
        substances=[substance],
        changes=[{"name": name, "date": DAY_11, "value": value}],
    )
    results = run(scenario)
    assert (results.TSTOREMI + results.TSTOREMA + results.TRUNOFF).values == pytest.approx(430)
    solute = (in_soil(results) + results.TSRUN).values
    assert solute == pytest.approx(solute[0, 0], rel=1e-9)
    assert results.TRUNOFF[-1] == pytest.approx(20 if name == "TPORV_1" else 0, abs=0.05)


@pytest.mark.parametrize("name", ["THICKNESS_1", "step_scale", "application.day"])
def test_what_shapes_the_whole_run_cannot_change(name):
    scenario = column(
        20,
        substances=[pesticide(applications=dose())],
        changes=[{"name": name, "date": DAY_11, "value": 1}],
    )
    with pytest.raises(InputError, match=f"{name} cannot change during a run"):
        run(scenario)


def test_an_impossible_change_names_its_date():
    with pytest.raises(InputError, match=r"the change on 2001-01-11: .*XMPOR"):
        run(column(20, changes=[{"name": "XMPOR_1", "date": DAY_11, "value": 60}]))


@pytest.mark.parametrize("intensity", [1, 0.4])
def test_tillage_mixes_a_dose_into_the_tilled_layers(intensity):
    tillage = {"day": 3, "layers": 20, "intensity": intensity}
    substance = pesticide(dt50_days=1e12, diffusion_m2_per_s=0, applications=dose())
    scenario = column(
        4,
        "PAMT",
        horizons=[TIGHT],
        initial={"water_pct": 40},
        substances=[substance],
        management={"tillages": [tillage]},
    )
    results = run(scenario).isel(time=-1, substance=0)
    thickness = (results.layer_bottom - results.layer_top).values[:20]
    expected = 100 * (intensity * thickness / thickness.sum() + (1 - intensity) * np.eye(1, 20)[0])
    assert results.PAMT.values[:20] == pytest.approx(expected, abs=0.05)


def test_rain_settles_tilled_soil_half_way_at_halfrain():
    tillage = {
        "day": 3,
        "layers": 10,
        "half_rain_mm": 20,
        "bulk_density_g_per_cm3": 1.1,
        "diffusion_pathlength_mm": 2,
    }
    results = run(
        column(40, "GAMMA", "ASCALE", horizons=[LOAM], management={"tillages": [tillage]}), rain=5
    )
    assert results.GAMMA.values[[1, 2, 6, 10, 39], 0] == pytest.approx(
        [1.5, 1.1, 1.3, 1.4, 1.5], abs=0.005
    )
    assert results.ASCALE.values[2, [9, 10]] == pytest.approx([2, 10])


def test_tillage_cannot_make_the_matrix_larger_than_the_soil():
    tillage = {"day": 3, "layers": 10, "boundary_water_pct": 50}
    with pytest.raises(InputError, match="MACPCH"):
        run(column(5, management={"tillages": [tillage]}))
