"""Weather as a file holds it, and the checks that make it fit to drive a run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import MOST_SHOWN, InputError, Place, Problem, Problems, Where
from macropore.formats.tables.columns import Reading
from macropore.formats.tables.series import iso
from macropore.formats.weather.columns import MAX_TEMPERATURE, MIN_TEMPERATURE, QUANTITIES, RAIN
from macropore.formats.weather.suspicions import suspicions
from macropore.notes import Kind, Note, Weight, collecting, pass_on

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 99999)
MISSING_CODES = (-99, -99.9, -99.99, *_NINES, *(-code for code in _NINES))
MOST_YEARS = 2000
_FILL_HINT = "this setting fills short gaps"
_FILL_KEY = ("weather", "fill_gaps_days")


@dataclass
class Record:
    """Daily or hourly rows under the names and in the units of `Drivers.daily`, not yet checked."""

    source: str
    frame: pd.DataFrame
    files: list[Path] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    wind_height_m: float | None = None
    synthetic: bool = False
    latitude_deg: float | None = None
    elevation_m: float | None = None
    provider: str = ""
    step_hours: float | None = None  # of the file's own rows
    header: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)  # of the columns that are derived

    def note(
        self,
        text: str,
        kind: Kind = "assumption",
        weight: Weight = "note",
        item: str = "",
        where: Where = None,
    ) -> None:
        """Tell it, and keep it with the record."""
        note = Note(text, kind, weight, where or Place(Path(self.source).name, item=item))
        self.notes += [note] * (note not in self.notes)
        pass_on([note])

    def _at(self, item: str) -> Place:
        return Place(self.source, item=item)

    @property
    def hours(self) -> int:
        """How long a row of the frame lasts: 1 or 24."""
        return 1 if (self.step_hours or step_hours(self.frame.index)) <= 1 else 24

    @property
    def period(self) -> tuple[datetime, datetime]:
        """Midnight before the first row, and after the last."""
        return self.frame.index.min().floor("D"), self.frame.index.max().floor("D") + timedelta(1)

    def daily(
        self, names: Sequence[str], start: datetime, end: datetime, fill_days: int = 0
    ) -> pd.DataFrame:
        """Every day that the period touches, complete and possible."""
        midnight = pd.Timestamp(start).floor("D"), pd.Timestamp(end).ceil("D")
        frame = rows = self._complete(names, *midnight, fill_days)
        if self.hours == 1:
            frame = frame.resample("D").agg({name: QUANTITIES[name].per_day for name in names})
            self.note(f"daily {', '.join(names)} from hourly values.", "conversion")
        for name in filter(self.origins.__contains__, names):
            self.note(f"{name} comes from {self.origins[name]}.", "conversion")
        self._suspect(rows, frame)
        return frame

    def is_complete(self, name: str, start: datetime, end: datetime, fill_days: int = 0) -> bool:
        """Whether `daily` would give this column."""
        trial = replace(self, notes=[])
        try:
            with collecting(keep=True):
                return name in trial.daily([name], start, end, fill_days)
        except InputError:
            return False

    def as_it_is(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Every row and every day of the period, with NaN for what is missing or impossible."""
        step, frame = timedelta(hours=self.hours), self._in_order(list(self.frame))
        times = pd.date_range(*self.period, freq=step, inclusive="left", unit="us")
        rows = frame[~frame.index.duplicated()].reindex(times)
        for name in rows:
            rows[name] = rows[name].where(rows[name].between(*QUANTITIES[name][1:3]))
        if self.hours == 24:
            return rows, rows.copy()
        days = rows.resample("D")
        daily = days.agg({name: QUANTITIES[name].per_day for name in rows})
        return rows, daily.where(days.count() == 24)

    def _suspect(self, rows: pd.DataFrame, daily: pd.DataFrame) -> None:
        for time, text in suspicions(rows, daily, self.hours):
            self.note(text, "caution", "warning", item=time)

    def _in_order(self, names: list[str]) -> pd.DataFrame:
        times = self.frame.index.floor(timedelta(hours=self.hours)).as_unit("us")
        frame = self.frame[names].set_axis(times).sort_index(kind="stable")
        first, last = frame.index[0], frame.index[-1]
        if last.year - first.year > MOST_YEARS or last.year > 9998:
            raise InputError.at(
                self.source,
                f"the dates run from {iso(first)} to {iso(last)}; the limit is {MOST_YEARS} years",
            )
        return frame

    def hourly_rain(self, start: datetime, end: datetime, fill_days: int = 0) -> pd.Series:
        """Every hour that the period touches, indexed by its start."""
        if self.hours != 1:
            raise InputError.at(
                Place(self.source, key=("weather", "hourly_rain")),
                "the rain is daily, but hourly_rain (RAINFALL 2) is set",
            )
        hours = pd.Timestamp(start).floor("h"), pd.Timestamp(end).ceil("h")
        frame = self._complete([RAIN], *hours, fill_days)
        self._suspect(frame, frame.resample("D").sum())
        return frame[RAIN]

    def _complete(
        self, names: Sequence[str], start: pd.Timestamp, end: pd.Timestamp, fill_days: int
    ) -> pd.DataFrame:
        problems = Problems()
        for name in (name for name in names if name not in self.frame):
            problems.add(
                self.source,
                f"there is no column for {QUANTITIES[name].title.lower()}; name one {name}, "
                f'or map it with "{name}=HEADING" in weather.columns',
            )
        step = timedelta(hours=self.hours)
        frame = self._in_order([name for name in names if name in self.frame])
        first, last = frame.index[0], frame.index[-1]
        if first > start or last < end - step:
            problems.add(
                self.source,
                f"the weather runs from {iso(first)} to {iso(last)}, "
                f"but the run needs {iso(start)} to {iso(end - step)}",
            )
        repeated = frame.index.duplicated()
        for time in frame.index[repeated & (frame.index >= start) & (frame.index < end)][
            :MOST_SHOWN
        ]:
            problems.add(self._at(iso(time)), "this date comes more than once")

        # Enough on either side of the run to see how long a gap at its edge is.
        margin = timedelta(days=fill_days + 1) if fill_days else timedelta(0)
        times = pd.date_range(
            max(first, start - margin), min(last, end - step + margin), freq=step, unit="us"
        )
        absent = ~times.isin(frame.index)
        frame = frame[~repeated].reindex(times)
        inside = (times >= start) & (times < end)
        problems += self._impossible(frame[inside])
        if fill_days:
            self._fill(frame, inside, fill_days * 24 // self.hours)
        frame, absent = frame[inside], absent[inside] & frame[inside].isna().any(axis=1).to_numpy()
        hint = "it is too long to fill, or at an end of the file" if fill_days else _FILL_HINT
        for span in _spans(frame.index, absent):
            problems.add(self._at(span).at(key=_FILL_KEY), f"a gap in the dates ({hint})")
        for name in frame:
            for span in _spans(frame.index, frame[name].isna().to_numpy() & ~absent):
                cause = f"{name} is blank or a missing-value code ({hint})"
                problems.add(self._at(span).at(key=_FILL_KEY), cause)
        problems.refuse()
        return frame

    def _impossible(self, frame: pd.DataFrame) -> Iterator[Problem]:
        for name, values in frame.items():
            least, most = QUANTITIES[name].least, QUANTITIES[name].most
            for time, value in values[(values < least) | (values > most)][:MOST_SHOWN].items():
                cause = f"{name} is {value:g} but must be from {least:g} to {most:g}"
                yield Problem(cause, self._at(iso(time)))
        if MAX_TEMPERATURE in frame and MIN_TEMPERATURE in frame:
            crossed = (frame[MIN_TEMPERATURE] > frame[MAX_TEMPERATURE]).to_numpy()
            for span in _spans(frame.index, crossed):
                yield Problem("the minimum temperature is above the maximum", self._at(span))

    def _fill(self, frame: pd.DataFrame, inside: np.ndarray, most_rows: int) -> None:
        for name in list(frame):
            quantity = QUANTITIES[name]
            values = frame[name].where(frame[name].between(quantity.least, quantity.most))
            gap_lengths = values.isna().groupby(values.notna().cumsum()).transform("sum")
            guess = values.fillna(0) if name == RAIN else values.interpolate(limit_area="inside")
            filled = frame[name].isna() & (gap_lengths <= most_rows) & guess.notna() & inside
            if filled.any():
                frame.loc[filled, name] = guess[filled]
                how = "with no rain" if name == RAIN else "by linear interpolation"
                first = iso(frame.index[filled][0])
                text = f"gaps in {name} were filled {how}: {filled.sum()} values, from {first}."
                self.note(text, weight="warning")


def step_hours(times: pd.Index) -> float:
    """The usual time from one row to the next."""
    steps = np.diff(np.sort(times.to_numpy())) / np.timedelta64(1, "h")
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.5, method="lower")) if steps.size else 24.0


def stretches(marked: np.ndarray) -> np.ndarray:
    """The first index of each run of marks, and the one after its last."""
    return np.flatnonzero(np.diff(marked.astype(int), prepend=0, append=0)).reshape(-1, 2)


def _spans(times: pd.DatetimeIndex, marked: np.ndarray) -> Iterator[str]:
    """Each stretch of marked times, in words."""
    for first, stop in stretches(marked)[: 10 * MOST_SHOWN]:
        yield iso(times[first]) + (f" to {iso(times[stop - 1])}" if stop - first > 1 else "")
