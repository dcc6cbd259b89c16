"""What the commands that make many runs have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from macropore.cli import console

if TYPE_CHECKING:
    from macropore.studies.runner import Runner


@contextmanager
def open_runner(out: Path, threads: int | None, scheduler: str | None) -> Iterator["Runner"]:
    """A runner with its ledger in `out` and a progress bar."""
    from macropore.report.folder import check_writable
    from macropore.studies.runner import LEDGER_NAME, Runner

    check_writable(out)
    started = False
    with console.progress_bar("Simulating") as bar:

        def progress(done: float) -> None:
            nonlocal started
            if not (started or scheduler):
                console.explain_compilation()
            started = True
            bar(done)

        ledger = out / LEDGER_NAME
        with Runner(ledger, threads=threads, scheduler=scheduler, progress=progress) as runner:
            yield runner
    if runner.reused:
        console.say(f"Made {runner.made} runs, and took {runner.reused} from {ledger}")
