"""How one population settles: its momentum, its distance from stability, and the time it takes."""

from numbers import Real

import numpy as np

from symdemog.analysis.matrix.common import checked, newborn_stages, perron
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.lifetime import lives
from symdemog.analysis.matrix.solution import Start, with_start
from symdemog.analysis.matrix.transients import shares_of
from symdemog.analysis.populations import array, floats, read_start
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, LimitError, UndefinedError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.hints import Population
from symdemog.lifecycle.dominant import RootName
from symdemog.lifecycle.elimination import UNNAMED, Vector, lettered, path_sum
from symdemog.lifecycle.graph import Graph
from symdemog.lifecycle.perron import Perron
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.core import ONE, ZERO, Term, add, hold
from symdemog.terms.functions import call

_MOST_STEPS, _STEPS_PER_STAGE = 200_000, 10


def _dot(left: Vector, right: Vector) -> Term:
    return path_sum(x * right[k] for k, x in left.items() if k in right)


@in_claims
@analysis(MatrixHistory, "Momentum")
def momentum(model: MatrixHistory, start: Population) -> Formula:
    """A population's final size over its present one, if all births were now divided by R₀.

    For Keyfitz's momentum of a stable population, start from `stable_distribution`'s value.

    Examples
    --------
    >>> round(sd.momentum(sd.load("loggerhead"), [1, 2, 3, 4, 5, 6, 7]).value(), 3)
    168.001
    """
    model.need_split()
    return with_start(model, start, "Momentum", _momentum, "M", 0)


def _momentum(start: Start, model: MatrixHistory, case: Case) -> Grid:
    """The stationary population's v is offspring to come, and its w the time that newborns spend."""
    checked(model, case, SPLIT)
    life, births, newborn = lives(model, case), model.arcs(BIRTHS), newborn_stages(model)
    if life.trapped:
        names = listed(model.stages[k] for k in sorted(life.trapped))
        raise UndefinedError(f"Nobody need ever leave {names}, so no birth rate is stationary.")
    name = lettered("o") if len(newborn) == 1 else UNNAMED
    to_come = {
        born: life.total({j: x for (i, j), x in births.items() if i == born}, name)
        for born in newborn
    }
    generation = {(i, j): to_come[i][j] for i in newborn for j in newborn if j in to_come[i]}
    if not case.positive(generation):
        raise UndefinedError(
            "R0 is 0, so no scaling of the births makes the population stationary."
        )
    worth: Vector = dict.fromkeys(newborn, ONE)
    mix = worth
    if len(newborn) > 1:
        dominant = Perron(generation, model.stages, RootName("mu")).dominant(case)
        worth, mix = dominant.left, dominant.right
    values = {
        k: path_sum(x * to_come[i][k] for i, x in worth.items() if k in to_come.get(i, ()))
        for k in range(len(model.stages))
    }
    times = life.visits(mix, UNNAMED)
    graph = Graph(range(len(model.stages)), model.arcs(SPLIT))
    cyclic = [part for part in graph.components if graph.has_cycle(part) and set(part) & set(mix)]
    if any(len(graph.cyclic_classes(part)) > 1 for part in cyclic):
        case.note("The population cycles for ever, so its momentum is an average over the cycle.")
    present = _dot(values, dict(enumerate(shares_of(start, case))))
    return scalar(present * add(*times.values()) / _dot(values, times))


@in_claims
@analysis(MatrixHistory, "Cohen's distance")
def cohen_distance(model: MatrixHistory, start: Population) -> Formula:
    """Cohen's D₁: the 1-norm of the sum over time of n(t) / λᵗ less its limit, for Σ n(0) = 1."""
    return with_start(model, start, "Cohen's distance", _cohen, "D_Cohen", 0)


def _cohen(start: Start, model: MatrixHistory, case: Case) -> Grid:
    """The sum is λ times the group inverse of λI − A, on the start."""
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    if lead.period > 1:
        raise UndefinedError("The population cycles for ever, so its distances have no sum.")

    def deviation(state: Vector) -> dict[int, Term]:
        size = hold(_dot(dominant.left, state) / dominant.pairing)
        stages = range(len(model.stages))
        return {k: hold(state.get(k, ZERO) - size * dominant.right.get(k, ZERO)) for k in stages}

    resolvent = dominant.returns(dominant.value).resolvent
    summed = resolvent.forward(deviation(dict(enumerate(shares_of(start, case)))), UNNAMED)
    return scalar(dominant.value * add(*(call("abs", x) for x in deviation(summed).values())))


@analysis(MatrixHistory, "The time to convergence")
def convergence_time(model: MatrixHistory, start: Population, accuracy: float = 0.01) -> int:
    """The first step from which the population's growth stays within ``accuracy`` of λ, in proportion.

    It must stay so for ten steps for each stage.

    Examples
    --------
    >>> sd.convergence_time(sd.load("loggerhead"), [1, 2, 3, 4, 5, 6, 7])
    16
    """
    if not isinstance(accuracy, Real) or not 1e-12 <= accuracy < 1:
        raise InputError(f"The accuracy is a share from 1e-12 to 1, not {quoted(accuracy)}.")
    matrix, state = array(model), floats(read_start(start, model.stages), model)
    growth, first, needed = float(growth_rate(model)), 1, _STEPS_PER_STAGE * len(matrix)
    earlier = state
    for step in range(1, _MOST_STEPS):
        if not state.any() or not growth:
            raise UndefinedError("This population dies out, and so never grows by λ.")
        state = matrix @ (state / state.sum())
        if abs(state.sum() / growth - 1) > accuracy:
            first = step + 1
        elif step - first + 1 >= needed:
            return first
        if step - first < 0 and np.allclose(state, earlier, rtol=1e-14, atol=1e-300) and step > 1:
            raise UndefinedError(
                "This population never settles at λ: it cycles for ever, or it never reaches the "
                "part of the life cycle that grows fastest."
            )
        earlier = state if step & (step - 1) == 0 else earlier
    raise LimitError(f"The population has not settled after {_MOST_STEPS:,} steps.")
