"""Whole assessments. Most use the 15 layers of MACRO 4.2, which are quick to run."""

import base64
import csv
import re
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore.cli import main
from macropore.errors import InputError, InputWarning
from macropore.focus import assess, build_runs, simulating
from macropore.focus.pec import pecgw_from_daily
from macropore.focus.sites.catalogue import CHATEAUDUN
from macropore.formats.files import checksum
from macropore.formats.macro.bin import read_bin
from macropore.report.focus import saving as focus_report
from macropore.report.focus.content import upper_balances
from macropore.report.numbers import concentration
from macropore.simulation.simulate import simulate

FOLDER = REFERENCE / "chateaudun"
EXAMPLE = Path(__file__).parents[2] / "examples" / "substances.csv"

AWKWARD = "=<b>$M_{1$"
PARENT = {"id": 5, "name": "P", "crop": "cer, win", "kfoc": 90, "dt50": 20, "g_per_mol": 200}
PARENT |= {"g_as_per_ha": "300|100", "app_j_day": "298|330", "f_int": 0.2}
METABOLITE = {"id": 2, "name": AWKWARD, "kfoc": 30, "dt50": 40, "g_per_mol": 150}
METABOLITE |= {"parent_id": 5, "transf_f": 0.5}


def quick(rows, **options):
    return assess(rows, parameterisation="4.2", **options)


def pec_of(rows, **options):
    return quick(rows, **options).pec["pec_ug_per_l"].tolist()


@pytest.fixture(scope="module")
def progress():
    return []


@pytest.fixture(scope="module")
def full(progress):
    extras = {"highest_dose": True, "date_step_days": 120, "koc_dt50_map": True}
    return quick([PARENT, METABOLITE], progress=progress.append, **extras)


def test_pecgw_comes_from_the_periods(full):
    assert full.pec["id"].tolist() == [5, 2]
    assert full.pec["under_limit"].tolist() == [True, False]
    for row in full.pec.itertuples():
        own = full.periods.query("id == @row.id")
        assert own["first_year"].tolist() == list(range(1907, 1927))
        ratio = (1000 * own["solute_mg_per_m2"] / own["water_mm"]).clip(lower=0)
        assert row.pec_ug_per_l == pytest.approx(np.sort(ratio)[15:17].mean())
        assert row.pec_ug_per_l > 0


def test_what_is_applied_and_formed_is_what_the_table_says(full):
    total = full.results[0]["solute_balance"].sum("year").to_pandas()
    assert total.loc["applied", "P"] == pytest.approx(26 * 40 * 0.8)
    assert total.loc["formed", AWKWARD] == pytest.approx(0.375 * total.loc["degraded", "P"])


def test_progress_rises_from_0_to_1(full, progress):
    assert (progress[0], progress[-1]) == (0, 1)
    assert np.diff(progress).min() > -1e-9


def test_a_row_gets_the_same_result_alone_as_in_a_longer_shared_run(full):
    other = PARENT | {"id": 9, "app_j_day": "90|120", "years_interval": 2}
    shared = quick([other, PARENT, METABOLITE])
    assert len(shared.runs) == 1
    assert shared.pec["pec_ug_per_l"].tolist() == pytest.approx(
        pec_of([other]) + full.pec["pec_ug_per_l"].tolist(), rel=1e-6
    )
    assert shared.periods.groupby("id")["last_year"].max().to_dict() == {9: 1946, 5: 1926, 2: 1926}


def test_the_highest_dose_holds_for_the_metabolite_and_little_more_does_not(full):
    found = full.highest_dose
    assert found["limiting_id"].tolist() == [2, 2]
    doses = found["highest_g_per_ha"].to_numpy()
    _, at_it, _, above = pec_of(
        [
            PARENT | {"g_as_per_ha": doses},
            METABOLITE,
            PARENT | {"id": 6, "g_as_per_ha": 1.03 * doses},
            METABOLITE | {"id": 7, "parent_id": 6},
        ]
    )
    assert at_it == pytest.approx(found["pec_ug_per_l"][0], rel=1e-6)
    assert at_it < 0.1 < above


def test_the_sweep_gives_what_a_table_with_those_dates_gives(full):
    sweep = full.date_sweep.set_index(["first_app_j_day", "id"])["pec_ug_per_l"].sort_index()
    assert sweep.index.levels[0].tolist() == [58, 178, 298]
    assert sweep[298][[5, 2]].tolist() == pytest.approx(full.pec["pec_ug_per_l"], rel=1e-6)
    moved = pec_of([PARENT | {"app_j_day": "58|90"}, METABOLITE])
    assert sweep[58][[5, 2]].tolist() == pytest.approx(moved, rel=1e-6)


def test_the_map_gives_what_a_table_with_those_values_gives(full):
    grid = full.koc_dt50_map.set_index(["id", "kfoc", "dt50"])["pec_ug_per_l"]
    assert len(grid) == 2 * 49
    assert [grid[5, 90, 20], grid[2, 30, 40]] == pytest.approx(full.pec["pec_ug_per_l"], rel=1e-6)
    _, changed = pec_of([PARENT, METABOLITE | {"kfoc": 120, "dt50": 80}])
    assert grid[2, 120, 80] == pytest.approx(changed, rel=1e-6)


def test_macropores_raise_the_leaching_of_a_short_lived_substance(full):
    [without] = pec_of([PARENT], macropore_flow=False)
    assert without < full.pec["pec_ug_per_l"][0] / 2


@pytest.mark.parametrize("parameterisation", ["5.5.4", "4.2"])
def test_every_crop_grows(parameterisation):
    rows = [PARENT | {"id": n, "crop": crop} for n, crop in enumerate(CHATEAUDUN.crops)]
    for run in build_runs(rows, parameterisation=parameterisation):
        results = simulate(run.scenario.updated(end="1902-01-01T00:00"), run.drivers)
        transpired = results["water_balance"].sel(water_term="transpiration").item()
        assert 100 < transpired < 800, run.scenario.name


def test_a_step_between_dates_must_make_sense():
    with pytest.raises(InputError, match="from 1 to 183"):
        assess([PARENT], date_step_days=0)


def test_every_file_is_marked_as_screening_and_keeps_names_as_text(full, tmp_path):
    *tables, _, _, report = focus_report.write_assessment(full, tmp_path / "Résultats 1")
    assert [path.stem for path in tables] == [x for x in focus_report.TABLES if x != "pec_by_site"]
    for path in tables:
        assert pd.read_csv(path)["screening_only"].all()
    assert pd.read_csv(tables[0])["name"].tolist() == ["P", "'" + AWKWARD]

    page = report.read_text(encoding="utf-8")
    assert "<b>$M" not in page
    assert not re.search(r'class="[^"]*good', page)
    for text in ("=&lt;b&gt;$M_{1$", "For screening only", "not an approved FOCUS model"):
        assert text in page
    for section in re.findall(r'href="#(\w+)"', page):
        assert f'id="{section}"' in page
    figures = [base64.b64decode(x).decode() for x in re.findall(r'base64,([^"]+)', page)]
    assert len(figures) == 6  # The overview has a second form, for narrow screens.
    assert all("=&lt;b&gt;$M_{1$" in figure for figure in figures)


def test_earlier_files_are_never_damaged(full, tmp_path, monkeypatch):
    focus_report.write_assessment(full, tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    changed = replace(full, pec=full.pec.assign(pec_ug_per_l=1.0), koc_dt50_map=None)
    write_table = focus_report.write_table

    def interrupted(frame, path):
        if path.name == "periods.csv":
            raise KeyboardInterrupt
        write_table(frame, path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(focus_report, "write_table", interrupted)
        focus_report.write_assessment(changed, tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    with pytest.warns(InputWarning, match="koc_dt50_map.csv is from an earlier assessment"):
        focus_report.write_assessment(changed, tmp_path)


def test_a_value_under_the_limit_is_never_shown_as_the_limit():
    assert [concentration(x) for x in (0.099996, 0.1, 0.0994)] == ["0.099996", "0.100", "0.0994"]


def test_from_a_new_template_to_a_report(tmp_path, capsys):
    table, out = tmp_path / "my substances.csv", tmp_path / "out"
    assert main(["new", str(table)]) == 0
    table.write_bytes(table.read_bytes().replace(b",210,0.3,", b",210,1.2,"))
    assert main(["focus", str(table), "--out", str(out), "--parameterisation", "4.2"]) == 0
    printed = capsys.readouterr()
    assert "Screening only" in printed.out
    assert "sum to 1.2" in printed.err
    assert sorted(path.name for path in out.iterdir()) == [
        "notes.json",
        "pec.csv",
        "periods.csv",
        "report.docx",
        "report.html",
    ]
    with (out / "pec.csv").open(encoding="ascii") as file:
        assert next(csv.reader(file))[:3] == ["id", "name", "pec_ug_per_l"]
    page = (out / "report.html").read_text(encoding="utf-8")
    for text in (
        checksum(table),
        "sum to 1.2",
        "Crop factors were applied",
        "No irrigation",
        "Volatilisation",
    ):
        assert text in page


def test_the_command_refuses_bad_input_and_writes_nothing(tmp_path, capsys):
    table = tmp_path / "table.csv"
    table.write_text("name,crop,kfoc,dt50,g_as_per_ha,app_j_day\nP,rice,1,1,1,1\n")
    assert main(["focus", str(table), "--out", str(tmp_path / "out")]) == 1
    assert f"{table}, line 2 (P), crop: unknown crop 'rice'" in capsys.readouterr().err
    assert main(["focus", str(EXAMPLE), "--out", str(table)]) == 1
    assert "must be a folder" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [table]


def test_an_output_that_cannot_be_replaced_is_noticed_before_the_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(simulating, "simulate", None)
    (tmp_path / "report.docx").mkdir()
    assert main(["focus", str(EXAMPLE), "--out", str(tmp_path)]) == 1
    assert "report.docx" in capsys.readouterr().err


def test_the_balance_of_the_top_metre_closes_on_what_passes_that_depth(full):
    [run], [results] = full.runs, full.results
    upper = upper_balances(run.rows, results)
    passing = (
        results[["matrix_solute_flow", "macropore_solute_flow"]].to_array().sum(["variable", "day"])
    )
    water = (results["matrix_water_flow"] + results["macropore_water_flow"]).sum().item()
    assert upper["water"]["percolation"] == pytest.approx(water)
    assert abs(upper["water"]["error"]) < 1e-3
    for row, leached in zip(run.rows, passing.values, strict=True):
        assert upper["solute"][row.id]["leached"] == pytest.approx(leached)
        assert abs(upper["solute"][row.id]["error"]) < 1e-6


def test_the_word_report_has_the_tables_and_figures_of_the_page(full, tmp_path):
    focus_report.write_assessment(full, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    document = docx.Document(tmp_path / "report.docx")
    assert len(document.tables) == page.count("<table")
    assert len(document.inline_shapes) == page.count("<img")
    cells = [cell.text for cell in document.tables[0].rows[2].cells]
    assert cells[:4] == ["2", AWKWARD, "from P", concentration(full.pec["pec_ug_per_l"][1])]
    assert cells[4].startswith("not met\nFor screening only. The weather was generated")
    assert any(f"run on {full.date:%Y-%m-%d}" in each.text for each in document.paragraphs)


def test_the_example_is_one_run():
    [run] = build_runs(EXAMPLE)
    assert run.scenario.substances[3].parents.keys() == {"Acid", "Amine"}


@needs_reference
@pytest.mark.parametrize(
    ("name", "pec"), [("GW-C", "1.446e-05"), ("Met-C", "23.26"), ("GW-D", "0.1537")]
)
def test_the_originals_output_gives_the_originals_pecgw(name, pec):
    rates = read_bin(FOLDER / f"{name}_macro.bin").rename(columns=lambda label: label.split()[0])
    water, solute = rates["WOUT"] + rates["WFLOWOUT"], rates["SFLOW"] + rates["SFLOWOUT"]
    assert f"{pecgw_from_daily(24 * water, 24 * solute):.4g}" == pec


@pytest.fixture(scope="module")
def from_bin_files():
    return assess(FOLDER / "substances.csv", weather=FOLDER).pec


@needs_reference
def test_pelmo_files_give_the_pecgw_of_the_bin_files(from_bin_files):
    pec = assess(FOLDER / "substances.csv", weather=FOLDER / "pelmo").pec
    assert pec["pec_ug_per_l"].tolist() == pytest.approx(from_bin_files["pec_ug_per_l"], rel=0.03)
    assert not pec["screening_only"].any()


@needs_reference
def test_the_example_of_the_test_substances_is_theirs():
    ours, theirs = (
        build_runs(table)[0].scenario.substances
        for table in (EXAMPLE.with_name("focus-test-substances.csv"), FOLDER / "substances.csv")
    )
    assert [x.updated(parents={}) for x in ours] == [x.updated(parents={}) for x in theirs]
    assert ours[3].parents == pytest.approx(theirs[3].parents)


@needs_reference
def test_a_par_of_macro_in_focus_can_stand_in_for_the_built_in_scenario(from_bin_files):
    table = pd.read_csv(FOLDER / "substances.csv").drop(columns=["soil", "crop"])
    pec = assess(table.assign(parfile=FOLDER / "GW-A.par")).pec
    assert pec["pec_ug_per_l"].tolist() == pytest.approx(from_bin_files["pec_ug_per_l"], rel=1e-3)


def test_the_macropores_share_is_whole_where_the_matrix_flows_upward():
    assessment = quick([PARENT])
    (results,) = assessment.results
    ones = results["matrix_water_flow"] * 0 + 1
    changed = results.assign(macropore_water_flow=3 * ones, matrix_water_flow=-ones)
    page = focus_report.assessment_page(replace(assessment, results=(changed,)))
    water = re.search(r"<tr><td>Water</td>(.*?)</tr>", page, re.DOTALL)
    assert water[1].endswith("<td>100 %</td>")
