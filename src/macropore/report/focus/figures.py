"""The figures of a FOCUS assessment."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator, NullLocator

from macropore.focus.pec import LIMIT_UG_PER_L, PERCENTILE_RANKS
from macropore.focus.table.rows import Row
from macropore.focus.what_if.sweeps import first_day
from macropore.report.charts import style
from macropore.report.charts.style import INK, LIMIT, MATRIX, MUTED, PALE, new_figure, plain, styled
from macropore.report.focus.text import MONTHS
from macropore.report.numbers import concentration, number

if TYPE_CHECKING:
    from macropore.report.focus.content import Line

# Logarithmic axes end here, a thousandth of the limit; anything less is drawn at the edge.
FLOOR_UG_PER_L = 1e-4
NARROW_IN, NARROW_LABEL = 3.9, 16  # for a phone
MONTH_STARTS = np.cumsum([1, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])

_MAP_EDGES = LIMIT_UG_PER_L * np.array([0, 0.01, 0.1, 1, 10, 100, 1e300])
_MAP_COLOURS = ("#f4f7f8", "#dcebf1", "#b4d4e3", "#fbe0cf", "#f3b79b", "#e58a72")


@styled()
def overview(
    rows: Sequence[Row], lines_of: Mapping[int, Sequence["Line"]], narrow: bool = False
) -> Figure:
    """Each substance's highest PECgw, as a line from the limit, and a tick for each other site."""
    labels = [plain(row.label, NARROW_LABEL if narrow else style.LONGEST_LABEL) for row in rows]
    left_in = (0.2 if narrow else 0.35) + 0.075 * max(map(len, labels))
    figure, [panel] = new_figure(
        panel_height_in=0.27 * len(rows) + 0.1, left_in=left_in, bottom_in=0.5
    )
    if narrow:
        figure.set_figwidth(NARROW_IN)
        _, bottom, _, height = panel.get_position().bounds
        width_in = NARROW_IN - left_in - style.RIGHT_IN
        panel.set_position((left_in / NARROW_IN, bottom, width_in / NARROW_IN, height))
    highest = FLOOR_UG_PER_L
    for position, row in enumerate(rows):
        values = sorted(max(x.pec, FLOOR_UG_PER_L) for x in lines_of[row.id] if not x.failed)
        if not values:
            panel.text(LIMIT_UG_PER_L, position, "  run failed", color=LIMIT, va="center")
            continue
        *others, value = values
        highest, colour = max(highest, value), MATRIX if value < LIMIT_UG_PER_L else LIMIT
        panel.plot([LIMIT_UG_PER_L, value], [position] * 2, color=colour, alpha=0.35, lw=2.5)
        panel.plot(others, [position] * len(others), "|", color=INK, ms=7)
        marker = "o" if value > FLOOR_UG_PER_L else "<"
        panel.plot(value, position, marker, color=colour, ms=7, clip_on=False, zorder=3)
    panel.set_xscale("log")
    decades = _decades(highest)
    panel.set(xlim=(decades[0] / 1.3, decades[-1]), ylim=(len(rows) - 0.4, -0.6))
    ticks = decades[1::2] if narrow else decades  # The limit is among them.
    panel.xaxis.set(major_locator=FixedLocator(ticks), minor_locator=NullLocator())
    panel.xaxis.set_major_formatter(style.tick_formatter())
    panel.set_yticks(range(len(rows)), labels, color=INK)
    panel.grid(False, axis="y")
    panel.grid(True, axis="x")
    panel.axvline(LIMIT_UG_PER_L, color=LIMIT, lw=1, ls="--")
    at_top = panel.get_xaxis_transform()
    panel.text(
        LIMIT_UG_PER_L, 1.01, "limit", transform=at_top, color=LIMIT, ha="center", va="bottom"
    )
    several = any(len(lines_of[row.id]) > 1 for row in rows)
    key = (
        "; a dot for the highest site"
        if narrow
        else ": a dot for the highest site, and ticks for others"
    )
    panel.set_xlabel("PECgw, µg/L" + key * several)
    return figure


@styled()
def period_bars(rows: Sequence[Row], periods: pd.DataFrame, pec: Mapping[int, float]) -> Figure:
    figure, panels = (
        _two_abreast(len(rows), 1.35) if len(rows) > 1 else new_figure(panel_height_in=1.6)
    )
    for row, panel in zip(rows, panels, strict=False):
        own = periods[periods["id"] == row.id]
        values = own["concentration_ug_per_l"].to_numpy()
        colours = [MATRIX if counts else PALE for counts in in_percentile(values)]
        middles = (own["first_year"] + own["last_year"]) / 2
        panel.bar(middles, values, 0.75 * row.interval, color=colours)
        # Far below the limit, a scale that reaches it would show nothing.
        near = 20 * values.max() > LIMIT_UG_PER_L or not values.any()
        panel.set_ylim(0, 1.08 * max(values.max(), LIMIT_UG_PER_L * near))
        panel.axhline(LIMIT_UG_PER_L, color=LIMIT, lw=1, ls="--")
        panel.axhline(pec[row.id], color=MATRIX, lw=1)
        panel.set_xticks(own["first_year"].to_numpy()[::4])
        panel.set_title(plain(row.label, 24))
        summary = f"PECgw {concentration(pec[row.id])} µg/L"
        panel.set_title(summary, loc="right", size=9, weight="normal", color=MUTED)
    return figure


def in_percentile(concentrations: np.ndarray) -> np.ndarray:
    """Which of the 20 periods make the PECgw."""
    return np.isin(concentrations.argsort(kind="stable").argsort() + 1, PERCENTILE_RANKS)


@styled()
def date_curves(family: Sequence[Row], sweep: pd.DataFrame) -> Figure:
    figure, [panel] = new_figure(panel_height_in=max(2.0, 0.2 * len(family)), right_in=2.1)
    looks = zip(family, itertools.product(("-", "--", ":"), style.SERIES), strict=False)
    for row, (dashes, colour) in looks:
        own = sweep[sweep["id"] == row.id]
        values = own["pec_ug_per_l"].clip(lower=FLOOR_UG_PER_L)
        label = plain(row.label, 22)
        panel.plot(own["first_app_j_day"], values, dashes, marker="o", ms=3, c=colour, label=label)
    panel.set_yscale("log")
    own = sweep[sweep["id"].isin([row.id for row in family])]["pec_ug_per_l"]
    own = own.fillna(LIMIT_UG_PER_L)  # A run that failed leaves a gap.
    decades = [x for x in _decades(own.max()) if 10 * x > min(own.min(), LIMIT_UG_PER_L / 2)]
    panel.set(xlim=(1, 366), ylim=(decades[0] / 1.3, decades[-1]), ylabel="PECgw, µg/L")
    panel.yaxis.set(major_locator=FixedLocator(decades), minor_locator=NullLocator())
    panel.yaxis.set_major_formatter(style.tick_formatter())
    panel.set_xticks(MONTH_STARTS, MONTHS, ha="left")
    panel.axhline(LIMIT_UG_PER_L, color=LIMIT, lw=1, ls="--", label="limit")
    panel.axvline(first_day(family), color=INK, lw=1, ls=":", label="date in the table")
    panel.set_title(plain(" + ".join(row.label for row in family if row.doses), 60))
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return figure


@styled()
def property_maps(rows: Sequence[Row], grid: pd.DataFrame) -> Figure:
    """Every cell is a run and shows its value; nothing is interpolated."""
    figure, panels = _two_abreast(len(rows), 2.3, bottom_in=0.6)
    colours, scale = ListedColormap(_MAP_COLOURS), BoundaryNorm(_MAP_EDGES, len(_MAP_COLOURS))
    for row, panel in zip(rows, panels, strict=False):
        table = grid[grid["id"] == row.id].set_index(["dt50", "kfoc"])["pec_ug_per_l"].unstack()
        values = table.to_numpy()
        panel.pcolormesh(values, cmap=colours, norm=scale, edgecolors="white", lw=0.5)
        for (y, x), value in np.ndenumerate(values):
            panel.text(x + 0.5, y + 0.5, _short(value), ha="center", va="center", size=7.5)
        _outline_limit(panel, values < LIMIT_UG_PER_L)
        own = (
            table.columns.get_loc(row.properties["kfoc"]),
            table.index.get_loc(row.properties["dt50"]),
        )
        panel.add_patch(Rectangle(own, 1, 1, fill=False, ec=INK, lw=1.8, zorder=4, clip_on=False))
        for axis, steps in ((panel.xaxis, table.columns), (panel.yaxis, table.index)):
            axis.set_ticks(np.arange(len(steps)) + 0.5, [f"{float(f'{x:.3g}'):g}" for x in steps])
        panel.set(xlabel="Kfoc, L/kg", ylabel="DT50, days")
        panel.set_title(plain(row.label))
        panel.grid(False)
    return figure


def _outline_limit(panel: Axes, under: np.ndarray) -> None:
    y, x = np.nonzero(under[:, 1:] != under[:, :-1])
    panel.vlines(x + 1, y, y + 1, color=LIMIT, lw=1.4, capstyle="projecting")
    y, x = np.nonzero(under[1:] != under[:-1])
    panel.hlines(y + 1, x, x + 1, color=LIMIT, lw=1.4, capstyle="projecting")


def _short(value: float) -> str:
    if math.isnan(value):
        return "failed"
    if value < 1e-3:
        return "<0.001"
    text = number(value, 1 if value < 0.01 else 2)
    return "<0.1" if value < LIMIT_UG_PER_L <= float(text) else text


def _decades(highest: float) -> list[float]:
    top = math.floor(math.log10(max(highest, LIMIT_UG_PER_L))) + 1
    return [10.0**power for power in range(round(math.log10(FLOOR_UG_PER_L)), top + 1)]


def _two_abreast(count: int, height_in: float, bottom_in: float = 0.4) -> tuple[Figure, list[Axes]]:
    figure, panels = new_figure(
        math.ceil(count / 2), 2, panel_height_in=height_in, bottom_in=bottom_in
    )
    for spare in panels[count:]:
        spare.set_visible(False)
    return figure, panels
