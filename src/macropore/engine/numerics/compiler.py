"""How kernels are compiled and where the compiled code is kept.

This uses more of numba than it documents: `_nrt`, `CACHE_DIR`, `compile` and the names of cached
files. So pyproject.toml caps its version, and tests/engine/numerics tries each of these.
"""

import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core.errors import NumbaError
from numba.extending import register_jitable

import macropore.engine.numerics.lane_code  # noqa: F401  (teaches numba the words of lanes)
from macropore.engine.numerics.groups import pack

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Not the whole of fastmath: the solvers must still be able to notice a NaN.
    "fastmath": {"contract", "arcp", "nsz"},
    # No reference counting, which also makes any allocation in a kernel a compile error.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile `function` into the entry points that call it. Without lanes, Python can too."""
    return register_jitable(**_OPTIONS)(function)


def inline_kernel(function: F) -> F:
    """A small equation, copied into its callers so that their loops can be vectorised."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def entry_point(function: F) -> F:
    """A kernel that Python calls. It is compiled on first use and kept on disk."""
    folder = cache_folder()
    general_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = general_folder  # type: ignore[attr-defined]


class Bound:
    """An entry point with its named tuples filled in. It is compiled when it is first needed."""

    def __init__(self, function: Any, *groups: Any, rest: tuple[Any, ...] = ()) -> None:
        """`rest` has an example of each argument that is left for the calls."""
        self.function, self._held = function, list[Any]()
        kinds, self._addresses = zip(*(pack(group, self._held) for group in groups), strict=True)
        self.types = (*kinds, *map(numba.typeof, rest))

    @cached_property
    def _machine_code(self) -> Callable[..., Any]:
        return partial(compiled(self.function, self.types), *self._addresses)

    def __call__(self, *rest: Any) -> Any:
        return self._machine_code(*rest)


def compiled(function: Any, types: tuple[Any, ...]) -> Callable[..., Any]:
    """A cache that is damaged, or a disk too full for it, costs only the time to compile."""
    try:
        return function.compile(types)
    except NumbaError:
        raise
    except Exception:  # Unpickling reports damage in many ways.
        for file in _stored_files(function):
            file.unlink(missing_ok=True)
    with suppress(OSError):
        return function.compile(types)
    return function.compile(types)  # It could not be saved, but is in memory.


def _stored_files(function: Any) -> list[Path]:
    folder = function.stats.cache_path
    return list(Path(folder).glob(f"*.{function.__name__}-*")) if folder else []


@cache
def cache_folder() -> Path | None:
    """A writable folder named for the engine's source, or None if there is none to be had.

    Numba only notices a change in the file of the cached function itself. With the checksum of
    the whole engine in the folder's name, no edit or upgrade can run stale code.
    """
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {platform.machine()}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py"), key=str):
        digest.update(source.read_bytes())
    root = os.environ.get("MACROPORE_CACHE") or platformdirs.user_cache_dir("macropore", False)
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_compiled(function: Any) -> bool:
    """Whether an entry point is ready, in memory or on disk."""
    if getattr(function, "signatures", True):
        return True
    return any(file.suffix == ".nbc" for file in _stored_files(function))
