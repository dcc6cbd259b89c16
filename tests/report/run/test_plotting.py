import io

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore import Scenario, run
from macropore.errors import InputError
from macropore.focus.pec import pecgw, periods
from macropore.formats.macro.bin import write_bin
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.formats.macro.results_bin import write_results_bin
from macropore.report.run.plotting import choices, plot
from macropore.report.studies.fits import plot_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def bar_heights(bars):
    return [path.vertices[1, 1] - path.vertices[0, 1] for path in bars.get_paths()]


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("fixture", ["days", "drained"])
def test_everything_on_offer_can_be_drawn(fixture, request):
    results = request.getfixturevalue(fixture)
    assert {"leaching", "concentration", "TSOUT", "matrix_water_flow"} <= set(choices(results))
    for what in choices(results):
        figure = plot(results, what)
        figure.savefig(io.BytesIO(), format="svg")
        assert figure.axes[0].has_data()


def test_the_leaching_figure_shows_the_focus_periods_and_pecgw(assessed):
    left, right = plot(assessed, "leaching", substance="Metabolite").axes
    warm_up, counted = left.collections
    assert len(bar_heights(warm_up)) == 6
    assert bar_heights(counted) == pytest.approx(periods(assessed).concentration_ug_per_l[:, 1])
    assert left.lines[0].get_ydata()[0] == pecgw(assessed)[1]
    leached = (assessed.matrix_solute_flow + assessed.macropore_solute_flow)[:, 1].sum()
    assert right.lines[0].get_ydata()[-1] == pytest.approx(float(leached))


def test_a_run_of_a_few_years_is_summed_by_month(water_only):
    matrix, _ = plot(water_only, "percolation").axes[0].collections
    assert bar_heights(matrix) == pytest.approx(
        water_only.matrix_water_flow.to_series().resample("MS").sum().tolist()
    )


def test_the_water_figure_leaves_out_no_loss(drained):
    losses = drained.water_balance.where(drained.water_term_role == "loss").sum("water_term")
    stacked = np.sum([bar_heights(bars) for bars in plot(drained, "water").axes[0].collections], 0)
    assert stacked == pytest.approx(losses.values)


def test_a_variable_has_a_line_for_each_substance(days):
    figure = plot(days, "tsout")
    assert legend_of(figure) == ["GW-D", "Metabolite"]
    assert figure.axes[0].get_ylabel() == "mg/m²"
    np.testing.assert_array_equal(figure.axes[0].lines[1].get_ydata(), days.TSOUT[:, 1])


def test_a_depth_picks_the_layer_that_ends_at_it(days):
    figure = plot(days, "THETT", depth_cm=[7, 100])
    assert legend_of(figure) == ["5–10 cm", "95–100 cm"]
    np.testing.assert_array_equal(figure.axes[0].lines[1].get_ydata(), days.THETT.sel(layer=20))


def test_a_date_picks_the_nearest_profile(days):
    (line,) = plot(days, "THETT", at="1901-10-25 03:20").axes[0].lines
    np.testing.assert_array_equal(line.get_xdata(), days.THETT.sel(time="1901-10-25 03:30"))
    assert line.get_ydata()[:2].tolist() == [2.5, 7.5]


def test_a_map_has_depth_downward_and_one_scale_for_all_substances(days):
    parent, metabolite, _ = plot(days, "SOLMIC").axes
    assert parent.get_ylim() == (190, 0)
    assert parent.images[0].norm is metabolite.images[0].norm
    np.testing.assert_array_equal(parent.images[0].get_array(), days.SOLMIC[:, :, 0].T)


def test_of_many_substances_the_eight_that_leach_most_are_drawn(many):
    leached = (many.matrix_solute_flow + many.macropore_solute_flow).sum("day").to_series()
    assert legend_of(plot(many, "TDEG")) == leached.nlargest(8).index.tolist()


def test_a_notebook_gets_a_picture(days):
    assert plot(days, "TSOUT")._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("what", "options", "message"),
    [
        ("THETX", {}, "did you mean THETT"),
        ("drains", {}, "needs drains or ditches"),
        ("TSOUT", {"substance": "GW-E"}, "did you mean GW-D"),
        ("THETT", {"substance": "GW-D"}, "not by substance"),
        ("TSOUT", {"depth_cm": 10}, "does not vary with depth"),
        ("water", {"at": "1901-10-25"}, "neither a depth nor a date"),
        ("THETT", {"depth_cm": 300}, "nearest layer is 185–190 cm"),
        ("THETT", {"at": "1950-01-01"}, "outside the results"),
        ("THETT", {"at": "25/10/1901"}, "YYYY-MM-DD"),
        ("THETT", {"at": "1901-10-25", "depth_cm": 10}, "not both"),
    ],
)
def test_what_cannot_be_drawn_is_explained(days, what, options, message):
    with pytest.raises(InputError, match=message):
        plot(days, what, **options)


def test_a_bin_reads_back_with_its_layers_and_substances(days, tmp_path):
    write_results_bin(days, path := tmp_path / "results.bin")
    read = bin_dataset(path)
    assert read.substance.values.tolist() == ["GW-D", "Metabolite"]
    np.testing.assert_allclose(read.SOLMIC, days.SOLMIC, rtol=1e-6, atol=1e-30)
    assert legend_of(plot(path, "WOUT")) == ["5–10 cm", "95–100 cm"]
    with pytest.raises(InputError, match="whole results"):
        plot(path, "leaching")


def test_a_bin_of_measurements_keeps_its_labels_and_its_gaps(tmp_path):
    labels = ["Bromide $ mg/L", "time", "twice", "twice"]
    frame = pd.DataFrame([[1, 2, 3, 4], [-999, 6, 7, 8]], pd.date_range("2000", periods=2), labels)
    write_bin(frame, path := tmp_path / "measured.bin")
    assert list(choices(bin_dataset(path))) == ["Bromide $ mg/L", "time'", "twice", "twice (2)"]
    np.testing.assert_array_equal(plot(path, "bromide").axes[0].lines[0].get_ydata(), [1, np.nan])


def test_a_brief_event_shows_on_a_long_map(tmp_path):
    labels = [f"{'WFLOWOUT':28}{n:3}-{n + 1:3}          001 {n:3}" for n in range(6)]
    frame = pd.DataFrame(0.0, pd.date_range("2000", periods=8000), labels)
    frame.iloc[4003] = 10
    write_bin(frame, path := tmp_path / "long.bin")
    drawn = plot(path, "WFLOWOUT").axes[0].images[0].get_array()
    assert (drawn.shape, drawn.max()) == ((6, 800), 1)


@needs_reference
def test_the_originals_files_can_be_drawn():
    for path in (*REFERENCE.glob("default/*.[bB][iI][nN]"), *REFERENCE.glob("*/*1926_macro.bin")):
        for what in choices(bin_dataset(path)):
            assert plot(path, what).axes[0].has_data()
    assert bin_dataset(path).sizes["layer"] == 200


def test_a_second_run_shares_the_panel(days):
    other = run(Scenario.model_validate_json(days.attrs["scenario"]).replace(KSM_all=0.1))
    figure = plot(days, "THETT", depth_cm=12, compare=other)
    assert legend_of(figure) == ["Run 1: 10–15 cm", "Run 2: 10–15 cm"]
    for line, results in zip(figure.axes[0].lines, (days, other), strict=True):
        assert list(line.get_ydata()) == list(results["THETT"].sel(layer=3))
    assert len(plot(days, "concentration", substance="GW-D", compare=other).axes) == 2 + 1


def test_a_bin_beside_a_run_shows_that_its_unit_is_unknown(days, tmp_path):
    write_results_bin(days, tmp_path / "MACRO001.BIN")
    with pytest.warns(UserWarning, match="MACRO's own TSOUT can be nearly twice"):
        (panel,) = plot(days, "TSOUT", compare=tmp_path / "MACRO001.BIN").axes
    assert panel.get_ylabel() == "mg/m² or mass/m²"


def test_a_second_run_that_lacks_the_variable_is_named(days, water_only):
    with pytest.raises(InputError, match="Run 2: these results have no THETT"):
        plot(days, "THETT", compare=water_only)


def test_a_balance_is_drawn_by_its_terms(drained):
    (panel,) = plot(drained, "water_balance").axes
    totals = drained["water_balance"].sum("year").to_series()
    assert [bar.get_width() for bar in panel.patches] == pytest.approx(list(totals))


def test_measurements_are_drawn_with_the_fit(days, tmp_path):
    times = days["time"].to_numpy()[[10, 40, 90]]
    simulated = days["THETT"].sel(layer=3, time=times).to_numpy()
    measured = pd.DataFrame({"date": times, "THETT 12 cm": simulated + np.array([0.01, 0, -0.01])})
    measured.to_csv(tmp_path / "measured.csv", index=False)
    (panel,) = plot_fit(days, tmp_path / "measured.csv").axes
    line, dots = panel.lines
    assert list(line.get_ydata()) == pytest.approx(list(simulated))
    assert list(dots.get_ydata()) == pytest.approx(list(measured["THETT 12 cm"]))
    assert "efficiency" in panel.get_title("left")


def test_an_efficiency_says_what_it_is_of(days, tmp_path):
    times = days["time"].to_numpy()[[10, 40, 90]]
    table = pd.DataFrame({"date": times, "a": [0.3, 0.31, 0.33], "b": [0.2, 0.3, 0.4]})
    table.to_csv(path := tmp_path / "measured.csv", index=False)

    def titles(*measurements):
        common = {"file": str(path), "variable": "THETT", "depth_cm": [12]}
        study = {"measurements": [common | {"column": x["name"]} | x for x in measurements]}
        return [panel.get_title("left") for panel in plot_fit(days, study).axes]

    assert titles({"name": "a"}, {"name": "b", "group": "a"}) == ["a", "b"]
    assert titles({"name": "a", "log_offset": 0.01})[0].startswith("a: efficiency of logarithms")


def test_no_two_lines_look_alike_and_long_labels_stay_whole(days):
    low, high = (days.assign_attrs(title=f"Winter cereals on the loam, {x}") for x in ("lo", "hi"))
    figure = plot(low, "THETT", depth_cm=range(2, 50, 5), compare=high)
    lines = figure.axes[0].lines
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == len(lines) == 20
    assert legend_of(figure)[10].replace("\n", " ") == "Winter cereals on the loam, hi: 0–5 cm"
    figure.draw_without_rendering()
    assert figure.axes[0].get_legend().get_window_extent().y0 > 0


def test_totals_over_different_periods_say_so(days, drained):
    assert legend_of(plot(days, "water_balance", compare=days)) == ["Run 1", "Run 2"]
    labels = legend_of(plot(days, "water_balance", compare=drained))
    assert [label.replace("\n", " ") for label in labels] == [
        "Run 1 (1901-10-24 to 1901-10-29)",
        "Run 2 (1901-01-01 to 1903-01-01)",
    ]


def test_a_balance_states_amounts_too_small_to_see(drained):
    (panel,) = plot(drained, "solute_balance", substance="GW-D").axes
    totals = drained["solute_balance"].sel(substance="GW-D").sum("year").to_numpy()
    written = [float(text.get_text().replace("−", "-")) for text in panel.texts]
    assert written == pytest.approx(totals[totals != 0], rel=0.01, abs=0)


def test_maps_of_two_runs_share_their_axes(days):
    part = days.isel(time=slice(48), layer=slice(10))
    first, second, _ = plot(days, "THETT", compare=part).axes
    assert (first.get_xlim(), first.get_ylim()) == (second.get_xlim(), second.get_ylim())


def test_a_flow_out_of_a_layer_is_drawn_at_its_base(days):
    (line,) = plot(days, "WOUT", at="1901-10-25").axes[0].lines
    assert line.get_ydata().tolist() == list(range(5, 195, 5))


def test_a_map_tells_upward_flow_from_none_and_from_downward(tmp_path):
    labels = [f"{'SFLOW':28}{n:3}-{n + 1:3}          001 {n:3}" for n in range(6)]
    flows = [-2e-3, 0, 2e-3, 0.2, 5, 0]
    write_bin(
        pd.DataFrame([flows] * 2, pd.date_range("2000", periods=2), labels), tmp_path / "a.bin"
    )
    (image,) = plot(tmp_path / "a.bin", "SFLOW").axes[0].images
    upward, none, downward, *_ = colours = image.to_rgba(np.array(flows[:5]))
    assert len(np.unique(colours, axis=0)) == 5
    assert none.tolist() == [1, 1, 1, 1]
    assert upward[0] > upward[2]  # brown
    assert downward[0] < downward[2]
