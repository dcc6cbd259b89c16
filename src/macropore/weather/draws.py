"""Random numbers that stay the same from one installation to the next."""

import random

import numpy as np


def uniform_draws(key: str, *shape: int) -> np.ndarray:
    """Numbers in [0, 1) that depend on `key` alone.

    Python promises that `random()` repeats for a seed in every version; numpy's generators do not.
    """
    stream = random.Random()
    stream.seed(key, version=2)
    return np.array([stream.random() for _ in range(int(np.prod(shape)))]).reshape(shape)
