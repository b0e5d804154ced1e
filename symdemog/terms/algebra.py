"""The one exact algebra: terms as rational functions, and back.

Sums, products and whole powers are looked into. Any other term, such as a call or a root, is one
more variable. Treating those as independent can miss an identity, but never invents one.
"""

import math
import random
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdemog.terms.core import ZERO, Add, Mul, Named, Num, Pow, Term, add, mul, num, product
from symdemog.terms.numbers import Exact, like
from symdemog.terms.rational import OutOfBudget, Rational, Ring, constant, factor, power_product
from symdemog.terms.walk import bottom_up, dependents, postorder

_BUDGET = 1_000_000  # products of monomials, for a question that is asked in passing
_PRIME = 2**61 - 1


def arithmetic_operands(term: Term) -> Sequence[Term]:
    """The parts of a sum, a product or a name. A product's coefficient is its last."""
    if type(term) is Mul:
        return (*term.args, num(term.coefficient))
    return term.args if type(term) in (Add, Named) else ()


class Algebra:
    """A term for which ``is_whole`` holds is a variable, whatever it is made of."""

    def __init__(self, budget: int, is_whole: Callable[[Term], bool] = lambda term: False) -> None:
        self.ring, self.is_whole = Ring(budget), is_whole
        self.leaves: dict[int, Term] = {}  # the term that each variable is, if it is one
        self._values: dict[Term, Rational] = {}

    def operands(self, term: Term) -> Sequence[Term]:
        return () if self.is_whole(term) else arithmetic_operands(term)

    def of(self, term: Term) -> Rational:
        values = self._values
        for node in postorder([term], lambda node: () if node in values else self.operands(node)):
            if node not in values:
                values[node] = self.converted(node, [values[x] for x in self.operands(node)])
        return values[term]

    def converted(self, term: Term, operands: list[Rational]) -> Rational:
        if type(term) is Num and not self.is_whole(term):
            return constant(term.value)
        if not operands:
            variable = self.ring.variable()
            self.leaves[variable] = term
            return factor(variable)
        if type(term) is Mul:
            return power_product(zip(operands, (*term.exponents, 1), strict=True))
        return self.ring.sum(operands)

    def term(
        self, value: Rational, descending: Callable[[Term], bool] = lambda term: False
    ) -> Term:
        """As a product of sums. Each starts with the highest powers of any ``descending`` leaves."""
        powers = [(self._sum(number, descending), k) for number, k in sorted(value.powers)]
        return product(powers, value.scale)

    def multiplied_out(self, polynomial: Rational) -> Term:
        """As one sum: the simplest terms first, and otherwise in the order that they were met."""
        monomials = self.ring.monomials(polynomial.powers)
        monomials.sort(key=lambda monomial: sum(monomial[1].values()))
        return add(
            *(self._monomial(scale * polynomial.scale, powers) for scale, powers in monomials)
        )

    def _monomial(self, scale: Exact, powers: dict[int, int]) -> Term:
        return product([(self.leaves[variable], k) for variable, k in powers.items()], scale)

    def _sum(self, number: int, descending: Callable[[Term], bool]) -> Term:
        """As a textbook has it: the simplest terms first, and the first one positive."""
        variables = self.ring.variables_in(number)
        leading = [variable for variable in variables if descending(self.leaves[variable])]

        def place(monomial: tuple[int, dict[int, int]]) -> tuple[Any, ...]:
            scale, powers = monomial
            degree = sum(powers.get(variable, 0) for variable in leading)
            return -degree, sum(powers.values()), scale < 0, [powers.get(x, 0) for x in variables]

        monomials = sorted(self.ring.monomials([(number, 1)]), key=place)
        sign = 1 if monomials[0][0] > 0 else -1
        parts = (self._monomial(sign * scale, powers) for scale, powers in monomials)
        return mul(num(sign), add(*parts))


def is_typed_decimal(term: Term) -> bool:
    """Such a number is kept whole in a formula, so that 0.451 does not become 451 and 1000."""
    return type(term) is Num and term.value.denominator >= 5


def is_zero(term: Term) -> bool:
    """Whether it is zero for all values. It is False too where that would take long to show."""
    if term is ZERO:
        return True
    if Residues().of(term):  # as nearly always, and then FLINT is not needed
        return False
    try:
        return not Algebra(_BUDGET).of(term).scale
    except (OutOfBudget, ZeroDivisionError):
        return False


class Residues:
    """Values modulo a prime at one random point, at which unequal terms almost surely differ."""

    def __init__(self, same: Mapping[Any, Term] | None = None) -> None:
        """Each key of ``same`` is taken to be its value."""
        self._same = same or {}
        self._draws = random.Random(0)
        self._values: dict[Term, int] = {}
        self._calls: dict[Hashable, int] = {}

    def of(self, term: Term) -> int | None:
        """None if it divides by zero there."""
        try:
            return bottom_up(term, self._values, self._residue, self._operands)
        except ValueError:
            return None

    def are_equal(self, first: Term, second: Term) -> bool:
        residue = self.of(first)
        return first is second or (residue is not None and residue == self.of(second))

    def _operands(self, term: Term) -> Sequence[Term]:
        if term in self._same:
            return (self._same[term],)
        return term.args if type(term) is Pow else arithmetic_operands(term)

    def _residue(self, term: Term) -> int:
        operands = [self._values[operand] for operand in self._operands(term)]
        if type(term) is Num:
            return term.value.numerator * pow(term.value.denominator, -1, _PRIME) % _PRIME
        if type(term) is Mul:
            powers = zip(operands, (*term.exponents, 1), strict=True)
            return math.prod(pow(base, exponent, _PRIME) for base, exponent in powers) % _PRIME
        if type(term) is Pow:
            return self._calls.setdefault(tuple(operands), self._draws.randrange(_PRIME))
        return sum(operands) % _PRIME if operands else self._draws.randrange(_PRIME)


def is_linear(term: Term, is_variable: Callable[[Term], bool]) -> bool:
    """Whether it is a constant plus multiples of some variables."""
    algebra = Algebra(_BUDGET)
    try:
        powers = algebra.of(term).powers
        monomials = algebra.ring.monomials(powers) if all(k > 0 for _, k in powers) else None
    except (OutOfBudget, ZeroDivisionError):
        return False
    return monomials is not None and all(
        sum(powers.values()) <= 1 and all(is_variable(algebra.leaves[x]) for x in powers)
        for _, powers in monomials
    )


class _InOneUnknown(Algebra):
    """Looks only into what holds the unknown, so that all the rest keeps its form."""

    def __init__(self, term: Term, unknown: Term, budget: int, keep_decimals: bool) -> None:
        def is_whole(node: Term) -> bool:
            if type(node) is Num:
                return keep_decimals and is_typed_decimal(node)
            return node not in self.moving

        order = postorder([term], lambda node: () if node is unknown else node.args)
        self.moving = dependents(order, [unknown])
        super().__init__(budget, is_whole)

    def operands(self, term: Term) -> Sequence[Term]:
        if type(term) is not Add or term not in self.moving:
            return super().operands(term)
        fixed = add(*(part for part in term.args if part not in self.moving))
        return [fixed, *(part for part in term.args if part in self.moving)]


def cleared(
    term: Term, unknown: Term, budget: int = _BUDGET, keep_decimals: bool = True
) -> dict[int, Term] | None:
    """A polynomial in ``unknown`` that is zero where ``term`` is: its coefficients, by power.

    It is None if the unknown stands in a call too, or if the work would pass the budget.
    """
    algebra = _InOneUnknown(term, unknown, budget, keep_decimals)
    try:
        value, ((variable, _),) = algebra.of(term), algebra.of(unknown).powers
        numbers = []
        for number in value.numerator:
            leaves = {algebra.leaves[x] for x in algebra.ring.variables_in(number)}
            if (leaves - {unknown}) & algebra.moving:
                return None
            if unknown in leaves:
                numbers.append(number)
        by_power = algebra.ring.by_power(numbers, variable)
        coefficients = {power: algebra.multiplied_out(part) for power, part in by_power.items()}
    except (OutOfBudget, ZeroDivisionError):
        return None
    return {power: part for power, part in coefficients.items() if not is_zero(part)}


def rational_factors(coefficients: Sequence[Exact]) -> list[tuple[list[Exact], int]]:
    """The monic irreducible factors of a polynomial of numbers, with their powers.

    Coefficients come and go with the highest power first, and the simplest factors go first.
    """
    from flint import fmpq, fmpq_poly

    whole = fmpq_poly([fmpq(c.numerator, c.denominator) for c in reversed(coefficients)])
    pieces = [
        (_coefficients(piece / piece.leading_coefficient(), coefficients), int(power))
        for piece, power in whole.factor()[1]
    ]
    return sorted(pieces, key=lambda piece: (len(piece[0]), piece[1], piece[0]))


def characteristic_coefficients(rows: Sequence[Sequence[Exact]]) -> list[Exact]:
    """Of det(xI − A) for a matrix of numbers, the highest power first."""
    from flint import fmpq, fmpq_mat

    matrix = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in rows])
    return _coefficients(matrix.charpoly(), [x for row in rows for x in row])


def _coefficients(polynomial: Any, sources: Sequence[Exact]) -> list[Exact]:
    return [like(Fraction(int(c.p), int(c.q)), *sources) for c in reversed(polynomial.coeffs())]
