"""Writing out the examples, for those who have no clone."""

from pathlib import Path

from macropore import shipped
from macropore.formats.files import PathLike, atomic_path
from macropore.notes import warn


def write_examples(folder: PathLike) -> list[Path]:
    """Copy the examples into a folder, and return their paths. A file that is there is kept."""
    home, paths = shipped.folder("examples"), []
    for source in sorted(home.rglob("*.*")):
        if "__pycache__" in source.parts or not source.is_file():
            continue
        paths.append(target := Path(folder) / source.relative_to(home))
        if not target.exists():
            with atomic_path(target) as temporary:
                temporary.write_bytes(source.read_bytes())
        elif target.read_bytes() != source.read_bytes():
            warn(target, "this differs from the example, and was left as it is", "omission")
    return paths
