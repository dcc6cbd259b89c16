"""Simulating runs side by side, so that what fails takes nothing else with it."""

import contextvars
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, TypeVar

import xarray as xr

from macropore.errors import SimulationError
from macropore.focus.pec import run_years
from macropore.focus.runs import Run, carrying
from macropore.focus.table.rows import Row
from macropore.notes import Note
from macropore.scenario import Scenario
from macropore.simulation.cores import usable_cores
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate

SECONDS_BETWEEN_REPORTS = 0.2

Group = Sequence[Row]  # rows that hold all their own parents
Done = TypeVar("Done")


class Failure(NamedTuple):
    """Rows that could not be simulated, as a run of their own."""

    run: Run
    cause: str
    what_if: str = ""  # empty if it is the rows as the table has them

    def notes(self) -> list[Note]:
        lost = f"{self.what_if} is incomplete" if self.what_if else "there is no PECgw"
        text = f"{lost}, because a run on {self.run.scenario.name} failed: {self.cause}"
        return [Note(text, "omission", "warning", row.place) for row in self.run.rows]


@dataclass(frozen=True)
class Simulator:
    """Simulates, and reports its progress as a stretch of a larger job's."""

    progress: Callable[[float], None] | None = None
    threads: int | None = None
    start: float = 0.0
    length: float = 1.0
    what_if: str = ""
    failures: list[Failure] = field(default_factory=list)  # shared with its parts

    def __call__(self, scenario: Scenario, drivers: Drivers) -> xr.Dataset:
        upper = bool(scenario.substances) and not self.what_if
        return simulate(
            scenario, drivers, progress=self.report, threads=self.threads, upper_balances=upper
        )

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(min(self.start + done * self.length, 1.0))

    def split(self, weights: Sequence[float]) -> Iterator["Simulator"]:
        start = self.start
        for weight in weights:
            length = self.length * weight / sum(weights)
            yield replace(self, start=start, length=length)
            start += length

    def carry(
        self, run: Run, groups: Sequence[Group], water_is_sound: bool = False
    ) -> list[tuple[Run, xr.Dataset]]:
        """The results of these rows on the run's soil: in one part, unless some of them fail."""
        rows = tuple(sorted((row for group in groups for row in group), key=lambda x: x.position))
        part = replace(run, scenario=carrying(run.scenario, rows), rows=rows)
        try:
            return [(part, self(part.scenario, part.drivers))]
        except SimulationError as error:
            cause = str(error)

        again = replace(self, start=self.start + self.length, length=0.0)
        intervals = sorted({row.interval for row in rows})
        if len(intervals) > 1:  # The shorter runs may end before the trouble.
            pieces = [[x for x in groups if x[0].interval == each] for each in intervals]
        elif len(groups) > 1 and (water_is_sound or again._solves_water(part)):
            half, water_is_sound = len(groups) // 2, True
            pieces = [list(groups[:half]), list(groups[half:])]
        else:
            self.failures.append(Failure(part, cause, self.what_if))
            return []
        return [done for piece in pieces for done in again.carry(run, piece, water_is_sound)]

    def _solves_water(self, run: Run) -> bool:
        try:
            self(run.scenario.updated(substances=()), run.drivers)
        except SimulationError:
            return False
        return True


def side_by_side(
    jobs: Sequence[Callable[[Simulator], Done]],
    costs: Sequence[float],
    progress: Callable[[float], None] | None,
    threads: int | None,
) -> list[Done]:
    """Do the jobs, several at a time. `progress` is called from the caller's thread only."""
    cores = threads or usable_cores()
    workers = min(cores, len(jobs))
    if workers <= 1:
        parts = Simulator(progress, threads).split(costs)
        return [job(replace(part, failures=[])) for job, part in zip(jobs, parts, strict=True)]

    done, given_up = [0.0] * len(jobs), threading.Event()

    def note(number: int, fraction: float) -> None:
        if given_up.is_set():
            raise KeyboardInterrupt
        done[number] = fraction * costs[number] / sum(costs)

    pool = ThreadPoolExecutor(workers)
    try:
        futures = {}
        for n in sorted(range(len(jobs)), key=lambda n: -costs[n]):  # The longest start first.
            simulator = Simulator(partial(note, n), -(-cores // workers))
            futures[n] = pool.submit(contextvars.copy_context().run, jobs[n], simulator)
        waiting = set(futures.values())
        while waiting:
            finished, waiting = wait(waiting, SECONDS_BETWEEN_REPORTS)
            for future in finished:
                future.result()
            if progress and any(done):
                progress(min(sum(done), 1.0))
        return [futures[n].result() for n in range(len(jobs))]
    finally:
        given_up.set()
        pool.shutdown(cancel_futures=True)


def by_interval(run: Run, results: xr.Dataset) -> Iterator[tuple[list[Row], xr.Dataset]]:
    """The rows that have the same periods, with their 26, 46 or 66 years of the results."""
    for interval in sorted({row.interval for row in run.rows}):
        rows = [row for row in run.rows if row.interval == interval]
        last_year = run.scenario.start.year + run_years(interval) - 1
        span = {"day": slice(None, f"{last_year:04}"), "year": slice(None, last_year)}
        yield rows, results.sel(span | {"substance": [row.label for row in rows]})
