"""Users' own tables, of substances or of horizons, as forms: typed, pasted or uploaded."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import parts
from macropore.app.forms.fields import Field
from macropore.app.forms.form import Form
from macropore.app.forms.review import Finder, Review
from macropore.app.forms.texts import Texts, as_text, is_empty, problem_at
from macropore.app.views import layout
from macropore.app.views.layout import text
from macropore.errors import InputError, Key, Problem
from macropore.formats.tables.columns import Column, recogniser
from macropore.formats.tables.table import (
    Table,
    as_table,
    parse_table,
    read_table,
    write_table,
)
from macropore.formats.tables.values import parse_number
from macropore.notes import collecting, warn

Rows = list[Texts]
Fill = Callable[[Rows], None]

PREVIEWED_ROWS = 8
_TYPED = as_table([{"any": "cell"}]).source.file  # what the readers call rows in memory


@dataclass(frozen=True)
class Sheet:
    """The draft holds the rows under `key`. On the page, each row of the table is a column."""

    key: str
    noun: str
    fields: Mapping[str, Field]
    usual: Sequence[str]  # Other fields show on request, or once they have a value.
    columns: Sequence[Column]  # that a user's table may have
    standard: Callable[[Table, Sequence[str]], Rows]  # its text in our columns and units
    new: Callable[[Rows], Texts]
    find: Finder | None = None  # where the columns to look for depend on the table
    not_taken: Sequence[str] = ()  # columns that the reader knows, but this page has no use for

    def read(self, path: Path) -> Rows:
        return self.rows_of(read_table(path, recogniser(self.columns)))

    def rows_of(self, table: Table, mapping: Sequence[str] = ()) -> Rows:
        rows = self.standard(table, mapping)
        if unused := [x for x in self.not_taken if any(row.get(x) for row in rows)]:
            warn(table.source, f"these columns are not used here: {', '.join(unused)}", "omission")
        return rows

    def records(self, rows: Sequence[Texts], **common: str) -> Rows:
        """For the library's readers, with `common` added to every row that is not empty."""
        names = [x for x in self.fields if x in self.usual or any(row.get(x) for row in rows)]
        filled = [{x: self._cell(x, row.get(x, "").strip()) for x in names} for row in rows or [{}]]
        return [common | row if any(row.values()) else row for row in filled]

    def _cell(self, name: str, typed: str) -> str:
        """With decimal points throughout. What is no number stays, for the reader to refuse."""
        listed = self.fields[name].numeric or self.fields[name].several
        parts = [part.strip() for part in re.split("[|;]", typed)] if listed else [typed]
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
            with workspace.Upload() as upload:
                path = upload.store(workspace.UPLOADED, *files[0], may_rename=True)
                self._review(form, path, take, upload.refuse)

        def fields() -> list[Field]:
            shown = self.records(form.items_at((self.key,)))[0]
            return [field for name, field in self.fields.items() if every.value or name in shown]

        with actions:
            every: ui.switch = ui.switch("All properties", on_change=lambda: draw()).props("dense")
            layout.button("Paste", lambda: self._ask_paste(form, take), "content_paste")
            layout.uploader(layout.button("Upload", icon="upload"), uploaded, workspace.TABLES)
        draw: Callable[[], None] = parts.columns(form, (self.key,), self.noun, fields, self.new)

    def review_of(self, source: Path | Table) -> Review:
        def preview(review: Review) -> None:
            rows = self.rows_of(review.table, review.mapping)
            names = list(dict.fromkeys(name for row in rows for name in row))
            text(f"As it will be used: {len(rows)} row{'s' * (len(rows) != 1)}", "strong")
            cells = [[row.get(name, "") for name in names] for row in rows[:PREVIEWED_ROWS]]
            layout.table([list(map(self._heading, names)), *cells])

        titles = {name: field.title for name, field in self.fields.items()}
        return Review(source, self.columns, titles, preview, self.find)

    def _heading(self, name: str) -> str:
        field = self.fields.get(name)
        return ", ".join(filter(None, (field.title, field.declared.unit))) if field else name

    def _review(
        self, form: Form, source: Path | Table, take: Fill, abandon: Callable[[], object]
    ) -> None:
        def use() -> None:
            with collecting(keep=True):  # The preview has shown them.
                rows = self.rows_of(review.table, review.mapping)
            take(rows)

        review = self.review_of(source)
        replaces = not self.is_untouched(form.items_at((self.key,)))
        review.ask(use, abandon, f"These {self.key} replace those on the page." * replaces)

    def _ask_paste(self, form: Form, take: Fill) -> None:
        def read() -> None:
            table = parse_table(area.value or "", "the pasted text", recogniser(self.columns))
            with collecting(keep=True) as notes, suppress(InputError):
                if (rows := self.rows_of(table)) and not notes:  # Nothing had to be interpreted.
                    take(rows)
                    return
            self._review(form, table, take, lambda: None)

        with layout.dialogue(f"Paste {self.key}", "Use these", read):
            layout.text("Copy the table with its row of column names. It replaces the one here.")
            area = ui.textarea(placeholder="\t".join(self.usual)).props("outlined autofocus")
            area.props["aria-label"] = "Pasted table"
            area.classes("pasted")

    def is_untouched(self, rows: Rows) -> bool:
        blank = self.new([])
        return all(is_empty({x: y for x, y in row.items() if y != blank.get(x)}) for row in rows)

    @contextmanager
    def placing(
        self, problems: list[Problem], rows: Rows | None, others: Mapping[str, Key] = {}
    ) -> Iterator[None]:
        """Note each problem that a reader raises at its cell, or at one of the `others`."""
        try:
            yield
        except InputError as error:
            if rows is not None and self.is_untouched(rows):
                first = next(name for name in self.usual if name not in self.new([]))
                problems.append(problem_at((self.key, 0, first), "fill in this column"))
                return
            for each in error.problems:
                place = each.place
                if place.file not in ("", _TYPED):  # Its rows are those of a file that is named.
                    said = Problem(each.cause, place.at(key=()))  # The page has no such key.
                    problems.append(problem_at(others.get("file", ()), said))
                    continue
                name = place.column or str(place.key[-1] if place.key else "")
                row: Key = (self.key, place.row - 1) if place.row and rows is not None else ()
                key = others.get(name) or ((*row, name) if row and name in self.fields else row)
                problems.append(problem_at(key, each.cause))


def writer(records: Sequence[Texts]) -> Callable[[Path], None]:
    filled = [record for record in records if any(record.values())]
    return lambda path: write_table(pd.DataFrame(filled), path)
