"""An xlsx or ods workbook to rows of cells."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from symdemog.errors import InputError, SymdemogError, listed, unknown
from symdemog.files.tables.cells import (
    DATE_REASON,
    Stored,
    Unusable,
    clean,
    is_number,
    is_words,
    unusable,
)
from symdemog.files.tables.grid import Row

_PART = re.compile(r"(?i)^(?:mat\W?_?)?[UTPFRC](?![a-z])|surviv|fe[ck]und|fertil|birth|reprod|clon")
_YEAR = re.compile("(?:19|20)[0-9]{2}")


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

    def tables(self) -> list[str]:
        """The sheets that show values."""
        return [name for name in self._visible if any(map(_values, self.rows(name)[:200]))]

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
        sheets = {name: self.rows(name)[:200] for name in self._visible}
        valued = [name for name, rows in sheets.items() if any(map(_values, rows))]
        tables = [name for name in valued if _is_table(sheets[name])]
        if len(tables) == 1:  # births may be a single number, on a sheet that is otherwise empty
            main = tables[0]
            tables = [n for n in valued if n == main or _is_part(n, sheets[n], sheets[main])]
        tables = tables or valued
        if len(tables) > 1:
            advice = ""
            if any(_PART.search(name) for name in tables):
                advice = " If they are parts of one model, name each (--survival, --fertility)."
            raise InputError(
                f"the sheets {listed(tables)} each hold a table. Choose one ({option}).{advice}"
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


def _values(row: Row) -> list[str]:
    return [cell for cell in row.cells[:200] if cell and not is_words(cell)]


def _is_table(rows: list[Row]) -> bool:
    """A cover sheet's date or year does not make one."""
    counts = [len(_values(row)) for row in rows]
    return sum(counts) > 3 or sum(count > 1 for count in counts) > 1


def _is_part(name: str, rows: list[Row], table: list[Row]) -> bool:
    """Whether a sheet of few values may belong with ``table``: by its name, stages or numbers."""
    words, others = ({c for row in x for c in row.cells if is_words(c)} for x in (rows, table))
    if _PART.search(name) or len(words & others) > 1:
        return True
    rates = [
        cell
        for row in rows
        for cell in _values(row)
        if is_number(cell) and not isinstance(cell, Unusable) and not _YEAR.fullmatch(cell)
        if len(_values(row)) > 1 or not any(map(is_words, row.cells))
    ]
    return bool(rates)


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
