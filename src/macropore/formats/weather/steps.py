"""From a file's numbers to daily or hourly rows in our quantities and units."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from macropore.engine.surface.penman_monteith import saturation_pressure
from macropore.errors import InputError, Where, quoted
from macropore.formats.tables.columns import Reading
from macropore.formats.weather.columns import (
    DEW_POINT,
    EVAPORATION,
    HUMIDITY,
    MAX_TEMPERATURE,
    MEAN_TEMPERATURE,
    MIN_TEMPERATURE,
    QUANTITIES,
    RADIATION,
    RAIN,
    SUNSHINE,
    SYNTHETIC,
    VAPOUR,
    WIND,
)
from macropore.formats.weather.record import MISSING_CODES, Record, step_hours

MOST_DEW_MM = 1.0


def to_record(
    source: str,
    values: pd.DataFrame,
    readings: Iterable[Reading],
    where: Where = None,
    stamps_ends: bool = False,
) -> Record:
    """`values` are as in the file, under our names."""
    hours = step_hours(values.index)
    if 1 < hours < 20 or (hours < 1 and round(1 / hours, 6) % 1):
        raise InputError.at(
            where or source,
            f"the rows are {hours:.3g} h apart; weather must be daily, hourly, "
            "or at even steps within the hour",
        )
    hours = hours if hours <= 1 else 24
    record = Record(source, pd.DataFrame(index=values.index), step_hours=hours)
    for reading in readings:
        numbers = values[reading.name].to_numpy()
        if reading.name == SYNTHETIC:
            record.synthetic = bool(np.nan_to_num(numbers).any())
        else:
            record.frame[reading.name] = _converted(numbers, reading, hours)
            record.readings.append(reading)
            if re.match(r"m\W*(per )?[hd]", reading.unit) and reading.name == WIND:
                text = f"the unit {quoted(reading.unit)} is taken for metres, and not miles"
                record.note(text, "conversion", "warning")
    _derive_vapour(record)
    _derive_extremes(record)
    if EVAPORATION in record.frame:
        drop_dew(record)
    if stamps_ends and hours <= 1:
        _stamp_at_starts(record, hours)
    if hours < 1:
        _sum_to_hours(record, hours, stamps_ends)
    return record


def _converted(numbers: np.ndarray, reading: Reading, hours: float) -> np.ndarray:
    factor, offset = reading.convert
    # As Pa, or as sunshine at noon, 999 is an ordinary value, and so is −99 tenths of a degree.
    is_tenths = reading.target == "°C" and factor <= 0.1
    codes = [
        code
        for code in MISSING_CODES
        if (code < -100 * is_tenths) or (code > 0 and factor >= 1 and reading.name != RADIATION)
    ]
    with np.errstate(over="ignore"):  # in single precision, which is how a .bin holds −99.9
        missing = np.isin(numbers.astype(np.float32), np.array(codes, np.float32))
        if reading.target.endswith("/h"):
            factor = float(f"{factor * hours:.14g}")
        elif reading.target in ("J/m²", "J", "m"):
            factor /= 3600 * hours
        return np.where(missing, np.nan, factor * numbers + offset)


def _derive_vapour(record: Record) -> None:
    frame = record.frame
    humidity, dew = (frame.pop(x) if x in frame else None for x in (HUMIDITY, DEW_POINT))
    temperatures = frame.filter([MEAN_TEMPERATURE])
    if temperatures.empty:
        temperatures = frame.filter([MAX_TEMPERATURE, MIN_TEMPERATURE])
    if VAPOUR in frame:
        return
    if dew is not None:
        frame[VAPOUR] = saturation_pressure(dew.clip(-90, 60).to_numpy()) / 1000
        record.origins[VAPOUR] = "the dew point"
    elif humidity is not None and not temperatures.empty and humidity.max() > 1.05:
        saturation = saturation_pressure(temperatures.clip(-90, 60).to_numpy()).mean(axis=1)
        frame[VAPOUR] = humidity.where(humidity.between(0, 110)).to_numpy() * saturation / 1e5
        record.origins[VAPOUR] = "mean humidity and temperature"


def _derive_extremes(record: Record) -> None:
    frame, both = record.frame, [MAX_TEMPERATURE, MIN_TEMPERATURE]
    mean = frame.pop(MEAN_TEMPERATURE).to_numpy() if MEAN_TEMPERATURE in frame else None
    if mean is not None and not set(both) & set(frame):
        frame[MAX_TEMPERATURE] = frame[MIN_TEMPERATURE] = mean
        if record.step_hours == 24:
            record.note("the mean temperature stands for both maximum and minimum.")
    elif set(both) <= set(frame):
        spread = frame[MAX_TEMPERATURE] - frame[MIN_TEMPERATURE]
        if (spread < 0).sum() >= 10 and not (spread > 0).any():
            frame[both] = frame[both[::-1]].to_numpy()
            text = "the minimum temperature is never below the maximum, so the two are swapped."
            record.note(text, "conversion", "warning")


def drop_dew(record: Record) -> None:
    values = record.frame[EVAPORATION]
    if (dew := ((values < 0) & (values > -MOST_DEW_MM)).to_numpy()).any():
        record.frame[EVAPORATION] = np.where(dew, 0, values)
        text = f"slightly negative evaporation (dew) counts as 0: {dew.sum()} values."
        record.note(text, "conversion")


def _stamp_at_starts(record: Record, hours: float) -> None:
    """Amounts go back a step. Temperatures and the like are readings at their stamps, and stay."""
    frame, step = record.frame, pd.Timedelta(seconds=round(3600 * hours))
    amounts = list(frame.filter([RAIN, EVAPORATION, RADIATION, SUNSHINE]))
    first, last = frame.index.min(), frame.index.max()
    if not amounts:
        return
    record.note(f"each row's {', '.join(amounts)} is for the step before its time.", "conversion")
    if first != first.floor("D"):  # Moved as a whole, the rows reach into no earlier day.
        record.frame = frame.set_axis(frame.index - step)
    else:
        moved = frame[amounts].set_axis(frame.index - step)
        # The first of each time, so that repeated times do not multiply.
        moved = moved[~moved.index.duplicated()]
        record.frame = frame.drop(columns=amounts).join(moved, how="outer")[list(frame)]
        record.frame = record.frame[(record.frame.index >= first) & (record.frame.index < last)]
    if last + step == last.ceil("D"):
        ending = frame.loc[[last]].assign(**dict.fromkeys(amounts, 0.0))
        record.frame = pd.concat([record.frame, ending])
        record.note(f"the file lacks the last step of {last:%Y-%m-%d}, whose amounts count as 0.")


def _sum_to_hours(record: Record, hours: float, is_known: bool) -> None:
    """An hour that lacks any of its rows has no value. `is_known` if the stamps are starts."""
    frame, step = record.frame, pd.Timedelta(seconds=round(3600 * hours))
    first, last = frame.index.min(), frame.index.max()
    at_ends = not is_known and first - step == first.floor("h") and last == last.floor("h")
    starts = (frame.index - step * int(at_ends)).floor("h")
    repeated = frame.index.duplicated()
    groups = frame[~repeated].groupby(starts[~repeated])
    hourly = groups.agg({name: QUANTITIES[name].per_day for name in frame})
    if RAIN in frame:  # A negative amount must not hide in a sum.
        hourly[RAIN] = hourly[RAIN].mask((least := groups[RAIN].min()) < 0, least)
    hourly = hourly.where(groups.count() == round(1 / hours))
    record.frame = pd.concat([hourly, hourly.loc[starts[repeated].unique()]])
    stamp = "" if is_known else f", stamped at their {'end' if at_ends else 'start'},"
    text = f"rows of {60 * hours:g} minutes{stamp} are made into hours."
    record.note(text, "conversion")
