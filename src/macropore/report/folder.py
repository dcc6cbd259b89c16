"""Replacing the files of a folder together, or not at all."""

import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from macropore.errors import InputError
from macropore.formats.files import permitted
from macropore.notes import warn
from macropore.simulation.drivers import Source

Writer = Callable[[Path], None]


def write_folder(
    folder: Path, files: Mapping[str, Writer | None], sources: Iterable[Source], what: str
) -> list[Path]:
    """Write the files of a study or the like together, and return their paths.

    None stands for a file that others of its kind have, but this one has not.
    """
    writers = {name: write for name, write in files.items() if write}
    spare_inputs(folder, writers, sources, what)
    with all_or_nothing(folder) as scratch:
        for name, write in writers.items():
            write(scratch / name)
    for name in sorted(files.keys() - writers.keys()):
        if (folder / name).exists():
            warn(None, f"{folder / name} is from an earlier {what}, and no part of this one")
    return [folder / name for name in writers]


def spare_inputs(folder: Path, names: Iterable[str], sources: Iterable[Source], what: str) -> None:
    """Refuse to write over a file that was read."""
    existing = [folder / name for name in names if (folder / name).exists()]
    for source in sources:
        for target in existing:
            if Path(source.path).exists() and target.samefile(source.path):
                raise InputError.at(
                    target,
                    f"this is an input of the {what} ({source.role}); "
                    "save the results in another folder",
                )


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to, and leave nothing behind."""
    permitted(folder)
    nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
    if not nearest.is_dir():
        raise InputError.at(nearest, "this is a file, but the results need a folder")
    _new_folder(nearest, "trial").rmdir()


@contextmanager
def all_or_nothing(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once the block has completed.

    If writing or moving fails, or is interrupted, `folder` keeps all of its earlier files.
    """
    check_writable(folder)
    scratch = _new_folder(folder, "unfinished")
    try:
        try:
            yield scratch
        except InputError as error:  # The user knows nothing of the scratch folder.
            raise InputError(str(error).replace(str(scratch), str(folder))) from None
        _swap_in(sorted(scratch.iterdir()), folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _new_folder(parent: Path, purpose: str) -> Path:
    # Not tempfile's, whose private permissions the files would keep on Windows.
    made = parent / f".{purpose}-{uuid.uuid4().hex[:8]}"
    try:
        made.mkdir(parents=True)
    except OSError as error:
        raise InputError.at(parent, f"cannot be written to: {error.strerror or error}") from None
    return made


def _swap_in(files: list[Path], folder: Path) -> None:
    for file in files:
        if (folder / file.name).is_dir():
            raise InputError.at(folder / file.name, "a folder stands where this file should go")
    earlier = _new_folder(folder, "earlier")
    try:
        # All the old files leave first, so that not even a power cut mixes two runs.
        for file in files:
            if (folder / file.name).exists():
                (folder / file.name).replace(earlier / file.name)
        for file in files:
            file.replace(folder / file.name)
    except BaseException as error:
        _roll_back(files, earlier, folder)
        if not isinstance(error, OSError):
            raise
        hint = " (is it open in another program?)" * isinstance(error, PermissionError)
        raise InputError.at(
            folder / file.name,
            f"cannot be replaced: {error.strerror or error}{hint}; "
            "the earlier results are unchanged",
        ) from None
    shutil.rmtree(earlier, ignore_errors=True)


def _roll_back(files: list[Path], earlier: Path, folder: Path) -> None:
    try:
        for file in files:
            if not file.exists():  # It has moved in already.
                (folder / file.name).unlink()
            if (earlier / file.name).exists():
                (earlier / file.name).replace(folder / file.name)
        earlier.rmdir()
    except OSError as error:
        raise InputError.at(
            folder,
            f"saving failed ({error.strerror or error}); "
            f"earlier results that could not be put back are in {earlier}",
        ) from None
