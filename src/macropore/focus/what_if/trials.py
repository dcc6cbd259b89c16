"""Many variations of a table's rows, carried by one water solution."""

import math
from collections.abc import Sequence
from dataclasses import replace

from macropore.focus.pec import pecgw
from macropore.focus.runs import Run
from macropore.focus.simulating import Group, Simulator
from macropore.focus.table.rows import Row

# Beyond this the water is a small part of the cost, and memory begins to matter.
SUBSTANCES_A_RUN = 200


def try_out(run: Run, trials: Sequence[Group], simulator: Simulator) -> list[list[float]]:
    """The PECgw of each row in each trial; NaN in a trial that fails."""
    tagged = [_tagged(trial, number) for number, trial in enumerate(trials, start=1)]
    batches: list[list[Group]] = []
    for trial in sorted(tagged, key=lambda trial: trial[0].interval):
        same_length = batches and batches[-1][0][0].interval == trial[0].interval
        if not same_length or sum(map(len, batches[-1])) + len(trial) > SUBSTANCES_A_RUN:
            batches.append([])
        batches[-1].append(trial)

    found: dict[str, float] = {}
    sizes = [sum(map(len, batch)) for batch in batches]
    for batch, part in zip(batches, simulator.split(sizes), strict=True):
        for _, results in part.carry(run, batch):
            found |= pecgw(results).to_series().to_dict()
    return [[found.get(row.label, math.nan) for row in trial] for trial in tagged]


def _tagged(trial: Group, number: int) -> list[Row]:
    return [
        replace(
            row,
            label=f"{row.label}, trial {number}",
            parents={f"{label}, trial {number}": x for label, x in row.parents.items()},
        )
        for row in trial
    ]
