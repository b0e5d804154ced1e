"""One case of some formulas as a native kernel, run on many sets by several threads."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Any

import numpy as np

from symdemog.formula.case import OPPOSITE, Condition, Outcome
from symdemog.formula.grid import Grid
from symdemog.hints import FloatArray
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.interpreter import Interpreter, interpreter_of
from symdemog.numeric.native import machine
from symdemog.numeric.native.bounds import NotCompilable
from symdemog.numeric.native.kernel import Input, Kernel, operations, pays
from symdemog.numeric.point import constant_ball
from symdemog.terms.core import Infinite, Term, Undefined

Sets = range | Any  # a run of sets, or an array of their positions
Reader = Callable[[Term, Sets], FloatArray]  # the values of one parameter

_CHUNK_NUMBERS, _CHUNK_SETS = 2_500_000, 32_768  # in one call, which Ctrl-C has to wait for
_MOST_CELLS, _MOST_KERNELS, _SAMPLE = 10_000, 4, 32


class Native:
    """It is compiled once the sets that it has been offered would have paid for that."""

    def __init__(
        self, outcomes: Sequence[Outcome], conditions: Sequence[Condition], tolerance: float
    ) -> None:
        self._outcomes, self._conditions, self._tolerance = outcomes, conditions, tolerance
        self._kernels: dict[tuple[Input, ...], Kernel | None] = {}
        self._offered = 0

    @property
    def is_compiled(self) -> bool:
        return any(self._kernels.values())

    @cached_property
    def _cells(self) -> list[tuple[int, int, Term]] | None:
        """Each result's formula and place; or None, where some result is no ordinary number."""
        grids = [x.result for x in self._outcomes if isinstance(x.result, Grid)]
        is_plain = all(relation in OPPOSITE for _, relation in self._conditions)
        if (
            len(grids) < len(self._outcomes)
            or not is_plain
            or sum(x.size for x in grids) > _MOST_CELLS
        ):
            return None
        cells = [
            (k, place, term) for k, grid in enumerate(grids) for place, term in grid.cells.items()
        ]
        return None if any(isinstance(term, Infinite | Undefined) for *_, term in cells) else cells

    @cached_property
    def _program(self) -> Interpreter:
        results = [term for *_, term in self._cells or ()]
        return interpreter_of([*(condition.term for condition in self._conditions), *results])

    def _kernel(self, inputs: tuple[Input, ...], count: int) -> Kernel | None:
        if inputs not in self._kernels:
            self._offered += count
            size = operations(self._program)
            if size is None or not pays(size, self._offered) or len(self._kernels) >= _MOST_KERNELS:
                return None
            self._offered, relations = 0, [relation for _, relation in self._conditions]
            try:
                is_possible = machine.is_available()
                kernel = (
                    Kernel(self._program, inputs, relations, self._tolerance)
                    if is_possible
                    else None
                )
            except NotCompilable:
                kernel = None
            self._kernels[inputs] = kernel
        return self._kernels[inputs]

    def settle(
        self, values: Mapping[Term, Any], read: Reader, sets: Sets, results: Sequence[FloatArray]
    ) -> Sets:
        """Write the results of the sets that the kernel can vouch for, and return the others."""
        if self._cells is None or any(array.dtype != float for array in results):
            return sets
        sample = np.asarray(sets[:: max(1, len(sets) // _SAMPLE)])
        constants = {
            x: _constant(values[x]) for x in self._program.inputs if isinstance(values[x], Term)
        }
        inputs = tuple(
            constants[x][1] if x in constants else _expected(read(x, sample))
            for x in self._program.inputs
        )
        if (kernel := self._kernel(inputs, len(sets))) is None:
            return sets
        work = partial(
            self._chunk, kernel, {x: value for x, (value, _) in constants.items()}, read, results
        )
        size = max(512, min(_CHUNK_SETS, _CHUNK_NUMBERS // (len(inputs) + len(self._cells) + 1)))
        chunks = [sets[start : start + size] for start in range(0, len(sets), size)]
        if (threads := min(machine.threads(), len(chunks))) == 1:
            return np.concatenate(list(map(work, chunks)))
        pool = ThreadPoolExecutor(threads)
        try:
            return np.concatenate(list(pool.map(work, chunks)))
        finally:
            pool.shutdown(cancel_futures=True)

    def _chunk(
        self,
        kernel: Kernel,
        constants: Mapping[Term, float],
        read: Reader,
        results: Sequence[FloatArray],
        sets: Sets,
    ) -> Any:
        inputs = [constants[x] if x in constants else read(x, sets) for x in self._program.inputs]
        cells = self._cells or []
        if isinstance(sets, range):
            starts = [array.ctypes.data + sets.start * array.itemsize for array in results]
            targets = [starts[k] + place * results[k].strides[0] for k, place, _ in cells]
            left = sets.start + np.flatnonzero(~kernel.run(inputs, targets, len(sets)))
            for array in results:
                array[:, left] = 0
            return left
        own = np.empty((len(cells), len(sets)))
        settled = kernel.run(inputs, [row.ctypes.data for row in own], len(sets))
        for (k, place, _), row in zip(cells, own, strict=True):
            results[k][place, sets[settled]] = row[settled]
        return sets[~settled]


def _constant(term: Term) -> tuple[float, Input]:
    numbers = Floats()
    with numbers.active():
        ball = constant_ball(term, numbers)
        rounding = ball.absolute() / abs(ball.value) if ball.value else ball.absolute() * math.inf
    if np.iscomplexobj(ball.value) or (ball.value and not rounding < 1e6) or rounding == math.inf:
        return math.nan, Input(None, 1)
    return float(ball.value), Input(
        int(np.sign(ball.value)), max(1, math.ceil(rounding)) if ball.value else 1
    )


def _expected(sample: FloatArray) -> Input:
    """The sign of nearly all the values, if they have one. A float stands for a decimal near it."""
    signs = np.sign(sample)
    return Input(next((x for x in (1, -1, 0) if np.mean(signs == x) > 0.8), None), 1)
