"""From rows of parameter values to runs of a base scenario."""

import math
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from macropore.errors import InputError, Place, Problems
from macropore.inputs.drivers import read_drivers
from macropore.scenario import Scenario
from macropore.scenario.addressing import Target, locate, with_values
from macropore.scenario.declaration import Parameter, did_you_mean
from macropore.scenario.substance import BY_HORIZON, DECAY_RATES
from macropore.simulation.drivers import Drivers
from macropore.studies.running.job import Job, Outcome
from macropore.studies.running.runner import MOST_RUNS, Runner
from macropore.studies.running.shared_water import failure

# How runs are grouped shows in about the twelfth figure, and must not show in a table.
SIGNIFICANT_FIGURES = 8
# These stand for a list by horizon, which they replace.
_STANDS_FOR = {"koc_l_per_kg": ("kd_l_per_kg",), "dt50_days": DECAY_RATES}


class Reading(Protocol):
    """A measure that also knows what a run must record for it."""

    def __call__(self, results: xr.Dataset, scenario: Scenario) -> dict[str, typing.Any]: ...

    def recording(self, scenario: Scenario) -> Scenario: ...


@dataclass(frozen=True)
class Factor:
    """One number that a study varies. It sets several parameters if they covary."""

    label: str
    addresses: tuple[str, ...]
    substance: str | None
    targets: tuple[tuple[Target, int | None], ...]  # each with its horizon, if it is a list

    @property
    def declared(self) -> Parameter:
        target = self.targets[0][0]
        return target.model.parameters()[target.field]

    @cached_property
    def whole(self) -> bool:
        """Whether it takes whole numbers only, as a day does."""
        return any(float not in _types(target) for target, _ in self.targets)

    def taken(self, values: np.ndarray) -> np.ndarray:
        """Drawn values as the runs get them, and as a table shows them in full."""
        # Halves go up: to the even number, strata at 1.5 and 2.5 would both run 2.
        return np.floor(rounded(values) + 0.5) if self.whole else rounded(values)


def find_factor(scenario: Scenario, addresses: Sequence[str], substance: str | None) -> Factor:
    """An address may start with its substance, as in `A:KOC`. It must mean a number."""
    split = [address.rpartition(":") for address in addresses]
    owners = {owner for owner in (substance, *(owner for owner, _, _ in split)) if owner}
    if len(owners) > 1:
        raise InputError(f"one value cannot be for several substances: {', '.join(sorted(owners))}")
    addresses, substance = [name.strip() for _, _, name in split], min(owners, default=None)
    label = "+".join(addresses)
    targets = []
    if substance is not None:
        substance = substance_called(substance, [each.name for each in scenario.substances])
    for address in addresses:
        found, horizon = locate(scenario, address, substance)
        targets += [(target, horizon) for target in found]
        target = found[0]
        of_outputs = target.part == "outputs" and target.field != "leaching_depth_cm"
        if of_outputs or not _types(target) & {int, float}:
            raise InputError(f"{address} is not a number that a study can vary")
        if substance is not None and target.path[:1] != ("substances",):
            raise InputError(f"{address} is not a parameter of a substance; leave out {substance}")
    label = label if substance is None else f"{substance}:{label}"
    return Factor(label, tuple(addresses), substance, tuple(targets))


def factor_labelled(scenario: Scenario, label: str) -> Factor:
    """From a column's heading, as in runs.csv: `KSM_3+KSM_4`, or `A:KOC`."""
    owner, _, names = label.rpartition(":")
    return find_factor(scenario, names.split("+"), owner or None)


def substance_called(name: str, names: Sequence[str]) -> str:
    def plain(text: str) -> str:  # In UNCSAM's files, underscores stand for spaces.
        return "_".join(text.casefold().split())

    alike = [known for known in names if plain(known) == plain(name)]
    if name not in names and len(alike) != 1:
        raise InputError(f"there is no substance {name}{did_you_mean(name, names)}")
    return name if name in names else alike[0]


def _types(target: Target) -> set[object]:
    annotation = type(target.model).model_fields[target.field].annotation
    is_union = typing.get_origin(annotation) not in (None, tuple, dict, typing.Literal)
    return set(typing.get_args(annotation)) if is_union else {annotation}


def check_overlap(scenario: Scenario, factors: Sequence[tuple[Factor, Place]]) -> None:
    """Values are set from first to last, so a later one may leave nothing of an earlier one."""
    every_horizon = range(len(scenario.soil.horizons))
    problems, later = Problems(), set[object]()
    for factor, where in reversed(factors):
        places: set[object] = {
            (target.path, field, each)
            for target, horizon in factor.targets
            for field in _STANDS_FOR.get(target.field, (target.field,))
            for each in (every_horizon if field in BY_HORIZON and horizon is None else [horizon])
        } or {factor.label}
        if places <= later:
            problems.add(where, f"{factor.label} would be undone by a later parameter")
        later |= places
    problems.refuse()


@dataclass(frozen=True)
class Base:
    """The scenario that a study varies, with its weather."""

    scenario: Scenario
    drivers: Drivers

    def run(
        self,
        runner: Runner,
        factors: Sequence[Factor],
        rows: np.ndarray,
        reading: Reading,
        *,
        span: tuple[float, float] = (0, 1),
        folder: Callable[[int], Path] | None = None,
        m2t: bool = False,
    ) -> list[Outcome]:
        """An outcome for each row. Values that make no valid scenario are a failed run."""
        check_size(len(rows))
        jobs: list[Job | Outcome] = []
        for number, row in enumerate(rows, start=1):
            if number % 100 == 0:
                runner.check_cancelled()
            label = ", ".join(f"{f.label} = {x:g}" for f, x in zip(factors, row, strict=True))
            try:
                own = self.under(factors, row)
                kept = folder(number) if folder else None
                jobs.append(
                    Job(reading.recording(own.scenario), own.drivers, reading, label, kept, m2t)
                )
            except InputError as error:
                jobs.append(failure(error))
        return run_valid(runner, jobs, span)

    def under(self, factors: Sequence[Factor], values: Sequence[float]) -> "Base":
        """With these values. A varied climate or seed means other weather."""
        changes = [
            (factor.substance, address, float(value))
            for factor, value in zip(factors, values, strict=True)
            for address in factor.addresses
        ]
        scenario = with_values(self.scenario, changes)
        before = self.scenario
        same = scenario.weather == before.weather and scenario.changes == before.changes
        return Base(scenario, self.drivers if same else read_drivers(scenario))


def run_valid(
    runner: Runner, jobs: Sequence[Job | Outcome], span: tuple[float, float] = (0, 1)
) -> list[Outcome]:
    """Runs the jobs, and leaves in their places the failures that stand among them."""
    made = iter(runner.run([job for job in jobs if isinstance(job, Job)], span))
    return [next(made) if isinstance(job, Job) else job for job in jobs]


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"that makes {runs:,} runs at a time, and the limit is {MOST_RUNS:,}")


def rounded(values: typing.Any) -> np.ndarray:
    flat = [float(f"{x:.{SIGNIFICANT_FIGURES}g}") for x in np.ravel(values)]
    return np.reshape(flat, np.shape(values))


def runs_table(inputs: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each run: its number, its inputs, the numbers measured, and why it failed."""
    names = {name: None for o in outcomes for name, x in o.values.items() if not np.ndim(x)}
    outputs = {name: rounded([o.values.get(name, math.nan) for o in outcomes]) for name in names}
    return pd.concat(
        [
            pd.DataFrame({"run": range(1, len(outcomes) + 1)}),
            inputs,
            pd.DataFrame(outputs, range(len(outcomes))),
            pd.DataFrame({"error": [outcome.error for outcome in outcomes]}),
        ],
        axis=1,
    )
