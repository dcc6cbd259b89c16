from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from macropore.cli import main
from macropore.formats.weather.reading import read_record, read_weather
from macropore.weather import CHATEAUDUN, fit_climate, generate, read_climate

EXAMPLE = Path(__file__).parents[2] / "examples" / "chateaudun.toml"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def weather(line):
    return main(["weather", *line.split()])


@pytest.mark.parametrize("name", ["w.csv", "w.txt", "w.xlsx"])
def test_generated_weather_can_drive_a_run(name, capsys):
    assert weather(f"generate --out {name} --first-year 2000 --years 2 --seed 9") == 0
    assert "synthetic weather for 2000 to 2001" in capsys.readouterr().out
    expected = generate(CHATEAUDUN.updated(seed=9), date(2000, 1, 1), date(2002, 1, 1))
    read = read_weather(name)
    assert read.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(read[expected.columns], expected)


def test_a_scenario_gives_its_climate():
    assert read_climate(EXAMPLE) == CHATEAUDUN


def test_a_series_gives_the_same_weather_directly_and_through_its_fitted_climate():
    weather("generate --out own.csv --years 12 --seed 3")
    assert weather("fit own.csv --out climate.toml") == 0
    assert read_climate("climate.toml") == fit_climate(read_weather("own.csv"))
    assert weather("generate climate.toml --out a.csv --years 1") == 0
    assert weather("generate own.csv --out b.csv --years 1") == 0
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_a_series_with_gaps_is_fitted_with_a_warning(capsys):
    weather("generate --out own.csv --years 12")
    table = pd.read_csv("own.csv").drop(range(100, 130))
    table.loc[500, "rain_mm"] = -999
    table.to_csv("own.csv", index=False)
    assert weather("fit own.csv --out climate.toml") == 0
    assert capsys.readouterr().err == (
        "warning: own.csv: 31 days are missing or incomplete; the statistics use the rest\n"
    )


@pytest.mark.parametrize("name", ["hourly.csv", "hourly.bin"])
def test_hourly_rain_keeps_each_days_total(name):
    weather("generate --out daily.csv --years 1")
    assert weather(f"disaggregate daily.csv --out {name} --region england") == 0
    record = read_record(name)
    hourly = record.hourly_rain(*record.period)
    daily = read_weather("daily.csv").rain_mm
    tolerance = 1e-5 if name.endswith(".bin") else 1e-12  # a .bin is in single precision
    np.testing.assert_allclose(hourly.resample("D").sum(), daily, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate --out w.bin", "must end in .csv, .txt or .xlsx"),
        ("generate --out w.csv --years 0", "--years is 0"),
        ("generate --out w.csv --first-year 87", "four digits"),
        ("generate --out w.csv --seed -1", "seed"),
        ("generate none.toml --out w.csv", "none.toml: there is no such file"),
        ("generate scenario.toml --out w.csv", "no [weather.climate]"),
        ("generate rain.csv --out rain.csv", "this is the input"),
        ("fit rain.csv --out c.toml", "no column for potential evaporation"),
        ("fit rain.csv --out scenario.toml", "holds more than a climate"),
        ("disaggregate rain.csv --out rain.csv --region sweden", "this is the input"),
        ("disaggregate hours.csv --out w.csv --region sweden", "hourly already"),
        ("disaggregate rain.csv --out w.csv --region wales", "brazil"),
    ],
)
def test_bad_requests_change_nothing(line, message, capsys):
    files = {
        "rain.csv": "date,rain_mm\n2000-01-01,3\n2000-01-02,0\n",
        "hours.csv": "date,rain_mm\n2000-01-01 00:00,3\n2000-01-01 01:00,0\n",
        "scenario.toml": 'name = "mine"\n',
    }
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    assert weather(line) != 0
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text("utf-8") for path in Path().iterdir()} == files


def test_check_shows_what_was_understood(tmp_path, capsys):
    days = [f"2001-01-{day:02},{day % 2 * 25},8,2,7" for day in range(1, 21) if day != 9]
    (tmp_path / "w.csv").write_text("\n".join(["date,RR,tmax,tmin,<b>", *days]), encoding="utf-8")
    out, more = tmp_path / "w.html", ["--column", "rain=RR [0.1 mm]", "--latitude", "52"]
    assert main(["weather", "check", str(tmp_path / "w.csv"), "--out", str(out), *more]) == 0
    printed, page = capsys.readouterr().out, out.read_text(encoding="utf-8")
    for fact in ("2001-01-01 to 2001-01-20", "0.1 mm", "2001-01-09", "22.5", "FAO-56", "a gap"):
        assert fact in printed
        assert fact in page
    assert "&lt;b&gt;" in page


def test_a_focus_climate_and_notes_that_travel(tmp_path):
    daily, hourly, own = (str(tmp_path / name) for name in ("d.csv", "h.bin", "chances.csv"))
    assert main(["weather", "generate", "sevilla", "--years", "1", "--out", daily]) == 0
    assert read_weather(daily)["max_temperature_c"].mean() > 20
    boxes = [f"{x},{y},1,0,0" for x in ("isolated", "start", "end", "enclosed") for y in "ab"]
    lines = ["position,amount,wet/dry,dry/wet,wet/wet", *boxes]
    (tmp_path / "chances.csv").write_text("\n".join(lines), encoding="utf-8")
    assert main(["weather", "disaggregate", daily, "--chances", own, "--out", hourly]) == 0
    with pytest.warns(UserWarning, match="generated"):
        record = read_record(hourly)
    assert record.synthetic
    assert "drawn at random" in record.notes[-1]
    # Always to the first half, so all of a day's rain falls in its first hour.
    assert set(record.frame.query("rain_mm > 0").index.hour) == {0}
    (tmp_path / "chances.csv").write_text("\n".join(lines[:-1]), encoding="utf-8")
    assert main(["weather", "disaggregate", daily, "--chances", own, "--out", hourly]) == 1
