"""One run of a study, what comes of it, and how it is recognised again."""

import dataclasses
import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from macropore._version import __version__
from macropore.inputs.loading import with_files
from macropore.notes import Note
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model
from macropore.simulation.drivers import Drivers

# Reduces a run's results to numbers and arrays of numbers, where the run was made. So that it can
# be sent there and recognised again, it is a module's function or a dataclass with `__call__`.
# The results also hold `pecgw` by substance, if the run has one.
Measure = Callable[[xr.Dataset, Scenario], Mapping[str, Any]]

_PACKAGES_THAT_CALCULATE = ("engine", "simulation", "scenario", "focus", "studies", "screening")


@dataclass(frozen=True)
class Job:
    """A run to make. It records what `scenario.outputs` asks for, so ask for little."""

    scenario: Scenario
    drivers: Drivers
    measure: Measure
    label: str = ""  # for those who read the ledger
    folder: Path | None = None  # where to keep the whole results, if anywhere
    m2t: bool = False  # and with them the drain losses for TOXSWA


@dataclass(frozen=True)
class Outcome:
    """What the measure gave, as floats and float arrays, or why the run failed."""

    values: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    # The failure lay with the computer, not with the run, which a resumed study tries again.
    accidental: bool = False
    # Those that the run or its measure raised, without the scenario's and the weather's own.
    notes: tuple[Note, ...] = ()


@functools.cache
def build() -> str:
    """The version, with a checksum that tells apart two states of the code between releases."""
    digest = hashlib.sha256()
    for package in _PACKAGES_THAT_CALCULATE:
        for source in sorted((Path(__file__).parents[2] / package).rglob("*.py"), key=str):
            digest.update(source.read_bytes().replace(b"\r", b""))
    return f"{__version__} ({digest.hexdigest()[:8]})"


class Keys:
    """Checksums of all that decides an outcome. The names and places of files play no part."""

    def __init__(self) -> None:
        # Holds the objects, so that their ids stay theirs.
        self._known: dict[int, tuple[object, str]] = {}

    def of_job(self, job: Job) -> str:
        kept = "" if job.folder is None else "kept"
        return _checksum(
            (build(), self.of_run(job.scenario, job.drivers), self._shared(job.measure), kept)
        )

    def of_run(self, scenario: Scenario, drivers: Drivers) -> str:
        nameless = with_files(scenario, lambda field, name: field)
        text = nameless.model_dump_json(exclude={"name", "description", "notes", "unused"})
        return _checksum((text, self._shared(drivers)))

    def _shared(self, value: object) -> str:
        if id(value) not in self._known:
            self._known[id(value)] = value, _checksum(value)
        return self._known[id(value)][1]


def _checksum(value: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, Drivers):
        value = dataclasses.replace(value, sources=(), notes=())
    if value is None or isinstance(value, str | int | float | date | timedelta | np.generic):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(value)
        yield from _pieces((list(frame.columns), frame.index.to_numpy(), frame.to_numpy(float)))
    elif isinstance(value, Model):
        yield value.model_dump_json().encode()
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, each.name) for each in dataclasses.fields(value)])
    elif isinstance(value, tuple | list | dict):
        yield len(value).to_bytes(8)
        for item in value.items() if isinstance(value, dict) else value:
            yield from _pieces(item)
    elif inspect.isfunction(value) and "<" not in value.__qualname__:
        yield f"{value.__module__}.{value.__qualname__}".encode()
    else:
        raise TypeError(f"a ledger could not recognise {value!r} again")
