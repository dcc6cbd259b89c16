"""A run that fails takes nothing else with it."""

import json

import pandas as pd
import pytest

from macropore.cli import main
from macropore.errors import InputWarning, SimulationError
from macropore.focus import assess, simulating
from macropore.report.focus import write_assessment

USE = {"crop": "maize", "kfoc": 300, "dt50": 5, "g_as_per_ha": 50, "app_j_day": 120}


@pytest.fixture
def failing(monkeypatch):
    """Makes the scenarios fail that a function picks, and lists all that are tried."""
    real = simulating.simulate

    def when(fails):
        tried = []

        def simulate(scenario, *others, **options):
            tried.append(scenario)
            if fails(scenario):
                raise SimulationError("no convergence on 1905-03-01")
            return real(scenario, *others, **options)

        monkeypatch.setattr(simulating, "simulate", simulate)
        return tried

    return when


def test_the_rest_is_written_and_the_command_fails(failing, tmp_path, capsys):
    tried = failing(lambda scenario: "Vines" in scenario.name)
    lost = [USE | {"name": f"Beta{n}", "crop": "vines"} for n in range(8)]
    pd.DataFrame([USE | {"name": "Alpha"}, *lost]).to_csv(tmp_path / "t.csv", index=False)
    out = tmp_path / "out"
    options = ["--parameterisation", "4.2", "--threads", "2"]
    assert main(["focus", str(tmp_path / "t.csv"), "--out", str(out), *options]) == 1
    assert len(tried) == 3  # Once the water alone has failed, no row is tried by itself.

    pec = pd.read_csv(out / "pec.csv")
    assert pec["under_limit"].tolist() == [True] + [False] * 8
    assert pec["pec_ug_per_l"].isna().tolist() == pec["failure"].notna().tolist() == [0] + [1] * 8
    said = "line 3 (Beta0): there is no PECgw, because a run on Châteaudun: Vines failed: no conv"
    printed, page = capsys.readouterr(), (out / "report.html").read_text(encoding="utf-8")
    assert said in printed.err and said in page
    assert "RUN FAILED" in printed.out and "The limit is met" not in page
    assert json.loads((out / "notes.json").read_text())[1]["item"] == "Beta0"


def test_one_substance_does_not_take_the_others_of_its_run(failing):
    failing(lambda scenario: any(each.name == "B" for each in scenario.substances))
    with pytest.warns(InputWarning, match=r"\(B\): there is no PECgw"):
        found = assess([USE | {"name": name} for name in "ABC"], parameterisation="4.2")
    assert found.pec["under_limit"].tolist() == [True, False, True]
    assert [row.name for each in found.failures for row in each.run.rows] == ["B"]


def test_what_ifs_that_fail_leave_the_table_and_claim_nothing(failing, tmp_path):
    failing(lambda scenario: not scenario.substances or "trial" in scenario.substances[0].name)
    extras = {"highest_dose": True, "date_step_days": 183, "koc_dt50_map": True}
    with pytest.warns(InputWarning, match="is incomplete"):
        found = assess(
            [USE | {"name": "A"}], parameterisation="4.2", also_without_macropores=True, **extras
        )
    assert found.pec["under_limit"].all() and len(found.warnings) == 4
    assert found.highest_dose["outcome"].tolist() == ["failed"]
    assert found.highest_dose["highest_g_per_ha"].isna().all()
    assert found.date_sweep["pec_ug_per_l"].isna().all()
    assert write_assessment(found, tmp_path)[-1].exists()


def test_a_report_is_written_even_if_everything_fails(failing, tmp_path):
    failing(lambda scenario: True)
    with pytest.warns(InputWarning):
        found = assess([USE | {"name": "A", "soil": "Porto|Thiva"}], highest_dose=True)
    *_, report = write_assessment(found, tmp_path, export=True)
    assert "no PECgw for 2 of 2" in report.read_text(encoding="utf-8")


def test_an_interruption_stops_the_jobs_that_are_under_way():
    def endless(simulator):
        while True:
            simulator.report(0.5)

    def interrupt(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulating.side_by_side([endless] * 3, [1] * 3, interrupt, threads=2)
