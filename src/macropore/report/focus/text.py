"""Dates and uses in words, for the FOCUS report and the console."""

import math
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from macropore.focus.pec import LIMIT_UG_PER_L

if TYPE_CHECKING:
    from macropore.focus.table.rows import Row

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
EVERY = {1: "every year", 2: "every other year", 3: "every third year"}


def calendar_day(day: int) -> str:
    """The date of a day of the year, outside leap years."""
    when = date(1901, 1, 1) + timedelta(min(day, 365) - 1)
    return f"{when.day} {MONTHS[when.month - 1]}"


def use(row: "Row") -> str:
    """How a substance comes to be in the soil."""
    amounts = [f"{dose.g_per_ha:g}" for dose in row.doses]
    repeated = len(amounts) > 1 and len(set(amounts)) == 1
    applied = f"{len(amounts)} × {amounts[0]}" if repeated else " + ".join(amounts)
    parts = [
        *[f"{applied} g/ha {EVERY[row.interval]}"] * bool(amounts),
        *["from " + ", ".join(row.parents)] * bool(row.parents),
    ]
    return "; ".join(parts)


def verdict(pec: float) -> str:
    return "run failed" if math.isnan(pec) else "met" if pec < LIMIT_UG_PER_L else "not met"


def highest(record: Any) -> str:
    """The dose in a line of the table of highest doses."""
    if record.outcome in ("none", "failed"):
        return record.outcome
    return "at least " * (record.outcome == "at least") + f"{record.highest_g_per_ha:g}"
