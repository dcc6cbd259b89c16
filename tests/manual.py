"""The fenced examples of the pages under docs/."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def fenced(page: str) -> list[tuple[str, str]]:
    """The language and the text of each block, in the order of the page."""
    text = (DOCS / page).read_text("utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def blocks(page: str, language: str) -> list[str]:
    return [text for kind, text in fenced(page) if kind == language]
