"""Numbers by date, from a .bin or from any table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.macro.bin import read_bin
from macropore.formats.tables.table import (
    MOST_SERIES_ROWS,
    Row,
    Table,
    is_blank,
    plain_name,
    read_table,
)
from macropore.formats.tables.values import DateOrder, date_order, is_date, is_number, parse_date

# Picks columns from their labels: the positions to read, each with the name to give it.
Chooser = Callable[[Sequence[str]], Sequence[tuple[int, str]]]

_TIME_NAMES = {
    "date": "date datum dato datetime date_time timestamp yyyymmdd yyyymmddhhmm",
    "year": "year yyyy yr",
    "month": "month mon",
    "day": "day mday dd",
    "day_of_year": "doy yday day_of_year",
    "time": "time hour hh",
}
_NO_MEASUREMENT = ("#n/a", "none", ".", "*")


def time_part(label: str) -> str | None:
    """Which part of a date a column holds, to judge by its name."""
    name = plain_name(label)
    name = "date" if name.startswith("date_") else name
    return next((part for part, names in _TIME_NAMES.items() if name in names.split()), None)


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
        table = _with_units(read_table(path, time_part))
        remarks = {
            label
            for n, label in enumerate(table.header)
            if label and not any(is_number(row.cells[n]) for row in table.rows)
        }

        def numeric(labels: Sequence[str]) -> list[tuple[int, str]]:
            return [(n, label) for n, label in enumerate(labels) if label not in remarks]

        frame = table_series(table, numeric, order)
    if frame.shape[1] != 1:
        raise InputError.at(path, f"one column of values is needed, not {frame.shape[1]}")
    values = frame.iloc[:, 0].sort_index(kind="stable")
    missing = ~np.isfinite(values) | values.isin((-999, -9999, -99999))
    Problems(
        [f"{path}, {iso(time)}: the value is missing" for time in values.index[missing]]
        + [
            f"{path}, {iso(time)}: this date comes more than once"
            for time in values.index[values.index.duplicated()]
        ]
    ).refuse()
    return values


def table_series(table: Table, choose: Chooser, order: DateOrder | None = None) -> pd.DataFrame:
    """As `read_series`, for a table that is already read."""
    table = _with_units(table)
    if not table.rows:
        raise InputError.at(table.source, "the table has no rows of data")
    parts = _time_columns(table)
    others = [n for n in range(len(table.header)) if n not in parts.values()]
    chosen = [(others[n], name) for n, name in choose([table.header[n] for n in others])]
    problems = Problems()
    times = _times(table, parts, order, problems)
    columns = [_numbers(table, position, problems) for position, _ in chosen]
    problems.refuse()
    frame = pd.DataFrame(
        dict(enumerate(columns)), pd.DatetimeIndex(times, name="time"), dtype=float
    )
    return frame.set_axis([name for _, name in chosen], axis=1)


def _with_units(table: Table) -> Table:
    """A row of units under the header joins the names above it."""
    if not table.rows or not any(table.header):
        return table
    if any(is_number(cell) or is_date(cell) for cell in table.rows[0].cells):
        return table
    header = [
        name if time_part(name) or not unit else f"{name} ({unit})"
        for name, unit in zip(table.header, table.rows[0].cells, strict=True)
    ]
    return replace(table, header=header, rows=table.rows[1:])


def _time_columns(table: Table) -> dict[str, int]:
    named: dict[str, int] = {}
    for position, label in enumerate(table.header):
        if part := time_part(label):
            named.setdefault(part, position)
    first = table.rows[0].cells
    if "date" not in named and "year" in named and named.keys() & {"day", "day_of_year"}:
        return named
    dated = [n for n, cell in enumerate(first) if is_date(cell)]
    # Five digits may be an Excel date, but also the number of a station.
    dated.sort(key=lambda n: len(first[n]) == 5)
    date = named.get("date", dated[0] if dated else 0)
    clock = named.get("time", date + 1 if ":" in "".join(first[date + 1 : date + 2]) else date)
    return named | {"date": date, "time": clock}


def _times(
    table: Table, parts: dict[str, int], order: DateOrder | None, problems: Problems
) -> list[datetime]:
    order = order or date_order(row.cells[parts.get("date", 0)] for row in table.rows)
    clock = parts.get("time") if parts.get("time") != parts.get("date") else None
    hours = {row.cells[clock] for row in table.rows} if clock is not None else set()
    # Hours numbered from 1 to 24 are named after their ends.
    shift = timedelta(hours=1 if {"1", "24"} <= {hour.lstrip("0") for hour in hours} else 0)
    times = []
    for row in table.rows:
        try:
            time = _day(row, parts, order)
            if clock is not None:
                since_midnight = parse_date(f"2000-01-01 {row.cells[clock]}") - datetime(2000, 1, 1)
                time = datetime(time.year, time.month, time.day) + since_midnight - shift
            times.append(time)
        except (ValueError, OverflowError) as error:
            problems.add(table.place(row), f"{error}")
            if "could be day first" in str(error):  # and so could all the rest
                break
    return times


def _day(row: Row, parts: dict[str, int], order: DateOrder | None) -> datetime:
    cells = {part: row.cells[position] for part, position in parts.items()}
    if "date" in cells:
        return parse_date(cells["date"], order)
    if "month" in cells and "day" in cells:
        return parse_date(f"{cells['year']}-{cells['month']}-{cells['day']}")
    day, new_year = (
        cells.get("day_of_year", cells.get("day", "")),
        parse_date(cells["year"] + "0101"),
    )
    if day.isdecimal() and (date := new_year + timedelta(int(day[:4]) - 1)).year == new_year.year:
        return date
    raise ValueError(f"{new_year.year} has no day {quoted(day)}")


def _numbers(table: Table, position: int, problems: Problems) -> list[float]:
    label = table.header[position][:52] or f"column {position + 1}"
    seen: dict[str, float] = {}  # weather repeats itself, and parsing is slow
    numbers = []
    for row in table.rows:
        if (cell := row.cells[position]) not in seen:
            try:
                blank = is_blank(cell) or cell.lower() in _NO_MEASUREMENT
                seen[cell] = math.nan if blank else table.number(cell)
            except ValueError as error:
                problems.append(f"{table.place(row)}, {label}: {error}")
        numbers.append(seen.get(cell, math.nan))
    return numbers


def iso(time: datetime) -> str:
    """A date for a message, with the time only if it is not midnight."""
    return time.isoformat(" ", "minutes").removesuffix(" 00:00")


def macro_stamps(times: np.ndarray) -> list[str]:
    """YYYYMMDDHHMM, as MACRO's text files have it."""
    marks = str.maketrans("", "", "-T:")
    return [text.translate(marks) for text in np.datetime_as_string(times, "m").tolist()]
