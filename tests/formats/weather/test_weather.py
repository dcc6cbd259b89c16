import io
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore import api
from macropore.errors import InputError, InputWarning
from macropore.formats.weather.providers.pelmo import read_pelmo
from macropore.formats.weather.reading import read_weather

CLEAN = """date,rain_mm,max_temperature_c,min_temperature_c,evaporation_mm
2001-01-11,2.5,8,1,0.5
2001-01-12,0,9,2,0.75
2001-01-13,1,6,-1,0.25
2001-01-14,0,7,0,0.5
2001-01-15,4,5,3,0.5
"""
EXPECTED = pd.read_csv(io.StringIO(CLEAN), index_col=0, parse_dates=True).rename_axis(None)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(
        found,
        expected,
        check_like=True,
        check_dtype=False,
        check_freq=False,
        check_index_type=False,
    )


@pytest.fixture
def drivers(tmp_path, scenario):
    def read(text, start="2001-01-11", end="2001-01-16", **weather):
        (tmp_path / "w.csv").write_text(text, encoding="utf-8")
        weather = {"met_file": str(tmp_path / "w.csv")} | weather
        return api.read_drivers(scenario.updated(start=start, end=end, weather=weather))

    return read


def dated(form):
    return re.sub(r"2001-01-(\d\d)", form, CLEAN)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.upper(),
        "Station Ultuna, daily\n\n" + CLEAN.replace(",", ";").replace(".", ","),
        dated(r"2001-01-\1 12:00").replace(",", "  "),
        dated(r"\1.1.2001"),
        dated(r"\1/01/2001"),
        dated(r"1/\1/2001"),
        dated(r"200101\g<1>1200").replace(",", "\t"),
        dated(lambda day: str(36891 + int(day[1]))),
        dated(r"2001,1,\1").replace("date", "Year,Month,Day"),
        dated(r"2001,\1").replace("date", "year,doy"),
        dated(r"10382,2001-01-\1").replace("date", "station,when"),
        "Datum,Precip,Tmax,T min,ET0\n,mm,°C,°C,mm/d\n" + CLEAN.partition("\n")[2],
        EXPECTED.iloc[::-1, ::-1].assign(remark="ok").to_csv(),
    ],
)
def test_tables_give_the_same_weather(drivers, text):
    assert_same(drivers(text).daily, EXPECTED)


def test_a_workbook(tmp_path):
    EXPECTED.to_excel(tmp_path / "w.xlsx", index_label="Date", startrow=2)
    assert_same(read_weather(tmp_path / "w.xlsx"), EXPECTED)


def test_macro_text_without_a_header(tmp_path, drivers):
    (tmp_path / "rain.txt").write_text(EXPECTED.iloc[:, 0].to_csv(header=False, sep="\t"))
    met = EXPECTED.iloc[:, 1:].to_csv(header=False, sep="\t", date_format="%Y%m%d")
    files = {"rain_file": str(tmp_path / "rain.txt")}
    with pytest.raises(InputError, match=r"order cannot be guessed.*weather\.columns"):
        drivers(met, **files)
    assert_same(drivers(met, columns=list(EXPECTED)[1:], **files).daily, EXPECTED)


@pytest.mark.parametrize("first", ["\t2.5", "2001-O1-01\t2.5", "20010101\t", "2.00101E+11\t2.5"])
def test_a_damaged_first_row_is_not_a_title(tmp_path, first):
    (tmp_path / "rain.txt").write_text(first + "\n20010102\t0\n20010103\t1\n")
    with pytest.raises(InputError, match=r"rain\.txt, (line 1|2001-01-01):"):
        read_weather(tmp_path / "rain.txt")


def test_dates_that_could_be_read_two_ways(drivers):
    text = dated(lambda day: f"01/{int(day[1]) - 10:02}/2001")
    with pytest.raises(InputError, match=r"line 3: .*day first or month first"):
        drivers(text, "2001-01-01", "2001-01-06")
    assert len(drivers(text, "2001-01-01", "2001-01-06", date_order="month_first").daily) == 5


def test_stated_units_are_converted(tmp_path):
    (tmp_path / "w.csv").write_text(
        "date,Rain (cm),Temperature (K),Solar radiation (MJ/m2/d),Vapour pressure hPa,Wind km/h\n"
        "2001-01-01,0.5,283.15,8.64,12,18\n"
    )
    assert read_weather(tmp_path / "w.csv").iloc[0].to_dict() == pytest.approx(
        {
            "rain_mm": 5,
            "max_temperature_c": 10,
            "min_temperature_c": 10,
            "radiation_w_per_m2": 100,
            "vapour_pressure_kpa": 1.2,
            "wind_m_per_s": 5,
        }
    )


def test_a_likely_unit_slip(tmp_path):
    (tmp_path / "w.csv").write_text("date,radiation\n2001-01-01,8640\n")
    with pytest.warns(InputWarning, match="looks like kJ"):
        read_weather(tmp_path / "w.csv")


def test_all_problems_at_once(drivers):
    text = CLEAN.replace("2001-01-12", "2001-01-11").replace("13,1,", "13,-999,")
    with pytest.raises(InputError) as refusal:
        drivers(text.replace("14,0,7,0", "14,-2,7,8"), end="2001-01-20")
    for problem in (
        "runs from 2001-01-11 to 2001-01-15, but the run needs 2001-01-11 to 2001-01-19",
        "w.csv, 2001-01-11: this date comes more than once",
        "w.csv, 2001-01-12: weather, fill_gaps_days: a gap in the dates",
        "w.csv, 2001-01-13: weather, fill_gaps_days: rain_mm is blank or a missing-value code",
        "w.csv, 2001-01-14: rain_mm is -2 but must be from 0",
        "w.csv, 2001-01-14: the minimum temperature is above the maximum",
    ):
        assert str(refusal.value).count(problem) == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",0.75", ",much", "line 3, evaporation_mm: 'much' is not a number"),
        ("evaporation_mm", "precipitation", "both 'rain_mm' and 'precipitation' could be"),
        ("min_temperature_c", "min soil temperature", "no column for min. air temperature"),
        ("2001-01-15", "9001-01-15", "the limit is 2000 years"),
    ],
)
def test_refusals(drivers, old, new, cause):
    with pytest.raises(InputError, match=cause):
        drivers(CLEAN.replace(old, new))


def test_only_the_runs_days_need_to_be_sound(drivers):
    found = drivers(CLEAN.replace("15,4,", "15,,"), "2001-01-12 12:00", "2001-01-14 06:00")
    assert_same(found.daily, EXPECTED[1:4])


def test_gaps_are_filled_only_on_request(drivers):
    text = re.sub(r"2001-01-1[23].*\n", "", CLEAN)
    with pytest.raises(InputError, match=r"2001-01-12 to 2001-01-13: .*: a gap"):
        drivers(text, fill_gaps_days=1)
    with pytest.warns(InputWarning, match="filled"):
        filled = drivers(text, fill_gaps_days=2)
    assert filled.daily["rain_mm"].tolist() == [2.5, 0, 0, 0, 4]
    assert filled.daily["max_temperature_c"].tolist() == pytest.approx([8, 23 / 3, 22 / 3, 7, 5])
    assert (
        "w.csv: gaps in rain_mm were filled with no rain: 2 values, from 2001-01-12."
        in filled.notes
    )


@pytest.mark.parametrize(
    "stamp",
    [lambda day, hour: f"200101{day}{hour:02}30", lambda day, hour: f"2001\t1\t{day}\t{hour + 1}"],
)
def test_hourly_rain(tmp_path, drivers, stamp):
    rows = [f"{stamp(day, hour)}\t{hour == 10:d}" for day in range(11, 16) for hour in range(24)]
    header = "year\tmonth\tday\thour\train\n" if rows[0].count("\t") > 1 else ""
    (tmp_path / "rain.txt").write_text(header + "\n".join(rows))
    found = drivers(CLEAN, rain_file=str(tmp_path / "rain.txt"), hourly_rain=True)
    assert "rain_mm" not in found.daily
    assert found.hourly_rain_mm[datetime(2001, 1, 12, 10)] == 1
    assert found.hourly_rain_mm.sum() == 5
    with pytest.warns(InputWarning, match="summed to days"):
        assert drivers(CLEAN, rain_file=str(tmp_path / "rain.txt")).daily["rain_mm"].eq(1).all()


def test_daily_rain_is_not_hourly(drivers):
    with pytest.raises(InputError, match="the rain is daily"):
        drivers(CLEAN, hourly_rain=True)


def test_knmi(drivers):
    text = (
        "SOURCE: KNMI\nRH = rain, in 0.1 mm\n\n"
        "# STN,YYYYMMDD,   FG,   TG,   TN,   TX,    Q,   RH,   UG, EV24\n\n"
        "  260,20010111,   35,  200,  150,  250,  864,   -1,   50,     \n"
    )
    found = drivers(text, end="2001-01-12", evaporation="penman_monteith")
    assert found.wind_height_m == 10
    # Air at 20 °C holds 2.338 kPa of vapour.
    assert found.daily.iloc[0].tolist() == pytest.approx([0, 25, 15, 100, 1.169, 3.5], abs=1e-3)
    with pytest.raises(InputError, match="several stations"):
        drivers(text + "  270,20010112,1,1,1,1,1,1,1,1\n")


def test_daisy(drivers):
    head = "dwf-0.0 -- Test\nScreenHeight: 2.0 m\n-----\n"
    head += "Year\tMonth\tDay\tHour\tVapPres\tPrecip\tGlobRad\tDiffRad\tAirTemp\tWind\n"
    head += "year\tmonth\tmday\thour\tPa\tmm/h\tW/m^2\tW/m^2\tdgC\tm/s\n"
    rows = "".join(f"2001\t1\t11\t{h}\t999\t0.5   {10 * h}\t7\t{h - 3}\t2\n" for h in range(24))
    found = drivers(head + rows, end="2001-01-12", evaporation="penman_monteith", hourly_rain=True)
    assert found.daily.iloc[0].tolist() == pytest.approx([20, -3, 115, 0.999, 2])
    assert found.hourly_rain_mm.tolist() == [0.5] * 24


def test_pelmo(tmp_path):
    (tmp_path / "C_01.cli").write_bytes(
        b"Ver 4 Ch\xe2teau\n31 12 01 0.25 0.05 9.0 6.0 4.0 50 1906 -99\n"
    )
    (tmp_path / "C_02.CLI").write_bytes(b"Ver 4\n01 01 02 0.00 0.10 3.0 2.0 1.0 50 1906 -99\n")
    frame, files = read_pelmo(tmp_path)
    assert frame.index.tolist() == [datetime(1901, 12, 31), datetime(1902, 1, 1)]
    assert frame.to_numpy().tolist() == [[2.5, 0.5, 8, 4], [0, 1, 2.5, 1.5]]
    assert [file.name for file in files] == ["C_01.cli", "C_02.CLI"]
    (tmp_path / "C_03.cli").write_text("Ver 4\n02 01 02 0.00\n")
    with pytest.raises(InputError, match=r"C_03\.cli, line 2: a line needs"):
        read_pelmo(tmp_path)


def test_weather_in_memory_is_checked_like_a_file(scenario, daily):
    found = api.read_drivers(scenario, daily)
    assert_same(found.daily, daily)
    assert found.sources != api.read_drivers(scenario, daily + 1).sources
    daily.loc["2002-03-04", "rain_mm"] = np.nan
    with pytest.raises(InputError, match="2002-03-04: weather, fill_gaps_days: rain_mm is blank"):
        api.read_drivers(scenario, daily)
    with pytest.raises(InputError, match="DatetimeIndex"):
        api.read_drivers(scenario, daily.reset_index())


@needs_reference
@pytest.mark.parametrize(
    ("name", "days", "first_max_temperature"),
    [
        ("weather/etmgeg_260.txt", 14610, 2.3),
        ("field-taastrup/Rorrende.dwf", 2191, None),
        ("chateaudun/pelmo", 24106, 3.1),
        ("file-samples/METFILE.TXT", 731, 9.2),
        ("drained-clay/obin/dryev.bin", 11688, 7.4),
    ],
)
def test_real_files(name, days, first_max_temperature):
    frame = read_weather(REFERENCE / name)
    assert len(frame) == days
    assert 11 < frame["max_temperature_c"].mean() < 16
    if first_max_temperature:
        assert frame["max_temperature_c"].iloc[0] == pytest.approx(first_max_temperature)
