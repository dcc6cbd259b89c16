"""A sheet of any kind of workbook, as text."""

import io
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from macropore.formats.text import normalised

MOST_UNPACKED_MB = 1000
MOST_CELLS = 20_000_000


class TooLargeError(Exception):
    """Its argument states the limit."""


@dataclass
class Sheet:
    """Rows and columns count from 1. Only what is filled is kept."""

    name: str
    active: bool = False
    rows: dict[int, list[str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # top left, bottom right
    cells: int = 0

    def add(self, number: int, cells: list[str]) -> None:
        if any(cells):
            while not cells[-1]:
                cells.pop()
            self.rows[number] = cells
            self.cells += len(cells)
            if self.cells > MOST_CELLS:
                raise TooLargeError(f"the limit is {MOST_CELLS:,} cells")


def unpacked(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist()) / 1e6) > MOST_UNPACKED_MB:
        raise TooLargeError(
            f"the workbook unpacks to {size:.0f} MB; the limit is {MOST_UNPACKED_MB} MB"
        )
    return archive


def cell_text(value: Any, number_format: str = "") -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, int | float) and "%" in number_format.replace('"%"', "").replace(
        "\\%", ""
    ):
        return f"{100 * value:.12g}%"  # as the user sees it, not a hundredth of that
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else str(value)
    if isinstance(value, datetime):  # stored as a float, so noon may be a hair short of 12:00
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if hasattr(value, "toordinal"):
        return f"{value} 00:00:00"
    return normalised(str(value)).strip()
