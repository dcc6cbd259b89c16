"""Results as MACRO's .bin, in the scenario's unit of mass."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.files import PathLike
from macropore.formats.macro.bin import LABEL_LENGTH, write_bin
from macropore.formats.macro.driving import DRIVING_VARIABLES
from macropore.formats.macro.output_columns import Column, columns_of, scenario_of, selected_columns
from macropore.formats.macro.par.layout import GENERAL
from macropore.scenario import Scenario
from macropore.scenario.outputs import MG_PER_MASS_UNIT

if TYPE_CHECKING:
    import xarray as xr

_NAME_ROOM = 19  # for a substance, between the longest variable's name and the depths


def write_results_bin(results: "xr.Dataset", path: PathLike) -> None:
    """Write the variables and layers that the scenario selects."""
    scenario = scenario_of(results)
    _write(results, scenario, selected_columns(results, scenario), path)


def write_driving_file(results: "xr.Dataset", path: PathLike) -> None:
    """Write DEGMIC for every layer and then DEGMAC, for a later run of a metabolite."""
    scenario = scenario_of(results)
    if not scenario.outputs.metabolite_file:
        raise InputError.at(path, "a driving file needs a run with metabolite_file (METABOLITE 1)")
    check_driving_output(scenario)
    columns = [column for name in DRIVING_VARIABLES for column in columns_of(results, name)]
    _write(results, scenario, columns, path)


def check_driving_output(scenario: Scenario) -> None:
    """Refuse, before the run, a driving file that could not be written after it."""
    if not (name := scenario.outputs.metabolite_file):
        return
    where = Place(key=("outputs", "metabolite_file"))
    what = f"the name (OUTPUTFILE with METABOLITE 1) is {name!r}"
    if len(scenario.substances) != 1:
        raise InputError.at(
            where, f"{what}, but a driving file needs a run of exactly one substance"
        )
    plain = name.isprintable() and not set(name) & set('\\/:*?"<>|') and len(name) < 200
    if not plain or not name.lower().endswith(".bin") or name.lower() == "results.bin":
        raise InputError.at(
            where, f"{what}; it must be a .bin other than results.bin, without a folder"
        )
    if re.match(r"(con|prn|aux|nul|com\d|lpt\d) *\.", name, re.IGNORECASE):
        raise InputError.at(where, f"{what}, which Windows keeps for a device; choose another name")


def in_mass_unit(column: Column, scenario: Scenario) -> np.ndarray:
    unit = MG_PER_MASS_UNIT[scenario.outputs.mass_unit]
    return column.values / unit if column.variable.solute and unit != 1 else column.values


def short_names(scenario: Scenario) -> dict[str | None, str]:
    """The substances' names as a label can hold them; numbered if that makes two alike."""
    names = [substance.name for substance in scenario.substances]
    short = [" ".join(name.split()).encode("cp1252", "replace").decode("cp1252") for name in names]
    if len({name[:_NAME_ROOM].strip() for name in short}) < len(names):
        short = [f"{number} {name}" for number, name in enumerate(short, start=1)]
    return {None: ""} | {name: s[:_NAME_ROOM] for name, s in zip(names, short, strict=True)}


def _write(
    results: "xr.Dataset", scenario: Scenario, columns: Sequence[Column], path: PathLike
) -> None:
    run_id = scenario.unused.get(GENERAL, {}).get("RUNID")
    run_id = run_id % 1000 if isinstance(run_id, int) else 1
    names = short_names(scenario)
    labels = [_label(column, names[column.substance], run_id) for column in columns]
    values = np.empty((len(columns), results.sizes["time"]), np.float32)
    with np.errstate(over="ignore"):  # write_bin refuses what is too large
        for row, column in zip(values, columns, strict=True):
            row[:] = in_mass_unit(column, scenario)
    may_drive = any(column.variable.name in DRIVING_VARIABLES for column in columns)
    frame = pd.DataFrame(values.T, results["time"].to_numpy(), labels, copy=False)
    write_bin(frame, path, scenario.outputs.mass_unit if may_drive else None)


def _label(column: Column, substance: str, run_id: int) -> str:
    """The name, the layer's depths in whole cm, the run's number and the layer's mid-depth."""
    depths = middle = ""
    if column.depths_cm:
        top, bottom, centre = (
            math.floor(depth + 0.5 + 1e-9)
            for depth in (*column.depths_cm, sum(column.depths_cm) / 2)
        )
        depths, middle = f"{top:3}-{bottom:3}", str(centre)
    left, right = f"{column.variable.name} {substance:{_NAME_ROOM}}", f"{run_id:03} {middle:>3}"
    return f"{left:28}{depths}".ljust(LABEL_LENGTH - len(right)) + right
