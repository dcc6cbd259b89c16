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
        water, solute = (_yearly_means(results, of, first) for of in ("water", "solute"))

        def mm(term: str) -> float:
            return float(water[term])

        def g_per_ha(*terms: str) -> np.ndarray:
            return _without_traces(G_PER_HA_IN_MG_PER_M2 * sum(solute[term] for term in terms))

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
        base = _array(results, "concentration_profile", "snapshot", "depth")[counted, -1].mean(0)
        return {
            "loss_g_per_ha": groundwater + drains,
            "loss_pct": 100 * (groundwater + drains) / np.where(entered > 0, entered, np.nan),
            "groundwater_g_per_ha": groundwater,
            "drains_g_per_ha": drains,
            "runoff_g_per_ha": g_per_ha("runoff"),
            "groundwater_ug_per_l": leaving * (1 if downward_mm >= LEAST_MM_A_YEAR else np.nan),
            "drains_ug_per_l": ug_per_l(drains, mm("drains")),
            "peak_drains_ug_per_l": _without_traces(_peak(results, first)),
            "base_ug_per_l": _without_traces(base),
            "percolation_mm": mm("percolation"),
            "downward_mm": downward_mm,
            "drainflow_mm": mm("drains"),
            "runoff_mm": mm("runoff"),
            "water_balance_error_mm": float(results.water_balance_error),
            "solute_balance_error_fraction": results.solute_balance_error.to_numpy(),
        }


def _array(results: xr.Dataset, name: str, *first: str) -> np.ndarray:
    """Selecting by xarray's labels is slow, and holds Python's lock against the other runs."""
    return results.variables[name].transpose(*first, ...).to_numpy()


def _yearly_means(results: xr.Dataset, of: str, first_year: int) -> dict[str, np.ndarray]:
    years = _array(results, f"{of}_balance", "year", f"{of}_term")
    means = years[results.indexes["year"] >= first_year].mean(axis=0)
    return dict(zip(results.indexes[f"{of}_term"], means, strict=True))


def _without_traces(values: np.ndarray | float) -> np.ndarray:
    return np.where(values < NEGLIGIBLE, 0, values)


def _peak(results: xr.Dataset, first_year: int) -> np.ndarray | float:
    if "drain_water" not in results:
        return np.nan
    water, solute = (_array(results, name, "day") for name in ("drain_water", "drain_solute"))
    flowing = (water >= LEAST_MM_A_DAY) & (results.indexes["day"].year >= first_year)
    if not flowing.any():
        return np.nan
    return (1000 * solute[flowing] / water[flowing, None]).max(axis=0)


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
