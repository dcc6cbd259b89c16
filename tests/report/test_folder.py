from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from macropore.errors import InputError
from macropore.report.focus import saving
from macropore.report.folder import all_or_nothing, check_writable

EARLIER = {"a": "old a", "c": "old c", "notes": "mine"}
MOVES = 5  # two files out and three in


@pytest.fixture
def folder(tmp_path):
    for name, text in EARLIER.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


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
        raise InputError(f"{scratch / 'b'}: the disk is full")
    assert str(raised.value) == f"{folder / 'b'}: the disk is full"
    assert contents(folder) == EARLIER


@pytest.mark.parametrize("move", range(MOVES))
def test_a_locked_file_leaves_the_earlier_results(folder, monkeypatch, move):
    fail_moves(monkeypatch, move.__eq__, PermissionError(13, "Access is denied"))
    with pytest.raises(InputError, match="open in another program"):
        write_new(folder)
    assert contents(folder) == EARLIER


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
        write_new(folder)
    assert (folder / "b").is_dir()
    assert (folder / "a").read_text() == "old a"


def test_checking_a_folder_makes_nothing(folder):
    check_writable(folder / "new" / "deeper")
    with pytest.raises(InputError, match="notes: this is a file"):
        check_writable(folder / "notes" / "out")
    assert contents(folder) == EARLIER


def test_a_table_that_is_open_in_excel_leaves_a_whole_assessment(tmp_path, monkeypatch):
    for name in ("pec.csv", "periods.csv", "report.html"):
        (tmp_path / name).write_text("earlier", "utf-8")
    table, real = pd.DataFrame({"id": [1]}), Path.replace
    tables = dict.fromkeys(saving.TABLES) | {"pec": table, "periods": table}

    def replace(path, target):
        if tmp_path / "pec.csv" in (path, target):
            raise PermissionError(13, "Access is denied")
        return real(path, target)

    monkeypatch.setattr(saving, "assessment_page", lambda assessment: "new")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="open in another program"):
        saving.write_assessment(SimpleNamespace(sources=(), **tables), tmp_path)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["earlier"] * 3
