"""The process that does one job. It reads the job, and reports back, in lines of JSON."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any, TextIO

from macropore.errors import InputWarning, MacroporeError
from macropore.formats.files import confine_to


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


def focus(source: Path, out: Path, channel: Channel, **settings: Any) -> None:
    from macropore.focus import assess
    from macropore.report.focus.saving import write_assessment

    assessment = assess(source, progress=channel.progress, **settings)
    channel.begin_saving()
    write_assessment(assessment, out)


def study(source: Path, out: Path, channel: Channel, kind: str) -> None:
    from macropore import studies
    from macropore.report.studies.saving import save_study
    from macropore.studies.running.runner import LEDGER_NAME

    perform = getattr(studies, kind)
    with studies.Runner(out / LEDGER_NAME, progress=channel.progress) as runner:
        result = perform(source, runner=runner)
    channel.begin_saving()
    save_study(result, out)
    if runner.reused:
        channel.send(remark=f"Made {runner.made} runs, and took {runner.reused} from the ledger.")


def main() -> None:
    channel, sys.stdout = Channel(sys.stdout), sys.stderr
    job = json.loads(sys.stdin.readline())
    confine_to(Path.cwd())
    usual = warnings.showwarning

    def pass_on(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            channel.send(warning=str(message))
        else:
            usual(message, category, *where, **more)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = pass_on
    task: Any = {"simulation": simulation, "focus": focus, "study": study}[job["task"]]
    try:
        task(Path(job["source"]), Path(job["out"]), channel, **job["settings"])
    except (KeyboardInterrupt, BrokenPipeError):  # The app has stopped.
        sys.exit(1)
    except (MacroporeError, OSError) as error:
        channel.send(error=str(error))
    except MemoryError:
        channel.send(error="out of memory; record fewer outputs, or record them less often")


if __name__ == "__main__":
    main()
