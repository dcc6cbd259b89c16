"""What the two ways of calibrating have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from macropore.studies.calibration.study import Range
from macropore.studies.fit.goodness import Goal
from macropore.studies.variation import Factor


@dataclass(frozen=True)
class Search:
    """One step of a calibration."""

    factors: Sequence[Factor]
    ranges: Sequence[Range]
    goal: Goal
    seed: int
    # Takes a row of values for each run, and the most rounds that the search may need. Gives
    # each run's misfit, which is infinite if the run failed.
    try_out: Callable[[np.ndarray, int], np.ndarray]
