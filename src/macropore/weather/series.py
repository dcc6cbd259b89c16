"""Checks on a daily series that a caller hands in."""

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place


def days_of(series: pd.Series | pd.DataFrame) -> pd.DatetimeIndex:
    """Midnight of each row's day. Refuses rows that are not one a day, in order."""
    if not isinstance(series.index, pd.DatetimeIndex) or series.empty or series.index.hasnans:
        raise InputError("daily weather needs at least one row, and a date as the index of each")
    days = series.index.tz_localize(None).normalize()
    if (disorder := np.flatnonzero(days[1:] <= days[:-1])).size:
        day = days[disorder[0] + 1]
        raise InputError.at(
            Place(item=str(day.date())), "daily weather needs one row a day, in order of time"
        )
    return days


def check_amounts(series: pd.Series, name: str, *, may_miss: bool = False) -> None:
    """Refuse amounts that are negative or infinite, or missing unless that is allowed."""
    values = series.to_numpy(float, na_value=np.nan)
    bad = (values < 0) | np.isinf(values) | (np.isnan(values) & (not may_miss))
    if bad.any():
        row = int(np.argmax(bad))
        raise InputError.at(
            Place(item=str(series.index[row].date())),
            f"{name} is {values[row]:g} but must be 0 or more",
        )
