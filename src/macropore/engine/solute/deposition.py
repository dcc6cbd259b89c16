"""Solute on its way to the ground: doses, rain, and the stay on the leaves."""

import math

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import kernel
from macropore.engine.solute.state import Doses, Substances
from macropore.engine.water.state import Step


@kernel
def deposit(doses: Doses, substances: Substances, step: Step, batch: Record) -> bool:
    """Set what reaches the ground in this step. Returns whether there is any."""
    surface, hours, end = step.flows.surface, step.when.length, step.when.end
    start = end - hours
    for s in range(batch.width):
        # Tritium is part of the water, so what evaporates from the leaves never arrives.
        water = min(surface.rain, surface.drip) if substances.is_tritium[s] else surface.rain
        substances.arriving[s] = water * substances.rain_concentration[s]
        substances.in_rain[s] += substances.arriving[s]
        substances.arriving_late[s] = 0.0

    while batch.next_dose < len(doses.end) and doses.end[batch.next_dose] <= start:
        batch.next_dose += 1
    for d in range(batch.next_dose, len(doses.end)):
        if doses.start[d] >= end:
            break
        since, until = max(doses.start[d], start), min(doses.end[d], end)
        if until > since:
            s = doses.substance[d]
            mass = doses.mass[d] * (until - since) / (doses.end[d] - doses.start[d])
            substances.applied[s] += mass
            substances.canopy_mass[s] += mass * doses.canopy_fraction[d]
            # The steps take no heed of doses. Splitting a dose between the two ends of a long,
            # dry step gives it the right mean age.
            late = ((since + until) / 2 - start) / hours if surface.throughfall == 0 else 0.0
            substances.arriving[s] += mass * (1 - doses.canopy_fraction[d]) * (1 - late)
            substances.arriving_late[s] += mass * (1 - doses.canopy_fraction[d]) * late

    anything = False
    for s in range(batch.width):
        decay = substances.canopy_decay[s] * hours
        washing = substances.washoff[s] * surface.drip
        if substances.canopy_mass[s] > 0 and decay + washing > 0:
            gone = -substances.canopy_mass[s] * math.expm1(-decay - washing)
            substances.canopy_mass[s] -= gone
            substances.canopy_loss[s] += gone * decay / (decay + washing)
            substances.arriving[s] += gone * washing / (decay + washing)
        anything = anything or substances.arriving[s] > 0
    return anything
