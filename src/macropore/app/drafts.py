"""What has been typed but not saved. It is kept here, so that it outlasts a page."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from macropore.app import jobs, workspace
from macropore.app.texts import Texts
from macropore.errors import InputError
from macropore.formats.files import checksum, exists
from macropore.formats.problems import warn


@dataclass
class Draft:
    path: Path
    texts: Texts
    changed: bool = False
    version: str = ""  # of the file, when the draft was taken from it

    def save(self, write: Callable[[Path], object], path: Path | None = None) -> None:
        """Under another path it is a copy, and the draft is done with."""
        path = path or self.path
        jobs.check_idle(path)
        if path == self.path and self.version != _version(path):
            warn(
                f"{path.name} had been changed elsewhere since you opened it; "
                f"that version is kept in {workspace.HISTORY}"
            )
        workspace.save(path, write)
        self.changed, self.version = False, _version(self.path)

    def check_current(self) -> None:
        """What is run must be what the page shows."""
        if self.version != _version(self.path):
            raise InputError(f"{self.path.name} has been changed elsewhere; reload this page")


_DRAFTS: dict[Path, Draft] = {}


def draft_of(path: Path, read: Callable[[], Texts]) -> Draft:
    """The unsaved draft of a file, or else one that `read` takes from the file as it is now."""
    if path not in _DRAFTS or not _DRAFTS[path].changed:
        _DRAFTS[path] = Draft(path, read(), version=_version(path))
    return _DRAFTS[path]


def keep(draft: Draft) -> None:
    """Note an edit. Of two pages on one file, the draft last typed in is the one kept."""
    draft.changed = True
    _DRAFTS[draft.path] = draft


def discard(draft: Draft) -> None:
    _DRAFTS.pop(draft.path, None)


def _version(path: Path) -> str:
    return checksum(path) if exists(path) and path.is_file() else ""
