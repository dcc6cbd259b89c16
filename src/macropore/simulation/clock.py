"""The engine's time: hours since the midnight before the start."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from macropore.engine.numerics.arrays import Array

HOUR = np.timedelta64(3600, "s")


@dataclass(frozen=True)
class Clock:
    start: datetime
    end: datetime

    @cached_property
    def origin(self) -> np.datetime64:
        return np.datetime64(self.start.date(), "s")

    def hours(self, times: Iterable[datetime] | pd.Index) -> Array:
        return (np.array(times, "datetime64[s]") - self.origin) / HOUR

    def times(self, hours: Array) -> np.ndarray:
        return self.origin + np.round(np.asarray(hours) * 3600).astype("timedelta64[s]")

    @cached_property
    def first(self) -> float:
        return float(self.hours([self.start])[0])

    @cached_property
    def last(self) -> float:
        return float(self.hours([self.end])[0])

    @cached_property
    def day_ends(self) -> Array:
        """The end of each calendar day that the run touches; the last may be cut short."""
        return np.append(np.arange(24.0, self.last, 24.0), self.last)

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.times(24.0 * np.arange(len(self.day_ends))))

    @cached_property
    def years(self) -> range:
        return range(self.days[0].year, self.days[-1].year + 1)

    @cached_property
    def year_ends(self) -> Array:
        return np.append(self.hours([datetime(year, 1, 1) for year in self.years[1:]]), self.last)

    def within(self, hours: Array) -> Array:
        """The distinct times after the start and up to the end, in order."""
        hours = np.unique(hours)
        return hours[(hours > self.first) & (hours <= self.last)]
