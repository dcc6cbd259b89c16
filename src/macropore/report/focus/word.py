"""A report's page as a Word document: the same headings, paragraphs, tables and figures."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, NamedTuple

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Pt, RGBColor
from matplotlib.figure import Figure

from macropore.formats.files import atomic_path
from macropore.report.charts.style import styled

PAGE_CM, MARGIN_CM = (21.0, 29.7), 2.0
TEXT_CM = (PAGE_CM[0] - 2 * MARGIN_CM, PAGE_CM[1] - 3 * MARGIN_CM)
COLOURS = {"small": "5D6B73", "good": "22795C", "bad": "B3261E", "quiet": "5D6B73"}

_HEADINGS = {"h1": "Title", "h2": "Heading 1", "h3": "Heading 2", "summary": "Heading 3"}
_INLINE = {"a", "b", "br", "code", "i", "small", "span"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Element(NamedTuple):
    tag: str
    classes: list[str]
    children: list["_Element | str"]

    def find(self, *tags: str) -> Iterator["_Element"]:
        for child in self.children:
            if not isinstance(child, str):
                yield from [child] if child.tag in tags else child.find(*tags)


class _Piece(NamedTuple):
    """Text that looks the same throughout."""

    text: str
    looks: frozenset[str]  # the tags and classes round it


class _Tree(HTMLParser):
    def __init__(self, page: str) -> None:
        super().__init__()
        self.open = [_Element("", [], [])]
        self.feed(page)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element = _Element(tag, (dict(attrs).get("class") or "").split(), [])
        self.open[-1].children.append(element)
        if tag not in ("br", "img", "link", "meta"):
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        self.open.pop()

    def handle_data(self, data: str) -> None:
        self.open[-1].children.append(_NOT_IN_XML.sub(" ", data))


def write_word(page: str, figures: Sequence[Figure], path: Path) -> None:
    """`figures` are those of the page's images, in order."""
    [root] = _Tree(page).open
    document, remaining = _new_document(), iter(figures)
    document.core_properties.title = _plain(_pieces(next(root.find("h1"))))[:255]

    def add(element: _Element) -> None:
        if element.tag == "table":
            _add_table(document, element)
        elif element.tag == "img":
            _add_figure(document, next(remaining))
        elif "card" in element.classes:
            label, value, remark = (_pieces(part) for part in element.find("div"))
            looks = frozenset({"b", *element.classes})
            pieces = [_Piece(f"{_plain(label)}: ", frozenset()), _Piece(_plain(value), looks)]
            _fill(
                document.add_paragraph(style="Body Text"),
                [*pieces, _Piece(f". {_plain(remark)}", frozenset())],
            )
        elif element.tag not in ("nav", "style"):
            if pieces := _pieces(element):
                style = (_HEADINGS | {"li": "List Bullet"}).get(element.tag, "Body Text")
                _fill(document.add_paragraph(style=style), pieces)
            for child in element.children:
                if not isinstance(child, str) and child.tag not in _INLINE:
                    add(child)

    for part in root.find("header", "main"):
        add(part)
    footer = [_Piece(_plain(_pieces(next(root.find("footer")))), frozenset({"small"}))]
    _fill(document.sections[0].footer.paragraphs[0], footer)
    with atomic_path(path) as temporary:
        document.save(str(temporary))


def _new_document() -> Any:
    document: Any = docx.Document()
    about = document.core_properties
    about.author = about.last_modified_by = "macropore"
    about.comments, about.created, about.modified = "", datetime.now(), datetime.now()
    section = document.sections[0]
    section.page_width, section.page_height = map(Cm, PAGE_CM)
    section.left_margin = section.right_margin = section.top_margin = Cm(MARGIN_CM)
    # A size in Normal would override the tables' own.
    document.styles["Normal"].font.name = "Calibri"
    cells = document.styles["Table Grid"]
    cells.font.size = Pt(8.5)
    cells.paragraph_format.space_before = cells.paragraph_format.space_after = Pt(1)
    cells.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for name in ("Body Text", "List Bullet"):
        document.styles[name].font.size = Pt(10)
    return document


def _pieces(element: _Element, looks: Sequence[str] = ()) -> list[_Piece]:
    """The element's own text, with white space as a browser has it."""

    def within(element: _Element, looks: frozenset[str]) -> Iterator[_Piece]:
        looks |= {element.tag, *element.classes}
        if element.tag in ("br", "small"):
            yield _Piece("\n", looks)
        for child in element.children:
            if isinstance(child, str):
                yield _Piece(re.sub(r"[ \t\r\n]+", " ", child), looks)
            elif child.tag in _INLINE:
                yield from within(child, looks)

    pieces: list[_Piece] = []
    for text, own in within(element, frozenset(looks)):
        text = text.lstrip(" ") if not pieces or pieces[-1].text[-1] in " \n" else text
        pieces += [_Piece(text, own)] if text else []
    while pieces and not pieces[-1].text.strip():
        pieces.pop()
    return pieces[:-1] + [last._replace(text=last.text.rstrip()) for last in pieces[-1:]]


def _plain(pieces: Sequence[_Piece]) -> str:
    return "".join(piece.text for piece in pieces)


def _fill(paragraph: Any, pieces: Sequence[_Piece]) -> None:
    for text, looks in pieces:
        run = paragraph.add_run(text)
        if looks & {"b", "th", "total"} and "small" not in looks:
            run.bold = True
        if looks & {"small", "code"}:
            run.font.size = Pt(8)
        if colour := next((COLOURS[name] for name in COLOURS if name in looks), None):
            run.font.color.rgb = RGBColor.from_string(colour)


def _add_table(document: Any, element: _Element) -> None:
    brief = "inputs" in element.classes  # The manual explains the parameters.
    rows = [
        [
            [x for x in _pieces(cell, row.classes) if not (brief and "small" in x.looks)]
            for cell in row.find("th", "td")
            if "help" not in cell.classes
        ]
        for row in element.find("tr")
    ]
    left = max((int(x[-1]) for x in element.classes if x.startswith("left-")), default=1)
    table = document.add_table(0, len(rows[0]), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, _widths_cm(rows), strict=True):
        column.width = Cm(width)
    for number, row in enumerate(rows, start=1):
        for position, (cell, pieces) in enumerate(zip(table.add_row().cells, row, strict=True)):
            [paragraph] = cell.paragraphs
            if position < left or "claim" in (pieces[0].looks if pieces else ()):
                paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
            if position == 0 and number < min(len(rows), 25):  # A table stays on one page.
                paragraph.paragraph_format.keep_with_next = True
            _fill(paragraph, pieces)
    document.add_paragraph().paragraph_format.space_after = Pt(0)


def _widths_cm(rows: list[list[list[_Piece]]]) -> list[float]:
    """Room for each column's longest word, and what is left for those with the longest lines."""
    least, wanted = [], []
    for column in zip(*rows, strict=True):
        lines = [line for cell in column for line in _plain(cell).split("\n")]
        longest_word = max(len(word) for line in lines for word in line.split(" "))
        least.append(0.42 + 0.155 * min(longest_word, 28))
        wanted.append(max(0.45 + 0.16 * min(max(map(len, lines)), 90), least[-1], 1.8))
    if sum(least) >= TEXT_CM[0]:  # Better to break a name than a number.
        least[0] = max(least[0] - sum(least) + TEXT_CM[0], min(least[0], 2.4))
        return [width * TEXT_CM[0] / sum(least) for width in least]
    stretch = min((TEXT_CM[0] - sum(least)) / max(sum(wanted) - sum(least), 0.01), 1)
    return [low + stretch * (high - low) for low, high in zip(least, wanted, strict=True)]


def _add_figure(document: Any, figure: Figure) -> None:
    picture = io.BytesIO()
    with styled(), warnings.catch_warnings():
        # A name in another script is whole in the tables, if not in the figures.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        width, height = figure.get_size_inches()
        figure.savefig(picture, format="png", dpi=min(160, 4000 / max(width, height)))
    document.add_picture(picture, width=Cm(min(TEXT_CM[0], TEXT_CM[1] * width / height)))
