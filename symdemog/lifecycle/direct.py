"""Numbers for a matrix of numbers, from LAPACK, without deriving anything.

An eigen-solver is accurate relative to the largest component, and we promise each component
relative to its own size. So the structure is taken from the graph, which makes zeros exact; the
rest is solved as M-matrix systems; and each answer is checked against a componentwise error
bound. Whatever cannot be vouched for is None, and is left to the formulas.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from symdemog.hints import FloatArray
from symdemog.lifecycle.graph import Component, Graph

_EPS = 2.0**-52
_ROOT_TOLERANCE = 2e-13
_TOLERANCE = 2e-11
_CLEAR = 1e-9  # a relative gap that floats can be trusted to see


def graph_of(matrix: FloatArray) -> Graph:
    rows, columns = np.nonzero(matrix)
    return Graph(range(len(matrix)), zip(rows.tolist(), columns.tolist(), strict=True))


def _part(matrix: FloatArray, stages: Sequence[int]) -> FloatArray:
    """``stages`` are in order."""
    return matrix if len(stages) == len(matrix) else matrix.take(stages, 0).take(stages, 1)


def _solved(
    block: FloatArray, x: float, source: FloatArray, drift: float
) -> tuple[FloatArray, float] | None:
    """The positive w with (xI − block) w = source, and a bound on its relative error.

    A positive solution also proves that x exceeds the block's spectral radius. ``drift`` is the
    relative error of x.
    """
    if not len(block):
        return source, 0.0
    system = -block
    system.flat[:: len(block) + 1] += x
    try:
        inverse = np.linalg.inv(system)
    except np.linalg.LinAlgError:
        return None
    w = inverse.dot(source)
    for _ in range(2):
        w += inverse.dot(source - system.dot(w))
    sizes = w.tolist()  # few, as a rule, and then quicker to search as a list
    if not 1e-290 < min(sizes) <= sum(sizes) < 1e290:
        return None
    slack = np.abs(source - system.dot(w)) + (4 * _EPS + drift) * x * w
    # The bound solves the same system, and is itself checked, so it does not rest on `inverse`.
    bound = 2 * np.abs(inverse).dot(slack)
    if not all((system.dot(bound) >= slack).tolist()):
        return None
    return w, max((bound / w).tolist())


def _radius(block: FloatArray) -> tuple[float, float] | None:
    """The spectral radius of an irreducible block, and its relative error."""
    try:
        values, vectors = np.linalg.eig(block)
    except np.linalg.LinAlgError:
        return None
    best = values.real.argmax()
    x, w = float(values[best].real), np.abs(vectors[:, best])
    for _ in range(4):
        w = block.dot(w) / x
        if w.min() > 0:
            ratios = block.dot(w) / w  # the radius lies between these (Collatz and Wielandt)
            low, high = float(ratios.min()), float(ratios.max())
            if high - low <= _ROOT_TOLERANCE * low / 20:
                return (low + high) / 2, (high - low) / low + 2 * _EPS
        scale = np.where(w > 0, w, w.max() * 1e-30)
        shifted = -block * scale / scale[:, None]
        shifted.flat[:: len(block) + 1] += x * (1 + 1e-13)
        try:
            w = np.abs(np.linalg.solve(shifted, w / scale)) * scale
        except np.linalg.LinAlgError:
            return None
        w /= w.max()
    return None


class Spectrum:
    """The dominant eigenvalue of a non-negative matrix, and its two vectors."""

    def __init__(self, matrix: FloatArray) -> None:
        self.matrix = matrix
        self.graph = graph_of(matrix)
        self.value: float | None = None
        self.leaders: list[Component] | None = None
        self._drift = 0.0
        cyclic = [c for c in self.graph.components if self.graph.has_cycle(c)]
        with np.errstate(all="ignore"):
            estimates = [
                _radius(_part(matrix, c)) if c[1:] else (matrix.item(*c, *c), _EPS) for c in cyclic
            ]
        radii = [radius for radius in estimates if radius is not None]
        if len(radii) == len(estimates):
            self.value, self._drift = max(radii, default=(0.0, 0.0))
            close = [
                c for c, r in zip(cyclic, radii, strict=True) if r[0] >= self.value * (1 - _CLEAR)
            ]
            self.leaders = close if len(close) < 2 else None

    @cached_property
    def vectors(self) -> tuple[FloatArray, FloatArray] | None:
        """The right and the left vector, each summing to 1."""
        if not self.leaders or self.value is None:
            return None
        (leader,) = self.leaders
        diagonal = self.matrix.diagonal().tolist()
        # Near a stasis rate, λ − a_kk cancels, unless k is the stage that is held at 1.
        for k in dict.fromkeys([self.graph.hub(leader), max(leader, key=diagonal.__getitem__)]):
            with np.errstate(all="ignore"):
                right = self._vector(self.matrix, k, self.graph.descendants([k]))
                left = self._vector(self.matrix.T, k, self.graph.ancestors([k]))
            if right is not None and left is not None:
                return right, left
        return None

    def _vector(self, matrix: FloatArray, k: int, support: set[int]) -> FloatArray | None:
        rest = sorted(support - {k})
        solution = _solved(_part(matrix, rest), self.value or 0.0, matrix[rest, k], self._drift)
        if solution is None or not solution[1] < _TOLERANCE * 5:
            return None
        vector = np.zeros(len(matrix))
        vector[k], vector[rest] = 1.0, solution[0]
        sizes = [1.0, *solution[0].tolist()]
        total = math.fsum(sizes)
        return vector / total if min(sizes[1:], default=1.0) > 1e-150 * total else None


def totals(survival: FloatArray, rewards: FloatArray) -> FloatArray | None:
    """``rewards (I − U)⁻¹``, a row for each row of rewards; None unless all lives surely end."""
    graph, result = None if rewards.all() else graph_of(survival), np.zeros(rewards.shape)
    with np.errstate(all="ignore"):
        for row, reward in zip(result, rewards, strict=True):
            support = reward.nonzero()[0].tolist()
            support = sorted(graph.ancestors(support)) if graph else support
            solution = _solved(_part(survival, support).T, 1.0, reward[support], 0.0)
            if solution is None or not solution[1] < _TOLERANCE:
                return None
            row[support] = solution[0]
    return result
