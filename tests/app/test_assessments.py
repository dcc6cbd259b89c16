"""The FOCUS, field and screening pages, in a browser, against the library."""

import re
import shutil
from datetime import date
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from docx import Document
from playwright.sync_api import expect

import macropore
from macropore.estimation import estimate
from macropore.focus import assess
from macropore.focus.runs import build_runs
from macropore.formats.macro.par import read_par
from macropore.formats.tables.table import write_table
from macropore.formats.weather.reading import read_weather
from macropore.report.numbers import concentration, number
from macropore.report.run.summary import summarise
from macropore.screening.ranking import screen
from macropore.studies import Runner
from macropore.weather import CHATEAUDUN, disaggregate, generate
from macropore.weather.files import write_hourly_rain

pytestmark = pytest.mark.filterwarnings("ignore::macropore.InputWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>"
PARENT = {"id": 1, "name": MARKUP, "crop": "Maize", "kfoc": 140.5, "dt50": 25}
PARENT |= {"g_as_per_ha": 250, "app_j_day": "emergence+10", "g_per_mol": 320}
METABOLITE = {"id": 2, "name": "Acid", "kfoc": 20, "dt50": 40, "g_as_per_ha": 0}
METABOLITE |= {"g_per_mol": 290, "parent_id": 1, "transf_f": 0.6}


def weather_file(folder, years):
    daily = generate(CHATEAUDUN.updated(seed=7), date(1990, 1, 1), date(1990 + years, 1, 1))
    write_table(daily.reset_index(), path := folder / "station.csv")
    return path


def test_a_modeller_gets_the_librarys_pecgw_and_a_word_report(user, app, tmp_path):
    user.visit("/")
    user.goes_on(user.page.get_by_text("FOCUS assessment").click)
    user.click("Paste")
    from_excel = pd.DataFrame([PARENT]).to_csv(sep="\t", decimal=",", index=False)
    user.answer("Use these", Pasted_table=from_excel)
    expect(user.field("substances.0.kfoc")).to_have_value("140.5")
    user.click("Add substance")
    user.type("substances.1.", **METABOLITE | {"transf_f": "0,6", "dt50": "-40"})
    user.type(name="Maize herbicide")
    user.upload("Upload weather", weather := weather_file(tmp_path, 26))
    user.accept()
    expect(user.box("weather")).to_contain_text("weather/station.csv")

    # A wrong value is explained beside its field, stops the run, and outlasts a reload.
    expect(user.box("substances.1.dt50")).to_contain_text("must be above 0")
    user.click("Run")
    user.sees("Mend what is marked")
    user.reload()
    expect(user.field("substances.1.dt50")).to_have_value("-40")
    assert not (app.folder / "focus").exists()

    user.type("substances.1.", dt50=40)
    user.goes_on(user.click, "Run")
    user.reload()
    expected = assess([PARENT, METABOLITE], weather=weather).pec
    assert list(expected["under_limit"]) == [True, False]
    for row, verdict in zip(expected.itertuples(), ("Under", "Not under"), strict=True):
        expect(user.tile(row.name).locator(".value")).to_have_text(concentration(row.pec_ug_per_l))
        expect(user.tile(row.name)).to_contain_text(f"{verdict} the limit")
        expect(user.tile(row.name)).to_contain_text("The weather is not recognised")
    expect(user.page.locator(".tile.good")).to_have_count(0)
    assert "Acid" in Document(user.download("Word report")).element.xml
    user.fits()
    table = pd.read_csv(user.download("Table"))
    assert list(table["pec_ug_per_l"]) == pytest.approx(list(expected["pec_ug_per_l"]), rel=1e-9)
    assert "Acid" in user.download("Download report").read_text("utf-8")
    user.page.goto(user.button("Read report").get_attribute("href"))
    user.page.set_viewport_size({"width": 400, "height": 800})
    chart = user.page.get_by_alt_text("PECgw of each substance against the limit")
    assert chart.bounding_box()["width"] < 400
    user.page.set_viewport_size({"width": 1366, "height": 768})
    user.visit("/focus?name=Maize herbicide")

    user.type("substances.1.", kfoc=21)
    user.sees("The inputs have changed since")

    # The same name in a new assessment would replace this one.
    user.goes_on(user.click, "New")
    user.type(name="Maize herbicide")
    expect(user.box("name")).to_contain_text("exists already")


def test_an_upload_is_corrected_where_it_is_shown_and_not_kept_if_cancelled(user, app, tmp_path):
    table = tmp_path / "mine.csv"
    table.write_text("name;Sorp;dt50;dose;app_j_day\n=1+1;0,5;20;1.250;100\n")
    user.visit("/focus")
    user.upload("Upload", table)
    user.sees("kfoc is missing")
    expect(user.page.get_by_role("dialog")).not_to_contain_text("--column")
    user.answer("Cancel")
    expect(user.page.get_by_role("dialog")).to_have_count(0)
    assert not (app.folder / "uploads").exists()

    user.upload("Upload", table)
    user.read_as("Sorp", "Kfoc")
    user.sees("1.250 could be read two ways")
    user.page.get_by_label("dose, row 2").fill("1,25")
    user.read_as("dose", unit="kg/ha")
    expect(user.page.get_by_role("cell", name="1250", exact=True)).to_be_visible()
    user.fits()
    user.accept()
    expect(user.field("substances.0.g_as_per_ha")).to_have_value("1250")

    # Without a crop it cannot run, but it can be saved.
    user.type(name="Unfinished")
    user.goes_on(user.click, "Save")
    user.pick("substances.0.crop", "Maize")
    user.type("substances.0.", soil="Hamburg; Piacenza", app_j_day="BBCH 12", f_int="auto")
    expect(user.page.locator(".box.wrong")).to_have_count(0)
    user.click("Save")
    expect(user.button("Saved")).to_be_visible()
    user.reload()
    expect(user.field("substances.0.name")).to_have_value("=1+1")
    assert len(build_runs(app.folder / "focus" / "Unfinished.substances.csv")) == 2


def test_a_double_click_removes_one_substance(user):
    user.visit("/focus")
    user.click("Paste")
    user.answer("Use these", Pasted_table=(EXAMPLES / "substances.csv").read_text("utf-8"))
    user.click("Remove substance 2")
    user.button("Remove").evaluate("button => { button.click(); button.click() }")
    expect(user.field("substances.1.name")).not_to_have_value("Acid")
    user.type("substances.0.", dt50=-1)  # which is answered after both clicks
    expect(user.box("substances.0.dt50")).to_contain_text("must be above")
    expect(user.field("substances.1.name")).to_have_value("Amine")
    user.click("Discard")
    user.goes_on(user.answer, "Discard")
    expect(user.field("substances.0.name")).to_have_value("")


def test_an_adviser_gets_three_answers_from_weather_with_gaps_and_no_evaporation(
    user, app, tmp_path
):
    user.visit("/field")
    user.upload("Upload", EXAMPLES / "soils.csv")
    user.answer("Use it")
    user.sees("Which profile?")
    expect(user.page.get_by_role("dialog")).to_have_count(1)
    user.choose("Profile", "04-till")
    user.accept()
    user.pick("site.crop", "Winter rapeseed")
    user.pick("site.climate_zone", "2:")
    user.type("horizons.1.", top_cm=30)
    expect(user.box("horizons.1.top_cm")).to_contain_text("a gap")
    user.type("horizons.1.", top_cm=25)

    rows = pd.read_csv(EXAMPLES / "soils.csv", comment="#").query("profile == '04-till'")
    (soil,) = estimate(rows, climate_zone=2, crop="winter rapeseed", latitude_deg=55.5)
    drawn = [f"{x.name}: {x.texture_class}.*Class {x.flow_class}:" for x in soil.horizons]
    expect(user.page.locator(".horizon .about")).to_have_text(list(map(re.compile, drawn)))

    station = pd.read_csv(weather := weather_file(tmp_path, 4)).drop(index=[400, 401])
    station = station.drop(columns="evaporation_mm").rename(columns={"rain_mm": "Gauge"})
    station.assign(Gauge=(10 * station["Gauge"]).round()).to_csv(weather, index=False)
    user.upload("Upload weather", weather)
    user.sees("Values are missing on 1991-02-05 to 1991-02-06")
    user.read_as("Gauge", "Rainfall", "0.1 mm")
    user.sees("converted from 0.1 mm")
    user.accept()
    user.type(name="North")
    user.type("substances.0.", name="Herbicide", kfoc=45, dt50=35, g_as_per_ha=500)
    user.type("substances.0.", app_j_day="27 October")

    # Each remedy is on the page, and meanwhile the work can be saved.
    user.goes_on(user.click, "Save")
    expect(user.box("station.fill_gaps_days")).to_contain_text("enter 2 to fill them")
    user.type("station.", fill_gaps_days=2)
    expect(user.box("site.latitude_deg")).to_contain_text("no evaporation")
    user.type("site.", latitude_deg="55,5")
    expect(user.box("site.latitude_deg")).not_to_contain_text("no evaporation")
    user.button("Run").press("Enter")

    substance = {"name": "Herbicide", "koc_l_per_kg": 45, "freundlich_exponent": 0.9}
    substance |= {"dt50_days": 35, "applications": [{"day": 300, "dose_g_per_ha": 500}]}
    settings = {"met_file": str(weather), "fill_gaps_days": 2, "columns": ["rain=Gauge [0.1 mm]"]}
    summary = summarise(macropore.run(soil.scenario(weather=settings, substances=[substance])))
    (expected,) = summary["substances"]
    verdict = user.tile("Herbicide at 100 cm: 80th percentile of 1991–1993")
    expect(verdict.locator(".value")).to_have_text(concentration(expected["yearly_p80_ug_per_l"]))
    expect(verdict).to_contain_text("not calibrated")
    lost = expected["to_drains_mg_per_m2"]
    assert lost > 0
    expect(user.tile("Herbicide in drains")).to_contain_text(f"{number(lost)} mg/m²")
    user.sees("water takes it mainly")
    user.page.get_by_text("All the dates and doses that were tried").click()
    given = user.page.get_by_role("row", name="27 Oct (as given)")
    expect(given).to_contain_text(concentration(expected["yearly_p80_ug_per_l"]))
    assert "evaporation is estimated by" in user.download("Report").read_text("utf-8")
    user.fits()
    (stored,) = estimate(app.folder / "fields" / "North.soil.csv")
    assert stored.soil == soil.soil

    user.goes_on(user.click, "All parameters")
    assert read_par(user.download("Export .par")).value("N_2") == soil.soil.horizons[1].n
    user.tab("Soil")
    origins = {"clay_pct": "set", "n": "estimated", "shrinkage_slope": "default"}
    for name, origin in origins.items():
        expect(user.box(f"soil.horizons.0.{name}")).to_have_class(f"box {origin}")
    user.type("soil.horizons.0.", n=1.2)
    expect(user.box("soil.horizons.0.n")).to_have_class("box set")

    # The field's page must not pass off the edited simulation as its own, nor replace it unasked.
    user.click("Save")
    expect(user.button("Saved")).to_be_visible()
    user.visit("/field?name=North")
    user.sees("has been edited under All parameters")
    expect(user.tile("Herbicide in drains")).to_have_count(0)
    user.click("Run")
    user.sees("Replace the simulation?")
    assert macropore.load(app.folder / "fields" / "North.toml").value("N_1") == 1.2


def test_a_macro_db_soil_is_drawn_and_run_with_rain_spread_over_the_hours(user, tmp_path):
    user.visit("/field")
    user.click("MACRO-DB soil")
    user.pick("classes.parent_material", "Till")
    user.pick("classes.texture_class", "2b")
    user.pick("classes.humus_class", "Medium")
    expect(user.box("classes.drained")).to_contain_text("needs drained")
    user.pick("classes.drained", "yes")
    user.pick("swedish site.climate_zone", "1a")
    expect(user.page.locator(".horizon .about")).to_have_count(5)
    user.upload("Upload weather", weather := weather_file(tmp_path, 2))
    user.accept()
    user.click("Spread rain over the hours")
    user.answer("Spread")
    expect(user.page.get_by_role("dialog")).to_have_count(0)
    expect(user.field("station.rain_file")).to_have_value(re.compile("hourly rain.csv"))
    user.type(name="Skåne")
    user.type("substances.0.", name="Herbicide", kfoc=45, dt50=35, g_as_per_ha=500, app_j_day=140)
    user.goes_on(user.click, "Run")

    classes = {"parent_material": "till", "texture_class": "2b", "humus_class": "medium"}
    (soil,) = estimate([classes | {"drained": "yes"}], climate_zone="1a")
    hourly = disaggregate(read_weather(weather)["rain_mm"], "sweden", seed=1)
    write_hourly_rain(hourly, rain := tmp_path / "hourly.csv")
    drained = summarise(macropore.run(soil.scenario(weather=weather, rain=rain)))["water"][
        "balance_mm"
    ]
    expect(user.tile("Water to drains").locator(".value")).to_have_text(number(drained["drains"]))
    expect(user.box("swedish site.climate_zone")).to_contain_text("1a: Skåne")


def test_an_example_runs_with_one_click_and_ranks_as_the_command_does(user, app):
    user.visit("/")
    user.goes_on(user.click, "Six soils ranked")
    user.sees("For screening only")
    user.tab("By soil")
    shown = pd.read_csv(user.download("by_soil.csv"))
    with Runner(app.folder / "screenings/results/Example/ledger.sqlite") as runner:
        expected = screen(app.folder / "screenings" / "Example.toml", runner).by_soil
    assert list(shown["profile"]) == list(expected["profile"])
    assert (runner.made, runner.reused) == (0, 6)
    user.fits()


def test_an_adviser_maps_a_survey_under_a_stations_weather(user, app, tmp_path):
    fields = gpd.read_file(EXAMPLES / "fields.geojson").query("profile == '04-till'")
    fields = fields[["profile", "geometry"]].rename(columns={"profile": "unit"})
    fields.to_crs("EPSG:3035").to_file(tmp_path / "farm.shp")
    (damaged := tmp_path / "damaged.gpkg").write_text("not a map")
    user.visit("/screening")
    user.upload("Upload soils", EXAMPLES / "soils.csv")
    user.accept()
    user.upload("Upload map", damaged)
    user.sees("does not hold what a .gpkg file should")
    assert not (app.folder / "maps").exists()

    user.upload("Upload map", *(tmp_path / f"farm.{x}" for x in ("shp", "dbf", "shx")))
    expect(user.box("map_crs")).to_contain_text("has no coordinate system")
    user.type(map_crs="EPSG:3035")
    user.sees(f"{len(fields)} polygons, around 53.2° N, 10.2° E")
    expect(user.box("map_attribute")).to_contain_text("it has 'unit'")
    expect(user.box("weather")).to_contain_text("nearest FOCUS site")
    user.upload("Upload weather", weather_file(tmp_path, 3))
    user.accept()
    expect(user.box("warm_up_years")).to_contain_text("leave none of the 3 years")
    user.type(name="Farm", map_attribute="unit", warm_up_years=1)
    user.type("substances.0.", name="=1+1", kfoc=45, dt50=35, g_as_per_ha=500, app_j_day=140)
    expect(user.box("substances.0.app_j_day")).to_contain_text("20 May")
    user.goes_on(user.click, "Run")

    report = user.page.frame_locator("iframe")
    expect(report.get_by_alt_text("Maps of the leaching of =1+1")).to_be_visible()
    user.fits()
    user.tab("Ranking")
    expect(user.page.get_by_role("cell", name="=1+1", exact=True)).to_be_visible()
    shown = pd.read_csv(user.download("ranking.csv"))
    expected = screen(app.folder / "screenings" / "Farm.toml").ranking
    assert list(shown["loss_g_per_ha"]) == pytest.approx(list(expected["loss_g_per_ha"]), rel=1e-4)
    assert len(gpd.read_file(shutil.copy(user.download("map.gpkg"), damaged))) == len(fields)


def test_every_page_fits_a_phone_and_has_its_help(user):
    for route in ("/", "/field", "/projects", "/results", "/studies", "/screening"):
        user.visit(route)
        user.fits()
    user.goes_on(user.button("Help").press, "Enter")
    user.sees("macropore screen")
    user.goes_on(user.click, "The app")
    user.page.wait_for_function("document.querySelector('.manual img')?.naturalWidth > 0")
    user.fits()
