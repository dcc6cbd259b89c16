import math
import warnings

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference
from scipy.linalg import expm

from macropore.errors import InputError, InputWarning
from macropore.focus.chateaudun import chateaudun
from macropore.focus.runs import build_runs
from macropore.formats.files import checksum
from macropore.formats.macro.bin import write_bin
from macropore.formats.toml import write_toml
from macropore.scenario import Substance
from macropore.scenario.substance import DECAY_RATES
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate
from macropore.weather.climates import CHATEAUDUN

ROW = {
    "name": "P",
    "crop": "cer, win",
    "kfoc": 60,
    "dt50": 20,
    "g_as_per_ha": 100,
    "app_j_day": 298,
}


def built(options=None, **cells):
    [run] = build_runs([ROW | cells], **(options or {}))
    return run


def spraying_dates(**cells):
    applications = built(**cells).scenario.substances[0].applications
    return sorted(f"{day:%Y-%m-%d}" for each in applications for day in each.dates(1901, 1903))


def steady_weather(start="1901-01-01", end="1926-12-31"):
    days = pd.date_range(start, end, name="date")
    values = {"rain_mm": 1, "max_temperature_c": 15, "min_temperature_c": 5, "evaporation_mm": 2}
    return pd.DataFrame(values, days, dtype=float)


def test_rows_of_one_crop_share_a_run_whatever_their_dates_and_intervals():
    runs = build_runs(
        [ROW, ROW | {"crop": "maize"}, ROW | {"app_j_day": 90, "years_interval": 3, "name": "Q"}]
    )
    assert [[each.name for each in run.scenario.substances] for run in runs] == [
        ["P (1)", "Q"],
        ["P (2)"],
    ]
    assert [run.scenario.end.year for run in runs] == [1967, 1927]
    assert {a.water_mm for each in runs[0].scenario.substances for a in each.applications} == {0}


def test_interception_is_taken_off_the_dose():
    run = built(g_as_per_ha="100|200", app_j_day="90|120", f_int="0.25|0.9")
    applications = run.scenario.substances[0].applications
    assert [each.dose_g_per_ha for each in applications] == pytest.approx([75, 20])
    assert [each.canopy_fraction for each in applications] == [0, 0]


def test_what_is_left_out_gets_the_focus_default():
    run = built(nf=1)
    names = ("FREUND_1", "TREF", "PF1", "TRESP", "EXPB", "FSTAR", "DIFF")
    assert [run.scenario.value(name) for name in names] == [1, 20, 2, 0.0948, 0.49, 0, 5e-10]
    assert "nf" not in run.rows[0].defaulted
    assert "crop_upt_f" in run.rows[0].defaulted


@pytest.mark.parametrize(
    ("crop", "date", "day"),
    [
        ("cer, win", "Emergence - 1", 298),
        ("cer, win", "emergence+100", 34),
        ("cer, win", "harvest", 196),
        ("cer, spr", "emergence-70 days", 364),
        ("cabbage", "emergence2+3", 215),
        ("cabbage", "harvest1−14", 182),
    ],
)
def test_a_relative_date_is_the_same_as_its_day(crop, date, day):
    use = {"crop": crop, "years_interval": 2}
    assert spraying_dates(**use, app_j_day=date) == spraying_dates(**use, app_j_day=day)


def test_relative_dates_follow_one_crop_into_the_next_year():
    use = {"g_as_per_ha": "1|1", "app_j_day": "emergence|harvest-30", "years_interval": 2}
    assert spraying_dates(**use) == ["1901-10-26", "1902-06-15", "1903-10-26"]


@pytest.mark.parametrize(
    ("crop", "date", "cause"),
    [
        ("carrots", "emergence+5", r"two seasons; write emergence1\+5"),
        ("maize", "harvest2", "one season"),
        ("grass", "harvest", "needs a crop that emerges"),
        ("grass", "BBCH 30", "no growth stages"),
        ("carrots", "BBCH 12+3", r"write BBCH 12/1\+3"),
    ],
)
def test_a_relative_date_that_is_unclear_is_refused(crop, date, cause):
    with pytest.raises(InputError, match=rf"row 1 \(P\), app_j_day: .*{cause}"):
        built(crop=crop, app_j_day=date)


def test_rows_at_several_sites_get_a_run_for_each():
    runs = build_runs([ROW | {"soil": "hamburg | Porto"}, ROW | {"name": "Q", "soil": "Porto"}])
    assert [(run.site, [row.name for row in run.rows]) for run in runs] == [
        ("Hamburg", ["P"]),
        ("Porto", ["P", "Q"]),
    ]
    assert all(run.claim.screening_only for run in runs)


def test_a_growth_stage_has_the_day_and_the_interception_of_each_site():
    use = {"g_as_per_ha": "9|9|9", "app_j_day": "BBCH 21|bbch31|BBCH 31 + 14", "f_int": "auto"}
    for run in build_runs([ROW | use | {"soil": "Jokioinen|Kremsmünster"}]):
        days = {"Jokioinen": [125, 135, 149], "Kremsmünster": [105, 115, 129]}[run.site]
        applications = run.scenario.substances[0].applications
        assert [each.day for each in applications] == days
        assert [each.dose_g_per_ha for each in applications] == pytest.approx([7.2, 1.8, 1.8])


@pytest.mark.parametrize(
    ("date", "share"), [("emergence-1", 0), (110, 0.8), (240, 0), ("BBCH 30-5", 0.2)]
)
def test_auto_never_takes_off_more_than_the_crop_intercepts_on_the_day(date, share):
    assert built(app_j_day=date, f_int="auto").rows[0].doses[0].intercepted == share


def test_each_dose_has_its_depth():
    run = built(g_as_per_ha="5|5", app_j_day="90|99", incorporation_cm="10|0")
    assert run.scenario.value("incorporation_depth_cm") == [10, 0]


def test_sorption_follows_the_ph_of_each_horizon():
    acid = {"kfoc": None, "kfoc_acid": 200, "kfoc_base": 20, "pka": 6}
    run = built(**acid, soil_ph="6|7|5|6|6|6")
    kfoc = np.array(run.scenario.substances[0].kd_l_per_kg[:3]) / [0.0139, 0.0093, 0.007]
    assert kfoc == pytest.approx([110, 400 / 11, 2020 / 11])
    # FOCUS gives the topsoil of Châteaudun pH 8.0.
    assert built(**acid).scenario.substances[0].kd_l_per_kg[0] == pytest.approx(0.0139 * 2200 / 101)
    with pytest.raises(InputError, match=r"soil_ph: .* each of its 6 horizons"):
        built(**acid, soil_ph="6|7")


def test_aged_sorption_follows_the_equations_that_dossiers_fit():
    """In a closed, linear soil: dS/dt = k_des (f_ne Kf c - S), and only the rest degrades."""
    f_ne, k_des, kf, decay = 0.8, 0.05, 60 * 0.0139, math.log(2) / 20
    run = built(nf=1, f_ne=f_ne, k_des=k_des, app_j_day=1, exp_temp_resp=0, exp_moist_resp=0)
    top = run.scenario.soil.horizons[0].updated(thickness_cm=5, layers=5)
    still = run.scenario.updated(
        end="1901-03-02T00:00",
        soil=run.scenario.soil.updated(horizons=[top], macropore_sorption_fraction=0),
        crops=[],
        bottom={"kind": "no_flow"},
        initial={"temperature_c": 10, "water_pct": 30},
        site={"mean_temperature_c": 10, "temperature_amplitude_c": 0},
        outputs={"variables": ["TDEG"], "averaging": "end"},
    )
    dry = steady_weather().assign(rain_mm=0.0, evaporation_mm=0.0)
    degraded = simulate(still, Drivers(dry))["TDEG"][-1].item()
    uptake = k_des * f_ne * 1.3 * kf / (0.3 + 1.3 * kf)
    rates = np.array([[-decay - uptake, k_des], [uptake, -k_des]])
    left = (expm(rates * 59.6) @ [10, 0]).sum()
    assert 10 - degraded == pytest.approx(left, rel=0.01)


def test_a_table_of_weather_gets_crop_factors_and_irrigation(tmp_path):
    path = tmp_path / "météo.csv"
    steady_weather("1979-06-01", "2010-12-31").to_csv(path)
    run = built({"weather": path}, crop="maize")
    daily = run.drivers.daily
    assert (run.scenario.start.year, run.scenario.end.year) == (1980, 2006)
    assert daily["evaporation_mm"][["1981-01-01", "1981-06-01"]].tolist() == [2, 2.1]
    assert daily["rain_mm"].max() > 15
    assert "Crop factors were applied" in run.drivers.notes[1]
    assert "Irrigation of" in run.drivers.notes[2]
    assert [source.sha256 for source in run.drivers.sources] == [checksum(path)]
    assert not run.drivers.synthetic_weather

    for options, crop in (({"irrigation": False}, "maize"), ({}, "peas")):
        dry = built({"weather": path, **options}, crop=crop).drivers
        assert set(dry.daily["rain_mm"]) == {1}
        assert "No irrigation" in dry.notes[2]


def test_weather_that_is_too_short_is_refused_for_the_row_that_needs_more(tmp_path):
    steady_weather(end="1946-12-30").to_csv(tmp_path / "weather.csv")
    with pytest.raises(InputError, match=r"^the table, row 2 \(P\): .* 46 whole .* too short"):
        build_runs([ROW, ROW | {"years_interval": 2}], weather=tmp_path / "weather.csv")


def test_the_files_of_macro_in_focus_are_used_as_they_are(tmp_path):
    weather = steady_weather()
    write_bin(weather[["rain_mm"]], tmp_path / "CGM6P.BIN")
    with pytest.raises(InputError, match=r"row 1 \(P\): .* both cgm6p.bin and cgm6et.bin"):
        built({"weather": tmp_path}, crop="maize")
    write_bin(weather.drop(columns="rain_mm"), tmp_path / "cgm6et.bin")
    drivers = built({"weather": tmp_path}, crop="maize").drivers
    assert drivers.daily[list(weather)].to_numpy() == pytest.approx(weather.to_numpy())
    assert "neither was added" in drivers.notes[0]

    with pytest.raises(InputError, match="irrigation cannot be turned off"):
        built({"weather": tmp_path, "irrigation": False}, crop="maize")
    with pytest.raises(InputError, match="give the folder"):
        built({"weather": tmp_path / "cgm6et.bin"}, crop="maize")
    with pytest.raises(InputError, match="no such file or folder"):
        built({"weather": tmp_path / "elsewhere"})


@needs_reference
def test_pelmo_weather_with_our_crop_factors_is_the_weather_of_the_bin_files():
    folder = REFERENCE / "chateaudun"
    ready, made = (
        built({"weather": path}, years_interval=3).drivers for path in (folder, folder / "pelmo")
    )
    assert made.daily[list(ready.daily)].to_numpy() == pytest.approx(
        ready.daily.to_numpy(), abs=1e-4
    )
    assert len(made.sources) == 66


def own_file(folder, **changes):
    """Châteaudun with one substance, whose rates alone show how degradation falls with depth."""
    rates = dict.fromkeys(DECAY_RATES, (0.1, 0.08, 0.04, 0.02, 0.01, 0))
    scenario = chateaudun("maize").replace(degradation_factor_all=1)
    values = {"weather": {"climate": CHATEAUDUN}, "name": "Home field"}
    values["substances"] = [Substance(name="old", koc_l_per_kg=5, **rates)]
    write_toml(scenario.updated(**values | changes), folder / "field.toml")
    return {"crop": None, "parfile": folder / "field.toml"}


def test_an_own_scenario_is_found_beside_the_table_and_lends_its_depth_profile(tmp_path):
    own_file(tmp_path)
    table = tmp_path / "table.csv"
    table.write_text("name,kfoc,dt50,g_as_per_ha,app_j_day,parfile\nP,60,20,5,harvest,Field.toml\n")
    with warnings.catch_warnings(action="error"):
        [run] = build_runs(table, macropore_flow=False, parameterisation="4.2")
    [substance] = run.scenario.substances
    rates = substance.by_horizon(DECAY_RATES[0], run.scenario.soil)
    assert rates == pytest.approx(math.log(2) / 20 * np.array([1, 0.8, 0.4, 0.2, 0.1, 0]))
    assert (substance.name, substance.applications[0].day) == ("P", 274)
    assert not run.scenario.soil.macropore_flow
    assert run.drivers.synthetic_weather
    assert run.drivers.sources[0].sha256 == checksum(tmp_path / "field.toml")


def test_an_own_scenario_that_degrades_as_fast_at_depth_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="as fast in the subsoil"):
        built(**own_file(tmp_path, substances=[]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"end": "1920-01-01T00:00"}, "needs 26 years, but .* has 19"),
        ({"start": "1900-03-01T00:00"}, "1 January"),
        ({"changes": [{"name": "EXPB", "date": "1910-01-01T00:00", "value": 1}]}, "changes EXPB"),
    ],
)
def test_an_own_scenario_that_cannot_give_a_pecgw_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        built(**own_file(tmp_path, **changes))
