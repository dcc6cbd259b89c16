"""Against the tables of MACRO-DB's description."""

import re

import pytest
from estimation.soils import classes, column, one
from pytest import approx
from reference import REFERENCE, needs_reference

from macropore import InputError
from macropore.estimation import estimate, macrodb


def swedish(material, texture, humus, drained=None, **options):
    names = ("Modermaterial", "Texturklass", "Mullhaltsklass", "Artificiell dränering")
    table = [dict(zip(names, (material, texture, humus, drained), strict=True))]
    return one(table, **{"climate_zone": "6"} | options)


@pytest.mark.parametrize(
    ("number", "names", "hydrologic_class"),
    [
        (1, ("Berg", 1, "h"), "3"),
        (15, ("rock", "2B", "low"), "3"),
        (17, ("Isälvs sediment", 1, "måttligt mullhaltig"), "1"),
        (21, ("Ler/silt", 4, "nmh", "Nej"), "2"),
        (22, ("Morän", 1, "mullrik", "Ja"), "2"),
        (23, ("moran", 3, "h", "no"), "2"),
        (24, ("till", 3, "high", "yes"), "3"),
        (32, ("Morän", 4, "n"), "3"),
        (42, ("MORÄN", "2b", "u", True), "3"),
        (43, ("Sedimentärt berg", 1, "h"), "1"),
        (57, ("sedimentary rock", "2b", "u"), "1"),
        (58, ("Älv- och svämsediment", 1, "h"), "4"),
        (72, ("alluvial", "2b", "mullfattig"), "4"),
    ],
)
def test_table_7(number, names, hydrologic_class):
    soil = swedish(*names)
    assert (soil.name, soil.options.hydrologic_class) == (f"MACRO-DB {number}", hydrologic_class)


@needs_reference
def test_every_row_of_tables_7_and_8_in_the_description():
    [path] = (REFERENCE.parent / "sources").glob("003_*")
    text = path.read_text("utf-8")
    rows = re.findall(r"^(\d+)\t(\D+)\t(\w+)\t([hnu])\t(?:(Ja|Nej|)\t)?(\d)\t", text, re.MULTILINE)
    assert len(rows) == 72
    for number, *names, hydrologic_class in rows:
        soil = swedish(*names)
        assert (soil.name, soil.options.hydrologic_class) == (
            f"MACRO-DB {number}",
            hydrologic_class,
        )
    zones = re.findall(r"^(\d+[ab]?)\t\D+\t(1\.\d\d)\t\$", text, re.MULTILINE)
    assert {code: float(rain) for code, rain in zones} == {
        code: rain for code, (rain, _) in macrodb.ZONES.items()
    }


def test_all_72_give_scenarios():
    soils = estimate([each._asdict() for each in macrodb.PROFILES], climate_zone="1a")
    scenarios = [soil.scenario() for soil in soils]
    bottoms = [scenario.bottom.kind for scenario in scenarios]
    assert [bottoms.count(kind) for kind in ("gradient", "water_table", "no_flow")] == [18, 39, 15]
    assert {x.drains.depth_m for x in scenarios if x.bottom.kind != "gradient"} == {1}


def test_a_profile():
    soil = swedish("Morän", "2b", "n", "Nej")
    assert [each.name for each in soil.horizons] == ["At", "Ap", "B1", "B2", "BC"]
    assert column(soil, "THICKNESS") == [6, 24, 30, 40, 100]
    assert column(soil, "ORGC") == [2.6, 2.6, 0.5, 0.3, 0.1]
    assert column(soil, "CLAY") == [22] * 5
    assert column(soil, "GAMMA") == approx([1.297, 1.297, 1.514, 1.592, 1.603], abs=1e-3)
    assert column(soil, "ASCALE") == [3, 15, 50, 50, 15]
    assert classes(swedish("Berg", 4, "h")) == "I I IV IV IV"


@pytest.mark.parametrize(
    ("zones", "class_2", "class_3"),
    [
        ("1a 1B 2a 2b 5a 7a 9", 6.1e-5, 1.0e-5),
        ("3 4 5b 6 7b 8 10 12 13 Östgötaslätten", 4.8e-5, 7.9e-6),
        ("11", 8e-5, 1.3e-5),
        ("14 15 16 17 18", 5.2e-5, 8.7e-6),
    ],
)
def test_table_8(zones, class_2, class_3):
    for zone in zones.split():
        soils = [swedish("till", 3, "n", drained, climate_zone=zone) for drained in (False, True)]
        assert [x.values["GWFLUX"].value for x in soils] == approx([class_2, class_3], rel=0.025)


def test_table_9():
    scenario = swedish("till", 3, "n", "yes").scenario()
    expected = {"LAIMAX": 5, "LAIHAR": 1, "BETA": 0.2, "ROOTMAX": 1.1, "CANCAP": 2, "ZALP": 1}
    expected |= {"RPIN": 67, "CFORM": 1.6, "DFORM": 0.3, "LAIMIN": 0.01, "ROOTINIT": 0.01}
    assert {name: scenario.value(name) for name in expected} == expected
    assert scenario.value("CRITAIR") == 5
    stopped = [("till", 1, "n"), ("rock", 3, "n"), ("alluvial", 4, "n")]
    assert [swedish(*names).crop.max_root_depth_m for names in stopped] == [0.3, 0.6, 1]


def test_sorption_in_the_subsoil():
    """With Koc 50, m is 0.8: Kf = foc · 50 · (0.015 / min(foc, 0.02))^0.2."""
    given = [{"name": str(koc), "koc_l_per_kg": koc, "dt50_days": 10} for koc in (50, 200)]
    scenario = swedish("till", 4, "n").scenario(substances=given)
    weak = scenario.substances[0]
    of_fifty = approx([1.2273, 1.2273, 0.31143, 0.20696, 0.085939], rel=1e-4)
    assert scenario.value("ZKD", "50") == of_fifty
    assert scenario.value("ZKD", "200") == approx([5.2, 5.2, 1, 0.6, 0.2])
    assert scenario.replace("200", KOC=50).value("ZKD", "200") == of_fifty
    assert (weak.diffusion_m2_per_s, weak.crop_uptake_factor) == (1.9e-9, 1)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (("till", 3, "n"), {}, "needs drained: yes or no"),
        (("till", 4, "n", "no"), {}, "no undrained till of texture class 4; it has 1, 3 undrained"),
        (
            ("lava", 3, "n"),
            {},
            r"row 1, Modermaterial: it is 'lava' but must be one of rock \(berg\)",
        ),
        (("rock", 2, "n"), {}, "Texturklass: it is '2' but must be one of 1, 2a, 2b, 3, 4"),
        (
            ("rock", 3, "n"),
            {"climate_zone": "1"},
            "climate_zone: it is '1' but must be one of 1a, 1b",
        ),
        (("rock", 3, "n"), {"scheme": "footprint"}, "needs the scheme macro-db"),
        (("rock", 3, "n"), {"hydrologic_class": "Y"}, "classes set the hydrologic_class"),
    ],
)
def test_refusals(names, options, message):
    with pytest.raises(InputError, match=message):
        swedish(*names, **options)
