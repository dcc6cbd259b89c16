"""Validation, layers and addressing."""

import math

import pytest
from columns import GRASS, LOAM, column, dose, pesticide
from hypothesis import given, settings
from hypothesis import strategies as st

from macropore.errors import InputError, InputWarning
from macropore.scenario import Soil

TWO = [LOAM | {"thickness_cm": 30}, LOAM | {"thickness_cm": 70, "degradation_factor": 0.5}]
BASE = column(10, horizons=TWO, crops=[GRASS], substances=[pesticide(applications=dose())])


def test_all_problems_are_listed_with_their_place():
    horizons = [LOAM | {"n": 0.9, "tickness_cm": 3}, LOAM | {"boundary_water_pct": 50}]
    with pytest.raises(InputError) as error:
        column(
            10, horizons=horizons, soil={"DV": 3}, substances=[pesticide(freundlich_exponent="x")]
        )
    assert str(error.value).splitlines() == [
        "soil, horizons 1, n: N is 0.9 but must be above 1 and at most 10",
        "soil, horizons 1: unknown key tickness_cm (did you mean thickness_cm?)",
        "soil, horizons 2, boundary_water_pct: XMPOR is 50 but must be below "
        "saturated_water_pct (TPORV), 44",
        "soil: DV is called dispersivity_cm here",
        "substances 1, freundlich_exponent: input should be a valid number, "
        "unable to parse string as a number, not 'x'",
    ]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"substances": [pesticide(parents={"P": 1})]}, "cycle: P → P"),
        ({"substances": [pesticide(parents={"Q": 1})]}, "Q, which is not among the substances"),
        ({"substances": [pesticide(), pesticide()]}, "two substances are called P"),
        ({"substances": [pesticide(kd_l_per_kg=1)]}, "either koc_l_per_kg or kd_l_per_kg"),
        ({"substances": [pesticide(dt50_days=None)]}, "either dt50_days or all four"),
        ({"substances": [pesticide(kind="tracer")]}, "neither sorbs nor degrades"),
        ({"substances": [pesticide(freundlich_exponent=[1, 1])]}, "has 2 values for 1 horizons"),
        ({"substances": [pesticide(dt50_days=math.nan)]}, "finite number"),
        ({"drains": {"depth_m": 1.2, "spacing_m": 10}}, r"DRAINDEP is 1.2, below the base"),
        ({"outputs": {"variables": ["TFLOWOT"]}}, "did you mean TFLOWOUT"),
        ({"outputs": {"variables": ["TEMP"], "layers": {"TEMP": [101]}}}, "no layer 101 among 100"),
        ({"horizons": [LOAM | {"tortuosity": -9}]}, "conductivity would rise as the soil dries"),
        ({"end": "2000-01-01"}, "before it starts"),
    ],
)
def test_inconsistent_scenarios_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        column(10, **parts)


def test_crops_cannot_overlap():
    winter = {"kind": "annual", "max_leaf_area": 5, "harvest_leaf_area": 1, "max_root_depth_m": 1}
    winter["seasons"] = [{"emergence_day": 290, "full_leaf_day": 150, "harvest_day": 200}]
    late = winter | {"seasons": [{"emergence_day": 120, "full_leaf_day": 220, "harvest_day": 300}]}
    with pytest.raises(InputError, match="crop 2 emerges before crop 1 is harvested"):
        column(10, crops=[late, winter])
    first = GRASS | {"from_date": "2001-01-01", "to_date": "2001-11-01"}
    with pytest.raises(InputError, match="crops 2, from_date: crop 1 stands until 2001-11-01"):
        column(10, crops=[first, winter | {"from_date": "2001-10-17", "to_date": "2002-07-19"}])
    with pytest.raises(InputError, match="crops 2: beside crops with dates"):
        column(10, crops=[first, winter])


def test_a_koc_that_replaces_other_sorption_is_warned_of():
    with pytest.warns(InputWarning, match="not in proportion to carbon"):
        BASE.replace(ZKD_2=50).replace(KOC=20)


def test_layers_are_shared_out_as_macro_does():
    horizons = [LOAM | {"thickness_cm": cm} for cm in (25, 25, 10, 40, 20, 70)]
    soil = Soil.from_dict({"layers": 200, "horizons": horizons})
    assert soil.layer_counts() == [26, 26, 10, 42, 21, 75]
    assert soil.layer_thicknesses_mm()[:5] == pytest.approx([3, 4, 6, 7, 230 / 22])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.floats(0.2, 300), min_size=1, max_size=15))
def test_layers_always_fill_the_profile(thicknesses):
    soil = Soil.from_dict({"horizons": [LOAM | {"thickness_cm": cm} for cm in thicknesses]})
    assert sum(soil.layer_thicknesses_mm()) == pytest.approx(10 * sum(thicknesses))
    assert min(soil.layer_thicknesses_mm()) > 0


def test_parameters_go_by_macro_or_plain_name_in_any_case():
    changed = BASE.replace(KSM_2=0.5, ascale_all=30, dispersivity_cm=7, dose_g_per_ha=200)
    assert changed.value("boundary_conductivity_mm_per_h_all") == [2, 0.5]
    assert changed.value("ASCALE_all") == [30, 30]
    assert (changed.value("DV"), changed.value("application.dose_g_per_ha")) == (7, 200)
    assert BASE.value("DV") == 5


@pytest.mark.parametrize(
    ("soil", "substance"),
    [({"ORGC_1": 4}, {"ZKD_2": 1}), ({"degradation_factor_1": 0.3}, {"DEG_2": 0.01})],
)
def test_a_substance_is_spread_over_the_soil_that_the_same_call_sets(soil, substance):
    in_turn = BASE.replace(**soil).replace(**substance)
    assert in_turn.substances != BASE.replace(**substance).substances
    assert BASE.replace(**soil, **substance) == BASE.replace(**substance, **soil) == in_turn


@pytest.mark.filterwarnings("ignore:.*not in proportion to carbon")
def test_sorption_and_degradation_can_be_set_in_either_form():
    rate = math.log(2) / 30
    by_horizon = BASE.replace(ZKD_2=0.1, DEGMIL_1=2 * rate)
    assert by_horizon.value("ZKD") == [0.5, 0.1]
    assert by_horizon.value("DEGMIS") == pytest.approx([rate, rate / 2])
    back = by_horizon.replace(KOC=100, dt50_days=30)
    assert back.value("ZKD") == [1, 1]
    assert back.value("DEGMIL") == pytest.approx([rate, rate / 4])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"KSM": 1}, "needs a horizon"),
        ({"KSM_3": 1}, "from 1 to 2"),
        ({"KMS_1": 1}, "no parameter KMS_1"),
        ({"DRAINDEP": 1}, "no parameter DRAINDEP"),
        ({"KOC": 1, "substance": "Q"}, "say which substance, one of P"),
        ({"name": "x"}, "could be scenario.name or"),
        ({"KSM_1": -1}, "KSM is -1 but must be above 0"),
    ],
)
def test_an_address_that_is_wrong_or_unclear_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        BASE.replace(**values)


def test_a_change_leaves_the_rest_of_the_site_to_the_weather():
    changed = BASE.updated(site={"mean_temperature_c": 5}).replace(ANNAMP=4)
    assert changed.site.model_fields_set == {"mean_temperature_c", "temperature_amplitude_c"}
