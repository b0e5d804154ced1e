"""Truncated series in a small positive ε, whose powers may be negative or fractions."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from symdemog.terms.core import ONE, ZERO, Term, add, hold

Power = Fraction | float  # a float only if it is infinite


class Series:
    """The coefficient of each power below ``known``. One that is listed may still be zero."""

    def __init__(self, parts: Mapping[Fraction, Term], known: Power = math.inf) -> None:
        self.parts = {k: parts[k] for k in sorted(parts) if k < known and parts[k] is not ZERO}
        self.known = known

    @property
    def low(self) -> Power:
        """No lower power is there."""
        return next(iter(self.parts), self.known)

    def at(self, power: int | Fraction) -> Term:
        return self.parts.get(Fraction(power), ZERO)

    def scaled(self, scale: Term, power: int | Fraction = 0) -> "Series":
        return Series({k + power: x * scale for k, x in self.parts.items()}, self.known + power)

    def beyond(self, power: int | Fraction) -> "Series":
        return Series({k: x for k, x in self.parts.items() if k > power}, self.known)

    def times(self, other: "Series", depth: int) -> "Series":
        """To no more than ``depth`` powers past the lowest."""
        known = min(self.known + other.low, other.known + self.low)
        products: dict[Fraction, list[Term]] = {}
        for j, a in self.parts.items():
            for k, b in other.parts.items():
                if j + k < self.low + other.low + depth:
                    products.setdefault(j + k, []).append(a * b)
                else:
                    known = min(known, self.low + other.low + depth)
        return Series({k: hold(add(*own)) for k, own in products.items()}, known)


def constant(term: Term) -> Series:
    return Series({Fraction(0): term})


def total(items: Iterable[Series]) -> Series:
    parts: dict[Fraction, list[Term]] = {}
    known: Power = math.inf
    for item in items:
        known = min(known, item.known)
        for power, coefficient in item.parts.items():
            parts.setdefault(power, []).append(coefficient)
    return Series({power: add(*own) for power, own in parts.items()}, known)


def composed(coefficients: Iterable[Series], small: Series, depth: int) -> Series:
    """The sum of each coefficient times the next power of ``small``, whose powers are positive."""
    power = constant(ONE)
    parts: list[Series] = []
    coefficients = iter(coefficients)
    while power.parts and power.low < depth:
        if (coefficient := next(coefficients, None)) is None:
            return total(parts)
        parts.append(coefficient.times(power, depth))
        power = power.times(small, depth)
    return total([*parts, Series({}, power.low)])
