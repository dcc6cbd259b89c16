import json
from pathlib import Path

import pytest

from macropore import api
from macropore.cli import main
from macropore.focus.chateaudun import chateaudun
from macropore.formats.files import checksum
from macropore.report.numbers import number
from macropore.scenario import AnnualCrop
from macropore.simulation import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "chateaudun.toml"


@pytest.fixture(autouse=True)
def year(tmp_path, monkeypatch):
    """A year of the example, as year.toml in the working folder."""
    monkeypatch.chdir(tmp_path)
    text = EXAMPLE.read_text("utf-8").replace("end = 1927", "end = 1902")
    Path("year.toml").write_text(text, "utf-8")
    return text


def test_the_example_has_the_focus_soil_and_crop():
    example, focus = api.load(EXAMPLE), chateaudun()
    for part in ("soil", "bottom", "start", "end"):
        assert getattr(example, part) == getattr(focus, part)
    penman_monteith_only = {"ZHMIN", "HMAX", "RSMIN", "RI50", "VPD50"}
    for name, value in focus.crops[0]:
        declared = AnnualCrop.parameters().get(name)
        if not (declared and declared.macro in penman_monteith_only):
            assert getattr(example.crops[0], name) == value


def test_the_example_runs(capsys):
    assert main(["run", str(EXAMPLE), "--out", "out"]) == 0
    printed = capsys.readouterr()
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert printed.err == ""
    assert "(synthetic weather)" in printed.out
    assert str(Path("out/report.html")) in printed.out
    for substance in summary["substances"]:
        line = next(line for line in printed.out.splitlines() if substance["name"] in line)
        assert line.split()[1] == number(substance["pecgw_ug_per_l"])
    assert summary["sources"][0]["sha256"] == checksum(EXAMPLE)


def test_weather_is_found_in_the_data_folder(year, capsys):
    climate = year[year.index("[weather.climate]") : year.index("[site]")]
    Path("year.toml").write_text(year.replace(climate, '[weather]\nmet_file = "w.csv"\n'), "utf-8")
    main(["weather", "generate", "--years", "1", "--out", "data/w.csv"])
    assert main(["run", "year.toml", "--out", "out"]) == 1
    assert "w.csv" in capsys.readouterr().err
    assert main(["run", "year.toml", "--out", "out", "--data", "data"]) == 0
    assert "(synthetic weather)" in capsys.readouterr().out


@pytest.mark.parametrize("needed", [True, False])
def test_the_compilation_is_explained_when_it_is_ahead(needed, monkeypatch, capsys):
    monkeypatch.setattr(simulate, "needs_compiling", lambda: needed)
    main(["run", "year.toml", "--out", "out"])
    assert ("happens once" in capsys.readouterr().out) is needed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("none.toml --out out", "none.toml: there is no such file"),
        ("bad.toml --out out", "dt50_days"),
        ("year.toml --out year.toml", "this is a file"),
        ("year.toml --out out --threads 0", "--threads is 0"),
    ],
)
def test_mistakes_show_before_the_run(line, message, year, monkeypatch, capsys):
    Path("bad.toml").write_text(year.replace("dt50_days = 20", "dt50_days = -2"), "utf-8")
    monkeypatch.setattr(api, "run", lambda *_, **__: pytest.fail("the run was started"))
    assert main(["run", *line.split()]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not Path("out").exists()


def test_ctrl_c_during_the_run_leaves_nothing(monkeypatch, capsys):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(simulate, "simulate", interrupt)
    assert main(["run", "year.toml", "--out", "out"]) == 130
    assert capsys.readouterr().err == "Interrupted.\n"
    assert not Path("out").exists()


def test_plot_lists_draws_and_refuses(capsys):
    main(["run", "year.toml", "--out", "out"])
    capsys.readouterr()
    assert main(["plot", "out"]) == 0
    assert {"leaching", "TSOUT"} <= set(capsys.readouterr().out.split())

    for line, start in [
        ("out/results.nc moisture --at 1901-03-01 --at 1901-09-01 --out a.png", b"\x89PNG"),
        ("out concentration --depth-cm 10 --substance GW-D --out a.pdf", b"%PDF"),
        ("out/results.bin TDEG --out a.svg", b"<?xml"),
    ]:
        assert main(["plot", *line.split()]) == 0
        assert Path(line.split()[-1]).read_bytes().startswith(start)

    for line, message in [
        ("out water", "--out"),
        ("out --out a.png", "say what to draw"),
        ("out water --out out/results.nc", "must end in .png"),
        ("year.toml water --out a.png", "not a results.nc"),
    ]:
        assert main(["plot", *line.split()]) == 1
        assert message in capsys.readouterr().err
