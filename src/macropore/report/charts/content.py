"""What a chart of results holds, apart from how it is drawn: to a file, or in the app."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import InputError
from macropore.report.charts.grids import DECADES, Grid
from macropore.report.numbers import moment
from macropore.scenario.variables import THROUGH_A_LAYER_BASE, VARIABLES

TIME_DIMENSIONS = ("time", "day", "snapshot")
DEPTH_DIMENSIONS = ("layer", "depth")
BALANCES = ("water_balance", "solute_balance")
MOST_LINES = 5  # More layers than this make a map.
BASE = "from the base"
TERM_LABELS = {
    "in_rain": "In rain",
    "formed": "Formed from a parent",
    "canopy_loss": "Lost on leaves",
    "leached": "Leached from the base",
    "percolation": "Percolation from the base",
    "storage_change": "Change in storage",
    "error": "Balance error",
}


class Line(NamedTuple):
    label: str
    places: np.ndarray  # times, depths in cm, or the terms of a balance
    values: np.ndarray
    measured: bool = False
    compared: bool = False  # of a run after the first


class Panel(NamedTuple):
    title: str
    unit: str
    lines: Sequence[Line] = ()
    grid: Grid | None = None


class Chart(NamedTuple):
    kind: Literal["time", "profile", "map", "bars"]
    panels: Sequence[Panel]
    logarithmic: bool = False
    two_way: bool = False  # a map of a flow that goes both ways


def drawable(results: xr.Dataset) -> list[str]:
    """The variables that run over time, and perhaps over depth and substances."""
    return [
        str(name)
        for name, variable in results.data_vars.items()
        if variable.dtype.kind == "f"
        and set(variable.dims) & set(TIME_DIMENSIONS)
        and set(variable.dims) <= {*TIME_DIMENSIONS, *DEPTH_DIMENSIONS, "substance"}
    ]


def varies_with_depth(variable: xr.DataArray) -> bool:
    return bool(set(variable.dims) & set(DEPTH_DIMENSIONS))


def times_of(variable: xr.DataArray) -> xr.DataArray:
    return variable[next(each for each in TIME_DIMENSIONS if each in variable.dims)]


def readable_unit(udunits: str) -> str:
    """mg m-2 h-1 as mg/m²/h."""
    raised = {"": "", "1": "", "2": "²", "3": "³"}
    text = "" if udunits == "1" else udunits.replace("degC", "°C")
    text = re.sub(
        r" ?([a-zA-Z]+)(-?)([123])\b", lambda m: "/" * bool(m[2]) + m[1] + raised[m[3]], text
    )
    return "1" + text if text.startswith("/") else text


def term_label(term: str, base_cm: float | None = None) -> str:
    return at_base(TERM_LABELS.get(term, term.replace("_", " ").capitalize()), base_cm)


def at_base(label: str, base_cm: float | None) -> str:
    """With the profile's depth: what leaves it may be far less than what passes 1 m."""
    return label.replace(BASE, f"{BASE} at {base_cm:.4g} cm") if base_cm else label


def variable_chart(
    results: xr.Dataset,
    name: str,
    substances: Sequence[str],
    depths_cm: Sequence[float],
    dates: Sequence[str | date],
    base_cm: float | None,
) -> Chart:
    """A variable over time, as profiles or as a map; or a balance's terms over the whole run."""
    variable = results[name]
    unit = readable_unit(str(variable.attrs.get("units", "")))
    title = variable.attrs.get("long_name", name)
    if name in VARIABLES:
        title = f"{at_base(VARIABLES[name].description, base_cm)} ({name})"
    if (depths_cm or dates) and not varies_with_depth(variable):
        raise InputError(f"{name} does not vary with depth, so it takes no depth and no date")
    if name in BALANCES:
        terms = np.array([term_label(x, base_cm) for x in variable[variable.dims[1]].to_numpy()])
        totals = _by_substance(variable.sum("year", skipna=False), substances)
        return Chart("bars", [Panel(title, unit, [Line(x, terms, y) for x, y in totals.items()])])

    times = times_of(variable).to_numpy()
    series = _by_substance(variable.transpose(times_of(variable).name, ...), substances)
    if not varies_with_depth(variable):
        return Chart("time", [Panel(title, unit, [Line(x, times, y) for x, y in series.items()])])

    recorded, bounds = recorded_layers(results, name)
    tables = {
        f"{label}: {title}" if label else title: values[:, recorded]
        for label, values in series.items()
    }
    if dates:
        rows = [_row_at(times, each) for each in dates]
        labels = [moment(pd.Timestamp(times[n])) for n in rows]
        depths = bounds[:, 1] if name in THROUGH_A_LAYER_BASE else bounds.mean(axis=1)
        return _lines("profile", unit, labels, depths, {x: y[rows] for x, y in tables.items()})
    if depths_cm or len(bounds) <= MOST_LINES or bounds.min() == bounds.max():
        layers = [_layer_at(bounds, depth, name) for depth in depths_cm] or list(range(len(bounds)))
        labels = [f"{top:.4g}–{bottom:.4g} cm" for top, bottom in bounds[layers]]
        return _lines("time", unit, labels, times, {x: y.T[layers] for x, y in tables.items()})
    solute = "substance" in variable.coords or (name in VARIABLES and VARIABLES[name].solute)
    # Solute spans decades, but a logarithmic scale would hide flow that goes upward.
    one_signed = all(np.nanmin(x) >= -(10.0**-DECADES) * np.nanmax(x) for x in tables.values())
    maps = [Panel(x, unit, grid=Grid.of(times, bounds, y)) for x, y in tables.items()]
    flow = name in VARIABLES and VARIABLES[name].kind == "rate"
    return Chart("map", maps, logarithmic=solute and one_signed, two_way=flow and not one_signed)


def side_by_side(charts: Mapping[str, Chart]) -> Chart:
    """The charts of several runs, by name, as one. Lines of the same thing share a panel."""
    kind, *others = {chart.kind for chart in charts.values()}
    if others:
        raise InputError("the runs recorded different layers; choose depths or dates to compare")
    # A .bin does not state its unit of mass, which must show if it shares a scale.
    units = " or ".join(dict.fromkeys(p.unit for each in charts.values() for p in each.panels))
    panels: dict[str, Panel] = {}
    titles = [panel.title for chart in charts.values() for panel in chart.panels]
    for n, (run, chart) in enumerate(charts.items()):
        for panel in chart.panels:
            if kind == "map":
                panels[f"{run}: {panel.title}"] = panel
                continue
            own = [
                line._replace(label=f"{run}: {line.label}" if line.label else run, compared=n > 0)
                for line in panel.lines
            ]
            # A .bin does not name its substance, which is the other run's if that has one only.
            named = {title for title in titles if title.endswith(f": {panel.title}")}
            title = named.pop() if len(named) == 1 else panel.title
            earlier = panels[title].lines if title in panels else ()
            panels[title] = panel._replace(lines=[*earlier, *own])
    titled = [panel._replace(title=title, unit=units) for title, panel in panels.items()]
    logarithmic = all(chart.logarithmic for chart in charts.values())
    return Chart(kind, titled, logarithmic, any(chart.two_way for chart in charts.values()))


def _by_substance(variable: xr.DataArray, substances: Sequence[str]) -> dict[str, np.ndarray]:
    if "substance" not in variable.dims:
        return {"": variable.to_numpy()}
    return {each: variable.sel(substance=each).to_numpy() for each in substances}


def _lines(
    kind: Literal["time", "profile"],
    unit: str,
    labels: Sequence[str],
    places: np.ndarray,
    tables: Mapping[str, np.ndarray],
) -> Chart:
    """A panel for each table, and a line for each of its rows."""
    panels = [
        Panel(title, unit, [Line(x, places, y) for x, y in zip(labels, rows, strict=True)])
        for title, rows in tables.items()
    ]
    return Chart(kind, panels)


def recorded_layers(results: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Which layers have values, and the top and bottom of each in cm."""
    variable = results[name]
    # A variable is missing in layers that were chosen only for others.
    recorded = variable.notnull().any(set(variable.dims) - set(DEPTH_DIMENSIONS)).to_numpy()
    if not recorded.any():
        raise InputError(f"{name} has no values")
    if "depth" in variable.dims:
        return recorded, results["depth_bounds"].transpose("depth", ...).to_numpy()[recorded]
    return recorded, np.column_stack([results["layer_top"], results["layer_bottom"]])[recorded]


def _layer_at(bounds: np.ndarray, depth_cm: float, name: str) -> int:
    """The layer that holds a depth. On a face between two, the upper: flows are at its base."""
    inside = (bounds[:, 0] - 1e-6 <= depth_cm) & (depth_cm <= bounds[:, 1] + 1e-6)
    if not inside.any():
        top, bottom = bounds[np.abs(bounds.mean(axis=1) - depth_cm).argmin()]
        raise InputError(
            f"{name} was not recorded at {depth_cm:g} cm; the nearest layer is "
            f"{top:.4g}–{bottom:.4g} cm"
        )
    return int(inside.argmax())


def _row_at(times: np.ndarray, when: str | date) -> int:
    """The record nearest a time. A date alone means its noon."""
    try:
        text = str(when).strip()
        wanted = np.datetime64(datetime.fromisoformat(text[:26]).replace(tzinfo=None), "s")
    except ValueError:
        raise InputError(f"{when} is not a date; write it as YYYY-MM-DD") from None
    if len(text) <= len("YYYY-MM-DD"):
        wanted += np.timedelta64(12, "h")
    seconds = times.astype("datetime64[s]")
    distances = np.abs(seconds - wanted)
    if distances.min() > max([np.timedelta64(1, "D"), *np.diff(seconds)]):
        first, last = (moment(pd.Timestamp(time)) for time in times[[0, -1]])
        raise InputError(f"{when} is outside the results, which go from {first} to {last}")
    return int(distances.argmin())
