"""When a substance is applied: on a day of the year, or relative to emergence or harvest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from macropore.errors import InputError
from macropore.scenario import AnnualCrop, Application, Scenario

# MACRO in FOCUS sprays from 9:00 to 9:20.
START_HOUR, END_HOUR = 9.0, 9 + 20 / 60

_RELATIVE = re.compile(r"(emergence|harvest) *([12])? *(?:([-+]) *(\d{1,3}) *(?:d|days?)?)?")


@dataclass(frozen=True)
class Dose:
    """One application in each year of use."""

    g_per_ha: float
    intercepted: float
    # The day of the year; until `place_in_year`, 0 if `relative` says when.
    day: int
    relative: str = ""
    # 1 if it falls in the calendar year after the first application to the same crop.
    years_later: int = 0

    @property
    def days_into_use(self) -> int:
        """Days since New Year in the year of the first application."""
        return 365 * self.years_later + min(self.day, 365) - 1

    def on(self, days_into_use: int) -> "Dose":
        years_later, days = divmod(days_into_use, 365)
        return replace(self, day=days + 1, years_later=years_later)

    def application(self, interval: int, scenario: Scenario) -> Application:
        """The part that reaches the soil. It brings no water, so that rows can share a run."""
        late = self.years_later % interval
        years = range(scenario.start.year + late, scenario.end.year, interval)
        return Application(
            dose_g_per_ha=self.g_per_ha - self.g_per_ha * self.intercepted,
            day=self.day,
            every_years=1 if late else interval,
            years=tuple(years) if late else None,
            start_hour=START_HOUR,
            end_hour=END_HOUR,
        )


def relative_date(text: str) -> str | None:
    """The text in its standard spelling, if it is a date such as "Emergence - 7"."""
    plain = text.casefold().replace("−", "-").replace("–", "-")
    found = _RELATIVE.fullmatch(" ".join(plain.split()))
    return "".join(filter(None, found.groups())) if found else None


def place_in_year(doses: Sequence[Dose], scenario: Scenario, place: str) -> tuple[Dose, ...]:
    """Give each relative date its day. They all refer to the same crop, even over New Year."""
    days = {d.relative: _day(d.relative, scenario, place) for d in doses if d.relative}
    new_year = min(days.values(), default=0) // 365 * 365
    return tuple(d.on(days[d.relative] - new_year) if d.relative else d for d in doses)


def _day(relative: str, scenario: Scenario, place: str) -> int:
    """Days since New Year in the year of emergence."""
    given = f"{place}: app_j_day is {relative}"
    seasons = {crop.seasons if isinstance(crop, AnnualCrop) else () for crop in scenario.crops}
    if len(seasons) != 1 or not all(seasons):
        raise InputError(
            f"{given}, but that needs a crop that emerges and is harvested on "
            "the same days each year; give a day of the year"
        )
    [in_year] = seasons
    [(stage, season, sign, days)] = _RELATIVE.findall(relative)
    if not season and len(in_year) > 1:
        shift = sign + days
        raise InputError(
            f"{given}, but the crop has two seasons; write {stage}1{shift}, "
            f"{stage}2{shift}, or both with | between them"
        )
    if int(season or 1) > len(in_year):
        shift = f", or {stage}+{season} for days after it" * (not days)
        raise InputError(f"{given}, but the crop has one season; write {stage}{shift}")
    emergence, _, _, harvest = in_year[int(season or 1) - 1].stages()
    return (emergence if stage == "emergence" else harvest) - 1 + int(sign + days or 0)
