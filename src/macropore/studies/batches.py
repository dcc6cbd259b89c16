"""A batch: several scenarios, or one scenario under the rows of a parameter variation file."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.focus.claims import Claim, judge
from macropore.focus.pec import caveats
from macropore.formats.files import PathLike
from macropore.formats.macro.m2t import recording_m2t
from macropore.formats.macro.variation import read_variation
from macropore.formats.toml import command_for, read_toml_values
from macropore.inputs.drivers import prepare
from macropore.notes import Note, collecting, ordered
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model, parameter
from macropore.scenario.variables import VARIABLES
from macropore.simulation.drivers import Source
from macropore.studies.definition import FileName, Names, located, read_study, source_of
from macropore.studies.outputs import Summary, available_figures, find_outputs, leaching_depth_cm
from macropore.studies.remarks import (
    claim_of_runs,
    extreme_runs,
    notes_of_runs,
    study_notes,
    weakest,
)
from macropore.studies.running.job import Job, Outcome
from macropore.studies.running.runner import Runner
from macropore.studies.running.shared_water import failure
from macropore.studies.variation import Base, check_overlap, factor_labelled, run_valid, runs_table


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
    claim: Claim  # that holds for every run
    leaching_depths_cm: tuple[float, ...]  # of the scenarios, each once
    notes: tuple[Note, ...]


class _Made(NamedTuple):
    inputs: pd.DataFrame
    outcomes: list[Outcome]
    sources: list[Source]
    claim: Claim
    notes: Sequence[Note]
    scenarios: Sequence[Scenario]


def batch(
    scenarios: Scenario | PathLike | Sequence[Scenario | PathLike],
    variation: PathLike | pd.DataFrame | None = None,
    *,
    outputs: Sequence[str] = (),
    data: PathLike | None = None,
    keep: PathLike | None = None,
    m2t: bool = False,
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
        m2t: Also write each run's hourly drain losses for TOXSWA there.
        runner: Where and how the runs are made. Left out: on all cores, with no ledger.
    """
    single = isinstance(scenarios, Scenario | str | os.PathLike)
    given: list[Scenario | PathLike] = [scenarios] if single else list(scenarios)  # type: ignore[arg-type, list-item]
    sources, place = list[Source](), Place(key=("outputs",))
    if len(given) == 1 and not isinstance(given[0], Scenario) and _is_study(given[0]):
        if variation is not None or outputs or data:
            raise InputError.at(given[0], "put the variation, outputs and data in this study")
        study, origin = read_study(given[0], BatchStudy)
        given = [origin.find(name, "scenarios", n) for n, name in enumerate(study.scenarios)]
        variation = origin.find(study.variation, "variation") if study.variation else None
        data = origin.find(study.data, "data") if study.data else None
        outputs, sources, place = study.outputs, list(origin.sources), origin.at("outputs")
    if not given or (variation is not None and len(given) > 1):
        raise InputError("a batch needs some scenarios, or one scenario and a variation file")
    if m2t and keep is None:
        raise InputError("m2t needs a folder in which to keep the runs")
    outputs = [outputs] if isinstance(outputs, str) else outputs
    folder = None if keep is None else Path(keep)
    runner = runner or Runner()
    with collecting() as found:
        if variation is None:
            made = _run_scenarios(given, outputs, data, folder, m2t, runner)
        else:
            base = Base(*prepare(given[0], None, data))
            summary = _summary(base.scenario, outputs, place, keep is not None)
            if m2t:
                where = None if isinstance(given[0], Scenario) else given[0]
                base = Base(recording_m2t(base.scenario, where), base.drivers)
            made = _run_variation(base, variation, summary, folder, m2t, runner)
    runs = runs_table(made.inputs, made.outcomes)
    return Batch(
        runs=runs,
        outputs=tuple(runs.columns[1 + made.inputs.shape[1] : -1]),
        sources=tuple(dict.fromkeys([*sources, *made.sources])),
        claim=made.claim,
        leaching_depths_cm=tuple(sorted(set(map(leaching_depth_cm, made.scenarios)))),
        notes=ordered(notes_of_runs(made.outcomes), found, made.notes),
    )


def _is_study(path: PathLike) -> bool:
    is_toml = Path(path).suffix.lower() == ".toml"
    return is_toml and command_for(read_toml_values(path)) == "batch"


def _summary(scenario: Scenario, outputs: Sequence[str], place: Place, keep: bool) -> Summary:
    totals = [
        name
        for name in scenario.outputs.variables
        if VARIABLES[name].kind == "total" and (scenario.substances or not VARIABLES[name].solute)
    ]
    labels = outputs or [*available_figures(scenario), *totals]
    return Summary(find_outputs(scenario, labels, place), keep=keep)


def _run_scenarios(
    given: Sequence[Scenario | PathLike],
    outputs: Sequence[str],
    data: PathLike | None,
    keep: Path | None,
    m2t: bool,
    runner: Runner,
) -> _Made:
    labels = [each.name if isinstance(each, Scenario) else str(each) for each in given]
    jobs: list[Job | Outcome] = []
    sources: list[Source] = []
    substances, claims, notes = [""] * len(given), list[Claim](), list[Note]()
    problems = Problems()
    for position, (each, label) in enumerate(zip(given, labels, strict=True)):
        runner.check_cancelled()
        try:
            scenario, drivers = prepare(each, None, data)
            summary = _summary(scenario, outputs, Place(label), keep is not None)
            scenario = recording_m2t(scenario, label) if m2t else scenario
        except InputError as error:
            jobs.append(failure(error))
            problems.extend(error.problems)
            continue
        stem = "" if isinstance(each, Scenario) else re.sub(r"[^\w-]", "_", Path(each).stem)
        folder = keep and keep / f"{position + 1}-{stem[:60]}".removesuffix("-")
        jobs.append(Job(summary.recording(scenario), drivers, summary, label, folder, m2t))
        sources += drivers.sources
        claims.append(judge(scenario, drivers))
        for note in study_notes(claims[-1], Base(scenario, drivers), caveats(scenario)):
            own = note.place or len(given) == 1
            notes.append(
                note if own else Note(note.text, note.kind, note.weight, Place(item=label))
            )
        substances[position] = ", ".join(substance.name for substance in scenario.substances)
    if not any(isinstance(job, Job) for job in jobs):
        problems.refuse()
    inputs = pd.DataFrame({"scenario": labels, "substances": substances})
    valid = [job.scenario for job in jobs if isinstance(job, Job)]
    return _Made(inputs, run_valid(runner, jobs), sources, weakest(claims), notes, valid)


def _run_variation(
    base: Base,
    variation: PathLike | pd.DataFrame,
    summary: Summary,
    keep: Path | None,
    m2t: bool,
    runner: Runner,
) -> _Made:
    sources = list(base.drivers.sources)
    if isinstance(variation, pd.DataFrame):
        source, table = "the variation table", variation
    else:
        source, table = str(variation), read_variation(variation)
        sources.append(source_of("variation", Path(variation)))
    problems, factors = Problems(), []
    places = [Place(source, column=str(column)) for column in table.columns]
    for place in places:
        with problems.collect(), located(place):
            factors.append(factor_labelled(base.scenario, place.column))
    if table.empty or table.select_dtypes("number").shape != table.shape:
        problems.add(source, "rows of numbers are needed")
    problems.refuse()
    check_overlap(base.scenario, list(zip(factors, places, strict=True)))

    rows = table.to_numpy(float)
    folder = (lambda number: keep / str(number)) if keep else None
    outcomes = base.run(runner, factors, rows, summary, folder=folder, m2t=m2t)
    inputs = pd.DataFrame(rows, columns=[factor.label for factor in factors])
    extremes = extreme_runs(base, factors, rows)
    claim = claim_of_runs(extremes)
    notes = study_notes(claim, base, caveats(base.scenario))
    return _Made(inputs, outcomes, sources, claim, notes, [each.scenario for each in extremes])
