"""A chart as a matplotlib figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from macropore.report import drawing, style
from macropore.report.charts import Chart, Panel
from macropore.report.style import new_figure, plain, styled

LEGEND_IN = 2.2  # room at the right
MOST_MARKERS = 40
LONGEST_TITLE = 100


@styled()
def draw_chart(chart: Chart) -> Figure:
    draw = {"time": _over_time, "profile": _profiles, "map": _maps, "bars": _bars}[chart.kind]
    figure, axes = draw(chart)
    for each, panel in zip(axes, chart.panels, strict=True):
        each.set_title(plain(panel.title, LONGEST_TITLE))
    return figure


def _side_legend(axes: Axes, drawn: list, panel: Panel) -> None:
    if any(labels := [plain(line.label) for line in panel.lines]):
        axes.legend(drawn, labels, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


def _marker(places: np.ndarray) -> str:
    return "." if len(places) <= MOST_MARKERS else ""


def _over_time(chart: Chart) -> tuple[Figure, list[Axes]]:
    lines = [line for panel in chart.panels for line in panel.lines]
    figure, every = new_figure(
        len(chart.panels),
        panel_height_in=2.8 if len(chart.panels) == 1 else 1.8,
        left_in=1.0,
        right_in=LEGEND_IN if any(line.label for line in lines) else style.RIGHT_IN,
    )
    span = min(line.places[0] for line in lines), max(line.places[-1] for line in lines)
    for axes, panel in zip(every, chart.panels, strict=True):
        drawn = [
            axes.plot(x, y, "o", color=style.INK, markersize=3, clip_on=False)[0]
            if measured
            else axes.plot(x, y, marker=_marker(x), linewidth=1)[0]
            for _, x, y, measured in panel.lines
        ]
        _side_legend(axes, drawn, panel)
        axes.set_ylabel(plain(panel.unit))
        drawing.time_axis(axes, *span)
    return figure, every


def _profiles(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure, every = new_figure(
        len(chart.panels), panel_height_in=3.2, right_in=LEGEND_IN, bottom_in=0.55
    )
    for axes, panel in zip(every, chart.panels, strict=True):
        drawn = [axes.plot(x, depths, marker=_marker(depths))[0] for _, depths, x, _ in panel.lines]
        _side_legend(axes, drawn, panel)
        _value_axis(axes, panel)
        axes.set_ylim(axes.get_ylim()[1], max(axes.get_ylim()[0], 0))
        axes.set_ylabel("Depth (cm)")
    return figure, every


def _maps(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure, axes = new_figure(len(chart.panels), panel_height_in=2.6, right_in=drawing.MAP_RIGHT_IN)
    grids = [panel.grid for panel in chart.panels if panel.grid]
    drawing.depth_maps(axes, grids, plain(chart.panels[0].unit), logarithmic=chart.logarithmic)
    return figure, axes


def _bars(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure, every = new_figure(
        len(chart.panels), panel_height_in=3.6, left_in=2.0, right_in=LEGEND_IN, bottom_in=0.55
    )
    for axes, panel in zip(every, chart.panels, strict=True):
        terms, height = panel.lines[0].places, 0.8 / len(panel.lines)
        tops = np.arange(len(terms)) - 0.4
        drawn = [
            axes.barh(tops + n * height, line.values, height, align="edge")
            for n, line in enumerate(panel.lines)
        ]
        _side_legend(axes, drawn, panel)
        _value_axis(axes, panel)
        axes.set_yticks(range(len(terms)), terms)
        axes.invert_yaxis()
        axes.grid(axis="x")
        axes.grid(False, axis="y")
    return figure, every


def _value_axis(axes: Axes, panel: Panel) -> None:
    axes.set_xlabel(plain(panel.unit))
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(style.tick_formatter())
