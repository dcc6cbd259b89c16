"""Weather that is possible, but more likely a code, a running total or another unit."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from macropore.errors import quoted
from macropore.formats.tables.columns import Reading
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.series import iso
from macropore.formats.tables.table import Table
from macropore.formats.weather.columns import (
    EVAPORATION,
    MAX_TEMPERATURE,
    MIN_TEMPERATURE,
    RADIATION,
    RAIN,
    VAPOUR,
    WIND,
)
from macropore.notes import warn

# The time that it concerns, if any, and what is suspected.
Suspicion = tuple[str, str]

_MOST_DATES = 5
_HEAVIEST_MM = {1: 150, 24: 400}  # in an hour and a day; few stations in Europe have ever had more
# Means that no farmland has, and the units that would explain them.
_SLIPS = {
    RAIN: (0.15, "m, cm or inches", 14, "tenths of a mm"),
    EVAPORATION: (0.4, "m, cm or inches", 10, "tenths of a mm"),
    MAX_TEMPERATURE: (0, "", 47, "°F or tenths of a degree"),
    MIN_TEMPERATURE: (0, "", 33, "°F or tenths of a degree"),
    RADIATION: (35, "MJ/m² a day", 450, "kJ/m² or J/cm² a day"),
    VAPOUR: (0.1, "bar", 4.5, "hPa or Pa"),
    WIND: (0, "", 12, "km/h or km a day"),
}
_NOT_MM = re.compile(r"\binch(es)?\b|(\b0[.,]1|\b1/10|\btenths( of)?( a)?) ?mm\b", re.IGNORECASE)
_UNITS = re.compile(r"units?|unité|einheit|enhe[td]|eenheid", re.IGNORECASE)


def warn_of_units_elsewhere(readings: Iterable[Reading], table: Table) -> None:
    """For rain whose heading has no unit, while a title or a column of units has one."""
    for rain in (x for x in readings if x.name == RAIN and not x.unit):
        found = [unit[0] for unit in _NOT_MM.finditer(table.titles)]
        for n in (n for n, name in enumerate(table.header) if _UNITS.fullmatch(name)):
            found += [x for x in table.column(n).texts if _NOT_MM.search(x) or x in ("in", "cm")]
        if found:
            warn(
                table.where(column=rain.heading.text),
                f"this is read as mm, but the file speaks of {quoted(found[0])}; "
                f"state the unit with {how_to_map('rain=[UNIT]')}",
            )


def suspicions(rows: pd.DataFrame, daily: pd.DataFrame, hours: int) -> Iterator[Suspicion]:
    """`rows` each last `hours`, and `daily` is the same weather by day."""
    is_total = RAIN in rows and _is_running_total(rows[RAIN].dropna().to_numpy())
    if is_total:
        yield "", f"{RAIN} hardly ever falls, like a running total; give the amount of each row"
    elif RAIN in rows and _is_in_tenths(rows[RAIN].dropna(), daily[RAIN]):
        wet = daily[RAIN][daily[RAIN] > 0].mean()
        yield (
            "",
            f"{RAIN} is in whole numbers and averages {wet:.0f} on wet days, which looks like "
            f"tenths of a mm; if so, state the unit 0.1 mm with {how_to_map('rain=[0.1 mm]')}",
        )
    elif RAIN in rows:
        yield from _codes(rows[RAIN], _rain_codes(rows[RAIN], hours))
    for name in (MAX_TEMPERATURE, MIN_TEMPERATURE):
        if name in rows:
            yield from _codes(rows[name], _temperature_codes(rows[name]))
    whole_year = len(daily) >= 365  # A short record can be low or wet just for its season.
    for name, mean in daily.drop(columns=[RAIN] * is_total).mean().items():
        low, small_unit, high, large_unit = _SLIPS.get(str(name), (0, "", np.inf, ""))
        too_high = mean > high and (whole_year or name != RAIN)
        if too_high or (whole_year and 0 < mean < low):
            unit = large_unit if too_high else small_unit
            yield "", f"{name} averages {mean:.3g}, which looks like {unit}"


def _is_running_total(rain: np.ndarray) -> bool:
    """A total falls only when it starts again, each day, month or year."""
    steps = np.diff(rain)[rain[:-1] > 0]
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(len(steps) >= 5 and rises >= max(2, 2 * falls) and falls <= 0.1 * len(steps))


def _is_in_tenths(rain: pd.Series, daily: pd.Series) -> bool:
    wet = daily[daily > 0]
    is_typical = wet.mean() > 22 and wet.median() > 10  # and not one storm or code
    return bool((rain % 1 == 0).all() and wet.nunique() >= 3 and is_typical)


def _is_any(values: pd.Series, *codes: float) -> np.ndarray:
    return np.asarray(np.isclose(values.to_numpy()[:, None], codes, rtol=1e-6).any(axis=1))


def _rain_codes(rain: pd.Series, hours: int) -> np.ndarray:
    coded = (rain > _HEAVIEST_MM[hours]).to_numpy() | _is_any(rain, 99.99, 88.88)
    # These can fall, so they are suspect only if they stand out or come back.
    for code in (99.9, 99, 88.8):
        same = _is_any(rain, code)
        if same.any() and same.sum() > 2 * (rain[~same] > 0.6 * code).sum():
            coded = coded | same
    return coded


def _temperature_codes(values: pd.Series) -> np.ndarray:
    coded = _is_any(values, -9.9, -9.99)
    if not coded.any():
        return coded
    around = values.mask(coded).rolling(7, center=True, min_periods=1).min()
    return coded & ~(around < 0).to_numpy()


def _codes(values: pd.Series, coded: np.ndarray) -> Iterator[Suspicion]:
    more = f", as do {coded.sum() - _MOST_DATES} later values" * int(coded.sum() > _MOST_DATES)
    found = values[coded][:_MOST_DATES]
    for time, value in found.items():
        text = f"{values.name} is {value:g}, which looks like a code for a missing value"
        yield iso(time), text + more * (time == found.index[-1])
