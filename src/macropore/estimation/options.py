"""What the rules need to know besides the horizons."""

from typing import Any, Literal, Self, get_args

from pydantic import field_validator, model_validator

from macropore.errors import InputError, Place
from macropore.formats.tables.table import plain_name
from macropore.scenario.declaration import Model, parameter

Scheme = Literal["footprint", "macro5", "macro-db", "moeys"]
LandUse = Literal["conventional", "reduced-till", "no-till", "perennial"]
FlowTree = Literal["2009", "2007"]
SoilClimate = Literal["temperate", "aridic", "torric", "cryic", "pergelic"]

_CHOICES = {
    "scheme": Scheme,
    "land_use": LandUse,
    "flow_tree": FlowTree,
    "soil_climate": SoilClimate,
}
_OTHER_SPELLINGS = {
    "arable": "conventional",
    "conventionaltill": "conventional",
    "reduced": "reduced-till",
    "zerotill": "no-till",
    "cropland": "conventional",
    **dict.fromkeys(("grassland", "pasture"), "perennial"),
}
_ONLY_LATER_TREE = ("soil_climate", "trafficked")
_ONLY_FLOW_CLASSES = (*_ONLY_LATER_TREE, "flow_tree", "manure", "tillage_depth_cm")
_ONLY_FOOTPRINT = ("harrowed_cm", "plough_pan_cm", "stone_porosity")


class Options(Model):
    """The site and its management. Each can also be a column of the table, for one profile."""

    scheme: Scheme | None = parameter(
        "", "", "The rules; left out, footprint, or macro-db for a table of its classes", None
    )
    crop: str | None = parameter(
        "", "", "A crop, or bare soil; left out, winter cereals, or grass if perennial", None
    )
    land_use: LandUse | None = parameter(
        "", "", "Left out, perennial under a perennial crop and otherwise conventional", None
    )
    hydrologic_class: str | None = parameter(
        "", "", "FOOTPRINT's L to Y, or MACRO-DB's 1 to 4; left out, free drainage", None
    )
    climate_zone: str | None = parameter(
        "", "", "FOOTPRINT's 1 to 16, or MACRO-DB's 1a to 18", None
    )
    excess_rain_mm_per_day: float | None = parameter(
        "",
        "mm/day",
        "R, rain less evaporation at field capacity; left out, the zone's",
        None,
        above=0,
        most=20,
    )
    drain_depth_m: float | None = parameter(
        "DRAINDEP", "m", "Drain depth; left out, the class's", None, least=0.05, most=2
    )
    drain_spacing_m: float | None = parameter(
        "SPACE", "m", "Drain spacing; left out, Hooghoudt's", None, least=0.1, most=1e4
    )
    outflow_rate_per_h: float | None = parameter(
        "GWFLUX",
        "1/h",
        "Outflow per height of water table; left out, from R",
        None,
        least=0,
        most=10,
    )
    root_depth_m: float | None = parameter(
        "ROOTMAX",
        "m",
        "Greatest root depth; left out, from crop and soil",
        None,
        least=0.01,
        most=2,
    )
    critical_tension_m: float | None = parameter(
        "WATEN",
        "m",
        "Where drought stress begins; left out, from crop and soil",
        None,
        above=0,
        most=1000,
    )
    irrigation_deficit_mm: float | None = parameter(
        "CRITDEF", "mm", "Deficit at which the field is irrigated, if it is", None, above=0
    )
    flow_tree: FlowTree = parameter("", "", "The decision tree for flow classes", "2009")
    soil_climate: SoilClimate = parameter(
        "", "", "Earthworms are rare in all but a temperate one", "temperate"
    )
    manure: bool = parameter("", "", "Manure is added", False)
    trafficked: bool | None = parameter(
        "", "", "Machines compact the topsoil; left out, on all but perennial land", None
    )
    tillage_depth_cm: float | None = parameter(
        "",
        "cm",
        "Depth to which burrows are destroyed; left out, from the horizons",
        None,
        least=0,
        most=200,
    )
    harrowed_cm: float | None = parameter(
        "",
        "cm",
        "Make this much of the top horizon an At; left out, 6 if tilled",
        None,
        least=0,
        most=30,
    )
    plough_pan_cm: float = parameter(
        "", "cm", "Make this much of the horizon under the Ap a Bpan", 0.0, least=0, most=50
    )
    stone_porosity: float | None = parameter(
        "", "", "Left out, 0.1 in the classes L, M and N, and otherwise 0", None, least=0, most=1
    )
    layers: int | None = parameter(
        "", "", "Numerical layers; left out, they thicken with depth", None, least=2, most=100_000
    )

    profile_depth_cm: float | None = parameter(
        "",
        "cm",
        "Depth simulated; left out, the class's, or the survey's in a lysimeter",
        None,
        least=5,
        most=1000,
    )
    lysimeter: bool | None = parameter(
        "", "", "The base seeps only when saturated; left out, only in the scheme moeys", None
    )
    water_table_depth_cm: float | None = parameter(
        "",
        "cm",
        "Depth of the water table at the start; left out, the base",
        None,
        least=0,
        most=1e4,
    )
    latitude_deg: float | None = parameter(
        "PHI", "°N", "Latitude; left out, the weather's, or 50", None, least=-90, most=90
    )
    emergence_day: int | None = parameter(
        "IDSTART", "day", "Emergence; left out, the crop's", None, least=1, most=366
    )
    full_leaf_day: int | None = parameter(
        "IDMAX",
        "day",
        "Greatest leaf area; left out, it follows the others",
        None,
        least=1,
        most=366,
    )
    harvest_day: int | None = parameter(
        "IHARV", "day", "Harvest; left out, the crop's", None, least=1, most=366
    )

    @field_validator(*_CHOICES, mode="before")
    @classmethod
    def _any_spelling(cls, value: Any, info: Any) -> Any:
        spellings = {_bare(choice): choice for choice in get_args(_CHOICES[info.field_name])}
        return value if value is None else (_OTHER_SPELLINGS | spellings).get(_bare(value), value)

    @field_validator("hydrologic_class", "climate_zone", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return f"{value:g}" if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _all_have_an_effect(self) -> Self:
        idle: tuple[str, ...] = ()
        if self.scheme == "macro5":
            idle, reason = _ONLY_FLOW_CLASSES + _ONLY_FOOTPRINT, "the scheme macro5"
        elif self.flow_tree == "2007":
            idle, reason = _ONLY_LATER_TREE, "the flow tree of 2007"
        fields = type(self).model_fields
        self.refuse(
            ((name,), f"{reason} has no rule for {name}")
            for name in idle
            # No harrowing is what a scheme without the rule does.
            if getattr(self, name) != fields[name].default
            and (name, self.harrowed_cm) != ("harrowed_cm", 0)
        )
        return self

    @property
    def tilled(self) -> bool:
        return self.land_use in ("conventional", "reduced-till")


def refusal(option: str, cause: str) -> InputError:
    return InputError.at(Place(key=(option,)), cause)


def _bare(text: object) -> str:
    return plain_name(str(text)).replace("_", "")
