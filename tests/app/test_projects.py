"""Projects, results and studies, in a browser, against the library."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from browsing import User
from playwright.sync_api import expect

import macropore
from macropore.formats.macro.bin import write_bin
from macropore.formats.macro.par import read_par, write_par
from macropore.formats.toml import write_toml
from macropore.inputs.loading import read_scenario
from macropore.report.numbers import concentration, number
from macropore.report.run.summary import assessed, summarise
from macropore.report.studies.text import coefficient
from macropore.studies import Runner, batch, calibrate, montecarlo, score
from macropore.weather import CHATEAUDUN, generate

pytestmark = pytest.mark.filterwarnings("ignore::macropore.InputWarning")


@pytest.fixture
def lysimeter(app):
    return macropore.load(app.folder / "lysimeters" / "lysimeter.toml")


def test_a_par_is_imported_edited_run_copied_and_exported(user, app, lysimeter, tmp_path):
    herbicide = lysimeter.substances[1]
    herbicide = herbicide.updated(applications=[herbicide.applications[0].updated(water_mm=0.1)])
    weather = dict.fromkeys(("met_file", "rain_file"), r"C:\MACRO\met.bin")
    write_par(lysimeter.updated(weather=weather, substances=[herbicide]), tmp_path / "old.par")
    daily = generate(CHATEAUDUN, date(2020, 1, 1), date(2024, 1, 1))
    write_bin(daily, tmp_path / "met.bin")

    user.visit("/projects")
    user.click("New project")
    user.answer("Create", Name="../up")
    user.sees("a name starts with a letter")
    user.goes_on(lambda: user.answer("Create", Name="Trial"))
    user.click("Describe")
    user.goes_on(lambda: user.answer("Save", Description="<b>Plots</b> 1 to 4"))
    user.sees("<b>Plots</b> 1 to 4")
    user.goes_on(user.upload, "Import .par", tmp_path / "old.par", tmp_path / "met.bin")

    user.tab("Weather")
    user.click("Preview")
    rain = daily["rain_mm"]["2020-09-01":"2023-04-30"]
    assert user.traces("Precipitation")[0]["y"] == pytest.approx(list(rain), rel=1e-6)
    user.click("Close")

    user.tab("Soil")
    expect(user.page.locator(".label", has_text="XMPOR")).to_contain_text("%")
    user.fits()
    user.type("soil.horizons.1.", boundary_water_pct=45, diffusion_pathlength_mm="12,5")
    expect(user.box("soil.horizons.1.boundary_water_pct")).to_contain_text("must be below")
    path = app.folder / "Trial" / "old.toml"
    before = path.read_bytes()
    user.click("Save")
    user.sees("Saved as a draft")
    assert path.read_bytes() == before
    user.reload()
    user.type("soil.horizons.1.", boundary_water_pct=38)
    user.click("Run")

    expected = macropore.load(tmp_path / "old.par").replace(XMPOR_2=38, ASCALE_2=12.5)
    (substance,) = summarise(macropore.run(expected))["substances"]
    shown = user.tile(f"{substance['name']} at 100 cm").locator(".value")
    expect(shown).to_have_text(concentration(assessed(substance)[1]))
    assert [x.read_bytes() for x in (app.folder / ".history" / "Trial").glob("old*")] == [before]
    assert read_par(user.download("Export .par")).soil == expected.soil

    user.goes_on(user.click, "Project")
    user.click("Copy")
    user.goes_on(lambda: user.answer("Copy", Name="Twin"))
    assert read_scenario(path.with_stem("Twin")) == read_scenario(path).updated(name="Twin")
    user.goes_on(user.click, "Project")
    user.click("Copy project")
    user.goes_on(lambda: user.answer("Copy", Name="Second"))
    assert macropore.load(app.folder / "Second" / "Twin.toml").soil == expected.soil


def test_a_new_simulation_is_built_up_in_forms(user, app):
    user.visit("/projects")
    user.click("New simulation")
    user.goes_on(lambda: user.answer("Create", Name="Own"))
    user.tab("Site")
    user.page.get_by_text("Use drains").click()
    user.type("drains.", depth_m=1, spacing_m=12)
    user.tab("Solutes")
    user.click("Add substance")
    user.type("substances.0.", name="A", koc_l_per_kg=60, dt50_days=20)
    user.click("Add application")
    user.type("substances.0.applications.0.", day=100, dose_g_per_ha=750, years="1902; 1904")
    user.tab("Crops")
    user.click("Add bare")
    user.sees("2. Crop")
    user.click("Save")
    expect(user.button("Saved")).to_be_disabled()

    scenario = macropore.load(app.folder / "Own.toml")
    assert (scenario.drains.spacing_m, scenario.value("KOC")) == (12, 60)
    assert scenario.substances[0].applications[0].years == (1902, 1904)
    assert [crop.kind for crop in scenario.crops] == ["annual", "bare"]


def test_each_of_two_tabs_runs_what_it_shows(user, app, browser, lysimeter):
    write_toml(lysimeter, path := app.folder / "shared.toml")
    other = User(browser.new_page(base_url=f"http://127.0.0.1:{app.port}"))
    for each, latitude in ((user, 40), (other, 60)):
        each.visit("/simulation?file=shared.toml&tab=Site")
        each.type("site.", latitude_deg=latitude)
        expect(each.button("Save")).to_be_enabled()
    user.click("Run")
    user.sees("Water past")
    assert macropore.load(path).site.latitude_deg == 40
    other.sees("changed elsewhere")
    other.page.close()


def test_a_run_outlasts_its_page_and_can_be_cancelled(user, app, lysimeter):
    outputs = {"variables": [], "profile_snapshots": 0}
    endless = lysimeter.updated(end="4000-01-01", step_scale=0.01, outputs=outputs)
    write_toml(endless, app.folder / "long.toml")
    user.visit("/simulation?file=long.toml")
    user.click("Run")
    user.sees("1 running")
    user.visit("/")
    user.goes_on(user.click, "long.toml")
    user.click("Cancel")
    user.sees("Cancelled")
    assert not (app.folder / "results" / "long").exists()


def test_a_run_cannot_read_outside_the_folder(user, app, lysimeter):
    write_bin(generate(CHATEAUDUN, date(2020, 1, 1), date(2024, 1, 1)), app.folder / "../far.bin")
    outside = lysimeter.updated(weather={"met_file": str(app.folder.parent / "far.bin")})
    write_toml(outside, app.folder / "reaching.toml")
    macropore.run(app.folder / "reaching.toml")
    user.visit("/simulation?file=reaching.toml")
    user.click("Run")
    user.sees("Not in the app's folder")
    (app.folder / "batch.toml").write_text('scenarios = "reaching.toml"')
    user.visit("/study?file=batch.toml")
    user.click("Run")
    user.sees("outside the folder that the app was started on")


def test_results_are_drawn_with_the_librarys_numbers(user, app, lysimeter, tmp_path):
    first = macropore.run(lysimeter)
    second = macropore.run(lysimeter.replace(ASCALE_all=2))
    for name, results in {"first": first, "second": second}.items():
        macropore.save(results, app.folder / "results" / name)
    user.visit("/results")
    user.goes_on(user.choose, "Run", "results/first")
    user.goes_on(user.choose, "Compare with", "results/second")

    user.tab("Time series")
    lines = {line["name"]: line["y"] for line in user.traces("TSOUT", 4)}
    for name, results in {"first": first, "second": second}.items():
        assert lines[f"{name}: Bromide"] == list(results["TSOUT"].sel(substance="Bromide"))

    user.tab("Profiles")
    when = first["snapshot"][100]
    user.page.get_by_label("Dates").fill(str(when.dt.strftime("%Y-%m-%d %H:%M").item()))
    profile = first["concentration_profile"].sel(substance="Herbicide", snapshot=when)
    line = user.traces("Herbicide", 2)[0]
    assert (line["x"], line["y"]) == (list(profile), list(first["depth"]))

    user.tab("Depth and time")
    field = second["concentration_profile"].sel(substance="Bromide").T
    drawn = user.traces("second: Bromide")[0]["customdata"]
    np.testing.assert_allclose(drawn, field, rtol=1e-6, atol=1e-30)

    user.tab("Balances")
    amounts = [x["water_balance"].sel(water_term="percolation").sum() for x in (first, second)]
    cells = user.page.get_by_role("row", name="Percolation").get_by_role("cell")
    expect(cells).to_have_text(
        ["Percolation from the base at 100 cm", *(number(float(x), 4) for x in amounts)]
    )

    user.tab("Measurements")
    measured = tmp_path / "measured.csv"
    measured.write_text("date;TFLOWOUT\n01.01.2021;150,5\n01.01.2022;300\n01.01.2023;520\n")
    user.upload("Upload", measured)
    user.answer("Add")
    fits = [score(results, measured) for results in (first, second)]
    simulated, _, dots = user.traces("TFLOWOUT", 3)
    assert (simulated["y"], dots["y"]) == (list(fits[0].fit["simulated"]), [150.5, 300, 520])
    user.sees("efficiency " + " and ".join(coefficient(x.goals["efficiency"]) for x in fits))


def test_any_bin_opens(user, tmp_path):
    daily = generate(CHATEAUDUN, date(2020, 1, 1), date(2020, 3, 1))[["rain_mm"]]
    write_bin(daily.rename(columns={"rain_mm": "<a href='x'>Rain"}), tmp_path / "RAIN.BIN")
    user.visit("/results")
    user.goes_on(user.upload, "Open a .bin", tmp_path / "RAIN.BIN")
    assert user.traces("<a href='x'>Rain")[0]["y"] == pytest.approx(list(daily["rain_mm"]))


def new_study(user, kind, name):
    user.visit("/studies")
    user.page.locator(".offer", has_text=kind).get_by_role("button").click()
    user.choose("Simulation", "lysimeters/lysimeter.toml")
    user.goes_on(lambda: user.answer("Create", Name=name))


def runs_of(user):
    user.tab("Runs")
    return pd.read_csv(user.download("runs.csv")).drop(columns="error")


def test_a_batch_gives_the_librarys_table(user, lysimeter):
    new_study(user, "Batch", "Varied")
    user.click("Type variation table")
    user.answer("Use it", Variation_table="KSM_1\tASCALE_all\n0,8\tmany")
    user.sees("Varied.variation.txt, line 2, ASCALE_all: 'many' is not a number")
    user.goes_on(
        lambda: user.answer("Use it", Variation_table="KSM_1\tASCALE_all\n0,8\t15\n0,4\t50")
    )
    user.click("Run")
    expected = batch(lysimeter, pd.DataFrame({"KSM_1": [0.8, 0.4], "ASCALE_all": [15, 50]})).runs
    pd.testing.assert_frame_equal(runs_of(user), expected.drop(columns="error"), check_dtype=False)


def test_a_monte_carlo_study_is_cancelled_and_resumed(user, app, lysimeter):
    new_study(user, "Monte Carlo", "Spread")
    user.type(runs=120, outputs="TFLOWOUT", bands="none")
    user.type("vary.0.", name="KMS_1", min=0.2, max=2)
    expect(user.box("vary.0.name")).to_contain_text("did you mean KSM")
    user.type("vary.0.", name="KSM_1")
    user.click("Run")
    user.sees(re.compile(r"Running: ([5-9]|\d\d)%"))
    user.click("Cancel")
    user.click("Resume")
    user.sees(re.compile(r"Made \d+ runs, and took [1-9]\d* from the ledger"))

    runs = runs_of(user)
    sample = runs.iloc[::30]
    expected = batch(lysimeter, sample[["KSM_1"]], outputs=["TFLOWOUT"]).runs["TFLOWOUT"]
    assert len(runs) == 120
    assert list(sample["TFLOWOUT"]) == pytest.approx(list(expected), rel=1e-6)
    # The command line finds every run in the app's ledger.
    with Runner(app.folder / "lysimeters/results/Spread/ledger.sqlite") as runner:
        montecarlo(app.folder / "lysimeters" / "Spread.toml", runner)
    assert (runner.made, runner.reused) == (0, 120)


def test_a_researcher_gets_the_librarys_least_squares_fit(user, app, lysimeter):
    vary = {"name": "KOC", "substance": "Herbicide", "min": 10, "max": 200}
    series = {"file": "leachate.csv", "column": "herbicide", "variable": "BOTFLOW"}
    series |= {"substance": "Herbicide", "detection_limit": 0.05}
    new_study(user, "Calibration", "Fitted")
    user.type("vary.0.", **vary, strata=5)
    user.type("measurements.0.", **series)
    user.type("sufi.", iterations=2)  # Neither of these stands in the way of another method.
    user.pick("method", "Least squares")
    user.type("least_squares.", starts=1, iterations=3)
    user.fits()
    user.click("Run")
    user.sees("Results of")
    expect(user.page.frame_locator("iframe").get_by_text("Herbicide:KOC").first).to_be_visible()
    user.goes_on(user.click, "Make a simulation of the best")

    series |= {"file": app.folder / "lysimeters" / "leachate.csv"}
    study = {"scenario": lysimeter, "vary": [vary], "measurements": [series]}
    study |= {"method": "least_squares", "least_squares": {"starts": 1, "iterations": 3}}
    expected = calibrate(study).best
    found = macropore.load(app.folder / "lysimeters" / "Fitted best.toml")
    assert found.value("KOC", "Herbicide") == expected.value("KOC", "Herbicide") != 60
