"""The entries of a matrix that was found in a grid or pasted."""

from dataclasses import dataclass

from symdemog.errors import listed, plural
from symdemog.files.tables import stage_labels
from symdemog.files.tables.cells import DASHES, CellValue, Values, is_words
from symdemog.files.tables.grid import Grid
from symdemog.files.tables.matrix_names import Layout


@dataclass
class Matrix:
    """``rows`` hold numbers and terms; ``stages`` is None where the source names none."""

    name: str
    rows: list[list[CellValue]]
    stages: list[str] | None
    notes: list[str]
    corner: str = ""


def read(grid: Grid, layout: Layout) -> Matrix:
    titles = layout.titles or [""] * len(layout.columns)
    values = Values((row.at(k) for row in layout.rows for k in layout.columns), grid.decimal)
    known: dict[tuple[type, str], CellValue] = {}
    rows, blanks = [], []
    for row in layout.rows:
        entries: list[CellValue] = []
        for column, title in zip(layout.columns, titles, strict=True):
            cell = row.at(column)
            if column < len(row.cells) and (not cell or cell in DASHES):
                blanks.append((row.number, column + 1))
                entries.append(0)
                continue
            if (type(cell), cell) not in known:
                known[type(cell), cell] = grid.value(values, row, column, title)
            entries.append(known[type(cell), cell])
        rows.append(entries)
    if blanks:
        row_number, column = min(blanks)
        where = "the first in" if len(blanks) > 1 else "in"
        grid.notes.append(
            f"Read {len(blanks):,} empty or dashed {plural('cell', len(blanks))} as zero, "
            f"{where} row {row_number}, column {column}."
        )
    if words := [cell for _, cell in known if is_words(cell) and cell.isalpha()]:
        grid.notes.append(f"Read {listed(words, 4)} as {plural('parameter name', len(words))}.")
    stages = layout.stages and [stage_labels.shown(stage) for stage in layout.stages]
    return Matrix(grid.name, rows, stages, grid.notes, layout.corner)
