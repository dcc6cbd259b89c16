import re
import runpy
import shutil
import tomllib
from pathlib import Path

import pytest

from macropore.scenario import Climate
from macropore.weather import CHATEAUDUN

ROOT = Path(__file__).parents[2]


def examples(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_reference_pages_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "generate_reference.py"))["pages"]()
    stale = [
        name for name, text in pages.items() if (ROOT / "docs" / name).read_text("utf-8") != text
    ]
    assert not stale, "run: python docs/generate_reference.py"


@pytest.mark.parametrize(("page", "last_name"), [("python.md", "wetter"), ("weather.md", "hourly")])
def test_the_python_examples_run(page, last_name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page, "python"):
        exec(compile(example, page, "exec"), names)
    assert last_name in names


def test_the_climate_in_the_manual_is_chateauduns():
    (example,) = examples("weather.md", "toml")
    assert Climate.from_dict(tomllib.loads(example)["weather"]["climate"]) == CHATEAUDUN
