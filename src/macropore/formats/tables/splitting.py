"""Splitting text into cells: row by row, and the regular bulk of a long table all at once."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.tables.delimiter import MOST_TITLE_ROWS
from macropore.formats.tables.layout import Row

# Lines at the top that are always split one by one, since the header is among them.
HEAD_LINES = 400
# A time of day stays with its date, and a unit in brackets with its name.
_SPACED = re.compile(r'"([^"]*)"|(\S+(?: \d\d?:\d\d\S*(?: [AP]M\b)?| [(\[][^()\[\]]{1,20}[)\]])?)')


def split_rows(lines: Sequence[str], numbers: Sequence[int], mark: str, where: Place) -> list[Row]:
    """The lines that have cells. `numbers` are those of the lines."""
    if mark == " ":
        return _split_at_spaces(lines, numbers)
    reader = csv.reader((line + "\n" for line in lines), delimiter=mark, skipinitialspace=True)
    rows, index = [], 0
    try:
        for cells in reader:
            if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                raise csv.Error
            if any(cells := [_typed(cell.strip()) for cell in cells]):
                rows.append(Row(numbers[index], cells))
            index = reader.line_num
    except csv.Error:
        raise InputError.at(
            where.at(row=numbers[index]), "a quotation mark is not closed, or a cell is too long"
        ) from None
    return rows


def _typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running text as a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) and cell[-1] != "'" else cell


def _split_at_spaces(lines: Sequence[str], numbers: Sequence[int]) -> list[Row]:
    filled = [(number, line) for number, line in zip(numbers, lines, strict=True) if line.strip()]
    rows = [
        Row(number, [(inside or bare).strip() for inside, bare in _SPACED.findall(line)])
        for number, line in filled
    ]
    for position, (number, line) in enumerate(filled[:MOST_TITLE_ROWS]):
        aligned = re.split(r"\s{2,}", line.strip())  # names of several words
        if re.fullmatch(r"(\s*[(\[][^()\[\]]*[)\]])+\s*", line[:5000]):  # a row of units
            rows[position] = Row(number, re.findall(r"[(\[][^()\[\]]*[)\]]", line))
        elif len(rows[position].cells) > len(aligned) == len(rows[-1].cells):
            rows[position] = Row(number, aligned)
    return [row for row in rows if any(row.cells)]


class Cells(NamedTuple):
    """A column, as its different texts and which of them each row has."""

    codes: np.ndarray
    texts: list[str]

    @classmethod
    def of(cls, cells: Sequence[str] | np.ndarray) -> "Cells":
        codes, texts = pd.factorize(np.asarray(cells, dtype=object))
        stripped = list(map(str.strip, texts.tolist()))
        if "'" in "".join(stripped):
            stripped = list(map(_typed, stripped))
        return cls(codes.astype(np.int32), stripped)

    def part(self, rows: slice | np.ndarray) -> "Cells":
        codes, kept = pd.factorize(self.codes[rows])
        return Cells(codes, [self.texts[code] for code in kept.tolist()])


class ManyRows(Sequence[Row]):
    """The rows of a long table, held by column in a small part of the memory."""

    def __init__(self, numbers: np.ndarray, columns: list[Cells]) -> None:
        self.numbers, self.columns = numbers, columns

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "ManyRows": ...
    def __getitem__(self, index: int | slice) -> "Row | ManyRows":
        if isinstance(index, slice):
            columns = [column.part(index) for column in self.columns]
            return ManyRows(self.numbers[index], columns)
        return Row(int(self.numbers[index]), [texts[codes[index]] for codes, texts in self.columns])


class Bulk(NamedTuple):
    """A long table's lines, parted into those that are all alike and the others."""

    indices: np.ndarray  # of the lines that are alike, from 0
    columns: list[np.ndarray]
    other_indices: list[int]
    other_lines: list[str]

    def joined(self, body: list[Row], used: list[int], first_line: int) -> ManyRows | None:
        """With the other rows in their places; None if the bulk does not fit under the header."""
        width = len(self.columns)
        if any("".join(self.columns[n]).strip() for n in range(width) if n not in used):
            return None
        numbers = np.concatenate([[row.number for row in body], self.indices + first_line])
        order, columns = np.argsort(numbers, kind="stable"), []
        filled = np.zeros(len(numbers), bool)
        for place, n in enumerate(used):
            others = np.array([row.cells[place] for row in body], dtype=object)
            alike = self.columns[n] if n < width else np.full(len(self.indices), "", dtype=object)
            columns.append(cells := Cells.of(np.concatenate([others, alike])[order]))
            filled |= np.fromiter(map(bool, cells.texts), bool)[cells.codes]
        columns = columns if filled.all() else [column.part(filled) for column in columns]
        return ManyRows(numbers[order][filled].astype(int), columns)


def split_bulk(text: str, mark: str) -> Bulk | None:
    """Let pandas split the lines below the head that have the usual number of cells."""
    data = np.frombuffer((text + "\n").encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))

    def per_line(positions: np.ndarray) -> np.ndarray:
        return np.diff(np.searchsorted(positions, ends), prepend=0)

    def places(signs: str) -> np.ndarray:
        found = [np.flatnonzero(data == ord(sign)) for sign in signs if sign in text]
        return np.sort(np.concatenate([np.empty(0, int), *found]))

    quotes = places('"')
    if mark == " ":
        space = data <= ord(" ")
        counts = per_line(np.flatnonzero(~space & np.roll(space, 1)))
        odd = per_line(places('#":([')) + per_line(np.flatnonzero(data > 127))
    else:
        marks = places(mark)
        counts = per_line(marks[np.searchsorted(quotes, marks) % 2 == 0]) + 1
        odd = per_line(places("#"))
    usual = int(np.bincount(counts[HEAD_LINES:]).argmax())
    alike = (counts == usual) & (odd == 0) & (np.diff(ends, prepend=-1) > 1)
    alike[:HEAD_LINES] = False
    if (per_line(quotes) % 2).any() or not 0 < usual <= 1000 or 2 * alike.sum() < len(ends):
        return None
    chosen = np.repeat(alike, np.diff(ends, prepend=-1))
    try:
        frame = pd.read_csv(
            io.BytesIO(data[chosen].tobytes()),
            sep=r"\s+" if mark == " " else mark,
            header=None,
            dtype=object,
            na_filter=False,
            skipinitialspace=mark != "\t",
        )
    except ValueError:
        return None
    if frame.shape != (alike.sum(), usual):
        return None
    others = data[~chosen].tobytes().decode().split("\n")[:-1]
    columns = [frame[n].to_numpy() for n in frame]
    return Bulk(np.flatnonzero(alike), columns, np.flatnonzero(~alike).tolist(), others)
