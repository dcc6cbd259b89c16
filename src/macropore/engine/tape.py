"""The tape on which the water leaves its steps for the solutes.

Solutes move more slowly than pressure does, so one frame of the tape adds up several steps of
water, as long as little of it has moved. Where frames end depends on the water alone.
"""

from macropore.engine.arrays import Array, Record
from macropore.engine.compiler import inline_kernel
from macropore.engine.state import Step


@inline_kernel
def copy(source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@inline_kernel
def add(source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] += source[k]


@inline_kernel
def flows_stop(step: Step, layout: Record, stop_wet: float) -> int:
    """Where the flows that can be other than zero stop, in a step's values."""
    return layout.wet_stop if stop_wet > 0 else layout.dry_stop


@inline_kernel
def add_to_frame(step: Step, layout: Record, frame: Array, open_frame: Record) -> None:
    """`open_frame` has the fields of a step's `when`, for the frame so far."""
    when = step.when
    filled = (
        flows_stop(step, layout, open_frame.stop_wet) if open_frame.length > 0 else layout.flows
    )
    stop = flows_stop(step, layout, when.stop_wet)
    add(step.values[layout.flows :], frame[layout.flows : min(filled, stop)])
    copy(step.values[filled:], frame[filled:stop])
    if open_frame.length == 0:
        open_frame.first_wet, open_frame.stop_wet = when.first_wet, when.stop_wet
    open_frame.first_wet = min(open_frame.first_wet, when.first_wet)
    open_frame.stop_wet = max(open_frame.stop_wet, when.stop_wet)
    open_frame.end = when.end
    open_frame.length += when.length


@inline_kernel
def close_frame(step: Step, layout: Record, frame: Array, open_frame: Record) -> None:
    """The frame's stores are those of its last step."""
    copy(step.values, frame[: layout.flows])
    frame[0], frame[1] = open_frame.end, open_frame.length
    frame[2], frame[3] = open_frame.first_wet, open_frame.stop_wet
    open_frame.length = 0.0


@inline_kernel
def unpack_frame(frame: Array, layout: Record, step: Step) -> None:
    was_wet = step.when.stop_wet > 0
    copy(frame, step.values[: layout.dry_stop])
    if step.when.stop_wet > 0:
        copy(frame[layout.dry_stop :], step.values[layout.dry_stop : layout.wet_stop])
    elif was_wet:
        step.values[layout.dry_stop : layout.wet_stop] = 0.0
