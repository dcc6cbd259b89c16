"""One run's results against measurements."""

import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from macropore.api import open_results
from macropore.errors import InputError, Place, Problems
from macropore.focus.claims import Claim, claim_of, notes_of
from macropore.formats.files import PathLike
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.formats.macro.output_columns import scenario_of
from macropore.formats.tables.columns import map_entries
from macropore.formats.tables.measurements import measured_columns
from macropore.formats.tables.series import iso
from macropore.notes import Note, collecting, ordered, tell, warn
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model
from macropore.simulation.drivers import Source
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import Origin, StudyLike, located, read_study, source_of
from macropore.studies.fit.area import NAME as AREA_NAME
from macropore.studies.fit.area import area_parameter
from macropore.studies.fit.columns import mapped, without_unit
from macropore.studies.fit.goodness import Goal, Pair, goal_value, pairs_of, score_table
from macropore.studies.fit.loads import Loads, load_table
from macropore.studies.fit.matching import Probes
from macropore.studies.fit.measurements import Measurement, Samples, read_samples, sources_of
from macropore.studies.series import parse_series

# The keys of a Monte Carlo study, which `score` passes over as it does a calibration's.
_OF_MONTE_CARLO = {
    "runs",
    "outputs",
    "bands",
    "percentiles",
    "limits",
    "correlations",
    "posterior",
    "posterior_parameters",
}
Measured: TypeAlias = StudyLike | pd.DataFrame | pd.Series


class Comparison(Model):
    """What `score` reads of a study file. It passes over the rest of a calibration's."""

    measurements: tuple[Measurement, ...] = ()
    loads: Loads | None = None
    contributing_area_pct: float = area_parameter()
    vary: tuple[dict[str, Any], ...] = ()  # only to see whether the area is among them


@dataclass(frozen=True)
class Score:
    name: str
    scores: pd.DataFrame  # the statistics, a row for each group
    goals: dict[str, float]  # over all groups: efficiency, rmse_added, rmse_multiplied
    fit: pd.DataFrame  # measured and simulated, a row for each sample
    loads: pd.DataFrame | None
    sources: tuple[Source, ...]
    synthetic_weather: bool
    claim: Claim  # of the run
    notes: tuple[Note, ...] = ()


def score(results: xr.Dataset | PathLike, measured: Measured, **settings: Any) -> Score:
    """Compare a run with measurements.

    Args:
        results: A run's results, their `results.nc` or its folder, or any MACRO `.bin`.
        measured: A study with `[[measurements]]`, or a file or DataFrame of dates and values whose
            columns are named for MACRO's outputs.
        settings: For such values: `contributing_area_pct`, and any keys of `[[measurements]]`.
    """
    with collecting() as found:
        result = _score(results, measured, settings)
    return replace(result, notes=ordered(result.claim.reasons, found, result.notes))


def _score(results: xr.Dataset | PathLike, measured: Measured, settings: dict[str, Any]) -> Score:
    sources: list[Source] = []
    if not isinstance(results, xr.Dataset):
        path = Path(results)
        results = bin_dataset(path) if path.suffix.lower() == ".bin" else open_results(path)
        sources.append(source_of("results", path / "results.nc" if path.is_dir() else path))
    if not results.sizes.get("time"):
        raise InputError.at(
            sources[0].path if sources else None, "these results have no outputs through time"
        )
    substances = [str(name) for name in results.indexes.get("substance", ())]
    comparison, origin = _comparison(measured, settings, substances)

    samples = read_samples(comparison.measurements, origin, substances)
    area = comparison.contributing_area_pct
    check_area(samples, area != 100, origin)
    if area != 100:
        tell(
            None,
            f"Simulated drain flows and loads are scaled to a contributing area of {area:g} %.",
            "conversion",
        )
    elif any(AREA_NAME in str(each.get("name")).lower() for each in comparison.vary):
        warn(
            origin.at(),
            f"the whole area is taken to feed the drains; state the estimate as {AREA_NAME}",
        )
    problems, values = Problems(), {}
    for position, each in enumerate(samples):
        with problems.collect(), located(each.place):
            values[str(position)] = each.probe.read(results)
    problems.refuse()
    pairs = matched(pairs_of(samples, values, area))
    scenario = scenario_of(results) if "scenario" in results.attrs else None
    if not scenario and any("mg" in pair.samples.unit for pair in pairs):
        warn(None, "a .bin does not say its unit of mass; it is taken to be mg")
    return Score(
        name=str(results.attrs.get("title") or Path(origin.name).name),
        scores=score_table(pairs),
        goals={goal: goal_value(pairs, goal) for goal in typing.get_args(Goal)},
        fit=fit_table(pairs),
        loads=load_table(comparison.loads, pairs, scenario, origin),
        sources=tuple(dict.fromkeys([*origin.sources, *sources, *sources_of(samples)])),
        synthetic_weather=bool(results.attrs.get("synthetic_weather")),
        claim=claim_of(results) if "synthetic_weather" in results.attrs else Claim("own"),
        notes=notes_of(results),
    )


def _comparison(
    measured: Measured, settings: dict[str, Any], substances: Sequence[str]
) -> tuple[Comparison, Origin]:
    area = {AREA_NAME: settings.pop(AREA_NAME)} if AREA_NAME in settings else {}
    source: Any
    if isinstance(measured, pd.DataFrame | pd.Series):
        source = pd.DataFrame(measured)
        file, origin = (
            "the measurements",
            Origin("the measurements", Path(), tables={"the measurements": source}),
        )
    elif isinstance(measured, Mapping) or Path(measured).suffix.lower() == ".toml":
        if settings:
            raise InputError(f"put {', '.join(settings)} in the study's [[measurements]]")
        others = {*CalibrationStudy.model_fields, *_OF_MONTE_CARLO} - {*Comparison.model_fields}
        comparison, origin = read_study(measured, Comparison, passing_over=others)
        return comparison.updated(**area), origin
    else:
        source = Path(measured)
        file, origin = str(source.absolute()), Origin(str(source), source.parent)
    tables = [{"file": file, **settings}]
    if not settings.keys() & {"column", "variable"}:
        labels = measured_columns(source, settings.get("date_order"), settings.get("sheet"))
        with located(origin.at()):
            renamed = mapped(labels, map_entries(settings.get("columns")))
        labels = [x for n, label in enumerate(labels) if (x := renamed.get(n, label)) is not None]
        tables = [
            tables[0] | {"column": x} for x in _output_columns(origin.at(), labels, substances)
        ]
    return Comparison.from_dict({"measurements": tables} | area, origin.name), origin


def _output_columns(
    place: Place, labels: Sequence[str], substances: Sequence[str]
) -> list[list[str]]:
    """The columns that are named for an output. Those of the same output are replicates."""
    columns: dict[object, list[str]] = {}
    others = Problems()
    for label in labels:
        with others.collect(), located(place.at(column=f"column {label or 'without a name'}")):
            columns.setdefault(
                parse_series(without_unit(label, substances), substances), []
            ).append(label)
    if not columns:
        others.add(
            place,
            "name the columns for MACRO's outputs, such as SSEEP, or give --column SSEEP=HEADING",
        )
        others.refuse()
    for problem in others:
        warn(problem.place, f"{problem.cause}; it is left out", "omission")
    for replicates in columns.values():
        if len(replicates) > 1:
            warn(place, f"{', '.join(replicates)} are averaged as replicates")
    return list(columns.values())


def check_area(samples: Sequence[Samples], scaled: bool, origin: Origin) -> None:
    if scaled and not any(each.goes_by_area for each in samples):
        cause = "a contributing area needs a measurement of water or solute that flows to drains"
        raise InputError.at(origin.at(AREA_NAME), cause)


def check_recordable(samples: Sequence[Samples], scenario: Scenario) -> None:
    problems = Problems()
    for each in samples:
        with problems.collect(), located(each.place):
            Probes((each.probe,)).recording(scenario)
    problems.refuse()


def matched(pairs: Sequence[Pair]) -> list[Pair]:
    """Without the samples for which the run has no value."""
    problems = Problems()
    for samples, simulated in pairs:
        found, dates = np.isfinite(simulated), pd.DatetimeIndex(samples.dates)
        if not found.any():
            problems.add(
                samples.place,
                f"the run has no output for any sample of {samples.name}, "
                f"from {iso(dates[0])} to {iso(dates[-1])}",
            )
        elif not found.all():
            warn(
                Place(item=samples.name),
                f"{np.sum(~found)} of {len(found)} samples are left out, since "
                f"the run has no output for them; the first is {iso(dates[~found][0])}",
                "omission",
            )
    problems.refuse()
    return [pair.only(np.isfinite(pair.simulated)) for pair in pairs]


def fit_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    frames = []
    for pair in pairs:
        samples, (measured, simulated) = pair.samples, pair.shown()
        columns = {"measurement": samples.name, "unit": samples.unit, "time": samples.dates}
        frames.append(pd.DataFrame(columns | {"measured": measured, "simulated": simulated}))
    return pd.concat(frames, ignore_index=True)
