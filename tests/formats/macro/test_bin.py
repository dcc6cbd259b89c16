import struct

import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore import api
from macropore.errors import InputError
from macropore.formats.macro.bin import read_bin, write_bin

NOON = pd.DatetimeIndex(["1987-01-01 12:00", "1987-01-02 12:00"])
FRAME = pd.DataFrame({"Rainfall": [2.5, 0.1], "Température": [-1.0, 3.0]}, NOON, dtype="float32")


def test_the_bytes(tmp_path):
    write_bin(FRAME, tmp_path / "a.bin")
    assert (tmp_path / "a.bin").read_bytes() == (
        struct.pack("<iii", 2, 12, 0)
        + struct.pack("<iffiff", 1044537840, 2.5, -1, 1044539280, 0.1, 3)
        + b"Rainfall".ljust(52)
        + struct.pack("<ff", 0.1, 2.5)
        + b"Temp\xe9rature".ljust(52)
        + struct.pack("<ff", -1, 3)
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-70], "cut off"),
        (lambda data: struct.pack("<ii", 2**31 - 1, 400_000) + data[8:], "cut off"),
        (lambda data: data + bytes(2000), "damaged"),
        (lambda data: data[:12] + bytes(4) + data[16:], "record 1: the time is not a date"),
        (lambda data: b"Date\tRain\n", "not a MACRO .bin"),
        (lambda data: b"", "not a MACRO .bin"),
    ],
)
def test_damage(tmp_path, damage, cause):
    write_bin(FRAME, path := tmp_path / "a.bin")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        read_bin(path)


@pytest.mark.parametrize("table", ["a.txt", "a.csv", "a.xlsx"])
def test_to_a_table_and_back(tmp_path, table):
    write_bin(FRAME, tmp_path / "a.bin")
    api.convert(tmp_path / "a.bin", tmp_path / table)
    api.convert(tmp_path / table, tmp_path / "b.bin")
    assert (tmp_path / "b.bin").read_bytes() == (tmp_path / "a.bin").read_bytes()


def test_text_has_macros_dates(tmp_path):
    write_bin(FRAME, tmp_path / "a.bin")
    api.convert(tmp_path / "a.bin", tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text("utf-8").splitlines()[2] == "198701021200\t0.1\t3.0"


def test_a_table_without_a_header_needs_labels(tmp_path):
    (tmp_path / "a.txt").write_text("19990104\t2,5\t1\n19990105\t0\t-999\n")
    with pytest.raises(InputError, match="--columns"):
        api.convert(tmp_path / "a.txt", tmp_path / "a.bin")
    api.convert(tmp_path / "a.txt", tmp_path / "a.bin", columns=["A", "B"])
    assert read_bin(tmp_path / "a.bin").to_dict("list") == {"A": [2.5, 0], "B": [1, -999]}


def test_blanks_and_repeats_are_refused_together(tmp_path):
    (tmp_path / "a.csv").write_text("date,A,B\n1999-01-04,,1\n1999-01-04,2,1\n")
    with pytest.raises(InputError, match=r"1999-01-04: A is blank.*\n.*more than once"):
        api.convert(tmp_path / "a.csv", tmp_path / "a.bin")


@needs_reference
@pytest.mark.parametrize("name", ["METFILE", "RAINFALL"])
def test_macros_own_export_gives_its_bin(tmp_path, name):
    api.convert(REFERENCE / "file-samples" / f"{name}.TXT", tmp_path / "a.bin")
    original = read_bin(REFERENCE / "default" / f"{name}.BIN")
    pd.testing.assert_frame_equal(read_bin(tmp_path / "a.bin"), original, rtol=1e-5)
