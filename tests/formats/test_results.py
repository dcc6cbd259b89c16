"""The files of real, short runs."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from reference import REFERENCE, needs_reference

from macropore import api
from macropore.cli import main
from macropore.errors import InputError, InputWarning
from macropore.formats.macro.bin import read_bin, write_bin
from macropore.formats.macro.par import write_par
from macropore.formats.macro.results_bin import short_names, write_driving_file, write_results_bin
from macropore.formats.macro.sum import write_sum
from macropore.formats.netcdf import write_netcdf


@pytest.fixture
def spring(scenario):
    """Twenty wet days round the application, on a soil that drains."""
    return scenario.updated(
        start="2001-04-28", end="2001-05-18", bottom={"kind": "tension", "tension_cm": -60}
    )


@pytest.fixture
def results(spring, daily):
    return api.run(spring, weather=daily)


def two_substances(scenario):
    first = scenario.substances[0]
    return scenario.updated(substances=[first, first.updated(name="=B", kd_l_per_kg=0)])


def test_netcdf_reopens_whole(tmp_path, results):
    write_netcdf(results, tmp_path / "results.nc")
    reopened = api.open_results(tmp_path)
    xr.testing.assert_identical(reopened, results)
    write_netcdf(reopened, tmp_path / "results.nc")  # the file is not held open
    assert reopened["WWW"].attrs["units"] == "mm h-1"


def test_other_netcdf_files_are_refused(tmp_path, results):
    path = tmp_path / "a.nc"
    write_netcdf(results.assign_attrs(format_version=2), path)
    with pytest.raises(InputError, match="needs a newer macropore"):
        api.open_results(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        api.open_results(path)
    write_netcdf(xr.Dataset({"a": 1.0}), path)
    with pytest.raises(InputError, match="not results written by macropore"):
        api.open_results(path)


def test_bin_has_macros_order_and_labels(tmp_path, results):
    write_results_bin(results, tmp_path / "a.bin")
    frame = read_bin(tmp_path / "a.bin")
    assert list(frame) == [
        "WOUT                         10- 20          001  15",
        "WOUT                         65-100          001  83",
        "WWW                                          001",
        "TSOUT                                        001",
    ]
    assert frame.index[0] == pd.Timestamp("2001-04-28 12:00")
    np.testing.assert_allclose(frame.iloc[:, 1], results["WOUT"].sel(layer=5), rtol=1e-6)


def test_bin_and_sum_are_in_the_mass_unit(tmp_path, spring, daily):
    results = api.run(
        spring.updated(outputs={"variables": ["TDEG", "WWW"], "mass_unit": "g"}), weather=daily
    )
    write_results_bin(results, tmp_path / "a.bin")
    degraded_g = results["TDEG"].values[:, 0] / 1000
    assert degraded_g[-1] > 0.001
    np.testing.assert_allclose(read_bin(tmp_path / "a.bin").iloc[:, 1], degraded_g, rtol=1e-6)
    write_sum(results, tmp_path / "a.sum")
    lines = {
        line.split()[1]: line
        for line in (tmp_path / "a.sum").read_text("cp1252").splitlines()
        if "E+0" in line
    }
    assert lines["TDEG"].startswith("    2 TDEG          0.00E+00  ")
    expected = [0, degraded_g[-1], 0, degraded_g[-1], degraded_g.mean(), 20 * degraded_g.mean()]
    assert [float(x) for x in lines["TDEG"].split()[2:]] == pytest.approx(expected, rel=6e-3)


def test_no_variables(tmp_path, spring, daily):
    write_results_bin(
        api.run(spring.updated(outputs={"variables": []}), weather=daily), tmp_path / "a.bin"
    )
    assert list(read_bin(tmp_path / "a.bin")) == ["(no variables)"]


def test_several_substances_can_be_told_apart(tmp_path, spring, daily):
    results = api.run(two_substances(spring), weather=daily)
    write_netcdf(results, tmp_path / "results.nc")
    for name in ("a.bin", "a.sum", "a.csv", "a.xlsx"):
        api.convert(tmp_path, tmp_path / name)
    labels = [label[:28].strip() for label in read_bin(tmp_path / "a.bin")]
    assert labels[-2:] == ["TSOUT Herbicide é", "TSOUT =B"]
    assert "  =B\n" in (tmp_path / "a.sum").read_text("cp1252")
    for table in (
        pd.read_csv(tmp_path / "a.csv"),
        pd.read_excel(tmp_path / "a.xlsx", engine="openpyxl"),
    ):
        assert list(table)[:2] == ["time", "WOUT layer 2, 10-20 cm (mm h-1)"]
        np.testing.assert_allclose(table["TSOUT =B (mg m-2)"], results["TSOUT"].sel(substance="=B"))


def test_long_names_are_numbered(scenario):
    twins = [scenario.substances[0].updated(name="x" * 30 + end) for end in "ab"]
    names = short_names(scenario.updated(substances=twins))
    assert [names[twin.name] for twin in twins] == ["1 " + "x" * 17, "2 " + "x" * 17]


def test_m2t(tmp_path, spring, daily):
    hourly = {"variables": ["SSEEP", "DSOLTOSS"], "interval_min": 60}
    results = api.run(two_substances(spring).updated(outputs=hourly), weather=daily)
    write_netcdf(results, source := tmp_path / "results.nc")
    with pytest.raises(InputError, match="choose a substance"):
        api.convert(source, tmp_path / "a.m2t")
    assert main(["convert", str(source), str(tmp_path / "a.m2t"), "--substance", "=B"]) == 0
    lines = [
        line
        for line in (tmp_path / "a.m2t").read_text("cp1252").splitlines()
        if line[0] not in "*$"
    ]
    assert [x.split() for x in lines[:2]] == [["#", "1"], ["#", "1", "30-Apr-2001", "750"]]
    rows = np.loadtxt(lines[2:])
    assert rows[0, 0] == 200104280030 and len(rows) == 480
    assert rows[:, 1].sum() == pytest.approx(float(results["drain_water"].sum()), rel=1e-5)
    lost = float(results["drain_solute"].sel(substance="=B").sum())
    assert lost > 0 and rows[:, 2].sum() == pytest.approx(lost, rel=1e-5)


def test_m2t_needs_hourly_drain_outputs(tmp_path, results):
    write_netcdf(results, tmp_path / "results.nc")
    with pytest.raises(InputError, match=r"SSEEP and DSOLTOSS.*\n.*interval_min = 60"):
        api.convert(tmp_path, tmp_path / "a.m2t")


@pytest.fixture
def metabolite(spring):
    formed = {
        "name": "M",
        "applications": [],
        "driving_file": "macro002.bin",
        "driving_fraction": 0.5,
    }
    return spring.updated(substances=[spring.substances[0].updated(**formed)])


def parent_run(scenario, daily):
    outputs = {"variables": ["DEGMIC", "DEGMAC"], "metabolite_file": "p.bin"}
    return api.run(
        scenario.updated(outputs=scenario.outputs.updated(layers={}, **outputs)), weather=daily
    )


@pytest.mark.parametrize("unit", ["mg", "ug"])
def test_the_two_run_route(tmp_path, folder, spring, metabolite, daily, unit):
    parent = parent_run(spring.replace(mass_unit=unit), daily)
    write_driving_file(parent, tmp_path / "p" / "MACRO002.BIN")
    write_par(metabolite.replace(mass_unit=unit), folder / "m.par")
    results = api.run(folder / "m.par", data=tmp_path / "p")
    degraded = float(parent["solute_balance"].sel(solute_term="degraded").sum())
    formed = float(results["solute_balance"].sel(solute_term="formed").sum())
    assert degraded > 1 and formed == pytest.approx(0.5 * degraded, rel=1e-5)
    roles = [source["role"] for source in json.loads(results.attrs["sources"])]
    assert roles == ["scenario", "weather", "rain", "driving"]


def test_results_bin_stands_in_for_a_driving_file(
    tmp_path, folder, spring, metabolite, daily, results
):
    write_par(metabolite, folder / "m.par")
    write_results_bin(results, tmp_path / "results.bin")
    with pytest.raises(InputError, match="run the parent first"):
        api.read_drivers(folder / "m.par", data=tmp_path)
    write_results_bin(parent_run(spring, daily), tmp_path / "results.bin")
    with pytest.warns(InputWarning, match=r"macro002\.bin was not found"):
        drivers = api.read_drivers(folder / "m.par", data=tmp_path)
    assert drivers.parent_degradation["M"].shape == (20, 10)
    assert "is used as the driving file" in drivers.notes[0]


def test_a_driving_file_must_fit_the_run(folder, spring, metabolite, daily):
    write_driving_file(parent_run(spring, daily), path := folder / "macro002.bin")
    for other, cause in (
        (
            metabolite.updated(end="2001-06-01"),
            "the parent's run lasts from 2001-04-28 to 2001-05-18",
        ),
        (metabolite.replace(NLAYER_2=3), "needs DEGMIC for 6 layers, but this one has 5"),
        (metabolite.replace(THICKNESS_1=36), "layer 1 ends at 10 cm"),
    ):
        with pytest.raises(InputError, match=cause):
            api.read_drivers(other, data=folder)
    frame = read_bin(path)
    write_bin(frame.drop(frame.index[3]), path)
    with pytest.raises(InputError, match="a record every 24 hours"):
        api.read_drivers(metabolite, data=folder)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.doc", "b.csv"], "must end in .toml"),
        (["a.bin", "b.m2t"], "made from results.nc"),
        (["a.par", "b.toml", "--columns", "x"], "for converting a table"),
        (["a.par", "a.par"], "another name"),
        (["a.par", "b.toml"], "a.par: there is no such file"),
    ],
)
def test_the_command_refuses_clearly(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", *arguments]) == 1
    assert cause in capsys.readouterr().err


@needs_reference
@pytest.mark.parametrize(
    ("par", "original"),
    [("GW-D.par", "GW-D_macro.bin"), ("GW-C_driver.par", "GW-C_driver_1926_macro.bin")],
)
def test_labels_are_the_originals(tmp_path, par, original):
    scenario = api.load(REFERENCE / "chateaudun" / par).updated(end="1901-01-03")
    write_results_bin(api.run(scenario), tmp_path / "a.bin")
    ours, theirs = (
        list(read_bin(tmp_path / "a.bin")),
        list(read_bin(REFERENCE / "chateaudun" / original)),
    )
    assert [label[:28] for label in ours] == [label[:28] for label in theirs]
    for field in (slice(28, 31), slice(32, 35), slice(49, 52)):  # top, base and middle, in cm
        depths = [[int(label[field].strip() or 0) for label in labels] for labels in (ours, theirs)]
        np.testing.assert_allclose(*depths, atol=1)
