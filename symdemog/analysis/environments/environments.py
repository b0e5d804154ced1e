"""A set of matrices, and the chance by which one follows another."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from symdemog.analysis.arguments import is_collection
from symdemog.analysis.populations import array, floats
from symdemog.analysis.registry import matrix_model
from symdemog.errors import InputError, quoted
from symdemog.hints import MatrixLike, Rate, RateList
from symdemog.lifecycle.direct import graph_of
from symdemog.models.rates import as_rows, same_stages
from symdemog.notation.reading import located, read_constant, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ONE, Term, add
from symdemog.terms.rewriting import expanded
from symdemog.terms.walk import symbols

Chances: TypeAlias = RateList | Mapping[Any, Rate]  # in the order of the models, or by their names

_SLACK = 1e-6  # by which typed probabilities may miss a sum of 1


def generator(seed: Any) -> tuple[int, np.random.Generator]:
    """The seed, drawn afresh if none is given, and its random numbers."""
    if seed is not None and (not hasattr(seed, "__index__") or seed < 0):
        raise InputError(f"A seed is a whole number from 0 up, not {quoted(seed)}.")
    own = int(np.random.default_rng().integers(2**32) if seed is None else seed)
    return own, np.random.default_rng(own)


class Environments:
    def __init__(
        self, models: Any, probabilities: Any = None, transitions: MatrixLike | None = None
    ) -> None:
        several = is_collection(models)
        keys = list(models) if several and isinstance(models, Mapping) else None
        given = [models[key] for key in keys] if keys else list(models) if several else [models]
        self.models = [matrix_model(model, "A random environment") for model in given]
        self.stages, size = same_stages(self.models), len(given)
        self.chain: list[list[Term]] | None = None
        self.shares: list[Term] = [ONE / size] * size
        if probabilities is not None and transitions is not None:
            raise InputError("Give either probabilities or transitions, and not both.")
        if probabilities is not None:
            with located("Probabilities"):
                if isinstance(probabilities, Mapping):
                    if set(probabilities) != set(keys or ()):
                        raise InputError("their names must be those of the models.")
                    probabilities = [probabilities[key] for key in keys or ()]
                self.shares = [read_term(x, {}) for x in np.ravel(np.array(probabilities, object))]
                _check_shares(self.shares, size, "they")
        if transitions is not None:
            with located("Transitions"):
                self.chain = [
                    [read_constant(x) for x in row] for row in as_rows("matrix", transitions)
                ]
                for k, column in enumerate(zip(*self.chain, strict=True)):
                    _check_shares(
                        list(column),
                        size,
                        f"the chances of leaving environment {k + 1}, in its column,",
                    )
                if len(self.chain[0]) != size or len(graph_of(self.moves).components) > 1:
                    raise InputError("every environment must be able to lead to every other.")

    @cached_property
    def moves(self) -> Any:
        """Entry (i, j) is the chance that environment i follows j."""
        rows = self.chain or [[share] * len(self.models) for share in self.shares]
        found = np.array([floats(row, self.models[0]) for row in rows])
        return found / found.sum(axis=0)

    @cached_property
    def stationary(self) -> Any:
        size = len(self.models)
        found = np.linalg.solve(np.eye(size) - self.moves + 1, np.ones(size)).clip(0)
        return found / found.sum() if self.chain else self.moves[:, 0]

    def stack(self, *parts: str) -> Any:
        return np.array([array(model, parts) for model in self.models])

    def draws(self, rng: np.random.Generator, runs: int, among: Any = None) -> Iterator[Any]:
        """Each run's environment, step after step; the first is ``among`` some, if given."""
        edges = np.cumsum(self.moves, axis=0)[:-1].T
        first = self.stationary * (among is None or np.isin(range(len(self.models)), among))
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
    if symbols([total]) or not abs((found := Point({}).floats([total])[0]) - 1) <= _SLACK:
        raise InputError(
            f"{what} must add up to 1" + ("." if symbols([total]) else f", not {found:.7g}.")
        )


def applied(stack: Any, chosen: Any, states: Any) -> Any:
    """Each row of ``states`` times the matrix chosen for it."""
    if stack.shape[1] <= 10:
        return np.einsum("rij,rj->ri", stack[chosen], states)
    found = np.empty_like(states)
    for k, matrix in enumerate(stack):
        found[chosen == k] = states[chosen == k] @ matrix.T
    return found
