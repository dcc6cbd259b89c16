"""Which weather a column holds, and in which unit, to judge by its label."""

import re
from typing import NamedTuple

from macropore.formats.tables.table import plain_name

RAIN = "rain_mm"
MAX_TEMPERATURE = "max_temperature_c"
MIN_TEMPERATURE = "min_temperature_c"
MEAN_TEMPERATURE = "mean_temperature_c"
EVAPORATION = "evaporation_mm"
RADIATION = "radiation_w_per_m2"
VAPOUR = "vapour_pressure_kpa"
WIND = "wind_m_per_s"
# Marks generated weather: a column of ones in a file, and a key of a DataFrame's attrs.
SYNTHETIC = "synthetic"


class Quantity(NamedTuple):
    title: str  # as MACRO labels it
    words: str  # patterns, each of which must match a whole word of the label
    unless: str  # a word that shows it to be something else
    least: float
    most: float
    per_day: str  # how hours make a day


_TEMPERATURE = r"(air)?temp\w*|t|tair"
_NOT_AIR = "soil|ground|grass|dew|dewpoint|wet|range|surface|water"
_RUNNING_TOTAL = "cum|cumulative|cumulated"
_ABOUT_RAIN = "(precip)?(prob|probability|cover|type)"
_DEGREE = "(deg|dg|o|º)?"
_HOUR = "(h|hr|hour)"
_METRES_OR_MILES = [["m", time] for time in ("h", "hr", "hour", "d", "day")]
QUANTITIES = {
    EVAPORATION: Quantity(
        "Potential evaporation",
        r"(ref|pot)?evap\w*|pet|et|et0|eto|etp|etref|etpot|epot",
        f"actual|act|pan|pluie|deficit|{_RUNNING_TOTAL}",
        0,
        50,
        "sum",
    ),
    RAIN: Quantity(
        "Rainfall",
        r"rain|rainfall|precip\w*|prec|prcp|nederbörd|nedbør|niederschlag|neerslag|pluie",
        f"intensity|duration|max|days|flag|quality|{_RUNNING_TOTAL}|{_ABOUT_RAIN}",
        0,
        2000,
        "sum",
    ),
    MAX_TEMPERATURE: Quantity(
        "Max. air temperature",
        rf"max|maximum|tmax|tx|maxtemp|tempmax {_TEMPERATURE}|tmax|tx|maxtemp|tempmax",
        _NOT_AIR,
        -90,
        60,
        "max",
    ),
    MIN_TEMPERATURE: Quantity(
        "Min. air temperature",
        rf"min|minimum|tmin|tn|mintemp|tempmin {_TEMPERATURE}|tmin|tn|mintemp|tempmin",
        _NOT_AIR,
        -90,
        60,
        "min",
    ),
    MEAN_TEMPERATURE: Quantity(
        "Mean air temperature", r"(air)?temp\w*|tair|tmean|tavg|tav", _NOT_AIR, -90, 60, "mean"
    ),
    # The upper limits leave room for the wrong unit, which gets a warning of its own.
    RADIATION: Quantity(
        "Solar radiation",
        r"radiation|rad|solar|global|globrad|srad",
        "net|diffuse|direct|longwave|extraterrestrial",
        0,
        1e5,
        "mean",
    ),
    VAPOUR: Quantity(
        "Vapour pressure",
        r"vapou?r|vap|vappres|vp|ea",
        "deficit|saturation|saturated",
        0,
        1e4,
        "mean",
    ),
    WIND: Quantity("Wind speed", r"wind|windspeed|u2", "direction|dir|max|gust", 0, 2000, "mean"),
}


def quantity_of(label: str) -> str | None:
    words = plain_name(label[:200]).split("_")

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    for name, quantity in QUANTITIES.items():
        if all(map(has, quantity.words.split())) and not has(quantity.unless):
            return name
    return None


def unknown_unit(name: str, label: str) -> str | None:
    """What stands in brackets at the end of a label, if `conversion` does not understand it."""
    stated = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", label[:200])
    lengths = "mm|cm|m|in|inch|inches"
    units = {
        RAIN: lengths,
        EVAPORATION: lengths,
        RADIATION: "w|wm|m|cm|j|k|kj|mj|wh|kwh",
        VAPOUR: "k|pa|kpa|hpa|mbar|mb",
        WIND: "m|ms|s|sec|km|kmh|knots|kn|kt|mph",
    }.get(name, f"{_DEGREE}[cfk]|deg|degrees?|celsius|fahrenheit|kelvin")
    words = re.findall(r"[^\W\d_¹²]+", stated[1].casefold()) if stated else []
    if stated and not all(re.fullmatch(f"{units}|tenths|per|h|hr|hour|d|day", x) for x in words):
        return stated[1]
    if stated and name == WIND and [x for x in words if x != "per"][:2] in _METRES_OR_MILES:
        return stated[1]
    return None


def conversion(name: str, label: str, hours: int) -> tuple[float, float]:
    """Factor and offset from a unit stated in the label, for rows that each last `hours`."""
    text = f"_{plain_name(label[:200])}_"

    def first(factors: dict[str, float]) -> float:
        return next((x for unit, x in factors.items() if re.search(f"_({unit})_", text)), 1.0)

    tenths = first({"0_1|1_10|tenths": 0.1})
    if name in (RAIN, EVAPORATION):
        last = "(?=(_(per_)?(h|hr|hour|d|day)(_1)?)?_$)"  # "in" and "m" are also other things
        lengths = {"mm": 1, "cm": 10, f"inch|inches|in{last}": 25.4, rf"(?<!\d_)m{last}": 1000}
        per = "(mm|cm|m|in|inch|inches)_(per_)?"
        rate = first({per + _HOUR: hours, f"{per}(d|day)": hours / 24})
        return tenths * first(lengths) * rate, 0
    if name == RADIATION:
        seconds = 86400 if re.search("_(d|day)_", text) else 3600 * hours
        if re.search(f"m_?[2²]_(per_)?{_HOUR}_", text):
            seconds = 3600
        joules = {"m_?j": 1e6, "k_?j": 1e3, "j_(per_)?cm[2²]?": 1e4, "kwh": 3.6e6, "wh": 3600}
        return tenths * first({unit: x / seconds for unit, x in joules.items()}), 0
    if name == VAPOUR:
        return tenths * first({"k_?pa": 1, "h_?pa|mbar|mb": 0.1, "pa": 1e-3}), 0
    if name == WIND:
        speeds = {f"km_(per_)?{_HOUR}|kmh": 1 / 3.6, "km_(per_)?(d|day)": 1 / 86.4}
        return tenths * first(speeds | {"knots|kn|kt": 1852 / 3600, "mph": 0.44704}), 0
    if re.search(f"_({_DEGREE}f|fahrenheit)_$", text):
        return tenths * 5 / 9, -160 / 9
    return tenths, -273.15 if re.search(f"_({_DEGREE}k|kelvin)_$", text) else 0
