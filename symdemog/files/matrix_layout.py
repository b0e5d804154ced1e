"""Find the matrix in a grid, among its names, titles and notes.

The surest sign is a row and a column that hold the same names. Failing that, the shape of the
block decides: a spare row or column must hold names, and nothing with numbers is left out unsaid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from symdemog import limits
from symdemog.errors import listed, quoted
from symdemog.files import stage_labels
from symdemog.files.cells import DASHES, as_float, is_expression, is_number, is_words
from symdemog.files.grid import TOO_LONG, Grid, Row, is_summary, is_total, plural
from symdemog.files.stage_labels import are_automatic, are_names, key

_HEADER_WITHIN = 40  # rows that hold something
_SEVERAL = "the file holds more than one table. Give each a file or a sheet of its own."


@dataclass
class Layout:
    """Where the entries are, in the order of the stages. ``titles`` head the columns."""

    rows: list[Row]
    columns: list[int]
    stages: list[str] | None = None
    titles: list[str] | None = None
    corner: str = ""


def find(grid: Grid) -> Layout:
    rows = [row for row in grid.rows if any(row.cells)]
    if not rows:
        raise grid.error("there is no table here.")
    if len(rows) > limits.STAGES + _HEADER_WITHIN:
        limits.at_most(len(rows), limits.STAGES, f"stages in {grid.name}")
    for k, header in enumerate(rows[:_HEADER_WITHIN]):
        if found := _label_column(header, rows[k + 1 :]):
            _leave_out(grid, rows[:k], len(header.filled) - 1)
            return _labelled(grid, found[0], found[1], rows[k + 1 :])
    return _by_shape(grid, rows)


def _values(row: Row) -> int:
    return sum(not is_words(row.cells[k]) for k in row.filled[:100])


def _is_rule(row: Row) -> bool:
    return DASHES.issuperset(filter(None, row.cells))


def _leave_out(grid: Grid, rows: Sequence[Row], size: int) -> None:
    """Skip rows outside the table, unless they are another table or more of this one."""
    full = [row for row in rows if _values(row) >= min(max(size, 2), 100)]
    if full and not (len(full) == 1 and any(map(is_summary, full[0].cells))):
        raise grid.error(f"this row is no part of the matrix, or {_SEVERAL}", full[0])
    grid.skip(rows)


def _label_column(header: Row, below: list[Row]) -> tuple[Row, int] | None:
    """The column that repeats the header's names, and the header as it lies over the rows."""
    filled = header.filled
    if not below or len(filled) > 2 * limits.STAGES:
        return None
    names = {key(header.cells[k]) for k in filled}
    near = below[: len(filled) + 3]
    edges = {edge for row in near[:5] for edge in (*row.filled[:2], row.filled[-1])}
    for column in sorted(edges):
        labels = [row.at(column) for row in near if row.at(column)]
        common = names.intersection(map(key, labels))
        lying = header
        if key(header.at(column)) in common and header.at(column):
            # R's write.table gives the column of row names no heading.
            widest = max(row.filled[-1] for row in near if key(row.at(column)) in common)
            if column != filled[0] or max(widest + 1, len(near[0].cells)) <= filled[-1] + 1:
                continue
            if widest <= filled[-1] and len(header.cells) == len(near[0].cells):
                continue
            lying = Row(header.number, [*header.cells[:column], "", *header.cells[column:]])
        titles = [lying.cells[k] for k in lying.filled if k != column]
        shared = [title for title in titles if key(title) in common]
        if 2 * len(shared) > len(titles) and _are_labels(shared, labels, lying.at(column)):
            return lying, column
    return None


def _are_labels(shared: list[str], down: list[str], corner: str) -> bool:
    """A symmetric matrix repeats its first row in its first column too."""
    if is_number(corner) or len(set(shared)) < len(shared) / 2:
        return False
    numbers = [as_float(label) for label in shared if is_number(label)]
    if len(numbers) == len(shared):
        ages = [x for x in numbers if x is not None]
        across, rising = sorted(set(ages)), [as_float(label) for label in down[: len(ages)]]
        if len(across) < max(2, len(shared)) or (across not in (ages, rising) and len(ages) < 3):
            return False
        if across[-1] <= 1 and across != [0, 1]:
            return False
    elif numbers and not any(map(is_words, shared)):
        return False
    if any(map(is_words, shared)) or is_words(corner):
        return True
    return len(shared) > 1 and (not corner or not numbers and are_automatic(shared))


def _labelled(grid: Grid, header: Row, column: int, below: list[Row]) -> Layout:
    columns = [k for k in header.filled if k != column]
    if len(columns) > 1 and is_total(header.cells[columns[-1]]):
        grid.notes.append(f"Left out the column {quoted(header.cells[columns.pop()])}, a total.")
    names = {key(header.cells[k]) for k in columns}
    rows: list[Row] = []
    outside: list[Row] = []
    for row in below:
        label = row.at(column)
        if len(rows) >= len(columns) and label and key(label) in names and _values(row):
            raise grid.error(f"{quoted(label)} has a second row, or {_SEVERAL}", row)
        values = sum(bool(row.at(k)) and not is_words(row.at(k)) for k in columns)
        named = bool(label) and key(label) in names and len(rows) < len(columns)
        reaches = len(row.cells) > max(columns) and 2 * values > len(columns)
        inside = named or (label and not is_summary(label) and reaches)
        (rows if inside else outside).append(row)
    known = {key(row.at(column)) for row in rows}
    for k in [k for k in columns if key(header.cells[k]) not in known]:
        cells = [row.at(k) for row in rows if row.at(k)]
        remarks = bool(cells) and all(map(is_words, cells))
        if len(columns) > len(rows) and (remarks or is_summary(header.cells[k])):
            columns.remove(k)
            grid.notes.append(f"Left out the column {quoted(header.cells[k])}, which is no stage.")
    if len(rows) < len(columns):  # a misspelt name, on a row that is mostly empty
        rows = sorted([*rows, *(r for r in outside if _between(r, header, rows) and r.at(column))])
        outside = [row for row in outside if row not in rows]
    for row in outside:
        numbers = (is_number(row.at(k)) and row.at(k) not in DASHES for k in columns)
        if _between(row, header, rows) and any(numbers):
            raise grid.error("this row has numbers, but no stage's name.", row)
    for row in rows:
        for k in row.filled:
            if k != column and not header.at(k) and k > min(columns) and not is_words(row.cells[k]):
                raise grid.error(TOO_LONG, row)
    _leave_out(grid, [row for row in outside if not _is_rule(row)], len(columns))
    return _matched(grid, header, column, rows, columns)


def _between(row: Row, header: Row, rows: list[Row]) -> bool:
    return bool(rows) and header.number < row.number < rows[-1].number


def _matched(grid: Grid, header: Row, column: int, rows: list[Row], columns: list[int]) -> Layout:
    down, across = [row.at(column) for row in rows], [header.cells[k] for k in columns]
    for labels, what in ((down, "rows"), (across, "columns")):
        if len(set(labels)) < len(labels):
            twice = next(label for k, label in enumerate(labels) if label in labels[:k])
            raise grid.error(f"two {what} are called {quoted(twice)}.")
    found = stage_labels.paired(down, across, grid.notes) if len(down) == len(across) else None
    if found is None:
        a, b = stage_labels.keys(down, across)
        lone = [
            f"no {lacking} for the {plural(having, extra)} {listed(extra)}"
            for lacking, having, extra in (
                ("column", "row", [x for x, k in zip(down, a, strict=True) if k not in b]),
                ("row", "column", [x for x, k in zip(across, b, strict=True) if k not in a]),
            )
            if extra
        ]
        raise grid.error(
            f"the matrix needs a row and a column for each stage, but there is "
            f"{', and '.join(lone) or 'a name that comes twice'}."
        )
    stages, order = found
    if not header.at(column) and all(map(is_number, across)) and not are_automatic(across):
        grid.notes.append(f"The numbers {listed(across, 4)} were read as the names of the stages.")
    titles = [across[k] for k in order]
    return Layout(rows, [columns[k] for k in order], stages, titles, header.at(column))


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
    if _is_result(block[-1]) and all(is_number(row.at(left) or "0") for row in block[:-1]):
        tries += [(block[:-1], left, right)] * (len(block) > 1)
    for candidate, start, stop in tries:
        if stop >= right and (layout := _shaped(grid, candidate, list(range(start, stop)))):
            numbers = {row.number for row in candidate}
            _leave_out(grid, [r for r in rows if r.number not in numbers], len(layout.columns))
            return layout
    widths = [row.filled[-1] + 1 - left for row in block]
    odd = next((row for row in block[1:] if len(row.cells) != len(block[-1].cells)), None)
    raise grid.error(
        f"the matrix is not square: from row {block[0].number} on, the table has {len(block)} "
        f"{plural('row', block)} of up to {max(widths)} cells, and no spare row or column of names."
        + (f" Rows {odd.number} and {block[-1].number} differ in length." if odd else "")
    )


def _is_result(row: Row) -> bool:
    """Whether this could be a named figure below a matrix, such as "lambda, 1.2"."""
    return len(row.filled) == 2 and row.cells[row.filled[0]][0].isalpha()


def _block(rows: list[Row]) -> list[Row]:
    """Without the titles above and the notes below."""
    extents = sorted(row.filled[-1] for row in rows if _values(row)) or [0]
    extent = extents[len(extents) // 2]

    def is_prose(row: Row, below: bool) -> bool:
        first, *rest = (row.cells[k] for k in row.filled)
        if not is_words(first):
            return False
        if not rest:
            return row.filled[0] < extent or not is_expression(first)
        if below and (is_summary(first) or not any(map(is_expression, rest))):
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
        return Layout(rows, columns[1:], down)
    if len(rows) != len(columns):
        return None
    if _has_both(across, down, [row.at(k) for row in rows[1:] for k in columns[1:]]):
        return _matched(grid, header, first, rows[1:], columns[1:])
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
