import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from reference import REFERENCE, needs_reference

from macropore.errors import InputError
from macropore.formats.macro.m2t import m2t_names, m2t_writers, recording_m2t, write_m2t


@pytest.fixture
def hourly(scenario):
    use = {"dose_g_per_ha": 45, "day": 216}
    return scenario.updated(
        start="1976-01-01",
        end="1983-05-01",
        substances=[scenario.substances[0].updated(applications=[use])],
        outputs={"interval_min": 60},
    )


def steady_results(scenario):
    edges = pd.date_range(scenario.start, scenario.end, freq="h").to_numpy()
    ones = np.ones(len(edges) - 1)
    return xr.Dataset(
        {
            "SSEEP": ("time", 2.307961e-2 * ones),
            "DSOLTOSS": (("time", "substance"), 1.613429e-6 * ones[:, None]),
        },
        {
            "time": edges[:-1] + np.timedelta64(30, "m"),
            "time_bounds": (("time", "bound"), np.column_stack([edges[:-1], edges[1:]])),
            "substance": [scenario.substances[0].name],
        },
        {"scenario": scenario.model_dump_json(), "macropore_version": "1"},
    )


def lines_of(scenario, folder):
    write_m2t(steady_results(scenario), folder / "a.m2t")
    return (folder / "a.m2t").read_text("cp1252").splitlines()


def test_a_focus_drainage_run_gives_its_last_16_months(hourly, tmp_path):
    lines = lines_of(hourly, tmp_path)
    assert [line.split() for line in lines if line[0] == "#"] == [
        ["#", "1"],
        ["#", "1", "4-Aug-1982", "45"],
    ]
    stamps = [line.split()[0] for line in lines if line[0] == " "]
    assert (stamps[0], stamps[-1], len(stamps)) == ("198201010030", "198304302330", 485 * 24)


def test_any_other_run_is_written_whole(hourly, tmp_path):
    lines = lines_of(hourly.updated(start=datetime(1981, 1, 1)), tmp_path)
    assert "#    2 " in lines
    assert next(line for line in lines if line[0] == " ").startswith(" 198101010030")


@needs_reference
def test_the_layout_is_that_of_macro_in_focus(hourly, tmp_path):
    theirs = (REFERENCE / "file-samples" / "D1_macro.m2t").read_text("cp1252").splitlines()
    ours = lines_of(hourly, tmp_path)
    assert len(ours) == len(theirs)
    assert ours[8:12] + ours[13:22] == theirs[8:12] + theirs[13:22]
    for line in (0, 2, 3, 4, 5, 6, 7, 12):
        assert ours[line].startswith(re.match(r"[^:=(]*.", theirs[line])[0])


def test_a_run_is_made_to_record_what_is_needed_or_refused_beforehand(hourly):
    assert {"SSEEP", "DSOLTOSS", "CCET"} <= set(recording_m2t(hourly).outputs.variables)
    with pytest.raises(InputError, match=r"a.par: .* drains\n.*hourly outputs"):
        recording_m2t(hourly.updated(drains=None, outputs={}), "a.par")


def test_each_substance_has_a_file(hourly):
    assert list(m2t_writers(steady_results(hourly))) == ["results.m2t"]
    two = hourly.updated(substances=[*hourly.substances, {"name": "../Br", "kind": "tracer"}])
    assert m2t_names(two)[1] == "results_2__Br.m2t"
