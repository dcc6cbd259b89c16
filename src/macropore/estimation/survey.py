"""A profile as a survey describes it, and the filling of what it leaves out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from macropore.errors import InputError, Place
from macropore.estimation.designation import TOPSOIL, Kind, kind_of
from macropore.estimation.hypres import MATTER_PER_CARBON
from macropore.estimation.texture import Group, group_of, usda_class
from macropore.estimation.values import Value, Values
from macropore.notes import Note

TEXTURE = ("clay_pct", "silt_pct", "sand_pct")
TEXTURE_TOLERANCE_PCT = 2.0
DEFAULT_PH = 6.5
MINERAL_DENSITY = 2.7
ROCK_DENSITY = 2.4  # that of the minerals, with FOOTPRINT's 11 % of pores


class Structure(NamedTuple):
    """An FAO description of the aggregates."""

    grade: str
    size: str = ""
    shape: str = ""


@dataclass(frozen=True)
class SurveyHorizon:
    """One row of a horizons table, with no value missing."""

    place: Place
    name: str
    kind: Kind
    top_cm: float
    bottom_cm: float
    # clay_pct, silt_pct, sand_pct, oc_pct, bulk_density, ph and stones_pct
    properties: Mapping[str, Value]
    own: Mapping[str, float] = field(default_factory=dict)  # parameters, by MACRO name
    flow_class: int | None = None  # if the user sets it
    structure: Structure | None = None
    structure_fault: str = ""  # why the description of the structure cannot be read

    def __getitem__(self, name: str) -> float:
        return self.properties[name].value

    @property
    def middle_cm(self) -> float:
        return (self.top_cm + self.bottom_cm) / 2

    @property
    def topsoil(self) -> bool:
        return self.kind in TOPSOIL

    @property
    def organic(self) -> bool:
        return self.kind == "O" or (self.kind != "R" and is_peat(self["oc_pct"], self["clay_pct"]))

    @property
    def texture_class(self) -> str:
        if self.kind == "R" or self.organic:
            return "rock" if self.kind == "R" else "organic"
        return usda_class(*(self[name] for name in TEXTURE))

    @property
    def texture(self) -> Group:
        return group_of(self.texture_class)

    @property
    def porosity(self) -> float:
        """From the bulk density, and a particle density that falls with carbon."""
        carbon = self["oc_pct"] / 100
        return 1 - self["bulk_density"] / (MINERAL_DENSITY * (1 - carbon) + carbon)


@dataclass(frozen=True)
class Profile:
    """Horizons from the surface down, and the options that the table sets for them."""

    name: str
    place: Place
    horizons: tuple[SurveyHorizon, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    macro_db_number: int | None = None
    option_places: Mapping[str, Place] = field(default_factory=dict)  # the cell of each
    notes: tuple[Note, ...] = ()  # on how its table was read
    headings: Mapping[str, str] = field(default_factory=dict)  # the table's, by our names


def as_headed(place: Place, headings: Mapping[str, str]) -> Place:
    """With its column under the heading that the user's table has."""
    return place.at(column=headings.get(place.column) or place.column)


def is_peat(carbon_pct: float, clay_pct: float) -> bool:
    """Organic soil material has 12 % carbon without clay, rising to 18 % with 60 % clay."""
    return carbon_pct >= 12 + min(clay_pct, 60) / 10


def bulk_density(carbon_pct: float, clay_pct: float, depth_cm: float) -> float:
    """In g/cm³, by MACRO-DB's equation 1."""
    carbon = max(carbon_pct, 0.1)  # the least that MACRO-DB uses it for
    exponent = 0.3546 + 0.1173 * math.log10(carbon) - 0.000954 * clay_pct - 0.167 * carbon**0.5
    depth_factor = 1 if depth_cm <= 60 else 1.05 if depth_cm <= 100 else 1.1
    return depth_factor * 10**exponent


def surveyed(
    place: Place, name: str, top_cm: float, bottom_cm: float, known: Values, **more: Any
) -> SurveyHorizon:
    """A horizon, with estimates for what is not `known`."""
    try:
        kind = kind_of(name)
    except ValueError as error:
        raise InputError.at(place.at(column="horizon"), str(error)) from None
    if "om_pct" in known:
        known.offer("oc_pct", known.pop("om_pct").value / MATTER_PER_CARBON, "om_pct / 1.724")
    if kind == "R":
        known.offer("oc_pct", 0, "default for rock")
        known.offer("bulk_density", ROCK_DENSITY, "default for rock")
    if "oc_pct" not in known:
        raise InputError.at(place.at(column="oc_pct"), "it is empty")
    carbon = known.number("oc_pct")
    clay = known.number("clay_pct") if "clay_pct" in known else 0.0
    try:
        _complete_texture(known, needed=kind not in ("R", "O") and not is_peat(carbon, clay))
    except ValueError as error:
        column = next((name for name in TEXTURE if name in known), TEXTURE[0])
        raise InputError.at(place.at(column=column), str(error)) from None
    density = bulk_density(carbon, known.number("clay_pct"), (top_cm + bottom_cm) / 2)
    known.offer("bulk_density", density, "MACRO-DB eq. 1")
    known.offer("ph", DEFAULT_PH, "default, which limits neither roots nor earthworms")
    known.offer("stones_pct", 0, "default")
    return SurveyHorizon(place, name, kind, top_cm, bottom_cm, known, **more)


def _complete_texture(known: Values, needed: bool) -> None:
    present = [name for name in TEXTURE if name in known]
    missing = [name for name in TEXTURE if name not in known]
    total = sum(map(known.number, present))
    if not needed and (len(missing) > 1 or total == 0):
        for name in missing:
            known.offer(name, 0, "default for rock and peat")
    elif len(missing) > 1:
        raise ValueError(
            f"{' and '.join(missing)} are empty; two of the three fractions are needed"
        )
    elif total - 100 > TEXTURE_TOLERANCE_PCT or (
        not missing and 100 - total > TEXTURE_TOLERANCE_PCT
    ):
        hint = _unit_hint(total)
        raise ValueError(f"{' + '.join(present)} add up to {total:g}, not 100{hint}")
    elif missing:
        if 0 < total < 1:
            raise ValueError(f"{' + '.join(present)} add up to {total:g}{_unit_hint(total)}")
        known.offer(missing[0], max(100 - total, 0), "100 less the other two fractions")


def _unit_hint(total: float) -> str:
    return "; they are in percent, unless their headings say (-)" if total <= 1.02 else ""
