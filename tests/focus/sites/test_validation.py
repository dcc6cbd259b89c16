"""A quick part of validation/focus_sites.py."""

import pytest
from reference import needs_reference

from validation import focus_sites

pytestmark = needs_reference


def test_potatoes_and_cereals_on_pelmo_s_weather_give_macro_s_results():
    figures = focus_sites.irrigation() + focus_sites.crops()
    assert [figure for figure in figures if not figure.holds] == []


def test_jokioinen_without_macropores_is_near_pelmo():
    found = focus_sites.against_pelmo("Jokioinen", focus_sites.pelmo_substances()[::8])
    assert found["count"] >= 4
    assert found["median"] == pytest.approx(1.3, abs=0.4)


def test_generated_weather_leaches_as_real_weather_does():
    # The ratio of the medians, which rests on one or two substances, misses this factor here.
    count, _, ratio = focus_sites.generated_over_real(
        "Hamburg", focus_sites.pelmo_substances()[::8]
    )
    assert count >= 4
    assert 1 / 1.5 < ratio < 1.5
