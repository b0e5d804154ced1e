"""One input, opened: a workbook, saved matrices, or text."""

import os
from dataclasses import dataclass
from pathlib import Path

from symdemog.errors import InputError, quoted
from symdemog.files import decoding, disk, saved_matrices
from symdemog.files.tables import delimited
from symdemog.files.tables.grid import Grid
from symdemog.files.tables.matrices import Matrix
from symdemog.files.tables.workbook import Workbook, is_workbook
from symdemog.notation.reading import located


@dataclass
class Source:
    """``name`` is for messages. ``file`` is the file's name, or None for text typed in place."""

    name: str
    file: str | None
    text: str = ""
    book: Workbook | None = None
    notes: tuple[str, ...] = ()
    saved: dict[str, Matrix] | None = None  # by R or MATLAB

    def grid(
        self, sheet: object = None, decimal: str | None = None, option: str = "sheet, or --sheet"
    ) -> Grid:
        """The table in it. ``option`` is how a user chooses among sheets."""
        check_decimal(decimal)
        notes = list(self.notes)
        with located(self.name):
            if self.saved:
                raise InputError("this holds saved matrices, and no table. Save the table as CSV.")
            if self.book is None:
                self.refuse_sheet(sheet)
                return Grid(self.name, delimited.split(self.text, decimal), decimal, notes)
            chosen = self.book.choose(sheet, option)
            if sheet is None and len(self.book.names) > 1:
                notes.append(f"Read the sheet {quoted(chosen)}, the only one that shows a table.")
            name = f"{self.name}, sheet {quoted(chosen)}"
            return Grid(name, self.book.rows(chosen), decimal, notes)

    def refuse_sheet(self, sheet: object) -> None:
        if sheet is not None:
            raise InputError(f"this is not a workbook, so it has no sheet {quoted(sheet)}.")


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark is "." or ",", not {quoted(decimal)}.')


def file_name(path: disk.PathLike) -> str:
    """How messages name a file."""
    return quoted(Path(os.fsdecode(path)).name, 200)[1:-1]


def opened(path: disk.PathLike, encoding: str | None = None) -> Source:
    data, name = disk.read_bytes(path), file_name(path)
    file = os.path.basename(os.fsdecode(path))
    with located(name):
        if is_workbook(data):
            return Source(name, file, book=Workbook(data))
        if saved_matrices.is_saved(data):
            return Source(name, file, saved=saved_matrices.read(data, name))
        notes: list[str] = []
        text = decoding.decode(data, encoding, notes)
        if not text.strip():
            raise InputError("the file is empty.")
        return Source(name, file, text, notes=tuple(notes))
