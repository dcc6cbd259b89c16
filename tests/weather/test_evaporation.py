from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore.errors import InputError, InputWarning
from macropore.formats.weather.reading import frame_record, read_record
from macropore.notes import collecting
from macropore.weather.evaporation import with_evaporation

DAY = datetime(2001, 7, 6), datetime(2001, 7, 7)
# Example 18 of FAO-56: Brussels, at 50°48' N and 100 m, with wind measured at 10 m.
BRUSSELS = {"tmax": 21.5, "tmin": 12.3, "sunshine": 9.25, "vapour": 1.409, "wind (km/h)": 10}


def estimate(columns, **settings):
    record = frame_record(pd.DataFrame(columns, pd.DatetimeIndex(DAY[:1])))
    record.elevation_m = 100
    with collecting() as notes:
        daily = with_evaporation(record, *DAY, wind_height_m=10, **settings)
    return daily["evaporation_mm"].item(), " ".join(notes)


def test_the_worked_example_of_fao56():
    value, said = estimate(BRUSSELS, latitude_deg=50.8)
    assert value == pytest.approx(3.88, abs=0.02)
    assert "FAO-56" in said


def test_the_method_follows_from_the_columns():
    # With 41.09 MJ/m² above the atmosphere: 0.0023 × 34.7 × √9.2 × 0.408 × 41.09.
    value, said = estimate({"tmax": 21.5, "tmin": 12.3}, method="hargreaves", latitude_deg=50.8)
    assert (value, "Hargreaves" in said) == (pytest.approx(4.06, abs=0.01), True)
    assert "Makkink" in estimate(BRUSSELS | {"wind (km/h)": np.nan}, latitude_deg=50.8)[1]
    assert estimate(BRUSSELS | {"pet": 1.5}) == (1.5, "")
    assert "Makkink" in estimate(BRUSSELS | {"pet": 1.5}, method="makkink", latitude_deg=50.8)[1]


def test_temperatures_alone_follow_fao56s_rules_for_missing_data():
    # 0.16 × √9.2 × 41.09 MJ/m²; saturation at 12.3 °C; and the wind at 10 m that is 2 m/s at 2 m.
    assumed = {"radiation (MJ/m2)": 19.94, "vapour": 1.431, "wind": 2.674}
    temperatures = {"tmax": 21.5, "tmin": 12.3}
    value, said = estimate(temperatures, latitude_deg=50.8)
    assert value == pytest.approx(estimate(temperatures | assumed, latitude_deg=50.8)[0], abs=0.01)
    assert "missing data" in said


def test_what_is_lacking_is_said():
    with pytest.warns(InputWarning, match="50°N is assumed"):
        estimate({"tmax": 21.5, "tmin": 12.3})
    with pytest.raises(InputError, match="both the maximum and the minimum"):
        estimate({"tmean": 15})


@needs_reference
@pytest.mark.parametrize(
    ("method", "ratio", "error_mm"),
    [
        ("makkink", 1.0, 0.05),
        ("fao56", 1.10, 0.4),
        ("fao56_temperatures", 1.22, 0.65),
        ("hargreaves", 1.30, 0.8),
    ],
)
def test_against_knmis_own_values_at_de_bilt(method, ratio, error_mm):
    record = read_record(REFERENCE / "weather/etmgeg_260.txt")
    own = with_evaporation(record, *record.period)["evaporation_mm"]
    ours = with_evaporation(record, *record.period, 0, method, 52.1)["evaporation_mm"]
    assert ours.sum() / own.sum() == pytest.approx(ratio, abs=0.01)
    assert np.sqrt(((ours - own) ** 2).mean()) < error_mm


@needs_reference
def test_against_pelmos_values_at_the_focus_sites():
    errors = {"fao56_temperatures": [], "hargreaves": []}
    for site in "CHJKNOPST":
        record = read_record(REFERENCE / "focus-sites/pelmo", site=site)
        for method, found in errors.items():
            ours = with_evaporation(record, *record.period, 0, method)["evaporation_mm"]
            found.append(100 * (ours.sum() / record.frame["evaporation_mm"].sum() - 1))
    for found, expected in zip(errors.values(), ([-17, -3, 14], [-12, 4, 22]), strict=True):
        assert [min(found), np.mean(found), max(found)] == pytest.approx(expected, abs=0.6)
