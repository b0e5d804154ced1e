"""Solve an equation for one symbol: in closed form where that is short, or else numerically."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np

from symdemog.errors import UndefinedError
from symdemog.formula.case import NO_VALUE, Case
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.program import Program
from symdemog.terms.algebra import coefficients, expanded
from symdemog.terms.core import (
    ZERO,
    Add,
    Mul,
    Named,
    Pow,
    Term,
    add,
    coefficient,
    factors,
    mul,
    product,
    summands,
    sym,
)
from symdemog.terms.functions import Call, exp, log, sqrt
from symdemog.terms.root import Equation, root
from symdemog.terms.walk import dependents, postorder, replaced, symbols

_STAND_IN = sym(" inner")
SEARCHED = "between −10¹² and 10¹², on a grid of 400 points to each power of ten"
_SIZES = np.logspace(-12, 12, 9601)
_GRID = np.unique([*-_SIZES, 0.0, *_SIZES, *(1 - _SIZES[_SIZES < 0.1][::8])])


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
    if (found := _polynomial_roots(term, x, case)) is not None:
        return found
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


def _inverted(inner: Term, value: Term, x: Term, case: Case) -> list[Term] | None:
    name, (first, *rest) = getattr(inner, "name", "power"), inner.args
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


def _numerator(term: Term, x: Term) -> Term:
    """``term`` times the denominators that hold x."""
    order = postorder([term])
    moving = dependents(order, [x])
    done: dict[Term, Term] = {}  # each as a product in which no factor has x below a line
    for node in (t for t in order if t in moving):
        args = [done.get(arg, arg) for arg in node.args]
        if type(node) is Add:
            below: dict[Term, int] = {}
            for base, k in (item for arg in args for item in factors(arg)):
                if k < 0 and x in symbols([base]):
                    below[base] = max(below.get(base, 0), -k)
            common = product(below.items())
            done[node] = add(*(arg * common for arg in args)) / common
        else:
            done[node] = (
                args[0]
                if type(node) is Named
                else node.rebuilt(args)
                if type(node) is Mul
                else node
            )
    whole = done.get(term, term)
    return mul(*(base**k for base, k in factors(whole) if k > 0))


def _polynomial_roots(term: Term, x: Term, case: Case) -> list[Term] | None:
    if len(postorder([term])) > 20_000:
        return None
    found = coefficients(_numerator(term, x), x, 12)
    if found is None:
        return None
    found = {k: c for k, c in found.items() if expanded(c, 50) is not ZERO}
    while found and not fits(case, found[max(found)], "!="):
        del found[max(found)]
    if not found:
        return []
    least = min(found)
    step, zero = gcd(*(k - least for k in found)), [ZERO] * (least > 0)
    if max(found) - least > 2 * step:
        return None
    if not step:
        return zero
    c, b, a = (found.get(least + k * step, ZERO) for k in range(3))
    if a is ZERO:
        values = [_ratio(c, b, case)]
    else:
        if coefficient(a) < 0:
            a, b, c = -a, _negated(b), _negated(c)
        case.require([a], "!=", shown=type(a) is Add)
        gap = b**2 - 4 * a * c
        if not fits(case, gap, ">=", shown=True):
            return zero
        values = [(_negated(b) + sign * sqrt(gap)) / (2 * a) for sign in (1, -1)]
    return zero + [own for value in values for own in _real_roots(value, step, case)]


def _negated(term: Term) -> Term:
    return add(*(-part for part in summands(term)))


def _ratio(c: Term, b: Term, case: Case) -> Term:
    """−c / b, with no stray minus sign."""
    negative = coefficient(b) < 0 or (type(b) is Add and case.signs([b]) == [-1])
    return c / _negated(b) if negative else _negated(c) / b


def _real_roots(value: Term, degree: int, case: Case) -> list[Term]:
    if degree == 1:
        return [value]
    if fits(case, value, ">="):
        size = value ** Fraction(1, degree)
        return [size] if degree % 2 else [size, -size]
    return [-((-value) ** Fraction(1, degree))] * (degree % 2)


def crossings(phi: Term, floors: Sequence[Term], x: Term, label: str, case: Case) -> list[Term]:
    """Each x at which ``phi`` passes 1 while the ``floors`` are positive, as an implicit root.

    They are looked for on a grid, so a pair closer than its spacing can be missed. The result
    serves the present values alone, as others may have other solutions.
    """
    terms = case.exact([phi, *floors])
    if any(s is not x for s in symbols(terms)):
        case.note("There is no short formula, and the equation may have several solutions.")
        case.require([s for s in symbols(terms) if s is not x][:1], NO_VALUE)  # so, for print only
        return [_root(phi, x, label, (), "a root")]
    case.pin([s for s in symbols([phi, *floors]) if s is not x], shown=False)
    program, numbers = Program(terms, [x]), Floats()

    def sides(at: Any) -> Any:
        """1 where φ is above 1, −1 where it is below, and 0 outside its domain."""
        with numbers.active():
            value, *margins = (np.real(v) + 0 * at for v in program.values(numbers, [at]))
            inside = np.logical_and.reduce([value >= 0, *(margin > 0 for margin in margins)])
        return np.where(inside, np.where(value > 1, 1, -1), 0)

    grid = _GRID
    for _ in range(5):  # close in on the edges of the domain, where φ may climb without bound
        side = sides(grid)
        edges = np.flatnonzero((side[:-1] == 0) != (side[1:] == 0))[:100]
        grid = np.unique([*grid, *np.linspace(grid[edges], grid[edges + 1], 200).flat])
    side, found = sides(grid), []
    for k in np.flatnonzero(side[:-1] * side[1:] < 0)[:50]:
        # One point wider where it can be, so that a root on the grid is well inside.
        low = k - (k > 0 and side[k - 1] == side[k])
        high = k + 1 + (k + 2 < len(grid) and side[k + 2] == side[k + 1])
        ends = float(grid[low]), float(grid[high])
        which = f"the root between {ends[0]:.5g} and {ends[1]:.5g}"
        found.append(_root(phi, x, label, ends if side[k] > 0 else ends[::-1], which))
    return [item for item in found if case.signs([item])[0] in (-1, 0, 1)]


def _root(phi: Term, x: Term, label: str, bracket: tuple[float, ...], which: str) -> Term:
    def define(unknown: Term) -> Equation:
        return Equation(replaced(phi, {x: unknown}), (), True, which, bracket=bracket)

    return root(label, (phi, x, bracket), define)
