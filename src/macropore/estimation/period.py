"""The weather of an estimated scenario, with the period and the site that follow from it."""

import os
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.files import PathLike
from macropore.formats.weather import columns
from macropore.formats.weather.reading import met_record, read_record
from macropore.formats.weather.record import Record
from macropore.inputs.drivers import read_drivers
from macropore.notes import collecting, tell, warn
from macropore.scenario import Climate, Scenario, Weather
from macropore.simulation.drivers import Drivers
from macropore.simulation.vegetation import crop_by_day, evaporative_demand
from macropore.weather.climates import CHATEAUDUN, CLIMATES, Location, find_location

FIRST_GENERATED_YEAR = 2001
GENERATED_YEARS = 26
DAY, YEAR = timedelta(days=1), timedelta(days=365)
WINTER_MONTHS = (10, 11, 12, 1, 2, 3)
LEAST_WINTER_DAYS = 90

_TEMPERATURES = [columns.MAX_TEMPERATURE, columns.MIN_TEMPERATURE]
_PENMAN_MONTEITH = {columns.RADIATION, columns.VAPOUR, columns.WIND}


def weather_of(
    given: PathLike | Mapping[str, Any] | Weather,
    rain: PathLike | None,
    start: datetime | None,
    end: datetime | None,
) -> Weather:
    """What is not stated follows the files: hourly rain, and where evaporation comes from."""
    if isinstance(given, Weather):
        given = {name: getattr(given, name) for name in given.model_fields_set}
    elif isinstance(given, str | os.PathLike):
        given = {"met_file": str(Path(given).absolute())}
    stated = {**given, **({"rain_file": str(Path(rain).absolute())} if rain else {})}
    weather = Weather.from_dict(stated, Place(key=("weather",)))
    if not weather.met_file:
        return weather
    with collecting(keep=True):  # The period's reading tells of all this.
        met, wet = _records(weather)
    found: dict[str, Any] = {"hourly_rain": wet.hours == 1}
    first, last = _whole_days(met, wet)
    period = start or first, end or last, weather.fill_gaps_days
    wanting = columns.EVAPORATION not in met.frame and not weather.evaporation_estimate
    if wanting and all(met.is_complete(name, *period) for name in _PENMAN_MONTEITH):
        found["evaporation"] = "penman_monteith"
    return Weather.from_dict(found | stated)


def location_called(name: str) -> Location:
    try:
        return find_location(name)
    except InputError as error:
        raise InputError.at(Place(key=("climate",)), error.problems[0].cause) from None


def tell_of_climate(climate: Climate | None) -> None:
    if climate == CHATEAUDUN:
        others = ", ".join(name for name in CLIMATES if name != "Châteaudun")
        text = f"Châteaudun, wherever the soil lies. Also on offer as a climate: {others}."
        tell(None, f"The weather is generated from the climate of {text}")
    for name in (name for name, each in CLIMATES.items() if each == climate):
        tell(None, f"The weather is generated from the climate of the FOCUS site {name}.")


def _records(weather: Weather) -> tuple[Record, Record]:
    """The record with the temperatures, and the one with the rain."""
    if not weather.met_file:
        raise InputError.at(Place(key=("weather",)), "it needs a met_file, or a climate")
    met = met_record(weather)
    read_apart = weather.rain_columns or weather.rain_sheet
    if not weather.rain_file or (weather.rain_file == weather.met_file and not read_apart):
        return met, met
    return met, read_record(
        weather.rain_file,
        weather.rain_columns,
        weather.date_order,
        weather.rain_sheet,
        weather.site,
    )


def _whole_days(*records: Record) -> tuple[datetime, datetime]:
    """The time that all of them cover."""
    firsts, lasts = [], []
    for record in records:
        first, last = record.period
        if record.hours == 1:
            first = record.frame.index.min().floor("h").ceil("D")
            last = (record.frame.index.max() + timedelta(hours=1)).floor("D")
        firsts.append(pd.Timestamp(first).to_pydatetime())
        lasts.append(pd.Timestamp(last).to_pydatetime())
    return max(firsts), min(lasts)


def period_parts(weather: Weather, start: datetime | None, end: datetime | None) -> dict[str, Any]:
    """A scenario's weather, start, end and site. By default, all the time in the files."""
    if weather.climate:
        start = start or datetime(end.year - GENERATED_YEARS if end else FIRST_GENERATED_YEAR, 1, 1)
        end = end or datetime(start.year + GENERATED_YEARS, 1, 1)
        site = _temperature_wave(np.array(weather.climate.temperature_c))
        return {"weather": weather, "start": start, "end": end, "site": site}
    met, wet = _records(weather)
    first, last = _whole_days(met, wet)
    if not (start and end):
        start, end = start or first, end or last
        tell(None, f"The run takes the weather from {start:%Y-%m-%d} to {end - DAY:%Y-%m-%d}.")
    if end <= start:
        cause = (
            f"the weather, from {first:%Y-%m-%d} to {last - DAY:%Y-%m-%d}, has no day of the run"
        )
        raise InputError.at(weather.met_file, cause)
    return {
        "weather": weather,
        "start": start,
        "end": end,
        "site": site_of(met, weather, start, end),
    }


def weather_parts(
    weather: Weather, years: int | None = None, first_year: int | None = None
) -> dict[str, Any]:
    """As `period_parts`, for whole calendar years. By default a file gives all that it has."""
    if weather.climate:
        first = first_year or FIRST_GENERATED_YEAR
        stop = first + (years or GENERATED_YEARS)
        return period_parts(weather, datetime(first, 1, 1), datetime(stop, 1, 1))
    records = _records(weather)
    start, end = whole_years(records, years, first_year)
    site = site_of(records[0], weather, start, end)
    return {"weather": weather, "start": start, "end": end, "site": site}


def whole_years(
    records: Sequence[Record], years: int | None, first_year: int | None
) -> tuple[datetime, datetime]:
    """The start and the end of a run in this weather."""
    met = records[0]
    begins, ends = _whole_days(*records)
    first = first_year or begins.year + (begins > datetime(begins.year, 1, 1))
    stop = first + years if years else ends.year
    if stop <= first:
        raise InputError.at(met.source, f"the weather has no whole year from {first} on")
    start, end = datetime(first, 1, 1), datetime(stop, 1, 1)
    if (start, end) != (begins, ends):
        tell(
            Path(met.source).name,
            f"Of the weather from {begins:%Y-%m-%d} to {ends - DAY:%Y-%m-%d}, "
            f"the whole years {first} to {stop - 1} are used.",
            "omission",
        )
    return start, end


def site_of(met: Record, weather: Weather, start: datetime, end: datetime) -> dict[str, float]:
    in_file = {"wind_height_m": met.wind_height_m, "latitude_deg": met.latitude_deg}
    site = {name: value for name, value in in_file.items() if value is not None}
    daily = met.daily(_TEMPERATURES, start, end, weather.fill_gaps_days)
    if end - start < YEAR:
        first, last = met.period
        if last - first < YEAR:
            text = "ANNTAV and ANNAMP are defaults, for want of a whole year of weather"
            warn(Path(met.source).name, text, "assumption")
            return site
        daily = met.frame[_TEMPERATURES]
    monthly = daily.mean(axis=1).groupby(pd.DatetimeIndex(daily.index).month).mean().dropna()
    return site | _temperature_wave(monthly.to_numpy())


def _temperature_wave(monthly: np.ndarray) -> dict[str, float]:
    return {
        "mean_temperature_c": round(float(monthly.mean()), 1),
        "temperature_amplitude_c": round(float(np.ptp(monthly)) / 2, 1),
    }


def winter_excess(scenario: Scenario, drivers: Drivers | None = None) -> float:
    """FOOTPRINT's R in mm/day: rain less potential evaporation in the winter half of the year."""
    with collecting(keep=True):
        drivers = drivers or read_drivers(scenario)
    daily, hourly = drivers.daily, drivers.hourly_rain_mm
    days = pd.DatetimeIndex(daily.index)
    rain = daily[columns.RAIN] if hourly is None else hourly.resample("D").sum().reindex(days)
    demand = evaporative_demand(scenario, daily, crop_by_day(scenario, days))
    winter = days.month.isin(WINTER_MONTHS) != (scenario.site.latitude_deg < 0)
    excess = (rain - 24 * (demand.transpiration + demand.evaporation))[winter]
    if len(excess) < LEAST_WINTER_DAYS or not 0.01 < excess.mean() <= 20:
        raise InputError.at(
            Place(key=("climate_zone",)),
            "the weather has too little winter, or too dry a one, to give the excess rain; "
            "give a climate_zone or excess_rain_mm_per_day",
        )
    return round(float(excess.mean()), 2)
