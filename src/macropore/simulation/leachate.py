"""The concentration of the water that goes down past the leaching depth.

Over a water table, most of that water comes up again. Net solute over net water can then be ten
times any concentration that occurred, so only the days of downward flow count here.
"""

from datetime import timedelta

import numpy as np
import xarray as xr

from macropore.engine.numerics.arrays import Array

UG_PER_L = 1000  # of 1 mg/m² in 1 mm of water
LONGEST_WARM_UP_YEARS = 6
# With less of the downward water staying down, a ratio of net flows means little.
LEAST_NET_SHARE = 0.5


def daily_flows(results: xr.Dataset, of: str) -> Array:
    """Of "water" in mm by day, or of "solute" in mg/m² by [day, substance]."""
    matrix, macropores = (results.variables[f"{x}_{of}_flow"] for x in ("matrix", "macropore"))
    return (matrix + macropores).transpose("day", ...).to_numpy()


def concentration(water_mm: Array, solute_mg_per_m2: Array, starts: np.ndarray) -> Array:
    """µg/L by [period, substance], for periods that start on these days. NaN without flow."""
    down = water_mm > 0
    water = np.add.reduceat(water_mm * down, starts)[:, None]
    solute = np.add.reduceat(solute_mg_per_m2 * down[:, None], starts)
    return UG_PER_L * solute.clip(min=0) / np.where(water > 0, water, np.nan)


def by_period(results: xr.Dataset, starts: np.ndarray) -> Array:
    return concentration(daily_flows(results, "water"), daily_flows(results, "solute"), starts)


def net_share(results: xr.Dataset) -> float:
    """How much of the water that goes down stays down."""
    water = daily_flows(results, "water")
    return float(water.sum() / down) if (down := water.clip(min=0).sum()) else 0.0


def yearly_percentile(results: xr.Dataset) -> tuple[range, Array | None]:
    """What stands in for PECgw in a run of another length: the years used, and µg/L by substance.

    It is the 80th percentile of the whole calendar years after a warm-up, which is six years but at
    most a third of them. A year without downward flow counts as 0.
    """
    days, day = results.indexes["day"], timedelta(days=1)
    whole = range((days[0] - day).year + 1, (days[-1] + day).year)
    years = whole[min(LONGEST_WARM_UP_YEARS, len(whole) // 3) :]
    if not years:
        return years, None
    starts = np.searchsorted(days.year, [*years, years.stop])
    yearly = by_period(results, starts[starts < len(days)])[: len(years)]
    # Of 20 values, Hazen's method takes the mean of the 16th and 17th, as FOCUS does.
    return years, np.percentile(np.nan_to_num(yearly), 80, axis=0, method="hazen")
