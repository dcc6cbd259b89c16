"""The output variables of a run, as columns in MACRO's order."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.formats.macro.par.layout import ALL_OUTPUTS, GROUPS
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES, Variable

if TYPE_CHECKING:
    import xarray as xr


class Column(NamedTuple):
    variable: Variable
    values: np.ndarray  # in the variable's unit
    layer: int | None
    depths_cm: tuple[float, float] | None
    substance: str | None  # if the run has several


def scenario_of(results: "xr.Dataset") -> Scenario:
    if "scenario" not in results.attrs:
        raise InputError("these results have lost their attributes; save them as run returned them")
    return Scenario.model_validate_json(results.attrs["scenario"])


def selected_columns(results: "xr.Dataset", scenario: Scenario) -> list[Column]:
    """What the scenario selects, a group at a time, and within a group in a .par's order."""
    groups, listed = list(GROUPS), list(ALL_OUTPUTS)
    names = sorted(
        {name for name in scenario.outputs.variables if name in results},
        key=lambda name: (groups.index(VARIABLES[name].group), listed.index(name)),
    )
    return [
        column
        for name in names
        for column in columns_of(results, name, scenario.outputs.layers.get(name))
    ]


def columns_of(
    results: "xr.Dataset", name: str, layers: tuple[int, ...] | None = None
) -> list[Column]:
    """A variable's columns: each layer of the first substance, then those of the next."""
    array = results[name]
    array = array.expand_dims([dim for dim in ("substance", "layer") if dim not in array.dims])
    values = array.transpose("substance", "layer", "time").to_numpy()
    substances = [str(each) for each in array["substance"].values] if len(values) > 1 else [None]
    places: list[tuple[int | None, tuple[float, float] | None]] = [(None, None)]
    if VARIABLES[name].layered:
        numbers, tops, bottoms = (
            results[key].values.tolist() for key in ("layer", "layer_top", "layer_bottom")
        )
        places = list(zip(numbers, zip(tops, bottoms, strict=True), strict=True))
    return [
        Column(VARIABLES[name], values[s, n], layer, depths, substance)
        for s, substance in enumerate(substances)
        for n, (layer, depths) in enumerate(places)
        if layers is None or layer in layers
    ]


def results_table(results: "xr.Dataset") -> pd.DataFrame:
    """For a spreadsheet: the time, then the selected variables with their units, in mg and mm."""
    table = {"time": results["time"].to_numpy()}
    for variable, values, layer, depths, substance in selected_columns(
        results, scenario_of(results)
    ):
        place = depths and f"layer {layer}, {round(depths[0], 2):g}-{round(depths[1], 2):g} cm"
        words = (variable.name, substance, place, f"({variable.unit})")
        table[" ".join(word for word in words if word)] = values
    return pd.DataFrame(table)
