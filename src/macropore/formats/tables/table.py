"""The one way in which tables are read: delimited text, workbooks and rows in memory."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Where, quoted
from macropore.formats.files import PathLike
from macropore.formats.tables import sheets
from macropore.formats.tables.delimiter import MOST_TITLE_ROWS, find_delimiter
from macropore.formats.tables.headings import plain_name
from macropore.formats.tables.layout import Known, Row, arrange
from macropore.formats.tables.splitting import HEAD_LINES, Cells, ManyRows, split_bulk, split_rows
from macropore.formats.tables.values import doubtful_marks, parse_number
from macropore.formats.tables.workbooks import is_workbook, read_sheets
from macropore.formats.tables.writing import write_table
from macropore.formats.text import read_text

__all__ = [
    "Row", "Table", "TableLike", "as_table", "is_blank", "is_workbook", "parse_table",
    "plain_name", "read_table", "write_table",
]  # fmt: skip

MOST_ROWS = 200_000
MOST_SERIES_ROWS = 6_000_000  # a century of ten-minute rain has 5.3 million
MOST_CELLS = 40_000_000

# A file, a DataFrame, or a dictionary for each row.
TableLike: TypeAlias = PathLike | pd.DataFrame | Iterable[Mapping[str, Any]]


@dataclass(frozen=True)
class Table:
    """Trimmed cells of text. Every row is as wide as the header."""

    source: Place  # the file, and the sheet of a workbook that has several
    header: list[str]  # empty names if the file has no header
    rows: Sequence[Row]
    doubtful: str = ","  # marks that may stand for thousands in this file
    titles: str = ""  # what stands above the header

    def where(self, row: Row | None = None, column: str = "", item: str = "") -> Place:
        """The table, a row of it or a cell. `item` is what the user knows the row by."""
        number = None if row is None else row.number
        return self.source.at(row=number, column=column[:60], item=item[:60])

    def number(self, cell: str) -> float:
        """A cell as a number, by the file's decimal mark. A `ValueError` gives the cause."""
        return parse_number(cell, self.doubtful)

    def column(self, position: int) -> Cells:
        if isinstance(self.rows, ManyRows):
            return self.rows.columns[position]
        return Cells.of([row.cells[position] for row in self.rows])


def read_table(
    path: PathLike, known: Known = None, sheet: str | None = None, most_rows: int = MOST_ROWS
) -> Table:
    """Read delimited text or a workbook, leaving out titles, comments and empty rows.

    `known` tells whether a cell is a column name that the caller expects. It finds the header
    under any title, and the right sheet. A table that starts with a date has no header.
    """
    path, where = Path(path), Place.of(path)
    if not is_workbook(path):
        if sheet:
            raise InputError.at(path, f"this is not a workbook, so it has no sheet {quoted(sheet)}")
        return parse_table(read_text(path), where, known, most_rows=most_rows)
    every = read_sheets(path)
    chosen = sheets.choose_sheet(every, known, sheet, where)
    where = where.at(sheet=chosen.name if len(every) > 1 else "", row_word="row")
    _check_length(len(chosen.rows), most_rows, where)
    layout = arrange(sheets.rows_of(chosen, where), known, where)
    sheets.spread_merged(chosen, layout, where)
    sheets.warn_of_hidden(chosen, layout, where)
    # Numeric cells always come with a point, so only a sheet of text can have decimal commas.
    with_commas = doubtful_marks(_texts(layout.body)) == "."
    return Table(where, layout.header, layout.body, "." if with_commas else ",", layout.titles)


def as_table(
    table: TableLike, known: Known = None, sheet: str | None = None, most_rows: int = MOST_ROWS
) -> Table:
    """As `read_table`, but rows in memory are taken too. A list in a cell is joined with |."""
    if isinstance(table, str | os.PathLike):
        return read_table(table, known, sheet, most_rows)
    where = Place("the table", row_word="row")
    given = table if isinstance(table, pd.DataFrame) else list(table)
    _check_length(len(given), most_rows, where)
    records = given.to_dict("records") if isinstance(given, pd.DataFrame) else given
    if not records or not all(isinstance(record, Mapping) for record in records):
        raise InputError("the table needs rows, each a dictionary of column and value")
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        Row(number, [_cell(record.get(key)) for key in keys])
        for number, record in enumerate(records, start=1)
    ]
    filled = [row for row in rows if any(row.cells)]
    return Table(where, [str(key) for key in keys], filled)


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return "|".join(map(_cell, value))
    if isinstance(value, float) and value.is_integer():  # as pandas holds a column with gaps
        return str(int(value))
    return "" if pd.isna(value) is True else str(value).strip()


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds one of the usual words for no value.

    Excel's #N/A is not one: a look-up that failed must not bring in a default.
    """
    return cell.casefold() in ("", "na", "n/a", "n.a.", "n.a", "nan", "null", "-", "--", "–", "—")


def parse_table(
    text: str, source: Where, known: Known = None, first_line: int = 1, most_rows: int = MOST_ROWS
) -> Table:
    """As `read_table`, for text that is already in memory."""
    where = Place.of(source)
    if stated := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n|$)', text, re.IGNORECASE):  # Excel's hint
        text = text[stated.end() :]
    text = _without_empty_end(text)
    count = text.count("\n") + 1
    _check_length(count, most_rows, where)
    is_long = count > 5 * HEAD_LINES
    if is_long:
        ends = text[:1_000_000].split("\n")[:HEAD_LINES] + text[-200_000:].split("\n")[1:][-500:]
    else:
        ends = text.split("\n")
    mark = stated[1] if stated and stated[1] in ",;|\t" else find_delimiter(ends, known)
    if count + text.count(mark) > MOST_CELLS * (3 if mark == " " else 1):
        raise InputError.at(where, f"the limit is {MOST_CELLS:,} cells")
    rows: Sequence[Row] | None = None
    if is_long and (bulk := split_bulk(text, mark)):
        numbers = [first_line + index for index in bulk.other_indices]
        if others := split_rows(bulk.other_lines, numbers, mark, where):
            layout = arrange(others, known, where, mark)
            if mark != " " or len(bulk.columns) == len(layout.used):
                rows = bulk.joined(layout.body, layout.used, first_line)
    if rows is None:
        lines = text.split("\n")
        if not (rows := split_rows(lines, range(first_line, first_line + count), mark, where)):
            raise InputError.at(where, "the file is empty")
        layout = arrange(rows, known, where, mark)
        rows = layout.body
    # Tabs and spaces are used with either decimal mark, so they say nothing about 1.000.
    usual = {";": ",", ",": "."}.get(mark, "")
    return Table(where, layout.header, rows, doubtful_marks(_texts(rows), usual), layout.titles)


def _without_empty_end(text: str) -> str:
    """A spreadsheet saves its formatted rows as lines of separators, up to a million of them."""
    end = text.find("\n", len(text.rstrip(",;\t \n")))
    return text if end < 0 else text[: end + 1]


def _check_length(count: int, most_rows: int, where: Place) -> None:
    if count > most_rows + MOST_TITLE_ROWS:
        raise InputError.at(
            where, f"there are {count:,} {where.row_word}s; the limit is {most_rows:,} rows"
        )


def _texts(rows: Sequence[Row]) -> Iterable[str]:
    if isinstance(rows, ManyRows):
        return chain.from_iterable(column.texts for column in rows.columns)
    return set(chain.from_iterable(row.cells for row in rows))
