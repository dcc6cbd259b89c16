"""When a substance is applied: on a day of the year, or by the growth of the crop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from macropore.errors import InputError, Place, Problem, Where
from macropore.focus.sites.crops import FocusCrop
from macropore.focus.sites.growth_stages import growth_stage, stage_on
from macropore.focus.table.dates import GROWTH_STAGE, RELATIVE
from macropore.notes import tell
from macropore.scenario import AnnualCrop, Application, Scenario

# MACRO in FOCUS sprays from 9:00 to 9:20.
START_HOUR, END_HOUR = 9.0, 9 + 20 / 60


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
    depth_cm: float = 0.0  # to which it is mixed into the soil
    by_stage: bool = False  # whether the crop's stage says what is intercepted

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
            incorporation_depth_cm=self.depth_cm,
        )


def place_in_year(
    doses: Sequence[Dose], scenario: Scenario, place: Where, crop: FocusCrop | None = None
) -> tuple[Dose, ...]:
    """Give each relative date its day. They all refer to the same crop, even over New Year.

    Growth stages need the built-in `crop`. `place` is that of the row, or of its dates.
    """
    place = Place.of(place)
    place = place.at(column=place.column or "app_j_day")
    try:
        days = {d.relative: _day(d.relative, scenario, crop, place) for d in doses if d.relative}
        new_year = min(days.values(), default=0) // 365 * 365
        placed = [d.on(days[d.relative] - new_year) if d.relative else d for d in doses]
        return tuple(_intercepted(dose, crop) if dose.by_stage else dose for dose in placed)
    except InputError as error:
        raise InputError(*(Problem(each.cause, place) for each in error.problems)) from None


def _day(relative: str, scenario: Scenario, crop: FocusCrop | None, place: Place) -> int:
    """Days since New Year in the year of emergence."""
    given = f"the date is {relative}"
    if found := GROWTH_STAGE.fullmatch(relative.casefold()):
        code, season, sign, days = found.groups("")
        if not crop:
            raise InputError(f"{given}, but growth stages are known at the FOCUS sites only")
        if not season and len(crop.seasons) > 1:
            raise InputError(
                f"{given}, but the crop has two seasons at {crop.site}; write "
                f"BBCH {code}/1{sign}{days}, BBCH {code}/2{sign}{days}, or both with | between them"
            )
        reached = growth_stage(crop, int(code), int(season or 1))
        if reached.code != int(code):
            tell(place, f"{crop.name} has no BBCH {code}, so the date is that of {reached.code}")
        return reached.day - 1 + int(sign + days or 0)

    seasons = {each.seasons if isinstance(each, AnnualCrop) else () for each in scenario.crops}
    if len(seasons) != 1 or not all(seasons):
        raise InputError(
            f"{given}, but that needs a crop that emerges and is harvested on "
            "the same days each year; give a day of the year"
        )
    [in_year], where = seasons, f" at {crop.site}" if crop else ""
    [(stage, season, sign, days)] = RELATIVE.findall(relative)
    if not season and len(in_year) > 1:
        shift = sign + days
        raise InputError(
            f"{given}, but{where} the crop has two seasons; write {stage}1{shift}, "
            f"{stage}2{shift}, or both with | between them"
        )
    if int(season or 1) > len(in_year):
        shift = f", or {stage}+{season} for days after it" * (not days)
        raise InputError(f"{given}, but{where} the crop has one season; write {stage}{shift}")
    emergence, _, _, harvest = in_year[int(season or 1) - 1].stages()
    return (emergence if stage == "emergence" else harvest) - 1 + int(sign + days or 0)


def _intercepted(dose: Dose, crop: FocusCrop | None) -> Dose:
    """By the stage that is named or that of the day; of both, by the one that intercepts less."""
    if not crop:
        raise InputError("f_int is auto, but growth stages are known at the FOCUS sites only")
    named = GROWTH_STAGE.fullmatch(dose.relative.casefold())
    stages = [growth_stage(crop, int(named[1]), int(named[2] or 1))] if named else []
    on_the_day = [] if named and not named[3] else [stage_on(crop, dose.day)]
    shares = [stage.intercepted if stage else 0.0 for stage in (*stages, *on_the_day)]
    return replace(dose, intercepted=min(shares))
