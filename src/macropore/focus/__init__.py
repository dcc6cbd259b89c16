"""FOCUS groundwater assessment: from a table of substances to PECgw.

`assess` does it all, and `build_runs` stops at the scenarios. The module `chateaudun` holds the
built-in scenario, and `pec` the calculation of PECgw.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from macropore.focus.assessment import Assessment, assess
    from macropore.focus.runs import Run, build_runs

__all__ = ["Assessment", "Run", "assess", "build_runs"]

_MODULES = {"Assessment": "assessment", "assess": "assessment", "Run": "runs", "build_runs": "runs"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `pec` and the template do not wait for the engine."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
