"""Excel's workbooks.

calamine reads a plain sheet many times faster than openpyxl. But it knows no per cent, takes errors
and uncalculated formulas for blanks, and fills in the whole box around a far-away cell. So a look
at the XML decides which of them reads each sheet, and takes out rows that hold only formatting.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import fromstring

from macropore.formats.files import atomic_path
from macropore.formats.tables.workbooks.sheet import MOST_CELLS, Sheet, TooLargeError, cell_text

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384

_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_ROW_START = re.compile(rb"<(?:\w+:)?row[ >]")
_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_NOT_PLAIN = re.compile(rb't="e"|</f>(?!<v>[^<])|<f[^>]*/>(?!<v>[^<])|<c(?: (?!r=")|>)|<\w+:c[ >]')
_HIDDEN = rb'<(?:\w+:)?%s ([^>]*hidden="(?:1|true)"[^>]*)>'
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)"')


def read_xlsx(archive: zipfile.ZipFile) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    parts, percent = _sheet_parts(archive), _percent_styles(archive)
    slim, plain = io.BytesIO(), set()
    with zipfile.ZipFile(slim, "w") as copy:
        for name in archive.namelist():
            if not name.endswith((".xml", ".rels", ".vml")):
                continue
            with archive.open(name) as member:
                xml = _without_empty_rows(member) if "worksheets/" in name else member.read()
            copy.writestr(name, xml)
            if sheet := parts.get(name):
                _note_layout(sheet, xml)
                plain.update([sheet.name] * _is_plain(xml, percent))
    sheets = list(parts.values())
    if plain:
        with CalamineWorkbook.from_filelike(io.BytesIO(slim.getvalue())) as book:
            for sheet in (sheet for sheet in sheets if sheet.name in plain):
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                for number, row in enumerate(rows, start=1):
                    sheet.add(number, list(map(cell_text, row)))
    if others := [sheet for sheet in sheets if sheet.name not in plain]:
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl leaves out
            _read_with_formats(slim, others)
    return sheets


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    """The visible worksheets, still empty, by the name of their file in the archive."""
    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "") for link in links}
    active = next((int(x.get("activeTab", 0)) for x in book.iterfind(".//{*}workbookView")), 0)
    parts = {}
    for position, each in enumerate(book.iterfind(".//{*}sheet")):
        file = next(files[value] for key, value in each.items() if key.endswith("}id"))
        if each.get("state", "visible") == "visible" and "chartsheet" not in file:
            name = file[1:] if file.startswith("/") else f"xl/{file}"
            parts[name] = Sheet(each.attrib["name"], active=position == active)
    return parts


def _percent_styles(archive: zipfile.ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = fromstring(archive.read("xl/styles.xml"))
    own = (x for x in styles.iterfind(".//{*}numFmt") if "%" in x.get("formatCode", ""))
    formats = {"9", "10", *(each.get("numFmtId") for each in own)}
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return [n for n, style in enumerate(used) if style.get("numFmtId") in formats]


def _without_empty_rows(member: IO[bytes]) -> bytes:
    kept, rest = [], b""
    while chunk := member.read(1 << 16):
        rest += chunk
        first, last = _ROW_START.search(rest), rest.rfind(b"<row r=")
        cut = last if first and last > 0 else len(rest) * (len(rest) > 1 << 20)
        piece, rest = rest[:cut], rest[cut:]
        if not piece.startswith(b"<row r=") or last <= 0 or _VALUE.search(piece):
            kept.append(piece)
    return b"".join([*kept, rest])


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))


def _is_plain(xml: bytes, percent: list[int]) -> bool:
    if xml.count(b"</c>") > MOST_CELLS:
        raise TooLargeError(f"the limit is {MOST_CELLS:,} cells")
    if _NOT_PLAIN.search(xml) or any(b' s="%d"' % style in xml for style in percent):
        return False
    columns, last_row, count = set(), 0, 0
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        last_row, count = max(last_row, int(cell[2])), count + 1
    return last_row * max(map(_column_number, columns), default=0) <= 100_000 + 5 * count


def _note_layout(sheet: Sheet, xml: bytes) -> None:
    def number(name: bytes, attributes: bytes) -> int:
        found = re.search(rb'\b%s="(\d+)"' % name, attributes)
        return int(found[1]) if found else 0

    if b"hidden=" in xml:
        sheet.hidden_rows = {number(b"r", row) for row in re.findall(_HIDDEN % b"row", xml)}
        for span in re.findall(_HIDDEN % b"col", xml):
            last = min(number(b"max", span), EXCEL_COLUMNS)
            sheet.hidden_columns.update(range(number(b"min", span), last + 1))
    sheet.merged = [
        (int(top), _column_number(left), int(bottom), _column_number(right))
        for left, top, right, bottom in _MERGED.findall(xml)
    ]


def _read_with_formats(data: io.BytesIO, sheets: list[Sheet]) -> None:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(data, read_only=True, keep_links=False)) as typed,
        closing(load_workbook(data, read_only=True, keep_links=False, data_only=True)) as results,
    ):
        for sheet in sheets:
            pages = typed[sheet.name], results[sheet.name]
            for page in pages:
                page.reset_dimensions()  # some programs state them wrongly
            rows = zip(*(page.iter_rows() for page in pages), strict=True)
            for number, (formulas, values) in enumerate(rows, start=1):
                if number > EXCEL_ROWS:
                    raise ValueError("no sheet is this long")
                if values:
                    sheet.add(number, list(map(_text, formulas, values)))


def _text(typed: Any, result: Any) -> str:
    # A formula that was never calculated stays as it is, so that it cannot pass for a blank.
    cell = result if result.value is not None or result.data_type in ("s", "str") else typed
    return "" if cell.value is None else cell_text(cell.value, cell.number_format)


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
