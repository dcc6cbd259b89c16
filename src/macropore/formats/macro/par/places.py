"""The line of a .par that a problem with its scenario comes from."""

from collections.abc import Callable, Mapping

from macropore.errors import Key, Place, Problem
from macropore.formats.macro.par.layout import IRRIGATION, KEYS, OPTIONS
from macropore.scenario import (
    AnnualCrop,
    Application,
    Bottom,
    Ditches,
    Drains,
    Horizon,
    Irrigation,
    PerennialCrop,
    Scenario,
    Season,
    Site,
    Soil,
    Substance,
    Tillage,
)
from macropore.scenario.declaration import Model

_MODELS: dict[str, tuple[type[Model], ...]] = {
    "": (Scenario,),
    "site": (Site,),
    "soil": (Soil,),
    "horizons": (Horizon,),
    "bottom": (Bottom,),
    "drains": (Drains,),
    "ditches": (Ditches,),
    "crops": (AnnualCrop, PerennialCrop),
    "seasons": (Season,),
    "tillages": (Tillage,),
    "irrigations": (Irrigation,),
    "substances": (Substance,),
    "applications": (Application,),
}


def with_line(
    problem: Problem, place: Callable[[str, str, int], Place], origins: Mapping[Key, int]
) -> Problem:
    """`origins` number the file's irrigation behind a key such as ("applications", 0)."""
    path = problem.place.key
    part = next((x for x in reversed(path) if x in _MODELS), "")
    declared = (x.parameters().get(str(path[-1])) for x in _MODELS[str(part)] if path)
    key = next((x.macro for x in declared if x), "")
    numbers = [x for x in path if isinstance(x, int)]
    item = numbers[0] + 1 if numbers and part != "substances" else 0
    if part in ("irrigations", "applications") and numbers:
        key = key if key in KEYS[IRRIGATION] else "IRRDAY"
        item = origins.get((part, numbers[-1]), 0)
    elif part == "seasons" and numbers[1:] == [1]:
        key += "2"
    # A name such as NLAYER stands in two sections, once with a value for each horizon.
    sections = [x for x in KEYS if key in KEYS[x] and x != OPTIONS]
    sections.sort(key=lambda x: bool(KEYS[x][key]) != bool(item))
    if not sections:
        return problem
    return Problem(problem.cause, problem.place.at(row=place(sections[0], key, item).row))
