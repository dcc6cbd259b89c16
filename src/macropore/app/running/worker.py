"""The process that does one job. It reads the job, and reports back, in lines of JSON."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

from macropore.errors import MacroporeError
from macropore.formats.files import confine_to
from macropore.notes import collecting


class Channel:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def send(self, **message: Any) -> None:
        print(json.dumps(message), file=self.stream, flush=True)

    def progress(self, done: float) -> None:
        from macropore.simulation.simulate import needs_compiling

        self.send(done=done, compiling=not done and needs_compiling())

    def begin_saving(self) -> None:
        """Wait for the app's promise not to stop this process from here on."""
        self.send(saving=True)
        if not sys.stdin.readline():
            sys.exit(1)


def simulation(source: Path, out: Path, channel: Channel) -> None:
    import macropore

    channel.progress(0)
    results = macropore.run(source, progress=channel.progress)
    channel.begin_saving()
    macropore.save(results, out)


def field(source: Path, out: Path, channel: Channel) -> None:
    import macropore
    from macropore.app.running import alternatives

    def stage(start: float, length: float) -> Callable[[float], None]:
        return lambda done: channel.progress(start + length * done)

    channel.progress(0)
    results = macropore.run(source, progress=stage(0, 0.3))
    tried = alternatives.try_out(macropore.load(source), stage(0.3, 0.7))
    channel.begin_saving()
    macropore.save(results, out)
    alternatives.write(tried, results, out)


def focus(source: Path, out: Path, channel: Channel, export: bool = False, **settings: Any) -> None:
    from macropore.focus import assess
    from macropore.report.focus.saving import write_assessment

    assessment = assess(source, progress=channel.progress, **settings)
    channel.begin_saving()
    write_assessment(assessment, out, export=export)


def study(source: Path, out: Path, channel: Channel, kind: str) -> None:
    from macropore import studies
    from macropore.report.screening import write_screening
    from macropore.report.studies.saving import save_study
    from macropore.screening.ranking import screen
    from macropore.studies.running.runner import LEDGER_NAME

    perform: Any = screen if kind == "screen" else getattr(studies, kind)
    with studies.Runner(out / LEDGER_NAME, progress=channel.progress) as runner:
        result = perform(source, runner=runner)
    channel.begin_saving()
    write_screening(result, out) if kind == "screen" else save_study(result, out, runner.notes)
    if runner.reused:
        channel.send(remark=f"Made {runner.made} runs, and took {runner.reused} from the ledger.")


TASKS = {task.__name__: task for task in (simulation, field, focus, study)}


def main() -> None:
    channel, sys.stdout = Channel(sys.stdout), sys.stderr
    job = json.loads(sys.stdin.readline())
    confine_to(Path.cwd())
    task: Any = TASKS[job["task"]]
    try:
        with collecting(keep=True):  # The results hold the notes.
            task(Path(job["source"]), Path(job["out"]), channel, **job["settings"])
    except (KeyboardInterrupt, BrokenPipeError):  # The app has stopped.
        sys.exit(1)
    except (MacroporeError, OSError) as error:
        channel.send(error=str(error))
    except MemoryError:
        channel.send(error="out of memory; record fewer outputs, or record them less often")


if __name__ == "__main__":
    main()
