"""How a message tells the user to correct the reading of a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_controls: ContextVar[str] = ContextVar("controls", default="")


@contextmanager
def corrected_with(controls: str) -> Iterator[None]:
    """For a page: messages name these controls of its own, in place of flags and keys."""
    token = _controls.set(controls)
    try:
        yield
    finally:
        _controls.reset(token)


def how_to_map(entry: str) -> str:
    return _controls.get() or f'--column "{entry}", or columns = ["{entry}"]'


def how_to_choose_sheet() -> str:
    return "choose with " + (_controls.get() or '--sheet NAME, or sheet = "NAME"')
