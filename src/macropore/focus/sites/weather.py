"""The weather for a built-in crop: MACRO in FOCUS's own, reference weather, or generated."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import pandas as pd

from macropore.errors import InputError, Problems, Where
from macropore.focus.pec import run_years
from macropore.focus.sites import crop_water
from macropore.focus.sites.catalogue import SITES, Site, bin_names
from macropore.focus.sites.crops import FocusCrop
from macropore.focus.table.rows import Row
from macropore.formats.files import PathLike, checksum, find_file
from macropore.formats.weather.columns import EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN
from macropore.formats.weather.providers.pelmo import pelmo_sites
from macropore.formats.weather.reading import read_record
from macropore.formats.weather.record import Record
from macropore.notes import Note, ordered
from macropore.simulation.drivers import Drivers, Source
from macropore.weather.climates import CLIMATES, LOCATIONS
from macropore.weather.evaporation import with_evaporation
from macropore.weather.generator import generate

_MET_COLUMNS = (MAX_TEMPERATURE, MIN_TEMPERATURE, EVAPORATION)


class WeatherSource:
    """What the user gave as weather: a folder, a table of daily values, or nothing."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        if self.path and not self.path.exists():
            raise InputError.at(path, "there is no such file or folder of weather")
        self.folder = self.path if self.path and self.path.is_dir() else None
        self._records: dict[str | None, Record] = {}

    def for_crop(self, crop: FocusCrop, rows: Sequence[Row], irrigation: bool = True) -> Drivers:
        """The weather of a crop at its site: whole calendar years, as many as the rows need."""
        site, place = SITES[crop.site], rows[0].place
        if self.path and not self.folder and self.path.suffix.lower() == ".bin":
            raise InputError.at(self.path, "give the folder of the .bin files, not one of them")
        if pair := self._bin_files(site, crop, place):
            if not irrigation and (crop.irrigated or (site.weather_stem and crop.weather_stem)):
                raise InputError.at(
                    place,
                    f"irrigation cannot be turned off, because {pair[0]} "
                    "holds it together with the rain; use reference weather",
                )
            return _macro_in_focus(*pair, rows, site)
        if site.origin == "national":
            if self.folder or not self.path:
                raise InputError.at(
                    place,
                    f"{site.name} runs on its own weather, which does not come with macropore: "
                    f"give as weather the folder that holds {' and '.join(bin_names(crop))}",
                )
            reference = _reference(self._record(site), rows, site)
            note = Note("No crop factors or irrigation were added to it.", "omission")
            return replace(reference, notes=(*reference.notes, note))
        reference = (
            _reference(self._record(site), rows, site) if self.path else _generated(site, rows)
        )
        return _under_crop(reference, crop, irrigation)

    def _bin_files(self, site: Site, crop: FocusCrop, place: Where) -> tuple[Path, Path] | None:
        """MACRO in FOCUS's files for the crop. None if there is other weather to turn to."""
        if not self.folder:
            return None
        names = bin_names(crop)
        rain, met = (find_file(name, [self.folder]) for name in names) if names else (None, None)
        if site.weather_stem and crop.weather_stem:
            met = find_file(f"{crop.weather_stem}et.bin", [self.folder]) or met
        if rain and met:
            return rain, met
        # Half a pair is a mistake, and no reason to turn to other weather.
        if rain or met or site.weather_stem or not self._pelmo_sites:
            ways = [f"both {' and '.join(names)}"] * bool(names)
            ways += ["PELMO's .cli files"] * bool(site.pelmo_letter)
            raise InputError.at(
                place,
                f"for {crop.name} at {site.name}, {self.folder} must hold "
                f"{', or else '.join(ways)}; a table of weather is given by its own name",
            )
        return None

    def _record(self, site: Site) -> Record:
        assert self.path
        # The weather of one site alone is used whoever's it is, and the claim then says so.
        name = None
        if len(self._pelmo_sites) > 1:
            name = site.name if site.name in self._pelmo_sites else site.pelmo_letter
        if name not in self._records:
            self._records[name] = read_record(self.path, site=name)
        return self._records[name]

    @cached_property
    def _pelmo_sites(self) -> list[str]:
        return list(pelmo_sites(self.folder)) if self.folder else []


def _generated(site: Site, rows: Sequence[Row]) -> Drivers:
    end = datetime(site.first_year + run_years(max(row.interval for row in rows)), 1, 1)
    daily = generate(CLIMATES[site.name], datetime(site.first_year, 1, 1), end)
    note = Note(f"The weather was generated from monthly statistics for {site.name}.")
    return Drivers(daily, synthetic_weather=True, notes=(note,))


def _macro_in_focus(rain_file: Path, met_file: Path, rows: Sequence[Row], site: Site) -> Drivers:
    rain, met = read_record(rain_file), read_record(met_file)
    # A national scenario states its years, and its files may begin before them.
    span = _whole_years([rain, met], rows, site.first_year if site.origin == "national" else None)
    daily = pd.concat([rain.daily([RAIN], *span), met.daily(_MET_COLUMNS, *span)], axis=1)
    note = Note(
        f"The weather is {rain_file.name} and {met_file.name}. Such files of MACRO in FOCUS hold "
        "the crop factors and any irrigation already, so neither was added."
    )
    sources = (*_sources("rain", [rain_file]), *_sources("weather", [met_file]))
    notes, synthetic = ordered([note], rain.notes, met.notes), rain.synthetic or met.synthetic
    return Drivers(daily, synthetic_weather=synthetic, sources=sources, notes=notes)


def _reference(record: Record, rows: Sequence[Row], site: Site) -> Drivers:
    span = _whole_years([record], rows)
    latitude = record.latitude_deg
    if latitude is None:
        national = site.parts.get("site")
        latitude = national["latitude_deg"] if national else LOCATIONS[site.name].latitude_deg
    others = with_evaporation(record, *span, latitude_deg=latitude)
    daily = pd.concat([record.daily([RAIN], *span), others], axis=1)
    note = Note(
        f"The weather in '{Path(record.source).absolute().name}' was taken as reference weather "
        f"for {site.name}: "
        f"{_a_year(daily[RAIN]):.0f} mm of rain and {_a_year(daily[EVAPORATION]):.0f} mm of "
        "reference evaporation a year."
    )
    notes, sources = ordered([note], record.notes), _sources("weather", record.files)
    return Drivers(daily, synthetic_weather=record.synthetic, sources=sources, notes=notes)


def _whole_years(
    records: Sequence[Record], rows: Sequence[Row], stated_year: int | None = None
) -> tuple[datetime, datetime]:
    """The span to use: from the stated year if the weather has it, or else its first New Year."""
    first_year = max((record.period[0] - timedelta(days=1)).year + 1 for record in records)
    if stated_year and first_year <= stated_year < min(x.period[1].year for x in records):
        first_year = stated_year
    problems = Problems()
    for record, row in itertools.product(records, rows):
        start, end = record.period
        if row.doses and end.year - first_year < run_years(row.interval):
            problems.add(
                row.place,
                f"with years_interval {row.interval} the run needs {run_years(row.interval)} "
                f"whole calendar years of weather from {first_year}, but {record.source} is too "
                f"short: it runs from {start:%Y-%m-%d} to {end - timedelta(days=1):%Y-%m-%d}",
            )
    problems.refuse()
    years = run_years(max(row.interval for row in rows))
    return datetime(first_year, 1, 1), datetime(first_year + years, 1, 1)


def _under_crop(reference: Drivers, crop: FocusCrop, irrigation: bool) -> Drivers:
    daily = reference.daily.copy()
    daily[EVAPORATION] *= crop_water.crop_factors(crop, pd.DatetimeIndex(daily.index))
    if not crop.irrigated:
        note = Note(f"No irrigation was added: this crop is not irrigated at {crop.site}.")
    elif not irrigation:
        note = Note("No irrigation was added: it was turned off.", "omission")
    else:
        given = crop_water.irrigation_mm(crop, daily[RAIN], daily[EVAPORATION])
        daily[RAIN] += given
        note = Note(
            f"Irrigation of {_a_year(given):.0f} mm a year, on {_a_year(given > 0):.0f} days, was "
            "added to the rain. It follows FOCUS's weekly rule on macropore's own water balance, "
            "and is not the FOCUS schedule itself."
        )
    notes = (*reference.notes, Note(crop_water.describe_factors(crop)), note)
    return replace(reference, daily=daily, notes=notes)


def _a_year(daily: pd.Series) -> float:
    return 365.25 * daily.mean()


def _sources(role: str, files: Sequence[Path]) -> tuple[Source, ...]:
    return tuple(Source(role, str(file.absolute()), checksum(file)) for file in files)
