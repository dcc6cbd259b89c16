"""Crop and site names as people type them: in part, in any letter case, without accents."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from macropore.errors import InputError, Problems, quoted
from macropore.focus.sites.catalogue import CHATEAUDUN, FOCUS_SITES, SITES, Site
from macropore.focus.sites.crops import FocusCrop
from macropore.weather.climates import spellings

ALL = "all"


def find_site(text: str) -> Site:
    return SITES[_match(text, {name: spellings(name) for name in SITES}, "soil")]


def find_crop(text: str, site: Site = CHATEAUDUN) -> FocusCrop:
    """The crop meant by "Cereals, winter", "win, cer", "winter cereals" or "sugarbeet"."""
    return _grown_at(site, _crop_name(text, [site]))


def find_crops(crop: str, sites: str = "") -> tuple[FocusCrop, ...]:
    """A crop at each site of "Hamburg | Porto", or at Châteaudun if none is named.

    "all" stands for every FOCUS site that grows the crop. Any other site must grow it.
    """
    parts = [part.strip() for part in sites.split("|") if part.strip()] or [CHATEAUDUN.name]
    named: dict[str, Site] = {}
    problems = Problems()
    for part in parts:
        if part.casefold() != ALL:
            with problems.collect():
                named[part] = find_site(part)
    problems.refuse()
    everywhere = FOCUS_SITES if any(part not in named for part in parts) else ()
    name = _crop_name(crop, [*named.values(), *everywhere])
    growing = [site for site in everywhere if name in site.crops]
    chosen = (site for part in parts for site in ([named[part]] if part in named else growing))
    found = []
    for site in dict.fromkeys(chosen):
        with problems.collect():
            found.append(_grown_at(site, name))
    problems.refuse()
    return tuple(found)


def _crop_name(text: str, sites: Iterable[Site]) -> str:
    """The crops of these sites come first, so that a short name need only be clear among them."""
    # A name in full is never taken for the start of another.
    if exact := _full_names().get(_words(text)):
        return exact
    local, known = _crop_spellings(sites), _crop_spellings(SITES.values())
    elsewhere = not _fitting(text, local) and len(_fitting(text, known)) == 1
    return _match(text, known if elsewhere else local, "crop")


@cache
def _full_names() -> dict[tuple[str, ...], str]:
    crops = {name: crop for site in SITES.values() for name, crop in site.crops.items()}
    return {
        _words(way): name
        for name, crop in crops.items()
        for way in (name, *crop.other_names, *crop.includes)
    }


def _words(text: str) -> tuple[str, ...]:
    """In any order."""
    return tuple(sorted(_parts(text.replace(" ", ","))))


def _crop_spellings(sites: Iterable[Site]) -> dict[str, Sequence[str]]:
    crops = {name: crop for site in sites for name, crop in site.crops.items()}
    return {name: (name, *crops[name].other_names, *name.split("/")) for name in sorted(crops)}


def _grown_at(site: Site, name: str) -> FocusCrop:
    if name not in site.crops:
        others = ", ".join(other.name for other in SITES.values() if name in other.crops)
        raise InputError(f"unknown crop '{name}' at {site.name}; it is grown at {others}")
    return site.crops[name]


def _fitting(text: str, names: Mapping[str, Sequence[str]]) -> list[str]:
    typed = _parts(text)
    return [name for name, ways in names.items() if any(_begins(way, typed) for way in ways)]


def _match(text: str, names: Mapping[str, Sequence[str]], what: str) -> str:
    found = _fitting(text, names)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"the {what} {quoted(text)} could be " + " or ".join(map(repr, found)))
    raise InputError(f"unknown {what} {quoted(text)}; built in: " + "; ".join(names))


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
