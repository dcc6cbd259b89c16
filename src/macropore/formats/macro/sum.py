"""MACRO's .sum: a line of statistics for each output, in the scenario's unit of mass."""

import itertools
import json
from typing import TYPE_CHECKING

import numpy as np

from macropore.formats.files import PathLike, base_name
from macropore.formats.macro.output_columns import Column, scenario_of, selected_columns
from macropore.formats.macro.par.layout import GROUPS
from macropore.formats.macro.results_bin import in_mass_unit, short_names
from macropore.formats.text import write_text

if TYPE_CHECKING:
    import xarray as xr

_TITLES = " Number Variable     Initial   Final      Min       Max      Mean    Cumulated"


def write_sum(results: "xr.Dataset", path: PathLike) -> None:
    """As in MACRO, Cumulated is the mean times the number of days."""
    scenario = scenario_of(results)
    days = np.diff(results["time_bounds"].to_numpy())[:, 0] / np.timedelta64(1, "D")
    sources = json.loads(results.attrs.get("sources", "[]"))
    files = dict.fromkeys(base_name(each["path"]) for each in sources if each["role"] != "scenario")
    lines = [""] + [f" Driving variable file : {name}" for name in files]
    lines += [" Weather : synthetic"] * bool(results.attrs.get("synthetic_weather"))
    lines.append(f" From {scenario.start:%Y%m%d-%H%M}  to  {scenario.end:%Y%m%d-%H%M}")
    names = short_names(scenario)
    numbered = enumerate(selected_columns(results, scenario), start=1)
    for group, columns in itertools.groupby(numbered, lambda each: each[1].variable.group):
        lines += ["", f" {'-' * 20} {GROUPS[group]:>16} {'-' * 36}", _TITLES]
        for number, column in columns:
            values = in_mass_unit(column, scenario)
            cumulated = values @ days
            figures = [_initial(results, column, values), values[-1], values.min(), values.max()]
            figures += [cumulated / days.sum(), cumulated]
            name = column.variable.name + (f"({column.layer})" if column.layer else "")
            numbers = "".join(f" {_writable(figure):9.2E}" for figure in figures)
            lines.append(f"{number:5} {name:12}{numbers}  {names[column.substance]}".rstrip())
    version, unit = results.attrs.get("macropore_version", ""), scenario.outputs.mass_unit
    lines += ["", "", f" Written by macropore {version}. Masses are in {unit}."]
    write_text(path, "\n".join(lines) + "\n", "cp1252", "\r\n")


def _initial(results: "xr.Dataset", column: Column, values: np.ndarray) -> float:
    if column.variable.kind != "state":
        return 0.0
    return results[column.variable.name].attrs.get("initial_value", values[0])


def _writable(figure: float) -> float:
    """The columns have room for an exponent of two digits."""
    return figure if abs(figure) >= 1e-99 else 0.0
