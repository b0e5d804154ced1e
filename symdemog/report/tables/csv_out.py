"""Write CSV that a spreadsheet reads as it was meant."""

import re
from collections.abc import Iterable, Sequence
from typing import IO

from symdemog.hints import FloatArray

# Some locales split at semicolons or tabs, which the csv module cannot be told to quote.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def _cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula is marked as text, by a leading quote."""
    text = "" if value is None else str(value)
    if isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def write_rows(file: IO[str], rows: Iterable[Sequence[object]]) -> None:
    for row in rows:
        file.write((",".join(map(_cell, row)) or '""') + "\n")


def write_numbers(file: IO[str], table: FloatArray) -> None:
    """A two-dimensional array of numbers, each in the shortest form that reads back exactly."""
    file.writelines(",".join(map(repr, row)) + "\n" for row in table.tolist())
