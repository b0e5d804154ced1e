"""Values for many sets of parameters.

Sets are taken a block at a time. Each case met so far is a program that is run on the whole
block in floats; it settles the sets for which its conditions surely hold and its results are
surely accurate. A set that is left is derived afresh, which either brings a new case for the
rest of the block, or is evaluated by itself in as many digits as it takes.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from symdemog import limits
from symdemog.cautions import caution
from symdemog.errors import (
    Advised,
    InputError,
)
from symdemog.formula.branch import UNSOLVED, Branch, each_value, fill
from symdemog.formula.grid import Grid
from symdemog.numeric.arithmetic import every
from symdemog.numeric.point import Point
from symdemog.numeric.tape import Lost
from symdemog.terms.core import Sym, Term, num
from symdemog.terms.numbers import from_float

SWEEP_TOLERANCE = 1e-10
_BLOCK = 12_000  # sets; arrays of this length stay in cache and are not mapped afresh
_WORKING_NUMBERS = 4_000_000


class Cases(Protocol):
    """What a sweep needs of the evaluator."""

    shapes: Sequence[tuple[int, ...]]

    def known(self, values: Mapping[Term, Any]) -> list[Branch]: ...
    def branch_at(self, point: Point) -> Branch: ...


class Sweep:
    def __init__(self, evaluator: Cases, values: Mapping[Term, Any]) -> None:
        self.evaluator, self.values = evaluator, values
        arrays = {x: value for x, value in values.items() if not isinstance(value, Term)}
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{x.name} {a.shape}" for x, a in arrays.items() if type(x) is Sym)
            raise InputError(f"The arrays of values do not broadcast together: {shapes}.") from None
        self.count = math.prod(self.shape)
        sizes = [math.prod(shape) for shape in evaluator.shapes]
        limits.at_most(self.count * sum(sizes), limits.RESULT_NUMBERS, "numbers in a result")
        self.flat = {x: _flat(np.broadcast_to(array, self.shape)) for x, array in arrays.items()}
        self.results = [np.zeros((size, self.count)) for size in sizes]
        self.lost: Counter[str] = Counter()
        self.width = len(arrays) + 250
        self.tapes: dict[Any, Any] | None = {} if self.count > _BLOCK else None

    def run(self) -> list[Any]:
        # glibc hands freed memory back after every block, and faulting it in again takes 40% of
        # the time. It stops doing so once it has seen one large, untouched allocation freed.
        np.empty(_WORKING_NUMBERS)
        start = 0
        while start < self.count:
            stop = min(self.count, start + max(16, min(_BLOCK, _WORKING_NUMBERS // self.width)))
            start = self._block(start, stop)
        if self.lost:
            caution(
                Advised(
                    f"{self.lost.total():,} of {self.count:,} parameter sets give nan.",
                    f"For example: {self.lost.most_common(1)[0][0]}",
                ),
                stacklevel=5,
            )
        return [
            result.T.reshape(self.shape + shape)
            for result, shape in zip(self.results, self.evaluator.shapes, strict=True)
        ]

    def _block(self, start: int, stop: int) -> int:
        """Settle the sets from ``start`` on; return where it stopped."""
        block = {x: np.ascontiguousarray(a[start:stop], dtype=float) for x, a in self.flat.items()}
        usable = np.ones(stop - start, bool)
        for array in block.values():
            usable &= np.isfinite(array)
        if not usable.all():
            self._lose(start + np.flatnonzero(~usable), "A parameter's value is not finite.")
        pending = np.flatnonzero(usable)
        untried = self.evaluator.known(self.values)
        tried: set[Branch] = set()
        derived = -1  # the last set to have brought a new case
        while pending.size:
            if untried:
                branch = untried.pop(0)
                self.width = max(self.width, branch.program.width)
                too_wide = (stop - start - 16) * self.width > 2 * _WORKING_NUMBERS
                if too_wide and not tried and usable.all():
                    return start
                tried.add(branch)
                pending = self._settle(branch, block, start, pending)
                continue
            exact = {x: num(from_float(float(array[pending[0]]))) for x, array in block.items()}
            point = Point({**self.values, **exact})
            branch = self.evaluator.branch_at(point)
            if branch in tried or pending[0] == derived:
                self._store(
                    branch, start + pending[:1], each_value(branch, point.floats), careful=True
                )
                pending = pending[1:]
            else:
                untried.append(branch)
                derived = pending[0]
        return stop

    def _settle(self, branch: Branch, block: dict[Term, Any], start: int, pending: Any) -> Any:
        whole = pending.size == len(next(iter(block.values())))
        part = block if whole else {x: array[pending] for x, array in block.items()}
        settled, results = self._tried(branch, {**self.values, **part})
        settled = np.broadcast_to(settled, pending.shape)
        if whole and settled.all():
            self._store(branch, slice(start, start + pending.size), results)
        elif settled.any():
            kept = [[v[settled] if np.ndim(v) else v for v in values] for values in results]
            self._store(branch, start + pending[settled], kept)
        return pending[~settled]

    def _tried(self, branch: Branch, values: Mapping[Term, Any]) -> tuple[Any, list[list[Any]]]:
        """On tapes, for as long as they settle whole blocks."""
        if self.tapes is not None and not branch.program.approximate:
            with suppress(Lost):
                settled, results = branch.run(values, SWEEP_TOLERANCE, self.tapes)
                if every(settled):
                    return settled, results
        self.tapes = None
        return branch.run(values, SWEEP_TOLERANCE)

    def _store(
        self, branch: Branch, sets: Any, results: list[list[Any]], careful: bool = False
    ) -> None:
        for k, outcome in enumerate(branch.outcomes):
            if isinstance(outcome.result, Grid):
                self.results[k] = fill(self.results[k], sets, outcome.result, results[k])
            else:
                self.results[k][:, sets] = np.nan
        unsolved = careful and any(v != v for values in results for v in values)
        reasons = branch.reasons()
        if reasons or unsolved:
            self.lost[reasons[0] if reasons else UNSOLVED] += (
                sets.stop - sets.start if type(sets) is slice else len(sets)
            )

    def _lose(self, sets: Any, reason: str) -> None:
        for array in self.results:
            array[:, sets] = np.nan
        self.lost[reason] += len(sets)


def _flat(array: Any) -> Any:
    """Something to slice in row order, without copying a broadcast array."""
    return array.reshape(-1) if array.ndim == 1 or array.flags.c_contiguous else array.flat
