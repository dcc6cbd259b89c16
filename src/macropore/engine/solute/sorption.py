"""Freundlich sorption, at equilibrium and on kinetic sites."""

from typing import Any

from macropore.engine.numerics.compiler import entry_point, inline_kernel, kernel
from macropore.engine.numerics.fast_math import exp, log
from macropore.engine.numerics.lanes import lanes, where
from macropore.engine.solute.state import Cells, Domain

# mg/L. The isotherm is infinitely steep at zero, so below this it is taken as linear.
TRACE_CONCENTRATION = 1e-20
# mm. Keeps dry macropores without sorption sites from dividing by zero.
NO_CAPACITY = 1e-30


@inline_kernel
def capacity(domain: Domain, k: Any) -> float:
    """Mass over concentration, in mm."""
    return domain.water[k] + domain.sites[k] * domain.affinity[k] + NO_CAPACITY


@kernel
def equilibrate(domain: Domain, first: int, stop: int) -> None:
    """Bring the affinity c^(n − 1) of cells first to stop − 1 into line with their mass.

    One Newton step on ln c. It is exact where either the water or the sites hold nearly all the
    mass, and otherwise starts close, from the last step's value.
    """
    for k in lanes(first, stop):
        bound = domain.sites[k] * domain.affinity[k]
        total = domain.water[k] + bound + NO_CAPACITY
        concentration = max(domain.mass[k] / total, TRACE_CONCENTRATION)
        mismatch = domain.nonlinearity[k] * log(concentration) - domain.log_affinity[k]
        domain.log_affinity[k] += mismatch * total / (total + domain.nonlinearity[k] * bound)
    for k in lanes(first, stop):
        domain.affinity[k] = exp(domain.log_affinity[k])


@entry_point
def settle(domain: Domain) -> None:
    """Solve the isotherm from scratch."""
    for k in lanes(0, len(domain.mass)):
        domain.log_affinity[k], domain.affinity[k] = 0.0, 1.0
    for _ in range(8):
        equilibrate(domain, 0, len(domain.mass))
    partition(domain)


@kernel
def partition(domain: Domain) -> None:
    """Work out what is dissolved and what is sorbed."""
    for k in lanes(0, len(domain.mass)):
        concentration = domain.mass[k] / capacity(domain, k)
        domain.concentration[k] = where(domain.water[k] > 0, concentration, 0.0)
        domain.dissolved[k] = domain.water[k] * concentration
        domain.sorbed[k] = domain.mass[k] - domain.water[k] * concentration


@kernel
def sorb_slowly(matrix: Domain, cells: Cells, hours: float) -> None:
    """The kinetic sites relax toward their isotherm, and the solution is drawn down as they do."""
    for k in lanes(0, len(matrix.mass)):
        ratio = cells.kinetic_sites[k] * matrix.affinity[k] / capacity(matrix, k)
        total = matrix.mass[k] + cells.kinetic_sorbed[k]
        at_equilibrium = total * ratio / (1 + ratio)
        left = exp(-cells.kinetic_rate[k] * (1 + ratio) * hours)
        sorbed = min(at_equilibrium + (cells.kinetic_sorbed[k] - at_equilibrium) * left, total)
        cells.kinetic_sorbed[k], matrix.mass[k] = sorbed, total - sorbed
