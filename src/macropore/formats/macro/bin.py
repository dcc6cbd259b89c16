"""MACRO's .bin: a record of float32 values for each time, and then a label for each column."""

import re
import struct
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.files import PathLike, atomic_path, reading

MOST_BIN_MB = 4000
MOST_COLUMNS = 1_000_000
LABEL_LENGTH = 52
_DESCRIPTION = np.dtype([("label", f"S{LABEL_LENGTH}"), ("range", "<f4", 2)])
# Times are minutes from here, so that 1901-01-01 12:00 is 999306000.
_EPOCH = np.datetime64("1901-01-01T12:00") - np.timedelta64(999_306_000, "m")
_MARK, _MARK_LENGTH = "macropore mass unit ", 24
_EARLIEST = 2 * 1440  # the start of year 1


def _record(columns: int) -> np.dtype:
    return np.dtype([("time", "<i4"), ("values", "<f4", (columns,))])


def read_bin(path: PathLike) -> pd.DataFrame:
    """The values as float32, indexed by time, with the trimmed labels as column names."""
    path = Path(path)
    with reading(path), path.open("rb") as file:
        count, length = _layout(path, file.read(8), path.stat().st_size)
        columns = length // 4 - 1
        file.seek(length)
        records = np.fromfile(file, _record(columns), count)
        descriptions = np.fromfile(file, _DESCRIPTION, columns)
    if (early := np.flatnonzero(records["time"] < _EARLIEST)).size:
        raise InputError.at(
            Place(str(path), row=int(early[0]) + 1, row_word="record"), "the time is not a date"
        )
    times = (_EPOCH + records["time"].astype("timedelta64[m]")).astype("datetime64[us]")
    labels = [
        label.replace(b"\0", b" ").decode("cp1252", errors="replace").strip()
        for label in descriptions["label"]
    ]
    return pd.DataFrame(records["values"], pd.DatetimeIndex(times, name="time"), labels, copy=False)


def _layout(path: Path, header: bytes, size: int) -> tuple[int, int]:
    """The number and length of the records, checked against the file before any is read."""
    if size > 1e6 * MOST_BIN_MB:
        raise InputError.at(
            path, f"the file has {size / 1e6:.0f} MB; the limit is {MOST_BIN_MB} MB"
        )
    count, length = struct.unpack("<ii", header) if len(header) == 8 else (0, 0)
    if count < 1 or length % 4 or not 8 <= length <= 4 * (MOST_COLUMNS + 1):
        raise InputError.at(path, "this is not a MACRO .bin file, or it holds no records")
    columns = length // 4 - 1
    needed = (count + 1) * length + columns * _DESCRIPTION.itemsize
    if size < needed:
        raise InputError.at(
            path,
            f"the file is cut off: its header promises {count:,} records of "
            f"{columns:,} values, which take {needed:,} bytes, but it has {size:,}",
        )
    if size > needed + 2 * max(length, _DESCRIPTION.itemsize) + 512:
        raise InputError.at(
            path,
            f"the file is damaged: its header promises {count:,} records, which take "
            f"{needed:,} bytes, but it has {size:,}",
        )
    return count, length


def stated_mass_unit(path: Path) -> str | None:
    """The unit that `write_bin` was given, if the file is ours."""
    with reading(path), path.open("rb") as file:
        file.seek(max(path.stat().st_size - _MARK_LENGTH, 0))
        found = re.fullmatch(_MARK + r"([a-z]+) *", file.read().decode("latin-1"))
    return found and found[1]


def write_bin(frame: pd.DataFrame, path: PathLike, mass_unit: str | None = None) -> None:
    """Write a table indexed by time. Times are cut to the minute, and labels to 52 characters.

    MACRO's layout has no place for a unit of mass, so that ends the padding after the labels.
    """
    if not len(frame):
        raise InputError.at(path, "there are no values to write")
    if frame.empty:  # a record must be long enough to hold the header
        frame = pd.DataFrame({"(no variables)": 0.0}, frame.index)
    minutes = (frame.index.to_numpy().astype("datetime64[m]") - _EPOCH).astype(np.int64)
    if minutes.max() > np.iinfo(np.int32).max:
        raise InputError.at(path, "a .bin cannot hold dates after the year 4083")
    records = np.empty(len(frame), _record(frame.shape[1]))
    records["time"] = minutes
    with np.errstate(over="ignore"):
        records["values"] = frame.to_numpy()
    values = records["values"]
    if np.isinf(values).any():
        raise InputError.at(path, "a .bin cannot hold values beyond 3.4e38")
    descriptions = np.empty(frame.shape[1], _DESCRIPTION)
    descriptions["label"] = [
        str(label).ljust(LABEL_LENGTH).encode("cp1252", errors="replace") for label in frame.columns
    ]
    descriptions["range"] = np.column_stack([np.fmin.reduce(values), np.fmax.reduce(values)])
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        file.write(
            struct.pack("<ii", len(records), records.itemsize).ljust(records.itemsize, b"\0")
        )
        records.tofile(file)
        descriptions.tofile(file)
        mark = f"{_MARK}{mass_unit}".ljust(_MARK_LENGTH).encode() if mass_unit else b""
        padding = -(descriptions.nbytes + len(mark)) % records.itemsize  # MACRO reads whole records
        file.write(b" " * padding + mark)
