"""Many runs: batches, Monte Carlo, calibration, and the fit to measurements.

The names in `__all__` are the public ones. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from macropore.studies.batches import batch
    from macropore.studies.calibration.calibrating import calibrate
    from macropore.studies.fit.loads import compare_loads
    from macropore.studies.fit.scoring import score
    from macropore.studies.running.runner import Runner
    from macropore.studies.running.shared_water import Cancelled
    from macropore.studies.uncertainty.monte_carlo import montecarlo
    from macropore.studies.uncertainty.study import sample

_HOMES = {
    "Cancelled": "running.shared_water",
    "Runner": "running.runner",
    "batch": "batches",
    "calibrate": "calibration.calibrating",
    "compare_loads": "fit.loads",
    "montecarlo": "uncertainty.monte_carlo",
    "sample": "uncertainty.study",
    "score": "fit.scoring",
}

__all__ = [
    "Cancelled",
    "Runner",
    "batch",
    "calibrate",
    "compare_loads",
    "montecarlo",
    "sample",
    "score",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
