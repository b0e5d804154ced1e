"""Exact values: each root as an algebraic number."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy

from symdemog import limits
from symdemog.errors import UndefinedError
from symdemog.formula.grid import Grid
from symdemog.formula.sympy_view import shaped
from symdemog.formula.writing.full import in_full
from symdemog.hints import Expr
from symdemog.locking import shared_state
from symdemog.notation.to_sympy import to_sympy
from symdemog.numeric.point import Point
from symdemog.terms.algebra import cleared, rational_factors
from symdemog.terms.core import ZERO, Num, Undefined, num, sym
from symdemog.terms.numbers import Exact, decimal
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.root import Implicit, Root, outside_roots
from symdemog.terms.walk import postorder, substitute

_BUDGET = 10**10  # products of monomials
_SEPARATION = 200  # digits to which a root is known when it is picked from a polynomial's


def exact_value(grid: Grid, point: Point) -> Any:
    terms = substitute(list(grid.cells.values()), point.values)
    if len(terms) == grid.size == 1 and type(terms[0]) is Undefined:
        raise UndefinedError(terms[0].reason)
    roots = [term for term in postorder(terms, outside_roots) if isinstance(term, Implicit)]
    written = in_full(terms, {root: sym(f" {k}") for k, root in enumerate(roots)})
    with shared_state:  # SymPy changes mpmath's precision as it isolates a root
        numbers = {f" {k}": algebraic(root) for k, root in enumerate(roots)}
    return shaped(grid, to_sympy(written, numbers))


def algebraic(root: Implicit) -> Expr:
    """A root without parameters: in radicals up to degree 2, and otherwise a ``CRootOf``."""
    coefficients = minimal_polynomial(root) if type(root) is Root else _own_polynomial(root)
    if coefficients is None:
        raise UndefinedError(
            "The value is exact only where every rate is a rational number; use evalf()."
        )
    polynomial = sympy.Poly(to_sympy(list(map(num, coefficients)), {}), sympy.Symbol("x"))
    if type(root) is Root and root.equation.bracket is None:
        return polynomial.real_roots()[-1]
    (value,) = Point({}).floats([root])
    roots = polynomial.real_roots() if type(root) is Root else polynomial.all_roots()
    return min(roots, key=lambda x: abs(complex(x.evalf(20)) - value))


def _own_polynomial(root: Implicit) -> list[Exact] | None:
    lower = [term.value for term in root.args if type(term) is Num]
    return [1, *lower] if type(root) is PolyRoot and len(lower) == len(root.args) else None


def minimal_polynomial(root: Root) -> list[Exact] | None:
    """The irreducible polynomial whose root this is, or None if φ is not rational."""
    steps = len(postorder([root.equation.phi], outside_roots))
    limits.at_most(steps, 20_000, "steps to find an exact root", "Use evalf().")
    by_power = cleared(1 - root.equation.phi, root, _BUDGET, keep_decimals=False) or {}
    terms = [by_power.get(power, ZERO) for power in range(max(by_power, default=0), -1, -1)]
    coefficients = [term.value for term in terms if type(term) is Num]
    if not by_power or len(coefficients) < len(terms):
        return None
    (value,) = Point({}).digits([root], _SEPARATION + 10)
    near = Fraction(decimal(mpmath.nstr(value, _SEPARATION + 10)))
    margin = abs(near) / 10**_SEPARATION
    crossing = [
        factor
        for factor, _ in rational_factors(coefficients)
        if _at(factor, near - margin) * _at(factor, near + margin) <= 0
    ]
    return crossing[0] if len(crossing) == 1 else None


def _at(coefficients: Sequence[Exact], x: Fraction) -> Fraction:
    value = Fraction(0)
    for coefficient in coefficients:
        value = value * x + coefficient
    return value
