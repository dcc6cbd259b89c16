import numpy as np
import pandas as pd
import pytest
import xarray as xr

from macropore.errors import InputError
from macropore.focus.chateaudun import chateaudun
from macropore.focus.pec import caveats, pecgw, pecgw_from_daily, periods, qualifies
from macropore.scenario import Substance


def results(years: int, start: str = "1901-01-01") -> xr.Dataset:
    """1 mm a day, a quarter of it in macropores, at 1 µg/L in the first year, 2 in the next..."""
    days = pd.date_range(start, f"{1900 + years}-12-31")
    solute = np.outer(days.year - 1900, [1e-3, 2e-3])
    return xr.Dataset(
        {
            "matrix_water_flow": ("day", np.full(len(days), 0.75)),
            "macropore_water_flow": ("day", np.full(len(days), 0.25)),
            "matrix_solute_flow": (("day", "substance"), 0.9 * solute),
            "macropore_solute_flow": (("day", "substance"), 0.1 * solute),
        },
        {"day": days, "substance": ["a", "b"]},
    )


def daily(water_by_year, solute_by_year):
    days = pd.date_range("1901-01-01 12:00", "1926-12-31 12:00")
    return [pd.Series(np.take(x, days.year - 1901), days) for x in (water_by_year, solute_by_year)]


@pytest.mark.parametrize(("years", "expected"), [(26, 22.5), (46, 38.5), (66, 54.5)])
def test_pecgw_lies_between_periods_16_and_17(years, expected):
    found = pecgw(results(years))
    assert found.dims == ("substance",)
    assert found.values == pytest.approx([expected, 2 * expected], abs=2e-3)


def test_periods_leave_out_the_warm_up():
    table = periods(results(46))
    assert table.period.values.tolist() == list(range(1, 21))
    assert table.first_year.values[[0, -1]].tolist() == [1907, 1945]
    assert table.last_year.values[[0, -1]].tolist() == [1908, 1946]
    assert table.water_mm[0] == 731
    assert table.macropore_water_mm[0] == 731 / 4


def test_periods_are_ranked_and_not_taken_in_order_of_time():
    solute = np.r_[np.full(6, 99.0), np.random.default_rng(1).permutation(20) + 1] / 1000
    assert pecgw_from_daily(*daily(np.ones(26), solute)) == pytest.approx(16.5)


def test_upward_flow_counts_with_its_sign():
    water, solute = daily(np.ones(26), np.full(26, 1e-3))
    water[water.index.month == 7] = -1
    solute[solute.index.month == 7] = 0
    assert pecgw_from_daily(water, solute) == pytest.approx(334 / 303)


@pytest.mark.parametrize(("water", "solute"), [(1, -1), (-1, 1), (0, 1)])
def test_a_negative_or_undefined_concentration_is_zero(water, solute):
    assert pecgw_from_daily(*daily(np.full(26, water), np.full(26, solute))) == 0


@pytest.mark.parametrize("run", [results(25), results(27), results(26, "1901-01-02")])
def test_other_runs_are_refused(run):
    assert not qualifies(run)
    with pytest.raises(InputError, match="26, 46 or 66 whole calendar years"):
        pecgw(run)


def test_gaps_and_missing_values_are_refused():
    water, solute = daily(np.ones(26), np.ones(26))
    with pytest.raises(InputError, match="without gaps"):
        pecgw_from_daily(water.drop(water.index[99]), solute.drop(water.index[99]))
    with pytest.raises(InputError, match="same days"):
        pecgw_from_daily(water, solute[1:])
    solute.iloc[5000] = np.nan
    with pytest.raises(InputError, match="missing values"):
        pecgw_from_daily(water, solute)


def test_a_scenario_qualifies_before_it_is_run():
    bare = chateaudun(years_interval=3)
    sprayed = bare.updated(substances=[Substance(name="bromide", kind="tracer")])
    assert qualifies(sprayed)
    assert qualifies(results(66))
    assert not qualifies(bare)
    assert not qualifies(sprayed.updated(end="1966-12-31T00:00"))


def test_a_pecgw_that_is_not_focuss_says_why():
    def used(every_years):
        doses = [{"day": 100, "dose_g_per_ha": 1000, "every_years": every_years}]
        return [Substance(name="A", koc_l_per_kg=60, dt50_days=20, applications=doses)]

    usual = chateaudun().updated(substances=used(1))
    assert caveats(usual) == []
    assert caveats(chateaudun(years_interval=2).updated(substances=used(2))) == []
    for changed, cause in (
        (usual.updated(substances=used(2)), "A is not applied in 10 of the 20 periods"),
        (usual.updated(bottom={"kind": "no_flow"}), "The base is closed"),
        (usual.replace(leaching_depth_cm=500), "taken at 190 cm"),
    ):
        (caveat,) = caveats(changed)
        assert cause in caveat
