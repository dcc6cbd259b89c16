"""The one way in which studies make their runs."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Self

import xarray as xr

from macropore.errors import InputError
from macropore.focus.claims import with_claim
from macropore.formats.files import PathLike, permitted
from macropore.formats.text import write_text
from macropore.notes import Note, collecting, ordered, warn
from macropore.simulation.cores import usable_cores
from macropore.simulation.dataset import note_attributes
from macropore.studies.running.cluster import Cluster
from macropore.studies.running.job import Job, Keys, Outcome
from macropore.studies.running.ledger import Ledger
from macropore.studies.running.shared_water import Cancelled, Finished, divide, run_group

LEDGER_NAME = "ledger.sqlite"
MOST_RUNS = 100_000
SECONDS_BETWEEN_REPORTS = 0.25
_KEY_FILE = ".ledger-key"  # beside kept results: which run they are from


class Runner:
    """Makes the runs of a study. Use it in a `with` block; it opens nothing until the first run.

    Args:
        ledger: A SQLite file in which to record each finished run. A run that is found there,
            with the same scenario, weather and version, is not made again.
        threads: The most cores to use on this computer; left out, all of them.
        scheduler: The address of a Dask scheduler whose workers make the runs instead.
        progress: Told the fraction done, starting with 0 once the input has passed its checks.
            It is called in the thread that runs the study.
    """

    def __init__(
        self,
        ledger: PathLike | None = None,
        *,
        threads: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[float], None] | None = None,
    ):
        if threads is not None and threads < 1:
            raise InputError(f"threads is {threads} but must be at least 1")
        if threads and scheduler:
            raise InputError("give threads or a scheduler, whose workers set their own threads")
        self.made = 0  # runs simulated
        self.reused = 0  # runs that an earlier command had left in the ledger
        self.notes: list[Note] = []  # on the ledger and the cluster; complete after the `with`
        self._path = None if ledger is None else permitted(Path(ledger))
        self._threads, self._scheduler, self._progress = threads, scheduler, progress
        self._ledger: Ledger | None = None
        self._cluster: Cluster | None = None
        self._cancelled = threading.Event()
        self._seen: set[str] = set()

    def cancel(self) -> None:
        """Stop from any thread. The study raises `Cancelled`, and can be resumed."""
        self._cancelled.set()

    def check_cancelled(self) -> None:
        """For a study to call while it prepares many runs."""
        if self._cancelled.is_set():
            raise Cancelled("the study was cancelled; its finished runs are recorded")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        ledger, cluster, self._ledger, self._cluster = self._ledger, self._cluster, None, None
        if cluster:
            cluster.close()
        if ledger is not None:
            others = 0 if error else len(ledger) - len(self._seen)
            ledger.close()
            if others > 0:
                with collecting() as found:
                    warn(
                        self._path,
                        f"the study, its input files or macropore have changed, so "
                        f"{others} of the recorded runs were not used",
                    )
                self.notes += found

    def run(self, jobs: Sequence[Job], span: tuple[float, float] = (0, 1)) -> list[Outcome]:
        """An outcome for each job. `span` is the part of the study's progress that they make up."""

        def report(done: float) -> None:
            if self._progress:
                self._progress(span[0] + done * (span[1] - span[0]))
            self.check_cancelled()

        report(0)
        if self._ledger is None:
            self._ledger = Ledger(self._path)
        checksums = Keys()
        keys = [checksums.of_job(job) for job in jobs]
        alike: dict[str, list[Job]] = {}
        for key, job in zip(keys, jobs, strict=True):
            alike.setdefault(key, []).append(job)

        outcomes: dict[str, Outcome] = {}
        for key, same in alike.items():
            if (found := self._ledger.find(key)) and (found.error or _are_kept(same, key)):
                outcomes[key] = found
                if key not in self._seen:
                    self.reused += 1
        self._seen.update(keys)
        if waiting := {key: same for key, same in alike.items() if key not in outcomes}:
            before, share = len(outcomes) / len(alike), len(waiting) / len(alike)
            outcomes |= self._make(
                waiting, checksums, self._ledger, lambda x: report(before + x * share)
            )
        report(1)
        return [outcomes[key] for key in keys]

    def _make(
        self,
        waiting: dict[str, list[Job]],
        checksums: Keys,
        ledger: Ledger,
        report: Callable[[float], None],
    ) -> dict[str, Outcome]:
        if self._scheduler and not self._cluster:
            with collecting() as found:
                self._cluster = Cluster(self._scheduler)
            self.notes += found
        place = self._cluster or _ThisComputer(self._threads)
        keys, jobs = list(waiting), [same[0] for same in waiting.values()]
        groups = deque(divide(jobs, place.workers(), checksums))
        running: dict[Future[list[Finished]], list[int]] = {}
        outcomes: dict[str, Outcome] = {}
        try:
            while groups or running:
                # One group in reserve for each worker; the rest would only take up memory.
                for _ in range(min(2 * place.workers() - len(running), len(groups))):
                    group = groups.popleft()
                    running[place.submit([jobs[n] for n in group])] = group
                for future in wait(running, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                    group = running.pop(future)
                    finished = dict(zip(group, place.result(future, len(group)), strict=True))
                    for n, (outcome, results) in finished.items():
                        outcomes[keys[n]] = outcome
                        if results is not None:
                            _keep(results, outcome, waiting[keys[n]], keys[n])
                    ledger.record((keys[n], jobs[n].label, outcomes[keys[n]]) for n in group)
                    self.made += len(group)
                under_way = place.runs_under_way() if isinstance(place, _ThisComputer) else 0
                report(min((len(outcomes) + under_way) / len(jobs), 1))
        finally:
            if isinstance(place, _ThisComputer):
                place.close()
        return outcomes


class _ThisComputer:
    """Threads suffice, since the engine releases the GIL, and they share one compilation."""

    def __init__(self, threads: int | None):
        self._threads = threads or usable_cores()
        self._pool = ThreadPoolExecutor(self._threads)
        self._closing = False
        self._under_way: dict[Future[list[Finished]], list[float]] = {}

    def workers(self) -> int:
        return self._threads

    def submit(self, jobs: Sequence[Job]) -> Future[list[Finished]]:
        runs_done = [0.0]

        def progress(done: float) -> None:
            if self._closing:
                raise Cancelled
            runs_done[0] = max(runs_done[0], done * len(jobs))

        future = self._pool.submit(run_group, jobs, progress)
        self._under_way[future] = runs_done
        return future

    def result(self, future: Future[list[Finished]], count: int) -> list[Finished]:
        del self._under_way[future]
        return future.result()

    def runs_under_way(self) -> float:
        return sum(runs_done for [runs_done] in self._under_way.values())

    def close(self) -> None:
        self._closing = True
        self._pool.shutdown(cancel_futures=True)


def _are_kept(jobs: Sequence[Job], key: str) -> bool:
    return all(
        (job.folder / "results.nc").is_file()
        and (marker := job.folder / _KEY_FILE).is_file()
        and marker.read_bytes() == key.encode()
        and (not job.m2t or any(job.folder.glob("*.m2t")))
        for job in jobs
        if job.folder
    )


def _keep(results: xr.Dataset, outcome: Outcome, jobs: Sequence[Job], key: str) -> None:
    from macropore.formats.macro.m2t import m2t_writers
    from macropore.formats.macro.results_bin import write_driving_file, write_results_bin
    from macropore.formats.macro.sum import write_sum
    from macropore.formats.netcdf import write_netcdf

    for job in jobs:
        if folder := job.folder:
            notes = note_attributes(ordered(job.scenario.notes, job.drivers.notes, outcome.notes))
            own = results.assign_attrs(
                notes, title=job.scenario.name, scenario=job.scenario.model_dump_json()
            )
            own = with_claim(own, job.scenario, job.drivers)
            write_text(folder / _KEY_FILE, "")
            write_netcdf(own, folder / "results.nc")
            write_results_bin(own, folder / "results.bin")
            write_sum(own, folder / "results.sum")
            for file, write in m2t_writers(own, folder.name).items() if job.m2t else ():
                write(folder / file)
            if name := job.scenario.outputs.metabolite_file:
                write_driving_file(own, folder / name)
            write_text(folder / _KEY_FILE, key)
