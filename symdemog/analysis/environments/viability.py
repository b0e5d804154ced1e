"""Many runs of one population, under environmental and demographic chance."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, generator
from symdemog.analysis.environments.branching import fates
from symdemog.analysis.environments.environments import Chances, Environments, applied
from symdemog.analysis.populations import Progress, floats, read_start
from symdemog.errors import InputError, LimitError, quoted
from symdemog.hints import FloatArray, MatrixLike, Population
from symdemog.models.public import Models
from symdemog.notation.table import Table, Tabular

RUNS = 5_000
_COUNTED = 1e12  # past this many individuals, demographic chance is below a millionth


class Estimate(NamedTuple):
    value: FloatArray
    standard_error: FloatArray


class Ensemble(Tabular):
    """The outcome of `simulate`. ``log_totals`` has a row for each time and a column for each run."""

    def __init__(
        self,
        log_totals: FloatArray,
        seed: int,
        whole: bool,
        weighted: Callable[[Population], "Ensemble"] | None = None,
    ) -> None:
        self.log_totals, self.seed, self._whole, self._weighted = log_totals, seed, whole, weighted

    def risk(self, threshold: float = 0, weights: Population | None = None) -> Estimate:
        """By each time, the chance that the population has been below ``threshold``, or extinct.

        ``weights`` count each stage so many times, as ``{"adult": 1}`` counts adults alone. The
        same runs are then simulated again.
        """
        if weights is not None and self._weighted:
            return self._weighted(weights).risk(threshold)
        if not isinstance(threshold, int | float | np.number) or not threshold >= 0:
            raise InputError(f"The threshold must be a number from 0 up, not {quoted(threshold)}.")
        edge = np.log(threshold) - 1e-13 if threshold else -np.finfo(float).max
        runs = self.log_totals.shape[1]
        share = np.logical_or.accumulate(self.log_totals < edge).mean(axis=1)
        # As if one more run had gone each way, so that a share of 0 is not called certain.
        padded = (share * runs + 1) / (runs + 2)
        return Estimate(share, np.sqrt(padded * (1 - padded) / runs))

    def quantiles(
        self, levels: float | Sequence[float] = (0.05, 0.5, 0.95), *, log: bool = False
    ) -> Estimate:
        """Of population size, a row for each time. Errors come from the neighbouring ranks."""
        shares = np.asarray(levels)
        is_numeric = shares.ndim < 2 and shares.dtype.kind in "fi"
        if not is_numeric or not ((shares >= 0) & (shares <= 1)).all():
            raise InputError("The level of a quantile lies between 0 and 1.")
        slack = np.sqrt(shares * (1 - shares) / self.log_totals.shape[1])
        around = np.clip([shares - slack, shares, shares + slack], 0, 1)
        logs = np.moveaxis(
            np.quantile(self.log_totals, around, axis=1, method="inverted_cdf"), -1, 1
        )
        if not log and logs.max() > 709:
            raise LimitError("The population passes the largest float. Use log=True, or --log.")
        low, middle, high = logs if log else np.exp(logs)
        if self._whole and not log:
            low, middle, high = map(np.rint, (low, middle, high))
        with np.errstate(invalid="ignore"):
            return Estimate(middle, np.where(high == low, 0.0, (high - low) / 2))

    def _table(self) -> Table:
        log = bool(self.log_totals.max() > 709)
        sizes, gone = self.quantiles(log=log).value, self.risk().value
        rows = {t: [*sizes[t].tolist(), float(gone[t])] for t in range(len(sizes))}
        scale = ", on a log scale" if log else ""
        note = f"{self.log_totals.shape[1]:,} runs, seed {self.seed}{scale}."
        return Table(["time", "5%", "median", "95%", "extinct"], rows, [note])


def simulate(
    models: Models,
    start: Population,
    steps: int,
    *,
    seed: int | None = None,
    runs: int = RUNS,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    individuals: bool = False,
) -> Ensemble:
    """Project a population many times, for its ``risk`` of decline and its ``quantiles``.

    ``models`` is one model or several environments, as in `stochastic_growth_rate`. With
    ``individuals``, each has its own fate and, independently, a Poisson number of offspring.
    Above 10¹² individuals a run follows its mean.

    Examples
    --------
    >>> runs = sd.simulate([[[2]], [[0.5]]], [100], 2, seed=1)
    >>> runs.risk(60).value.round(1)
    array([0. , 0.5, 0.5])
    """
    world = Environments(models, probabilities, transitions)
    return simulation(world, start, steps, seed, runs, individuals, _unseen)


def _unseen(step: int, total: int) -> None:
    pass


def simulation(
    world: Environments,
    start: Population,
    steps: int,
    seed: int | None,
    runs: int,
    individuals: bool,
    progress: Progress,
    weights: Population | None = None,
) -> Ensemble:
    steps, runs = count(steps, "steps"), count(runs, "runs", 2)
    limits.at_most((steps + len(world.stages)) * runs, limits.SIMULATED_NUMBERS, "runs times steps")
    first = floats(read_start(start, world.stages), world.models[0])
    seed, rng = generator(seed)
    if individuals and (first != first.round()).any():
        raise InputError("The starting population must be of whole individuals.")
    lives = [fates(model) for model in world.models] if individuals else []
    stack = np.array([sum(pair) for pair in lives]) if individuals else world.stack()
    # A run's population is its state times exp(scale), so that none can overflow.
    states, scale = np.tile(first, (runs, 1)), np.zeros(runs)
    log_totals = np.empty((steps + 1, runs))
    counted_as = None
    if weights is not None:
        counted_as = floats(read_start(weights, world.stages, what="The weights"), world.models[0])
    log_counts = log_totals if counted_as is None else np.empty_like(log_totals)
    with np.errstate(all="ignore"):
        log_totals[0] = np.log(first.sum())
        if counted_as is not None:
            log_counts[0] = np.log(first @ counted_as)
        for t, chosen in zip(range(steps), world.draws(rng, runs), strict=False):
            few = (log_totals[t] < np.log(_COUNTED)) & individuals
            counts = np.rint(states * np.exp(scale)[:, None]) if individuals else states
            states = applied(stack, chosen, states)
            for k, (survival, births) in enumerate(lives):
                if (counted := few & (chosen == k)).any():
                    states[counted], scale[counted] = (
                        _lived(rng, counts[counted], survival, births),
                        0,
                    )
            totals = states.sum(axis=1)
            log_totals[t + 1] = np.log(totals) + scale
            if counted_as is not None:
                log_counts[t + 1] = np.log(states @ counted_as) + scale
            large = (totals > 0) & ~few
            states[large] /= totals[large, None]
            scale[large] = log_totals[t + 1, large]
            progress(t + 1, steps)
    again = partial(simulation, world, first, steps, seed, runs, individuals, _unseen)
    return Ensemble(log_counts, seed, individuals, again)


def _lived(
    rng: np.random.Generator, counts: FloatArray, survival: FloatArray, births: FloatArray
) -> FloatArray:
    expected = counts @ births.T
    following = np.where(expected < 1e17, rng.poisson(np.minimum(expected, 1e17)), expected)
    for j, column in enumerate(survival.T):
        reached = np.flatnonzero(column)
        chances = [*column[reached], max(0, 1 - column.sum())]
        following[:, reached] += rng.multinomial(counts[:, j].astype(np.int64), chances)[:, :-1]
    return following
