import runpy
import tomllib
from pathlib import Path

from manual import blocks

from macropore.scenario import Climate
from macropore.weather import CHATEAUDUN

ROOT = Path(__file__).parents[2]


def test_the_reference_pages_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "generate_reference.py"))["pages"]()
    stale = [
        name for name, text in pages.items() if (ROOT / "docs" / name).read_text("utf-8") != text
    ]
    assert not stale, "run: python docs/generate_reference.py"


def test_the_climate_in_the_manual_is_chateauduns():
    (example,) = blocks("weather.md", "toml")
    assert Climate.from_dict(tomllib.loads(example)["weather"]["climate"]) == CHATEAUDUN
