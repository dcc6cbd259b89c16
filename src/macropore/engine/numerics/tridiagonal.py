"""The tridiagonal systems that water, heat and solutes all lead to."""

from typing import Any, NamedTuple

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import inline_kernel, kernel
from macropore.engine.numerics.lanes import LANES, cells_of, single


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
    for _ in range(half // 2):
        upper_link, upper_value = _two_rows(
            system, above, below, i, stride, upper_link, upper_value
        )
        lower_link, lower_value = _two_rows(
            system, below, above, j, -stride, lower_link, lower_value
        )
        i, j = i + 2 * stride, j - 2 * stride
    if half % 2:
        upper_link, upper_value = _one_row(system, above, below, i, upper_link, upper_value)
        lower_link, lower_value = _one_row(system, below, above, j, lower_link, lower_value)
        i, j = i + stride, j - stride

    spare = count % 2 == 0  # an even number of rows leaves two in the middle
    if spare:
        lower_link, lower_value = _one_row(system, below, above, j, lower_link, lower_value)
    upper = lower = right[i] = (right[i] + above[i] * upper_value + below[i] * lower_value) / (
        diagonal[i] - above[i] * upper_link - below[i] * lower_link
    )
    if spare:
        lower = right[j] = lower_value + lower_link * lower

    for _ in range(half):
        i, j = i - stride, j + stride
        upper = right[i] = right[i] + diagonal[i] * upper
        lower = right[j] = right[j] + diagonal[j] * lower


@inline_kernel
def _one_row(
    system: Tridiagonal, behind: Array, ahead: Array, i: Any, link: float, value: float
) -> tuple[float, float]:
    """From x[last] = value + link·x[i], the same for x[i] and the next. They are left in row i."""
    inverse = 1 / (system.diagonal[i] - behind[i] * link)
    system.diagonal[i] = link = ahead[i] * inverse
    system.right[i] = value = (system.right[i] + behind[i] * value) * inverse
    return link, value


@inline_kernel
def _two_rows(
    system: Tridiagonal, behind: Array, ahead: Array, i: Any, stride: int, link: float, value: float
) -> tuple[float, float]:
    """`_one_row` twice, so arranged that the second division need not wait for the first."""
    j = i + stride
    pivot = system.diagonal[i] - behind[i] * link
    inverse = 1 / pivot
    next_inverse = pivot / (system.diagonal[j] * pivot - behind[j] * ahead[i])
    system.diagonal[i] = ahead[i] * inverse
    system.right[i] = value = (system.right[i] + behind[i] * value) * inverse
    system.diagonal[j] = link = ahead[j] * next_inverse
    system.right[j] = value = (system.right[j] + behind[j] * value) * next_inverse
    return link, value


@kernel
def solve_side_by_side(system: Tridiagonal, first: int, stop: int, width: int) -> None:
    """Solve `width` systems; cell i·width + s belongs to layer i of system s."""
    if width < LANES:
        for k in range(first * width, (first + 1) * width):
            solve(system, single(k), stop - first, width)
    else:
        for eight in cells_of(first, first + 1, width):
            solve(system, eight, stop - first, width)
