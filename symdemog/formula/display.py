"""A formula laid out for reading: its lines, its named terms, its roots and its conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symdemog.formula.case import Condition
from symdemog.formula.conditions import Relation, relations
from symdemog.formula.grid import Grid, Outer, Polynomials, summed
from symdemog.formula.label import EQUALS_ONE, Axis, Label
from symdemog.formula.presenter import Presenter
from symdemog.formula.spec import Spec
from symdemog.formula.writing.full import in_full
from symdemog.formula.writing.runs import Span
from symdemog.formula.writing.sheet import Statement
from symdemog.formula.writing.style import Style
from symdemog.formula.writing.writer import tag_of
from symdemog.terms.core import Named, Sym, Term, always_named, sym

_MOST_TIDIED = 150  # names in a line that is written out in full


@dataclass(frozen=True)
class Line:
    label: Label
    term: Term
    place: int | None = None  # the cell that it gives
    span: Span | None = None


class Defined(NamedTuple):
    name: Term
    body: Term
    span: Span | None = None


@dataclass(frozen=True)
class Display:
    lines: list[Line]
    definitions: list[Defined]
    equations: list[Statement]
    conditions: list[Relation]
    zeros_omitted: bool


class Written(NamedTuple):
    """A display, with what SymPy is given of it."""

    shown: Display
    cells: Grid
    definitions: dict[Term, Term]  # each after those that it uses


def display(
    presenter: Presenter, grid: Grid, conditions: Sequence[Condition], spec: Spec
) -> Written:
    """Lay out one formula. Names that ``presenter`` has already defined are not repeated."""
    style, tag = presenter.writer.style, _tag(spec.label)
    omitted = False
    cells: Grid
    if isinstance(grid, Outer):
        cells, line = _pattern(presenter, grid, spec.label, tag)
        lines, terms = [line], [*cells.left, *cells.right, cells.scale]
    else:
        omitted = len(grid.shape) > 1 and 0 < len(grid.cells) < grid.size
        places = list(grid.cells if omitted else range(grid.size))
        lines = _cells(presenter, grid, places, spec.label, spec.axes, tag)
        terms = [line.term for line in lines]
    provided = relations(presenter, conditions, tag)
    if spec.free:
        presenter.take_as_variable()
    sides = [side for relation in provided for side in (relation.left, relation.right)]
    bodies, equations = presenter.introduce([*terms, *sides])
    roots = {line.term for line in lines if is_tautology(line)}
    equations.sort(key=lambda equation: equation.name not in roots)
    # A cell that is itself a named term is shown by its definition, once.
    own = {line.term for line in lines if is_tautology(line) and line.term in bodies}
    lines = [
        replace(x, term=bodies[x.term]) if is_tautology(x) and x.term in own else x for x in lines
    ]
    written = [*(line.term for line in lines), *(e.right for e in equations), *sides]
    others = {name: body for name, body in bodies.items() if name not in own}
    if not isinstance(grid, Outer):
        cells = Grid(grid.shape, {x.place: x.term for x in lines if x.place is not None})
    if own:
        cited = frozenset().union(*map(style.cites, [*written, *others.values()]))
        bodies = {name: body for name, body in bodies.items() if name not in own or name in cited}
    series = presenter.series([*written, *others.values()])
    definitions = [Defined(name, body) for name, body in (*series, *others.items())]
    result = Written(Display(lines, definitions, equations, provided, omitted), cells, bodies)
    return _explicit(result, spec, style) if spec.is_explicit else result


def _tag(label: Label) -> str:
    if label == EQUALS_ONE:
        return ""
    slope = ("e" if label.logarithmic else "d") if label.by else ""
    name = "" if label.by and label.name == "lambda" else label.name
    return tag_of(slope + name + "".join(label.by)) or "x"


def _cells(
    presenter: Presenter,
    grid: Grid,
    places: list[int],
    label: Label,
    axes: Sequence[Axis],
    tag: str,
) -> list[Line]:
    labels = [
        label.filled([a.marks[int(k)] for a, k in zip(axes, index, strict=True)])
        for index in (np.unravel_index(place, grid.shape) for place in places)
    ]
    terms = [grid.at(place) for place in places]
    own = {
        term
        for term, called in zip(terms, labels, strict=True)
        if type(term) is Named and called.is_called(term.label)
    }
    style = presenter.writer.style
    if isinstance(grid, Polynomials):
        parts = [grid.parts.get(place, ()) for place in places]
        shares = iter(presenter.write([share for cell in parts for share, _ in cell], tag=tag))
        written = [summed((next(shares), power) for _, power in cell) for cell in parts]
    else:
        written = presenter.write(terms, own, tag)
    # A term of the vocabulary that is given by itself has the letter that it has elsewhere.
    letters = [style.helper if x in own and not is_headline(x) else style.quantity for x in terms]
    return [
        Line(called.lettered(lettering), term, place)
        for called, lettering, term, place in zip(labels, letters, written, places, strict=True)
    ]


def is_headline(term: Term) -> bool:
    return type(term) is Named and term.headline


def _pattern(presenter: Presenter, grid: Outer, label: Label, tag: str) -> tuple[Outer, Line]:
    """One line for all the entries of a matrix of products, with each factor defined."""
    own = [
        term if type(term) is Named and term.label == name else always_named(name, term)
        for letter, terms in zip(grid.letters, (grid.left, grid.right), strict=True)
        for name, term in ((f"{letter}_{k + 1}", term) for k, term in enumerate(terms))
    ]
    names = presenter.write(own, set(own), tag)
    (scale,) = presenter.write([grid.scale], tag=tag)
    left, right = names[: len(grid.left)], names[len(grid.left) :]
    style, general = presenter.writer.style, []
    for index, family in zip(style.row_and_column, (left, right), strict=True):
        texts = [name.name for name in family if type(name) is Sym]
        primes = "'" * max(text.count("'") for text in texts)
        general.append(sym(f"{texts[0].partition('_')[0]}_{index}{primes}", derived=True))
    label = label.filled(style.row_and_column).lettered(style.quantity)
    line = Line(label, general[0] * general[1] * style.arrangement(scale))
    return Outer(left, right, scale, grid.letters), line


def _explicit(written: Written, spec: Spec, style: Style) -> Written:
    """The same formula with every named term written out."""
    shown, cells, bodies = written

    def full(*terms: Term) -> list[Term]:
        return [style.arrangement(_shortest(term, style)) for term in in_full(terms, bodies)]

    cells = Grid(cells.shape, dict(zip(cells.cells, full(*cells.cells.values()), strict=True)))
    lines = shown.lines
    if isinstance(written.cells, Outer):
        size, marks = cells.shape[1], [axis.marks for axis in spec.axes]
        labels = (
            spec.label.filled([marks[0][k // size], marks[1][k % size]]) for k in range(cells.size)
        )
        lines = [Line(own.lettered(style.quantity), cells.at(k), k) for k, own in enumerate(labels)]
    lines = [replace(line, term=cells.at(line.place or 0)) for line in lines]
    equations = [x._replace(right=full(x.right)[0]) for x in shown.equations]
    conditions = [
        Relation(left, x.sign, right)
        for x in shown.conditions
        for left, right in [full(x.left, x.right)]
    ]
    series = [own for own in shown.definitions if own.name not in bodies]
    return Written(Display(lines, series, equations, conditions, shown.zeros_omitted), cells, {})


def _shortest(term: Term, style: Style) -> Term:
    return style.tidier.cancelled(term) if style.sizes(term).names <= _MOST_TIDIED else term


def is_tautology(line: Line) -> bool:
    """``λ = λ``: the line of a root, which its equation says better."""
    return type(line.term) is Sym and line.label.is_called(line.term.name)


def spelt_out(shown: Display, presenter: Presenter) -> Display:
    """A line that an earlier formula has named, as ``v_2 = v_2``, takes that name's definition."""
    known = presenter.sheet.definitions
    lines = [
        replace(line, term=known[line.term].body)
        if is_tautology(line) and line.term in known
        else line
        for line in shown.lines
    ]
    return replace(shown, lines=lines)
