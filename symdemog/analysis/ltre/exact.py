"""Exact designs: a statistic of λ is found with only some rates free to vary, for every set of rates.

A set's contribution is what it adds beyond all its subsets (Hernández et al. 2023).
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from symdemog import limits
from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.result import Design
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.public import ModelLike
from symdemog.terms.core import ONE, Term, num


class _Exact(Design):
    """The rates outside a set are at the mean of the models, unless a design says otherwise."""

    def __init__(
        self,
        models: Sequence[ModelLike],
        order: int | None,
        by: str | None,
        tags: Sequence[str] = "TR",
    ) -> None:
        if order is not None and (not isinstance(order, int | np.integer) or order < 1):
            raise InputError(f"The order must be a whole number from 1 up, not {quoted(order)}.")
        self.comparison, self._order = Comparison(models, tags, by), order
        moving = self.comparison.varying
        sizes = range(1, min(order or len(moving), len(moving)) + 1)
        advice = f"{len(moving)} rates differ: ask for a lower order, such as 2."
        count = sum(math.comb(len(moving), size) for size in sizes)
        limits.at_most(count, limits.COMBINATIONS, "combinations of rates", advice)
        self.terms = [term for size in sizes for term in combinations(moving, size)]

    @cached_property
    def _baseline(self) -> Sequence[Term]:
        return self.comparison.mean(self.comparison.points, "M")

    def _baseline_numbers(self) -> FloatArray:
        first = self.comparison.numbers[0]
        return np.asarray(first + (self.comparison.numbers - first).mean(axis=0))

    @abstractmethod
    def _statistic(self, growth: Iterator[FloatArray]) -> FloatArray:
        """Of λ in each model in turn."""

    def _subsets(self, term: tuple[int, ...]) -> Iterator[tuple[int, list[list[Term]]]]:
        """For each, its sign and every model's rates."""
        for k in range(len(term) + 1):
            for part in combinations(term, len(term) - k):
                yield (
                    (-1) ** k,
                    [
                        [own[m] if m in part else x for m, x in enumerate(self._baseline)]
                        for own in self.comparison.points
                    ],
                )

    def numbers(self) -> tuple[FloatArray, float]:
        places = {term: k for k, term in enumerate([(), *self.terms])}
        # For each rate: the combinations that hold it, and the same ones without it.
        steps: dict[int, list[tuple[int, int]]] = {k: [] for k in self.comparison.varying}
        for term, place in places.items():
            for m, k in enumerate(term):
                steps[k].append((place, places[term[:m] + term[m + 1 :]]))
        pairs = {k: np.array(step).T for k, step in steps.items()}

        def growth(own: FloatArray) -> FloatArray:
            points = np.tile(self._baseline_numbers(), (len(places) + 1, 1))
            points[-1] = own
            for k, (holding, _) in pairs.items():
                points[holding, k] = own[k]
            return np.array(self.comparison.growth(points))

        values = self._statistic(map(growth, self.comparison.numbers))
        if np.isnan(values).any():
            raise UndefinedError("Some mixtures of the sets of values are no population model.")
        for holding, without in pairs.values():
            values[holding] -= values[without]
        return values[1:-1], values[-1] - values[0]

    def compared_by(self, by: str) -> Design:
        return type(self)(self.comparison.models, self._order, by, self.comparison.tags)


class Directional(_Exact):
    """The treatment's λ, with the other rates at the reference's values."""

    @cached_property
    def _baseline(self) -> Sequence[Term]:
        return self.comparison.points[1]

    def _baseline_numbers(self) -> FloatArray:
        return np.asarray(self.comparison.numbers[1])

    def _statistic(self, growth: Iterator[FloatArray]) -> FloatArray:
        return next(growth)

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        return [Piece(num(sign), points[0], [()]) for sign, points in self._subsets(term)]


class Symmetric(_Exact):
    def _statistic(self, growth: Iterator[FloatArray]) -> FloatArray:
        return next(growth) - next(growth)

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        return [
            Piece(num(sign * side), point, [()])
            for sign, points in list(self._subsets(term))[:-1]
            for side, point in zip((1, -1), points, strict=True)
        ]


class Variance(_Exact):
    """It divides by the number of models."""

    def _statistic(self, growth: Iterator[FloatArray]) -> FloatArray:
        return np.asarray(np.var(list(growth), axis=0))

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        """Those of the mean square; `formula` takes off the square of the mean."""
        return [
            Piece(num(sign) / len(points), point, [(), ()])
            for sign, points in list(self._subsets(term))[:-1]
            for point in points
        ]

    def formula(self, term: tuple[int, ...]) -> Formula:
        total = super().formula(term)
        for sign, points in list(self._subsets(term))[:-1]:
            mean = self.comparison.formula([Piece(ONE / len(points), x, [()]) for x in points])
            total -= sign * mean**2
        return total
