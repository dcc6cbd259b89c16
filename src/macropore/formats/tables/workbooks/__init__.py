"""Workbooks, as sheets of text: Excel's .xlsx and .xls, and OpenDocument's .ods."""

from pathlib import Path

from macropore.errors import InputError
from macropore.formats.files import read_bytes, reading
from macropore.formats.tables.workbooks.ods import read_ods
from macropore.formats.tables.workbooks.sheet import Sheet, TooLargeError, unpacked
from macropore.formats.tables.workbooks.xls import read_xls
from macropore.formats.tables.workbooks.xlsx import read_xlsx

MOST_WORKBOOK_MB = 100
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """By its content, whatever its name."""
    with reading(path), path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_OFFICE)


def read_sheets(path: Path) -> list[Sheet]:
    """Every visible sheet that has something in it."""
    data = read_bytes(path, MOST_WORKBOOK_MB)
    try:
        if data.startswith(_OLD_OFFICE):
            sheets = read_xls(data)
        else:
            with unpacked(data) as archive:
                sheets = (read_ods if "content.xml" in archive.namelist() else read_xlsx)(archive)
    except TooLargeError as error:
        raise InputError.at(path, str(error)) from None
    except Exception:  # the readers pass on whatever the zip and XML libraries raise
        raise InputError.at(
            path, "this is not an .xlsx, .xls or .ods workbook, or it is damaged or has a password"
        ) from None
    return [sheet for sheet in sheets if sheet.rows]
