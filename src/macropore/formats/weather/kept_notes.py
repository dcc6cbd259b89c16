"""The notes of a weather file that we wrote, kept beside it so that they reach its runs."""

import json
from collections.abc import Iterable
from pathlib import Path

from macropore.errors import InputError
from macropore.formats.files import checksum, exists
from macropore.formats.text import read_text, write_text
from macropore.notes import Note, ordered, warn


def notes_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.notes.json")


def write_notes(notes: Iterable[Note], path: Path) -> None:
    """For the file at `path`, which is written already."""
    if records := [note.record() for note in ordered(notes)]:
        kept = {"format_version": 1, "sha256": checksum(path), "notes": records}
        write_text(notes_path(path), json.dumps(kept, indent=1, ensure_ascii=False) + "\n")
    else:
        notes_path(path).unlink(missing_ok=True)


def read_notes(path: Path) -> list[Note]:
    """None, if the file has been changed since."""
    if not exists(notes_path(path)):
        return []
    try:
        kept = json.loads(read_text(notes_path(path), most_mb=1))
        return list(map(Note.of, kept["notes"])) if kept["sha256"] == checksum(path) else []
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        warn(notes_path(path), "these notes are damaged, and are left out", "omission")
        return []
