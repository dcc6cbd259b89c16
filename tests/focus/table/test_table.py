import contextlib
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from reference import REFERENCE, needs_reference

from macropore.errors import InputError, InputWarning
from macropore.focus.sites.catalogue import CHATEAUDUN
from macropore.focus.sites.names import find_crop, find_site
from macropore.focus.table.columns import COLUMNS
from macropore.focus.table.network import ancestors, families
from macropore.focus.table.reading import read_rows
from macropore.focus.table.template import write_template

PARENT = {"id": 1, "name": "P", "crop": "maize", "kfoc": 60, "dt50": 20, "g_per_mol": 200}
PARENT |= {"g_as_per_ha": 1000, "app_j_day": 120}
METABOLITE = {"id": 2, "name": "M", "kfoc": 30, "dt50": 50, "g_per_mol": 150}
METABOLITE |= {"parent_id": 1, "transf_f": 0.8}

CLEAN = (
    "id,name,crop,kfoc,nf,dt50,g_per_mol,parent_id,transf_f,g_as_per_ha,app_j_day\n"
    '1,Äther,"cereals, winter",60.5,0.9,20,200,,,12.5|900,298|305\n'
    "2,M,,30,1,50,150,1,0.8,0,\n"
)


def meaning(rows):
    return [(r.label, r.setting, r.interval, r.properties, r.parents, r.doses) for r in rows]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Cereals, Winter", "Cereals, winter"),
        ("cer, win", "Cereals, winter"),
        ("win, cer", "Cereals, winter"),
        ("winter cereals", "Cereals, winter"),
        ("sugarbeets", "Sugar beets"),
        ("MAÏZE", "Maize"),
        ("oilseed rape", "Oil seed rape, winter"),
        ("root, veg", "Vegetables, root"),
        ("apples", "Pome/stone fruit"),
        ("alfalfa", "Grass/alfalfa"),
        *((name, name) for name in CHATEAUDUN.crops),
    ],
)
def test_crop_names_may_be_partial(typed, name):
    assert find_crop(typed).name == name


@pytest.mark.parametrize("typed", ["cereals", "winter", "veg", "po"])
def test_a_name_that_fits_several_crops_is_refused(typed):
    with pytest.raises(InputError, match="could be"):
        find_crop(typed)


@pytest.mark.parametrize("typed", ["rice", "oil seed rape, spring", ",", "maize, winter"])
def test_a_crop_that_chateaudun_lacks_is_refused(typed):
    with pytest.raises(InputError, match="unknown crop"):
        find_crop(typed)


def test_soil_names_need_no_accent():
    assert {find_site(name).name for name in ("Châteaudun", "CHATEAUDUN", "chat")} == {"Châteaudun"}


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        (
            "My substances\n\n"
            "Name; ID ;CROP;Kfoc;nf;DT50;g_per_mol;parent_id;transf_f;g_as_per_ha;app_j_day;notes\n"
            "Äther;1;cereals, winter;60,5;0,9;20;200;NA;NA;12,5 | 900;298|305;lab\n;;;;\n"
            "M;2;;30;1;50;150;1;80%;0|0;298|305;\n"
        ).encode("utf-8-sig"),
    ],
    ids=["utf-16", "windows", "continental"],
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "clean.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "saved.csv").write_bytes(saved)
    clean = read_rows(tmp_path / "clean.csv")
    assert [(dose.g_per_ha, dose.day) for dose in clean[0].doses] == [(12.5, 298), (900, 305)]
    assert meaning(read_rows(tmp_path / "saved.csv")) == meaning(clean)


def test_rows_in_memory_may_be_a_frame_and_hold_lists():
    parent = PARENT | {"g_as_per_ha": [10, 20], "app_j_day": (100, "harvest-3"), "f_int": 0.25}
    rows = read_rows([parent, METABOLITE])
    assert [(d.g_per_ha, d.intercepted) for d in rows[0].doses] == [(10, 0.25), (20, 0.25)]
    assert meaning(read_rows(pd.DataFrame([parent, METABOLITE]))) == meaning(rows)


def test_a_metabolite_forms_by_mass_and_follows_its_parent():
    metabolite, _ = read_rows([METABOLITE, PARENT | {"years_interval": 3}])
    assert metabolite.parents == {"P": pytest.approx(0.8 * 150 / 200)}
    assert (metabolite.setting, metabolite.interval) == ("Maize", 3)


def test_families_join_through_shared_metabolites():
    rows = read_rows(
        [
            PARENT,
            PARENT | {"id": 7},
            PARENT | {"id": 8, "name": "Alone"},
            METABOLITE | {"parent_id": "1|7", "transf_f": "0.5|0.2"},
            METABOLITE | {"id": 3, "name": "Last", "parent_id": 2},
        ]
    )
    assert [[row.id for row in family] for family in families(rows)] == [[1, 7, 2, 3], [8]]
    assert {row.id for row in ancestors(rows[-1], rows)} == {1, 2, 7}
    assert rows[3].parents == pytest.approx({"P (1)": 0.375, "P (7)": 0.15})


@pytest.mark.parametrize(
    ("parent", "metabolite", "message"),
    [
        (
            {"parent_id": 2, "transf_f": 1, "g_as_per_ha": 0},
            {},
            "row 1 (P), parent_id: the metabolites form a cycle: P -> M -> P",
        ),
        ({}, {"parent_id": 2}, "row 2 (M), parent_id: the metabolites form a cycle: M -> M"),
        ({}, {"parent_id": 9}, "row 2 (M), parent_id: no row has the id 9"),
        ({}, {"parent_id": "Q"}, "row 2 (M), parent_id: no row is called 'Q'"),
        ({"crop": "rice"}, {}, "row 1 (P), crop: unknown crop 'rice'"),
        ({"soil": "Paris"}, {}, "row 1 (P), soil: unknown soil 'Paris'"),
        ({"soil": "Jokioinen"}, {}, "row 1 (P), crop: unknown crop 'Maize' at Jokioinen"),
        (
            {"soil": "Porto|Thiva"},
            {"soil": "Porto"},
            "soil: only one of it and its parent P is at Thiva",
        ),
        ({"crop": None}, {}, "row 1 (P), crop: it needs a crop"),
        (
            {},
            {"crop": "vines"},
            "row 2 (M), crop: it is on 'Vines', but its parent P is on 'Maize'",
        ),
        ({}, {"years_interval": 2}, "row 2 (M), years_interval: its years_interval is 2, but"),
        ({"years_interval": 4}, {}, "row 1 (P), years_interval: it is 4 but must be"),
        ({"g_per_mol": None}, {}, "row 1 (P), g_per_mol: it is empty"),
        ({}, {"transf_f": None}, "row 2 (M), transf_f: parent_id has 1 values and transf_f has 0"),
        ({}, {"parent_id": "1|P", "transf_f": "0.1|0.1"}, "the same parent twice"),
        ({"g_as_per_ha": 0}, {}, "row 1 (P), g_as_per_ha: it has neither a dose"),
        ({"g_as_per_ha": "5|5"}, {}, "g_as_per_ha has 2 values and app_j_day has 1"),
        ({"g_as_per_ha": "1,000"}, {}, "g_as_per_ha: 1,000 could be read two ways"),
        ({"app_j_day": "298,305"}, {}, "298,305 could be read two ways"),
        ({"app_j_day": 25.10}, {}, "app_j_day: it is 25.1 but must be a whole number"),
        ({"app_j_day": "autumn"}, {}, "must be a day of the year from 1 to 366, or"),
        ({"app_j_day": "05/06/2024"}, {}, "could have the day or the month first"),
        ({"app_j_day": "31 April"}, {}, "is no day of the calendar"),
        ({"app_j_day": "BBCH 30-39"}, {}, "could be a range of stages"),
        ({"f_int": 25}, {}, "f_int: it is 25 but must be at least 0 and at most 1; for per cent"),
        ({"dt50": 0}, {}, "dt50: it is 0 but must be above 0"),
        ({"dt50": "5|6"}, {}, "must be one number"),
        ({"kfoc": None}, {}, "row 1 (P), kfoc: it is empty"),
        ({"kom": 30}, {}, "two columns give kfoc"),
        ({"f_ne": 0.5}, {}, "k_des: it is empty, but f_ne needs it"),
        ({"kfoc": None, "kfoc_acid": 9, "pka": 4}, {}, "kfoc_base: it is empty"),
        ({"dt90": 5}, {}, "dt90: unknown column (did you mean dt50?)"),
        ({"koc": 5}, {}, "more than one column for kfoc"),
        ({"parfile": "own.toml"}, {}, "either soil and crop or a scenario file"),
        ({"parfile": "own.toml", "crop": None}, {}, "the scenario own.toml was not found"),
    ],
)
def test_one_slip_gives_one_message_with_row_and_cause(parent, metabolite, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read_rows([PARENT | parent, METABOLITE | metabolite])
    assert "\n" not in str(refusal.value)


def test_all_problems_are_named_at_once(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(CLEAN.replace("60.5", "high") + "2,N,vines,1,1,1,,,,5,100\n", encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        read_rows(path)
    assert str(refusal.value).splitlines() == [
        f"{path}, line 2 (Äther), kfoc: 'high' is not a number",
        f"{path}, line 4 (N), id: 2 is also the id of M",
    ]


def test_a_problem_has_its_cell():
    with pytest.raises(InputError) as refusal:
        read_rows([PARENT, METABOLITE | {"dt50": "long"}])
    [problem] = refusal.value.problems
    assert (problem.place.row, problem.place.column, problem.place.item) == (2, "dt50", "M")


@pytest.mark.parametrize(
    ("count", "first", "cause"),
    [
        (10_000, {}, "limit is 1000"),
        (1000, {}, "limit is 200"),
        (1000, {"parent_id": 1000, "transf_f": 1}, "992 more"),
    ],
)
def test_an_endless_chain_or_cycle_is_refused_in_a_line(count, first, cause):
    chain = [METABOLITE | {"id": n + 1, "name": f"M{n}", "parent_id": n} for n in range(1, count)]
    with pytest.raises(InputError, match=cause) as refusal:
        read_rows([PARENT | first | {"g_as_per_ha": 0 if first else 9}, *chain])
    assert len(str(refusal.value)) < 200


def test_a_metabolite_is_at_all_the_sites_of_its_parent():
    parent, metabolite = read_rows([PARENT | {"soil": "all", "crop": "cotton"}, METABOLITE])
    assert parent.sites == metabolite.sites == ("Sevilla", "Thiva")


def test_fractions_that_sum_above_one_are_used_with_a_warning():
    with pytest.warns(InputWarning, match=r"row 1 \(P\).*sum to 1\.6"):
        rows = read_rows([PARENT, METABOLITE, METABOLITE | {"id": 3}])
    assert rows[1].parents == rows[2].parents == {"P": pytest.approx(0.6)}


def test_a_metabolite_with_a_dose_of_its_own_gets_a_warning():
    with pytest.warns(InputWarning, match="both applied and formed"):
        _, row = read_rows([PARENT, METABOLITE | {"g_as_per_ha": 5, "app_j_day": 1}])
    assert row.doses and row.parents


def test_a_likely_slip_of_units_gets_a_warning():
    with pytest.warns(InputWarning, match="diff_coef: it is 5e-07, which is unusual"):
        read_rows([PARENT | {"diff_coef": 5e-7}])


@pytest.mark.filterwarnings("ignore::macropore.errors.InputWarning")
@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 1),
            st.sampled_from(list(COLUMNS)),
            st.text("012|.,-e% ", max_size=6) | st.text(max_size=6) | st.floats(),
        ),
        max_size=4,
    )
)
def test_a_damaged_table_is_read_whole_or_refused(damage):
    table = [dict(PARENT), dict(METABOLITE)]
    for row, column, value in damage:
        table[row][column] = value
    with contextlib.suppress(InputError):
        assert len(read_rows(table)) == 2


def test_the_templates_are_tables_with_help(tmp_path):
    for name in ("new.xlsx", "new.csv"):
        write_template(tmp_path / name)
    rows = read_rows(tmp_path / "new.xlsx")
    assert [row.name for row in rows] == ["Parent", "Metabolite"]
    assert meaning(read_rows(tmp_path / "new.csv")) == meaning(rows)
    explained = [cell.value for cell in load_workbook(tmp_path / "new.xlsx")["help"]["A"]]
    assert set(COLUMNS) <= set(explained)


def test_the_template_replaces_nothing(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("my work")
    with pytest.raises(InputError, match="exists already"):
        write_template(path)
    assert path.read_text() == "my work"


@needs_reference
def test_the_workbooks_of_macrounchained():
    def read(name):
        return read_rows(REFERENCE / "substance-tables" / f"macrounchainedFocusGW-{name}.xlsx")

    parent, metabolite = read("multiple-applications")
    assert [(dose.g_per_ha, dose.day) for dose in parent.doses] == [(1000, 298), (950, 305)]
    assert metabolite.parents == {"GW-C": pytest.approx(0.53)}  # The cell holds a formula.
    assert [row.interval for row in read("every-other-year")] == [2, 2, 2]
    assert read("multiple-paths")[3].parents == pytest.approx(
        {"GW-M": 0.2 * 140 / 381, "Met-M1": 140 / 183, "Met-N1": 140 / 154}
    )
    with pytest.raises(InputError, match=r"column"):
        read("documentation")
