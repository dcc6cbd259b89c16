"""The user's files. Every path here is relative to the folder that the app was started on."""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from itertools import count, islice
from pathlib import Path, PureWindowsPath
from typing import ClassVar, NamedTuple, Self
from weakref import WeakSet

from macropore.errors import InputError, Place, Problem, quoted
from macropore.formats.files import atomic_path, checksum, exists, permitted
from macropore.formats.toml import command_for, read_toml_values
from macropore.notes import Note, collecting, pass_on

RESULTS = "results"
DESCRIPTION = "description.txt"  # of a project
UPLOADED = Path("uploads")
HISTORY = Path(".history")
TABLES = (".csv", ".txt", ".xlsx", ".xls", ".ods", ".dat", ".tsv")
WEATHER = (*TABLES, ".dwf", ".met", ".wth", ".dly")
DATA = (*WEATHER, ".bin", ".cli", ".ddf", ".fam")
MAPS = (".gpkg", ".shp", ".geojson", ".tif", ".tiff", ".asc")
BESIDE_MAPS = (".dbf", ".shx", ".prj", ".cpg")
UPLOADS = (*DATA, *MAPS, *BESIDE_MAPS, ".par", ".toml", ".nc")
# So that starting in a home folder does not make every page slow.
DEEPEST, MOST_FOLDERS = 6, 2000


def inside(name: str) -> Path:
    """A path that came from the browser."""
    spelled = PureWindowsPath(name)  # which knows both kinds of slash
    if spelled.anchor or any(part.startswith(".") for part in spelled.parts) or "\0" in name:
        raise InputError(f"{quoted(name)} is not among the files that the app works on")
    return permitted(Path(name))


def shorten(text: str) -> str:
    """With the paths in it made relative."""
    return text.replace(str(Path.cwd()).rstrip(os.sep) + os.sep, "")


def relative(path: Path | str, folder: Path) -> str:
    """As a file in `folder` would name the path, on any system."""
    return Path(os.path.relpath(path, folder)).as_posix()


def as_named_in(folder: Path, paths: Iterable[Path]) -> list[str]:
    """Those nearest the folder first."""
    return sorted((relative(path, folder) for path in paths), key=lambda name: name.count("/"))


def checked_name(name: str) -> str:
    """A name that every system takes for a file or a folder."""
    name = name.strip()
    if not re.fullmatch(r"\w[\w ,.()+&%°-]{0,79}(?<!\.)", name):
        raise InputError(
            "a name starts with a letter or a digit, and has at most 80 letters, digits, "
            "spaces and the signs , . ( ) + & % -"
        )
    if re.match(rf"({RESULTS}$|(con|prn|aux|nul|com\d|lpt\d) *(\.|$))", name, re.IGNORECASE):
        raise InputError(f"the name {name} is reserved; choose another")
    return name


def new_path(folder: Path, name: str, suffix: str = "") -> Path:
    if os.path.lexists(path := folder / (checked_name(name) + suffix)):
        raise InputError(f"{path.as_posix()} exists already; choose another name")
    return permitted(path)


def free_path(path: Path) -> Path:
    """The path, or else the first of "name (2)", "name (3)" and so on that is not taken."""
    names = (path if n == 1 else path.with_stem(f"{path.stem} ({n})") for n in count(1))
    return next(each for each in names if not os.path.lexists(each))


class Stamp(NamedTuple):
    """A file as it is now, by which to remember what was found in it."""

    path: Path
    changed: tuple[int, ...]


def stamp(path: Path) -> Stamp:
    parts = sorted(path.iterdir()) if path.is_dir() else [path] * exists(path)
    return Stamp(
        path, tuple(x for each in parts for x in (each.stat().st_mtime_ns, each.stat().st_size))
    )


def results_of(path: Path) -> Path:
    """field.toml has results/field, and field.par beside it has results/field.par."""
    by_stem = path.suffix.lower() == ".toml" or path.name.endswith(".substances.csv")
    return path.parent / RESULTS / (path.stem if by_stem else path.name)


def folders(*, results: bool = False) -> Iterator[tuple[Path, list[Path]]]:
    """Each folder with its files, but neither hidden ones nor programs."""
    for place, inner, names in islice(os.walk("."), MOST_FOLDERS):
        if "pyvenv.cfg" in names:
            inner.clear()
            continue
        wanted = [x for x in inner if x[0] not in "._" and (results or x != RESULTS)]
        inner[:] = sorted(wanted, key=str.casefold) if len(Path(place).parts) < DEEPEST else []
        yield Path(place), [Path(place, x) for x in sorted(names, key=str.casefold) if x[0] != "."]


def files(suffixes: Iterable[str], *, results: bool = False) -> list[Path]:
    endings = tuple(suffixes)
    every = (path for _, paths in folders(results=results) for path in paths)
    return [path for path in every if path.name.lower().endswith(endings)]


def kind_of(path: Path) -> str:
    """The command that takes a TOML file, if any does."""
    try:
        return command_for(read_toml_values(path)) or ""
    except InputError:
        return "run"  # Opening it will say what is wrong.


def scenarios() -> list[Path]:
    found = files([".toml", ".par"])
    return [x for x in found if x.suffix.lower() == ".par" or kind_of(x) == "run"]


def save(path: Path, write: Callable[[Path], object]) -> None:
    """Write a file whole or not at all, and keep the version that it replaces."""
    save_together({path: write})


def save_together(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """No file is replaced until all have been written."""
    with ExitStack() as replacing:
        written = {path: replacing.enter_context(atomic_path(path)) for path in writers}
        for path, new in written.items():
            with _known_as(path, new):
                writers[path](new)
        for path, new in written.items():
            if exists(path) and checksum(path) != checksum(new):
                stamped = path.with_stem(f"{path.stem} {datetime.now():%Y-%m-%d %H%M%S}")
                with atomic_path(free_path(HISTORY / stamped)) as kept:
                    shutil.copyfile(path, kept)


@contextmanager
def _known_as(path: Path, temporary: Path) -> Iterator[None]:
    """The user knows nothing of the temporary name."""

    def renamed(place: Place) -> Place:
        return place.at(file=place.file.replace(temporary.name, path.name))

    try:
        with collecting(keep=True) as notes:
            yield
    except InputError as error:
        raise InputError(*(Problem(x.cause, renamed(x.place)) for x in error.problems)) from None
    pass_on(Note(x.text, x.kind, x.weight, renamed(x.place)) for x in notes)


class Upload:
    """Files that have come from the browser. Within `with`, an error takes them away again."""

    _every: ClassVar[WeakSet["Upload"]] = WeakSet()

    def __init__(self) -> None:
        self._every.add(self)
        self._made: list[Path] = []  # files and folders, in the order of their making

    def store(self, folder: Path, name: str, data: bytes, *, may_rename: bool = False) -> Path:
        """It never replaces another file."""
        if not name.lower().endswith(UPLOADS):
            raise InputError.at(quoted(name), f"the name must end in one of {', '.join(UPLOADS)}")
        try:
            path = permitted(folder / checked_name(name))
        except InputError as error:
            raise InputError.at(quoted(name), f"{error}") from None
        if path.is_file() and path.read_bytes() == data:
            for other in self._every:  # A dialogue left open must not take it from this one.
                other._made = [each for each in other._made if each != path]
            return path
        if path.exists() and not may_rename:
            # Under a new name, it would leave the scenarios that name it with the old file.
            raise InputError(f"{path.as_posix()} exists with other contents; rename your file")
        self._made += [x for x in reversed(path.parents) if not x.exists()]
        with atomic_path(path := free_path(path)) as new:
            new.write_bytes(data)
        self._made.append(path)
        return path

    def refuse(self) -> None:
        """Remove what this upload added, and nothing that was there before."""
        while self._made:
            with suppress(OSError):  # a folder that has come into other use
                path = self._made.pop()
                path.rmdir() if path.is_dir() else path.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self.refuse()
