"""Measured values that no soil can give, such as a logger's spikes."""

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.tables.series import iso
from macropore.notes import warn
from macropore.studies.fit.matching import Probe

# By the output's unit. They are wide: the heaviest rain on record is about 300 mm in an hour.
LIMITS = {
    "mm h-1": (-400, 400),
    "m3 m-3": (0, 1),
    "degC": (-70, 80),
    "m": (-10, 200),
}
DRAIN_FLOW_MM_PER_H = (-0.1, 100)  # A gauge's noise may take it just below 0.


def possible(probe: Probe, values: np.ndarray, place: Place) -> np.ndarray:
    """Which samples to keep. If most are impossible, the unit is wrong and all are refused."""
    variable = probe.series.variable
    unit = variable.unit
    if probe.sampling == "sum":
        values = values / ((probe.ends - probe.starts) / np.timedelta64(1, "h"))
        unit = unit.removesuffix(" h-1") + " h-1"
    low, high = LIMITS.get(unit, (-np.inf, np.inf))
    if unit == "mm h-1" and all("drains" in term for term in variable.terms):
        low, high = DRAIN_FLOW_MM_PER_H
    kept = (values >= low) & (values <= high)
    if kept.all():
        return kept
    first = int(kept.argmin())
    cause = (
        f"{np.sum(~kept)} of {len(kept)} samples are impossible, outside {low:g} to {high:g} "
        f"{unit}; the first is {values[first]:g} on {iso(pd.Timestamp(probe.starts[first]))}"
    )
    if kept.mean() <= 0.5:
        raise InputError(f"{cause}; state their unit in the heading, or their code as missing")
    warn(place, f"{cause}. They are left out", "omission")
    return kept
