"""What is understood of a weather file, before any run."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from macropore.errors import Problem, Problems
from macropore.formats.files import PathLike
from macropore.formats.tables.columns import ColumnMap, Reading
from macropore.formats.tables.values import DateOrder
from macropore.formats.weather.columns import EVAPORATION, QUANTITIES, RAIN
from macropore.formats.weather.reading import read_record
from macropore.formats.weather.record import Record, stretches
from macropore.formats.weather.suspicions import suspicions
from macropore.notes import Note, collecting, ordered
from macropore.weather.evaporation import TEMPERATURES, evaporation_between_gaps, has_evaporation


class Gap(NamedTuple):
    column: str
    first: datetime
    last: datetime


@dataclass(frozen=True)
class WeatherCheck:
    """What `check_weather` found."""

    source: str
    provider: str  # empty for a plain table or a .bin
    header: tuple[str, ...]
    readings: tuple[Reading, ...]  # each has a name, a heading.text and the unit found
    unused: tuple[str, ...]  # headings
    step_hours: float
    daily: pd.DataFrame  # every day from the first to the last; NaN where a day is incomplete
    gaps: tuple[Gap, ...]
    yearly: pd.DataFrame  # days, totals of rain and evaporation, and means of the rest
    lacks: tuple[Problem, ...]  # why a run over the whole period would be refused
    notes: tuple[Note, ...]
    synthetic: bool

    @property
    def first(self) -> datetime:
        return self.daily.index[0]

    @property
    def last(self) -> datetime:
        return self.daily.index[-1]


def check_weather(
    path: PathLike,
    *,
    columns: ColumnMap = None,
    sheet: str | None = None,
    site: str | None = None,
    date_order: DateOrder | None = None,
    latitude_deg: float | None = None,
) -> WeatherCheck:
    """Read a weather file or folder as a run would, and say what it holds and lacks.

    Only a file that cannot be read at all raises an `InputError`.
    """
    with collecting() as notes:
        record = read_record(path, columns, date_order, sheet, site)
        rows, daily = record.as_it_is()
        for time, text in suspicions(rows, daily, record.hours):
            record.note(text, "caution", "warning", item=time)
        gaps = tuple(
            Gap(name, daily.index[first], daily.index[stop - 1])
            for name in daily
            for first, stop in stretches(daily[name].isna().to_numpy())
        )
        lacks = Problems()
        with collecting(keep=True):  # what they suspect is told above
            with lacks.collect():
                record.daily([RAIN], *record.period)
            with lacks.collect():
                record.daily([*TEMPERATURES, *[EVAPORATION] * _is_given(record)], *record.period)
        if not _is_given(record) and set(TEMPERATURES) <= set(daily):
            with lacks.collect():
                daily[EVAPORATION] = evaporation_between_gaps(record, latitude_deg)
    return WeatherCheck(
        record.source,
        record.provider,
        tuple(record.header),
        tuple(record.readings),
        tuple(record.unused),
        record.step_hours or record.hours,
        daily,
        gaps,
        _yearly(daily),
        tuple(dict.fromkeys(lacks)),
        ordered(notes),
        record.synthetic,
    )


def _is_given(record: Record) -> bool:
    return has_evaporation(record, *record.period)


def _yearly(daily: pd.DataFrame) -> pd.DataFrame:
    years = daily.groupby(daily.index.year.rename("year"))
    table = {"days": years.size()}
    for name in daily:
        is_total = QUANTITIES[name].per_day == "sum"
        table[name] = years[name].sum(min_count=1) if is_total else years[name].mean()
    return pd.DataFrame(table)
