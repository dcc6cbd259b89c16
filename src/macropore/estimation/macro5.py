"""A horizon's hydraulic parameters by the functions of MACRO 5.0 and 5.1."""

import math
import re

from macropore.errors import InputError, quoted
from macropore.estimation.matrix import estimate_curve, offer_matrix, water_at
from macropore.estimation.survey import TEXTURE, Structure, SurveyHorizon
from macropore.estimation.texture import mean_particle_size_mm
from macropore.estimation.values import Values

GRADES = ("weak", "moderate", "strong")
SHAPES = ("granular", "blocky", "platy", "prismatic")
# Of weak structure, by size and then shape.
PATHLENGTH_MM = {
    "fine": (2, 5, 10, 10),
    "medium": (3, 10, 25, 25),
    "coarse": (5, 25, 50, 50),
    "very coarse": (10, 50, 50, 100),
}
NO_STRUCTURE = Structure("none")

_WITHOUT = ("none", "massive", "single grain", "structureless")
_OTHER_WORDS = {"crumb": "granular", "columnar": "prismatic", "very fine": "fine"}


def parse_structure(text: str) -> Structure:
    """From "strong coarse prismatic", in any order. A `ValueError` gives the cause."""
    typed = re.findall(r"(?:very |single )?[^\W_]+", re.sub(r"[\W_]+", " ", text.casefold()))
    words = [_OTHER_WORDS.get(word, word) for word in typed if not word.endswith("angular")]
    if len(words) == 1 and words[0] in _WITHOUT:
        return NO_STRUCTURE
    found = [[word for word in words if word in part] for part in (GRADES, PATHLENGTH_MM, SHAPES)]
    if len(words) != 3 or not all(found):
        raise ValueError(
            f"{quoted(text)} must be none, or a grade ({', '.join(GRADES)}), a size "
            f"({', '.join(PATHLENGTH_MM)}) and a shape ({', '.join(SHAPES)})"
        )
    return Structure(*(word for [word] in found))


def pathlength_mm(structure: Structure) -> float:
    if structure == NO_STRUCTURE:
        return 1
    weak = PATHLENGTH_MM[structure.size][SHAPES.index(structure.shape)]
    return weak * (1 + GRADES.index(structure.grade))


def hollis_woods(air_pct: float, clay: float, silt: float, grade: str) -> float:
    """Saturated conductivity in mm/h, from the air content at 50 cm of tension."""
    if clay < 16 and silt + 2 * clay < 31:
        if air_pct < 7.5:
            cm_per_day = 0.4535 * air_pct**1.03423
        else:
            cm_per_day = 8.03578 - 6.7707 * air_pct + 0.833 * air_pct**2
        return cm_per_day * 10 / 24
    if air_pct < 4:
        cm_per_day = 0.14143 * math.exp(0.46944 * air_pct)
    else:
        cm_per_day = 5.8521 - 5.4125 * air_pct + 1.05138 * air_pct**2
    effects = {"none": (0, 0), "weak": (0.5, 0.03), "moderate": (0.7, 0.05), "strong": (1, 0.1)}
    least, slope = effects[grade]
    return cm_per_day * 10 / 24 * 10 ** (least + slope * max(10 - air_pct, 0))


def offer_hydraulics(values: Values, horizon: SurveyHorizon) -> tuple[str, ...]:
    """Fill in what the user has not set. Returns warnings."""
    clay, silt, sand = (horizon[name] for name in TEXTURE)
    if horizon.kind == "R" or clay + silt + sand < 50:
        raise ValueError("the scheme macro5 has no rule for rock, or for peat without a texture")
    if horizon.structure_fault:
        raise InputError.at(horizon.place.at(column="structure"), horizon.structure_fault)
    curve = estimate_curve(horizon)
    porosity = values.offer("TPORV", 96 * horizon.porosity, "96 % of the porosity")
    offer_matrix(values, curve, (porosity - 1, "TPORV less 1"))
    values.offer("STONE", horizon["stones_pct"], horizon.properties["stones_pct"].rule)
    values.offer("ZN", 3, "default")
    matrix = values.offer("KSM", 25.2 * mean_particle_size_mm(clay, silt, sand), "particle size")

    structure, warnings = horizon.structure or NO_STRUCTURE, curve.warnings
    if horizon.structure is None and not {"ASCALE", "KSATMIN"} <= values.keys():
        warnings += ("structure is empty and is taken as none, which gives no macropore flow",)
    values.offer("ASCALE", pathlength_mm(structure), "structure: " + " ".join(structure).strip())
    total = hollis_woods(max(porosity - water_at(values, 50), 0), clay, silt, structure.grade)
    rule = "Hollis and Woods" if total > matrix else "raised to KSM"
    values.offer("KSATMIN", max(total, matrix), rule)
    return warnings
