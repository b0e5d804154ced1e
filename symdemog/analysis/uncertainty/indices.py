"""Sobol indices: the share of a quantity's variance that is due to each parameter.

Two samples A and B come from one scrambled Sobol sequence. With Aᵢ as A but for B's column i, the
first-order index is the mean of f(B) (f(Aᵢ) − f(A)) over the variance (Saltelli et al. 2010), and the
total one is half the mean of (f(Aᵢ) − f(A))² over it (Jansen 1999). The points of one sequence are
not independent, so the errors come from the scatter among several scramblings.
"""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, generator
from symdemog.analysis.targets import Target, single
from symdemog.analysis.uncertainty.subject import Subject
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray, Values
from symdemog.models.public import ModelLike
from symdemog.notation.table import Table, Tabular
from symdemog.progress import progress

_SCRAMBLINGS, _FEWEST = 16, 8
_BATCH_NUMBERS = 2_000_000


class SobolIndices(Tabular):
    """What `sobol` returns.

    Attributes
    ----------
    first_order, total
        By parameter: its share of the variance alone, and with all its interactions.
    first_order_error, total_error
        Their standard errors.
    draws, inadmissible
        How many sets of parameters were evaluated, and how many of them were left out.
    seed, notes
        The seed that repeats it, and what a reader should know.
    """

    def __init__(
        self,
        names: Sequence[str],
        estimates: FloatArray,
        draws: int,
        inadmissible: int,
        seed: int,
        notes: Sequence[str],
    ) -> None:
        errors = estimates.std(axis=0, ddof=1) / math.sqrt(len(estimates))
        self._columns = [
            dict(zip(names, row.tolist(), strict=True))
            for row in (*estimates.mean(axis=0), *errors)
        ]
        self.draws, self.inadmissible, self.seed = draws, inadmissible, seed
        self.notes = tuple(notes)

    @property
    def first_order(self) -> Mapping[str, float]:
        return MappingProxyType(self._columns[0])

    @property
    def total(self) -> Mapping[str, float]:
        return MappingProxyType(self._columns[1])

    @property
    def first_order_error(self) -> Mapping[str, float]:
        return MappingProxyType(self._columns[2])

    @property
    def total_error(self) -> Mapping[str, float]:
        return MappingProxyType(self._columns[3])

    def _table(self) -> Table:
        columns = self.first_order, self.first_order_error, self.total, self.total_error
        names = sorted(self.total, key=lambda name: -self.total[name])
        rows = {name: [f"{round(column[name], 4) + 0:.4f}" for column in columns] for name in names}
        headers = ["parameter", "first order", "error", "total", "error"]
        return Table(headers, rows, [f"{self.draws:,} draws, seed {self.seed}.", *self.notes])


def sobol(
    model: ModelLike | Formula,
    distributions: Values | None = None,
    *,
    of: Target | None = None,
    samples: int = 16_384,
    seed: int | None = None,
) -> SobolIndices:
    """First-order and total Sobol indices of λ, or of any formula, with their standard errors.

    The parameters must be independent. The other arguments are those of `propagate`.

    Parameters
    ----------
    samples
        The base sample, rounded up to a power of 2. It is evaluated once for each uncertain
        parameter, and twice more.

    Examples
    --------
    >>> laws = {"P_2": "uniform(0.7, 0.73)", "P_7": "uniform(0.7, 0.9)"}
    >>> round(sd.sobol(sd.load("loggerhead"), laws, seed=1).total["P_7"], 1)
    1.0
    """
    from scipy.stats import qmc

    subject = Subject(model, of, distributions)
    single(subject.spec)
    sources, names = subject.sources, list(subject.sources.marginals)
    if sources.table or sources.joint or sources.correlations is not None:
        raise InputError(
            "Sobol indices need a separate distribution for each parameter, with no covariances. "
            "standard_error(…).shares takes a covariance matrix."
        )
    samples = count(samples, "samples", 256, limits.SWEEP_SETS // (len(names) + 2))
    power = math.ceil(math.log2(samples / _SCRAMBLINGS))
    (seed, rng), estimates, lost, odd = generator(seed), [], 0, 0
    total = _SCRAMBLINGS * 2**power * (len(names) + 2)
    length = min(2**power, 2 ** int(math.log2(max(1, _BATCH_NUMBERS // len(names) ** 2))))
    with progress("Drawing") as update:
        for done in range(_SCRAMBLINGS):
            sequence, parts = qmc.Sobol(2 * len(names), seed=rng), []
            for start in range(0, 2**power, length):
                points = sequence.random(length) + 2.0**-31  # which keeps them off 0
                values = subject.at(_crossed(subject, points))
                parts.append(values.quantity.reshape(len(names) + 2, length))
                lost, odd = lost + int(np.isnan(values.quantity).sum()), odd + values.odd
                update(done * 2**power + start + length, _SCRAMBLINGS * 2**power)
            estimates.append(_indices(np.hstack(parts), subject))
    notes = subject.notes(total, lost, odd)
    if lost:
        notes.append("Leaving draws out makes the parameters dependent, so these are approximate.")
    return SobolIndices(names, np.array(estimates), total, lost, seed, notes)


def _crossed(subject: Subject, points: FloatArray) -> dict[str, FloatArray]:
    """A, B, and each Aᵢ, end to end."""
    a, b = map(subject.sources.at_quantiles, np.hsplit(points, 2))
    return {
        name: np.concatenate([a[name], b[name], *(b[name] if x == name else a[name] for x in a)])
        for name in a
    }


def _indices(values: FloatArray, subject: Subject) -> FloatArray:
    if np.isinf(values).any():
        raise UndefinedError("The quantity is infinite at some draws, so it has no variance.")
    if (~np.isnan(values[2:] + values[0] + values[1])).sum(axis=1).min() < _FEWEST:
        raise UndefinedError(f"Too few draws are admissible. For example: {subject.reason}")
    centre, variance = np.nanmean(values[:2]), np.nanvar(values[:2])
    if math.sqrt(variance) <= 1e-12 * abs(centre):
        raise UndefinedError("The quantity does not vary with these parameters.")
    change = values[2:] - values[0]
    first = np.nanmean((values[1] - centre) * change, axis=1)
    return np.array([first, np.nanmean(change**2, axis=1) / 2]) / variance
