"""The date of an application as people write it."""

import re
from datetime import date

from macropore.formats.tables.headings import Heading
from macropore.formats.tables.values import parse_date

_SHIFT = r"(?:([-+]) *(\d{1,3}) *(?:d|days?)?)?"
RELATIVE = re.compile(rf"(emergence|harvest) *([12])? *{_SHIFT}")
# BBCH 31+14, or for the second of two seasons BBCH 31/2+14. Not 30-39, which is a range.
GROWTH_STAGE = re.compile(rf"bbch *(\d\d?)(?: */ *([12]))? *{_SHIFT}")

# In English, German, French, Dutch and the Scandinavian languages.
_MONTHS = (
    "january januar janvier januari", "february februar février februari",
    "march märz mrz mars maart mrt marts", "april avril", "may mai mei maj", "june juni juin",
    "july juli juillet", "august août augustus augusti", "september septembre",
    "october oktober octobre", "november novembre", "december dezember décembre desember",
)  # fmt: skip
_IN_WORDS = re.compile(r"(\d{1,3}) *(?:d|days?) (before|after) (.+)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?:[ ,./-]+(?:\d{4}|\d\d))?"
_NAMED_MONTH = (
    re.compile(rf"{_DAY}[ ./-]*(?:of )?(?P<month>[a-zäéû]{{3,9}})\.?{_YEAR}"),
    re.compile(r"(?P<month>[a-z]{3,9})\.? " + _DAY + _YEAR),  # Excel's May-15 is a month of 2015.
)
_NO_DAY_OF_YEAR = re.compile(
    r"\b(bbch|stage|emergence|harvest|sowing|planting|da[esp]|weeks?|ddmm|mmdd)\b"
)
_ISO = re.compile(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)(?:[ t][\d:.]+)?")
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)(?:[-/.](?:\d{4}|\d\d)|\.)|(\d\d?)/(\d\d?)")


def relative_date(text: str) -> str | None:
    """The text in its standard spelling, if it is a date such as "Emergence - 7" or "BBCH 31".

    A `ValueError` says why one is unclear.
    """
    plain = _plain(text)
    if found := _IN_WORDS.fullmatch(plain):
        plain = f"{found[3]}{'-' if found[2] == 'before' else '+'}{found[1]}"
    if found := GROWTH_STAGE.fullmatch(plain):
        stage, season, sign, days = found.groups("")
        if sign == "-" and int(stage) < int(days) < 100 and plain[-1].isdigit():
            raise ValueError(
                f"could be a range of stages; give one stage, or write BBCH {stage}-{days} days"
            )
        return f"BBCH {int(stage):02}{season and '/' + season}{sign}{days}{'d' * (sign == '-')}"
    found = RELATIVE.fullmatch(plain)
    return "".join(found.groups("")) if found else None


def as_heading_says(text: str, heading: Heading) -> str:
    """A bare number under "Timing (BBCH)" or "Days after emergence" is no day of the year."""
    said = " ".join(heading.words)
    if not re.fullmatch(r"[-+−]?\d{1,4}", text) or not _NO_DAY_OF_YEAR.search(said):
        return text
    if "bbch" in heading.words:
        return f"BBCH {text}"
    if shift := re.search(r"\b(after|before|from|relative to) (emergence|harvest)\b", said):
        days = int(_plain(text)) * (-1 if shift[1] == "before" else 1)
        return f"{shift[2]}{days:+}"
    raise ValueError(
        "is no day of the year, to judge by its heading; write a date such as 15 May or emergence+7"
    )


def calendar_day(text: str, heading: str = "") -> int | None:
    """The day of a common year that "15 May" or a whole date names. A `ValueError` says why not.

    The `heading` may give the order, as in Date (dd/mm).
    """
    plain = _plain(text)
    if re.fullmatch(r"[2-6]\d{4}", plain):  # an Excel date that has lost its format
        plain = parse_date(plain).date().isoformat()
    if found := _NAMED_MONTH[0].fullmatch(plain) or _NAMED_MONTH[1].fullmatch(plain):
        named = enumerate(_MONTHS, start=1)
        months = [n for n, names in named if f" {found['month']}" in f" {names}"]
        return _day(months[0], int(found["day"])) if len(months) == 1 else None
    if found := _ISO.fullmatch(plain):
        return _day(int(found[1]), int(found[2]))
    if not (found := _NUMERIC.fullmatch(plain)):
        return None
    first, second = (int(part) for part in found.groups() if part)
    if re.search(r"\byy\W?mm", heading := heading.casefold()):
        return _day(second, int(re.split(r"\D", plain)[-1] or 0))
    if order := re.search(r"\b(dd\W?mm|mm\W?dd)", heading):
        return _day(second, first) if order[0].startswith("d") else _day(first, second)
    # Only day-first dates are written with points.
    if first > 12 or first == second or "." in plain:
        return _day(second, first)
    if second > 12:
        return _day(first, second)
    raise ValueError("could have the day or the month first; write the month's name, as in 15 May")


def _day(month: int, day: int) -> int:
    try:
        return 60 if (month, day) == (2, 29) else date(1901, month, day).timetuple().tm_yday
    except ValueError:
        raise ValueError("is no day of the calendar") from None


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("−", "-").replace("–", "-").split())
