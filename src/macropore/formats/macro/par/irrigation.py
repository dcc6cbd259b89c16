"""MACRO's year-by-year irrigation list, to and from irrigations and applications."""

import math
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from macropore.formats.macro.par.document import packed, tidy
from macropore.formats.macro.par.layout import EVENT_KEYS
from macropore.scenario import Application, Irrigation, Scenario

G_PER_HA = 0.01  # in 1 mm of water at 1 mg/m³


class Event(NamedTuple):
    """In the order of `EVENT_KEYS`, and in the .par's units."""

    day: float
    start: float
    end: float
    water_mm: float
    concentration: float
    canopy_fraction: float


def run_years(start: datetime, end: datetime) -> range:
    return range(start.year, (end - timedelta(seconds=1) if end > start else start).year + 1)


def decimal_hours(clock: float) -> float:
    """9.2 is 09:20."""
    hours = math.floor(clock)
    minutes = round(100 * (clock - hours), 9)
    if minutes >= 60:
        raise ValueError(f"{clock:g} is not a time in hours.minutes, such as 9.45 for 09:45")
    return hours + minutes / 60


def _clock(hours: float) -> float:
    whole, minutes = divmod(round(60 * hours, 9), 60)
    return tidy(whole + minutes / 100)


def schedules(by_year: list[list[Event]], years: range) -> list[tuple[Event, dict[str, Any]]]:
    """Each different event, with the fields that say in which years it happens."""
    when = defaultdict(list)
    for year, events in enumerate(by_year, start=years.start):
        for event, times in Counter(events).items():
            for repeat in range(times):
                when[event, repeat].append(year)
    stop = max(years.stop, years.start + len(by_year))
    scheduled: list[tuple[Event, dict[str, Any]]] = []
    for (event, _), listed in when.items():
        step = listed[1] - listed[0] if len(listed) > 1 else 1
        regular = listed == list(range(years.start, stop, step))
        scheduled.append((event, {"every_years": step} if regular else {"years": listed}))
    return scheduled


def irrigation_section(scenario: Scenario, mg_per_unit: float) -> dict[str, Any]:
    """The list for every year of the run."""
    years = run_years(scenario.start, scenario.end)
    sprayings: list[Irrigation | Application] = [*scenario.management.irrigations]
    sprayings += [each for substance in scenario.substances for each in substance.applications]
    by_year: dict[int, list[Event]] = {year: [] for year in years}
    for each in sprayings:
        water = each.water_mm if isinstance(each, Application) else each.amount_mm
        dose = each.dose_g_per_ha if isinstance(each, Application) else 0
        concentration = tidy(dose / (G_PER_HA * water * mg_per_unit)) if dose else 0
        if isinstance(each, Application) and not water:
            concentration = 1  # of no water, so it only marks the event as an application
        times = _clock(each.start_hour), _clock(each.end_hour)
        for date in each.dates(years[0], years[-1]):
            by_year[date.year].append(
                Event(each.day, *times, water, concentration, each.canopy_fraction)
            )
    lists = [sorted(events) for events in by_year.values()]
    events = [event for year in lists for event in year]
    return {
        "IRRSAME": all(year == lists[0] for year in lists),
        "CRITDEF": scenario.management.irrigation_deficit_mm or -1,
        "IRRYEARS": len(years),
        "NIRRIGATIONS": packed(map(len, lists)),
    } | {key: packed(event[n] for event in events) for n, key in enumerate(EVENT_KEYS)}
