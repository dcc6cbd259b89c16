"""Reference evaporation from grass, estimated from what a station has.

Equations are numbered as in FAO-56 (Allen et al. 1998). Radiation is in MJ/m² a day.
"""

from datetime import datetime

import numpy as np
import pandas as pd

from macropore.engine.surface.daylight import daylength, extraterrestrial_radiation
from macropore.engine.surface.penman_monteith import saturation_pressure
from macropore.errors import InputError, Place
from macropore.formats.weather.columns import (
    EVAPORATION,
    MAX_TEMPERATURE,
    MIN_TEMPERATURE,
    RADIATION,
    SUNSHINE,
    VAPOUR,
    WIND,
)
from macropore.formats.weather.record import Record
from macropore.scenario.weather import Estimate

TEMPERATURES = [MAX_TEMPERATURE, MIN_TEMPERATURE]
MJ_PER_WATT_DAY = 0.0864
USUAL_LATITUDE_DEG = 50.0
_TITLES = {
    "fao56": "FAO-56 Penman-Monteith",
    "makkink": "Makkink",
    "fao56_temperatures": "FAO-56 Penman-Monteith with its rules for missing data",
    "hargreaves": "Hargreaves",
}
# Of the methods that have only temperatures: per cent over KNMI's values at De Bilt.
_HIGH_BY = {"fao56_temperatures": 22, "hargreaves": 30}


def hargreaves(warmest: pd.Series, coldest: pd.Series, top: np.ndarray) -> pd.Series:
    """mm a day (52). `top` is the radiation at the top of the atmosphere."""
    return 0.0023 * ((warmest + coldest) / 2 + 17.8) * np.sqrt(warmest - coldest) * 0.408 * top


def makkink(temperature: pd.Series, solar: pd.Series) -> pd.Series:
    """mm a day, in the form that KNMI uses."""
    slope, psychrometer = _slope(temperature), 0.0646 + 0.00006 * temperature
    return 0.65 * slope / (slope + psychrometer) * solar / (2.501 - 0.00238 * temperature)


def fao56(
    warmest: pd.Series,
    coldest: pd.Series,
    solar: pd.Series,
    vapour_kpa: pd.Series,
    wind_at_2m: pd.Series | float,
    top: np.ndarray,
    elevation_m: float = 0.0,
) -> pd.Series:
    """mm a day (6), with no heat flux into the soil."""
    mean = (warmest + coldest) / 2
    psychrometer = 0.665e-3 * 101.3 * (1 - 0.0065 * elevation_m / 293) ** 5.26  # 7, 8
    saturation = (saturation_pressure(warmest) + saturation_pressure(coldest)) / 2000  # 12
    clear_sky = np.maximum((0.75 + 2e-5 * elevation_m) * top, 1e-6)  # 37
    emitted = 4.903e-9 * ((warmest + 273.16) ** 4 + (coldest + 273.16) ** 4) / 2
    cloudless = 1.35 * np.clip(solar / clear_sky, 0.3, 1) - 0.35
    net = 0.77 * solar - emitted * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * cloudless  # 38 to 40
    drying = psychrometer * 900 / (mean + 273) * wind_at_2m * np.maximum(saturation - vapour_kpa, 0)
    slope = _slope(mean)
    return (0.408 * slope * net + drying) / (slope + psychrometer * (1 + 0.34 * wind_at_2m))


def fao56_from_temperatures(
    warmest: pd.Series, coldest: pd.Series, top: np.ndarray, elevation_m: float = 0.0
) -> pd.Series:
    """mm a day, with the dew point at the minimum (48), inland radiation (50) and 2 m/s of wind."""
    solar = np.minimum(0.16 * np.sqrt(warmest - coldest), 0.75 + 2e-5 * elevation_m) * top
    return fao56(warmest, coldest, solar, saturation_pressure(coldest) / 1000, 2, top, elevation_m)


def _slope(temperature: pd.Series) -> pd.Series:
    """Of the saturation vapour pressure, in kPa/°C (13)."""
    return 4.098 * saturation_pressure(temperature) / (temperature + 237.3) ** 2


def has_evaporation(record: Record, start: datetime, end: datetime) -> bool:
    """A column that is blank throughout the period is as good as none."""
    if EVAPORATION not in record.frame:
        return False
    within = record.frame[EVAPORATION][(record.frame.index >= start) & (record.frame.index < end)]
    return within.empty or bool(within.notna().any())


def with_evaporation(
    record: Record,
    start: datetime,
    end: datetime,
    fill_days: int = 0,
    method: Estimate | None = None,
    latitude_deg: float | None = None,
    wind_height_m: float | None = None,
) -> pd.DataFrame:
    """Checked daily temperatures and evaporation: the record's own, or else an estimate.

    Without a `method`, the best one is taken whose columns are complete. Latitude and wind height
    come from the record unless they are given.
    """
    period = start, end, fill_days
    if not method and has_evaporation(record, start, end):
        return record.daily([*TEMPERATURES, EVAPORATION], *period)
    complete = [x for x in (RADIATION, SUNSHINE, VAPOUR, WIND) if record.is_complete(x, *period)]
    method, needs = _best(method, complete)
    daily = record.daily([*TEMPERATURES, *needs], *period)
    estimate = _estimate(record, daily, method, latitude_deg, wind_height_m)
    if gappy := [x for x in (RADIATION, VAPOUR, WIND) if x in record.frame and x not in complete]:
        record.note(f"{', '.join(gappy)} could not be used, for gaps or faults.", "omission")
    return daily[TEMPERATURES].assign(**{EVAPORATION: estimate})


def evaporation_between_gaps(record: Record, latitude_deg: float | None = None) -> pd.Series:
    """As `with_evaporation` estimates it, for every day of the record that has temperatures."""
    daily = record.as_it_is()[1]
    daily = daily[daily[MAX_TEMPERATURE] >= daily[MIN_TEMPERATURE]]
    if daily.empty:
        raise InputError.at(record.source, "no day has temperatures to estimate evaporation from")
    method, needs = _best(None, list(daily.dropna(axis=1)))
    return _estimate(record, daily[[*TEMPERATURES, *needs]], method, latitude_deg, None)


def _best(method: Estimate | None, complete: list[str]) -> tuple[Estimate, list[str]]:
    """The method, and the columns that it needs beside the temperatures."""
    light = SUNSHINE if SUNSHINE in complete and RADIATION not in complete else RADIATION
    needs: dict[Estimate, list[str]] = {
        "fao56": [light, VAPOUR, WIND],
        "makkink": [light],
        "fao56_temperatures": [],
        "hargreaves": [],
    }
    method = method or next(name for name in needs if set(needs[name]) <= set(complete))
    return method, needs[method]


def _estimate(
    record: Record,
    daily: pd.DataFrame,
    method: Estimate,
    latitude_deg: float | None,
    wind_height_m: float | None,
) -> pd.Series:
    """`daily` has just the columns that the method needs."""
    light = SUNSHINE if SUNSHINE in daily else RADIATION
    warmest, coldest = daily[MAX_TEMPERATURE], daily[MIN_TEMPERATURE]
    if method in _HIGH_BY and (warmest == coldest).all():
        raise InputError.at(
            record.source,
            "there is no column for potential evaporation, and to estimate it takes radiation, "
            "sunshine, or both the maximum and the minimum temperature",
        )
    basis = ["temperatures", *daily.columns[2:]]
    latitude = USUAL_LATITUDE_DEG
    if method != "makkink" or light == SUNSHINE:
        latitude = _latitude(record, latitude_deg)
        basis.append(f"latitude {latitude:g}°")
    day = daily.index.day_of_year.to_numpy()
    top = MJ_PER_WATT_DAY * extraterrestrial_radiation(latitude, day)
    if method == "hargreaves":
        estimate = hargreaves(warmest, coldest, top)
    elif method == "fao56_temperatures":
        estimate = fao56_from_temperatures(warmest, coldest, top, record.elevation_m or 0)
    else:
        solar = MJ_PER_WATT_DAY * daily[light]
        if light == SUNSHINE:  # 35
            sunny = np.minimum(daily[SUNSHINE] / np.maximum(daylength(latitude, day), 1e-6), 1)
            solar = (0.25 + 0.5 * sunny) * top
        estimate = makkink((warmest + coldest) / 2, solar)
    if method == "fao56":
        height = wind_height_m or record.wind_height_m or 2.0
        wind = daily[WIND] * 4.87 / np.log(67.8 * max(height, 0.5) - 5.42)  # 47
        estimate = fao56(warmest, coldest, solar, daily[VAPOUR], wind, top, record.elevation_m or 0)
        basis.append(f"a wind height of {height:g} m")
    estimate = estimate.clip(lower=0)
    record.note(
        f"reference evaporation is estimated by {_TITLES[method]}, from {', '.join(basis)}: "
        f"{estimate.mean():.2f} mm a day."
        + f" In a humid climate it can be high, by {_HIGH_BY.get(method)} % at De Bilt."
        * (method in _HIGH_BY)
    )
    return estimate


def _latitude(record: Record, given: float | None) -> float:
    if given is not None and not -90 <= given <= 90:
        raise InputError(f"the latitude is {given:g} but must be from -90 to 90")
    if given is not None:
        return given
    if record.latitude_deg is not None:
        return record.latitude_deg
    record.note(
        f"the estimate of evaporation needs the latitude, and {USUAL_LATITUDE_DEG:g}°N is assumed",
        weight="warning",
        where=Place(key=("site", "latitude_deg")),
    )
    return USUAL_LATITUDE_DEG
