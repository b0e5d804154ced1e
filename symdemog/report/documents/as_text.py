"""A document as plain text, for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

from symdemog.notation.names import plain_text
from symdemog.notation.printer import Printer, text
from symdemog.notation.tree import Node
from symdemog.report.documents.document import (
    Block,
    Claim,
    Document,
    Equations,
    Heading,
    Math,
    Matrix,
    Paragraph,
    Piece,
    Row,
    Table,
    spelt_span,
)

WIDTH = 100
_WIDEST_EQUATION = 48  # characters, in a column of a table
_NARROWEST_TEXT = 24  # characters; a last column with less room than this is not wrapped


def render(document: Document) -> str:
    parts = []
    if title := plain_text(document.title):
        head = [title, "=" * min(WIDTH, _width(title)), plain_text(document.subtitle)]
        parts.append("\n".join(filter(None, head)))
    printer = Printer(document.latex_names)  # which has every name that looks like another
    parts += [block(item, printer) for item in document.blocks]
    return "\n\n".join(filter(None, parts)) + "\n"


def block(item: Block, printer: Printer = text) -> str:
    if isinstance(item, Heading):
        return f"{plain_text(item.text)}\n{'-' * _width(plain_text(item.text))}"
    if isinstance(item, Paragraph):
        return textwrap.fill(inline(item.pieces, printer), WIDTH, break_on_hyphens=False)
    if isinstance(item, Equations):
        return _equations(item, printer)
    if isinstance(item, Claim):
        remark = textwrap.fill(
            inline(item.remark, printer), WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 4
        )
        return f"  {plain_text(item.text)}\n{remark}"
    if isinstance(item, Table):
        return _table(item, printer)
    if isinstance(item, Matrix):
        rows = [[cell.spelt(printer) for cell in row] for row in item.rows]
        lead = f"  {item.name.spelt(printer)} = "
        lines = _columns(rows, [True] * len(rows[0]))
        return "\n".join(f"{' ' * len(lead) if k else lead}[ {x} ]" for k, x in enumerate(lines))
    return ""


def inline(pieces: Sequence[Piece], printer: Printer = text) -> str:
    return "".join(plain_text(p) if isinstance(p, str) else p.spelt(printer) for p in pieces)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _columns(rows: list[list[str]], right: Sequence[bool]) -> list[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, k: int) -> str:
        gap = " " * (widths[k] - _width(cell))
        return gap + cell if right[k] else cell + gap

    return ["  ".join(padded(cell, k) for k, cell in enumerate(row)) for row in rows]


def _table(item: Table, printer: Printer) -> str:
    """A long equation in the first column has lines of its own, above the rest of its row."""
    rows = [[inline([cell], printer) for cell in row] for row in [item.headers, *item.rows]]
    above = [""] * len(rows)
    for k, (first, *_) in enumerate(item.rows, 1):
        if isinstance(first, Row) and _width(rows[k][0]) > _WIDEST_EQUATION:
            above[k], rows[k][0] = _row(first, "  ", printer), ""
    is_prose = bool(item.rows) and all(isinstance(row[-1], str) for row in item.rows)
    *others, _ = (max(map(_width, column)) for column in zip(*rows, strict=True))
    room = WIDTH - 2 - sum(width + 2 for width in others)
    cells: list[list[str]] = []
    starts = {}
    for equation, (*firsts, last) in zip(above, rows, strict=True):
        parts = [last]
        if is_prose and room >= _NARROWEST_TEXT and last:
            parts = textwrap.wrap(last, room, break_long_words=False, break_on_hyphens=False)
        starts[len(cells)] = equation
        cells += [[*(firsts if k == 0 else [""] * len(firsts)), x] for k, x in enumerate(parts)]
    lines = []
    for k, line in enumerate(_columns(cells, [item.numeric(k) for k in range(len(rows[0]))])):
        lines += [starts.get(k, ""), f"  {line}".rstrip()]
    return "\n".join(filter(None, lines))


def _equations(item: Equations, printer: Printer) -> str:
    lines = [_row(row, "  ", printer) for row in item.main]
    if item.zeros_omitted:
        lines.append("  and the other entries are 0")
    for k, row in enumerate(item.where):
        lines.append(_row(row, "  where " if k == 0 and item.main else " " * 8, printer))
    if item.provided:
        relations = [f"{condition.spelt(printer)}," for condition in item.provided]
        lines.append(_wrapped("  provided ", relations)[:-1])
    return "\n".join(lines)


def _row(row: Row, indent: str, printer: Printer) -> str:
    if isinstance(row.right, Node):
        pieces = [Math(row.right).spelt(printer)]
    else:
        pieces = printer.pieces(row.right)
    if row.value is not None and row.value.spelt(printer) != " ".join(pieces):
        pieces.append(f"≈ {row.value.spelt(printer)}")
    if row.span:
        pieces[-1] += ","
        pieces.append(spelt_span(row.span, printer))
    if row.remark:
        if row.left:
            pieces[-1] += ","
        pieces.append(inline(row.remark, printer))
    return _wrapped(indent + (f"{row.left.spelt(printer)} = " if row.left else ""), pieces)


def _wrapped(lead: str, pieces: Sequence[str]) -> str:
    lines = [lead + pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(" " * len(lead) + piece)
    return "\n".join(lines)
