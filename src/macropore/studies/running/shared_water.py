"""Runs that differ only in their substances, made as one run that carries copies of them all."""

import dataclasses
import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from macropore.errors import InputError, MacroporeError
from macropore.focus.claims import notes_of
from macropore.focus.pec import pecgw, qualifies
from macropore.notes import Note, collecting, ordered
from macropore.scenario import Irrigation, Scenario, Substance
from macropore.scenario.addressing import locate
from macropore.scenario.management import Spraying
from macropore.scenario.variables import VARIABLES
from macropore.simulation.checked import unchecked_processes
from macropore.simulation.dataset import note_attributes
from macropore.simulation.drivers import Drivers
from macropore.studies.running.job import Job, Keys, Outcome

# With this many the water is a small part of the cost, and a kill still loses little work.
MOST_SUBSTANCES = 128
# With fewer, a core of their own would spend most of its time on the water.
FEWEST_SUBSTANCES = 16
MOST_VALUES = 2.5e7  # that a group holds in memory

Progress = Callable[[float], None]


class Cancelled(MacroporeError):
    """The study was stopped on request. Its finished runs are in the ledger."""


class Finished(NamedTuple):
    outcome: Outcome
    results: xr.Dataset | None = None  # if the job has a folder to keep them in


class _Run(NamedTuple):
    results: xr.Dataset
    notes: tuple[Note, ...]  # that the simulation itself raised


def divide(jobs: Sequence[Job], workers: int, keys: Keys) -> list[list[int]]:
    """The positions of the jobs, in groups that each share a water solution, largest first."""
    by_water: dict[object, list[int]] = {}
    for position, job in enumerate(jobs):
        water = keys.of_run(_water_of(job.scenario), job.drivers) if _can_share(job) else position
        by_water.setdefault(water, []).append(position)

    groups = []
    for positions in by_water.values():
        members = [jobs[position].scenario for position in positions]
        substances = sum(len(scenario.substances) for scenario in members)
        values = substances * _values_a_substance(members[0], jobs[positions[0]].drivers)
        needed = max(substances / MOST_SUBSTANCES, values / MOST_VALUES, 1)
        # Equal parts, and as many as keeps these jobs' share of the workers busy to the end.
        cores = max(1, min(workers * len(positions) // len(jobs), substances // FEWEST_SUBSTANCES))
        parts = min(cores * math.ceil(needed / cores), len(positions))
        groups += [part.tolist() for part in np.array_split(positions, parts)]
    return sorted(groups, key=len, reverse=True)


def _can_share(job: Job) -> bool:
    """Dated changes to a substance would have to be made for each copy, at a greater cost."""
    scenario = job.scenario
    try:
        return bool(scenario.substances) and not any(
            target.path[:1] == ("substances",)
            for change in scenario.changes
            for target in locate(scenario, change.name, change.substance)[0]
        )
    except InputError:  # which the run will report
        return False


def _values_a_substance(scenario: Scenario, drivers: Drivers) -> float:
    outputs, layers = scenario.outputs, sum(scenario.soil.layer_counts())
    days = (scenario.end - scenario.start).days + 1
    times = len(outputs.times or drivers.output_times) or days * 1440 / outputs.interval_min
    variables = [VARIABLES[name] for name in outputs.variables if VARIABLES[name].solute]
    columns = sum(layers if variable.layered else 1 for variable in variables)
    driving = 2 * layers if drivers.parent_degradation or outputs.metabolite_file else 0
    return times * columns + days * (3 + driving) + outputs.profile_snapshots * layers


def _water_of(scenario: Scenario) -> Scenario:
    """Without the substances, but with the water that they are sprayed in."""
    sprayed = [
        Irrigation(amount_mm=dose.water_mm, **dose.model_dump(include=set(Spraying.model_fields)))
        for substance in scenario.substances
        for dose in substance.applications
        if dose.water_mm
    ]
    irrigations = (*scenario.management.irrigations, *sprayed)
    management = scenario.management.model_copy(update={"irrigations": irrigations})
    return scenario.model_copy(update={"substances": (), "management": management})


def run_group(jobs: Sequence[Job], progress: Progress | None = None) -> list[Finished]:
    """Make the runs of one group. A run that fails leaves the others as they would be alone."""
    from macropore.simulation.simulate import simulate  # numba is slow to import

    def attempt(scenario: Scenario, drivers: Drivers) -> _Run | Outcome:
        try:
            with collecting(keep=True) as raised:
                results = simulate(scenario, drivers, progress=progress, threads=1)
                if qualifies(scenario):  # for a whole group, at hardly more than one run's cost
                    results = results.assign(pecgw=pecgw(results))
            given = {*scenario.notes, *drivers.notes}
            return _Run(
                results, ordered(x for x in (*notes_of(results), *raised) if x not in given)
            )
        except Cancelled:
            raise
        except Exception as error:
            return failure(error)

    def run(members: Sequence[Job]) -> list[Finished]:
        if len(members) == 1:
            made = attempt(members[0].scenario, members[0].drivers)
            return [Finished(made) if isinstance(made, Outcome) else _measured(members[0], made)]
        made = attempt(*_merged(members))
        if not isinstance(made, Outcome):
            return list(map(_measured, members, _separated(made, members)))
        if members is jobs:
            water = attempt(_water_of(jobs[0].scenario), jobs[0].drivers)
            if isinstance(water, Outcome):
                return [Finished(water)] * len(jobs)
        half = len(members) // 2
        return run(members[:half]) + run(members[half:])

    return run(jobs)


def failure(error: BaseException) -> Outcome:
    reason = "; ".join(str(error).splitlines())
    if isinstance(error, MacroporeError):
        return Outcome(error=reason)
    return Outcome(error=f"{type(error).__name__}: {reason}", accidental=True)


def _merged(jobs: Sequence[Job]) -> tuple[Scenario, Drivers]:
    copies = [_copy(each, n) for n, job in enumerate(jobs) for each in job.scenario.substances]
    driving = {
        f"{n} {name}": table
        for n, job in enumerate(jobs)
        for name, table in job.drivers.parent_degradation.items()
    }
    return (
        _water_of(jobs[0].scenario).model_copy(update={"substances": tuple(copies)}),
        dataclasses.replace(jobs[0].drivers, parent_degradation=driving),
    )


def _copy(substance: Substance, number: int) -> Substance:
    dry = (dose.model_copy(update={"water_mm": 0.0}) for dose in substance.applications)
    return substance.model_copy(
        update={
            "name": f"{number} {substance.name}",
            "parents": {f"{number} {name}": x for name, x in substance.parents.items()},
            "applications": tuple(dry),
        }
    )


def _separated(run: _Run, jobs: Sequence[Job]) -> Iterator[_Run]:
    """Each job's results, as if it had run alone."""
    first = 0
    for job in jobs:
        names = [substance.name for substance in job.scenario.substances]
        own = run.results.isel(substance=slice(first, first + len(names)))
        first += len(names)
        own = own.assign_coords(substance=names)
        own.attrs = own.attrs | {
            "title": job.scenario.name,
            "scenario": job.scenario.model_dump_json(),
            "sources": json.dumps([source._asdict() for source in job.drivers.sources]),
            **note_attributes(ordered(job.scenario.notes, job.drivers.notes, run.notes)),
            "unchecked_processes": json.dumps(unchecked_processes(job.scenario)),
        }
        yield _Run(own, run.notes)


def _measured(job: Job, run: _Run) -> Finished:
    try:
        with collecting(keep=True) as raised:
            measured = job.measure(run.results, job.scenario)
        # Copies, so that an outcome does not hold the whole group's results in memory.
        values = {n: np.array(x, float) if np.ndim(x) else float(x) for n, x in measured.items()}
    except Exception as error:
        return Finished(failure(error))
    kept = run.results.drop_vars("pecgw", errors="ignore") if job.folder else None
    return Finished(Outcome(values, notes=ordered(run.notes, raised)), kept)
