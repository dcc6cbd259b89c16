"""Compiling several entry points at once. Numba works on one at a time, so each gets a process."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from macropore.engine.numerics.compiler import Bound, cache_folder, compiled, is_compiled

# The kernels come in lanes already, so LLVM's own search for them would only take time.
_SETTINGS = {"NUMBA_OPT": "2", "NUMBA_LOOP_VECTORIZE": "0"}
_SCRIPT = (
    "import gc, pickle, sys; gc.disable(); sys.path[:] = pickle.load(sys.stdin.buffer);"
    f"import {__name__} as this; this.serve()"
)
_one_at_a_time = threading.Lock()


def compile_side_by_side(*groups: Iterable[Bound]) -> None:
    """Put each group into the cache. What does not get there is compiled when first called."""
    # Within another program, such as QGIS, the executable is that program.
    if not cache_folder() or not Path(sys.executable or "").name.lower().startswith("python"):
        return
    with _one_at_a_time:
        wanted = [[each for each in group if not is_compiled(each.function)] for group in groups]
        processes: list[subprocess.Popen[bytes]] = []
        try:
            with suppress(OSError):
                processes.extend(map(_start, filter(None, wanted)))
            for process in processes:
                process.wait()
        finally:
            for process in processes:
                process.kill()
                process.wait()


def _start(group: list[Bound]) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | _SETTINGS,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    tasks = [(each.function.__module__, each.function.__name__, each.types) for each in group]
    assert process.stdin
    with suppress(OSError), process.stdin as pipe:
        pipe.write(pickle.dumps(sys.path) + pickle.dumps(tasks))
    return process


def serve() -> None:
    for module, name, types in pickle.load(sys.stdin.buffer):
        compiled(getattr(import_module(module), name), types)
    os._exit(0)  # Tidying up takes a second.
