"""The tape on which the water leaves its steps for the solutes.

Solutes move more slowly than pressure does, so one frame of the tape adds up several steps of
water, as long as little of it has moved. Where frames end depends on the water alone.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Block, Record, add, clear, copy, empty
from macropore.engine.numerics.compiler import kernel
from macropore.engine.water.state import STEP, Layout, Step

# Numbers on the tape: few enough to stay in the processor's cache.
TAPE_SIZE = 100_000


class Tape(NamedTuple):
    frames: Array  # each laid out like a step's values
    layout: Layout
    when: Record  # of the frame that is being written; its length is 0 until then
    header: Array  # the same numbers, as they start a frame


def new_tape(step: Step, layout: Layout) -> Tape:
    size = len(step.values)
    header = Block(dict.fromkeys(STEP, 1))
    frames = empty(max(TAPE_SIZE // size, 8), size)
    return Tape(frames, layout, header.record(STEP), header.values)


@kernel
def add_flows(step: Step, layout: Layout, target: Array) -> None:
    """Add a step's flows to values that are laid out alike. Dry macropores are passed over."""
    add(step.values, target, layout.places.flows, layout.places.dry_stop)
    first, stop = int(step.when.first_wet), int(step.when.stop_wet)
    for flow in range(layout.places.wet_flows if stop > 0 else 0):
        start = layout.wet_starts[flow]
        # Only the first is by face, and so has one value more.
        add(step.values, target, start + first, start + stop + (flow == 0))


@kernel
def add_to_frame(step: Step, tape: Tape, frame: Array) -> None:
    places, when = tape.layout.places, tape.when
    if when.length == 0:
        when.first_wet, when.stop_wet = step.when.first_wet, 0
        clear(frame, places.flows, places.dry_stop)
    if when.stop_wet == 0 and step.when.stop_wet > 0:
        clear(frame, places.dry_stop, _wet_stop(tape.layout, step))
    add_flows(step, tape.layout, frame)
    when.first_wet = min(when.first_wet, step.when.first_wet)
    when.stop_wet = max(when.stop_wet, step.when.stop_wet)
    when.end = step.when.end
    when.length += step.when.length


@kernel
def _wet_stop(layout: Layout, step: Step) -> int:
    flows = layout.places.wet_flows
    return layout.wet_starts[flows] if flows < len(layout.wet_starts) else len(step.values)


@kernel
def close_frame(step: Step, tape: Tape, frame: Array) -> None:
    """The frame's stores are those of its last step."""
    copy(step.values, frame, 0, tape.layout.places.flows)
    copy(tape.header, frame, 0, len(STEP))
    tape.when.length = 0.0


@kernel
def unpack_frame(frame: Array, layout: Layout, step: Step) -> None:
    was_wet, dry_stop = step.when.stop_wet > 0, layout.places.dry_stop
    copy(frame, step.values, 0, dry_stop)
    if step.when.stop_wet > 0:
        copy(frame, step.values, dry_stop, _wet_stop(layout, step))
    elif was_wet:
        clear(step.values, dry_stop, _wet_stop(layout, step))
