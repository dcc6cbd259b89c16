"""Measurements: how a study declares them, and the samples that they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, NaiveDatetime, model_validator

from macropore.errors import InputError, Key, Place, Problems
from macropore.formats.tables.columns import map_entries
from macropore.formats.tables.measurements import MISSING_CODES, read_measured
from macropore.formats.tables.series import iso
from macropore.formats.tables.units import Conversion
from macropore.formats.tables.values import DateOrder
from macropore.notes import warn
from macropore.scenario.declaration import Model, did_you_mean, parameter
from macropore.simulation.drivers import Source
from macropore.studies.definition import FileName, Names, Numbers, Origin, located, source_of
from macropore.studies.fit.columns import columns_called, converter, mapped, without_unit
from macropore.studies.fit.matching import Probe, Sampling
from macropore.studies.fit.possible import possible
from macropore.studies.series import parse_series

DAY = np.timedelta64(24, "h")


def interval_parameter() -> Any:
    return parameter(
        "", "min", "Output interval for comparing; left out, the scenario's", None, least=1
    )


class Measurement(Model):
    """A measured series, and the simulated one that it is compared with."""

    file: FileName = parameter("", "", "A table with dates, a .bin or a Daisy .ddf")
    column: Names = parameter("", "", "The column, or a list of replicates to average", ())
    columns: Annotated[tuple[str, ...], BeforeValidator(map_entries)] = parameter(
        "", "", "In place of column and variable: OUTPUT=HEADING [UNIT]", ()
    )
    sheet: str | None = parameter("", "", "Of a workbook", None)
    variable: str | None = parameter("", "", "MACRO's name; left out, the column's", None)
    substance: str | None = parameter("", "", "Whose, if there are several", None)
    depth_cm: Numbers = parameter("", "cm", "A depth, or a top and a bottom", (), least=0)
    depth_weights: Numbers = parameter(
        "",
        "",
        "For a weighted mean: one for each depth, or each interval between them",
        (),
        least=0,
    )
    name: str = parameter("", "", "Name in tables and reports", "")
    sampling: Literal["at", "sum", "mean"] = parameter(
        "", "", "The value at a date, or the sum or mean since the sample before", "at"
    )
    since: NaiveDatetime | None = parameter("", "", "When the first sampling period began", None)
    period_hours: float | None = parameter(
        "", "h", "Length of every sampling period, if fixed", None, least=0.01, most=1e6
    )
    accumulate: bool = parameter("", "", "Compare running totals of the sums", False)
    start: NaiveDatetime | None = parameter("", "", "Use no samples dated before this", None)
    end: NaiveDatetime | None = parameter("", "", "Use only samples dated before this", None)
    missing: Numbers = parameter("", "", "Codes for a missing value", MISSING_CODES)
    date_order: DateOrder | None = parameter("", "", "How to read 01/02/2024", None)
    scale: float | None = parameter("", "", "Factor to the simulated variable's unit", None)
    detection_limit: float = parameter(
        "", "", "In the file's unit; values below it count as 0", 0.0, least=0
    )
    log_offset: float | None = parameter(
        "", "", "In the file's unit; compare log10(value + offset)", None, above=0
    )
    group: str | None = parameter("", "", "Series of one group are pooled", None)
    weight: float = parameter("", "", "The group's weight in the goal", 1.0, least=0, most=1000)
    step: int | None = parameter(
        "", "", "The only step of a calibration that uses it", None, least=1
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse(self._problems())
        return self

    def _problems(self) -> Iterator[tuple[Key, str]]:
        if self.sampling == "at" and (self.since or self.period_hours):
            yield ("sampling",), 'since and period_hours need sampling = "sum" or "mean"'
        if self.since and self.period_hours:
            yield ("since",), "give since or period_hours, not both"
        if self.accumulate and self.sampling != "sum":
            yield ("accumulate",), 'accumulate needs sampling = "sum"'
        if self.scale == 0:
            yield ("scale",), "scale cannot be 0"


@dataclass(frozen=True, eq=False)
class Samples:
    """A measurement's values that are not missing, in the simulated variable's unit."""

    settings: Measurement
    path: Path | None  # None for a DataFrame
    place: Place  # where it is declared
    name: str
    unit: str
    scale: float  # from the file's unit
    probe: Probe
    dates: np.ndarray  # as the file has them
    values: np.ndarray

    @property
    def group(self) -> str:
        return self.settings.group or self.name

    @property
    def compared_unit(self) -> str:
        return f"log10({self.unit})" if self.settings.log_offset else self.unit

    @property
    def goes_by_area(self) -> bool:
        """Whether it is water or solute in the drains, as opposed to a concentration."""
        variable = self.probe.series.variable
        return variable.kind in ("rate", "total") and all("drains" in x for x in variable.terms)

    def between(self, start: datetime | None, end: datetime | None) -> np.ndarray:
        """Which samples are dated from the start until before the end."""
        chosen = np.ones(len(self.dates), bool)
        if start:
            chosen &= self.dates >= np.datetime64(start)
        if end:
            chosen &= self.dates < np.datetime64(end)
        return chosen

    def only(self, chosen: np.ndarray) -> Self:
        probe = replace(self.probe, starts=self.probe.starts[chosen], ends=self.probe.ends[chosen])
        return replace(self, probe=probe, dates=self.dates[chosen], values=self.values[chosen])


def read_samples(
    measurements: Sequence[Measurement], origin: Origin, substances: Sequence[str]
) -> list[Samples]:
    """Read and check all of a study's measurements, and report their problems together."""
    problems, found = Problems(), []
    for number, measurement in enumerate(measurements):
        with problems.collect():
            table = origin.tables.get(measurement.file)
            path = (
                origin.find(measurement.file, "measurements", number, "file")
                if table is None
                else None
            )
            # A file that is compared by itself has no study to point to.
            alone = origin.name == str(path) or origin.name == measurement.file
            place = origin.at() if alone else origin.at("measurements", number)
            frame = _read(measurement, path or table, place)
            with located(place):
                found.append(_samples(measurement, path, place, frame, substances))
    if not measurements:
        problems.add(origin.at(), "there are no [[measurements]]")
    for position, samples in enumerate(found):
        if any(other.name == samples.name for other in found[:position]):
            problems.add(samples.place, f"two measurements are called {samples.name}; name one")
        first = next(other for other in found if other.group == samples.group)
        if _pooling(first) != _pooling(samples):
            problems.add(
                samples.place,
                f"{first.name} and {samples.name} are in one group, so they need "
                "the same unit, weight and step, and both or neither a log_offset",
            )
    problems.refuse()
    return found


def sources_of(samples: Sequence[Samples]) -> list[Source]:
    return [source_of("measurements", each.path) for each in samples if each.path]


def _pooling(samples: Samples) -> tuple[object, ...]:
    settings = samples.settings
    return samples.unit, settings.weight, settings.step, settings.log_offset is None


def _read(measurement: Measurement, source: Any, place: Place) -> pd.DataFrame:
    where = place.at(key=(*place.key, "column")) if place.key else place
    file = f" in {source.name}" if place.key and isinstance(source, Path) else ""

    def choose(labels: Sequence[str]) -> list[tuple[int, str]]:
        with located(where):
            renamed = mapped(labels, measurement.columns)
        labels = [renamed.get(n, label) or "" for n, label in enumerate(labels)]
        named = [label for label in renamed.values() if label and not measurement.variable]
        if len(set(map(without_unit, named))) > 1 and not measurement.column:
            raise InputError.at(where, "each output needs a [[measurements]] of its own")
        wanted = (
            measurement.column
            or named
            or ([measurement.variable or ""] if len(labels) > 1 else labels)
        )
        chosen: dict[int, str] = {}
        for name in wanted:
            matches = columns_called(name, labels)
            if not matches and measurement.column:
                raise InputError.at(
                    where, f"there is no column {name}{file}{did_you_mean(name, labels)}"
                )
            chosen |= matches
        if not chosen:
            raise InputError.at(where, f"say which column{file} is meant: {', '.join(labels[:20])}")
        return list(chosen.items())

    return read_measured(
        source,
        choose,
        missing=measurement.missing,
        detection_limit=measurement.detection_limit,
        order=measurement.date_order,
        sheet=measurement.sheet,
    )


def _samples(
    measurement: Measurement,
    path: Path | None,
    place: Place,
    frame: pd.DataFrame,
    substances: Sequence[str],
) -> Samples:
    series = parse_series(
        measurement.variable or without_unit(frame.columns[0], substances), substances
    )
    series = replace(
        series,
        substance=measurement.substance or series.substance,
        depth_cm=measurement.depth_cm or series.depth_cm,
        depth_weights=measurement.depth_weights,
    ).checked(substances)
    kind, unit = series.variable.kind, series.variable.unit
    if measurement.sampling == "sum":
        if kind not in ("rate", "total"):
            raise InputError(f'{series.name} is not a flow, and has no sum; use sampling = "mean"')
        unit = unit.removesuffix(" h-1")
    elif measurement.sampling == "mean" and kind == "total":
        raise InputError(f'{series.name} is accumulated; use sampling = "at" or "sum"')
    where = Place.of(path) or place
    converters = [
        Conversion(measurement.scale)
        if measurement.scale
        else converter(label, unit, substances, where)
        for label in frame.columns
    ]
    if len(set(converters)) > 1:
        raise InputError("the replicates are in different units")

    # Replicates stand side by side, or in rows of the same date.
    by_date = frame.groupby(level=0)
    counts = by_date.count().sum(axis=1)
    bulked = by_date.sum().sum(axis=1) / counts.where(counts > 0)
    if len(bulked) < len(frame):
        repeated = iso(frame.index[frame.index.duplicated()][0])
        warn(where, f"rows of the same date, such as {repeated}, are averaged as replicates")
    dates, convert = bulked.index.to_numpy("datetime64[s]"), converters[0]
    scale, values = convert.factor, convert(bulked.to_numpy())
    probe = Probe(series, *_periods(measurement, dates))
    name = measurement.name or series.label
    samples = Samples(measurement, path, place, name, unit, scale, probe, dates, values)
    usable = np.isfinite(samples.values) & samples.between(measurement.start, measurement.end)
    if (usable & np.isnat(probe.starts)).any():
        warn(
            Place(item=name),
            "the first sample only marks when the next began; give since to use it too",
            "omission",
        )
    if not (usable := usable & ~np.isnat(probe.starts)).any():
        raise InputError(f"there are no values of {name} to use")
    samples = samples.only(usable)
    samples = samples.only(possible(samples.probe, samples.values, Place.of(path).at(item=name)))
    if measurement.log_offset and (samples.values < 0).any():
        raise InputError(f"{name} has negative values, which have no logarithm")
    return samples


def _periods(
    measurement: Measurement, dates: np.ndarray
) -> tuple[Sampling, np.ndarray, np.ndarray]:
    days = dates.astype("datetime64[D]").astype(dates.dtype)
    times_of_day = set((dates - days).astype(int).tolist())
    if measurement.sampling == "at":
        return ("day", days, days + DAY) if times_of_day == {0} else ("instant", dates, dates)
    # As in MACRO's weather files, 00:00 or 12:00 throughout means the day, so all of it.
    ends = days + DAY if times_of_day in ({0}, {12 * 3600}) else dates
    if measurement.period_hours:
        length = np.timedelta64(round(3600 * measurement.period_hours), "s")
        return measurement.sampling, ends - length, ends
    since = np.array([measurement.since or "NaT"], ends.dtype)
    if (ends[:1] <= since).any():
        raise InputError("since must come before the first sample")
    return measurement.sampling, np.append(since, ends)[:-1], ends
