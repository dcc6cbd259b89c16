"""Climates and synthetic weather, to and from files."""

from pathlib import Path

import pandas as pd

from macropore.errors import InputError
from macropore.formats.files import PathLike
from macropore.formats.macro.bin import write_bin
from macropore.formats.tables.table import write_table
from macropore.formats.text import write_text
from macropore.formats.toml import FORMAT_VERSION, read_versioned
from macropore.formats.weather.columns import SYNTHETIC
from macropore.formats.weather.reading import read_record
from macropore.notes import warn
from macropore.scenario import Climate
from macropore.weather.fitting import COLUMNS, fit_climate

TABLE_TYPES = (".csv", ".txt", ".xlsx")
HOURLY_DECIMALS = 6


def read_climate(path: PathLike) -> Climate:
    """The `[weather.climate]` of a TOML file, or the climate fitted to any weather file."""
    if Path(path).suffix.lower() == ".toml":
        weather = read_versioned(path, FORMAT_VERSION).get("weather")
        if not isinstance(weather, dict) or "climate" not in weather:
            raise InputError.at(path, "there is no [weather.climate] table")
        return Climate.from_dict(weather["climate"], f"{path}, weather.climate")

    record = read_record(path)
    start, end = record.period
    complete = len(record.frame.filter(COLUMNS).dropna())
    missing = (end - start).days - complete
    if missing > 0 and record.hours == 24 and set(COLUMNS) <= set(record.frame):
        daily = record.frame.sort_index()  # A run needs every day, but statistics do not.
        warn(path, f"{missing} days are missing or incomplete; the statistics use the rest")
    else:
        daily = record.daily(COLUMNS, start, end)
    try:
        return fit_climate(daily)
    except InputError as error:
        raise InputError.at(path, f"{error}") from None


def write_climate(climate: Climate, path: PathLike) -> None:
    """Write a `[weather.climate]` table, ready to paste into a scenario."""
    if Path(path).suffix.lower() != ".toml":
        raise InputError.at(path, "the name of a climate's file must end in .toml")
    values = climate.model_dump(mode="json", exclude_none=True)
    lines = [f"{key} = {value}" for key, value in values.items()]
    write_text(path, "\n".join(["[weather.climate]  # January to December", *lines, ""]))


def read_daily_rain(path: PathLike) -> pd.Series:
    record = read_record(path)
    if record.hours == 1:
        raise InputError.at(path, "the rain is hourly already")
    return record.daily(["rain_mm"], *record.period)["rain_mm"]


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
