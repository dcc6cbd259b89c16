"""PELMO's weather: a .cli file for each year."""

from datetime import datetime
from pathlib import Path

import pandas as pd

from macropore.errors import InputError, Place, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.text import read_text
from macropore.formats.weather.columns import EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN
from macropore.formats.weather.record import MISSING_CODES, MOST_YEARS, Record

_COLUMNS = [RAIN, EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE]
Day = tuple[datetime, float, float, float, float]


def read_pelmo(folder: PathLike) -> tuple[pd.DataFrame, list[Path]]:
    """Checked weather like `Drivers.daily`, with reference evaporation, and the files read."""
    record = pelmo_record(Path(folder))
    return record.daily(_COLUMNS, *record.period), record.files


def pelmo_record(path: Path) -> Record:
    """From a folder of .cli files, or from one of them."""
    files = sorted(path.glob("*.[cC][lL][iI]")) if path.is_dir() else [path]
    if not 0 < len(files) <= MOST_YEARS:
        raise InputError.at(
            path, f"a folder of weather must hold from 1 to {MOST_YEARS} PELMO .cli files"
        )
    problems, rows = Problems(), []
    for file in files:
        with problems.collect():
            rows += _read_year(file)
    problems.refuse()
    frame = pd.DataFrame(rows, columns=["time", *_COLUMNS]).set_index("time")
    return Record(str(path), frame, files)


def _read_year(path: Path) -> list[Day]:
    problems = Problems()
    rows: list[Day] = []
    for number, line in enumerate(read_text(path, most_mb=1, has_names=False).split("\n"), start=1):
        fields = line.replace(";", " ").split()
        is_title = not rows and not problems and not (fields and is_number(fields[0]))
        if fields and not is_title:
            try:
                rows.append(_read_day(fields))
            except ValueError as error:
                problems.add(Place.of(path).at(row=number), f"{error}")
    if not rows and not problems:
        problems.add(path, "there are no days of PELMO weather in this file")
    problems.refuse()
    return rows


def _read_day(fields: list[str]) -> Day:
    if len(fields) < 8:
        raise ValueError(
            "a line needs day, month, year, rain, evaporation, temperature at 14:00, "
            "mean temperature and daily range"
        )
    try:
        day, month, year = map(int, fields[:3])
        date = datetime(year + 1900 * (0 <= year < 100), month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"{quoted(' '.join(fields[:3]))} is not day, month and year") from None
    numbers = (parse_number(field, doubtful="") for field in fields[3:8])
    rain_cm, evaporation_cm, _, mean, spread = (
        float("nan") if number in MISSING_CODES else number for number in numbers
    )
    return date, 10 * rain_cm, 10 * evaporation_cm, mean + spread / 2, mean - spread / 2
