import numpy as np
import pandas as pd
import pytest

from macropore.focus.sites.catalogue import FOCUS_SITES, SITES
from macropore.focus.sites.crop_water import crop_factors, irrigation_mm

DAYS = pd.date_range("1901-01-01", "1902-12-31")


def factors(site, crop, *days):
    return crop_factors(SITES[site].crops[crop], DAYS)[np.array(days) - 1].tolist()


def irrigation(site, crop, rain=0.0, demand=4.0):
    given = irrigation_mm(SITES[site].crops[crop], pd.Series(rain, DAYS), pd.Series(demand, DAYS))
    return pd.Series(given["1902"].to_numpy(), range(1, 366)).loc[lambda x: x > 0]


def test_crop_factors_follow_the_seasons():
    assert factors("Châteaudun", "Cereals, winter", 1, 150, 151, 170) == [1.05, 1.05, 1.1, 1.1]
    assert factors("Châteaudun", "Cereals, winter", 171, 195, 196, 299) == [0.7, 0.7, 1, 1.05]
    assert factors("Châteaudun", "Vines", 90, 91, 212, 225, 305) == [1, 0.875, 0.75, 0.65, 1]
    assert factors("Châteaudun", "Vegetables, root", 110, 121, 151, 222) == [1.05, 0.9, 1, 1.05]
    assert factors("Porto", "Citrus", 1, 180) == [0.6, 0.6]
    # These onions senesce before their greatest leaf area.
    assert factors("Thiva", "Vegetables, bulb", 140, 141, 170, 181) == [0.975, 0.85, 0.85, 1]


def test_the_soil_is_bare_on_the_day_of_every_harvest():
    for crop in (crop for site in FOCUS_SITES for crop in site.crops.values()):
        for season in crop.seasons:
            assert factors(crop.site, crop.name, season.harvest_day) == [1]


def test_irrigation_is_weekly_until_senescence_and_limited_by_the_roots():
    given = irrigation("Châteaudun", "Potatoes", demand=20.0)
    assert given.index.tolist() == list(range(136, 214, 7))
    # On day 135 the roots are 15/46 of 600 mm deep, in soil that holds 12.1 % for them.
    assert given[136] == pytest.approx(600 * 15 / 46 * 0.121)
    assert given[213] == pytest.approx(250 * 0.121 + 350 * 0.137)


def test_a_deficit_under_15_mm_waits_for_the_next_week():
    """The soil loses 1.5 mm a day. The rain that falls on the day of irrigation drains away."""
    given = irrigation("Châteaudun", "Grass/alfalfa", rain=1.0, demand=2.5).iloc[1:]
    assert set(np.diff(given.index)) == {14}
    assert given.to_numpy() == pytest.approx(14 * 1.5 + 1)
    assert irrigation("Châteaudun", "Grass/alfalfa", rain=3.0, demand=2.5).empty


def test_a_crop_that_stands_over_new_year_is_irrigated_on_both_sides_of_it():
    days = irrigation("Sevilla", "Strawberries").index
    assert days.min() < 10
    assert days.max() > 355
    assert not any(213 <= day < 334 for day in days)
