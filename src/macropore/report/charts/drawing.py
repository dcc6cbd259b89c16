"""A chart as a matplotlib figure."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from macropore.report.charts import panels, style
from macropore.report.charts.content import Chart, Panel
from macropore.report.charts.style import new_figure, plain, styled
from macropore.report.numbers import number

LEGEND_IN = 2.2  # room at the right
MOST_MARKERS = 40
LEGEND_LETTERS, LEGEND_ROW_IN = 25, 0.2
LONGEST_TITLE = 100
TALLEST_BARS_IN = 10
DASHES = ("-", "--", ":", "-.")


@styled()
def draw_chart(chart: Chart) -> Figure:
    draw = {"time": _over_time, "profile": _profiles, "map": _maps, "bars": _bars}[chart.kind]
    figure, axes = draw(chart)
    for each, panel in zip(axes, chart.panels, strict=True):
        each.set_title(plain(panel.title, LONGEST_TITLE))
    return figure


def _legend_rows(label: str) -> list[str]:
    """Broken, not cut: what tells two labels apart may stand anywhere in them."""
    rows = textwrap.wrap(label, LEGEND_LETTERS, max_lines=5, break_on_hyphens=False)
    return [plain(row) for row in rows]


def _side_legend(axes: Axes, drawn: list, panel: Panel) -> None:
    if any(labels := ["\n".join(_legend_rows(line.label)) for line in panel.lines]):
        axes.legend(drawn, labels, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


def _panel_height_in(chart: Chart, least: float) -> float:
    """Enough for the longest legend."""
    rows = (sum(len(_legend_rows(x.label)) for x in panel.lines) for panel in chart.panels)
    return max(least, LEGEND_ROW_IN * max(rows))


def _look(panel: Panel, n: int) -> dict[str, Any]:
    """No two lines look alike, and a second run's are dashed so that they hide none."""
    line = panel.lines[n]
    if line.measured:
        return {"color": style.INK, "linestyle": "", "marker": "o", "ms": 3, "clip_on": False}
    round_of_colours, colour = divmod(n, len(style.SERIES))
    return {
        "color": style.SERIES[colour],
        "linestyle": DASHES[(round_of_colours + line.compared) % len(DASHES)],
        "marker": "." if len(line.places) <= MOST_MARKERS else "",
    }


def _over_time(chart: Chart) -> tuple[Figure, list[Axes]]:
    lines = [line for panel in chart.panels for line in panel.lines]
    figure, every = new_figure(
        len(chart.panels),
        panel_height_in=_panel_height_in(chart, 2.8 if len(chart.panels) == 1 else 1.8),
        left_in=1.0,
        right_in=LEGEND_IN if any(line.label for line in lines) else style.RIGHT_IN,
    )
    span = min(line.places[0] for line in lines), max(line.places[-1] for line in lines)
    for axes, panel in zip(every, chart.panels, strict=True):
        drawn = [
            axes.plot(line.places, line.values, linewidth=1, **_look(panel, n))[0]
            for n, line in enumerate(panel.lines)
        ]
        _side_legend(axes, drawn, panel)
        axes.set_ylabel(plain(panel.unit))
        panels.time_axis(axes, *span)
    return figure, every


def _profiles(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure, every = new_figure(
        len(chart.panels),
        panel_height_in=_panel_height_in(chart, 3.2),
        right_in=LEGEND_IN,
        bottom_in=0.55,
    )
    for axes, panel in zip(every, chart.panels, strict=True):
        drawn = [
            axes.plot(line.values, line.places, **_look(panel, n))[0]
            for n, line in enumerate(panel.lines)
        ]
        _side_legend(axes, drawn, panel)
        _value_axis(axes, panel)
        axes.set_ylim(axes.get_ylim()[1], max(axes.get_ylim()[0], 0))
        axes.set_ylabel("Depth (cm)")
    return figure, every


def _maps(chart: Chart) -> tuple[Figure, list[Axes]]:
    right_in = panels.MAP_RIGHT_IN + 0.2  # for minus signs and long units
    figure, axes = new_figure(len(chart.panels), panel_height_in=2.6, right_in=right_in)
    grids = [panel.grid for panel in chart.panels if panel.grid]
    unit = plain(chart.panels[0].unit)
    panels.depth_maps(axes, grids, unit, logarithmic=chart.logarithmic, two_way=chart.two_way)
    return figure, axes


def _bars(chart: Chart) -> tuple[Figure, list[Axes]]:
    count = max(sum(len(line.values) for line in panel.lines) for panel in chart.panels)
    height_in = _panel_height_in(chart, min(max(3.6, 0.15 * count), TALLEST_BARS_IN))
    figure, every = new_figure(
        len(chart.panels),
        panel_height_in=height_in,
        left_in=2.0,
        right_in=LEGEND_IN,
        bottom_in=0.55,
    )
    for axes, panel in zip(every, chart.panels, strict=True):
        terms, height = panel.lines[0].places, 0.8 / len(panel.lines)
        tops = np.arange(len(terms)) - 0.4
        drawn = [
            axes.barh(tops + n * height, line.values, height, align="edge")
            for n, line in enumerate(panel.lines)
        ]
        for bars in drawn[len(style.SERIES) :]:  # The colours have run out.
            for bar in bars:
                bar.set(hatch="////", edgecolor="white", linewidth=0)
        if height_in < TALLEST_BARS_IN:
            _write_amounts(axes, drawn, panel)
        _side_legend(axes, drawn, panel)
        _value_axis(axes, panel)
        axes.set_yticks(range(len(terms)), terms)
        axes.set_ylim(len(terms) - 0.5, -0.5)
        axes.grid(axis="x")
        axes.grid(False, axis="y")
    return figure, every


def _write_amounts(axes: Axes, drawn: list, panel: Panel) -> None:
    """What leaches is mostly too small a part of a balance to have a visible bar."""
    for bars, line in zip(drawn, panel.lines, strict=True):
        for bar, value in zip(bars, line.values, strict=True):
            if value:
                place = max(value, 0), bar.get_center()[1]
                text = " " + number(value).replace("-", "−")
                axes.text(*place, text, va="center", color=style.MUTED, size=7.5)
    axes.margins(x=0.1)


def _value_axis(axes: Axes, panel: Panel) -> None:
    axes.set_xlabel(plain(panel.unit))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(style.tick_formatter())
