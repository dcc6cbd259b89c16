from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore.errors import InputError
from macropore.weather.climates import CHATEAUDUN, CLIMATES, find_location, nearest_location
from macropore.weather.draws import uniform_draws
from macropore.weather.fitting import fit_climate
from macropore.weather.generator import generate


@pytest.fixture(scope="module")
def millennium():
    return generate(CHATEAUDUN, date(1001, 1, 1), date(2001, 1, 1))


def anomaly(series):
    return series - series.groupby(series.index.month).transform("mean")


def variation(daily):
    """What the generator's constants stand for, in any series."""
    wet = daily.rain_mm > 0.099
    amounts = daily.rain_mm[wet]
    temperature = anomaly(daily.max_temperature_c + daily.min_temperature_c) / 2
    return {
        "wet persistence": anomaly(wet.astype(float)).autocorr(),
        "spread of amounts": (amounts / (amounts - anomaly(amounts))).std(),
        "wettest day of the year": amounts.groupby(amounts.index.year).max().mean(),
        "temperature deviation": temperature.std(),
        "temperature persistence": temperature.autocorr(),
    }


def test_a_long_run_reproduces_the_monthly_statistics(millennium):
    fitted = fit_climate(millennium)
    assert fitted.rain_mm == pytest.approx(CHATEAUDUN.rain_mm, rel=0.05)
    assert sum(fitted.rain_mm) == pytest.approx(sum(CHATEAUDUN.rain_mm), rel=0.01)
    assert fitted.wet_days == pytest.approx(CHATEAUDUN.wet_days, abs=0.4)
    assert fitted.temperature_c == pytest.approx(CHATEAUDUN.temperature_c, abs=0.21)
    assert fitted.temperature_range_c == pytest.approx(CHATEAUDUN.temperature_range_c, abs=0.11)
    assert fitted.evaporation_mm == pytest.approx(CHATEAUDUN.evaporation_mm, rel=0.01)


def test_days_are_persistent_and_amounts_skewed(millennium):
    found = variation(millennium)
    assert found["wet persistence"] == pytest.approx(0.38, abs=0.01)
    assert found["spread of amounts"] == pytest.approx(1.23, abs=0.03)
    assert found["temperature deviation"] == pytest.approx(3.5, abs=0.15)
    assert found["temperature persistence"] == pytest.approx(0.8, abs=0.02)


def test_wet_days_evaporate_less(millennium):
    july = millennium[millennium.index.month == 7]
    dry, wet = july.evaporation_mm.groupby(july.rain_mm > 0).mean()
    assert wet / dry == pytest.approx(0.77, abs=0.01)


def test_every_day_is_possible_weather(millennium):
    assert len(millennium) == 365_243
    assert (millennium.max_temperature_c > millennium.min_temperature_c).all()
    assert millennium.evaporation_mm.between(0, 8).all()
    assert ((millennium.rain_mm == 0) | (millennium.rain_mm >= 0.1)).all()


@pytest.mark.parametrize(
    ("start", "end"),
    [(date(1901, 1, 1), date(1927, 1, 1)), (date(1912, 2, 28), date(1912, 3, 2))],
)
def test_a_date_has_the_same_weather_in_any_period(millennium, start, end):
    part = generate(CHATEAUDUN, start, end)
    assert len(part) == (end - start).days
    pd.testing.assert_frame_equal(part, millennium.loc[part.index], check_exact=True)


def test_a_seed_keeps_its_weather():
    """Saved scenarios rely on these numbers; they must not change in any later version."""
    assert uniform_draws("weather 1 1901", 2).tolist() == [0.43156711072088383, 0.607314755512386]
    daily = generate(CHATEAUDUN, date(1901, 1, 1), date(1927, 1, 1))
    assert daily.sum().tolist() == pytest.approx(
        [17703.72, 145589.1, 65657.35, 20013.639], abs=1e-6
    )


def test_another_seed_gives_other_weather():
    one, other = (
        generate(CHATEAUDUN.updated(seed=seed), date(2000, 1, 1), date(2010, 1, 1)).rain_mm
        for seed in (1, 2)
    )
    assert abs(one.corr(other)) < 0.05


def test_a_day_that_is_only_partly_in_the_period_is_included():
    daily = generate(CHATEAUDUN, datetime(1987, 1, 1, 12), datetime(1987, 1, 3, 12))
    assert daily.index.tolist() == list(pd.date_range("1987-01-01", "1987-01-03"))


def test_a_dry_month_is_dry_even_after_one_of_daily_rain():
    monsoon = CHATEAUDUN.updated(
        rain_mm=(300, 0) * 6, wet_days=(30, 0) * 6, evaporation_mm=(0, 0, 0, 100) * 3
    )
    daily = generate(monsoon, date(2000, 1, 1), date(2020, 1, 1))
    assert (daily.rain_mm[daily.index.month % 2 == 0] == 0).all()
    assert (daily.rain_mm[daily.index.month == 9] > 0).all()
    assert (daily.evaporation_mm[daily.index.month % 4 != 0] == 0).all()
    assert daily.notna().all(axis=None)


@pytest.mark.parametrize(
    ("rain", "wet_days", "cause"),
    [(50, 30, "fewer days"), (50, 0, "no wet_days"), (0, 3, "exceed rain_mm")],
)
def test_impossible_statistics_are_refused(rain, wet_days, cause):
    with pytest.raises(InputError, match=f"wet_days 2: .*{cause}"):
        climate = CHATEAUDUN.updated(
            rain_mm=(50, rain, *[50] * 10), wet_days=(10, wet_days, *[10] * 10)
        )
        generate(climate, date(2000, 1, 1), date(2001, 1, 1))


def test_a_period_that_ends_first_is_refused():
    with pytest.raises(InputError, match="before it starts"):
        generate(CHATEAUDUN, date(2000, 1, 1), date(2000, 1, 1))


@pytest.fixture(scope="module")
def focus_weather():
    files = [REFERENCE / "chateaudun" / "pelmo" / f"C_{year:02}.cli" for year in range(7, 27)]
    rows = np.vstack([np.loadtxt(file, skiprows=1, encoding="latin-1") for file in files])
    columns = {
        "rain_mm": 10 * rows[:, 3],
        "max_temperature_c": rows[:, 6] + rows[:, 7] / 2,
        "min_temperature_c": rows[:, 6] - rows[:, 7] / 2,
        "evaporation_mm": 10 * rows[:, 4],
    }
    return pd.DataFrame(columns, pd.date_range("1907-01-01", "1926-12-31"))


@needs_reference
def test_chateaudun_is_the_focus_weather_rounded(focus_weather):
    fitted = fit_climate(focus_weather)
    for name in ("rain_mm", "wet_days", "evaporation_mm"):
        assert getattr(CHATEAUDUN, name) == pytest.approx(getattr(fitted, name), abs=0.51)
    for name in ("temperature_c", "temperature_range_c"):
        assert getattr(CHATEAUDUN, name) == pytest.approx(getattr(fitted, name), abs=0.01)


@needs_reference
def test_days_vary_as_in_the_focus_weather(focus_weather, millennium):
    assert variation(millennium) == pytest.approx(variation(focus_weather), rel=0.1)


@pytest.mark.parametrize("name", CLIMATES)
def test_a_built_in_climate_has_its_wet_and_dry_years(name):
    climate = CLIMATES[name].updated(seed=7)
    daily = generate(climate, date(1907, 1, 1), date(1927, 1, 1))
    rain = daily["rain_mm"]
    yearly = rain.groupby(rain.index.year).sum()
    assert yearly.std() == pytest.approx(climate.yearly_rain_deviation_mm, rel=0.03)
    monthly = rain.groupby(rain.index.month).sum() / 20
    assert monthly.tolist() == pytest.approx(climate.rain_mm, abs=0.05)
    assert rain[rain > 0].min() >= 0.1
    fitted = fit_climate(daily)
    spreads = (sum(x.monthly_rain_deviation_mm) for x in (fitted, climate))
    assert next(spreads) == pytest.approx(next(spreads), rel=0.25)
    assert fitted.yearly_rain_deviation_mm == pytest.approx(yearly.std(), abs=2)
    assert fitted.temperature_deviation_c == pytest.approx(climate.temperature_deviation_c, abs=0.3)


def test_wet_and_dry_years_do_not_depend_on_the_period_asked_for():
    long = generate(CLIMATES["Porto"], date(1901, 1, 1), date(1950, 1, 1))
    assert generate(CLIMATES["Porto"], date(1927, 1, 1), date(1927, 3, 1)).equals(
        long["1927-01-01":"1927-02-28"]
    )


@pytest.mark.parametrize("year", [1, 9980])
def test_wet_and_dry_years_suit_a_desert_in_any_year(year):
    rain, wet_days = (2,) + (0,) * 11, (0.3,) + (0,) * 11
    desert = CHATEAUDUN.updated(rain_mm=rain, wet_days=wet_days, yearly_rain_deviation_mm=2)
    daily = generate(desert, date(year, 1, 1), date(year + 3, 1, 1))
    assert daily["rain_mm"].between(0, 40).all()
    with pytest.raises(InputError, match="yearly_rain_deviation_mm: it exceeds"):
        generate(desert.updated(yearly_rain_deviation_mm=3), date(2001, 1, 1), date(2002, 1, 1))


def test_a_climate_is_found_by_name_or_by_place():
    assert find_location(" kremsmuenster").climate is CLIMATES["Kremsmünster"]
    assert nearest_location(59.3, 18.1).name == "Jokioinen"
    for unclear in ("", "P", "Paris"):
        with pytest.raises(InputError, match="built in: Châteaudun"):
            find_location(unclear)


def test_years_differ_in_evaporation_and_heavy_rain_comes_in_spells():
    climate = find_location("Hamburg").climate
    daily = generate(climate, date(1907, 1, 1), date(2107, 1, 1))
    years = daily.groupby(daily.index.year).sum()
    assert years.evaporation_mm.mean() == pytest.approx(sum(climate.evaporation_mm), rel=0.01)
    deviation = climate.yearly_evaporation_deviation_mm
    assert years.evaporation_mm.std() == pytest.approx(deviation, rel=0.15)
    assert -0.5 < years.evaporation_mm.corr(years.rain_mm) < -0.1
    wet = daily.rain_mm.where(daily.rain_mm > 0)
    assert 0.15 < wet.autocorr() < 0.35
