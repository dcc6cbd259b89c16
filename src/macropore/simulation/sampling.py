"""From output variables to the rows of a recorder, and from its series back to their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array, Block, adopted, empty, record
from macropore.engine.numerics.lanes import LANES
from macropore.engine.numerics.recorder import END, END_RATE, MEAN, STEPWISE_MEAN, Recorder
from macropore.scenario.variables import Variable

# States that hold through a step and jump between steps.
STEPWISE_TERMS = {"max_temperature", "min_temperature", "radiation", "temperature"}
# Macropores fill and empty within minutes, so a solute's step says little about the long one after.
STEPWISE_TERMS |= {"macropore_dissolved", "macropore_concentration"}


class Request(NamedTuple):
    """A variable, at the layers given (from 0) if it is a layered one."""

    variable: Variable
    layers: Sequence[int] = (0,)


@dataclass
class Sampler:
    """A recorder, with the means to read its series."""

    recorder: Recorder
    requests: list[Request]
    first: float
    means: bool

    def initial_states(self) -> dict[str, float]:
        """The unlayered states of the first substance, as `start_sampling` found them."""
        values, column = {}, 0
        for variable, layers in self.requests:
            if variable.kind == "state" and not variable.layered:
                rows = self.recorder.column == column
                values[variable.name] = float(self.recorder.previous[rows, 0].sum())
            column += len(layers)
        return values

    def read(self) -> dict[str, Array]:
        """Each variable by [interval, layer, substance]."""
        series, values, column = self.recorder.series, {}, 0
        hours = np.diff(self.recorder.ends, prepend=self.first)[:, None, None]
        for variable, layers in self.requests:
            part = series[:, column : column + len(layers)]
            if variable.kind == "rate" and self.means:
                part = np.diff(part, axis=0, prepend=0) / hours
            values[variable.name] = part
            column += len(layers)
        return values


def build_sampler(
    requests: list[Request],
    block: Block,
    thickness: Array,
    width: int,
    first: float,
    ends: Array,
    means: bool,
) -> Sampler:
    rows: list[tuple[int, int, int, float, int]] = []
    column = 0
    for variable, layers in requests:
        for layer in layers:
            scale = variable.scale / thickness[layer] if variable.per_volume else variable.scale
            for term in variable.terms:
                name, _, face = term.lstrip("-").partition("@")
                place = block.places[name]
                count = len(place) // width
                if variable.layered:
                    # A flow has one row more than the layers, and a layer's own is at its base.
                    row, count = layer + count - len(thickness), 1
                elif face:
                    row, count = (0 if face == "top" else count - 1), 1
                else:
                    row = 0
                weight = -scale if term.startswith("-") else scale
                rows.append(
                    (column, place.start + row * width, count, weight, _rule(variable, means))
                )
            column += 1

    def integers(position: int) -> np.ndarray:
        return np.array([row[position] for row in rows], np.int64)

    recorder = Recorder(
        ends=adopted(ends if rows else ends[:0]),
        column=integers(0),
        offset=integers(1),
        layers=integers(2),
        weight=adopted(np.array([row[3] for row in rows], float)),
        rule=integers(4),
        previous=empty(len(rows), width),
        series=empty(len(ends), column, width),
        sums=empty(max(width, LANES)),
        cursor=record(interval=0, start=first, every_step=int(any(row[4] != END for row in rows))),
    )
    return Sampler(recorder, requests, first, means)


def _rule(variable: Variable, means: bool) -> int:
    if variable.kind == "rate":
        return END if means else END_RATE
    if not means:
        return END
    stepwise = variable.group == "GP" or variable.terms[0] in STEPWISE_TERMS
    return STEPWISE_MEAN if stepwise else MEAN


def start_sampling(recorder: Recorder, values: Array) -> None:
    """Note the values from which the next step starts: at the outset, or after a change."""
    width = recorder.series.shape[2]
    for row, (offset, count) in enumerate(zip(recorder.offset, recorder.layers, strict=True)):
        cells = values[offset : offset + count * width].reshape(count, width)
        recorder.previous[row] = recorder.weight[row] * cells.sum(axis=0)
