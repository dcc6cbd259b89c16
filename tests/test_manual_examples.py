"""Every page of the manual is followed from top to bottom, in a folder like a fresh clone.

Python blocks are run, and so are the `macropore` commands in `sh` blocks and at the start of a
table's row. Those in other blocks need something that a test lacks, so they are only parsed.
"""

import importlib.util
import re
import shlex
import shutil
from datetime import date
from pathlib import Path

import pytest
from manual import DOCS, fenced

import macropore
from macropore import cli, weather
from macropore.formats.macro.bin import write_bin
from macropore.formats.macro.par import write_par
from macropore.formats.tables.table import write_table

PAGES = ["../README.md", *sorted(page.name for page in DOCS.glob("*.md"))]
# Coarse layers and few runs, to be quick.
SMALLER = {
    r"layers = \d+": "layers = 4",
    r"runs = \d+": "runs = 8",
    r"strata = \d+": "strata = 3",
    r"iterations = \d+": "iterations = 1",
    r"years = 10\b": "years = 4",
    r"\[options\]": "[options]\nlayers = 20",
}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The examples, and a stand-in for each file that the manual expects its reader to have."""
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(DOCS.parent / "examples", folder / "examples")
    for path in folder.rglob("*.toml"):
        text = path.read_text("utf-8")
        for pattern, smaller in SMALLER.items():
            text = re.sub(pattern, smaller, text)
        path.write_text(text, "utf-8")
    shutil.copy(folder / "examples" / "chateaudun.toml", folder / "my-field.toml")

    daily = weather.generate(weather.CHATEAUDUN, date(2012, 1, 1), date(2024, 1, 1))
    for name in ("measured.csv", "daily.csv"):
        write_table(daily.reset_index(), folder / name)
    for name in ("weather/met.bin", "met.bin", "MACRO001.BIN"):
        write_bin(daily, folder / name)
    _write_pars(folder)
    return folder


def _write_pars(folder):
    lysimeter = macropore.load(folder / "examples" / "studies" / "lysimeter.toml")
    herbicide = lysimeter.substances[1]
    dose = herbicide.applications[0].updated(water_mm=0.1)
    field = lysimeter.updated(
        weather={"met_file": "met.bin", "rain_file": "met.bin"},
        substances=[herbicide.updated(applications=[dose])],
    )
    formed = herbicide.updated(applications=[], driving_file="driving.bin", driving_fraction=0.5)
    write_par(field, folder / "field.par")
    write_par(field.updated(outputs={"metabolite_file": "driving.bin"}), folder / "parent.par")
    write_par(field.updated(substances=[formed]), folder / "metabolite.par")


def follow(line, run):
    program, *arguments = shlex.split(line, comments=True) or [""]
    if program == "macropore" and run and arguments[0] != "app":  # which serves until Ctrl-C
        coarse = ["--option", "layers=20"] * (arguments[0] == "estimate")
        assert cli.main([*arguments, *coarse]) == 0, line
        if "--out" in arguments:
            assert Path(arguments[arguments.index("--out") + 1]).exists(), line
    elif program == "macropore":
        cli._app().parse_args(arguments, exit_on_error=False, print_error=False)
    elif program == "python" and arguments[0].endswith(".py"):
        assert (DOCS.parent / arguments[0]).is_file(), line
    elif program == "python" and arguments[0] == "-m":  # validation and benchmarks
        assert importlib.util.find_spec(arguments[1]), line


@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, clone, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(clone, tmp_path / "Mes données"))
    names = {}
    for language, text in fenced(page):
        if language == "python":
            exec(compile(text, page, "exec"), names)
        else:
            for line in re.findall(r"^(?:macropore|python) .*", text.replace("\\\n", ""), re.M):
                follow(line, run=language == "sh")
    text = (DOCS / page).read_text("utf-8")
    for line in re.findall(r"^\| `(macropore [^`]* --out [^`A-Z]*)`", text, re.MULTILINE):
        follow(line, run=True)
