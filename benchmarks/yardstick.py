"""The unit in which speeds are stated, so that they can be compared between machines.

One yardstick is the time that one core takes for 500,000 tridiagonal systems of 200 unknowns.
"""

import time

import numba
import numpy as np


@numba.njit(error_model="numpy")
def _workload(systems: int, size: int) -> float:
    """Thomas's algorithm on (−1, 2.5, −1), each solution seeding the next right-hand side."""
    pivots, values = np.full(size, 2.5), np.ones(size)
    for _ in range(systems):
        for row in range(1, size):
            factor = -1.0 / pivots[row - 1]
            pivots[row] = 2.5 + factor
            values[row] -= factor * values[row - 1]
        values[size - 1] /= pivots[size - 1]
        for row in range(size - 2, -1, -1):
            values[row] = (values[row] + values[row + 1]) / pivots[row]
        for row in range(size):
            values[row] = values[row] / 4 + 0.5
    return values.sum()


def seconds() -> float:
    """The length of a yardstick on this machine, now: the best of three timings."""
    _workload(1, 200)
    timings = []
    for _ in range(3):
        start = time.perf_counter()
        _workload(500_000, 200)
        timings.append(time.perf_counter() - start)
    return min(timings)


if __name__ == "__main__":
    print(f"{seconds():.3f} s")
