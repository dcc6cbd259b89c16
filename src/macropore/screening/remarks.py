"""The notes of many soils and weathers, made few enough to read."""

import re
from collections.abc import Iterable, Iterator, Sequence

from macropore.errors import Place
from macropore.notes import Note
from macropore.screening.plan import Case

MOST_NAMED = 8  # parameters.csv has the notes of each soil
MOST_ALIKE = 3


def notes_of_soils(cases: Sequence[Case]) -> Iterator[Note]:
    """The cases' notes. One that has no place, and is not of every soil, names its soils."""
    soils_of: dict[Note, dict[str, None]] = {}
    for case in cases:
        for note in case.scenario.notes:
            soils_of.setdefault(note, {})[case.estimate.name] = None
    count = len({case.estimate.name for case in cases})
    for note, soils in soils_of.items():
        if note.place or len(soils) == count:
            yield note
        else:
            more = f" and {len(soils) - MOST_NAMED} more" * (len(soils) > MOST_NAMED)
            names = ", ".join(list(soils)[:MOST_NAMED]) + more
            yield Note(note.text, note.kind, note.weight, Place(item=names))


class Condensed:
    """Of many notes that differ only in their places and numbers, it keeps the first."""

    def __init__(self) -> None:
        self._firsts: dict[str, list[Note]] = {}
        self._counts: dict[str, int] = {}

    def add(self, notes: Iterable[Note]) -> None:
        for note in notes:
            kind = note.weight + re.sub(r"-?\d[\d.,e+-]*", "", note.text)
            if note not in (firsts := self._firsts.setdefault(kind, [])):
                firsts += [note] * (len(firsts) < MOST_ALIKE)
                self._counts[kind] = self._counts.get(kind, 0) + 1

    def notes(self) -> Iterator[Note]:
        for kind, (first, *others) in self._firsts.items():
            if self._counts[kind] <= MOST_ALIKE:
                yield from (first, *others)
            else:
                text = f"{first.text} ({self._counts[kind] - 1:,} more like this)"
                yield Note(text, first.kind, first.weight, first.place)


def condensed(notes: Iterable[Note]) -> list[Note]:
    (few := Condensed()).add(notes)
    return list(few.notes())
