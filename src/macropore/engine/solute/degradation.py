"""First-order degradation in the four pools, the metabolites that it forms, and tritium's decay."""

import math

from macropore.engine.numerics.arrays import Record, copy
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.fast_math import exp, power
from macropore.engine.numerics.lanes import cells_of, lanes
from macropore.engine.solute.sorption import NO_CAPACITY
from macropore.engine.solute.state import Cells, Domain, Network, Pores, Scratch, Substances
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
    return power(min(max(relative_water, 1e-300), 1.0), exponent)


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
    for i in lanes(0, layers):
        pores.earlier_water[i] = (pores.earlier_water[i] + step.stores.matrix_water[i]) / 2
    day = int((step.when.end - hours / 2) / 24)
    if day != batch.day:
        batch.day = day
        for k in cells_of(0, layers, width):
            reference, response = cells.reference_temperature[k], cells.temperature_response[k]
            temperature = step.stores.temperature[k.layer]
            scratch.warmth[k] = temperature_factor(temperature, reference, response)
    for k in cells_of(0, layers, width):
        water = pores.earlier_water[k.layer]
        relative_water = (water - cells.inactive_water[k]) * cells.moisture_scale[k]
        moisture = moisture_factor(relative_water, cells.moisture_exponent[k])
        scratch.active_hours[k] = hours * scratch.warmth[k] * moisture
    copy(step.stores.matrix_water, pores.earlier_water, 0, len(pores.thickness))

    _decay(matrix, scratch, layers * width)
    if batch.is_kinetic:
        for k in lanes(0, layers * width):
            left = exp(-cells.kinetic_decay[k] * scratch.active_hours[k])
            gone = cells.kinetic_sorbed[k] * (1 - left)
            cells.kinetic_sorbed[k] -= gone
            matrix.degraded[k] += gone
            scratch.lost[k] += gone
    _form_metabolites(matrix, substances, network, scratch, layers, width)

    layers = min(layers, batch.reached_layers)
    _decay(macropores, scratch, layers * width)
    _form_metabolites(macropores, substances, network, scratch, layers, width)


@kernel
def _decay(domain: Domain, scratch: Scratch, cell_count: int) -> None:
    for k in lanes(0, cell_count):
        bound = domain.sites[k] * domain.affinity[k] + NO_CAPACITY
        both = domain.liquid_decay[k] * domain.water[k] + domain.solid_decay[k] * bound
        scratch.decay[k] = decay = scratch.active_hours[k] * both / (domain.water[k] + bound)
        scratch.lost[k] = lost = domain.mass[k] * (1 - exp(-decay))
        domain.mass[k] -= lost
        domain.degraded[k] += lost


@kernel
def _form_metabolites(
    domain: Domain,
    substances: Substances,
    network: Network,
    scratch: Scratch,
    layers: int,
    width: int,
) -> None:
    """Metabolite forms evenly through the step, so part of it degrades within the step too."""
    for link in range(len(network.parent)):
        parent, metabolite = network.parent[link], network.metabolite[link]
        in_all = 0.0
        for i in range(layers):
            k = i * width + metabolite
            formed, x = network.fraction[link] * scratch.lost[i * width + parent], scratch.decay[k]
            surviving = (1 - exp(-x)) / x if x > 0.03 else 1 - x / 2 * (1 - x / 3 * (1 - x / 4))
            domain.mass[k] += formed * surviving
            domain.degraded[k] += formed * (1 - surviving)
            scratch.lost[k] += formed * (1 - surviving)
            in_all += formed
        substances.formed[metabolite] += in_all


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
        s, rates = network.driven[which], network.driving_rates
        origin = network.driving_start[which]
        for day in range(
            max(int((start - origin) / 24), 0), min(int((end - origin) / 24) + 1, rates.shape[1])
        ):
            hours = max(min(end, origin + 24 * (day + 1)) - max(start, origin + 24 * day), 0.0)
            for i in range(rates.shape[3]):
                slow, fast = hours * rates[which, day, 0, i], hours * rates[which, day, 1, i]
                matrix.mass[i * width + s] += slow
                macropores.mass[i * width + s] += fast
                substances.formed[s] += slow + fast


@kernel
def decay_tritium(domain: Domain, substances: Substances, hours: float, width: int) -> None:
    share = 1 - math.exp(-TRITIUM_DECAY * hours)
    for k in range(len(domain.mass)):
        lost = substances.is_tritium[k % width] * share * domain.mass[k]
        domain.mass[k] -= lost
        substances.radioactive_decay[k % width] += lost
