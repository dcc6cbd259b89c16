"""The time loop for a batch of substances, which follows the water's tape."""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Record
from macropore.engine.numerics.compiler import entry_point, kernel
from macropore.engine.numerics.lanes import lanes, where
from macropore.engine.numerics.recorder import Recorder, is_due, sample
from macropore.engine.solute.degradation import decay_tritium, degrade, form_from_earlier_run
from macropore.engine.solute.deposition import deposit
from macropore.engine.solute.macropores import exchange, flush_with_groundwater, move_in_macropores
from macropore.engine.solute.matrix import move_in_matrix
from macropore.engine.solute.sorption import equilibrate, partition, sorb_slowly
from macropore.engine.solute.state import (
    Cells,
    Domain,
    Doses,
    Network,
    Pores,
    Scratch,
    Substances,
    Transport,
)
from macropore.engine.tape import unpack_frame
from macropore.engine.water.state import Layout, Step


class SoluteLedger(NamedTuple):
    values: Array  # the block that holds all that the recorders can sample
    outputs: Recorder
    daily: Recorder
    batch: Record
    layout: Layout  # of the tape's frames


@entry_point
def advance_solutes(
    pores: Pores,
    matrix: Domain,
    macropores: Domain,
    cells: Cells,
    substances: Substances,
    doses: Doses,
    network: Network,
    transport: Transport,
    scratch: Scratch,
    ledger: SoluteLedger,
    step: Step,
    tape: Array,
) -> None:
    """Carry the batch through every step on the tape. `step` is room to unpack one into."""
    batch = ledger.batch
    width, cell_count = batch.width, len(matrix.mass)
    for frame in range(len(tape)):
        unpack_frame(tape[frame], ledger.layout, step)
        hours = step.when.length

        if deposit(doses, substances, pores, matrix, step, batch):
            _anticipate_arrival(matrix, substances, width)
        move_in_matrix(pores, matrix, cells, substances, transport, scratch, step, batch)
        if step.when.stop_wet > 0:
            batch.reached_layers = max(batch.reached_layers, int(step.when.stop_wet))
            move_in_macropores(
                pores, macropores, cells, substances, transport, scratch, step, batch
            )
            exchange(pores, matrix, macropores, cells, transport.system.right, scratch, step, batch)
        if batch.groundwater_turnover > 0:
            flush_with_groundwater(matrix, macropores, cells, substances, step, batch)

        if batch.is_kinetic:
            sorb_slowly(matrix, cells, hours)
        if len(network.driven):
            form_from_earlier_run(matrix, macropores, substances, network, step, width)
        degrade(pores, matrix, macropores, cells, substances, network, scratch, step, batch)
        if batch.has_tritium:
            decay_tritium(matrix, substances, hours, width)
            decay_tritium(macropores, substances, hours, width)

        for s in range(width):
            matrix.mass[s] += substances.arriving_late[s]
            matrix.flow[s] += substances.arriving_late[s]
        if batch.has_bare_macropores:
            _strand_nothing(matrix, macropores, batch.reached_layers * width)
        if batch.is_nonlinear:
            equilibrate(matrix, 0, cell_count)

        if is_due(ledger.outputs, step.when.end):
            if batch.needs_partition:
                partition(matrix)
                partition(macropores)
            sample(ledger.outputs, ledger.values, step.when.end, hours)
        if is_due(ledger.daily, step.when.end):
            sample(ledger.daily, ledger.values, step.when.end, hours)


@kernel
def _anticipate_arrival(matrix: Domain, substances: Substances, width: int) -> None:
    """A dose can raise the top layer's concentration a millionfold, and change how it sorbs."""
    for s in range(width):
        if substances.arriving[s] > 0:
            mass = matrix.mass[s]
            matrix.mass[s] += substances.arriving[s] / 2
            for _ in range(2):
                equilibrate(matrix, s, s + 1)
            matrix.mass[s] = mass


@kernel
def _strand_nothing(matrix: Domain, macropores: Domain, cell_count: int) -> None:
    """Macropores with neither water nor sorption sites cannot hold solute."""
    for k in lanes(0, cell_count):
        stranded = where(macropores.water[k] + macropores.sites[k] == 0, macropores.mass[k], 0.0)
        matrix.mass[k] += stranded
        macropores.mass[k] -= stranded
