"""How long-run growth in a random environment responds to each entry (Tuljapurkar et al. 2003).

Along one run, a change in the matrix of step t changes log size by v(t + 1)ᵀ ΔA w(t), over
v(t + 1)ᵀ A w(t). Here w is projected forward from the start, and v backward from the end.
"""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, generator
from symdemog.analysis.environments.environments import Chances, Environments, applied
from symdemog.analysis.environments.viability import Estimate
from symdemog.errors import InputError, UndefinedError
from symdemog.hints import FloatArray, MatrixLike
from symdemog.lifecycle.direct import graph_of
from symdemog.models.public import Models
from symdemog.notation.table import Table, Tabular

_RUNS, _STEPS = 100, 1_000


class StochasticResponse(Tabular):
    """The response of log λₛ to each entry, as matrices.

    Attributes
    ----------
    value, standard_error
        To the entry in every environment at once.
    to_mean, to_spread, to_variance
        To its mean, its standard deviation and its variance alone, each with those two attributes.
        An entry that does not vary has an elasticity of 0 to the last two, and no sensitivity.
    seed, notes
        The seed that repeats it, and what a reader should know.
    """

    def __init__(
        self, stages: Sequence[str], by_run: Sequence[FloatArray], seed: int, notes: Sequence[str]
    ) -> None:
        runs = len(by_run[0])
        whole, self.to_mean, self.to_spread, self.to_variance = (
            Estimate(x.mean(axis=0), x.std(axis=0) / math.sqrt(max(1, runs - 1))) for x in by_run
        )
        self.value, self.standard_error = whole
        self.seed, self.notes, self._stages = seed, tuple(notes), stages

    def _table(self) -> Table:
        columns = self.value, self.standard_error, self.to_mean.value, self.to_spread.value
        rows = {
            f"{self._stages[j]} → {self._stages[i]}": [float(f"{x[i, j]:.4g}") for x in columns]
            for i, j in sorted(
                np.argwhere(self.value).tolist(), key=lambda x: -self.value[tuple(x)]
            )
        }
        headers = ["flow", "value", "standard error", "to mean", "to spread"]
        return Table(headers, rows, [f"Seed {self.seed}.", *self.notes])


def stochastic_elasticity(
    models: Models,
    seed: int | None = None,
    *,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    steps: int = _STEPS,
    sequence: Sequence[int] | None = None,
) -> StochasticResponse:
    """∂ log λₛ / ∂ log aᵢⱼ by simulation, and its parts that are due to the mean and the spread.

    The arguments are those of `stochastic_growth_rate`, for 100 runs. With ``sequence``, a list of
    environments counted from 0, it is instead exact for the mean growth along that one sequence,
    from equal numbers in all stages.

    Examples
    --------
    >>> found = sd.stochastic_elasticity([[[0, 3], [0.4, 0.5]], [[0, 1], [0.2, 0.5]]], seed=1)
    >>> float(found.value.sum().round(9))
    1.0
    """
    return _response(Environments(models, probabilities, transitions), seed, steps, sequence, True)


def stochastic_sensitivity(
    models: Models,
    seed: int | None = None,
    *,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    steps: int = _STEPS,
    sequence: Sequence[int] | None = None,
) -> StochasticResponse:
    """∂ log λₛ / ∂aᵢⱼ. See `stochastic_elasticity`."""
    return _response(Environments(models, probabilities, transitions), seed, steps, sequence, False)


def _response(
    world: Environments, seed: int | None, steps: int, sequence: Any, proportional: bool
) -> StochasticResponse:
    (seed, rng), stack = generator(seed), world.stack()
    if sequence is None:
        steps, shares = count(steps, "steps", 10), world.stationary
        settling = steps // 2
        limits.at_most(
            4 * steps * _RUNS * len(stack[0]), limits.SIMULATED_NUMBERS, "numbers to keep"
        )
        chosen = np.array(list(islice(world.draws(rng, _RUNS), steps + 2 * settling)))
    else:
        chosen, settling = np.array(sequence).reshape(-1, 1), 0
        if (
            not chosen.size
            or chosen.dtype.kind not in "iu"
            or not set(chosen.flat) <= set(range(len(stack)))
        ):
            raise InputError(
                f"The sequence lists environments by number, from 0 to {len(stack) - 1}."
            )
        shares = np.bincount(chosen[:, 0], minlength=len(stack)) / len(chosen)
    mean = stack[0] + np.tensordot(shares, stack - stack[0], 1)
    ends = np.ones(len(mean)) if sequence is not None else _leading(stack, mean, chosen)
    slopes, drift = _slopes(stack, chosen, settling, ends)
    plain, spread = slopes.sum(axis=1), (slopes * (stack - mean)).sum(axis=1)
    if proportional:
        by_run = [plain * mean + spread, plain * mean, spread, spread / 2]
    else:
        variance = np.tensordot(shares, (stack - mean) ** 2, 1)
        variance[variance == 0] = np.nan
        by_run = [plain, plain, spread / np.sqrt(variance), spread / (2 * variance)]
    notes = [] if sequence is not None else _doubts(mean, drift)
    return StochasticResponse(world.stages, by_run, seed, notes)


def _leading(stack: FloatArray, mean: FloatArray, chosen: Any) -> FloatArray:
    """Marks the part of the life cycle that grows fastest, which alone counts in the long run."""
    graph = graph_of(mean)
    parts = list(filter(graph.has_cycle, graph.components))
    rates = np.zeros((len(parts), chosen.shape[1]))
    for rate, part in zip(rates, parts if parts[1:] else (), strict=False):
        own, states = stack.take(part, 1).take(part, 2), np.ones((len(rate), len(part)))
        with np.errstate(all="ignore"):
            for now in chosen:
                states = applied(own, now, _scaled(states))
                rate += np.nan_to_num(np.log(states.sum(axis=1)), nan=0, neginf=-1e6)
    if not parts:
        raise UndefinedError("The life cycle has no loop, so every population dies out.")
    best, *others = np.argsort(-rates.mean(axis=1))
    for gap in (rates[best] - rates[other] for other in others):
        if not gap.mean() > 4 * gap.std() / math.sqrt(len(gap)):
            raise UndefinedError(
                "Two parts of the life cycle grow too nearly alike to tell which leads, and at a "
                "tie there is no derivative."
            )
    return np.isin(range(len(mean)), parts[best]).astype(float)


def _slopes(
    stack: FloatArray, chosen: Any, settling: int, ends: FloatArray
) -> tuple[FloatArray, float]:
    """By run, environment and entry; and how far a second start still lags after settling."""
    length, runs = chosen.shape
    size, kept = stack.shape[1], slice(settling, length - settling)
    w, v = (np.tile(ends, (length + 1, runs, 1)) for _ in range(2))
    other = w[0] * np.arange(1, size + 1) ** 2
    turned = stack.transpose(0, 2, 1)
    with np.errstate(all="ignore"):
        for t in range(length):
            w[t + 1] = _scaled(applied(stack, chosen[t], w[t]))
            v[-t - 2] = _scaled(applied(turned, chosen[-t - 1], v[-t - 1]))
            other = _scaled(applied(stack, chosen[t], other)) if t < settling else other
        slopes = np.zeros((runs, *stack.shape))
        for run, k in np.ndindex(runs, len(stack)):
            is_then = chosen[kept, run] == k
            before, after = w[:-1][kept, run][is_then], v[1:][kept, run][is_then]
            growth = (after * (before @ stack[k].T)).sum(axis=1)
            slopes[run, k] = (after.T / growth) @ before / (length - 2 * settling)
    if not np.isfinite(slopes).all() or not np.isfinite(w).all():
        raise UndefinedError("Some sequences of environments leave nobody, so log λ_s is −∞.")
    return slopes, float(abs(other - w[settling]).sum(axis=1).mean())


def _scaled(states: FloatArray) -> FloatArray:
    return np.asarray(states / states.sum(axis=1, keepdims=True))


def _doubts(mean: FloatArray, drift: float) -> list[str]:
    graph = graph_of(mean)
    if any(len(graph.cyclic_classes(x)) > 1 for x in filter(graph.has_cycle, graph.components)):
        return ["The life cycle is periodic: its cohorts never mix, and the errors leave that out."]
    if drift > 1e-3:
        return [
            "The runs had not forgotten their start, so the errors are too low. Use more steps."
        ]
    return []
