"""A leaching map as files for a GIS."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import InputError
from macropore.formats.tables.table import write_table
from macropore.screening.maps.layers import Features, Raster
from macropore.screening.maps.results import ROUTES, STATUSES, LeachingMap

FEATURES_FILE, TABLE_FILE = "map.gpkg", "combinations.csv"
NO_DATA = -9999
_RESERVED = ("fid", "geom")  # by a GeoPackage


def map_writers(result: LeachingMap) -> dict[str, Callable[[Path], None]]:
    table, layer = result.combinations, result.layer
    numbered = table.copy()
    numbered.insert(0, "combination", np.arange(1, len(table) + 1))
    numbered.insert(4, "points" if layer.are_points else "area_km2", result.weights)
    files: dict[str, Callable[[Path], None]] = {TABLE_FILE: partial(write_table, numbered)}
    if isinstance(layer, Features):
        return files | {FEATURES_FILE: partial(_write_features, layer, result)}
    of_substances = table.columns[list(table).index("route") + 1 :]
    for name, values in numbered.drop(columns=["area_km2", "screening_only"]).items():
        name, key = str(name), {}
        if name == "status" or name.endswith("route"):
            words = STATUSES if name == "status" else ROUTES
            key = {f"class_{n}": word for n, word in enumerate(words)}
            values = values.map({word: n for n, word in enumerate(words)}).astype("Int64")
        if pd.api.types.is_numeric_dtype(values):
            file = f"{name}.tif" if name in of_substances else f"map_{name}.tif"
            files[file] = partial(_write_raster, layer, result.of_place, values, key)
    return files


def _write_features(layer: Features, result: LeachingMap, path: Path) -> None:
    results = result.combinations.iloc[result.of_place].set_axis(layer.frame.index)
    frame, taken = layer.frame.copy(), {*map(str.lower, results), *_RESERVED}
    for name in layer.attributes:
        if name.lower() in ("profile", "crop") and frame[name].equals(results[name.lower()]):
            del frame[name]
            continue
        free = name
        while free.lower() in taken:
            free += "_input"
        taken.add(free.lower())
        frame = frame.rename(columns={name: free})
    try:
        frame.join(results).to_file(
            path, layer="map", driver="GPKG", engine="pyogrio", VERSION="1.3"
        )
    except RuntimeError as error:
        raise InputError.at(path, f"cannot be written: {error}") from None


def _write_raster(
    layer: Raster, of_place: np.ndarray, values: pd.Series, key: dict[str, str], path: Path
) -> None:
    kind = np.int32 if pd.api.types.is_integer_dtype(values) else np.float32
    cells = layer.spread(values.fillna(NO_DATA).to_numpy(kind)[of_place], NO_DATA)
    grid = xr.DataArray(cells, dims=("y", "x"), attrs={"long_name": str(values.name)})
    grid = grid.rio.write_crs(layer.grid.rio.crs).rio.write_transform(layer.grid.rio.transform())
    tags = key | {"screening_only": "true"}
    grid.rio.write_nodata(NO_DATA).rio.to_raster(
        path, driver="GTiff", compress="deflate", tags=tags
    )
