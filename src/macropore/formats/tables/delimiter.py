"""Which mark separates the cells of a text table."""

import re
from collections.abc import Callable, Sequence

from macropore.formats.tables.values import is_date, is_number

MOST_TITLE_ROWS = 100

# A line that is neither blank nor a comment, which a spreadsheet may have put in quotes.
_CONTENT = re.compile(r'(?! *"?#)\s*\S')


def find_delimiter(lines: Sequence[str], known: Callable[[str], object] | None) -> str:
    """A tab, semicolon, bar, comma or space. `known` tells whether a cell names a column."""
    mark = _commonest(lines)
    top = [line[:5000] for line in lines[:MOST_TITLE_ROWS] if _CONTENT.match(line)]
    if mark == "," and _is_one_column(top):
        return ";"
    if mark not in " |" or not known or not top:
        return mark

    def names_found(mark: str) -> int:
        rows = (line.split(mark) for line in top if mark in line and mark in top[-1])
        return max((sum(bool(known(cell.strip(' "'))) for cell in row) for row in rows), default=0)

    # In a short table the titles may outnumber the rows, and a bar may stand inside the cells.
    best = max(mark + "\t;, ", key=names_found)
    return best if names_found(best) > 1 else mark


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether a lone name stands above numbers with decimal commas."""
    numbers = (is_number(line) and not is_date(line.split(",")[0]) for line in lines if "," in line)
    return bool(lines) and "," not in lines[0] and all(numbers)


def _commonest(lines: Sequence[str]) -> str:
    content = [line.strip(" ") for line in lines[-500:] if _CONTENT.match(line)]
    content = content or [line for line in lines if line.strip()]
    sample = [re.sub(r'"[^"]*"', "x", line[:5000]) for line in content[-50:]]
    with_commas = [line for line in sample if re.search(r"(?<!\d),|,(?!\d)", line)]
    for mark in "\t;|":
        marked = [line for line in sample if mark in line.strip()]
        inside_cells = set(marked) < set(with_commas)
        if marked and 2 * len(marked) >= len(sample) and not inside_cells:
            return mark
    # A comma is a decimal mark if it only ever stands in numbers that spaces set apart.
    separating = [
        line
        for line in sample
        if "," in line
        and (
            " " not in line
            or re.match(r"\d\d? [A-Za-z]{3,9} \d{4},", line)
            or not all(is_number(word) for word in line.split() if "," in word)
        )
    ]
    return "," if separating and 2 * len(separating) >= len(sample) else " "
