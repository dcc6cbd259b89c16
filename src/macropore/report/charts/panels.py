"""The kinds of panel that the figures are made of."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.ticker import FixedLocator, Locator, MaxNLocator, NullLocator

from macropore.report.charts.grids import NEGLIGIBLE, Grid, decades, two_way_decades, value_range
from macropore.report.charts.style import GRID, MUTED, WIDTH_IN, tick_formatter

MAP_RIGHT_IN = 0.95  # room for the colour scale


def time_axis(panel: Axes, first: np.datetime64, last: np.datetime64) -> None:
    if first == last:
        first, last = first - np.timedelta64(1, "D"), last + np.timedelta64(1, "D")
    narrow = panel.get_position().width < 0.5
    locator = dates.AutoDateLocator(minticks=2 if narrow else 3, maxticks=7 if narrow else 9)
    panel.xaxis_date()
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    panel.set_xlim(dates.date2num(first), dates.date2num(last))


def bars(
    panel: Axes, edges: np.ndarray, heights: np.ndarray, colour: str, base: np.ndarray | float = 0
) -> Artist:
    """A bar between each pair of `edges`, all as one artist, which is quick to draw."""
    x = dates.date2num(edges) if edges.dtype.kind == "M" else edges
    gap = 0.1 * np.diff(x)
    left, right = x[:-1] + gap, x[1:] - gap
    low = np.broadcast_to(base, left.shape)
    high = low + np.nan_to_num(heights)
    corners = np.array([(left, low), (left, high), (right, high), (right, low)]).transpose(2, 0, 1)
    drawn = PolyCollection(list(corners), facecolors=colour, linewidths=0)
    drawn.sticky_edges.y.append(0)
    panel.add_collection(drawn)
    panel.autoscale_view(scalex=False)
    return drawn


def stacked_bars(panel: Axes, edges: np.ndarray, parts: Mapping[str, np.ndarray]) -> list[Artist]:
    """Heights by colour. Positive parts stack upward from zero and negative ones downward."""
    above, below = np.zeros((2, len(edges) - 1))
    drawn = []
    for colour, heights in parts.items():
        drawn.append(bars(panel, edges, heights, colour, np.where(heights < 0, below, above)))
        above, below = above + heights.clip(min=0), below + heights.clip(max=0)
    return drawn


def from_zero(panel: Axes) -> None:
    """Start the axis at zero unless values lie below it, and give an empty panel a scale."""
    low, high = panel.dataLim.intervaly
    if not low < 0:
        panel.set_ylim(0, 1.08 * high if high > NEGLIGIBLE else 1)


def depth_maps(
    panels: Sequence[Axes],
    grids: Sequence[Grid],
    unit: str,
    *,
    logarithmic: bool,
    two_way: bool = False,
) -> None:
    """A grid in each panel, all on one scale of colours and depths. Grey is not recorded."""
    colours, norm, ticks = _colour_scale(grids, logarithmic, two_way)
    starts, ends = zip(*(grid.time_edges[[0, -1]] for grid in grids), strict=True)
    overlapping = max(starts) < min(ends)
    top = min(grid.depth_edges[0] for grid in grids)
    bottom = max(grid.depth_edges[-1] for grid in grids)
    for panel, (times, depths, values) in zip(panels, grids, strict=True):
        image = panel.pcolorfast(dates.date2num(times), depths, values, cmap=colours, norm=norm)
        panel.grid(False)
        panel.spines[:].set_visible(True)
        panel.set_facecolor(GRID)
        time_axis(panel, *((min(starts), max(ends)) if overlapping else times[[0, -1]]))
        panel.set_ylim(bottom, top)
        panel.set_ylabel("Depth (cm)")

    figure, place = panels[0].figure, panels[0].get_position()
    side = figure.add_axes((place.x1 + 0.12 / WIDTH_IN, place.y0, 0.13 / WIDTH_IN, place.height))
    figure.colorbar(image, cax=side, ticks=ticks, format=tick_formatter())
    side.set_title(unit, color=MUTED, fontsize=9, fontweight="normal")
    side.yaxis.set_minor_locator(NullLocator())
    side.yaxis.set_label_coords(0, 0)  # spares matplotlib from finding it a place
    side.tick_params(length=0)


def _colour_scale(
    grids: Sequence[Grid], logarithmic: bool, two_way: bool
) -> tuple[Colormap, Normalize, Locator]:
    if two_way and len(powers := two_way_decades(grids)):
        sizes = 10.0**powers
        levels = np.concatenate([-sizes[::-1], sizes])
        shades = colormaps["BrBG"](np.linspace(0, 1, len(levels) - 1))
        shades[len(sizes) - 1] = 1  # white for next to no flow
        norm = BoundaryNorm(levels, len(shades))
        return ListedColormap(shades), norm, FixedLocator(levels.tolist())
    colours = colormaps["YlGnBu"]
    if logarithmic and len(levels := 10.0 ** decades(grids)):
        norm = BoundaryNorm(levels, colours.N)
        return colours.with_extremes(under="white"), norm, FixedLocator(levels.tolist())
    return colours, Normalize(*value_range(grids)), MaxNLocator(5)
