"""Hydrology, crops and solutes, against DL21's Tables 4 to 8."""

import math
from datetime import date, datetime, timedelta

import pytest
from estimation.soils import loam, one, row
from pytest import approx

from macropore import InputError, InputWarning
from macropore.estimation.hydrology import design_recharge, hooghoudt_spacing
from macropore.formats.tables.table import write_table
from macropore.weather import CHATEAUDUN, generate

OVER_ROCK = [row("Ap", 0, 25), row("B", 25, 80), row("C", 80, 140), row("R", 140, 200)]


@pytest.mark.parametrize(
    ("letters", "drains_m", "depth_cm", "bottom"),
    [
        ("LMN", None, 200, "gradient"),
        ("OP", 2, 200, "no_flow"),
        ("Q", 1, 200, "no_flow"),
        ("RST", 1.4, 140, "no_flow"),
        ("UV", 0.8, 140, "no_flow"),
        ("WX", 1.4, 200, "water_table"),
        ("y", 0.8, 200, "water_table"),
    ],
)
def test_table_4(letters, drains_m, depth_cm, bottom):
    for letter in letters:
        scenario = one(OVER_ROCK, hydrologic_class=letter, climate_zone=2).scenario()
        assert (scenario.drains and scenario.drains.depth_m) == drains_m
        assert (scenario.soil.depth_cm, scenario.bottom.kind) == (depth_cm, bottom)


def test_a_coarse_c_horizon_does_not_hold_the_drains_up():
    soil = one([row("Ap", 0, 25), row("C", 25, 200, "coarse")], hydrologic_class="U")
    assert soil.values["DRAINDEP"] == (1, "hydrologic class U")


# Zone 8 is printed as 1.1e-4 and 1.8e-5, which are zone 7's; its R is that of zone 11.
@pytest.mark.parametrize(
    ("zone", "class_w", "classes_x_and_y"),
    [
        (1, 8.0e-5, 1.3e-5), (2, 6.1e-5, 1.0e-5), (3, 9.8e-5, 1.7e-5), (4, 4.8e-5, 7.9e-6),
        (6, 2.7e-4, 4.5e-5), (7, 1.1e-4, 1.8e-5), (8, 1.2e-4, 2.0e-5), (9, 1.2e-4, 2.1e-5),
        (10, 5.2e-5, 8.7e-6), (11, 1.2e-4, 2.0e-5), (12, 2.5e-4, 4.1e-5), (13, 2.5e-4, 4.1e-5),
        (14, 5.1e-5, 8.5e-6), (15, 4.1e-5, 6.9e-6), (16, 8.0e-5, 1.3e-5),
    ],
)  # fmt: skip
def test_table_5(zone, class_w, classes_x_and_y):
    for letter, printed in zip("WXY", (class_w, classes_x_and_y, classes_x_and_y), strict=True):
        bottom = one(loam(), hydrologic_class=letter, climate_zone=zone).scenario().bottom
        assert bottom.outflow_rate_per_h == approx(printed, rel=0.035)  # two figures


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hydrologic_class": "W", "climate_zone": 5}, "excess_rain_mm_per_day.*zone 5"),
        ({"hydrologic_class": "O"}, "class O needs a climate_zone"),
        ({"hydrologic_class": "Z"}, "a letter from L to Y"),
        ({"climate_zone": 17}, "from 1 to 16"),
        ({"drain_depth_m": 1}, "drains need a hydrologic_class"),
        ({"hydrologic_class": "Q", "outflow_rate_per_h": 1e-5}, "needs hydrologic_class W, X or Y"),
        ({"hydrologic_class": "R", "drain_depth_m": 1.5}, "below the rock at 140"),
        ({"crop": "wheat"}, "write winter wheat or spring wheat"),
        ({"crop": "maiz"}, "did you mean maize"),
        ({"landuse": "no-till"}, "did you mean land_use"),
        ({"land_use": "forest"}, "'perennial', not 'forest'"),
        ({"scheme": "macro5", "manure": True}, "macro5 has no rule for manure"),
        ({"flow_tree": 2007, "soil_climate": "cryic"}, "2007 has no rule for soil_climate"),
    ],
)
def test_options_that_cannot_be_used(options, message):
    with pytest.raises(InputError, match=message):
        one(OVER_ROCK, **options)


def test_design_recharge():
    assert [design_recharge(z, 1.5) for z in (0.3, 0.5, 1, 1.4, 2)] == approx([20, 20, 10, 2, 1.5])


def test_hooghoudt_spacing_solves_both_equations():
    spacing = hooghoudt_spacing(20, 5, 0.7, 1.0, 0.4)
    effective_depth = 1.0 / (8 / (math.pi * spacing) * math.log(1 / 0.2) + 1)
    assert 0.4 * spacing**2 == approx(8 * 5 * effective_depth * 0.7 + 4 * 20 * 0.7**2)


def test_spacing_over_a_slow_base():
    """Drains on the base: L² = 4·K·h² / (P − 0.5·R), with P = R = 3 mm/day and h = 0.7 m."""
    rows = [each | {"KSATMIN": 10} for each in loam()]
    soil = one(rows, hydrologic_class="W", climate_zone=5, excess_rain_mm_per_day=3)
    assert soil.values["SPACE"].value == approx(math.sqrt(4 * 240 * 0.49 / 1.5), rel=1e-5)


def test_own_drains_and_roots():
    own = {"drain_depth_m": 1.1, "drain_spacing_m": 16, "outflow_rate_per_h": 2e-5}
    own |= {"root_depth_m": 0.6, "critical_tension_m": 20}
    scenario = one(loam(), hydrologic_class="Y", crop="grass", **own).scenario()
    names = ("DRAINDEP", "SPACE", "GWFLUX", "ROOTDEP", "WATEN")
    assert [scenario.value(name) for name in names] == list(own.values())


DEEP = [row("Ap", 0, 25), row("B", 25, 200)]
TABLE_6 = {
    "LAIMAX": (5, 5, 4, 4, 3, 5, 5, 5, 4),
    "LAIHAR": (1, 5, 2, 3, 3, 2, 0.01, 3, 4),
    "BETA": (0.2, 0.2, 0.5, 0.2, 0.5, 0.2, 0.2, 0.1, 0.2),
    "ROOTMAX": (1.1, 0.8, 0.5, 0.8, 0.5, 1.1, 1.4, 1.1, 0.8),
    "CANCAP": (2, 2, 2, 2, 2, 3, 3, 2, 2),
    "ZALP": (1, 1, 1, 1, 1, 1.5, 1.5, 1, 1),
}
TABLE_7 = {
    "LAIC": (5, 5, 3),
    "BETA": (0.2, 0.2, 0.1),
    "ROOTDEP": (0.8, 1.4, 1.4),
    "CANCAP": (2, 2, 1),
    "ZALP": (1, 2, 2),
}


@pytest.mark.parametrize(
    ("crops", "table"), [("ABCDEFGHI", TABLE_6), (("Grassland", "orchards", "olives"), TABLE_7)]
)
def test_tables_6_and_7(crops, table):
    scenarios = [one(DEEP, crop=crop, climate_zone=8).scenario() for crop in crops]
    assert {name: tuple(each.value(name) for each in scenarios) for name in table} == table


@pytest.mark.parametrize(
    ("crop", "leaves", "roots"),
    [("spring barley", 0.01, 0.01), ("Cereals, winter", 1, 0.2), ("orchard", 0.01, 1.33)],
)
def test_table_8(crop, leaves, roots):
    scenario = one(DEEP, crop=crop).scenario()
    names = ("RPIN", "CFORM", "DFORM", "CRITAIR", "LAIMIN", "ROOTINIT")
    assert [scenario.value(name) for name in names] == [67, 1.6, 0.3, 5, leaves, roots]


@pytest.mark.parametrize(("crop", "used"), [("potatoes", 0.5), ("maize", 0.65), ("cotton", 0.8)])
def test_stress_begins_when_the_crops_share_of_the_water_is_gone(crop, used):
    soil = one(DEEP, crop=crop)
    top = soil.soil.horizons[0]

    def saturation(tension_cm):
        return (1 + (top.alpha_per_cm * tension_cm) ** top.n) ** (1 / top.n - 1)

    full = top.boundary_water_pct
    water = full * saturation(100 * soil.crop.critical_tension_m) / saturation(10)
    assert (full - water) / (full - top.wilting_water_pct) == approx(used, rel=1e-4)


@pytest.mark.parametrize(
    ("subsoil", "stopped"),
    [
        (row("C", 40, 200), True),
        (row("R", 40, 200), True),
        (row("BC", 40, 200), False),
        (row("B", 40, 200, ph=4.5), True),
        (row("B", 40, 200, ph=4.6), False),
        (row("B", 40, 200, "coarse", oc_pct=0.2), True),
        (row("B", 40, 200, "coarse", oc_pct=0.21), False),
        (row("B", 40, 200, stones_pct=21), True),
        (row("B", 40, 200, stones_pct=20), False),
        (row("B", 40, 200, "coarse", bulk_density=1.66), True),
        (row("B", 40, 200, bulk_density=1.66), False),
    ],
)
def test_root_limits(subsoil, stopped):
    soil = one([row("Ap", 0, 40, ph=4.2), subsoil])
    assert soil.crop.max_root_depth_m == (0.4 if stopped else 1.1)
    assert any("Roots reach 40 cm" in note for note in soil.notes) == stopped


def test_solute_constants_leave_a_substances_own_values():
    pesticide = {"name": "P", "koc_l_per_kg": 50, "dt50_days": 20}
    tracers = [{"name": "T", "kind": "tracer"}, {"name": "U", "kind": "tracer"}]
    tracers[1]["crop_uptake_factor"] = 0
    scenario = one(loam()).scenario(substances=[pesticide, *tracers])
    assert [scenario.value(name) for name in ("DV", "ZMIX", "FRACMAC")] == [3.4, 1, 0.01]
    constants = [(x.diffusion_m2_per_s, x.crop_uptake_factor) for x in scenario.substances]
    assert constants == [(5e-10, 0), (1.9e-9, 1), (1.9e-9, 0)]


@pytest.mark.parametrize(
    ("bottom", "thicknesses", "factors"),
    [
        (90, [30, 30, 40, 100], [1, 0.5, 0.3, 0]),
        (199, [30, 30, 40, 100], [1, 0.5, 0.3, 0]),
        (250, [30, 30, 40, 100], [1, 0.5, 0.3, 0]),
    ],
)
def test_the_scenario_is_two_metres_deep(bottom, thicknesses, factors):
    soil = one([row("Ap", 0, 30), row("B", 30, bottom)])
    assert len(soil.horizons) == 2
    assert [each.thickness_cm for each in soil.soil.horizons] == thicknesses
    assert [each.degradation_factor for each in soil.soil.horizons] == approx(factors, rel=1e-5)


def test_a_survey_of_the_topsoil_alone_gets_a_warning():
    with pytest.warns(InputWarning, match="Ap has to stand for the subsoil"):
        one([row("Ap", 0, 30)])


def test_a_weather_file_sets_the_period_and_the_temperatures(tmp_path):
    warm = CHATEAUDUN.updated(temperature_c=[x + 5 for x in CHATEAUDUN.temperature_c])
    daily = generate(warm, datetime(1990, 7, 1), datetime(1996, 3, 1))
    write_table(daily.reset_index(), tmp_path / "weather.csv")
    scenario = one(loam()).scenario(weather=tmp_path / "weather.csv")
    assert (scenario.start, scenario.end) == (datetime(1990, 7, 1), datetime(1996, 3, 1))
    assert scenario.site.mean_temperature_c == approx(16.3, abs=0.7)


@pytest.mark.filterwarnings("ignore:.*ANNTAV")
@pytest.mark.parametrize(("days", "temperature"), [(365, 4), (90, 10)])
def test_a_stated_period_keeps_the_temperature_of_the_weather(days, temperature, tmp_path):
    """Less than a year has no annual mean, so the default holds, and a note says so."""
    rows = [f"{date(2001, 1, 1) + timedelta(n)},1,7,1,1" for n in range(days)]
    header = "date,rain_mm,max_temperature_c,min_temperature_c,evaporation_mm"
    (path := tmp_path / "weather.csv").write_text("\n".join([header, *rows]), "utf-8")
    period = {"start": datetime(2001, 2, 1), "end": datetime(2001, 3, 1)}
    scenario = one(loam()).scenario(weather=path, **period)
    assert (scenario.start, scenario.end) == tuple(period.values())
    assert scenario.site.mean_temperature_c == temperature
    assert any("ANNTAV" in note for note in scenario.notes) == (days < 365)
