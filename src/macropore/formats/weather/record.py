"""Weather as a file holds it, and the checks that make it fit to drive a run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from macropore.errors import MOST_SHOWN, InputError, Place, Problems, quoted
from macropore.formats.tables.series import iso
from macropore.formats.weather.columns import (
    EVAPORATION,
    MAX_TEMPERATURE,
    MEAN_TEMPERATURE,
    MIN_TEMPERATURE,
    QUANTITIES,
    RADIATION,
    RAIN,
    SYNTHETIC,
    VAPOUR,
    WIND,
    conversion,
    quantity_of,
    unknown_unit,
)
from macropore.notes import warn

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 99999)
MISSING_CODES = (-99, -99.9, -99.99, *_NINES, *(-code for code in _NINES))
MOST_YEARS = 2000
_FILL_HINT = "(weather.fill_gaps_days fills short gaps)"


@dataclass
class Record:
    """Daily or hourly rows under the names and in the units of `Drivers.daily`, not yet checked."""

    source: str
    frame: pd.DataFrame
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    wind_height_m: float | None = None
    synthetic: bool = False

    @classmethod
    def from_labelled(cls, source: str, labelled: pd.DataFrame) -> Self:
        """From columns whose labels say what they are, and perhaps in which unit."""
        record = cls(source, pd.DataFrame(index=labelled.index))
        hours = record.hours
        if SYNTHETIC in labelled:
            record.synthetic = bool(labelled[SYNTHETIC].any())
        for label, values in labelled.drop(columns=SYNTHETIC, errors="ignore").items():
            name = str(quantity_of(label))
            factor, offset = conversion(name, label, hours)
            if unit := unknown_unit(name, label):
                warn(source, f"the unit {quoted(unit)} is not known; check that it is {name}")
            # As Pa, or as sunshine at noon, 999 is an ordinary value.
            codes = [
                code for code in MISSING_CODES if code < 0 or (factor >= 1 and name != RADIATION)
            ]
            missing = np.isclose(values.to_numpy()[:, None], codes, rtol=1e-6).any(axis=1)
            record.frame[name] = np.where(missing, np.nan, factor * values.to_numpy() + offset)
            if (factor, offset) != (1, 0):
                record.note(f"{label} was converted to {name}.")
        if MEAN_TEMPERATURE in record.frame:
            mean = record.frame.pop(MEAN_TEMPERATURE).to_numpy()
            if not {MAX_TEMPERATURE, MIN_TEMPERATURE} & set(record.frame):
                record.frame[MAX_TEMPERATURE] = record.frame[MIN_TEMPERATURE] = mean
                if hours == 24:
                    record.note("the mean temperature stands for both maximum and minimum.")
        return record

    def note(self, text: str) -> None:
        self.notes.append(f"{Path(self.source).name}: {text}")

    @property
    def hours(self) -> int:
        """How long a row lasts: 1 or 24."""
        steps = np.diff(np.unique(self.frame.index.to_numpy())) / np.timedelta64(1, "h")
        usual = np.quantile(steps, 0.5, method="lower") if steps.size else 24
        if usual != 1 and usual < 20:
            raise InputError.at(
                self.source, f"the rows are {usual:.3g} h apart; weather must be daily or hourly"
            )
        return 1 if usual == 1 else 24

    @property
    def period(self) -> tuple[datetime, datetime]:
        """Midnight before the first row, and after the last."""
        return self.frame.index.min().floor("D"), self.frame.index.max().floor("D") + timedelta(1)

    def daily(
        self, names: Sequence[str], start: datetime, end: datetime, fill_days: int = 0
    ) -> pd.DataFrame:
        """Every day that the period touches, complete and possible."""
        midnight = pd.Timestamp(start).floor("D"), pd.Timestamp(end).ceil("D")
        frame = self._complete(names, *midnight, fill_days)
        if self.hours == 1:
            frame = frame.resample("D").agg({name: QUANTITIES[name].per_day for name in names})
            self.note(f"daily {', '.join(names)} from hourly values.")
        _warn_of_unit_slips(self.source, frame)
        return frame

    def hourly_rain(self, start: datetime, end: datetime, fill_days: int = 0) -> pd.Series:
        """Every hour that the period touches, indexed by its start."""
        if self.hours != 1:
            raise InputError.at(
                self.source, "the rain is daily, but hourly_rain (RAINFALL 2) is set"
            )
        hours = pd.Timestamp(start).floor("h"), pd.Timestamp(end).ceil("h")
        frame = self._complete([RAIN], *hours, fill_days)
        _warn_of_unit_slips(self.source, frame.resample("D").sum())
        return frame[RAIN]

    def _complete(
        self, names: Sequence[str], start: pd.Timestamp, end: pd.Timestamp, fill_days: int
    ) -> pd.DataFrame:
        problems = Problems(
            f"{self.source}: there is no column for {QUANTITIES[name].title.lower()}; "
            f"name one {name}"
            for name in names
            if name not in self.frame
        )
        step = timedelta(hours=self.hours)
        frame = self.frame[[name for name in names if name in self.frame]]
        frame = frame.set_axis(frame.index.floor(step).as_unit("us")).sort_index(kind="stable")
        first, last = frame.index[0], frame.index[-1]
        if last.year - first.year > MOST_YEARS:
            raise InputError.at(
                self.source,
                f"the dates run from {iso(first)} to {iso(last)}; the limit is {MOST_YEARS} years",
            )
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
            problems.add(Place.of(self.source).at(item=iso(time)), "this date comes more than once")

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
        hint = "(longer than fill_gaps_days, or at an end of the file)" if fill_days else _FILL_HINT
        for span in _spans(frame.index, absent):
            problems.append(f"{self.source}, {span}: a gap in the dates {hint}")
        for name in frame:
            for span in _spans(frame.index, frame[name].isna().to_numpy() & ~absent):
                problems.append(
                    f"{self.source}, {span}: {name} is blank or a missing-value code {hint}"
                )
        problems.refuse()
        return frame

    def _impossible(self, frame: pd.DataFrame) -> Iterator[str]:
        for name, values in frame.items():
            least, most = QUANTITIES[name].least, QUANTITIES[name].most
            for time, value in values[(values < least) | (values > most)][:MOST_SHOWN].items():
                yield (
                    f"{self.source}, {iso(time)}: {name} is {value:g} "
                    f"but must be from {least:g} to {most:g}"
                )
        if MAX_TEMPERATURE in frame and MIN_TEMPERATURE in frame:
            crossed = (frame[MIN_TEMPERATURE] > frame[MAX_TEMPERATURE]).to_numpy()
            for span in _spans(frame.index, crossed):
                yield f"{self.source}, {span}: the minimum temperature is above the maximum"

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
                self.note(f"gaps in {name} were filled {how}: {filled.sum()} values, from {first}.")
                warn(None, self.notes[-1])


def _spans(times: pd.DatetimeIndex, marked: np.ndarray) -> Iterator[str]:
    """Each stretch of marked times, in words."""
    edges = np.flatnonzero(np.diff(marked.astype(int), prepend=0, append=0)).reshape(-1, 2)
    for first, stop in edges[: 10 * MOST_SHOWN]:
        yield iso(times[first]) + (f" to {iso(times[stop - 1])}" if stop - first > 1 else "")


def _warn_of_unit_slips(source: str, daily: pd.DataFrame) -> None:
    # Means that no farmland has. A short record can be low just for its season.
    slips = {
        RAIN: (0.15, "m, cm or inches", 14, "tenths of a mm"),
        EVAPORATION: (0.4, "m, cm or inches", 10, "tenths of a mm"),
        RADIATION: (35, "MJ/m² a day", 450, "kJ/m² or J/cm² a day"),
        VAPOUR: (0.1, "bar", 4.5, "hPa or Pa"),
        WIND: (0, "", 12, "km/h or km a day"),
    }
    whole_year = len(daily) >= 365
    for name, mean in daily.mean().items():
        low, small_unit, high, large_unit = slips.get(name, (-np.inf, "", np.inf, ""))
        too_high = mean > high and (whole_year or name != RAIN)
        if too_high or (whole_year and 0 < mean < low):
            unit = large_unit if too_high else small_unit
            warn(source, f"{name} averages {mean:.3g}, which looks like {unit}")
