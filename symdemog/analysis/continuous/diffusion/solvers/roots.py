"""Solve φ(r) = 1 where φ falls with r, and is infinite below some unknown point.

Near a pole 1/φ is straight in r, and for breeding at one age log φ is. Newton's steps use the
first close to the root and the second far from it, inside a bracket.
"""

from collections.abc import Callable
from math import inf, log, nan


def lotka_root(
    moments: Callable[[float], tuple[float, float]], guess: float, pace: float
) -> tuple[float, float]:
    """The root and −φ′ there, given ``moments(r)`` = (φ, −φ′) and a typical rate ``pace``.

    If φ jumps from below 1 to infinity, that point is returned with an infinite slope. If φ is
    never above 1 the root is ``nan``, and if it is never below, infinite.
    """
    low, high, r, stride = -inf, inf, guess, pace / 8
    for _ in range(120):
        phi, slope = moments(r)
        low, high = (low, r) if phi <= 1 else (r, high)
        new = nan
        if 0 < phi < inf and 0 < slope < inf:
            new = r + phi / slope * (phi - 1 if 0.2 < phi < 5 else log(phi))
            if abs(phi - 1) < 1e-6:
                return new, slope / phi**2
        if high - low < 1e-10 * (pace + abs(r)):
            return r, inf
        if not low < new < high:
            stride *= 3
            if stride > 1e9 * pace and high - low == inf:
                break
            new = low + stride if high == inf else high - stride
            new = (low + high) / 2 if high - low < inf else new
        r = new
    return (inf, inf) if high == inf else (nan, nan) if low == -inf else (r, inf)
