import subprocess
import sys

import pytest
import xarray as xr
from columns import column, dose, pesticide, run

from macropore.formats.netcdf import read_netcdf, write_netcdf
from macropore.scenario.variables import VARIABLES

ONE_OF_EACH_UNIT = {variable.unit: name for name, variable in VARIABLES.items()}.values()


@pytest.fixture(scope="module", params=[2, 0], ids=["substances", "water"])
def results(request):
    substances = [pesticide(name, applications=dose()) for name in ("Métabolite α", "P")]
    drains = {"depth_m": 0.8, "spacing_m": 10}
    scenario = column(3, *ONE_OF_EACH_UNIT, substances=substances[: request.param], drains=drains)
    return run(scenario, rain=20)


def test_the_file_follows_the_cf_conventions(results, tmp_path):
    runner = pytest.importorskip("compliance_checker.runner", reason="it is in the extra dev")
    write_netcdf(results, path := tmp_path / "results.nc")
    runner.CheckSuite.load_all_available_checkers()
    passed, crashed = runner.ComplianceChecker.run_checker(
        str(path), ["cf:1.10"], 0, "strict", output_filename=str(report := tmp_path / "report")
    )
    assert (passed, crashed) == (True, False), report.read_text("utf-8")


def test_the_file_reopens_as_the_run_was_and_in_plain_xarray(results, tmp_path):
    write_netcdf(results, path := tmp_path / "results.nc")
    xr.testing.assert_identical(read_netcdf(path), results)
    with xr.open_dataset(path, engine="h5netcdf") as plain:
        assert plain["water_balance"].sel(water_term="precipitation").item() == pytest.approx(60)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of a file")
def test_a_full_disk_gives_one_message_and_leaves_the_earlier_results(results, tmp_path):
    write_netcdf(results, tmp_path / "results.nc")
    earlier = (tmp_path / "results.nc").read_bytes()
    script = (
        "import resource, sys, macropore; from macropore.cli.console import run_politely;"
        "import macropore.report.run.saving; results = macropore.open_results('.');"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000));"
        "sys.exit(run_politely(lambda: macropore.save(results, '.')))"
    )
    done = subprocess.run(
        [sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (
        1,
        "error: ./results.nc: cannot be written: File too large\n",
    )
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]
