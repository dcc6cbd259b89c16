"""Any MACRO .bin in the shape of results, so that it can be drawn like them."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from macropore.formats.files import PathLike
from macropore.formats.macro.bin import read_bin
from macropore.scenario.variables import VARIABLES

MISSING_CODE = -999
NAME_WIDTH = 28
# After an output's name: the layer's top and bottom in cm, the run's number, and the mid-depth.
_AFTER_NAME = re.compile(r"\s*(?:(\d+)-\s*(\d+))?\s+\d{3}(?:\s*\d+)?")


class Label(NamedTuple):
    name: str
    substance: str = ""
    depths_cm: tuple[int, ...] = ()
    repeat: int = 0  # Depths are in whole cm, so thin layers can have the same label.


def bin_dataset(path: PathLike) -> xr.Dataset:
    """Outputs under their MACRO names, and other columns, such as weather, under their labels."""
    frame = read_bin(path).sort_index(kind="stable")
    values = frame.mask(frame == MISSING_CODE).to_numpy()
    labels = _labels(list(frame.columns))
    layers = sorted({(*label.depths_cm, label.repeat) for label in labels if label.depths_cm})
    layer_index = {layer: n for n, layer in enumerate(layers)}
    substances = list(dict.fromkeys(label.substance for label in labels if label.substance))
    sizes = {"time": len(frame), "layer": len(layers), "substance": len(substances)}

    variables: dict[str, Any] = {}
    for label, column in zip(labels, values.T, strict=True):
        place: dict[str, Any] = {"time": slice(None)}
        if label.depths_cm:
            place["layer"] = layer_index[(*label.depths_cm, label.repeat)]
        if label.substance:
            place["substance"] = substances.index(label.substance)
        name = label.name
        # A column that does not fit the variable of its name becomes one of its own.
        while name in (*sizes, "layer_top", "layer_bottom") or (
            name in variables and variables[name][0] != tuple(place)
        ):
            name += "'"
        if label.repeat and not label.depths_cm:
            name += f" ({label.repeat + 1})"
        if name not in variables:
            empty = np.full([sizes[dimension] for dimension in place], np.nan, np.float32)
            variables[name] = (tuple(place), empty, _attributes(label.name))
        variables[name][1][tuple(place.values())] = column

    coordinates: dict[str, Any] = {"time": frame.index.to_numpy()}
    if layers:
        top, bottom, _ = np.array(layers, float).T
        coordinates |= {"layer_top": ("layer", top), "layer_bottom": ("layer", bottom)}
    if substances:
        coordinates["substance"] = substances
    return xr.Dataset(variables, coordinates)


def _labels(texts: list[str]) -> list[Label]:
    seen: Counter[Label] = Counter()
    labels = []
    for text in texts:
        label = Label(" ".join(text.split()) or "unnamed")
        if found := _AFTER_NAME.fullmatch(text[NAME_WIDTH:]):
            name, _, substance = text[:NAME_WIDTH].partition(" ")
            label = Label(name, substance.strip(), tuple(int(cm) for cm in found.groups() if cm))
        labels.append(label._replace(repeat=seen[label]))
        seen[label] += 1
    return labels


def _attributes(name: str) -> dict[str, str]:
    if name not in VARIABLES:
        return {}
    # A .bin does not say which unit of mass its run used.
    unit = VARIABLES[name].unit.replace("mg", "mass")
    return {"long_name": VARIABLES[name].description, "units": unit}
