"""Finding, opening and safely replacing files."""

import errno
import hashlib
import itertools
import os
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from macropore.errors import InputError

PathLike = str | os.PathLike[str]

_confined_to: Path | None = None


def confine_to(folder: Path | None) -> None:
    """Make this process refuse to find, read or write users' files outside a folder."""
    global _confined_to
    _confined_to = folder and folder.resolve()


def permitted(path: Path) -> Path:
    """The path, unless it leads out of the confinement, by itself or through a link."""
    if _confined_to and "\0" not in str(path):
        # On Windows, merely resolving the name of a network share would connect to it.
        elsewhere = path.absolute().drive.lower() != _confined_to.drive.lower()
        if elsewhere or not Path(os.path.realpath(path)).is_relative_to(_confined_to):
            raise InputError.at(
                path, "this is outside the folder that the app was started on; copy it there"
            )
    return path


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read `path` into an `InputError`."""
    try:
        if "\0" in str(path) or not permitted(path).exists():
            raise InputError.at(path, "there is no such file")
        if not path.is_file():
            raise InputError.at(path, f"this is {'a folder, ' * path.is_dir()}not a file")
        yield
    except OSError as error:
        raise InputError.at(path, f"cannot be read: {error.strerror or error}") from None


def read_bytes(path: PathLike, most_mb: int) -> bytes:
    """The whole file, unless it is larger than the limit."""
    path = Path(path)
    with reading(path):
        if (size := path.stat().st_size / 1e6) > most_mb:
            raise InputError.at(path, f"the file has {size:.0f} MB; the limit is {most_mb} MB")
        return path.read_bytes()


def checksum(path: PathLike) -> str:
    """The file's SHA-256, in hexadecimal."""
    with reading(Path(path)), Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path to write to. It replaces `path` only if the block completes."""
    path = permitted(Path(path))
    temporary = path.parent / f".{uuid.uuid4().hex[:12]}.tmp{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        try:
            temporary.replace(path)
        except PermissionError as error:
            if path.is_dir():
                raise
            kept = temporary.replace(free_name(path.with_stem(f"{path.stem}-new")))
            cause = f"cannot be replaced: {reason(error)}; the new file is {kept}"
            raise InputError.at(path, cause) from None
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {reason(error)}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_replaceable(path: Path) -> None:
    """Refuse now what would fail after the work: most often a file that is open in Excel."""
    if permitted(path).is_dir():
        raise InputError.at(path, "a folder stands where this file should go")
    if not path.exists():
        return
    try:
        path.replace(path)  # Windows refuses even this while the file is held open.
        try:
            path.open("r+b").close()
        except PermissionError as error:  # A file that is merely read-only can be replaced.
            if error.errno == errno.EPERM or os.access(path, os.W_OK):
                raise
    except OSError as error:
        raise InputError.at(path, f"cannot be replaced: {reason(error)}") from None


def reason(error: OSError) -> str:
    """Why the system would not write."""
    hint = " (is it open in another program?)" * isinstance(error, PermissionError)
    return f"{error.strerror or error}{hint}"


def free_name(path: Path) -> Path:
    """The path, with a number after its stem if it is taken."""
    numbered = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def base_name(name: str) -> str:
    """The last part of a Windows or POSIX path."""
    return PureWindowsPath(name).name


def find_file(name: str, folders: Iterable[PathLike]) -> Path | None:
    """Where a file or folder is that a scenario names, perhaps by another computer's path.

    Each folder is tried in turn, in any letter case: first the whole name as a relative path,
    then ever shorter tails of it, down to the base name. An absolute path that exists comes last.
    """
    windows = PureWindowsPath(name)
    parts = windows.parts[1:] if windows.anchor else windows.parts
    for folder in folders:
        for first in range(len(parts)):
            if found := _descend(Path(folder), parts[first:]):
                return permitted(Path(os.path.abspath(found)))  # noqa: PTH100  (keeps links)
    return Path(name) if Path(name).is_absolute() and exists(Path(name)) else None


def exists(path: Path) -> bool:
    """False also for a name that cannot be a path, and for whatever is outside a confinement."""
    try:
        return permitted(path).exists()
    except (OSError, ValueError):
        return False


def _descend(place: Path, parts: tuple[str, ...]) -> Path | None:
    for part in parts:
        try:
            if (place / part).exists():
                place /= part
                continue
            matches = sorted(each for each in place.iterdir() if _fold(each.name) == _fold(part))
        except (OSError, ValueError):
            return None
        if len(matches) > 1:
            names = " or ".join(each.name for each in matches)
            raise InputError.at(place, f"{part} could be {names}; rename one of them")
        if not matches:
            return None
        place = matches[0]
    return place


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
