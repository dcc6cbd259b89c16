import contextlib
from pathlib import Path

import pandas as pd
import pytest
from estimation.soils import loam, one, row
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from macropore import InputError, InputWarning
from macropore.estimation import estimate, parameter_table
from macropore.estimation.columns import HORIZON_COLUMNS
from macropore.formats.tables.table import write_table

EXAMPLE = Path(__file__).parents[2] / "examples" / "soils.csv"


def parameters(table):
    return parameter_table(estimate(table, climate_zone=2)).drop(columns="notes")


def test_every_way_of_saving_gives_the_same(tmp_path):
    frame, text = pd.read_csv(EXAMPLE, comment="#"), EXAMPLE.read_text("utf-8")
    write_table(frame, tmp_path / "a.xlsx")
    (tmp_path / "b.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-16")
    units = text.replace("clay_pct", "Clay (%)").replace("top_cm", " TOP [cm]")
    (tmp_path / "c.csv").write_text("Survey of 2020\n\n" + units, "cp1252", newline="\r\n")
    merged = frame.assign(profile=frame.profile.mask(frame.profile.duplicated()))
    upside_down = frame.iloc[::-1].sort_values("profile", kind="stable").iloc[:, ::-1]
    for table in (frame, merged, upside_down, *sorted(tmp_path.iterdir())):
        pd.testing.assert_frame_equal(parameters(table), parameters(EXAMPLE))


def test_what_is_missing_is_filled_in_and_said():
    bare = {"horizon": "Ap", "top_cm": 0, "bottom_cm": 25, "clay_pct": 22, "silt_pct": 51}
    soil = one([bare | {"om_pct": 2.6 * 1.724, "ph": ""}, *loam()[1:]])
    properties = soil.horizons[0].properties
    assert properties["sand_pct"] == (27, "100 less the other two fractions")
    assert properties["bulk_density"] == (approx(1.297, abs=1e-3), "MACRO-DB eq. 1")
    assert (properties["ph"].value, properties["oc_pct"].value) == (6.5, 2.6)
    for start in ("Sand", "Bulk density", "The pH"):
        assert any(note.startswith(f"{start} is missing for Ap") for note in soil.notes)


@pytest.mark.parametrize(
    ("subsoil", "message"),
    [
        ({"top_cm": 30}, "a gap: it starts at 30 cm, but the horizon above ends at 25"),
        ({"top_cm": 20}, "an overlap: it starts at 20"),
        ({"bottom_cm": 25}, "bottom_cm: it is 25 cm but must be below the top"),
        ({"sand_pct": 30}, "add up to 90, not 100"),
        ({"sand_pct": None, "clay_pct": 70}, "add up to 110, not 100"),
        ({"clay_pct": 0.2, "silt_pct": 0.4, "sand_pct": 0.4}, "they are in percent"),
        ({"clay_pct": 0.2, "silt_pct": 0.4, "sand_pct": None}, "they are in percent"),
        ({"silt_pct": None, "sand_pct": None}, "two of the three fractions are needed"),
        ({"oc_pct": None}, "oc_pct: it is empty"),
        ({"oc_pct": "<0.1"}, "oc_pct: '<0.1' is not a number"),
        ({"ph": -9999}, "ph: it is -9999 but must be at least 2"),
        ({"bulk_density": 1450}, "at most 2.9 g/cm³"),
        ({"bulk_density": 2.6}, "leaves no room for pores"),
        ({"horizon": "subsoil"}, "not an FAO horizon designation"),
        ({"flow_class": "V"}, "must be I, II, III or IV"),
        ({"manure": "perhaps"}, "must be yes or no"),
    ],
)
def test_bad_rows_are_refused_by_row(subsoil, message):
    with pytest.raises(InputError, match=rf"the table, row 2 \(\w+\), (?=\w+: ).*{message}"):
        one(loam(**subsoil))


def test_all_problems_come_at_once():
    rows = [row("Ap", 5, 25, ph=0, land_use="no-till"), row("B", 30, 90, land_use="perennial")]
    with pytest.raises(InputError) as error:
        one(rows)
    causes = ("ph: it is 0", "land_use: it differs", "starts at 5 cm", "top_cm: a gap")
    assert [cause for cause in causes if cause not in str(error.value)] == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (loam(stnes_pct=3), r"unknown column 'stnes_pct' \(did you mean stones_pct\?\)"),
        (loam(clay=3), "more than one column for clay_pct"),
        ([{"horizon": "Ap", "top_cm": 0, "oc_pct": 1}], "the column bottom_cm is missing"),
        ([{"x": 1}], "no row of column names"),
        ([row("Ap", 0, 0.3), row("B", 0.3, 1.2)], "looks like metres"),
        (loam() + loam(), "several profiles need a column called profile"),
        (
            [row("Ap", 0, 90, profile="a"), row("Ap", 0, 90)],
            r"row 2 \(Ap\), profile: it is empty",
        ),
        ([], "needs rows"),
    ],
)
def test_bad_tables(rows, message):
    with pytest.raises(InputError, match=message):
        estimate(rows)


def test_a_surveys_own_columns_are_named_and_left():
    with pytest.warns(InputWarning, match="columns that are not used: 'colour'"):
        one(loam(colour="10YR 4/3"))


def test_a_column_wins_over_the_general_option():
    rows = [each | {"profile": name} for name in ("007", "7  b") for each in loam()]
    rows[0]["hydrologic_class"] = "q"
    soils = estimate(rows, hydrologic_class="L")
    assert [(x.name, x.options.hydrologic_class) for x in soils] == [("007", "Q"), ("7  b", "L")]


@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    scheme=st.sampled_from(["footprint", "macro5", "macro-db"]),
    damage=st.lists(
        st.tuples(
            st.integers(0, 2),
            st.sampled_from(HORIZON_COLUMNS),
            st.sampled_from([0, 1e-5, 0.1, 1, 1.0001, 2, 10, 99, 100, 1000, "R", "H", "Y", None])
            | st.text(max_size=4),
        ),
        max_size=3,
    ),
)
def test_damage_gives_a_scenario_or_our_own_error(scheme, damage):
    rows = loam()
    for number, name, value in damage:
        rows[number][name] = value
    with contextlib.suppress(InputError):
        for soil in estimate(rows, scheme=scheme):
            assert soil.scenario().soil.depth_cm > 0


def test_nitrogen_is_not_van_genuchtens_n():
    table = pd.read_csv(EXAMPLE, comment="#").assign(**{"N (%)": 1.5})
    with pytest.warns(InputWarning, match="not used"):
        pd.testing.assert_frame_equal(parameters(table), parameters(EXAMPLE))
