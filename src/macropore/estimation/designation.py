"""FAO horizon designations, reduced to the kinds that the rules tell apart."""

import re
from typing import Literal

from macropore.errors import quoted

# "A" is a bare A, and "Ax" any other that is not tilled, such as Ah or AB. "B" includes E, and
# "O" includes H.
Kind = Literal["At", "Ap", "A", "Ax", "B", "Bpan", "BC", "C", "O", "R"]
TOPSOIL = ("At", "Ap", "A", "Ax")

_PLOUGH_PAN = re.compile(r"(b|plough|plow)[ -]?pan\d?", re.IGNORECASE)
_FORM = re.compile(r"(?:\d|I{1,3}|IV)? ?([OHAEBCR])'?[/-]?([OHAEBCR]?)([a-z]{0,4})")


def kind_of(name: str) -> Kind:
    """The kind of Ap2, 2Btg, BCk and the like. A `ValueError` gives the cause."""
    if _PLOUGH_PAN.fullmatch(name):
        return "Bpan"
    text = re.sub(r"(?<=[A-Za-z]) ?\d+|[()]", "", name)
    if text.isupper() or text.islower():  # The letter case then says nothing.
        text = re.sub(r"^([\di]* ?[ohaebcr](?:[/-]?[ebc])?)", lambda m: m[1].upper(), text.lower())
    if not (found := _FORM.fullmatch(text)):
        raise ValueError(
            f"{quoted(name)} is not an FAO horizon designation, such as Ap, Bt, BC, 2Cg, H or R"
        )
    master, second, suffixes = found.groups()
    if master == "A":
        if "b" in suffixes:  # buried
            return "B"
        if suffixes.startswith("t") or "p" in suffixes:
            return "At" if suffixes.startswith("t") else "Ap"
        return "Ax" if second or suffixes else "A"
    if master in "BE":
        return "BC" if master + second == "BC" else "B"
    return "O" if master in "OH" else "C" if master == "C" else "R"
