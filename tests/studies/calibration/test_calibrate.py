import numpy as np
import pandas as pd
import pytest

import macropore
from macropore import InputError, SimulationError
from macropore.cli import main
from macropore.studies import Runner, calibrate, score
from macropore.studies.calibration.search import Search
from macropore.studies.calibration.study import Range, Sufi
from macropore.studies.calibration.sufi import narrow, run_sufi, strata_values, tolerance_levels
from macropore.studies.variation import find_factor

pytestmark = pytest.mark.filterwarnings("ignore:the search had not settled")

TRUTH = {"KOC": 35, "dt50_days": 12}
RANGES = [
    {"name": "KOC", "min": 5, "max": 200, "log": True},
    {"name": "dt50_days", "min": 3, "max": 100, "log": True},
]


@pytest.fixture(scope="module")
def measurements(herbicide, tmp_path_factory):
    """Weekly residues in the topsoil and concentrations in leachate, with 5 % of noise."""
    outputs = {"variables": ["PAMT", "BOTFLOW", "WWW"]}
    truth = macropore.run(herbicide.replace(**TRUTH).updated(outputs=outputs)).squeeze()
    exact = {"residue": truth["PAMT"][:, :6].sum("layer"), "leachate": truth["BOTFLOW"]}
    table = pd.DataFrame(exact | {"water": truth["WWW"]}, truth.indexes["time"])[14::7]
    noisy = table * np.random.default_rng(1).lognormal(0, 0.05, table.shape)
    noisy.to_csv(path := tmp_path_factory.mktemp("measured") / "measured.csv")
    return [
        {"file": path, "column": "residue", "variable": "PAMT 0-30 cm"},
        {"file": path, "column": "leachate", "variable": "BOTFLOW"},
    ]


@pytest.fixture
def study(herbicide, measurements):
    return {"scenario": herbicide, "vary": RANGES, "measurements": measurements}


@pytest.mark.parametrize(
    "method",
    [
        {"sufi": {"iterations": 7}, "goal": "rmse_multiplied"},
        {"method": "evolution", "evolution": {"population": 8, "generations": 15}},
    ],
)
def test_known_parameters_are_recovered_from_noisy_data(study, method):
    result = calibrate(study | method)
    assert {name: result.best.value(name) for name in TRUTH} == pytest.approx(TRUTH, rel=0.1)
    assert not result.parameters["at_edge"].any()
    efficiency = result.scores.groupby("parameters")["efficiency"].min()
    assert efficiency["best"] > 0.95 > efficiency["before"]


def test_the_tables_of_an_iteration(herbicide):
    """The misfit is |DV − 3| + 10·|ZMIX − 1|, on strata at DV 1, 3, 5 and ZMIX 1, 3."""
    ranges = [Range(name="DV", min=0, max=6, strata=3), Range(name="ZMIX", min=0, max=4, strata=2)]
    factors = [find_factor(herbicide, each.name, None) for each in ranges]
    search = Search(factors, ranges, "rmse_added", 1, lambda rows, _: abs(rows - [3, 1]) @ [1, 10])
    tables = run_sufi(search, Sufi(tolerance="absolute", tolerance_interval=10, tolerances=3))
    assert tables["goal_function"]["goal"].tolist() == [2, 22, 0, 20, 2, 22]
    assert tables["strata_information"]["value"].tolist() == [1, 3, 5, 1, 3]
    assert tables["strata_information"]["max"].tolist() == [2, 4, 6, 2, 4]
    assert tables["sensitivity"]["mean_goal"].tolist() == pytest.approx([12, 10, 12, 4 / 3, 64 / 3])
    hits = tables["strata_scores"][["hits_1", "hits_2", "hits_3"]].to_numpy().T.tolist()
    assert hits == [[0, 1, 0, 1, 0], [1, 1, 1, 3, 0], [1, 2, 1, 3, 1]]
    assert tables["iteration_summary"][["runs", "best", "level_3"]].iloc[0].tolist() == [6, 0, 20]
    assert tables["next_ranges"][["next_min", "next_max"]].to_numpy().tolist() == [[0, 6], [0, 3]]


@pytest.mark.parametrize(
    ("kind", "interval", "expected"),
    [("absolute", 0.5, [2, 2.5, 3]), ("relative", 1.5, [2, 3, 4.5]), ("percentile", 80, [2, 4, 6])],
)
def test_tolerance_levels(kind, interval, expected):
    settings = Sufi(tolerance=kind, tolerance_interval=interval, tolerances=3)
    assert tolerance_levels(np.array([*range(2, 13), np.inf]), settings).tolist() == expected


def test_a_range_follows_its_hits_within_the_studys_limits():
    each = Range(name="DV", min=10, max=20, strata=5)
    assert narrow(each, np.array([2]), (0, 30)).bounds == (13, 17)
    assert narrow(each, np.array([4]), (0, 30)).bounds == (17, 21)
    assert narrow(each, np.array([4]), (0, 20)).bounds == (17, 20)


def test_random_sampling_draws_a_seeded_share_without_repeats(study):
    sampled = study | {"sufi": {"sample_pct": 40}}
    first, again, other = (calibrate(sampled | {"seed": x}).runs for x in (1, 1, 2))
    assert len(first) == len(first.drop_duplicates(list(TRUTH))) == 10
    assert first.equals(again) and not first.equals(other)


def test_a_second_step_starts_from_the_best_of_the_first(study, measurements):
    water = measurements[0] | {"column": "water", "variable": "WWW", "step": 1}
    vary = [
        {"name": "KOC", "values": [20, 35, 60], "step": 2},
        {"name": "dt50_days", "values": [12], "step": 2},
        {"name": "RAINCO", "values": [0.8, 1, 1.2]},
    ]
    wet = study["scenario"].replace(RAINCO=1.2)
    solutes = [each | {"step": 2} for each in measurements]
    result = calibrate({"scenario": wet, "vary": vary, "measurements": [water, *solutes]})
    assert result.parameters["best"].tolist() == [1, 35, 12]
    assert result.runs["step"].tolist() == [1, 1, 1, 2, 2, 2]
    assert result.runs.groupby("step")["efficiency"].max().min() > 0.95


def test_covarying_horizons_take_one_value_and_invalid_runs_stop_nothing(study):
    result = calibrate(study | {"vary": [{"name": ["KSM_1", "KSM_2"], "values": [0.6, 40]}]})
    assert result.best.value("KSM_all") == [0.6, 0.6]
    assert "must be below saturated_conductivity" in result.runs["error"][1]
    with pytest.raises(SimulationError, match="all 1 runs failed"):
        calibrate(study | {"vary": [{"name": "KSM_2", "values": [40]}]})


def test_samples_kept_for_the_test_play_no_part_in_the_search(study, measurements):
    tested = calibrate(study | {"test_from": "2021-02-01"})
    shortened = [each | {"end": "2021-02-01"} for each in measurements]
    assert tested.runs.equals(calibrate(study | {"measurements": shortened}).runs)
    assert tested.fit.groupby("period")["time"].min()["test"] >= pd.Timestamp("2021-02-01")


def test_a_longer_search_goes_on_from_the_ledger(study, tmp_path):
    for generations in 1, 2:
        settings = {"method": "evolution", "evolution": {"generations": generations}}
        with Runner(tmp_path / "ledger") as runner:
            calibrate(study | settings, runner)
    assert runner.reused > 2 * 18 and 0 < runner.made <= 20  # a trial may repeat an earlier one


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": []}, r"no \[\[vary\]\]"),
        ({"measurements": []}, r"no \[\[measurements\]\]"),
        (
            {"vary": [{"name": "DV", "min": 2, "max": 1}]},
            "vary 1, max: give a min and a greater max",
        ),
        (
            {"vary": [{"name": "FSTAR", "min": 0, "max": 2}]},
            "FSTAR must be at least 0 and at most 1",
        ),
        ({"vary": [each | {"strata": 400} for each in RANGES]}, "160,000 runs"),
        ({"evolution": {}}, 'needs method = "evolution"'),
        ({"sufi": {"iteration": 2}}, "did you mean iterations"),
        ({"test_from": "2020-01-01"}, "needs weighted samples"),
        ({"test_from": "2030-01-01"}, "no sample is dated"),
    ],
)
def test_a_bad_study_is_refused(study, change, message):
    with pytest.raises(InputError, match=message):
        calibrate(study | change)


def test_the_command_writes_a_scenario_that_scores_as_reported(
    scenario_file, measurements, tmp_path
):
    (study := tmp_path / "study.toml").write_text(
        f"""name = "<i>$a_$"
        scenario = "SCENARIO.toml"
        vary = [{{ name = "koc", min = 10, max = 60 }}]
        [[measurements]]
        file = '{measurements[1]["file"]}'
        column = "leachate"
        variable = "BOTFLOW"
        """,
        "utf-16",
    )
    out = tmp_path / "out"
    assert main(["calibrate", str(study), "--out", str(out)]) == 0
    assert len(list(out.glob("*.csv"))) == 10
    best = pd.read_csv(out / "runs.csv")["efficiency"].max()
    assert score(macropore.run(out / "best.toml"), study).goals["efficiency"] == pytest.approx(best)
    page = (out / "report.html").read_text("utf-8")
    assert "&lt;i&gt;$a_$" in page and "not an approved FOCUS model" in page

    study.write_text("format_version = 2", "utf-8")
    with pytest.raises(InputError, match="needs a newer macropore"):
        calibrate(study)


def test_a_later_step_cannot_undo_an_earlier_one(study):
    every, second = {"name": "ASCALE_all", "values": [10]}, {"name": "ASCALE_2", "values": [30]}
    with pytest.raises(InputError, match="ASCALE_2 would be undone"):
        calibrate(study | {"vary": [every | {"step": 2}, second]})
    result = calibrate(study | {"vary": [second | {"step": 2}, every]})
    assert result.best.value("ASCALE_all") == [10, 30]


def test_strata_of_one_day_each_run_a_day_of_their_own(herbicide):
    days = strata_values(Range(name="application.day", min=300, max=305, strata=5))
    factor = find_factor(herbicide, ["application.day"], None)
    assert factor.taken(days).tolist() == [301, 302, 303, 304, 305]
