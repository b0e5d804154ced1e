"""Find a matrix by the surest sign: a row and a column that hold the same names."""

from collections.abc import Sequence
from dataclasses import dataclass

from symdemog import limits
from symdemog.errors import listed, plural, quoted
from symdemog.files.tables import stage_labels
from symdemog.files.tables.cells import DASHES, as_float, is_number, is_words
from symdemog.files.tables.grid import TOO_LONG, Grid, Row, is_summary, is_total
from symdemog.files.tables.stage_labels import are_automatic, are_names, key

HEADER_WITHIN = 40  # rows that hold something
_SEVERAL = "the file holds more than one table. Give each a file or a sheet of its own."


@dataclass
class Layout:
    """Where the entries are, in the order of the stages.

    ``titles`` head the columns and ``labels`` the rows, as they are written there.
    """

    rows: list[Row]
    columns: list[int]
    stages: list[str] | None = None
    titles: list[str] | None = None
    corner: str = ""
    labels: list[str] | None = None


def by_names(grid: Grid, rows: list[Row]) -> Layout | None:
    for k, header in enumerate(rows[:HEADER_WITHIN]):
        if edges := _label_column(header, rows[k + 1 :]):
            leave_out(grid, rows[:k], len(header.filled) - 1)
            return _labelled(grid, *edges, rows[k + 1 :])
    return None


def count_values(row: Row) -> int:
    return sum(not is_words(row.cells[k]) for k in row.filled[:100])


def _is_rule(row: Row) -> bool:
    return DASHES.issuperset(filter(None, row.cells))


def leave_out(grid: Grid, rows: Sequence[Row], size: int) -> None:
    """Skip rows outside the table, unless they are another table or more of this one."""
    full = [row for row in rows if count_values(row) >= min(max(size, 2), 100)]
    if full and not (len(full) == 1 and any(map(is_summary, full[0].cells))):
        raise grid.error(f"this row is no part of the matrix, or {_SEVERAL}", full[0])
    grid.skip(rows)


def _label_column(header: Row, below: list[Row]) -> tuple[Row, int] | None:
    """The column that repeats the header's names, and the header as it lies over the rows."""
    filled = header.filled
    if not below or len(filled) > 2 * limits.STAGES:
        return None
    if len({header.cells[k] for k in filled}) < len(filled) / 4:  # mostly zeros, so not names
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
        if all(map(is_number, shared)) and (column > filled[0] or not _are_ages(titles, labels)):
            continue
        if 2 * len(shared) > len(titles) and _are_labels(shared, labels, lying.at(column)):
            return lying, column
    return None


def _are_ages(across: list[str], down: list[str]) -> bool:
    """Rates can repeat by chance, so numbers must count up, or else match and rise on one edge."""
    across, down = ([label for label in edge if is_number(label)] for edge in (across, down))
    if are_names(across):
        return True
    a, b = ([as_float(label) or 0.0 for label in edge] for edge in (across, down[: len(across)]))
    return sorted(a) == sorted(b) and sorted(a) in (a, b)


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
        if len(rows) >= len(columns) and label and key(label) in names and count_values(row):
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
    leave_out(grid, [row for row in outside if not _is_rule(row)], len(columns))
    return matched(grid, header, column, rows, columns)


def _between(row: Row, header: Row, rows: list[Row]) -> bool:
    return bool(rows) and header.number < row.number < rows[-1].number


def matched(grid: Grid, header: Row, column: int, rows: list[Row], columns: list[int]) -> Layout:
    down, across = [row.at(column) for row in rows], [header.cells[k] for k in columns]
    for labels, what in ((down, "rows"), (across, "columns")):
        if len(set(labels)) < len(labels):
            twice = next(label for k, label in enumerate(labels) if label in labels[:k])
            raise grid.error(f"two {what} are called {quoted(twice)}.")
    pairing = stage_labels.paired(down, across, grid.notes) if len(down) == len(across) else None
    if pairing is None:
        a, b = stage_labels.keys(down, across)
        lone = [
            f"no {lacking} for the {plural(having, len(extra))} {listed(extra)}"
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
    stages, order = pairing
    if not header.at(column) and all(map(is_number, across)) and not are_automatic(across):
        grid.notes.append(f"The numbers {listed(across, 4)} were read as the names of the stages.")
    titles = [across[k] for k in order]
    return Layout(rows, [columns[k] for k in order], stages, titles, header.at(column), down)
