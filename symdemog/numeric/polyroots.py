"""All the roots of a polynomial, each with the radius of a disc that is sure to hold one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats, Multiprecision, Number
from symdemog.numeric.ball import Ball
from symdemog.numeric.program import Procedure
from symdemog.terms.core import intern
from symdemog.terms.polyroot import AllRoots, PolyRoot

SAME_MODULUS = 1e-9


def ranking(values: Any) -> Any:
    """The order along the last axis: by falling modulus, then real part, then imaginary part."""
    values = np.asarray(values, complex)
    first = np.argsort(-np.abs(values), axis=-1, kind="stable")
    values = np.take_along_axis(values, first, -1)
    size = np.abs(values)
    drops = np.diff(size, axis=-1, prepend=size[..., :1]) < -SAME_MODULUS * size
    groups = np.cumsum(drops, axis=-1)
    angles = np.round(np.abs(np.angle(values)), 9)
    return np.take_along_axis(first, np.lexsort((-values.imag, angles, groups), axis=-1), -1)


class PickRoot(Procedure):
    def __init__(self, root: PolyRoot) -> None:
        self.root = root
        self.needs = [intern(AllRoots, root.args)]

    def run(self, numbers: Floats, inputs: list[Ball], guess: Number | None) -> Ball:
        value, error = inputs[0].value[self.root.rank]
        return Ball(value.conjugate() if self.root.mirrored else value, absolute=error)


class FindRoots(Procedure):
    """Its result is a list of (root, error), in place of one number."""

    def __init__(self, roots: AllRoots) -> None:
        self.needs = roots.args

    def run(self, numbers: Floats, inputs: list[Ball], guess: Any) -> Ball:
        lower = [ball.value for ball in inputs]
        if isinstance(numbers, Multiprecision):
            roots = _refined(numbers, lower, guess)
        else:
            roots = _companion_roots(lower)
            for _ in range(2):
                roots = [x - _newton_step(numbers, lower, x) for x in roots]
        found = []
        for k, x in enumerate(roots):
            value, slope = _horner(lower, x)
            size: Number = 1
            noise: Number = 0
            for ball in inputs:
                size = size * abs(x) + abs(ball.value)
                noise = noise * abs(x) + ball.absolute() + 4 * size
            error = len(roots) * (noise + abs(value) / numbers.eps) * abs(numbers.inverse(slope))
            for other in roots[:k] + roots[k + 1 :]:
                error = numbers.where(4 * error * numbers.eps < abs(x - other), error, numbers.inf)
            found.append((x, error))
        return Ball(found)


def _horner(lower: Sequence[Number], x: Number) -> tuple[Number, Number]:
    value, slope = 1, 0
    for c in lower:
        value, slope = value * x + c, slope * x + value
    return value, slope


def _newton_step(numbers: Floats, lower: Sequence[Number], x: Number) -> Number:
    value, slope = _horner(lower, x)
    return numbers.where(slope != 0, value * numbers.inverse(slope), 0)


def _companion_roots(lower: Sequence[Number]) -> list[Number]:
    row = -np.stack(np.broadcast_arrays(*lower), axis=-1).real
    companion = np.zeros((*row.shape, len(lower))) + np.eye(len(lower), k=-1)
    companion[..., 0, :] = np.where(np.isfinite(row), row, 0)
    values = np.linalg.eigvals(companion).astype(complex)
    return list(np.moveaxis(np.take_along_axis(values, ranking(values), -1), -1, 0))


def _refined(numbers: Multiprecision, lower: Sequence[Number], guess: Any) -> list[Number]:
    """Aberth's iteration, from the roots found at a lower precision."""
    mp = numbers.mp
    start = [x for x, _ in guess] if guess else _companion_roots([float(c) for c in lower])
    # A small twist lets a pair that was taken for real become complex, and the reverse.
    twist = 1e-9 if not guess or not all(error < numbers.inf for _, error in guess) else 0
    roots = [
        mp.mpc(x if x == x and x else 1e-9) * mp.mpc(1 + twist * k, twist * (k + 1))
        for k, x in enumerate(start)
    ]
    close, active = mp.sqrt(numbers.eps) / 1e6, set(range(len(roots)))
    for _ in range(200):
        for k in sorted(active):
            x = roots[k]
            step = _newton_step(numbers, lower, x)
            pull = mp.fsum(numbers.inverse(x - other) for other in roots if other != x)
            roots[k] = x - step * numbers.inverse(1 - step * pull)
            if not abs(step) > close * abs(x):
                active.discard(k)
        if not active:
            break
    order = ranking([complex(x) for x in roots])
    return [roots[k] for k in order]
