"""What has been typed but not saved. It is kept here, so that it outlasts a page."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms.texts import Texts
from macropore.errors import InputError
from macropore.formats.files import checksum, exists
from macropore.notes import warn

_UNSAVED: dict[Path, "Draft"] = {}


@dataclass
class Draft:
    """Each page has its own, so that what it saves is what it shows."""

    files: Sequence[Path]  # that it stands for; the first names it
    texts: Texts
    version: Sequence[str]  # of the files, when the draft was taken from them
    changed: bool = False

    @property
    def is_current(self) -> bool:
        return self.version == _version(self.files)

    def check_current(self) -> None:
        if not self.is_current:
            raise InputError(f"{self.files[0].name} has been changed elsewhere; reload this page")

    def keep(self) -> None:
        """Note an edit. Of two pages on one file, the one last typed in outlasts a reload."""
        self.changed = True
        _UNSAVED[self.files[0]] = self

    def discard(self) -> None:
        self.changed = False
        _UNSAVED.pop(self.files[0], None)

    def save(self, writers: Mapping[Path, Callable[[Path], object]]) -> None:
        """To its own files or, as a copy, to others."""
        if self.files[0] in writers and not self.is_current:
            warn(
                None,
                f"{self.files[0].name} had been changed elsewhere since you opened it; "
                f"that version is kept in {workspace.HISTORY}",
            )
        for path, write in writers.items():
            workspace.save(path, write)
        self.discard()
        self.version = _version(self.files)


def draft_of(files: Sequence[Path], read: Callable[[], Texts]) -> Draft:
    """A copy of the unsaved draft, or else one that `read` takes from the files as they are."""
    return copy.deepcopy(_UNSAVED.get(files[0])) or Draft(files, read(), _version(files))


def is_unsaved(path: Path) -> bool:
    return Path(workspace.relative(path, Path())) in _UNSAVED


def check_saved(path: Path) -> None:
    if is_unsaved(path):
        raise InputError(f"{path.name} has changes that are not saved; save or discard them first")


def _version(files: Sequence[Path]) -> list[str]:
    return [checksum(path) if exists(path) and path.is_file() else "" for path in files]
