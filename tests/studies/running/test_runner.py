import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import macropore
from macropore import InputError, InputWarning, SimulationError
from macropore.notes import Note, tell, warn
from macropore.simulation import simulate as engine
from macropore.studies import Cancelled, Runner
from macropore.studies.remarks import notes_of_runs
from macropore.studies.running.job import Job, Keys, Outcome
from macropore.studies.running.ledger import Ledger
from macropore.studies.running.shared_water import divide


def leaching(results, scenario):
    return {"total": results["TSOUT"][-1].sum(), "daily": results["SSS"]}


def fails_on_mobile_substances(results, scenario):
    return {"inverse": 1 / (scenario.value("KOC") > 15)}


@pytest.fixture
def jobs(herbicide, drivers):
    return [Job(herbicide.replace(KOC=koc), drivers, leaching) for koc in (10, 20, 30, 40)]


@pytest.fixture
def simulated(monkeypatch):
    """The number of substances in each simulation. A Koc of 20 or a KSM_1 of 9 makes one fail."""
    counts, real = [], engine.simulate

    def watched(scenario, drivers, **options):
        counts.append(len(scenario.substances))
        if scenario.value("KSM_1") == 9:
            raise SimulationError("the water did not converge")
        if any(each.koc_l_per_kg == 20 for each in scenario.substances):
            raise SimulationError(f"the balance of {scenario.substances[0].name} does not close")
        return real(scenario, drivers, **options)

    monkeypatch.setattr(engine, "simulate", watched)
    return counts


def test_shared_runs_equal_single_ones_with_spray_water_and_metabolites(
    herbicide, drivers, simulated, tmp_path
):
    parent = herbicide.replace(water_mm=12, FREUND_all=0.9).substances[0]
    child = {"name": "Child", "koc_l_per_kg": 5, "dt50_days": 50, "parents": {"Herbicide": 0.5}}
    family = herbicide.updated(substances=[parent, child])
    scenarios = [family.replace("Herbicide", KOC=koc) for koc in (10, 40, 160)]
    jobs = [Job(x, drivers, leaching, folder=tmp_path / str(n)) for n, x in enumerate(scenarios)]
    Runner(threads=1).run(jobs)
    assert simulated == [6]
    for job in jobs:
        shared, alone = macropore.open_results(job.folder), macropore.run(job.scenario)
        xr.testing.assert_allclose(shared, alone, rtol=1e-9, atol=1e-10)
        assert shared["water_balance"].sel(water_term="irrigation").sum() == pytest.approx(12)
        assert shared.attrs["scenario"] == alone.attrs["scenario"]


def test_each_copy_of_a_metabolite_follows_its_own_driving_file(herbicide, drivers):
    child = {"name": "M", "koc_l_per_kg": 5, "dt50_days": 50, "driving_file": "parent.bin"}
    driven = herbicide.updated(substances=[child | {"driving_fraction": 0.5}])
    rates = pd.DataFrame(1e-4, drivers.daily.index + pd.Timedelta(hours=12), range(24))
    own = replace(drivers, parent_degradation={"M": rates})
    jobs = [Job(driven.replace(FCONVERT=x), own, leaching) for x in (0.25, 0.5)]
    assert divide(jobs, 1, Keys()) == [[0, 1]]
    less, more = (outcome.values["total"] for outcome in Runner(threads=1).run(jobs))
    assert more == pytest.approx(2 * less) and less > 0


def test_only_runs_with_the_same_water_are_grouped(herbicide, drivers):
    change = {"name": "dt50_days", "date": "2021-01-01", "value": 5}
    scenarios = [
        herbicide,
        herbicide.replace(KOC=5, dose_g_per_ha=10, **{"application.day": 320}),
        herbicide.replace(DV=3),
        herbicide.replace(water_mm=1),
        herbicide.replace(water_mm=1, **{"application.day": 320}),
        herbicide.updated(changes=[change]),
        herbicide.updated(changes=[change]).replace(KOC=5),
    ]
    jobs = [Job(each, drivers, leaching) for each in scenarios]
    jobs.append(Job(herbicide, replace(drivers, daily=drivers.daily * 1.1), leaching))
    assert divide(jobs, 2, Keys()) == [[0, 1], [2], [3], [4], [5], [6], [7]]


def test_a_large_group_is_cut_evenly_for_the_workers(jobs):
    assert [len(group) for group in divide(jobs * 75, 2, Keys())] == [75] * 4


def test_a_failing_member_leaves_the_rest_of_its_group(jobs, simulated):
    together = Runner(threads=1).run(jobs)
    assert [x.error for x in together] == ["", "the balance of Herbicide does not close", "", ""]
    [alone] = Runner().run(jobs[2:3])
    np.testing.assert_allclose(together[2].values["daily"], alone.values["daily"], rtol=1e-9)


def test_failing_water_is_tried_only_twice(jobs, simulated):
    outcomes = Runner(threads=1).run(
        [replace(x, scenario=x.scenario.replace(KSM_1=9)) for x in jobs]
    )
    assert {outcome.error for outcome in outcomes} == {"the water did not converge"}
    assert simulated == [4, 0]


def test_a_second_command_takes_results_and_failures_from_the_ledger(jobs, simulated, tmp_path):
    with Runner(tmp_path / "ledger") as runner:
        first = runner.run(jobs)
    simulated.clear()
    with Runner(tmp_path / "ledger") as runner:
        second = runner.run(jobs)
    assert (runner.made, runner.reused, simulated) == (0, 4, [])
    np.testing.assert_equal([vars(x) for x in second], [vars(x) for x in first])


def test_an_accident_is_recorded_and_tried_again(jobs, tmp_path):
    jobs = [replace(job, measure=fails_on_mobile_substances) for job in jobs]
    for made in 4, 1:
        with Runner(tmp_path / "ledger") as runner:
            assert runner.run(jobs)[0].error.startswith("ZeroDivisionError")
        assert runner.made == made


@pytest.mark.parametrize("part", ["scenario", "drivers", "measure"])
def test_a_changed_study_is_noticed(jobs, part, tmp_path):
    job = jobs[-1]
    other = {
        "scenario": job.scenario.replace(ASCALE_2=51),
        "drivers": replace(job.drivers, daily=job.drivers.daily * 1.001),
        "measure": fails_on_mobile_substances,
    }
    with Runner(tmp_path / "ledger") as runner:
        runner.run([job])
    with (
        pytest.warns(InputWarning, match="have changed, so 1 of"),
        Runner(tmp_path / "ledger") as runner,
    ):
        runner.run([replace(job, **{part: other[part]})])
    assert (runner.made, runner.reused) == (1, 0)


def test_kept_results_are_written_again_if_another_study_replaced_them(jobs, tmp_path):
    runner = Runner()
    for job in jobs[0], jobs[1], jobs[0]:
        runner.run([replace(job, folder=tmp_path)])
    assert macropore.open_results(tmp_path).attrs["scenario"] == jobs[0].scenario.model_dump_json()


def test_cancelling_keeps_the_finished_runs(herbicide, drivers, tmp_path):
    jobs = [Job(herbicide.replace(DV=dv), drivers, leaching) for dv in range(1, 9)]
    runner = Runner(
        tmp_path / "ledger", threads=1, progress=lambda _: runner.made and runner.cancel()
    )
    with pytest.raises(Cancelled), runner:
        runner.run(jobs)
    assert 0 < runner.made < 8
    reports = []
    with Runner(tmp_path / "ledger", progress=reports.append) as resumed:
        resumed.run(jobs)
    assert (resumed.reused, resumed.made) == (runner.made, 8 - runner.made)
    assert (reports[0], reports[-1]) == (0, 1)
    assert np.diff(reports).min() > -1e-12


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 3", "format version 3 needs a newer"),
        ("PRAGMA application_id = 7", "not the ledger of a study"),
        ("UPDATE runs SET arrays = x'00'", "damaged"),
        (None, "damaged"),
    ],
)
def test_a_ledger_that_cannot_be_trusted_is_refused_and_left_alone(jobs, damage, message, tmp_path):
    with Runner(path := tmp_path / "ledger") as runner:
        runner.run(jobs[:1])
    if damage:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(damage)
    else:
        path.write_text("not a database " * 100, "ascii")
    before = path.read_bytes()
    with pytest.raises(InputError, match=message), Runner(path) as runner:
        runner.run(jobs[:1])
    assert path.read_bytes() == before


def test_a_measure_that_cannot_be_told_from_another_is_refused(jobs):
    with pytest.raises(TypeError, match="could not recognise"):
        Runner().run([replace(jobs[0], measure=lambda results, scenario: {})])


def doubting(results, scenario):
    warn("samples.csv", f"doubt at {scenario.value('KOC'):g}")
    return {"one": 1}


def test_notes_survive_threads_shared_water_and_the_ledger(jobs, tmp_path, monkeypatch):
    def noting(scenario, drivers, real=engine.simulate, **options):
        tell(None, "the water was hard to solve")
        return real(scenario, drivers, **options)

    monkeypatch.setattr(engine, "simulate", noting)
    jobs = [replace(job, measure=doubting) for job in jobs]
    for made in 4, 0:
        with Runner(tmp_path / "ledger", threads=2) as runner:
            outcomes = runner.run(jobs)
        assert runner.made == made
        assert outcomes[1].notes == ("samples.csv: doubt at 20", "the water was hard to solve")
        assert (outcomes[1].notes[0].weight, outcomes[1].notes[0].place.file) == (
            "warning",
            "samples.csv",
        )
    assert notes_of_runs(outcomes)[-1].endswith("doubt at 10 (4 like this in 4 runs)")


def test_a_ledger_of_version_1_keeps_its_runs_and_takes_notes(jobs, tmp_path):
    stored = Path(__file__).parents[2] / "stored" / "version-1" / "ledger.sqlite"
    with closing(sqlite3.connect(path := shutil.copy(stored, tmp_path))) as database:
        keys = [key for [key] in database.execute("SELECT key FROM runs")]
    for _ in range(2):
        with closing(Ledger(Path(path))) as ledger:
            ledger.record([("new", "", Outcome({"x": 1.0}, notes=(Note("Assumed."),)))])
            assert ledger.find("new").notes == ("Assumed.",)
            assert keys and all(ledger.find(key).values for key in keys)
