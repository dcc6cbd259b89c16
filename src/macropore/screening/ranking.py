"""Screening: every soil under every weather and crop, ranked by its loss of each substance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import MOST_SHOWN, Place
from macropore.focus.claims import Claim, judge
from macropore.notes import Note, collecting, ordered, pass_on
from macropore.scenario import Scenario
from macropore.screening.plan import Case, plan_screening
from macropore.simulation import leachate
from macropore.simulation.drivers import Source
from macropore.studies.definition import StudyLike
from macropore.studies.remarks import notes_of_runs
from macropore.studies.running.job import Job, Outcome
from macropore.studies.running.runner import Runner

G_PER_HA_IN_MG_PER_M2 = 10
# In g/ha or µg/L. Less is the solver's rounding, and must not decide a rank.
NEGLIGIBLE = 1e-6
# A trickle has no meaningful concentration.
LEAST_MM_A_YEAR, LEAST_MM_A_DAY = 1.0, 0.1
MOST_NAMED = 8  # parameters.csv has the notes of each soil

GROUP = ["substance", "weather", "crop"]
_RANKED = {
    "rank": "loss_g_per_ha",
    "groundwater_rank": "groundwater_g_per_ha",
    "drains_rank": "drains_g_per_ha",
}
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
class Screening:
    """What a screening found. Rank 1 is the most vulnerable."""

    name: str
    ranking: pd.DataFrame  # a row for each substance, weather, crop and soil
    by_soil: pd.DataFrame  # a row for each soil
    warm_up_years: int
    cases: tuple[Case, ...]
    sources: tuple[Source, ...]
    notes: tuple[Note, ...]  # why it is for screening only, the warnings, and what was assumed

    @property
    def claim(self) -> Claim:
        return Claim("screening", tuple(note for note in self.notes if note.kind == "screening"))

    @property
    def screening_only(self) -> bool:
        return self.claim.screening_only


def screen(study: StudyLike, runner: Runner | None = None) -> Screening:
    """Run a screening, from its TOML file or from a dictionary with the same keys."""
    if runner is None:
        with Runner() as own:
            return screen(study, own)
    with collecting() as found:
        plan = plan_screening(study, runner.check_cancelled)
    of_soils = [note for note in _of_soils(plan.cases) if note not in found]
    pass_on([note for note in of_soils if note.weight == "warning"][:MOST_SHOWN])
    measure = Losses(plan.study.warm_up_years)
    jobs = [
        Job(
            case.scenario,
            case.drivers,
            measure,
            f"{case.estimate.name}, {case.weather}, {case.crop}",
        )
        for case in plan.cases
    ]
    outcomes = runner.run(jobs)
    rows = [row for pair in zip(plan.cases, outcomes, strict=True) for row in _rows(*pair)]
    ranking = rank(pd.DataFrame(rows))
    weathers = {case.weather: case for case in plan.cases}.values()
    return Screening(
        name=plan.study.name,
        ranking=ranking,
        by_soil=by_soil(ranking),
        warm_up_years=plan.study.warm_up_years,
        cases=tuple(plan.cases),
        sources=tuple(dict.fromkeys(plan.sources)),
        notes=ordered(
            *(judge(case.scenario, case.drivers).reasons for case in weathers),
            notes_of_runs(outcomes),
            found,
            of_soils,
        ),
    )


def _of_soils(cases: Sequence[Case]) -> Iterator[Note]:
    """The cases' notes. One that has no place, and is not of every soil, names its soils."""
    soils_of: dict[Note, dict[str, None]] = {}
    for case in cases:
        for note in case.scenario.notes:
            soils_of.setdefault(note, {})[case.estimate.name] = None
    count = len({case.estimate.name for case in cases})
    for note, soils in soils_of.items():
        if note.place or len(soils) == count:
            yield note
        else:
            more = f" and {len(soils) - MOST_NAMED} more" * (len(soils) > MOST_NAMED)
            names = ", ".join(list(soils)[:MOST_NAMED]) + more
            yield Note(note.text, note.kind, note.weight, Place(item=names))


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


def _rows(case: Case, outcome: Outcome) -> Iterator[dict[str, Any]]:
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


def rank(rows: pd.DataFrame) -> pd.DataFrame:
    """Rank the soils within each substance, weather and crop."""
    groups = rows.groupby(GROUP, sort=False)
    ranked = rows.assign(_substance=pd.factorize(rows["substance"])[0], _group=groups.ngroup())
    for position, (name, loss) in enumerate(_RANKED.items(), start=len(GROUP) + 1):
        ranked.insert(position, name, groups[loss].transform(_ranks).astype("Int64"))
    ranked = ranked.sort_values(["_substance", "_group", "rank"], kind="stable", ignore_index=True)
    return ranked.drop(columns=["_substance", "_group"])


def _ranks(losses: pd.Series) -> pd.Series:
    """Equal losses share a rank. No loss is the last rank, even if no soil loses anything."""
    return losses.rank(method="min", ascending=False).mask(losses == 0, losses.count())


def by_soil(ranking: pd.DataFrame) -> pd.DataFrame:
    """Each soil's loss of all substances together, and its highest concentrations of any one."""
    runs = len(ranking[["weather", "crop"]].drop_duplicates())
    soils = ranking.groupby("profile", sort=False)
    totals = soils[list(_RANKED.values())].sum() / runs
    highest = soils[["groundwater_ug_per_l", "drains_ug_per_l"]].max().add_prefix("max_")
    errors = soils["error"].max()
    table = (
        totals.join(highest).mask(errors != "", axis=0).assign(error=errors, screening_only=True)
    )
    table.insert(0, "rank", _ranks(table["loss_g_per_ha"]).astype("Int64"))
    return table.sort_values("rank", kind="stable").reset_index()
