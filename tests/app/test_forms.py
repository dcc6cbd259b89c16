"""The app's handling of texts and files, without a browser."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import macropore
from macropore.app import workspace
from macropore.app.forms import drafts, maps, texts
from macropore.app.forms.fields import fields_of
from macropore.errors import InputError, InputWarning, Place
from macropore.formats.files import confine_to, find_file
from macropore.formats.text import read_text, write_text
from macropore.notes import Note
from macropore.scenario import Application, Horizon, Outputs, Scenario, Substance
from macropore.screening.maps.layers import read_layer
from macropore.screening.study import ScreeningStudy
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import read_study, write_study
from macropore.studies.uncertainty.monte_carlo import MonteCarloStudy
from validation.random_scenarios import random_case

EXAMPLES = Path(__file__).parents[2] / "examples"
LYSIMETER = macropore.load(EXAMPLES / "studies" / "lysimeter.toml")


@pytest.mark.parametrize("seed", range(40))
def test_a_scenario_comes_back_from_its_forms_unchanged(seed):
    scenario, _ = random_case(seed)
    scenario = scenario.updated(notes=[Note("A guess.", "caution", "warning", "a.csv")])
    made, problems = texts.checked(Scenario, json.loads(json.dumps(texts.texts_of(scenario))))
    assert (made, problems) == (scenario, [])
    assert made.notes[0].weight == "warning"


@pytest.mark.parametrize(
    "model",
    [
        Application(day=1, dose_g_per_ha=0.1 + 0.2, years=()),  # never, which is not every year
        Outputs(variables=()),
        Outputs(variables=("THETT",), layers={"THETT": (1, 20)}, times=("2020-01-01 12:30",)),
        Substance(name="2,4-D", kd_l_per_kg=(1.25,) * 2, dt50_days=1, parents={"a = b; c": 0.5}),
    ],
)
def test_awkward_values_come_back_unchanged(model):
    assert texts.checked(type(model), texts.texts_of(model)) == (model, [])


@pytest.mark.parametrize(
    ("name", "kind"),
    [("sufi", CalibrationStudy), ("two-step", CalibrationStudy), ("uncertainty", MonteCarloStudy)],
)
def test_a_study_comes_back_from_its_forms_and_its_file(name, kind, tmp_path):
    study, _ = read_study(EXAMPLES / "studies" / f"{name}.toml", kind)
    edited, problems = texts.checked(kind, texts.texts_of(study))
    assert problems == []
    write_study(edited, tmp_path / "study.toml")
    assert read_study(tmp_path / "study.toml", kind)[0].model_dump() == study.model_dump()


def test_every_problem_is_placed_at_its_field():
    typed = texts.texts_of(LYSIMETER)
    typed["start"] = "01/02/2020"
    typed["soil"]["horizons"][0] |= {"n": "1,234", "thickness_cm": ""}
    typed["soil"]["horizons"][1]["boundary_water_pct"] = "45"
    typed["crops"][0]["seasons"][0]["harvest_day"] = "400"
    typed["substances"][1]["freundlich_exponent"] = "0.9; 9"
    made, problems = texts.checked(Scenario, typed)
    expected = {
        ("start",): "day first or month first",
        ("soil", "horizons", 0, "n"): "could be read two ways",
        ("soil", "horizons", 0, "thickness_cm"): "needed",
        ("soil", "horizons", 1, "boundary_water_pct"): "must be below",
        ("crops", 0, "seasons", 0, "harvest_day"): "at most 366",
        ("substances", 1, "freundlich_exponent"): "value 2",
    }
    assert made is None
    assert sorted(str(x.place.key) for x in problems) == sorted(map(str, expected))
    assert all(expected[x.place.key] in x.cause for x in problems)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data(), st.text("0123456789.,;-e =\nnoyé", max_size=12))
def test_any_text_gives_a_scenario_or_a_problem(data, text):
    typed = texts.texts_of(LYSIMETER)
    parts = [
        (typed, Scenario),
        (typed["soil"]["horizons"][0], Horizon),
        (typed["substances"][1], Substance),
        (typed["outputs"], Outputs),
    ]
    part, model = data.draw(st.sampled_from(parts))
    part[data.draw(st.sampled_from(list(fields_of(model))))] = text
    made, problems = texts.checked(Scenario, typed)
    assert (made is None) == bool(problems)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    confine_to(inner)
    yield inner
    confine_to(None)


def test_a_confined_process_neither_finds_nor_reads_nor_writes_outside(folder):
    (outside := folder.parent / "outside.txt").write_text("secret")
    assert find_file(str(outside), [folder]) is None
    for attempt in (
        lambda: find_file("../outside.txt", [folder]),
        lambda: read_text(outside),
        lambda: write_text("../outside.txt", "lost"),
        lambda: macropore.save(macropore.run(LYSIMETER), "../out"),
    ):
        with pytest.raises(InputError, match="outside the folder"):
            attempt()
    assert sorted(x.name for x in folder.parent.iterdir()) == ["inner", "outside.txt"]
    assert outside.read_text() == "secret"


@pytest.mark.parametrize("name", ["", "a/b", "a\\b", "..", ".a", "a.", "NUL", "con.x", "results"])
def test_names_that_some_system_would_misread_are_refused(name):
    with pytest.raises(InputError):
        workspace.checked_name(name)


def test_files_of_one_stem_have_their_own_results_and_earlier_ones_stay_where_they_were():
    assert workspace.results_of(Path("a/field.toml")) == Path("a/results/field")
    assert workspace.results_of(Path("a/field.par")) == Path("a/results/field.par")
    assert workspace.results_of(Path("focus/A.substances.csv")).name == "A.substances"


@pytest.mark.parametrize("name", ["../fields.geojson", "linked.geojson", "beside.shp"])
def test_a_map_is_not_read_from_outside_the_folder(folder, name):
    shutil.copy(EXAMPLES / "fields.geojson", outside := folder.parent / "fields.geojson")
    gpd.read_file(outside)[["profile", "geometry"]].to_file(folder / "beside.shp")
    (folder / "beside.dbf").replace(attributes := folder.parent / "beside.dbf")
    try:
        (folder / "linked.geojson").symlink_to(outside)
        (folder / "beside.dbf").symlink_to(attributes)
    except OSError:
        pytest.skip("needs the right to make links")
    if not (folder / "beside.dbf").is_symlink():
        pytest.skip("needs links")
    found = maps.understand(ScreeningStudy(map=name))
    (problem,) = found.problems
    assert "outside the folder" in problem.cause or "not among the files" in problem.cause
    assert not found.rows
    # All options can name any file, so the run must refuse it too.
    with pytest.raises(InputError, match="outside the folder"):
        read_layer(Path(name), None, None, Place())


def test_an_upload_never_replaces_a_file(folder):
    store = workspace.Upload().store
    path = store(Path(), "rain.bin", b"first")
    assert store(Path(), "rain.bin", b"first") == path
    with pytest.raises(InputError, match="exists with other contents"):
        store(Path(), "rain.bin", b"second")
    assert store(Path(), "rain.bin", b"second", may_rename=True).name == "rain (2).bin"
    assert path.read_bytes() == b"first"
    with pytest.raises(InputError, match="must end in"):
        store(Path(), "numpy.py", b"")


def test_a_failed_save_leaves_the_file_as_it_was(folder):
    def failing(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (path := Path("a.toml")).write_text("whole")
    with pytest.raises(InputError, match="No space left"):
        workspace.save(path, failing)
    assert [(x.name, x.read_text()) for x in folder.iterdir()] == [("a.toml", "whole")]


def test_a_change_made_elsewhere_is_noticed_and_kept(folder):
    (path := Path("a.toml")).write_text("first")
    draft = drafts.draft_of([path], dict)
    path.write_text("by hand")
    with pytest.raises(InputError, match="changed elsewhere"):
        draft.check_current()
    with pytest.warns(InputWarning, match="changed elsewhere"):
        draft.save({path: lambda new: new.write_text("in the app")})
    assert [x.read_text() for x in workspace.HISTORY.iterdir()] == ["by hand"]


def test_a_refused_upload_takes_away_only_what_it_added(folder):
    Path("old.csv").write_bytes(b"old")
    with pytest.raises(InputError), workspace.Upload() as upload:
        upload.store(Path(), "old.csv", b"old")
        upload.store(Path("weather/station"), "new.csv", b"new")
        upload.store(Path(), "program.exe", b"")
    assert [x.name for x in folder.iterdir()] == ["old.csv"]


def test_files_that_belong_together_are_replaced_together(folder):
    def failing(path):
        raise InputError.at(path, "no weather")

    Path("a.csv").write_text("old")
    writers = {Path("a.csv"): lambda new: new.write_text("new"), Path("a.toml"): failing}
    with pytest.raises(InputError, match=r"^a\.toml: no weather"):
        workspace.save_together(writers)
    assert [(x.name, x.read_text()) for x in folder.iterdir()] == [("a.csv", "old")]


def test_a_draft_is_on_disk_until_it_is_saved(folder):
    files = [Path("fields/Å.toml")]
    drafts.draft_of(files, lambda: {"name": "=1+1", "dose": "many"}).keep()
    draft = drafts.draft_of(files, dict)
    assert (draft.texts, draft.changed) == ({"name": "=1+1", "dose": "many"}, True)
    assert drafts.unsaved_in(Path("fields")) == files
    draft.save({files[0]: lambda new: new.write_text("saved")})
    assert not drafts.is_unsaved(files[0])


def test_a_damaged_draft_is_set_aside_and_the_file_opens(folder):
    drafts.draft_of([Path("a.toml")], dict).keep()
    (stored,) = drafts.DRAFTS.iterdir()
    stored.write_text('{"format_version": 1, "tex')
    with pytest.warns(InputWarning, match="set aside"):
        assert drafts.draft_of([Path("a.toml")], lambda: {"a": "1"}).texts == {"a": "1"}
    assert [x.suffix for x in drafts.DRAFTS.iterdir()] == [".unread"]


def test_an_abandoned_upload_leaves_a_file_that_was_uploaded_again(folder):
    (abandoned := workspace.Upload()).store(Path("weather"), "a.csv", b"rain")
    path = workspace.Upload().store(Path("weather"), "a.csv", b"rain")
    abandoned.refuse()
    assert path.read_bytes() == b"rain"
