"""Tables as modellers keep them."""

import re
from datetime import datetime

import pytest
from openpyxl import Workbook

from macropore.errors import InputError, InputWarning
from macropore.focus.table.reading import read_rows, standard_records
from macropore.notes import collecting

pytestmark = pytest.mark.filterwarnings("error::macropore.errors.InputWarning")

USE = {"name": "A", "crop": "maize", "kfoc": 50, "dt50": 10, "g_as_per_ha": 100, "app_j_day": 120}


def meaning(rows):
    return [(r.label, r.setting, r.sites, r.properties, r.parents, r.doses) for r in rows]


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        book.active = sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def csv(folder, *lines):
    (folder / "table.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "table.csv"


def test_a_modellers_own_sheet_means_what_the_standard_columns_do(tmp_path):
    heading = ["Substance", "Crop", "Kfoc (L/kg)", "1/n", "DT50 (days)", "Molar mass", "Parent"]
    heading += ["Formation fraction", "Dose (g/ha)", "Application date", "Interception (%)"]
    use = [250, datetime(2024, 4, 15), 20]
    rows = [
        ["Flurazon", "Winter wheat", 85, 0.92, 24, 310.2, None, None, *use],
        ["M1", None, 30, 0.9, 45, 220.1, "Flurazon", 0.6],
        ["M2", None, 12, 1, 70, 150.5, "M1", 0.35],
    ]
    standard = csv(
        tmp_path,
        "id,name,crop,kfoc,nf,dt50,g_per_mol,parent_id,transf_f,g_as_per_ha,app_j_day,f_int",
        "1,Flurazon,winter cereals,85,0.92,24,310.2,,,250,105,0.2",
        "2,M1,,30,0.9,45,220.1,1,0.6,,,",
        "3,M2,,12,1,70,150.5,2,0.35,,,",
    )
    with collecting() as notes:
        own = read_rows(workbook(tmp_path / "own.xlsx", Endpoints=[heading, *rows]))
    assert meaning(own) == meaning(read_rows(standard))
    assert any("2024-04-15 is taken as day 105" in note for note in notes)
    assert own[0].columns[-1].meaning.endswith("converted from %")


@pytest.mark.parametrize(
    ("heading", "typed", "column", "value"),
    [
        ("Active substance", "B", "name", "B"),
        ("Compound name", "B", "name", "B"),
        ("FOCUS scenario", "Porto", "soil", "Porto"),
        ("Scenario", "Porto", "soil", "Porto"),
        ("Koc [mL/g]", 7, "kfoc", "7"),
        ("Kfoc geomean, mL g-1", 7, "kfoc", "7"),
        ("KOC (m3/kg)", 0.07, "kfoc", "70"),
        ("Kom (L/kg)", 100, "kfoc", "172.4"),
        ("Kf,om (dm3/kg)", 100, "kfoc", "172.4"),
        ("Freundlich exponent (1/n)", 0.8, "nf", "0.8"),
        ("Freundlich 1/n [-]", 0.8, "nf", "0.8"),
        ("DT50 [d]", 7, "dt50", "7"),
        ("DT₅₀ soil (days)", 7, "dt50", "7"),
        ("DegT50 lab (d, 20 °C, pF2)", 7, "dt50", "7"),
        ("Soil half-life (weeks)", 2, "dt50", "14"),
        ("Half-life in days", 2, "dt50", "2"),
        ("Q10", 2.58, "exp_temp_resp", "0.0947"),
        ("Activation energy (kJ/mol)", 65.4, "exp_temp_resp", "0.0947"),
        ("Walker exponent", 0.7, "exp_moist_resp", "0.7"),
        ("Plant uptake factor", 0.5, "crop_upt_f", "0.5"),
        ("Diffusion coefficient (m2/d)", 4.32e-5, "diff_coef", "5e-10"),
        ("Molecular weight (g/mol)", 300, "g_per_mol", "300"),
        ("MW", 300, "g_per_mol", "300"),
        ("Formation fraction (%)", 60, "transf_f", "0.6"),
        ("ffM", "60 %", "transf_f", "0.6"),
        ("Application rate (kg a.s./ha)", 0.25, "g_as_per_ha", "250"),
        ("Rate kg/ha", "0.25|0.5", "g_as_per_ha", "250|500"),
        ("Dose", "0.5 kg/ha", "g_as_per_ha", "500"),
        ("Appl. rate [g ai/ha]", 25, "g_as_per_ha", "25"),
        ("Crop interception %", 25, "f_int", "0.25"),
        ("Incorporation depth (m)", 0.2, "incorporation_cm", "20"),
        ("Interval (years)", 2, "years_interval", "2"),
        ("Date", "15 May|May 29th", "app_j_day", "135|149"),
        ("Date of application", "15-May-24", "app_j_day", "135"),
        ("Timing", "25.10.2024|10/26/2024", "app_j_day", "298|299"),
        ("Application timing", "7 days before emergence", "app_j_day", "emergence-7"),
        ("Day of year", 100, "app_j_day", "100"),
        ("Growth stage (BBCH)", 31, "app_j_day", "BBCH 31"),
        ("BBCH", "9", "app_j_day", "BBCH 09"),
    ],
)
def test_everyday_headings_and_values(heading, typed, column, value):
    others = {key: x for key, x in USE.items() if key != column}
    [record] = standard_records([others | {heading: typed}])
    assert record[column][:6] == value[:6] if value == "0.0947" else record[column] == value


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("DT90 (d)", "dt50"),
        ("DT50 water (d)", "dt50"),
        ("DT50 (water)", "dt50"),
        ("Kf (L/kg)", "kfoc"),
        ("log Koc", "kfoc"),
        ("Koc (log)", "kfoc"),
        ("Rate (L/ha)", "g_as_per_ha"),
        ("Product rate (kg/ha)", "g_as_per_ha"),
        ("Total dose (g/ha)", "g_as_per_ha"),
        ("Sowing date", "app_j_day"),
        ("Max occurrence (%)", "transf_f"),
    ],
)
def test_what_only_resembles_a_column_is_refused(heading, column):
    with pytest.raises(InputError, match=re.escape(heading)):
        read_rows([{key: x for key, x in USE.items() if key != column} | {heading: 5}])


def test_the_conditions_of_a_half_life_may_stand_in_its_heading():
    use = {key: x for key, x in USE.items() if key != "dt50"} | {"DT50 (d, 25 °C, pF 2.5)": 9}
    [row] = read_rows([use])
    assert row.properties == {"kfoc": 50, "dt50": 9, "dt50_ref_temp": 25, "dt50_pf": 2.5}


@pytest.mark.parametrize(
    ("first", "dates"), [("20 Dec", "354|3|17"), ("BBCH 31", "BBCH 31|BBCH 31+14|BBCH 31+28")]
)
def test_a_number_of_applications_is_spelt_out(first, dates):
    use = USE | {"app_j_day": first, "No. of applications": 3, "Interval (days)": 14}
    [record] = standard_records([use])
    assert (record["g_as_per_ha"], record["app_j_day"]) == ("100|100|100", dates)


def test_columns_can_be_mapped(tmp_path):
    table = csv(tmp_path, "name,crop,Sorptie,dt50,Gift,date,Batch", "A,maize,50,10,0.1,120,x")
    with pytest.raises(InputError, match='--column "ignore=Batch"'):
        read_rows(table)
    rows = read_rows(table, columns=["kfoc=Sorptie", "dose=Gift [kg/ha]", "ignore=Batch"])
    assert meaning(rows) == meaning(read_rows([USE]))


def test_of_two_sheets_the_open_one_is_read_with_a_warning_unless_one_is_chosen(tmp_path):
    old, current = ([list(USE), list((USE | {"kfoc": x}).values())] for x in (50, 5))
    path = workbook(tmp_path / "two.xlsx", old=old, current=current)
    with pytest.warns(InputWarning, match="old"):
        assert read_rows(path)[0].properties["kfoc"] == 5
    assert read_rows(path, sheet="old")[0].properties["kfoc"] == 50


def test_a_full_row_that_starts_with_a_hash_is_never_dropped_in_silence(tmp_path):
    table = csv(
        tmp_path, ",".join(USE), "# 1 Alpha,maize,20,40,500,120", "Beta,maize,300,5,500,120"
    )
    with pytest.warns(InputWarning, match="line 2"):
        read_rows(table)


def test_na_in_place_of_a_value_is_warned_of():
    with pytest.warns(InputWarning) as caught:
        read_rows([USE | {"nf": "NA", "years_interval": "-", "f_int": "NA"}])
    assert {each.message.args[0].place.column for each in caught} == {
        "nf",
        "years_interval",
        "f_int",
    }


def test_a_row_shifted_by_a_decimal_comma_is_warned_of(tmp_path):
    heading = "name,crop,g_as_per_ha,app_j_day,kfoc,dt50,comment"
    with pytest.warns(InputWarning, match="decimal comma"):
        read_rows(csv(tmp_path, heading, "Alpha,maize,500,120,35,5,40"))


def test_fractions_under_a_heading_in_per_cent_are_warned_of():
    with pytest.warns(InputWarning, match="no value is above 1 %"):
        read_rows([USE | {"Interception (%)": 0.8}])


def but(column, heading, value):
    return [{key: x for key, x in USE.items() if key != column} | {heading: value}]


@pytest.mark.parametrize(
    ("heading", "typed", "when"),
    [
        ("Timing (BBCH)", 30, "BBCH 30"),
        ("Timing (days after emergence)", 14, "emergence+14"),
        ("Day (days before harvest)", 7, "harvest-7"),
        ("Day (relative to emergence)", -3, "emergence-3"),
        ("Date (mm.dd.yyyy)", "05.06.2024", 126),
        ("Date (dd/mm)", "05/06", 156),
        ("Date (yy-mm-dd)", "24-05-15", 135),
        ("Date", "15. Mai", 135),
        ("Date", "1 août", 213),
        ("Date", 45427, 135),
    ],
)
def test_a_date_is_read_as_its_heading_says(heading, typed, when):
    [dose] = read_rows(but("app_j_day", heading, typed))[0].doses
    assert (dose.relative or dose.day) == when


@pytest.mark.parametrize(
    ("column", "heading", "typed", "cause"),
    [
        ("app_j_day", "Timing (days after sowing)", 14, "no day of the year"),
        ("app_j_day", "Date (DDMM)", 105, "no day of the year"),
        ("app_j_day", "Date", "1 jui", "must be a day of the year"),
        ("kfoc", "Koc (L/kg OM)", 58, "call it Kom"),
        ("", "Reference moisture (%)", 40, "cannot be given in %"),
    ],
)
def test_a_heading_that_means_something_else(column, heading, typed, cause):
    with pytest.raises(InputError, match=cause):
        read_rows(but(column, heading, typed))


@pytest.mark.parametrize(
    ("column", "heading", "typed", "doubt"),
    [
        ("g_as_per_ha", "Dose", 2.16, "if it is kg/ha"),
        ("g_as_per_ha", "Dose (kg/ha)", 500, "looks like g/ha"),
        ("app_j_day", "Timing", 30, "write BBCH 30"),
    ],
)
def test_a_value_that_suits_another_unit(column, heading, typed, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_rows(but(column, heading, typed))


def test_a_sheet_with_a_row_of_units_and_a_footnote(tmp_path):
    table = csv(
        tmp_path,
        "Active,Crop,Koc,DT50 (33 kPa),Max. rate,Date,Parent,ff,MW,Solubility in water at 20°C",
        ",,L/kg,Wochen,kg ae/ha,dd/mm,,%,Da,mg/L",
        "A,maize,100,3,0.5,05/06,none,,300,90",
        "M,,10,1,n.a.,n.a.,A,40,150,",
        "* geometric means",
    )
    parent, metabolite = read_rows(table)
    assert parent.properties == {"kfoc": 100, "dt50": 21, "dt50_pf": 2.52}
    assert [(x.g_per_ha, x.day) for x in parent.doses] == [(500, 156)]
    assert metabolite.parents == {"A": 0.2}
