import base64
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from macropore.api import open_results, run
from macropore.cli.run import _say_summary
from macropore.errors import InputError
from macropore.focus.pec import pecgw
from macropore.formats.macro.bin import read_bin
from macropore.report.numbers import number
from macropore.report.run import saving
from macropore.report.run.saving import FILES, save
from macropore.report.run.summary import summarise
from macropore.scenario import Horizon


class Page(HTMLParser):
    """A saved report as a reader meets it: its words, its rows, and the words in its figures."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.words, self.rows, self.figures = set(), [], [], [], []
        self.feed((folder / "report.html").read_text("utf-8"))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(self.links[-1].partition(",")[2]))
            self.figures.append([each.text for each in svg.iterfind(".//{*}text")])

    def handle_data(self, data):
        if self.lasttag != "style" and data.strip():
            self.words.append(data)
            if self.rows:
                self.rows[-1].append(data.strip())

    def row(self, first):
        return next(row for row in self.rows if row[0] == first)


@pytest.fixture(scope="module")
def folder(assessed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "not" / "there yet"
    save(assessed, folder)
    return folder


def saved_page(results, folder):
    save(results, folder)
    return Page(folder)


def test_five_files_are_written(assessed, folder):
    assert sorted(path.name for path in folder.iterdir()) == sorted(FILES)
    assert summarise(open_results(folder)) == summarise(assessed)


def test_the_summary_holds_the_totals_of_the_run(assessed, folder):
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    parent, metabolite = summary["substances"]
    assert summary["format_version"] == 1
    assert summary["synthetic_weather"] is True
    assert summary["water_balance_error_mm"] < 0.01
    assert summary["solute_balance_error_fraction"] == assessed.solute_balance_error.max()
    assert [parent["pecgw_ug_per_l"], metabolite["pecgw_ug_per_l"]] == list(pecgw(assessed).values)
    assert parent["balance_mg_per_m2"]["applied"] == pytest.approx(26 * 100)
    assert metabolite["balance_mg_per_m2"]["formed"] == pytest.approx(
        0.05 * parent["balance_mg_per_m2"]["degraded"]
    )
    water = float((assessed.matrix_water_flow + assessed.macropore_water_flow).sum())
    mass = float((assessed.matrix_solute_flow + assessed.macropore_solute_flow)[:, 0].sum())
    assert summary["water"]["past_leaching_depth_mm"] == pytest.approx(water)
    assert parent["mean_concentration_ug_per_l"] == pytest.approx(1000 * mass / water)


def test_every_key_of_the_summary_and_every_variable_is_documented(drained):
    manual = (Path(__file__).parents[3] / "docs" / "outputs.md").read_text("utf-8")
    summary = summarise(drained)
    keys = {*summary, *summary["water"], *summary["substances"][0], *drained.data_vars}
    assert keys - set(re.findall(r"`(\w+)`", manual)) == set()


def test_the_report_states_the_result_and_its_standing(assessed, folder):
    page = Page(folder)
    assert (
        f"PECgw of GW-D at 100 cm {number(pecgw(assessed)[0].item())} µg/L Above the limit"
        in page.text
    )
    assert "For screening only. The weather was generated" in page.text
    assert "not an approved FOCUS model" in page.text
    assert page.row("Applied")[1:] == ["2600", "100 %"]
    assert len(page.figures) == 4


def test_the_report_needs_no_other_file(folder):
    page = Page(folder)
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "script" not in page.tags


def test_the_report_lists_the_inputs_with_macros_names(coarse, folder):
    page = Page(folder)
    assert page.row("diffusion_pathlength_mm")[2:] == "ASCALE mm 10 75 75 1 1 4".split()  # noqa: SIM905
    given = {name for name in Horizon.parameters() if getattr(coarse.soil.horizons[0], name)}
    assert given <= {row[0] for row in page.rows}


def test_notes_checksums_and_unchecked_processes_are_shown(days, tmp_path):
    results = days.assign_attrs(
        synthetic_weather=0,
        note_records='[{"text": "Gaps were filled."}]',
        claim="own",
        unchecked_processes='["Tillage"]',
        sources=json.dumps([{"role": "rain", "path": "rain.bin", "sha256": "ab" * 32}]),
    )
    text = saved_page(results, tmp_path).text
    assert all(part in text for part in ("Gaps were filled.", "MACRO Tillage", "ab" * 32))
    assert "screening only" not in text


def test_the_same_results_give_the_same_report(days, tmp_path):
    for name in "ab":
        save(days, tmp_path / name)
    assert (tmp_path / "a/report.html").read_bytes() == (tmp_path / "b/report.html").read_bytes()


def test_a_run_of_water_only(water_only, tmp_path):
    page = saved_page(water_only, tmp_path)
    assert "Percolation at 100 cm" in page.text
    assert "µg/L" not in page.text
    summary = summarise(water_only)
    assert (summary["substances"], summary["solute_balance_error_fraction"]) == ([], 0)


def test_a_run_of_days_has_no_pecgw(days, tmp_path):
    assert "There is no PECgw" in saved_page(days, tmp_path).text
    assert summarise(days)["substances"][0]["pecgw_ug_per_l"] is None


def test_a_dry_hour_with_nothing_applied(coarse, tmp_path):
    hour = coarse.updated(end="1901-01-01 01:00", bottom={"kind": "no_flow"})
    page = saved_page(run(hour), tmp_path)
    assert "No solute passed this depth." in page.text
    assert not re.search(r"\b(nan|inf|None)\b", page.text)


def test_drain_losses_are_the_headline_of_a_drained_field(drained, tmp_path):
    page = saved_page(drained, tmp_path)
    loss = float(drained.drain_solute.sel(substance="GW-D").sum())
    assert loss > 0
    assert f"GW-D lost to drains {number(loss)} mg/m²" in page.text
    assert any("Drain flow" in words for words in page.figures)


def test_all_of_256_substances_are_in_the_tables_and_the_worst_in_the_figures(many, tmp_path):
    page = saved_page(many, tmp_path)
    assert {f"S{n:03}" for n in range(256)} <= {row[0] for row in page.rows}
    assert "Applications (256)" in page.text
    leached = (many.matrix_solute_flow + many.macropore_solute_flow).sum("day").to_series()
    drawn = {word for words in page.figures for word in words if re.fullmatch(r"S\d+", word)}
    assert drawn == set(leached.nlargest(4).index)
    assert (tmp_path / "report.html").stat().st_size < 1e6


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", ["<script>x</b>", r"$\frac{$ & $a$", "_草甘膦"])
def test_a_users_text_stays_text(coarse, name, tmp_path):
    substance = coarse.substances[0].updated(name=name)
    scenario = coarse.updated(name=name, description=name, substances=[substance], end="1904-01-01")
    page = saved_page(run(scenario), tmp_path)
    assert "script" not in page.tags
    assert page.row(name)
    assert sum(name in [word.strip() for word in words] for words in page.figures) == 3


def test_a_tracer_is_not_held_to_the_pesticide_limit(coarse, tmp_path):
    doses = coarse.substances[0].applications
    tracer = {"name": "Bromide", "kind": "tracer", "applications": doses}
    assert "the limit" not in saved_page(run(coarse.updated(substances=[tracer])), tmp_path).text


@pytest.fixture(scope="module")
def driver(coarse):
    outputs = {"metabolite_file": "parent.bin"}
    return run(coarse.updated(end="1902-01-01", substances=coarse.substances[:1], outputs=outputs))


def test_a_driving_file_is_written_if_asked_for(driver, tmp_path):
    degraded = save(driver, tmp_path)["substances"][0]["balance_mg_per_m2"]["degraded"]
    rates = read_bin(tmp_path / "parent.bin").to_numpy()
    assert 24 * np.sum(rates, dtype=float) == pytest.approx(degraded, rel=1e-5)


def test_an_input_is_never_overwritten(driver, tmp_path):
    (rain := tmp_path / "parent.bin").write_text("rain")
    sources = json.dumps([{"role": "rain", "path": str(rain), "sha256": ""}])
    with pytest.raises(InputError, match="an input of the run"):
        save(driver.assign_attrs(sources=sources), tmp_path)
    assert rain.read_text() == "rain"


def test_an_interrupted_save_leaves_the_earlier_results(days, water_only, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    save(days, tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(saving, "render_report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save(water_only, tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_part_of_the_results_is_refused(days, tmp_path):
    parts = (days[["TSOUT"]], days["TSOUT"], days.isel(day=[0]), days.sel(substance=["GW-D"]))
    for part in parts:
        with pytest.raises(InputError, match="whole results"):
            save(part, tmp_path)
    assert not any(tmp_path.iterdir())


def test_a_pecgw_under_the_limit_is_not_rounded_up_to_it(assessed, tmp_path, capsys):
    factor = 0.09997 / pecgw(assessed)
    flows = {x: assessed[x] * factor for x in ("matrix_solute_flow", "macropore_solute_flow")}
    _say_summary(save(assessed.assign(flows), tmp_path))
    page = Page(tmp_path)
    assert "0.09997 µg/L Within the limit" in page.text
    assert page.row("GW-D")[1] == "0.09997"
    assert "PECgw 0.09997" in page.figures[0]
    assert "0.09997" in capsys.readouterr().out
