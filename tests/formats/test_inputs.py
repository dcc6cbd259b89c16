"""Finding and reading what a scenario names."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

from macropore import api
from macropore.errors import InputError
from macropore.formats.files import checksum
from macropore.formats.macro.par import write_par
from macropore.formats.toml import write_toml
from macropore.weather.climates import CHATEAUDUN


def test_files_are_found_beside_the_par(folder, scenario, daily):
    write_par(scenario, folder / "field.par")
    assert Path(api.load(folder / "field.par").weather.met_file).samefile(folder / "met.bin")
    drivers = api.read_drivers(folder / "field.par")
    pd.testing.assert_frame_equal(drivers.daily, daily, check_freq=False)
    assert [source.role for source in drivers.sources] == ["scenario", "weather", "rain"]
    assert drivers.sources[0].sha256 == checksum(folder / "field.par")


def test_missing_files_are_refused_only_for_a_run(tmp_path, folder, scenario):
    write_toml(scenario, path := tmp_path / "a.toml")
    assert api.load(path) == scenario
    with pytest.raises(InputError, match=r"Met\.BIN was not found in .*--data\n.*Rain\.BIN"):
        api.read_drivers(path)
    assert len(api.read_drivers(path, data=folder).daily) == 1095
    assert len(api.read_drivers(scenario, data=folder).daily) == 1095
    with pytest.raises(InputError, match="no such folder"):
        api.load(path, tmp_path / "nowhere")


def test_a_namesake_does_not_stand_in(tmp_path, folder, scenario, monkeypatch):
    (tmp_path / "met.bin").touch()
    write_toml(scenario.replace(met_file=str(folder / "met.bin")), path := tmp_path / "a.toml")
    assert Path(api.load(path).weather.met_file).samefile(folder / "met.bin")
    write_toml(scenario.replace(rain_file="rain.bin"), path)
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match=r"rain\.bin was not found"):
        api.read_drivers(path)


def test_a_climate(scenario):
    drivers = api.read_drivers(scenario.updated(weather={"climate": CHATEAUDUN}))
    assert drivers.synthetic_weather and len(drivers.daily) == 1095
    with pytest.raises(InputError, match="has no weather"):
        api.read_drivers(scenario.updated(weather={}))


def test_tensions_times_and_changes(folder, scenario):
    (folder / "tension.txt").write_text("200101011200\t50\n200312311200\t-20,5\n")
    (folder / "times.csv").write_text("date\n2002-06-01\n2001-06-01 12:00\n2010-01-01\n")
    (folder / "ksm.txt").write_text(
        "Date\tKSM\tRemark\n2001:03:01 12:00\t1.2\tsown\n2001:09:01 12:00\t0.3\t\n"
    )
    varied = scenario.updated(
        bottom={"kind": "tension", "tension_file": "tension.txt"},
        outputs={"times_file": "times.csv"},
        changes=[{"name": "KSM_1", "file": "ksm.txt"}],
    )
    drivers = api.read_drivers(varied, data=folder)
    assert drivers.bottom_tension_cm.tolist() == [50, 50, -20.5, -20.5]
    assert drivers.bottom_tension_cm.index[-1] == scenario.end
    assert drivers.output_times == (datetime(2001, 6, 1, 12), datetime(2002, 6, 1))
    assert [(c.name, c.date.month, c.value) for c in drivers.changes] == [
        ("KSM_1", 3, 1.2), ("KSM_1", 9, 0.3),
    ]  # fmt: skip

    (folder / "tension.txt").write_text("20010101\t-150\n20020101\t0\n")
    (folder / "ksm.txt").write_text("20010301\t-999\n")
    with pytest.raises(InputError) as refusal:
        api.read_drivers(varied, data=folder)
    for problem in ("tension is -150", "tensions run from", "2001-03-01: the value is missing"):
        assert problem in str(refusal.value)


@pytest.mark.parametrize("name", ["../up.bin", r"C:\x.bin", "Results.BIN", "report.html"])
def test_a_driving_file_needs_a_name_of_its_own(scenario, daily, name):
    with pytest.raises(InputError, match="metabolite_file"):
        api.read_drivers(scenario.replace(metabolite_file=name), daily)
