"""Groups of runs on a Dask cluster. Everything that they need travels with them."""

import asyncio
import pickle
import socket
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from macropore.errors import InputError, MacroporeError
from macropore.notes import warn
from macropore.studies.running.job import Job, build
from macropore.studies.running.shared_water import Finished, failure, run_group

CONNECT_SECONDS = 10


class Cluster:
    def __init__(self, address: str):
        try:
            from distributed import Client
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "macropore[cluster]"') from None
        self.address = address
        try:
            with ThreadPoolExecutor(1) as aside:  # a notebook's thread already has an event loop
                aside.submit(asyncio.run, _knock(address)).result()
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"the scheduler at {address} cannot be reached: {error}") from None
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise
        self._executor = self._client.get_executor(pure=False)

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

    def close(self) -> None:
        self._client.close()

    def _lost(self, error: Exception) -> MacroporeError:
        return MacroporeError(
            f"the cluster at {self.address} failed ({str(error) or 'the connection was lost'}); "
            "the finished runs are recorded, and the same command goes on from there"
        )


async def _knock(address: str) -> None:
    """A client that fails to connect holds up the end of the process, and prints a traceback."""
    from distributed import Security
    from distributed.comm import connect

    settings = Security().get_connection_args("client")
    await (await connect(address, CONNECT_SECONDS, **settings)).close()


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
