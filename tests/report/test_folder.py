import json
import sys
from pathlib import Path

import pytest

from macropore.errors import InputError, InputWarning
from macropore.formats.text import write_text
from macropore.notes import Note
from macropore.report.folder import all_or_nothing, check_writable, write_folder

EARLIER = {"a": "old a", "c": "old c", "notes": "mine"}
NEW = {name: f"new {name}" for name in "abc"}
MOVES = 5  # two files out and three in


@pytest.fixture
def folder(tmp_path):
    for name, text in EARLIER.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def contents(folder):
    return {
        path.name: contents(path) if path.is_dir() else path.read_text()
        for path in folder.iterdir()
    }


def write_new(folder):
    with all_or_nothing(folder) as scratch:
        for name in "abc":
            (scratch / name).write_text(f"new {name}")


def fail_moves(monkeypatch, fails, error, after_moving=False):
    move, count = Path.replace, iter(range(100))

    def replace(source, target):
        failing = fails(next(count))
        if after_moving or not failing:
            move(source, target)
        if failing:
            raise error

    monkeypatch.setattr(Path, "replace", replace)


def test_new_files_replace_old_ones_and_spare_the_rest(folder):
    write_new(folder)
    assert contents(folder) == {"a": "new a", "b": "new b", "c": "new c", "notes": "mine"}


def test_a_failure_while_writing_names_the_real_place(folder):
    with pytest.raises(InputError) as raised, all_or_nothing(folder) as scratch:
        (scratch / "a").write_text("half")
        raise InputError.at(scratch / "b", "the disk is full")
    assert str(raised.value) == f"{folder / 'b'}: the disk is full"
    assert contents(folder) == EARLIER


@pytest.mark.parametrize("move", range(MOVES))
def test_a_locked_file_leaves_the_earlier_results_and_keeps_the_new(folder, monkeypatch, move):
    fail_moves(monkeypatch, move.__eq__, PermissionError(13, "Access is denied"))
    with pytest.raises(InputError, match=r"open in another program.* are in .*new-results$"):
        write_new(folder)
    assert contents(folder) == EARLIER | {"new-results": NEW}


@pytest.mark.parametrize("move", range(MOVES))
def test_ctrl_c_after_any_move_leaves_the_earlier_results(folder, monkeypatch, move):
    fail_moves(monkeypatch, move.__eq__, KeyboardInterrupt(), after_moving=True)
    with pytest.raises(KeyboardInterrupt):
        write_new(folder)
    assert contents(folder) == EARLIER


def test_files_that_cannot_be_put_back_are_kept(folder, monkeypatch):
    fail_moves(monkeypatch, lambda move: move >= 2, OSError(5, "Input/output error"))
    with pytest.raises(InputError, match="could not be put back are in") as raised:
        write_new(folder)
    (kept,) = folder.glob(".earlier-*")
    assert str(kept) in str(raised.value)
    assert contents(kept) == {"a": "old a", "c": "old c"}


def test_a_folder_in_the_way_is_not_removed(folder):
    (folder / "b").mkdir()
    with pytest.raises(InputError, match="a folder stands where"):
        check_writable(folder, "abc")
    with pytest.raises(InputError, match="b: cannot be replaced"):
        write_new(folder)
    assert (folder / "b").is_dir()
    assert (folder / "a").read_text() == "old a"


def test_checking_a_folder_makes_nothing(folder):
    check_writable(folder / "new" / "deeper")
    with pytest.raises(InputError, match="notes: this is a file"):
        check_writable(folder / "notes" / "out")
    assert contents(folder) == EARLIER


@pytest.fixture
def open_in_excel(monkeypatch, folder):
    """The file c, held as Excel holds it. Only Windows has such locks, so others pretend."""
    if sys.platform != "win32":
        real = Path.replace

        def replace(path, target):
            if folder / "c" in (path, target):
                raise PermissionError(13, "Access is denied")
            return real(path, target)

        monkeypatch.setattr(Path, "replace", replace)
    with (folder / "c").open():
        yield


def test_a_file_that_is_open_is_noticed_beforehand(folder, open_in_excel):
    with pytest.raises(InputError, match=r"c: cannot be replaced: .*open in another program"):
        check_writable(folder, "abc")
    check_writable(folder, "ab")
    assert contents(folder) == EARLIER


def test_results_outlast_a_file_that_is_opened_later(folder, open_in_excel):
    for _ in range(2):
        with pytest.raises(InputError, match="the new ones are in"):
            write_new(folder)
    with pytest.raises(InputError, match=r"the new file is .*c-new$"):
        write_text(folder / "c", "alone")
    assert contents(folder) == EARLIER | {
        "new-results": NEW,
        "new-results-2": NEW,
        "c-new": "alone",
    }


def test_a_failure_leaves_no_new_folder(folder):
    with pytest.raises(InputError, match="No space left"), all_or_nothing(folder / "x" / "y"):
        raise OSError(28, "No space left")
    assert contents(folder) == EARLIER


def test_a_leftover_of_an_earlier_study_is_among_the_notes(folder):
    with pytest.warns(InputWarning, match="from an earlier study"):
        write_folder(folder, {"a": None}, (), "study", [Note("Assumed.")], "|".join)
    assert contents(folder)["report.html"].endswith("no part of this one|Assumed.")
    stored = json.loads(contents(folder)["notes.json"])
    assert [each["weight"] for each in stored] == ["warning", "note"]
