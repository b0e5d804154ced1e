"""A table that lists model files with their factor levels."""

from pathlib import Path

from symdemog.errors import InputError, quoted
from symdemog.files import disk
from symdemog.files.sources import opened

_TITLES = ("file", "files", "filename", "model", "matrix", "path")


def read_design(path: disk.PathLike) -> dict[tuple[str, ...], str]:
    """Each row's levels and its model. A file's name is taken from the table's own folder."""
    grid = opened(path).grid()
    rows = [row for row in grid.rows if any(row.cells)]
    headings = [
        (k, c) for k, row in enumerate(rows) for c in row.filled if row.at(c).casefold() in _TITLES
    ]
    if not headings:
        raise InputError(
            'Give a treatment and a reference; or one table, with a column headed "file" and '
            f"a column for each factor. {grid.name} has no such column."
        )
    start, column = headings[0]
    header, cells = rows[start], {}
    factors = [k for k in header.filled if k != column]
    for count, row in enumerate(rows[start + 1 :], 1):
        for k in (column, *factors):
            if not row.at(k):
                raise grid.error("the cell is empty.", row, k, header.at(k))
        levels = tuple(row.at(k) for k in factors) or (str(count),)
        if levels in cells:
            raise grid.error(f"the levels {quoted(', '.join(levels))} are given twice.", row)
        beside = Path(path).parent / row.at(column)
        cells[levels] = str(beside) if beside.is_file() else row.at(column)
    if len(cells) < 2:
        raise grid.error("a design needs two or more rows.")
    return cells
