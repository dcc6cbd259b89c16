"""The tridiagonal systems that water, heat and solutes all lead to."""

from typing import Any, NamedTuple

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import kernel, kernel_part
from macropore.engine.numerics.lanes import LANES, cells_of


class Tridiagonal(NamedTuple):
    """diagonal[i]·x[i] − above[i]·x[i − 1] − below[i]·x[i + 1] = right[i], for each layer i."""

    above: Array
    diagonal: Array
    below: Array
    right: Array


@kernel
def solve(system: Tridiagonal, top: Any, count: int, stride: int) -> None:
    """Solve for `count` rows from `top`, `stride` apart. The solution replaces `right`.

    Thomas's algorithm, run from both ends at once: its time is spent waiting for one division
    after another, and two such chains take no longer than one. It spoils `diagonal`.
    """
    above, diagonal, below, right = system.above, system.diagonal, system.below, system.right
    half = (count - 1) // 2
    i, j = top, top + (count - 1) * stride
    upper_link = upper_value = lower_link = lower_value = 0.0
    for _ in range(half):
        inverse = 1 / (diagonal[i] - above[i] * upper_link)
        upper_link = diagonal[i] = below[i] * inverse
        upper_value = right[i] = (right[i] + above[i] * upper_value) * inverse
        inverse = 1 / (diagonal[j] - below[j] * lower_link)
        lower_link = diagonal[j] = above[j] * inverse
        lower_value = right[j] = (right[j] + below[j] * lower_value) * inverse
        i, j = i + stride, j - stride

    spare = count % 2 == 0  # an even number of rows leaves two in the middle
    if spare:
        inverse = 1 / (diagonal[j] - below[j] * lower_link)
        lower_link = above[j] * inverse
        lower_value = (right[j] + below[j] * lower_value) * inverse
    upper = lower = right[i] = (right[i] + above[i] * upper_value + below[i] * lower_value) / (
        diagonal[i] - above[i] * upper_link - below[i] * lower_link
    )
    if spare:
        lower = right[j] = lower_value + lower_link * lower

    for _ in range(half):
        i, j = i - stride, j + stride
        upper = right[i] = right[i] + diagonal[i] * upper
        lower = right[j] = right[j] + diagonal[j] * lower


@kernel_part
def solve_side_by_side(system: Tridiagonal, first: int, stop: int, width: int) -> None:
    """Solve `width` systems; cell i·width + s belongs to layer i of system s."""
    if width < LANES:
        for k in range(first * width, (first + 1) * width):
            solve(system, k, stop - first, width)
    else:
        for eight in cells_of(first, first + 1, width):
            solve(system, eight, stop - first, width)
