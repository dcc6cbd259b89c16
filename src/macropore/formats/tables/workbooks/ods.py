"""OpenDocument spreadsheets, whose XML repeats a row or a cell by a count."""

import re
import zipfile
from datetime import datetime
from xml.etree.ElementTree import Element, fromstring, iterparse

from macropore.formats.tables.workbooks.sheet import Sheet, cell_text

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_MOST_COLUMNS = 16_384


def read_ods(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, hidden_styles, active = [], set(), _active(archive)
    sheet, row, column = Sheet(""), 1, 1
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            hidden = element.get(_TABLE + "visibility", "visible") != "visible"
            if element.tag == _TABLE + "table-row":
                cells, times = _cells(element, sheet, row), _count(element, "rows-repeated")
                for number in range(row, row + times) if cells else ():
                    sheet.add(number, cells.copy())
                    sheet.hidden_rows.update([number] * hidden)
                row += times
                element.clear()
            elif element.tag == _TABLE + "table-column":
                stop = min(column + _count(element, "columns-repeated"), _MOST_COLUMNS)
                sheet.hidden_columns.update(range(column, stop) if hidden else ())
                column = stop
            elif element.tag == _STYLE + "style":
                if any(part.get(_TABLE + "display") == "false" for part in element):
                    hidden_styles.add(element.get(_STYLE + "name"))
            elif element.tag == _TABLE + "table":
                sheet.name = element.get(_TABLE + "name", "")
                sheet.active = sheet.name == active
                if element.get(_TABLE + "style-name") not in hidden_styles:
                    sheets.append(sheet)
                sheet, row, column = Sheet("", cells=sheet.cells), 1, 1
    return sheets


def _active(archive: zipfile.ZipFile) -> str | None:
    if "settings.xml" not in archive.namelist():
        return None
    items = fromstring(archive.read("settings.xml")).iter()
    return next((item.text for item in items if "ActiveTable" in item.attrib.values()), None)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _cells(element: Element, sheet: Sheet, row: int) -> list[str]:
    cells: list[str] = []
    column = 1
    for cell in element:
        times = _count(cell, "columns-repeated")
        if cell.tag == _TABLE + "table-cell" and (text := _text(cell)):
            if column + times > _MOST_COLUMNS + 1:
                raise ValueError("no sheet is this wide")
            cells += [""] * (column - 1 - len(cells)) + [text] * times
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                sheet.merged.append((row, column, row + down - 1, column + across - 1))
        column += times
    return cells


def _text(cell: Element) -> str:
    kind = cell.get(_OFFICE + "value-type")
    for space in cell.iter(_TEXT + "s"):
        space.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.findall(_TEXT + "p"))
    if kind in ("float", "currency", "percentage") and not shown.startswith(("#N", "#D", "Err:")):
        return cell_text(float(cell.attrib[_OFFICE + "value"]), "%" * (kind == "percentage"))
    if kind == "date":
        return cell_text(datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"]))
    if kind == "time":
        return ":".join(re.findall(r"[\d.]+", cell.attrib[_OFFICE + "time-value"]))
    if kind == "boolean":
        return cell.attrib[_OFFICE + "boolean-value"].title()
    # A formula that was never calculated stays as it is, so that it cannot pass for a blank.
    return cell_text(shown if kind or len(cell) else cell.get(_TABLE + "formula"))
