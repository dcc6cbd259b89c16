"""Finding the table among the rows of a file: its header, its body, and what is left out."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple, TypeAlias

from macropore.errors import MOST_SHOWN, InputError, Place, Problems, quoted
from macropore.formats.tables.delimiter import MOST_TITLE_ROWS
from macropore.formats.tables.units import parse_unit
from macropore.formats.tables.values import is_date, is_number
from macropore.formats.tables.workbooks.sheet import MOST_CELLS
from macropore.notes import tell, warn

# Tells whether a cell is a heading that the caller expects.
Known: TypeAlias = Callable[[str], object] | None

_REMARK = re.compile(r"comment|remark|notes?$|kommentar|anmärk|bemerk|opmerk|remarque", re.I)

_TIME = re.compile(r"|y(ea)?r|yyyy|mon(th)?|mm|day|dd|doy|h(ou)?r|hh|minute|time", re.I)
_PART = re.compile(r"(max|min)(imum|\.)?|mean|avg", re.I)
_DATE_FORM = re.compile(r"(dd|mmm?|yy|yyyy)([-/. ](dd|mmm?|yy|yyyy)){1,2}", re.I)


class Row(NamedTuple):
    number: int  # as an editor or Excel counts, from 1
    cells: list[str]


class Layout(NamedTuple):
    header: list[str]
    body: list[Row]
    used: list[int]  # the position in the file of each column
    header_row: int
    titles: str  # what stands above the header


def known_counts(rows: Sequence[Row], known: Known) -> list[int]:
    return [
        sum(bool(known and cell and known(cell)) for cell in row.cells[:300])
        for row in rows[:MOST_TITLE_ROWS]
    ]


def _width(row: Row) -> int:
    width = len(row.cells)
    while not row.cells[width - 1]:
        width -= 1
    return width


def _is_comment(row: Row, delimiter: str = "") -> bool:
    first = row.cells[0]
    if not first.startswith("#"):
        return False
    is_prose = delimiter == " " and not any(map(is_number, row.cells))
    return first[:2] in ("#", "# ") or _width(row) == 1 or is_prose


def _find_header(rows: Sequence[Row], known: Known) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    top = rows[:MOST_TITLE_ROWS]
    filled = [[cell for cell in row.cells if cell] for row in top]
    widest = max(
        len(cells) * (not _is_comment(row)) for row, cells in zip(top, filled, strict=True)
    )
    wide = [2 * len(cells) > widest for cells in filled]
    dated = (n for n, cells in enumerate(filled) if wide[n] and is_date(cells[0]))
    first_dated = next(dated, len(top))
    counts = known_counts(top[:first_dated], known)
    if max(counts, default=0) > 1:
        return counts.index(max(counts)), True
    # A first row of data with a damaged date must not pass for a title or a header.
    while 0 < first_dated < len(top) and not counts[first_dated - 1]:
        cells = filled[first_dated - 1]
        aligned = len(top[first_dated - 1].cells) == len(top[first_dated].cells)
        if not (is_date(cells[0]) or (aligned and is_number(cells[-1]))):
            break
        first_dated -= 1
    candidates = [n for n in range(first_dated) if wide[n] and not _is_comment(top[n])]
    if candidates:
        return max(candidates, key=counts.__getitem__), True
    return (first_dated, False) if first_dated < len(top) else (0, True)


def arrange(rows: list[Row], known: Known, where: Place, delimiter: str = "") -> Layout:
    """The header and the rows under it, all equally wide. `delimiter` is empty for a sheet."""
    start, has_header = _find_header(rows, known)
    top, under = rows[start], rows[start + has_header :]
    if has_header and delimiter == " " and top.cells[0] == "#" and under:
        top = Row(top.number, top.cells[len(top.cells) > len(under[-1].cells) :])
    body = [row for row in under if not _is_comment(row, delimiter)]
    if has_header and delimiter != " " and len(body) > 1:
        top = _over_its_parts(top, body[0])
    width = _width(top) if has_header else median_high(map(_width, body or rows))
    header = top.cells[:width] if has_header else [""] * width
    if len(body) < len(under):
        _warn_of_comments([x for x in under if _is_comment(x, delimiter)], header, where)
    above, unit_row = rows[:start], None
    if has_header and len(body) > 1 and _holds_units(body[0], width):
        unit_row = body.pop(0)
    elif has_header and above and delimiter != " " and _stands_over(above[-1], top):
        unit_row = above.pop()
    if unit_row:
        units = [cell.strip("()[] ") for cell in unit_row.cells] + [""] * width
        header = [
            f"{name} ({unit})" if _is_unit(unit) and not _TIME.fullmatch(name) else name
            for name, unit in zip(header, units, strict=False)
        ]
    if width * len(body) > MOST_CELLS:
        raise InputError.at(where.at(row=top.number), f"the limit is {MOST_CELLS:,} cells")
    if delimiter == "," and has_header:
        _warn_of_split_numbers(top, body, where)
    body = _fitted(body, width, where, delimiter)
    used = [n for n in range(width) if header[n] or any(row.cells[n] for row in body)]
    if len(used) < width:
        body = [Row(row.number, [row.cells[n] for n in used]) for row in body]
    titles = "\n".join(" ".join(row.cells) for row in above)
    return Layout([header[n] for n in used], body, used, top.number - (not has_header), titles)


def _over_its_parts(header: Row, under: Row) -> Row:
    """A heading that spans two columns, as Temperature over Max and Min, is given to each."""
    cells = header.cells + [""] * (len(under.cells) - len(header.cells))
    for n, pair in enumerate(pairwise(under.cells), start=1):
        if not cells[n] and all(map(_PART.fullmatch, pair)):
            cells[n] = cells[n - 1]
    return Row(
        header.number, cells if any(cells[len(header.cells) :]) else cells[: len(header.cells)]
    )


def _stands_over(row: Row, header: Row) -> bool:
    """Whether a row has units for the headings just below it. A first cell may be a title."""
    is_next = row.number + 1 == header.number
    return (
        is_next
        and any(row.cells[1:])
        and _holds_units(row, _width(header))
        and not any(map(is_number, row.cells))
    )


def _is_unit(text: str) -> bool:
    return bool(parse_unit(text) or _DATE_FORM.fullmatch(text))


def _holds_units(row: Row, width: int) -> bool:
    units = [unit for cell in row.cells if (unit := cell.strip("()[]-– "))]
    return bool(units) and _width(row) <= width and all(map(_is_unit, units))


def _fitted(body: list[Row], width: int, where: Place, delimiter: str) -> list[Row]:
    problems, beside = Problems(), []
    for row in body:
        if len(row.cells) == width and delimiter != " ":
            continue
        # Without empty cells to hold the place, a short row does not say which value it lacks.
        if (count := _width(row)) > width and not delimiter and not row.cells[width]:
            beside.append((row.number, row.cells[count - 1]))
        elif count > width or (delimiter == " " and count < width):
            hint = "; a number with a decimal comma needs quotation marks"
            problems.add(
                where.at(row=row.number),
                f"there are {count} values, ending in {quoted(row.cells[count - 1])}, "
                f"but the table has {width} columns{hint * (delimiter == ',' and _has_pair(row))}",
            )
            if len(problems) > 10 * MOST_SHOWN:
                break
        row.cells[width:] = []
        row.cells.extend([""] * (width - len(row.cells)))
    problems.refuse()
    if beside:
        text = f"what stands beside the table, such as {quoted(beside[0][1])}, is left out"
        tell(where.at(row=beside[0][0]), text, "omission")
    return [row for row in body if any(row.cells)] if beside else body


def _warn_of_comments(comments: list[Row], header: list[str], where: Place) -> None:
    full = [
        row
        for row in comments
        if 2 * sum(map(bool, row.cells)) > sum(map(bool, header))
        and any(map(is_number, row.cells[1:]))
        and (row.cells[0] != "#" or 2 * sum(map(is_number, row.cells)) >= len(header))
    ]
    if full:
        more = f", as are {len(full) - 1} more" * (len(full) > 1)
        warn(
            where.at(row=full[0].number),
            f"the row {quoted(full[0].cells[0])} has values, but starts with # and is left out "
            f"as a comment{more}",
            "omission",
        )


def _has_pair(row: Row) -> bool:
    """Whether two cells side by side could be the halves of one number."""
    return bool(re.search(r"(^|,)-?\d+,\d+(,|$)", ",".join(row.cells)))


def _warn_of_split_numbers(header: Row, body: list[Row], where: Place) -> None:
    """A decimal comma between commas moves the rest of its row, unseen if the row ends empty."""
    width, lengths = _width(header), Counter(len(row.cells) for row in body)
    usual, alike = lengths.most_common(1)[0] if body else (0, 0)
    last = [row.cells[width - 1] for row in body if len(row.cells) >= width]
    words = sum(bool(cell) and not is_number(cell.split("|")[0]) for cell in last[:1000])
    numbers = sum(map(is_number, last[:1000]))
    is_text = _REMARK.search(header.cells[width - 1]) or (numbers == 1 and words > 3)
    for row in body:
        length, cause = len(row.cells), ""
        if length > len(header.cells) and not (min(lengths) > len(header.cells) and len(body) > 1):
            cause = "there are more commas than in the header"
        elif length > usual and alike >= max(3, 0.8 * len(body)) and is_number(row.cells[-1]):
            cause = "there are more commas than in the other rows"
        elif is_text and length >= width and is_number(row.cells[width - 1]):
            cause = f"a bare number stands under {quoted(header.cells[width - 1])}"
        if cause and _width(row) <= width and _has_pair(row):
            warn(
                where.at(row=row.number),
                f"{cause}; if a comma in this row is a decimal comma, "
                "the values after it are in the wrong columns",
            )
            return
