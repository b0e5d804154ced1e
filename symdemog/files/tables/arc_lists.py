"""A table with a row for each arc: where from, where to, and its rate."""

from symdemog import limits
from symdemog.errors import listed, quoted
from symdemog.files.tables import vocabulary
from symdemog.files.tables.cells import CellValue, Values, as_float, is_number
from symdemog.files.tables.columns import records
from symdemog.files.tables.grid import Grid, Row
from symdemog.files.tables.matrices import Matrix

_HEADER_WITHIN = 40


def _ends(row: Row) -> tuple[int, int] | None:
    roles = [vocabulary.end_of_arc(cell) for cell in row.cells[:50]]
    if roles.count("from") == roles.count("to") == 1 and len(row.filled) > 2:
        return roles.index("from"), roles.index("to")
    return None


def read(grid: Grid) -> list[tuple[str, Matrix]]:
    """A titled matrix for each year or group, and each part; none unless this is such a table."""
    top = next((row for row in grid.rows[:_HEADER_WITHIN] if _ends(row)), None)
    below = [row for row in grid.rows if top and row.number > top.number]
    if top is None or {top.cells[k] for k in _ends(top) or ()} <= {row.at(0) for row in below}:
        return []
    grid.skip(row for row in grid.rows if row.number < top.number)
    header, rows = records(grid, top, below)
    source, target = _ends(header) or (0, 1)
    rates, labels = _columns(grid, header, rows, (source, target))
    for row in rows:
        for k in (source, target, *labels):
            if not row.at(k):
                raise grid.error("the cell is empty.", row, k, header.at(k))
    stages = list(dict.fromkeys(row.at(k) for k in (source, target) for row in rows))
    if all(as_float(stage) is not None for stage in stages):
        stages.sort(key=lambda stage: as_float(stage) or 0)
    limits.at_most(len(stages) ** 2, limits.TABLE_CELLS, "cells")
    place = {stage: k for k, stage in enumerate(stages)}
    values = Values((row.at(k) for row in rows for k in rates), grid.decimal)
    tables: dict[str, dict[tuple[int, int], CellValue]] = {}
    for row in rows:
        cell = place[row.at(target)], place[row.at(source)]
        for k in rates:
            title = " ".join([*map(row.at, labels), *([header.at(k)] if rates[1:] else [])])
            if cell in tables.setdefault(title, {}):
                arc = f"{quoted(row.at(source))} to {quoted(row.at(target))}"
                raise grid.error(f"the arc from {arc} comes twice.", row)
            is_blank = bool(rates[1:]) and not row.at(k)
            tables[title][cell] = 0 if is_blank else grid.value(values, row, k, header.at(k))
    limits.at_most(len(tables) * len(stages) ** 2, limits.TABLE_CELLS, "cells")
    grid.notes.append(
        f"Read each row as an arc, from {quoted(header.at(source))} to {quoted(header.at(target))}."
    )
    span = range(len(stages))
    return [
        (
            title,
            Matrix(
                grid.name, [[arcs.get((i, j), 0) for j in span] for i in span], stages, grid.notes
            ),
        )
        for title, arcs in tables.items()
    ]


def _columns(
    grid: Grid, header: Row, rows: list[Row], ends: tuple[int, int]
) -> tuple[list[int], list[int]]:
    """Those of rates, and those that tell the matrices apart."""
    rest = [k for k in header.filled if k not in ends]
    groups = [k for k in rest if vocabulary.is_grouping(header.at(k))]
    rest = [k for k in rest if k not in groups]
    rates = [k for k in rest if vocabulary.is_rate(header.at(k))]
    parts = [
        k
        for k in rest
        if vocabulary.part_of(header.at(k))[0] and not vocabulary.part_of(header.at(k))[1]
    ]
    rates = rates or (
        parts
        if parts[1:]
        else [k for k in rest if any(is_number(row.at(k)) for row in rows)] or rest
    )
    if (
        len(rates) != 1
        and (rates != parts or not rates)
        or vocabulary.is_abundance(header.at(rates[0]))
    ):
        raise grid.error(
            f"each row is an arc, but which of {listed(header.at(k) for k in rest) or 'its columns'} "
            'holds its rate? Head that column "rate". For counts of individuals, use from_census.'
        )
    others = [k for k in rest if k not in rates]
    arcs = [tuple(row.at(k) for k in (*ends, *groups)) for row in rows]
    kinds = [k for k in others if all(vocabulary.part_of(row.at(k))[0] for row in rows)]
    if not kinds and len(set(arcs)) < len(arcs):
        kinds = [k for k in others if not any(is_number(row.at(k)) for row in rows)][:1]
    if unused := [header.at(k) for k in others if k not in kinds]:
        grid.notes.append(f"Left out the columns {listed(unused)}.")
    return rates, [k for k in groups + kinds if k in kinds or len({row.at(k) for row in rows}) > 1]
