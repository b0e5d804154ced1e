"""Sums over all ages of a cohort that have no closed form, carried on until the rest is nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdemog.errors import LimitError
from symdemog.lifecycle.elimination import Vector
from symdemog.lifecycle.graph import Arcs, Cell
from symdemog.terms.core import ZERO, Term
from symdemog.terms.unknowns import estimated

MOST_AGES = 50_000_000
_LONGEST_BLOCK, _NOTHING, _ROUNDING = 4096, 1e-19, 1e-12
_COMPLEX_STEP, _REAL_STEP = 1e-30, 1e-6


def cohort_blocks(survival: Any, start: Any) -> Iterator[Any]:
    """The cohort at ages 0, 1, …, a column for each, in blocks that grow."""
    block, power, ages = start[:, None], survival, 1
    yield block
    while ages < MOST_AGES:
        later = power @ block
        yield later
        ages += later.shape[1]
        if block.shape[1] < _LONGEST_BLOCK:
            block, power = np.hstack([block, later]), power @ power
        else:
            block = later
    raise LimitError(f"Some of this cohort are still alive after {MOST_AGES:,} steps.")


@dataclass(frozen=True)
class _Series:
    """Its arguments are the rates of ``cells``, then the starting shares, then the weights.

    With yₓ the weighted size of the cohort at age x, it is −Σ yₓ log yₓ; or, ``by_deaths``, it is
    Σ (1 − yₓ₊₁ / yₓ) (yₓ + yₓ₊₁ + …).
    """

    cells: tuple[Cell, ...]
    size: int
    by_deaths: bool
    method: str = "summing over all ages"

    @property
    def names(self) -> Sequence[str]:
        return [str(k + 1) for k in range(len(self.cells) + 2 * self.size)]

    def estimate(self, values: Sequence[float], by: Sequence[int]) -> tuple[float, float]:
        point = np.array(values, complex if by else float)
        if len(by) == 2:
            step = np.zeros(len(point))
            step[by[1]] = _REAL_STEP * (values[by[1]] or 1)
            up, down = (self.estimate(list(point.real + x), by[:1])[0] for x in (step, -step))
            slope = (up - down) / (2 * step.sum())
            return slope, 1e-5 * abs(slope)
        point[list(by)] += _COMPLEX_STEP * 1j if by else 0
        total = self._total(point)
        value = total.imag / _COMPLEX_STEP if by else total.real
        return value, _ROUNDING * abs(value)

    def _total(self, point: Any) -> complex:
        rates, start, weights = np.split(point, [len(self.cells), len(self.cells) + self.size])
        survival = np.zeros((self.size, self.size), point.dtype)
        survival[tuple(np.array(self.cells).T)] = rates
        if not np.isfinite(point).all() or abs(np.linalg.eigvals(survival.real)).max() > 1 - 1e-14:
            return complex(np.nan, np.nan)
        to_come = np.linalg.solve(np.eye(self.size) - survival.T, weights)
        total = 0j
        for block in cohort_blocks(survival, start):
            alive = block[:, (weights @ block).real > 1e-250]
            sizes = weights @ alive
            if self.by_deaths:
                total += ((1 - weights @ survival @ alive / sizes) * (to_come @ alive)).sum()
            else:
                total -= (sizes * np.log(sizes)).sum()
            if not (to_come @ block[:, -1]).real > _NOTHING * (to_come @ start).real:
                break
        return total


def series(label: str, survival: Arcs, start: Vector, weights: Vector, by_deaths: bool) -> Term:
    """The sum of `_Series`, which must converge."""
    stages = sorted({*start, *weights, *(k for cell in survival for k in cell)})
    cells = tuple((stages.index(i), stages.index(j)) for i, j in survival)
    arguments = [*survival.values(), *(x.get(k, ZERO) for x in (start, weights) for k in stages)]
    return estimated(label, _Series(cells, len(stages), by_deaths), arguments)
