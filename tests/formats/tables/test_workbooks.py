import random
import warnings
import zipfile

import openpyxl
import pytest

from macropore.errors import InputError, InputWarning
from macropore.formats.tables.table import parse_table, read_table
from macropore.notes import collecting

KNOWN = {"name", "dose", "share"}.__contains__
ROWS = [["name", "dose"], ["A", 1.5], ["B", 2]]


def workbook(*titles):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title in titles:
        page = book.create_sheet(title)
        for row in [["Read me"]] if title == "help" else [*ROWS, [title, 0]]:
            page.append(row)
    return book


def cells(book, tmp_path, **more):
    book.save(tmp_path / "a.xlsx")
    return [row.cells for row in read_table(tmp_path / "a.xlsx", KNOWN, **more).rows]


def test_several_sheets_that_fit(tmp_path):
    book = workbook("help", "old", "current")
    with pytest.raises(InputError, match=r"'old', 'current' could each be.*--sheet"):
        cells(book, tmp_path)
    assert cells(book, tmp_path, sheet="OLD")[-1][0] == "old"
    book.active = 2
    with pytest.warns(InputWarning, match="'current' is used"):
        assert cells(book, tmp_path)[-1][0] == "current"


def test_hidden_merged_and_stray_cells(tmp_path):
    page = (book := workbook("C")).active
    page.row_dimensions[4].hidden = True
    page.merge_cells("A2:A3")
    page["XFD1048576"] = "x"
    with collecting(keep=True) as notes:
        assert cells(book, tmp_path) == [["A", "1.5"], ["A", "2"], ["C", "0"]]
    for note, word in zip(notes, ("far below", "merged", "hidden rows"), strict=True):
        assert word in note


def test_an_error_is_not_a_blank(tmp_path):
    (book := workbook("C")).active["B2"] = "#N/A"
    assert cells(book, tmp_path)[0] == ["A", "#N/A"]


def test_empty_formatted_rows(tmp_path):
    expected = cells(workbook("C"), tmp_path)
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(5, 20_000))
    last = '<row r="20000"><c r="A20000"><v>7</v></c><c r="B20000"><v>8</v></c></row></sheetData>'
    with zipfile.ZipFile(tmp_path / "a.xlsx") as a, zipfile.ZipFile(tmp_path / "b", "w") as b:
        for name in a.namelist():
            b.writestr(name, a.read(name).replace(b"</sheetData>", (empty + last).encode()))
    found = read_table(tmp_path / "b", KNOWN).rows
    assert [row.cells for row in found] == [*expected, ["7", "8"]]
    assert found[-1].number == 20_000


def test_opendocument(tmp_path):
    def row(*inside, more=""):
        return f"<table:table-row {more}>{''.join(inside)}</table:table-row>"

    def cell(kind, text, value=""):
        opening = f'<table:table-cell office:value-type="{kind}" office:value="{value}">'
        return f"{opening}<text:p>{text}</text:p></table:table-cell>"

    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = [
        row(*(cell("string", name) for name in ("name", "dose", "share")), blank),
        row(cell("string", "A<text:s/>1"), cell("float", "1,5", 1.5), cell("percentage", "", 0.2)),
        row(cell("string", "B"), more='table:visibility="collapse"'),
        row(blank, more='table:number-rows-repeated="1048000"'),
    ]
    space = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'
    spaces = " ".join(map(space.format, ("office", "table", "text")))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        table = f'<table:table table:name="S">{"".join(rows)}</table:table>'
        archive.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")
    with pytest.warns(InputWarning, match="hidden rows are read like the others: 3"):
        found = read_table(tmp_path / "a.ods", KNOWN).rows
    assert [each.cells for each in found] == [["A 1", "1.5", "20%"], ["B", "", ""]]


def test_an_old_excel_workbook(request):
    """Written by xlwt, with a date, a percentage and a hidden row."""
    with pytest.warns(InputWarning, match="hidden rows"):
        found = read_table(request.path.with_name("invented.xls"), KNOWN).rows
    assert [row.cells for row in found] == [
        ["A", "1.5", "20%", "2024-04-15 00:00:00"],
        ["B", "2", "", ""],
    ]


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_a_long_table_reads_as_it_would_row_by_row(mark, monkeypatch):
    draw = random.Random(mark)
    odd = ["", "# remark", "x", '"a b"', "1.5", '"1,5"', "é", " ", "NA", '""', "'=1", "7 "]
    for _ in range(12):
        rows = [["name", "dose", "share"]] + [[f"n{n}", "1", "2"] for n in range(60)]
        for _ in range(3):
            row = draw.choice(rows[1:])
            row[draw.randrange(3) : draw.randrange(4)] = draw.choices(odd, k=draw.randint(0, 2))
        outcomes = []
        for head in (10, 1000):
            for module in ("table", "splitting"):
                monkeypatch.setattr(f"macropore.formats.tables.{module}.HEAD_LINES", head)
            try:
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    table = parse_table("\n".join(map(mark.join, rows)), "a", KNOWN)
                outcomes.append((table.header, list(table.rows), table.doubtful))
            except InputError as error:
                outcomes.append(str(error))
        assert outcomes[0] == outcomes[1]
