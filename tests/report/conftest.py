"""Small real runs, made once."""

from pathlib import Path

import pytest

from macropore.api import load, run

EXAMPLE = Path(__file__).parents[2] / "examples" / "chateaudun.toml"


@pytest.fixture(scope="session")
def coarse():
    """The example on 38 layers of 5 cm."""
    scenario = load(EXAMPLE)
    horizons = [
        each.updated(layers=None, layer_thicknesses_mm=(50,) * round(each.thickness_cm / 5))
        for each in scenario.soil.horizons
    ]
    return scenario.updated(soil=scenario.soil.updated(horizons=horizons))


@pytest.fixture(scope="session")
def assessed(coarse):
    return run(coarse)


@pytest.fixture(scope="session")
def days(coarse):
    """Five days round the application, hourly and by layer."""
    outputs = {"variables": ["THETT", "SOLMIC", "TSOUT", "WOUT"], "layers": {"WOUT": [2, 20]}}
    period = {"start": "1901-10-24", "end": "1901-10-29"}
    return run(coarse.updated(**period, outputs=outputs | {"interval_min": 60}))


@pytest.fixture(scope="session")
def water_only(coarse):
    return run(coarse.updated(substances=(), end="1904-01-01"))


@pytest.fixture(scope="session")
def drained(coarse):
    drains = {"depth_m": 1, "spacing_m": 10}
    return run(coarse.updated(end="1903-01-01", bottom={"kind": "no_flow"}, drains=drains))


@pytest.fixture(scope="session")
def many(coarse):
    """256 substances, of which the later ones sorb less."""
    parent = coarse.substances[0]
    substances = [parent.updated(name=f"S{n:03}", koc_l_per_kg=265 - n) for n in range(256)]
    return run(coarse.updated(start="1901-10-01", end="1902-04-01", substances=substances))
