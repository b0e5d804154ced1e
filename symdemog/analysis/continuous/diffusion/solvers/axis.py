"""One coordinate of the grid: where its nodes lie, and how to differentiate on them.

Toward a wall that is never reached the nodes are even in the logarithm of the distance, which
makes geometric growth a random walk. With no such wall they spread out like sinh, but never
further apart than an exponential fertility allows. At a wall that is reached they crowd
quadratically, which is even in the natural scale of σ = s√x.
"""

from dataclasses import dataclass, replace
from math import ceil, factorial, inf, isfinite
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from symdemog.analysis.continuous.diffusion.solvers.process import Array, Process
from symdemog.analysis.continuous.diffusion.solvers.walls import (
    Walls,
    line,
    one_way,
    probes,
    scales,
)

_SINH_CELL = 0.35
_HUGE = 1e140


class End(NamedTuple):
    """An "open" end is a cut that can be moved out; "birth" is a start never returned to."""

    kind: Literal["open", "wall", "birth", "threshold"]
    at: float


@dataclass(frozen=True)
class Axis:
    """A map from an even coordinate ξ to the state x, by way of the working coordinate y."""

    ends: tuple[End, End]
    poles: tuple[float, float]  # the walls at which y is infinite
    start: float
    width: float  # the scale of sinh
    stride: float  # the most that x may grow for each unit of ξ
    cell: float  # the coarsest spacing, in ξ
    cells: tuple[int, int] = (0, 0)  # the first domain, on each side of the start

    @property
    def logarithmic(self) -> bool:
        return isfinite(self.poles[0]) or isfinite(self.poles[1])

    @property
    def shape(self) -> tuple[object, ...]:
        """What two axes must share for one to take the other's spacing."""
        return (*(end.kind for end in self.ends), *map(isfinite, self.poles))

    def working(self, x: Array) -> tuple[Array, Array, Array]:
        """y, dy/dx, and y″/y′², which turns the variance of y into Itô's drift."""
        if not self.logarithmic:
            return x, np.ones_like(x), np.zeros_like(x)
        below, above = 1 / (x - self.poles[0]), 1 / (self.poles[1] - x)
        y = np.log(np.where(above > 0, above, 1)) - np.log(np.where(below > 0, below, 1))
        return y, below + above, (above - below) / (above + below)

    def even(self, x: float) -> float:
        if self.logarithmic:
            return float(self.working(np.array(x))[0])
        distance = self.stride * np.sinh(np.clip((x - self.start) / self.stride, -600, 600))
        return float(np.arcsinh(distance / self.width))

    def state(self, xi: Array) -> Array:
        low, high = self.poles
        if isfinite(low) and isfinite(high):
            return low + (high - low) / (1 + np.exp(-xi))
        if self.logarithmic:
            return low + np.exp(xi) if isfinite(low) else high - np.exp(-xi)
        return self.start + self.stride * np.arcsinh(self.width / self.stride * np.sinh(xi))

    def nodes(self, cells: tuple[int, int], split: int) -> Array:
        """The nodes, ``split`` to a cell. Moving an open end out leaves the others in place."""
        low, high = self.ends
        if low.at == high.at:
            return np.array([low.at])
        t = np.arange(sum(cells) * split + 1) / split
        if low.kind == high.kind == "open":
            return self.state(self.even(self.start) + self.cell * (t - cells[0]))
        if "open" in (low.kind, high.kind):
            end, sign = (low, 1) if high.kind == "open" else (high, -1)
            t = np.hypot(t, 2) - 2 if end.kind == "wall" else t
            x = self.state(self.even(end.at) + sign * self.cell * t)
            x[0] = end.at
            return x[::sign]
        first, last = (0 if low.kind == "wall" else 0.5), (1 if high.kind == "wall" else 0.5)
        if first < last:
            t = -np.cos(np.pi * (first + (last - first) * t / t[-1]))
        a, b = self.even(low.at), self.even(high.at)
        x = self.state(a + (b - a) * (t - t[0]) / (t[-1] - t[0]))
        x[0], x[-1] = low.at, high.at
        return x

    def widened(self, cells: tuple[int, int], side: int) -> tuple[int, int]:
        """Half as far again where the nodes are even, and about twice as far where they spread."""
        count = cells[side]
        even = self.logarithmic or np.log(self.stride / self.width) < self.cell * count
        count += max(3, count // 2) if even else max(2, count // 6)
        return (cells[0], count) if side else (count, cells[1])

    def holds(self, process: Process, index: int, cells: tuple[int, int], side: int) -> bool:
        """Whether floating point can still tell the nodes apart, and hold the rates, at an end."""
        x = self.nodes(cells, 1)[[-side]]
        pole = self.poles[side]
        apart = not isfinite(pole) or abs(x[0] - pole) > max(1e-12 * abs(pole), 1 / _HUGE)
        small = not process.magnitude(line(process, index, x))[0] > _HUGE
        return bool(apart and small and abs(x[0]) < _HUGE)


def make_axis(process: Process, index: int, walls: list[Walls]) -> Axis:
    """The axis that suits one coordinate, with a first guess at its extent."""
    start, others = process.start[index], probes(process, index, walls)
    heading = one_way(process, index, others)
    ends, poles = [], []
    for sign, wall in zip((-1, 1), walls[index], strict=True):
        end, pole = End("open", sign * inf), sign * inf
        if index == 0 and process.threshold is not None and process.heading == sign:
            end = End("threshold", process.threshold)
        elif wall.reached:
            end = End("wall", wall.at)
        else:
            end, pole = End("birth", start) if heading == -sign else end, wall.at
        ends.append(end)
        poles.append(pole)
    width = scales(process, index, others)[0]
    stride = max(width, 2 * _e_folding(process, index, width))
    axis = Axis((ends[0], ends[1]), (poles[0], poles[1]), start, width, stride, _SINH_CELL)
    if axis.logarithmic:
        spread = width * float(axis.working(np.array(start))[1])
        axis = replace(axis, cell=float(np.clip(spread, 0.1, 0.7)))

    def cells_to(end: End) -> int:
        if end.kind == "open":
            return 5
        count = ceil(abs(axis.even(end.at) - axis.even(start)) / axis.cell)
        return count + 2 if end.kind == "wall" else count

    below, above = map(cells_to, ends)
    return replace(axis, cells=(below, max(above, 6 - below)))


def _e_folding(process: Process, index: int, width: float) -> float:
    """The distance over which fertility grows by a factor e, as far out as it can be held."""
    length = 1e150
    if index == 0 and process.threshold is not None:
        return length
    distances = width * 2.0 ** np.arange(60)
    for sign in (-1, 1):
        states = line(process, index, process.start[index] + sign * distances)
        if process.threshold is not None:
            states[0] = process.threshold
        logs = np.log(np.abs(process.fertility(states)))
        k = int(np.argmax(logs > np.log(_HUGE))) - 1
        if k > 0 and logs[k] > logs[k - 1] > -inf:
            length = min(length, float(distances[k - 1] / (logs[k] - logs[k - 1])))
    return length


def weights(offsets: Array, order: int) -> Array:
    """For each row of offsets, the weights that give a derivative at 0, exact for polynomials."""
    scale = np.abs(offsets).max(axis=1, keepdims=True)
    count = offsets.shape[1]
    powers = np.ones((len(offsets), count, count))
    for k in range(1, count):
        powers[:, k] = powers[:, k - 1] * offsets / scale
    target = np.zeros((len(offsets), count, 1))
    target[:, order] = factorial(order)
    return np.linalg.solve(powers, target)[..., 0] / scale**order


def derivative(axis: Axis, y: Array, order: int, behind: int, ahead: int) -> sparse.csr_array:
    """A derivative from ``behind`` nodes below and ``ahead`` above each node.

    At a true end the stencil slides inward and keeps its order. At a cut it shrinks, since
    the solution has a jump there that a long stencil would turn into ripples.
    """
    n = len(y)
    row = np.arange(n)
    shrink = np.zeros(n, dtype=int)
    if axis.ends[0].kind == "open":
        shrink = np.maximum(shrink, behind - row)
    if axis.ends[1].kind == "open":
        shrink = np.maximum(shrink, ahead - row[::-1])
    matrix = sparse.csr_array((n, n))
    for less in np.unique(shrink):
        rows, count = row[shrink == less], min(behind + ahead + 1 - 2 * less, n)
        if count > order:
            columns = np.clip(rows - behind + less, 0, n - count)[:, None] + np.arange(count)
            values = weights(y[columns] - y[rows, None], order)
            places = (np.repeat(rows, count), columns.ravel())
            matrix = matrix + sparse.csr_array((values.ravel(), places), shape=(n, n))
    return matrix


def interpolation(y: Array, point: float) -> Array:
    """Weights on the nodes that give the value at ``point``, from the six nearest."""
    result = np.zeros(len(y))
    first = max(min(int(np.searchsorted(y, point)) - 3, len(y) - 6), 0)
    near = slice(first, first + 6)
    result[near] = weights(y[None, near] - point, 0)[0] if len(y) > 1 else 1
    return result
