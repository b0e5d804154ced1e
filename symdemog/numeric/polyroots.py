"""All the roots of a polynomial, each with the radius of a disc that is sure to hold one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.procedure import Procedure
from symdemog.terms.polyroot import PolyRoot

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

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        value, error = inputs[0].value[self.root.rank]
        return Ball(value.conjugate() if self.root.mirrored else value, absolute=error)

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        value = inputs[0][self.root.rank]
        return value.conjugate() if self.root.mirrored else value


class FindRoots(Procedure):
    """Its result is a list of all the roots, in place of one number; in floats, with their errors."""

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        lower = [ball.value for ball in inputs]
        roots = _companion_roots(lower)
        for _ in range(2):
            roots = [x - _newton_step(numbers, lower, x) for x in roots]
        discs = []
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
            discs.append((x, error))
        return Ball(discs)

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        flint, degree = numbers.flint, len(inputs)
        unknown = [flint.acb(numbers.nan)] * degree
        if not all(c.is_finite() for c in inputs):
            return unknown
        whole = flint.acb_poly([*reversed(inputs), 1])
        middle = flint.acb_poly([c.mid() for c in whole.coeffs()])
        try:
            roots = middle.roots(tol=numbers.eps.root(4), maxprec=2 * numbers.bits)
        except ValueError:  # some are too close together for this precision
            return unknown
        slope = whole.derivative()
        for _ in range(4):
            roots = [x.mid() - whole(x.mid()).mid() / slope(x.mid()).mid() for x in roots]
        roots = [x.mid() for x in roots]
        discs = []
        for k in ranking([complex(x) for x in roots]):
            x = roots[k]
            radius = (degree * whole(x) / slope(x)).abs_upper()
            if not all(4 * radius < abs(x - other) for other in roots[:k] + roots[k + 1 :]):
                discs.append(unknown[0])
            elif abs(x.imag) <= radius:  # it is alone in a disc that holds its conjugate too
                discs.append(flint.acb(flint.arb(x.real, 2 * radius)))
            else:
                discs.append(flint.acb(flint.arb(x.real, radius), flint.arb(x.imag, radius)))
        return discs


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
