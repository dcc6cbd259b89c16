"""The units in which measurements come, and their factors to the units of the outputs."""

import re

from macropore.errors import InputError

_FACTORS: dict[str, dict[str, float]] = {
    "mm": {"mm": 1, "cm": 10, "m": 1e3, "l/m2": 1},
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3},
    "mg m-2": {"mg/m2": 1, "ug/m2": 1e-3, "g/m2": 1e3, "mg/ha": 1e-4, "g/ha": 0.1, "kg/ha": 100},
    "mg m-3": {"mg/m3": 1, "ug/l": 1, "ng/l": 1e-3, "mg/l": 1e3, "g/m3": 1e3, "g/l": 1e6},
    "m3 m-3": {"m3/m3": 1, "cm3/cm3": 1, "%": 1e-2, "vol%": 1e-2},
    "%": {"%": 1},
    "degC": {"degc": 1, "°c": 1, "dgc": 1},
}
_FACTORS |= {
    f"{amount} h-1": {
        f"{unit}/{time}": factor / hours
        for unit, factor in _FACTORS[amount].items()
        for time, hours in {"h": 1, "d": 24, "day": 24}.items()
    }
    for amount in ("mm", "mg m-2")
}
_SPELLING = str.maketrans({"µ": "u", "μ": "u", "²": "2", "³": "3", "−": "-", "^": None})
_IN_BRACKETS = re.compile(r"[(\[（]([^()\[\]]*)[)\]）]\s*$")


def split_unit(label: str) -> tuple[str, str]:
    """A column's name, and the unit at its end: any in brackets, or else a known one."""
    if found := _IN_BRACKETS.search(label):
        return label[: found.start()].rstrip(), found[1].strip()
    name, _, last = label.strip().rpartition(" ")
    # A bare cm or m is more likely to end a depth.
    known = {unit for factors in _FACTORS.values() for unit in factors} - {"cm", "m"}
    return (name, last) if name and _plain(last) in known else (label, "")


def factor_to(target: str, unit: str) -> float:
    """What a value in `unit` is multiplied by to be in `target`. No unit means the same one."""
    if _plain(unit) in ("", "-", _plain(target)):
        return 1.0
    if factor := _FACTORS.get(target, {}).get(_plain(unit)):
        return factor
    hint = "give the factor as scale"
    if _plain(unit) in _FACTORS.get(target.removesuffix(" h-1"), {}):
        hint = 'for amounts collected between samples, set sampling = "sum"'
    raise InputError(f"the values are in {unit}, and the simulated ones in {target}; {hint}")


def _plain(unit: str) -> str:
    """`mg m-2 h-1` becomes `mg/m2/h`."""
    unit = re.sub(r"\s([a-z]+)-(\d)", r"/\1\2", unit.lower().translate(_SPELLING))
    return re.sub(r"(?<=[a-z])1|\s", "", unit)
