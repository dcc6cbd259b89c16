import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import macropore
from macropore.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))


def estimate(arguments):
    return main(["estimate", "soils.csv", "--climate-zone", "2", *arguments.split()])


def test_a_table_has_a_row_for_each_horizon_and_a_rule_for_each_value(capsys):
    assert estimate("--out p.csv --land-use no-till --option flow-tree=2007") == 0
    table = pd.read_csv("p.csv")
    assert len(table) == len(pd.read_csv("soils.csv", comment="#"))  # untilled, so with no At
    for name in ("TPORV", "XMPOR", "WILT", "ALPHA", "N", "KSM", "KSATMIN", "ZN", "ASCALE", "SPACE"):
        assert table[name].notna().equals(table[f"{name}_rule"].notna())
    assert table.flow_class_rule[0] == "tree of 2007: coarse texture"
    assert "Bulk density is missing for Ap, Bt, BC, C" in capsys.readouterr().out


def test_a_scenario_runs():
    arguments = "--profile 05-clay --substances substances.csv --option layers=30 --out clay.toml"
    assert estimate(arguments) == 0
    scenario = macropore.load("clay.toml")
    assert scenario.end.year - scenario.start.year == 26
    assert [x.day for x in scenario.substances[0].applications] == [309, 110]
    results = macropore.run(scenario.updated(end=datetime(2003, 1, 1)))
    assert results.drain_water.sum() > 0
    assert results.water_balance.sel(water_term="percolation").sum() == 0


def test_many_profiles_are_summarised(capsys):
    soils = pd.read_csv("soils.csv", comment="#")
    pd.concat([soils, soils.assign(profile=soils.profile + "b")]).to_csv("soils.csv", index=False)
    assert estimate("--out p.xlsx") == 0
    assert "bulk_density was estimated or defaulted in 12" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--out a.toml", "choose one of the 6 with --profile"),
        ("--out a.toml --profile 05-cley", "did you mean 05-clay"),
        ("--out a.pdf", "must end in"),
        ("--out soils.csv", "this is the input"),
        ("--out a.csv --weather w.csv", "give --out a .toml"),
        ("--out a.csv --option manure", "write NAME=VALUE"),
        ("--out a.csv --option climate_zone=3", "given twice"),
    ],
)
def test_refusals(arguments, message, capsys):
    assert estimate(arguments) == 1
    assert message in capsys.readouterr().err
    assert not list(Path().glob("a.*"))
