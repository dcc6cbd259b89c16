"""Many variations of a table's rows, carried by one water solution."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import xarray as xr

from macropore.focus.pec import pecgw, run_years
from macropore.focus.runs import Run, carrying
from macropore.focus.table.rows import Row
from macropore.scenario import Scenario
from macropore.simulation.drivers import Drivers
from macropore.simulation.simulate import simulate

# Beyond this the water is a small part of the cost, and memory begins to matter.
SUBSTANCES_A_RUN = 200

Trial = Sequence[Row]  # rows that hold all their own parents


@dataclass(frozen=True)
class Simulator:
    """Simulates, and reports its progress as a stretch of a larger job's."""

    progress: Callable[[float], None] | None = None
    threads: int | None = None
    start: float = 0.0
    length: float = 1.0

    def __call__(self, scenario: Scenario, drivers: Drivers) -> xr.Dataset:
        return simulate(scenario, drivers, progress=self.report, threads=self.threads)

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(min(self.start + done * self.length, 1.0))

    def split(self, weights: Sequence[float]) -> Iterator["Simulator"]:
        start = self.start
        for weight in weights:
            length = self.length * weight / sum(weights)
            yield replace(self, start=start, length=length)
            start += length


def years_for(interval: int, results: xr.Dataset) -> xr.Dataset:
    """The first 26, 46 or 66 years. What comes later in a run cannot have touched them."""
    last_year = results.indexes["day"][0].year + run_years(interval) - 1
    return results.sel(day=slice(None, f"{last_year:04}"), year=slice(None, last_year))


def try_out(run: Run, trials: Sequence[Trial], simulator: Simulator) -> list[list[float]]:
    """The PECgw of each row in each trial."""
    tagged = [_tagged(trial, number) for number, trial in enumerate(trials, start=1)]
    batches: list[list[Row]] = []
    for trial in sorted(tagged, key=lambda trial: trial[0].interval):
        same_length = batches and batches[-1][0].interval == trial[0].interval
        if not same_length or len(batches[-1]) + len(trial) > SUBSTANCES_A_RUN:
            batches.append([])
        batches[-1] += trial

    found: dict[str, float] = {}
    for rows, part in zip(batches, simulator.split([len(rows) for rows in batches]), strict=True):
        found |= pecgw(part(carrying(run.scenario, rows), run.drivers)).to_series().to_dict()
    return [[found[row.label] for row in trial] for trial in tagged]


def _tagged(trial: Trial, number: int) -> list[Row]:
    return [
        replace(
            row,
            label=f"{row.label}, trial {number}",
            parents={f"{label}, trial {number}": x for label, x in row.parents.items()},
        )
        for row in trial
    ]
