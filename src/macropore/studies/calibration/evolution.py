"""Global search by scipy's differential evolution, with each generation run at once."""

import numpy as np

from macropore.errors import MacroporeError
from macropore.notes import warn
from macropore.studies.calibration.search import Search
from macropore.studies.calibration.study import Evolution


def run_evolution(search: Search, settings: Evolution) -> None:
    """The seed decides every trial, so a resumed search finds its earlier runs in the ledger."""
    from scipy.optimize import differential_evolution

    def misfits(fractions: np.ndarray) -> np.ndarray:
        columns = zip(search.factors, search.ranges, fractions, strict=True)
        rows = np.column_stack([factor.taken(each.at(x)) for factor, each, x in columns])
        return search.try_out(rows, settings.generations + 1)

    try:
        result = differential_evolution(
            misfits,
            [(0, 1)] * len(search.factors),
            maxiter=settings.generations,
            popsize=settings.population,
            tol=settings.tolerance,
            rng=search.seed,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
    except RuntimeError as error:  # scipy wraps any ValueError from the function
        if isinstance(error.__cause__, MacroporeError):
            raise error.__cause__ from None
        raise
    if not result.success:
        warn(
            None,
            f"the search had not settled after {settings.generations} generations; "
            "with more it goes on from where it stopped",
        )
