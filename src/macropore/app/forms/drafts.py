"""What has been typed but is not yet in its files. It is kept on disk, and outlasts the app."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms.texts import Texts
from macropore.errors import InputError
from macropore.formats.files import checksum, exists, permitted
from macropore.formats.text import read_text, write_text
from macropore.notes import warn

DRAFTS = Path(".drafts")
FORMAT_VERSION = 1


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
        stored = {"format_version": FORMAT_VERSION, "version": self.version, "texts": self.texts}
        write_text(_stored(self.files[0]), json.dumps(stored))

    def move(self, files: Sequence[Path]) -> None:
        """Let it stand for files that are not there yet."""
        Draft(files, self.texts, _version(files)).keep()
        self.discard()

    def discard(self) -> None:
        self.changed = False
        _stored(self.files[0]).unlink(missing_ok=True)

    def save(self, writers: Mapping[Path, Callable[[Path], object]]) -> None:
        """To its own files or, as a copy, to others."""
        if self.files[0] in writers and not self.is_current:
            warn(
                None,
                f"{self.files[0].name} had been changed elsewhere since you opened it; "
                f"that version is kept in {workspace.HISTORY}",
            )
        workspace.save_together(writers)
        self.discard()
        self.version = _version(self.files)


def draft_of(files: Sequence[Path], read: Callable[[], Texts]) -> Draft:
    """The unsaved draft, or else one that `read` takes from the files as they are."""
    if exists(path := _stored(files[0])):
        try:
            stored = json.loads(read_text(path))
            if stored["format_version"] == FORMAT_VERSION:
                return Draft(files, dict(stored["texts"]), list(stored["version"]), changed=True)
        except (ValueError, KeyError, TypeError):
            pass
        aside = path.rename(workspace.free_path(path.with_suffix(".unread")))
        warn(aside, "this draft is damaged or from a newer macropore, and was set aside")
    return Draft(files, read(), _version(files))


def is_unsaved(path: Path) -> bool:
    return exists(_stored(path))


def unsaved_in(folder: Path) -> list[Path]:
    """The files that have a draft, whether they exist or not."""
    return [folder / path.stem for path in (DRAFTS / folder).glob("*.json")]


def check_saved(path: Path) -> None:
    if is_unsaved(path):
        raise InputError(f"{path.name} has changes that are not saved; save or discard them first")


def _stored(path: Path) -> Path:
    return permitted(DRAFTS / f"{workspace.relative(path, Path())}.json")


def _version(files: Sequence[Path]) -> list[str]:
    return [checksum(path) if exists(path) and path.is_file() else "" for path in files]
