"""A set of matrices, and the chance by which one follows another."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symdemog.analysis.arguments import is_collection
from symdemog.analysis.populations import array, floats
from symdemog.analysis.registry import matrix_model
from symdemog.errors import InputError
from symdemog.hints import FloatArray, MatrixLike, Rate, RateList
from symdemog.lifecycle.direct import graph_of
from symdemog.models.rates import as_rows, same_stages
from symdemog.notation.reading import located, read_constant, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ONE, Term, add
from symdemog.terms.rewriting import expanded
from symdemog.terms.walk import symbols

Chances: TypeAlias = RateList | Mapping[Any, Rate]  # in the order of the models, or by their names
Choices = NDArray[np.int64]  # an environment for each run

_SLACK = 1e-6  # by which typed probabilities may miss a sum of 1


class Environments:
    def __init__(
        self,
        models: Any,
        probabilities: Chances | None = None,
        transitions: MatrixLike | None = None,
    ) -> None:
        keys = []
        if not is_collection(models):
            given = [models]
        elif isinstance(models, Mapping):
            keys, given = list(models), list(models.values())
        else:
            given = list(models)
        self.models = [matrix_model(model, "A random environment") for model in given]
        self.stages = same_stages(self.models)
        size = len(given)
        self.is_weighted = probabilities is not None or transitions is not None
        self.chain: list[list[Term]] | None = None
        self.shares: list[Term] = [ONE / size] * size
        if probabilities is not None and transitions is not None:
            raise InputError("Give either probabilities or transitions, and not both.")
        if probabilities is not None:
            with located("Probabilities"):
                if isinstance(probabilities, Mapping):
                    if set(probabilities) != set(keys):
                        raise InputError("their names must be those of the models.")
                    probabilities = [probabilities[key] for key in keys]
                self.shares = [read_term(x, {}) for x in np.ravel(np.array(probabilities, object))]
                _check_shares(self.shares, size, "they")
        if transitions is not None:
            with located("Transitions"):
                self.chain = [
                    [read_constant(x) for x in row] for row in as_rows("matrix", transitions)
                ]
                for k, column in enumerate(zip(*self.chain, strict=True)):
                    what = f"the chances of leaving environment {k + 1}, in its column,"
                    _check_shares(list(column), size, what)
                if len(self.chain[0]) != size or len(graph_of(self.moves).components) > 1:
                    raise InputError("every environment must be able to lead to every other.")

    @cached_property
    def moves(self) -> FloatArray:
        """Entry (i, j) is the chance that environment i follows j."""
        rows = self.chain or [[share] * len(self.models) for share in self.shares]
        chances = np.array([floats(row, self.models[0]) for row in rows])
        return chances / chances.sum(axis=0)

    @cached_property
    def stationary(self) -> FloatArray:
        if not self.chain:
            return self.moves[:, 0]
        size = len(self.models)
        shares = np.linalg.solve(np.eye(size) - self.moves + 1, np.ones(size)).clip(0)
        return shares / shares.sum()

    def stack(self) -> FloatArray:
        return np.array([array(model) for model in self.models])

    def draws(
        self, rng: np.random.Generator, runs: int, among: Sequence[int] = ()
    ) -> Iterator[Choices]:
        """Each run's environment, step after step; the first is ``among`` some, if given."""
        edges = np.cumsum(self.moves, axis=0)[:-1].T
        first = self.stationary
        if among:
            first = first * np.isin(range(len(self.models)), among)
        now = rng.choice(len(self.models), runs, p=first / first.sum())
        while True:
            yield now
            now = (rng.random(runs)[:, None] >= edges[now]).sum(axis=1)


def _check_shares(shares: list[Term], size: int, what: str) -> None:
    if len(shares) != size:
        raise InputError(f"there are {size} environments, and {len(shares)} chances.")
    total = expanded(add(*shares)) or add(*shares)
    if -1 in Point({}).signs(shares):
        raise InputError("a chance cannot be negative.")
    if symbols([total]):
        raise InputError(f"{what} must add up to 1.")
    (value,) = Point({}).floats([total])
    if not abs(value - 1) <= _SLACK:
        raise InputError(f"{what} must add up to 1, not {value:.7g}.")


def applied(stack: FloatArray, chosen: Choices, states: FloatArray) -> FloatArray:
    """Each row of ``states`` times the matrix chosen for it."""
    if stack.shape[1] <= 10:
        return np.einsum("rij,rj->ri", stack[chosen], states)
    moved = np.empty_like(states)
    for k, matrix in enumerate(stack):
        moved[chosen == k] = states[chosen == k] @ matrix.T
    return moved
