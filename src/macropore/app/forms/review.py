"""What was understood of a table, column by column, with the means to correct it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from nicegui import ui

from macropore.app.views import layout, verdicts
from macropore.app.views.layout import box, text
from macropore.errors import InputError, Place, Problem
from macropore.formats.tables.columns import (
    IGNORE,
    Column,
    Columns,
    choose_columns,
    column_called,
    recogniser,
)
from macropore.formats.tables.headings import parse_heading
from macropore.formats.tables.remedies import corrected_with
from macropore.formats.tables.table import Row, Table, is_workbook, read_table
from macropore.formats.tables.workbooks import read_sheets
from macropore.notes import collecting, ordered

Finder = Callable[[Table, Sequence[str]], Columns]

CONTROLS = "the boxes above"
SAMPLES, MOST_COLUMNS, MOST_LEFT_OUT, MOST_PROBLEMS = 3, 80, 4, 12


class Found(NamedTuple):
    """A column of the file, and what it is taken for."""

    heading: str
    name: str
    unit: str = ""
    samples: str = ""


class Review:
    """Holds the user's corrections. `preview` draws what follows from them, or raises."""

    def __init__(
        self,
        source: Path | Table,
        columns: Sequence[Column],
        titles: Mapping[str, str],
        preview: Callable[["Review"], object],
        find: Finder | None = None,
    ) -> None:
        self.source, self.columns, self._preview = source, columns, preview
        self._find = find or (lambda table, mapping: choose_columns(table, columns, mapping))
        self.options = {IGNORE: "Left out"} | {
            x.name: titles.get(x.name) or x.name.replace("_", " ").capitalize() for x in columns
        }
        self.sheet: str | None = None
        self._sheets: list[str] = []
        self.chosen: dict[int, tuple[str, str]] = {}  # a name and a unit, by position
        self._cells: dict[tuple[int, int], str] = {}  # by row and position
        self.is_corrected = False
        self._read: Table | None = None

    @property
    def mapping(self) -> list[str]:
        """As `--column` takes it."""
        return [
            f"{name}={position + 1}" + f" [{unit}]" * bool(unit and name != IGNORE)
            for position, (name, unit) in self.chosen.items()
        ]

    @property
    def table(self) -> Table:
        """With the corrected cells."""
        if self._read is None:
            self._read = (
                read_table(self.source, recogniser(self.columns), self.sheet)
                if isinstance(self.source, Path)
                else self.source
            )
        if not self._cells:
            return self._read
        rows = [
            Row(row.number, [self._cells.get((row.number, n), x) for n, x in enumerate(row.cells)])
            for row in self._read.rows
        ]
        return replace(self._read, rows=rows)

    def open_source(self) -> None:
        """Refuse a file that no choice here could make readable."""
        if isinstance(self.source, Path) and self.source.is_file() and is_workbook(self.source):
            self._sheets = [sheet.name for sheet in read_sheets(self.source)]
        try:
            with collecting(keep=True):
                self.sheet = self.sheet or self.sheet_read() or None
        except InputError:
            if len(self._sheets) < 2:
                raise
        self._read = None  # so that the notes of its reading are shown

    def sheet_read(self) -> str:
        return self.table.source.sheet

    def ask(
        self, use: Callable[[], object], abandon: Callable[[], object], remark: str = ""
    ) -> None:
        self.open_source()
        with layout.dialogue("Is this read rightly?", "Use it", use, abandon, "broad"):
            if remark:
                layout.notice(remark)
            self.show()

    def show(self) -> None:
        if len(self._sheets) > 1:
            layout.choice(
                "Sheet", self._sheets, self.sheet, on_change=lambda x: self._turn(x.value)
            )
        self._headings, self._outcome = box("stack"), box("stack")
        self._draw_headings()

    def _turn(self, sheet: str) -> None:
        self.sheet, self._read, self.chosen, self._cells = sheet, None, {}, {}
        self.is_corrected = True
        self._draw_headings()

    def _draw_headings(self) -> None:
        self._headings.clear()
        self._outcome.clear()
        with self._headings, layout.explained(), corrected_with(CONTROLS):
            found = list(enumerate(self.found()[:MOST_COLUMNS]))
            left_out = [each for each in found if each[1].name == IGNORE]
            folded = left_out if MOST_LEFT_OUT < len(left_out) < len(found) else []
            with box("listing"):
                for each in (each for each in found if each not in folded):
                    self._heading(*each)
            if folded:
                with layout.fold(f"{len(folded)} columns are left out"), box("listing"):
                    for each in folded:
                        self._heading(*each)
            self.update()

    def found(self) -> list[Found]:
        table, found = self.table, []
        try:
            with collecting(keep=True):
                columns = self._find(table, self.mapping)
            read = {x.position: (x.name, x.unit) for x in columns.readings.values()}
            unused = columns.unused
        except InputError:  # which the preview will tell of
            read, unused = {}, []
        for position, heading in enumerate(table.header):
            column = column_called(heading, self.columns)
            if position in unused or not (column or position in read):
                self.chosen.setdefault(position, (IGNORE, ""))
            alone = (column.name if column else IGNORE, parse_heading(heading).unit)
            name, unit = read.get(position) or self.chosen.get(position) or alone
            found.append(Found(heading, name, unit, samples_of(table, position)))
        return found

    def _heading(self, position: int, found: Found) -> None:
        def describe() -> None:
            ours = next((x.unit for x in self.columns if x.name == meaning.value), "")
            units.set_enabled(bool(ours))
            units.props["placeholder"] = "a fraction, or none" if ours == "-" else ours

        def changed() -> None:
            self.is_corrected = True
            self.chosen[position] = (meaning.value, units.value.strip() * units.enabled)
            self.update()

        heading = found.heading or f"Column {position + 1}"
        with box("item reading") as row:
            with box("titles"):
                text(heading, "strong")
                text(found.samples, "muted small")
            meaning = layout.choice("Read as", self.options, found.name, on_change=describe)
            units = layout.entry("Unit in the file", found.unit).props("debounce=600")
        row.props["data-heading"] = heading
        for control in (meaning, units):
            control.on_value_change(changed)
        describe()

    def update(self) -> None:
        self._outcome.clear()
        with self._outcome:
            problems: Sequence[Problem] = ()
            with collecting(keep=True) as notes, corrected_with(CONTROLS), box("stack") as shown:
                try:
                    self._preview(self)
                except InputError as error:
                    problems = error.problems
            for problem in problems[:MOST_PROBLEMS]:
                place = problem.place.at(file="", sheet="", key=())
                layout.notice(str(Problem(problem.cause, place)), "error")
                self.offer_remedy(place)
            if len(problems) > MOST_PROBLEMS:
                text(f"and {len(problems) - MOST_PROBLEMS} more problems", "muted")
            verdicts.cautions(ordered(notes))
            if told := [x.text for x in ordered(notes) if x.kind == "conversion"]:
                layout.notice("\n".join(told))
            verdicts.other_notes(x for x in ordered(notes) if x.kind != "conversion")
            shown.move(self._outcome)  # beneath what there is to say about it

    def offer_remedy(self, place: Place) -> None:
        def correct(cell: tuple[int, int], entry: ui.input) -> None:
            self.is_corrected = True
            self._cells[cell] = entry.value.strip()

        table = self.table
        if not (place.row and place.column in table.header):
            return
        position = table.header.index(place.column)
        for row in (row for row in table.rows if row.number == place.row):
            with box("controls"):
                entry = layout.entry(f"{place.column}, row {place.row}", row.cells[position])
                entry.on_value_change(partial(correct, (row.number, position), entry))
                layout.button("Check again", self.update)


def samples_of(table: Table, position: int) -> str:
    cells = (table.rows[n].cells[position] for n in range(len(table.rows))[:SAMPLES])
    return " · ".join(cell[:24] or "–" for cell in cells)
