"""Named arrays that lie in one block of memory, so that all of them can be copied at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from macropore.engine.numerics.compiler import inline_kernel

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
# A numpy record: named numbers that a kernel can change in place.
Record = Any


class Block:
    """Hands out zeroed arrays and records, and remembers where each lies."""

    def __init__(self, sizes: dict[str, int]) -> None:
        starts = np.cumsum([0, *sizes.values()])
        self.values: Array = np.zeros(starts[-1])
        self.places = {name: range(starts[i], starts[i + 1]) for i, name in enumerate(sizes)}

    def __getitem__(self, name: str) -> Array:
        place = self.places[name]
        return self.values[place.start : place.stop]

    def record(self, names: tuple[str, ...]) -> Record:
        """One record over `names`, which must be neighbours of size 1."""
        start = self.places[names[0]].start
        return self.values[start : start + len(names)].view(_record_type(names))[0]


def _record_type(names: tuple[str, ...]) -> np.dtype:
    return np.dtype((np.record, [(name, np.float64) for name in names]), align=True)


def record(**values: float) -> Record:
    """A record on its own, of integers and floats as given."""
    fields = [(name, np.int64 if isinstance(x, int) else np.float64) for name, x in values.items()]
    return np.array([tuple(values.values())], np.dtype((np.record, fields), align=True))[0]


def zeros(group: Any, size: int, **given: Any) -> Any:
    """A named tuple whose fields are arrays of zeros, apart from those given."""
    return group(**{name: np.zeros(size) for name in group._fields if name not in given}, **given)


def overwrite(group: Any, **values: Array) -> None:
    """Change arrays of a named tuple in place, since compiled code may be holding on to them."""
    for name, value in values.items():
        getattr(group, name)[...] = value


@inline_kernel
def copy(source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@inline_kernel
def add(source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] += source[k]
