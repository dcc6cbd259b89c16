import numpy as np
import pytest
from reference import REFERENCE, needs_reference

from macropore.errors import InputError
from macropore.focus.chateaudun import chateaudun
from macropore.focus.runs import build_runs
from macropore.focus.sites.catalogue import CHATEAUDUN
from macropore.formats.macro.par import read_par
from macropore.scenario.substance import BY_HORIZON, DECAY_RATES

FOLDER = REFERENCE / "chateaudun"

# FOCUS Table 6: Kfoc, DT50, then the rates and Kd of its groups of layers.
RATE_LAYERS, KD_LAYERS = [4, 4, 4, 3], [4, 3, 1, 5, 2]
TABLE_6 = {
    "A": (103, 60, [0.0125, 0.00639, 0.00379, 0], [1.41, 0.95, 0.72, 0.31, 0.28]),
    "B": (17, 20, [0.0375, 0.01918, 0.01137, 0], [0.233, 0.156, 0.119, 0.051, 0.046]),
    "C": (172, 20, [0.0375, 0.01918, 0.01137, 0], [2.36, 1.58, 1.2, 0.516, 0.464]),
    "metabolite": (52, 100, [0.0075, 0.00385, 0.00228, 0], [0.712, 0.478, 0.364, 0.156, 0.14]),
    "D": (60, 20, [0.0375, 0.01918, 0.01137, 0], [0.82, 0.551, 0.418, 0.18, 0.162]),
}


@pytest.mark.parametrize("name", TABLE_6)
def test_the_old_parameterisation_gives_focus_table_6(name):
    kfoc, dt50, rates, kds = TABLE_6[name]
    row = {"name": name, "crop": "cer, spr", "kfoc": kfoc, "dt50": dt50}
    [run] = build_runs([row | {"g_as_per_ha": 1000, "app_j_day": 69}], parameterisation="4.2")
    soil, [substance] = run.scenario.soil, run.scenario.substances

    def by_layer(field):
        return np.repeat(substance.by_horizon(field, soil), soil.layer_counts())

    for pool in DECAY_RATES:
        assert by_layer(pool) == pytest.approx(np.repeat(rates, RATE_LAYERS), rel=4e-3)
    assert by_layer("kd_l_per_kg") == pytest.approx(np.repeat(kds, KD_LAYERS), rel=8e-3)
    assert substance.moisture_response == "macro4"
    assert [run.scenario.value(key) for key in ("EXPB", "TRESP", "FSTAR")] == [0.7, 0.079, 0.5]


def test_the_old_soil_holds_the_water_of_focus_table_2():
    soil = chateaudun(parameterisation="4.2").soil
    assert soil.retention == "brooks_corey"
    assert np.cumsum(soil.layer_thicknesses_mm())[[3, 11, 14]].tolist() == [250, 1000, 1900]
    at_10_kpa = [
        each.boundary_water_pct * (each.boundary_tension_cm / 100) ** each.pore_size_index
        for each in soil.horizons
    ]
    assert at_10_kpa == pytest.approx([36.6, 37.2, 37.2, 37.8, 37.8, 37.4], abs=0.05)


def test_the_old_crops_differ_where_the_focus_document_does():
    old, new = (chateaudun("apples", parameterisation=p).crops[0] for p in ("4.2", "5.5.4"))
    assert (old.max_root_depth_m, old.canopy_capacity_mm) == (1.9, 4)
    assert (new.max_root_depth_m, new.canopy_capacity_mm) == (1.0, 3)
    assert (old.young_root_depth_m, new.young_root_depth_m) == (1.89, 0.99)


def test_there_are_14_crops_and_two_have_two_seasons():
    crops = [chateaudun(name).crops[0] for name in CHATEAUDUN.crops]
    assert len(crops) == 14
    twice = [crop.name for crop in crops if len(getattr(crop, "seasons", ())) == 2]
    assert twice == ["Vegetables, leafy", "Vegetables, root"]


@pytest.mark.parametrize("options", [{"years_interval": 4}, {"parameterisation": "5"}])
def test_what_focus_does_not_define_is_refused(options):
    with pytest.raises(InputError, match="must be"):
        chateaudun(**options)


@needs_reference
@pytest.mark.parametrize("name", ["GW-A", "GW-B", "GW-C", "GW-D"])
def test_the_table_gives_the_scenario_that_macro_in_focus_writes(name):
    original = read_par(FOLDER / f"{name}.par")
    [run] = build_runs(FOLDER / "substances.csv", weather=FOLDER)
    ours = run.scenario
    for part in ("start", "end", "site", "bottom", "initial", "drains", "ditches", "management"):
        assert getattr(ours, part) == getattr(original, part)
    assert ours.crops[0].updated(name="") == original.crops[0].updated(name="")
    # A .par holds the fall of degradation with depth in the rates, which are compared below.
    but_for_that = {"horizons": {"__all__": {"degradation_factor"}}}
    assert ours.soil.model_dump(exclude=but_for_that) == original.soil.model_dump(
        exclude=but_for_that
    )

    [theirs], [substance] = original.substances, [s for s in ours.substances if s.name == name]
    for field in BY_HORIZON:
        expected = theirs.by_horizon(field, original.soil)
        assert substance.by_horizon(field, ours.soil) == pytest.approx(expected, rel=1e-6)
    compared = {*BY_HORIZON, "name", "koc_l_per_kg", "dt50_days", "applications"}
    assert substance.model_dump(exclude=compared) == theirs.model_dump(exclude=compared)
    assert substance.applications == tuple(a.updated(water_mm=0) for a in theirs.applications)
