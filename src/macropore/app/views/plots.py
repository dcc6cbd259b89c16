"""A chart as an interactive Plotly figure."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from nicegui import ui

from macropore.app.views import layout
from macropore.report.charts import style
from macropore.report.charts.content import Chart, Line, Panel
from macropore.report.charts.grids import Grid, decades, two_way_decades, value_range

Settings = dict[str, Any]

MOST_MARKERS = 40
HEIGHTS = {"time": 340, "profile": 460, "map": 340, "bars": 420}
# ColorBrewer's YlGnBu and BrBG, as in the reports.
COLOURS = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
TWO_WAY_COLOURS = ("#543005", "#d8b365", "#ffffff", "#5ab4ac", "#003c30")
_AXIS: Settings = {
    "gridcolor": style.GRID,
    "zerolinecolor": style.PALE,
    "exponentformat": "e",
    "minexponent": 6,
}
_TIME_AXIS = {"type": "date", "showgrid": False, "linecolor": style.PALE, "ticks": "outside"}
_DEPTH_AXIS = _AXIS | {"autorange": "reversed", "title": {"text": "Depth (cm)"}}


def show(chart: Chart, height: int | None = None) -> None:
    side_by_side = chart.kind != "time" and len(chart.panels) > 1
    with layout.box("pair" if side_by_side else "stack"):
        for panel in chart.panels:
            with layout.box("chart"):
                layout.text(panel.title, "chart-title")
                ui.plotly(_figure(chart, panel)).style(f"height: {height or HEIGHTS[chart.kind]}px")


def _figure(chart: Chart, panel: Panel) -> Settings:
    # Plotly reads a few HTML tags in its labels.
    values = _AXIS | {"title": {"text": html.escape(panel.unit, quote=False), "standoff": 12}}
    axes: dict[str, tuple[Settings, Settings]] = {
        "time": (_TIME_AXIS, values),
        "profile": (values, _DEPTH_AXIS),
        "map": (_TIME_AXIS, _DEPTH_AXIS),
        "bars": (values, {"autorange": "reversed", "ticksuffix": "  "}),
    }
    x, y = axes[chart.kind]
    traces = [_trace(chart.kind, line) for line in panel.lines]
    return {
        "data": [_map(chart, panel.grid, panel.unit)] if panel.grid else traces,
        "layout": {
            "xaxis": x | {"automargin": True},
            "yaxis": y | {"automargin": True},
            "margin": {"l": 64, "r": 16, "t": 28, "b": 36},
            "font": {"family": "Roboto, sans-serif", "color": style.MUTED},
            "separators": ".\u202f",  # A comma between thousands would pass for a decimal one.
            "colorway": list(style.SERIES),
            "showlegend": any(line.label for line in panel.lines),
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "hovermode": "x unified" if chart.kind == "time" else "closest",
        },
        "config": {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]},
    }


def _listed(values: np.ndarray) -> list:
    """Times as milliseconds. NaN becomes a gap."""
    is_time = values.dtype.kind == "M"
    return (values.astype("datetime64[ms]").astype(np.int64) if is_time else values).tolist()


def _trace(kind: str, line: Line) -> Settings:
    places, values = _listed(line.places), _listed(line.values)
    trace: Settings = {"name": html.escape(line.label, quote=False)}
    trace |= {"x": places, "y": values} if kind == "time" else {"x": values, "y": places}
    if kind == "bars":
        return trace | {"type": "bar", "orientation": "h"}
    if line.measured:
        return trace | {"mode": "markers", "marker": {"color": style.INK, "size": 6}}
    mode = "lines+markers" if len(places) <= MOST_MARKERS else "lines"
    return trace | {
        "mode": mode,
        "line": {"width": 1.6, "dash": "dot" if line.compared else "solid"},
    }


def _map(chart: Chart, grid: Grid, unit: str) -> Settings:
    grids = [panel.grid for panel in chart.panels if panel.grid]
    unit = html.escape(unit, quote=False)
    scale: Settings = {"title": {"text": unit, "side": "right"}, "thickness": 12, "outlinewidth": 0}
    shades, (low, high) = grid.values, value_range(grids)
    colours: Sequence[str] = COLOURS
    if chart.two_way and (powers := two_way_decades(grids).tolist()):
        # Decades above the least that is shown, with the sign of the flow.
        above = np.log10(np.maximum(abs(grid.values) / 10.0 ** powers[0], 1))
        shades, high, colours = np.sign(grid.values) * above, len(powers) - 1, TWO_WAY_COLOURS
        low, steps = -high, range(-high, high + 1)
        labels = [f"{np.sign(n) * 10.0 ** powers[abs(n)]:g}" for n in steps]
        scale |= {"tickvals": list(steps), "ticktext": labels}
    elif chart.logarithmic and (powers := decades(grids).tolist()):
        low, high = powers[0], powers[-1]
        shades = np.log10(np.maximum(grid.values, 10.0**low))
        scale |= {"tickvals": powers, "ticktext": [f"{10.0**power:g}" for power in powers]}
    return {
        "type": "heatmap",
        "x": _listed(grid.time_edges),
        "y": _listed(grid.depth_edges),
        "z": np.ascontiguousarray(shades, np.float32),
        "customdata": np.ascontiguousarray(grid.values, np.float32),
        "hovertemplate": "%{x|%Y-%m-%d}, %{y:.1f} cm: %{customdata:.3g}<extra></extra>",
        "zmin": low,
        "zmax": high,
        "colorscale": [[n / (len(colours) - 1), colour] for n, colour in enumerate(colours)],
        "colorbar": scale,
    }
