"""MACRO-DB: the 72 Swedish profiles, the 22 climate zones, and sorption in the subsoil."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from macropore.errors import InputError, Place, quoted
from macropore.estimation.survey import TEXTURE, Profile, bulk_density, surveyed
from macropore.estimation.values import Values

# Clay, silt and sand, in %.
TEXTURES = {
    "1": (8, 13, 79),
    "3": (18, 75, 7),
    "4": (46, 27, 27),
    "2a": (14, 32, 54),
    "2b": (22, 51, 27),
}
TOPSOIL_CARBON_PCT = {"h": 5.2, "n": 2.6, "u": 1.3}
SUBSOIL_CARBON_PCT = (0.5, 0.3, 0.1)
DEPTHS_CM = (0, 6, 30, 60, 100, 200)
SUBSOILS = {
    "rock": ("B", "R1", "R2"),
    "glaciofluvial": ("B", "C1", "C2"),
    "clay/silt": ("B", "BC", "C"),
    "till": ("B1", "B2", "BC"),
    "sedimentary rock": ("B", "R1", "R2"),
    "alluvial": ("B", "BC", "C"),
}

_MATERIAL_NAMES = {
    "rock": ("berg", "bedrock", "hard rock"),
    "glaciofluvial": ("isälvssediment", "glaciofluvial sediment", "glacial river sediment"),
    "clay/silt": ("ler/silt", "lera/silt", "clay and silt"),
    "till": ("morän", "moraine", "glacial till"),
    "sedimentary rock": ("sedimentärt berg",),
    "alluvial": ("älv- och svämsediment", "svämsediment", "alluvial sediment", "alluvium"),
}
_HUMUS_NAMES = {
    "u": ("low", "mullfattig", "mf", "något mullhaltig", "nmh"),
    "n": ("medium", "moderate", "måttligt mullhaltig", "mmh"),
    "h": ("high", "mullrik", "mr", "mycket mullrik", "mycket mr", "mineralblandad mulljord",
          "mulljord"),
}  # fmt: skip

# R in mm/day, and the zone's name.
ZONES = {
    "1a": (1.47, "Skåne och Hallands slättbygd, Skånedelen"),
    "1b": (1.47, "Skåne och Hallands slättbygd, Hallandsdelen"),
    "2a": (1.47, "Sydsvenska mellanbygden, Skånedelen"),
    "2b": (1.47, "Sydsvenska mellanbygden, Blekinge- och Kalmardelen"),
    "3": (1.14, "Öland och Gotland"),
    "4": (1.14, "Östgötaslätten"),
    "5a": (1.47, "Vänerslätten, södra delen"),
    "5b": (1.14, "Vänerslätten, norra delen"),
    "6": (1.14, "Mälar- och Hjälmarbygden"),
    "7a": (1.47, "Sydsvenska höglandet, västra delen"),
    "7b": (1.14, "Sydsvenska höglandet, östra delen"),
    "8": (1.14, "Östsvenska dalbygden"),
    "9": (1.47, "Västsvenska dalbygden"),
    "10": (1.14, "Södra Bergslagen"),
    "11": (1.91, "Västsvenska dalsjöområdet"),
    "12": (1.14, "Norra Bergslagen"),
    "13": (1.14, "Östra Dalarna och Gästrikland"),
    "14": (1.25, "Kustlandet i nedre Norrland"),
    "15": (1.25, "Kustlandet i övre Norrland"),
    "16": (1.25, "Nordsvenska mellanbygden"),
    "17": (1.25, "Jämtländska silurområdet"),
    "18": (1.25, "Fjäll- och moränområdet"),
}


class Classes(NamedTuple):
    """What chooses a profile. `drained` is None where it makes no difference."""

    parent_material: str
    texture_class: str
    humus_class: str
    drained: bool | None


# For each parent material: its textures, whether they are drained, and their hydrologic class.
_VARIANTS: dict[str, list[tuple[str, bool | None, int]]] = {
    "rock": [(texture, None, 3) for texture in TEXTURES],
    "glaciofluvial": [("1", None, 1)],
    "clay/silt": [("4", False, 2)],
    "till": [
        ("1", None, 2),
        ("3", False, 2),
        ("3", True, 3),
        ("4", True, 3),
        ("2a", False, 2),
        ("2b", False, 2),
        ("2b", True, 3),
    ],
    "sedimentary rock": [(texture, None, 1) for texture in TEXTURES],
    "alluvial": [(texture, None, 4) for texture in TEXTURES],
}
# The hydrologic class of each profile, in the order of MACRO-DB's numbers.
PROFILES = {
    Classes(material, texture, humus, drained): hydrologic_class
    for material, variants in _VARIANTS.items()
    for humus in TOPSOIL_CARBON_PCT
    for texture, drained, hydrologic_class in variants
}


def find_classes(material: str, texture: str, humus: str, drained: bool | None) -> Classes:
    """The profile that Swedish or English class names mean."""
    material = _named(material, _MATERIAL_NAMES, "parent_material")
    texture = _named(texture, dict.fromkeys(sorted(TEXTURES), ()), "texture_class")
    humus = _named(humus, _HUMUS_NAMES, "humus_class")
    found = [
        classes
        for classes in PROFILES
        if classes[:3] == (material, texture, humus)
        and (drained is None or classes.drained in (None, drained))
    ]
    if len(found) > 1:
        cause = f"{material} of texture class {texture} needs drained: yes or no"
        raise InputError.at(Place(key=("drained",)), cause)
    if not found:
        words = {None: "", True: " drained", False: " undrained"}
        known = ", ".join(name + words[state] for name, state, _ in _VARIANTS[material])
        raise InputError.at(
            Place(key=("texture_class",)),
            f"MACRO-DB has no{words[drained]} {material} of texture class {texture}; "
            f"it has {known}",
        )
    return found[0]


def profile(classes: Classes, name: str, place: Place) -> Profile:
    """One of the 72, as a survey would describe it."""
    number = list(PROFILES).index(classes) + 1
    names = ("At", "Ap", *SUBSOILS[classes.parent_material])
    carbons = (*[TOPSOIL_CARBON_PCT[classes.humus_class]] * 2, *SUBSOIL_CARBON_PCT)
    horizons = []
    for each, top, bottom, carbon in zip(names, DEPTHS_CM, DEPTHS_CM[1:], carbons, strict=False):
        known = Values({})
        for fraction, value in zip(TEXTURE, TEXTURES[classes.texture_class], strict=True):
            known.offer(fraction, value, f"MACRO-DB texture class {classes.texture_class}")
        known.offer("oc_pct", carbon, f"MACRO-DB profile {number}")
        density = bulk_density(carbon, known.number("clay_pct"), (top + bottom) / 2)
        known.offer("bulk_density", density, "MACRO-DB eq. 1")
        horizons.append(surveyed(place, each, top, bottom, known))
    options = {"scheme": "macro-db", "hydrologic_class": str(PROFILES[classes])}
    return Profile(name or f"MACRO-DB {number}", place, tuple(horizons), options, number)


def excess_rain(zone: str) -> float:
    """R in mm/day, for a zone's code or its name."""
    names = {code: (name,) for code, (_, name) in ZONES.items()}
    return ZONES[_named(zone, names, "climate_zone")][0]


def bare(text: str) -> str:
    """Lower-case letters and digits, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _named(text: str, names: Mapping[str, tuple[str, ...]], what: str) -> str:
    for name, others in names.items():
        if bare(text) in map(bare, (name, *others)):
            return name
    short = what != "climate_zone"
    known = (f"{name} ({more[0]})" if more and short else name for name, more in names.items())
    cause = f"it is {quoted(text)} but must be one of {', '.join(known)}"
    raise InputError.at(Place(key=(what,)), cause)
