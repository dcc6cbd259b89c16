"""The SQLite file in which a study records each run as it finishes."""

import io
import json
import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from macropore.errors import InputError
from macropore.notes import Note
from macropore.studies.running.job import Outcome

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"mpor")

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY,         -- checksum of the scenario, weather, measure and version
    label TEXT NOT NULL,
    error TEXT NOT NULL,          -- empty if the run succeeded
    accidental INTEGER NOT NULL,  -- the failure was the computer's: try again
    numbers TEXT NOT NULL,        -- JSON; null where the value is in `arrays`
    arrays BLOB,                  -- NumPy's .npz, in the order of those nulls
    notes TEXT NOT NULL           -- JSON
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Ledger:
    """Outcomes by key. Without a path they are kept in memory."""

    def __init__(self, path: Path | None):
        self.path = path
        with self._explained():
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            # A runner may be made, used and closed in different threads, though never at once.
            self._connection = sqlite3.connect(
                path or ":memory:", timeout=60, check_same_thread=False
            )
        self.close = weakref.finalize(self, self._connection.close)
        try:
            with self._explained():
                self._prepare()
        except InputError:
            self.close()
            raise

    def _prepare(self) -> None:
        if not self._one("SELECT count(*) FROM sqlite_master"):
            self._connection.executescript(_SCHEMA)
        if self._one("PRAGMA application_id") != APPLICATION_ID:
            raise InputError.at(self.path, "this database is not the ledger of a study")
        if (version := self._one("PRAGMA user_version")) > FORMAT_VERSION:
            raise InputError.at(self.path, f"format version {version} needs a newer macropore")
        if version == 1:
            self._add_notes()

    def _add_notes(self) -> None:
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            if self._one("PRAGMA user_version") == 1:  # unless another process came first
                self._connection.execute("ALTER TABLE runs ADD notes TEXT NOT NULL DEFAULT '[]'")
                self._connection.execute("PRAGMA user_version = 2")

    def __len__(self) -> int:
        with self._explained():
            return self._one("SELECT count(*) FROM runs")

    def find(self, key: str) -> Outcome | None:
        """The outcome, unless the run has yet to be made or is to be tried again."""
        query = "SELECT error, numbers, arrays, notes FROM runs WHERE key = ? AND NOT accidental"
        with self._explained():
            if not (row := self._connection.execute(query, [key]).fetchone()):
                return None
            error, numbers, arrays, notes = row
            told = tuple(map(Note.of, json.loads(notes)))
            return Outcome(_unpacked(numbers, arrays), error, notes=told)

    def record(self, runs: Iterable[tuple[str, str, Outcome]]) -> None:
        """Store keys, labels and outcomes: all of them, or after a kill none."""
        rows = [
            (
                key,
                _storable(label),
                _storable(out.error),
                out.accidental,
                *_packed(out.values),
                json.dumps([note.record() for note in out.notes]),
            )
            for key, label, out in runs
        ]
        with self._explained(), self._connection:
            self._connection.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def _one(self, query: str) -> int:
        return self._connection.execute(query).fetchone()[0]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError.at(self.path, f"the ledger cannot be used: {error}") from None
        except Exception:  # SQLite, JSON and zip each have their own words for damage
            raise InputError.at(
                self.path, "the ledger is damaged; delete it to make the runs again"
            ) from None


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()


def _packed(values: dict[str, Any]) -> tuple[str, bytes | None]:
    numbers = json.dumps({name: None if np.ndim(x) else x for name, x in values.items()})
    if not (arrays := [x for x in values.values() if np.ndim(x)]):
        return numbers, None
    np.savez(file := io.BytesIO(), *arrays)
    return numbers, file.getvalue()


def _unpacked(numbers: str, blob: bytes | None) -> dict[str, Any]:
    arrays = iter(np.load(io.BytesIO(blob), allow_pickle=False).values() if blob else ())
    return {name: next(arrays) if x is None else x for name, x in json.loads(numbers).items()}
