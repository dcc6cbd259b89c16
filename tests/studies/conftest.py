from datetime import datetime
from pathlib import Path

import pytest

import macropore
from macropore.api import read_drivers
from macropore.formats.toml import write_toml

EXAMPLES = Path(__file__).parents[2] / "examples" / "studies"


@pytest.fixture(scope="session")
def lysimeter():
    """The example cut down to one winter and twelve layers. It has Bromide and Herbicide."""
    whole = macropore.load(EXAMPLES / "lysimeter.toml")
    short = whole.updated(start=datetime(2020, 10, 15), end=datetime(2021, 4, 1))
    return short.replace(NLAYER_all=6, **{"outputs.profile_snapshots": 0})


@pytest.fixture(scope="session")
def herbicide(lysimeter):
    return lysimeter.updated(substances=lysimeter.substances[1:])


@pytest.fixture(scope="session")
def drivers(lysimeter):
    return read_drivers(lysimeter)


@pytest.fixture
def scenario_file(herbicide, tmp_path):
    write_toml(herbicide, path := tmp_path / "scenario.toml")
    return path
