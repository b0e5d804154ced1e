"""Where an integrand may do something narrow: at its kinks, and at the centres of its peaks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.procedure import MakeRunner
from symdemog.numeric.program import Program

_GRID = np.array([0, *2.0 ** (np.arange(-160, 240) / 8)])
_MOST = 24


class Landmarks:
    def __init__(self, program: Program, make_runner: MakeRunner) -> None:
        """The last input of ``program`` is the variable."""
        *given, variable = program.inputs
        self._used = [k for k, term in enumerate(given) if term not in program.unused]
        self._exist = bool(program.outputs)
        inputs = [*(given[k] for k in self._used), variable]
        self._runner = make_runner(Program(program.outputs, inputs))
        self._of = lru_cache(256)(self._search)

    def __call__(self, leaves: Sequence[Any], count: int) -> Any:
        """A row for each set, in order and padded with zeros in front."""
        if not self._exist:
            return np.empty((count, 0))
        table = np.reshape([leaves[k] for k in self._used], (len(self._used), count)).T
        rows = [self._of(*row) for row in table.tolist()]
        width = max(map(len, rows))
        return np.array([[0.0] * (width - len(row)) + row for row in rows]).reshape(count, width)

    def _search(self, *values: float) -> list[float]:
        grid, numbers = _GRID, Floats()
        for _ in range(10):  # each round closes in, and may uncover a pair beside a landmark
            terms = self._runner.values(numbers, [*map(np.float64, values), grid])
            signs = np.sign([term + 0 * grid for term in terms])
            turns = (signs[:, :-1] * signs[:, 1:] < 0) | (
                (signs[:, 1:] == 0) & (signs[:, :-1] != 0)
            )
            places = np.flatnonzero(turns.any(axis=0))[:_MOST]
            marks = grid[places + 1].tolist()
            grid = np.unique([*grid, *np.linspace(grid[places], grid[places + 1], 33).flat])
        return list(marks)
