"""A model estimated from individuals that were followed for one step."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, generator
from symdemog.analysis.targets import Target
from symdemog.analysis.uncertainty.propagation import Propagation, propagate
from symdemog.errors import InputError
from symdemog.formula.label import entry_name
from symdemog.hints import FloatArray
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import Details
from symdemog.models.matrix import of_arcs
from symdemog.models.public import BaseModel, Model, history_of
from symdemog.terms.core import Term, sym


class Record(NamedTuple):
    """What some individuals, all alike, did. The dead have no fate."""

    stage: int
    fate: int | None
    offspring: tuple[tuple[int, Fraction], ...]  # the stage that they enter, and how many


class Census(Model):
    """What `from_census` returns: a model whose parameters carry their sampling errors.

    Each rate is a mean over the individuals of one stage. So its variance, and its covariance with
    another rate of that stage, is that among those individuals over their number.
    """

    _names: list[str]
    _counts: FloatArray  # of each kind of record
    _scores: FloatArray  # what each kind of record adds to each rate
    _belongs: FloatArray  # whether it is of that rate's stage

    def __init__(
        self, records: dict[Record, int], stages: Sequence[str], notes: Sequence[str]
    ) -> None:
        scores: dict[tuple[str, Cell], dict[Record, Fraction]] = {}
        for record in records:
            flows = [("fertility", i, number) for i, number in record.offspring]
            flows += [] if record.fate is None else [("survival", record.fate, Fraction(1))]
            for part, i, number in flows:
                scores.setdefault((part, (i, record.stage)), {})[record] = number
        rates = sorted(scores)
        names = [
            entry_name("f" if part == "fertility" else "u", len(stages), i + 1, j + 1)
            for part, (i, j) in rates
        ]
        self.__dict__.update(
            _names=names,
            _counts=np.array(list(records.values()), float),
            _scores=np.array([[float(scores[x].get(r, 0)) for x in rates] for r in records]),
            _belongs=np.array([[r.stage == j for _, (_, j) in rates] for r in records], float),
        )
        parts: dict[str, dict[Cell, Term]] = {"survival": {}, "fertility": {}}
        covariance, values = self._covariance(), {}
        for k, (name, (part, cell)) in enumerate(zip(names, rates, strict=True)):
            parts[part][cell] = sym(name)
            total = sum(records[r] * number for r, number in scores[part, cell].items())
            values[name] = {
                "value": total / Fraction(int(self._counts @ self._belongs[:, k])),
                "se": math.sqrt(covariance[k, k]),
                "covariance": {names[m]: covariance[k, m] for m in range(k) if covariance[k, m]},
            }
        BaseModel.__init__(self, of_arcs(parts, stages, {}, Details(values)).noting(notes))

    def _covariance(self) -> FloatArray:
        sizes = self._counts @ self._belongs
        deviations = self._belongs * (self._scores - self._counts @ self._scores / sizes) / sizes
        return np.asarray(deviations.T * self._counts @ deviations)

    def _order(self) -> list[int]:
        names = history_of(self).scope.names
        if set(names) != set(self._names):
            raise InputError("Its parameters are no longer the rates of the census.")
        return [self._names.index(name) for name in names]

    @property
    def covariance(self) -> FloatArray:
        """The sampling covariances, in the order of ``parameters``."""
        return self._covariance()[np.ix_(self._order(), self._order())]

    def bootstrap(
        self,
        draws: int = 2_000,
        *,
        of: Target | None = None,
        level: float = 0.95,
        seed: int | None = None,
    ) -> Propagation:
        """Intervals from resampling all the individuals together. See `propagate`.

        A sample that leaves a stage empty has no rates there, and counts as inadmissible.
        """
        self._order()
        most = limits.SIMULATED_NUMBERS // sum(self._scores.shape)
        (seed, rng), total = generator(seed), self._counts.sum()
        counts = rng.multinomial(int(total), self._counts / total, count(draws, "draws", 2, most))
        with np.errstate(invalid="ignore"):
            rates = counts @ self._scores / (counts @ self._belongs)
        table = dict(zip(self._names, rates.T, strict=True))
        return propagate(self, table, of=of, level=level, seed=seed)
