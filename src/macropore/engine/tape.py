"""The tape on which the water leaves its steps for the solutes.

Solutes move more slowly than pressure does, so one frame of the tape adds up several steps of
water, as long as little of it has moved. Where frames end depends on the water alone.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Block, Record, add, clear, copy, empty
from macropore.engine.numerics.compiler import inline_kernel, kernel_part
from macropore.engine.water.state import STEP, Step

# Numbers on the tape: few enough to stay in the processor's cache.
TAPE_SIZE = 250_000


class Tape(NamedTuple):
    frames: Array  # each laid out like a step's values
    layout: Record  # as new_step gives it
    when: Record  # of the frame that is being written; its length is 0 until then
    header: Array  # the same numbers, as they start a frame


def new_tape(step: Step, layout: Record) -> Tape:
    size = len(step.values)
    header = Block(dict.fromkeys(STEP, 1))
    frames = empty(max(TAPE_SIZE // size, 8), size)
    return Tape(frames, layout, header.record(STEP), header.values)


@inline_kernel
def flows_stop(layout: Record, when: Record) -> int:
    """Where the flows that can be other than zero stop, in a step's values."""
    return layout.wet_stop if when.stop_wet > 0 else layout.dry_stop


@kernel_part
def add_to_frame(step: Step, tape: Tape, frame: Array) -> None:
    layout, when = tape.layout, tape.when
    filled = flows_stop(layout, when)
    if when.length == 0:
        filled, when.first_wet, when.stop_wet = layout.flows, step.when.first_wet, 0
    stop = flows_stop(layout, step.when)
    add(step.values, frame, layout.flows, min(filled, stop))
    copy(step.values, frame, filled, stop)
    when.first_wet = min(when.first_wet, step.when.first_wet)
    when.stop_wet = max(when.stop_wet, step.when.stop_wet)
    when.end = step.when.end
    when.length += step.when.length


@kernel_part
def close_frame(step: Step, tape: Tape, frame: Array) -> None:
    """The frame's stores are those of its last step."""
    copy(step.values, frame, 0, tape.layout.flows)
    copy(tape.header, frame, 0, len(STEP))
    tape.when.length = 0.0


@kernel_part
def unpack_frame(frame: Array, layout: Record, step: Step) -> None:
    was_wet = step.when.stop_wet > 0
    copy(frame, step.values, 0, layout.dry_stop)
    if step.when.stop_wet > 0:
        copy(frame, step.values, layout.dry_stop, layout.wet_stop)
    elif was_wet:
        clear(step.values, layout.dry_stop, layout.wet_stop)
