import numpy as np
import pandas as pd
import pytest
import xarray as xr

from macropore.focus.pec import pecgw
from macropore.simulation import leachate


def flows(start, end, water, ug_per_l):
    """`water` and `ug_per_l` are functions of the days."""
    days = pd.date_range(start, end, inclusive="left")
    mm = water(days) + np.zeros(len(days))
    solute = (mm * ug_per_l(days) / 1000)[:, None]
    variables = {
        "matrix_water_flow": ("day", mm),
        "macropore_water_flow": ("day", 0 * mm),
        "matrix_solute_flow": (("day", "substance"), solute),
        "macropore_solute_flow": (("day", "substance"), 0 * solute),
    }
    return xr.Dataset(variables, {"day": days, "substance": ["P"]})


def test_clean_water_that_rises_does_not_concentrate_the_leachate():
    results = flows(
        "2001",
        "2002",
        lambda days: np.where(days.month <= 6, 1, -0.9),
        lambda days: np.where(days.month <= 6, 3.4, 0),
    )
    assert leachate.by_period(results, np.array([0])).item() == pytest.approx(3.4)
    assert leachate.net_share(results) == pytest.approx(1 - 0.9 * 184 / 181)


@pytest.mark.parametrize(
    ("start", "end", "years", "expected"),
    [
        ("2001-03", "2002-09", [], None),
        ("2000-07", "2002-02", [2001], 1),
        ("2001", "2016-06", range(2006, 2016), 13.5),
    ],
)
def test_the_percentile_is_of_whole_years_after_a_warm_up(start, end, years, expected):
    results = flows(start, end, lambda days: 1, lambda days: days.year.to_numpy() - 2000)
    used, values = leachate.yearly_percentile(results)
    assert list(used) == list(years)
    assert values is None if expected is None else values.item() == pytest.approx(expected)


def test_without_upward_flow_the_percentile_of_26_years_is_pecgw():
    by_year = np.random.default_rng(1).lognormal(size=26)
    results = flows("1901", "1927", lambda days: 1, lambda days: by_year[days.year - 1901])
    assert leachate.yearly_percentile(results)[1] == pytest.approx(pecgw(results).values)
