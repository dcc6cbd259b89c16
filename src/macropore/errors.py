"""The errors that macropore raises on purpose, and the problems with input that they carry."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeAlias

MOST_SHOWN = 30

# The names and positions, from 0, that lead to a value in a TOML file or in nested models.
Key: TypeAlias = tuple[str | int, ...]


@dataclass(frozen=True)
class Place:
    """Where in the user's input something is. What is not known or does not apply is empty."""

    file: str = ""
    sheet: str = ""
    row: int | None = None  # as an editor or a spreadsheet counts, from 1
    column: str = ""
    key: Key = ()
    item: str = ""  # what the user knows it by: a date, a substance, a soil profile
    row_word: str = "line"

    @classmethod
    def of(cls, where: "Where") -> "Place":
        return where if isinstance(where, Place) else cls(os.fspath(where or ""))

    def at(self, **parts: Any) -> "Place":
        """A place within this one: `place.at(row=3, column="dt50")`."""
        return replace(self, **parts)

    def __str__(self) -> str:
        sheet = self.sheet and f"sheet {self.sheet}"
        row = "" if self.row is None else f"{self.row_word} {self.row}"
        # An item explains a row, and stands in for it where there is none.
        row = f"{row} ({self.item})" if row and self.item else row or self.item
        cell = ", ".join(filter(None, (self.file, sheet, row, self.column)))
        return ": ".join(filter(None, (cell, key_name(self.key))))

    def __bool__(self) -> bool:
        return bool(str(self))


# A place, or just the file.
Where: TypeAlias = Place | str | os.PathLike[str] | None


@dataclass(frozen=True)
class Problem:
    """One reason why input cannot be used."""

    cause: str
    place: Place = Place()
    weight: ClassVar[str] = "error"  # a `Note` has the lesser weights

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class MacroporeError(Exception):
    """Base class. The message is written for the user and is shown without a traceback."""


class InputError(MacroporeError, ValueError):
    """Input that cannot be used. The message has a line for each of its `problems`."""

    def __init__(self, *problems: Problem | str) -> None:
        each = (x if isinstance(x, Problem) else Problem(str(x)) for x in problems)
        self.problems = tuple(dict.fromkeys(each))
        shown, rest = self.problems, len(self.problems) - MOST_SHOWN
        if rest > 1:
            shown = (*shown[:MOST_SHOWN], Problem(f"... and {rest} more problems"))
        super().__init__("\n".join(map(str, shown)))

    @classmethod
    def at(cls, where: Where, cause: str) -> Self:
        return cls(Problem(cause, Place.of(where)))


class SimulationError(MacroporeError, RuntimeError):
    """A run that could not be completed. The message names the date and the depth."""


class InputWarning(UserWarning):
    """Input that can be used, but that the user should look at. Its argument is the `Note`."""


class Problems(list[Problem]):
    """Gathers all that is wrong with a file, so that the user hears of it at once."""

    def add(self, where: Where, cause: str) -> None:
        self.append(Problem(cause, Place.of(where)))

    def add_each(self, where: Where, causes: Iterable[str]) -> None:
        self.extend(Problem(cause, Place.of(where)) for cause in causes)

    def refuse(self) -> None:
        """Raise an `InputError`, if there are any problems."""
        if self:
            raise InputError(*self) from None

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Take the problems of an `InputError` from the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)


def key_name(key: Key) -> str:
    """Such as "soil, horizons 2, n"."""
    name = ""
    for part in key:
        name += f" {part + 1}" if isinstance(part, int) else f", {part}" if name else part
    return name


def quoted(text: object) -> str:
    """A piece of the user's input, short and printable, for a message."""
    text = str(text)
    return repr(text if len(text) <= 40 else text[:37] + "...")
