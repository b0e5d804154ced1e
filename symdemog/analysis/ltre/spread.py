"""How the rates of a random design vary: as in a sample of models, or as stated."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symdemog.analysis.ltre.comparison import Comparison
from symdemog.errors import InputError, listed, quoted
from symdemog.hints import FloatArray
from symdemog.models.base import LifeHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.models.rates import as_rows, entry_of
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import ZERO, Term, num, sym
from symdemog.terms.numbers import from_float
from symdemog.terms.walk import symbols

Pair = tuple[int, int]


class Spread:
    """A mean and covariances of the rates at the positions ``moving``."""

    rates: Comparison
    moving: Sequence[int]
    notes: Sequence[str] = ()
    mean: Any  # in floats, as ``matrix`` is
    matrix: Any
    point: Sequence[Term]
    observed_variance: float | None = None
    observed_shift: float | None = None  # the mean of λ, less λ of the mean

    def term(self, a: int, b: int) -> Term:
        raise NotImplementedError

    def compared_by(self, by: str) -> "Spread | None":
        """The same over other rates, if it was worked out from models."""
        return None

    @cached_property
    def products(self) -> FloatArray:
        """Each covariance times the two sensitivities."""
        covariance, slopes = self.matrix, self.rates.slopes(self.mean)[list(self.moving)]
        return covariance * np.outer(slopes, slopes)


class Sampled(Spread):
    def __init__(self, models: Sequence[ModelLike], sample: bool, by: str | None) -> None:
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
        self.observed_variance = scale * shares @ (growth - shares @ growth) ** 2
        self.observed_shift = scale * shift
        self._sample = sample
        pairs = zip(rates.names, self.mean.tolist(), strict=True)
        self.point = [rates.symbol(name, num(from_float(x)), is_rate=True) for name, x in pairs]
        self._terms: dict[Pair, Term] = {}

    def term(self, a: int, b: int) -> Term:
        a, b = sorted((a, b))
        if (a, b) not in self._terms:
            x, y = (self.rates.names[self.moving[k]] for k in (a, b))
            value = num(from_float(float(self.matrix[a, b])))
            self._terms[a, b] = self.rates.symbol(f"Var_{x}" if a == b else f"Cov_{x}_{y}", value)
        return self._terms[a, b]

    def compared_by(self, by: str) -> Spread:
        return Sampled(self.rates.models, self._sample, by)


class Stated(Spread):
    def __init__(self, mean: Any, covariance: Any, by: str | None) -> None:
        model = history_of(mean)
        with located("Covariance"):
            if isinstance(covariance, Mapping):
                given = {_pair(key, model): value for key, value in covariance.items()}
                named = all(isinstance(x, tuple) or x not in model.scope.names for x, _ in given)
                if not by and named and _cells(given, model):
                    by = "entry"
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
            self.rates.symbol(x.name, model.scope.values.get(x.name), is_rate=True)
        if self.moving and not self._open:
            variances = np.diag(self.matrix)
            spread = np.sqrt(np.where(variances > 0, variances, 1e-200))
            # Judged as correlations, since rates differ in scale; with slack for rounded figures.
            correlations = (self.matrix / spread / spread[:, None]).clip(-9, 9)
            if variances.min() < 0 or np.linalg.eigvalsh(correlations)[0] < -0.02:
                raise InputError("No rates can have that covariance: it gives a negative variance.")

    def _from_matrix(
        self, model: LifeHistory, rows: Any, by: str | None
    ) -> tuple[dict[Any, Any], str]:
        names, size = model.scope.names, len(model.stages)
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
    def mean(self) -> FloatArray:
        return self.rates.numbers[0]

    @cached_property
    def matrix(self) -> FloatArray:
        if self._open:
            raise InputError(f"No value for {listed(self._open)}, so there are only formulas.")
        count = len(self.moving)
        point = Point({sym(name): value for name, value in self.rates.values.items()})
        return np.reshape(
            point.floats([self.term(*at) for at in np.ndindex(count, count)]), (count, count)
        )

    def term(self, a: int, b: int) -> Term:
        return self._terms.get((self.moving[min(a, b)], self.moving[max(a, b)]), ZERO)


def _pair(key: Any, model: LifeHistory) -> tuple[Any, Any]:
    """A key that names one rate is its variance."""
    if not isinstance(key, tuple) or entry_of(key, model.stages):
        return key, key
    if len(key) != 2:
        raise InputError(f"{quoted(key)} is neither a rate nor a pair of rates.")
    return key[0], key[1]


def _cells(pairs: Mapping[tuple[Any, Any], Any], model: LifeHistory) -> list[Pair]:
    return [cell for pair in pairs for key in pair if (cell := entry_of(key, model.stages))]


def _agree(a: Term, b: Term) -> bool:
    if symbols([a, b]):
        return is_zero(a - b)
    x, y = Point({}).floats([a, b])
    return bool(abs(x - y) <= 1e-9 * abs(x))
