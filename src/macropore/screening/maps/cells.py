"""Finding the cell of a weather grid in which a position lies."""

from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError
from scipy.spatial import KDTree

from macropore.errors import InputError, Place
from macropore.screening.maps.layers import crs_called, from_degrees, to_degrees

_LONGITUDE, _LATITUDE = ("lon", "longitude", "nav_lon"), ("lat", "latitude", "nav_lat")
_X, _Y = (
    ("x", "xc", "easting", "projection_x_coordinate"),
    ("y", "yc", "northing", "projection_y_coordinate"),
)
_EDGE = 0.5 + 1e-4  # of a cell, from its middle; coordinates often have single precision


class Cells:
    """A variable's grid. A cell's number is its row times the columns, plus its column."""

    def __init__(self, data: xr.Dataset, name: str, crs: str | None, file: Place, crs_key: Place):
        dims = set(data[name].dims)

        def coordinate(names: tuple[str, ...]) -> xr.DataArray | None:
            for key, each in data.variables.items():
                called = {str(key).lower(), each.attrs.get("standard_name")}
                if called & set(names) and each.ndim and set(each.dims) <= dims:
                    return data[key]
            return None

        x, y, self._crs = coordinate(_LONGITUDE), coordinate(_LATITUDE), None
        if x is None or y is None:
            x, y = coordinate(_X), coordinate(_Y)
            if x is None or y is None or x.ndim > 1:
                raise InputError.at(file, f"{name} has neither longitude and latitude nor x and y")
            self._crs = crs_called(crs, crs_key) if crs else _own_crs(data, name, file, crs_key)
        self.dims = y.dims if y.ndim == 2 else (*y.dims, *x.dims)
        self.shape = tuple(data.sizes[each] for each in self.dims)
        if len(set(self.dims)) != 2 or max(self.shape) < 2 or (y.ndim == 2 and min(self.shape) < 2):
            cause = f"{name} is not on a grid; give a single point as the met_file of a weather"
            raise InputError.at(file, cause)
        metres = 1000 if x.attrs.get("units") == "km" else 1
        self._x = metres * (x.transpose(*y.dims) if y.ndim == 2 else x).to_numpy().astype(float)
        self._y = metres * y.to_numpy().astype(float)
        if not (np.isfinite(self._x).all() and np.isfinite(self._y).all()):
            raise InputError.at(file, f"some coordinates of {name} are missing")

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


def _own_crs(data: xr.Dataset, name: str, file: Place, crs_key: Place) -> CRS:
    try:
        return CRS.from_cf(data[data[name].attrs["grid_mapping"]].attrs)
    except (KeyError, CRSError):
        cause = f'{file} has no coordinate system; state it, as in "EPSG:3035"'
        raise InputError.at(crs_key, cause) from None
