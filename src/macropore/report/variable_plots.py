"""A recorded variable over time, as profiles, or as a map of depth and time."""

import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from macropore.errors import InputError
from macropore.report import drawing, style
from macropore.report.numbers import moment
from macropore.report.style import new_figure, plain, styled
from macropore.scenario.variables import VARIABLES

TIME_DIMENSIONS = ("time", "day", "snapshot")
DEPTH_DIMENSIONS = ("layer", "depth")
LEGEND_IN = 2.2  # room at the right
MOST_MARKERS = 40
MOST_LINES = 5  # More layers than this make a map.


def drawable(results: xr.Dataset) -> list[str]:
    """The variables that run over time, and perhaps over depth and substances."""
    return [
        str(name)
        for name, variable in results.data_vars.items()
        if variable.dtype.kind == "f"
        and set(variable.dims) & set(TIME_DIMENSIONS)
        and set(variable.dims) <= {*TIME_DIMENSIONS, *DEPTH_DIMENSIONS, "substance"}
    ]


def readable_unit(udunits: str) -> str:
    """mg m-2 h-1 as mg/m²/h."""
    raised = {"": "", "1": "", "2": "²", "3": "³"}
    text = {"1": "", "degC": "°C"}.get(udunits, udunits)
    text = re.sub(
        r" ?([a-zA-Z]+)(-?)([123])\b", lambda m: "/" * bool(m[2]) + m[1] + raised[m[3]], text
    )
    return "1" + text if text.startswith("/") else text


@styled()
def plot_variable(
    results: xr.Dataset,
    name: str,
    substances: Sequence[str],
    depths_cm: Sequence[float],
    dates: Sequence[str | date],
) -> Figure:
    variable = results[name]
    time = next(dimension for dimension in TIME_DIMENSIONS if dimension in variable.dims)
    times = variable[time].to_numpy()
    unit = plain(readable_unit(str(variable.attrs.get("units", ""))))
    description = variable.attrs.get("long_name", name)
    title = plain(f"{description} ({name})" if name in VARIABLES else description, 90)
    variable = variable.transpose(time, ...)
    if "substance" in variable.dims:
        series = {plain(each): variable.sel(substance=each).to_numpy() for each in substances}
    else:
        series = {"": variable.to_numpy()}

    if not set(variable.dims) & set(DEPTH_DIMENSIONS):
        if depths_cm or dates:
            raise InputError(f"{name} does not vary with depth, so it takes no depth and no date")
        return _over_time(times, {title: list(series.items())}, unit)

    # A variable is missing in layers that were chosen only for others.
    recorded = np.any([~np.isnan(values).all(axis=0) for values in series.values()], axis=0)
    if not recorded.any():
        raise InputError(f"{name} has no values")
    bounds = _bounds_cm(results, variable)[recorded]
    panels = {
        f"{label}: {title}" if label else title: values[:, recorded]
        for label, values in series.items()
    }
    if dates:
        rows = [_row_at(times, each) for each in dates]
        chosen = {label: values[rows] for label, values in panels.items()}
        return _profiles(times[rows], bounds, chosen, unit)
    if depths_cm or len(bounds) <= MOST_LINES or bounds.min() == bounds.max():
        layers = [_layer_at(bounds, depth, name) for depth in depths_cm] or list(range(len(bounds)))
        lines = {
            label: [(f"{bounds[n, 0]:.4g}–{bounds[n, 1]:.4g} cm", values[:, n]) for n in layers]
            for label, values in panels.items()
        }
        return _over_time(times, lines, unit)
    solute = "substance" in variable.coords or (name in VARIABLES and VARIABLES[name].solute)
    return _maps(times, bounds, panels, unit, solute)


def _bounds_cm(results: xr.Dataset, variable: xr.DataArray) -> np.ndarray:
    if "depth" in variable.dims:
        return results["depth_bounds"].transpose("depth", ...).to_numpy()
    return np.column_stack([results["layer_top"], results["layer_bottom"]])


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


def _side_legend(panel: Axes, lines: list, labels: Sequence[str]) -> None:
    panel.legend(lines, labels, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


def _over_time(
    times: np.ndarray, panels: dict[str, list[tuple[str, np.ndarray]]], unit: str
) -> Figure:
    labelled = any(label for lines in panels.values() for label, _ in lines)
    figure, axes = new_figure(
        len(panels),
        panel_height_in=2.8 if len(panels) == 1 else 1.8,
        left_in=1.0,
        right_in=LEGEND_IN if labelled else style.RIGHT_IN,
    )
    marker = "." if len(times) <= MOST_MARKERS else ""
    for panel, (title, lines) in zip(axes, panels.items(), strict=True):
        drawn = [panel.plot(times, y, marker=marker, linewidth=1)[0] for _, y in lines]
        if labelled:
            _side_legend(panel, drawn, [label for label, _ in lines])
        panel.set(title=title, ylabel=unit)
        drawing.time_axis(panel, times[0], times[-1])
    return figure


def _profiles(
    times: np.ndarray, bounds: np.ndarray, panels: dict[str, np.ndarray], unit: str
) -> Figure:
    figure, axes = new_figure(len(panels), panel_height_in=3.2, right_in=LEGEND_IN, bottom_in=0.55)
    marker = "." if len(bounds) <= MOST_MARKERS else ""
    for panel, (title, profiles) in zip(axes, panels.items(), strict=True):
        drawn = panel.plot(profiles.T, bounds.mean(axis=1), marker=marker)
        _side_legend(panel, drawn, [moment(pd.Timestamp(time)) for time in times])
        panel.set(title=title, xlabel=unit)
        panel.xaxis.set_major_locator(MaxNLocator(6))
        panel.xaxis.set_major_formatter(style.tick_formatter())
        drawing.depth_axis(panel, bounds.min(), bounds.max())
    return figure


def _maps(
    times: np.ndarray, bounds: np.ndarray, panels: dict[str, np.ndarray], unit: str, solute: bool
) -> Figure:
    figure, axes = new_figure(len(panels), panel_height_in=2.6, right_in=drawing.MAP_RIGHT_IN)
    grids = list(panels.values())
    # Solute spans decades, but a logarithmic scale would hide flow that goes upward.
    one_signed = all(np.nanmin(x) >= -(10.0**-drawing.DECADES) * np.nanmax(x) for x in grids)
    drawing.depth_maps(axes, times, bounds, grids, unit, logarithmic=solute and one_signed)
    for panel, title in zip(axes, panels, strict=True):
        panel.set_title(title)
    return figure
