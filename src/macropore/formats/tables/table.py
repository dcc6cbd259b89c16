"""The one way in which tables are read and written: delimited text and Excel workbooks."""

import csv
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median_high
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems, quoted
from macropore.formats.files import PathLike, reading
from macropore.formats.tables import workbooks
from macropore.formats.tables.delimiter import MOST_TITLE_ROWS, find_delimiter
from macropore.formats.tables.values import doubtful_marks, is_date, is_number, parse_number
from macropore.formats.text import read_text, write_text
from macropore.notes import warn

MOST_ROWS = 2_000_000

# A file, a DataFrame, or a dictionary for each row.
TableLike: TypeAlias = PathLike | pd.DataFrame | Iterable[Mapping[str, Any]]


class Row(NamedTuple):
    number: int  # as an editor or Excel counts, from 1
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Trimmed cells of text. Every row is as wide as the header."""

    source: str  # the file, and the sheet of a workbook
    header: list[str]  # empty names if the file has no header
    rows: list[Row]
    doubtful: str = ","  # marks that may stand for thousands in this file
    row_word: str = "line"

    def place(self, row: Row) -> str:
        """The start of a message about a row."""
        return f"{self.source}, {self.row_word} {row.number}"

    def number(self, cell: str) -> float:
        """A cell as a number, by the file's decimal mark. A `ValueError` gives the cause."""
        return parse_number(cell, self.doubtful)


def plain_name(name: str) -> str:
    """A column's name in lower case, with single underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def read_table(path: PathLike, known: Callable[[str], object] | None = None) -> Table:
    """Read delimited text or a workbook, leaving out titles, comments and empty rows.

    `known` tells whether a cell is a column name that the caller expects. It finds the header
    under any title, and the right sheet. A table that starts with a date has no header.
    """
    path = Path(path)
    if not is_workbook(path):
        return parse_table(read_text(path), str(path), known)
    sheets = {
        name: [Row(number, cells) for number, cells in enumerate(rows, start=1) if any(cells)]
        for name, rows in workbooks.read_sheets(path).items()
    }
    filled = [name for name in sheets if sheets[name]]
    if not filled:
        raise InputError.at(path, "the workbook is empty")
    name = max(filled, key=lambda name: max(_known_counts(sheets[name], known), default=0))
    source = f"{path}, sheet {name}" if len(filled) > 1 else str(path)
    header, rows = _arrange(sheets[name], known, f"{source}, row")
    # Numeric cells always come with a point, so only a sheet of text can have decimal commas.
    with_commas = doubtful_marks(cell for row in rows for cell in row.cells) == "."
    return Table(source, header, rows, "." if with_commas else ",", row_word="row")


def as_table(table: TableLike, known: Callable[[str], object] | None = None) -> Table:
    """As `read_table`, but rows in memory are taken too. A list in a cell is joined with |."""
    if isinstance(table, str | os.PathLike):
        return read_table(table, known)
    records = table.to_dict("records") if isinstance(table, pd.DataFrame) else list(table)
    if not records or not all(isinstance(record, Mapping) for record in records):
        raise InputError("the table needs rows, each a dictionary of column and value")
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        Row(number, [_cell(record.get(key)) for key in keys])
        for number, record in enumerate(records, start=1)
    ]
    filled = [row for row in rows if any(row.cells)]
    return Table("the table", [str(key) for key in keys], filled, row_word="row")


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
    return cell.casefold() in ("", "na", "n/a", "nan", "null", "-", "--", "–", "—")


def is_workbook(path: Path) -> bool:
    """By its content, whatever its name."""
    with reading(path), path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError.at(path, "this workbook is .xls or has a password; save it as plain .xlsx")
    return start == b"PK\x03\x04"


def parse_table(
    text: str, source: str, known: Callable[[str], object] | None = None, first_line: int = 1
) -> Table:
    """As `read_table`, for text that is already in memory."""
    if text.count("\n") > MOST_ROWS:
        raise InputError.at(source, f"the limit is {MOST_ROWS:,} lines")
    lines = text.split("\n")
    if stated := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):  # Excel's hint
        lines[0] = ""
    delimiter = stated[1] if stated and stated[1] in ",;|\t" else find_delimiter(lines, known)
    if sum(map(text.count, {delimiter, "\n"})) > workbooks.MOST_CELLS * (
        3 if delimiter == " " else 1
    ):
        raise InputError.at(source, f"the limit is {workbooks.MOST_CELLS:,} cells")
    if delimiter == " ":
        rows = _split_at_spaces(lines, first_line)
    else:
        rows = _split(lines, delimiter, first_line, source)
    if not rows:
        raise InputError.at(source, "the file is empty")
    header, rows = _arrange(rows, known, f"{source}, line", delimiter)
    cells = (cell for row in rows for cell in row.cells)
    # Tabs and spaces are used with either decimal mark, so they say nothing about 1.000.
    usual = {";": ",", ",": "."}.get(delimiter, "")
    return Table(source, header, rows, doubtful_marks(cells, usual))


def _split(lines: Sequence[str], delimiter: str, first_line: int, source: str) -> list[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, number = [], first_line
    try:
        for cells in reader:
            if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                raise csv.Error
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(number, cells))
            number = first_line + reader.line_num
    except csv.Error:
        raise InputError.at(
            Place.of(source).at(row=number), "a quotation mark is not closed, or a cell is too long"
        ) from None
    return rows


def _split_at_spaces(lines: Sequence[str], first_line: int) -> list[Row]:
    # A time of day stays with its date, and a unit in brackets with its name.
    cell = re.compile(r'"([^"]*)"|(\S+(?: \d\d?:\d\d\S*(?: [AP]M\b)?| [(\[][^()\[\]]{1,20}[)\]])?)')
    rows = [
        Row(number, [(inside or bare).strip() for inside, bare in cell.findall(line)])
        for number, line in enumerate(lines, start=first_line)
        if line.strip()
    ]
    for position, row in enumerate(rows[:MOST_TITLE_ROWS]):  # aligned names of several words
        aligned = re.split(r"\s{2,}", lines[row.number - first_line].strip())
        if len(row.cells) > len(aligned) == len(rows[-1].cells):
            rows[position] = Row(row.number, aligned)
    return [row for row in rows if any(row.cells)]


def _known_counts(rows: Sequence[Row], known: Callable[[str], object] | None) -> list[int]:
    return [
        sum(bool(known and cell and known(cell)) for cell in row.cells)
        for row in rows[:MOST_TITLE_ROWS]
    ]


def _width(row: Row) -> int:
    width = len(row.cells)
    while not row.cells[width - 1]:
        width -= 1
    return width


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return first.startswith("# ") or (first.startswith("#") and _width(row) == 1)


def _find_header(rows: Sequence[Row], known: Callable[[str], object] | None) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    top = rows[:MOST_TITLE_ROWS]
    filled = [[cell for cell in row.cells if cell] for row in top]
    widest = max(
        len(cells) * (not _is_comment(row)) for row, cells in zip(top, filled, strict=True)
    )
    wide = [2 * len(cells) > widest for cells in filled]
    dated = (n for n, cells in enumerate(filled) if wide[n] and is_date(cells[0]))
    first_dated = next(dated, len(top))
    counts = _known_counts(top[:first_dated], known)
    if max(counts, default=0) > 1:
        return counts.index(max(counts)), True
    # A first row of data with a damaged date must not pass for a title or a header.
    while 0 < first_dated < len(top) and not counts[first_dated - 1]:
        cells = filled[first_dated - 1]
        aligned = len(top[first_dated - 1].cells) == len(top[first_dated].cells)
        if not (is_date(cells[0]) or (aligned and is_number(cells[-1]))):
            break
        first_dated -= 1
    candidates = [n for n in range(first_dated) if wide[n] and not _is_comment(top[n])]
    if candidates:
        return max(candidates, key=counts.__getitem__), True
    return (first_dated, False) if first_dated < len(top) else (0, True)


def _arrange(
    rows: list[Row], known: Callable[[str], object] | None, where: str, delimiter: str = ""
) -> tuple[list[str], list[Row]]:
    start, has_header = _find_header(rows, known)
    body = [row for row in rows[start + has_header :] if not _is_comment(row)]
    width = _width(rows[start]) if has_header else median_high(map(_width, body or rows))
    header = rows[start].cells[:width] if has_header else [""] * width
    if width * len(body) > workbooks.MOST_CELLS:
        raise InputError(
            f"{where} {rows[start].number}: the limit is {workbooks.MOST_CELLS:,} cells"
        )
    if delimiter == "," and has_header:
        _warn_of_split_numbers(rows[start], body, where)
    problems = Problems()
    for row in body:
        # Without empty cells to hold the place, a short row does not say which value it lacks.
        if (count := _width(row)) > width or (delimiter == " " and count < width):
            problems.append(
                f"{where} {row.number}: there are {count} values, ending in "
                f"{quoted(row.cells[count - 1])}, but the table has {width} columns"
            )
        row.cells[width:] = []
        row.cells.extend([""] * (width - len(row.cells)))
    problems.refuse()
    used = [n for n in range(width) if header[n] or any(row.cells[n] for row in body)]
    if len(used) < width:
        body = [Row(row.number, [row.cells[n] for n in used]) for row in body]
    return [header[n] for n in used], body


def _warn_of_split_numbers(header: Row, body: list[Row], where: str) -> None:
    """A decimal comma between commas moves the rest of its row, unseen if the row ends empty."""
    longer = [row for row in body if len(row.cells) > len(header.cells)]
    if len(longer) == len(body) > 1:  # every row has a trailing separator
        return
    for row in longer:
        if _width(row) <= _width(header) and re.search(r"(^|,)-?\d+,\d+,", ",".join(row.cells)):
            warn(
                None,
                f"{where} {row.number}: there are more commas than in the header; "
                "if one is a decimal comma, the values after it are in the wrong columns",
            )
            return


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write the columns, not the index: Excel for .xlsx, tabs for .txt, otherwise CSV."""
    path = Path(path)
    header = [str(name) for name in frame.columns]
    if path.suffix.lower() == ".xlsx":
        if len(frame) >= workbooks.EXCEL_ROWS or len(header) > workbooks.EXCEL_COLUMNS:
            raise InputError.at(
                path,
                f"{len(frame):,} rows of {len(header):,} columns do not fit an Excel "
                "sheet; write a .csv",
            )
        cells = frame.astype(object).where(frame.notna(), None)
        workbooks.write_sheet(path, header, cells.itertuples(index=False, name=None))
        return
    safe = frame.set_axis(range(len(header)), axis=1)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].map(_defused)
    text = safe.to_csv(
        index=False,
        header=[_defused(name) for name in header],
        sep="\t" if path.suffix.lower() == ".txt" else ",",
        lineterminator="\n",
    )
    # Excel takes a file for UTF-8 only if it has the mark, which other programs stumble on.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def _defused(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    value = value.replace("\r", " ")
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
