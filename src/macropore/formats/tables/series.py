"""Numbers by date, from a .bin or from any table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import MOST_SHOWN, InputError, Place, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.macro.bin import read_bin
from macropore.formats.tables.columns import ColumnMap, map_entries, positions_of
from macropore.formats.tables.table import (
    MOST_SERIES_ROWS,
    Table,
    is_blank,
    read_table,
)
from macropore.formats.tables.times import read_times, time_columns, time_part
from macropore.formats.tables.values import DateOrder, is_date, is_number

# Picks columns from their labels: the positions to read, each with the name to give it.
Chooser = Callable[[Sequence[str]], Sequence[tuple[int, str]]]

_NO_MEASUREMENT = ("#n/a", "none", ".", "*")


def every_column(labels: Sequence[str]) -> list[tuple[int, str]]:
    return list(enumerate(labels))


def read_series(
    path: PathLike,
    choose: Chooser = every_column,
    known: Callable[[str], object] = lambda label: False,
    order: DateOrder | None = None,
) -> pd.DataFrame:
    """The chosen columns as floats, indexed by time in the file's order. A blank is NaN."""
    if Path(path).suffix.lower() == ".bin":
        frame = read_bin(path)
        chosen = choose(list(frame.columns))
        frame = frame.iloc[:, [position for position, _ in chosen]]
        return frame.set_axis([name for _, name in chosen], axis=1).astype(float)
    return table_series(
        read_table(path, lambda c: time_part(c) or known(c), most_rows=MOST_SERIES_ROWS),
        choose,
        order,
    )


def read_values(path: PathLike, order: DateOrder | None = None) -> pd.Series:
    """A file of dates and one value for each, in order of time."""
    if Path(path).suffix.lower() == ".bin":
        frame = read_series(path)
    else:
        table = with_units(read_table(path, time_part, most_rows=MOST_SERIES_ROWS))
        remarks = {
            label
            for n, label in enumerate(table.header)
            if label and not any(map(is_number, table.column(n).texts))
        }

        def numeric(labels: Sequence[str]) -> list[tuple[int, str]]:
            return [(n, label) for n, label in enumerate(labels) if label not in remarks]

        frame = table_series(table, numeric, order)
    if frame.shape[1] != 1:
        raise InputError.at(path, f"one column of values is needed, not {frame.shape[1]}")
    values = frame.iloc[:, 0].sort_index(kind="stable")
    missing = ~np.isfinite(values) | values.isin((-999, -9999, -99999))
    problems, place = Problems(), Place.of(path)
    for time in values.index[missing]:
        problems.add(place.at(item=iso(time)), "the value is missing")
    for time in values.index[values.index.duplicated()]:
        problems.add(place.at(item=iso(time)), "this date comes more than once")
    problems.refuse()
    return values


def table_series(
    table: Table, choose: Chooser, order: DateOrder | None = None, columns: ColumnMap = None
) -> pd.DataFrame:
    """As `read_series`, for a table that is already read. `columns` may name those of the date."""
    table = with_units(table)
    parts = time_columns(table, stated_times(table, map_entries(columns))[0])
    others = [n for n in range(len(table.header)) if n not in parts.values()]
    chosen = [(others[n], name) for n, name in choose([table.header[n] for n in others])]
    problems = Problems()
    times = read_times(table, parts, order, problems)
    values = [numbers_in(table, position, problems) for position, _ in chosen]
    problems.refuse()
    frame = pd.DataFrame(dict(enumerate(values)), pd.DatetimeIndex(times, name="time"), dtype=float)
    return frame.set_axis([name for _, name in chosen], axis=1)


def with_units(table: Table) -> Table:
    """A row of units under the header joins the names above it. There must be rows left."""
    first = table.rows[0].cells if table.rows else []
    if first and any(table.header) and not any(is_number(x) or is_date(x) for x in first):
        header = [
            name if time_part(name) or not unit else f"{name} ({unit})"
            for name, unit in zip(table.header, (x.strip("()[]") for x in first), strict=True)
        ]
        table = replace(table, header=header, rows=table.rows[1:])
    if not table.rows:
        raise InputError.at(table.source, "the table has no rows of data")
    return table


def stated_times(table: Table, entries: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """The parts of the date that a user's mapping names, and its other entries."""
    parts, others = {}, []
    for entry in entries:
        name, equals, wanted = map(str.strip, entry.partition("="))
        if not (equals and (part := time_part(name))):
            others.append(entry)
            continue
        found = positions_of(table.header, wanted, True) or positions_of(table.header, wanted)
        if len(found) != 1:
            raise InputError.at(table.source, f"{quoted(entry)} must name one of the columns")
        parts[part] = found[0]
    return parts, others


def numbers_in(table: Table, position: int, problems: Problems | None = None) -> np.ndarray:
    """A column as floats. A blank is NaN, and so is what is not a number."""
    codes, texts = table.column(position)
    numbers, causes = np.full(len(texts), np.nan), {}
    sign = "%" * ("%" in table.header[position])
    for code, cell in enumerate(texts):
        try:
            numbers[code] = table.number(cell.removesuffix(sign))
        except ValueError as error:
            if not (is_blank(cell) or cell.lower() in _NO_MEASUREMENT):
                causes[code] = str(error)
    if causes and problems is not None:
        label = table.header[position][:52] or f"column {position + 1}"
        for index in np.flatnonzero(np.isin(codes, list(causes)))[: 10 * MOST_SHOWN]:
            problems.add(table.where(table.rows[index], label), causes[codes[index]])
    return numbers[codes]


def iso(time: datetime) -> str:
    """A date for a message, with the time only if it is not midnight."""
    return time.isoformat(" ", "minutes").removesuffix(" 00:00")


def macro_stamps(times: np.ndarray) -> list[str]:
    """YYYYMMDDHHMM, as MACRO's text files have it."""
    marks = str.maketrans("", "", "-T:")
    return [text.translate(marks) for text in np.datetime_as_string(times, "m").tolist()]
