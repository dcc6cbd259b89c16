"""What a screening keeps of a run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from macropore.scenario import Scenario
from macropore.screening.plan import Case
from macropore.simulation import leachate
from macropore.studies.running.job import Outcome

G_PER_HA_IN_MG_PER_M2 = 10
# In g/ha or µg/L. Less is the solver's rounding, and must not decide a rank.
NEGLIGIBLE = 1e-6
# A trickle has no meaningful concentration.
LEAST_MM_A_YEAR, LEAST_MM_A_DAY = 1.0, 0.1

_MEASURED = (
    "loss_g_per_ha",
    "loss_pct",
    "groundwater_g_per_ha",
    "drains_g_per_ha",
    "runoff_g_per_ha",
    "groundwater_ug_per_l",
    "drains_ug_per_l",
    "peak_drains_ug_per_l",
    "base_ug_per_l",
    "percolation_mm",
    "drainflow_mm",
    "runoff_mm",
    "water_balance_error_mm",
    "solute_balance_error_fraction",
)


@dataclass(frozen=True)
class Losses:
    """Yearly means after the warm-up, for each substance. Groundwater starts at the soil's base."""

    warm_up_years: int

    def __call__(self, results: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
        first = scenario.start.year + self.warm_up_years
        water = results.water_balance.sel(year=slice(first, None)).mean("year")
        solute = results.solute_balance.sel(year=slice(first, None)).mean("year")

        def mm(term: str) -> float:
            return float(water.sel(water_term=term))

        def g_per_ha(*terms: str) -> np.ndarray:
            mass = G_PER_HA_IN_MG_PER_M2 * solute.sel(solute_term=list(terms)).sum("solute_term")
            return _without_traces(mass.to_numpy())

        def ug_per_l(mass: np.ndarray, flow_mm: float) -> np.ndarray:
            return mass * (100 / flow_mm if flow_mm >= LEAST_MM_A_YEAR else np.nan)

        groundwater, drains = g_per_ha("leached"), g_per_ha("drains")
        new_year = np.searchsorted(results.indexes["day"].year, [first])
        downward = leachate.daily_flows(results, "water")[new_year[0] :].clip(min=0).sum()
        downward_mm = float(downward) / (scenario.end.year - first)
        # Over a water table most of it comes up again, so the net flow is no measure.
        leaving = _without_traces(leachate.by_period(results, new_year)[0])
        entered = g_per_ha("applied", "formed", "in_rain")
        counted = results.indexes["snapshot"] > pd.Timestamp(first, 1, 1)
        base = results.concentration_profile.isel(depth=-1, snapshot=counted).mean("snapshot")
        return {
            "loss_g_per_ha": groundwater + drains,
            "loss_pct": 100 * (groundwater + drains) / np.where(entered > 0, entered, np.nan),
            "groundwater_g_per_ha": groundwater,
            "drains_g_per_ha": drains,
            "runoff_g_per_ha": g_per_ha("runoff"),
            "groundwater_ug_per_l": leaving * (1 if downward_mm >= LEAST_MM_A_YEAR else np.nan),
            "drains_ug_per_l": ug_per_l(drains, mm("drains")),
            "peak_drains_ug_per_l": _without_traces(_peak(results, first)),
            "base_ug_per_l": _without_traces(base.to_numpy()),
            "percolation_mm": mm("percolation"),
            "downward_mm": downward_mm,
            "drainflow_mm": mm("drains"),
            "runoff_mm": mm("runoff"),
            "water_balance_error_mm": float(results.water_balance_error),
            "solute_balance_error_fraction": results.solute_balance_error.to_numpy(),
        }


def _without_traces(values: np.ndarray | float) -> np.ndarray:
    return np.where(values < NEGLIGIBLE, 0, values)


def _peak(results: xr.Dataset, first_year: int) -> np.ndarray | float:
    if "drain_water" not in results:
        return np.nan
    flowing = (results.drain_water >= LEAST_MM_A_DAY) & (results.day.dt.year >= first_year)
    days = results[["drain_water", "drain_solute"]].isel(day=flowing.to_numpy())
    if not days.sizes["day"]:
        return np.nan
    return (1000 * days.drain_solute / days.drain_water).max("day").to_numpy()


def rows_of(case: Case, outcome: Outcome) -> Iterator[dict[str, Any]]:
    estimate, count = case.estimate, len(case.scenario.substances)
    values = {name: np.broadcast_to(outcome.values.get(name, np.nan), count) for name in _MEASURED}
    for position, substance in enumerate(case.scenario.substances):
        yield {
            "profile": estimate.name,
            "substance": substance.name,
            "weather": case.weather,
            "crop": case.crop,
            **{name: float(each[position]) for name, each in values.items()},
            "simulated_crop": estimate.crop.name,
            "land_use": estimate.options.land_use,
            "hydrologic_class": estimate.options.hydrologic_class or "",
            "flow_classes": " ".join(each.flow_class or "" for each in estimate.horizons).strip(),
            "synthetic_weather": case.drivers.synthetic_weather,
            "error": outcome.error,
            "downward_mm": float(outcome.values.get("downward_mm", np.nan)),
            "base_depth_cm": estimate.soil.depth_cm,
            "screening_only": True,
        }
