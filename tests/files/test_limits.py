"""Input that is past a limit is refused before it is worked on."""

import gzip
import io
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import symdemog as sd
from symdemog import limits
from symdemog.files import disk
from tests.files.samples import DATA, ods, xlsx

ROWS = [[0, 5], [0.5, 0.2]]
SHEET = "xl/worksheets/sheet1.xml"


def altered(book, member, old, new):
    original, file = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in original.namelist():
            content = original.read(name)
            copy.writestr(name, content.replace(old, new) if name == member else content)
    return file.getvalue()


def nested(opener, closer):
    return opener * 10_000 + "1" + closer * 10_000


REPEATED = b'<table:table-row table:number-rows-repeated="999999999"'
PAST = {
    "tower.csv": "9^9^9^9",
    "exponent.csv": "1e999999999",
    "exponent.toml": "matrix = [[1e999999999]]",
    "digits.csv": "1" * (limits.DIGITS + 1),
    "digits.toml": f"matrix = [[{'1' * (limits.DIGITS + 1)}]]",
    "long.csv": f"0,{'a+' * limits.EXPRESSION_LENGTH}a\n1,0",
    "longer.csv": f"0,{'a+' * 100_000}a\n1,0",
    "nested.csv": f"0,{nested('(', ')')}\n1,0",
    "nested.py": nested("[", "]"),
    "nested.R": f"matrix({nested('c(', ')')})",
    "nested.toml": f"matrix = {nested('[', ']')}",
    "nested.tex": rf"\begin{{pmatrix}}{nested('{', '}')}\end{{pmatrix}}",
    "stages.csv": "0,1\n" * 2 * limits.STAGES,
    "stages.m": "1;" * 2 * limits.STAGES,
    "stages.R": f"rbind({'1:9999,' * limits.STAGES}1)",
    "repeats.R": "matrix(rep(0, 999999999), 3)",
    "rows.csv": "1\n" * (limits.TABLE_ROWS + 1),
    "cells.csv": ("," * 4000 + "1\n") * 2600,
    "far.xlsx": altered(xlsx(A=ROWS), SHEET, b'r="B2"', b'r="XFD1048576"'),
    "repeats.ods": altered(ods(A=ROWS), "content.xml", b"<table:table-row", REPEATED),
}


@pytest.mark.parametrize("name", PAST)
def test_a_file_past_a_limit_is_refused(name, read):
    with pytest.raises(sd.LimitError, match=name):
        read(PAST[name], name)


def test_a_file_too_large_is_refused():
    with open("m.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    for load in (sd.load, sd.load_database):
        with pytest.raises(sd.LimitError, match="Too many bytes"):
            load("m.csv")


def test_a_workbook_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    assert read(xlsx(A=ROWS)) == sd.Model(ROWS)
    with pytest.raises(sd.LimitError, match="once unpacked"):
        read(altered(xlsx(A=ROWS), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 100_000))


@pytest.mark.parametrize(
    "data",
    [(DATA / "endless.RData").read_bytes(), b"X\n" + struct.pack(">5i", 2, 0, 0, 19, 2**30)],
    ids=["1:2e9", "a long list"],
)
def test_too_many_r_objects_are_refused(data):
    Path("x").write_bytes(data)
    with pytest.raises(sd.LimitError, match="R objects"):
        sd.load_database("x")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_a_database_of_ten_gigabytes_is_refused_within_two(monkeypatch):
    Path("x").write_bytes(gzip.compress(bytes(10**7)) * 1000)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    command = ["sh", "-c", 'ulimit -v 2000000; exec "$0" -m symdemog database x', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "once unpacked" in done.stderr


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    disk.write("r.csv", "old")
    with pytest.raises(KeyboardInterrupt), disk.replacing("r.csv") as file:
        file.write("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
