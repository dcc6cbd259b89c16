"""Which weather a column holds, to judge by its heading."""

import re
from collections.abc import Callable
from typing import NamedTuple

from macropore.formats.tables.columns import Column, column_called
from macropore.formats.tables.headings import Heading

RAIN = "rain_mm"
MAX_TEMPERATURE = "max_temperature_c"
MIN_TEMPERATURE = "min_temperature_c"
MEAN_TEMPERATURE = "mean_temperature_c"
EVAPORATION = "evaporation_mm"
RADIATION = "radiation_w_per_m2"
VAPOUR = "vapour_pressure_kpa"
WIND = "wind_m_per_s"
# These only stand in for vapour pressure and radiation.
HUMIDITY = "humidity_pct"
DEW_POINT = "dew_point_c"
SUNSHINE = "sunshine_h"
STAND_INS = (HUMIDITY, DEW_POINT, SUNSHINE)
# Marks generated weather: a column of ones in a file, and a key of a DataFrame's attrs.
SYNTHETIC = "synthetic"


class Quantity(NamedTuple):
    title: str  # as MACRO labels it
    least: float
    most: float
    per_day: str  # how hours make a day


QUANTITIES = {
    EVAPORATION: Quantity("Potential evaporation", 0, 50, "sum"),
    RAIN: Quantity("Rainfall", 0, 2000, "sum"),
    MAX_TEMPERATURE: Quantity("Max. air temperature", -90, 60, "max"),
    MIN_TEMPERATURE: Quantity("Min. air temperature", -90, 60, "min"),
    MEAN_TEMPERATURE: Quantity("Mean air temperature", -90, 60, "mean"),
    # The upper limits leave room for the wrong unit, which gets a warning of its own.
    RADIATION: Quantity("Solar radiation", 0, 1e5, "mean"),
    VAPOUR: Quantity("Vapour pressure", 0, 1e4, "mean"),
    WIND: Quantity("Wind speed", 0, 2000, "mean"),
    SUNSHINE: Quantity("Sunshine", 0, 24, "sum"),
}


def _has(*patterns: str) -> Callable[[Heading], bool]:
    """Evidence: each pattern matches a whole word of the heading."""
    compiled = [re.compile(pattern) for pattern in patterns]
    return lambda heading: all(any(map(each.fullmatch, heading.words)) for each in compiled)


def _amount(pattern: str) -> Callable[[Heading], bool]:
    """Not the hours of rain, though it may be the rain of 24 hours."""
    is_named = _has(pattern)
    return lambda x: is_named(x) and not re.search(r"(?<!\d )\bhours\b", " ".join(x.words))


def _extreme(end: str, code: str) -> Callable[[Heading], bool]:
    both = f"t{end}|{code}|{end}t|{end}temp|temp{end}"
    return _has(f"{end}|{end}imum|{both}", f"{_TEMPERATURE}|t|{both}")


_TEMPERATURE = r"(air|luft)?temp\w*|tair"
_NOT_AIR = (
    r"soil|ground|grass|dew|dewpoint|wet|range|surface|water|apparent|feels|skin|time|rh|rel\w*"
    r"|humid\w*"
)
_RUNNING_TOTAL = "cum|cumul|cumulative|cumulated|running"
# Water is also given as a rate, and as kg/m².
_WATER = ("mm/h", "kg/m2", "kg/m2/h")
COLUMNS = [
    Column(
        EVAPORATION,
        "mm",
        unless=f"actual|act|pan|pluie|deficit|{_RUNNING_TOTAL}",
        other_units=_WATER,
        evidence=_has(r"(ref|pot)?[eé]vap\w*|pet?|et|et0|eto|etp|etref|etpot|epot|verdunstung"),
    ),
    Column(
        RAIN,
        "mm",
        unless="intensity|duration|max|days|form|ind|indicator|code|"
        f"(precip)?(prob|probability|cover|type)|{_RUNNING_TOTAL}",
        other_units=_WATER,
        evidence=_amount(
            r"rain|rainfall|pr[eé]cip\w*|prec|prcp|nederbörd(smängd)?|nedbør|neerslag|pluie"
            r"|niederschlag(shöhe)?"
        ),
    ),
    Column(MAX_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_extreme("max", "tx")),
    Column(MIN_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_extreme("min", "tn")),
    Column(
        MEAN_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_has(f"{_TEMPERATURE}|tmean|tavg|tav")
    ),
    Column(
        RADIATION,
        "W/m²",
        unless="net|diffuse|direct|longwave|(extra)?terrestrial|tilted|instant|max|clear|uv",
        other_units=("J/m²", "W", "J"),
        evidence=_has("radiation|irradiation|rad|radn|solar|global|globrad|srad"),
    ),
    Column(
        VAPOUR,
        "kPa",
        unless="deficit|saturation|saturated",
        evidence=_has("vapou?r|vap|vappres|vp|ea"),
    ),
    Column(
        WIND,
        "m/s",
        unless="direction|dir|max|maximum|min|peak|gusts?|chill|component",
        other_units=("m",),
        evidence=_has("wind|windspeed|u2"),
    ),
    Column(
        HUMIDITY,
        "%",
        unless="t?(max|min)(imum)?|soil|specific|absolute",
        evidence=_has("humidity|relhum|rhum|rh"),
        repeats=True,
    ),
    Column(DEW_POINT, "°C", unless="max|min", evidence=_has("dew|dewpoint|tdew"), repeats=True),
    Column(SUNSHINE, "h", evidence=_has("sunshine"), repeats=True),
    Column(SYNTHETIC, repeats=True),
]


def quantity_of(label: str) -> str | None:
    column = column_called(label, COLUMNS)
    return column.name if column else None
