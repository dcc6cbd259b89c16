import numpy as np
import pandas as pd
import pytest
from scipy import stats

import macropore
from macropore import InputError
from macropore.cli import main
from macropore.report.studies.saving import save_study
from macropore.studies import batch, montecarlo
from macropore.studies.uncertainty.sampling import Uncertain, latin_hypercube
from macropore.studies.uncertainty.sensitivity import LatinHypercube, Morris, Sobol

LEACHED = "past_leaching_depth_mg_per_m2"
EVENLY = (np.arange(20_000) + 0.5) / 20_000
KOC = {"name": "KOC", "distribution": "lognormal", "median": 40, "geometric_sd": 1.5}
DOSE = {"name": "dose_g_per_ha", "min": 0, "max": 2000}


def test_a_hypercube_has_a_run_in_each_stratum_and_the_rank_correlations():
    wanted = np.array([[1, 0.7, 0], [0.7, 1, -0.4], [0, -0.4, 1]])
    sample = latin_hypercube(1000, wanted, seed=3)
    assert (np.arange(1000) == np.sort(np.floor(1000 * sample), axis=0).T).all()
    np.testing.assert_allclose(stats.spearmanr(sample).statistic, wanted, atol=0.03)
    assert np.array_equal(sample, latin_hypercube(1000, wanted, seed=3))
    assert not np.array_equal(sample, latin_hypercube(1000, wanted, seed=4))


@pytest.mark.parametrize(
    ("given", "mean", "sd"),
    [
        ({"min": 2, "max": 8}, 5, 6 / 12**0.5),
        ({"distribution": "normal", "mean": 1, "variance": 0.25}, 1, 0.5),
        ({"distribution": "normal", "mean": 0, "sd": 1, "min": 0}, 0.7979, 0.6028),
        ({"distribution": "lognormal", "mean": 20, "sd": 7}, 20, 7),
        ({"distribution": "lognormal", "median": 1, "geometric_sd": np.e**0.5}, 1.1331, 0.6039),
        ({"distribution": "loguniform", "min": 1, "max": np.e}, 1.7183, 0.4920),
    ],
)
def test_distributions_have_their_moments(given, mean, sd):
    values = Uncertain.from_dict({"name": "DV"} | given).quantiles(EVENLY)
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=2e-3)


def test_regression_measures_of_a_linear_model():
    """y = 3a − 4b + noise with a spread of 5 times theirs: the shares of variance are 9, 16, 25."""
    design = LatinHypercube.of(4000, np.eye(3), seed=1)
    a, b, noise = design.probabilities.T
    found = design.measures(np.column_stack([a, b, 0 * a]), 3 * a - 4 * b + 5 * noise)
    expected = [3 / 50**0.5, -4 / 50**0.5, np.nan]
    np.testing.assert_allclose(found["standardised_regression"], expected, atol=0.02)
    np.testing.assert_allclose(found["correlation"], expected, atol=0.02)
    np.testing.assert_allclose(
        found["partial_correlation"][:2], [3 / 34**0.5, -4 / 41**0.5], atol=0.02
    )
    assert found["r2"][0] == pytest.approx(0.5, abs=0.02)
    on_ranks = design.measures(np.column_stack([a, b]), np.exp(20 * a))
    assert on_ranks["rank_correlation"][0] == pytest.approx(1) and on_ranks["correlation"][0] < 0.6


def test_sobol_indices_of_the_ishigami_function_survive_a_failed_run():
    pytest.importorskip("SALib")
    design = Sobol.of(6000, 3, seed=0)
    x = np.pi * (2 * design.probabilities - 1)
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    y[7] = np.nan
    found = design.measures(x, y)
    assert (len(y), design.fair.sum()) == (1024 * 5, 2048)
    np.testing.assert_allclose(found["first_order"], [0.314, 0.442, 0], atol=0.04)
    np.testing.assert_allclose(found["total"], [0.558, 0.442, 0.244], atol=0.04)


def test_morris_effects_of_a_linear_model():
    """The four levels span three quarters of each range."""
    pytest.importorskip("SALib")
    design = Morris.of(40, 3, seed=1)
    found = design.measures(design.probabilities, design.probabilities @ [4, -8, 0])
    np.testing.assert_allclose([found["mu"], found["mu_star"]], [[3, -6, 0], [3, 6, 0]], atol=1e-9)


def test_percentiles_of_an_output_that_is_proportional_to_the_dose(herbicide):
    study = {"scenario": herbicide, "runs": 50, "vary": [DOSE], "outputs": [LEACHED]}
    runs = montecarlo(study).runs
    per_gram = runs[LEACHED][0] / runs["dose_g_per_ha"][0]
    result = montecarlo(study | {"limits": {LEACHED: 1600 * per_gram}})
    row = result.percentiles.iloc[0]
    assert row[["p5", "p50", "p95"]].tolist() == pytest.approx(
        per_gram * np.array([100, 1000, 1900]), abs=50 * per_gram
    )
    assert row["exceedance_low"] < row["exceedance"] == 0.2 < row["exceedance_high"]
    assert result.sensitivity["standardised_regression"][0] == pytest.approx(1)
    assert result.bands["p50"].iloc[-1] == pytest.approx(row["p50"])


def test_a_day_is_drawn_as_a_whole_number(herbicide):
    day = {"name": "application.day", "min": 295, "max": 330}
    runs = montecarlo({"scenario": herbicide, "runs": 6, "vary": [day]}).runs
    assert (runs["application.day"] % 1 == 0).all() and (runs["error"] == "").all()


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_the_other_methods_find_what_matters(herbicide, method, tmp_path):
    pytest.importorskip("SALib")
    idle = {"name": "FEXT", "min": 0, "max": 1}  # nothing lands on leaves
    result = montecarlo({"scenario": herbicide, "method": method, "runs": 32, "vary": [KOC, idle]})
    table = result.sensitivity.set_index(["output", "parameter"]).loc[LEACHED]
    effects = table["mu_star" if method == "morris" else "total"]
    assert effects["KOC"] > 0 == effects["FEXT"]
    written = {path.name for path in save_study(result, tmp_path)}
    assert ("percentiles.csv" in written) == (method == "sobol")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": [KOC | {"sd": 3}]}, "takes mean and sd, or"),
        ({"vary": [{"name": "DV", "min": 1}]}, "takes just min and max"),
        ({"vary": [KOC | {"min": 4000}]}, "almost nothing"),
        ({"vary": [{"name": "DV", "distribution": "normal", "mean": 1, "sd": 2}]}, "bound it"),
        ({"outputs": ["pecgw_ug_per_l"]}, "needs a run with 26, 46 or 66"),
        ({"vary": [KOC | {"name": ["A:KOC", "B:KOC"]}]}, "several substances: A, B"),
        ({"outputs": ["TSOTU"]}, "did you mean TSOUT"),
        ({"bands": ["mean_concentration_ug_per_l"]}, "one number for the whole run"),
        ({"correlations": [{"between": ["KOC", "DV"], "rank": 0.5}]}, "DV is not varied"),
        ({"correlations": [{"between": ["KOC", "koc"], "rank": 0.5}]}, "two different"),
        ({"method": "sobol", "correlations": [{"between": ["a", "b"], "rank": 0}]}, "independent"),
        ({"method": "morris", "runs": 5}, "at least 12 runs"),
        ({"runs": 10**9}, "at most 100000"),
        (
            {
                "vary": [KOC, DOSE, {"name": "DV", "min": 1, "max": 2}],
                "correlations": [{"between": ["DV", x["name"]], "rank": 0.9} for x in (KOC, DOSE)],
            },
            "contradict each other",
        ),
    ],
)
def test_a_bad_study_is_refused(herbicide, change, message):
    with pytest.raises(InputError, match=message):
        montecarlo({"scenario": herbicide, "vary": [KOC, DOSE]} | change)


def test_the_command_says_how_failed_runs_could_change_the_chance(scenario_file, tmp_path, capsys):
    (study := tmp_path / "study.toml").write_text(
        """scenario = "scenario.toml"
        runs = 10
        outputs = "TSOUT"
        bands = "THETT 0-30 cm"
        limits = { TSOUT = 1e3 }
        vary = [{ name = "XMPOR_1", min = 38, max = 48 }]  # TPORV is 46
        """,
        "utf-8",
    )
    assert main(["montecarlo", str(study), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr()
    assert "2 of 10 runs failed" in printed.err
    assert "0 % of runs" in printed.out and "20.0 % if the runs without a value did" in printed.out
    assert pd.read_csv(tmp_path / "out" / "percentiles.csv")["runs"].tolist() == [8]
    assert "2 of 10 runs failed" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_sampling_alone_writes_what_a_batch_runs_alike(scenario_file, tmp_path):
    (study := tmp_path / "study.toml").write_text(
        'scenario = "scenario.toml"\nruns = 4\n'
        '[[vary]]\nname = ["FREUND_1", "FREUND_2"]\nmin = 0.8\nmax = 1',
        "utf-8",
    )
    assert main(["montecarlo", str(study), "--sample-only", "--out", str(tmp_path / "out")]) == 0
    assert not (tmp_path / "out" / "ledger.sqlite").exists()
    column = "past_leaching_depth_mg_per_m2"
    expected = montecarlo(study).runs[column].tolist()
    for name in "sample.fam", "sample.csv":
        assert batch(scenario_file, tmp_path / "out" / name).runs[column].tolist() == pytest.approx(
            expected
        )


def test_bands_are_drawn_against_measurements(herbicide, tmp_path):
    results = macropore.run(herbicide.updated(outputs={"variables": ["TSOUT"]}))
    measured = results["TSOUT"].squeeze().to_series()[-60::10]
    vary = [{"name": "KOC", "min": 30, "max": 120}]
    result = montecarlo(
        {"scenario": herbicide, "runs": 12, "vary": vary, "measurements": [{"file": measured}]}
    )
    assert result.fit["measured"].between(result.fit["p5"], result.fit["p95"]).all()
    save_study(result, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "6 of 6 samples lie between" in page and "Leached past 100 cm" in page
