"""The whole of a run's results, as NetCDF-4 that follows the CF conventions."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from macropore._version import RESULTS_VERSION
from macropore.errors import InputError
from macropore.formats.files import PathLike, atomic_path, reading

if TYPE_CHECKING:
    import xarray as xr

MOST_RESULTS_MB = 8000
UNNAMED = "Unnamed macropore run"  # CF wants a title


def write_netcdf(results: "xr.Dataset", path: PathLike) -> None:
    import h5netcdf
    from xarray.backends import H5NetCDFStore

    encoding: dict[Any, dict[str, Any]] = {name: {} for name in results.variables}
    for name, variable in results.variables.items():
        if variable.dtype.kind == "M":
            encoding[name] = {
                "units": "seconds since 1970-01-01",
                "calendar": "proleptic_gregorian",
                "dtype": "float64",
            }
        if variable.dtype.kind in "fM":
            encoding[name]["_FillValue"] = None  # results have no missing values
        if variable.dtype.kind in "UO":  # In CF an axis is numeric, and labels are characters.
            encoding[name]["dtype"] = "S1"
    # CF puts time and depth last.
    ordered = results.transpose("substance", ..., missing_dims="ignore")
    ordered.attrs = results.attrs | {"title": results.attrs.get("title") or UNNAMED}
    # HDF5 brings the whole process down if the disk fills, so it writes to memory.
    with h5netcdf.File(file := io.BytesIO(), "w") as netcdf:
        # As `to_netcdf` does, which first spends a fifth of a second on looking for a Dask cluster.
        ordered.dump_to_store(H5NetCDFStore(netcdf, mode="w", lock=False), encoding=encoding)
    with atomic_path(path) as temporary:
        temporary.write_bytes(file.getbuffer())


def read_netcdf(path: PathLike) -> "xr.Dataset":
    """All of it, in memory, with the file closed again."""
    import xarray as xr

    path = Path(path)
    # Microseconds, because nanoseconds reach back only to 1678.
    times = xr.coders.CFDatetimeCoder(time_unit="us")
    with reading(path):
        try:
            with xr.open_dataset(
                path, engine="h5netcdf", decode_times=times, decode_timedelta=False
            ) as results:
                _check(path, results)
                return _as_run(results.load().drop_encoding())
        except (InputError, PermissionError):
            raise
        except Exception:  # HDF5 reports damage in many ways
            raise InputError.at(path, "this is not a results.nc, or it is damaged") from None


def _as_run(stored: "xr.Dataset") -> "xr.Dataset":
    labels = {name: x.astype(str) for name, x in stored.coords.items() if x.dtype.kind == "O"}
    results = stored.assign_coords({name: x.variable for name, x in labels.items()})
    if results.attrs.get("title") == UNNAMED:
        results.attrs["title"] = ""
    by_substance = (name for name, x in results.data_vars.items() if "substance" in x.dims)
    return results.assign({x: results[x].transpose(..., "substance") for x in by_substance})


def _check(path: Path, results: "xr.Dataset") -> None:
    if not {"macropore_version", "format_version", "scenario"} <= set(results.attrs):
        raise InputError.at(path, "these are not results written by macropore")
    if (version := int(results.attrs["format_version"])) > RESULTS_VERSION:
        raise InputError.at(path, f"format_version {version} needs a newer macropore")
    if (size := results.nbytes / 1e6) > MOST_RESULTS_MB:
        raise InputError.at(
            path, f"the results take {size:.0f} MB; the limit is {MOST_RESULTS_MB} MB"
        )
