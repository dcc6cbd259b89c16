"""One run's results against measurements."""

import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from macropore.api import open_results
from macropore.errors import InputError, Problems
from macropore.formats.files import PathLike
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.formats.macro.output_columns import scenario_of
from macropore.formats.tables.measurements import measured_columns
from macropore.formats.tables.series import iso
from macropore.notes import warn
from macropore.scenario.declaration import Model
from macropore.simulation.drivers import Source
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import Origin, StudyLike, read_study, source_of
from macropore.studies.fit.goodness import Goal, Pair, goal_value, score_table
from macropore.studies.fit.loads import Loads, load_table
from macropore.studies.fit.measurements import Measurement, read_samples
from macropore.studies.fit.units import split_unit
from macropore.studies.series import parse_series


class Comparison(Model):
    """What `score` reads of a study file. It passes over the rest of a calibration's."""

    measurements: tuple[Measurement, ...] = ()
    loads: Loads | None = None


@dataclass(frozen=True)
class Score:
    name: str
    scores: pd.DataFrame  # the statistics, a row for each group
    goals: dict[str, float]  # over all groups: efficiency, rmse_added, rmse_multiplied
    fit: pd.DataFrame  # measured and simulated, a row for each sample
    loads: pd.DataFrame | None
    sources: tuple[Source, ...]
    synthetic_weather: bool


def score(results: xr.Dataset | PathLike, measured: StudyLike, **settings: Any) -> Score:
    """Compare a run with measurements.

    Args:
        results: A run's results, their `results.nc` or its folder, or any MACRO `.bin`.
        measured: A study with `[[measurements]]`, or a file of dates and values whose columns
            are named for MACRO's outputs.
        settings: For a file of values, any keys of a `[[measurements]]` table.
    """
    sources: list[Source] = []
    if not isinstance(results, xr.Dataset):
        path = Path(results)
        results = bin_dataset(path) if path.suffix.lower() == ".bin" else open_results(path)
        sources.append(source_of("results", path / "results.nc" if path.is_dir() else path))
    if not results.sizes.get("time"):
        raise InputError("these results have no outputs through time")
    substances = [str(name) for name in results.indexes.get("substance", ())]
    comparison, origin = _comparison(measured, settings, substances)

    problems, pairs = Problems(), []
    for samples in read_samples(comparison.measurements, origin, substances):
        sources.append(source_of("measurements", samples.path))
        try:
            pairs.append(matched(Pair(samples, samples.probe.read(results))))
        except InputError as error:
            problems.add(origin.name, f"{samples.name}: {error}")
    problems.refuse()
    scenario = scenario_of(results) if "scenario" in results.attrs else None
    if not scenario and any("mg" in pair.samples.unit for pair in pairs):
        warn(None, "a .bin does not say its unit of mass; it is taken to be mg")
    return Score(
        name=str(results.attrs.get("title") or Path(origin.name).name),
        scores=score_table(pairs),
        goals={goal: goal_value(pairs, goal) for goal in typing.get_args(Goal)},
        fit=fit_table(pairs),
        loads=load_table(comparison.loads, pairs, scenario, origin.name),
        sources=tuple(dict.fromkeys([*origin.sources, *sources])),
        synthetic_weather=bool(results.attrs.get("synthetic_weather")),
    )


def _comparison(
    measured: StudyLike, settings: Mapping[str, Any], substances: Sequence[str]
) -> tuple[Comparison, Origin]:
    if isinstance(measured, Mapping) or Path(measured).suffix.lower() == ".toml":
        if settings:
            raise InputError(f"put {', '.join(settings)} in the study's [[measurements]]")
        others = CalibrationStudy.model_fields.keys() - Comparison.model_fields.keys()
        return read_study(measured, Comparison, passing_over=others)

    path = Path(measured)
    labels = measured_columns(path, settings.get("date_order"))
    given = {"file": str(path.absolute()), **settings}
    if settings.keys() & {"column", "variable"}:
        tables = [given]
    else:
        tables = [given | {"column": x} for x in _output_columns(path, labels, substances)]
    return Comparison.from_dict({"measurements": tables}, str(path)), Origin(str(path), path.parent)


def _output_columns(
    path: Path, labels: Sequence[str], substances: Sequence[str]
) -> list[list[str]]:
    """The columns that are named for an output. Those of the same output are replicates."""
    columns: dict[object, list[str]] = {}
    others = []
    for label in labels:
        try:
            columns.setdefault(parse_series(split_unit(label)[0], substances), []).append(label)
        except InputError as error:
            others.append(f"{path}, column {label or 'without a name'}: {error}")
    if not columns:
        advice = "name the columns for MACRO's outputs, such as SSEEP, or give --variable"
        Problems([*others, f"{path}: {advice}"]).refuse()
    for message in others:
        warn(None, f"{message}; it is left out")
    for replicates in columns.values():
        if len(replicates) > 1:
            warn(path, f"{', '.join(replicates)} are averaged as replicates")
    return list(columns.values())


def matched(pair: Pair) -> Pair:
    """Without the samples for which the run has no value."""
    found, dates = np.isfinite(pair.simulated), pd.DatetimeIndex(pair.samples.dates)
    if not found.any():
        raise InputError(
            f"the run has no output for any sample, from {iso(dates[0])} to {iso(dates[-1])}"
        )
    if not found.all():
        warn(
            pair.samples.name,
            f"{np.sum(~found)} of {len(found)} samples are left out, since "
            f"the run has no output for them; the first is {iso(dates[~found][0])}",
        )
    return pair.only(found)


def fit_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    frames = []
    for pair in pairs:
        samples, (measured, simulated) = pair.samples, pair.shown()
        columns = {"measurement": samples.name, "unit": samples.unit, "time": samples.dates}
        frames.append(pd.DataFrame(columns | {"measured": measured, "simulated": simulated}))
    return pd.concat(frames, ignore_index=True)
