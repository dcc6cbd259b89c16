"""What the app says of results, and its other dates and doses, without a browser."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import macropore
from macropore.app.exporting import export_par
from macropore.app.running import alternatives
from macropore.app.views import answers, assessment, cards, verdicts
from macropore.focus.claims import ESTIMATED, GENERATED, TITLES, Claim
from macropore.formats.toml import write_toml
from macropore.inputs.drivers import read_drivers
from macropore.report.run.summary import assessed, summarise
from macropore.scenario import Application

ROOT = Path(__file__).parents[2]
LYSIMETER = macropore.load(ROOT / "examples" / "studies" / "lysimeter.toml")


@pytest.mark.parametrize("basis", TITLES)
def test_only_a_focus_result_passes(basis):
    line = {"claim": TITLES[basis], "reasons": "", "screening_only": str(basis == "screening")}
    claim = assessment.claim_in(line)
    assert claim == Claim(basis)
    assert verdicts.in_words(0.01, claim).startswith("Pass") == (basis == "focus")
    assert "ot under" in verdicts.in_words(0.1, claim)


def test_an_assessment_of_the_first_release_is_not_green():
    assert assessment.claim_in({"screening_only": "True"}).reasons == (GENERATED,)
    assert assessment.claim_in({"screening_only": "False"}).tone(0.01) == ""


def test_a_failed_run_is_not_counted_as_under_the_limit():
    lines = [{"pec_ug_per_l": x, "claim": TITLES["focus"]} for x in ("0.01", "")]
    assert assessment.heading(lines) == "Results: 1 not calculated"


def test_a_field_of_the_first_release_is_known_to_be_estimated(tmp_path):
    (folder := tmp_path / "results" / "North").mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "stored" / "version-1" / "results.nc", folder)
    results = macropore.open_results(folder)
    assert ESTIMATED not in cards.judged(results, folder)[1].reasons
    (tmp_path / "North.estimate.csv").touch()
    summary, claim, notes = cards.judged(results, folder)
    assert ESTIMATED in claim.reasons
    assert ESTIMATED in notes
    assert len(answers.routes(summary)[0]) == 1 + len(summary["substances"])


def test_another_date_or_dose_gives_what_its_own_run_gives(tmp_path):
    herbicide = LYSIMETER.substances[1]
    given = Application(day=300, dose_g_per_ha=1000)
    scenario = LYSIMETER.updated(substances=[herbicide.updated(applications=[given])])
    trials = alternatives.try_out(scenario)
    found = {(x["shift_days"], x["dose_share"]): x["ug_per_l"] for x in trials}
    for change, own in {(84, 1): {"day": 19}, (0, 0.25): {"dose_g_per_ha": 250}}.items():
        alone = scenario.updated(
            substances=[herbicide.updated(applications=[given.updated(**own)])]
        )
        (expected,) = summarise(results := macropore.run(alone))["substances"]
        assert found[change] == pytest.approx(assessed(expected)[1], rel=1e-6)
    alternatives.write(trials, results, tmp_path)
    assert alternatives.read(results, tmp_path) == trials
    assert alternatives.read(macropore.run(scenario), tmp_path) is None


def test_doses_of_every_other_year_stay_together_over_new_year():
    doses = [Application(day=day, dose_g_per_ha=1, every_years=2) for day in (330, 350)]
    moved = alternatives.changed(
        LYSIMETER.substances[1].updated(applications=doses), 28, 1, LYSIMETER
    )
    first, second = (x.dates(2020, 2023) for x in moved.applications)
    assert [x.year for x in first] == [2020, 2022]
    assert [x.year for x in second] == [2021, 2023]


@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
def test_a_simulation_on_generated_weather_is_exported_with_that_weather(tmp_path):
    scenario = LYSIMETER.updated(substances=LYSIMETER.substances[1:])
    write_toml(scenario, path := tmp_path / "field.toml")
    exported, expected = read_drivers(export_par(path)).daily, read_drivers(scenario).daily
    pd.testing.assert_frame_equal(
        exported[list(expected)],
        expected,
        atol=1e-4,
        check_freq=False,
        check_names=False,
        check_index_type=False,
    )
    assert GENERATED in macropore.load(tmp_path / "exported" / "field.par").notes
