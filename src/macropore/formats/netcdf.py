"""The whole of a run's results, as NetCDF-4 that follows the CF conventions."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from macropore._version import RESULTS_VERSION
from macropore.errors import InputError
from macropore.formats.files import PathLike, atomic_path, reading

if TYPE_CHECKING:
    import xarray as xr

MOST_RESULTS_MB = 8000


def write_netcdf(results: "xr.Dataset", path: PathLike) -> None:
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in results.variables.items():
        encoding[name] = {}
        if variable.dtype.kind == "M":
            encoding[name] = {
                "units": "seconds since 1970-01-01",
                "calendar": "proleptic_gregorian",
                "dtype": "float64",
            }
        if variable.dtype.kind in "fM":
            encoding[name]["_FillValue"] = None  # results have no missing values
    with atomic_path(path) as temporary:
        results.to_netcdf(temporary, engine="h5netcdf", encoding=encoding)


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
                return results.load().drop_encoding()
        except (InputError, PermissionError):
            raise
        except Exception:  # HDF5 reports damage in many ways
            raise InputError.at(path, "this is not a results.nc, or it is damaged") from None


def _check(path: Path, results: "xr.Dataset") -> None:
    if not {"macropore_version", "format_version", "scenario"} <= set(results.attrs):
        raise InputError.at(path, "these are not results written by macropore")
    if (version := int(results.attrs["format_version"])) > RESULTS_VERSION:
        raise InputError.at(path, f"format_version {version} needs a newer macropore")
    if (size := results.nbytes / 1e6) > MOST_RESULTS_MB:
        raise InputError.at(
            path, f"the results take {size:.0f} MB; the limit is {MOST_RESULTS_MB} MB"
        )
