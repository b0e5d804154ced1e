"""Write CSV that a spreadsheet reads as it was meant."""

import csv
from collections.abc import Iterable, Sequence
from typing import IO

from symdemog.hints import FloatArray


def cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula is marked as text, by a leading quote."""
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return "" if value is None else value


def write_rows(file: IO[str], rows: Iterable[Sequence[object]]) -> None:
    csv.writer(file, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)


def write_numbers(file: IO[str], table: FloatArray) -> None:
    """A two-dimensional array of numbers, each in the shortest form that reads back exactly."""
    file.writelines(",".join(map(repr, row)) + "\n" for row in table.tolist())
