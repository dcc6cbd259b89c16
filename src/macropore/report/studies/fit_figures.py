"""Measurements through time, with what a run, a calibration or a Monte Carlo study gives."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from macropore.report.charts.panels import from_zero, time_axis
from macropore.report.charts.style import (
    INK,
    MACROPORE,
    MATRIX,
    MUTED,
    legend,
    new_figure,
    plain,
    styled,
)
from macropore.report.studies.text import measurement_title, unit

MOST_IN_A_PANEL = 250  # samples; with more, single events cannot be told apart
MOST_PANELS = 6
MOST_DOTS = 80  # More samples are joined by a thin line, since their dots would hide the fit.
MOST_AS_SHAPES = 600  # More are drawn as a picture, which keeps the page small.

# By the columns of its two edges: the label of a band, and how dark it is.
Bands = dict[tuple[str, str], tuple[str, float]]


@styled()
def fit(table: pd.DataFrame, bands: Bands | None = None) -> Figure:
    """One measurement. A dense series is spread over several panels."""
    # No line is drawn across a summer without samples, or into the test.
    gaps = table["time"].diff()
    tested = table["period"] == "test" if "period" in table else pd.Series(False, table.index)
    seasons = (gaps > max(6 * gaps.median(), gaps.sum() / 12)).cumsum()
    table = table.assign(tested=tested, stretch=seasons + tested)
    parts = _parts(table, seasons)
    figure, panels = new_figure(len(parts), panel_height_in=2.0 if len(parts) == 1 else 1.5)
    for panel, part in zip(panels, parts, strict=True):
        drawn = _draw(panel, part, bands or {})
        panel.set_ylabel(unit(table["unit"].iloc[0]))
        if 0 <= table["measured"].min() < 0.5 * table["measured"].max():
            from_zero(panel)
        if "before" in part:  # A poor start must not flatten the fit that the reader came to see.
            shown = part.filter(["measured", "simulated", "prediction_high"]).max().max()
            low, high = panel.get_ylim()
            panel.set_ylim(low, min(high, shown + 0.6 * (shown - low)) if shown > low else high)
    panels[0].set_title(plain(measurement_title(table["measurement"].iloc[0]), 50))
    legend(panels[0], list(drawn.values()), list(drawn))
    return figure


def _parts(table: pd.DataFrame, seasons: pd.Series) -> list[pd.DataFrame]:
    if len(table) <= MOST_IN_A_PANEL:
        return [table]
    if 1 < seasons.nunique() <= MOST_PANELS and seasons.value_counts().min() > 2:
        return [part for _, part in table.groupby(seasons)]
    count = min(-(-len(table) // MOST_IN_A_PANEL), MOST_PANELS)
    return [table.iloc[rows] for rows in np.array_split(range(len(table)), count)]


def _draw(panel: Axes, table: pd.DataFrame, bands: Bands) -> dict[str, Artist]:
    drawn: dict[str, Artist] = {}
    dense, many = len(table) > MOST_DOTS, len(table) > MOST_AS_SHAPES
    mark = "." if len(table) < 40 else ""
    lines = {"p50": "median", "simulated": "best" if "before" in table else "simulated"}
    for _, part in table.groupby("stretch"):
        time = part["time"].to_numpy()
        [drawn["measured"]] = panel.plot(
            time, part["measured"], marker="" if many else "o", color=INK, mew=0, rasterized=many
        )
        drawn["measured"].set(
            ls="-" if dense else "", lw=0.6, ms=2 if dense else 4, zorder=2 if dense else 4
        )
        if "before" in part:
            [drawn["before"]] = panel.plot(
                time, part["before"], color=MACROPORE, lw=0.7, marker=mark, zorder=1.5
            )
        for (low, high), (label, shade) in bands.items():
            drawn[label] = panel.fill_between(
                time, part[low], part[high], color=MATRIX, alpha=shade, lw=0, rasterized=many
            )
        for column in lines.keys() & set(part):
            [drawn[lines[column]]] = panel.plot(
                time, part[column], color=MATRIX, marker=mark, zorder=3, lw=0.9 if many else 1.4
            )
    if table["tested"].any():
        start = date2num(table["time"][table["tested"]].min())
        panel.axvline(start, color=MUTED, lw=0.8, ls="--")
        panel.text(start, 0.9, " test →", transform=panel.get_xaxis_transform(), color=MUTED)
    first, last = table["time"].to_numpy()[[0, -1]]
    time_axis(panel, first - (last - first) / 80, last + (last - first) / 80)
    return drawn
