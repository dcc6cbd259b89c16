from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import macropore
from macropore import InputError
from macropore.cli import main
from macropore.formats.macro.variation import read_variation
from macropore.formats.toml import write_toml
from macropore.report.run.summary import summarise
from macropore.studies import Runner, batch

FAM = """#1 title
#2
#3
MACRO
 2 0 3 -15366
KSM_1### ASCALE_all
DV######
0.5 1.0E+01
2
1 2.0D+01 3
"""


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("own.txt", "KSM_1\tASCALE_all\tDV\r\n0.5\t10\t2\r\n1\t20\t3\r\n", "ascii"),
        ("excel.csv", "Försök 3\n\nKSM_1;ASCALE_all;DV;\n0,5;10;2;\n;;;\n1;20;3;\n", "utf-16"),
        ("spaces.txt", "KSM_1  ASCALE_all  DV\n0,5 10 2\n1 20 3", "utf-8-sig"),
        ("notes.csv", "Run,KSM 1,ASCALE (all),DV,Remarks\n1,0.5,10,2,\n2,1,20,3,ok", "ascii"),
        ("MACRO.FAM", FAM, "cp1252"),
    ],
)
def test_variation_files_read_alike(name, text, encoding, tmp_path):
    (tmp_path / name).write_bytes(text.encode(encoding))
    expected = {"KSM_1": [0.5, 1], "ASCALE_all": [10, 20], "DV": [2, 3]}
    assert read_variation(tmp_path / name).to_dict("list") == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "DV\tZMIX\n1\t\n2\tx\n", r"(?s)line 2, ZMIX: the value is missing.*line 3, ZMIX"),
        ("a.txt", "1\t2\n3\t4\n", "first row must name a parameter"),
        ("a.txt", "DV\tZMIX\n", "no runs"),
        ("a.fam", FAM[:-3], "2 runs of 3 parameters are announced, but 5 values"),
        ("a.fam", FAM.replace("2 0 3", "999999999999 0 3"), "999999999999 runs"),
        ("a.fam", "DV\n1\n", "four whole numbers"),
        ("a.txt", "KSN_1\n1\n", r"no parameter KSN_1 \(did you mean KSM"),
        ("a.txt", "KSM\n1\n", "needs a horizon"),
        ("a.txt", "retention\n1\n", "not a number that a study can vary"),
        ("a.txt", "KSM_2\tKSM_all\n1\t2\n", "KSM_2 would be undone"),
        ("a.txt", "dt50_days\tDEG\n1\t2\n", "dt50_days would be undone"),
        ("a.txt", "Herbicid:KOC\n1\n", r"no substance Herbicid \(did you mean Herbicide"),
    ],
)
def test_a_bad_variation_file_is_refused(name, text, message, herbicide, tmp_path):
    (tmp_path / name).write_text(text, "ascii")
    with pytest.raises(InputError, match=message) as refusal:
        batch(herbicide, tmp_path / name)
    assert name in str(refusal.value)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from(["a.fam", "a.txt"]),
    st.integers(0, len(FAM)),
    st.integers(0, 9),
    st.text(max_size=6),
)
def test_a_damaged_variation_file_gives_numbers_or_our_error(tmp_path_factory, name, at, cut, junk):
    text = FAM if name == "a.fam" else "KSM_1\tDV\n0.5\t2\n1\t3\n" + "4\t5\n" * 12
    path = tmp_path_factory.getbasetemp() / name
    path.write_text(text[:at] + junk + text[at + cut :], "utf-8")
    try:
        assert np.isfinite(read_variation(path).to_numpy()).all()
    except InputError as error:
        assert name in str(error)


def test_each_row_is_the_run_that_it_describes(lysimeter):
    table = pd.DataFrame({"ksm_1": [0.3, 1], "Herbicide:DEG": [0.01, 0.05], "climate.seed": [4, 5]})
    outputs = [
        "Herbicide:mean_concentration_ug_per_l",
        "past_leaching_depth_mm",
        "TSOUT",
        "THETT 0-30",
    ]
    row = batch(lysimeter, table, outputs=outputs).runs.iloc[1]

    scenario = lysimeter.replace("Herbicide", KSM_1=1, DEG=0.05, **{"climate.seed": 5})
    results = macropore.run(scenario.updated(outputs={"variables": ["TSOUT", "THETT"]}))
    summary, last = summarise(results), results.isel(time=-1)
    topsoil = last["THETT"][:6].weighted((last.layer_bottom - last.layer_top)[:6]).mean()
    assert row.iloc[4:-1].to_dict() == pytest.approx(
        {
            outputs[0]: summary["substances"][1]["mean_concentration_ug_per_l"],
            outputs[1]: summary["water"]["past_leaching_depth_mm"],
            "Bromide:TSOUT": last["TSOUT"][0].item(),
            "Herbicide:TSOUT": last["TSOUT"][1].item(),
            "THETT 0-30 cm": topsoil.item(),
        }
    )


def test_a_long_enough_run_has_its_own_pecgw(herbicide):
    focus = herbicide.updated(start=datetime(2001, 1, 1), end=datetime(2027, 1, 1))
    runs = batch(focus, pd.DataFrame({"KOC": [20, 60]}), runner=Runner(threads=1)).runs
    alone = macropore.pecgw(macropore.run(focus)).item()
    assert runs["pecgw_ug_per_l"][1] == pytest.approx(alone)
    assert runs["pecgw_ug_per_l"][0] > alone


def test_the_command_marks_a_failed_run_in_both_tables(scenario_file, tmp_path, capsys):
    (tmp_path / "v.txt").write_text("XMPOR_1\n41\n99\n", "ascii")
    arguments = ["--variation", str(tmp_path / "v.txt"), "--out", str(tmp_path / "out")]
    assert (
        main(["batch", str(scenario_file), *arguments, "--output", "TSOUT", "--output", "CCET"])
        == 0
    )
    assert "1 of 2 runs failed" in capsys.readouterr().err
    runs = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert list(runs) == ["run", "XMPOR_1", "TSOUT", "CCET", "error"]
    assert "must be below saturated_water_pct" in runs["error"][1]
    *blank, names, first, second = (tmp_path / "out" / "runs.sgn").read_text("ascii").splitlines()
    assert (blank, names, second) == (["", "", ""], "TSOUT CCET", "-99 -99")
    assert [float(x) for x in first.split()] == pytest.approx([runs["TSOUT"][0], runs["CCET"][0]])


def test_a_batch_of_files_goes_on_past_a_bad_one(herbicide, tmp_path):
    write_toml(herbicide.replace(**{"substance.name": "=1+1"}), tmp_path / "a.toml")
    (tmp_path / "b.toml").write_text("start = 3", "ascii")
    write_toml(herbicide.updated(substances=()), tmp_path / "c.toml")
    out = tmp_path / "out"
    assert main(["batch", str(tmp_path / "*.toml"), "--out", str(out), "--keep-results"]) == 0
    runs = pd.read_csv(out / "runs.csv")
    assert runs["error"].notna().tolist() == [False, True, False]
    assert runs["substances"][0] == "'=1+1"
    assert runs["TFLOWOUT"][0] == runs["TFLOWOUT"][2] > 0
    assert sorted(path.parent.name for path in out.glob("runs/*/results.bin")) == ["1-a", "3-c"]


def test_the_results_never_replace_the_variation_file(scenario_file, tmp_path, capsys):
    (path := tmp_path / "runs.csv").write_text("DV\n3\n", "ascii")
    assert (
        main(["batch", str(scenario_file), "--variation", str(path), "--out", str(tmp_path)]) == 1
    )
    assert "an input of the study" in capsys.readouterr().err
    assert path.read_text("ascii") == "DV\n3\n"


def test_a_batch_can_be_a_study_file(scenario_file, tmp_path):
    (tmp_path / "values.txt").write_text("KOC\n30\n60\n")
    study = tmp_path / "study.toml"
    study.write_text('scenarios = "scenario.toml"\nvariation = "values.txt"\noutputs = "TSOUT"\n')
    expected = batch(scenario_file, tmp_path / "values.txt", outputs=["TSOUT"]).runs
    pd.testing.assert_frame_equal(batch(study).runs, expected)
    with pytest.raises(InputError, match="in this study"):
        batch(study, outputs=["TDEG"])


@pytest.mark.parametrize(
    ("output", "message"), [("TSOUT 50 cm", "has no depth"), ("THETT 10-90 mm", "depths in cm")]
)
def test_the_depth_of_an_output_is_not_passed_over(output, message, herbicide):
    with pytest.raises(InputError, match=message):
        batch(herbicide, outputs=[output])


def test_a_flow_is_read_at_the_nearest_base_above_its_depth(herbicide):
    runs = batch(herbicide, outputs=["WOUT 31 cm"]).runs
    at_base = batch(herbicide, outputs=["WOUT 30 cm"]).runs
    assert runs["error"].tolist() == [""]
    assert runs["WOUT 31 cm"][0] == at_base["WOUT 30 cm"][0] != 0


def test_a_batch_holds_its_claim_and_its_study_file(scenario_file, tmp_path):
    (study := tmp_path / "batch.toml").write_text('scenarios = "scenario.toml"', "utf-8")
    result = batch(study, keep=tmp_path / "runs")
    assert result.sources[0].role == "study" and result.claim.screening_only
    assert result.notes[0].kind == "screening"
    assert macropore.open_results(tmp_path / "runs" / "1-scenario").attrs["screening_only"]


def test_a_batch_writes_an_m2t_for_each_run(tmp_path):
    field = macropore.load(Path(__file__).parents[2] / "examples" / "studies" / "drains.toml")
    field = field.updated(end=datetime(2020, 11, 1), outputs={"interval_min": 60})
    write_toml(field, path := tmp_path / "field.toml")
    (variation := tmp_path / "koc.csv").write_text("KOC\n10\n20\n", "utf-8")
    assert (
        main(["batch", str(path), "--variation", str(variation), "--m2t", "--out", str(tmp_path)])
        == 0
    )
    assert sorted(x.name for x in tmp_path.glob("runs/*/*.m2t")) == ["1.m2t", "2.m2t"]
    with pytest.raises(InputError, match="hour"):
        batch(field.updated(outputs={}), keep=tmp_path / "daily", m2t=True)


def test_an_output_that_cannot_be_replaced_is_noticed_before_the_run(scenario_file, tmp_path):
    (tmp_path / "out" / "runs.csv").mkdir(parents=True)
    assert main(["batch", str(scenario_file), "--out", str(tmp_path / "out")]) == 1
    assert not (tmp_path / "out" / "ledger.sqlite").exists()
