"""The rules for a horizon, against DL21's Tables 1 to 3 and the MACRO 5.2 guide's listing."""

import pytest
from estimation.soils import TEXTURES, classes, column, loam, one, row
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from macropore import InputError, InputWarning
from macropore.estimation.designation import kind_of
from macropore.estimation.hypres import hypres
from macropore.estimation.texture import usda_class

# Clay, silt, organic matter, density, topsoil; then θs, α and n from SoilSample.wosten in the
# package pedon 0.1.0.
PEDON = [
    ((4, 9, 1.9, 1.45, True), (0.400113209, 0.0602349286, 1.44163941)),
    ((2, 4, 0.2, 1.6, False), (0.354293653, 0.0826472124, 1.63845864)),
    ((16, 74, 2.1, 1.38, True), (0.435956202, 0.0143214865, 1.24482607)),
    ((22, 27, 0.7, 1.52, False), (0.404842209, 0.0520795831, 1.17242289)),
    ((46, 38, 3.8, 1.28, True), (0.482728188, 0.0282789522, 1.10680729)),
    ((65, 30, 0.5, 1.35, False), (0.49401391, 0.00932407955, 1.07978357)),
    ((30, 35, 18, 0.75, True), (0.623507348, 0.0983940067, 1.09332128)),
]


@pytest.mark.parametrize(("inputs", "expected"), PEDON)
def test_hypres_agrees_with_an_independent_package(inputs, expected):
    water, alpha, n = hypres(*inputs)
    assert (alpha, n) == approx(expected[1:], rel=1e-7)
    # pedon has -1.419e-6 for the coefficient of silt², where other implementations have -1.491e-6.
    assert water + 0.072e-6 * inputs[1] ** 2 == approx(expected[0], rel=1e-7)


@pytest.mark.parametrize(
    ("clay", "silt", "name"),
    [
        (3, 5, "sand"),
        (0, 15, "loamy sand"),
        (8, 13, "loamy sand"),
        (8, 14, "sandy loam"),
        (5, 45, "sandy loam"),
        (19, 20, "sandy loam"),
        (20, 40, "loam"),
        (25, 28, "loam"),
        (20, 50, "silt loam"),
        (12, 85, "silt loam"),
        (5, 88, "silt"),
        (25, 15, "sandy clay loam"),
        (27, 40, "clay loam"),
        (35, 20, "clay loam"),
        (30, 50, "silty clay loam"),
        (40, 5, "sandy clay"),
        (40, 40, "silty clay"),
        (40, 39, "clay"),
    ],
)
def test_usda_classes(clay, silt, name):
    assert usda_class(clay, silt, 100 - clay - silt) == name


@pytest.mark.parametrize(
    ("kind", "names"),
    {
        "At": "At at AT At1",
        "Ap": "Ap AP ap Ap2 Aap Apg1 1Ap",
        "A": "A a A1",
        "Ax": "Ah AH AB A/B ACg ah",
        "B": "B Bt BT 2Btg B2t E Eg EB BE Bc Ahb IIBt B(g) Bhs",
        "BC": "BC bc BCk BC1 B/C 2BCg",
        "Bpan": "Bpan BPAN plough-pan",
        "C": "C Cg2 2C CB Cr",
        "O": "O Oa H Hp",
        "R": "R R1 rock",
    }.items(),
)
def test_designations(kind, names):
    assert {name: kind_of(name) for name in names.split()} == dict.fromkeys(names.split(), kind)


def test_a_loam_follows_the_equations():
    values = one(loam()).horizons[0].values
    water, alpha, n = hypres(20, 40, 1.724 * 1.5, 1.45, topsoil=True)
    boundary = water / (1 + (10 * alpha) ** n) ** (1 - 1 / n)
    expected = {
        "ALPHA": alpha,
        "N": n,
        "CTEN": 10,
        "XMPOR": 100 * boundary,
        "WILT": 100 * water / (1 + (15000 * alpha) ** n) ** (1 - 1 / n),
        "TPORV": 100 * boundary + 4,
        "KSM": 0.186 * boundary * n**10.73,
        "KSATMIN": 0.186 * boundary * n**10.73 + 6000 * 0.04 / 4,
    }
    assert {name: values[name].value for name in expected} == approx(expected, rel=1e-4)
    assert values["ALPHA"].rule == "HYPRES topsoil"
    assert one(loam()).horizons[1].values["N"] == (
        approx(hypres(20, 40, 0.862, 1.45, topsoil=False).n, rel=1e-5),
        "HYPRES subsoil",
    )


@pytest.mark.parametrize(
    ("numeral", "expected"), {"I": (1, 6), "II": (15, 4), "III": (50, 3), "IV": (150, 2)}.items()
)
def test_table_2(numeral, expected):
    soil = one(loam(flow_class=numeral))
    assert (column(soil, "ASCALE")[1], column(soil, "ZN")[1]) == expected
    assert soil.horizons[1].flow_class_rule == "given"


@pytest.mark.parametrize(
    ("texture", "expected"),
    {
        "fine": [5, 3, 2, 0.1, 1.6, 0.8, 0.2, 0.2, 5],
        "medium": [5, 4, 3, 0.1, 1.6, 0.8, 0.4, 0.4, 5],
        "coarse": [5, 5, 4, 0.1, 5, 5, 4, 3, 5],
    }.items(),
)
def test_table_3(texture, expected):
    names = ["At", "Ap", "Ah", "Bpan", "E", "B", "BC", "C", "H"]
    depths = [0, 6, 20, 30, 40, 60, 80, 100, 150, 200]
    rows = [row(*each, texture) for each in zip(names, depths, depths[1:], strict=False)]
    rows[-1]["oc_pct"], rows[-1]["bulk_density"] = 30, 0.3
    soil = one(rows)
    assert [h.saturated_water_pct - h.boundary_water_pct for h in soil.soil.horizons] == approx(
        expected, abs=1e-3
    )
    assert column(soil, "ASCALE")[0] == 3


@pytest.mark.parametrize(
    "options", [{"land_use": "perennial"}, {"land_use": "No till"}, {"manure": True}]
)
def test_undisturbed_topsoil_has_five_percent(options):
    soil = one(loam("fine"), **options)
    assert column(soil, "TPORV")[0] - column(soil, "XMPOR")[0] == approx(5, abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        (loam(), {}, "II III I"),
        (loam("fine"), {}, "III IV I"),
        (loam("coarse"), {}, "I I I"),
        (loam(), {"land_use": "perennial"}, "II IV I"),
        (loam(), {"land_use": "no-till"}, "II IV I"),
        (loam(), {"manure": True}, "II IV I"),
        (loam(), {"soil_climate": "aridic"}, "II II I"),
        (loam(ph=4.9), {}, "II II I"),
        (loam(bulk_density=1.8), {}, "II III I"),
        (loam(bulk_density=1.81), {}, "II II I"),
        (loam(horizon="BC"), {}, "II II I"),
        (loam(horizon="Bpan"), {}, "II IV I"),
        (loam(), {"hydrologic_class": "Q", "drain_depth_m": 0.7}, "II II I"),
        ([row("Ap", 0, 25), row("B", 25, 45), row("C", 45, 200)], {}, "II II I"),
        ([row("Ap", 0, 25), row("B", 25, 46), row("C", 46, 200)], {}, "II III I"),
        (
            [row("Ap", 0, 25), row("B", 25, 45), row("C", 45, 200)],
            {"land_use": "reduced"},
            "II III I",
        ),
        ([row("Ap", 0, 25, oc_pct=5.1), *loam()[1:]], {}, "I III I"),
        ([row("Ap", 0, 25, "fine"), *loam()[1:]], {}, "III III I"),
        ([row("Ap", 0, 25, "coarse"), *loam()[1:]], {}, "I II I"),
        ([row("Ah", 0, 25), *loam()[1:]], {"land_use": "no-till"}, "III IV I"),
        ([row("Ah", 0, 25), *loam()[1:]], {"crop": "grass"}, "II IV I"),
        ([row("Ah", 0, 25), *loam()[1:]], {"crop": "grass", "trafficked": True}, "III IV I"),
        (loam(), {"harrowed_cm": 6, "plough_pan_cm": 5}, "I II IV III I"),
    ],
)
def test_the_tree_of_2009(rows, options, expected):
    assert classes(one(rows, **options)) == expected


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        (loam(), {"climate_zone": 2}, "II III I"),
        (loam(bulk_density=1.76), {}, "II II I"),
        (loam(), {"climate_zone": 4}, "II II I"),
        (loam(), {"climate_zone": 4, "land_use": "perennial"}, "II III I"),
        (loam(), {"climate_zone": 10, "land_use": "perennial"}, "II II I"),
        (loam(), {"climate_zone": 8, "hydrologic_class": "L"}, "II II I"),
        (loam(), {"climate_zone": 8, "irrigation_deficit_mm": 40}, "II III I"),
        (loam(), {"climate_zone": 8, "hydrologic_class": "Q"}, "II III I"),
        (loam("fine"), {}, "III IV I"),
        (loam("fine"), {"land_use": "perennial"}, "II IV I"),
        ([row("Ap", 0, 25, "fine"), *loam()[1:]], {}, "III II I"),
        (loam("coarse"), {"land_use": "perennial"}, "I I I"),
    ],
)
def test_the_tree_of_2007_and_table_1(rows, options, expected):
    assert classes(one(rows, flow_tree=2007, **options)) == expected


@pytest.mark.parametrize(("options", "factor"), [({}, 0.7), ({"hydrologic_class": "M"}, 0.73)])
def test_stones_count_once(options, factor):
    plain, stony = (one(loam(stones_pct=x), **options).soil.horizons[1] for x in (0, 30))
    for name in ("boundary_water_pct", "wilting_water_pct", "boundary_conductivity_mm_per_h"):
        assert getattr(stony, name) == approx(factor * getattr(plain, name), rel=1e-4)
    assert stony.stones_pct == 0


def test_rock_needs_no_data():
    rock = one([*loam()[:2], {"horizon": "R", "top_cm": 120, "bottom_cm": 200}]).horizons[2]
    expected = {"ASCALE": 150, "KSM": 0.04, "KSATMIN": 30.04, "XMPOR": 10, "TPORV": 11}
    expected |= {"ALPHA": 0.0004, "N": 1.8, "ZN": 2, "ORGC": 0}
    assert {name: rock.values[name].value for name in expected} == approx(expected)


@pytest.mark.parametrize("name", ["H", "Cw"])
def test_peat_is_known_by_name_or_by_carbon(name):
    peat = {"horizon": name, "top_cm": 25, "bottom_cm": 200, "oc_pct": 40, "bulk_density": 0.25}
    soil = one([row("Ap", 0, 25), peat])
    saturated = 1 - 0.25 / (2.7 * 0.6 + 0.4) - 0.05
    values = soil.horizons[1].values
    assert (values["ALPHA"].value, values["N"].value, classes(soil)) == (0.013, 1.2, "II I")
    assert values["XMPOR"].value == approx(100 * saturated / (1 + 0.13**1.2) ** (1 / 6), rel=1e-5)
    assert soil.crop.max_root_depth_m == 1.1


def test_own_values_win_and_the_others_follow():
    usual = one(loam()).horizons[1].values
    values = one(loam(XMPOR=30, kinematic_exponent=2.5)).horizons[1].values
    assert values["XMPOR"] == (30, "given") and values["ZN"].given and not values["TPORV"].given
    assert values["TPORV"].value == 30.8
    assert values["WILT"].value == approx(usual["WILT"].value * 30 / usual["XMPOR"].value, rel=1e-4)
    assert values["KSM"] == usual["KSM"]  # Its equation holds for HYPRES's values only.
    assert values["KSATMIN"].value == approx(usual["KSM"].value + 6000 * 0.008 / 2.5, rel=1e-5)
    assert column(one(loam(TPORV=30)), "XMPOR")[1] == 29.2


def test_own_values_that_cannot_be_are_refused_by_row():
    with pytest.raises(InputError, match=r"row 2 \(B\), XMPOR: XMPOR is 45 but must be below"):
        one(loam(XMPOR=45, TPORV=40))


def test_values_outside_hypres_get_a_warning_and_its_nearest_value():
    with pytest.warns(InputWarning, match=r"row 2 \(B\): organic matter of 0 % is outside"):
        soil = one(loam(oc_pct=0))
    assert column(soil, "N")[1] == approx(hypres(20, 40, 0.1, 1.45, False).n, rel=1e-5)
    assert column(soil, "ORGC")[1] == 0
    with pytest.warns(InputWarning, match="under half of what is usual"):
        one(loam(bulk_density=0.6))


@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    name=st.sampled_from(["At", "Ap", "A", "Bt", "Bpan", "BC", "C", "H"]),
    clay=st.integers(0, 100),
    silt_share=st.floats(0, 1),
    carbon=st.floats(0, 55),
    stones=st.integers(0, 90),
    options=st.fixed_dictionaries(
        {
            "scheme": st.sampled_from(["footprint", "macro5"]),
            "hydrologic_class": st.sampled_from("LOQRUWXY"),
            "crop": st.sampled_from(["A", "C", "G", "olives"]),
        }
    ),
    texture=st.sampled_from(list(TEXTURES)),
)
def test_any_soil_gives_a_scenario(name, clay, silt_share, carbon, stones, options, texture):
    odd = {"horizon": name, "top_cm": 20, "bottom_cm": 90, "clay_pct": clay, "oc_pct": carbon}
    odd |= {"silt_pct": round((100 - clay) * silt_share), "stones_pct": stones}
    scenario = one([row("Ap", 0, 20, texture), odd], climate_zone=6, **options).scenario()
    assert scenario.soil.depth_cm == 200
