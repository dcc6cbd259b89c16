"""Water flow and pesticide leaching in structured soil.

The names in `__all__` and the models in `macropore.scenario` are the public interface, with what
the manual shows from other modules. They load on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from macropore._version import __version__
from macropore.errors import InputError, InputWarning, MacroporeError, SimulationError

if TYPE_CHECKING:
    from macropore.api import convert, load, open_results, run
    from macropore.examples import write_examples
    from macropore.focus.claims import claim_of, notes_of
    from macropore.focus.pec import pecgw
    from macropore.report.run.plotting import plot
    from macropore.report.run.saving import save
    from macropore.scenario import Scenario
    from macropore.weather.checking import check_weather

_HOMES = {
    "Scenario": "scenario",
    "check_weather": "weather.checking",
    "claim_of": "focus.claims",
    "convert": "api",
    "load": "api",
    "notes_of": "focus.claims",
    "open_results": "api",
    "pecgw": "focus.pec",
    "plot": "report.run.plotting",
    "run": "api",
    "save": "report.run.saving",
    "write_examples": "examples",
}

__all__ = [
    "InputError",
    "InputWarning",
    "MacroporeError",
    "Scenario",
    "SimulationError",
    "__version__",
    "check_weather",
    "claim_of",
    "convert",
    "load",
    "notes_of",
    "open_results",
    "pecgw",
    "plot",
    "run",
    "save",
    "write_examples",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'macropore' has no attribute {name!r}")
    return getattr(import_module(f"macropore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
