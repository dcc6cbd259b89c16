"""First-order degradation in the four pools, the metabolites that it forms, and tritium's decay."""

import math

from macropore.engine.numerics.arrays import Array, Record, copy
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.fast_math import exp, log
from macropore.engine.solute.sorption import NO_CAPACITY
from macropore.engine.solute.state import Cells, Domain, Network, Pores, Scratch, Substances, spread
from macropore.engine.water.state import Step

TRITIUM_DECAY = math.log(2) / (12.32 * 365.25 * 24)  # 1/h


@inline_kernel
def temperature_factor(temperature: float, reference: float, response: float) -> float:
    """Degradation rate relative to that at the reference temperature (°C).

    Exponential above 5 °C, falling linearly to zero at 0 °C.
    """
    return exp(response * (max(temperature, 5.0) - reference)) * min(max(temperature / 5, 0.0), 1.0)


@inline_kernel
def moisture_factor(relative_water: float, exponent: float) -> float:
    """Degradation rate relative to that in moist soil.

    `relative_water` runs from 0 where degradation stops to 1 at the reference tension.
    """
    return exp(exponent * log(min(max(relative_water, 1e-300), 1.0)))


@kernel
def degrade(
    pores: Pores,
    matrix: Domain,
    macropores: Domain,
    cells: Cells,
    substances: Substances,
    network: Network,
    scratch: Scratch,
    step: Step,
    batch: Record,
) -> None:
    """Degrade through the step, at the mean of the water contents before and after it."""
    hours, width, layers = step.when.length, batch.width, batch.degrading_layers
    temperature = spread(step.stores.temperature, scratch.first, 0, layers, width)
    for i in range(layers):
        pores.earlier_water[i] = (pores.earlier_water[i] + step.stores.matrix_water[i]) / 2
    water = spread(pores.earlier_water, scratch.second, 0, layers, width)
    warm_hours, moist_hours = scratch.third, scratch.fourth
    for k in range(layers * width):
        warm_hours[k] = hours * temperature_factor(
            temperature[k], cells.reference_temperature[k], cells.temperature_response[k]
        )
    for k in range(layers * width):
        relative_water = (water[k] - cells.inactive_water[k]) * cells.moisture_scale[k]
        moist_hours[k] = warm_hours[k] * moisture_factor(relative_water, cells.moisture_exponent[k])

    copy(step.stores.matrix_water, pores.earlier_water)

    lost, exponent = scratch.first, scratch.second
    _decay(matrix, moist_hours, exponent, lost, layers * width)
    if batch.is_kinetic:
        for k in range(layers * width):
            gone = cells.kinetic_sorbed[k] * (1 - exp(-cells.kinetic_decay[k] * moist_hours[k]))
            cells.kinetic_sorbed[k] -= gone
            lost[k] += gone
    _form_metabolites(matrix, substances, network, exponent, lost, layers, width)

    layers = min(layers, batch.reached_layers)
    _decay(macropores, moist_hours, exponent, lost, layers * width)
    _form_metabolites(macropores, substances, network, exponent, lost, layers, width)


@kernel
def _decay(domain: Domain, hours: Array, exponent: Array, lost: Array, cells: int) -> None:
    """`hours` is the time at reference conditions that would degrade as much."""
    for k in range(cells):
        bound = domain.sites[k] * domain.affinity[k] + NO_CAPACITY
        both = domain.liquid_decay[k] * domain.water[k] + domain.solid_decay[k] * bound
        exponent[k] = hours[k] * both / (domain.water[k] + bound)
    for k in range(cells):
        lost[k] = domain.mass[k] * (1 - exp(-exponent[k]))
        domain.mass[k] -= lost[k]


@kernel
def _form_metabolites(
    domain: Domain,
    substances: Substances,
    network: Network,
    exponent: Array,
    lost: Array,
    layers: int,
    width: int,
) -> None:
    """Metabolite forms evenly through the step, so part of it degrades within the step too."""
    for link in range(len(network.parent)):
        parent, metabolite = max(network.parent[link], 0), max(network.metabolite[link], 0)
        total = 0.0
        for i in range(layers):
            k = i * max(width, 1) + metabolite
            formed = network.fraction[link] * lost[i * max(width, 1) + parent]
            x = exponent[k]
            surviving = (1 - exp(-x)) / x if x > 1e-3 else 1 - x / 2
            domain.mass[k] += formed * surviving
            lost[k] += formed * (1 - surviving)
            total += formed
        substances.formed[metabolite] += total
    for k in range(layers * width):
        domain.degraded[k] += lost[k]


@kernel
def form_from_earlier_run(
    matrix: Domain,
    macropores: Domain,
    substances: Substances,
    network: Network,
    step: Step,
    width: int,
) -> None:
    """Add the metabolite that a driving file's daily rates give over the step."""
    start, end = step.when.end - step.when.length, step.when.end
    for which in range(len(network.driven)):
        s, rates = network.driven[which], network.driving_rates[which]
        origin = network.driving_start[which]
        for day in range(
            max(int((start - origin) / 24), 0), min(int((end - origin) / 24) + 1, len(rates))
        ):
            hours = max(min(end, origin + 24 * (day + 1)) - max(start, origin + 24 * day), 0.0)
            for i in range(rates.shape[2]):
                matrix.mass[i * width + s] += hours * rates[day, 0, i]
                macropores.mass[i * width + s] += hours * rates[day, 1, i]
                substances.formed[s] += hours * (rates[day, 0, i] + rates[day, 1, i])


@kernel
def decay_tritium(domain: Domain, substances: Substances, hours: float, width: int) -> None:
    share = 1 - math.exp(-TRITIUM_DECAY * hours)
    for k in range(len(domain.mass)):
        lost = substances.is_tritium[k % width] * share * domain.mass[k]
        domain.mass[k] -= lost
        substances.radioactive_decay[k % width] += lost
