"""The 14 FOCUS crops of Châteaudun."""

from dataclasses import dataclass
from typing import Any

from macropore.scenario import AnnualCrop, PerennialCrop, Season


@dataclass(frozen=True)
class FocusCrop:
    """A crop's parameters in MACRO in FOCUS 5.5.4, and what it does to reference weather."""

    parameters: AnnualCrop | PerennialCrop
    # Its name in the FOCUS document on MACRO 4.2, and what that document has otherwise.
    old_name: str
    old_values: dict[str, float]
    # MACRO in FOCUS calls its weather files <stem>p.bin and <stem>et.bin.
    weather_stem: str
    irrigated: bool
    # The crop factor in the last days before harvest.
    late_factor: float
    late_days: int

    @property
    def name(self) -> str:
        return self.parameters.name


_FIELDS = (
    "max_leaf_area",
    "harvest_leaf_area",
    "growth_form",
    "senescence_form",
    "max_root_depth_m",
    "shallow_roots_pct",
    "root_adaptability",
    "critical_tension_m",
    "canopy_capacity_mm",
    "wet_canopy_factor",
    "young_leaf_area",
    "young_root_depth_m",
)

# fmt: off
_ANNUALS = {
    #                        LAIMAX LAIHAR CFORM DFORM ROOTMAX RPIN BETA WATEN CANCAP ZALP
    #                                                                            LAIMIN ROOTINIT
    "Cereals, spring":       (5.0, 2.0,  2.0, 0.3, 0.6, 60, 0.2, 20, 2.0, 1.0, 0.01, 0.01),
    "Cereals, winter":       (7.5, 2.0,  2.0, 0.2, 0.8, 60, 0.1, 50, 3.0, 1.0, 0.1,  0.2),
    "Legumes":               (4.0, 3.0,  1.7, 0.3, 0.6, 67, 0.5, 10, 2.0, 1.0, 0.01, 0.01),
    "Maize":                 (4.5, 2.0,  1.7, 0.3, 0.8, 67, 0.2, 20, 3.0, 1.5, 0.01, 0.01),
    "Oil seed rape, winter": (4.0, 2.0,  2.0, 0.2, 1.0, 60, 0.1, 50, 3.0, 1.0, 0.1,  0.2),
    "Pome/stone fruit":      (4.0, 0.01, 1.5, 0.7, 1.0, 60, 0.2, 20, 3.0, 3.0, 0.01, 1.89),
    "Potatoes":              (4.0, 2.0,  1.7, 0.3, 0.6, 75, 0.5, 10, 2.0, 1.0, 0.01, 0.01),
    "Sugar beets":           (5.0, 5.0,  1.7, 1.0, 1.0, 67, 0.2, 20, 2.5, 1.0, 0.01, 0.01),
    "Vegetables, bulb":      (3.0, 3.0,  1.5, 1.0, 0.6, 75, 0.5, 10, 2.0, 1.0, 0.01, 0.01),
    "Vegetables, fruiting":  (6.0, 3.0,  1.3, 0.3, 0.8, 67, 0.5, 10, 2.0, 1.0, 0.3,  0.1),
    "Vegetables, leafy":     (3.0, 3.0,  1.5, 1.0, 0.6, 75, 0.5, 10, 2.0, 1.0, 0.01, 0.01),
    "Vegetables, root":      (3.0, 3.0,  1.5, 1.0, 0.8, 75, 0.5, 10, 2.0, 1.0, 0.01, 0.01),
    "Vines":                 (6.0, 0.01, 1.5, 0.7, 1.0, 60, 0.2, 20, 3.0, 2.0, 0.01, 1.89),
}

# IDSTART, ZDATEMIN, IDMAX and IHARV of each season.
_SEASONS = {
    "Cereals, spring":       [(69, 70, 161, 201)],
    "Cereals, winter":       [(299, 90, 151, 196)],
    "Legumes":               [(95, 96, 158, 227)],
    "Maize":                 [(121, 122, 227, 274)],
    "Oil seed rape, winter": [(250, 90, 110, 191)],
    "Pome/stone fruit":      [(91, 92, 151, 274)],
    "Potatoes":              [(120, 121, 166, 244)],
    "Sugar beets":           [(106, 107, 196, 288)],
    "Vegetables, bulb":      [(115, 116, 181, 244)],
    "Vegetables, fruiting":  [(130, 131, 181, 237)],
    "Vegetables, leafy":     [(110, 111, 151, 196), (212, 213, 248, 288)],
    "Vegetables, root":      [(69, 70, 110, 151), (191, 192, 222, 263)],
    "Vines":                 [(91, 92, 212, 305)],
}

# The late factor is the mean of Kc mid and Kc end in FAO-56 Table 12, rounded. The late days are
# the late stage in its Table 11. For winter cereals that is FOCUS's own 0.70 from day 171.
_WEATHER = {
    #                         4.2 name                stem  irrigated late factor, days
    "Cereals, spring":       ("spring cereals",       "ckm6", False, 0.70,  30),
    "Cereals, winter":       ("winter cereals",       "cdm6", False, 0.70,  25),
    "Grass/alfalfa":         ("grass/alfalfa",        "cnm6", True,  1.0,   0),
    "Legumes":               ("peas",                 "cjm6", False, 0.73,  15),
    "Maize":                 ("maize",                "cgm6", True,  0.90,  30),
    "Oil seed rape, winter": ("winter oil seed rape", "chm6", False, 0.73,  25),
    "Pome/stone fruit":      ("apples",               "cam6", True,  0.83,  30),
    "Potatoes":              ("potatoes",             "cbm6", True,  0.95,  30),
    "Sugar beets":           ("sugar beet",           "ccm6", True,  0.95,  40),
    "Vegetables, bulb":      ("onions",               "cim6", True,  0.90,  40),
    "Vegetables, fruiting":  ("tomatoes",             "clm6", True,  0.98,  30),
    "Vegetables, leafy":     ("cabbage",              "cem6", True,  1.0,   15),
    "Vegetables, root":      ("carrots",              "cfm6", True,  1.0,   20),
    "Vines":                 ("vines",                "cmm6", True,  0.58,  80),
}
# fmt: on

_OLD_VALUES = {
    "Cereals, winter": {"young_leaf_area": 1.0},
    "Oil seed rape, winter": {"young_leaf_area": 1.0},
    "Pome/stone fruit": {"canopy_capacity_mm": 4.0, "max_root_depth_m": 1.9},
    "Vines": {"max_root_depth_m": 1.9},
}

# Potential evaporation is given, so these play no part. They are as MACRO in FOCUS writes them.
_WITHOUT_PENMAN_MONTEITH: dict[str, Any] = {
    "young_height_m": 0,
    "max_height_m": 0,
    "stomatal_resistance_s_per_m": 0,
    "half_vapour_deficit_pa": 50,
}


def _parameters(name: str) -> AnnualCrop | PerennialCrop:
    if name not in _ANNUALS:
        return PerennialCrop(
            name=name,
            leaf_area=5,
            root_depth_m=0.5,
            height_m=0.2,
            surface_resistance_s_per_m=50,
            shallow_roots_pct=67,
            root_adaptability=0.2,
            critical_tension_m=20,
            canopy_capacity_mm=2,
        )
    seasons = tuple(
        Season(emergence_day=emergence, growth_day=growth, full_leaf_day=full, harvest_day=harvest)
        for emergence, growth, full, harvest in _SEASONS[name]
    )
    values: dict[str, Any] = dict(zip(_FIELDS, _ANNUALS[name], strict=True))
    return AnnualCrop(name=name, seasons=seasons, **values, **_WITHOUT_PENMAN_MONTEITH)


CROPS = {
    name: FocusCrop(
        _parameters(name), old_name, _OLD_VALUES.get(name, {}), stem, irrigated, late, days
    )
    for name, (old_name, stem, irrigated, late, days) in _WEATHER.items()
}
