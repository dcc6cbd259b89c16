"""The examples and the manual, which are installed with the package."""

from pathlib import Path
from typing import Literal


def folder(name: Literal["examples", "docs"]) -> Path:
    """Inside an installed package, or beside `src` in a clone."""
    package = Path(__file__).parent
    installed = package / "_shipped" / name
    return installed if installed.is_dir() else package.parents[1] / name
