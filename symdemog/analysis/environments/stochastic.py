"""The long-run growth rate in a random environment."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from symdemog.analysis.arguments import choice, count, generator
from symdemog.analysis.environments.environments import (
    Chances,
    Choices,
    Environments,
    applied,
)
from symdemog.analysis.ltre.comparison import Comparison
from symdemog.errors import InputError, UndefinedError
from symdemog.formula import recipes
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label, entry_name, stage_axis
from symdemog.formula.scope import Scope
from symdemog.formula.spec import Spec
from symdemog.hints import FloatArray, MatrixLike
from symdemog.lifecycle.direct import graph_of
from symdemog.lifecycle.dominant import RootName
from symdemog.lifecycle.graph import Arcs
from symdemog.lifecycle.perron import Perron
from symdemog.models.constraints import first_fault
from symdemog.models.public import Models
from symdemog.models.rates import summed
from symdemog.notation.names import natural_key
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ONE, ZERO, Term, add, named, num, sym
from symdemog.terms.functions import log
from symdemog.terms.numbers import decimal
from symdemog.terms.walk import replaced, symbols

_RUNS = 200
# The proportional changes in an entry's mean and in its standard deviation.
_NUDGES = {
    "both": (ONE, ONE),
    "mean": (ONE, ZERO),
    "spread": (ZERO, ONE),
    "variance": (ZERO, ONE / 2),
}
_WEAK_NOISE = 0.25  # the variance of log growth in one step, past which a note warns


@dataclass(frozen=True)
class StochasticRate:
    """log λₛ with its standard error, and the seed that repeats the simulation."""

    log_rate: float
    standard_error: float
    seed: int
    notes: tuple[str, ...] = ()


def stochastic_growth_rate(
    models: Models,
    seed: int | None = None,
    *,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    steps: int = 5_000,
) -> StochasticRate:
    """log λₛ, the long-run growth of log population size, by simulation.

    Parameters
    ----------
    models
        A list or a mapping of models, one for each environment. A catastrophe is one more.
    probabilities
        The chance of each, drawn afresh at every step. By default they are equal.
    transitions
        Instead, a Markov chain: entry (i, j) is the chance that environment i follows j.
    steps
        The length of each of 200 runs, after a fifth as many steps to settle.

    Examples
    --------
    >>> found = sd.stochastic_growth_rate([[[2]], [[0.5]]], seed=1)
    >>> abs(found.log_rate) < 3 * found.standard_error < 0.003
    True
    """
    world = Environments(models, probabilities, transitions)
    steps = count(steps, "steps", 10)
    seed, rng = generator(seed)
    stack = world.stack()
    mean = np.tensordot(world.stationary, stack, 1)
    graph = graph_of(mean)
    estimates = [(-math.inf, 0.0, 0.0)]
    seasons = graph_of(world.moves)
    seasonal = seasons.cyclic_classes(seasons.components[0]) if world.chain else [[]]
    # A total follows the luckiest of any groups that do not mix, so each is simulated by itself.
    for part in filter(graph.has_cycle, graph.components):
        rows, columns = np.ix_(part, part)
        classes = graph.cyclic_classes(part)
        values, vectors = np.linalg.eig(mean[rows, columns])
        turn = 2 * math.lcm(len(classes), len(seasonal))
        for cohort in classes[: math.gcd(len(classes), len(seasonal))]:
            start = (abs(vectors[:, values.real.argmax()]) + 1e-300) * np.isin(part, cohort)
            draws = world.draws(rng, _RUNS, seasonal[0])
            estimates.append(
                _simulated(stack[:, rows, columns], start, draws, -(-steps // turn) * turn)
            )
    rate, error, drift = max(estimates)
    notes = []
    if rate == -math.inf:
        notes.append("Some sequences of environments leave nobody, so extinction is certain.")
    if drift > 8 * error + 1e-9:
        notes.append(
            "The runs had not settled, so their drift is added to the error. Use more steps."
        )
        error += drift
    if (world.stationary[world.stationary > 0] * steps * _RUNS < 30).any():
        notes.append("An environment is too rare to be sampled well, so the error is understated.")
    return StochasticRate(rate, error, seed, tuple(notes))


def _simulated(
    stack: FloatArray, start: FloatArray, draws: Iterator[Choices], steps: int
) -> tuple[float, float, float]:
    """The mean rate, its standard error, and how far it moved between the two halves."""
    states, halves = np.tile(start / start.sum(), (_RUNS, 1)), np.zeros((2, _RUNS))
    with np.errstate(all="ignore"):
        for t, chosen in zip(range(-(steps // 5), steps), draws, strict=False):
            states = applied(stack, chosen, states)
            totals = states.sum(axis=1)
            if not totals.all():
                return -math.inf, 0.0, 0.0
            states /= totals[:, None]
            if t >= 0:
                halves[2 * t // steps] += np.log(totals)
    rates, drift = halves.sum(axis=0) / steps, (halves[1] - halves[0]).mean() / (steps / 2)
    return float(rates.mean()), float(rates.std(ddof=1)) / math.sqrt(_RUNS), abs(float(drift))


def small_noise_rate(
    models: Models,
    *,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    sample: bool = False,
) -> Formula:
    """Tuljapurkar's approximation to log λₛ, which is good where the matrices differ little.

    It is log λ − V / (2 λ²). Here λ is the growth rate of the mean matrix, and V the variance of
    δ, each environment's first-order effect on λ. For a Markov chain, V takes in δ's
    autocovariances, and a term M / (2 λ) adds their effect on the growth of the mean population.

    The arguments are those of `stochastic_growth_rate`, and ``probabilities`` may hold symbols.
    With ``sample``, the variance of equally likely matrices divides by N − 1.

    Examples
    --------
    >>> round(sd.small_noise_rate([[[1.1]], [[0.9]]]).value(), 6)
    -0.005
    """
    return Formula(_under_small_noise(Environments(models, probabilities, transitions), sample))


def small_noise_elasticity(
    models: Models,
    to: str = "both",
    *,
    probabilities: Chances | None = None,
    transitions: MatrixLike | None = None,
    sample: bool = False,
) -> Formula:
    """The elasticity of λₛ to each entry, as a formula: the derivative of `small_noise_rate`.

    ``to`` is the entry's ``"mean"``, its ``"spread"`` or its ``"variance"`` alone, or ``"both"``
    mean and spread. `stochastic_elasticity` simulates the same.
    """
    world = Environments(models, probabilities, transitions)
    size = len(world.stages)
    leaves = [f" {cell}" for cell in np.ndindex(size, size)]
    spec = _under_small_noise(world, sample, choice("to", to, list(_NUDGES)))
    at_zero = {sym(leaf): partial(recipes.constant, ZERO) for leaf in leaves}
    slopes = partial(recipes.substitution, spec.jacobian(leaves).recipe, at_zero)
    recipe = partial(recipes.selection, slopes, np.arange(size * size).reshape(size, size))
    label = Label(entry_name("E" if to == "both" else f"E_{to}", size))
    return Formula(spec.changed(recipe, label=label, axes=(stage_axis(world.stages),) * 2))


def _under_small_noise(world: Environments, sample: bool, nudged: str = "") -> Spec:
    """If ``nudged``, each entry is changed in that way by a symbol that is named for its cell."""
    size = len(world.models)
    if sample and (size < 2 or world.is_weighted):
        raise InputError("A sample variance is for two or more equally likely matrices.")
    rates = Comparison(world.models, [str(k + 1) for k in range(size)], "entry")
    cells = [cell for _, cell in rates.places]
    matrices = [dict(zip(cells, point, strict=True)) for point in rates.points]
    shares = [num(decimal(f"{x:.15g}")) for x in world.stationary] if world.chain else world.shares
    mean = {
        cell: named(
            name,
            add(*(p * matrix[cell] for p, matrix in zip(shares, matrices, strict=True))),
            headline=True,
        )
        if len({matrix[cell] for matrix in matrices}) > 1
        else matrices[0][cell]
        for name, cell in zip(rates.names, cells, strict=True)
    }
    used = symbols([*shares, *(term for matrix in matrices for term in matrix.values())])
    for cell in cells if nudged else ():
        of_mean, of_spread = (sym(f" {cell}") * share for share in _NUDGES[nudged])
        for matrix in matrices:
            matrix[cell] += of_mean * mean[cell] + of_spread * (matrix[cell] - mean[cell])
        mean[cell] *= 1 + of_mean
    names = tuple(sorted((x.name for x in used), key=natural_key))
    scope = Scope(names, {name: rates.values[name] for name in names if name in rates.values})
    recipe = partial(
        _small_noise, world, matrices, mean, shares, num(size) / (size - 1) if sample else num(1)
    )
    notes = ("This is an approximation, for small variation between the environments.",)
    return Spec(recipe, scope, Label("r_s"), notes=notes, size=len(cells))


def _small_noise(
    world: Environments,
    matrices: Sequence[Arcs],
    mean: Arcs,
    shares: Sequence[Term],
    scale: Term,
    case: Case,
) -> Grid:
    if first_fault(
        case, [*shares, *(term for matrix in matrices for term in matrix.values())], ">="
    ):
        raise InputError("A rate or a chance is negative at these values.")
    lead, dominant = Perron(summed([mean]), world.stages).sole_lead(case)
    if lead.period > 1:
        raise UndefinedError(
            "The life cycle is periodic, so a disturbance never dies away and the approximation "
            "fails. Use stochastic_growth_rate."
        )
    growth, v, w = dominant.value, dominant.left, dominant.right
    if not case.holds(growth, ">"):
        raise UndefinedError("The mean matrix has λ = 0.")
    effects = [
        named(
            f"delta_{k}",
            add(
                *(
                    (x - mean[i, j]) * v.get(i, ZERO) * w.get(j, ZERO)
                    for (i, j), x in matrix.items()
                )
            )
            / dominant.pairing,
            headline=True,
        )
        for k, matrix in enumerate(matrices, 1)
    ]
    boost: Term = ZERO
    spread = add(*(p * x**2 for p, x in zip(shares, effects, strict=True)))
    if world.chain:
        boost = named("M", _mean_curvature(world, world.chain, matrices, mean, case), headline=True)
        size = len(matrices)
        later = np.linalg.inv(np.eye(size) - world.moves + world.stationary[:, None]) - np.eye(size)
        weights = (later * world.stationary).round(15)
        spread += 2 * add(
            *(
                decimal(f"{x:.15g}") * effects[a] * effects[b]
                for (a, b), x in np.ndenumerate(weights)
            )
        )
    variance = named("V", scale * spread, headline=True)
    if not case.holds(num(decimal(str(_WEAK_NOISE))) * growth**2 - variance, ">="):
        case.note("The variation is not small here, so rely on stochastic_growth_rate.")
    return scalar(log(growth) + boost / (2 * growth) - variance / (2 * growth**2))


def _mean_curvature(
    world: Environments, chain: list[list[Term]], matrices: Sequence[Arcs], mean: Arcs, case: Case
) -> Term:
    """The mean population grows by the dominant root over stages and environments together. This
    is its second derivative as the matrices part from their mean."""
    size, apart = len(world.stages), sym(" apart")
    arcs = {
        (a * size + i, b * size + j): chance * (mean[i, j] + apart * (rate - mean[i, j]))
        for a, row in enumerate(chain)
        for b, chance in enumerate(row)
        for (i, j), rate in matrices[b].items()
    }
    with case.given({apart: ZERO}) as together:
        growth = Perron(summed([arcs]), list(world.stages) * len(chain), RootName("mu")).dominant(
            together
        )
    return replaced(derivative(derivative(growth.value, apart), apart), {apart: ZERO})
