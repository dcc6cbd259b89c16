"""The FOCUS page and the field page, in a browser, against the library."""

import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import macropore
from macropore.estimation import estimate
from macropore.focus import assess
from macropore.formats.tables.table import write_table
from macropore.report.numbers import concentration, number
from macropore.report.run.summary import summarise
from macropore.weather import CHATEAUDUN, generate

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


def test_a_focus_assessment_gives_the_librarys_pecgw(user, app, tmp_path):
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
    for row, verdict in zip(expected.itertuples(), ("Pass", "Fail"), strict=True):
        expect(user.tile(row.name).locator(".value")).to_have_text(concentration(row.pec_ug_per_l))
        expect(user.tile(row.name)).to_contain_text(verdict)
    table = pd.read_csv(user.download("Table"))
    assert list(table["pec_ug_per_l"]) == pytest.approx(list(expected["pec_ug_per_l"]), rel=1e-9)
    assert "Acid" in user.download("Download report").read_text("utf-8")

    user.type("substances.1.", kfoc=21)
    user.sees("The inputs have changed since")

    # The same name in a new assessment would replace this one.
    user.goes_on(user.click, "New")
    user.type(name="Maize herbicide")
    expect(user.box("name")).to_contain_text("exists already")


def test_an_uploaded_table_that_is_ambiguous_is_refused(user, tmp_path):
    table = tmp_path / "substances.csv"
    table.write_text("name;kfoc;dt50;g_as_per_ha;app_j_day\nA;0,5;20;1.250;100\n")
    user.visit("/focus")
    user.upload("Upload", table)
    user.sees("line 2: g_as_per_ha: 1.250 could be read two ways")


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


def test_a_field_from_horizons_gives_the_librarys_loss_to_drains(user, app, tmp_path):
    user.visit("/field")
    user.pick("site.crop", "Winter rapeseed")
    user.upload("Upload", EXAMPLES / "soils.csv")
    user.choose("Profile", "04-till")
    user.answer("Use it")
    expect(user.box("site.climate_zone")).to_contain_text("needs")
    user.pick("site.climate_zone", "2:")
    user.type("horizons.1.", top_cm=30)
    expect(user.box("horizons.1.top_cm")).to_contain_text("a gap")
    user.type("horizons.1.", top_cm=25)

    rows = pd.read_csv(EXAMPLES / "soils.csv", comment="#").query("profile == '04-till'")
    (soil,) = estimate(rows, climate_zone=2, crop="winter rapeseed")
    drawn = [f"{x.name}: {x.texture_class}.*Class {x.flow_class}:" for x in soil.horizons]
    expect(user.page.locator(".horizon .about")).to_have_text(list(map(re.compile, drawn)))

    user.upload("Upload weather", weather := weather_file(tmp_path, 3))
    expect(user.box("weather")).to_contain_text("station")
    user.type(name="North")
    user.type("substances.0.", name="Herbicide", kfoc=45, dt50=35, g_as_per_ha=500, app_j_day=300)
    user.goes_on(user.click, "Run")
    substance = {"name": "Herbicide", "koc_l_per_kg": 45, "freundlich_exponent": 0.9}
    substance |= {"dt50_days": 35, "applications": [{"day": 300, "dose_g_per_ha": 500}]}
    summary = summarise(macropore.run(soil.scenario(weather=weather, substances=[substance])))
    lost = summary["substances"][0]["to_drains_mg_per_m2"]
    assert lost > 0
    expect(user.tile("Herbicide in drains")).to_contain_text(f"{number(lost)} mg/m²")
    (stored,) = estimate(app.folder / "fields" / "North.soil.csv")
    assert stored.soil == soil.soil

    user.goes_on(user.click, "All parameters")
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


def test_a_macro_db_soil_is_drawn_and_run(user, tmp_path):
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
    expect(user.box("weather")).to_contain_text("station")
    user.type(name="Skåne")
    user.type("substances.0.", name="Herbicide", kfoc=45, dt50=35, g_as_per_ha=500, app_j_day=140)
    user.goes_on(user.click, "Run")

    classes = {"parent_material": "till", "texture_class": "2b", "humus_class": "medium"}
    (soil,) = estimate([classes | {"drained": "yes"}], climate_zone="1a")
    drained = summarise(macropore.run(soil.scenario(weather=weather)))["water"]["balance_mm"]
    expect(user.tile("Water to drains").locator(".value")).to_have_text(number(drained["drains"]))
    expect(user.box("swedish site.climate_zone")).to_contain_text("1a: Skåne")
