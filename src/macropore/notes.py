"""What a result's reader must be told: assumptions, conversions, omissions and cautions.

Code that assumes or doubts something calls `tell` or `warn`. Code that makes a result does its
work within `collecting()`, and keeps the notes in the result. Every front shows them from there.
"""

import dataclasses
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, Self, get_args

from macropore.errors import InputWarning, Place, Where

# "screening" is a reason why the result is for screening only.
Kind = Literal["assumption", "conversion", "omission", "caution", "screening"]
Weight = Literal["warning", "note"]


class Note(str):
    """A sentence that also knows its `kind`, `weight`, `place`, and `text` without the place.

    It is a string, because released programs read the notes of a result as strings.
    """

    kind: Kind
    weight: Weight
    place: Place
    text: str

    def __new__(
        cls, text: str, kind: Kind = "assumption", weight: Weight = "note", where: Where = None
    ) -> Self:
        place = Place.of(where)
        note = super().__new__(cls, f"{place}: {text}" if place else text)
        note.text, note.kind, note.weight, note.place = str(text), kind, weight, place
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.text, self.kind, self.weight, self.place)

    def record(self) -> dict[str, Any]:
        """As JSON and TOML hold it."""
        place = {
            field.name: list(value) if field.name == "key" else value
            for field in dataclasses.fields(Place)
            if (value := getattr(self.place, field.name)) != field.default
        }
        return {"kind": self.kind, "weight": self.weight, "text": self.text} | place

    @classmethod
    def of(cls, stored: "Mapping[str, Any] | str") -> "Note":
        """From a `record`, or from the bare sentence that older results hold."""
        if isinstance(stored, str):
            return stored if isinstance(stored, Note) else cls(stored)
        try:
            parts = dict(stored)
            text, key = parts.pop("text"), tuple(parts.pop("key", ()))
            kind, weight = parts.pop("kind", "assumption"), parts.pop("weight", "note")
            if isinstance(text, str) and kind in get_args(Kind) and weight in get_args(Weight):
                return cls(text, kind, weight, Place(key=key, **parts))
        except (KeyError, TypeError, ValueError):
            pass
        raise ValueError(
            f"a note has a text, a kind ({', '.join(get_args(Kind))}) "
            f"and a weight ({' or '.join(get_args(Weight))})"
        )


_collectors: ContextVar[tuple[list[Note], ...]] = ContextVar("collectors", default=())
_quiet: ContextVar[bool] = ContextVar("quiet", default=False)


def tell(where: Where, text: str, kind: Kind = "assumption") -> None:
    """Something that was assumed, converted or left out, and that is probably as intended."""
    pass_on([Note(text, kind, "note", where)])


def warn(where: Where, text: str, kind: Kind = "caution") -> None:
    """Something that the user should look at. Python callers also get an `InputWarning`."""
    pass_on([Note(text, kind, "warning", where)])


def pass_on(notes: Iterable[Note]) -> None:
    """Hand notes to every enclosing `collecting()` of this thread."""
    for note in notes:
        for found in _collectors.get():
            found.append(note)
        if note.weight == "warning" and not _quiet.get():
            warnings.warn(InputWarning(note), stacklevel=3)


@contextmanager
def collecting(*, keep: bool = False) -> Iterator[list[Note]]:
    """The notes of the block. With `keep` they go no further, and raise no `InputWarning`."""
    found: list[Note] = []
    collectors = _collectors.set((found,) if keep else (*_collectors.get(), found))
    quiet = _quiet.set(keep or _quiet.get())
    try:
        yield found
    finally:
        _quiet.reset(quiet)
        _collectors.reset(collectors)


def ordered(*groups: Iterable[Note]) -> tuple[Note, ...]:
    """Each note once: reasons for screening first, then warnings, then the rest."""
    notes = dict.fromkeys(Note.of(note) for group in groups for note in group)
    return tuple(sorted(notes, key=lambda x: (x.kind != "screening", x.weight != "warning")))
