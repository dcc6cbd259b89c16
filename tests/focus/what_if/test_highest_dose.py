"""The search itself, on formulas in place of simulations."""

import math

import pytest

from macropore.focus.table.reading import read_rows
from macropore.focus.what_if.highest_dose import MOST_ROUNDS, Search

ROW = {"name": "P", "crop": "maize", "kfoc": 1, "dt50": 1, "g_as_per_ha": "1234.5|400"}
ROW |= {"app_j_day": "100|130"}


def searched(pec_at):
    search = Search(read_rows([ROW]), [pec_at(1234.5)])
    for rounds in range(MOST_ROUNDS):
        if not (doses := search.next_doses()):
            return search, rounds
        search.tried |= {dose: [pec_at(dose)] for dose in doses}
    raise AssertionError("the search did not end")


@pytest.mark.parametrize("power", [0.8, 1, 1.3, 4])
@pytest.mark.parametrize("threshold", [0.37, 42, 1234, 1240, 9000])
def test_a_power_law_is_found_in_a_few_rounds(power, threshold):
    search, rounds = searched(lambda dose: 0.1 * (dose / threshold) ** power)
    first, second = search.records()
    assert threshold / 1.02 <= first["highest_g_per_ha"] < threshold
    assert second["highest_g_per_ha"] == pytest.approx(first["highest_g_per_ha"] / 3.086, rel=0.006)
    assert search.tried[first["highest_g_per_ha"]] == [first["pec_ug_per_l"]]
    assert first["outcome"] == "found"
    assert rounds <= 5


def test_a_step_from_nothing_is_found_too():
    search, _ = searched(lambda dose: 5.0 * (dose >= 77))
    assert 77 / 1.02 <= search.records()[0]["highest_g_per_ha"] < 77


def test_no_dose_above_one_that_failed_is_reported():
    search = Search(read_rows([ROW]), [0.05])
    search.tried |= {500: [0.11], 495: [0.09]}
    assert search.records()[0]["highest_g_per_ha"] == 495


def test_the_ends_of_the_range_are_named():
    [harmless, _], [hopeless, _] = (searched(lambda _, pec=pec: pec)[0].records() for pec in (0, 3))
    assert (harmless["outcome"], harmless["highest_g_per_ha"]) == ("at least", 1e5)
    assert hopeless["outcome"] == "none"
    assert math.isnan(hopeless["highest_g_per_ha"])
