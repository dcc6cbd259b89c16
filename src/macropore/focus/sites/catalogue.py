"""The built-in sites, read from the files in data/."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, Literal

from macropore.focus.sites.crops import FocusCrop

_FILES = (
    "chateaudun hamburg jokioinen kremsmunster okehampton piacenza porto sevilla thiva "
    "krusenberg nasbygard onnestad heia rustad"
)
FIRST_YEAR = 1901  # of FOCUS's weather

# Whose parameters for MACRO the site has: FOCUS's, macropore's own, or a national authority's.
Origin = Literal["focus", "macropore", "national"]


@dataclass(frozen=True, eq=False)
class Site:
    """A place with its soil and crops."""

    name: str
    origin: Origin
    crops: dict[str, FocusCrop]
    first_year: int
    # Of the nine FOCUS sites: the start of PELMO's file names, and FOCUS's account of the soil.
    pelmo_letter: str
    survey: tuple[dict[str, Any], ...]
    # Of a national scenario: the stem of its .bin files, and the parts of its scenario.
    weather_stem: str
    parts: dict[str, Any]

    def ph_at(self, depth_cm: float) -> float | None:
        """The pH in water. The national scenarios state none."""
        bottom_cm = 0.0
        for horizon in self.survey:
            bottom_cm += horizon["thickness_cm"]
            if depth_cm < bottom_cm:
                return horizon["ph"]
        return self.survey[-1]["ph"] if self.survey else None


def bin_names(crop: FocusCrop) -> tuple[str, ...]:
    """MACRO in FOCUS's files of rain and of other weather, if it has the site."""
    shared = SITES[crop.site].weather_stem
    if not (own := crop.weather_stem or shared):
        return ()
    return f"{own}p.bin", f"{shared or own}et.bin"


def read_data(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "data" / f"{name}.toml").read_text("utf-8"))


def by_horizon(columns: Mapping[str, Sequence[Any]]) -> tuple[dict[str, Any], ...]:
    rows = zip(*columns.values(), strict=True)
    return tuple(dict(zip(columns, row, strict=True)) for row in rows)


def _site(facts: dict[str, Any], kinds: dict[str, Any]) -> Site:
    name, parts = facts["name"], facts.get("scenario", {})
    crops = {
        crop: FocusCrop.of(name, crop, kinds[crop] | own) for crop, own in facts["crops"].items()
    }
    origin: Origin = "focus" if any(x.macro_values for x in crops.values()) else "macropore"
    if parts:
        origin = "national"
        parts["soil"] = parts.get("soil", {}) | {"horizons": by_horizon(facts["horizons"])}
    return Site(
        name=name,
        origin=origin,
        crops=crops,
        first_year=facts.get("first_year", FIRST_YEAR),
        pelmo_letter=facts.get("pelmo_letter", ""),
        survey=by_horizon(facts.get("survey", {})),
        weather_stem=facts.get("weather", ""),
        parts=parts,
    )


_KINDS = read_data("crops")
SITES = {site.name: site for site in (_site(read_data(x), _KINDS) for x in _FILES.split())}
FOCUS_SITES = tuple(site for site in SITES.values() if site.origin != "national")
CHATEAUDUN = SITES["Châteaudun"]
CROP_NAMES = tuple(_KINDS)
