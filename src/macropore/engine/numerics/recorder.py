"""Sampling of the engine's numbers into output intervals.

Every flow is kept as a total since the start, so all that is sampled is states: a rate is the
difference between two of them. Steps end where intervals do.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Integers, Record
from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.lanes import LANES, lanes, total, where

# The value at the interval's end; its mean, changing linearly or in jumps from step to step; and
# its rate of change in the last step.
END, MEAN, STEPWISE_MEAN, END_RATE = range(4)


class Recorder(NamedTuple):
    """Each row adds `weight` × the sum over some `layers`, from `offset` on, to a column."""

    ends: Array  # of the intervals, in hours
    column: Integers
    offset: Integers
    layers: Integers
    weight: Array
    rule: Integers
    previous: Array  # [row, substance]
    series: Array  # [interval, column, substance]
    sums: Array  # room for a row's value by substance, and for at least eight
    cursor: Record  # interval, start; every_step is 0 if all rules are END


@kernel
def is_due(recorder: Recorder, time: float) -> bool:
    cursor = recorder.cursor
    return cursor.interval < len(recorder.ends) and (
        cursor.every_step != 0 or time >= recorder.ends[cursor.interval]
    )


@kernel
def sample(recorder: Recorder, values: Array, time: float, hours: float) -> None:
    """Take note of a step of `hours` that ended at `time`."""
    cursor, width = recorder.cursor, recorder.series.shape[2]
    end = recorder.ends[cursor.interval]
    closing, share = time >= end, hours / (end - cursor.start)
    for row in range(len(recorder.rule)):
        rule = recorder.rule[row]
        if rule == END and not closing:
            continue
        _add_up(values, recorder.offset[row], recorder.layers[row], width, recorder.sums)
        for s in range(width):
            value, previous = recorder.weight[row] * recorder.sums[s], recorder.previous[row, s]
            recorder.previous[row, s], gain = value, 0.0
            if rule == MEAN:
                gain = share * (previous + value) / 2
            elif rule == STEPWISE_MEAN:
                gain = share * value
            elif closing:
                gain = value if rule == END else (value - previous) / hours
            recorder.series[cursor.interval, recorder.column[row], s] += gain
    if closing:
        cursor.interval += 1
        cursor.start = end


@kernel
def _add_up(values: Array, offset: int, layers: int, width: int, sums: Array) -> None:
    """Leave the sum over the layers in `sums`, for each substance."""
    if layers == 1:
        for s in range(width):
            sums[s] = values[offset + s]
        return
    if width == 1:
        partial = 0.0
        for k in lanes(offset, offset + layers):
            partial += where(k.inside, values[k], 0.0)
        sums[0] = total(partial)
        return
    stride, stop = max(width, LANES), offset + layers * width
    for first in range(0, stride, LANES):
        partial = 0.0
        for start in range(offset + first, stop, stride):
            for k in lanes(start, stop):
                partial += where(k.inside, values[k], 0.0)
                break
        for k in lanes(first, first + LANES):
            sums[k] = partial
    for lane in range(width, stride):  # Where eight lanes hold several layers.
        sums[lane & (width - 1)] += sums[lane]
