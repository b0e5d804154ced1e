"""Displayed mathematics as lines of LaTeX, broken to fit a page. Every typeset format uses it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from symdemog.notation import breaking
from symdemog.notation.measure import math_width
from symdemog.notation.names import latex_text
from symdemog.notation.printer import LatexPrinter
from symdemog.report.documents.document import (
    Claim,
    Equations,
    Math,
    Matrix,
    Piece,
    Row,
    Value,
    in_words,
    spelt_span,
)
from symdemog.terms.core import Term

PAGE = 41.0  # ems in a line of our own documents

_GUTTER = 2.5  # ems between columns of equations
_FEW, _MANY = 4, 9  # short equations that are set in columns: alone, and among longer ones

# What stands before the point of alignment and what stands after it, for each column in turn.
Line = tuple[str, ...]


def in_math(pieces: Sequence[Piece], printer: LatexPrinter) -> str:
    return "".join(
        rf"\text{{{latex_text(p)}}}" if isinstance(p, str) else p.spelt(printer) for p in pieces
    )


def _continued(lines: Sequence[str]) -> list[Line]:
    return [("", x if breaking.starts_with_relation(x) else rf"\quad {{}} {x}") for x in lines]


def displays(rows: Sequence[Row], printer: LatexPrinter, width: float) -> list[list[Line]]:
    """One display; but a long run of short equations has one of its own, in columns."""
    lefts = [row.left.spelt(printer) if row.left else "" for row in rows]
    room = 0.97 * width - min(max(map(math_width, lefts), default=0), width / 3) - 1.4
    broken = [
        _lines(left, row, printer, room, width) for left, row in zip(lefts, rows, strict=True)
    ]

    def short(lines: list[Line]) -> bool:
        return len(lines) == 1 and sum(map(math_width, lines[0])) < 0.48 * width - _GUTTER

    groups: list[list[Line]] = [[]]
    for is_short, run in groupby(broken, short):
        lines = [line for row in run for line in row]
        if is_short and len(lines) >= (_FEW if len(lines) == len(rows) else _MANY):
            groups += [_in_columns(lines, width), []]
        else:
            groups[-1] += lines
    return [display for display in groups if display]


def _lines(left: str, row: Row, printer: LatexPrinter, room: float, width: float) -> list[Line]:
    right = Math(row.right).spelt(printer)
    value = row.value.spelt(printer) if row.value else ""
    if value and not left and isinstance(row.right, Term) and not row.right.args:
        left, pieces = right, breaking.pieces(rf"\approx {value}", room)
    else:
        pieces = breaking.pieces(right, room)
        equals = "= " if left else ""
        pieces[0] = breaking.Piece(equals + pieces[0].latex)
        if value and value != right:
            pieces += breaking.pieces(rf"\approx {value}", room)
    if row.span:
        pieces[-1] = pieces[-1]._replace(latex=pieces[-1].latex + ",")
        pieces.append(breaking.Piece(spelt_span(row.span, printer)))
    if row.remark:
        pieces.append(breaking.Piece(rf"\quad {in_math(row.remark, printer)}"))
    first, *rest = breaking.lines(pieces, room + 1.3)
    start: list[Line] = (
        [("", left), ("", first)] if math_width(left) > width / 3 else [(left, first)]
    )
    return start + _continued(rest)


def _in_columns(lines: list[Line], width: float) -> list[Line]:
    """To be read across, so that each name is still defined before it is used."""
    each = 1.03 * sum(max(map(math_width, side)) for side in zip(*lines, strict=True))
    across = max(1, min(4, int(width / (each + _GUTTER))))
    return [sum(lines[k : k + across], ()) for k in range(0, len(lines), across)]


def claim(item: Claim, width: float) -> list[Line]:
    lines: list[Line] = []
    for latex in item.latex:
        first, *rest = breaking.lines(breaking.pieces(latex, 0.97 * width - 1.5), 0.97 * width)
        lines += [("", first), *(("", rf"\quad {{}} {line}") for line in rest)]
    return lines


def equations(
    item: Equations, printer: LatexPrinter, width: float
) -> Iterator[list[Line] | tuple[Piece, ...]]:
    """Displays, as lists, in turn with the words between them, as tuples."""
    main, where = item.main, item.where
    yield from displays(main, printer, width)
    words = ["and the other entries are 0"] if item.zeros_omitted else []
    if where:
        if main:
            words.append("where")
        if words:
            yield (", ".join(words),)
        yield from displays(where, printer, width)
        words = []
    if item.provided:
        words.append("provided ")
    if words:
        yield ", ".join(words), *in_words(item.provided), "."


def inline(piece: Math | Value | Row, printer: LatexPrinter) -> str:
    """A whole equation keeps the size that it would have in a display."""
    latex = piece.spelt(printer)
    return rf"\displaystyle {latex}" if isinstance(piece, Row) else latex


def _cells(item: Matrix, printer: LatexPrinter) -> list[list[str]]:
    return [[cell.spelt(printer) for cell in row] for row in item.rows]


def matrix_width(item: Matrix, printer: LatexPrinter) -> float:
    columns = zip(*_cells(item, printer), strict=True)
    return 4 + sum(max(map(math_width, column)) + 0.95 for column in columns)


def matrix(item: Matrix, printer: LatexPrinter) -> str:
    body = " \\\\\n".join(" & ".join(row) for row in _cells(item, printer))
    array = f"\\begin{{array}}{{{'c' * len(item.rows[0])}}}\n{body}\n\\end{{array}}"
    return rf"{item.name.spelt(printer)} = \left({array}\right)"
