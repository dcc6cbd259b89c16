from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropore.errors import InputError
from macropore.weather.cascade import CHANCES, disaggregate, halve
from macropore.weather.climates import CHATEAUDUN
from macropore.weather.generator import generate


@pytest.fixture(scope="module")
def rain():
    return generate(CHATEAUDUN, date(2000, 1, 1), date(2010, 1, 1)).rain_mm


@pytest.mark.parametrize("region", CHANCES)
def test_each_day_keeps_its_rain(rain, region):
    hourly = disaggregate(rain, region)
    assert (hourly.index == pd.date_range("2000-01-01", "2009-12-31 23:00", freq="h")).all()
    assert hourly.min() == 0
    np.testing.assert_allclose(hourly.resample("D").sum(), rain, rtol=1e-13)


def test_the_seed_decides(rain):
    first = disaggregate(rain, "sweden", seed=5)
    assert first.equals(disaggregate(rain, "sweden", seed=5))
    assert not first.equals(disaggregate(rain, "sweden", seed=6))


@pytest.mark.parametrize(
    ("region", "box", "below", "above"),
    [
        ("sweden", 1, (0.21, 0.61, 0.18), (0.10, 0.29, 0.61)),  # the start of a spell
        ("sweden", 2, (0.34, 0.34, 0.32), (0.13, 0.13, 0.74)),  # enclosed
        ("england", 3, (0.40, 0.15, 0.45), (0.22, 0.03, 0.75)),  # the end
        ("brazil", 5, (0.40, 0.44, 0.16), (0.28, 0.28, 0.44)),  # isolated
    ],
)
def test_boxes_divide_with_the_chances_of_their_class(region, box, below, above):
    spell = np.array([0, 1, 1, 1, 0, 1.0])
    boxes = np.tile(np.append(spell, 3 * spell), 10_000)
    wet = halve(boxes, region, "test").reshape(-1, 12, 2) > 0
    for position, expected in ((box, below), (box + 6, above)):
        first, second = wet[:, position].T
        found = [np.mean(first & ~second), np.mean(second & ~first), np.mean(first & second)]
        assert found == pytest.approx(expected, abs=0.015)


def test_english_rain_lasts_longest(rain):
    wet_hours = {region: (disaggregate(rain, region) > 0).sum() for region in CHANCES}
    assert wet_hours["england"] > 1.5 * max(wet_hours["sweden"], wet_hours["brazil"])


def test_a_dry_day_stamped_at_noon_gives_24_dry_hours_from_midnight():
    hourly = disaggregate(pd.Series([0.0], pd.to_datetime(["1987-01-01 12:00"])), "brazil")
    assert hourly.index[0] == pd.Timestamp("1987-01-01")
    assert hourly.tolist() == [0] * 24


@pytest.mark.parametrize(
    ("spoil", "region", "message"),
    [
        (lambda r: r, "wales", "one of sweden, england, brazil"),
        (lambda r: r.drop(r.index[3]), "sweden", "2000-01-04: .* no value"),
        (lambda r: r.mask(r.index == "2000-02-01"), "sweden", "2000-02-01: the rain is nan"),
        (lambda r: r - 999, "sweden", "must be 0 or more"),
        (lambda r: r.resample("h").ffill(), "sweden", "one row a day"),
        (lambda r: r.iloc[:0], "sweden", "at least one row"),
    ],
)
def test_unusable_rain_is_refused(rain, spoil, region, message):
    with pytest.raises(InputError, match=message):
        disaggregate(spoil(rain), region)
