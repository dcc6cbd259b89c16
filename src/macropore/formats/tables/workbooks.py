"""Excel workbooks, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from macropore.errors import InputError
from macropore.formats.files import atomic_path, read_bytes
from macropore.formats.text import normalised

MOST_WORKBOOK_MB = 100
MOST_UNPACKED_MB = 500
MOST_CELLS = 20_000_000
EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """The cells of every visible sheet, by its name."""
    data = read_bytes(path, MOST_WORKBOOK_MB)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist()) / 1e6
        if unpacked > MOST_UNPACKED_MB:
            raise InputError.at(
                path,
                f"the workbook unpacks to {unpacked:.0f} MB; the limit is {MOST_UNPACKED_MB} MB",
            )
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl leaves out
            return _read_sheets(path, data)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever the zip and XML libraries raise
        raise InputError.at(path, "this is not an .xlsx workbook, or it is damaged") from None


def _read_sheets(path: Path, data: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(data), read_only=True)) as book:
        sheets = _sheets(path, book)
    if not any(cell.startswith("=") for rows in sheets.values() for row in rows for cell in row):
        return sheets
    # A formula that was never calculated stays as it is, so that it cannot pass for a blank.
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        for name, rows in sheets.items():
            for row, calculated in zip(rows, _rows(book[name]), strict=False):
                for column, cell in enumerate(calculated):
                    if cell.value is not None or cell.data_type in ("s", "str"):
                        row[column] = _text(cell)
    return sheets


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return sheet.iter_rows()


def _sheets(path: Path, book: Any) -> dict[str, list[list[str]]]:
    sheets: dict[str, list[list[str]]] = {}
    cells = 0
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheets[sheet.title] = []
            for row in _rows(sheet):
                cells += len(row) + 1
                if cells > MOST_CELLS:
                    raise InputError.at(path, f"the limit is {MOST_CELLS:,} cells")
                sheets[sheet.title].append([_text(cell) for cell in row])
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):  # stored as a float, so noon may be a hair short of 12:00
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and "%" in cell.number_format.replace('"%"', ""):
        return f"{100 * value:g}%"  # as the user sees it, not a hundredth of that
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return normalised(str(value)).strip()


def write_sheet(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """One sheet, in which text is never taken for a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_text(value: str, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    with atomic_path(path) as temporary, temporary.open("wb") as file:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("Table")
        sheet.freeze_panes = "A2"
        for number, name in enumerate(header, start=1):
            width = min(max(len(name) + 3, 19 if number == 1 else 12), 40)
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.append([as_text(name, bold=True) for name in header])
        for row in rows:
            sheet.append([as_text(value) if isinstance(value, str) else value for value in row])
        book.save(file)
