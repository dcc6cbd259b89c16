"""A map's file, as places: polygons, points, or the cells of a raster that have a value."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rioxarray
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from macropore.errors import InputError, Place, quoted
from macropore.formats.files import exists, permitted, reading
from macropore.notes import tell, warn
from macropore.screening.maps.checks import as_geojson, check_ascii_raster

LONGITUDE_LATITUDE, EQUAL_AREA = "EPSG:4326", "EPSG:6933"
MOST_CELLS = 50_000_000
VALUE = "value"  # a raster's only attribute
_RASTER_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".txt": "AAIGrid"}
# GDAL goes by content, and some of its formats only point to other files or to the network.
_FIRST_BYTES = {".gpkg": b"SQLite", ".shp": b"\0\0\x27\n", ".geojson": b"{", ".json": b"{"}
_AREA_SAMPLES = 400  # along each side of a raster


@dataclass(frozen=True)
class Features:
    """Polygons or points, as the file has them."""

    path: Path
    frame: gpd.GeoDataFrame

    @property
    def attributes(self) -> pd.DataFrame:
        return pd.DataFrame(self.frame.drop(columns=self.frame.geometry.name))

    @property
    def are_points(self) -> bool:
        return bool(self.frame.geom_type.dropna().str.endswith("Point").all())

    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude of a point inside each. NaN where there is no geometry."""
        points = self.frame.geometry.make_valid().representative_point()
        points = points.mask(points.is_empty, None)
        return to_degrees(self.frame.crs, points.x.to_numpy(), points.y.to_numpy())

    def weights(self) -> np.ndarray:
        """km² for a polygon, and 1 for a point."""
        if self.are_points:
            return np.ones(len(self.frame))
        return np.nan_to_num(self.frame.geometry.to_crs(EQUAL_AREA).make_valid().area) / 1e6

    def index_at(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """The first polygon that holds each position, or −1."""
        if self.are_points:
            raise InputError.at(self.path, "a crop layer needs polygons or a raster, not points")
        points = gpd.points_from_xy(*from_degrees(self.frame.crs, longitude, latitude))
        point, polygon = self.frame.sindex.query(points, predicate="intersects", sort=True)
        found = np.full(len(points), -1)
        held, first = np.unique(point, return_index=True)
        found[held] = polygon[first]
        return found


@dataclass(frozen=True)
class Raster:
    """Its places are the cells that have a value, row by row."""

    path: Path
    grid: xr.DataArray
    filled: np.ndarray
    are_points = False

    @property
    def attributes(self) -> pd.DataFrame:
        return pd.DataFrame({VALUE: self.grid.to_numpy()[self.filled]})

    @property
    def transform(self) -> np.ndarray:
        """From a column, a row and 1 to x, y and 1."""
        return np.reshape(tuple(self.grid.rio.transform()), (3, 3))

    def _degrees(self, column: Any, row: Any) -> tuple[np.ndarray, np.ndarray]:
        x, y = (a * column + b * row + c for a, b, c in self.transform[:2])
        return to_degrees(self.grid.rio.crs, x, y)

    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        row, column = np.nonzero(self.filled)
        return self._degrees(column + 0.5, row + 0.5)

    def weights(self) -> np.ndarray:
        """km². The size of a cell changes slowly, so neighbours in a large raster share theirs."""
        step = -(-max(self.filled.shape) // _AREA_SAMPLES)
        height, width = self.filled.shape
        row, column = np.mgrid[0:height:step, 0:width:step] + (step - 1) / 2
        left, right, top, bottom = (
            np.array(from_degrees(EQUAL_AREA, *self._degrees(column + across, row + down)))
            for across, down in ((0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1))
        )
        with np.errstate(invalid="ignore"):  # The corners of a raster may lie off the globe.
            (ax, ay), (bx, by) = right - left, bottom - top
            km2 = np.nan_to_num(np.abs(ax * by - ay * bx) / 1e6, posinf=0)
        return km2[tuple(each // step for each in np.nonzero(self.filled))]

    def index_at(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        x, y = from_degrees(self.grid.rio.crs, longitude, latitude)
        with np.errstate(invalid="ignore"):
            inverse = np.linalg.inv(self.transform)[:2]
            column, row = (np.floor(a * x + b * y + c) for a, b, c in inverse)
        height, width = self.filled.shape
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        found = np.full(len(x), -1)
        numbers = self.spread(np.arange(self.filled.sum()), -1)
        found[inside] = numbers[row[inside].astype(int), column[inside].astype(int)]
        return found

    def spread(self, values: np.ndarray, empty: float) -> np.ndarray:
        """A value for each place, laid out in rows and columns."""
        cells = np.full(self.filled.shape, empty, values.dtype)
        cells[self.filled] = values
        return cells


Layer: TypeAlias = Features | Raster


def read_layer(path: Path, name: str | None, crs: str | None, crs_key: Place) -> Layer:
    """`name` chooses among a GeoPackage's layers. `crs_key` is where the study may state `crs`."""
    suffix = path.suffix.lower()
    with reading(path), path.open("rb") as file:
        start = file.read(1000).lstrip(b"\xef\xbb\xbf \t\r\n")
        for each in path.parent.iterdir():  # GDAL opens the files beside it by itself.
            if each.name.casefold().startswith(f"{path.stem.casefold()}."):
                permitted(each)
    layer: Layer
    if suffix in _RASTER_DRIVERS:
        if name:
            raise InputError.at(path, f"a raster has no layer {quoted(name)}")
        layer = _raster(path, crs, crs_key)
    elif suffix not in _FIRST_BYTES:
        kinds = "a GeoPackage (.gpkg), a shapefile (.shp), GeoJSON, a GeoTIFF or ESRI ASCII (.asc)"
        raise InputError.at(path, f"a map must be {kinds}")
    elif not start.startswith(_FIRST_BYTES[suffix]):
        raise InputError.at(path, f"this does not hold what a {suffix} file should")
    else:
        layer = _features(path, name, crs, crs_key)
    return layer


def checked_positions(layer: Layer, crs_key: Place) -> tuple[np.ndarray, np.ndarray]:
    longitude, latitude = layer.positions()
    if (np.abs(latitude) > 90).any() or (np.abs(longitude) > 360).any():
        cause = (
            f"in its coordinate system, {layer.path.name} lies off the globe; state the right one"
        )
        raise InputError.at(crs_key, cause)
    return longitude, latitude


def files_of(path: Path) -> list[Path]:
    """With those beside it that hold its attributes and its coordinate system."""
    suffixes = {".shp": (".dbf", ".prj"), ".asc": (".prj",)}.get(path.suffix.lower(), ())
    return [path, *filter(exists, map(path.with_suffix, suffixes))]


@contextmanager
def _through_gdal(path: Path) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # Each library under GDAL has errors of its own.
            raise InputError.at(path, f"cannot be read as a map: {error}") from None
    for each in raised:
        if each.category is RuntimeWarning:
            warn(path, str(each.message))


def _features(path: Path, name: str | None, crs: str | None, crs_key: Place) -> Features:
    with _through_gdal(path):
        source = as_geojson(path) if path.suffix.lower().endswith("json") else path
        names = [str(each) for each, geometry in pyogrio.list_layers(source) if geometry]
        if not names:
            raise InputError.at(path, "it has no layer of polygons or points")
        if name not in names and (name or len(names) > 1):
            key = str(crs_key.key[-1]).replace("crs", "layer")
            cause = f"choose among the layers of {path.name}: {', '.join(names)}"
            raise InputError.at(crs_key.at(key=(key,)), cause)
        frame = gpd.read_file(source, layer=name or names[0], engine="pyogrio")
    kinds = set(frame.geom_type.dropna().str.removeprefix("Multi"))
    if kinds not in ({"Polygon"}, {"Point"}):
        found = " and ".join(sorted(kinds)) or "none"
        raise InputError.at(path, f"a map needs either polygons or points, and this has {found}")
    frame = frame.set_crs(_chosen(frame.crs, crs, path, crs_key), allow_override=True)
    return Features(path, frame)


def _raster(path: Path, crs: str | None, crs_key: Place) -> Raster:
    driver = _RASTER_DRIVERS[path.suffix.lower()]
    with _through_gdal(path):
        # In single precision, a long id would become its neighbour.
        options: dict[str, Any] = {"DATATYPE": "Float64"} if driver == "AAIGrid" else {}
        opened: Any = rioxarray.open_rasterio(path, driver=driver, **options)
        with opened:
            if opened.sizes["band"] != 1:
                raise InputError.at(path, f"it has {opened.sizes['band']} bands, and must have one")
            if opened.size > MOST_CELLS:
                cause = f"it has {opened.size:,} cells, and the limit is {MOST_CELLS:,}"
                raise InputError.at(path, cause)
            if driver == "AAIGrid":
                check_ascii_raster(path, opened.size)
            grid = opened.isel(band=0, drop=True).load()
    if grid.rio.transform().is_identity:
        raise InputError.at(path, "the raster does not say where it lies")
    filled = np.isfinite(grid.to_numpy()) & (grid.to_numpy() != grid.rio.nodata)
    if not filled.any():
        raise InputError.at(path, "no cell has a value")
    return Raster(path, grid.rio.write_crs(_chosen(grid.rio.crs, crs, path, crs_key)), filled)


def _chosen(own: Any, stated: str | None, path: Path, key: Place) -> CRS:
    own = CRS.from_user_input(own) if own else None
    if own and (not (own.is_geographic or own.is_projected) or own.name.startswith("Undefined")):
        own = None
    if not stated:
        if own is None:
            cause = f'{path.name} has no coordinate system; state it, as in "EPSG:3035"'
            raise InputError.at(key, cause)
        return own
    crs = crs_called(stated, key)
    if own is None:
        tell(path.name, f"its coordinates are taken to be in {crs.name}, as the study says.")
    elif not own.equals(crs, ignore_axis_order=True):
        warn(path.name, f"it says that it is in {own.name}, but the study's {crs.name} is used")
    return crs


def crs_called(name: str, key: Place) -> CRS:
    try:
        if (crs := CRS.from_user_input(name)).is_geographic or crs.is_projected:
            return crs
    except CRSError:
        pass
    raise InputError.at(key, f'{quoted(name)} is no coordinate system of maps, as "EPSG:3035" is')


def to_degrees(crs: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _converted(crs, LONGITUDE_LATITUDE, x, y)


def from_degrees(crs: Any, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, ...]:
    return _converted(LONGITUDE_LATITUDE, crs, longitude, latitude)


def _converted(source: Any, target: Any, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    # pyproj takes an array of one value for a number, so it is given one value more.
    padded = np.append(x, np.nan), np.append(y, np.nan)
    first, second = Transformer.from_crs(source, target, always_xy=True).transform(*padded)
    unknown = np.isnan(x) | np.isnan(y)
    return (
        np.where(unknown, np.nan, first[:-1].reshape(np.shape(x))),
        np.where(unknown, np.nan, second[:-1].reshape(np.shape(x))),
    )


def attribute(layer: Layer, name: str, key: Place) -> pd.Series:
    """A raster's values, or the attribute of this name in any letter case."""
    table = layer.attributes
    if isinstance(layer, Raster):
        return table[VALUE]
    if found := attribute_called(table, name):
        return table[found]
    have = ", ".join(map(quoted, table.columns[:30])) or "none"
    raise InputError.at(key, f"{layer.path.name} has no attribute {quoted(name)}; it has {have}")


def attribute_called(table: pd.DataFrame, name: str) -> str | None:
    return name if name in table else next((x for x in table if x.lower() == name.lower()), None)


def as_text(value: Any) -> str:
    """An attribute as a table's cell would have it: 7.0 is 7, and no value is empty."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def coded(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """The different texts, and for each place the position of its own among them."""
    codes, different = pd.factorize(values, use_na_sentinel=False)
    return codes, [as_text(each) for each in different.to_numpy()]
