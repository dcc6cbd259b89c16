"""When a crop reaches a BBCH stage at a site, and how much of a spray it then intercepts."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from macropore.errors import InputError
from macropore.focus.sites.catalogue import read_data
from macropore.focus.sites.crops import FocusCrop


class GrowthStage(NamedTuple):
    code: int  # the one asked for or, if the crop has no such stage, the next that it has
    day: int  # 1 is 1 January of the year of emergence; over 365 in the year after
    intercepted: float  # a fraction


def growth_stage(crop: FocusCrop, code: int, season: int = 1) -> GrowthStage:
    """The stage with this BBCH code, in the crop's first or second season of the year."""
    facts, days = _facts(crop, season)
    if not 0 <= code <= 99:
        raise InputError(f"BBCH codes run from 0 to 99, so there is no BBCH {code}")
    codes = _codes(facts)
    reached = min((x for x in codes if x >= code), default=codes[-1])
    percent = [x for start, x in facts["interception"].items() if int(start) <= code][-1]
    return GrowthStage(reached, _day(days, reached), percent / 100)


def stage_on(crop: FocusCrop, day: int) -> GrowthStage | None:
    """The last stage reached by a day of the year. None before sowing and after harvest."""
    for number, season in reversed(list(enumerate(crop.seasons, start=1))):
        facts, days = _facts(crop, number)
        # Trees, bushes and vines stand all year.
        woody = facts["interception"]["0"] > 0
        counted = day + 365 * (day < days[next(iter(days))] and not woody)
        if counted < season.stages()[-1] or woody:
            codes = _codes(facts)
            code = max((x for x in codes if _day(days, x) <= counted), default=codes[0])
            return growth_stage(crop, code if counted <= _day(days, 99) else 0, number)
    _facts(crop, 1)
    return None


def _facts(crop: FocusCrop, season: int) -> tuple[dict[str, Any], dict[str, int]]:
    facts = _table().get(crop.name, {})
    if crop.site not in facts:
        raise InputError(f"no growth stages are known for {crop.name} at {crop.site}")
    if not 1 <= season <= len(facts[crop.site]):
        raise InputError(f"{crop.name} has no season {season} at {crop.site}")
    return facts, facts[crop.site][season - 1]


def _codes(facts: dict[str, Any]) -> list[int]:
    spans = [[int(end) for end in span.split("-")] for span in facts["stages"].split()]
    return [code for span in spans for code in range(span[0], span[-1] + 1)]


def _day(days: dict[str, int], code: int) -> int:
    """Halves are rounded up."""
    return math.floor(np.interp(code, list(map(int, days)), list(days.values())) + 0.500001)


@cache
def _table() -> dict[str, Any]:
    return read_data("growth_stages")
