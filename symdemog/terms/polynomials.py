"""Exact rational functions, kept as products of polynomials, within a budget of work.

SymPy's rational functions take a greatest common divisor at every step, which cannot be
interrupted and soon dominates. Here a sum is only divided by the factors already met. That is
enough, because deciding that something is zero never needs lowest terms.

A monomial is one integer with 16 bits for each variable's exponent, so monomials multiply by
adding, and compare in lexicographic order.
"""

import heapq
import math
import random
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

Poly = dict[int, int]
WIDTH = 16
_TOP = 1 << (WIDTH - 1)


class OutOfBudget(Exception):
    pass


class Rational(NamedTuple):
    """``scale`` times powers of the numbered factors of a `Ring`."""

    scale: Fraction
    powers: frozenset[tuple[int, int]] = frozenset()


def times(parts: Iterable[tuple[Rational, int]]) -> Rational:
    scale, powers = Fraction(1), {}  # type: Fraction, dict[int, int]
    for part, exponent in parts:
        scale *= part.scale**exponent
        for factor, own in part.powers:
            powers[factor] = powers.get(factor, 0) + own * exponent
    return Rational(scale, frozenset(item for item in powers.items() if item[1] and scale))


def factor(number: int, exponent: int = 1) -> Rational:
    return Rational(Fraction(1), frozenset([(number, exponent)] if exponent else []))


def exponents(monomial: int) -> list[tuple[int, int]]:
    """The variables in a monomial, with their powers."""
    found = []
    while monomial:
        variable = (monomial.bit_length() - 1) // WIDTH
        found.append((variable, monomial >> (variable * WIDTH)))
        monomial &= (1 << (variable * WIDTH)) - 1
    return found


class Ring:
    def __init__(self, budget: int, deadline: float) -> None:
        self.budget, self.deadline = budget, deadline
        self.factors: list[Poly] = []
        self.variables: list[int] = []  # the factor that each variable is
        self._degrees: list[int] = []
        self._values: list[int] = []  # of each factor at one random point, to rule out divisors
        self._point: list[int] = []
        self._guard = 0
        self._random = random.Random(0)

    def spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0 or time.monotonic() > self.deadline:
            raise OutOfBudget

    def variable(self) -> Rational:
        self._point.append(self._random.randrange(2**24, 2**25))
        self._guard |= _TOP << (WIDTH * len(self.variables))
        self.variables.append(
            self._register({1 << (WIDTH * len(self.variables)): 1}, self._point[-1])
        )
        return factor(self.variables[-1])

    def _register(self, poly: Poly, value: int) -> int:
        self.factors.append(poly)
        self._values.append(value)
        self._degrees.append(max(sum(k for _, k in exponents(m)) for m in poly))
        return len(self.factors) - 1

    def _multiply(self, a: Poly, b: Poly) -> Poly:
        digits = max(map(abs, a.values())).bit_length() + max(map(abs, b.values())).bit_length()
        self.spend(len(a) * len(b) * (1 + digits // 1000) ** 2)
        found: Poly = {}
        for m, c in a.items():
            for n, d in b.items():
                found[m + n] = found.get(m + n, 0) + c * d
        return {m: c for m, c in found.items() if c}

    def expand(self, powers: Iterable[tuple[int, int]]) -> Poly:
        """The product of factors to powers that are not negative."""
        powers = sorted(powers, key=lambda item: len(self.factors[item[0]]))
        if sum(self._degrees[f] * k for f, k in powers) >= _TOP:
            raise OutOfBudget
        found: Poly = {0: 1}
        for number, exponent in powers:
            for _ in range(exponent):
                found = self._multiply(found, self.factors[number])
        return found

    def quotient(self, a: Poly, b: Poly) -> Poly | None:
        """a / b, if that is a polynomial."""
        lead, rest, found = max(b), dict(a), {}
        queue = [-m for m in rest]
        heapq.heapify(queue)
        while queue:
            m = -heapq.heappop(queue)
            if not (c := rest.pop(m, 0)):
                continue
            if (
                m & self._guard
                or ((m | self._guard) - lead) & self._guard != self._guard
                or c % b[lead]
            ):
                return None
            self.spend(3 * len(b))
            found[m - lead] = share = c // b[lead]
            for n, d in b.items():
                if n != lead:
                    if (at := m - lead + n) not in rest:
                        heapq.heappush(queue, -at)
                    rest[at] = rest.get(at, 0) - share * d
        return found

    def rational(self, poly: Poly) -> Rational:
        """A polynomial, with its content and every known factor taken out."""
        if not poly:
            return Rational(Fraction(0))
        content = math.gcd(*poly.values()) * (1 if poly[max(poly)] > 0 else -1)
        poly = {m: c // content for m, c in poly.items()}
        powers: dict[int, int] = {}
        self.spend(20 * len(poly) + len(self.factors) // 4)
        value = sum(
            c * math.prod(self._point[v] ** k for v, k in exponents(m)) for m, c in poly.items()
        )
        for number, (known, own) in enumerate(zip(self.factors, self._values, strict=True)):
            while own and value % own == 0 and (smaller := self.quotient(poly, known)) is not None:
                poly, value = smaller, value // own
                powers[number] = powers.get(number, 0) + 1
        if poly != {0: 1}:
            powers[self._register(poly, value)] = 1
        return Rational(Fraction(content), frozenset(powers.items()))

    def add(self, parts: Sequence[Rational]) -> Rational:
        parts = [part for part in parts if part.scale]
        if len(parts) < 2:
            return parts[0] if parts else Rational(Fraction(0))
        powers = [dict(part.powers) for part in parts]
        least = {f: min(own.get(f, 0) for own in powers) for f in set().union(*powers)}
        below = math.lcm(*(part.scale.denominator for part in parts))
        total: Poly = {}
        for part, own in zip(parts, powers, strict=True):
            scale = int(part.scale * below)
            for m, c in self.expand((f, own.get(f, 0) - k) for f, k in least.items()).items():
                total[m] = total.get(m, 0) + scale * c
        common = Rational(Fraction(1, below), frozenset(least.items()))
        return times([(common, 1), (self.rational({m: c for m, c in total.items() if c}), 1)])
