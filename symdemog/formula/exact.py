"""Exact values: each root as an algebraic number."""

from typing import Any

from symdemog import limits
from symdemog.errors import UndefinedError
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter
from symdemog.formula.sympy_view import shaped
from symdemog.notation.sympy_bridge import to_sympy
from symdemog.numeric.point import Point
from symdemog.terms.core import Add, Mul, Named, Num, Term, Undefined, factors
from symdemog.terms.root import Implicit, Root, outside_roots
from symdemog.terms.walk import postorder, substitute

_SEPARATION = 200  # digits to which a root is known when it is picked from a polynomial's


def exact_value(grid: Grid, point: Point) -> Any:
    terms = substitute(list(grid.cells.values()), point.values)
    if len(terms) == grid.size == 1 and type(terms[0]) is Undefined:
        raise UndefinedError(terms[0].reason)
    presenter = Presenter(())
    written = presenter.in_full(terms)
    numbers = {name.name: algebraic(root) for root, name in presenter.roots.items()}
    return shaped(grid, to_sympy(written, numbers))


def algebraic(root: Implicit) -> Any:
    """A root without parameters: in radicals up to degree 2, and otherwise a ``CRootOf``."""

    polynomial = minimal_polynomial(root) if type(root) is Root else _own_polynomial(root)
    if polynomial is None:
        raise UndefinedError(
            "The value is exact only where every rate is a rational number; use evalf()."
        )
    if type(root) is Root:
        return polynomial.real_roots()[-1]
    (value,) = Point({}).floats([root])
    return min(polynomial.all_roots(), key=lambda x: abs(complex(x.evalf(20)) - value))


def _own_polynomial(root: Implicit) -> Any:
    import sympy

    if not all(type(c) is Num for c in root.args):
        return None
    return sympy.Poly([1, *to_sympy(root.args, {})], sympy.Symbol("x"))


def minimal_polynomial(root: Root) -> Any:
    """The irreducible polynomial whose largest root this is, or None if φ is not rational."""
    import sympy

    field, x = sympy.field("x", sympy.QQ)
    done: dict[Term, Any] = {root: x}
    order = postorder([root.equation.phi], outside_roots)
    limits.at_most(len(order), 20_000, "steps to find an exact root", "Use evalf().")
    for term in order:
        if type(term) is Num:
            done[term] = field(term.value.numerator) / term.value.denominator
        elif type(term) in (Add, Named):
            done[term] = sum((done[arg] for arg in term.args), field(0))
        elif type(term) is Mul:
            done[term] = field(term.coefficient.numerator) / term.coefficient.denominator
            for base, exponent in factors(term):
                done[term] *= done[base] ** exponent
        elif term is not root:
            return None
    whole = sympy.Poly((1 - done[root.equation.phi]).numer.as_expr(), sympy.Symbol("x"))
    (value,) = Point({}).digits([root], _SEPARATION + 10)
    near = sympy.Rational(sympy.Float(value, _SEPARATION + 10))
    margin = abs(near) / 10**_SEPARATION
    crossing = [
        factor
        for factor, _ in whole.factor_list()[1]
        if factor.eval(near - margin) * factor.eval(near + margin) <= 0
    ]
    return crossing[0] if len(crossing) == 1 else None
