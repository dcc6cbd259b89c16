"""Units as people write them in headings, and the one place where they are converted."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

# Powers of length, mass, time, temperature and amount of substance.
Dimension = tuple[int, ...]
_NONE, _LENGTH, _MASS = (0, 0, 0, 0, 0), (1, 0, 0, 0, 0), (0, 1, 0, 0, 0)
_OF_ANYTHING = ()  # a bare "tenths"
_TIME, _TEMPERATURE = (0, 0, 1, 0, 0), (0, 0, 0, 1, 0)

# Spellings in lower case, with their size in SI units.
_SIZES: dict[Dimension, dict[str, float]] = {
    _NONE: {
        "% pct percent procent": 0.01, "‰ permille promille": 1e-3, "ppm": 1e-6, "ppb": 1e-9,
        "1 fraction frac": 1,
    },
    _LENGTH: {
        "um": 1e-6, "mm millimeter millimeters millimetre millimetres": 1e-3,
        "cm centimeter centimeters centimetre centimetres": 0.01, "dm": 0.1,
        "m meter meters metre metres": 1, "km": 1e3, "in inch inches": 0.0254,
        "ft feet": 0.3048, "mi mile miles": 1609.344,
    },
    (2, 0, 0, 0, 0): {"ha hectare": 1e4, "acre ac": 4046.8564224},
    (3, 0, 0, 0, 0): {"ml cc": 1e-6, "l liter litre liters litres": 1e-3},
    _MASS: {
        "ng": 1e-12, "ug mcg": 1e-9, "mg": 1e-6, "cg": 1e-5, "dg": 1e-4, "g gram grams": 1e-3,
        "dag": 0.01, "kg": 1, "tonne": 1e3, "lb lbs": 0.45359237, "oz": 0.028349523125,
    },
    _TIME: {
        "s sec sek second seconds sekund": 1, "min mn minute minutes": 60,
        "h hr hrs hour hours stunden heures": 3600, "wk week weeks wochen semaines veckor": 604800,
        "d day days dag_ dagar dagen dygn tag tage j_ jour jours días giorni": 86400,
        "month months": 2629800, "y yr year years": 31557600,
    },
    _TEMPERATURE: {"c celsius": 1, "k kelvin": 1, "f fahrenheit": 5 / 9},
    (0, 0, 0, 0, 1): {"nmol": 1e-9, "umol": 1e-6, "mmol": 1e-3, "cmol": 0.01, "mol": 1},
    (1, 0, -1, 0, 0): {"kn kt kts knot knots": 1852 / 3600, "mph": 0.44704},
    (-1, 1, -2, 0, 0): {
        "pa": 1, "hpa mbar mb": 100, "kpa": 1e3, "bar": 1e5, "mpa": 1e6, "mmhg": 133.322,
    },
    (2, 1, -2, 0, 0): {
        "j joule joules": 1, "kj": 1e3, "mj": 1e6, "wh": 3600, "kwh": 3.6e6, "cal": 4.184,
    },
    (0, 1, -2, 0, 0): {"ly langley langleys": 41840},
    (2, 1, -3, 0, 0): {"w watt watts": 1, "kw": 1e3},
}  # fmt: skip
# A trailing underscore marks a spelling that holds only below the line: mm/j is mm a day.
_ATOMS = {
    spelling: (size, dimension)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_ZERO_K = {"c": 273.15, "f": 459.67 * 5 / 9, "k": 0.0}
_SIGNS = str.maketrans("µμ¹²³−⁻–×º˚·⋅_", "uu123---x°°   ", "^(){}")
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"\*\*": "",
        "℃": "c",
        "℉": "f",
        r"(°|\b(degrees?|degres?|grader|grad|deg|dg|o))\.? ?"
        r"(?=(c|f|k|celsius|fahrenheit|kelvin)\b)": "",
        r"^(°|deg|degrees?)$": "c",
        r"^(in|en|i) (?!(per|h|hr|hour|d|day)\b)(?=[a-z%\d])": "",
        r"(?<=[gbl]) ?(a\.? ?[sie]\.?|o[cm]|c|soil|d[wm])(?=$|[ /])": "",
        r"per ?cent": "%",
        r"^(vol|mass|wt|weight)[-. ]*%$|^% ?(vol\.?|v/v|w/w|wt|mass|d[wm])$": "%",
        r" of water( equivalent)?$": "",
        r"\b(c?m) ?sq\b\.?|\bsq\.? ?(c?m)\b": r"\1\g<2>2",
        r"\b([kh]) pa\b": r"\1pa",
        r"^([km]) j\b": r"\1j",
        r"\b(k?w)[- ]hr?\b": r"\1h",
        r"^(k?wh?|[km]?j)(c?m-?2)": r"\1 \2",
        r"^(mm|km|m)(s|h|d)(-1)?$": r"\1 \2",
        r"^kph$": "km h",
        r"^mp/h$": "mph",
        r"^(da|daltons?)$": "g/mol",
        r"^(lbs?|oz) ?/ ?a$": r"\1/acre",
        r"^t(?=[/ ](m-?3|ha))": "tonne",
        r"^g/100 ?g$": "%",
    }.items()
]
_SCALES = {
    0.1: r"^(0[., ]10?|1[/ ]10|tenths?( of( an?)?)?|(in )?zehntel|(en )?dixièmes?( de)?)"
    r" ?(?![\d.,])"
    r"| ?[*x/] ?10$| ?[*x] ?0[.,]1$|^10 ?[*x] ?",
    0.01: r"^(0[., ]01|1/100|hundredths?( of( an?)?)?) ?(?![\d.,])| ?[*x/] ?100$",
}


class Unit(NamedTuple):
    size: float
    dimension: Dimension
    zero: float = 0.0  # of a scale of temperature, in kelvin
    ratio_of: Dimension = _NONE  # g/g and m³/m³ are both pure numbers, but not the same one


class Conversion(NamedTuple):
    """Call it with a number or an array."""

    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, value: Any) -> Any:
        return value * self.factor + self.offset


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """None if the text is not a unit that we know.

    All that follows the first part divides it, so mg/m2/h, mg m-2 h-1 and mg_m2_h are the same.
    """
    if len(text) > 60:
        return None
    plain = " ".join(text.translate(_SIGNS).lower().split())
    scale = 1.0
    for size, pattern in _SCALES.items():
        plain, found = re.subn(pattern, "", plain, count=1)
        scale *= size if found else 1
    for spelling, usual in _RESPELT:
        plain = spelling.sub(usual, plain)
    parts = [part for part in re.split(r"[ /.*]+", re.sub(r"^per ", "1/", plain)) if part]
    parts = [part for part in parts if part not in ("per", "pro", "par")]
    dimension: Dimension = _NONE
    size, above = scale, dimension
    for position, part in enumerate(parts):
        if position and part == "1":  # mm_h_1
            continue
        if not (atom := re.fullmatch(r"(1$|[a-z%‰]+)(-?[123])?", part)):
            return None
        known = (position and _ATOMS.get(atom[1] + "_")) or _ATOMS.get(atom[1])
        if not known:
            return None
        power = -abs(int(atom[2] or 1)) if position else int(atom[2] or 1)
        size *= known[0] ** power
        dimension = tuple(a + power * b for a, b in zip(dimension, known[1], strict=True))
        above = above if position else dimension
    if not parts or parts == ["1"]:
        return None if scale == 1 else Unit(scale, _OF_ANYTHING)
    zero = _ZERO_K.get(parts[0][0], 0.0) if dimension == _TEMPERATURE else 0.0
    return Unit(size, dimension, zero, above if dimension == _NONE else _NONE)


def conversion(unit: str, target: str) -> Conversion:
    """From `unit` to `target`. A `ValueError` gives the cause.

    No unit means the target's. A dash is a pure number: as a target, it takes 20 % for 0.2.
    """
    if unit in ("", target) or (unit == "-" and target != "%"):
        return Conversion()
    have, want = (Unit(1, _NONE) if x in ("", "-", "1") else parse_unit(x) for x in (unit, target))
    if not have:
        raise ValueError(f"the unit {unit} is not known")
    if have.dimension == _OF_ANYTHING:
        return Conversion(have.size)
    if (
        not want
        or have.dimension != want.dimension
        or len({have.ratio_of, want.ratio_of} - {_NONE}) > 1
    ):
        raise ValueError(f"{unit} cannot be converted to {target.strip('-') or 'a pure number'}")
    # Only as a soil's density is Mg a megagram, and not a milligram with a capital.
    mega = 1e9 if unit.startswith("Mg") and want.size > 100 else 1
    factor, offset = mega * have.size / want.size, (have.zero - want.zero) / want.size
    return Conversion(float(f"{factor:.15g}"), float(f"{offset:.13g}"))


@lru_cache(maxsize=4096)
def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except ValueError:
        return False
    return True
