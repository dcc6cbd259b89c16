"""Which weather a column holds, to judge by its heading."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from macropore.formats.tables.columns import Column, column_called
from macropore.formats.tables.headings import Heading, parse_heading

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


def _or_code(codes: str, evidence: Callable[[Heading], bool]) -> Callable[[Heading], bool]:
    """A letter or two is evidence only with a unit, which must be the quantity's."""
    return lambda x: evidence(x) or bool(x.unit and x.firm and re.fullmatch(codes, x.name.lower()))


def _in_air(*patterns: str) -> Callable[[Heading], bool]:
    """A temperature at a few cm is that of the soil or the grass."""
    is_named = _has(*patterns)
    return lambda x: is_named(x) and not re.search(r"(?<!\d)\d\d?[ _]?cm", x.text.lower())


def _extreme(end: str, code: str, words: str) -> Callable[[Heading], bool]:
    both = rf"t{end}|tas{end}|{code}|{end}t|({words})temp\w*|temp{end}"
    return _in_air(f"{words}|{both}", f"{_TEMPERATURE}|t|{both}")


_TEMPERATURE = r"(air|luft)?temp\w*|tair"
_NOT_AIR = (
    r"soil|ground|grass|dew|dewpoint|wet|range|surface|water|apparent|feels|skin|time|rh|rel\w*"
    r"|humid\w*|(erd)?boden|erdb|bodem|gras|sol|suelo|suolo|jord|mark|wasser|eau|taupunkt|rosée"
)
_HIGHEST = "m[aá]x(i|imum|imale?|ima)?|maks(imum)?|massima|high(est)?|hi|höchst"
_LOWEST = "m[ií]n(i|imum|imale?|ima)?|low(est)?|lo|tiefst"
_NOT_POTENTIAL = r"actual|act|pan|soil|canopy|real|r[eé]elle|reale|aktuelle|tatsächliche"
_RAIN_CODES = "p|pr|pp|ppt|rr|ns"
# Beside a plain column of the same quantity, one with such a word is something else.
_SECOND_BEST = re.compile(rf"rate|acc|accum\w*|{_RAIN_CODES}|rs|rg")
_RUNNING_TOTAL = "cum|cumul|cumulative|cumulated|running"
# Water is also given as a rate, and as kg/m².
_WATER = ("mm/h", "kg/m2", "kg/m2/h")
COLUMNS = [
    Column(
        EVAPORATION,
        "mm",
        unless=f"{_NOT_POTENTIAL}|pluie|deficit|{_RUNNING_TOTAL}",
        other_units=_WATER,
        evidence=_has(
            r"(ref|pot)?[eé]vap\w*|pet?|et|et0|eto|etp|etref|etpot|epot|verdunstung|verdamping"
            "|avdunstning|fordampning"
        ),
    ),
    Column(
        RAIN,
        "mm",
        unless="intensity|duration|max|days|form|ind|indicator|code|hi|high|peak|normal|ytd|mtd|"
        "effective|efficace|"
        f"(precip)?(prob|probability|cover|type)|{_RUNNING_TOTAL}",
        other_units=_WATER,
        evidence=_or_code(
            _RAIN_CODES,
            _amount(
                r"rain|rainfall|pr[eé]cip\w*|prec|prcp|nederbörd(smängd)?|nedbør|neerslag|pluie"
                r"|niederschlag(sh(ö|oe)he|ssumme|smenge)?|pioggia|lluvia"
            ),
        ),
    ),
    Column(MAX_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_extreme("max", "tx", _HIGHEST)),
    Column(MIN_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_extreme("min", "tn", _LOWEST)),
    Column(
        MEAN_TEMPERATURE, "°C", unless=_NOT_AIR, evidence=_in_air(f"{_TEMPERATURE}|tmean|tavg|tav")
    ),
    Column(
        RADIATION,
        "W/m²",
        unless="net|diffuse|direct|longwave|(extra)?terrestrial|tilted|instant|max|clear|uv",
        other_units=("J/m²", "W", "J"),
        evidence=_or_code(
            "rs|rg",
            _has(
                "radiation|irradiation|rad|radn|solar|global|globrad|srad|radiaci[oó]n|radiazione"
                "|globalstr(ahlung|ålning|åling)"
            ),
        ),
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
        evidence=_has("wind|windspeed|u2|windgeschwindigkeit|windsnelheid|vindhastighe[td]"),
    ),
    Column(
        HUMIDITY,
        "%",
        unless="t?(max|min)(imum)?|soil|specific|absolute",
        evidence=_has("humidity|relhum|rhum|rh|luftfeuchte|luftfeuchtigkeit"),
        repeats=True,
    ),
    Column(DEW_POINT, "°C", unless="max|min", evidence=_has("dew|dewpoint|tdew"), repeats=True),
    Column(SUNSHINE, "h", evidence=_has("sunshine|sonnenscheindauer"), repeats=True),
    Column(SYNTHETIC, repeats=True),
]


def second_best(labels: Sequence[str]) -> list[int]:
    """The positions of columns that give way to a plainer one for the same quantity."""
    names = [quantity_of(label) for label in labels]
    weak = [any(map(_SECOND_BEST.fullmatch, parse_heading(x).words)) for x in labels]
    plain = {name for name, is_weak in zip(names, weak, strict=True) if name and not is_weak}
    return [n for n, name in enumerate(names) if weak[n] and name in plain]


def quantity_of(label: str) -> str | None:
    column = column_called(label, COLUMNS)
    return column.name if column else None
