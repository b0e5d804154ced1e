"""Choose a domain and a grid for one quantity, and say how far to trust the result.

Each quantity gets its own: R₀ can need a far wider domain than r does. The cuts are moved out
on a coarse grid, where that is cheap, until the value stops changing. Then the grid is refined.
"""

from collections.abc import Callable, Sequence
from functools import cache
from math import inf, prod
from typing import NamedTuple

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.axis import Axis
from symdemog.analysis.continuous.diffusion.solvers.process import Array, Process

Domain = tuple[tuple[int, int], ...]


class Plan(NamedTuple):
    """The cells on each side of the start along each axis, and the nodes to a cell."""

    domain: Domain
    split: int

    @property
    def size(self) -> int:
        return prod(sum(cells) * self.split + 1 for cells in self.domain)


class Effort(NamedTuple):
    splits: tuple[int, ...]
    nodes: int
    tolerance: float  # the relative change at which to stop
    rough: float  # a grid that changes by more than this cannot judge a domain


EFFORT = {
    1: Effort(tuple(2**k for k in range(2, 12)), 20_000, 1e-8, 1e-4),
    2: Effort((1, 2, 3, 4, 6, 8, 12, 16, 24), 14_000, 1e-5, 3e-2),
}


class Outcome(NamedTuple):
    plan: Plan
    value: Array
    error: float
    unsettled: tuple[Plan, ...] = ()  # the last three domains, if widening never settled


def converge(
    process: Process,
    axes: Sequence[Axis],
    measure: Callable[[Plan], Array],
    floor: float = 0.0,
    slack: float = 1.0,
) -> Outcome:
    """``measure`` on a plan good enough for it. Changes count relative to its size plus ``floor``.

    ``measure`` is infinite where it diverges, and ``nan`` where the domain holds no births.
    """
    return _Search(process, axes, cache(measure), floor, slack).run()


class _Search:
    """The domain and level of refinement reached so far, and what each cut still costs."""

    def __init__(
        self,
        process: Process,
        axes: Sequence[Axis],
        measure: Callable[[Plan], Array],
        floor: float,
        slack: float,
    ) -> None:
        self.process, self.axes, self.measure, self.floor = process, axes, measure, floor
        self.effort = EFFORT[len(axes)]
        self.tolerance = self.effort.tolerance * slack
        # Stepping through age costs a hundred solves where an unlimited life costs one.
        self.nodes = self.effort.nodes // (2 ** (3 - len(axes)) if process.max_age < inf else 1)
        self.domain: Domain = tuple(axis.cells for axis in axes)
        self.level = 0
        self.history = [self.domain]
        self.gaps = {
            (i, side): inf
            for i, axis in enumerate(axes)
            for side in (0, 1)
            if axis.ends[side].kind == "open"
        }

    def run(self) -> Outcome:
        while True:
            here, finer = self.at(self.domain), self.at(self.domain, 1)
            diverges = np.isinf(here).any() and np.isinf(finer).any()
            finest = 2 if self.fits(self.domain, 2) else 1
            if diverges and np.isinf(self.at(self.domain, finest)).any():
                return Outcome(self.plan(self.domain), here, 0.0)
            barren = np.isnan(here).any() and np.isnan(finer).any()
            resolved = barren or _distance(here, finer) < self.effort.rough * self.size(finer)
            if not resolved and self.fits(self.domain, 3):
                self.level += 1
                continue
            wider = self.widened(self.leaking())
            far, beyond = self.domain, 0.0
            if wider == self.domain and self.settled(sum(self.gaps.values())):
                far, beyond = self.look_far()
                wider = wider if self.settled(beyond) else self.widened(list(self.gaps))
            if wider == self.domain:
                break
            self.domain = wider
            self.history.append(wider)
        if barren:
            return Outcome(self.plan(self.domain), here, 0.0)
        cut = sum(self.gaps.values()) + beyond
        domains = [] if self.settled(cut) else self.last_domains(far)
        unsettled = tuple(self.plan(domain, 1) for domain in domains)
        error = self.refine(cut) + 4 * cut
        value = self.at(self.domain)
        return Outcome(self.plan(self.domain), value, error + 1e-10 * self.size(value), unsettled)

    def leaking(self) -> list[tuple[int, int]]:
        """Move each cut out in turn, and list those that change the value."""
        here = self.at(self.domain)
        enough = self.tolerance * self.size(here) / 4
        leaks = []
        for i, side in self.gaps:
            trial = self.moved(self.domain, i, side)
            if self.holds(trial, i, side) and self.fits(trial, 1):
                gap = _distance(here, self.at(trial))
                # Widening can only add births, and should add fewer each time. Anything else
                # may be a ripple from the cut, which a finer grid damps.
                if gap > enough and (gap > self.gaps[i, side] or (self.at(trial) < here).all()):
                    gap = _distance(self.at(self.domain, 1), self.at(trial, 1))
                self.gaps[i, side] = gap
                if gap == inf or gap > enough:
                    leaks.append((i, side))
        return leaks

    def look_far(self) -> tuple[Domain, float]:
        """A much wider line, and what it adds: a value can pause and then rise again."""
        if len(self.axes) > 1:
            return self.domain, 0.0
        cells = list(self.domain[0])
        for _, side in self.gaps:
            for stride in (2**k for k in reversed(range(cells[side].bit_length() + 1))):
                trial = ((cells[0] + stride * (1 - side), cells[1] + stride * side),)
                if self.holds(trial, 0, side) and self.fits(trial, 1):
                    cells[side] += stride
        far, rise = ((cells[0], cells[1]),), inf
        for finer in (0, 1):
            rise = min(rise, _distance(self.at(far, finer), self.at(self.domain, finer)))
            if self.settled(100 * rise):
                break
        return far, rise

    def last_domains(self, far: Domain) -> list[Domain]:
        """Three domains of rising width, made up by narrowing if overflow stopped the search."""
        domains = list(self.history)
        if far != self.domain:
            domains.append(far)
        while len(domains) < 3:
            narrower = tuple(
                (low - 1 if (i, 0) in self.gaps else low, high - 1 if (i, 1) in self.gaps else high)
                for i, (low, high) in enumerate(domains[0])
            )
            domains.insert(0, narrower)
        return domains[-3:]

    def refine(self, cut: float) -> float:
        """Refine until the grid matters less than the tolerance or the cuts; give its error."""
        changes: list[float] = []
        while not changes or self.fits(self.domain, 1):
            goal = max(self.tolerance * self.size(self.at(self.domain)), cut)
            if len(changes) > 1 and changes[-1] <= goal and changes[-2] <= 64 * goal:
                break
            changes.append(_distance(self.at(self.domain), self.at(self.domain, 1)))
            self.level += 1
        return _remainder(changes)

    def widened(self, sides: list[tuple[int, int]]) -> Domain:
        domain = self.domain
        for i, side in sides:
            trial = self.moved(domain, i, side)
            if self.holds(trial, i, side) and self.fits(trial, 2):
                domain = trial
        return domain

    def moved(self, domain: Domain, i: int, side: int) -> Domain:
        return (*domain[:i], self.axes[i].widened(domain[i], side), *domain[i + 1 :])

    def holds(self, domain: Domain, i: int, side: int) -> bool:
        return self.axes[i].holds(self.process, i, domain[i], side)

    def plan(self, domain: Domain, finer: int = 0) -> Plan:
        return Plan(domain, self.effort.splits[self.level + finer])

    def at(self, domain: Domain, finer: int = 0) -> Array:
        return self.measure(self.plan(domain, finer))

    def fits(self, domain: Domain, finer: int) -> bool:
        exists = self.level + finer < len(self.effort.splits)
        return exists and self.plan(domain, finer).size <= self.nodes

    def size(self, value: Array) -> float:
        return float(np.abs(value).max()) + self.floor

    def settled(self, change: float) -> bool:
        return change < inf and change <= 100 * self.tolerance * self.size(self.at(self.domain))


def _distance(a: Array, b: Array) -> float:
    gap = float(np.abs(a - b).max())
    return gap if gap < inf else inf


def _remainder(changes: list[float]) -> float:
    """What refinement has still to change, allowing for two grids that agree by chance."""
    last = changes[-1]
    if len(changes) < 2 or last == inf:
        return 10 * last
    ratio = changes[-2] / last if last else inf
    return max(last * max(2, 2 / max(ratio - 1, 0.2)), changes[-2] / 8)
