"""A batch: several scenarios, or one scenario under the rows of a parameter variation file."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from macropore.errors import InputError, Problems
from macropore.formats.files import PathLike
from macropore.formats.macro.variation import read_variation
from macropore.formats.toml import command_for, read_toml_values
from macropore.inputs.drivers import prepare
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model, parameter
from macropore.scenario.variables import VARIABLES
from macropore.simulation.drivers import Source
from macropore.studies.definition import FileName, Names, read_study, source_of
from macropore.studies.outputs import Summary, available_figures, find_outputs
from macropore.studies.running.job import Job, Outcome
from macropore.studies.running.runner import Runner
from macropore.studies.running.shared_water import failure
from macropore.studies.variation import Base, check_overlap, find_factor, run_valid, runs_table


class BatchStudy(Model):
    """A batch as a file, in place of the arguments of the command."""

    scenarios: Names = parameter("", "", "The scenarios, each a .toml or a .par")
    variation: FileName | None = parameter(
        "", "", "For one scenario: a table with a column for each parameter, or a .fam", None
    )
    outputs: Names = parameter("", "", "What to keep of each run; left out, the usual figures", ())
    data: FileName | None = parameter(
        "", "", "A folder to search first for the files they name", None
    )


@dataclass(frozen=True)
class Batch:
    runs: pd.DataFrame  # a row for each run
    outputs: tuple[str, ...]  # the columns of `runs` that hold results
    sources: tuple[Source, ...]


def batch(
    scenarios: Scenario | PathLike | Sequence[Scenario | PathLike],
    variation: PathLike | pd.DataFrame | None = None,
    *,
    outputs: Sequence[str] = (),
    data: PathLike | None = None,
    keep: PathLike | None = None,
    runner: Runner | None = None,
) -> Batch:
    """Run several scenarios, or one scenario once for each row of `variation`.

    Args:
        scenarios: Scenarios, or the paths of `.toml` or `.par` files. Or the path of a study
            that lists them, with its own `variation`, `outputs` and `data`.
        variation: A table with a column for each parameter, or an UNCSAM `.fam`.
        outputs: What to keep of each run. Left out: the usual figures, and the accumulated
            variables that the scenario records.
        data: A folder to search first for the files that a scenario names.
        keep: A folder in which each run gets a folder of its own, with its whole results.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    single = isinstance(scenarios, Scenario | str | os.PathLike)
    given: list[Scenario | PathLike] = [scenarios] if single else list(scenarios)  # type: ignore[arg-type, list-item]
    if len(given) == 1 and not isinstance(given[0], Scenario) and _is_study(given[0]):
        if variation is not None or outputs or data:
            raise InputError.at(given[0], "put the variation, outputs and data in this study")
        study, origin = read_study(given[0], BatchStudy)
        given, outputs = [origin.find(name) for name in study.scenarios], study.outputs
        variation, data = (origin.find(x) if x else None for x in (study.variation, study.data))
    if not given or (variation is not None and len(given) > 1):
        raise InputError("a batch needs some scenarios, or one scenario and a variation file")
    outputs = [outputs] if isinstance(outputs, str) else outputs
    folder = None if keep is None else Path(keep)
    runner = runner or Runner()
    if variation is None:
        inputs, outcomes, sources = _run_scenarios(given, outputs, data, folder, runner)
    else:
        base = Base(*prepare(given[0], None, data))
        inputs, outcomes, sources = _run_variation(base, variation, outputs, folder, runner)
    runs = runs_table(inputs, outcomes)
    return Batch(runs, tuple(runs.columns[1 + inputs.shape[1] : -1]), tuple(dict.fromkeys(sources)))


def _is_study(path: PathLike) -> bool:
    is_toml = Path(path).suffix.lower() == ".toml"
    return is_toml and command_for(read_toml_values(path)) == "batch"


def _summary(scenario: Scenario, outputs: Sequence[str], source: str, keep: bool) -> Summary:
    totals = [
        name
        for name in scenario.outputs.variables
        if VARIABLES[name].kind == "total" and (scenario.substances or not VARIABLES[name].solute)
    ]
    labels = outputs or [*available_figures(scenario), *totals]
    return Summary(find_outputs(scenario, labels, source), keep=keep)


def _run_scenarios(
    given: Sequence[Scenario | PathLike],
    outputs: Sequence[str],
    data: PathLike | None,
    keep: Path | None,
    runner: Runner,
) -> tuple[pd.DataFrame, list[Outcome], list[Source]]:
    labels = [each.name if isinstance(each, Scenario) else str(each) for each in given]
    jobs: list[Job | Outcome] = []
    sources: list[Source] = []
    substances = [""] * len(given)
    for position, (each, label) in enumerate(zip(given, labels, strict=True)):
        runner.check_cancelled()
        try:
            scenario, drivers = prepare(each, None, data)
            summary = _summary(scenario, outputs, label, keep is not None)
        except InputError as error:
            jobs.append(failure(error))
            continue
        stem = "" if isinstance(each, Scenario) else re.sub(r"[^\w-]", "_", Path(each).stem)
        folder = keep and keep / f"{position + 1}-{stem[:60]}".removesuffix("-")
        jobs.append(Job(summary.recording(scenario), drivers, summary, label, folder))
        sources += drivers.sources
        substances[position] = ", ".join(substance.name for substance in scenario.substances)
    if not any(isinstance(job, Job) for job in jobs):
        Problems(job.error for job in jobs if isinstance(job, Outcome)).refuse()
    inputs = pd.DataFrame({"scenario": labels, "substances": substances})
    return inputs, run_valid(runner, jobs), sources


def _run_variation(
    base: Base,
    variation: PathLike | pd.DataFrame,
    outputs: Sequence[str],
    keep: Path | None,
    runner: Runner,
) -> tuple[pd.DataFrame, list[Outcome], list[Source]]:
    sources = list(base.drivers.sources)
    if isinstance(variation, pd.DataFrame):
        source, table = "the variation table", variation
    else:
        source, table = str(variation), read_variation(variation)
        sources.append(source_of("variation", Path(variation)))
    problems, factors = Problems(), []
    for column in table.columns:
        try:
            factors.append(find_factor(base.scenario, [str(column)], None))
        except InputError as error:
            problems.add(source, f"{error}")
    if table.empty or table.select_dtypes("number").shape != table.shape:
        problems.add(source, "rows of numbers are needed")
    problems.refuse()
    check_overlap(base.scenario, factors, source)

    summary = _summary(base.scenario, outputs, "outputs", keep is not None)
    rows = table.to_numpy(float)
    folder = (lambda number: keep / str(number)) if keep else None
    outcomes = base.run(runner, factors, rows, summary, folder=folder)
    return pd.DataFrame(rows, columns=[factor.label for factor in factors]), outcomes, sources
