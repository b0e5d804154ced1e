"""Simulated cohorts: Euler's method at three step lengths, on the same Brownian paths.

Nobody is removed at random. Each path carries its probability of being alive and not yet at
the threshold, which lowers the variance and keeps results smooth in the parameters.
"""

from collections import defaultdict

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.process import (
    NEGATIVE_FERTILITY,
    NEGATIVE_MORTALITY,
    UNDEFINED,
    Array,
    Process,
)
from symdemog.analysis.continuous.diffusion.solvers.walls import Walls


class Cohort:
    """Paths advanced by one step length. ``births[k]`` is each batch's offspring around age k·h.

    Beside a wall that paths reach, as with σ = s√x, a normal step would often overshoot, and the
    bias would fall too slowly to extrapolate. There the step is lognormal, with the same mean
    and variance.
    """

    def __init__(self, process: Process, walls: list[Walls], step: float, shape: tuple[int, int]):
        self.process, self.step, self.shape = process, step, shape
        bounds = np.array([[wall.at for wall in pair] for pair in walls])
        inside = np.array([[0 if wall.reached else 1e-12 for wall in pair] for pair in walls])
        bounds += inside * (process.origin - np.where(np.isfinite(bounds), bounds, 0))
        self.bounds = (bounds[:, :1], bounds[:, 1:]) if np.isfinite(bounds).any() else None
        self.reached = {
            i: [wall.at for wall in pair if wall.reached]
            for i, pair in enumerate(walls)
            if any(wall.reached for wall in pair)
        }
        self.state = np.repeat(process.origin, shape[0] * shape[1], axis=1)
        self.alive = np.ones(self.state.shape[1])
        self.hazard = process.mortality(self.state)
        self.births = [np.zeros(shape[0])]
        self.rate = self._batches(process.fertility(self.state))
        # For each step, the amount of each fault and of the whole that it is a share of.
        self.faults: list[dict[tuple[str, bool], float]] = []

    def advance(self, shocks: Array) -> None:
        """One step, given the Brownian increments."""
        process, h, before = self.process, self.step, self.state
        noise = process.noise(before)
        mean, kick = before + h * process.drift(before), np.einsum("ijn,jn->in", noise, shocks)
        for i, places in self.reached.items():
            wall = np.where(mean[i] < sum(places) / 2, places[0], places[-1])
            kick[i] = _skewed(
                kick[i], h * np.einsum("jn,jn->n", noise[i], noise[i]), mean[i] - wall
            )
        self.state = np.clip(mean + kick, *self.bounds) if self.bounds else mean + kick
        self.faults.append({})
        self.births.append(np.zeros(self.shape[0]))
        if process.threshold is not None:
            self._cross(process.threshold, before, np.einsum("jn,jn->n", noise[0], noise[0]))
        hazard = process.mortality(self.state)
        fertility = process.fertility(self.state) if process.threshold is None else 0.0
        lost = np.isnan(hazard + fertility + self.state.sum(axis=0))
        if lost.any():
            self.faults[-1][UNDEFINED, True] = float(self.alive[lost].sum()) / len(lost)
            self._retire(lost)
            hazard, fertility = np.where(lost, 0, hazard), np.where(lost, 0, fertility)
        self.alive *= np.exp(-h / 2 * (self.hazard + hazard))
        self.hazard = hazard
        self._tally(NEGATIVE_MORTALITY, self._weighted(hazard))
        if process.threshold is None:
            offspring = self._weighted(fertility)
            self._tally(NEGATIVE_FERTILITY, offspring)
            self.births[-2] += h / 2 * self.rate
            self.rate = self._batches(offspring)
            self.births[-1] += h / 2 * self.rate

    def _cross(self, threshold: float, before: Array, variance: Array) -> None:
        """Breed with the probability that a Brownian bridge between the two states crosses."""
        heading = self.process.heading
        gap, next_gap = heading * (threshold - before[0]), heading * (threshold - self.state[0])
        exponent = 2 * gap * next_gap / (variance * self.step)
        near = np.flatnonzero(((exponent < 30) | (next_gap <= 0)) & (self.alive > 0))
        if not near.size:
            return
        gap, next_gap = gap[near], next_gap[near]
        chance = np.where(next_gap <= 0, 1, np.exp(-exponent[near]))
        when = gap / (gap + np.abs(next_gap))
        place = before[:, near] + when * (self.state[:, near] - before[:, near])
        place = np.clip(place, *self.bounds) if self.bounds else place
        place[0] = threshold
        hazard = self.hazard[near] * (2 - chance / 2) + self.process.mortality(place) * chance / 2
        weight = self.alive[near] * chance * np.exp(-self.step * when * hazard / 2)
        offspring = weight * self.process.fertility(place)
        lost = np.isnan(offspring)
        if lost.any():
            self.faults[-1][UNDEFINED, True] = float(self.alive[near][lost].sum()) / len(self.alive)
            offspring[lost] = 0
        self._tally(NEGATIVE_FERTILITY, offspring)
        for k, share in ((-2, 1 - when), (-1, when)):
            total = np.bincount(near // self.shape[1], offspring * share, self.shape[0])
            self.births[k] += total / self.shape[1]
        self.alive[near] *= 1 - chance
        self._retire(near[next_gap <= 0])

    def _retire(self, which: Array) -> None:
        self.alive[which] = 0
        self.state[:, which] = self.process.origin

    def _weighted(self, rate: Array | float) -> Array:
        """A rate times survival, where the dead count for nothing even at an infinite rate."""
        product = self.alive * rate
        return np.where(self.alive > 0, product, 0) if np.isnan(product.sum()) else product

    def _tally(self, fault: str, amounts: Array) -> None:
        negative = -float(amounts[amounts < 0].sum()) if amounts.min() < 0 else 0.0
        self.faults[-1][fault, True] = negative
        self.faults[-1][fault, False] = float(amounts.sum()) + 2 * negative

    def _batches(self, values: Array) -> Array:
        return values.reshape(self.shape).mean(axis=1)

    def discounted(self, r: float, power: int = 0) -> Array:
        """The terms of ∫ aᵖ e^(−ra) uₐ da, by age and batch."""
        ages = self.step * np.arange(len(self.births))
        births = np.array(self.births)
        return np.where(births == 0, 0, births * (ages**power * np.exp(-r * ages))[:, None])

    def shares(self, r: float) -> dict[str, float]:
        """How much each fault that occurred weighs in a life discounted at r ≥ 0."""
        totals: dict[tuple[str, bool], float] = defaultdict(float)
        for k, amounts in enumerate(self.faults):
            for key, amount in amounts.items():
                totals[key] += amount * np.exp(-r * k * self.step)
        return {
            fault: amount / totals.get((fault, False), 1.0)
            for (fault, part), amount in totals.items()
            if part and amount > 0
        }


def _skewed(kick: Array, variance: Array, room: Array) -> Array:
    """A normal ``kick``, bent so that ``room + kick`` keeps its sign, mean and variance."""
    spread = np.log1p(variance / room**2)
    bent = room * np.expm1(np.sign(room) * kick * np.sqrt(spread / variance) - spread / 2)
    return np.where(np.isfinite(bent), bent, kick)


class Run:
    """Three cohorts with steps h, 2h and 4h. ``count`` is the number of short steps so far."""

    def __init__(self, process: Process, walls: list[Walls], seed: int, paths: int, step: float):
        self.step, self.count = step, 0
        self._random = np.random.default_rng(seed)
        sources = process.noise(process.origin).shape[1]
        batches = min(200, paths)
        shape = (batches, -(-paths // batches))
        self._size = (4, sources, shape[0] * shape[1])
        self.cohorts = [Cohort(process, walls, step * k, shape) for k in (1, 2, 4)]

    def extend(self, count: int) -> None:
        fine, middle, coarse = self.cohorts
        while self.count < count:
            shocks = self._random.standard_normal(self._size) * np.sqrt(self.step)
            for shock in shocks:
                fine.advance(shock)
            halves = shocks[::2] + shocks[1::2]
            for shock in halves:
                middle.advance(shock)
            coarse.advance(halves[0] + halves[1])
            self.count += 4

    def integrals(self, r: float, power: int = 0) -> tuple[Array, Array]:
        """By batch: the integral with the first-order bias removed, and the bias that is left."""
        fine, middle, coarse = (c.discounted(r, power).sum(axis=0) for c in self.cohorts)
        best = 2 * fine - middle
        return best, (2 * middle - coarse - best) / 3
