"""The weather of an estimated scenario, with the period and the site that follow from it."""

from datetime import datetime
from typing import Any

import numpy as np

from macropore.errors import InputError
from macropore.formats.weather.columns import MAX_TEMPERATURE, MIN_TEMPERATURE
from macropore.formats.weather.reading import read_record
from macropore.scenario import Weather

FIRST_GENERATED_YEAR = 2001
GENERATED_YEARS = 26


def weather_parts(
    weather: Weather, years: int | None = None, first_year: int | None = None
) -> dict[str, Any]:
    """A scenario's weather, start, end and site. By default a file gives all its whole years."""
    if weather.climate:
        first = first_year or FIRST_GENERATED_YEAR
        start, end = datetime(first, 1, 1), datetime(first + (years or GENERATED_YEARS), 1, 1)
        monthly = np.array(weather.climate.temperature_c)
    elif weather.met_file:
        record = read_record(weather.met_file, weather.columns, weather.date_order)
        begins, ends = record.period
        first = first_year or begins.year + (begins > datetime(begins.year, 1, 1))
        last = first + years if years else ends.year
        if last <= first:
            raise InputError.at(weather.met_file, f"the weather has no whole year from {first} on")
        start, end = datetime(first, 1, 1), datetime(last, 1, 1)
        daily = record.daily([MAX_TEMPERATURE, MIN_TEMPERATURE], start, end, weather.fill_gaps_days)
        monthly = daily.mean(axis=1).groupby(daily.index.month).mean().to_numpy()
    else:
        raise InputError("the weather needs a met_file, or a climate")
    site = {
        "mean_temperature_c": round(float(monthly.mean()), 1),
        "temperature_amplitude_c": round(float(np.ptp(monthly)) / 2, 1),
    }
    return {"weather": weather, "start": start, "end": end, "site": site}
