"""Which weather each place of a map has: a grid's cell, or the nearest station or climate."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from macropore.errors import InputError, Problems
from macropore.estimation import Estimate
from macropore.estimation.period import site_of, whole_years
from macropore.formats.weather.columns import RADIATION, RAIN, VAPOUR, WIND
from macropore.formats.weather.record import Record
from macropore.notes import collecting, ordered, tell, warn
from macropore.scenario import Weather
from macropore.screening.maps.cells import Placing, on_sphere
from macropore.screening.maps.grids import Grid
from macropore.screening.plan import (
    Inputs,
    Setting,
    completed,
    parts_of,
    setting_of,
    weather_values,
)
from macropore.screening.study import ScreenedWeather
from macropore.simulation.drivers import Drivers
from macropore.studies.definition import source_of
from macropore.weather.climates import LOCATIONS
from macropore.weather.evaporation import TEMPERATURES, with_evaporation

EARTH_KM = 6371.0
FAR_KM = 100
MOST_KEPT = 10  # stations that stay in memory after their check; the others are read again


class Stations:
    """The study's weathers, or else the built-in climates. Each place takes the nearest."""

    def __init__(self, inputs: Inputs, longitude: np.ndarray, latitude: np.ndarray):
        self._inputs, study = inputs, inputs.study
        self.entries = study.weather or tuple(map(ScreenedWeather.model_validate, LOCATIONS))
        self.names = [entry.name for entry in self.entries]
        self._kept: dict[int, Setting] = {}
        self.of_place = np.zeros(len(longitude), int)
        unplaced = [n for n, entry in enumerate(self.entries) if entry.position is None]
        if unplaced and (len(self.entries) > 1 or study.weather_within_km):
            cause = "so that the nearest can be found, it needs latitude_deg and longitude_deg"
            raise InputError.at(inputs.origin.at("weather", unplaced[0]), cause)
        if not unplaced:
            stations = on_sphere(*np.array([entry.position for entry in self.entries]).T)
            chord, self.of_place = KDTree(stations).query(on_sphere(longitude, latitude))
            km = 2 * EARTH_KM * np.arcsin(np.minimum(chord / 2, 1))
            self.of_place[km > (study.weather_within_km or np.inf)] = -1
            what = "weather" if study.weather else "built-in climate, whatever its height or coast"
            farthest = km[self.of_place >= 0].max(initial=0)
            say = warn if farthest > FAR_KM and not study.weather_within_km else tell
            text = f"Each place takes the nearest {what}. That is up to {farthest:,.0f} km away."
            say(None, text, "assumption")

    def entry(self, number: int) -> ScreenedWeather:
        return self.entries[number]

    def check(self, soils: Mapping[int, Estimate]) -> dict[int, int]:
        """Refuse any fault in the stations that have soils. Returns the years of each."""
        problems, years, self._soils = Problems(), {}, soils
        for number in soils:
            with problems.collect():
                setting = self._setting(number)
                self._inputs.sources += setting.drivers.sources
                self._kept |= {number: setting} if len(self._kept) < MOST_KEPT else {}
                years[number] = setting.parts["end"].year - setting.parts["start"].year
        problems.refuse()
        return years

    def _setting(self, number: int) -> Setting:
        entry = self.entries[number]
        return setting_of(entry, parts_of(entry, self._inputs, number), self._soils[number])

    def read(self, numbers: Sequence[int]) -> Iterator[Setting | InputError]:
        for number in numbers:
            with collecting(keep=True):  # `check` has told all.
                setting = self._kept.pop(number, None) or self._setting(number)
            yield setting


class GridCells:
    def __init__(self, inputs: Inputs, longitude: np.ndarray, latitude: np.ndarray):
        self._inputs, self._key = inputs, inputs.origin.at("weather", 0)
        self.entries = inputs.study.weather
        entry = self.entries[0]
        if len(self.entries) > 1:
            raise InputError.at(inputs.origin.at("weather"), "a grid must be the only weather")
        if inputs.study.weather_within_km:
            raise InputError.at(inputs.origin.at("weather_within_km"), "this is not for a grid")
        paths = list(dict.fromkeys(path for name in entry.grid for path in self._files(name)))
        inputs.sources += [source_of("weather", path) for path in paths]
        values = weather_values(entry) | {"met_file": str(paths[0])}
        self._weather = Weather.from_dict(values, self._key)
        header = inputs.origin.find(entry.grid_header) if entry.grid_header else None
        inputs.sources += [source_of("weather", header)] if header else []
        placing = Placing(entry.crs, header, inputs.origin.at("weather", 0, "crs"))
        self._grid = Grid(paths, entry.columns, placing)
        self.of_place, self._cells = self._grid.locate(longitude, latitude)
        self._middles = [self._grid.middle(cell) for cell in self._cells]
        self.names, counts = [], dict[str, int]()
        for east, north in self._middles:
            name = f"{abs(north):.3f}{'NS'[north < 0]} {abs(east):.3f}{'EW'[east < 0]}"
            counts[name] = counts.get(name, 0) + 1  # where the variables' grids differ
            self.names.append(name + f" ({counts[name]})" * (counts[name] > 1))

    def _files(self, name: str) -> list[Path]:
        origin = self._inputs.origin
        if "*" in name and (found := glob.glob(name, root_dir=origin.folder)):  # noqa: PTH207
            return [origin.folder / each for each in sorted(found)]
        return [origin.find(name, *self._key.key, "grid")]

    def entry(self, number: int) -> ScreenedWeather:
        return self.entries[0]

    def check(self, soils: Mapping[int, Estimate]) -> dict[int, int]:
        """Cells are read as they are needed, and one that cannot be used gives no result."""
        return dict.fromkeys(soils, self._inputs.study.years or self._grid.years)

    def read(self, numbers: Sequence[int]) -> Iterator[Setting | InputError]:
        series = self._grid.series(self._cells[list(numbers)])
        for number, values in zip(numbers, series, strict=True):
            made: Setting | InputError
            with collecting(keep=True) as notes:
                try:
                    made = self._setting(self._grid.record(values, self.names[number]), number)
                except InputError as error:
                    made = error
            if isinstance(made, Setting):
                made = made._replace(notes=ordered(notes))
            yield made

    def _setting(self, record: Record, number: int) -> Setting:
        entry, weather, study = self.entries[0], self._weather, self._inputs.study
        record.latitude_deg = round(self._middles[number][1], 3)
        start, end = whole_years([record], study.years, entry.first_year)
        period = start, end, weather.fill_gaps_days
        if record.hours == 1 and "hourly_rain" not in entry.model_fields_set:
            weather = weather.updated(hourly_rain=True)
        if weather.evaporation == "penman_monteith":
            daily = record.daily([*TEMPERATURES, RADIATION, VAPOUR, WIND], *period)
        else:
            height = entry.site.get("wind_height_m")
            daily = with_evaporation(record, *period, weather.evaporation_estimate, None, height)
        if weather.hourly_rain:
            drivers = Drivers(daily, record.hourly_rain(*period))
        else:
            drivers = Drivers(pd.concat([record.daily([RAIN], *period), daily], axis=1))
        site = site_of(record, weather, start, end)
        parts = {"weather": weather, "start": start, "end": end, "site": site}
        parts = completed(parts, entry, study, self._key)
        return Setting(self.names[number], entry.options, parts, drivers)
