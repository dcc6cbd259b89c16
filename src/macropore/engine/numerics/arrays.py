"""The engine's arrays: aligned, with a margin for `lanes`, and side by side in blocks."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from macropore.engine.numerics.compiler import inline_kernel
from macropore.engine.numerics.groups import address_of
from macropore.engine.numerics.lanes import LANES, lanes

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
# A numpy record: named numbers that a kernel can change in place.
Record = Any


def empty(*shape: int) -> Array:
    """Zeros that start on a line of the processor's cache, and have a margin after them."""
    size = math.prod(shape)
    room = np.zeros(size + 2 * LANES)
    start = -address_of(room) // room.itemsize % LANES
    return room[start : start + size].reshape(shape)


def adopted(values: Array) -> Array:
    """A copy that kernels can use."""
    array = empty(*values.shape)
    array[...] = values
    return array


def with_margins(group: Any) -> Any:
    """A named tuple, with its arrays of floats `adopted`."""
    return type(group)(*(adopted(x) if x.dtype == float else x for x in group))


class Block:
    """Hands out zeroed arrays and records, and remembers where each lies."""

    def __init__(self, sizes: dict[str, int]) -> None:
        self.places, stop = {}, 0
        for name, size in sizes.items():
            start = stop if size == 1 else _rounded_up(stop)  # Single numbers can make a record.
            self.places[name] = range(start, start + size)
            stop = start + (size if size == 1 else _rounded_up(size))
        self.values = empty(_rounded_up(stop))

    def __getitem__(self, name: str) -> Array:
        place = self.places[name]
        return self.values[place.start : place.stop]

    def record(self, names: tuple[str, ...], fields: tuple[str, ...] = ()) -> Record:
        """One record over `names`, which must be neighbours of size 1. `fields` renames them."""
        start = self.places[names[0]].start
        return self.values[start : start + len(names)].view(_record_type(fields or names))[0]


def _rounded_up(size: int) -> int:
    return -(-size // LANES) * LANES


def _record_type(names: tuple[str, ...]) -> np.dtype:
    return np.dtype((np.record, [(name, np.float64) for name in names]), align=True)


def record(**values: float) -> Record:
    """A record on its own, of integers and floats as given."""
    fields = [(name, np.int64 if isinstance(x, int) else np.float64) for name, x in values.items()]
    return np.array([tuple(values.values())], np.dtype((np.record, fields), align=True))[0]


def zeros(group: Any, size: int, **given: Any) -> Any:
    """A named tuple whose fields are arrays of zeros, apart from those given."""
    return group(**{name: empty(size) for name in group._fields if name not in given}, **given)


def overwrite(group: Any, **values: Array) -> None:
    """Change arrays of a named tuple in place, since compiled code may be holding on to them."""
    for name, value in values.items():
        getattr(group, name)[...] = value


@inline_kernel
def copy(source: Array, target: Array, first: int, stop: int) -> None:
    for k in lanes(first, stop):
        target[k] = source[k]


@inline_kernel
def add(source: Array, target: Array, first: int, stop: int) -> None:
    for k in lanes(first, stop):
        target[k] += source[k]


@inline_kernel
def clear(target: Array, first: int, stop: int) -> None:
    for k in lanes(first, stop):
        target[k] = 0.0
