import shutil
from pathlib import Path

import pandas as pd
import pytest

from macropore.errors import InputError, InputWarning
from macropore.formats.macro.bin import read_bin, write_bin
from macropore.formats.macro.driving import read_driving_file
from macropore.formats.macro.par import write_par
from macropore.formats.toml import write_toml
from macropore.inputs.drivers import prepare, read_drivers
from macropore.inputs.loading import load


@pytest.mark.parametrize(("name", "write"), [("a.toml", write_toml), ("a.par", write_par)])
def test_a_dose_in_kg_per_ha(tmp_path, scenario, name, write):
    substance = scenario.substances[0]
    doses = [substance.applications[0].updated(dose_g_per_ha=0.75)]
    write(scenario.updated(substances=[substance.updated(applications=doses)]), tmp_path / name)
    with pytest.warns(InputWarning, match="looks like kg/ha"):
        load(tmp_path / name)


@pytest.mark.parametrize(("unit", "mg"), [("g", 2000), ("mg", 2), (None, 2)])
def test_a_driving_file_brings_its_unit_of_mass(tmp_path, scenario, daily, unit, mg):
    labels = ["DEGMIC"] * 5 + ["DEGMAC"] * 5
    rates = pd.DataFrame(2.0, daily.index + pd.Timedelta(hours=12), labels)
    write_bin(rates, path := tmp_path / "driver.bin", unit)
    assert read_bin(path).shape == rates.shape
    assert (read_driving_file(path, scenario) == mg).all(axis=None)


@pytest.mark.parametrize(("name", "mg"), [("results.bin", 2), ("another.bin", 2000)])
def test_a_released_driving_file_has_the_unit_of_the_run_beside_it(
    tmp_path, scenario, daily, name, mg
):
    # The first release marked no .bin. Its stored run is in mg.
    shutil.copy(Path(__file__).parents[1] / "stored/version-1/results.nc", tmp_path)
    labels = ["DEGMIC"] * 5 + ["DEGMAC"] * 5
    write_bin(pd.DataFrame(2.0, daily.index + pd.Timedelta(hours=12), labels), tmp_path / name)
    rates = read_driving_file(tmp_path / name, scenario.replace(mass_unit="g"))
    assert (rates == mg).all(axis=None)


def test_what_the_scenario_leaves_out_comes_from_the_weather(tmp_path, scenario, daily):
    station = daily.drop(columns="evaporation_mm").assign(radiation=90, vapour=0.7, wind_10m=3)
    station.to_csv(tmp_path / "w.csv", index_label="date")
    weather = {"met_file": str(tmp_path / "w.csv")}
    left_open = scenario.updated(weather=weather | {"evaporation": "penman_monteith"})
    located, drivers = prepare(left_open, None, None)
    alone = read_drivers(left_open)
    assert located.site.wind_height_m == alone.wind_height_m == 10
    assert alone.notes == drivers.notes
    with pytest.warns(InputWarning, match="the wind is for 10 m"):
        assert read_drivers(left_open.updated(site={"wind_height_m": 2})).wind_height_m is None
    write_toml(scenario.updated(weather=weather, site={"latitude_deg": 52}), tmp_path / "a.toml")
    drivers = prepare(tmp_path / "a.toml", None, None)[1]
    assert "FAO-56" in drivers.notes[0]
    assert "wind height of 10 m" in drivers.notes[0]
    text = (tmp_path / "a.toml").read_text(encoding="utf-8")
    stated = text.replace("[weather]", '[weather]\nevaporation = "given"')
    (tmp_path / "a.toml").write_text(stated, encoding="utf-8")
    with pytest.raises(InputError, match="no column for potential evaporation"):
        prepare(tmp_path / "a.toml", None, None)
