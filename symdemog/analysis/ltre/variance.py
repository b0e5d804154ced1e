"""Random designs: what the variation of the rates does to the variance and the mean of λ."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from symdemog.analysis.arguments import as_list, is_collection
from symdemog.analysis.ltre.comparison import Piece
from symdemog.analysis.ltre.exact import Variance
from symdemog.analysis.ltre.result import Design, Result, single_rates
from symdemog.analysis.ltre.spread import Sampled, Spread, Stated
from symdemog.errors import InputError
from symdemog.hints import FloatArray, MatrixLike, Rate
from symdemog.models.public import Models
from symdemog.terms.core import ZERO, Term


def random(
    models: Models,
    covariance: Mapping[Any, Rate] | MatrixLike | None = None,
    *,
    sample: bool = False,
    by: str | None = None,
    exact: bool = False,
    order: int | None = None,
) -> "Random | Result":
    """Split the variance of λ: V(λ) ≈ Σ Σ Cov(x, y) s_x s_y, with sensitivities at the mean.

    Parameters
    ----------
    models
        A list or a mapping of models; or, with ``covariance``, the one mean model.
    covariance
        A mapping from a rate to its variance and from a pair of rates to their covariance. Or a
        square matrix: over the parameters, in the order of ``model.parameters``, or over all
        entries, column after column. Its items may be expressions.
    sample
        Whether covariances divide by N − 1, and not by N.
    by
        As in `fixed`.
    exact, order
        Split the models' own variance with no approximation, into main effects and interactions
        as in `exact`. The rates outside a set stay at their mean.

    Examples
    --------
    >>> found = sd.ltre.random([["P", "F"], ["G", 0]], {"F": "V_F"})
    >>> round(found.formulas["F"].value(P=0, F=4, G=0.25, V_F=1), 6)
    0.015625
    """
    if exact and (covariance is not None or sample):
        raise InputError("The exact design is of the models' own variance, and divides by N.")
    if order is not None and not exact:
        raise InputError("An order goes with exact=True.")
    if covariance is None:
        listing = as_list(models.values() if isinstance(models, Mapping) else models)
        if not is_collection(models) or len(listing) < 2:
            raise InputError("Give two or more models, or a mean model and a covariance.")
        if exact:
            return Result(Variance(listing, order, by, [str(k + 1) for k in range(len(listing))]))
        return Random(Sampled(listing, sample, by))
    if is_collection(models):
        raise InputError("With a covariance, give the one mean model.")
    return Random(Stated(models, covariance, by))


class _OfSpread(Design):
    def __init__(self, spread: Spread) -> None:
        self.spread, self.comparison, self.notes = spread, spread.rates, spread.notes

    def compared_by(self, by: str) -> Design | None:
        other = self.spread.compared_by(by)
        return None if other is None else type(self)(other)


class _ByRate(_OfSpread):
    """The variance of λ, with all the terms of each rate summed."""

    def __init__(self, spread: Spread) -> None:
        super().__init__(spread)
        self.terms = single_rates(spread.rates)

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        spread = self.spread
        if term[0] not in spread.moving:
            return []
        row = spread.moving.index(term[0])
        weights = ((spread.term(row, column), k) for column, k in enumerate(spread.moving))
        return [
            Piece(weight, spread.point, [term, (k,)]) for weight, k in weights if weight is not ZERO
        ]

    def numbers(self) -> tuple[FloatArray, float | None]:
        sums = np.zeros(len(self.comparison.names))
        sums[list(self.spread.moving)] = self.spread.products.sum(axis=1)
        return sums, self.spread.observed_variance


class _ByPair(_OfSpread):
    """The variance of λ. A pair of rates counts both of its orders."""

    def __init__(self, spread: Spread) -> None:
        super().__init__(spread)
        self.terms = list(combinations_with_replacement(spread.moving, 2))

    def _covariance(self, term: tuple[int, ...]) -> Term:
        return self.spread.term(*map(self.spread.moving.index, term)) * len(set(term))

    def _summed(self, matrix: FloatArray) -> FloatArray:
        rows, columns = np.triu_indices(len(matrix))
        return matrix[rows, columns] * np.where(rows == columns, 1, 2)

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        return [Piece(self._covariance(term), self.spread.point, [(k,) for k in term])]

    def numbers(self) -> tuple[FloatArray, float | None]:
        return self._summed(self.spread.products), self.spread.observed_variance


class _MeanShift(_ByPair):
    """The mean of λ less λ of the mean, to second order."""

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        return [Piece(self._covariance(term) / 2, self.spread.point, [term])]

    def numbers(self) -> tuple[FloatArray, float | None]:
        spread = self.spread
        halves = spread.matrix * spread.rates.curvature(spread.mean, spread.moving) / 2
        return self._summed(halves), spread.observed_shift


class Random(Result):
    """The outcome of a random design: the variance of λ, with the terms summed by rate.

    Attributes
    ----------
    pairs
        The same variance by pair of rates. A pair counts both of its orders.
    mean_shift
        The mean of λ less λ of the mean, to second order, by pair of rates.
    """

    def __init__(self, spread: Spread) -> None:
        super().__init__(_ByRate(spread))
        self._spread = spread

    @cached_property
    def pairs(self) -> Result:
        return Result(_ByPair(self._spread))

    @cached_property
    def mean_shift(self) -> Result:
        return Result(_MeanShift(self._spread))
