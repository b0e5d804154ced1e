"""Integrals of sums of c xᵏ e^(s x), in closed form.

That class holds nearly every life table that has a closed form at all, and its integrals follow
from one rule, so this always ends. A general integrator can run for ever, and cannot be stopped.
"""

import math
from typing import NamedTuple

from symdemog.terms.algebra import is_zero
from symdemog.terms.calculus import derivative
from symdemog.terms.core import (
    INFINITY,
    ONE,
    ZERO,
    Num,
    Pow,
    Term,
    add,
    coefficient,
    factors,
    num,
    summands,
)
from symdemog.terms.functions import Call, exp, log
from symdemog.terms.rewriting import coefficients, expanded
from symdemog.terms.walk import postorder, replaced

_HIGHEST_POWER = 30


class Piece(NamedTuple):
    """``scale * x**power * exp(rate * x)``"""

    scale: Term
    power: int
    rate: Term

    def at(self, x: Term) -> Term:
        return self.scale * x**self.power * exp(self.rate * x)


def mentions(term: Term, *variables: Term) -> bool:
    return not set(variables).isdisjoint(postorder([term]))


def pieces(term: Term, x: Term) -> list[Piece] | None:
    """``term`` as a sum of pieces, or None if it is not one."""
    whole = expanded(term, 100, lambda part: not mentions(part, x))
    if whole is None:
        return None
    scales: dict[tuple[int, Term], Term] = {}
    for part in summands(whole):
        scale, power, rate = num(coefficient(part)), 0, ZERO
        for base, exponent in factors(part):
            if base is x:
                power += exponent
            elif not mentions(base, x):
                scale *= base**exponent
            elif (line := _logarithm(base, x)) is not None:
                scale *= exp(line.get(0, ZERO) * exponent)
                rate += line.get(1, ZERO) * exponent
            else:
                return None
        if not 0 <= power <= _HIGHEST_POWER:
            return None
        same = next((r for k, r in scales if is_zero(r - rate)), rate)
        scales[power, same] = scales.get((power, same), ZERO) + scale
    return [Piece(scale, *key) for key, scale in scales.items() if scale is not ZERO]


def _logarithm(term: Term, x: Term) -> dict[int, Term] | None:
    """The intercept and slope of log(term), if that is a straight line in x."""
    if type(term) is Call and term.name == "exp":
        line = coefficients(term.args[0], x)
    elif type(term) is Pow and not mentions(term.args[0], x):
        line = coefficients(term.args[1] * log(term.args[0]), x)
    else:
        return None
    return line if line is not None and set(line) <= {0, 1} else None


def integral(piece: Piece, low: Term, high: Term) -> Term:
    """The rate must be zero in form, or else not zero in value; to infinity, negative."""
    scale, k, rate = piece
    if rate is ZERO:
        return scale * (high ** (k + 1) - low ** (k + 1)) / (k + 1)
    decay = -rate if coefficient(-rate) > 0 or high is INFINITY else None

    def tail(x: Term) -> Term:
        """The integral from x to infinity, continued to any rate."""
        if x is INFINITY:
            return ZERO
        parts = [math.perm(k, j) * x ** (k - j) / (-rate) ** (j + 1) for j in range(k + 1)]
        return exp(rate * x) * add(*parts)

    if k == 0 and high is not INFINITY:
        ends = exp(rate * low) - exp(rate * high)
        return scale * ends / decay if decay else scale * -ends / rate
    return scale * (tail(low) - tail(high))


def antiderivative(term: Term, x: Term) -> tuple[Term, list[Term]] | None:
    """The integral from 0 to x, and the terms that must be positive or else not zero for it.

    Beyond pieces, it knows powers of a straight line, which give Weibull's hazard.
    """
    total, divisors = [], []
    for part in summands(expanded(term, 100, lambda t: not mentions(t, x)) or term):
        if (simple := pieces(part, x)) is not None:
            total += [integral(piece, ZERO, x) for piece in simple]
            divisors += [piece.rate for piece in simple if piece.rate is not ZERO]
            continue
        moving = [(base, k) for base, k in factors(part) if mentions(base, x)]
        if len(moving) != 1:
            return None
        ((base, whole),) = moving
        line, power = base.args if type(base) is Pow else (base, ONE)
        power *= whole
        slope = derivative(line, x)
        if mentions(power, x) or mentions(slope, x):
            return None
        start, scale = replaced(line, {x: ZERO}), part / base**whole / slope
        if type(power) is Num and power.value == -1:
            total.append(scale * log(line / start))
        else:
            first = ZERO if start is ZERO else start ** (power + 1)
            total.append(scale * (line ** (power + 1) - first) / (power + 1))
            divisors.append(power + 1)
        divisors.append(slope)
    return add(*total), divisors
