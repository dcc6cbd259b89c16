"""A column's heading, taken apart into its quantity, unit and qualifiers."""

import re
from functools import lru_cache
from typing import NamedTuple

from macropore.formats.tables.units import parse_unit

_BRACKETS = re.compile(r"[(\[{（]((?:[^()\[\]{}（）]|\([^()]*\))*)[)\]}）]")
# What may stand in brackets without being meant as a unit: a depth, a condition or a method.
_QUALIFIER = re.compile(
    r"(at |@ ?)?[<>]?\d[\d.,]*( ?[-–—] ?\d[\d.,]*)? ?([cmµμu]?m|°? ?c|h|kpa|utc)?|pf ?[\d.,]+|1/n"
    r"|((geo|arithmetic |geometric )?mean|median|average|avg|sum|total|daily|hourly|max|min|maximum"
    r"|minimum|lab|laboratory|field|soil|air|normali[sz]ed|norm|sfo|measured|observed|corrected"
    r"|freundlich|h2o|water|utc|gmt|fao[- ]?(56)?|makkink|penman|monteith|hargreaves|grass|ref"
    r"|reference|optional|per (day|hour)"
    r"|usda|(gauge|plot|site|station) ?\w*|[ .-])+",
    re.IGNORECASE,
)
# Outside brackets these are also ordinary words, or the names of plots and gauges.
_DOUBTFUL = re.compile(
    r"[a-z]|in|mi|mn|ac|cc|ly|mb|ms|md|mh|dag|dm|bar|oc|of|ok|deg|frac|fraction|sec|hrs?|yr"
    r"|(hour|day|week|month|year|minute|second|jour)s?|tage?|dygn|per \w+",
    re.IGNORECASE,
)
_NAMES_A_THING = re.compile(r"gauge|plot|site|station|field|rep|well|lysimeter", re.IGNORECASE)
_NUMBER = re.compile(r"[<>]?[\d.,]+([-–—][\d.,]+)?")
_ODD_UNIT = re.compile(r"(?<=[ _])(\S*[a-z]{2}/[a-z]\S*|bft$|beaufort$)", re.IGNORECASE)
# As in PrecipitationIn and Max TemperatureF.
_JOINED_UNIT = re.compile(r"(?<=[a-z]{3})(?=(In|Inch|Inches|Cm|CM|F|K|Mph|MPH|Kmh|KMH|Knots)$)")
_TENTHS = re.compile(r"0[.,]0?1|1/10|tenths", re.IGNORECASE)


class Heading(NamedTuple):
    """`Rain (in) gauge A` has the name `Rain gauge A` and the unit `in`."""

    text: str
    name: str  # the quantity with its qualifiers, less the unit and all that is in brackets
    unit: str = ""
    firm: bool = True  # not so if the unit may be just a word, as in `Temp C` or `rain_day`
    qualifiers: tuple[str, ...] = ()  # from brackets: `2 m`, `geomean`
    unknown: str = ""  # what seems meant as a unit, and is not understood

    @property
    def words(self) -> list[str]:
        """Of the name and the qualifiers, in lower case."""
        parts = (self.name, "" if self.firm else self.unit, *self.qualifiers, self.unknown)
        return plain_name(" ".join(parts)).split("_")

    @property
    def height_m(self) -> float | None:
        """As in `wind_speed_10m` or `Wind (2 m)`."""
        text = " ".join((self.name, *self.qualifiers))
        found = re.search(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)[ _]?m(?![a-z])", text, re.IGNORECASE)
        return float(found[1].replace(",", ".")) if found else None


def plain_name(name: str) -> str:
    """A column's name in lower case, with single underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """The unit may stand anywhere after the first word, in brackets or not."""
    unit, unknown, qualifiers = "", "", []
    for inside in _BRACKETS.findall(text[:200]):
        for part in filter(None, map(str.strip, re.split(r";|,(?!\d)", inside))):
            if part in ("-", "–"):
                unit = unit or "-"
            elif _QUALIFIER.fullmatch(part[:40]) and not re.fullmatch(r"0[.,]0?1(?! ?m$).*", part):
                qualifiers.append(part)
            elif not unit and parse_unit(part):
                unit = part
            else:
                unknown = unknown or part
    name = " ".join(_BRACKETS.sub(" ", text[:200]).split())
    bare_name, bare_unit, firm = _bare_unit(_JOINED_UNIT.sub(" ", name))
    if firm and bare_unit and unit == "-":  # A row of units may have a dash under wind_kmh.
        unit = ""
    if bare_unit and (not unit or (firm and parse_unit(unit) == parse_unit(bare_unit))):
        name, unit = bare_name, unit or bare_unit
    else:
        firm = True
    if not unit and (odd := _ODD_UNIT.search(name)):
        unknown = unknown or odd[1]
    return Heading(text, name, unit, firm, tuple(qualifiers), unknown)


def _bare_unit(name: str) -> tuple[str, str, bool]:
    """The name without a unit that is not in brackets, that unit, and whether it is surely one."""
    if sign := re.fullmatch(r"([%‰]) ?(\w.*)", name):
        return sign[2], sign[1], True
    spaced = re.sub(r"_0_1_", "_0.1_", name)
    tokens = list(re.finditer(r"[%‰°]?(?:[^\s_%‰°,:]|(?<=\d),(?=\d))+|[%‰]", spaced))[:30]
    for first in range(1, len(tokens)):
        before = tokens[first - 1][0]
        for last in range(min(first + 6, len(tokens)) - 1, first - 1, -1):
            start, end = tokens[first].start(), tokens[last].end()
            unit = spaced[start:end]
            words = re.sub(r"[\s_]+", " ", unit.lower())
            if re.search(r"(^|(?<!per) )(min|per$)|^(1|0[.,]1 ?m)$", words) or not parse_unit(unit):
                continue
            if not re.search(r"[^\d\s.,/]", words):
                continue
            is_length = re.match(r"[cmµμu]?m($|[ _](?!(per|s|h|d|day)\b))|h\b", words)
            if _NUMBER.fullmatch(before) and not _TENTHS.fullmatch(before) and is_length:
                continue  # a depth, a height or a duration
            firm = not _DOUBTFUL.fullmatch(words)
            if firm or (last == len(tokens) - 1 and not _NAMES_A_THING.fullmatch(before)):
                rest = f"{spaced[:start].rstrip(' _,:/')} {spaced[end:].lstrip(' _,:')}"
                return rest.strip(), unit, firm
    return name, "", True
