"""Files that once were misread or refused, and the habits of Windows."""

import contextlib
import unicodedata
import warnings
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from macropore import api, weather
from macropore.errors import InputError, InputWarning
from macropore.estimation.reading import read_profiles
from macropore.focus.sites.names import find_crop
from macropore.focus.sites.weather import WeatherSource
from macropore.focus.table.reading import read_rows
from macropore.formats.macro.results_bin import check_driving_output
from macropore.formats.macro.variation import read_variation
from macropore.formats.plausibility import warn_of_slips
from macropore.formats.tables.measurements import read_measured
from macropore.formats.tables.table import read_table
from macropore.formats.text import read_text
from macropore.formats.toml import read_toml, write_toml
from macropore.formats.weather.reading import read_weather
from macropore.notes import collecting
from macropore.weather.files import write_climate, write_daily

pytestmark = pytest.mark.filterwarnings("error::macropore.InputWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
HEAD = "name,crop,kfoc,dt50,g_as_per_ha,app_j_day\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="a.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Юг", "cp1251"), ("土壤", "gbk"), ("土", "gbk"), ("Łódź", "cp1250"), ("Brčko", "cp1250")],
)
def test_a_guessed_code_page_is_shown(saved, name, encoding):
    with pytest.warns(InputWarning, match="line 2: .* encoding was guessed"):
        read_text(saved(f"name\r\n{name},1\r\n", encoding))


def test_short_cyrillic_names_are_not_taken_for_korean(saved):
    with pytest.warns(InputWarning, match="cp1251"):
        assert read_text(saved("Гоне Гираса", "cp1251")) == "Гоне Гираса"


def test_western_accents_and_the_title_of_weather_need_no_warning(saved):
    assert read_text(saved("Skåne, µg/m³, °C", "cp1252")) == "Skåne, µg/m³, °C"
    assert len(read_weather(saved("Łódź\ndate,rain\n2001-01-01,1\n", "cp1250"))) == 1


def test_utf8_with_a_stray_byte_is_refused(saved):
    with pytest.raises(InputError, match=r"line 2: .* partly UTF-8, but not at 'caf\?'"):
        read_text(saved("Châteaudun\n".encode() + b"caf\xe9\n"))


@pytest.mark.parametrize(
    "text",
    [
        '"# one"\n"# two, three"\n"# four"\n' + HEAD.replace(",", ";") + "A;maize;80,5;20;5|2;1|9",
        "My study\nspring 2020\nsecond try\n" + HEAD + "A,maize,80.5,20,5|2,1|9",
        "My study\nspring 2020\nsecond try\n" + HEAD.replace(",", ";") + "A;maize;80,5;20;5;1",
        HEAD.replace(",", " ") + "A maize 80,5 20 5|2 1|9",
    ],
)
def test_the_delimiter_of_a_short_table(saved, text):
    [row] = read_rows(saved(text))
    assert row.properties == {"kfoc": 80.5, "dt50": 20}


def test_one_column_of_decimal_commas(saved):
    assert read_variation(saved("KSM_1\n0,5\n2\n1,25\n"))["KSM_1"].tolist() == [0.5, 2, 1.25]


def test_a_dose_of_1_000_between_tabs_is_not_guessed(saved):
    with pytest.raises(InputError, match=r"line 2 .* 1\.000 could be read two ways"):
        read_rows(saved((HEAD + "A,maize,80,20,1.000,120").replace(",", "\t")))


def test_a_decimal_comma_that_moves_a_row(saved):
    with pytest.warns(InputWarning, match="line 3: there are more commas"):
        read_table(saved("name,dt50,comment\nA,20,\nB,5,12,\n"))
    assert len(read_table(saved("name,koc,dt50\nA,80,20,\nB,5,12,\n")).rows) == 2


def test_a_dose_in_kilograms(saved):
    with pytest.warns(InputWarning, match="line 2 .* looks like kg/ha"):
        read_rows(saved(HEAD + "A,maize,80,20,0.75,120"))


def test_a_failed_look_up_is_not_a_default(saved):
    with pytest.raises(InputError, match="nf: '#N/A' is not a number"):
        read_rows(saved("nf," + HEAD + "#N/A,A,maize,80,20,500,120"))


def test_a_workbook_of_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "x"], [unicodedata.normalize("NFD", "Rué"), "1,011"], ["B", "0,5"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    name, number = table.rows[0].cells
    assert (name, table.number(number)) == ("Rué", 1.011)


@pytest.mark.parametrize(
    ("label", "value"),
    [("Rain (in/day)", 50.8), ("Rain (1/10 mm)", 0.2), ("Rain (m d-1)", 2000), ("Rain in mm", 2)],
)
def test_units_of_rain(saved, label, value):
    with collecting(keep=True):  # two metres in a day look like a code
        assert read_weather(saved(f"date,{label}\n2001-01-01,2\n")).iloc[0, 0] == pytest.approx(
            value
        )


@pytest.mark.parametrize(
    ("label", "given", "value"),
    [
        ("Wind (km/hr)", 9, 2.5),
        ("Wind (km per hour)", 9, 2.5),
        ("Tmax (ºF)", 50, 10),
        ("Tmax (oF)", 50, 10),
        ("Tmax (dgF)", 50, 10),
        ("Tmax (0.1 F)", 500, 10),
        ("Tmax (ºK)", 283.15, 10),
        ("Radiation (MJ/m2/h)", 0.36, 100),
        ("Radiation 24 h (MJ/m2)", 8.64, 100),
    ],
)
def test_a_unit_that_is_accepted_is_converted(saved, label, given, value):
    weather = read_weather(saved(f"date,{label}\n2001-01-01,{given}\n"))
    assert weather.iloc[0, 0] == pytest.approx(value)


@pytest.mark.parametrize("cell", ["<{}", "<= {}", "<{} ug/L", "<{}*"])
def test_a_bound_counts_as_zero_only_under_the_detection_limit(saved, cell):
    path = saved(f"date;value\n2001-01-01;{cell.format('0,5')}\n2001-01-02;<LOQ\n")
    assert read_measured(path, detection_limit=0.5)["value"].tolist() == [0, 0]
    with pytest.raises(InputError, match="give a detection_limit that is at least this"):
        read_measured(path, detection_limit=0.1)


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("Wind Bft", "unit 'Bft' is not known"),
        ("Wind (Beaufort)", "unit 'Beaufort' is not known"),
        ("Wind (m/h)", "'m/h' is taken for metres"),
        ("Rain (tips) gauge A", "is not known"),
        ("Snow depth", "taken to be the rain"),
    ],
)
def test_weather_that_may_be_something_else(saved, label, message):
    with pytest.warns(InputWarning, match=message):
        read_weather(saved(f"date,{label}\n2001-01-01,2\n"))


def test_running_totals_and_codes_are_not_rain(saved):
    text = "date,Cumulative rain,precipcover,tmax\n2001-01-01,2,5,8\n"
    assert list(read_weather(saved(text))) == ["max_temperature_c"]
    with pytest.raises(InputError, match="missing-value code"):
        read_weather(saved("date,rain\n2001-01-01,999.99\n"))


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.xlsx"])
def test_generated_weather_stays_synthetic(tmp_path, scenario, daily, name):
    generated = weather.generate(weather.CHATEAUDUN, scenario.start, scenario.end)
    write_daily(generated, tmp_path / name)
    from_file = scenario.updated(weather={"met_file": str(tmp_path / name)})
    assert api.read_drivers(from_file).synthetic_weather
    assert api.read_drivers(scenario, generated).synthetic_weather
    write_daily(daily.rename_axis("date"), tmp_path / name)
    assert not api.read_drivers(from_file).synthetic_weather


def test_generated_weather_stays_synthetic_in_an_assessment(tmp_path, saved):
    generated = weather.generate(weather.CHATEAUDUN, date(1901, 1, 1), date(1927, 1, 1))
    write_daily(generated, tmp_path / "weather.csv")
    rows = read_rows(saved(HEAD + "A,maize,80,20,500,120"))
    drivers = WeatherSource(tmp_path / "weather.csv").for_crop(find_crop("maize"), rows, False)
    assert drivers.synthetic_weather


def test_toml_in_any_letter_case(tmp_path, scenario, saved):
    write_toml(scenario, tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text("utf-8")
    changed = text.replace('"annual"', '"Annual"').replace("WOUT", "wout")
    assert changed != text and read_toml(saved(changed, name="b.toml")) == scenario
    write_climate(weather.CHATEAUDUN, tmp_path / "c.toml")
    upper = saved((tmp_path / "c.toml").read_text("utf-8").upper(), name="c.toml")
    assert weather.read_climate(upper) == weather.CHATEAUDUN


def test_a_sand_may_wilt_at_a_fraction_of_a_percent(scenario):
    def with_clay(clay_pct):
        horizon = scenario.soil.horizons[0].updated(wilting_water_pct=0.4, clay_pct=clay_pct)
        return scenario.model_copy(update={"soil": scenario.soil.updated(horizons=[horizon])})

    warn_of_slips(with_clay(2), "a.toml")
    with pytest.warns(InputWarning, match="looks like a fraction"):
        warn_of_slips(with_clay(40), "a.toml")


def test_a_name_that_windows_reserves_is_refused(scenario):
    with pytest.raises(InputError, match="Windows keeps for a device"):
        check_driving_output(scenario.updated(outputs={"metabolite_file": "Aux.bin"}))


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("soils.csv", read_profiles),
        ("swedish-fields.csv", read_profiles),
        ("substances.csv", read_rows),
    ],
)
@settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(edits=st.lists(st.tuples(st.integers(0, 2000), st.binary(max_size=3)), max_size=5))
def test_damage_gives_rows_or_our_own_error(saved, name, reader, edits):
    data = bytearray((EXAMPLES / name).read_bytes())
    for position, new in edits:
        data[position % len(data) : position % len(data) + 2] = new
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
        assert reader(saved(bytes(data)))


def test_a_likely_code_among_measurements_is_not_taken_in_silence(tmp_path):
    (path := tmp_path / "m.csv").write_text("date,value\n2001-01-01,2\n2001-01-02,-99.9\n", "utf-8")
    with pytest.warns(InputWarning, match=r"m.csv: -99.9 is read as a value in 1 cells"):
        read_measured(path)
    assert read_measured(path, missing=[-99.9])["value"].count() == 1
