"""Find the matrix in a grid, among its names, titles and notes.

The surest sign is a row and a column that hold the same names. Failing that, the shape of the
block decides: a spare row or column must hold names, and nothing with numbers is left out unsaid.
"""

from symdemog import limits
from symdemog.errors import listed, plural
from symdemog.files.tables.cells import DASHES, is_expression, is_number, is_words
from symdemog.files.tables.grid import Grid, Row, is_summary
from symdemog.files.tables.matrix_names import (
    HEADER_WITHIN,
    Layout,
    by_names,
    count_values,
    leave_out,
    matched,
)
from symdemog.files.tables.stage_labels import are_automatic, are_names


def find(grid: Grid) -> Layout:
    rows = [row for row in grid.rows if any(row.cells)]
    if not rows:
        raise grid.error("there is no table here.")
    if len(rows) > limits.STAGES + HEADER_WITHIN:
        limits.at_most(len(rows), limits.STAGES, f"stages in {grid.name}")
    return by_names(grid, rows) or _by_shape(grid, rows)


def _by_shape(grid: Grid, rows: list[Row]) -> Layout:
    block = _block(rows)
    left = min(row.filled[0] for row in block)
    right = max(row.filled[-1] for row in block) + 1
    # Empty cells are zeros, so the rectangle of what is filled may lack whole rows or columns.
    padded = min(len(row.cells) for row in block)
    within = [row for row in grid.rows if block[0].number <= row.number <= block[-1].number]
    tries = [(block, left, right), (within, left, right)]
    if not all(row.at(k) for row in block[1:] for k in range(left, right)):
        tries += [(block, left, padded), (within, left, padded), (grid.rows, 0, padded)]
    *above, last = block
    if above and _is_result(last) and all(is_number(row.at(left) or "0") for row in above):
        tries.append((above, left, right))
    if all(is_words(block[0].at(k)) for k in range(left, right)):
        # Words above are names, if empty rows below make that possible.
        below = [row for row in grid.rows if row.number >= block[0].number][: right - left + 1]
        below = [row for row in below if row in block or not any(row.cells)]
        if len(block) == right - left < len(below):
            tries.insert(0, (below, left, right))
    for candidate, start, stop in tries:
        if stop >= right and (layout := _shaped(grid, candidate, list(range(start, stop)))):
            numbers = {row.number for row in candidate}
            leave_out(grid, [r for r in rows if r.number not in numbers], len(layout.columns))
            _note_doubt(grid, layout)
            return layout
    widths = [row.filled[-1] + 1 - left for row in block]
    odd = next((row for row in block[1:] if len(row.cells) != len(block[-1].cells)), None)
    raise grid.error(
        f"the matrix is not square: from row {block[0].number} on, the table has {len(block)} "
        f"{plural('row', len(block))} of up to {max(widths)} cells, and no spare row or column of names."
        + (f" Rows {odd.number} and {block[-1].number} differ in length." if odd else "")
    )


def _note_doubt(grid: Grid, layout: Layout) -> None:
    """Without names, an empty row or column beside the matrix could be a stage of zeros."""
    top, first, last = layout.rows[0], layout.columns[0], layout.columns[-1]
    near = range(top.number, layout.rows[-1].number + 2)
    spare_row = any(not any(row.cells) for row in grid.rows if row.number in near)
    spare_column = all(len(row.cells) > last + 1 for row in layout.rows)
    margin = (first or spare_column) and not all(any(row.cells) for row in grid.rows)
    if margin and not layout.stages:
        grid.notes.append(
            "Empty rows and columns around the matrix were left out. If they are stages, write 0 "
            "in them."
        )
    for edge, cells, spare in (
        ("row", [top.at(k) for k in layout.columns], spare_row),
        ("column", [row.at(first) for row in layout.rows], spare_column),
    ):
        if spare and not layout.stages and are_names(cells):
            grid.notes.append(
                f"The first {edge}, {listed(cells, 4)}, was read as rates. If it names the "
                f"stages, write 0 in the empty {edge}."
            )


def _is_result(row: Row) -> bool:
    """Whether this could be a named figure below a matrix, such as "lambda, 1.2"."""
    return len(row.filled) == 2 and row.cells[row.filled[0]][0].isalpha()


def _block(rows: list[Row]) -> list[Row]:
    """Without the titles above and the notes below."""
    extents = sorted(row.filled[-1] for row in rows if count_values(row)) or [0]
    extent = extents[len(extents) // 2]

    def is_prose(row: Row, below: bool) -> bool:
        first, *rest = (row.cells[k] for k in row.filled)
        if not is_words(first):
            return False
        if not rest:
            return row.filled[0] < extent or not is_expression(first)
        if below and (is_summary(first) or not any(is_expression(c) or c in DASHES for c in rest)):
            return True
        return first.endswith(":") or len(row.cells) < extent

    start, stop = 0, len(rows)
    while stop - start > 1 and is_prose(rows[start], below=False):
        start += 1
    while stop - start > 1 and is_prose(rows[stop - 1], below=True):
        stop -= 1
    return rows[start:stop]


def _shaped(grid: Grid, rows: list[Row], columns: list[int]) -> Layout | None:
    header, first = rows[0], columns[0]
    if len(rows) == len(columns) > 1 and len(header.cells) == len(rows[1].cells) - 1 == columns[-1]:
        shifted = Row(header.number, ["", *header.cells])  # from R's write.table
        header = shifted if are_names(header.cells) else header
    across, down = [header.at(k) for k in columns], [row.at(first) for row in rows]
    if len(rows) == len(columns) + 1 and are_names(across):
        _note_numbers(grid, across, "first row")
        return Layout(rows[1:], columns, across, across)
    if len(columns) == len(rows) + 1 and are_names(down):
        _note_numbers(grid, down, "first column")
        return Layout(rows, columns[1:], down, labels=down)
    if len(rows) != len(columns):
        return None
    if _has_both(across, down, [row.at(k) for row in rows[1:] for k in columns[1:]]):
        return matched(grid, header, first, rows[1:], columns[1:])
    return Layout(rows, columns)


def _has_both(across: list[str], down: list[str], inside: list[str]) -> bool:
    """Whether a square block's first row and column are names, though not the same ones."""
    corner, across, down = across[0], across[1:], down[1:]
    if not across or (corner and not is_words(corner)):
        return False
    if len(across) == 1:
        named = is_words(across[0]) or across == ["V1"]
        return named and (not corner or not is_expression(across[0])) and bool(down[0])
    if not (are_names(across) and are_names(down)):
        return False
    if not all(map(is_expression, [*across, *down])) or are_automatic(down):
        return True
    numbers = [is_number(cell) for cell in inside if cell]
    return all(numbers) or (any(numbers) and all(map(is_words, across)))


def _note_numbers(grid: Grid, labels: list[str], edge: str) -> None:
    if not any(map(is_words, labels)) or any(map(is_number, labels)):
        grid.notes.append(f"The {edge}, {listed(labels, 4)}, was read as the names of the stages.")
