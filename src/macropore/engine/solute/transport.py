"""One step of solute movement within a domain, for given flows.

The unknown is each cell's mean concentration over the step. It lies midway between the old and
the new one (Crank-Nicolson), which adds no numerical dispersion. Where more water leaves a cell
than it holds, the mean leans toward the new one just enough to keep the mass from going negative.
"""

from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.tridiagonal import solve_side_by_side, span
from macropore.engine.solute.sorption import NO_CAPACITY, equilibrate
from macropore.engine.solute.state import Domain, Transport

# mg/m². Less is dropped before it shrinks into the denormal numbers, which are very slow.
NO_MASS = 1e-100


@kernel
def move(domain: Domain, step: Transport, first: int, stop: int, width: int, passes: int) -> None:
    """Move the solute of layers first to stop − 1, and add what crosses inner faces to the totals.

    The first pass takes the isotherm's slope from the start of the step; each further pass takes
    it from the end, as the pass before found it.
    """
    cells = span(first * width, stop * width)
    down_out, up_in = step.down[width:], step.up[width:]
    above, diagonal, below, mean = step.system
    for k in cells:
        step.mass_before[k] = domain.mass[k]
        step.capacity_before[k] = domain.water[k] + domain.sites[k] * domain.affinity[k]
    for k in cells:
        domain.water[k] = step.water_after[k]

    for count in range(passes):
        if count > 0:
            equilibrate(domain, first * width, stop * width)
        for k in cells:
            leaving = down_out[k] + step.up[k] + step.sink[k]
            capacity = domain.water[k] + domain.sites[k] * domain.affinity[k] + NO_CAPACITY
            weight = step.old_weight[k] = capacity / max(leaving, capacity)
            step.capacity[k] = capacity = capacity + weight * step.capacity_before[k]
            diagonal[k] = capacity + leaving
        for k in cells:
            mean[k] = (1 + step.old_weight[k]) * step.mass_before[k] + step.source[k]
            above[k], below[k] = step.down[k], up_in[k]
        solve_side_by_side(step.system, first, stop, width)
        for k in cells:
            mass = step.capacity[k] * mean[k] - step.old_weight[k] * step.mass_before[k]
            domain.mass[k] = mass if not mass < NO_MASS else 0.0

    crossed, mean_below = domain.flow[width:], mean[width:]
    for k in span(first * width, (stop - 1) * width):
        crossed[k] += down_out[k] * mean[k] - up_in[k] * mean_below[k]
