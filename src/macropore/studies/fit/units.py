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
_KNOWN = {unit for factors in _FACTORS.values() for unit in factors}
# Units without a factor, which must be refused and not taken for a part of the name.
_OTHER_UNIT = re.compile(r"([nmuk]?g|[cm]?m[23]?|m?l|[nmu]?mol)/.+|pp[mb]|[hk]pa|mbar")
_SPELLING = str.maketrans("µμ¹²³−⁻", "uu123--", "^")
_IN_BRACKETS = re.compile(r"[(\[（]([^()\[\]]*)[)\]）]\s*$")
# As in conc_mg_l, or flow_mm_per_day.
_JOINED = re.compile(
    r"_((?:[nuµmk]?g_(?:per_)?(?:l|kg|ha|m2|m3)|mm)(?:_(?:per_)?(?:h|d|day))?)\s*$", re.IGNORECASE
)
# The last word, with any such as m-2 h-1 after it.
_AT_THE_END = re.compile(r"\s(\S+(?: [a-zA-Z]{1,3}\^?[-−⁻][123¹²³])*)$")


def split_unit(label: str) -> tuple[str, str]:
    """A column's name, and the unit at its end: any in brackets, or what reads as one."""
    if found := _IN_BRACKETS.search(label):
        return label[: found.start()].rstrip(), found[1].strip()
    if found := _JOINED.search(label):
        return label[: found.start()], re.sub("_(per_)?", "/", found[1], flags=re.IGNORECASE)
    if not (found := _AT_THE_END.search(label.strip())):
        return label, ""
    name, unit = label.strip()[: found.start()].rstrip(), found[1]
    if _plain(unit) in ("cm", "m"):
        # After a number it ends a depth, and a capital M is more likely a replicate.
        is_unit = unit.islower() and not name[-1].isdigit()
    else:
        is_unit = _plain(unit) in _KNOWN or bool(_OTHER_UNIT.fullmatch(_plain(unit)))
    return (name, unit) if is_unit else (label, "")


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
