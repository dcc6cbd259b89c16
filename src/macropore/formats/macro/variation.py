"""Parameter variation files, MACRO's own and UNCSAM's .fam, and the .sgn that answers them."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problem, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.tables.table import read_table
from macropore.formats.tables.values import doubtful_marks, is_number, parse_number
from macropore.formats.text import read_text, write_text

FAILED_RUN = -99
_HORIZON = r"(?: ?\(| )(\d+|all)\)?$"  # KSM 2, or KSM (all) as MACRO's windows show it
_SPELLED_OUT = re.compile(_HORIZON, re.IGNORECASE)
_NAME = re.compile(rf"(.+:)?\s*[A-Z][\w.+]*({_HORIZON})?", re.IGNORECASE)
_NOT_PARAMETERS = ("run", "id", "note", "notes", "comment", "comments", "remark", "remarks")


def read_variation(path: PathLike, sheet: str | None = None) -> pd.DataFrame:
    """A row for each run and a column for each parameter, under the names in the file."""
    runs = _read_fam(path) if Path(path).suffix.lower() == ".fam" else _read_own(path, sheet)
    if runs.empty:
        raise InputError.at(path, "there are no runs under the names of the parameters")
    return runs


def _read_own(path: PathLike, sheet: str | None) -> pd.DataFrame:
    table = read_table(path, _NAME.fullmatch, sheet)
    if not all(name and not is_number(name) for name in table.header):
        raise InputError.at(table.source, "the first row must name a parameter for each column")
    problems, names, columns = Problems(), [], []
    for position, name in enumerate(table.header):
        if name.lower() in _NOT_PARAMETERS:
            continue
        names.append(_SPELLED_OUT.sub(r"_\1", name))
        columns.append(list[float]())
        for row in table.rows:
            try:
                columns[-1].append(table.number(row.cells[position]))
            except ValueError as error:
                problems.add(table.where(row, name), str(error))
    problems.refuse()
    return pd.DataFrame(np.transpose(columns), columns=names) if names else pd.DataFrame()


def _read_fam(path: PathLike) -> pd.DataFrame:
    """Comments, a prefix, four integers, the names padded with #, and then the runs."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    # Fortran breaks long rows wherever it likes, so after the prefix only the order counts.
    words = [
        (number, word) for number, line in lines[1:] for word in line.replace("#", " ").split()
    ]
    if len(words) < 4 or not all(re.fullmatch(r"-?[0-9]{1,12}", word) for _, word in words[:4]):
        raise InputError.at(
            path,
            "after its comments a .fam needs a line with a prefix, and then four whole "
            "numbers: runs, 0, parameters and seed",
        )
    runs, count = int(words[0][1]), int(words[2][1])
    names, cells = words[4 : 4 + count], words[4 + count :]
    if runs < 1 or count < 1 or len(cells) != runs * count:
        raise InputError.at(
            Place.of(path).at(row=words[0][0]),
            f"{runs} runs of {count} parameters are announced, "
            f"but {len(cells)} values follow the names",
        )
    problems = Problems(
        Problem(f"{quoted(name)} is not the name of a parameter", Place.of(path).at(row=number))
        for number, name in names
        if is_number(name)
    )
    doubtful, values = doubtful_marks(cell for _, cell in cells), []
    for number, cell in cells:
        try:
            values.append(parse_number(cell, doubtful))
        except ValueError as error:
            problems.add(Place.of(path).at(row=number), f"{error}")
    problems.refuse()
    return pd.DataFrame(np.reshape(values, (runs, count)), columns=[name for _, name in names])


def write_fam(runs: pd.DataFrame, path: PathLike, title: str, seed: int) -> None:
    """As `_read_fam` reads it. A name cannot hold spaces, so they become underscores."""
    names = " ".join("_".join(str(name).split()).ljust(8, "#") for name in runs.columns)
    comments = ["#1 " + " ".join(title.split()), "#2 Sampled by macropore", "#3"]
    head = [*comments, Path(path).stem, f"{len(runs)} 0 {runs.shape[1]} {seed}", names]
    rows = [" ".join(f"{value:.7E}" for value in row) for row in runs.to_numpy(float)]
    write_text(path, "\n".join([*head, *rows, ""]), "cp1252", "\r\n")


def write_sgn(outputs: pd.DataFrame, path: PathLike) -> None:
    """Three blank lines, the names, and a row for each run, with −99 where there is no value."""
    names = " ".join("_".join(str(name).split()) for name in outputs.columns)
    rows = [
        " ".join(f"{value:.7E}" if math.isfinite(value) else str(FAILED_RUN) for value in row)
        for row in outputs.to_numpy(float)
    ]
    write_text(path, "\n".join(["", "", "", names, *rows, ""]), "cp1252", "\r\n")
