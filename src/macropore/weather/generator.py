"""Daily weather drawn from monthly statistics."""

import calendar
import math
from collections.abc import Sequence
from datetime import date
from statistics import NormalDist

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.formats.weather.columns import SYNTHETIC
from macropore.scenario import Climate
from macropore.weather.draws import uniform_draws

WET_DAY_MM = 0.1
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# Day-to-day variation, which monthly means do not give. The values lie between those of the
# records of Châteaudun and De Bilt. Changing one changes the weather of every seed.
WET_PERSISTENCE = 0.38  # correlation between one day being wet and the next
RAIN_SHAPE = 0.8  # of the Weibull distribution of a wet day's amount
TEMPERATURE_PERSISTENCE = 0.8
WET_OVER_DRY = 0.77  # evaporation and temperature range on a wet day, relative to a dry day
CLOUD_SPREAD = 0.55  # among days of one kind, both vary evenly by this share either way

MEMORY_DAYS = 100  # a temperature anomaly has faded to 1e-10 by then

# Wet and dry years are dealt out in blocks, one of which is the years that FOCUS assesses.
BLOCK_YEARS, BLOCK_START = 20, 1907
# For climates with such years, from the nine FOCUS records.
HEAVY_PERSISTENCE = 0.2  # heavy days come in spells: the correlation of one's rank with the next
RAIN_WITH_EVAPORATION = -0.25  # the correlation of their yearly totals


def generate(climate: Climate, start: date, end: date) -> pd.DataFrame:
    """Synthetic weather for each day from `start` up to `end`; 1927-01-01 ends with 1926.

    The columns are rain_mm, max_temperature_c, min_temperature_c and evaporation_mm. The weather
    of a date depends on the climate and its seed alone, not on the period asked for.
    """
    first, last = pd.Timestamp(start).floor("D"), pd.Timestamp(end).ceil("D")
    if pd.Timestamp(end) <= pd.Timestamp(start):
        raise InputError(f"the weather would end ({end}) before it starts ({start})")
    _check_rain(climate)

    # The year before is drawn too, so that the first day has a past.
    years = range(first.year - 1, last.year + 1)
    if climate.yearly_rain_deviation_mm is not None:
        since, until = years.start - BLOCK_START, BLOCK_START - years.stop
        years = range(years.start - since % BLOCK_YEARS, years.stop + until % BLOCK_YEARS)
    days = np.arange(
        *(np.datetime64(y - 1970, "Y") for y in (years.start, years.stop)), dtype="M8[D]"
    )
    month = days.astype("datetime64[M]").astype(int) % 12
    renewal, dryness, amount, clearness, radius, angle = np.concatenate(
        [uniform_draws(f"weather {climate.seed} {y}", 365 + calendar.isleap(y), 6) for y in years]
    ).T
    warmth = np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle)  # normal, by Box-Muller

    wet_chance = np.minimum(np.array(climate.wet_days) / DAYS_IN_MONTH, 1)[month]
    wet = _persistent(dryness, renewal) < wet_chance
    if climate.yearly_rain_deviation_mm is not None:
        amount = _in_spells(amount)
    rain, demand = np.where(wet, _wet_day_rain(climate, month, amount), 0), np.ones(len(days))
    if climate.yearly_rain_deviation_mm is not None:
        year = days.astype("datetime64[Y]").astype(int) + 1970 - years.start
        for block in range(len(years) // BLOCK_YEARS):
            within = year // BLOCK_YEARS == block
            months = 12 * (year[within] % BLOCK_YEARS) + month[within]
            rain[within] = _with_wet_and_dry_years(rain[within], months, climate)
            chance = warmth[within][:BLOCK_YEARS]
            demand[within] = _yearly_demand(rain[within], months // 12, chance, climate)

    sunshine = np.where(wet, WET_OVER_DRY, 1) / (1 - wet_chance * (1 - WET_OVER_DRY))
    sunshine *= 1 + CLOUD_SPREAD * (2 * clearness - 1)
    evaporation = demand * sunshine * _scaled_wave(climate.evaporation_mm / DAYS_IN_MONTH, days)
    half_range = sunshine * _scaled_wave(climate.temperature_range_c, days) / 2
    anomaly = _autoregressive(warmth, TEMPERATURE_PERSISTENCE, climate.temperature_deviation_c)
    temperature = _shifted_wave(climate.temperature_c, days) + anomaly

    # Rounding hides the last-digit differences between the maths libraries of platforms.
    columns = {
        "rain_mm": rain.round(2),
        "max_temperature_c": (temperature + half_range).round(2),
        "min_temperature_c": (temperature - half_range).round(2),
        "evaporation_mm": evaporation.round(3),
    }
    index = pd.date_range(first, last, inclusive="left", name="date", unit="s")
    offset = int((np.datetime64(first, "D") - days[0]).astype(int))
    daily = pd.DataFrame({k: v[offset : offset + len(index)] for k, v in columns.items()}, index)
    daily.attrs[SYNTHETIC] = True
    return daily


def _check_rain(climate: Climate) -> None:
    problems = Problems()
    if (climate.yearly_rain_deviation_mm or 0) > sum(climate.rain_mm):
        problems.add(
            Place(key=("weather", "climate", "yearly_rain_deviation_mm")),
            f"it exceeds the mean rain of a year, {sum(climate.rain_mm):g} mm",
        )
    for month, (rain, wet_days) in enumerate(zip(climate.rain_mm, climate.wet_days, strict=True)):
        if wet_days > math.ceil(DAYS_IN_MONTH[month]):
            cause = f"the month has fewer days than its {wet_days:g} wet_days"
        elif rain > 0 and wet_days == 0:
            cause = f"rain_mm is {rain:g} but there are no wet_days"
        elif rain < WET_DAY_MM * wet_days - 1e-9:
            cause = f"{wet_days:g} wet_days of at least {WET_DAY_MM} mm exceed rain_mm, {rain:g}"
        else:
            continue
        problems.add(Place(key=("weather", "climate", "wet_days", month)), cause)
    problems.refuse()


def _persistent(values: np.ndarray, renewal: np.ndarray) -> np.ndarray:
    """Each day keeps yesterday's value with the chance WET_PERSISTENCE.

    Cut at a threshold this is a first-order Markov chain of wet and dry days, and one whose share
    of wet days is right from the first day of each month.
    """
    renewed_on = np.where(renewal >= WET_PERSISTENCE, np.arange(len(values)), 0)
    return values[np.maximum.accumulate(renewed_on)]


def _in_spells(quantiles: np.ndarray) -> np.ndarray:
    """As evenly spread as before, but each leaning toward the day before's."""
    from scipy.special import ndtr, ndtri

    scores = ndtri(quantiles.clip(1e-12, 1 - 1e-12))
    return ndtr(_autoregressive(scores, HEAVY_PERSISTENCE))


def _yearly_demand(
    rain: np.ndarray, year: np.ndarray, chance: np.ndarray, climate: Climate
) -> np.ndarray:
    """For each day of a block, its year's factor on evaporation. Wet years tend to have less."""

    def standard(x: np.ndarray) -> np.ndarray:
        return _ratio(x - x.mean(), x.std(ddof=1) * np.ones_like(x))

    own_share = math.sqrt(1 - RAIN_WITH_EVAPORATION**2)
    scores = RAIN_WITH_EVAPORATION * standard(np.bincount(year, rain)) + own_share * standard(
        chance
    )
    spread = climate.yearly_evaporation_deviation_mm / max(sum(climate.evaporation_mm), 1)
    return (1 + spread * standard(scores)).clip(min=0)[year]


def _wet_day_rain(climate: Climate, month: np.ndarray, quantile: np.ndarray) -> np.ndarray:
    wet_days = np.minimum(climate.wet_days, DAYS_IN_MONTH)
    mean = np.divide(climate.rain_mm, wet_days, out=np.zeros(12), where=wet_days > 0)
    scale = (mean - WET_DAY_MM) / math.gamma(1 + 1 / RAIN_SHAPE)
    return WET_DAY_MM + scale[month] * (-np.log1p(-quantile)) ** (1 / RAIN_SHAPE)


def _with_wet_and_dry_years(rain: np.ndarray, months: np.ndarray, climate: Climate) -> np.ndarray:
    """A block's rain, scaled so that it has the climate's monthly means and spread of years.

    The years and months keep their order from dry to wet. `months` counts from the start of the
    block. Only what exceeds WET_DAY_MM is scaled, so that wet days stay wet.
    """
    traces = np.where(rain > 0, WET_DAY_MM, 0)
    drawn, fixed = (
        np.bincount(months, x, 12 * BLOCK_YEARS).reshape(-1, 12) for x in (rain - traces, traces)
    )
    by_month = (BLOCK_YEARS * np.array(climate.rain_mm) - fixed.sum(0)).clip(min=0)
    scaled = drawn * _ratio(by_month, drawn.sum(0))
    for month, deviation in enumerate(climate.monthly_rain_deviation_mm or ()):
        totals = _spread_out(drawn[:, month], by_month[month] / BLOCK_YEARS, deviation)
        scaled[:, month] = totals * (drawn[:, month] > 0)
    totals = _spread_out(scaled.sum(1), sum(climate.rain_mm), climate.yearly_rain_deviation_mm or 0)
    by_year = (totals - fixed.sum(1)).clip(min=0)
    for _ in range(10):  # Years and months are scaled in turn, and soon both fit.
        scaled *= _ratio(by_year, scaled.sum(1))[:, None]
        scaled *= _ratio(by_month, scaled.sum(0))
    return traces + (rain - traces) * _ratio(scaled, drawn).ravel()[months]


def _spread_out(drawn: np.ndarray, mean: float, deviation: float) -> np.ndarray:
    """Even quantiles of a cube-root normal distribution, as of rain totals, in the drawn order."""
    ranks = drawn.round(6).argsort(kind="stable").argsort()
    scores = np.array([NormalDist().inv_cdf((n + 0.5) / BLOCK_YEARS) for n in range(BLOCK_YEARS)])
    spread = min(deviation / (3 * mean), 0.8) if mean else 0
    totals = (1 - spread**2 + spread * scores / scores.std(ddof=1)).clip(min=0.05) ** 3
    return totals[ranks] * _ratio(mean, totals.mean())


def _ratio(wanted: np.ndarray | float, present: np.ndarray) -> np.ndarray:
    return np.divide(wanted, present, out=np.zeros(np.shape(present)), where=present > 0)


def _autoregressive(noise: np.ndarray, persistence: float, deviation: float = 1) -> np.ndarray:
    """A first-order autoregressive series, as a sum over a finite past."""
    weights = persistence ** np.arange(MEMORY_DAYS)
    weights *= deviation / np.sqrt(np.sum(weights**2))
    return np.convolve(noise, weights)[: len(noise)]


def _wave(monthly: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each day: the line between mid-months, that line's mean in the month, and the target."""
    months = days.astype("datetime64[M]")
    first_day = months.astype(days.dtype)
    elapsed = ((days - first_day).astype(int) + 0.5) / (
        months + np.timedelta64(1, "M") - first_day
    ).astype(int)
    month = months.astype(int) % 12
    line = np.interp(month + elapsed, np.arange(12) + 0.5, monthly, period=12)
    line_mean = (np.roll(monthly, 1) + 6 * monthly + np.roll(monthly, -1)) / 8
    return line, line_mean[month], monthly[month]


def _shifted_wave(monthly: Sequence[float], days: np.ndarray) -> np.ndarray:
    """A smooth annual course that keeps each month's mean."""
    line, line_mean, target = _wave(np.asarray(monthly), days)
    return line + target - line_mean


def _scaled_wave(monthly: Sequence[float] | np.ndarray, days: np.ndarray) -> np.ndarray:
    """The same for a quantity that cannot be negative."""
    line, line_mean, target = _wave(np.asarray(monthly), days)
    return np.divide(line * target, line_mean, out=np.zeros(len(days)), where=line_mean > 0)
