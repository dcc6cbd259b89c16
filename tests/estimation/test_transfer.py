from pathlib import Path

import pandas as pd
import pytest
from estimation.soils import loam, one, row
from pytest import approx

import macropore
from macropore import InputError, InputWarning
from macropore.cli import main
from macropore.estimation import estimate, estimate_into

CHATEAUDUN = Path(__file__).parents[2] / "examples" / "chateaudun.toml"
SURVEY = [row("Ap", 0, 25), row("B", 25, 60), row("C", 60, 190)]


def test_only_what_is_chosen_changes_and_it_follows_the_rest():
    before = macropore.load(CHATEAUDUN)
    after = estimate_into(before, SURVEY, horizons=[2], parameters=["ascale", "KSATMIN"])
    pores = before.value("TPORV_2") - before.value("XMPOR_2")
    total = before.value("KSM_2") + 60 * pores / before.value("ZN_2")
    assert after.value("KSATMIN_2") == approx(total, rel=1e-5)
    assert after.soil == before.replace(ASCALE_2=50, KSATMIN_2=after.value("KSATMIN_2")).soil
    assert after.soil_origin == "estimated" and "ASCALE, KSATMIN" in after.notes[-1]


def test_an_estimate_is_restored():
    estimated = estimate(loam())[0].scenario()
    changed = estimated.replace(KSM_all=0.01, ASCALE_all=99, ALPHA_B=0.1)
    assert estimate_into(changed, loam()).soil == estimated.soil


def test_horizons_that_do_not_match_are_warned_of():
    with pytest.warns(InputWarning, match="several horizons from 30 to 60 cm, and C is used"):
        estimate_into(
            one(loam()).scenario(), [row("Ap", 0, 25), row("B", 25, 40), row("C", 40, 200)]
        )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"horizons": "9"}, "no horizon '9'; it has 1 Ap, 2 B"),
        ({"parameters": "DV"}, "'DV' is not one of .*TPORV"),
        ({"drain_depth_m": 1}, "drain_depth_m: it does not concern the soil"),
    ],
)
def test_refusals(more, message):
    with pytest.raises(InputError, match=message):
        estimate_into(one(loam()).scenario(), loam(), **more)


def test_the_command(tmp_path):
    pd.DataFrame(SURVEY).to_csv(table := tmp_path / "survey.csv", index=False)
    chosen = ["--only-horizons", "1,2", "--only-parameters", "ASCALE,ZN"]
    out = tmp_path / "new.toml"
    assert (
        main(["estimate", str(table), "--into", str(CHATEAUDUN), *chosen, "--out", str(out)]) == 0
    )
    assert macropore.load(out).value("ASCALE_all")[:2] == [15, 50]
