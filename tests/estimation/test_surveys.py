"""Soil tables as surveys and databases have them."""

import pandas as pd
import pytest
from estimation.soils import classes, column, loam, one

from macropore import InputError, InputWarning
from macropore.cli import main
from macropore.estimation import estimate
from macropore.estimation.reading import standard_records
from macropore.formats.tables.table import as_table

VALUES = [
    ("Ap", 0, 25, 22, 40, 1.3, 1.4),
    ("Bt", 25, 70, 28, 38, 0.4, 1.5),
    ("BC", 70, 150, 24, 40, 0.2, 1.6),
]
RIGHT = pd.DataFrame(VALUES, columns=["horizon", "top", "bottom", "clay", "silt", "OC", "density"])
pytestmark = pytest.mark.filterwarnings("error::macropore.InputWarning")


def headed(headings, factors=(1, 1, 1, 1, 1, 1)):
    table = RIGHT.copy()
    for name, factor in zip(RIGHT.columns[1:], factors, strict=True):
        table[name] = (table[name] * factor).round(9)
    return table.set_axis(headings.split(";"), axis=1)


@pytest.mark.parametrize(
    ("headings", "factors"),
    [
        ("Horizon;Top;Bottom;Clay %;Silt %;OC g/kg;Bulk density kg/m3", (1, 1, 1, 1, 10, 1000)),
        ("HORIZON;UD[mm];LD[mm];CLAY[%];SILT[%];Corg (‰);BD [Mg m-3]", (10, 10, 1, 1, 10, 1)),
        (
            "hzname;Upper depth (m);Lower depth (m);clay (g/kg);silt (-);SOC_g_kg;BD (g cm-3)",
            (0.01, 0.01, 10, 0.01, 10, 1),
        ),
        (
            "Horizon;Depth from, cm;Depth to, cm;Clay <2 µm (%);Silt 2-50 µm (%);"
            "Soil organic carbon content (%);Dry bulk density (g/cm³)",
            (1, 1, 1, 1, 1, 1),
        ),
        (
            "hzname;hzdept_r;hzdepb_r;claytotal_r;silttotal_r;om_r;dbthirdbar_r",
            (1, 1, 1, 1, 1.724, 1),
        ),
    ],
)
def test_headings_with_units(headings, factors):
    assert one(headed(headings, factors)).soil == one(RIGHT).soil


def test_depths_in_one_column():
    table = RIGHT.drop(columns=["top", "bottom"])
    depths = {"Depth (cm)": ["0-25", "25 – 70", "70-150+"]}
    assert one(table.assign(**depths)).soil == one(RIGHT).soil
    with pytest.raises(InputError, match=r"row 1 \(Ap\), Depth: it is '25' but must be two depths"):
        one(table.assign(Depth=[25, 70, 150]))


def test_records_for_a_form_are_in_our_names_and_units():
    row = {"Horizon": "Ap", "Depth (m)": "0-0.25", "OC g/kg": 13, "Land use": "No-till"}
    assert standard_records(as_table([row])) == [
        {"horizon": "Ap", "top_cm": "0", "bottom_cm": "25", "oc_pct": "1.3", "land_use": "No-till"}
    ]


def test_a_mapping_and_a_sheet(tmp_path, capsys):
    table = headed("horizon;top;bottom;A;B;Kol;density", (1, 1, 1, 1, 10, 1))
    with pd.ExcelWriter(path := tmp_path / "survey.xlsx") as book:
        RIGHT.assign(OC=9).to_excel(book, sheet_name="Old", index=False)
        table.to_excel(book, sheet_name="New", index=False)
    mapping = ["clay=A", "silt=B", "oc=Kol [g/kg]"]
    soil = one(path, columns=mapping, sheet="New")
    assert soil.soil == one(RIGHT).soil
    assert any("converted from g/kg" in note for note in soil.scenario().notes)
    flags = [part for entry in mapping for part in ("--column", entry)]
    out = str(tmp_path / "p.csv")
    assert main(["estimate", str(path), "--sheet", "New", *flags, "--out", out]) == 0
    assert pd.read_csv(out).ORGC.tolist() == [1.3, 1.3, 0.4, 0.2]


def test_a_problem_names_its_cell():
    with pytest.raises(InputError) as error:
        one(headed("horizon;top;bottom;clay;silt;Corg (g/kg);BD").assign(BD=[1.4, 2.6, 1.6]))
    [problem] = error.value.problems
    assert (problem.place.row, problem.place.column) == (2, "BD")
    with pytest.raises(InputError) as error:
        one(loam(hydrologic_class="Z"))
    assert [(x.place.row, x.place.column) for x in error.value.problems] == [
        (2, "hydrologic_class")
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RIGHT.assign(OC=[13, 4, 2]), r"row 1 \(Ap\), OC: 13 % carbon does not go with .* 1.4"),
        (RIGHT.assign(OC=[7, 2, 1]), "7 % carbon does not go with"),
        (RIGHT.assign(OC=[18, 1, 1]).drop(columns="density"), "makes Ap a peat"),
        (RIGHT.assign(OC=[9, 3, 1]).drop(columns="density"), "unusual in a mineral subsoil"),
        (RIGHT.assign(om=[22, 7, 3]), "does not go with 22 % organic matter"),
        (RIGHT.assign(horizon=["H1", "H2", "H3"]), "H1 means peat .* only 1.3 % carbon"),
        (RIGHT.assign(top=[0, 250, 700], bottom=[250, 700, 1500]), r"put \(mm\)"),
        (RIGHT.assign(WILT=0.15), "looks like a fraction"),
        (RIGHT.assign(pH=["6", "n/a", "7"]), "'n/a' is taken for no value"),
        (RIGHT.rename(columns={"silt": "Silt (2-63 µm)"}), "silt from sand at 50 µm"),
        (RIGHT.assign(N=[1.3, 1.25, 1.2]), "taken as MACRO's N"),
    ],
)
def test_values_that_do_not_go_together(table, message):
    with pytest.warns(InputWarning):
        soil = one(table)
    assert pd.Series(soil.warnings).str.contains(message).any()


def test_the_right_readings_of_those_soils():
    assert column(one(RIGHT), "ASCALE")[0] == 15
    clay = one(RIGHT.assign(clay=[42, 46, 40], silt=[40, 38, 40], density=[1.35, 1.45, 1.55]))
    assert (classes(clay), column(clay, "ASCALE")) == ("III IV IV", [50, 150, 150])


@pytest.mark.parametrize(
    "more",
    [
        {"N": [1.2, 0.5, 0.2]},
        {"N g/kg": [1.9, 1.5, 1.2]},
        {"N": [1.9, 1.5, 1.2], "P": 30, "K": 120},
        {"Zn": [4, 3, 2]},
        {"ZN": [4, 3, 2], "CU": 1},
        {"ZN (mg/kg)": [4, 3, 2]},
        {"pH (KCl)": 4.2, "Particle density": 2.65, "Fine sand": 20, "phi": 0.45},
    ],
)
def test_a_surveys_own_columns_are_not_parameters(more):
    with pytest.warns(InputWarning, match="not used"):
        soil = one(RIGHT.assign(**more))
    assert soil.soil == one(RIGHT).soil and "PHI" not in soil.values


def test_short_names_are_parameters_on_evidence():
    soil = one(RIGHT.assign(ALPHA=0.02, N=1.3, ZN=5))
    assert (column(soil, "N"), column(soil, "ZN")) == ([1.3] * 3, [5] * 3)
    rich = RIGHT.assign(OC=[2.4, 1.4, 1.1], N=[2.2, 1.3, 1.1], density=1.3)
    with pytest.raises(InputError, match="as nitrogen in g/kg does"):
        one(rich)
    assert column(one(rich, columns=["N=N"]), "N") == [2.2, 1.3, 1.1]


def test_a_description_of_structure_matters_only_where_it_is_used():
    table = RIGHT.assign(structure="2msbk")
    assert one(table).soil == one(RIGHT).soil
    with pytest.raises(InputError, match="structure: '2msbk' must be none"):
        estimate(table, scheme="macro5")
