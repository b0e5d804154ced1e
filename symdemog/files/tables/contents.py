"""Decide what a sheet holds: one matrix, a list of arcs, or matrices among other things.

A sheet is first read as one matrix. Only if that fails is it cut into blocks, and then every block
must be accounted for: as a matrix, as text, or as something that goes with a matrix, such as a start
vector or a projection. Otherwise the first failure stands, with a list of the blocks.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from symdemog.errors import InputError, listed, quoted
from symdemog.files.tables import arc_lists, doubts, matrices, matrix_layout, vocabulary
from symdemog.files.tables.blocks import Block, blocks_of
from symdemog.files.tables.cells import is_number, is_words
from symdemog.files.tables.grid import Grid, Row
from symdemog.files.tables.matrices import Matrix
from symdemog.files.tables.stage_labels import key

_MOST_CELLS, _MOST_LISTED = 200_000, 8
BIRTHS_ROW = "births row"  # the title of a matrix that was one row of fecundities


class Titled(NamedTuple):
    title: str
    matrix: Matrix


def one_matrix(grid: Grid, is_births: bool = False) -> Matrix:
    layout = matrix_layout.find(grid)
    matrix = matrices.read(grid, layout)
    if doubts.has_named_totals(layout, matrix):
        name = quoted((matrix.stages or [""])[-1])
        grid.notes.append(f"Left out the row and column {name}, which are the sums of the others.")
        rows = [row[:-1] for row in matrix.rows[:-1]]
        return replace(matrix, rows=rows, stages=(matrix.stages or [])[:-1])
    if not is_births:  # which are mostly gaps, and are held to the stages of survival
        doubts.question(grid, layout, matrix)
    return matrix


def matrices_on(grid: Grid) -> list[Titled]:
    if listed_arcs := arc_lists.read(grid):
        return [Titled(*item) for item in listed_arcs]
    notes = list(grid.notes)
    try:
        return [Titled("", one_matrix(grid))]
    except InputError as error:
        if sum(len(row.cells) for row in grid.rows) > _MOST_CELLS:
            raise
        blocks = blocks_of(grid)
        if found := _among_other_things(grid, blocks, notes):
            return found
        tables = [f"{x} ({_kind(x.of(grid))})" for x in blocks if _has_numbers(x.of(grid))]
        if len(tables) < 2:
            raise
        shown = ", ".join(tables[:_MOST_LISTED]) + (", …" if tables[_MOST_LISTED:] else "")
        raise InputError(
            f"{error} The blocks here are {shown}. To read one, give its range (range, or --range)."
        ) from None


def _has_numbers(grid: Grid) -> bool:
    return any(is_number(cell) for row in grid.rows for cell in row.cells)


def _kind(grid: Grid) -> str:
    if _is_projection(grid):
        return "a projection"
    if _is_vector(grid):
        return "a vector"
    return f"{len(grid.rows)} rows by {len(grid.rows[0].cells)} columns"


def _is_projection(grid: Grid) -> bool:
    """Time counts up along one edge, under a word for it."""
    table = [row.cells for row in _untitled(grid)[1].rows]
    for edge in (table[0], [cells[0] for cells in table]):
        times = [int(cell) for cell in edge[1:] if re.fullmatch("[0-9]{1,4}", cell)]
        counts_up = len(times) == len(edge) - 1 > 0 and times == [*range(times[0], times[-1] + 1)]
        if counts_up and vocabulary.is_time(edge[0]):
            return True
    return False


def _is_vector(grid: Grid) -> bool:
    """A row or a column, perhaps with names, under a word for abundance or for a result."""
    is_thin = min(len(grid.rows), len(grid.rows[0].cells)) <= 2
    return is_thin and any(
        vocabulary.is_aside(cell)
        for cell in grid.rows[0].cells + [row.cells[0] for row in grid.rows]
    )


def _untitled(grid: Grid) -> tuple[str, Grid]:
    """Its title, and the rest of it."""
    rows, titles = grid.rows, []
    while len(rows[0].filled) == 1 < len(rows[-1].filled):
        titles.append(rows[0].cells[rows[0].filled[0]])
        if is_number(titles[-1]) and not re.fullmatch("(?:19|20)[0-9]{2}", titles[-1]):
            return "", grid
        rows = rows[1:]
    return next(iter(titles), ""), replace(grid, rows=rows)


def _among_other_things(grid: Grid, blocks: list[Block], notes: list[str]) -> list[Titled]:
    found: list[Titled] = []
    others: list[str] = []
    places, above = [], ""
    for block in blocks:
        part = block.of(grid)
        title, body = _untitled(part)
        if len(part.rows) == 1 == len(part.rows[0].filled) and not re.search(
            r"[.,][0-9]|^[0-9]{1,3}$", "".join(part.rows[0].cells)
        ):
            above = "".join(part.rows[0].cells)
            continue
        if _is_projection(part):
            others.append(f"{block} (a projection)")
        elif own := _named_matrix(body, title or above) or _titled_matrix(body, title or above):
            found += own
            places.append(str(block))
        elif _is_vector(part):
            others.append(f"{block} (a vector)")
        elif _has_numbers(part) or not all(
            is_words(c) for row in part.rows for c in row.cells if c
        ):
            return []
        above = ""
    titles = [item.title for item in found]
    is_told_apart = len(found) == 1 or (all(titles) and len(set(titles)) == len(titles))
    if not found or not is_told_apart or (len(found) == 1 and not found[0].matrix.stages):
        return []
    if len({len(item.matrix.rows) for item in found}) > 1:
        return []
    said = (
        f"Read the {'matrices' if places[1:] else 'matrix'} in {', '.join(places[:_MOST_LISTED])}"
    )
    said += f", and left out {', '.join(others)}." if others else "."
    found[0].matrix.notes[:0] = [*notes, said]
    return found


def _titled_matrix(grid: Grid, title: str) -> list[Titled]:
    """Without names, only a title and a full square of numbers mark one."""
    cells = [cell for row in grid.rows for cell in row.cells]
    if not title or len(cells) != len(grid.rows) ** 2 or not all(map(is_number, cells)):
        return []
    try:
        return [Titled(title, one_matrix(grid))] if len(cells) > 1 else []
    except InputError:
        return []


def _named_matrix(grid: Grid, title: str) -> list[Titled]:
    """One with the same names on both edges, less any rows and columns that say what else they are."""
    header, *rows = grid.rows
    across = {key(cell) for cell in header.cells[1:] if cell}
    down = {key(row.cells[0]) for row in rows if row.cells[0]}
    names = across & down
    if len(names) < 2 or all(map(is_number, names)) and is_number(header.cells[0]):
        return []
    columns = [k for k, cell in enumerate(header.cells) if k and cell and key(cell) in names]
    spare_columns = [cell for k, cell in enumerate(header.cells) if k and k not in columns]
    spare_rows = [row for row in rows if not row.cells[0] or key(row.cells[0]) not in names]
    births = [row for row in spare_rows if vocabulary.is_births(row.cells[0])]
    asides = [*spare_columns, *(row.cells[0] for row in spare_rows if row not in births)]
    if births[1:] or not all(map(vocabulary.is_aside, asides)):
        return []

    def square(body: list[Row], is_births: bool = False) -> Matrix:
        cut = [
            Row(row.number, [row.cells[0], *(row.cells[k] for k in columns)])
            for row in [header, *body]
        ]
        return one_matrix(replace(grid, rows=cut, notes=[]), is_births)

    stages = [row for row in rows if row not in spare_rows]
    try:
        matrix = square(stages)
        if vocabulary.is_total((matrix.stages or [""])[-1]):
            return []
        if asides:
            matrix.notes.append(f"Left out {listed(asides)}, which names no stage.")
        if not births:
            corner = header.cells[0]
            is_better = vocabulary.part_of(corner)[0] and not vocabulary.part_of(title)[0]
            return [Titled(corner if is_better or not title else title, matrix)]
        first = Row(births[0].number, [stages[0].cells[0], *births[0].cells[1:]])
        rest = [Row(row.number, [row.cells[0], *["0"] * len(row.cells)]) for row in stages[1:]]
        return [Titled("U", matrix), Titled(BIRTHS_ROW, square([first, *rest], True))]
    except InputError:
        return []
