"""The weather for a built-in crop: MACRO in FOCUS's own, reference weather, or generated."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import pandas as pd

from macropore.errors import InputError, Problems
from macropore.focus.chateaudun import FIRST_YEAR
from macropore.focus.pec import run_years
from macropore.focus.sites import crop_water
from macropore.focus.sites.crops import FocusCrop
from macropore.focus.table.rows import Row
from macropore.formats.files import PathLike, checksum, find_file
from macropore.formats.weather.columns import EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN
from macropore.formats.weather.reading import read_record
from macropore.formats.weather.record import Record
from macropore.simulation.drivers import Drivers, Source
from macropore.weather.climates import CHATEAUDUN
from macropore.weather.generator import generate

_MET_COLUMNS = (MAX_TEMPERATURE, MIN_TEMPERATURE, EVAPORATION)


class WeatherSource:
    """What the user gave as weather: a folder, a table of daily values, or nothing."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        if self.path and not self.path.exists():
            raise InputError.at(path, "there is no such file or folder of weather")
        self.folder = self.path if self.path and self.path.is_dir() else None

    def for_crop(self, crop: FocusCrop, rows: Sequence[Row], irrigation: bool) -> Drivers:
        """Whole calendar years, as many as the rows need."""
        if self.path is None:
            return _under_crop(_generated(rows), crop, irrigation)
        if self.folder:
            names = [f"{crop.weather_stem}{ending}.bin" for ending in ("p", "et")]
            rain, met = (find_file(name, [self.folder]) for name in names)
            if rain and met:
                if crop.irrigated and not irrigation:
                    raise InputError.at(
                        rows[0].place,
                        f"irrigation cannot be turned off, because {rain} "
                        "holds it together with the rain; use reference weather",
                    )
                return _macro_in_focus(rain, met, rows)
            # Half a pair is a mistake, and no reason to turn to other weather.
            if rain or met or not any(self.folder.glob("*.[cC][lL][iI]")):
                raise InputError.at(
                    rows[0].place,
                    f"for {crop.name}, {self.folder} must hold both "
                    f"{' and '.join(names)}, or else PELMO's .cli files; "
                    "a table of weather is given by its own name",
                )
        elif self.path.suffix.lower() == ".bin":
            raise InputError.at(self.path, "give the folder of the .bin files, not one of them")
        return _under_crop(_reference(self._record, rows), crop, irrigation)

    @cached_property
    def _record(self) -> Record:
        assert self.path
        return read_record(self.path)


def _generated(rows: Sequence[Row]) -> Drivers:
    end = datetime(FIRST_YEAR + run_years(max(row.interval for row in rows)), 1, 1)
    daily = generate(CHATEAUDUN, datetime(FIRST_YEAR, 1, 1), end)
    note = "The weather was generated from monthly statistics for Châteaudun: screening only."
    return Drivers(daily, synthetic_weather=True, notes=(note,))


def _macro_in_focus(rain_file: Path, met_file: Path, rows: Sequence[Row]) -> Drivers:
    rain, met = read_record(rain_file), read_record(met_file)
    span = _whole_years([rain, met], rows)
    daily = pd.concat([rain.daily([RAIN], *span), met.daily(_MET_COLUMNS, *span)], axis=1)
    note = (
        f"The weather is {rain_file.name} and {met_file.name}. Such files of MACRO in FOCUS hold "
        "the crop factors and any irrigation already, so neither was added."
    )
    sources = (*_sources("rain", [rain_file]), *_sources("weather", [met_file]))
    notes, synthetic = (note, *rain.notes, *met.notes), rain.synthetic or met.synthetic
    return Drivers(daily, synthetic_weather=synthetic, sources=sources, notes=notes)


def _reference(record: Record, rows: Sequence[Row]) -> Drivers:
    daily = record.daily([RAIN, *_MET_COLUMNS], *_whole_years([record], rows))
    note = (
        f"The weather in '{Path(record.source).absolute().name}' was taken as reference weather: "
        f"{_a_year(daily[RAIN]):.0f} mm of rain and {_a_year(daily[EVAPORATION]):.0f} mm of "
        "reference evaporation a year."
    )
    notes = (note, *dict.fromkeys(record.notes))
    sources = _sources("weather", record.files)
    return Drivers(daily, synthetic_weather=record.synthetic, sources=sources, notes=notes)


def _whole_years(records: Sequence[Record], rows: Sequence[Row]) -> tuple[datetime, datetime]:
    """The span to use, from the weather's first New Year."""
    first_year = max((record.period[0] - timedelta(days=1)).year + 1 for record in records)
    problems = Problems()
    for record in records:
        start, end = record.period
        problems += [
            f"{row.place}: with years_interval {row.interval} the run needs "
            f"{run_years(row.interval)} whole calendar years of weather, but {record.source} is "
            f"too short: it runs from {start:%Y-%m-%d} to {end - timedelta(days=1):%Y-%m-%d}"
            for row in rows
            if row.doses and end.year - first_year < run_years(row.interval)
        ]
    problems.refuse()
    years = run_years(max(row.interval for row in rows))
    return datetime(first_year, 1, 1), datetime(first_year + years, 1, 1)


def _under_crop(reference: Drivers, crop: FocusCrop, irrigation: bool) -> Drivers:
    daily = reference.daily.copy()
    daily[EVAPORATION] *= crop_water.crop_factors(crop, pd.DatetimeIndex(daily.index))
    if not crop.irrigated:
        note = "No irrigation was added: this crop is not irrigated."
    elif not irrigation:
        note = "No irrigation was added: it was turned off."
    else:
        given = crop_water.irrigation_mm(crop, daily[RAIN], daily[EVAPORATION])
        daily[RAIN] += given
        note = (
            f"Irrigation of {_a_year(given):.0f} mm a year, on {_a_year(given > 0):.0f} days, was "
            "added to the rain. It comes from macropore's own weekly soil water balance, "
            "and is not the FOCUS schedule."
        )
    notes = (*reference.notes, crop_water.describe_factors(crop), note)
    return replace(reference, daily=daily, notes=notes)


def _a_year(daily: pd.Series) -> float:
    return 365.25 * daily.mean()


def _sources(role: str, files: Sequence[Path]) -> tuple[Source, ...]:
    return tuple(Source(role, str(file.absolute()), checksum(file)) for file in files)
