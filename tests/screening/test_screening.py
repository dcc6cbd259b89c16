import json
import tomllib
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from manual import blocks
from pytest import approx

import macropore
from macropore import InputError, InputWarning, SimulationError
from macropore.cli import main
from macropore.formats.tables.table import write_table
from macropore.notes import Note, collecting
from macropore.report.screening import write_screening
from macropore.screening.plan import plan_screening, read_inputs
from macropore.screening.ranking import by_soil, rank, screen
from macropore.weather import CHATEAUDUN, CLIMATES, generate

ROOT = Path(__file__).parents[2]
HOSTILE = "<script>$x$"
SOILS = f"""profile,horizon,top_cm,bottom_cm,clay_pct,silt_pct,oc_pct,hydrologic_class
007,Ap,0,25,4,9,1.0,L
007,C,25,200,3,5,0.2,
{HOSTILE},Ap,0,25,48,35,2.0,U
{HOSTILE},B,25,200,52,35,0.5,
"""
MOBILE = {"name": "Mobile", "koc_l_per_kg": 5, "dt50_days": 200}
MOBILE["applications"] = [{"day": 300, "dose_g_per_ha": 1000}]
BOUND = MOBILE | {"name": "Bound", "koc_l_per_kg": 500, "dt50_days": 20}


def study_in(folder, **more):
    (folder / "soils.csv").write_text(SOILS, "utf-8")
    study = {"soils": str(folder / "soils.csv"), "years": 3, "warm_up_years": 1}
    return study | {"options": {"layers": 25}, "substances": [MOBILE, BOUND]} | more


def plan(study):
    return plan_screening(read_inputs(study), lambda: None)


@pytest.fixture(scope="module")
def screening(tmp_path_factory):
    return screen(study_in(tmp_path_factory.mktemp("study"), crops=["winter cereals", "grass"]))


def test_sand_leaches_and_clay_drains(screening):
    table = screening.ranking.set_index(["substance", "crop", "profile"])
    assert len(table) == 8 and not table.error.any()
    sand, clay = (table.loc["Mobile", "winter cereals", name] for name in ("007", HOSTILE))
    assert (sand.groundwater_rank, sand.drains_rank, sand.drains_g_per_ha) == (1, 2, 0)
    assert (clay.groundwater_rank, clay.drains_rank, clay.groundwater_g_per_ha) == (2, 1, 0)
    assert np.isnan(sand.drains_ug_per_l) and np.isnan(clay.groundwater_ug_per_l)
    assert table.loc["Bound", "winter cereals", HOSTILE]["rank"] == 1
    assert table.loc["Bound", "grass", "007"].land_use == "perennial"


def test_the_losses_are_those_of_a_single_run(screening):
    case = screening.cases[1]
    run = macropore.run(case.scenario).sel(substance="Mobile", day=slice("2002", None))
    row = screening.ranking.query("profile == @HOSTILE").iloc[0]
    mass, water = float(run.drain_solute.sum()), float(run.drain_water.sum())
    assert row.drains_g_per_ha == approx(10 * mass / 2, rel=1e-6)
    assert row.drains_ug_per_l == approx(1000 * mass / water, rel=1e-6)
    assert row.loss_pct == approx(100 * mass / 200, rel=1e-6)
    assert row.peak_drains_ug_per_l > row.drains_ug_per_l


def test_ids_and_names_stay_text(screening, tmp_path):
    write_screening(screening, tmp_path)
    soils = pd.read_csv(tmp_path / "by_soil.csv", dtype={"profile": str})
    assert sorted(soils.profile) == ["007", HOSTILE]
    types = (tmp_path / "by_soil.csvt").read_text("utf-8").split(",")
    assert types[0] == '"String"' and len(types) == len(soils.columns)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;$x$" in page
    assert "The weather was generated" in page and "Bulk density is missing" in page


def test_it_is_for_screening_only_and_keeps_its_notes(screening, tmp_path):
    assert screening.screening_only and len(screening.claim.reasons) == 2
    assert "007: Roots reach 25 cm, stopped by C: parent material." in screening.notes
    write_screening(screening, tmp_path)
    stored = json.loads((tmp_path / "notes.json").read_text("utf-8"))
    assert tuple(map(Note.of, stored)) == screening.notes
    assert pd.read_csv(tmp_path / "by_soil.csv").screening_only.all()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "For screening only" in page and "card good" not in page and "at 200 cm" in page


def test_over_a_water_table_only_the_water_that_goes_down_counts(tmp_path):
    """17.8 mm a year go down and 16.3 rise. Over the net flow, the concentration would be 42.8."""
    mobile = MOBILE | {"koc_l_per_kg": 20, "dt50_days": 30}
    options = {"hydrologic_class": "X", "climate_zone": 2, "harrowed_cm": 0, "layers": 200}
    study = study_in(tmp_path, years=10, warm_up_years=3, substances=[mobile], options=options)
    (tmp_path / "soils.csv").write_text(
        "horizon,top_cm,bottom_cm,clay_pct,silt_pct,oc_pct,degradation_factor\n"
        "Ap,0,25,18,38,1.5,1\nB,25,70,22,36,0.4,0.511\n"
        "BC,70,110,20,36,0.2,0.225\nC,110,200,20,36,0.1,0\n",
        "utf-8",
    )
    [row] = screen(study).ranking.itertuples()
    assert (row.downward_mm, row.percolation_mm) == approx((17.8, 1.5), abs=0.3)
    assert row.groundwater_ug_per_l == approx(3.4, rel=0.04)


def test_focus_climates_are_on_offer_and_give_the_excess_rain(tmp_path):
    study = study_in(tmp_path, weather=["hamburg", {"climate": "Porto", "name": "Coast"}])
    (tmp_path / "soils.csv").write_text(SOILS.replace(",U", ",Y"), "utf-8")
    with collecting() as notes:
        _, north, _, south = plan(study).cases
    assert (north.weather, south.weather) == ("Hamburg", "Coast")
    assert south.scenario.weather.climate == CLIMATES["Porto"]
    assert south.scenario.bottom.outflow_rate_per_h > north.scenario.bottom.outflow_rate_per_h
    assert "The weather is generated from the climate of the FOCUS site Hamburg." in notes


def test_a_study_maps_its_columns(tmp_path):
    table = tmp_path / "substances.csv"
    table.write_text("name,Q,dt50,g_as_per_ha,app_j_day\nA,80,20,500,120\n", "utf-8")
    study = study_in(tmp_path, columns={"oc": "[g/kg]"}, substances=[], substance_table=str(table))
    scenario = plan(study | {"substance_columns": ["kfoc=Q"]}).cases[0].scenario
    assert (scenario.value("ORGC_1"), scenario.value("KOC")) == (0.1, 80)


def test_ties_share_a_rank_and_a_failure_has_none():
    losses = {("a", "P"): 0, ("b", "P"): 0, ("c", "P"): 2, ("d", "P"): 1}
    losses |= {("a", "Q"): 5, ("b", "Q"): 5, ("c", "Q"): 9, ("d", "Q"): np.nan}
    rows = pd.DataFrame(list(losses), columns=["profile", "substance"]).assign(weather="", crop="")
    names = "loss_g_per_ha groundwater_g_per_ha drains_g_per_ha loss_pct groundwater_ug_per_l"
    rows = rows.assign(**dict.fromkeys([*names.split(), "drains_ug_per_l"], tuple(losses.values())))
    ranking = rank(rows.assign(error=[""] * 7 + ["failed"]))
    assert "".join(ranking.profile) == "cdabcabd"
    assert ranking["rank"].fillna(0).tolist() == [1, 2, 4, 4, 1, 2, 2, 0]
    soils = by_soil(ranking)
    assert soils.loss_g_per_ha.dropna().tolist() == [11, 5, 5]
    assert list(zip(soils.profile, soils["rank"].fillna(0), soils.error, strict=True)) == [
        ("c", 1, ""),
        ("a", 2, ""),
        ("b", 2, ""),
        ("d", 0, "failed"),
    ]


def test_a_failed_run_is_reported_and_the_rest_are_kept(tmp_path, monkeypatch, capsys):
    from macropore.simulation import simulate as module

    def simulate(scenario, *given, real=module.simulate, **more):
        if scenario.drains:
            raise SimulationError("no convergence")
        return real(scenario, *given, **more)

    monkeypatch.setattr(module, "simulate", simulate)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study_in(tmp_path)), "utf-8")
    assert main(["screen", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
    assert "warning: 1 of 2 runs failed" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out" / "by_soil.csv")["rank"].fillna(0).tolist() == [1, 0]
    assert "no convergence" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_weather_from_a_file_and_fitted_to_it(tmp_path):
    wet = CHATEAUDUN.updated(rain_mm=[2 * x for x in CHATEAUDUN.rain_mm])
    daily = generate(wet, datetime(1980, 1, 1), datetime(1992, 1, 1))
    write_table(daily.reset_index(), path := tmp_path / "weather.csv")
    weather = [
        {"name": "measured", "met_file": str(path), "first_year": 1985},
        {"name": "fitted", "fit_climate_to": str(path), "options": {"soil_climate": "cryic"}},
    ]
    measured, _, fitted, _ = plan(study_in(tmp_path, weather=weather)).cases
    assert (measured.scenario.start.year, measured.scenario.end.year) == (1985, 1988)
    assert not measured.drivers.synthetic_weather and fitted.drivers.synthetic_weather
    assert sum(fitted.scenario.weather.climate.rain_mm) == approx(1296, rel=0.15)
    assert fitted.estimate.options.soil_climate == "cryic"


def test_dates_in_a_substance_table_follow_each_crop(tmp_path):
    season = {"emergence_day": 140, "full_leaf_day": 220, "harvest_day": 280}
    crops = ["potatoes", {"crop": "maize", "season": season}]
    table = str(ROOT / "examples" / "substances.csv")
    with pytest.warns(InputWarning, match="replaced by the estimated one"):
        cases = plan(study_in(tmp_path, crops=crops, substances=[], substance_table=table)).cases
    assert [case.scenario.substances[0].applications[0].day for case in cases[::2]] == [130, 150]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"soil": "x"}, "did you mean soils"),
        ({"soils": "absent.csv"}, "absent.csv was not found"),
        ({"substances": []}, "either .* or a substance_table"),
        ({"substances": [MOBILE | {"applications": []}]}, "needs applications or parents"),
        ({"substances": [MOBILE, MOBILE]}, "two substances are called Mobile"),
        ({"warm_up_years": 3}, "3 years leave none"),
        ({"crops": ["maize", "maize"]}, "a name of its own"),
        ({"crops": [{"crop": "maize", "options": {"hydrologic_class": "Q"}}]}, "more than one of"),
        ({"options": {"landuse": "no-till"}}, "options: unknown key landuse"),
        ({"weather": "Paris"}, "weather 1, climate: unknown climate 'Paris'"),
        ({"weather": [{"name": "w"}]}, "needs one of met_file, climate and fit_climate_to"),
    ],
)
def test_refusals(more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plan(study_in(tmp_path, **more))


def test_the_manuals_study_is_the_example():
    example = (ROOT / "examples" / "screening.toml").read_text("utf-8")
    assert tomllib.loads(blocks("screening.md", "toml")[0]) == tomllib.loads(example)


def test_a_substance_table_needs_no_crop(tmp_path, recwarn):
    table = tmp_path / "substances.csv"
    table.write_text("name,kfoc,dt50,g_as_per_ha,app_j_day\nA,80,20,500,120\n", "utf-8")
    cases = plan(study_in(tmp_path, substances=[], substance_table=str(table))).cases
    assert cases[0].scenario.substances[0].koc_l_per_kg == 80
    assert not any("replaced" in str(each.message) for each in recwarn)


def test_the_command_fails_if_every_run_does(tmp_path, monkeypatch, capsys):
    def simulate(*given, **more):
        raise SimulationError("no convergence")

    monkeypatch.setattr("macropore.simulation.simulate.simulate", simulate)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study_in(tmp_path)), "utf-8")
    assert main(["screen", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 1
    assert "error: 2 of 2 runs failed" in capsys.readouterr().err


def test_a_look_up_table_rides_on_the_same_water(tmp_path):
    sprayed = MOBILE | {"applications": [{"day": 300, "dose_g_per_ha": 1000, "water_mm": 5}]}
    study = study_in(tmp_path, substances=[sprayed])
    plain = screen(study).ranking
    result = screen(study | {"lookup": {"koc_l_per_kg": [5, 300], "dt50_days": [10, 200]}})
    assert len(result.runs) == 2 and len(result.lookup) == 8
    assert list(result.ranking.loss_g_per_ha) == approx(list(plain.loss_g_per_ha))
    losses = result.lookup.set_index(["koc_l_per_kg", "dt50_days", "profile"]).loss_g_per_ha
    for row in plain.itertuples():
        assert losses[5, 200, row.profile] == approx(row.loss_g_per_ha, rel=1e-4)
        assert losses[300, 10, row.profile] < row.loss_g_per_ha
    assert tmp_path / "out" / "lookup.csv" in write_screening(result, tmp_path / "out")
