"""Solve an equation for one symbol: in closed form where that is short, or else numerically."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from symdemog.errors import UndefinedError
from symdemog.formula.case import NO_VALUE, Case
from symdemog.hints import FloatArray
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.interpreter import interpreter_of
from symdemog.terms.algebra import cleared
from symdemog.terms.core import (
    ONE,
    ZERO,
    Add,
    Pow,
    Term,
    coefficient,
    factors,
    product,
    sym,
)
from symdemog.terms.functions import Call, exp, log, sqrt
from symdemog.terms.low_degree import LowDegree, low_degree
from symdemog.terms.ranges import PRODUCT, Range, with_body
from symdemog.terms.root import Equation, outside_roots, root
from symdemog.terms.walk import dependents, mentions, postorder, replaced, symbols

_STAND_IN = sym(" inner")
SEARCHED = "between −10¹² and 10¹², on a grid of 400 points to each power of ten"
_SIZES = np.logspace(-12, 12, 9601)
GRID = np.unique([*-_SIZES, 0.0, *_SIZES, *(1 - _SIZES[_SIZES < 0.1][::8])])


def fits(case: Case, term: Term, relation: str, shown: bool = False) -> bool:
    """As ``case.holds``, but false for a term that has no value."""
    try:
        return case.holds(term, relation, shown=shown)
    except UndefinedError:
        return False


def closed_solutions(term: Term, x: Term, case: Case) -> list[Term] | None:
    """The real x at which ``term`` may be zero, or None if they have no short form.

    The term must be linear or quadratic, once its denominators are cleared, in a power of x or
    in one exponential, logarithm or power that holds x.
    """
    term = _outside_ranges(term, x)
    if (roots := _polynomial_roots(term, x, case)) is not None:
        return roots
    order = postorder([term])
    moving = dependents(order, [x])
    for inner in (t for t in reversed(order) if t in moving and type(t) in (Call, Pow)):
        outer = replaced(term, {inner: _STAND_IN})
        if x not in symbols([outer]):
            values = _polynomial_roots(outer, _STAND_IN, case)
            solved = [_inverted(inner, value, x, case) for value in values or ()]
            if values is not None and None not in solved:
                return [item for own in solved for item in own or ()]
    return None


def _outside_ranges(term: Term, x: Term) -> Term:
    """With x taken out of each sum or integral of which it is in a constant factor."""
    moved: dict[Term, Term] = {}
    for node in postorder([term], outside_roots):
        if type(node) is Range and node.kind != PRODUCT:
            powers = [(base, k) for base, k in factors(node.body) if mentions(base, x)]
            scale = product((base, k) for base, k in powers if not mentions(base, node.variable))
            if scale is not ONE:
                moved[node] = scale * with_body(node, node.body / scale)
    return replaced(term, moved)


def _inverted(inner: Term, value: Term, x: Term, case: Case) -> list[Term] | None:
    name, (first, *rest) = inner.name if type(inner) is Call else "power", inner.args
    holders = [x in symbols([arg]) for arg in inner.args]
    if name == "log":
        return closed_solutions(first - exp(value), x, case)
    if name not in ("exp", "power") or all(holders) and rest:
        return None
    if not fits(case, value, ">"):
        return []
    if name == "power" and holders[0]:
        return closed_solutions(first - value ** (1 / rest[0]), x, case)
    exponent = rest[0] * log(first) if rest else first
    falling = coefficient(exponent) < 0
    return closed_solutions(
        -exponent - log(1 / value) if falling else exponent - log(value), x, case
    )


def _polynomial_roots(term: Term, x: Term, case: Case) -> list[Term] | None:
    coefficients = cleared(term, x)
    if coefficients is None:
        return None
    while coefficients and not fits(case, coefficients[max(coefficients)], "!="):
        del coefficients[max(coefficients)]
    at_zero = [ZERO] if min(coefficients, default=0) > 0 else []
    if len(coefficients) < 2:
        return at_zero
    equation = low_degree(coefficients)
    if equation is None:
        return None
    values = _values(equation, case)
    return at_zero + [root for value in values for root in _real_roots(value, equation.step, case)]


def _values(equation: LowDegree, case: Case) -> Sequence[Term]:
    """The real values of the power that the equation is in, with no stray minus sign."""
    a, b, c, _ = equation
    if a is ZERO:
        is_negative = coefficient(b) < 0 or (type(b) is Add and case.signs([b]) == [-1])
        return [c / equation.negated().b if is_negative else equation.negated().c / b]
    if coefficient(a) < 0:
        equation = equation.negated()
    case.require([equation.a], "!=", shown=type(equation.a) is Add)
    if not fits(case, equation.discriminant, ">=", shown=True):
        return []
    return equation.pair(sqrt(equation.discriminant))


def _real_roots(value: Term, degree: int, case: Case) -> list[Term]:
    if degree == 1:
        return [value]
    if fits(case, value, ">="):
        size = value ** Fraction(1, degree)
        return [size] if degree % 2 else [size, -size]
    return [-((-value) ** Fraction(1, degree))] if degree % 2 else []


def crossings(
    phi: Term, floors: Sequence[Term], x: Term, label: str, case: Case, is_balance: bool = False
) -> list[Term]:
    """Each x at which ``phi`` passes 1 while the ``floors`` are positive, as an implicit root.

    They are looked for on a grid, so a pair closer than its spacing can be missed. The result
    serves the present values alone, as others may have other solutions.
    """
    terms = case.exact([phi, *floors])
    if any(s is not x for s in symbols(terms)):
        case.note("There is no short formula, and the equation may have several solutions.")
        case.require([s for s in symbols(terms) if s is not x][:1], NO_VALUE)  # so, for print only
        return [implicit_root(phi, x, label, (), "a root", is_balance)]
    case.searched_at([s for s in symbols([phi, *floors]) if s is not x])
    value_at, margins_at = on_grid(terms[:1], x), on_grid(terms[1:], x)

    def sides(at: FloatArray) -> FloatArray:
        """1 where φ is above 1, −1 where it is below, and 0 outside its domain."""
        side, inside = np.zeros(len(at)), (margins_at(at) > 0).all(axis=0)
        (value,) = value_at(at[inside])
        side[inside] = np.where(value >= 0, np.where(value > 1, 1, -1), 0)
        return side

    grid = GRID
    for _ in range(5):  # close in on the edges of the domain, where φ may climb without bound
        side = sides(grid)
        edges = np.flatnonzero((side[:-1] == 0) != (side[1:] == 0))[:100]
        grid = np.unique([*grid, *np.linspace(grid[edges], grid[edges + 1], 200).flat])
    side, roots = sides(grid), []
    for k in np.flatnonzero(side[:-1] * side[1:] < 0)[:50]:
        # One point wider where it can be, so that a root on the grid is well inside.
        low = k - (k > 0 and side[k - 1] == side[k])
        high = k + 1 + (k + 2 < len(grid) and side[k + 2] == side[k + 1])
        which = f"the root between {grid[low]:.5g} and {grid[high]:.5g}"
        ends = _widened(grid, side, k)
        roots.append(implicit_root(phi, x, label, ends[:: int(side[k])], which, is_balance))
    return [item for item in roots if case.signs([item])[0] in (-1, 0, 1)]


def _widened(grid: FloatArray, side: FloatArray, k: int) -> tuple[float, float]:
    """A bracket with no other crossing in it, and room for the root to move in exported code."""
    reach = 30 * max(abs(grid[k]), abs(grid[k + 1]), 0.01)
    is_near = abs(grid - grid[k]) < reach
    below = np.flatnonzero((side[:k] != side[k]) | ~is_near[:k])
    above = np.flatnonzero((side[k + 1 :] != side[k + 1]) | ~is_near[k + 1 :])
    low = below[-1] + 1 if len(below) else 0
    high = k + above[0] if len(above) else len(grid) - 1
    return float(grid[low]), float(grid[max(high, k + 1)])


def on_grid(terms: Sequence[Term], x: Term) -> Callable[[FloatArray], FloatArray]:
    """Rough values of terms in x alone: a row for each term, and a column for each x."""
    program, numbers = interpreter_of(terms, [x]), Floats()

    def values(at: FloatArray) -> FloatArray:
        with numbers.active():
            rows = (
                [np.real(row) + 0 * at for row in program.values(numbers, [at])] if len(at) else []
            )
        return np.reshape(rows, (len(terms), len(at)))

    return values


def implicit_root(
    phi: Term, x: Term, label: str, bracket: tuple[float, ...], which: str, is_balance: bool
) -> Term:
    def define(unknown: Term) -> Equation:
        own = replaced(phi, {x: unknown})
        return Equation(own, (), True, which, bracket=bracket, is_balance=is_balance)

    return root(label, (phi, x, bracket), define)
