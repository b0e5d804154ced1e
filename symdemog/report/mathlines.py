"""Displayed mathematics as lines of LaTeX, broken to fit a page. Every typeset format uses it."""

import re
from collections.abc import Sequence

from symdemog.notation.names import latex_text
from symdemog.notation.printer import LatexPrinter
from symdemog.report.document import Equations, Matrix, Piece, Row
from symdemog.terms.core import Add, Term, factors

_LINE = 74  # in widths of a typical letter


def width(latex: str) -> float:
    """Roughly how many letters wide some mathematics is."""
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", latex)
    position = 0

    def group() -> float:
        nonlocal position
        if position >= len(tokens):
            return 0
        token = tokens[position]
        position += 1
        if token == "{":
            total = 0.0
            while position < len(tokens) and tokens[position] != "}":
                total += group()
            position += 1
            return total
        if token == r"\frac":
            return max(group(), group()) + 0.5
        if token in "_^":
            return 0.65 * group()
        if token.startswith((r"\math", r"\text", r"\operatorname")):
            return group()
        return {r"\left": 0.3, r"\right": 0.3, r"\quad": 1.8, "(": 0.7, ")": 0.7}.get(
            token, 2.1 if token in ("+", "-", "=", "<", ">", r"\approx", r"\times") else 1.05
        )

    total = 0.0
    while position < len(tokens):
        total += group()
    return total


def _pieces(term: Term, printer: LatexPrinter, room: float) -> list[str]:
    """Parts of a formula between which a line may break."""
    whole = printer(term)
    if width(whole) <= room:
        return [whole]
    sums = [base for base, exponent in factors(term) if exponent == 1 and type(base) is Add]
    if type(term) is Add:
        found = []
        for part, piece in zip(printer.summands(term), printer.pieces(term), strict=True):
            inner = _pieces(part, printer, room) if width(piece) > room else [piece]
            found += [
                f"+ {inner[0]}" if piece[0] == "+" and inner != [piece] else inner[0],
                *inner[1:],
            ]
        return found
    if sums and width(printer(longest := max(sums, key=lambda s: width(printer(s))))) > room / 2:
        outside = printer(term / longest)
        size = "bigg" if r"\frac" in printer(longest) else "big"
        inner = _pieces(longest, printer, room * 0.6)
        if type(term / longest) is Add:
            outside = printer.bracketed(outside)
        inner[0] = rf"{'-' if outside == '-1' else outside} \{size}l({inner[0]}"
        inner[-1] += rf"\{size}r)"
        return inner
    return [whole]


def _packed(pieces: Sequence[str], room: float) -> list[str]:
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if width(lines[-1]) + width(piece) <= room:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def in_math(pieces: Sequence[Piece], printer: LatexPrinter) -> str:
    return "".join(
        rf"\text{{{latex_text(p)}}}" if isinstance(p, str) else p.spelt(printer) for p in pieces
    )


def aligned(rows: Sequence[Row], printer: LatexPrinter) -> list[tuple[str, str]]:
    """Each line as what stands before the point of alignment and what stands after it."""
    lefts = [row.left.spelt(printer) if row.left else "" for row in rows]
    room = _LINE - max(map(width, lefts), default=0) - 4
    lines = []
    for left, row in zip(lefts, rows, strict=True):
        pieces = _pieces(row.right, printer, room)
        value = row.value and row.value.spelt(printer)
        if value and not left and not row.right.args:
            lines.append((pieces[0], rf"\approx {value}"))
            continue
        if value and value != pieces[0]:
            pieces.append(rf"\approx {value}")
        if row.remark:
            pieces.append(rf"\quad {in_math(row.remark, printer)}")
        first, *rest = _packed(pieces, room)
        lines.append((left, f"= {first}" if left else first))
        lines += [("", x if x.startswith(r"\approx") else rf"\quad {{}} {x}") for x in rest]
    return lines


def conditions(item: Equations, printer: LatexPrinter) -> list[str]:
    return [printer.relation(*condition) for condition in item.shown.conditions]


def matrix(item: Matrix, printer: LatexPrinter) -> str:
    body = " \\\\\n".join(" & ".join(cell.spelt(printer) for cell in row) for row in item.rows)
    columns = "c" * len(item.rows[0])
    array = f"\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}"
    return rf"{item.name.spelt(printer)} = \left({array}\right)"
