"""A crop as one site grows it."""

from dataclasses import dataclass
from typing import Any

from macropore.scenario import AnnualCrop, PerennialCrop, Season

# The order of a crop's `macro` values in the sites' files. Grass has the last five.
_MACRO_FIELDS = (
    "harvest_leaf_area",
    "growth_form",
    "senescence_form",
    "young_leaf_area",
    "young_root_depth_m",
    "shallow_roots_pct",
    "root_adaptability",
    "critical_tension_m",
    "canopy_capacity_mm",
    "wet_canopy_factor",
)
_SEASON_FIELDS = ("emergence_day", "growth_day", "full_leaf_day", "harvest_day")

# Potential evaporation is given, so these play no part. They are as MACRO in FOCUS writes them.
IDLE_IN_ANNUALS = {
    "young_height_m": 0,
    "max_height_m": 0,
    "stomatal_resistance_s_per_m": 0,
    "half_vapour_deficit_pa": 50,
}
IDLE_IN_PERENNIALS = {"height_m": 0.2, "surface_resistance_s_per_m": 50}


@dataclass(frozen=True)
class FocusCrop:
    """Its growth at the site, and what it does to reference weather."""

    site: str
    name: str
    other_names: tuple[str, ...]
    includes: tuple[str, ...]
    leaf_area: float
    root_depth_m: float
    seasons: tuple[Season, ...]  # none if it is green all year
    senescence_days: tuple[int, ...]  # one for each season; none at the Nordic sites
    mid_factor: float
    end_factor: float
    keeps_roots: bool  # from one year to the next
    irrigated: bool
    irrigation_days: tuple[int, int]  # the first and last, for a crop without seasons
    footprint_name: str
    # MACRO in FOCUS calls the crop's own weather files <stem>p.bin and <stem>et.bin.
    weather_stem: str
    # MACRO in FOCUS's other parameters, where it has the site.
    macro_values: dict[str, float]

    @classmethod
    def of(cls, site: str, name: str, facts: dict[str, Any]) -> "FocusCrop":
        """From its entries in crops.toml and in the site's file."""
        seasons = (dict(zip(_SEASON_FIELDS, x, strict=True)) for x in facts.get("seasons", ()))
        values = facts.get("macro", ())
        return cls(
            site=site,
            name=name,
            other_names=tuple(facts.get("other_names", ())),
            includes=tuple(facts.get("includes", ())),
            leaf_area=facts["leaf_area"],
            root_depth_m=facts["root_depth_m"],
            seasons=tuple(map(Season.from_dict, seasons)),
            senescence_days=tuple(facts.get("senescence", ())),
            mid_factor=facts["factors"][0],
            end_factor=facts["factors"][1],
            keeps_roots=facts.get("perennial", False),
            irrigated=facts.get("irrigated", False),
            irrigation_days=tuple(facts.get("irrigation_days", (1, 366))),
            footprint_name=facts["footprint"],
            weather_stem=facts.get("weather", ""),
            macro_values=dict(zip(reversed(_MACRO_FIELDS), reversed(values), strict=False)),
        )

    @property
    def parameters(self) -> AnnualCrop | PerennialCrop:
        """As MACRO in FOCUS 5.5.4 has it. At other sites `build_scenario` estimates them."""
        idle = IDLE_IN_ANNUALS if self.seasons else IDLE_IN_PERENNIALS
        return self.vegetation(self.macro_values | idle)

    def vegetation(self, others: dict[str, Any]) -> AnnualCrop | PerennialCrop:
        """The site's leaves, roots and dates, with `others` for the remaining parameters."""
        values = others | {"name": self.name}
        if not self.seasons:
            sizes = {"leaf_area": self.leaf_area, "root_depth_m": self.root_depth_m}
            return PerennialCrop.from_dict(values | sizes)
        sizes = {"max_leaf_area": self.leaf_area, "max_root_depth_m": self.root_depth_m}
        return AnnualCrop.from_dict(values | sizes | {"seasons": self.seasons})
