"""A display as text, or as LaTeX that fits a page."""

from symdemog.formula.conditions import Relation
from symdemog.formula.display import Display, is_tautology
from symdemog.formula.writing.runs import Span
from symdemog.notation import breaking
from symdemog.notation.measure import COLUMN, math_width
from symdemog.notation.printer import LatexPrinter, Printer

_CONTINUED = " \\\\\n& \\qquad {} "


def spelt_span(span: Span | None, printer: Printer) -> str:
    if span is None:
        return ""
    if isinstance(printer, LatexPrinter):
        return rf", \quad {span.letter} = {span.first}, \ldots, {span.last}"
    return f", {span.letter} = {span.first}..{span.last}"


def spelt_relation(relation: Relation, printer: Printer) -> str:
    left, sign, right, span = relation
    return printer.relation(left, sign, right) + spelt_span(span, printer)


def _rows(shown: Display, printer: Printer) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The two sides of each line, and of each definition."""
    lines = [
        (line.label.spelt(printer), printer(line.term) + spelt_span(line.span, printer))
        for line in shown.lines
        if not is_tautology(line)
    ]
    defined = [
        (printer(name), printer(body) + spelt_span(span, printer))
        for name, body, span in shown.definitions
    ]
    return lines, defined


def _sign(shown: Display, printer: Printer) -> str:
    sign = shown.lines[0].label.sign if shown.lines else "="
    return printer.relations.get(sign, sign)


def _own_roots(shown: Display) -> int:
    """How many of the equations, which come first, are those of the lines themselves."""
    names = {line.term for line in shown.lines}
    return len([x for x in shown.equations if x.name in names]) or len(shown.equations)


def as_text(shown: Display, printer: Printer) -> str:
    lines, definitions = _rows(shown, printer)
    rows = [f" {_sign(shown, printer)} ".join(filter(None, row)) for row in lines]
    defined = [" = ".join(row) for row in definitions]
    clauses = [
        f"{printer(name)} is {which}"
        if left is right
        else f"{printer(name)} is {which} of {printer(left)} = {printer(right)}"
        for name, left, right, which in shown.equations
    ]
    if shown.zeros_omitted:
        rows.append("and the other entries are 0")
    if not rows:
        count = _own_roots(shown)
        rows, clauses = clauses[:count], clauses[count:]
    clauses = defined + clauses
    rows += [f"  {'where' if k == 0 else '     '} {clause}" for k, clause in enumerate(clauses)]
    if shown.conditions:
        rows.append("  provided " + ", ".join(spelt_relation(x, printer) for x in shown.conditions))
    return "\n".join(rows)


def as_latex(shown: Display, printer: Printer) -> str:
    """One formula for math mode: a single line if it can be, else an ``aligned`` block."""
    rows, defined = _rows(shown, printer)
    solved = [
        (printer(left), rf"{printer(right)} \quad \text{{with }} {printer(x)} \text{{ {which}}}")
        if left is not right
        else ("", rf"{printer(x)} \text{{ is {which}}}")
        for x, left, right, which in shown.equations
    ]
    main = len(rows) or _own_roots(shown)
    signs = [_sign(shown, printer)] * len(rows) + ["="] * (len(defined) + len(solved))
    rows = [*rows, *defined, *solved] if rows else [*solved[:main], *defined, *solved[main:]]
    provided = [spelt_relation(condition, printer) for condition in shown.conditions]
    if len(rows) == 1 and not shown.zeros_omitted:
        line = f" {signs[0]} ".join(filter(None, rows[0]))
        if provided:
            line += r" \quad \text{provided } " + r",\; ".join(provided)
        if math_width(line) <= COLUMN:
            return line
    lefts = [left for left, _ in rows]
    if 0 < main < len(rows):
        lefts[main] = r"\text{where}\quad " + lefts[main]
    room = COLUMN - max(map(math_width, lefts), default=0) - 1.5
    lines = [
        (f"{left} &{sign} " if own else f"{left}& ")
        + _CONTINUED.join(breaking.lines(breaking.pieces(right, room), room))
        for left, sign, (own, right) in zip(lefts, signs, rows, strict=True)
    ]
    if shown.zeros_omitted:
        lines.insert(main, r"& \text{and the other entries are 0}")
    if provided:
        texts = [rf"{text}," for text in provided[:-1]] + provided[-1:]
        parts = [piece for text in texts for piece in breaking.pieces(text, room - 4)]
        lines.append(r"& \text{provided } " + _CONTINUED.join(breaking.lines(parts, room - 4)))
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
