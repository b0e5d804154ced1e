"""A table with a header and a record in each row, as life tables and parameter sets are."""

import re

from symdemog.files.tables.cells import DASHES, is_number, is_words
from symdemog.files.tables.grid import TOO_LONG, Grid, Row, is_summary


def records(grid: Grid, header: Row, below: list[Row]) -> tuple[Row, list[Row]]:
    """The header as it lies over the rows, and the rows without units, totals and notes."""
    rows = [row for row in below if any(row.cells)]
    start, stop = 0, len(rows)
    while start < min(stop, 2) and _is_units(rows[start]):
        start += 1
    while stop > start and _is_note(rows[stop - 1], header, rows[start]):
        stop -= 1
    grid.skip([*rows[:start], *rows[stop:]])
    rows = rows[start:stop]
    if not rows:
        raise grid.error("there are no rows of numbers below the header.", header)
    width = len(header.cells)
    if header.at(0) and all(len(row.cells) == width + 1 for row in rows) and _are_row_names(rows):
        header = Row(header.number, ["", *header.cells])  # from R's write.table
    last = header.filled[-1]
    for row in rows:
        if len(row.cells) > last + 1 and any(map(is_number, row.cells[last + 1 :])):
            raise grid.error(TOO_LONG, row)
    return header, rows


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell and cell not in DASHES]
    return not any(map(is_number, cells)) and (not cells or any(map(is_words, cells)))


def _is_note(row: Row, header: Row, first: Row) -> bool:
    """A last row that is a total or prose, and not a record with a mistake in it."""
    cells = [cell for cell in row.cells if cell]
    if any(is_summary(cell) for cell in cells[:2]) or re.match(r"Σ|R_?[0₀o] ?(?:[=:]|$)", cells[0]):
        return True
    if not is_words(cells[0]) or not (cells[0][0].isalpha() or cells[0][0] in "*†("):
        return False
    numbers = sum(map(is_number, cells))
    prose = " " in cells[0] or ":" in cells[0] or len(header.filled) > 1
    return prose and (not numbers or (":" in cells[0] and len(cells) < len(first.filled)))


def _are_row_names(rows: list[Row]) -> bool:
    """Distinct words or counting numbers, unlike the whole parts of decimals cut at a comma."""
    labels = [row.cells[0] for row in rows]
    if not any(row.cells[-1] for row in rows) or len(set(labels)) < len(labels):
        return False
    if all(label.isdecimal() for label in labels):
        return labels == [str(k + 1) for k in range(len(rows))] or any(
            "." in cell for row in rows for cell in row.cells
        )
    return not any(map(is_number, labels))
