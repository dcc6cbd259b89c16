import re
import runpy
import shutil
import tomllib
from pathlib import Path

import pytest
from manual import blocks

import macropore
from macropore.studies import calibrate, montecarlo, score
from macropore.studies.calibration.study import (
    Bayes,
    CalibrationStudy,
    Evolution,
    LeastSquares,
    Range,
    Sufi,
)
from macropore.studies.definition import read_study
from macropore.studies.fit.loads import Loads
from macropore.studies.fit.measurements import Measurement, read_samples
from macropore.studies.uncertainty.monte_carlo import MonteCarloStudy
from macropore.studies.uncertainty.sampling import Uncertain

ROOT = Path(__file__).parents[2]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A copy in which the lysimeter has few layers."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = tmp_path / "examples" / "studies" / "lysimeter.toml"
    path.write_text(re.sub(r"layers = \d+", "layers = 4", path.read_text("utf-8")), "utf-8")
    monkeypatch.chdir(tmp_path)
    return path.parent


def test_the_manuals_studies_run(examples, monkeypatch):
    monkeypatch.chdir(examples)
    studies = {
        page: tomllib.loads(blocks(f"{page}.md", "toml")[0])
        for page in ("uncertainty", "calibration-reference", "measurements")
    }
    assert montecarlo(studies["uncertainty"] | {"runs": 8}).percentiles["limit"].tolist() == [2.5]
    assert len(calibrate(studies["calibration-reference"]).runs) == 5
    assert score(macropore.run("lysimeter.toml"), studies["measurements"]).goals["efficiency"] > 0


@pytest.mark.parametrize("name", ["sufi", "two-step", "uncertainty"])
def test_the_example_studies_name_what_exists(name, examples):
    kind = MonteCarloStudy if name == "uncertainty" else CalibrationStudy
    study, origin = read_study(examples / f"{name}.toml", kind)
    scenario = origin.base(study).scenario
    assert len(origin.factors(scenario, study.vary)) >= 2
    if kind is CalibrationStudy:
        samples = read_samples(study.measurements, origin, ["Bromide", "Herbicide"])
        assert all(len(each.values) > 20 for each in samples)


def test_the_drain_flow_example_finds_what_it_was_made_with():
    table = calibrate(ROOT / "examples" / "studies" / "drain-flow.toml").parameters
    assert (table["best"] / [2e-5, 15, 60]).between(0.45, 2).all()
    assert table["determined"].all()


def test_the_script_makes_the_examples_columns(examples):
    before = (examples / "leachate.csv").read_text("utf-8").splitlines()
    runpy.run_path(str(examples / "make_measurements.py"))
    after = (examples / "leachate.csv").read_text("utf-8").splitlines()
    assert (after[0], len(after)) == (before[0], len(before))


def test_the_manual_names_every_key():
    pages = ("uncertainty", "calibration-reference", "measurements")
    words = {
        x for p in pages for x in re.findall(r"\w+", (ROOT / "docs" / f"{p}.md").read_text("utf-8"))
    }
    models = (
        MonteCarloStudy,
        Uncertain,
        CalibrationStudy,
        Range,
        Sufi,
        Evolution,
        LeastSquares,
        Bayes,
        Measurement,
        Loads,
    )
    assert {key for model in models for key in model.model_fields} <= words


def test_the_guides_study_is_the_example():
    example = (ROOT / "examples" / "studies" / "drain-flow.toml").read_text("utf-8")
    assert tomllib.loads(blocks("calibration.md", "toml")[0]) == tomllib.loads(example)
