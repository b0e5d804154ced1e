"""Equal forms of a term in lowest terms, using the equations of its roots."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from symdemog.formula.case import Case, Recipe
from symdemog.formula.grid import Grid
from symdemog.terms.algebra import Algebra, cleared, is_typed_decimal, is_zero
from symdemog.terms.core import ZERO, Num, Term
from symdemog.terms.low_degree import low_degree
from symdemog.terms.rational import OutOfBudget, Rational, constant, factor, power_product
from symdemog.terms.root import Root, outside_roots
from symdemog.terms.walk import postorder, substitute

_BUDGET = 3_000_000  # products of monomials, for one term
_MOST_MONOMIALS = 200  # in a form that is worth offering


def lowest_forms(term: Term, budget: int = _BUDGET) -> list[Term]:
    """Cancelled and factored; and the same with the highest powers of each root taken out."""
    forms: list[Term] = []
    for keeps_decimals in (True, False):
        algebra = Algebra(budget, is_typed_decimal if keeps_decimals else lambda _: False)
        with suppress(OutOfBudget, ZeroDivisionError):
            value = algebra.of(term)
            forms += _spelt(value, algebra)
            for root in _own_roots([term]):
                value = _modulo(value, root, algebra)
                forms += _spelt(value, algebra)
        if not any(map(is_typed_decimal, algebra.leaves.values())):
            break
    return list(dict.fromkeys(forms))


def shortest(term: Term) -> Term:
    """The one of those, or the term itself, that has the fewest parts."""
    if not term.args:
        return term
    return min(
        [*lowest_forms(term, _BUDGET // 10), term], key=lambda x: len(postorder([x], outside_roots))
    )


def factored(term: Term) -> Term:
    """Cancelled and in factors, unless that is too long."""
    return next(iter(lowest_forms(term, _BUDGET // 10)), term)


def vanishes(term: Term) -> bool:
    """Whether it is zero for all values. It is False too where that would take long to show."""
    return is_zero(term) or bool(_own_roots([term]) and ZERO in lowest_forms(term, _BUDGET // 10))


def _own_roots(terms: Sequence[Term]) -> list[Root]:
    return [term for term in reversed(postorder(terms, outside_roots)) if type(term) is Root]


def _spelt(value: Rational, algebra: Algebra) -> list[Term]:
    length = sum(algebra.ring.length(number) for number, _ in value.powers)
    if length > _MOST_MONOMIALS:
        return []
    return [algebra.term(value, lambda leaf: type(leaf) is Root)]


def _modulo(value: Rational, root: Root, algebra: Algebra) -> Rational:
    """With its numerator and denominator each replaced by the remainder of the root's polynomial."""
    ring, ((variable, _),) = algebra.ring, algebra.of(root).powers
    left, right, _ = root.statement()
    nonzero = {n for x in (root, *root.equation.floors) for n, _ in algebra.of(x).powers}
    numbers = [n for n in algebra.of(right - left).numerator if variable in ring.variables_in(n)]
    divisor = ring.by_power([n for n in numbers if n not in nonzero], variable)
    degree = max(divisor)
    holding = [(n, k) for n, k in value.powers if variable in ring.variables_in(n)]
    if not degree or not holding:
        return value

    def remainder(side: int) -> Rational:
        rest = ring.by_power([n for n, k in holding for _ in range(k * side)], variable)
        while rest and (top := max(rest)) >= degree:
            share = power_product([(rest.pop(top), 1), (divisor[degree], -1), (constant(-1), 1)])
            for power, part in divisor.items():
                if power < degree:
                    place, more = power + top - degree, power_product([(share, 1), (part, 1)])
                    rest[place] = ring.sum([rest.get(place, constant(0)), more])
        return ring.sum(
            [
                constant(0),
                *(power_product([(x, 1), (factor(variable, k), 1)]) for k, x in rest.items()),
            ]
        )

    without = [(factor(number, k), -1) for number, k in holding]
    return power_product([(value, 1), *without, (remainder(1), 1), (remainder(-1), -1)])


def closed_roots(solutions: Sequence[Term], alone: Sequence[Term] = ()) -> dict[Term, Term]:
    """Formulas for those of some largest roots whose equations have become simple.

    A square root is taken only for one that stands ``alone``, since elsewhere its name is shorter.
    """
    closed: dict[Term, Term] = {}
    for root in solutions:
        if type(root) is Root and root.equation.bracket is None and not root.equation.signed:
            coefficients = cleared(1 - root.equation.phi, root)
            equation = low_degree(coefficients) if coefficients else None
            if equation and equation.a is ZERO:
                closed[root] = shortest(-equation.c / equation.b) ** Fraction(1, equation.step)
            elif equation and type(equation.a) is Num and root in alone:
                closed[root] = (equation if equation.a.value > 0 else equation.negated()).largest()
    return closed


def simplified(recipe: Recipe, case: Case) -> Grid:
    """Numbers keep their own form, which loses no digits."""
    grid, printing = recipe(case), case.printing
    if printing is None:
        return grid
    terms = list(grid.cells.values())
    terms = substitute(terms, closed_roots(_own_roots(terms), terms))
    cells = [printing.shortest(term, *lowest_forms(term)) for term in terms]
    return Grid(grid.shape, dict(zip(grid.cells, cells, strict=True)))
