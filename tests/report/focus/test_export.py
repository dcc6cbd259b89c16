"""Several sites in one assessment, and their runs on their own."""

import pandas as pd
import pytest

from macropore import api
from macropore.errors import InputWarning
from macropore.focus import assess, runs
from macropore.focus.claims import claim_of
from macropore.focus.pec import pecgw, pecgw_from_daily
from macropore.report.focus import write_assessment

USE = {"soil": "Hamburg|Châteaudun", "crop": "maize", "g_as_per_ha": 500, "app_j_day": "BBCH 12"}
TABLE = [
    {"name": "P", "kfoc": 60, "dt50": 20, "g_per_mol": 200, "f_ne": 0.3, "k_des": 0.01} | USE,
    {"name": "M/1", "kfoc": 90, "dt50": 30, "g_per_mol": 180, "parent_id": "P", "transf_f": 0.5},
    {"name": "M2", "kfoc": 30, "dt50": 40, "g_per_mol": 90}
    | {"parent_id": "P|M/1", "transf_f": "0.2|0.7"},
]


@pytest.fixture(scope="module")
def assessment():
    real = runs.build_scenario

    def coarse(*arguments, **options):
        scenario = real(*arguments, **options)
        horizons = [x.updated(layers=round(x.thickness_cm / 5)) for x in scenario.soil.horizons]
        return scenario.updated(soil=scenario.soil.updated(horizons=horizons, layers=None))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "build_scenario", coarse)
        return assess(TABLE, also_without_macropores=True, threads=2)


@pytest.fixture(scope="module")
def folder(assessment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    with pytest.warns(InputWarning, match="k_des as SORPRATE"):
        write_assessment(assessment, folder, daily=True)
    return folder


def at_chateaudun(assessment):
    return assessment.pec.query("site == 'Châteaudun'")["pec_ug_per_l"].tolist()


def test_every_table_names_the_site(assessment, folder):
    assert pd.read_csv(folder / "pec.csv")["site"].tolist() == ["Hamburg", "Chateaudun"] * 3
    assert len(pd.read_csv(folder / "periods.csv").query("site == 'Hamburg'")) == 60
    by_site = pd.read_csv(folder / "pec_by_site.csv", index_col="site").loc["Chateaudun"]
    assert by_site[["P, µg/L", "M/1, µg/L", "M2, µg/L"]].tolist() == pytest.approx(
        at_chateaudun(assessment)
    )
    assert 0 < by_site["P without macropores, µg/L"] < by_site["P, µg/L"]
    assert "Maize: PECgw by site" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_toml_gives_the_same_pecgw_and_claims_no_more(assessment, folder):
    results = api.run(folder / "runs" / "Chateaudun-Maize_1.toml")
    assert pecgw(results).values == pytest.approx(at_chateaudun(assessment), rel=1e-3)
    assert claim_of(results).screening_only
    assert results["SFLOW"].sizes["time"] == results.sizes["day"]


@pytest.mark.parametrize(("number", "name"), [(1, "P"), (3, "M2")])
def test_each_par_gives_the_same_pecgw(assessment, folder, number, name):
    results = api.run(folder / "runs" / f"Chateaudun-Maize_{number}_{name}.par")
    assert pecgw(results).item() == pytest.approx(at_chateaudun(assessment)[number - 1], rel=0.01)
    assert claim_of(results).screening_only


def test_the_daily_flows_give_the_same_pecgw(assessment, folder):
    daily = pd.read_csv(
        folder / "runs" / "Chateaudun-Maize_1_daily.csv", index_col=0, parse_dates=[0]
    )
    water, solute = (daily.filter(like=x).sum(axis=1) for x in ("water flow", "of P at 100 cm"))
    assert pecgw_from_daily(water, solute) == pytest.approx(at_chateaudun(assessment)[0])


def test_what_a_par_cannot_hold_is_exported_as_toml_with_a_warning(tmp_path):
    found = assess([TABLE[0] | {"soil": "", "incorporation_cm": 10}], parameterisation="4.2")
    with pytest.warns(InputWarning, match="as a .toml only.* incorporated"):
        written = write_assessment(found, tmp_path, export=True)
    assert {path.suffix for path in written if path.parent.name == "runs"} == {".toml", ".bin"}
    assert "as a .toml only" in (tmp_path / "notes.json").read_text()
