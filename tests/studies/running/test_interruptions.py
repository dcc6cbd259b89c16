"""Real processes, killed midway, must leave the same table as an undisturbed run."""

import json
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pandas as pd
import pytest

from macropore import InputError
from macropore.cli import main
from macropore.formats.toml import write_toml
from macropore.studies import Runner, batch
from macropore.studies.running import cluster

PATIENCE_SECONDS = 300  # enough to compile the engine
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# 24 soils, each with two substances that share its water. One row is no valid scenario.
VARIATION = pd.DataFrame(
    [(dv / 4, koc) for dv in range(4, 28) for koc in (20, 60)] + [(-1, 20)], columns=["DV", "KOC"]
)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def start(stack, folder, *arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def start_scheduler(stack, folder):
    def address():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text("utf-8"))["address"]

    options = ["--port", 0, "--scheduler-file", "scheduler.json"]
    process = start(stack, folder, "dask", "scheduler", *PRIVATE, *options)
    return wait_until(address), process


@pytest.fixture(scope="module")
def undisturbed(herbicide):
    return batch(herbicide, VARIATION, runner=Runner(threads=1)).runs


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The address of a scheduler on loopback, and the processes of its two workers."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        scheduler, _ = start_scheduler(stack, folder)
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", folder]
        workers = [
            start(stack, folder, "dask", "worker", scheduler, *PRIVATE, *options) for _ in range(2)
        ]
        with distributed.Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(2, PATIENCE_SECONDS)
        yield scheduler, workers


def test_a_cluster_that_loses_a_worker_gives_the_local_table(
    dask, herbicide, drivers, undisturbed, tmp_path
):
    scheduler, workers = dask
    weather = tmp_path / "weather.csv"
    drivers.daily.to_csv(weather, index_label="date")
    made_at_the_kill = []

    def progress(done):
        weather.unlink(missing_ok=True)  # The workers must not need it.
        if done > 0.3 and not made_at_the_kill:
            made_at_the_kill.append(runner.made)
            workers[0].kill()

    from_file = herbicide.updated(weather={"met_file": str(weather)})
    with Runner(scheduler=scheduler, progress=progress) as runner:
        runs = batch(from_file, VARIATION, runner=runner).runs
    assert 0 < made_at_the_kill[0] < runner.made == 48
    pd.testing.assert_frame_equal(runs, undisturbed, check_exact=True)
    assert (runs["error"] != "").sum() == 1


@pytest.mark.parametrize("when", ["at the start", "on joining later"])
def test_a_worker_with_another_version_is_refused(dask, herbicide, when, monkeypatch):
    real = cluster.build

    def older():
        return "0.0.1"

    if when == "at the start":
        from distributed import Client

        monkeypatch.setattr(Client, "run", lambda self, _, run=Client.run: run(self, real))
    else:
        monkeypatch.setattr(cluster.Cluster, "_check_workers", lambda self: None)
    monkeypatch.setattr(cluster, "build", older)
    refusal = pytest.raises(InputError, match=r"worker .* but this computer has 0\.0\.1")
    with refusal, Runner(scheduler=dask[0]) as runner:
        batch(herbicide, VARIATION[:1], runner=runner)


def test_a_scheduler_that_does_not_answer_is_named(herbicide, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as own:  # holds a port, on which it does not listen
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address} cannot be reached"):
            batch(herbicide, VARIATION[:1], runner=Runner(scheduler=address))


def test_losing_the_scheduler_gives_one_message(herbicide, tmp_path):
    pytest.importorskip("distributed")
    write_toml(herbicide, tmp_path / "base.toml")
    VARIATION.to_csv(tmp_path / "variation.csv", index=False)
    with ExitStack() as stack:
        address, scheduler = start_scheduler(stack, tmp_path)
        # With no workers the study is still waiting when the scheduler goes.
        command = "from macropore import cli; from macropore.studies.running import cluster; "
        command += "cluster.CONNECT_SECONDS = 2; import sys; sys.exit(cli.main(sys.argv[1:]))"
        arguments = ["batch", "base.toml", "--variation", "variation.csv", "--out", "out"]
        study = subprocess.Popen(
            [sys.executable, "-c", command, *arguments, "--scheduler", address],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        stack.enter_context(study)
        stack.callback(study.kill)
        assert "no workers yet" in study.stderr.readline()
        time.sleep(0.5)
        scheduler.kill()
        message = study.stderr.read()
        assert study.wait(PATIENCE_SECONDS) == 1
    assert message.startswith(f"error: the cluster at {address} failed")
    assert len(message.splitlines()) == 1, message


def test_a_killed_command_resumes_to_the_same_table(herbicide, undisturbed, tmp_path, capsys):
    write_toml(herbicide, tmp_path / "base.toml")
    VARIATION.to_csv(tmp_path / "variation.csv", index=False)
    out = tmp_path / "out"
    command = ["batch", tmp_path / "base.toml", "--variation", tmp_path / "variation.csv"]
    command += ["--out", out]

    def recorded():
        if (path := out / "ledger.sqlite").exists():
            with closing(sqlite3.connect(path)) as ledger, suppress(sqlite3.OperationalError):
                return ledger.execute("SELECT count(*) FROM runs").fetchone()[0]

    with ExitStack() as stack:
        start(stack, tmp_path, "macropore", *command, "--threads", 1)
        wait_until(recorded)
    survived = recorded()
    assert 0 < survived < 48 and not (out / "runs.csv").exists()

    assert main(list(map(str, command))) == 0
    assert f"Made {48 - survived} runs, and took {survived} from" in capsys.readouterr().out
    resumed = pd.read_csv(out / "runs.csv").fillna({"error": ""})
    pd.testing.assert_frame_equal(resumed, undisturbed, rtol=1e-14, atol=0)
