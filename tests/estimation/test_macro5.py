import math

import pytest
from estimation.soils import loam, one, row
from pytest import approx

from macropore import InputError, InputWarning
from macropore.estimation.hypres import hypres
from macropore.estimation.macro5 import hollis_woods, parse_structure, pathlength_mm


def structured(structure="moderate medium blocky", **subsoil):
    return [each | {"structure": structure} for each in loam(**subsoil)]


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "none": 1,
        "Single grain": 1,
        "weak fine granular": 2,
        "moderate medium subangular blocky": 20,
        "Platy, strong, coarse": 150,
        "strong very coarse prismatic": 300,
        "weak very-coarse platy": 50,
    }.items(),
)
def test_structure_table(text, expected):
    assert pathlength_mm(parse_structure(text)) == expected


@pytest.mark.parametrize(
    ("air", "clay", "silt", "grade", "cm_per_day"),
    [
        (5, 5, 10, "strong", 0.4535 * 5**1.03423),
        (20, 5, 10, "none", 205.82178),
        (2, 40, 30, "none", 0.36165),
        (2, 40, 30, "weak", 0.36165 * 10**0.74),
        (6, 5, 21, "moderate", 11.22678 * 10**0.9),
        (6, 20, 40, "strong", 11.22678 * 10**1.4),
        (12, 20, 40, "strong", 92.30082 * 10),
    ],
)
def test_hollis_and_woods(air, clay, silt, grade, cm_per_day):
    assert hollis_woods(air, clay, silt, grade) == approx(cm_per_day * 10 / 24, rel=1e-4)


def test_a_loam():
    soil = one(structured(stones_pct=10), scheme="macro5")
    horizon = soil.soil.horizons[1]
    curve = hypres(20, 40, 0.862, 1.45, topsoil=False)
    porosity = 96 * (1 - 1.45 / (2.7 * 0.995 + 0.005))
    size = math.exp(0.2 * math.log(0.001) + 0.4 * math.log(0.026) + 0.4 * math.log(1.025))
    air = porosity - 100 * curve.saturated_water * curve.saturation(50)
    assert horizon.saturated_water_pct == approx(porosity, rel=1e-5)
    assert horizon.boundary_conductivity_mm_per_h == approx(25.2 * size, rel=1e-5)
    assert horizon.saturated_conductivity_mm_per_h == approx(
        hollis_woods(air, 20, 40, "moderate"), rel=1e-3
    )
    assert (horizon.diffusion_pathlength_mm, horizon.stones_pct) == (20, 10)
    assert soil.horizons[1].flow_class is None


def test_a_dense_clay_keeps_one_percent_of_macropores():
    rows = structured("none", clay_pct=60, silt_pct=30, sand_pct=10, bulk_density=1.6)
    values = one(rows, scheme="macro5").horizons[1].values
    assert values["XMPOR"] == (approx(values["TPORV"].value - 1), "TPORV less 1")


def test_missing_structure_is_not_passed_over():
    with pytest.warns(InputWarning, match="gives no macropore flow"):
        one(loam(), scheme="macro5")
    with pytest.raises(InputError, match=r"row 1 \(Ap\), structure: 'blocky' must be none, or"):
        one(structured("blocky"), scheme="macro5")
    with pytest.raises(InputError, match=r"row 3 \(R\): the scheme macro5 has no rule for rock"):
        one([*structured()[:2], row("R", 120, 200)], scheme="macro5")
