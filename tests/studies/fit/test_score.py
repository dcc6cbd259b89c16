import math
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import REFERENCE, needs_reference

import macropore
from macropore import InputError, InputWarning
from macropore.cli import main
from macropore.formats.netcdf import write_netcdf
from macropore.formats.tables.measurements import read_measured
from macropore.studies import compare_loads, score
from macropore.studies.fit import goodness
from macropore.studies.fit.loads import applied_mg_per_m2, pore_volume_mm

pytestmark = pytest.mark.filterwarnings("ignore:a .bin does not say")

# Six days from 1 January. On day n, n mm drain with n² mg/m² in them.
DAYS = np.arange(1.0, 7)
EDGES = pd.date_range("2020-01-01", periods=7).to_numpy()
RESULTS = xr.Dataset(
    {
        "SSEEP": ("time", DAYS / 24),
        "DSOLTOSS": (("time", "substance"), np.column_stack([DAYS**2 / 24, 0 * DAYS])),
        "THETT": (("time", "layer"), np.tile([0.1, 0.2, 0.4], (6, 1))),
        "PAM": (("time", "layer", "substance"), np.full((6, 3, 2), 6.0)),
        "WOUT": (("time", "layer"), np.tile([1.0, 2, 3], (6, 1))),
    },
    {
        "time": EDGES[:-1] + np.timedelta64(12, "h"),
        "time_bounds": (("time", "bound"), np.column_stack([EDGES[:-1], EDGES[1:]])),
        "layer_top": ("layer", [0, 10, 30]),
        "layer_bottom": ("layer", [10, 30, 60]),
        "substance": ["Br", "Cl"],
    },
)


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="measured.csv"):
        (tmp_path / name).write_text("\n".join(lines), "utf-8")
        return tmp_path / name

    return write


def test_the_statistics_of_a_worked_example():
    """Errors 1, 0, 2, −1 square to 6; the measurements' squares about their mean come to 5."""
    measured, simulated = np.array([1.0, 2, 3, 4]), np.array([2.0, 2, 5, 3])
    assert goodness.rmse(measured, simulated) == pytest.approx(math.sqrt(6 / 4))
    assert goodness.efficiency(measured, simulated) == pytest.approx(1 - 6 / 5)
    assert goodness.concordance(measured, simulated) == pytest.approx(1.5 / (1.25 + 1.5 + 0.25))
    assert goodness.rank_concordance(measured, simulated) == pytest.approx(1.75 / (1.25 + 1.125))
    assert goodness.rank_concordance(measured, measured**3) == 1
    assert math.isnan(goodness.efficiency(np.ones(3), np.arange(3.0)))


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("THETT 0-30 cm", (10 * 0.1 + 20 * 0.2) / 30),
        ("thett 5-40", (5 * 0.1 + 20 * 0.2 + 10 * 0.4) / 35),
        ("THETT 12 cm", 0.2),
        ("THETT 5 to 15 cm", 0.15),
        ("THETT 5—15 cm", 0.15),
        ("THETT 5cm - 15cm", 0.15),
        ("THETT 5 cm - 15", 0.1),  # a replicate's number
        ("Br:PAM 0-20 cm", 6 + 3),  # amounts add up
        ("WOUT 12 cm", 1),  # past the nearest base of a layer
        ("DSOLTOSS Br (mg m-2 h-1)", 9 / 24),
        ("DRAINCON Br", 3000),
    ],
)
def test_a_column_is_matched_by_name_date_and_depth(column, expected, table):
    fit = score(RESULTS, table(f"date,{column}", "2020-01-03,1")).fit
    assert fit["simulated"].tolist() == pytest.approx([expected])


@pytest.mark.parametrize(
    ("dates", "options", "expected"),
    [
        (["2020-01-02", "2020-01-05"], {}, [1 + 2, 3 + 4 + 5]),
        (["2020-01-02 12:00", "2020-01-05 12:00"], {}, [1 + 2, 3 + 4 + 5]),
        (["2020-01-02 06:00", "2020-01-05 00:00"], {}, [1.5, 1.5 + 3 + 4]),
        (["2020-01-02", "2020-01-05"], {"accumulate": True}, [3, 15]),
        (["2020-01-02", "2020-01-05"], {"since": None, "period_hours": 24}, [2, 5]),
        (["2020-01-02", "2020-01-05"], {"start": "2020-01-03"}, [12]),
        (["2020-01-02", "2020-01-05"], {"variable": "TSEEP"}, [3, 12]),
        (["2020-01-02", "2020-01-05"], {"sampling": "mean"}, [1.5 / 24, 4 / 24]),
        # A concentration is weighted by the flow.
        (
            ["2020-01-02", "2020-01-05"],
            {"sampling": "mean", "variable": "Br:DRAINCON"},
            [5e3 / 3, 5e4 / 12],
        ),
    ],
)
def test_sampling_periods(dates, options, expected, table):
    path = table("date,x", *(f"{date},1" for date in dates))
    usual = {"variable": "SSEEP", "sampling": "sum", "since": "2020-01-01"}
    assert score(RESULTS, path, **usual | options).fit["simulated"].tolist() == pytest.approx(
        expected
    )


def test_a_missing_sample_takes_its_period_with_it(table):
    path = table("date,SSEEP", "2020-01-01,9", "2020-01-03,-999", "2020-01-05,8", "2020-01-09,7")
    with pytest.warns(InputWarning) as told:
        fit = score(RESULTS, path, sampling="sum").fit
    assert fit[["measured", "simulated"]].to_numpy().tolist() == [[8, pytest.approx(4 + 5)]]
    assert "first sample only marks" in str(told[0].message)
    assert "1 of 2 samples are left out" in str(told[1].message)


def test_replicates_units_limits_and_logarithms(table):
    path = table(
        "Plot 4",
        "date;A (mg/L);B (mg/L);note",
        "1.1.2020;<0,5;1,0;",
        "2.1.2020;1;3;x",
        "3.1.2020;-1;4;",
    )
    options = {"column": ["a", "B"], "variable": "Br:DRAINCON", "missing": -1}
    result = score(RESULTS, path, **options, detection_limit=1.5, log_offset=1)
    assert result.fit["measured"].tolist() == [0, 2000, 4000]
    assert result.fit["simulated"].tolist() == pytest.approx([0, 2000, 3000])
    assert result.scores["rmse"][0] == pytest.approx(math.log10(5 / 4) / math.sqrt(3))


@pytest.mark.parametrize(
    ("column", "factor"),
    [
        ("Br:DSOLTOSS g/ha/d", 0.1 / 24),
        ("THETT 5 cm [vol %]", 0.01),
        ("Br:DRAINCON （mg l-1）", 1000),
        ("Br:DRAINCON mg L-1", 1000),
        ("Br:DRAINCON_mg_per_L", 1000),
        ("Br:DRAINCON mg L⁻¹", 1000),
        ("Br:DSOLTOSS g ha-1 d-1", 0.1 / 24),
        ("WOUT 10 cm mm d-1", 1 / 24),
        ("SSEEP M", 1),
    ],
)
def test_a_unit_in_the_header_is_applied(column, factor, table):
    fit = score(RESULTS, table(f"date;{column}", "2020-01-03;1")).fit
    assert fit["measured"][0] == pytest.approx(factor)


def test_groups_are_pooled_and_weighted(table):
    path = table("date,a,b,c", "2020-01-01,0.2,0.4,3", "2020-01-02,0.2,0.6,2")
    water = {"file": path, "variable": "THETT", "group": "water", "weight": 3}
    flow = {"file": path, "variable": "SSEEP", "sampling": "sum", "period_hours": 24}
    measurements = [
        water | {"column": "a", "depth_cm": 20},
        water | {"column": "b", "depth_cm": [30, 60]},
        flow | {"column": "c"},
    ]
    result = score(RESULTS, {"measurements": measurements})
    assert result.scores["samples"].tolist() == [4, 2]
    assert result.goals == pytest.approx(
        {
            "efficiency": (3 * (1 - 0.04 / 0.11) + (1 - 4 / 0.5)) / 4,
            "rmse_added": 3 * 0.1 + math.sqrt(2),
            "rmse_multiplied": 0.1**3 * math.sqrt(2),
        }
    )


def test_loads_are_read_against_each_sides_own_water(table):
    path = table("date,water,br (kg/ha)", "2020-01-02,8,0.1", "2020-01-04,16,0.4")
    common = {"file": path, "sampling": "sum", "since": "2020-01-01"}
    study = {
        "measurements": [
            common | {"column": "water", "variable": "SSEEP", "name": "W"},
            common | {"column": "br", "variable": "DSOLTOSS", "substance": "Br", "name": "S"},
        ],
        "loads": {"water": "W", "solute": "S", "pore_volume_mm": 40, "applied_mg_per_m2": 100},
    }
    loads = score(RESULTS, study).loads
    assert loads["measured"].tolist() == pytest.approx([0.05, 0.1, 0.2])
    expected = [(5 + 25 / 7) / 100, (5 + 25 * 5 / 7) / 100, math.nan]
    assert loads["simulated"].tolist() == pytest.approx(expected, nan_ok=True)

    across = compare_loads([loads, loads * [1, 2, 2], loads * [1, 3, 4]])
    assert across["soils"].tolist() == [3, 3, 0]
    assert across["rank_concordance"][0] == 1 > across["concordance"][0]


def test_the_pore_volume_and_the_dose_come_from_the_scenario(lysimeter):
    assert pore_volume_mm(lysimeter.soil) == pytest.approx(300 * 0.46 + 700 * 0.41)
    assert applied_mg_per_m2(lysimeter, "Herbicide") == 100


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["date,flow", "2020-01-02,1"], {}, "name the columns for MACRO's outputs"),
        (["date,WWW", "2020-01-02,1"], {}, "did not record WWW"),
        (["date,THETT", "2020-01-02,1"], {}, "needs a depth"),
        (["date,THETT 50-70 cm", "2020-01-02,1"], {}, "outside the soil"),
        (["date,WOUT 0-30 cm", "2020-01-02,1"], {}, "flow past one depth"),
        (["date,DSOLTOSS", "2020-01-02,1"], {}, "say which substance, one of Br, Cl"),
        (["date,SSEEP (mm)", "2020-01-02,1"], {}, 'set sampling = "sum"'),
        (["date,SSEEP (L/s)", "2020-01-02,1"], {}, "give the factor as scale"),
        (["date,SSEEP (furlongs)", "2020-01-02,1"], {}, "give the factor as scale"),
        (["date,Br:DRAINCON mg/kg", "2020-01-02,1"], {}, "give the factor as scale"),
        (["date,SSEEP cm", "2020-01-02,1"], {}, "the values are in cm"),
        (["date,THETT 0.1-0.3 m", "2020-01-02,1"], {}, "give the depths in cm"),
        (["date,SSEEP 30 cm", "2020-01-02,1"], {}, "has no depth"),
        (["date,SSEEP", "2021-01-02,1"], {}, "no output for any sample"),
        (["date,SSEEP", "2020-01-02,-99"], {}, "no values"),
        (["date,SSEEP", "01/02/2020,1"], {}, "day first or month first"),
        (["date,SSEEP", "2020-01-02,<2"], {"detection_limit": 1}, "line 2.*detection_limit"),
        (["date,a,b", "2020-01-02,1,2"], {"variable": "SSEEP"}, "which column"),
        (["date,THETT 5 cm", "2020-01-02,1"], {"sampling": "sum"}, "has no sum"),
        (["date,Br:TDEG", "2020-01-02,1"], {"sampling": "sum", "period_hours": 24}, '"end"'),
    ],
)
def test_what_cannot_be_compared_is_refused(lines, options, message, table):
    with pytest.raises(InputError, match=message) as refusal:
        score(RESULTS, table(*lines), **options)
    assert "measured.csv" in str(refusal.value)


DDF = """ddf-0.0 -- Made up

----
year\tmonth\tmday\thour\tdrain
\t\t\t\tmm/d
2020\t1\t2\t5\t2
2020\t1\t4\t23\t4
"""


def test_a_daisy_file_with_its_row_of_units(table):
    result = score(RESULTS, table(DDF, name="drain.ddf"), variable="SSEEP")
    assert result.goals["efficiency"] == pytest.approx(1)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.integers(0, len(DDF)), st.integers(0, 9), st.text('\t\n ,.-<(0123e:/"x', max_size=5))
def test_damaged_measurements_give_a_score_or_our_error(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.ddf"
    path.write_text(DDF[:at] + junk + DDF[at + cut :], "utf-8")
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            assert len(score(RESULTS, path, variable="SSEEP").fit) > 0
    except InputError as error:
        assert path.name in str(error)


@needs_reference
def test_the_real_daisy_files_load():
    bromide = read_measured(REFERENCE / "field-taastrup" / "bromide.ddf")
    assert (list(bromide), len(bromide)) == (["bromide (ug/l)"], 290)
    assert bromide.index[2] == pd.Timestamp("1998-10-29 13:00")


@pytest.mark.parametrize("averaging", ["mean", "end"])
@pytest.mark.parametrize(
    ("results", "measured"),
    [("results.nc", "table.csv"), ("results.nc", "results.bin"), ("results.bin", "results.bin")],
)
def test_a_run_fits_its_own_exports(lysimeter, averaging, results, measured, tmp_path):
    outputs = {"variables": ["WWW", "TSOUT", "THETT"], "layers": {"THETT": [6, 7]}}
    scenario = lysimeter.replace(NLAYER_1=3, NLAYER_2=7)
    write_netcdf(
        macropore.run(scenario.updated(outputs=outputs | {"averaging": averaging})),
        tmp_path / "results.nc",
    )
    for name in "results.bin", "table.csv":
        macropore.convert(tmp_path / "results.nc", tmp_path / name)
    scores = score(tmp_path / results, tmp_path / measured).scores
    assert scores["samples"].tolist() == [168] * 5
    assert scores["efficiency"].tolist() == pytest.approx([1] * 5, abs=1e-6)


def test_sums_are_the_same_from_means_of_a_rate_and_from_a_total(herbicide, table):
    path = table("date,SSS", "2020-12-31,1", "2021-02-10,2")
    sums = []
    for variable, averaging in ("SSS", "mean"), ("TSOUT", "end"):
        outputs = {"variables": [variable], "averaging": averaging}
        results = macropore.run(herbicide.updated(outputs=outputs))
        sums.append(score(results, path, sampling="sum", since="2020-10-15").fit["simulated"])
    assert sums[0].tolist() == pytest.approx(sums[1].tolist()) and sums[0].min() > 0


def test_the_command_prints_and_reports(herbicide, table, tmp_path, capsys):
    write_netcdf(macropore.run(herbicide), tmp_path / "results.nc")
    table("date,w,s", "2020-12-31,90,0.1", "2021-01-31,80,0.3", "2021-03-30,-1,-1")
    entry = '[[measurements]]\nfile = "measured.csv"\nsampling = "sum"'
    entry += "\nsince = 2020-10-15\nmissing = -1"
    study = table(
        'loads = { water = "<b>$x^$", solute = "SSS" }',
        entry + '\ncolumn = "w"\nvariable = "WWW"\nname = "<b>$x^$"',
        entry + '\ncolumn = "s"\nvariable = "SSS"',
        name="study.toml",
    )
    pair = [str(tmp_path), str(study)]
    assert main(["score", *pair, *pair, "--out", str(tmp_path / "out")]) == 0
    assert "Concordance of loads" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out" / "concordance.csv")["soils"].max() == 2
    page = (tmp_path / "out" / "1" / "report.html").read_text("utf-8")
    assert "&lt;b&gt;$x^$" in page and "<b>$x" not in page

    path = table("date,WWW", "2020-12-31,0.1", "2021-01-31,-1", "2021-02-01,0.2")
    assert main(["score", str(tmp_path), str(path), "--missing", "-1"]) == 0
    assert capsys.readouterr().out.split("\n")[1].split()[:3] == ["WWW", "mm/h", "2"]


@pytest.mark.parametrize(
    "heading", ["DRAINCON Br (mg/L) plot A", "DRAINCON Br plot A (mg/L)", "Br:DRAINCON mg/L plot A"]
)
def test_a_unit_may_stand_anywhere_in_a_heading(heading, table):
    result = score(RESULTS, table(f"date,{heading}", "2020-01-03,5.0"))
    assert result.fit["measured"].tolist() == pytest.approx([5000])
    assert [note.kind for note in result.notes if "mg/L" in note] == ["conversion"]


def test_a_substance_that_is_spelt_like_a_unit(table):
    assert score(RESULTS, table("date,DSOLTOSS Cl", "2020-01-03,5")).fit["simulated"].tolist() == [
        0
    ]


def test_a_date_in_three_columns(table):
    fit = score(RESULTS, table("YYYY,MM,DD,THETT 0-25 cm (%)", "2020,1,2,41", "2020,1,5,30")).fit
    assert fit["time"].dt.day.tolist() == [2, 5]
    assert fit["measured"].tolist() == pytest.approx([0.41, 0.3])


def test_columns_can_be_mapped_and_may_be_a_dataframe():
    frame = pd.DataFrame({"Flow": DAYS, "Wet (%)": 10.0, "SSEEP": 7.0}, EDGES[:-1])
    columns = ["SSEEP=Flow [mm/d]", "THETT 5 cm=Wet", "ignore=SSEEP"]
    assert score(RESULTS, frame, columns=columns).scores["rmse"].tolist() == pytest.approx([0, 0])
    study = {"measurements": [{"file": frame, "columns": {"SSEEP": "Flow [mm/d]"}}]}
    assert score(RESULTS, study).goals["efficiency"] == pytest.approx(1)
    with pytest.raises(InputError, match=r"no column Flows \(did you mean Flow"):
        score(RESULTS, frame, columns="SSEEP=Flows")


def test_the_contributing_area_scales_flows_but_not_concentrations(table):
    path = table("date,SSEEP,Br:DRAINCON", "2020-01-03,1,1")
    fit = score(RESULTS, path, contributing_area_pct=50).fit
    assert fit["simulated"].tolist() == pytest.approx([1.5 / 24, 3000])
    with pytest.raises(InputError, match="flows to drains"):
        score(RESULTS, table("date,THETT 5 cm", "2020-01-03,0.2"), contributing_area_pct=50)


@pytest.mark.parametrize("depths", [[5, 20, 40], [0, 10, 30, 60]])
def test_layers_can_be_weighted(depths, table):
    path = table("date,THETT", "2020-01-03,0.2")
    fit = score(RESULTS, path, depth_cm=depths, depth_weights=[1, 2, 1]).fit
    assert fit["simulated"].tolist() == pytest.approx([(0.1 + 0.4 + 0.4) / 4])


def test_impossible_values_are_left_out_or_refused(table):
    rows = [f"2020-01-0{day},{x}" for day, x in enumerate([0.1, 1999, -1999, 0.2, 0.3], start=1)]
    with pytest.warns(InputWarning, match="2 of 5 samples are impossible.*1999 on 2020-01-02"):
        assert score(RESULTS, table("date,SSEEP", *rows)).fit["measured"].max() == 0.3
    with pytest.raises(InputError, match="state their unit"):
        score(RESULTS, table("date,THETT 5 cm", "2020-01-01,38"))


def test_hourly_samples_against_daily_means_are_warned_of(table):
    path = table("date,SSEEP", *(f"2020-01-02 0{hour}:00,0.1" for hour in range(5)))
    with pytest.warns(InputWarning, match="1 h apart are compared with means over 24 h"):
        assert score(RESULTS, path).notes[0].weight == "warning"


def test_water_that_comes_up_again_does_not_concentrate_a_sample(table):
    """Net solute over net water would be 30/1, ten times what flowed out."""
    water = np.array([10.0, -9, 0, 0, 0, 0]) / 24
    results = RESULTS.assign(
        WWW=("time", water), SSS=(("time", "substance"), np.outer(3 * water.clip(min=0), [1, 0]))
    )
    path = table("date,Br:BOTFLOW", "2020-01-03,1")
    fit = score(results, path, sampling="mean", since="2020-01-01").fit
    assert fit["simulated"].tolist() == pytest.approx([3000])


def test_loads_heed_the_detection_limit_on_both_sides(table):
    path = table("date,water,br", "2020-01-02,3,<6", "2020-01-04,7,25")
    common = {"file": path, "sampling": "sum", "since": "2020-01-01"}
    study = {
        "measurements": [
            common | {"column": "water", "variable": "SSEEP", "name": "W"},
            common | {"column": "br", "variable": "Br:DSOLTOSS", "name": "S", "detection_limit": 6},
        ],
        "loads": {"water": "W", "solute": "S", "pore_volume_mm": 30, "applied_mg_per_m2": 100},
    }
    loads = score(RESULTS, study).loads
    assert loads["simulated"].tolist() == pytest.approx(loads["measured"].tolist())
    assert loads["simulated"][0] == pytest.approx(0)


def test_the_pore_volume_from_density(lysimeter):
    expected = 300 * (1 - 1.35 / 2.6745) + 700 * (1 - 1.5 / 2.6932)
    assert pore_volume_mm(lysimeter.soil, from_density=True) == pytest.approx(expected)
