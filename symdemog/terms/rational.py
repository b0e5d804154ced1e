"""Exact rational functions, kept as products of FLINT's polynomials, within a budget of work.

A product only adds exponents, and a sum multiplies out only what its parts do not share. A sum of
moderate size is then factored, which puts it in lowest terms. A larger one is only divided by
the factors already met. That is enough, because deciding that something is zero
never needs lowest terms.

Work is counted in products of monomials, and never timed, so every machine gets equally far.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

Polynomial = Any  # a flint.fmpz_mpoly; FLINT is imported when the first ring is made

_LARGEST_PRODUCT = 10_000_000  # monomials, which bounds the memory
_FACTORED_TERMS, _FACTORED_DEGREE, _FACTORED_BITS = 1_000, 150, 20_000  # the most of each
_PYTHON_STEP = 50  # what a step in Python costs, in products of monomials


class OutOfBudget(Exception):
    pass


class Rational(NamedTuple):
    """``scale`` times powers of the numbered factors of a `Ring`."""

    scale: Fraction
    powers: frozenset[tuple[int, int]] = frozenset()

    @property
    def numerator(self) -> list[int]:
        """The factors above the line, each once."""
        return sorted(number for number, exponent in self.powers if exponent > 0)


def constant(value: int | Fraction) -> Rational:
    return Rational(Fraction(value))


def factor(number: int, exponent: int = 1) -> Rational:
    return Rational(Fraction(1), frozenset([(number, exponent)] if exponent else []))


def power_product(parts: Iterable[tuple[Rational, int]]) -> Rational:
    scale = Fraction(1)
    powers: dict[int, int] = {}
    for part, exponent in parts:
        scale *= part.scale**exponent
        for number, own in part.powers:
            powers[number] = powers.get(number, 0) + own * exponent
    return Rational(scale, frozenset(item for item in powers.items() if item[1] and scale))


def multiplied(*parts: Rational) -> Rational:
    return power_product((part, 1) for part in parts)


class Ring:
    """The factors met so far. Variables are added as they are needed, and each is a factor too."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._factors: list[Polynomial] = []
        self._variables: list[int] = []  # the number of each, as a factor
        self._by_outline: dict[Hashable, list[int]] = {}
        self._context = _context(16)

    def spend(self, work: int) -> None:
        self._budget -= work
        if self._budget < 0:
            raise OutOfBudget

    def variable(self) -> int:
        """A new variable, as the number of a factor."""
        count = len(self._variables)
        if count == self._context.nvars():
            self._context = _context(2 * count)
            self.spend(self._weight * sum(map(len, self._factors)))
            self._factors = [old.project_to_context(self._context) for old in self._factors]
        self._variables.append(len(self._factors))
        self._factors.append(self._context.gen(count))
        return self._variables[-1]

    @property
    def _weight(self) -> int:
        """A monomial in many variables takes many machine words."""
        return 1 + int(self._context.nvars()) // 64

    def length(self, number: int) -> int:
        return len(self._factors[number])

    def variables_in(self, number: int) -> list[int]:
        degrees = self._factors[number].degrees()
        return [variable for variable, k in zip(self._variables, degrees, strict=False) if k]

    def has_positive_coefficients(self, number: int) -> bool:
        self.spend(_PYTHON_STEP * self.length(number))
        return all(scale > 0 for scale in self._factors[number].coeffs())

    def monomials(self, numbers: Iterable[tuple[int, int]]) -> list[tuple[int, dict[int, int]]]:
        """Powers of factors, multiplied out: each coefficient, with the powers of its variables."""
        polynomial = self._expanded(numbers)
        self.spend(_PYTHON_STEP * self._weight * len(polynomial))
        return [
            (int(scale), {x: int(k) for x, k in zip(self._variables, powers, strict=False) if k})
            for powers, scale in polynomial.terms()
        ]

    def _expanded(self, numbers: Iterable[tuple[int, int]]) -> Polynomial:
        result = self._context.constant(1)
        for number, exponent in sorted(numbers, key=lambda item: (self.length(item[0]), item)):
            polynomial = self._factors[number]
            if len(polynomial) == 1:
                result *= polynomial**exponent
                continue
            for _ in range(exponent):
                work = len(result) * len(polynomial) * self._weight
                if work > _LARGEST_PRODUCT:
                    raise OutOfBudget
                words = 1 + (_bits(result) + _bits(polynomial)) // 256
                self.spend(_PYTHON_STEP + work * words)
                result *= polynomial
        return result

    def sum(self, parts: Sequence[Rational]) -> Rational:
        parts = [part for part in parts if part.scale]
        if len(parts) < 2:
            return parts[0] if parts else constant(0)
        tables = [dict(part.powers) for part in parts]
        numbers = set().union(*tables)
        self.spend(len(numbers) * len(parts))
        shared = {number: min(table.get(number, 0) for table in tables) for number in numbers}
        denominator = math.lcm(*(part.scale.denominator for part in parts))
        total = self._context.constant(0)
        for part, table in zip(parts, tables, strict=True):
            rest = ((number, table.get(number, 0) - least) for number, least in shared.items())
            summand = self._expanded(item for item in rest if item[1])
            self.spend(self._weight * (len(total) + len(summand)))
            total += summand * int(part.scale * denominator)
        common = Rational(Fraction(1, denominator), frozenset(shared.items()))
        return multiplied(common, self._in_factors(total))

    def by_power(self, numbers: Iterable[int], variable: int) -> dict[int, Rational]:
        """The product of some factors, as coefficients of the powers of one variable."""
        rest, position = (
            self._expanded((number, 1) for number in numbers),
            self._variables.index(variable),
        )
        coefficients, power = {}, 0
        while not rest.is_zero():
            self.spend(_PYTHON_STEP + self._weight * len(rest))
            rest, lowest = divmod(rest, self._context.gen(position))
            if not lowest.is_zero():
                coefficients[power] = self._in_factors(lowest)
            power += 1
        return coefficients

    def divides(self, divisors: Iterable[int], multiples: Sequence[int]) -> bool:
        """Whether each of the first factors divides the product of the second."""
        for divisor in divisors:
            if divisor not in multiples:
                rest = self._factors[divisor]
                for multiple in multiples:
                    rest /= self._gcd(rest, self._factors[multiple])
                if not rest.is_constant():
                    return False
        return True

    def _gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self.spend(_PYTHON_STEP + 10 * self._weight * (len(first) + len(second)))
        return first.gcd(second)

    def _in_factors(self, polynomial: Polynomial) -> Rational:
        if polynomial.is_zero():
            return constant(0)
        monomial = polynomial.term_content()
        if polynomial.leading_coefficient() < 0:
            monomial = -monomial
        polynomial /= monomial
        variables = zip(self._variables, monomial.degrees(), strict=False)
        parts = [(constant(int(monomial.leading_coefficient())), 1)]
        parts += [(factor(variable), int(exponent)) for variable, exponent in variables if exponent]
        if not _is_worth_factoring(polynomial):
            polynomial = self._without_known_factors(polynomial, parts)
        if polynomial.total_degree() > 1 and _is_worth_factoring(polynomial):
            self.spend(_PYTHON_STEP * len(polynomial) * int(polynomial.total_degree()))
            scale, pieces = polynomial.factor()
            parts.append((constant(int(scale)), 1))
            parts += [(self._numbered(piece), int(exponent)) for piece, exponent in pieces]
        elif not polynomial.is_constant():
            parts.append((self._numbered(polynomial), 1))
        return power_product(parts)

    def _without_known_factors(
        self, polynomial: Polynomial, parts: list[tuple[Rational, int]]
    ) -> Polynomial:
        """What is left of it. Each factor that is taken out is added to ``parts``."""
        for number, known in enumerate(self._factors):
            while 1 < len(known) <= len(polynomial):
                self.spend(_PYTHON_STEP + len(polynomial) // 5)
                quotient = _exact_quotient(polynomial, known)
                if quotient is None:
                    break
                self.spend(len(quotient) * len(known) * self._weight)
                polynomial = quotient
                parts.append((factor(number), 1))
        return polynomial

    def _numbered(self, polynomial: Polynomial) -> Rational:
        """As a factor. It must have no content, and its leading coefficient must be positive."""
        degrees = [(k, int(degree)) for k, degree in enumerate(polynomial.degrees()) if degree]
        alike = self._by_outline.setdefault((len(polynomial), *degrees), [])
        for number in alike:
            if self._factors[number] == polynomial:
                return factor(number)
        alike.append(len(self._factors))
        self._factors.append(polynomial)
        return factor(alike[-1])


def _context(count: int) -> Any:
    from flint import fmpz_mpoly_ctx

    return fmpz_mpoly_ctx.get(("x", count), "lex")


def _bits(polynomial: Polynomial) -> int:
    """Of a typical coefficient: the largest of the first, the middle and the last."""
    places = {0, len(polynomial) // 2, len(polynomial) - 1}
    return max(int(polynomial.coefficient(place).bit_length()) for place in places)


def _is_worth_factoring(polynomial: Polynomial) -> bool:
    return (
        len(polynomial) <= _FACTORED_TERMS
        and polynomial.total_degree() <= _FACTORED_DEGREE
        and _bits(polynomial) <= _FACTORED_BITS
    )


def _exact_quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    from flint.utils.flint_exceptions import DomainError

    try:
        return dividend / divisor
    except DomainError:
        return None
