"""The tridiagonal systems that water, heat and solutes all lead to."""

from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import inline_kernel, kernel


class Tridiagonal(NamedTuple):
    """diagonal[i]·x[i] − above[i]·x[i − 1] − below[i]·x[i + 1] = right[i], for each layer i."""

    above: Array
    diagonal: Array
    below: Array
    right: Array


@inline_kernel
def span(first: int, stop: int) -> range:
    """range(first, stop), unsigned.

    A signed index might count from the end, and that alone stops a loop from being vectorised.
    """
    return range(np.uint64(first), np.uint64(max(stop, 0)))


@kernel
def solve(system: Tridiagonal, first: int, stop: int) -> None:
    """Solve for layers first to stop − 1. The solution replaces `right`; the rest is spoiled.

    Thomas's algorithm, run from both ends at once: its time is spent waiting for one division
    after another, and two such chains take no longer than one.
    """
    above, diagonal, below, right = system
    first = max(first, 0)
    last = stop - 1
    half = (last - first) // 2
    upper_link = upper_value = lower_link = lower_value = 0.0
    for step in range(half):
        i, j = first + step, max(last - step, 0)
        inverse = 1 / (diagonal[i] - above[i] * upper_link)
        upper_link = below[i] = below[i] * inverse
        upper_value = right[i] = (right[i] + above[i] * upper_value) * inverse
        inverse = 1 / (diagonal[j] - below[j] * lower_link)
        lower_link = above[j] = above[j] * inverse
        lower_value = right[j] = (right[j] + below[j] * lower_value) * inverse

    middle = first + half
    spare = middle + 1 == last - half  # an even number of layers leaves two in the middle
    if spare:
        j = middle + 1
        inverse = 1 / (diagonal[j] - below[j] * lower_link)
        lower_link = above[j] * inverse
        lower_value = (right[j] + below[j] * lower_value) * inverse
    upper = lower = right[middle] = (
        right[middle] + above[middle] * upper_value + below[middle] * lower_value
    ) / (diagonal[middle] - above[middle] * upper_link - below[middle] * lower_link)
    if spare:
        lower = right[middle + 1] = lower_value + lower_link * lower

    for step in range(half):
        i, j = max(middle - 1 - step, 0), max(last - half + 1 + step, 0)
        upper = right[i] = right[i] + below[i] * upper
        lower = right[j] = right[j] + above[j] * lower


@kernel
def solve_side_by_side(system: Tridiagonal, first: int, stop: int, width: int) -> None:
    """Solve `width` systems at once; cell i·width + s belongs to layer i of system s."""
    if width == 1:
        solve(system, first, stop)
        return
    above, diagonal, below, right = system
    for k in span(first * width, (first + 1) * width):
        below[k] /= diagonal[k]
        right[k] /= diagonal[k]
    for layer in range(first + 1, stop):
        here, over = layer * width, (layer - 1) * width
        _eliminate(
            above[here:],
            diagonal[here:],
            below[here:],
            right[here:],
            below[over:],
            right[over:],
            width,
        )
    for layer in range(stop - 2, first - 1, -1):
        value, link, under = (
            right[layer * width :],
            below[layer * width :],
            right[(layer + 1) * width :],
        )
        for s in range(width):
            value[s] += link[s] * under[s]


@inline_kernel
def _eliminate(
    above: Array,
    diagonal: Array,
    link: Array,
    value: Array,
    link_over: Array,
    value_over: Array,
    width: int,
) -> None:
    for s in range(width):
        inverse = 1 / (diagonal[s] - above[s] * link_over[s])
        link[s] *= inverse
        value[s] = (value[s] + above[s] * value_over[s]) * inverse
