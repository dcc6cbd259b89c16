import runpy
import tomllib
from pathlib import Path

import pytest
from manual import blocks

from macropore.scenario import Climate
from macropore.weather.climates import find_location

ROOT = Path(__file__).parents[2]


def test_the_reference_pages_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "generate_reference.py"))["pages"]()
    stale = [
        name for name, text in pages.items() if (ROOT / "docs" / name).read_text("utf-8") != text
    ]
    assert not stale, "run: python docs/generate_reference.py"


def test_the_climate_in_the_manual_is_chateauduns():
    (example,) = blocks("weather.md", "toml")
    shown = Climate.from_dict(tomllib.loads(example)["weather"]["climate"])
    for name, value in find_location("Châteaudun").climate:
        assert getattr(shown, name) == pytest.approx(value, abs=0.5)
