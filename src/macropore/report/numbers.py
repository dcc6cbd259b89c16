"""Numbers as reports and the console show them."""

import math
from datetime import datetime

from macropore.focus.pec import LIMIT_UG_PER_L

MISSING = "–"


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant figures, with an exponent only where it is needed."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -4 <= int(exponent) < 7:
        return f"{mantissa}e{int(exponent)}"
    return f"{value:.{max(digits - 1 - int(exponent), 0)}f}"


def concentration(value: float) -> str:
    """Three figures, or as many more as keep it from being rounded up to the limit."""
    digits = 3
    while value < LIMIT_UG_PER_L <= float(number(value, digits)):
        digits += 1
    return number(value, digits)


def percent(fraction: float | None) -> str:
    """A share, to two or three figures. Only a share of exactly 0 shows as 0."""
    if fraction is None or not math.isfinite(fraction):
        return MISSING
    return f"{number(100 * fraction, 3 if abs(fraction) >= 0.1 else 2)} %"


def moment(time: datetime) -> str:
    """The date, with the time of day unless that is midnight."""
    return time.isoformat(" ", "minutes").removesuffix(" 00:00")
