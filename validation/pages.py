"""Writing measured tables into the manual."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def replace_block(page: Path, name: str, text: str) -> None:
    """Put `text` between the page's comments <!-- name --> and <!-- end -->."""
    block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    content, count = block.subn(
        lambda found: f"{found[1]}\n{text}\n\n{found[2]}", page.read_text("utf-8")
    )
    if count != 1:
        raise ValueError(f"{page} has {count} blocks called {name}")
    page.write_text(content, "utf-8", newline="\n")
