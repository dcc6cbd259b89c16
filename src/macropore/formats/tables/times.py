"""Which columns of a table give the time, and the time of each row."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime

import numpy as np

from macropore.errors import MOST_SHOWN, InputError, Problems, quoted
from macropore.formats.tables.headings import parse_heading, plain_name
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.splitting import Cells
from macropore.formats.tables.table import Table
from macropore.formats.tables.values import DateOrder, date_order, is_date, parse_alike, parse_date

TIME_PARTS = {
    "date": "date datum dato datetime date_time timestamp yyyymmdd yyyymmddhhmm valid_time fecha",
    "year": "year yyyy yr jahr jaar år année annee",
    "month": "month mon mo monat maand månad måned mois",
    "day": "day mday dd dy tag dag jour",
    "day_of_year": "doy yday day_of_year dayofyear jday julian_day julian day_no daynum",
    "time": "time hour hh hr tid uur stunde heure",
    "minute": "minute",
}
_PART_BY_NAME = {name: part for part, names in TIME_PARTS.items() for name in names.split()}
# Names that mean a time only beside the others: mm is also a unit, and min a temperature.
_LETTERS = {"year": ("y", "an"), "month": ("mm", "m"), "day": ("d", "jj")}
_SURE = re.compile(r"year|yyyy|yr|mon(th)?|m?day|dd|doy|yday|day_of_year|hour|hh|(time|tid)(_.*)?")
_NUMBERS_A_PLACE = re.compile(r"(^|_)(stations?|stn|site|id|no|nr|num|code|grid|plot|wmo)(_|$)")
_MINUTE = np.timedelta64(60_000_000, "us")


def time_part(label: str) -> str | None:
    """Which part of a date a column holds, to judge by its name."""
    name = plain_name(label[:200])
    if name.startswith("date_"):
        return "date"
    if "(" in label and (part := _PART_BY_NAME.get(plain_name(parse_heading(label).name))):
        return None if parse_heading(label).unit.strip("-") else part  # as in Time (UTC)
    return _PART_BY_NAME.get(name)


def time_columns(table: Table, stated: Mapping[str, int] | None = None) -> dict[str, int]:
    """The position of each part. `stated` are those that the user or the provider names."""
    named = dict(stated or {})
    names = [plain_name(label) for label in table.header]
    by_parts = "date" not in named and named.keys() & {"year", "month", "day", "day_of_year"}
    for position, label in enumerate(table.header):
        part = time_part(label)
        if part and position not in named.values() and not (by_parts and part == "date"):
            named.setdefault(part, position)
    after_hour = named.get("time", -2) + 1
    if names[after_hour : after_hour + 1] in (["mm"], ["min"], ["mn"], ["mi"]) and after_hour > 0:
        cells = table.column(after_hour).texts
        if all(cell.isdecimal() and len(cell) < 3 for cell in cells) and min(map(int, cells)) == 0:
            named.setdefault("minute", after_hour)
    if "date" not in named:
        free = [name if n not in named.values() else "" for n, name in enumerate(names)]
        letters = {x: free.index(y) for x, each in _LETTERS.items() for y in each if y in free}
        trio = letters | named
        if trio.keys() >= _LETTERS.keys() and (
            "month" in named or all(map(_is_month, table.column(trio["month"]).texts))
        ):
            return trio
        if "year" in named and named.keys() & {"day", "day_of_year"}:
            _refuse_lost_month(table, named)
            return named
    date = named["date"] if "date" in named else _dated_column(table, names)
    # Beside a whole date, HR may be humidity and Mo molybdenum.
    has_hours = len(table.column(date).texts) < len(table.rows)
    named = {
        part: n
        for part, n in named.items()
        if part in (stated or {})
        or _SURE.fullmatch(names[n])
        or (has_hours and part in ("time", "minute"))
    }
    beside = "".join(table.rows[0].cells[date + 1 : date + 2])
    clock = named.get("time", date + 1 if ":" in beside and not is_date(beside) else date)
    return named | {"date": date, "time": clock}


def _is_month(cell: str) -> bool:
    return bool(re.fullmatch(r"0?[1-9]|1[0-2]|[A-Za-z]{3,9}", cell))


def _refuse_lost_month(table: Table, named: dict[str, int]) -> None:
    """Without its month, a day of the month would pass for a day of January."""
    if "day_of_year" in named:
        return
    days = table.column(named["day"]).texts
    if any(day.isdecimal() and int(day[:4]) > 31 for day in days):
        return
    low, high = sorted((named["year"], named["day"]))
    between = [n for n in range(low + 1, high) if all(map(_is_month, table.column(n).texts))]
    if between or plain_name(table.header[named["day"]]) in ("dd", "mday"):
        raise InputError.at(
            table.source,
            f"there is a year and a day, but no month; name it with {how_to_map('month=HEADING')}",
        )


def _dated_column(table: Table, names: list[str]) -> int:
    first = table.rows[0].cells
    places = [n for n, name in enumerate(names) if _NUMBERS_A_PLACE.search(name)]
    dated = [n for n, cell in enumerate(first) if is_date(cell) and n not in places]
    # Digits alone may be a date, but also the number of a station, which never changes.
    fixed = [n for n in dated if first[n].isdecimal() and len(table.column(n).texts) == 1]
    dated.sort(key=lambda n: (n in fixed, len(first[n]) == 5))
    if not dated and 0 in places:
        raise InputError.at(
            table.source,
            f"no column holds dates; name it with {how_to_map('date=HEADING')}",
        )
    return dated[0] if dated else 0


def read_times(
    table: Table, parts: dict[str, int], order: DateOrder | None, problems: Problems
) -> np.ndarray:
    """A time for each row. Each different cell is parsed once."""

    def parsed(codes: np.ndarray, texts: list[str], parse: Callable[[str], datetime]) -> np.ndarray:
        times = parse_alike(texts) if parse is as_date else np.full(len(texts), "NaT", "M8[us]")
        causes: dict[int, str] = {}
        for code in np.flatnonzero(np.isnat(times)).tolist():
            try:
                times[code] = parse(texts[code])
            except (ValueError, OverflowError) as error:
                causes[code] = str(error)
                if "could be day first" in str(error) or len(causes) > MOST_SHOWN:
                    break  # and so could all the rest
        for index in np.flatnonzero(np.isin(codes, list(causes)))[: 2 * MOST_SHOWN]:
            problems.add(table.where(table.rows[index]), causes[codes[index]])
        return times[codes]

    def as_date(text: str) -> datetime:
        return parse_date(text, order)

    if "date" in parts:
        dates = table.column(parts["date"])
        days, clocks = _days_and_clocks(dates)
        order = order or date_order(x for x in days.texts if not x[:4].isdecimal())
        times = parsed(*days, as_date)
        if clocks:
            times += parsed(*clocks, _clock) - np.datetime64("2000-01-01")
    elif "month" in parts and "day" in parts:
        times = parsed(*_joined(table, parts, "year", "month", "day"), as_date)
    else:
        day = "day_of_year" if "day_of_year" in parts else "day"
        times = parsed(*_joined(table, parts, "year", day), _ordinal)
    if parts.get("time") in (None, parts.get("date")):
        return times
    codes, texts = _joined(table, parts, *(x for x in ("time", "minute") if x in parts))
    clock = parsed(codes, texts, _clock) - np.datetime64("2000-01-01")
    # Hours numbered from 1 to 24 are named after their ends.
    shift = 60 * ({"1", "24"} <= {hour.lstrip("0") for hour in texts})
    return times.astype("M8[D]") + clock - shift * _MINUTE


def _days_and_clocks(dates: Cells) -> tuple[Cells, Cells | None]:
    """Many times that `parse_alike` cannot take, as their far fewer days and times of day."""
    if len(dates.texts) < 1000 or not np.isnat(parse_alike(dates.texts[-100:])).any():
        return dates, None
    cuts = [text.rfind(" ", 0, max(text.find(":"), 0)) for text in dates.texts]
    pairs = list(zip(dates.texts, cuts, strict=True))
    days = Cells.of([text[:cut].rstrip(",") if cut > 0 else text for text, cut in pairs])
    clocks = Cells.of([text[cut:] if cut > 0 else "0" for text, cut in pairs])
    return days.part(dates.codes), clocks.part(dates.codes)


def _joined(table: Table, parts: dict[str, int], *names: str) -> tuple[np.ndarray, list[str]]:
    """Several columns as one, with dashes between."""
    columns = [table.column(parts[name]) for name in names]
    if len(columns) == 1:
        return columns[0]
    key = np.ravel_multi_index([x.codes for x in columns], [len(x.texts) for x in columns])
    _, first, codes = np.unique(key, return_index=True, return_inverse=True)
    whole = [[re.sub(r"[.,]0+$", "", text).zfill(2) for text in x.texts] for x in columns]
    cells = (
        [texts[code] for code in x.codes[first].tolist()]
        for texts, x in zip(whole, columns, strict=True)
    )
    return codes, ["-".join(each) for each in zip(*cells, strict=True)]


def _ordinal(text: str) -> datetime:
    year, _, day = text.partition("-")
    if not day.isdecimal():
        raise ValueError(f"{year} has no day {quoted(day)}")
    return parse_date(f"{year}-{day.zfill(3)}")


def _clock(text: str) -> datetime:
    return parse_date(f"2000-01-01 {text}")
