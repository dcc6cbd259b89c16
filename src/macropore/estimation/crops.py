"""FOOTPRINT's crop groups, with roots and drought stress fitted to the soil (DL21 2.4)."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from macropore.errors import quoted
from macropore.estimation.macrodb import bare
from macropore.estimation.matrix import tension_at
from macropore.estimation.options import Options, refusal
from macropore.estimation.survey import SurveyHorizon
from macropore.estimation.values import Values
from macropore.scenario import AnnualCrop, BareSoil, PerennialCrop, Season
from macropore.scenario.declaration import did_you_mean


class Group(NamedTuple):
    leaf_area: float
    harvest_leaf_area: float | None  # None if it stays the same all year
    drought_tolerance: str
    root_depth_m: float
    canopy_capacity_mm: float
    wet_canopy_factor: float


GROUPS = {
    "A": Group(5, 1, "medium", 1.1, 2, 1),
    "B": Group(5, 5, "medium", 0.8, 2, 1),
    "C": Group(4, 2, "low", 0.5, 2, 1),
    "D": Group(4, 3, "medium", 0.8, 2, 1),
    "E": Group(3, 3, "low", 0.5, 2, 1),
    "F": Group(5, 2, "medium", 1.1, 3, 1.5),
    "G": Group(5, 0.01, "medium", 1.4, 3, 1.5),
    "H": Group(5, 3, "high", 1.1, 2, 1),
    "I": Group(4, 4, "medium", 0.8, 2, 1),
    "grass": Group(5, None, "medium", 0.8, 2, 1),
    "evergreen orchard": Group(5, None, "medium", 1.4, 2, 2),
    "olives": Group(3, None, "high", 1.4, 1, 2),
}
# BETA, and the share of the available water that is gone when stress begins.
DROUGHT_TOLERANCE = {"low": (0.5, 0.5), "medium": (0.2, 0.65), "high": (0.1, 0.8)}
EVERGREEN_ZONES = ("8", "9")
BARRIER = "stopped by"


class Crop(NamedTuple):
    name: str
    group: str  # empty for bare soil
    days: tuple[int, ...]  # emergence, fast growth, full leaf, harvest
    other_names: tuple[str, ...] = ()

    @property
    def perennial(self) -> bool:
        return self.group == "G" or bool(self.group and not self.days)


_CEREALS = ("wheat", "soft wheat", "durum wheat", "barley", "rye", "oats")
_OILSEEDS = ("rapeseed", "rape", "oilseed", "oilseed rape", "flax")


def _sown_in(season: str, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{season} {name}" for name in names)


# FOOTPRINT's dates are not published with its rules. These are FOCUS's for Châteaudun; cotton
# has those of maize, and tobacco those of tomatoes. No source has a cover crop: it is given
# the small, evergreen canopy of group E, from late August to the end of November.
CROPS = (
    Crop("winter cereals", "A", (299, 90, 151, 196), ("A", *_sown_in("winter", _CEREALS))),
    Crop("spring cereals", "A", (69, 70, 161, 201),
         ("vårsäd", "oats", "flax", *_sown_in("spring", _CEREALS + _OILSEEDS))),
    Crop("winter rapeseed", "A", (250, 90, 110, 191), _sown_in("winter", _OILSEEDS)),
    Crop("sugar beet", "B", (106, 107, 196, 288), ("B", "fodder roots")),
    Crop("potatoes", "C", (120, 121, 166, 244), ("C", "potato")),
    Crop("pulses", "D", (95, 96, 158, 227), ("D", "soya", "peas", "beans", "legumes")),
    Crop("vegetables", "E", (115, 116, 181, 244), ("E", "fresh vegetables")),
    Crop("maize", "F", (121, 122, 227, 274), ("F", "grain maize", "fodder maize", "sunflower")),
    Crop("vines", "G", (91, 92, 212, 305), ("G", "vineyard")),
    Crop("orchard", "G", (91, 92, 151, 274), ("apples",)),
    Crop("cotton", "H", (121, 122, 227, 274), ("H",)),
    Crop("tobacco", "I", (130, 131, 181, 237), ("I",)),
    Crop("grass", "grass", (), ("grassland", "green fodder")),
    Crop("evergreen orchard", "evergreen orchard", (), ("citrus",)),
    Crop("olives", "olives", ()),
    Crop("cover crop", "E", (237, 238, 297, 334), ("catch crop",)),
    Crop("bare soil", "", (), ("bare", "fallow", "none")),
)  # fmt: skip
SWEDISH_SPRING_CEREALS = Crop("spring cereals", "A", (130, 131, 180, 240))


def find_crop(options: Options) -> Crop:
    swedish = options.scheme == "macro-db"
    usual = "spring cereals" if swedish else "winter cereals"
    text = options.crop or ("grass" if options.land_use == "perennial" else usual)
    by_name = {name: crop for crop in CROPS for name in (crop.name, *crop.other_names)}
    by_words = {_words(name): crop for name, crop in by_name.items()}
    if not (crop := by_words.get(_words(text))):
        seasons = [
            name for name in (f"winter {text}", f"spring {text}") if _words(name) in by_words
        ]
        hint = f"; write {' or '.join(seasons)}" if seasons else did_you_mean(text, by_name)
        known = ", ".join(crop.name for crop in CROPS)
        raise refusal("crop", f"unknown crop {quoted(text)}{hint or '; built in: ' + known}")
    if swedish:
        return SWEDISH_SPRING_CEREALS if crop.name == "spring cereals" else crop
    evergreen = crop.name == "orchard" and options.climate_zone in EVERGREEN_ZONES
    return by_name["evergreen orchard"] if evergreen else crop


def _words(name: str) -> tuple[str, ...]:
    """In any order, and singular or plural."""
    return tuple(sorted(bare(word).removesuffix("s") for word in name.replace("-", " ").split()))


def root_barrier(
    horizons: Sequence[SurveyHorizon], structureless: Sequence[bool], options: Options
) -> tuple[float, str] | None:
    """The depth in cm of the first horizon below the topsoil that stops roots, and the cause."""
    below_first = zip(horizons[1:], structureless[1:], strict=True)
    for horizon, loose in itertools.dropwhile(lambda pair: pair[0].topsoil, below_first):
        limits = {"parent material": horizon.kind in ("C", "R") and not horizon.organic}
        if options.scheme == "macro-db":
            limits["coarse subsoil"] = horizon.kind in ("B", "BC") and horizon.texture == "coarse"
        else:
            sandy = horizon["sand_pct"] > 85 - 0.5 * horizon["silt_pct"]
            # Moeys et al. let any dense subsoil stop roots, and DL21 only one without structure.
            dense = horizon["bulk_density"] > 1.65
            limits |= {
                "pH of 4.5 or less": horizon["ph"] <= 4.5,
                "sand poor in carbon": sandy and horizon["oc_pct"] <= 0.2,
                "over 20 % stones": horizon["stones_pct"] > 20,
                "dense, without structure": dense and loose,
                "dense": dense and options.scheme == "moeys",
            }
        if causes := [cause for cause, holds in limits.items() if holds]:
            return horizon.top_cm, f"{BARRIER} {horizon.name}: {causes[0]}"
    return None


def season_of(
    crop: Crop, emergence: int | None, full_leaf: int | None, harvest: int | None
) -> Season:
    """The crop's season on the days that are given.

    A winter crop still starts its fast growth in spring. Full leaf keeps its share of the time from
    then to harvest.
    """
    usual = Season(**dict(zip(Season.parameters(), crop.days, strict=True)))
    if not (emergence or full_leaf or harvest):
        return usual
    first, growth, full, last = usual.stages()
    share = (full - growth) / (last - growth)
    emergence, harvest = emergence or usual.emergence_day, harvest or usual.harvest_day

    def since_emergence(day: int) -> int:
        return day - emergence + 365 * (day < emergence)

    def day_after(days: int) -> int:
        day = emergence + days
        return day - 365 if day > 365 and harvest < emergence else day

    length = since_emergence(harvest)
    waiting = since_emergence(crop.days[1]) if growth > first + 1 else 1
    if not 0 < waiting < (since_emergence(full_leaf) if full_leaf else length):
        waiting = 1
    full_leaf = full_leaf or day_after(waiting + round(share * (length - waiting)))
    if not 0 < since_emergence(full_leaf) <= length:
        cause = "emergence, full leaf and harvest must follow each other within a year"
        raise refusal("full_leaf_day" if length else "harvest_day", cause)
    return Season(
        emergence_day=emergence,
        growth_day=day_after(waiting),
        full_leaf_day=full_leaf,
        harvest_day=harvest,
    )


def build_crop(
    values: Values, crop: Crop, limit: tuple[float, str], top_horizon: Values
) -> AnnualCrop | PerennialCrop | BareSoil:
    """The crop on this soil, with its parameters offered to `values`. Roots end at `limit` cm."""
    idle = [] if crop.days else ["IDSTART", "IDMAX", "IHARV"]
    idle += [] if crop.group else ["ROOTMAX", "WATEN"]
    for option, declared in Options.parameters().items():
        if declared.macro in idle and declared.macro in values:
            raise refusal(option, f"{crop.name} stays the same all year, and has no {option}")
    if not crop.group:
        return BareSoil(name=crop.name)
    group, rule = GROUPS[crop.group], f"crop group {crop.group}"
    adaptability, exhausted = DROUGHT_TOLERANCE[group.drought_tolerance]
    full, wilting = top_horizon.number("XMPOR"), top_horizon.number("WILT")
    tension_m = min(tension_at(top_horizon, full - exhausted * (full - wilting)) / 100, 1000)
    values.offer("WATEN", tension_m, f"{100 * exhausted:g} % of horizon 1's available water used")
    roots = (group.root_depth_m, rule)
    if limit[0] / 100 < group.root_depth_m:
        roots = (limit[0] / 100, limit[1])
    depth_m = values.offer("ROOTMAX", *roots)
    if not crop.days:
        values["ROOTDEP"] = values.pop("ROOTMAX")

    fixed = {
        "BETA": adaptability,
        "CANCAP": group.canopy_capacity_mm,
        "ZALP": group.wet_canopy_factor,
        "RPIN": 67,
        "CRITAIR": 5,
    }
    parts: dict[str, Any] = {"name": crop.name}
    if group.harvest_leaf_area is None:
        fixed["LAIC"] = group.leaf_area
    else:
        days = (values.get(name) for name in ("IDSTART", "IDMAX", "IHARV"))
        season = season_of(crop, *(day and int(day.value) for day in days))
        parts["seasons"] = [season]
        emergence, growth, _, _ = season.stages()
        young_leaves, young_roots = (1, 0.2) if growth > emergence + 1 else (0.01, 0.01)
        fixed |= {
            "LAIMAX": group.leaf_area,
            "LAIHAR": group.harvest_leaf_area,
            "LAIMIN": young_leaves,
            "ROOTINIT": 0.95 * depth_m if crop.group == "G" else min(young_roots, depth_m),
            "CFORM": 1.6,
            "DFORM": 0.3,
        }
    for name, value in fixed.items():
        values.offer(name, value, rule)
    model = AnnualCrop if crop.days else PerennialCrop
    return model.from_dict(parts | values.for_model(model))
