"""The whole assessment: a table of substances in, tables of PECgw out."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from macropore.errors import InputError, Place
from macropore.focus.chateaudun import Parameterisation
from macropore.focus.claims import notes_of, with_claim
from macropore.focus.pec import LIMIT_UG_PER_L, percentile, periods
from macropore.focus.runs import Run, build_runs
from macropore.focus.simulating import Failure, Simulator, by_interval, side_by_side
from macropore.focus.table.network import families
from macropore.focus.table.reading import SubstanceTable
from macropore.focus.table.rows import Row
from macropore.focus.what_if import sweeps
from macropore.focus.what_if.highest_dose import highest_doses
from macropore.focus.what_if.trials import try_out
from macropore.formats.files import PathLike, checksum
from macropore.formats.tables.columns import ColumnMap
from macropore.notes import Note, collecting, ordered, pass_on
from macropore.simulation.drivers import Source

LONGEST_DATE_STEP = 183
# For the progress bar: the substances that each job runs for a row, and what the water costs.
DOSE_TRIALS, WATER_COST = 12, 7
WITHOUT_MACROPORES = "pec_without_macropores_ug_per_l"
NO_VOLATILISATION = Note(
    "Volatilisation is not modelled: all that the crop does not intercept enters the soil.",
    "omission",
)
_PERIOD = ["first_year", "last_year", "water_mm", "solute_mg_per_m2", "concentration_ug_per_l"]


@dataclass(frozen=True)
class Assessment:
    """The tables that `macropore focus` writes as CSV files, and what they came from."""

    pec: pd.DataFrame
    periods: pd.DataFrame
    # None unless they were asked for.
    highest_dose: pd.DataFrame | None
    date_sweep: pd.DataFrame | None
    koc_dt50_map: pd.DataFrame | None
    runs: tuple[Run, ...]  # those that were completed
    results: tuple[xr.Dataset, ...]  # one for each run
    parameterisation: str
    sources: tuple[Source, ...]
    notes: tuple[Note, ...]
    failures: tuple[Failure, ...]
    date: datetime

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note for note in self.notes if note.weight == "warning")

    @property
    def pec_by_site(self) -> pd.DataFrame | None:
        """A line for each crop and site and a column for each substance, if there are sites."""
        pec = self.pec
        if len(set(pec["site"]) - {""}) < 2:
            return None
        lines: dict[tuple[str, ...], dict[str, Any]] = {}
        shared = pec.duplicated(["crop", "parfile", "site", "name"], keep=False)
        with_id = set(pec["name"][shared])
        for record in pec.to_dict("records"):
            key = tuple(record[column] for column in ("crop", "parfile", "site"))
            name = record["name"] + f" ({record['id']})" * (record["name"] in with_id)
            line = lines.setdefault(key, {"crop": key[0], "site": key[2] or key[1]})
            line[f"{name}, µg/L"] = record["pec_ug_per_l"]
            if WITHOUT_MACROPORES in record:
                line[f"{name} without macropores, µg/L"] = record[WITHOUT_MACROPORES]
            line["screening_only"] = line.get("screening_only") or record["screening_only"]
        table = pd.DataFrame(lines.values())
        return table.assign(screening_only=table.pop("screening_only"))


def assess(
    table: SubstanceTable,
    *,
    weather: PathLike | None = None,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
    irrigation: bool = True,
    also_without_macropores: bool = False,
    highest_dose: bool = False,
    date_step_days: int | None = None,
    koc_dt50_map: bool = False,
    sheet: str | None = None,
    columns: ColumnMap = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> Assessment:
    """Calculate PECgw for every row of a substance table, at each of its sites.

    `table` is a CSV or Excel file, a DataFrame, or a list of dictionaries by column name. `sheet`
    chooses among a workbook's sheets, and `columns` says which column is which, as in
    `["dose=Rate [kg/ha]"]`.
    `weather` is a folder of MACRO in FOCUS .bin files or of PELMO .cli files, or a table of daily
    reference weather. Without it the weather is generated, and the results are for screening only.
    `irrigation=False` leaves crops unirrigated under reference weather.

    `also_without_macropores` repeats each run with macropore flow off, `highest_dose` searches for
    the highest dose under the limit, `date_step_days` moves the applications through the year in
    steps of that many days, and `koc_dt50_map` varies each substance's Kfoc and DT50. `progress`
    is called with the fraction done, first with 0 when the input has passed its checks.

    A run that fails is warned of and listed in `failures`. Its PECgw is NaN, not under the limit.
    """
    if date_step_days is not None and date_step_days not in range(1, LONGEST_DATE_STEP + 1):
        raise InputError(
            f"the step between dates is {date_step_days} but must be a whole number of days "
            f"from 1 to {LONGEST_DATE_STEP}"
        )
    if also_without_macropores and not macropore_flow:
        raise InputError("macropore flow is turned off, so there is nothing to compare it with")
    date = datetime.now().astimezone().replace(microsecond=0)
    with collecting() as found:
        runs = build_runs(
            table,
            weather=weather,
            parameterisation=parameterisation,
            macropore_flow=macropore_flow,
            irrigation=irrigation,
            sheet=sheet,
            columns=columns,
        )
    sources = [source for run in runs for source in run.drivers.sources]
    if isinstance(table, str | os.PathLike):
        sources.insert(0, Source("substances", str(Path(table).absolute()), checksum(table)))

    wanted = _Wanted(also_without_macropores, highest_dose, int(date_step_days or 0), koc_dt50_map)
    report = progress or (lambda done: None)
    report(0.0)
    jobs = [partial(_assess_run, run, wanted) for run in runs]
    parts = side_by_side(jobs, [sum(wanted.costs(run)) for run in runs], progress, threads)
    report(1.0)

    failures = [failure for part in parts for failure in part.failures]
    later = ordered(*(failure.notes() for failure in failures), _notes_of_runs(parts, found))
    pass_on(note for note in later if note not in found)
    # The terminal shows the first few notes, and what was converted matters more than a renaming.
    converted = [note for note in found if note.kind == "conversion"]
    tables = {name: _frame(name, parts) for name in ("pec", "periods", *wanted.tables)}
    return Assessment(
        pec=tables["pec"],
        periods=tables["periods"],
        highest_dose=tables.get("highest_dose"),
        date_sweep=tables.get("date_sweep"),
        koc_dt50_map=tables.get("koc_dt50_map"),
        runs=tuple(run for part in parts for run, _ in part.completed),
        results=tuple(results for part in parts for _, results in part.completed),
        parameterisation=parameterisation,
        sources=tuple(dict.fromkeys(sources)),
        notes=ordered(converted, later, [NO_VOLATILISATION], found),
        failures=tuple(failures),
        date=date,
    )


@dataclass(frozen=True)
class _Wanted:
    """What is asked for beside PECgw."""

    without_macropores: bool
    highest_dose: bool
    date_sweep: int  # its step in days, or 0
    koc_dt50_map: bool

    @property
    def tables(self) -> list[str]:
        return [x for x in ("highest_dose", "date_sweep", "koc_dt50_map") if getattr(self, x)]

    def costs(self, run: Run) -> list[float]:
        trials = [
            1,
            self.without_macropores,
            DOSE_TRIALS * self.highest_dose,
            365 / self.date_sweep if self.date_sweep else 0,
            len(sweeps.MAP_FACTORS) ** 2 * self.koc_dt50_map,
        ]
        years = run.scenario.end.year - run.scenario.start.year
        return [count and years * (WATER_COST + count * len(run.rows)) for count in trials]


@dataclass
class _Part:
    """What came of one run, with its lines of each table."""

    run: Run
    completed: list[tuple[Run, xr.Dataset]]
    failures: list[Failure]
    records: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))


def _assess_run(run: Run, wanted: _Wanted, simulator: Simulator) -> _Part:
    for_table, *others = simulator.split(wanted.costs(run))
    jobs = ["the comparison without macropores", "the search for the highest dose"]
    jobs += ["the sweep of dates", "the map of Kfoc and DT50"]
    for_matrix, for_doses, for_dates, for_map = (
        replace(each, what_if=job) for each, job in zip(others, jobs, strict=True)
    )
    completed = [
        (done, with_claim(results, done.scenario, done.drivers))
        for done, results in for_table.carry(run, families(run.rows))
    ]
    part = _Part(run, completed, simulator.failures)
    pec: dict[int, float] = {}
    depth_cm = math.nan
    for done, results in completed:
        depth_cm = float(results.attrs["leaching_depth_cm"])
        for rows, own in by_interval(done, results):
            by_period = periods(own)
            values = percentile(by_period.concentration_ug_per_l).to_numpy().tolist()
            pec |= {row.id: value for row, value in zip(rows, values, strict=True)}
            part.records["periods"] += _period_records(rows, by_period, depth_cm)
    causes = {row.id: failure.cause for failure in part.failures for row in failure.run.rows}

    sound = replace(run, rows=tuple(row for row in run.rows if row.id in pec))
    without = _without_macropores(sound, for_matrix) if wanted.without_macropores else {}
    for row in run.rows:
        record = _summary(run, row, pec.get(row.id, math.nan), depth_cm)
        if wanted.without_macropores:
            record[WITHOUT_MACROPORES] = without.get(row.id, math.nan)
        part.records["pec"].append(record | {"failure": causes.get(row.id, "")})
    if wanted.highest_dose:
        part.records["highest_dose"] = highest_doses(sound, pec, for_doses)
    if wanted.date_sweep:
        part.records["date_sweep"] = sweeps.sweep_dates(sound, wanted.date_sweep, for_dates)
    if wanted.koc_dt50_map:
        part.records["koc_dt50_map"] = sweeps.map_koc_dt50(sound, for_map)
    return part


def _without_macropores(run: Run, simulator: Simulator) -> dict[int, float]:
    scenario = run.scenario.updated(soil=run.scenario.soil.updated(macropore_flow=False))
    groups = families(run.rows)
    found = try_out(replace(run, scenario=scenario), groups, simulator)
    return {
        row.id: value
        for rows, values in zip(groups, found, strict=True)
        for row, value in zip(rows, values, strict=True)
    }


def _summary(run: Run, row: Row, pec: float, depth_cm: float) -> dict[str, Any]:
    return {
        "id": row.id,
        "name": row.name,
        "pec_ug_per_l": pec,
        "under_limit": pec < LIMIT_UG_PER_L,
        "crop": row.setting if isinstance(row.setting, str) else "",
        "parfile": row.setting.name if isinstance(row.setting, Path) else "",
        "years_interval": row.interval,
        "depth_cm": depth_cm,
        "site": run.site,
        "claim": run.claim.title,
        "reasons": " ".join(run.claim.reasons),
    }


def _period_records(
    rows: list[Row], by_period: xr.Dataset, depth_cm: float
) -> list[dict[str, Any]]:
    table = by_period.to_dataframe(["substance", "period"])[_PERIOD].reset_index()
    known_as = {row.label: {"id": row.id, "name": row.name} for row in rows}
    return [
        known_as[record.pop("substance")] | record | {"depth_cm": depth_cm}
        for record in table.to_dict("records")
    ]


def _frame(name: str, parts: Sequence[_Part]) -> pd.DataFrame:
    """In the order of the table and then of the sites, each line with what it may claim."""
    position = {row.id: row.position for part in parts for row in part.run.rows}
    records: list[dict[str, Any]] = [
        record | {"site": part.run.site, "screening_only": part.run.claim.screening_only}
        for part in parts
        for record in part.records[name]
    ]
    records.sort(key=lambda record: position[record["id"]])
    return pd.DataFrame(
        records, columns=None if records else ["id", "name", "site", "screening_only"]
    )


def _notes_of_runs(parts: Sequence[_Part], told: Sequence[Note]) -> list[Note]:
    """Each once. One that does not hold for every run names those that it holds for."""
    one_crop = len({part.run.rows[0].setting for part in parts}) == 1
    holders: dict[Note, list[str]] = {}
    for part in parts:
        run = part.run
        own = (notes_of(results) for _, results in part.completed)
        for note in ordered(run.claim.reasons, run.scenario.notes, run.drivers.notes, *own):
            if (
                len(parts) > 1
                and run.site
                and run.site in note
                and not (note.place or note in told)
            ):
                note = Note(note.text.replace(run.site, "the site"), note.kind, note.weight)
            holders.setdefault(note, []).append(run.site if one_crop else run.scenario.name)
    return [
        note
        if len(names) == len(parts) or note.place or note in told
        else Note(
            note.text, note.kind, note.weight, Place(item=(", " if one_crop else "; ").join(names))
        )
        for note, names in holders.items()
    ]
