"""From one kind of file to another, by their extensions."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from macropore.errors import InputError, Place, Problems
from macropore.formats.files import PathLike, find_file
from macropore.formats.macro.bin import LABEL_LENGTH, read_bin, write_bin
from macropore.formats.macro.m2t import write_m2t
from macropore.formats.macro.output_columns import results_table
from macropore.formats.macro.par import write_par
from macropore.formats.macro.results_bin import write_results_bin
from macropore.formats.macro.sum import write_sum
from macropore.formats.netcdf import read_netcdf
from macropore.formats.tables.series import iso, macro_stamps, read_series
from macropore.formats.tables.table import write_table
from macropore.formats.tables.values import DateOrder
from macropore.formats.toml import write_toml
from macropore.formats.weather.columns import quantity_of
from macropore.inputs.loading import file_names, read_scenario
from macropore.notes import warn

if TYPE_CHECKING:
    import xarray as xr

_SCENARIOS = (".toml", ".par")
_TABLES = (".csv", ".txt", ".xlsx")
_TARGETS = {
    **dict.fromkeys(_SCENARIOS, _SCENARIOS),
    **dict.fromkeys(_TABLES, (".bin",)),
    ".bin": _TABLES,
    ".nc": (*_TABLES, ".m2t", ".bin", ".sum"),
}


def open_results(path: PathLike) -> "xr.Dataset":
    """Read a `results.nc`, or the one in a run's folder, whole: as `run` returned it."""
    return read_netcdf(_results_file(Path(path)))


def _results_file(path: Path) -> Path:
    return path / "results.nc" if os.path.isdir(path) else path  # noqa: PTH112  (never raises)


def convert(
    source: PathLike,
    target: PathLike,
    *,
    columns: Sequence[str] = (),
    date_order: DateOrder | None = None,
    substance: str | None = None,
) -> None:
    """Convert a file to the format that the target's extension names.

    `.par` and `.toml` convert to each other, and so do `.bin` and tables (`.csv`, `.txt`,
    `.xlsx`). Results (`results.nc`, or its folder) convert to tables, `.m2t`, `.bin` and `.sum`.

    Args:
        source: The file to read.
        target: The file to write. One that exists is replaced only when the new one is complete.
        columns: For a table to `.bin`: labels for the columns after the date.
        date_order: For a table to `.bin`: how to read a date such as 01/02/2024.
        substance: For `.m2t`: which substance, if the run has several.
    """
    source, target = _results_file(Path(source)), Path(target)
    old, new = source.suffix.lower(), target.suffix.lower()
    if old not in _TARGETS:
        raise InputError.at(source, f"the file to convert must end in {', '.join(_TARGETS)}")
    if new not in _TARGETS[old]:
        hint = "; an .m2t is made from results.nc" * (new == ".m2t")
        raise InputError.at(target, f"a {old} converts to {', '.join(_TARGETS[old])}{hint}")
    if (columns or date_order) and old not in _TABLES:
        raise InputError("--columns and --date-order are for converting a table to .bin")
    if substance and new != ".m2t":
        raise InputError("--substance is for converting results to .m2t")
    if os.path.realpath(source) == os.path.realpath(target):
        raise InputError.at(target, "this is the file to convert; give the new one another name")

    if old in _SCENARIOS:
        _convert_scenario(source, target)
    elif old in _TABLES:
        _table_to_bin(source, target, columns, date_order)
    elif old == ".bin":
        _bin_to_table(source, target)
    elif new == ".m2t":
        write_m2t(read_netcdf(source), target, substance)
    elif new in _TABLES:
        write_table(results_table(read_netcdf(source)), target)
    else:
        writer: Callable = write_sum if new == ".sum" else write_results_bin
        writer(read_netcdf(source), target)


def _convert_scenario(source: Path, target: Path) -> None:
    scenario = read_scenario(source)
    (write_par if target.suffix.lower() == ".par" else write_toml)(scenario, target)
    left_behind = [
        name
        for name in file_names(scenario)
        if find_file(name, [source.parent]) and not find_file(name, [target.parent])
    ]
    if left_behind:
        warn(
            None,
            f"{target} names files that lie beside {source.name}: {', '.join(left_behind)}. "
            f"Copy them, or run it with --data {source.parent}",
        )


def _bin_to_table(source: Path, target: Path) -> None:
    frame = read_bin(source)
    times = frame.index.to_numpy()
    if target.suffix.lower() == ".xlsx":  # so that Excel shows 0.1, not 0.100000001490116
        frame = frame.astype(str).astype(float)
    dates = macro_stamps(times) if target.suffix.lower() == ".txt" else times
    frame.insert(0, "Date", dates, allow_duplicates=True)
    write_table(frame, target)


def _table_to_bin(
    source: Path, target: Path, names: Sequence[str], order: DateOrder | None
) -> None:
    frame = read_series(source, known=quantity_of, order=order)
    labels = list(names or frame.columns)
    if len(labels) != frame.shape[1] or not labels or not all(labels):
        raise InputError.at(
            source,
            f"each of the {frame.shape[1]} columns after the date needs a label; "
            "give the file a header, or list them with --columns",
        )
    problems, place = Problems(), Place.of(source)
    for row, column in np.argwhere(frame.isna().to_numpy())[:1000]:
        problems.add(
            place.at(item=iso(frame.index[row])),
            f"{labels[column]} is blank, which a .bin cannot hold; "
            "MACRO marks a missing measurement with -999",
        )
    for time in frame.index[frame.index.duplicated()]:
        problems.add(place.at(item=iso(time)), "this date comes more than once")
    problems.refuse()
    for label in labels:
        if len(label) > LABEL_LENGTH:
            warn(target, f"the label {label} is cut to {LABEL_LENGTH} characters")
    write_bin(frame.set_axis(labels, axis=1).sort_index(), target)
