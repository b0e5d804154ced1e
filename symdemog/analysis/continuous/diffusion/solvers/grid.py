"""The Feynman–Kac equation on one grid.

The generator is differenced to fifth order, leaning upwind, so one scheme serves strong noise,
weak noise and none. Paths that reach a cut are killed: φ then rises to its true value as the
domain widens, and never settles on a solution that is fed from infinity.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from math import comb, inf

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from symdemog.analysis.continuous.diffusion.solvers.axis import Axis, derivative, interpolation
from symdemog.analysis.continuous.diffusion.solvers.process import (
    NEGATIVE_FERTILITY,
    NEGATIVE_MORTALITY,
    UNDEFINED,
    Array,
    Process,
)

Solve = Callable[[Array], Array]

# exp(z) ≈ Σ cₖ (1 − γz)^(−k), k = 1…5. One real factorisation serves every step, stiff modes
# are damped, and with 1/γ this root of the fifth Laguerre polynomial the order is five.
_GAMMA = 1 / np.polynomial.laguerre.lagroots([0, 0, 0, 0, 0, 1])[2]
_STAGES = np.linalg.solve(
    [[comb(k + j, j) * _GAMMA**j for k in range(5)] for j in range(5)], [1, 1, 1 / 2, 1 / 6, 1 / 24]
)


class Grid:
    """The generator less mortality on the living nodes, and the offspring that each yields."""

    def __init__(self, process: Process, axes: Sequence[Axis], nodes: list[Array], steps: int):
        self.process, self.steps, self.flat = process, steps, len(axes) == 1
        states = np.array(np.meshgrid(*nodes, indexing="ij"))
        shape, x = states.shape[1:], states.reshape(len(axes), -1)
        cut, goal = np.zeros((2, x.shape[1]), dtype=bool)
        walls = []
        for i, axis in enumerate(axes):
            for end, side in zip(axis.ends, (0, -1), strict=True):
                edge = x[i] == nodes[i][side]
                if end.kind == "open":
                    cut |= edge
                elif end.kind == "threshold":
                    goal |= edge
                elif end.kind == "wall" and len(nodes[i]) > 1:
                    walls.append((i, edge))
                    # x log x and the like have a limit at the wall, but no value.
                    inward = nodes[i][1 + 3 * side] - end.at
                    x[i, edge & np.isnan(process.magnitude(x))] += 1e-8 * inward
        drift, noise = process.drift(x).copy(), process.noise(x).copy()
        mortality, fertility = process.mortality(x), process.fertility(x)
        for i, edge in walls:
            noise[i][:, edge] = 0
            if not drift[i, edge].any() and (process.heading or not fertility[edge].any()):
                cut |= edge & (i == 0 or not process.heading)  # absorbed, never to breed
        size = process.magnitude(x)
        lost = np.where(goal, np.isnan(fertility), np.isnan(size)) & ~cut
        goal &= ~lost & ~cut
        live = (size < 1e150) & ~cut & ~goal

        generator = _generator(axes, nodes, drift, noise)[np.flatnonzero(live)]
        inner = generator[:, np.flatnonzero(live)]
        hazard = _jumps_spread(process.mortality, states, mortality.reshape(shape))[live]
        self.matrix = sparse.csc_array(sparse.diags_array(hazard) - inner)
        self.diagonal = np.abs(self.matrix).max(axis=1).toarray().ravel()
        at_start = [
            interpolation(axis.working(points)[0], float(axis.working(np.array(float(start)))[0]))
            for axis, points, start in zip(axes, nodes, process.start, strict=True)
        ]
        reading = reduce(np.kron, at_start)
        self.reading = reading[live]

        def source(values: Array) -> Array:
            return generator @ np.where(goal, values, 0) if process.heading else values[live]

        if process.heading:
            self.source = source(fertility)
        else:
            self.source = source(_jumps_spread(process.fertility, states, fertility.reshape(shape)))
        self.at_once = float(reading[goal] @ fertility[goal])
        # Each fault that occurs on the grid: the rate at which it accrues, and what to compare.
        self.faults: dict[str, tuple[Array, Array | None]] = {}
        if (mortality[live] < 0).any():
            rates = mortality[live]
            self.faults[NEGATIVE_MORTALITY] = np.maximum(-rates, 0), np.abs(rates)
        if (fertility[goal if process.heading else live] < 0).any():
            negative = source(np.maximum(-fertility, 0))
            self.faults[NEGATIVE_FERTILITY] = negative, source(np.abs(fertility))
        if lost.any():
            self.faults[UNDEFINED] = generator @ lost.astype(float), None

    def moments(self, r: float) -> tuple[float, float]:
        """φ(r) and −φ′(r); infinite where the integral diverges on this domain."""
        phi, slope = self._integrals(r, self.source)
        return phi + self.at_once, slope

    def shares(self, r: float, pace: float) -> dict[str, float]:
        """How much each fault weighs in a life discounted at r, or faster if that diverges."""
        shares = {}
        for fault, (part, whole) in self.faults.items():
            for extra in (0, *(pace * 2.0 ** np.arange(-2, 20))):
                top = abs(self._integrals(r + extra, part)[0])
                if top < inf:
                    bottom = 1 if whole is None else abs(self._integrals(r + extra, whole)[0])
                    shares[fault] = top / bottom if bottom else 0.0
                    break
        return shares

    def net_fertility(self, spacing: float, count: int) -> Array:
        """uₐ at the start, at ``count`` ages ``spacing`` apart."""
        between = -(-4 * self.steps // max(count - 1, 1))
        tau = _GAMMA * spacing / between
        solve = self._resolvent(1 / tau)
        if solve is None:
            return np.full(count, inf)
        u, result = self.source, np.zeros(count)
        for k in range(1, count):
            for _ in range(between):
                u = _step(lambda v: solve(v / tau), u)
            result[k] = self.reading @ u
        return result

    def _integrals(self, r: float, source: Array) -> tuple[float, float]:
        """∫ e^(−ra) uₐ da and ∫ a e^(−ra) uₐ da, for u₀ = ``source``."""
        if not source.any():
            return 0.0, 0.0
        age = self.process.max_age
        tau = _GAMMA * age / self.steps
        solve = self._resolvent(r + 1 / tau)
        if solve is None:
            return inf, inf
        if age == inf:
            v = solve(source)
            phi, slope = self.reading @ v, self.reading @ solve(v)
        else:
            # The integral up to each age obeys v′ = (L − μ − r) v + F. The last entry of the
            # state integrates it once more, which gives the slope by parts.
            def implicit(state: Array) -> Array:
                v = solve(state[:-1] / tau + source)
                return np.append(v, state[-1] + tau * (self.reading @ v))

            state = np.zeros(len(source) + 1)
            for _ in range(self.steps):
                state = _step(implicit, state)
            phi = self.reading @ state[:-1]
            slope = age * phi - state[-1]
        return (float(phi), float(slope)) if np.isfinite(phi + slope) else (inf, inf)

    def _resolvent(self, r: float) -> Solve | None:
        """(r + μ − L)⁻¹, or None if r is not above the principal eigenvalue.

        The discounted length of life is positive at every node exactly when r is above it.
        Rows are hardly ever exchanged, since solutions span hundreds of orders of magnitude.
        """
        scale = 1 / (self.diagonal + abs(r) + 1e-300)
        shifted = sparse.csc_array(self.matrix + r * sparse.eye_array(len(scale), format="csc"))
        shifted.data *= scale[shifted.indices]
        try:
            factors = splu(
                shifted,
                permc_spec="NATURAL" if self.flat else "MMD_AT_PLUS_A",
                diag_pivot_thresh=1e-4 if self.flat else 0.0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            return None
        if not (factors.solve(scale) > 0).all():
            return None
        return lambda vector: factors.solve(scale * vector)


def _step(implicit: Solve, state: Array) -> Array:
    """One step in age, from the backward Euler step of γ times its length."""
    total = np.zeros_like(state)
    for weight in _STAGES:
        state = implicit(state)
        total += weight * state
    return total


def _generator(
    axes: Sequence[Axis], nodes: list[Array], drift: Array, noise: Array
) -> sparse.csr_array:
    """g·∇ + ½ σσᵀ : ∇∇, carried to the working coordinates by Itô's formula."""
    shape = [len(points) for points in nodes]
    index = np.indices(shape).reshape(len(shape), -1)
    total = sparse.csr_array((index.shape[1],) * 2)
    ys: list[Array] = []
    loadings = []

    def term(coefficient: Array, stencils: dict[int, tuple[int, int, int]]) -> sparse.csr_array:
        if not coefficient.any():
            return sparse.csr_array(total.shape)
        factors = [
            derivative(axes[i], ys[i], *stencils[i]) if i in stencils else sparse.eye_array(n)
            for i, n in enumerate(shape)
        ]
        product = reduce(lambda a, b: sparse.kron(a, b, format="csr"), factors)
        return sparse.diags_array(np.where(np.isfinite(coefficient), coefficient, 0)) @ product

    for i, axis in enumerate(axes):
        y, slope, bend = axis.working(nodes[i])
        ys.append(y)
        loadings.append(noise[i] * slope[index[i]])
        variance = (loadings[i] ** 2).sum(axis=0)
        speed = drift[i] * slope[index[i]] + variance * bend[index[i]] / 2
        total = total + term(variance / 2, {i: (2, 3, 3)})
        total = total + term(np.maximum(speed, 0), {i: (1, 2, 3)})
        total = total + term(np.minimum(speed, 0), {i: (1, 3, 2)})
    if len(axes) == 2:
        total = total + term((loadings[0] * loadings[1]).sum(axis=0), {0: (1, 3, 3), 1: (1, 3, 3)})
    return sparse.csr_array(total)


def _jumps_spread(rate: Callable[[Array], Array], states: Array, values: Array) -> Array:
    """A rate at the nodes, with each jump shared between the two nodes around it.

    Sampling alone would move a size at maturity to the nearest node: an error of first order,
    and no response at all to a small change in that size.
    """
    result = values.copy()
    for i in range(values.ndim):
        x = np.moveaxis(states, i + 1, 1)
        v, out = np.moveaxis(values, i, 0), np.moveaxis(result, i, 0)
        rise = np.diff(v, axis=0)
        odd = np.abs(2 * rise[1:-1] - rise[:-2] - rise[2:]) > np.abs(rise[1:-1])
        where = np.nonzero(odd & (np.abs(rise[1:-1]) > 1e-9 * np.abs(v[1:-2])))
        if not where[0].size:
            continue
        left, right = (where[0] + 1, *where[1:]), (where[0] + 2, *where[1:])
        origin = np.array([part[left] for part in x])
        span = np.array([part[right] for part in x]) - origin
        place = np.zeros(span.shape[1])
        below, above = v[left], v[right]
        for k in range(1, 41):
            middle = rate(origin + (place + 0.5**k) * span)
            later = np.abs(middle - below) < np.abs(above - middle)
            place += later * 0.5**k
            below, above = np.where(later, middle, below), np.where(later, above, middle)
        jump = np.where(np.abs(above - below) > 1e-3 * np.abs(v[right] - v[left]), above - below, 0)
        jump = np.where(np.isfinite(jump), jump, 0)
        out[left] += jump * (1 - place) ** 2 / 2
        out[right] -= jump * place**2 / 2
    return result.ravel()
