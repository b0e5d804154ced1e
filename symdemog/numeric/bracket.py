"""The one root-finder: solve 1 = φ(x) by Newton's method inside a bracket.

φ falls through 1 as x rises, and may be infinite below some unknown point. So a point where some
floor is not positive, or where φ > 1, lies below the root, and any other lies above it. That keeps
a bracket, which is halved whenever a step would leave it. The steps are taken on log φ, and for a
positive unknown on log x too: for a growth rate that curve is convex and nearly straight.

It runs on one float, on a block of them at once, or on the midpoints of Arb's balls.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symdemog.numeric.arithmetic import Floats, Number, every, negation

# From the values of the parameters and then x: φ, each floor, and the slope of φ.
Equation = Callable[[list[Number]], list[Number]]


class Estimate(NamedTuple):
    """A point, with the slope and the logarithm of φ one step before it."""

    x: Number
    slope: Number
    gap: Number


def solve(
    numbers: Floats,
    equation: Equation,
    values: list[Number],
    x: Number,
    *,
    signed: bool,
    near: Number,
    most_steps: int,
    ends: Sequence[float] = (),
) -> Estimate:
    """From ``x``, the point one step after |log φ| has fallen below ``near``.

    The unknown is positive unless ``signed``, and lies between ``ends`` if they are given. Where
    there is no root, the bracket closes on some other point.
    """
    where, function = numbers.where, numbers.function
    low, high = -numbers.inf if signed else numbers.convert(0), numbers.inf
    if ends:
        low, high = map(numbers.convert, ends)
    results: list[Number] = []
    active: Any = None  # which sets of the block are still being solved
    for _ in range(most_steps):
        phi, *floors, slope = map(numbers.midpoint, equation([*values, x]))
        inside = phi >= 0
        for floor in floors:
            inside = inside & (floor > 0)
        above = inside & (phi <= 1)
        low, high = where(above, low, x), where(above, x, high)
        gap = function("log", phi)
        step = -gap * phi * numbers.inverse(slope)
        new = numbers.midpoint(
            x + step if signed else x * function("exp", step * numbers.inverse(x))
        )
        good = inside & (new >= low) & (new <= high) & (abs(new) < numbers.inf)
        finished = good & ((abs(gap) < near) | (abs(step) <= 4 * numbers.eps * abs(x)))
        if not every(good):
            new = where(good, new, numbers.midpoint(_split(numbers, low, high, signed)))
            stuck = negation((new > low) & (new < high) & (abs(new) < numbers.far))
            finished = finished | (stuck & negation(good))
        x = new
        if every(finished):
            break
        if isinstance(finished, np.ndarray) and np.count_nonzero(finished) * 2 > finished.size:
            if active is None:
                active = np.arange(finished.size)
                results = [np.empty_like(x) for _ in Estimate._fields]
            _store(results, active, [x, slope, gap])
            rest = np.flatnonzero(~finished)
            active, x, low, high, slope, gap, *values = (
                item[rest] if isinstance(item, np.ndarray) else item
                for item in (active, x, low, high, slope, gap, *values)
            )
    if active is None:
        return Estimate(x, slope, gap)
    _store(results, active, [x, slope, gap])
    return Estimate(*results)


def _split(numbers: Floats, low: Number, high: Number, signed: bool) -> Number:
    """A point inside the bracket; an open side is searched in growing strides."""
    where = numbers.where
    if signed:
        up, down, middle = low + abs(low) + 1, high - abs(high) - 1, (low + high) / 2
        return where(high == numbers.inf, up, where(low == -numbers.inf, down, middle))
    root_of_low, root_of_high = numbers.function("sqrt", low), numbers.function("sqrt", high)
    up = low * where(low > 4, root_of_low, 2)
    down = high * where(high < 0.25, root_of_high, 0.5)
    middle = where(high > 2 * low, root_of_low * root_of_high, (low + high) / 2)
    inner = where(low == 0, where(down * numbers.far > 1, down, low), middle)
    return where(high == numbers.inf, up, inner)


def _store(results: list[Number], sets: Any, values: list[Number]) -> None:
    for result, value in zip(results, values, strict=True):
        result[sets] = value
