"""One step of solute movement within a domain, for given flows.

The unknown is each cell's mean concentration over the step. It lies midway between the old and
the new one (Crank-Nicolson), which adds no numerical dispersion. Where more water leaves a cell
than it holds, the mean leans toward the new one just enough to keep the mass from going negative.
"""

from typing import Any

from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.lanes import cells_of, where
from macropore.engine.numerics.tridiagonal import solve_side_by_side
from macropore.engine.solute.state import Domain, Transport

# mg/m². Less is dropped before it shrinks into the denormal numbers, which are very slow.
NO_MASS = 1e-100


@inline_kernel
def set_balance(
    step: Transport,
    k: Any,
    width: int,
    mass: float,
    capacity_before: float,
    capacity_after: float,
    sink: float,
) -> None:
    """The balance of cell k, which had `mass` and loses `sink` mm. Sources are added to `right`."""
    leaving = step.down[k + width] + step.up[k] + sink
    old_weight = capacity_after / max(leaving, capacity_after)
    step.capacity[k] = capacity = capacity_after + old_weight * capacity_before
    step.carried[k] = old_weight * mass
    step.system.diagonal[k] = capacity + leaving
    step.system.right[k] = (1 + old_weight) * mass


@kernel
def move(domain: Domain, step: Transport, first: int, stop: int, width: int) -> None:
    """Solve the balances of layers first to stop − 1 for their mean concentrations and new mass."""
    solve_side_by_side(step.system, first, stop, width)
    for k in cells_of(first, stop, width):
        mass = step.capacity[k] * step.system.right[k] - step.carried[k]
        domain.mass[k] = where(mass < NO_MASS, 0.0, mass)


@kernel
def book_crossings(domain: Domain, step: Transport, first: int, stop: int, width: int) -> None:
    """Add what has crossed the faces between these layers to the totals."""
    mean = step.system.right
    for k in cells_of(first + 1, stop, width):
        domain.flow[k] += step.down[k] * mean[k - width] - step.up[k] * mean[k]
