"""The predicted concentration in groundwater (PECgw), by the FOCUS rules.

A run lasts 26, 46 or 66 years. The first six are dropped and the rest make 20 periods of 1, 2 or
3 years. A period's concentration is its net solute flow over its net water flow, or 0 if that is
negative. PECgw is their 80th percentile: the mean of the 16th and 17th in rising order.
"""

from datetime import datetime

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import InputError
from macropore.notes import Note
from macropore.scenario import Scenario

LIMIT_UG_PER_L = 0.1
WARM_UP_YEARS = 6
PERIODS = 20
INTERVALS = (1, 2, 3)
PERCENTILE_RANKS = (16, 17)


def run_years(interval: int) -> int:
    """The length of the run for an application every `interval` years."""
    return WARM_UP_YEARS + PERIODS * interval


def qualifies(run: Scenario | xr.Dataset) -> bool:
    """Whether a scenario or its results have a PECgw: substances, and 26, 46 or 66 whole years."""
    if isinstance(run, Scenario):
        return bool(run.substances) and _interval(run.start, run.end) is not None
    return "matrix_solute_flow" in run and _interval(*_span(run)) is not None


def caveats(scenario: Scenario) -> list[Note]:
    """How the PECgw of this scenario, if it has one, differs from what FOCUS means by it."""
    if not qualifies(scenario):
        return []
    found = []
    depth_cm = min(scenario.outputs.leaching_depth_cm, scenario.soil.depth_cm)
    if abs(depth_cm - 100) > 1:
        found.append(f"PECgw is taken at {depth_cm:.4g} cm here, whereas FOCUS takes it at 100 cm.")
    bottom = scenario.bottom
    if bottom.kind == "no_flow" or (bottom.kind == "gradient" and not bottom.gradient):
        found.append("The base is closed, so the water behind PECgw does not reach groundwater.")
    interval, first = _require_interval(scenario.start, scenario.end), scenario.start.year
    for substance in scenario.substances:
        days = (x for dose in substance.applications for x in dose.dates(first, scenario.end.year))
        treated = {(day.year - first - WARM_UP_YEARS) // interval for day in days}
        if substance.applications and (missed := len(set(range(PERIODS)) - treated)):
            found.append(
                f"{substance.name} is not applied in {missed} of the 20 periods. FOCUS has a use "
                "in each: 26 years for a yearly one, and 46 or 66 for one every 2 or 3 years."
            )
    return [Note(text, "caution", "warning") for text in found]


def pecgw(results: xr.Dataset) -> xr.DataArray:
    """PECgw in µg/L by substance, at the run's leaching depth."""
    concentration = periods(results)["concentration_ug_per_l"]
    return percentile(concentration).assign_attrs(long_name="PECgw", units="µg/L")


def periods(results: xr.Dataset) -> xr.Dataset:
    """The 20 periods of a run, with their `first_year` and `last_year`.

    Holds `water_mm`, `solute_mg_per_m2` and `concentration_ug_per_l`, and the macropores' part
    of the flows as `macropore_water_mm` and `macropore_solute_mg_per_m2`.
    """
    if "matrix_solute_flow" not in results:
        raise InputError("PECgw needs a run with a substance")
    _require_interval(*_span(results))
    names = "matrix_water_flow macropore_water_flow matrix_solute_flow macropore_solute_flow"
    matrix_water, macropore_water, matrix_solute, macropore_solute = (
        results.variables[name] for name in names.split()
    )
    flows = {
        "water_mm": matrix_water + macropore_water,
        "solute_mg_per_m2": matrix_solute + macropore_solute,
        "macropore_water_mm": macropore_water,
        "macropore_solute_mg_per_m2": macropore_solute,
    }
    sums = _by_period(flows, results.indexes["day"])
    return sums.assign_coords(results.matrix_solute_flow.isel(day=0, drop=True).coords)


def pecgw_from_daily(water_mm: pd.Series, solute_mg_per_m2: pd.Series) -> float:
    """PECgw in µg/L from amounts per day, downward positive, each indexed by a time in its day.

    For an output file of MACRO these are 24 × (WOUT + WFLOWOUT) and 24 × (SFLOW + SFLOWOUT).
    """
    if not water_mm.index.equals(solute_mg_per_m2.index):
        raise InputError("PECgw needs water and solute flows for the same days")
    flows = {
        "water_mm": xr.Variable("day", water_mm.to_numpy(float)),
        "solute_mg_per_m2": xr.Variable("day", solute_mg_per_m2.to_numpy(float)),
    }
    sums = _by_period(flows, pd.DatetimeIndex(water_mm.index).normalize())
    return float(percentile(sums["concentration_ug_per_l"]))


def percentile(concentration: xr.DataArray) -> xr.DataArray:
    """The 80th percentile over `period`, as FOCUS defines it."""

    def mean_of_ranks(values: np.ndarray, axis: int) -> np.ndarray:
        return np.sort(values, axis).take(np.subtract(PERCENTILE_RANKS, 1), axis).mean(axis)

    return concentration.reduce(mean_of_ranks, "period").rename("pecgw")


def _by_period(daily: dict[str, xr.Variable], days: pd.DatetimeIndex) -> xr.Dataset:
    if days.empty or (np.diff(days.to_numpy()) != np.timedelta64(1, "D")).any():
        raise InputError("PECgw needs one value for each day, in order and without gaps")
    interval = _require_interval(days[0], days[-1] + pd.Timedelta(days=1))
    if not all(np.isfinite(flow.values).all() for flow in daily.values()):
        raise InputError("PECgw cannot be calculated from flows with missing values")

    first_years = days[0].year + WARM_UP_YEARS + interval * np.arange(PERIODS)
    first_days = np.searchsorted(days.year, first_years)
    sums = {}
    for name, flow in daily.items():  # by numpy, as xarray's groupby is slow for a study's runs
        flow = flow.transpose("day", ...)
        sums[name] = xr.Variable(
            ("period", *flow.dims[1:]), np.add.reduceat(flow.values, first_days, dtype=float)
        )
    water = sums["water_mm"]
    ratio = 1000 * sums["solute_mg_per_m2"] / water.copy(data=np.where(water != 0, water, np.nan))
    sums["concentration_ug_per_l"] = ratio.copy(data=np.where(ratio > 0, ratio, 0.0))
    coords = {
        "period": np.arange(1, PERIODS + 1),
        "first_year": ("period", first_years),
        "last_year": ("period", first_years + interval - 1),
    }
    return xr.Dataset(sums, coords)


def _span(results: xr.Dataset) -> tuple[datetime, datetime]:
    days = results.indexes["day"]
    return days[0], days[-1] + pd.Timedelta(days=1)


def _interval(start: datetime, end: datetime) -> int | None:
    if any(time != datetime(time.year, 1, 1) for time in (start, end)):
        return None
    return {run_years(interval): interval for interval in INTERVALS}.get(end.year - start.year)


def _require_interval(start: datetime, end: datetime) -> int:
    interval = _interval(start, end)
    if interval is None:
        raise InputError(
            "PECgw needs a run of 26, 46 or 66 whole calendar years, for an application every "
            f"1, 2 or 3 years; this one goes from {start:%Y-%m-%d} to {end:%Y-%m-%d}"
        )
    return interval
