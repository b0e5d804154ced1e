"""Integrals of sums of c xᵏ e^(s x), in closed form.

That class holds nearly every life table that has a closed form at all, and its integrals follow
from one rule, so this always ends. A general integrator can run for ever, and cannot be stopped.
"""

import math
from functools import partial, reduce
from typing import NamedTuple

from symdemog.terms.algebra import is_zero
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
from symdemog.terms.functions import Call, call, exp, log
from symdemog.terms.jumps import is_jump, line
from symdemog.terms.rewriting import coefficients, expanded
from symdemog.terms.walk import mentions, replaced

_HIGHEST_POWER = 30


class Piece(NamedTuple):
    """``scale * x**power * exp(rate * x)``"""

    scale: Term
    power: int
    rate: Term

    def at(self, x: Term) -> Term:
        return self.scale * x**self.power * exp(self.rate * x)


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
            elif (logarithm := _logarithm(base, x)) is not None:
                scale *= exp(logarithm.get(0, ZERO) * exponent)
                rate += logarithm.get(1, ZERO) * exponent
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
        by_power = coefficients(term.args[0], x)
    elif type(term) is Pow and not mentions(term.args[0], x):
        by_power = coefficients(term.args[1] * log(term.args[0]), x)
    else:
        return None
    return by_power if by_power is not None and set(by_power) <= {0, 1} else None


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


class Window(NamedTuple):
    """A product as ``smooth`` between all of ``starts`` and all of ``ends``, and 0 outside."""

    smooth: Term
    starts: list[Term]
    ends: list[Term]


def window(term: Term, x: Term) -> Window:
    """With each factor such as step(x − α) taken as a limit."""
    smooth = term
    starts: list[Term] = []
    ends: list[Term] = []
    for base, exponent in factors(term):
        straight = line(base.args[0], x) if is_jump(base) and exponent > 0 else None
        if straight and type(straight[0]) is Num:
            (starts if straight[0].value > 0 else ends).append(straight[1])
            smooth /= base**exponent
    return Window(smooth, starts, ends)


def antiderivative(term: Term, x: Term) -> tuple[Term, list[Term]] | None:
    """The integral from 0 to an x that is not negative, and the terms that must not be zero for it.

    Beyond pieces, it knows steps, and powers of a straight line, which give Weibull's hazard.
    """
    total, divisors = [], []
    for part in summands(expanded(term, 100, lambda t: not mentions(t, x)) or term):
        smooth, starts, ends = window(part, x)
        closed = _smooth_antiderivative(smooth, x)
        if closed is None:
            return None
        first = reduce(partial(call, "max"), starts, ZERO)
        last = reduce(partial(call, "min"), ends, x)
        if starts or not all(type(end) is Num and end.value > 0 for end in ends):
            last = call("max", last, first)
        at_first = ZERO if first is ZERO else replaced(closed[0], {x: first})
        total.append(replaced(closed[0], {x: last}) - at_first)
        divisors += closed[1]
    return add(*total), divisors


def _smooth_antiderivative(term: Term, x: Term) -> tuple[Term, list[Term]] | None:
    if (simple := pieces(term, x)) is not None:
        rates = [piece.rate for piece in simple if piece.rate is not ZERO]
        return add(*(integral(piece, ZERO, x) for piece in simple)), rates
    moving = [(base, k) for base, k in factors(term) if mentions(base, x)]
    if len(moving) != 1:
        return None
    ((base, whole),) = moving
    inside, power = base.args if type(base) is Pow else (base, ONE)
    power *= whole
    straight = line(inside, x)
    if straight is None or mentions(power, x):
        return None
    slope, start = straight[0], replaced(inside, {x: ZERO})
    scale = term / base**whole / slope
    if type(power) is Num and power.value == -1:
        return scale * log(inside / start), [slope]
    first = ZERO if start is ZERO else start ** (power + 1)
    return scale * (inside ** (power + 1) - first) / (power + 1), [power + 1, slope]
