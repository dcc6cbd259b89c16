"""What commands print: plain lines, errors without tracebacks, and progress."""

import io
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from macropore.errors import InputWarning, MacroporeError
from macropore.notes import Note, ordered

FAILED = 1
INTERRUPTED = 130  # what shells report after Ctrl-C
SECONDS_BETWEEN_LOG_LINES = 10
MOST_NOTES = 8

_warned: set[str] = set()  # by the present command


def say(text: str = "") -> None:
    """A line on standard output, with no markup."""
    print(text, flush=True)


def complain(text: str) -> None:
    """A line on standard error, with no markup."""
    print(text, file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """A user's text on one line, without the characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def say_notes(notes: Iterable[Note]) -> None:
    """A result's notes: every warning that has not been shown yet, and the first of the rest."""
    plain = []
    for note in ordered(notes):
        if note.weight == "warning":
            _warn_once(note)
        else:
            plain.append("for screening only: " * (note.kind == "screening") + printable(note))
    if len(plain) > MOST_NOTES + 1:
        plain[MOST_NOTES:] = [
            f"and {len(plain) - MOST_NOTES} more, which are saved with the results"
        ]
    for line in plain:
        say(f"note: {line}")


def _warn_once(text: str) -> None:
    if text not in _warned:
        _warned.add(text)
        complain(f"warning: {printable(text)}")


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows in columns, the first to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        cells = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)]
        say("  " + "   ".join([printable(first).ljust(widths[0]), *cells]))


def run_politely(command: Callable[[], int]) -> int:
    """Run a command, turning what a user can cause into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Redirected output on Windows is not Unicode.
            stream.reconfigure(errors="replace")
    try:
        with _plain_warnings():
            return command()
    except MacroporeError as error:
        complain(f"error: {error}")
    except OSError as error:
        place = error.filename2 or error.filename
        complain(f"error: {place}: {error.strerror}" if place else f"error: {error}")
    except MemoryError:
        complain("error: out of memory; record fewer outputs, or record them less often")
    except KeyboardInterrupt:
        complain("Interrupted.")
        return INTERRUPTED
    return FAILED


@contextmanager
def _plain_warnings() -> Iterator[None]:
    _warned.clear()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *where, **more)
        else:
            _warn_once(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def explain_compilation() -> None:
    """Say why the wait is long, if the engine has yet to be compiled."""
    from macropore.simulation.simulate import needs_compiling

    if needs_compiling():
        say("Compiling the engine. That takes about 20 seconds, and happens once after installing.")


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. A log file gets a line now and then."""
    if not sys.stderr.isatty():
        yield _progress_log(description)
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        redirect_stdout=sys.stdout.isatty(),
        transient=True,
    ) as bar:
        task = bar.add_task(description, total=None)  # It pulses until the work reports.
        yield lambda done: bar.update(task, completed=done, total=1)


def _progress_log(description: str) -> Callable[[float], None]:
    last_line = time.monotonic()

    def report(done: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            say(f"{description}: {done:.0%}")

    return report
