"""Monthly statistics from a measured daily series."""

from typing import Any

import pandas as pd

from macropore.errors import InputError
from macropore.notes import warn
from macropore.scenario import Climate
from macropore.scenario.declaration import did_you_mean
from macropore.weather.generator import DAYS_IN_MONTH, WET_DAY_MM
from macropore.weather.series import check_amounts, days_of

COLUMNS = ("rain_mm", "max_temperature_c", "min_temperature_c", "evaporation_mm")
LEAST_DAYS = 20  # of each calendar month
ADVISED_YEARS = 10
WHOLE_YEAR_DAYS = 350


def fit_climate(daily: pd.DataFrame, *, seed: int = 1) -> Climate:
    """The climate of a series with the columns that `generate` gives, indexed by date.

    Days may be missing or incomplete; each statistic is taken from the days that have it.
    """
    for name in COLUMNS:
        if name not in daily:
            hint = did_you_mean(name, set(map(str, daily.columns)) - set(COLUMNS))
            raise InputError(f"fitting a climate needs the column {name}{hint}")
    month = days_of(daily).month
    for name in ("rain_mm", "evaporation_mm"):
        check_amounts(daily[name], name, may_miss=True)
    rain, warmest, coldest, evaporation = (daily[name].astype(float) for name in COLUMNS)
    check_amounts(warmest - coldest, "the maximum less the minimum temperature", may_miss=True)

    by_month = pd.DataFrame(
        {
            "rain_mm": rain,
            # A .bin holds 0.1 in single precision, and so not exactly.
            "wet_days": (rain >= WET_DAY_MM - 1e-6).astype(float).where(rain.notna()),
            "temperature_c": (warmest + coldest) / 2,
            "temperature_range_c": warmest - coldest,
            "evaporation_mm": evaporation,
        }
    ).groupby(month)
    _check_length(by_month.count().reindex(range(1, 13), fill_value=0))

    means = by_month.mean()
    for name in ("rain_mm", "wet_days", "evaporation_mm"):
        means[name] *= DAYS_IN_MONTH
    means = means.round(1)
    # Rounding, or a month of mere traces, must not leave rain and wet days at odds.
    most_wet_days = (means.rain_mm / WET_DAY_MM).round(1)
    means["wet_days"] = means.wet_days.clip(lower=0.1).clip(upper=most_wet_days)
    spreads = _spreads(rain, evaporation, (warmest + coldest) / 2)
    return Climate.from_dict(
        {"seed": seed, **means.to_dict("list"), **spreads}, "the fitted climate"
    )


def _spreads(rain: pd.Series, evaporation: pd.Series, temperature: pd.Series) -> dict[str, Any]:
    """How years and days differ, as far as the record is long enough to tell."""
    days = pd.DatetimeIndex(rain.index)
    spreads: dict[str, Any] = {}
    years = rain.groupby(days.year).agg(["count", "mean"]).query(f"count >= {WHOLE_YEAR_DAYS}")
    if len(years) >= ADVISED_YEARS:
        deviation = min(years["mean"].std(), 0.9 * years["mean"].mean())  # as `generate` allows
        spreads["yearly_rain_deviation_mm"] = round(DAYS_IN_MONTH.sum() * deviation)
        whole = rain[days.year.isin(years.index)].dropna()
        months = whole.groupby([whole.index.month, whole.index.year]).mean()
        monthly = DAYS_IN_MONTH * months.groupby(level=0).std()
        spreads["monthly_rain_deviation_mm"] = monthly.round(1).tolist()
        demand = evaporation.groupby(days.year).mean()[years.index].dropna()
        if len(demand) >= ADVISED_YEARS:
            spreads["yearly_evaporation_deviation_mm"] = round(DAYS_IN_MONTH.sum() * demand.std())
    by_date = temperature.groupby(days.day_of_year)
    if by_date.count().median() >= ADVISED_YEARS:
        spreads["temperature_deviation_c"] = round(by_date.var().mean() ** 0.5, 1)
    return spreads


def _check_length(counts: pd.DataFrame) -> None:
    for name, days in counts.items():
        if days.min() < LEAST_DAYS:
            raise InputError(
                f"month {days.idxmin()} has {days.min()} days from which to take {name}; "
                f"fitting a climate needs at least {LEAST_DAYS} in every month"
            )
    if (years := counts.sum().min() / DAYS_IN_MONTH.sum()) < ADVISED_YEARS - 0.5:
        warn(
            None,
            f"the climate rests on {years:.1f} years of weather, and will repeat their "
            f"peculiarities; {ADVISED_YEARS} years or more are advisable",
        )
