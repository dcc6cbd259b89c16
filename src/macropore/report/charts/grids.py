"""Values by depth and time, made ready to draw as a map."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

MAP_COLUMNS = 800  # about one for each pixel
DECADES = 7  # on a logarithmic scale, unless maps that share it need more
MOST_DECADES = 12
TWO_WAY_DECADES = 5  # in each direction
NEGLIGIBLE = 1e-30


class Grid(NamedTuple):
    time_edges: np.ndarray
    depth_edges: np.ndarray  # cm
    values: np.ndarray  # [depth, time]; NaN in gaps between layers

    @classmethod
    def of(cls, times: np.ndarray, bounds_cm: np.ndarray, values: np.ndarray) -> Self:
        """From an array [time, layer]. `bounds_cm` holds the top and bottom of each layer."""
        # Where several times share a pixel, show their mean, so that no event falls between pixels.
        starts = np.arange(0, len(times), math.ceil(len(times) / MAP_COLUMNS))
        counts = np.diff(starts, append=len(times))[:, None]
        means = np.add.reduceat(values, starts, dtype=float) / counts
        depth_edges = np.unique(bounds_cm.round(6))
        grid = np.full((len(depth_edges) - 1, len(starts)), np.nan)
        rows = np.searchsorted(depth_edges, bounds_cm.round(6))
        for (first, last), layer in zip(rows, means.T, strict=True):
            grid[first:last] = layer
        return cls(_edges_between(times)[[*starts, -1]], depth_edges, grid)


def decades(grids: Sequence[Grid]) -> np.ndarray:
    """The powers of ten that a shared logarithmic scale needs; none if all is negligible."""
    peaks = [np.nanmax(grid.values, initial=-np.inf) for grid in grids]
    powers = [math.ceil(math.log10(peak)) for peak in peaks if NEGLIGIBLE < peak < np.inf]
    if not powers:
        return np.array([], int)
    # The faintest map should still get several shades.
    count = min(max(DECADES, max(powers) - min(powers) + 5), MOST_DECADES)
    return max(powers) - np.arange(count, -1, -1)


def two_way_decades(grids: Sequence[Grid]) -> np.ndarray:
    """The same for the sizes of a flow that goes both ways."""
    return decades([x._replace(values=abs(x.values)) for x in grids])[-1 - TWO_WAY_DECADES :]


def value_range(grids: Sequence[Grid]) -> tuple[float, float]:
    """The ends of a shared linear scale."""
    low = min(np.nanmin(grid.values, initial=np.inf) for grid in grids)
    high = max(np.nanmax(grid.values, initial=-np.inf) for grid in grids)
    if not NEGLIGIBLE < high - low < np.inf:  # one value throughout, or none
        low = low if np.isfinite(low) else 0
        high = low + max(abs(low), 1)
    return float(low), float(high)


def _edges_between(times: np.ndarray) -> np.ndarray:
    middles = times.astype("datetime64[ms]")
    if len(middles) == 1:
        return middles + np.array([-12, 12], "timedelta64[h]")
    halves = np.diff(middles) / 2
    return np.concatenate(
        [middles[:1] - halves[0], middles[:-1] + halves, middles[-1:] + halves[-1]]
    )
