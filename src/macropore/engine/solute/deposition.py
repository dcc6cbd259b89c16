"""Solute on its way to the ground: doses, rain, and the stay on the leaves."""

import math

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import kernel
from macropore.engine.solute.sorption import equilibrate
from macropore.engine.solute.state import Domain, Doses, Pores, Substances
from macropore.engine.water.state import Step


@kernel
def deposit(
    doses: Doses, substances: Substances, pores: Pores, matrix: Domain, step: Step, batch: Record
) -> bool:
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
            mass *= 1 - doses.canopy_fraction[d]
            if doses.depth[d] > 0:
                _incorporate(pores, matrix, mass, doses.depth[d], s, batch.width)
                continue
            # The steps take no heed of doses. Splitting a dose between the two ends of a long,
            # dry step gives it the right mean age.
            late = ((since + until) / 2 - start) / hours if surface.throughfall == 0 else 0.0
            substances.arriving[s] += mass * (1 - late)
            substances.arriving_late[s] += mass * late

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


@kernel
def _incorporate(
    pores: Pores, matrix: Domain, mass: float, depth: float, s: int, width: int
) -> None:
    """Spread a dose evenly through the matrix down to `depth`. The soil itself is not moved."""
    left, layers = mass, len(pores.thickness)
    for i in range(layers):
        k = i * width + s
        share = left if i == layers - 1 else min(mass * pores.thickness[i] / depth, left)
        matrix.flow[k] += left
        matrix.mass[k] += share
        for _ in range(4):  # from a trace, one step of Newton's method is not enough
            equilibrate(matrix, k, k + 1)
        left -= share
        if left <= 0:
            break
