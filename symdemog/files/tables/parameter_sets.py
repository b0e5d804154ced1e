"""A table with a column for each parameter and a row for each set of values."""

import math
import re

import numpy as np

from symdemog.errors import quoted
from symdemog.files import disk
from symdemog.files.sources import opened
from symdemog.files.tables.cells import Values, is_number, is_words, narrow
from symdemog.files.tables.columns import records
from symdemog.files.tables.grid import Grid, Row
from symdemog.hints import FloatArray
from symdemog.notation.tokens import NAME
from symdemog.numeric.point import Point
from symdemog.terms.core import Term
from symdemog.terms.walk import symbols


def read_sets(
    path: disk.PathLike,
    *,
    sheet: object = None,
    encoding: str | None = None,
    decimal: str | None = None,
    notes: list[str] | None = None,
) -> dict[str, FloatArray]:
    """Each parameter's values as floats. What was left out is added to ``notes``."""
    grid = opened(path, encoding).grid(sheet, decimal, option="--sets-sheet")
    at = _header(grid)
    grid.skip(grid.rows[:at])
    header, rows = records(grid, grid.rows[at], grid.rows[at + 1 :])
    columns: dict[str, int] = {}
    for k in range(header.filled[-1] + 1):
        name = narrow(header.at(k))
        if not name or re.fullmatch(r"Unnamed: 0|\.\.\.1", name):
            if k > header.filled[0] and any(is_number(row.at(k)) for row in rows):
                raise grid.error("this column has numbers, but no name.", header, k)
        elif all(_is_label(row.at(k)) for row in rows) and any(row.at(k) for row in rows):
            grid.notes.append(f"Left out the column {quoted(name)}, which holds text.")
        elif columns.setdefault(name, k) != k:
            raise grid.error(f"two columns are called {quoted(name)}.", header)
    if not columns:
        raise grid.error("no column holds numbers.")
    values = Values((row.at(k) for k in columns.values() for row in rows), decimal)
    sets = {name: _floats(grid, values, rows, k, name) for name, k in columns.items()}
    if notes is not None:
        notes += [f"{grid.name}: {note}" for note in grid.notes]
    return sets


def _is_label(cell: str) -> bool:
    return not is_number(cell) and (
        not cell or cell[0].isalpha() or is_words(cell) and not cell[0].isdigit()
    )


def _header(grid: Grid) -> int:
    """The last row of names above the first row of numbers that is as wide."""
    filled = [k for k, row in enumerate(grid.rows[:200]) if any(row.cells)][:40]
    best, most = None, 0
    for k in filled:
        cells = [cell for cell in grid.rows[k].cells if cell]
        names = sum(bool(re.fullmatch(NAME, narrow(cell))) for cell in cells)
        if any(map(is_number, cells)):
            if best is not None and len(cells) >= most:
                break
            if best is None and not is_words(cells[0]):
                break
        elif names > most or (names == most > 0 and names == len(cells) and not _is_units(cells)):
            best, most = k, names
    if best is None:
        raise grid.error("the table needs a first row with the names of the parameters.")
    return best


def _is_units(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells)


def _floats(grid: Grid, values: Values, rows: list[Row], column: int, name: str) -> FloatArray:
    numbers = np.empty(len(rows))
    for i, row in enumerate(rows):
        number = values.quick_float(row.at(column))
        if number is None:
            value = grid.value(values, row, column, name)
            if isinstance(value, Term) and symbols([value]):
                raise grid.error(f"{quoted(row.at(column))} is not a number.", row, column, name)
            number = Point({}).floats([value])[0] if isinstance(value, Term) else float(value)
        if not math.isfinite(number):
            raise grid.error(f"{quoted(row.at(column))} is not a finite number.", row, column, name)
        numbers[i] = number
    return numbers
