"""The whole assessment: a table of substances in, tables of PECgw out."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from macropore.errors import InputError, InputWarning
from macropore.focus.chateaudun import Parameterisation
from macropore.focus.pec import LIMIT_UG_PER_L, percentile, periods
from macropore.focus.runs import Run, build_runs
from macropore.focus.table.reading import SubstanceTable
from macropore.focus.table.rows import Row
from macropore.focus.what_if import sweeps
from macropore.focus.what_if.highest_dose import highest_doses
from macropore.focus.what_if.trials import Simulator, years_for
from macropore.formats.files import PathLike, checksum
from macropore.simulation.drivers import Source

LONGEST_DATE_STEP = 183
# For the progress bar: the substances that each job runs for a row, and what the water costs.
DOSE_TRIALS, WATER_COST = 12, 7


@dataclass(frozen=True)
class Assessment:
    """The tables that `macropore focus` writes as CSV files, and what they came from."""

    pec: pd.DataFrame
    periods: pd.DataFrame
    # None unless they were asked for.
    highest_dose: pd.DataFrame | None
    date_sweep: pd.DataFrame | None
    koc_dt50_map: pd.DataFrame | None
    runs: tuple[Run, ...]
    results: tuple[xr.Dataset, ...]  # one for each run
    parameterisation: str
    sources: tuple[Source, ...]
    warnings: tuple[str, ...]


def assess(
    table: SubstanceTable,
    *,
    weather: PathLike | None = None,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
    irrigation: bool = True,
    highest_dose: bool = False,
    date_step_days: int | None = None,
    koc_dt50_map: bool = False,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> Assessment:
    """Calculate PECgw for every row of a substance table.

    `table` is a CSV or Excel file, a DataFrame, or a list of dictionaries by column name.
    `weather` is a folder of MACRO in FOCUS .bin files or of PELMO .cli files, or a table of daily
    reference weather. Without it the weather is generated, and the results are for screening only.
    `irrigation=False` leaves crops unirrigated under reference weather.

    `highest_dose` searches for the highest dose under the limit, `date_step_days` moves the
    applications through the year in steps of that many days, and `koc_dt50_map` varies each
    substance's Kfoc and DT50. `progress` is called with the fraction done, first with 0 when the
    input has passed its checks.
    """
    if date_step_days is not None and date_step_days not in range(1, LONGEST_DATE_STEP + 1):
        raise InputError(
            f"the step between dates is {date_step_days} but must be a whole number of days "
            f"from 1 to {LONGEST_DATE_STEP}"
        )
    with _noting_warnings() as noted:
        runs = build_runs(
            table,
            weather=weather,
            parameterisation=parameterisation,
            macropore_flow=macropore_flow,
            irrigation=irrigation,
        )
    sources = [source for run in runs for source in run.drivers.sources]
    if isinstance(table, str | os.PathLike):
        sources.insert(0, Source("substances", str(Path(table).absolute()), checksum(table)))

    trials = [
        1,
        DOSE_TRIALS * highest_dose,
        365 / date_step_days if date_step_days else 0,
        len(sweeps.MAP_FACTORS) ** 2 * koc_dt50_map,
    ]
    costs = [[count and WATER_COST + count * len(run.rows) for count in trials] for run in runs]
    simulator = Simulator(progress, threads)
    simulator.report(0.0)
    results, pec, by_period, doses, dates, grid = [], [], [], [], [], []
    for run, cost, part in zip(runs, costs, simulator.split([sum(c) for c in costs]), strict=True):
        for_table, for_doses, for_dates, for_map = part.split(cost)
        results.append(for_table(run.scenario, run.drivers))
        for interval in {row.interval for row in run.rows}:
            rows = [row for row in run.rows if row.interval == interval]
            own = years_for(interval, results[-1].sel(substance=[row.label for row in rows]))
            their_periods = periods(own)
            values = percentile(their_periods.concentration_ug_per_l).to_numpy().tolist()
            pec += [_summary(row, x, own) for row, x in zip(rows, values, strict=True)]
            by_period += _period_records(rows, their_periods)
        if highest_dose:
            doses += highest_doses(run, {x["id"]: x["pec_ug_per_l"] for x in pec}, for_doses)
        if date_step_days:
            dates += sweeps.sweep_dates(run, int(date_step_days), for_dates)
        if koc_dt50_map:
            grid += sweeps.map_koc_dt50(run, for_map)
    simulator.report(1.0)

    return Assessment(
        pec=_frame(pec, runs),
        periods=_frame(by_period, runs),
        highest_dose=_frame(doses, runs) if doses else None,
        date_sweep=_frame(dates, runs) if dates else None,
        koc_dt50_map=_frame(grid, runs) if grid else None,
        runs=tuple(runs),
        results=tuple(results),
        parameterisation=parameterisation,
        sources=tuple(dict.fromkeys(sources)),
        warnings=tuple(dict.fromkeys(noted)),
    )


def _summary(row: Row, pec: float, results: xr.Dataset) -> dict[str, Any]:
    return {
        "id": row.id,
        "name": row.name,
        "pec_ug_per_l": pec,
        "under_limit": pec < LIMIT_UG_PER_L,
        "crop": row.setting if isinstance(row.setting, str) else "",
        "parfile": row.setting.name if isinstance(row.setting, Path) else "",
        "years_interval": row.interval,
        "depth_cm": float(results.attrs["leaching_depth_cm"]),
    }


def _period_records(rows: list[Row], by_period: xr.Dataset) -> list[dict[str, Any]]:
    columns = ["first_year", "last_year", "water_mm", "solute_mg_per_m2", "concentration_ug_per_l"]
    table = by_period.to_dataframe(["substance", "period"])[columns].reset_index()
    known_as = {row.label: {"id": row.id, "name": row.name} for row in rows}
    return [known_as[record.pop("substance")] | record for record in table.to_dict("records")]


def _frame(records: list[dict[str, Any]], runs: list[Run]) -> pd.DataFrame:
    """In the order of the table, and with every line marked if its weather was generated."""
    position = {row.id: row.position for run in runs for row in run.rows}
    screening = {row.id: run.drivers.synthetic_weather for run in runs for row in run.rows}
    frame = pd.DataFrame(sorted(records, key=lambda record: position[record["id"]]))
    return frame.assign(screening_only=frame["id"].map(screening))


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Keep the warnings about input for the report, and pass all warnings on."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield noted
    for each in caught:
        if issubclass(each.category, InputWarning):
            noted.append(str(each.message))
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
