"""Choosing the sheet of a workbook, and telling of what a sheet hides or merges."""

from bisect import bisect_left, bisect_right

from macropore.errors import InputError, Place, quoted
from macropore.formats.tables.layout import Known, Layout, Row, known_counts
from macropore.formats.tables.remedies import how_to_choose_sheet
from macropore.formats.tables.values import is_number
from macropore.formats.tables.workbooks.sheet import Sheet
from macropore.notes import tell, warn

_FAR_ROWS = 1000


def choose_sheet(sheets: list[Sheet], known: Known, wanted: str | None, where: Place) -> Sheet:
    """The one that is asked for, the only one that fits, or the one that the workbook opens on."""
    if not sheets:
        raise InputError.at(where, "the workbook is empty")
    if wanted:
        for sheet in sheets:
            if sheet.name.strip().casefold() == wanted.strip().casefold():
                return sheet
        raise InputError.at(where, f"there is no sheet {quoted(wanted)}, only {_names(sheets)}")
    if len(sheets) == 1:
        return sheets[0]
    # The last row is left out, since a header with nothing under it is no table.
    counts = [max(known_counts(_rows(sheet)[:-1], known), default=0) for sheet in sheets]
    best = max(counts)
    fitting = [x for x, n in zip(sheets, counts, strict=True) if n == best or 2 * n > max(best, 2)]
    if len(fitting) == 1:
        return fitting[0]
    for sheet in fitting:
        if sheet.active:
            warn(
                where,
                f"the sheets {_names(fitting)} could each be the table. {quoted(sheet.name)} is "
                f"used, since the workbook opens on it; {how_to_choose_sheet()}",
            )
            return sheet
    cause = f"the sheets {_names(fitting)} could each be the table; {how_to_choose_sheet()}"
    raise InputError.at(where, cause)


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(quoted(sheet.name) for sheet in sheets[:20])


def _rows(sheet: Sheet) -> list[Row]:
    return [Row(number, cells) for number, cells in sheet.rows.items()]


def rows_of(sheet: Sheet, where: Place) -> list[Row]:
    """Without a lone cell far below the rest."""
    rows = _rows(sheet)
    while (
        len(rows) > 2
        and rows[-1].number - rows[-2].number > _FAR_ROWS
        and sum(map(bool, rows[-1].cells)) == 1
    ):
        number, cells = rows.pop()
        text = f"{quoted(cells[-1])} stands alone far below the table, and is left out"
        warn(where.at(row=number), text, "omission")
    return rows


def spread_merged(sheet: Sheet, layout: Layout, where: Place) -> None:
    """Give each row the value of a cell that is merged over several."""
    numbers, places = [row.number for row in layout.body], {n: k for k, n in enumerate(layout.used)}
    told = set()
    for top, left, bottom, right in sheet.merged:
        rows = layout.body[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if top <= layout.header_row or not rows or left - 1 not in places:
            continue
        position = places[left - 1]
        value = rows[0].cells[position]
        for row in rows[1:]:
            row.cells[position] = value
        if value and (kind := (position, right > left)) not in told:
            told.add(kind)
            place = where.at(row=top, column=layout.header[position][:60])
            if right > left:
                warn(place, f"{quoted(value)} is merged across columns, but read only in this one")
            elif len(rows) > 1:
                say = warn if is_number(value) else tell
                say(place, "a cell that is merged over several rows is read in each", "assumption")


def warn_of_hidden(sheet: Sheet, layout: Layout, where: Place) -> None:
    if hidden := [str(row.number) for row in layout.body if row.number in sheet.hidden_rows]:
        shown = ", ".join(hidden[:10]) + f" and {len(hidden) - 10} more" * (len(hidden) > 10)
        warn(where, f"hidden rows are read like the others: {shown}; delete what is not wanted")
    headings = zip(layout.header, layout.used, strict=True)
    if hidden := [quoted(name) for name, n in headings if n + 1 in sheet.hidden_columns]:
        warn(where, f"hidden columns are read like the others: {', '.join(hidden[:10])}")
