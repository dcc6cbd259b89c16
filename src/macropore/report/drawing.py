"""The kinds of panel that the figures are made of."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Colormap, Normalize
from matplotlib.ticker import FixedLocator, Locator, MaxNLocator, NullLocator

from macropore.report.style import MUTED, WIDTH_IN, tick_formatter

MAP_COLUMNS = 800  # about one for each pixel
MAP_RIGHT_IN = 0.95  # room for the colour scale
DECADES = 7  # on a logarithmic scale, unless panels that share it need more
MOST_DECADES = 12
NEGLIGIBLE = 1e-30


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


def depth_axis(panel: Axes, top_cm: float, bottom_cm: float) -> None:
    panel.set_ylim(bottom_cm, top_cm)
    panel.set_ylabel("Depth (cm)")


def depth_maps(
    panels: Sequence[Axes],
    times: np.ndarray,
    bounds_cm: np.ndarray,
    values: Sequence[np.ndarray],
    unit: str,
    *,
    logarithmic: bool,
) -> None:
    """For each panel an array [time, layer], all on one scale of colours.

    `bounds_cm` holds the top and bottom of each layer. Gaps between layers stay blank.
    """
    # Where several times share a pixel, show their mean, so that no event falls between pixels.
    starts = np.arange(0, len(times), math.ceil(len(times) / MAP_COLUMNS))
    counts = np.diff(starts, append=len(times))[:, None]
    means = [np.add.reduceat(each, starts, dtype=float) / counts for each in values]
    time_edges = _edges_between(dates.date2num(times))[[*starts, -1]]
    span = [np.datetime64(dates.num2date(t).replace(tzinfo=None)) for t in time_edges[[0, -1]]]
    depth_edges = np.unique(bounds_cm.round(6))
    rows = np.searchsorted(depth_edges, bounds_cm.round(6))

    colours, norm, ticks = _colour_scale(means, logarithmic)
    for panel, mean in zip(panels, means, strict=True):
        grid = np.full((len(depth_edges) - 1, len(starts)), np.nan)
        for (first, last), layer in zip(rows, mean.T, strict=True):
            grid[first:last] = layer
        image = panel.pcolorfast(time_edges, depth_edges, grid, cmap=colours, norm=norm)
        panel.grid(False)
        panel.spines[:].set_visible(True)
        time_axis(panel, *span)
        depth_axis(panel, depth_edges[0], depth_edges[-1])

    figure, place = panels[0].figure, panels[0].get_position()
    side = figure.add_axes((place.x1 + 0.12 / WIDTH_IN, place.y0, 0.13 / WIDTH_IN, place.height))
    figure.colorbar(image, cax=side, ticks=ticks, format=tick_formatter())
    side.set_title(unit, color=MUTED, fontsize=9, fontweight="normal")
    side.yaxis.set_minor_locator(NullLocator())
    side.yaxis.set_label_coords(0, 0)  # spares matplotlib from finding it a place
    side.tick_params(length=0)


def _colour_scale(
    grids: list[np.ndarray], logarithmic: bool
) -> tuple[Colormap, Normalize, Locator]:
    colours = colormaps["YlGnBu"]
    peaks = [np.nanmax(grid, initial=-np.inf) for grid in grids]
    powers = [math.ceil(math.log10(peak)) for peak in peaks if NEGLIGIBLE < peak < np.inf]
    if logarithmic and powers:
        # The faintest panel should still get several shades.
        decades = min(max(DECADES, max(powers) - min(powers) + 5), MOST_DECADES)
        levels = 10.0 ** (max(powers) - np.arange(decades, -1, -1))
        norm = BoundaryNorm(levels, colours.N)
        return colours.with_extremes(under="white"), norm, FixedLocator(levels.tolist())
    low, high = min(np.nanmin(grid, initial=np.inf) for grid in grids), max(peaks)
    if not NEGLIGIBLE < high - low < np.inf:  # one value throughout, or none
        low = low if np.isfinite(low) else 0
        high = low + max(abs(low), 1)
    return colours, Normalize(low, high), MaxNLocator(5)


def _edges_between(middles: np.ndarray) -> np.ndarray:
    if len(middles) == 1:
        return middles + np.array([-0.5, 0.5])
    inner = (middles[:-1] + middles[1:]) / 2
    return np.array([2 * middles[0] - inner[0], *inner, 2 * middles[-1] - inner[-1]])
