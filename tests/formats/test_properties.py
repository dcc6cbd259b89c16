"""Round trips, and that damaged input gives a result or our own error."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from macropore import api
from macropore.errors import InputError
from macropore.formats.macro.bin import read_bin, write_bin
from macropore.formats.macro.par import read_par, write_par
from macropore.formats.tables.series import read_values
from macropore.formats.tables.table import read_table, write_table
from macropore.formats.tables.values import parse_date, parse_number
from macropore.formats.toml import read_toml, write_toml
from macropore.formats.weather.reading import read_weather

pytestmark = pytest.mark.filterwarnings("ignore::macropore.errors.InputWarning")
quick = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

PIECES = [
    b"",
    b"\n",
    b"\t",
    b" ",
    b",",
    b";",
    b'"',
    b"-",
    b".",
    b"0",
    b"9",
    b"-1",
    b"1e308",
    b"nan",
]
PIECES += [b"99999999999", b"\xff", b"\0", b"[", b"=", b"*", b"#", b"/", b":", "²".encode()]
damage = st.lists(
    st.tuples(
        st.integers(0, 9999).map(lambda n: n * 7919 % 10_000 / 10_000),
        st.sampled_from([0, 0, 1, 1, 2, 4, 30, 10**6]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def damaged(data, edits):
    for where, length, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + length :]
    return data


@quick
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_round_trip(number):
    assert parse_number(repr(number)) == number
    assert parse_number(repr(number).replace(".", ","), doubtful=".") == number


@quick
@given(
    st.datetimes(datetime(1000, 1, 1)),
    st.sampled_from(["%Y%m%d%H%M", "%Y:%m:%d %H:%M", "%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M"]),
)
def test_dates_round_trip(time, form):
    assert parse_date(time.strftime(form)) == time.replace(second=0, microsecond=0)


@quick
@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=1, max_size=9))
def test_bin_round_trips_through_text(tmp_path, values):
    times = pd.date_range("1650-02-03 04:05", periods=len(values), freq="37h", unit="us")
    write_bin(pd.DataFrame({"A": values, "B": 1.0}, times), tmp_path / "a.bin")
    api.convert(tmp_path / "a.bin", tmp_path / "a.txt")
    api.convert(tmp_path / "a.txt", tmp_path / "b.bin")
    back = read_bin(tmp_path / "b.bin")
    assert back["A"].tolist() == values and back.index.equals(times)


@quick
@given(st.text(st.sampled_from("aZ1é '\"\\\n\t\r#=[]\x7f"), max_size=12), st.floats(1e-9, 1e3))
def test_toml_round_trips(tmp_path, scenario, text, number):
    parent = scenario.substances[0].updated(name="p" + text)
    child = parent.updated(name="child", parents={parent.name: 0.5}, canopy_decay_per_day=number)
    varied = scenario.updated(description=text, substances=[parent, child])
    write_toml(varied, tmp_path / "a.toml")
    assert read_toml(tmp_path / "a.toml") == varied


@settings(quick, max_examples=25)
@given(
    st.floats(0.01, 1e5), st.floats(0.001, 50), st.floats(9.01, 24), st.sampled_from(["ug", "kg"])
)
def test_doses_round_trip_through_par(tmp_path, scenario, dose, water, hour, unit):
    values = {"dose_g_per_ha": dose, "water_mm": water, "end_hour": hour}
    write_par(scenario.replace(mass_unit=unit, **values), tmp_path / "a.par")
    back = read_par(tmp_path / "a.par")
    assert {name: back.value(name) for name in values} == pytest.approx(values, rel=1e-10)


@pytest.fixture(scope="module")
def samples(tmp_path_factory, scenario):
    folder = tmp_path_factory.mktemp("samples")
    write_par(scenario, folder / "a.par")
    write_toml(
        read_par(folder / "a.par").updated(unused={"SETUP": {"NUMLAYERS": 0}}), folder / "a.toml"
    )
    days = pd.date_range("2001-01-11", periods=4)
    weather = pd.DataFrame({"rain": 1.5, "tmax": np.arange(4.0), "tmin": -2.5}, days)
    write_bin(weather, folder / "a.bin")
    for name in ("a.csv", "a.xlsx"):
        write_table(weather.reset_index(names="date"), folder / name)
    texts = {
        "a.txt": "200101011200\t1,5\n200101021200\t0\n200101031200\t2\n",
        "a.cli": "Title\n01 01 01 0.2 0.1 3 2 1 50 1 -99\n02 01 01 0.0 0.1 3 2 1 50 1 -99\n",
        "a.knmi": "KNMI\n# STN,YYYYMMDD,TG,UG,RH\n260,20010101,5,80,-1\n260,20010102,9,90,12\n",
        "a.dwf": "dwf-0.0\n---\nYear Month Day Hour Precip\nyear month mday hour mm/h\n"
        + "".join(f"2001 1 1 {hour} 0.5\n" for hour in range(24)),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def to_par(path):
    api.convert(path, path.with_name("b.par"))


def to_bin(path):
    api.convert(path, path.with_name("b.bin"))


READERS = [("a.par", read_par), ("a.toml", to_par), ("a.csv", read_table), ("a.csv", to_bin)]
READERS += [("a.txt", read_values)]
READERS += [
    (f"a.{kind}", read_weather) for kind in ("bin", "csv", "xlsx", "txt", "cli", "knmi", "dwf")
]


@pytest.mark.parametrize(("name", "reader"), READERS)
@quick
@given(edits=damage)
def test_damage_never_gives_a_traceback(tmp_path, samples, name, reader, edits):
    (path := tmp_path / name).write_bytes(damaged((samples / name).read_bytes(), edits))
    try:
        reader(path)
    except InputError as error:
        assert str(tmp_path) in str(error), "the message names the file"


@quick
@given(st.floats(0, 0.9))
def test_a_cut_off_par_is_refused(tmp_path, samples, share):
    data = (samples / "a.par").read_bytes()
    (tmp_path / "a.par").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError):
        read_par(tmp_path / "a.par")
