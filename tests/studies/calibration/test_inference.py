"""Least squares and Bayes, and the error model behind their intervals."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import macropore
from macropore import InputError, InputWarning
from macropore.cli import main
from macropore.formats.toml import write_toml, write_toml_values
from macropore.report.studies import save_study
from macropore.studies import Runner, calibrate, montecarlo
from macropore.studies.calibration.bayes import diagnose
from macropore.studies.definition import Origin
from macropore.studies.fit.error_model import Group
from macropore.studies.fit.measurements import Measurement, read_samples

TRUTH = {"KOC": 15, "dt50_days": 20}
RANGES = [
    {"name": "KOC", "min": 2, "max": 100, "log": True},
    {"name": "dt50_days", "min": 3, "max": 200, "log": True},
]


def persistent(generator, count, correlation):
    shocks = generator.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], shocks)


def group_of(values):
    frame = pd.DataFrame({"TEMP 5 cm": values}, pd.date_range("2020-01-01", periods=len(values)))
    origin = Origin("study", None, tables={"t": frame})
    return Group.each_of(read_samples([Measurement(file="t")], origin, []))[0]


@pytest.fixture(scope="module")
def small(herbicide):
    return herbicide.replace(NLAYER_all=4, thickness_cm_all=20)


@pytest.fixture(scope="module")
def study(small):
    results = macropore.run(small.replace(**TRUTH).updated(outputs={"variables": ["SSS"]}))
    exact = results["SSS"].squeeze().to_series()
    measured = exact * np.exp(0.05 * persistent(np.random.default_rng(3), len(exact), 0.5))
    return {"scenario": small, "vary": RANGES, "measurements": [{"file": measured}]}


@pytest.fixture(scope="module")
def posterior(study):
    short = {"walkers": 12, "steps": 20}
    with pytest.warns(InputWarning, match="had not converged"):
        return calibrate(study | {"method": "bayes", "bayes": short, "test_from": "2021-02-15"})


def test_the_variance_of_a_mean_allows_for_persistent_errors():
    """It is (1 + ρ)/(1 − ρ) = 9 times that of independent ones."""
    generator, count, found = np.random.default_rng(1), 300, []
    for _ in range(12):
        values = persistent(generator, count, 0.8)
        slopes = np.full((count, 1), 1 / count)
        variance, _, errors = group_of(values).after_fitting(
            np.full(count, values.mean()), slopes, True
        )
        found.append((variance.item() * count, errors.autocorrelation))
    assert np.median(found, axis=0) == pytest.approx([9, 0.8], rel=0.25)


def test_the_errors_of_a_known_process_are_recovered():
    generator = np.random.default_rng(2)
    exact = 10 + 9 * np.sin(np.arange(1500) / 20)
    group = group_of(exact * (1 + 0.1 * persistent(generator, len(exact), 0.6)))
    sd, proportional, correlation = np.median(
        [group.draw_errors(exact, generator) for _ in range(20)], axis=0
    )
    assert (sd, correlation) == pytest.approx((1, 0.6), rel=0.15) and proportional > 0.9
    assert group.log_likelihood(exact) > group.log_likelihood(1.05 * exact) + 5


@pytest.mark.parametrize("goal", ["efficiency", "rmse_added"])
def test_least_squares_finds_the_truth_in_few_runs(study, goal):
    result = calibrate(study | {"method": "least_squares", "goal": goal, "confidence_pct": 99})
    table = result.parameters.set_index("parameter")
    assert result.converged and len(result.runs) < 150 and table["determined"].all()
    assert pd.Series(TRUTH).between(table["low"], table["high"]).all()
    assert result.best.value("KOC") == table["best"]["KOC"]
    assert result.correlations["KOC"][0] == 1 > abs(result.correlations["KOC"][1]) > 0


@pytest.mark.filterwarnings("ignore:another start")
def test_a_parameter_without_effect_is_not_determined(study):
    idle = {"name": "ALBEDO", "min": 0.1, "max": 0.4}
    result = calibrate(study | {"method": "least_squares", "vary": [*RANGES, idle]})
    assert result.parameters["determined"].tolist() == [True, True, False]
    assert result.parameters[["low", "high"]].iloc[2].tolist() == [0.1, 0.4]
    assert any("cannot determine ALBEDO" in note for note in result.notes)


def test_a_posterior_is_saved_with_its_bands_and_its_doubts(posterior, tmp_path):
    save_study(posterior, tmp_path)
    samples = pd.read_csv(tmp_path / "posterior.csv")
    assert list(samples) == list(TRUTH) and len(samples) == 12 * 13
    assert samples.median().to_dict() == pytest.approx(TRUTH, rel=0.2)
    fit, test = posterior.fit, posterior.scores.iloc[-1]
    assert (fit["prediction_high"] - fit["prediction_low"]).sum() > (
        fit["posterior_high"] - fit["posterior_low"]
    ).sum()
    assert 0.7 * test["samples"] < test["covered"] <= test["samples"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"covers {test['covered']:.0f} of {test['samples']} test samples" in page
    assert not posterior.converged and "had not converged" in page


def test_more_steps_go_on_from_the_ledger(study, tmp_path):
    tables = []
    for steps in 10, 20:
        settings = {"method": "bayes", "bayes": {"walkers": 12, "steps": steps}}
        with pytest.warns(InputWarning, match="converged"), Runner(tmp_path / "ledger") as runner:
            tables.append(calibrate(study | settings, runner).runs)
    pd.testing.assert_frame_equal(tables[0], tables[1][: len(tables[0])])
    assert runner.made == len(tables[1]) - len(tables[0])


def test_a_posterior_drives_another_scenario(posterior, herbicide, tmp_path):
    save_study(posterior, tmp_path)
    other = {"scenario": herbicide, "posterior": str(tmp_path), "runs": 10}
    other["vary"] = [{"name": "FREUND_all", "min": 0.8, "max": 1}]
    with pytest.warns(InputWarning, match="in its calibration: the posterior had not converged"):
        result = montecarlo(other)
    save_study(result, tmp_path / "other")
    drawn = result.runs[list(TRUTH)].drop_duplicates()
    assert len(drawn.merge(posterior.posterior.drop_duplicates())) == len(drawn) > 5
    assert result.parameters == (*TRUTH, "FREUND_all")
    with pytest.raises(InputError, match=r"KSM_9.*posterior_parameters"):
        montecarlo(other | {"posterior": posterior.posterior.assign(KSM_9=1.0)})


def test_only_a_long_chain_whose_walkers_agree_has_converged():
    chain = stats.norm.rvs(size=(100, 12, 2), random_state=1)
    assert diagnose(chain, 400)["converged"].all()
    assert not diagnose(chain[:10], 400)["converged"].any()
    chain[:, 0, 1] += 5
    assert diagnose(chain, 400)["converged"].tolist() == [True, False]


def test_what_would_make_an_interval_dishonest_is_refused(study):
    twice = [study["measurements"][0] | {"name": name} for name in "ab"]
    with pytest.raises(InputError, match="count twice") as refusal:
        calibrate(study | {"method": "least_squares", "measurements": twice})
    assert refusal.value.problems[0].place.key == ("measurements", 1)
    with pytest.raises(InputError, match="all the parameters together"):
        calibrate(study | {"method": "bayes", "vary": [RANGES[0], RANGES[1] | {"step": 2}]})


@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
@pytest.mark.parametrize(("name", "origin"), [("DV", "calibrated"), ("KOC", "estimated")])
def test_only_fitting_the_soil_makes_it_calibrated(study, small, name, origin):
    varied = {"vary": [{"name": name, "values": [3, 9]}]}
    result = calibrate(study | varied | {"scenario": small.updated(soil_origin="estimated")})
    assert result.best.soil_origin == origin
    assert any("not calibrated" in note for note in result.notes) == (origin == "estimated")
    assert result.best.notes[-1].startswith(
        f"Calibrated: {name}, on 168 samples of SSS from 2020-10-15"
    )


def test_every_warning_printed_is_in_the_report_and_stored(study, small, tmp_path, capsys):
    write_toml(small, tmp_path / "field.toml")
    measured = study["measurements"][0]["file"].copy()
    measured[pd.Timestamp("2030-01-01 12:00")] = 1
    measured.to_csv(tmp_path / "measured.csv")
    settings = {"scenario": "field.toml", "measurements": [{"file": "measured.csv"}]}
    for values in [0.5, 0.6], [0.5, 900]:  # The second leaves a run unused, and fails in another.
        write_toml_values(
            settings | {"vary": [{"name": "KSM_1", "values": values}]}, tmp_path / "study.toml"
        )
        capsys.readouterr()
        assert (
            main(["calibrate", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
        )
    lines = [x for x in capsys.readouterr().err.splitlines() if x.startswith("warning: ")]
    stored = json.loads((tmp_path / "out" / "notes.json").read_text("utf-8"))
    texts = [note["text"] for note in stored if note["weight"] == "warning"]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert len(lines) == len(texts) == 4
    assert all(any(line.endswith(text) for line in lines) and text in page for text in texts)
    assert json.loads((tmp_path / "out" / "claim.json").read_text("utf-8"))["screening_only"]
