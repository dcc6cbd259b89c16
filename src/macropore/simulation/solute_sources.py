"""Where a batch's solute comes from: doses, parents, and the driving files of earlier runs."""

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.solute.state import Doses, Network
from macropore.errors import InputError
from macropore.scenario import Substance
from macropore.scenario.network import parents_first
from macropore.simulation.clock import Clock
from macropore.simulation.drivers import Drivers
from macropore.simulation.forcing import spraying_times

G_PER_HA = 0.1  # in mg/m²


def build_doses(members: list[Substance], clock: Clock) -> Doses:
    rows = sorted(
        (
            start,
            end,
            s,
            x.dose_g_per_ha * G_PER_HA,
            x.canopy_fraction,
            10 * x.incorporation_depth_cm,
        )
        for s, substance in enumerate(members)
        for x in substance.applications
        for start, end in spraying_times(x, clock)
    )
    start, end, substance, *amounts = np.reshape(rows, (-1, len(Doses._fields))).T.copy()
    return Doses(start, end, substance.astype(np.int64), *amounts)


def build_network(
    members: list[Substance], drivers: Drivers, clock: Clock, layer_count: int
) -> Network:
    position = {substance.name: s for s, substance in enumerate(members)}
    links = [
        (position[parent], position[name], fraction)
        for name in parents_first(members)
        for parent, fraction in members[position[name]].parents.items()
    ]
    parent, metabolite, fraction = np.reshape(links, (-1, 3)).T.copy()
    driven = [substance for substance in members if substance.driving_file]
    days = int((clock.last - clock.first) // 24) + 2
    rates = np.zeros((len(driven), days, 2, layer_count))
    starts = [
        _driving_rates(each, drivers, clock, table)
        for each, table in zip(driven, rates, strict=True)
    ]
    return Network(
        parent.astype(np.int64),
        metabolite.astype(np.int64),
        fraction,
        np.array([position[substance.name] for substance in driven], np.int64),
        rates,
        np.array(starts, float),
    )


def _driving_rates(substance: Substance, drivers: Drivers, clock: Clock, rates: Array) -> float:
    """Fill `rates` from a driving file, and return the time at which its first row starts."""
    table = drivers.parent_degradation[substance.name]
    starts = clock.hours(table.index) - 12
    used = (starts + 24 > clock.first) & (starts < clock.last)
    starts = starts[used]
    if not (
        len(starts)
        and starts[0] <= clock.first
        and starts[-1] + 24 >= clock.last
        and (np.diff(starts) == 24).all()
    ):
        raise InputError(
            f"{substance.driving_file} does not hold every day from {clock.start} to {clock.end}"
        )
    if table.shape[1] != rates[0].size:
        raise InputError(
            f"{substance.driving_file} has {table.shape[1]} columns, "
            f"not two for each of {rates.shape[2]} layers"
        )
    rates[: len(starts)] = table.to_numpy()[used].reshape(len(starts), 2, -1)
    np.maximum(rates * substance.driving_fraction, 0, out=rates)
    return float(starts[0])
