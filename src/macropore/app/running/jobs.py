"""Runs in the background. Each has a process, so that it can be stopped at any moment."""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from macropore.app import workspace
from macropore.errors import InputError
from macropore.report.folder import check_writable

MOST_AT_ONCE = 4
REPLACED = (".csv", ".docx", ".html", ".nc", ".bin")


class Job:
    """The making of one file's results."""

    def __init__(self, task: str, source: Path, page: str, settings: dict[str, Any]) -> None:
        self.source, self.page = source, page
        self.state: Literal["running", "saving", "done", "failed", "cancelled"] = "running"
        self.done, self.compiling = 0.0, False
        self.error, self.remark = "", ""
        self._lock = threading.Lock()
        # -P keeps the user's folder off the path of imports.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "macropore.app.running.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        out = workspace.results_of(source)
        self._tell({"task": task, "source": str(source), "out": str(out), "settings": settings})
        threading.Thread(target=self._listen).start()

    @property
    def busy(self) -> bool:
        return self.state in ("running", "saving")

    def cancel(self) -> None:
        """Once saving has begun it is too late, so that no results are left half written."""
        with self._lock:
            if self.state == "running":
                self._process.kill()
                self.state = "cancelled"

    def _tell(self, message: object) -> None:
        with suppress(OSError):  # A process that has died is noticed by its exit status.
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self) -> None:
        for line in self._process.stdout or ():
            with self._lock:
                if self.busy:
                    self._take(json.loads(line))
        self._process.communicate()
        with self._lock:
            if self.busy:
                if self._process.returncode and not self.error:
                    self.error = "the run stopped unexpectedly; the app's terminal may say why"
                self.state = "failed" if self.error else "done"

    def _take(self, message: dict[str, Any]) -> None:
        if message.pop("saving", False):
            self.state = "saving"
            self._tell("go on")
        vars(self).update(message)


JOBS: dict[Path, Job] = {}  # the latest for each file


def is_busy(source: Path | None) -> bool:
    return source in JOBS and JOBS[source].busy


def busy_count() -> int:
    return sum(job.busy for job in JOBS.values())


def check_idle(source: Path) -> None:
    """Results must be those of the file as it is saved."""
    if is_busy(source):
        raise InputError(f"{source.name} is running; wait for it, or cancel it")


def check_startable(source: Path) -> None:
    check_idle(source)
    if busy_count() >= MOST_AT_ONCE:
        raise InputError(f"{MOST_AT_ONCE} jobs are running; wait for one, or cancel it")
    folder = workspace.results_of(source)
    # A table that is open in Excel should be noticed before the wait.
    check_writable(folder, [x.name for x in folder.glob("*") if x.suffix in REPLACED])


def start(task: str, source: Path, page: str, **settings: Any) -> None:
    """`task` is a function of the worker, and `page` is where its progress shows."""
    check_startable(source)
    JOBS[source] = Job(task, source, page, settings)


def cancel_all() -> None:
    for job in JOBS.values():
        job.cancel()
