"""Telling the user about everything that is wrong with a file, all at once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from macropore.errors import InputError, InputWarning

MOST_SHOWN = 30


class Problems(list[str]):
    """Messages that each name a file, a place and a cause."""

    def refuse(self) -> None:
        """Raise an `InputError` with a line for each problem, if there are any."""
        lines = list(dict.fromkeys(self))
        if len(lines) > MOST_SHOWN + 1:
            lines[MOST_SHOWN:] = [f"... and {len(lines) - MOST_SHOWN} more problems"]
        if lines:
            raise InputError("\n".join(lines)) from None

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Note an `InputError` from the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(str(error).splitlines())


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(text: object) -> str:
    """A piece of the user's input, short and printable, for a message."""
    text = str(text)
    return repr(text if len(text) <= 40 else text[:37] + "...")
