"""Climates and synthetic weather, to and from files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.formats.files import PathLike
from macropore.formats.macro.bin import write_bin
from macropore.formats.tables.columns import Column, ColumnMap, read_columns
from macropore.formats.tables.table import write_table
from macropore.formats.tables.values import DateOrder
from macropore.formats.text import write_text
from macropore.formats.toml import FORMAT_VERSION, read_versioned
from macropore.formats.weather.columns import EVAPORATION, RAIN, SYNTHETIC
from macropore.formats.weather.kept_notes import read_notes
from macropore.formats.weather.reading import read_record
from macropore.formats.weather.record import Record
from macropore.notes import Note, ordered, pass_on, warn
from macropore.scenario import Climate
from macropore.weather.cascade import AMOUNTS, POSITIONS, are_chances
from macropore.weather.evaporation import TEMPERATURES, evaporation_between_gaps, has_evaporation
from macropore.weather.fitting import COLUMNS, fit_climate

TABLE_TYPES = (".csv", ".txt", ".xlsx")
HOURLY_DECIMALS = 6
_CHANCE_COLUMNS = [
    Column("position"),
    Column("amount"),
    Column("wet/dry", "-"),
    Column("dry/wet", "-"),
    Column("wet/wet", "-"),
]


def read_climate(
    path: PathLike,
    *,
    columns: ColumnMap = None,
    sheet: str | None = None,
    site: str | None = None,
    date_order: DateOrder | None = None,
    latitude_deg: float | None = None,
) -> Climate:
    """The `[weather.climate]` of a TOML file, or the climate fitted to any weather file."""
    if Path(path).suffix.lower() == ".toml":
        weather = read_versioned(path, FORMAT_VERSION).get("weather")
        if not isinstance(weather, dict) or "climate" not in weather:
            raise InputError.at(path, "there is no [weather.climate] table")
        pass_on(read_notes(Path(path)))
        return Climate.from_dict(weather["climate"], Place(str(path), key=("weather", "climate")))

    record = read_record(path, columns, date_order, sheet, site)
    start, end = record.period
    if not has_evaporation(record, start, end) and set(TEMPERATURES) <= set(record.frame):
        daily = record.as_it_is()[1]
        daily[EVAPORATION] = evaporation_between_gaps(record, latitude_deg)
    elif record.hours == 24 and set(COLUMNS) <= set(record.frame):
        daily = record.frame.sort_index()
    else:
        daily = record.daily(COLUMNS, start, end)
    # A run needs every day, but statistics do not.
    if (missing := (end - start).days - len(daily.filter(COLUMNS).dropna())) > 0:
        warn(path, f"{missing} days are missing or incomplete; the statistics use the rest")
    else:
        daily = daily.assign(**record.daily(list(record.frame.filter(COLUMNS[:3])), start, end))
    try:
        return fit_climate(daily)
    except InputError as error:
        raise InputError.at(path, f"{error}") from None


def write_climate(climate: Climate, path: PathLike, notes: Iterable[Note] = ()) -> None:
    """Write a `[weather.climate]` table, ready to paste into a scenario."""
    if Path(path).suffix.lower() != ".toml":
        raise InputError.at(path, "the name of a climate's file must end in .toml")
    values = climate.model_dump(mode="json", exclude_none=True)
    lines = [f"{key} = {value}" for key, value in values.items()]
    comments = ["# " + "".join(filter(str.isprintable, note)) for note in ordered(notes)]
    write_text(path, "\n".join(["[weather.climate]  # January to December", *comments, *lines, ""]))


def daily_rain(record: Record) -> pd.Series:
    if record.hours == 1:
        raise InputError.at(record.source, "the rain is hourly already")
    if record.synthetic:
        warn(Path(record.source).name, "the daily rain is generated, not measured.", "screening")
    return record.daily([RAIN], *record.period)[RAIN]


def read_chances(path: PathLike) -> np.ndarray:
    """A table of the cascade's probabilities, in the shape of those in `CHANCES`."""
    found, problems = read_columns(path, _CHANCE_COLUMNS), Problems()
    missing = (column.name for column in _CHANCE_COLUMNS if column.name not in found)
    problems.add_each(path, (f"the column {name} is missing" for name in missing))
    problems.refuse()
    chances = np.full((len(POSITIONS), len(AMOUNTS), 3), np.nan)
    for row in found.table.rows:
        position, amount = (found.text(row, name).lower() for name in ("position", "amount"))
        amount = {"b": "below", "a": "above"}.get(amount, amount)
        try:
            if position not in POSITIONS or amount not in AMOUNTS:
                raise ValueError(
                    f"the position is {', '.join(POSITIONS)}; the amount below or above"
                )
            box = chances[POSITIONS.index(position), AMOUNTS.index(amount)]
            if not np.isnan(box).all():
                raise ValueError(f"{position}, {amount} comes more than once")
            box[:] = [found.number(x.name, found.text(row, x.name)) for x in _CHANCE_COLUMNS[2:]]
            if not are_chances(box):
                raise ValueError("the three chances must each be from 0 to 1, and add up to 1")
        except ValueError as error:
            problems.add(found.where(row), str(error))
    problems.refuse()
    for position, amount in np.argwhere(np.isnan(chances[..., 0])):
        problems.add(path, f"there is no row for {POSITIONS[position]}, {AMOUNTS[amount]}")
    problems.refuse()
    return chances


def write_daily(daily: pd.DataFrame, path: PathLike) -> None:
    _check_type(path, TABLE_TYPES)
    mark = {SYNTHETIC: 1} if daily.attrs.get(SYNTHETIC) else {}
    write_table(daily.reset_index().assign(**mark), path)


def write_hourly_rain(rain_mm: pd.Series, path: PathLike) -> None:
    _check_type(path, (*TABLE_TYPES, ".bin"))
    if Path(path).suffix.lower() == ".bin":
        write_bin(rain_mm.to_frame("Rainfall"), path)
        return
    # Rounding the running total, and not each hour, keeps the sum of each day.
    so_far = rain_mm.to_numpy().reshape(-1, 24).cumsum(axis=1).round(HOURLY_DECIMALS)
    so_far[:, 1:] = so_far[:, 1:] - so_far[:, :-1]
    rounded = so_far.ravel().round(HOURLY_DECIMALS)
    write_table(pd.DataFrame({"date": rain_mm.index, "rain_mm": rounded}), path)


def _check_type(path: PathLike, types: tuple[str, ...]) -> None:
    if Path(path).suffix.lower() not in types:
        raise InputError.at(path, f"the name must end in {', '.join(types[:-1])} or {types[-1]}")
