"""Sampling of the engine's numbers into output intervals.

Every flow is kept as a total since the start, so all that is sampled is states: a rate is the
difference between two of them. Steps end where intervals do.
"""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Integers, Record
from macropore.engine.numerics.compiler import kernel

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
        rule, count = recorder.rule[row], recorder.layers[row]
        if rule == END and not closing:
            continue
        series = recorder.series[cursor.interval, recorder.column[row]]
        for s in range(width):
            cells = values[recorder.offset[row] + s :]
            value = 0.0
            for layer in range(count):
                value += cells[layer * max(width, 1)]
            value *= recorder.weight[row]
            previous, recorder.previous[row, s] = recorder.previous[row, s], value
            if rule == MEAN:
                series[s] += share * (previous + value) / 2
            elif rule == STEPWISE_MEAN:
                series[s] += share * value
            elif closing:
                series[s] += value if rule == END else (value - previous) / hours
    if closing:
        cursor.interval += 1
        cursor.start = end
