"""Sharing the batches of substances between threads, as they follow the water's tapes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import zip_longest
from typing import Self

from macropore.engine.numerics.arrays import Array

Follow = Callable[[Array], object]


class Followers:
    """Each batch gets every tape in order, but no batch waits for another, nor for the water."""

    def __init__(self, batches: Sequence[Follow], threads: int) -> None:
        self._batches = batches
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._latest: list[Future[None]] = []

    def send(self, tape: Array) -> None:
        """The tape may be written over once this returns."""
        if not self._pool:
            for follow in self._batches:
                follow(tape)
            return
        earlier, tape = self._latest, tape.copy()
        self._latest = [
            self._pool.submit(_after, before, follow, tape)
            for follow, before in zip_longest(self._batches, earlier)
        ]
        for each in earlier:  # So that tapes do not pile up.
            each.result()

    def catch_up(self) -> None:
        for each in self._latest:
            each.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool:
            self._pool.shutdown()


def _after(before: Future[None] | None, follow: Follow, tape: Array) -> None:
    if before:  # It was queued first, so it has started.
        before.result()
    follow(tape)
