"""Measured values by date: any table, a MACRO .bin, or Daisy's .ddf."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.formats.files import PathLike
from macropore.formats.tables.layout import Row
from macropore.formats.tables.series import (
    Chooser,
    every_column,
    read_series,
    table_series,
    with_units,
)
from macropore.formats.tables.table import (
    MOST_SERIES_ROWS,
    Table,
    as_table,
    is_workbook,
    parse_table,
    read_table,
)
from macropore.formats.tables.times import time_part
from macropore.formats.tables.values import DateOrder
from macropore.formats.text import read_text
from macropore.notes import warn

MISSING_CODES = (-99.0, -999.0, -9999.0)
LIKELY_CODES = (-99.9, -99.99, -999.9, -999.99, 999.9, 9999.0)
# The number in <0.05, <=0.05 or <0.05 µg/L. <LOQ has none.
_BOUND = re.compile(r"[.,]?\d(?:[\d.,' \xa0]*\d)?(?:[eE][-+]?\d+)?")


def read_measured(
    path: PathLike | pd.DataFrame,
    choose: Chooser = every_column,
    *,
    missing: Sequence[float] = MISSING_CODES,
    detection_limit: float = 0.0,
    order: DateOrder | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """The chosen columns in order of time. A blank or a code in `missing` is NaN.

    A laboratory's `<0.05` is read as 0 if that is at or under the detection limit.
    """
    if not isinstance(path, pd.DataFrame) and Path(path).suffix.lower() == ".bin":
        frame = read_series(path, choose)
    else:
        frame = _from_table(_table(path, sheet), choose, detection_limit, order)
    # In single precision, which is how a .bin holds a code such as −99.9.
    with np.errstate(over="ignore"):
        coded = np.isin(frame.to_numpy(np.float32), np.array(missing, np.float32))
    for code in sorted(set(LIKELY_CODES) - set(missing)):
        if count := np.isclose(frame.to_numpy(), code, rtol=1e-6).sum():
            where = None if isinstance(path, pd.DataFrame) else path
            text = (
                f"{code:g} is read as a value in {count} cells; if it is a code, list it as missing"
            )
            warn(where, text)
    return frame.mask(coded | ~np.isfinite(frame.to_numpy())).sort_index(kind="stable")


def measured_columns(
    path: PathLike | pd.DataFrame, order: DateOrder | None = None, sheet: str | None = None
) -> list[str]:
    """The names of the columns beside the date, whatever they hold."""
    names: list[str] = []

    def note(labels: Sequence[str]) -> list[tuple[int, str]]:
        names.extend(labels)
        return []

    read_measured(path, note, order=order, sheet=sheet)
    return names


def _table(path: PathLike | pd.DataFrame, sheet: str | None) -> Table:
    if isinstance(path, pd.DataFrame):
        is_counted = pd.api.types.is_integer_dtype(path.index) and not path.index.name
        dated = path if is_counted else path.reset_index(names="date", allow_duplicates=True)
        return as_table(dated, most_rows=MOST_SERIES_ROWS)
    if sheet or is_workbook(Path(path)):
        return read_table(path, time_part, sheet, MOST_SERIES_ROWS)
    text = read_text(path)
    if not text.lstrip(' \n"').lower().startswith("ddf-"):
        return parse_table(text, path, time_part, most_rows=MOST_SERIES_ROWS)
    rule = re.search(r"^[ \"]*-{3,}.*\n", text, re.MULTILINE)
    if not rule:
        raise InputError.at(path, "a Daisy data file needs a line of dashes above its table")
    first_line = text.count("\n", 0, rule.end()) + 1
    return parse_table(text[rule.end() :], path, time_part, first_line, MOST_SERIES_ROWS)


def _from_table(
    table: Table, choose: Chooser, detection_limit: float, order: DateOrder | None
) -> pd.DataFrame:
    def censored(cell: str) -> str:
        bound = _BOUND.search(cell) if cell.startswith("<") else None
        is_below = cell.startswith("<") and (
            not bound or _at_most(table, bound[0], detection_limit)
        )
        return "0" if is_below else cell

    if detection_limit:
        rows = [Row(number, list(map(censored, cells))) for number, cells in table.rows]
        table = replace(table, rows=rows)
    try:
        return table_series(table, choose, order)
    except InputError as error:
        table = with_units(table)
        below = {
            (row.number, label[:52] or f"column {n + 1}")
            for row in table.rows
            for n, label in enumerate(table.header)
            if row.cells[n].startswith("<")
        }
        hint = "; give a detection_limit that is at least this"
        raise InputError(
            *(
                replace(x, cause=x.cause + hint * ((x.place.row, x.place.column) in below))
                for x in error.problems
            )
        ) from None


def _at_most(table: Table, cell: str, limit: float) -> bool:
    try:
        return table.number(cell) <= limit
    except ValueError:
        return False
