"""Loops that work on eight numbers at once, and still read as if on one.

    for i in lanes(0, layers):
        deficit[i] = where(is_dry[i] > 0, volume[i] - water[i], 0.0)

Within such a loop `water[i]` is eight layers' values, and arithmetic, comparisons, `min`, `max` and
`abs` act on each. `where` takes the place of `if`. A loop may read `water[i + 1]`, but not what it
wrote in an earlier round. The last round may be short: `i.inside` says which lanes count.

`cells_of(first, stop, width)` does the same for a batch of substances, where `k.layer` finds a
cell's layer in an array that has one value a layer.

The functions here exist only in compiled code; lane_code.py translates them.
"""

from collections.abc import Iterator
from typing import Any

LANES = 8


def _compiled_only() -> Any:
    raise NotImplementedError("a kernel that uses lanes runs only within an entry point")


def lanes(first: int, stop: int) -> Iterator[Any]:
    """range(first, stop), eight at a time."""
    return _compiled_only()


def cells_of(first: int, stop: int, width: int) -> Iterator[Any]:
    """The cells of layers first to stop − 1, eight at a time. `width` is a power of 2."""
    return _compiled_only()


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return if_true if condition else if_false


def total(values: Any) -> float:
    """The sum of the lanes."""
    return _compiled_only()


def single(position: int) -> Any:
    """An index of one number. It is quicker than an int, which might count from the end."""
    return position


def highest(values: Any) -> float:
    """The largest of the lanes."""
    return _compiled_only()


def anywhere(condition: Any) -> bool:
    """Whether a condition holds in any lane."""
    return _compiled_only()


def floor(x: Any) -> Any:
    return x // 1


def pick(table: Any, position: Any, offset: int) -> Any:
    """table.flat[position + offset], for a position that is a whole number held as a float."""
    return table.flat[int(position) + offset]


def two_to_the(k: Any) -> Any:
    """For a whole k from −1022 to 1023."""
    return 2.0**k


def binary_exponent(x: Any) -> Any:
    """The whole k for which x/2^k lies between √½ and √2."""
    return _compiled_only()
