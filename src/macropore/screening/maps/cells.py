"""Finding the cell of a weather grid in which a position lies."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError
from scipy.spatial import KDTree

from macropore.errors import InputError, Place
from macropore.formats.text import read_text
from macropore.notes import tell, warn
from macropore.screening.maps.layers import crs_called, from_degrees, to_degrees

_LONGITUDE, _LATITUDE = ("lon", "longitude", "nav_lon"), ("lat", "latitude", "nav_lat")
_X, _Y = (
    ("x", "xc", "easting", "projection_x_coordinate"),
    ("y", "yc", "northing", "projection_y_coordinate"),
)
_HEADER = ("nrows", "ncols", "cellsize", "xllcorner", "yllcorner")
_NO_CRS = 'has no coordinate system; state it, as in "EPSG:3035"'
NOT_A_GRID = "is not on a grid; give a single point as the met_file of a weather"
_EDGE = 0.5 + 1e-4  # of a cell, from its middle; coordinates often have single precision


class Placing(NamedTuple):
    """What a study says of where its grid lies."""

    crs: str | None
    header: Path | None  # of an ESRI ASCII raster, with the rows from the north
    key: Place  # of `crs`


class Cells:
    """A variable's grid. A cell's number is its row times the columns, plus its column."""

    def __init__(self, data: xr.Dataset, name: str, file: Place, placing: Placing):
        longitude, latitude, x, y = (
            _coordinate(data, name, x) for x in (_LONGITUDE, _LATITUDE, _X, _Y)
        )
        self._crs = crs_called(placing.crs, placing.key) if placing.crs else None
        if placing.header:
            if not self._crs:
                raise InputError.at(placing.key, f"{placing.header.name} {_NO_CRS}")
            x, y = _of_header(placing.header, data[name], file)
        elif x is not None and y is not None and x.ndim == y.ndim == 1 and not _are_axes(longitude):
            x, y = (each * (1000 if each.attrs.get("units") == "km" else 1) for each in (x, y))
            if longitude is None or latitude is None or set(latitude.dims) != {*x.dims, *y.dims}:
                self._crs = self._crs or _own_crs(data, name, f"{file} {_NO_CRS}", placing.key)
            else:
                x, y = self._of_both(x, y, longitude, latitude, data, name, file, placing.key)
        elif longitude is None or latitude is None:
            cause = f"{name} has neither longitude and latitude nor x and y; give a grid_header"
            raise InputError.at(file, cause)
        else:
            x, y, self._crs = longitude, latitude, None
        self.dims = y.dims if y.ndim == 2 else (*y.dims, *x.dims)
        self.shape = tuple(data.sizes[each] for each in self.dims)
        if len(set(self.dims)) != 2 or max(self.shape) < 2 or (y.ndim == 2 and min(self.shape) < 2):
            raise InputError.at(file, f"{name} {NOT_A_GRID}")
        self._x = (x.transpose(*y.dims) if y.ndim == 2 else x).to_numpy().astype(float)
        self._y = y.to_numpy().astype(float)
        if not (np.isfinite(self._x).all() and np.isfinite(self._y).all()):
            raise InputError.at(file, f"some coordinates of {name} are missing")

    def _of_both(
        self,
        x: xr.DataArray,
        y: xr.DataArray,
        longitude: xr.DataArray,
        latitude: xr.DataArray,
        data: xr.Dataset,
        name: str,
        file: Place,
        key: Place,
    ) -> tuple[xr.DataArray, xr.DataArray]:
        """Of two kinds of coordinates, one may be upside down, or at the cells' corners."""
        east, north = (
            each.transpose(*y.dims, *x.dims).to_numpy() for each in (longitude, latitude)
        )
        flipped = (north[-1] - north[0]).mean() * float(y[-1] - y[0]) < 0
        if not (flipped or self._crs):
            return longitude, latitude
        cause = f"in {file}, {y.name} and {latitude.name} run in opposite directions"
        advice = f'{cause}; to go by {y.name}, state its coordinate system, as in "EPSG:3035"'
        self._crs = self._crs or _own_crs(data, name, advice, key)
        if flipped:
            warn(None, f"{cause[0].upper()}{cause[1:]}; {y.name} is used.")
        moved = []
        for axis, middles in zip((x, y), from_degrees(self._crs, east, north), strict=True):
            step, values = (
                float(np.ptp(axis.to_numpy())) / max(axis.size - 1, 1),
                axis.astype(float),
            )
            cells = (middles.mean() - float(values.mean())) / step if step else 0.0
            if abs(abs(cells) - 0.5) < 0.05:
                text = f"by the longitudes and latitudes, {axis.name} is at the edges of the cells."
                tell(Path(file.file).name, text, "conversion")
                values = values + np.sign(cells) * step / 2
            elif not abs(cells) < 0.25:
                warn(
                    file, f"in {self._crs.name}, {axis.name} does not match longitude and latitude"
                )
            moved.append(values)
        return moved[0], moved[1]

    def same_as(self, other: "Cells") -> bool:
        return np.array_equal(self._x, other._x) and np.array_equal(self._y, other._y)

    def at(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """The number of the cell, or −1 outside the grid."""
        if self._y.ndim == 2:
            row, column = self._on_a_curved_grid(longitude, latitude)
        else:
            if self._crs:
                x, y = from_degrees(self._crs, longitude, latitude)
                own_x = self._x
            else:  # ERA5 counts from 0 to 360.
                own_x = np.unwrap(self._x, period=360)
                middle = (own_x.min() + own_x.max()) / 2
                x, y = middle + (longitude - middle + 180) % 360 - 180, latitude
            step = max(np.abs(np.diff(each)).max(initial=0) for each in (own_x, self._y))
            row, column = _along(self._y, y, step), _along(own_x, x, step)
        return np.where((row < 0) | (column < 0), -1, row * self.shape[1] + column)

    def _on_a_curved_grid(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """From the nearest middle, and the steps from there to the next row and column."""
        middles, wanted = on_sphere(self._x, self._y), on_sphere(longitude, latitude)
        nearest = KDTree(middles.reshape(-1, 3)).query(wanted)[1]
        steps = np.stack(np.gradient(middles, axis=(0, 1)), axis=-1).reshape(-1, 3, 2)
        used, of_place = np.unique(nearest, return_inverse=True)
        away = wanted - middles.reshape(-1, 3)[nearest]
        offsets = np.einsum("nij,nj->in", np.linalg.pinv(steps[used])[of_place], away)
        exact = np.array(np.unravel_index(nearest, self.shape)) + offsets
        found = np.clip(np.round(exact), 0, np.array(self.shape)[:, None] - 1)
        near = np.linalg.norm(away, axis=1) < np.linalg.norm(steps, axis=(1, 2))[nearest]
        return np.where((np.abs(exact - found) <= _EDGE) & near, found, -1).astype(int)

    def middle(self, cell: int) -> tuple[float, float]:
        """Longitude and latitude."""
        row, column = divmod(cell, self.shape[1])
        curved = self._y.ndim == 2
        x, y = (
            (self._x[row, column], self._y[row, column])
            if curved
            else (self._x[column], self._y[row])
        )
        if self._crs:
            x, y = to_degrees(self._crs, x, y)
        return (float(x) + 180) % 360 - 180, float(y)


def on_sphere(longitude: Any, latitude: Any) -> np.ndarray:
    """Points on a sphere of radius 1, where the nearest is the nearest over the globe too."""
    east, north = np.radians(longitude), np.radians(latitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def _along(middles: np.ndarray, wanted: np.ndarray, usual_step: float) -> np.ndarray:
    order = np.argsort(middles)
    rising = middles[order]
    first, last = np.diff(rising)[[0, -1]] if len(rising) > 1 else (usual_step, usual_step)
    inside = (wanted >= rising[0] - _EDGE * first) & (wanted <= rising[-1] + _EDGE * last)
    return np.where(inside, order[np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)], -1)


def _coordinate(data: xr.Dataset, name: str, names: tuple[str, ...]) -> xr.DataArray | None:
    for key, each in data.variables.items():
        called = {str(key).lower(), str(each.attrs.get("standard_name"))}
        if called & set(names) and each.ndim and set(each.dims) <= set(data[name].dims):
            return data[key]
    return None


def _are_axes(longitude: xr.DataArray | None) -> bool:
    return longitude is not None and longitude.ndim == 1


def _own_crs(data: xr.Dataset, name: str, complaint: str, key: Place) -> CRS:
    try:
        return CRS.from_cf(data[data[name].attrs["grid_mapping"]].attrs)
    except (KeyError, CRSError):
        raise InputError.at(key, complaint) from None


def _of_header(path: Path, values: xr.DataArray, file: Place) -> tuple[xr.DataArray, xr.DataArray]:
    words = read_text(path, most_mb=1).lower().split()
    said = dict(zip(words[::2], words[1::2], strict=False))
    try:
        rows, columns, size, west, south = (float(said[key]) for key in _HEADER)
    except (KeyError, ValueError):
        raise InputError.at(path, f"it needs a number for each of {', '.join(_HEADER)}") from None
    if values.shape[-2:] != (rows, columns) or not size > 0:
        height, width = values.shape[-2:]
        cause = f"{values.name} has {height} rows and {width} columns, which {path.name} must match"
        raise InputError.at(file, cause)
    return (
        xr.DataArray(west + size * (np.arange(columns) + 0.5), dims=values.dims[-1:]),
        xr.DataArray(south + size * (rows - np.arange(rows) - 0.5), dims=values.dims[-2:-1]),
    )
