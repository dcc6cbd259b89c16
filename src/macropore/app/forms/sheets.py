"""Users' own tables, of substances or of horizons, as forms: typed, pasted or uploaded."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from nicegui import ui

from macropore.app import workspace
from macropore.app.forms.fields import Field
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Problem, Texts, as_text, first_named
from macropore.app.views import layout
from macropore.errors import InputError, Key, Problems
from macropore.formats.tables.table import (
    Row,
    Table,
    is_blank,
    parse_table,
    read_table,
    write_table,
)
from macropore.formats.tables.values import is_number, parse_number
from macropore.notes import warn

Rows = list[Texts]
Fill = Callable[[Rows], None]

# How the readers start a message about a table in memory.
_PLACE = re.compile(r"the table(?:, row (\d+)(?: \(.*?\))?|, profile '.*?')?(?:, \w+)?: ")


@dataclass(frozen=True)
class Sheet:
    """The draft holds the rows under `key`. On the page, each row of the table is a column."""

    key: str
    noun: str
    fields: Mapping[str, Field]
    usual: Sequence[str]  # Other fields show on request, or once they have a value.
    known: Callable[[str], str | None]  # the column that a heading means
    columns: Callable[[Table], list[str]]  # those of a table, checked by the library's reader
    new: Callable[[Rows], Texts]
    not_taken: Sequence[str] = ()  # columns that the reader knows, but this page has no use for

    def read(self, path: Path) -> Rows:
        return self.rows_of(read_table(path, self.known))

    def rows_of(self, table: Table) -> Rows:
        names, problems = self.columns(table), Problems()

        def plain(name: str, part: str, row: Row) -> str:
            """Only the table knows whether its commas are decimal."""
            if not (name in self.fields and self.fields[name].numeric and is_number(part)):
                return part
            try:
                return as_text(table.number(part))
            except ValueError as error:
                problems.add(table.place(row), f"{name}: {error}")
                return part

        rows = [
            {
                name: "|".join(plain(name, part, row) for part in cell.split("|"))
                for name, cell in zip(names, row.cells, strict=True)
                if name and not (is_blank(cell) and name not in ("name", "profile"))
            }
            for row in table.rows
        ]
        problems.refuse()
        if unused := [x for x in self.not_taken if any(x in row for row in rows)]:
            warn(table.source, f"these columns are not used here: {', '.join(unused)}")
        if "id" in self.fields and "id" not in names:
            return [row | {"id": str(n)} for n, row in enumerate(rows, start=1)]
        return rows

    def records(self, rows: Sequence[Texts], **common: str) -> Rows:
        """For the library's readers, with `common` added to every row that is not empty."""
        names = [x for x in self.fields if x in self.usual or any(row.get(x) for row in rows)]
        filled = [{x: self._cell(x, row.get(x, "").strip()) for x in names} for row in rows or [{}]]
        return [common | row if any(row.values()) else row for row in filled]

    def _cell(self, name: str, text: str) -> str:
        """With decimal points throughout. What is no number stays, for the reader to refuse."""
        parts = re.split("[|;]" if self.fields[name].numeric else "[|]", text)
        for n, part in enumerate(parts):
            if self.fields[name].numeric and "," in part:
                with suppress(ValueError):
                    parts[n] = as_text(parse_number(part))
        return "|".join(parts)

    def show(self, form: Form, actions: ui.element, load: Fill | None = None) -> None:
        """Pasted or uploaded rows replace those of the sheet, unless `load` is to take them."""

        def fill(rows: Rows) -> None:
            form.draft.texts[self.key] = rows
            draw()
            form.edited()

        take = load or fill

        def uploaded(files: list[tuple[str, bytes]]) -> None:
            rows = self.read(workspace.store(workspace.UPLOADED, *files[0], may_rename=True))
            blank = self.new([])
            typed = ({x: y for x, y in row.items() if y} for row in form.items_at((self.key,)))
            if all(row == blank for row in typed):
                take(rows)
                return
            with layout.dialogue(f"Replace the {self.key}?", "Replace", lambda: take(rows)):
                layout.text(f"Those in {files[0][0]} take the place of those on the page.", "muted")

        def fields() -> list[Field]:
            shown = self.records(form.items_at((self.key,)))[0]
            return [field for name, field in self.fields.items() if every.value or name in shown]

        with actions:
            every: ui.switch = ui.switch("All properties", on_change=lambda: draw()).props("dense")
            layout.button("Paste", lambda: self._ask_paste(take), "content_paste")
            layout.uploader(layout.button("Upload", icon="upload"), uploaded, workspace.TABLES)
        draw: Callable[[], None] = form.columns((self.key,), self.noun, fields, self.new)

    def _ask_paste(self, take: Fill) -> None:
        def read() -> None:
            take(self.rows_of(parse_table(area.value or "", "the pasted text", self.known)))

        with layout.dialogue(f"Paste {self.key}", "Use these", read):
            layout.text("Copy the table with its row of column names. It replaces the one here.")
            area = ui.textarea(placeholder="\t".join(self.usual)).props("outlined autofocus")
            area.props["aria-label"] = "Pasted table"
            area.classes("pasted")

    @contextmanager
    def placing(
        self, problems: list[Problem], others: Mapping[str, Key] = {}, by_row: bool = True
    ) -> Iterator[None]:
        """Note each problem that a reader raises, at the field here or elsewhere that it names."""
        try:
            yield
        except InputError as error:
            for line in str(error).splitlines():
                start = _PLACE.match(line)
                cause = line[start.end() :] if start else line
                row: Key = (self.key, int(start[1]) - 1) if by_row and start and start[1] else ()
                places = {name: (*row, name) for name in self.fields if row and name != "horizon"}
                places |= others
                if "two ways" in cause and "id" in self.fields:
                    cause += ", or put | between several values"
                named = first_named(cause, list(places))
                problems.append(Problem(places[named] if named else row, cause))


def writer(records: Sequence[Texts]) -> Callable[[Path], None]:
    filled = [record for record in records if any(record.values())]
    return lambda path: write_table(pd.DataFrame(filled), path)
