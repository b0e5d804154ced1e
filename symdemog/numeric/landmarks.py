"""Where an integrand may do something narrow: at its kinks, and at the centres of its peaks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.program import Program
from symdemog.terms.core import Add, Mul, Term, factors
from symdemog.terms.functions import Call
from symdemog.terms.ranges import Range
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import dependents, postorder

_GRID = np.array([0, *2.0 ** (np.arange(-160, 240) / 8)])
_MOST = 24


def _watched(body: Term, variable: Term) -> list[Term]:
    """Terms that change sign at such a place."""
    order = postorder([body], outside_roots)
    moving, found = dependents(order, [variable]), []  # type: set[Term], list[Term]
    for term in order:
        if type(term) is Call and term.name in ("abs", "step", "min", "max"):
            gap = term.args[0] - term.args[1] if term.args[1:] else term.args[0]
            found += [gap, *(t for t in postorder(term.args) if type(t) is Add)] * (term in moving)
        elif type(term) is Mul:
            found += [base for base, k in factors(term) if abs(k) > 1 and type(base) is Add]
    parts = {term: postorder([term]) for term in found}
    return [t for t, own in parts.items() if variable in own and Range not in map(type, own)]


class Landmarks:
    def __init__(self, body: Term, variable: Term, leaves: Sequence[Term]) -> None:
        terms = _watched(body, variable)
        mentioned = set(postorder(terms))
        self._used = [k for k, leaf in enumerate(leaves) if leaf in mentioned]
        self._program = Program(terms, [*(leaves[k] for k in self._used), variable])
        self._of = lru_cache(256)(self._search)

    def __call__(self, leaves: Sequence[Any], count: int) -> Any:
        """A row for each set, in order and padded with zeros in front."""
        if not self._program.outputs:
            return np.empty((count, 0))
        table = np.reshape([leaves[k] for k in self._used], (len(self._used), count)).T
        rows = [self._of(*row) for row in table.tolist()]
        width = max(map(len, rows))
        return np.array([[0.0] * (width - len(row)) + row for row in rows]).reshape(count, width)

    def _search(self, *values: float) -> list[float]:
        grid, numbers = _GRID, Floats()
        for _ in range(10):  # each round closes in, and may uncover a pair beside a landmark
            terms = self._program.values(numbers, [*map(np.float64, values), grid])
            signs = np.sign([term + 0 * grid for term in terms])
            turns = (signs[:, :-1] * signs[:, 1:] < 0) | (
                (signs[:, 1:] == 0) & (signs[:, :-1] != 0)
            )
            places = np.flatnonzero(turns.any(axis=0))[:_MOST]
            found = grid[places + 1].tolist()
            grid = np.unique([*grid, *np.linspace(grid[places], grid[places + 1], 33).flat])
        return list(found)
