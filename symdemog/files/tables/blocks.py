"""The rectangles of a sheet: those that empty rows and columns set apart, or one that is named."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.files.tables.cells import is_number, is_words
from symdemog.files.tables.grid import Grid, Row

_CORNER = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})"


class Block(NamedTuple):
    """Rows as they are numbered, and columns from 0. Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{_letters(self.left)}{self.top}:{_letters(self.right)}{self.bottom}"

    def of(self, grid: Grid) -> Grid:
        """As a sheet of its own, with no notes."""
        rows = {row.number: row for row in grid.rows if self.top <= row.number <= self.bottom}
        columns = range(self.left, self.right + 1)
        cut = [
            Row(k, [rows.get(k, Row(k, [])).at(c) for c in columns])
            for k in range(self.top, self.bottom + 1)
        ]
        return replace(grid, rows=cut, notes=[], first_column=grid.first_column + self.left)


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def _column(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters))) - 1


def within(grid: Grid, text: object) -> Grid:
    match = isinstance(text, str) and re.fullmatch(f"{_CORNER} ?: ?{_CORNER}", text.strip().upper())
    if not match:
        raise InputError(f"A range is two corners, as in A2:C4, not {quoted(text)}.")
    top, bottom = sorted([int(match[2]), int(match[4])])
    left, right = sorted([_column(match[1]), _column(match[3])])
    limits.at_most((bottom - top + 1) * (right - left + 1), limits.TABLE_CELLS, "cells in a range")
    part = Block(top, left, bottom, right).of(grid)
    if not any(any(row.cells) for row in part.rows):
        raise grid.error(f"the range {text} is empty.")
    return replace(part, notes=grid.notes)


def blocks_of(grid: Grid) -> list[Block]:
    """From top to bottom, and from left to right."""
    cells = [(row.number, k) for row in grid.rows for k in row.filled]
    found = [part for block in _parted(cells) for part in _at_repeated_headings(block, grid)]
    return sorted(found)


def _parted(cells: list[tuple[int, int]]) -> Iterator[Block]:
    waiting = [cells] if cells else []
    while waiting:
        cells = waiting.pop()
        rows, columns = (sorted(set(axis)) for axis in zip(*cells, strict=True))
        for axis, places in enumerate((rows, columns)):
            if gap := next((b for a, b in pairwise(places) if b > a + 1), None):
                waiting += [[x for x in cells if (x[axis] < gap) == side] for side in (True, False)]
                break
        else:
            yield Block(rows[0], columns[0], rows[-1], columns[-1])


def _at_repeated_headings(block: Block, grid: Grid) -> list[Block]:
    """Tables may be stacked with no empty row, each under a title or under the same names."""
    rows = block.of(grid).rows
    is_text = [not any(map(is_number, row.cells[1:])) for row in rows]
    heads = [row.cells[1:] for row in rows if sum(map(is_words, row.cells[1:])) > 1][:1]
    tops = [
        row.number
        for k, row in enumerate(rows)
        if not k or (not is_text[k - 1] and (row.cells[1:] in heads or _is_title(row, rows)))
    ]
    ends = [*tops[1:], block.bottom + 1]
    return [block._replace(top=a, bottom=b - 1) for a, b in zip(tops, ends, strict=True)]


def _is_title(row: Row, rows: list[Row]) -> bool:
    """A lone word, like the one that the block starts with, that names no column."""
    is_alone = row.filled == [0] == rows[0].filled and not is_number(row.cells[0])
    return is_alone and not any(row.cells[0] in other.cells[1:] for other in rows)
