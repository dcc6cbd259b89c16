import pytest

from macropore.errors import InputError, InputWarning
from macropore.formats.tables.columns import Column, read_columns
from macropore.formats.tables.headings import parse_heading
from macropore.formats.tables.units import conversion
from macropore.notes import collecting

COLUMNS = [
    Column("name", names=("substance",)),
    Column("kfoc", "L/kg", ("koc",), qualifiers="mean|geomean"),
    Column("dt50", "d"),
    Column("g_as_per_ha", "g/ha", ("dose",)),
    Column("f_int", "-", ("interception",)),
    Column("comment", repeats=True),
]


def read(tmp_path, text, mapping=None):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return read_columns(tmp_path / "a.csv", COLUMNS, mapping)


def numbers(found):
    row = found.table.rows[0]
    return {x: found.number(x, found.text(row, x)) for x in found.readings if x != "name"}


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [("Rain (in) gauge A", "Rain gauge A", "in"), ("Kfoc (L/kg)", "Kfoc", "L/kg"),
     ("DT50 [d]", "DT50", "d"), ("OC g/kg", "OC", "g/kg"), ("wind_speed_10m", "wind_speed_10m", ""),
     ("conc_mg_l", "conc", "mg_l"), ("THETT 0-25 cm (%)", "THETT 0-25 cm", "%"),
     ("THETT 0-25 cm", "THETT 0-25 cm", ""), ("Rain in mm", "Rain", "in mm"),
     ("Rain (0.1 mm)", "Rain", "0.1 mm"), ("Temp gauge C", "Temp gauge C", ""),
     ("T min", "T min", ""), ("DT50 (d, 20 °C)", "DT50", "d"), ("Clay%", "Clay", "%"),
     ("flux mg m-2 h-1 plot A", "flux plot A", "mg m-2 h-1"), ("Wind (10 m)", "Wind", "")],
)  # fmt: skip
def test_headings(text, name, unit):
    heading = parse_heading(text)
    assert (heading.name, heading.unit, heading.unknown) == (name, unit, "")


@pytest.mark.parametrize(
    ("value", "unit", "target", "expected"),
    [(1, "in", "mm", 25.4), (46.4, "F", "°C", 8), (280, "K", "°C", 6.85), (42, "mm*10", "mm", 4.2),
     (160, "dg/kg", "%", 1.6), (135, "cg/cm3", "g/cm3", 1.35),
     (13, "g/kg", "%", 1.3), (20, "%", "-", 0.2), (0.75, "kg a.s./ha", "g/ha", 750),
     (5, "mg/L", "mg m-3", 5000), (1.4, "Mg m-3", "g/cm³", 1.4), (1, "L/m2", "mm", 1),
     (8.64, "MJ/m^2/day", "W/m²", 100), (1, "j/cm sq.", "J/m2", 1e4), (36, "km/h", "m/s", 10),
     (1, "mL/g", "L/kg", 1), (2, "cm/d", "mm/h", 20 / 24), (50, "0.1 dgC", "°C", 5),
     (1, "J m**-2", "J/m2", 1), (1, "kW-hr/m^2/day", "W/m2", 1000 / 24), (3, "1/cm", "1/m", 300)],
)  # fmt: skip
def test_conversions(value, unit, target, expected):
    assert conversion(unit, target)(value) == pytest.approx(expected)


@pytest.mark.parametrize(("unit", "target"), [("h", "mm"), ("g/g", "m3 m-3"), ("furlongs", "m")])
def test_what_cannot_be_converted(unit, target):
    with pytest.raises(ValueError, match=unit):
        conversion(unit, target)


def test_everyday_headings_are_read_and_noted(tmp_path):
    text = "Substance,Mean Koc (mL/g),DT50 [weeks],Dose kg/ha,Interception (%),Koc SD\n"
    text += "A,85,2,0.25,20,3"
    with collecting() as notes:
        found = read(tmp_path, text)
    assert numbers(found) == {"kfoc": 85, "dt50": 14, "g_as_per_ha": 250, "f_int": 0.2}
    assert found.unused == [5]
    assert {note.weight for note in notes} == {"note"}
    assert "'Dose kg/ha' is read as g_as_per_ha, converted from kg/ha to g/ha" in notes[3]
    assert found.number("f_int", "30%") == 0.3


def test_a_row_of_units(tmp_path):
    assert numbers(read(tmp_path, "name,dose,f_int\n-,kg/ha,%\nA,1,50")) == {
        "g_as_per_ha": 1000,
        "f_int": 0.5,
    }


def test_two_candidates_are_refused_until_one_is_chosen(tmp_path):
    text = "name,koc,kfoc,rate\nA,1,2,3"
    with pytest.raises(InputError, match=r"both 'koc' and 'kfoc'.*--column"):
        read(tmp_path, text)
    for mapping in (["kfoc=koc", "dose = rate [kg/ha]"], {"ignore": "kfoc", "dose": "4 (kg/ha)"}):
        assert numbers(read(tmp_path, text, mapping)) == {"kfoc": 1, "g_as_per_ha": 3000}
    for wrong, cause in {"kfoc=kd": "no column", "x=koc": "NAME=", "dt50=rate [m]": "m c"}.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path, text, [wrong])


def test_a_stated_unit_is_never_passed_over(tmp_path):
    with pytest.warns(InputWarning, match="'fortnights' is not known"):
        read(tmp_path, "name,DT50 (fortnights)\nA,1")
    with pytest.raises(InputError, match="L/ha cannot become") as caught:
        read(tmp_path, "name,Dose (L/ha)\nA,1")
    assert caught.value.problems[0].place.column == "Dose (L/ha)"


def test_nothing_is_dropped_or_shifted_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="line 2: the row '# 1 Alpha' has values"):
        read(tmp_path, "name,kfoc,dt50\n# 1 Alpha,20,40\nBeta,300,5")
    with pytest.warns(InputWarning, match="line 2: a bare number stands under 'comment'"):
        read(tmp_path, "name,kfoc,dt50,comment\nAlpha,35,5,40")
    with pytest.warns(InputWarning, match="line 2, f_int: 'NA' is taken for no value"):
        read(tmp_path, "name,f_int\nA,NA\nB,").warn_of_blanks(["f_int"])
