"""Replacing the files of a folder together, or not at all."""

import json
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from macropore.errors import InputError, Problem, Problems
from macropore.formats.files import check_replaceable, free_name, permitted, reason
from macropore.formats.text import write_text
from macropore.notes import Note, collecting, ordered, warn
from macropore.simulation.drivers import Source

Writer = Callable[[Path], None]
NOTES_FILE, REPORT_FILE = "notes.json", "report.html"


def write_folder(
    folder: Path,
    files: Mapping[str, Writer | None],
    sources: Iterable[Source],
    what: str,
    notes: Iterable[Note] | None = None,
    page: Callable[[tuple[Note, ...]], str] | None = None,
) -> list[Path]:
    """Write the files of a study or the like together, and return their paths.

    None stands for a file that others of its kind have, but this one has not. The result's `notes`,
    with any about the folder, go into notes.json and to `page`, which makes report.html.
    """
    writers = {name: write for name, write in files.items() if write}
    with collecting() as leftovers:
        left = [name for name in sorted(files.keys() - writers.keys()) if (folder / name).exists()]
        if left:
            are = "are" if left[1:] else "is"
            warn(folder, f"{', '.join(left)} {are} from an earlier {what}, and no part of this one")
    told = ordered(notes or (), leftovers)
    if notes is not None:
        records = json.dumps([note.record() for note in told], indent=2)
        writers[NOTES_FILE] = lambda path: write_text(path, records + "\n")
    if page:
        writers[REPORT_FILE] = lambda path: write_text(path, page(told))
    spare_inputs(folder, writers, sources, what)
    with all_or_nothing(folder) as scratch:
        for name, write in writers.items():
            write(scratch / name)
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


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot be written to, or in which these files cannot be replaced."""
    permitted(folder)
    nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
    if not nearest.is_dir():
        raise InputError.at(nearest, "this is a file, but the results need a folder")
    _new_folder(nearest, "trial").rmdir()
    problems = Problems()
    for name in names:
        with problems.collect():
            check_replaceable(folder / name)
    problems.refuse()


@contextmanager
def all_or_nothing(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once the block has completed.

    If writing or moving fails, or is interrupted, `folder` keeps all of its earlier files. New
    files that are complete, but cannot move in, are kept in a folder of their own.
    """
    check_writable(folder)
    absent = [place for place in (folder, *folder.parents) if not place.exists()]
    scratch = _new_folder(folder, "unfinished")

    def as_known(problem: Problem) -> Problem:
        """The user knows nothing of the scratch folder."""
        file = problem.place.file.replace(str(scratch), str(folder))
        return Problem(problem.cause, problem.place.at(file=file))

    try:
        try:
            yield scratch
        except InputError as error:
            raise InputError(*map(as_known, error.problems)) from None
        except OSError as error:
            raise InputError.at(folder, f"cannot be written to: {reason(error)}") from None
        _swap_in(scratch, folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        with suppress(OSError):
            for place in absent:
                place.rmdir()  # if nothing came of it


def _new_folder(parent: Path, purpose: str) -> Path:
    # Not tempfile's, whose private permissions the files would keep on Windows.
    made = parent / f".{purpose}-{uuid.uuid4().hex[:8]}"
    try:
        made.mkdir(parents=True)
    except OSError as error:
        raise InputError.at(parent, f"cannot be written to: {error.strerror or error}") from None
    return made


def _swap_in(scratch: Path, folder: Path) -> None:
    files = sorted(scratch.iterdir())
    earlier = _new_folder(folder, "earlier")
    try:
        # All the old files leave first, so that not even a power cut mixes two runs.
        for file in files:
            if (folder / file.name).is_file():
                (folder / file.name).replace(earlier / file.name)
        for file in files:
            file.replace(folder / file.name)
    except BaseException as error:
        _roll_back(files, earlier, folder)
        if not isinstance(error, OSError):
            raise
        kept = scratch.rename(free_name(folder / "new-results"))
        raise InputError.at(
            folder / file.name,
            f"cannot be replaced: {reason(error)}; the earlier results are unchanged, "
            f"and the new ones are in {kept}",
        ) from None
    shutil.rmtree(earlier, ignore_errors=True)


def _roll_back(files: list[Path], earlier: Path, folder: Path) -> None:
    try:
        for file in files:
            if not file.exists():  # It has moved in already.
                (folder / file.name).replace(file)
            if (earlier / file.name).exists():
                (earlier / file.name).replace(folder / file.name)
        earlier.rmdir()
    except OSError as error:
        raise InputError.at(
            folder,
            f"saving failed ({error.strerror or error}); "
            f"earlier results that could not be put back are in {earlier}",
        ) from None
