"""An xlsx or ods workbook to rows of cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from symdemog.errors import InputError, SymdemogError, listed, unknown
from symdemog.files.tables.cells import DATE_REASON, Stored, clean, is_words, unusable
from symdemog.files.tables.grid import Row


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    def __init__(self, data: bytes) -> None:
        import zipfile

        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from symdemog.files.tables.workbook_survey import survey

        if not data.startswith(b"PK"):
            raise InputError(
                "this is an old xls workbook, or one with a password. Save it as plain xlsx."
            )
        with _damage_reported():
            self._faults = survey(zipfile.ZipFile(io.BytesIO(data)))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self._visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def named(self, sheet: object) -> str | None:
        """The sheet of this name, whatever its case; an int counts from 0."""
        if type(sheet) is int and 0 <= sheet < len(self.names):
            return self.names[sheet]
        same = (n for n in self.names if clean(n).casefold() == clean(str(sheet)).casefold())
        return next(same, None)

    def choose(self, sheet: object, option: str) -> str:
        """The sheet asked for, or else the only one that holds a table. Text counts from 1."""
        if sheet is not None:
            numbered = {str(k): name for k, name in enumerate(self.names, 1)}
            if not numbered.keys() & self.names and isinstance(sheet, str):
                sheet = numbered.get(sheet, sheet)
            if (name := self.named(sheet)) is None:
                raise unknown("sheet", sheet, self.names)
            return name
        if len(self._visible) == 1:
            return self._visible[0]
        sizes = {name: _size(self.rows(name)) for name in self._visible}
        tables = [n for n in sizes if sizes[n] > 1] or [n for n in sizes if sizes[n]]
        if len(tables) > 1:
            raise InputError(
                f"the sheets {listed(tables)} each hold a table. Choose one ({option})."
            )
        if not tables:
            raise InputError("no sheet holds a table.")
        return tables[0]

    def rows(self, name: str) -> list[Row]:
        with _damage_reported():
            values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        table = [[_cell(value) for value in row] for row in values]
        for (i, j), fault in self._faults.get(name, {}).items():
            table += [[] for _ in range(len(table), i + 1)]
            table[i] += [""] * (j + 1 - len(table[i]))
            table[i][j] = fault
        return [Row(k, cells) for k, cells in enumerate(table, 1)]


def _size(rows: list[Row]) -> int:
    """How many rows, up to 2, hold values; a cover sheet's date or year does not make a table."""
    counts = [sum(bool(c) and not is_words(c) for c in row.cells[:50]) for row in rows[:200]]
    if sum(counts) > 3 or sum(count > 1 for count in counts) > 1:
        return 2
    return min(sum(counts), 1)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return unusable(str(value), DATE_REASON)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (SymdemogError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"this is not an xlsx or ods workbook, or it is damaged ({str(error)[:100]})."
        ) from None
