"""Intervals, from draws of the parameters."""

import math
from numbers import Real
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, generator
from symdemog.analysis.targets import Target
from symdemog.analysis.uncertainty.subject import Subject, batches, is_kept
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray, Labelled, Values
from symdemog.models.public import ModelLike
from symdemog.notation.table import Table, Tabular
from symdemog.progress import progress

_DRAWS = 10_000


class Propagation(Tabular):
    """What `propagate` returns.

    Attributes
    ----------
    values
        The quantity at each admissible draw, along the first axis.
    draws, inadmissible
        How many were drawn, and how many of them were left out.
    growth_probability
        The share of admissible draws at which λ > 1, or None if there is no λ.
    seed, notes
        The seed that repeats it, and what a reader should know.
    """

    def __init__(
        self,
        values: FloatArray,
        titles: list[str],
        draws: int,
        growth_probability: float | None,
        level: float,
        seed: int,
        notes: list[str],
    ) -> None:
        self.values, self.draws, self.inadmissible = values, draws, draws - len(values)
        self.growth_probability, self.seed, self.notes = growth_probability, seed, tuple(notes)
        self._titles, self._level = titles, level

    @property
    def mean(self) -> float | FloatArray:
        return _plain(self.values.mean(axis=0))

    @property
    def median(self) -> float | FloatArray:
        return self._quantile(0.5)

    @property
    def standard_error(self) -> float | FloatArray:
        """The standard deviation of the values."""
        with np.errstate(invalid="ignore"):
            spread = self.values.std(axis=0, ddof=1)
        return _plain(np.where(np.isinf(self.values).any(axis=0), np.inf, spread))

    def interval(self, level: float | None = None) -> tuple[float | FloatArray, ...]:
        """The central interval that holds this share of the values."""
        tail = (1 - _checked(self._level if level is None else level)) / 2
        return self._quantile(tail), self._quantile(1 - tail)

    def probability_above(self, threshold: float) -> float | FloatArray:
        """The share of the values that exceed a number."""
        if not isinstance(threshold, Real):
            raise InputError(f"The threshold must be a number, not {quoted(threshold)}.")
        share = (self.values > threshold).mean(axis=0)
        return _plain(np.where(np.isnan(self.values).any(axis=0), np.nan, share))

    def _quantile(self, chance: float) -> float | FloatArray:
        with np.errstate(invalid="ignore"):
            between = np.quantile(self.values, chance, axis=0)
        nearest = np.quantile(self.values, chance, axis=0, method="nearest")  # beside an infinity
        return _plain(np.where(np.isnan(between), nearest, between))

    def _table(self) -> Table:
        low, high = self.interval()
        columns = map(np.ravel, (self.mean, self.standard_error, low, self.median, high))
        rows = {
            title: [float(f"{x:.4g}") for x in row]
            for title, *row in zip(self._titles, *columns, strict=True)
        }
        tail = 50 * (1 - self._level)
        headers = ["", "mean", "standard error", f"{tail:g}%", "median", f"{100 - tail:g}%"]
        return Table(headers, rows, [*chance_of_growth(self), self._method(), *self.notes])

    def _method(self) -> str:
        return f"{self.draws:,} draws, seed {self.seed}."


def chance_of_growth(result: Propagation) -> list[str]:
    chance, kept = result.growth_probability, len(result.values)
    if chance is None:
        return []
    if chance in (0, 1):
        return [f"λ > 1 at {'every one' if chance else 'none'} of the {kept:,} admissible draws."]
    error = math.sqrt(chance * (1 - chance) / kept)
    places = -math.floor(math.log10(error))
    return [f"The chance that λ > 1 is {chance:.{places}f} ± {error:.{places}f}."]


def _plain(array: Any) -> float | FloatArray:
    return np.asarray(array) if np.ndim(array) else float(array)


def _checked(level: object) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"The level must be between 0 and 1, as 0.95 is, not {quoted(level)}.")
    return float(level)


def propagate(
    model: ModelLike | Formula,
    distributions: Values | Labelled | None = None,
    *,
    of: Target | None = None,
    draws: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
) -> Propagation:
    """Intervals for λ, or for any formula, and the chance that λ > 1, from uncertain parameters.

    A draw at which there is no value, as where a rate is negative or out of its bounds, is
    counted as inadmissible and left out. One with survival above 1 is kept, with a note.

    Parameters
    ----------
    distributions
        For each uncertain parameter, a SciPy distribution or a column of draws; for a tuple of
        parameters, a multivariate distribution. Or a data frame of posterior draws. The others
        keep their values. By default, the errors that the model's parameters carry.
    of
        Another analysis, or a `quantity`, in place of λ.
    draws
        How many: 10,000 by default. Every row of a table is used once.

    Examples
    --------
    >>> found = sd.propagate(sd.load("loggerhead"), {"P_7": "uniform(0.9, 1)"}, seed=1)
    >>> round(found.growth_probability, 1), found.inadmissible
    (0.6, 0)
    """
    level, subject = _checked(level), Subject(model, of, distributions)
    rows, shape = subject.sources.rows, subject.spec.shape
    if rows and draws not in (None, rows):
        raise InputError(f"The table has {rows:,} draws, and each is used once. Leave out draws.")
    total = rows or count(_DRAWS if draws is None else draws, "draws", 2, limits.SWEEP_SETS)
    limits.at_most(total * math.prod(shape), limits.SIMULATED_NUMBERS, "numbers to keep")
    (seed, rng), parts = generator(seed), []
    with progress("Drawing") as update:
        for start, length in batches(total):
            parts.append(subject.at(subject.sources.drawn(start, length, rng)))
            update(start + length, total)
    values = np.concatenate([part.quantity for part in parts])
    kept = is_kept(values)
    if kept.sum() < 2:
        raise UndefinedError(f"Hardly any draw is admissible. For example: {subject.reason}")
    chance = None
    if all(part.growing is not None for part in parts):
        chance = float(np.concatenate([part.growing for part in parts])[kept].mean())
    notes = subject.notes(total, total - int(kept.sum()), sum(part.odd for part in parts))
    values = values[kept].reshape(-1, *shape)
    return Propagation(values, subject.titles, total, chance, level, seed, notes)
