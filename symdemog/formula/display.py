"""A formula laid out for reading: its lines, its named terms, its roots and its conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from symdemog.formula.case import Condition
from symdemog.formula.grid import Grid, Outer
from symdemog.formula.label import Axis, Label
from symdemog.formula.presenter import Presenter, Statement
from symdemog.formula.spec import Spec
from symdemog.notation import breaking
from symdemog.notation.measure import COLUMN, math_width
from symdemog.notation.names import natural_key
from symdemog.notation.printer import Printer
from symdemog.terms.core import Num, Sym, Term, sym
from symdemog.terms.rewriting import sides
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder, symbols

Relation = tuple[Term, str, Term]
_CONTINUED = " \\\\\n& \\qquad {} "
_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">="}


@dataclass(frozen=True)
class Line:
    label: Label
    term: Term
    place: int | None = None  # the cell that it gives


@dataclass(frozen=True)
class Display:
    lines: list[Line]
    definitions: list[tuple[Term, Term]]
    equations: list[Statement]
    conditions: list[Relation]
    zeros_omitted: bool


def relations(presenter: Presenter, conditions: Sequence[Condition]) -> list[Relation]:
    """Conditions as ``λ > P`` or ``P < 1``, less those that no parameter can change."""
    open_ = [condition for condition in conditions if symbols([condition.term])]
    found: dict[Relation, None] = {}
    terms = [presenter.briefly(c.term) if len(open_) < 20 else c.term for c in open_]
    for term, (_, relation) in zip(presenter.write(terms), open_, strict=True):
        left, right = sides(term)
        if type(left) is Num:
            left, relation, right = right, _MIRRORED.get(relation, relation), left
        found[left, relation, right] = None
    stricter = {">=": ">", "<=": "<", "!=": ">"}
    return [(a, r, b) for a, r, b in found if (a, stricter.get(r), b) not in found]


def display(
    presenter: Presenter,
    grid: Grid,
    conditions: Sequence[Condition],
    spec: Spec,
) -> Display:
    """Lay out one formula. Names that ``presenter`` has already defined are not repeated."""
    defined, solved = len(presenter.definitions), len(presenter.roots)
    omitted = False
    if isinstance(grid, Outer):
        lines = [_pattern(presenter, grid, spec.label)]
    else:
        omitted = len(grid.shape) > 1 and 0 < len(grid.cells) < grid.size
        places = list(grid.cells if omitted else range(grid.size))
        lines = _cells(presenter, grid, places, spec.label, spec.axes)
    provided = relations(presenter, conditions)
    equations: list[Statement] = []
    while solved < len(presenter.roots):
        root = list(presenter.roots)[solved]
        solved += 1
        if not (spec.free and root.label == spec.variable):
            equations.append(presenter.statement(root))
    # A cell that is itself a named term is shown by its definition, once.
    bodies = dict(presenter.definitions[defined:])
    for k, line in enumerate(lines):
        if type(line.term) is Sym and line.label.is_called(line.term.name) and line.term in bodies:
            lines[k] = Line(line.label, bodies.pop(line.term), line.place)
    written = [*(line.term for line in lines), *bodies.values(), *(e.right for e in equations)]
    definitions = [*presenter.series(written), *_by_family(bodies)]
    return Display(lines, definitions, equations, provided, omitted)


def _by_family(bodies: dict[Sym, Term]) -> list[tuple[Sym, Term]]:
    """The definitions with like names together, each still after those that it uses."""
    uses = {name: [x for x in symbols([body]) if x in bodies] for name, body in bodies.items()}
    start = sorted(bodies, key=lambda name: (name.name[:1].isupper(), natural_key(name.name)))
    order = postorder(start, lambda name: uses[cast(Sym, name)])
    return [(name, bodies[name]) for name in cast(list[Sym], order)]


def _cells(
    presenter: Presenter, grid: Grid, places: list[int], label: Label, axes: Sequence[Axis]
) -> list[Line]:
    labels = [
        label.filled([a.marks[int(k)] for a, k in zip(axes, index, strict=True)])
        for index in (np.unravel_index(place, grid.shape) for place in places)
    ]
    terms = [grid.at(place) for place in places]
    own = [k for k, term in enumerate(terms) if labels[k].is_called(getattr(term, "label", "?"))]
    own = [k for k in own if not isinstance(terms[k], Implicit)]
    if len(axes) == 1 and not label.by:  # so that a later "where" need not repeat v_1 = 1
        own += [
            k for k, t in enumerate(terms) if type(t) is Num and presenter.is_free(labels[k].name)
        ]
    names = presenter.define([labels[k].name for k in own], [terms[k] for k in own])
    done = dict(zip(own, names, strict=True))
    rest = [k for k in range(len(terms)) if k not in done]
    done.update(zip(rest, presenter.write([terms[k] for k in rest]), strict=True))
    return [Line(labels[k], done[k], place) for k, place in enumerate(places)]


def _pattern(presenter: Presenter, grid: Outer, label: Label) -> Line:
    general = []
    for letter, index, terms in zip(grid.letters, "ij", (grid.left, grid.right), strict=True):
        names = presenter.define([f"{letter}_{k + 1}" for k in range(len(terms))], terms)
        primes = max(name.name.count("'") for name in names if type(name) is Sym)
        general.append(sym(f"{letter}_{index}" + "'" * primes, derived=True))
    (scale,) = presenter.write([grid.scale])
    return Line(label.filled(["i", "j"]), general[0] * general[1] * scale)


def is_tautology(line: Line) -> bool:
    """``λ = λ``: the line of a root, which its equation says better."""
    return type(line.term) is Sym and line.label.is_called(line.term.name)


def as_text(shown: Display, printer: Printer) -> str:
    def equal(left: str, term: Term) -> str:
        return f"{left} = {printer(term)}" if left else printer(term)

    rows = [equal(x.label.spelt(printer), x.term) for x in shown.lines if not is_tautology(x)]
    if shown.zeros_omitted:
        rows.append("and the other entries are 0")
    clauses = [
        f"{printer(name)} is {which}"
        if left is right
        else f"{printer(name)} is {which} of {equal(printer(left), right)}"
        for name, left, right, which in shown.equations
    ]
    if not rows:
        rows, clauses = clauses, []
    clauses = [equal(printer(name), body) for name, body in shown.definitions] + clauses
    rows += [f"  {'where' if k == 0 else '     '} {clause}" for k, clause in enumerate(clauses)]
    if shown.conditions:
        rows.append("  provided " + ", ".join(printer.relation(*c) for c in shown.conditions))
    return "\n".join(rows)


def as_latex(shown: Display, printer: Printer) -> str:
    """One formula for math mode: a single line if it can be, else an ``aligned`` block."""
    rows = [(x.label.spelt(printer), printer(x.term)) for x in shown.lines if not is_tautology(x)]
    defined = [(printer(name), printer(body)) for name, body in shown.definitions]
    solved = [
        (printer(left), rf"{printer(right)} \quad \text{{with }} {printer(x)} \text{{ {which}}}")
        if left is not right
        else ("", rf"{printer(x)} \text{{ is {which}}}")
        for x, left, right, which in shown.equations
    ]
    main = len(rows or solved)
    rows = [*rows, *defined, *solved] if rows else [*solved, *defined]
    provided = [printer.relation(*condition) for condition in shown.conditions]
    if len(rows) == 1 and not shown.zeros_omitted:
        line = " = ".join(filter(None, rows[0]))
        if provided:
            line += r" \quad \text{provided } " + r",\; ".join(provided)
        if math_width(line) <= COLUMN:
            return line
    lefts = [left for left, _ in rows]
    if 0 < main < len(rows):
        lefts[main] = r"\text{where}\quad " + lefts[main]
    room = COLUMN - max(map(math_width, lefts), default=0) - 1.5
    lines = [
        (f"{left} &= " if own else f"{left}& ")
        + _CONTINUED.join(breaking.lines(breaking.pieces(right, room), room))
        for left, (own, right) in zip(lefts, rows, strict=True)
    ]
    if shown.zeros_omitted:
        lines.insert(main, r"& \text{and the other entries are 0}")
    if provided:
        texts = [rf"{text}," for text in provided[:-1]] + provided[-1:]
        parts = [piece for text in texts for piece in breaking.pieces(text, room - 4)]
        lines.append(r"& \text{provided } " + _CONTINUED.join(breaking.lines(parts, room - 4)))
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
