"""Random designs: what the variation of the rates does to the variance and the mean of λ."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.result import Result
from symdemog.analysis.matrix.common import as_model, is_collection
from symdemog.errors import InputError, listed, quoted
from symdemog.models.matrix import Model
from symdemog.models.rates import as_rows, entry_of
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.algebra import expanded
from symdemog.terms.core import ZERO, Term, num, sym
from symdemog.terms.numbers import from_float
from symdemog.terms.walk import symbols

Pair = tuple[int, int]


def random(
    models: Any, covariance: Any = None, *, sample: bool = False, by: str | None = None
) -> "Random":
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

    Examples
    --------
    >>> found = sd.ltre.random([["P", "F"], ["G", 0]], {"F": "V_F"})
    >>> round(found.formulas["F"].value(P=0, F=4, G=0.25, V_F=1), 6)
    0.015625
    """
    if covariance is None:
        if not is_collection(models) or len(models) < 2:
            raise InputError("Give two or more models, or a mean model and a covariance.")
        listing = list(models.values() if isinstance(models, Mapping) else models)
        return Random(
            Sampled(listing, sample, by), lambda own: random(listing, sample=sample, by=own)
        )
    if is_collection(models):
        raise InputError("With a covariance, give the one mean model.")
    return Random(Stated(models, covariance, by), None)


class Spread:
    """A mean and covariances of the rates at the positions ``moving``."""

    rates: Comparison
    moving: Sequence[int]
    notes: Sequence[str] = ()
    mean: Any  # in floats, as ``matrix`` is
    matrix: Any
    point: Sequence[Term]
    observed: tuple[float | None, float | None] = (None, None)  # the variance and the shift

    def term(self, a: int, b: int) -> Term:
        raise NotImplementedError


class Sampled(Spread):
    def __init__(self, models: list[Any], sample: bool, by: str | None) -> None:
        self.rates = rates = Comparison(models, [str(k + 1) for k in range(len(models))], by)
        if rates.missing:
            raise InputError(
                f"No value for {listed(rates.missing)}. For formulas, give a mean model and a covariance."
            )
        numbers, self.moving = rates.numbers, rates.varying
        shares = np.full(len(models), 1 / len(models))
        self.mean = numbers[0] + shares @ (numbers - numbers[0])
        scale = len(models) / (len(models) - 1) if sample else 1
        deviations = (numbers - self.mean)[:, self.moving]
        self.matrix = scale * (deviations.T * shares) @ deviations
        growth = rates.growth(numbers)
        shift = shares @ growth - rates.growth([self.mean])[0]
        self.observed = scale * shares @ (growth - shares @ growth) ** 2, scale * shift
        pairs = zip(rates.names, self.mean.tolist(), strict=True)
        self.point = [rates.symbol(name, num(from_float(x)), own=True) for name, x in pairs]
        self._terms: dict[Pair, Term] = {}

    def term(self, a: int, b: int) -> Term:
        a, b = sorted((a, b))
        if (a, b) not in self._terms:
            x, y = (self.rates.names[self.moving[k]] for k in (a, b))
            value = num(from_float(float(self.matrix[a, b])))
            self._terms[a, b] = self.rates.symbol(f"Var_{x}" if a == b else f"Cov_{x}_{y}", value)
        return self._terms[a, b]


class Stated(Spread):
    def __init__(self, model: Any, covariance: Any, by: str | None) -> None:
        model = as_model(model)
        with located("Covariance"):
            if isinstance(covariance, Mapping):
                given = {_pair(key, model): value for key, value in covariance.items()}
                named = all(isinstance(x, tuple) or x not in model.parameters for x, _ in given)
                by = by or ("entry" if given and named and _cells(given, model) else None)
            else:
                given, by = self._from_matrix(model, as_rows("matrix", covariance), by)
            terms = {pair: read_term(value, {}) for pair, value in given.items()}
            terms = {pair: term for pair, term in terms.items() if term is not ZERO}
            self.rates = Comparison([model], "M", by, _cells(terms, model))
            self._terms: dict[Pair, Term] = {}
            for pair, term in terms.items():
                a, b = sorted(map(self.rates.position, pair))
                if not _agree(self._terms.setdefault((a, b), term), term):
                    raise InputError(
                        f"it is not symmetric in {listed(self.rates.names[k] for k in (a, b))}."
                    )
        self.moving = sorted({k for pair in self._terms for k in pair})
        self.point = self.rates.points[0]
        for x in symbols(self._terms.values()):
            self.rates.symbol(x.name, model._scope.values.get(x.name), own=True)
        if self.moving and not self._open:
            variances = np.diag(self.matrix)
            spread = np.sqrt(np.where(variances > 0, variances, 1e-200))
            # Judged as correlations, since rates differ in scale; with slack for rounded figures.
            if (
                variances.min() < 0
                or np.linalg.eigvalsh((self.matrix / spread / spread[:, None]).clip(-9, 9))[0]
                < -0.02
            ):
                raise InputError("No rates can have that covariance: it gives a negative variance.")

    def _from_matrix(self, model: Any, rows: Any, by: str | None) -> tuple[dict[Any, Any], str]:
        names, size = model._scope.names, len(getattr(model, "stages", ()))
        by = by or ("parameter" if len(rows) == len(names) else "entry")
        keys = names if by == "parameter" else [(i, j) for j in range(size) for i in range(size)]
        if len(rows) != len(keys) or any(len(row) != len(keys) for row in rows):
            raise InputError(
                f"it needs a row and a column for each of the {len(names)} parameters, or for each "
                f"of the {size * size} entries."
            )
        order = listed(names) if by == "parameter" else "the entries, column after column"
        self.notes = [f"The rows of the covariance matrix were taken as {order}."]
        given = {(a, b): rows[k][m] for k, a in enumerate(keys) for m, b in enumerate(keys)}
        for (a, b), value in given.items():
            if (read_term(value, {}) is ZERO) != (read_term(given[b, a], {}) is ZERO):
                raise InputError("it is not symmetric.")
        return given, by

    @cached_property
    def _open(self) -> list[str]:
        return [x.name for x in symbols(self._terms.values()) if x.name not in self.rates.values]

    @cached_property
    def mean(self) -> Any:
        return self.rates.numbers[0]

    @cached_property
    def matrix(self) -> Any:
        if self._open:
            raise InputError(f"No value for {listed(self._open)}, so there are only formulas.")
        count = len(self.moving)
        point = Point({sym(name): value for name, value in self.rates.values.items()})
        return np.reshape(
            point.floats([self.term(*at) for at in np.ndindex(count, count)]), (count, count)
        )

    def term(self, a: int, b: int) -> Term:
        return self._terms.get((self.moving[min(a, b)], self.moving[max(a, b)]), ZERO)


def _pair(key: Any, model: Any) -> tuple[Any, Any]:
    """A key that names one rate is its variance."""
    if not isinstance(key, tuple) or entry_of(key, getattr(model, "stages", ())):
        return key, key
    if len(key) != 2:
        raise InputError(f"{quoted(key)} is neither a rate nor a pair of rates.")
    return key[0], key[1]


def _cells(pairs: Mapping[tuple[Any, Any], Any], model: Any) -> list[Pair]:
    stages = model.stages if isinstance(model, Model) else ()
    return [cell for pair in pairs for key in pair if (cell := entry_of(key, stages))]


def _agree(a: Term, b: Term) -> bool:
    if symbols([a, b]):
        return expanded(a - b) is ZERO
    x, y = Point({}).floats([a, b])
    return bool(abs(x - y) <= 1e-9 * abs(x))


class Random(Result):
    """The outcome of a random design: the variance of λ, with the terms summed by rate.

    Attributes
    ----------
    pairs
        The same variance by pair of rates. A pair counts both of its orders.
    mean_shift
        The mean of λ less λ of the mean, to second order, by pair of rates.
    """

    def __init__(self, spread: Spread, again: Any) -> None:
        self._spread, rates = spread, spread.rates
        local = {k: a for a, k in enumerate(spread.moving)}

        def pieces(term: tuple[int, ...]) -> list[Piece]:
            others = local.items() if term[0] in local else ()
            weights = ((spread.term(local[term[0]], b), k) for k, b in others)
            return [Piece(w, spread.point, [term, (k,)]) for w, k in weights if w is not ZERO]

        def numbers() -> tuple[Any, float | None]:
            sums = np.zeros(len(rates.names))
            sums[list(spread.moving)] = self._products.sum(axis=1)
            return sums, spread.observed[0]

        terms = [(k,) for k in range(len(rates.names))]
        super().__init__(rates, terms, pieces, numbers, again, spread.notes)

    @cached_property
    def _products(self) -> Any:
        spread = self._spread
        covariance, slopes = spread.matrix, spread.rates.slopes(spread.mean)[list(spread.moving)]
        return covariance * np.outer(slopes, slopes)

    def _by_pair(self, shift: bool) -> Result:
        spread = self._spread
        rows, columns = np.triu_indices(len(spread.moving))
        places = {
            (spread.moving[a], spread.moving[b]): (a, b)
            for a, b in zip(rows.tolist(), columns.tolist(), strict=True)
        }

        def pieces(term: tuple[int, ...]) -> list[Piece]:
            weight = spread.term(*places[term[0], term[1]]) * len(set(term)) / (1 + shift)
            return [Piece(weight, spread.point, [term] if shift else [(k,) for k in term])]

        def numbers() -> tuple[Any, float | None]:
            halves = (
                spread.matrix * spread.rates.curvature(spread.mean, spread.moving) / 2
                if shift
                else self._products
            )
            return halves[rows, columns] * (1 + (rows != columns)), spread.observed[shift]

        def again(by: str) -> Result:
            found: Any = self._again and self._again(by)
            return found.mean_shift if shift else found.pairs

        return Result(
            spread.rates,
            list(places),
            pieces,
            numbers,
            again if self._again else None,
            spread.notes,
        )

    @cached_property
    def pairs(self) -> Result:
        return self._by_pair(shift=False)

    @cached_property
    def mean_shift(self) -> Result:
        return self._by_pair(shift=True)
