import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from macropore.errors import InputError, InputWarning
from macropore.formats.files import atomic_path, checksum, find_file
from macropore.formats.tables.table import read_table, write_table
from macropore.formats.tables.values import date_order, doubtful_marks, parse_date, parse_number
from macropore.formats.tables.workbooks import sheet
from macropore.formats.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(f"Châteaudun °C{newline}1 µg{newline}".encode(encoding))
    assert read_text(tmp_path / "a") == "Châteaudun °C\n1 µg\n"


def test_a_cyrillic_code_page(tmp_path):
    text = "Метеостанция Пушкин, суточные осадки и температура воздуха\n1\n"
    (tmp_path / "a").write_bytes(text.encode("cp1251"))
    with pytest.warns(InputWarning, match="guessed"):
        assert read_text(tmp_path / "a") == text


def test_what_is_not_text_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"\1\0\0\0\2\0\0\0\3")
    for name, cause in (("a", "not a text file"), ("b", "no such file"), (".", "a folder")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_size_limits(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"1,2\n" * 300_000)
    with pytest.raises(InputError, match="the limit is 1 MB"):
        read_text(tmp_path / "a", most_mb=1)
    with pytest.raises(InputError, match="the limit is 200,000 rows"):
        read_table(tmp_path / "a")
    monkeypatch.setattr(sheet, "MOST_UNPACKED_MB", 1)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 3_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read_table(tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    ("text", "number"),
    [("1.5", 1.5), ("1,5", 1.5), (" −2,5E-1 ", -0.25), ("1.0D+02", 100), (".5", 0.5),
     ("0,125", 0.125), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\xa0234,5", 1234.5),
     ("1,000,000", 1e6)],
)  # fmt: skip
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,2,3", "12%", "1,234", "٣"])
def test_not_numbers(text):
    with pytest.raises(ValueError):
        parse_number(text)


def test_other_numbers_settle_the_decimal_mark():
    assert parse_number("1,234", doubtful_marks(["1,234", "0,5"])) == 1.234
    assert parse_number("1.234", doubtful_marks(["1.234", "19270101,"])) == 1.234
    with pytest.raises(ValueError, match=r"write 1000 or 1\.0000"):
        parse_number("1.000", doubtful_marks(["1.000", "0,5"]))


@pytest.mark.parametrize(
    "text",
    ["199903171245", "1999:03:17 12:45", "19990317 12:45", "19990317-1245", "1999/03/17 12:45",
     "1999-03-17T12:45:00", "17.3.1999 12.45", "17/03/1999 12:45", "3/17/1999 12:45:00 PM",
     "17-Mar-1999 12:45", "March 17, 1999 12:45", "36236.53125"],
)  # fmt: skip
def test_dates(text):
    assert parse_date(text) == datetime(1999, 3, 17, 12, 45)


def test_midnight():
    assert parse_date("1/1/2000 12:00 AM") == parse_date("1999-12-31 24:00") == datetime(2000, 1, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("01/02/2024", "day first or month first"), ("17.03.99", "four digits"),
     ("1999-02-29", "no such date"), ("1999-02-01 25:00", "no such date"), ("soon", "not a date")],
)  # fmt: skip
def test_not_dates(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_date(text)


def test_other_dates_settle_the_order():
    assert date_order(["01/02/2024", "13/02/2024"]) == "day_first"
    assert date_order(["01/02/2024", "01/13/2024"]) == "month_first"
    assert date_order(["13/02/2024", "01/13/2024"]) is None


@pytest.mark.parametrize(
    "text",
    [
        "name,dose\nA,1.5\nB,2\n",
        "name;dose;\r\nA;1,5;\r\n;;\r\nB;2;\r\n",
        "Doses, spring 2020\n\nname\tdose\n A \t 1,5\n# a comment\nB\t2",
        "name   dose\nA   1,5\nB   2\n",
        'sep=,\n"name","dose"\n"A","1,5"\n"B","2"\n',
        ",name,dose\n,A,1.5\n,B,2\n",
    ],
)
def test_tables(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode())
    table = read_table(tmp_path / "a.csv", known={"name", "dose"}.__contains__)
    assert table.header == ["name", "dose"]
    assert [(row.cells[0], table.number(row.cells[1])) for row in table.rows] == [
        ("A", 1.5),
        ("B", 2),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n\n1,2,5\n3,4\n", "line 4: there are 3 values"),
        ("a b c\n1 2 3\n1 3\n4 5 6\n", "line 3: there are 2 values"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3: a quotation mark is not closed"),
        ("\n \n", "is empty"),
    ],
)
def test_broken_tables(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "a.csv")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "first"])
    page = book.create_sheet("Data")
    for row in (["Title"], [], ["date", "clay", "sum"], [datetime(2001, 2, 3), 0.25, "=1+1"]):
        page.append(row)
    page["B4"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx", known={"date", "clay"}.__contains__)
    # Neither a percentage nor a formula without a result may pass for something else.
    assert table.rows[0].cells == ["2001-02-03 00:00:00", "25%", "=1+1"]
    assert str(table.where(table.rows[0])).endswith("a.xlsx, sheet Data, row 4")


def test_users_text_stays_text(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "µ"], "value": [-1.5, None]})
    write_table(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().decode() == "\ufeff'=name,value\n'=1+1,-1.5\nµ,\n"
    write_table(frame, tmp_path / "a.xlsx")
    cells = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows(max_row=2))
    assert [(cell.value, cell.data_type) for row in cells for cell in row] == [
        ("=name", "s"), ("value", "s"), ("=1+1", "s"), (-1.5, "n"),
    ]  # fmt: skip


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("abc")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [each.name for each in tmp_path.iterdir()] == ["a"]
    assert checksum(tmp_path / "a").startswith("ba7816bf8f01cfea")


def test_finding_files(tmp_path):
    for name in ("home/obin/rain.bin", "home/rain.bin", "data/RAIN.BIN"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    home, data = tmp_path / "home", tmp_path / "data"
    assert find_file(r"OBIN\Rain.bin", [home]).samefile(home / "obin/rain.bin")
    assert find_file(r"C:\swash\Rain.bin", [home]).samefile(home / "rain.bin")
    assert find_file(r"obin\rain.bin", [data, home]).samefile(data / "RAIN.BIN")
    assert find_file("snow.bin", [data, home]) is None
