"""A table as it lies in its file: rows of cells, each of which knows where it is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from symdemog.errors import InputError, LimitError, plural, quoted
from symdemog.files.tables.cells import FOOTNOTE_REASON, CellValue, Values, has_footnote

_SUMMARIES = {"total", "totals", "sum", "sums", "mean", "average", "summe", "合計", "計"}


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [k for k, cell in enumerate(self.cells) if cell]


@dataclass
class Grid:
    """``name`` is the file and sheet; ``notes`` collects what was assumed in reading it."""

    name: str
    rows: list[Row]
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    pasted: bool = False  # from a program or a formula, where nothing is a footnote
    first_column: int = 0  # of the sheet, if this is a range of it

    def place(self, row: Row | None = None, column: int | None = None, title: str = "") -> str:
        parts = [self.name, f"row {row.number}" if row else ""]
        if column is not None:
            parts.append(f"column {quoted(title) if title else self.first_column + column + 1}")
        return ", ".join(filter(None, parts))

    def error(
        self, cause: str, row: Row | None = None, column: int | None = None, title: str = ""
    ) -> InputError:
        return InputError(f"{self.place(row, column, title)}: {cause}")

    def value(self, values: Values, row: Row, column: int, title: str = "") -> CellValue:
        if column >= len(row.cells):
            raise self.error("the row ends before this column.", row, column, title)
        if not self.pasted and has_footnote(row.cells[column]):
            raise self.error(f"{quoted(row.cells[column])} {FOOTNOTE_REASON}", row, column, title)
        try:
            return values.read(row.cells[column])
        except (InputError, LimitError) as error:
            raise type(error)(f"{self.place(row, column, title)}: {error}") from None

    def skip(self, rows: Iterable[Row]) -> None:
        """Note rows that hold something and are no part of the table."""
        numbers = sorted(row.number for row in rows if any(row.cells))
        if numbers:
            shown = ", ".join(map(str, numbers[:8]))
            if len(numbers) > 8:
                shown += ", …"
            self.notes.append(
                f"Left out as a title, note or total: {plural('row', len(numbers))} {shown}."
            )


def is_summary(cell: str) -> bool:
    """Whether a label marks its row or column as a total."""
    return bool(_SUMMARIES.intersection(cell.casefold().strip(":").split()[-2:]))


def is_total(cell: str) -> bool:
    """Whether it can mean nothing else, as "average" can be the name of a size class."""
    return is_summary(cell) and not {"mean", "average"}.intersection(cell.casefold().split())


TOO_LONG = (
    "the row has more cells than the header has names. If commas both separate cells and mark "
    "decimals, save the table with semicolons."
)
