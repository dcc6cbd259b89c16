"""Many runs: batches, screening, Monte Carlo, calibration, and the fit to measurements.

The names in `__all__` are the public ones. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from macropore.studies.batches import batch
    from macropore.studies.calibration import calibrate
    from macropore.studies.loads import compare_loads
    from macropore.studies.monte_carlo import montecarlo
    from macropore.studies.runner import Runner
    from macropore.studies.scoring import score
    from macropore.studies.sharing import Cancelled

_HOMES = {
    "Cancelled": "sharing",
    "Runner": "runner",
    "batch": "batches",
    "calibrate": "calibration",
    "compare_loads": "loads",
    "montecarlo": "monte_carlo",
    "score": "scoring",
}

__all__ = ["Cancelled", "Runner", "batch", "calibrate", "compare_loads", "montecarlo", "score"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
