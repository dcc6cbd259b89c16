"""Gridded weather in NetCDF files, read for a few cells at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import InputError, Place, quoted
from macropore.formats.files import reading
from macropore.formats.tables.columns import choose, column_called
from macropore.formats.tables.table import Table
from macropore.formats.weather.columns import COLUMNS, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN, WIND
from macropore.formats.weather.providers.grids import ERA5
from macropore.formats.weather.record import Record, step_hours
from macropore.formats.weather.steps import to_record
from macropore.notes import tell
from macropore.screening.maps.cells import NOT_A_GRID, Cells, Placing

MOST_VALUES = 10_000_000  # in memory: of the cells' series, and again of one read
_E_OBS = {
    "rr": "rain [mm]", "tx": "tmax [°C]", "tn": "tmin [°C]", "tg": "tmean [°C]",
    "qq": "radiation [W/m²]", "hu": "humidity [%]", "fg": "wind [m/s]",
}  # fmt: skip
# ERA5's pev is negative, and is not that of reference grass.
_CODES = _E_OBS | {"pre": "rain", "pr": "rain", "tasmax": "tmax", "tasmin": "tmin", "tas": "tmean"}
_CODES |= {**ERA5.codes, "pev": "ignore", "e": "ignore", "v10": "ignore"}
_WIND_AT_10_M = ("fg", "u10")


class _Piece(NamedTuple):
    """A variable in one file."""

    path: Path
    time_name: str
    times: pd.DatetimeIndex


@dataclass
class _Variable:
    unit: str
    cells: Cells
    pieces: list[_Piece]


class Grid:
    """The files may each hold some of the variables, or some of the years."""

    def __init__(self, paths: Sequence[Path], mapping: Sequence[str], placing: Placing):
        self.name = paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
        found: dict[str, _Variable] = {}
        named = " ".join(entry.partition("=")[2] for entry in mapping).casefold()
        self._others: dict[str, None] = {}
        for path in paths:
            self._add(path, found, named, placing)
        names = list(found)
        header = [f"{name} [{each.unit}]" if each.unit else name for name, each in found.items()]
        declared = {n: _CODES[x.lower()] for n, x in enumerate(names) if x.lower() in _CODES}
        readings = choose(header, COLUMNS, mapping, Place(self.name), declared)[0]
        if RAIN not in readings:
            have = ", ".join(map(quoted, [*names, *self._others])) or "none"
            cause = f'no variable is known as rain among {have}; map it with "rain=NAME [mm]"'
            raise InputError.at(placing.key.at(key=(*placing.key.key[:-1], "columns")), cause)
        if self._others:
            tell(self.name, f"variables that are not used: {', '.join(self._others)}.", "omission")
        self._readings = {names[each.position]: each for each in readings.values()}
        if "u10" in self._readings and "v10" not in found:
            raise InputError.at(self.name, "the wind needs v10 as well as u10")
        used = [*self._readings, *["v10"] * ("u10" in self._readings)]
        self._variables = {name: found[name] for name in used}
        self._rain = used.index(names[readings[RAIN].position])
        self._times = {name: self._times_of(name) for name in used}
        if len({step_hours(each) for each in self._times.values()}) > 1:
            raise InputError.at(self.name, "its variables must all be daily, or all be hourly")
        self.years = min(len(x.year.unique()) for x in self._times.values())
        values = sum(map(len, self._times.values()))
        self.cells_at_once = max(MOST_VALUES // values, 1)

    def _add(self, path: Path, found: dict[str, _Variable], named: str, placing: Placing) -> None:
        with _opened(path) as data:
            clocks = [str(x) for x in data.dims if x in data and data[x].dtype.kind == "M"]
            if len(clocks) != 1:
                raise InputError.at(path, "it needs one time axis, in the ordinary calendar")
            times = pd.DatetimeIndex(data.indexes[clocks[0]])
            for name, values in ((str(x), each) for x, each in data.data_vars.items()):
                if clocks[0] not in values.dims or values.ndim < 3:
                    if clocks[0] in values.dims and name.lower() in _CODES:
                        raise InputError.at(path, f"{name} {NOT_A_GRID}")
                    continue
                if not (
                    name.lower() in _CODES or name.lower() in named or column_called(name, COLUMNS)
                ):
                    self._others[name] = None
                    continue
                cells = Cells(data, name, Place.of(path), placing)
                for dim in set(values.dims) - {clocks[0], *cells.dims}:
                    if data.sizes[dim] > 1:
                        raise InputError.at(path, f"{name} has several values of {dim}; keep one")
                unit = str(values.attrs.get("units", "")).strip()
                first = found.setdefault(name, _Variable(unit, cells, []))
                if first.unit != unit or not first.cells.same_as(cells):
                    cause = f"{name} has another grid or unit than in {first.pieces[0].path.name}"
                    raise InputError.at(path, cause)
                first.pieces.append(_Piece(path, clocks[0], times))

    def _times_of(self, name: str) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex(np.concatenate([x.times for x in self._variables[name].pieces]))
        if step_hours(times) >= 20:  # One variable may be stamped at noon, and another at midnight.
            times = times.floor("D")
        if times.has_duplicates:
            twice = times[times.duplicated()][0]
            raise InputError.at(self.name, f"{name} has {twice:%Y-%m-%d %H:%M} more than once")
        return times

    def locate(self, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A cell is a row of numbers, one in each variable's grid.

        Returns each position's place among the cells, or −1 outside them, and the cells.
        """
        located: list[tuple[Cells, np.ndarray]] = []
        for each in self._variables.values():
            same = next((x for cells, x in located if cells.same_as(each.cells)), None)
            located.append(
                (each.cells, each.cells.at(longitude, latitude) if same is None else same)
            )
        for (name, each), (cells, found) in zip(self._variables.items(), located, strict=True):
            if (found < 0).all():
                rows, columns = cells.shape
                east, north = cells.middle(rows // 2 * columns + columns // 2)
                raise InputError.at(
                    each.pieces[0].path,
                    f"the grid of {name}, round {north:.1f}° N, {east:.1f}° E, holds no place of "
                    f"the map, round {latitude.mean():.1f}° N, {longitude.mean():.1f}° E; check "
                    "their coordinate systems, or give a grid_header",
                )
        numbers = pd.DataFrame({n: x for n, (_, x) in enumerate(located)})
        inside = (numbers >= 0).all(axis=1).to_numpy()
        of_place = np.full(len(numbers), -1)
        of_place[inside] = numbers[inside].groupby(list(numbers)).ngroup()
        firsts = np.unique(of_place[inside], return_index=True)[1]
        return of_place, numbers[inside].to_numpy()[firsts]

    def middle(self, cell: np.ndarray) -> tuple[float, float]:
        return list(self._variables.values())[self._rain].cells.middle(int(cell[self._rain]))

    def series(self, cells: np.ndarray) -> Iterator[pd.DataFrame]:
        """Each cell's numbers as the files have them."""
        for first in range(0, len(cells), self.cells_at_once):
            block = cells[first : first + self.cells_at_once]
            read = {name: self._read(name, block[:, n]) for n, name in enumerate(self._variables)}
            for n in range(len(block)):
                columns = {x: pd.Series(read[x][:, n], self._times[x], float) for x in read}
                yield pd.DataFrame(columns).sort_index()

    def _read(self, name: str, numbers: np.ndarray) -> np.ndarray:
        """By time and cell. Files are packed by time, so it reads a window round all the cells."""
        variable = self._variables[name]
        dims = variable.cells.dims
        rows, columns = np.divmod(numbers, variable.cells.shape[1])
        window = {
            d: slice(x.min(), x.max() + 1) for d, x in zip(dims, (rows, columns), strict=True)
        }
        at_once = max(MOST_VALUES // int((np.ptp(rows) + 1) * (np.ptp(columns) + 1)), 1)
        parts = []
        for piece in variable.pieces:
            with _opened(piece.path) as data:
                values = data[name].isel(window)
                values = values.isel(dict.fromkeys(set(values.dims) - {piece.time_name, *dims}, 0))
                for first in range(0, len(piece.times), at_once):
                    slab = values.isel({piece.time_name: slice(first, first + at_once)}).load()
                    block = slab.transpose(piece.time_name, *dims).to_numpy()
                    parts.append(block[:, rows - rows.min(), columns - columns.min()])
        return np.concatenate(parts)

    def record(self, series: pd.DataFrame, label: str) -> Record:
        """One cell's weather, in our units."""
        values = pd.DataFrame({each.name: series[x] for x, each in self._readings.items()})
        if empty := [x for x in (RAIN, MAX_TEMPERATURE) if x in values and values[x].isna().all()]:
            raise InputError.at(label, f"the grid has no values of {empty[0]} here")
        if "u10" in self._readings:
            values[WIND] = np.hypot(series["u10"], series["v10"])
        if "tp" in self._readings and ERA5.adjust:
            ERA5.adjust(values, Table(Place(self.name), [], []))
        record = to_record(
            label, values, self._readings.values(), stamps_ends="tp" in self._readings
        )
        record.wind_height_m = 10 if set(_WIND_AT_10_M) & set(self._readings) else None
        extremes = [MIN_TEMPERATURE, MAX_TEMPERATURE]
        if set(extremes) <= set(record.frame):  # They are interpolated apart, and may cross.
            crossed = record.frame[MIN_TEMPERATURE] > record.frame[MAX_TEMPERATURE]
            if crossed.any():
                swapped = record.frame.loc[crossed, extremes[::-1]].to_numpy()
                record.frame.loc[crossed, extremes] = swapped
                text = f"the minimum temperature is above the maximum on {crossed.sum()} days"
                record.note(f"{text}, on which the two are swapped.", "conversion")
        return record


@contextmanager
def _opened(path: Path) -> Iterator[xr.Dataset]:
    with reading(path):
        with path.open("rb") as file:
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        try:
            with xr.open_dataset(path, engine=engine, cache=False, decode_timedelta=False) as data:
                yield data
        except InputError:
            raise
        except (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError) as error:
            raise InputError.at(path, f"cannot be read as NetCDF: {error}") from None
