"""What the commands that make many runs have in common."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from macropore.cli import console

if TYPE_CHECKING:
    import pandas as pd

    from macropore.notes import Note
    from macropore.studies.running.runner import Runner


@contextmanager
def open_runner(
    out: Path, threads: int | None, scheduler: str | None, names: Iterable[str] = ()
) -> Iterator["Runner"]:
    """A runner with its ledger in `out` and a progress bar. `names` are the files to come."""
    from macropore.report.folder import check_writable
    from macropore.studies.running.runner import LEDGER_NAME, Runner

    check_writable(out, names)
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


def say_rows(rows: list[list[str]]) -> None:
    """A table under its header, unless it is empty."""
    if len(rows) > 1:
        console.say_table([[console.printable(cell) for cell in row] for row in rows])
        console.say()


def say_written(
    paths: list[Path], notes: Iterable["Note"], runs: "pd.DataFrame | None" = None
) -> int:
    """Which runs failed, the notes, and where the results are. Returns the exit status."""
    from macropore.studies.remarks import failed_runs

    status = 0 if runs is None else say_failures(runs)
    said = [] if runs is None else failed_runs(runs["error"].tolist())
    console.say_notes(note for note in notes if note not in said)
    console.say(f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}")
    return status


def say_failures(runs: "pd.DataFrame") -> int:
    """Returns the exit status: a command of many runs fails only if all of them did."""
    from macropore.report.studies.text import failures
    from macropore.studies.remarks import failed_runs

    failed = runs["error"] != ""
    if failed.any():
        [note] = failed_runs(runs["error"].tolist())
        console.complain(f"{'error' if failed.all() else 'warning'}: {note}")
        for reason, count in failures(runs):
            console.complain(f"  {count} like this: {console.printable(reason)}")
    return console.FAILED if failed.all() else 0
