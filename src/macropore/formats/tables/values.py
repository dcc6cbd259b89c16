"""Numbers and dates as people write them. The parsers raise `ValueError` with the cause."""

import calendar
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from macropore.errors import quoted

DateOrder = Literal["day_first", "month_first"]

_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_LOOKALIKES = str.maketrans("−–\xa0\u202f\u2009’", "--   '")


def parse_number(text: str, doubtful: str = ",") -> float:
    """A finite number with a decimal point or comma, and perhaps with thousands marked.

    1,234 and 1.234 can each be read two ways; they are refused if their mark is in `doubtful`.
    """
    plain = text.strip() if text.isascii() else text.translate(_LOOKALIKES).strip()
    grouped = _GROUPED.fullmatch(plain)
    if _PLAIN.fullmatch(plain):
        if grouped and grouped[1] in doubtful:
            whole, decimal = plain.replace(grouped[1], ""), plain + "0"
            raise ValueError(f"{plain} could be read two ways; write {whole} or {decimal}")
    elif grouped:
        plain = plain.replace(grouped[1], "")
    else:
        raise ValueError(f"{quoted(text)} is not a number" if plain else "the value is missing")
    number = float(plain.lower().replace(",", ".").replace("d", "e"))
    if not math.isfinite(number):
        raise ValueError(f"{quoted(text)} is too large")
    return number


def is_number(text: str) -> bool:
    try:
        parse_number(text, doubtful="")
    except ValueError:
        return False
    return True


def doubtful_marks(cells: Iterable[str], usual: str = ".") -> str:
    """Which of point and comma might mark thousands in a file, to judge by all of its numbers.

    `usual` is the decimal mark to assume if no number settles it.
    """
    seen: set[str] = set()
    for cell in cells:
        for mark in ".," if "." in cell or "," in cell else "":
            if mark not in seen and mark in cell[:-1] and _PLAIN.fullmatch(cell):
                seen.update("" if _GROUPED.fullmatch(cell) else mark)
    decimal = seen or {usual}
    return "".join(mark for mark in ".," if decimal != {mark})


_MONTHS = "january february march april may june july august september october november december"
_TIME = (
    r"(?:(?:[ T_:/-]|, )(?P<H>\d{1,2})(?:[:./-]?(?P<M>\d\d)(?:[:.]?(?P<S>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?P<half>[AP]M)?(?:Z| UTC|\+\d\d:?\d\d|(?<=:\d\d)-\d\d:\d\d)?)?"
)
_YEAR_FIRST = [
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?P<H>\d\d)(?:(?P<M>\d\d)(?P<S>\d\d)?)?",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)" + _TIME,
    r"(?P<y>\d{4})[-/:. ](?P<m>\d\d?|[A-Z]{3,9})[-/:. ](?P<d>\d\d?)" + _TIME,
]
_YEAR_LAST = [
    r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4})" + _TIME,
    r"(?P<d>\d\d?)\.?[-/ ]?(?P<m>[A-Z]{3,9})[-/ ]?(?P<y>\d{4})" + _TIME,
    r"(?P<m>[A-Z]{3,9}) (?P<d>\d\d?),? (?P<y>\d{4})" + _TIME,
]
_CLEAR = [re.compile(pattern, re.ASCII) for pattern in _YEAR_FIRST + _YEAR_LAST]
_EITHER_WAY = re.compile(r"(?P<d>\d\d?)[-/](?P<m>\d\d?)[-/](?P<y>\d{4})" + _TIME, re.ASCII)
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\w{1,3}[-/.]\d\d( .*)?")
_ORDINAL = re.compile(r"(\d{4})-(\d{3})" + _TIME, re.ASCII)
_EXCEL_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)


def _tidy(text: str) -> str:
    return re.sub(r"^(\d{8,14})[.,]0+$", r"\1", " ".join(text.upper().split()))


def is_date(text: str) -> bool:
    """Whether the text is spelled like a date, valid or not."""
    text = _tidy(text)
    return any(
        form.fullmatch(text)
        for form in (*_CLEAR, _ORDINAL, _EITHER_WAY, _SHORT_YEAR, _EXCEL_SERIAL)
    )


def date_order(cells: Iterable[str]) -> DateOrder | None:
    """Whether dates such as 01/02/2024 have the day first, if the others in a column show it."""
    orders: set[DateOrder] = set()
    for cell in cells:
        if found := _EITHER_WAY.fullmatch(_tidy(cell)):
            if int(found["d"]) > 12:
                orders.add("day_first")
            elif int(found["m"]) > 12:
                orders.add("month_first")
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, order: DateOrder | None = None) -> datetime:
    """A date, with or without a time. `order` says how to read 01/02/2024."""
    tidy = re.sub(r"^((?:1[89]|2[01])\d\d)([0-3]\d\d)$", r"\1-\2", _tidy(text))
    if found := _ORDINAL.fullmatch(tidy):
        new_year = _assemble(text, found.groupdict() | {"y": found[1], "m": "1", "d": "1"})
        if not 1 <= int(found[2]) <= 365 + calendar.isleap(new_year.year):
            raise ValueError(f"{new_year.year} has no day {int(found[2])}")
        return new_year + timedelta(int(found[2]) - 1)
    for form in _CLEAR:
        if found := form.fullmatch(tidy):
            return _assemble(text, found.groupdict())
    if found := _EITHER_WAY.fullmatch(tidy):
        parts = found.groupdict()
        order = order or date_order([tidy])
        if order is None and int(parts["d"]) != int(parts["m"]):
            raise ValueError(
                f"the date {quoted(text)} could be day first or month first; "
                "write dates as YYYY-MM-DD"
            )
        if order == "month_first":
            parts["d"], parts["m"] = parts["m"], parts["d"]
        return _assemble(text, parts)
    if _EXCEL_SERIAL.fullmatch(tidy):
        minutes = round(1440 * float(tidy.replace(",", ".")))
        return datetime(1899, 12, 30) + timedelta(minutes=minutes)
    if _SHORT_YEAR.fullmatch(tidy):
        raise ValueError(f"the date {quoted(text)} needs a year of four digits")
    if re.fullmatch(r"\d[.,]\d+E\+?\d+", tidy):
        raise ValueError(f"a spreadsheet has rounded the date to {quoted(text)}; format it as text")
    if not tidy:
        raise ValueError("the date is missing")
    raise ValueError(f"{quoted(text)} is not a date such as 1999-03-17 or 1999-03-17 12:45")


def parse_alike(texts: Sequence[str]) -> np.ndarray:
    """All at once, the dates that are spelt in digits just as the last one. The others are NaT."""
    times = np.full(len(texts), "NaT", "M8[us]")
    model = texts[-1] if len(texts) > 50 and texts[-1].isascii() else ""
    found = next(filter(None, (form.fullmatch(model) for form in _CLEAR)), None)
    if not found or not found["m"].isdigit() or found.groupdict().get("half"):
        return times
    cut = len(model) + 1
    signs = np.array([x[:cut].encode("ascii", "replace") for x in texts], f"S{cut}")
    signs = signs.view(np.uint8).reshape(len(texts), cut)
    alike = np.ones(len(texts), bool)
    parts = dict.fromkeys("ymdHMS", np.zeros(1, np.int32))
    owners = {n: x for x in parts if found[x] for n in range(*found.span(x))}
    for position, sign in enumerate(signs.T):
        if part := owners.get(position):
            alike &= (sign >= ord("0")) & (sign <= ord("9"))
            parts[part] = 10 * parts[part] + (sign.astype(np.int32) - ord("0"))
        else:
            alike &= sign == sign[-1]
    year, month, day, hour, minute, second = parts.values()
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    alike &= (year > 0) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    alike &= (hour < 24) & (minute < 60) & (second < 60)
    times[alike] = (days + np.asarray(3600 * hour + 60 * minute + second, "m8[s]"))[alike]
    return times


def _assemble(text: str, parts: dict[str, str]) -> datetime:
    hour, minute, second = (int(parts.get(key) or 0) for key in "HMS")
    month = parts["m"].lower()
    if parts.get("half") and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"] == "PM")
    try:
        named = (n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
        day = datetime(
            int(parts["y"]), int(month) if month.isdigit() else next(named, 0), int(parts["d"])
        )
        if (hour, minute, second) == (24, 0, 0):
            return day + timedelta(days=1)
        return day.replace(hour=hour, minute=minute, second=second)
    except (ValueError, OverflowError):
        raise ValueError(f"there is no such date or time as {quoted(text)}") from None
