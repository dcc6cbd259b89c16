"""Groups of runs on a Dask cluster. Everything that they need travels with them."""

import logging
import pickle
import socket
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

from macropore.errors import InputError, MacroporeError
from macropore.notes import warn
from macropore.studies.running.job import Job, build
from macropore.studies.running.shared_water import Finished, failure, run_group

CONNECT_SECONDS = 10
USUAL_PORT = 8786
# These log a lost connection with tracebacks, where the study's one message is enough.
_TALKATIVE_LOGS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class Cluster:
    def __init__(self, address: str):
        try:
            from distributed import Client
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "macropore[cluster]"') from None
        self.address = address
        with ExitStack() as opened:
            for log in map(logging.getLogger, _TALKATIVE_LOGS):
                opened.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL + 1)
            try:
                _knock(address)
                self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(f"the scheduler at {address} cannot be reached: {error}") from None
            opened.callback(self._disconnect)
            self._check_workers()
            self._executor = self._client.get_executor(pure=False)
            self.close = opened.pop_all().close

    def _check_workers(self) -> None:
        try:
            builds = self._client.run(build)
        except Exception as error:
            raise InputError(
                f"the workers of {self.address} need macropore {build()} installed: {error}"
            ) from None
        for worker, theirs in builds.items():
            _require_same_build(worker, theirs, build())
        if not builds:
            warn(
                None,
                f"the scheduler at {self.address} has no workers yet; the study waits for them",
            )

    def workers(self) -> int:
        """The threads that the cluster has now, and at least one."""
        try:
            return max(sum(self._client.nthreads().values()), 1)
        except Exception as error:
            raise self._lost(error) from None

    def submit(self, jobs: Sequence[Job]) -> "Future[list[Finished]]":
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._executor.submit(_run_there, build(), pickle.dumps(jobs))
        except Exception as error:
            raise self._lost(error) from None

    def result(self, future: "Future[list[Finished]]", count: int) -> list[Finished]:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:  # Dask has already tried it on several workers.
            return [Finished(failure(error))] * count
        except MacroporeError:
            raise
        except Exception as error:
            raise self._lost(error) from None

    def _disconnect(self) -> None:
        with suppress(Exception):  # A scheduler that is lost has been reported already.
            self._client.close()

    def _lost(self, error: Exception) -> MacroporeError:
        return MacroporeError(
            f"the cluster at {self.address} failed ({_cause(error)}); "
            "the finished runs are recorded, and the same command goes on from there"
        )


def _cause(error: Exception) -> str:
    """Dask's own words for a lost connection differ with the moment at which it is noticed."""
    lost = isinstance(error, OSError | CancelledError) or not str(error)
    return "the connection was lost" if lost else str(error).splitlines()[0]


def _knock(address: str) -> None:
    """A client that fails to connect holds up the end of the process, and prints a traceback."""
    place = urlsplit(address if "://" in address else f"tcp://{address}")
    if place.scheme not in ("tcp", "tls"):
        return
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            socket.create_connection(
                (place.hostname, place.port or USUAL_PORT), CONNECT_SECONDS
            ).close()
            return
        except ConnectionError:  # It may be starting.
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def _run_there(client_build: str, jobs: bytes) -> list[Finished]:
    """A worker may have joined since the first check, and must not even unpack the jobs."""
    _require_same_build(socket.gethostname(), build(), client_build)
    return run_group(pickle.loads(jobs))


def _require_same_build(worker: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(
            f"the worker {worker} has macropore {theirs}, but this computer has {ours}; "
            "install the same version on both"
        )
