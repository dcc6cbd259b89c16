"""Monthly statistics of known places."""

import math
import tomllib
import unicodedata
from importlib.resources import files
from typing import Any, NamedTuple

from macropore.errors import InputError, quoted
from macropore.scenario import Climate

# Rounded means of the 20 assessment years of the FOCUS groundwater weather for Châteaudun, as
# FOCUS PELMO has it. The evaporation is that of the reference crop: it holds no crop factor.
# Its years differ less than real ones, unlike those of CLIMATES["Châteaudun"].
CHATEAUDUN = Climate(
    rain_mm=(51, 49, 55, 48, 73, 46, 56, 40, 54, 66, 50, 60),
    wet_days=(17, 15, 17, 15, 15, 12, 11, 10, 12, 15, 14, 17),
    temperature_c=(3.9, 4.6, 7.6, 9.7, 13.6, 16.8, 19.4, 19.1, 16.2, 12.1, 7.2, 4.9),
    temperature_range_c=(5.2, 6.6, 7.9, 9.4, 10.0, 10.1, 11.1, 11.3, 10.3, 8.0, 6.3, 5.0),
    evaporation_mm=(19, 26, 49, 74, 97, 111, 129, 115, 73, 42, 21, 18),
)


class Location(NamedTuple):
    """A place whose climate is built in."""

    name: str
    latitude_deg: float
    longitude_deg: float
    climate: Climate


def _location(name: str, facts: dict[str, Any]) -> Location:
    latitude, longitude = facts.pop("latitude_deg"), facts.pop("longitude_deg")
    return Location(name, latitude, longitude, Climate.from_dict(facts))


_FACTS = tomllib.loads((files(__package__) / "climates.toml").read_text("utf-8"))
LOCATIONS = {name: _location(name, facts) for name, facts in _FACTS.items()}
CLIMATES = {name: location.climate for name, location in LOCATIONS.items()}


def find_location(name: str) -> Location:
    """One of the nine FOCUS sites, by its name or the start of it, with or without accents."""
    typed = _plain(name.strip())
    found = [x for x in LOCATIONS if typed and any(y.startswith(typed) for y in spellings(x))]
    if len(found) != 1:
        raise InputError(f"unknown climate {quoted(name)}; built in: {', '.join(LOCATIONS)}")
    return LOCATIONS[found[0]]


def nearest_location(latitude_deg: float, longitude_deg: float) -> Location:
    """By distance over the globe. The nearest site need not have the most similar climate."""

    def cosine_of_arc(location: Location) -> float:
        here, there = math.radians(latitude_deg), math.radians(location.latitude_deg)
        apart = math.radians(longitude_deg - location.longitude_deg)
        return math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(apart)

    return max(LOCATIONS.values(), key=cosine_of_arc)


def spellings(name: str) -> tuple[str, str]:
    """A place's name on a keyboard without its accents: kremsmunster and kremsmuenster."""
    doubled = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa"})
    return _plain(name), _plain(name.casefold().translate(doubled))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(x for x in letters if not unicodedata.combining(x))
