"""Crop and soil names as people type them: in part, in any letter case, without accents."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from macropore.errors import InputError
from macropore.focus.sites.crops import CROPS, FocusCrop

SOIL = "Châteaudun"


def find_crop(text: str) -> FocusCrop:
    """The crop meant by "Cereals, winter", "win, cer", "winter cereals" or "sugarbeet"."""
    spellings = {name: (name, crop.old_name, *name.split("/")) for name, crop in CROPS.items()}
    return CROPS[_match(text, spellings, "crop")]


def find_soil(text: str) -> str:
    return _match(text, {SOIL: (SOIL,)}, "soil")


def _match(text: str, spellings: Mapping[str, Sequence[str]], what: str) -> str:
    typed = _parts(text)
    found = [name for name, ways in spellings.items() if any(_begins(way, typed) for way in ways)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"the {what} '{text}' could be " + " or ".join(f"'{n}'" for n in found))
    raise InputError(f"unknown {what} '{text}'; built in: " + "; ".join(spellings))


def _parts(text: str) -> list[str]:
    """What stands between the commas, as bare lower-case letters and digits."""
    plain = unicodedata.normalize("NFKD", text).casefold()
    return [letters for part in plain.split(",") if (letters := re.sub(r"[\W_]", "", part))]


def _begins(name: str, typed: list[str]) -> bool:
    """Whether each typed part begins a part of the name, or one begins them all run together."""
    return bool(typed) and any(
        (len(typed) <= len(parts) and all(map(str.startswith, parts, typed)))
        or "".join(parts).startswith("".join(typed))
        for parts in itertools.permutations(_parts(name))
    )
