"""Files that a release wrote must open whole in every later one. They are never made anew.

expected.json holds what each meant then, defaults included.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import macropore
from macropore.app.pages.focus import Settings
from macropore.screening.plan import ScreeningStudy
from macropore.studies.batches import BatchStudy
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import read_study
from macropore.studies.running.ledger import Ledger
from macropore.studies.uncertainty.monte_carlo import MonteCarloStudy

STUDIES = {
    "batch.toml": BatchStudy,
    "calibration.toml": CalibrationStudy,
    "focus.settings.toml": Settings,
    "montecarlo.toml": MonteCarloStudy,
    "screening.toml": ScreeningStudy,
}


@pytest.fixture(params=sorted(Path(__file__).parent.glob("version-*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "copy")


def recorded(folder, name="expected.json"):
    return json.loads((folder / name).read_text("utf-8"))


def assert_holds(now, then):
    """Later releases may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, abs=1e-12) if isinstance(then, float) else then)


def test_a_scenario_means_the_same_and_runs(stored):
    scenario = macropore.load(stored / "scenario.toml")
    assert_holds(scenario.model_dump(mode="json"), recorded(stored, "summary.json")["scenario"])
    assert macropore.run(scenario)["water_balance_error"] < 0.01


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_means_the_same(stored, name):
    study, _ = read_study(stored / name, STUDIES[name])
    assert_holds(study.model_dump(mode="json"), recorded(stored)[name])


def test_results_open_whole_and_give_the_same_summary(stored):
    results = macropore.open_results(stored)
    totals = {name: [x.dims, float(x.sum())] for name, x in results.data_vars.items()}
    assert_holds(totals, recorded(stored)["results.nc"])
    summary = recorded(stored, "summary.json")
    del summary["format_version"]
    assert_holds(macropore.save(results, stored / "again"), summary)


def test_a_ledger_gives_back_its_runs(stored):
    ledger, then = Ledger(stored / "ledger.sqlite"), recorded(stored)["ledger.sqlite"]
    now = {key: {name: np.sum(x) for name, x in ledger.find(key).values.items()} for key in then}
    assert len(ledger) == len(then)
    ledger.close()
    assert_holds(now, then)
