"""The root of φ(r) = 1, where a numerical method gives φ."""

from collections.abc import Callable
from math import inf, nan

import numpy as np

from symdemog.numeric import bracket
from symdemog.numeric.arithmetic import Floats

_NEAR = 1e-6  # how close φ comes to 1 before the last step
_FARTHEST = 1e9  # strides from the guess, past which there is taken to be no root


def lotka_root(
    moments: Callable[[float], tuple[float, float]], guess: float, pace: float
) -> tuple[float, float]:
    """The root and −φ′ there, given ``moments(r)`` = (φ, −φ′) and a typical rate ``pace``.

    If φ jumps from below 1 to infinity, that point is returned with an infinite slope. If φ is
    never above 1 the root is ``nan``, and if it is never below, infinite.
    """
    stride = pace / 4

    def in_strides(inputs: list[float]) -> list[np.float64]:
        (strides,) = inputs
        phi, fall = moments(guess + float(np.clip(strides, -_FARTHEST, _FARTHEST)) * stride)
        return [np.float64(phi), np.float64(-fall * stride)]

    with np.errstate(all="ignore"):
        strides, slope, gap = bracket.solve(
            Floats(), in_strides, [], np.float64(0), signed=True, near=_NEAR, most_steps=70
        )
    if abs(strides) > _FARTHEST:
        return inf if strides > 0 else nan, inf
    return guess + float(strides) * stride, float(-slope / stride) if abs(gap) < _NEAR else inf
