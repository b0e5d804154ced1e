"""Values for many sets of parameters.

Each case met so far is a program, which settles the sets for which its conditions surely hold and its
results are surely accurate. A long sweep goes first to the native kernels of its commonest cases.
What they leave is interpreted a block at a time. A set that is still left is derived afresh, which
either brings a new case for the rest of the block, or is evaluated by itself in as many digits as it
takes.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from symdemog import limits
from symdemog.cautions import caution
from symdemog.errors import (
    Advised,
    InputError,
)
from symdemog.formula.branch import SWEEP_TOLERANCE, UNSOLVED, Branch, each_value, fill
from symdemog.formula.grid import Grid
from symdemog.formula.native import Sets
from symdemog.hints import FloatArray
from symdemog.numeric.native import machine
from symdemog.numeric.point import Point
from symdemog.terms.core import Sym, Term, num
from symdemog.terms.numbers import from_float

_BLOCK = 12_000  # sets; arrays of this length stay in cache and are not mapped afresh
_WORKING_NUMBERS = 4_000_000
_SPAN, _FEWEST_NATIVE, _MOST_NATIVE = 2**21, 2_000, 6  # sets at a time, and cases for each span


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
        self.arrays = {x: np.broadcast_to(array, self.shape) for x, array in arrays.items()}
        self.results = [np.zeros((size, self.count)) for size in sizes]
        self.lost: Counter[str] = Counter()
        self.width = len(arrays) + 250

    def _read(self, parameter: Term, sets: Sets) -> FloatArray:
        """Some of its values in row order, without copying the whole of a broadcast array."""
        array = self.arrays[parameter]
        flat = array.reshape(-1) if array.ndim == 1 or array.flags.c_contiguous else array.flat
        return np.ascontiguousarray(flat[_index(sets)], dtype=float)

    def _point(self, sets: Sets, k: int) -> Point | None:
        values = {x: float(self._read(x, sets[k : k + 1])[0]) for x in self.arrays}
        if not all(map(math.isfinite, values.values())):
            return None
        return Point({**self.values, **{x: num(from_float(value)) for x, value in values.items()}})

    def run(self) -> list[Any]:
        # glibc hands freed memory back after every block, and faulting it in again takes 40% of
        # the time. It stops doing so once it has seen one large, untouched allocation freed.
        np.empty(_WORKING_NUMBERS)
        for start in range(0, self.count, _SPAN):
            sets = self._by_kernels(range(start, min(start + _SPAN, self.count)))
            while len(sets):
                size = max(16, min(_BLOCK, _WORKING_NUMBERS // self.width))
                sets = sets[size:] if self._block(sets[:size]) else sets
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

    def _by_kernels(self, sets: Sets) -> Sets:
        """Those that are left. After the cases that have kernels comes that of a set in the middle."""
        tried: list[Branch] = []
        while len(sets) >= _FEWEST_NATIVE and len(tried) < _MOST_NATIVE and machine.is_wanted():
            known = [x for x in self.evaluator.known(self.values) if x not in tried]
            branch = next((x for x in known if x.native.is_compiled), None)
            if branch is None and (point := self._point(sets, len(sets) // 2)):
                branch = self.evaluator.branch_at(point)
            if branch is None or branch in tried or branch.is_general:
                break
            tried.append(branch)
            before, sets = sets, branch.native.settle(self.values, self._read, sets, self.results)
            if sets is before:
                break
        return sets

    def _block(self, sets: Sets) -> bool:
        """Settle some sets; or say that they are too many, now that the program's width is known."""
        block, places = {x: self._read(x, sets) for x in self.arrays}, np.r_[_index(sets)]
        usable = np.ones(len(sets), bool)
        for array in block.values():
            usable &= np.isfinite(array)
        if not usable.all():
            self._lose(places[~usable], "A parameter's value is not finite.")
        pending = np.flatnonzero(usable)
        untried = self.evaluator.known(self.values)
        tried: set[Branch] = set()
        derived = -1  # the last set to have brought a new case
        while pending.size:
            if untried:
                branch = untried.pop(0)
                self.width = max(self.width, branch.program.width)
                too_wide = (len(sets) - 16) * self.width > 2 * _WORKING_NUMBERS
                if too_wide and not tried and usable.all():
                    return False
                tried.add(branch)
                pending = self._settle(branch, block, sets, places, pending)
                continue
            point = self._point(sets, pending[0])
            assert point
            branch = self.evaluator.branch_at(point)
            if branch in tried or pending[0] == derived:
                self._store(
                    branch, places[pending[:1]], each_value(branch, point.floats), careful=True
                )
                pending = pending[1:]
            else:
                untried.append(branch)
                derived = pending[0]
        return True

    def _settle(
        self, branch: Branch, block: dict[Term, Any], sets: Sets, places: Any, pending: Any
    ) -> Any:
        whole = pending.size == len(sets)
        part = block if whole else {x: array[pending] for x, array in block.items()}
        settled, results = branch.run({**self.values, **part}, SWEEP_TOLERANCE)
        settled = np.broadcast_to(settled, pending.shape)
        if whole and settled.all():
            self._store(branch, _index(sets), results)
        elif settled.any():
            kept = [[v[settled] if np.ndim(v) else v for v in values] for values in results]
            self._store(branch, places[pending[settled]], kept)
        return pending[~settled]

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


def _index(sets: Sets) -> Any:
    return slice(sets.start, sets.stop, sets.step) if isinstance(sets, range) else sets
