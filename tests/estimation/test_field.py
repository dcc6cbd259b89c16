"""What makes an estimated soil into a real field: tillage, depth, dates and weather."""

from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from estimation.soils import classes, column, loam, one, row
from pytest import approx

import macropore
from macropore import InputError, InputWarning
from macropore.cli import main
from macropore.estimation import estimate
from macropore.formats.tables.table import write_table
from macropore.simulation.layers import layer_parameters
from macropore.simulation.vegetation import crop_by_day

CALENDAR = [
    {"crop": "winter wheat", "sowing": "2002-09-23", "harvest": "2003-08-20"},
    {"crop": "spring barley", "emergence": "2004-04-20", "harvest": "2004-08-10"},
    {"crop": "grass", "emergence": "2001-01-01", "harvest": "2002-09-15"},
    {"crop": "cover crop", "emergence": "2003-09-01", "harvest": "2004-03-01"},
]


def leaves(scenario, *days):
    return crop_by_day(scenario, pd.DatetimeIndex(days))["total_area"].tolist()


def test_tilled_land_has_a_harrowed_layer_and_says_so():
    [soil] = estimate(loam("fine"))
    assert [(x.name, x.bottom_cm) for x in soil.horizons[:2]] == [("At", 6), ("Ap", 25)]
    assert column(soil, "ASCALE")[:2] == [3, 50]
    assert any("6 cm are taken as harrowed" in note for note in soil.scenario().notes)
    for options in ({"crop": "grass"}, {"land_use": "no-till"}, {"harrowed_cm": 0}):
        assert classes(estimate(loam("fine"), **options)[0]).split()[0] == "III"


def test_a_given_pathlength_is_not_harrowed_away():
    [soil] = estimate([row("Ap", 0, 25, ASCALE=40), *loam()[1:]])
    assert column(soil, "ASCALE")[0] == 40
    assert any("with no harrowed layer" in note for note in soil.notes)


def test_reduced_tillage_warns_where_it_changes_nothing(recwarn):
    rows = [row("Ap", 0, 25), row("Ah", 25, 30), *loam(top_cm=30)[1:]]
    estimate([row("Ah", 0, 25), *loam()[1:]], land_use="reduced-till")
    assert not recwarn
    with pytest.warns(InputWarning, match="same parameters as conventional.*call it Ah"):
        estimate(rows, land_use="reduced-till")


def test_degradation_follows_depth_whatever_the_horizons():
    def soil(*depths):
        below = [row("C", *span, "coarse") for span in pairwise(depths)]
        return one([row("Ap", 0, 25, "coarse"), *below]).soil

    assert soil(25, 200) == soil(25, 30, 60, 100, 200)
    layers = layer_parameters(soil(25, 47, 83, 200))
    by_depth = pd.Series(layers["degradation_factor"], layers["thickness_mm"].cumsum().round() / 10)
    spans = (by_depth.loc[a + 0.01 : b] for a, b in [(0, 30), (30, 60), (60, 100), (100, 200)])
    assert [set(each) for each in spans] == [{1}, {0.5}, {0.3}, {0}]


def test_the_parts_of_a_horizon_go_by_its_name_and_share_its_layers():
    scenario = one(loam(NLAYER=19)).scenario()
    assert scenario.soil.layer_counts()[1:5] == [1, 6, 8, 4]
    assert scenario.replace(ASCALE_B=7).value("ASCALE_all") == [15, 7, 7, 7, 7, 1]
    assert len(one(loam(degradation_factor=0.2)).soil.horizons) == 3


def test_too_few_layers_are_raised_to_one_a_horizon():
    [soil] = estimate(loam(), layers=4)
    assert min(soil.soil.layer_counts()) == 1 and soil.soil.layers < 12
    assert any("numerical layers, not 4" in note for note in soil.notes)


def test_depth_lysimeter_latitude_and_bare_soil():
    deep = one(loam(), profile_depth_cm=320, hydrologic_class="low-lying", climate_zone=2)
    assert (deep.soil.depth_cm, deep.options.hydrologic_class) == (320, "O")
    scenario = one(loam()[:2], lysimeter=True, latitude_deg=59.8, crop="bare soil").scenario()
    assert (scenario.soil.depth_cm, scenario.bottom.kind) == (120, "lysimeter")
    assert (scenario.site.latitude_deg, scenario.crops) == (59.8, ())
    assert scenario.soil_origin == "estimated" and "WWW" in scenario.outputs.variables
    with pytest.raises(InputError, match="lysimeter: a lysimeter cannot have the drains"):
        one(loam(), lysimeter=True, hydrologic_class="U")


def test_the_set_up_of_moeys():
    rows = [row("Ap", 0, 40), row("B", 40, 100, bulk_density=1.7)]
    pesticide = {"name": "P", "koc_l_per_kg": 50, "dt50_days": 20}
    scenario = one(rows, scheme="moeys").scenario(substances=[pesticide])
    assert [scenario.value(name) for name in ("ROOTMAX", "DIFF", "FSTAR")] == [0.4, 1.9e-9, 1]
    assert (scenario.soil.depth_cm, scenario.bottom.kind) == (100, "lysimeter")
    assert one(rows).crop.max_root_depth_m == 1.1


def test_a_waterlogged_soil_asks_for_a_class():
    with pytest.warns(InputWarning, match="Btg is waterlogged at times"):
        one(loam(horizon="Btg"))


@pytest.mark.parametrize(
    ("options", "days"),
    [
        ({"emergence_day": 282, "harvest_day": 232}, (282, 90, 172, 232)),
        ({"emergence_day": 5}, (5, 90, 151, 196)),
        ({"crop": "maize", "emergence_day": 140, "full_leaf_day": 210}, (140, 141, 210, 274)),
        ({"crop": "cover crop", "emergence_day": 365, "harvest_day": 100}, (365, 1, 62, 100)),
    ],
)
def test_crop_dates(options, days):
    assert tuple(dict(one(loam(), **options).crop.seasons[0]).values()) == days


def test_a_calendar_has_crops_in_any_order_with_bare_soil_between():
    scenario = one(loam()).scenario(calendar=CALENDAR)
    assert (scenario.start, scenario.end) == (datetime(2001, 1, 1), datetime(2005, 1, 1))
    grass, ploughed, wheat, stubble = "2002-09-15", "2002-09-30", "2003-07-01", "2003-08-25"
    assert leaves(scenario, grass, ploughed, wheat, stubble) == [5, 0, 5, 0]
    cover, seedbed, barley, after = "2004-02-20", "2004-04-01", "2004-08-01", "2004-11-15"
    assert leaves(scenario, cover, seedbed, barley, after) == [3, 0, 5, 0]


def test_in_a_rotation_grass_gives_way_to_winter_wheat():
    grass, wheat = (one(loam(), crop=name).crop for name in ("grass", "winter wheat"))
    scenario = one(loam()).scenario(crops=[grass, wheat])
    days = "2001-10-20", "2001-10-26", "2002-06-15", "2002-09-01", "2003-01-01"
    assert leaves(scenario, *days) == [5, 0, 5, 0, 5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sowing": "2002-08-01"}, "row 1, emergence: 'grass' stands until 2002-09-15"),
        ({"harvest": "2002-09-30"}, "row 1, harvest: harvest must be after emergence"),
        ({"harvest": "soon"}, "row 1, harvest: "),
        ({"crop": "wheat"}, "row 1, crop: unknown crop"),
        ({"yield": 8}, "unknown column 'yield'"),
    ],
)
def test_a_bad_calendar_is_refused_at_its_cell(change, message):
    with pytest.raises(InputError, match=message):
        one(loam()).scenario(calendar=[CALENDAR[0] | change, *CALENDAR[1:]])


def test_years_without_a_crop_and_doses_outside_the_run_are_warned_of():
    tracer = {"name": "Br", "kind": "tracer"}
    tracer["applications"] = [{"date": "2007-03-01", "dose_g_per_ha": 1}]
    with pytest.warns(InputWarning):
        scenario = one(loam()).scenario(calendar=CALENDAR, end="2007-01-01", substances=[tracer])
    first, second = scenario.notes[:2]
    assert "bare from 2004-08-10 to 2006-12-31" in first and "2007-03-01 is outside" in second


def test_one_command_sets_up_a_drained_field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2002-09-01", "2003-10-15")
    hours = pd.date_range("2002-09-01 06:00", "2003-10-16", freq="h")
    met = {"date": days, "max_temperature_c": 9, "min_temperature_c": 5, "evaporation_mm": 1}
    write_table(pd.DataFrame(met), "met.csv")
    write_table(pd.DataFrame({"date": hours, "rain_mm": 3.0 * (hours.hour == 4)}), "rain.csv")
    write_table(pd.DataFrame(loam()), "soil.csv")
    write_table(pd.DataFrame(CALENDAR), "crops.csv")
    (tmp_path / "br.toml").write_text(
        '[[substances]]\nname = "Br"\nkind = "tracer"\n'
        "applications = [{ date = 2002-11-24, dose_g_per_ha = 1000 }]\n",
        "utf-8",
    )
    command = (
        "estimate soil.csv --hydrologic-class slow-drained --weather met.csv --rain rain.csv "
        "--calendar crops.csv --substances br.toml --option layers=30 "
        "--option water_table_depth_cm=50 --out field.toml"
    )
    assert main(command.split()) == 0
    scenario = macropore.load("field.toml")
    assert (scenario.start, scenario.end) == (datetime(2002, 9, 2), datetime(2003, 10, 16))
    assert scenario.weather.hourly_rain
    assert scenario.bottom.outflow_rate_per_h == approx(0.25 * 2 / 24 / 1500, rel=1e-5)
    results = macropore.run(scenario.updated(end=datetime(2002, 12, 1)))
    assert results["SSEEP"][0] > 0
    assert results.solute_balance.sel(solute_term="applied").sum() == approx(100)
    assert results.attrs["screening_only"] and "R is 2 mm/day" in results.attrs["notes"]


def test_a_focus_climate_is_named_and_gives_the_latitude():
    scenario = one(loam()).scenario(climate="jokioinen")
    assert scenario.site.latitude_deg > 60 and scenario.site.mean_temperature_c < 6
    assert any("climate of the FOCUS site Jokioinen" in note for note in scenario.notes)


@pytest.mark.parametrize(("kind", "thickest_mm"), [("L", 90), ("Y", 22)])
def test_layers_thicken_with_depth_unless_their_number_is_given(kind, thickest_mm):
    options = {"hydrologic_class": kind, "climate_zone": 2}
    layers = np.array(estimate(loam(), **options)[0].soil.layer_thicknesses_mm())
    assert len(layers) % 8 == 0 and layers[0] == 3 and 0.7 < layers.max() / thickest_mm < 1
    assert {300, 600, 1000, 2000} <= set(layers.cumsum().round(6))
    even = estimate(loam(), layers=200, **options)[0].soil.layer_thicknesses_mm()
    assert even[-100:] == [10] * 100
