from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropore.errors import InputError, InputWarning
from macropore.weather.fitting import fit_climate
from macropore.weather.generator import generate


@pytest.fixture
def daily():
    """Twelve years with 6 mm on the 1st and the 2nd of each month."""
    days = pd.date_range("2001-01-01", "2012-12-31")
    columns = {
        "rain_mm": np.where(days.day <= 2, 6.0, 0),
        "max_temperature_c": days.month + 4.0,
        "min_temperature_c": days.month - 4.0,
        "evaporation_mm": 2.0,
    }
    return pd.DataFrame(columns, days)


def test_the_statistics_are_monthly_means(daily):
    climate = fit_climate(daily, seed=7)
    assert climate.seed == 7
    assert climate.rain_mm == (12,) * 12
    assert climate.wet_days == (2,) * 12
    assert climate.temperature_c == tuple(range(1, 13))
    assert climate.temperature_range_c == (8,) * 12
    assert climate.evaporation_mm[:4] == (62, 56.5, 62, 60)


def test_missing_days_are_not_taken_for_dry_ones(daily):
    holed = daily.drop(daily.loc["2003"].index)
    holed.loc["2005-03", "rain_mm"] = np.nan
    assert fit_climate(holed).rain_mm == (12,) * 12
    assert fit_climate(holed).wet_days == (2,) * 12


def test_months_of_traces_and_of_no_rain_can_be_generated(daily):
    daily.loc[daily.index.month == 7, "rain_mm"] = 0.01
    daily.loc[daily.index.month == 8, "rain_mm"] = 0
    climate = fit_climate(daily)
    assert climate.rain_mm[6:8] == (0.3, 0)
    assert generate(climate, date(2001, 8, 1), date(2001, 9, 1)).rain_mm.sum() == 0


def test_a_short_series_gets_a_warning(daily):
    with pytest.warns(InputWarning, match=r"rests on 2\.0 years"):
        fit_climate(daily.loc[:"2002"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.loc[:"2001-10"], "month 11 has 0 days"),
        (lambda d: d.rename(columns={"rain_mm": "rain"}), "needs the column rain_mm.*mean rain"),
        (lambda d: d.assign(rain_mm=-999), "2001-01-01: rain_mm is -999"),
        (lambda d: d.assign(min_temperature_c=30), "maximum less the minimum"),
        (lambda d: d.iloc[[0, 0, 1]], "one row a day"),
        (lambda d: d.reset_index(), "a date as the index"),
        (lambda d: d.assign(max_temperature_c=290, min_temperature_c=280), "temperature_c"),
    ],
)
def test_an_unusable_series_is_refused(daily, spoil, message):
    with pytest.raises(InputError, match=message):
        fit_climate(spoil(daily))
