"""Solute loads at given pore volumes of drainage, as Moeys et al. (2012) compare them."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.scenario import Horizon, Scenario, Soil
from macropore.scenario.declaration import Model, did_you_mean, parameter
from macropore.studies.definition import Numbers, Origin, located
from macropore.studies.fit.goodness import Pair, concordance, rank_concordance


class Loads(Model):
    water: str = parameter("", "", "The name of the measurement of drained water")
    solute: str = parameter("", "", "The name of the measurement of solute in it")
    pore_volumes: Numbers = parameter("", "", "Where to read the loads", (0.1, 0.2, 0.3), above=0)
    pore_volume_mm: float | None = parameter("", "mm", "Left out, the profile's", None, above=0)
    porosity: Literal["saturated_water", "density"] = parameter(
        "", "", "What the profile's pore volume is taken from", "saturated_water"
    )
    applied_mg_per_m2: float | None = parameter("", "mg/m²", "Left out, the run's", None, above=0)


def pore_volume_mm(soil: Soil, from_density: bool = False) -> float:
    def porosity(horizon: Horizon) -> float:
        if not from_density:
            return horizon.saturated_water_pct / 100
        carbon = horizon.organic_carbon_pct / 100
        return 1 - horizon.bulk_density_g_per_cm3 / (2.7 * (1 - carbon) + carbon)

    return sum(10 * h.thickness_cm * porosity(h) * (1 - h.stones_pct / 100) for h in soil.horizons)


def applied_mg_per_m2(scenario: Scenario, name: str | None) -> float:
    return sum(
        dose.dose_g_per_ha / 10
        for substance in scenario.substances
        if name in (None, substance.name)
        for dose in substance.applications
        for day in dose.dates(scenario.start.year, scenario.end.year)
        if scenario.start <= day + timedelta(hours=dose.start_hour) < scenario.end
    )


def load_table(
    loads: Loads | None, pairs: Sequence[Pair], scenario: Scenario | None, origin: Origin
) -> pd.DataFrame | None:
    """Fractions of the dose. Each side is read against its own water; NaN if that falls short."""
    if loads is None:
        return None
    with located(origin.at("loads")):
        water, solute = _pair(loads.water, "mm", pairs), _pair(loads.solute, "mg m-2", pairs)
        pore_volume, applied = loads.pore_volume_mm, loads.applied_mg_per_m2
        if scenario:
            pore_volume = pore_volume or pore_volume_mm(scenario.soil, loads.porosity == "density")
            applied = applied or applied_mg_per_m2(scenario, solute.samples.probe.series.substance)
        if not pore_volume or not applied:
            raise InputError("these results need applied_mg_per_m2, and a .bin also pore_volume_mm")
        return _read_off(loads, water, solute, pore_volume, applied)


def _read_off(
    loads: Loads, water: Pair, solute: Pair, pore_volume: float, applied: float
) -> pd.DataFrame:
    first = max(water.samples.probe.starts[0], solute.samples.probe.starts[0])
    water, solute = (pair.only(pair.samples.probe.starts >= first) for pair in (water, solute))
    probe, other = water.samples.probe, solute.samples.probe
    same_periods = np.array_equal([probe.starts, probe.ends], [other.starts, other.ends])
    if not same_periods or not np.array_equal(probe.starts[1:], probe.ends[:-1]):
        raise InputError("water and solute need the same sampling periods, with none missing")
    table = {"pore_volumes": np.array(loads.pore_volumes)}
    sides = zip(("measured", "simulated"), water.detectable(), solute.detectable(), strict=True)
    for side, *amounts in sides:
        drained, leached = (np.append(0, np.cumsum(each)) for each in amounts)
        table[side] = np.array(
            [
                _first_reaching(x * pore_volume, drained, leached) / applied
                for x in loads.pore_volumes
            ]
        )
    return pd.DataFrame(table)


def _pair(name: str, unit: str, pairs: Sequence[Pair]) -> Pair:
    by_name = {pair.samples.name: pair for pair in pairs}
    if name not in by_name:
        raise InputError(f"no measurement is called {name}{did_you_mean(name, by_name)}")
    samples = by_name[name].samples
    if samples.settings.sampling != "sum" or samples.unit != unit:
        raise InputError(f'{name} must be a flow in {unit}, with sampling = "sum"')
    return by_name[name]


def _first_reaching(volume: float, drained: np.ndarray, leached: np.ndarray) -> float:
    """Upward flow can take the total back, so it may pass a volume more than once."""
    if not (reached := np.flatnonzero(drained >= volume)).size:
        return np.nan
    around = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(volume, drained[around], leached[around]))


def compare_loads(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Over several soils: the concordance of their loads, and of their ranks, by pore volume."""
    rows = []
    for volumes, soils in pd.concat(tables).groupby("pore_volumes"):
        values = soils[["measured", "simulated"]].dropna().to_numpy().T
        enough = values.shape[1] > 1
        rows.append(
            {
                "pore_volumes": volumes,
                "soils": values.shape[1],
                "concordance": concordance(*values) if enough else np.nan,
                "rank_concordance": rank_concordance(*values) if enough else np.nan,
            }
        )
    return pd.DataFrame(rows)
