"""The furthest that a population can stray from stable growth, at any time.

The time of an extreme is found from the values. Its formula is then that of that time.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.matrix.transients import after_steps, long_run
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.hints import FloatArray
from symdemog.lifecycle.elimination import UNNAMED, Resolvent
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import ONE, num
from symdemog.terms.numbers import from_float

_MOST_STEPS, _SETTLED, _SAME = 1_000_000, 1e-13, 1e-11
_EXCESSES = np.logspace(-7, 7, 141)  # of r over 1, at which a Kreiss bound is first tried


def _standardised(model: MatrixHistory, case: Case) -> tuple[FloatArray, FloatArray, int]:
    """A / λ, its column sums in the long run, and its period."""
    checked(model, case)
    (lead, dominant), arcs = perron(model).sole_lead(case), model.arcs()
    if not case.holds(dominant.value, ">"):
        raise UndefinedError("λ is 0, so there is no stable growth to compare with.")
    rates = case.floats([x / dominant.value for x in arcs.values()])
    if rates is None:
        raise InputError("Where the extreme falls depends on the values, so this needs them all.")
    case.searched_at(list(arcs.values()))
    matrix = np.zeros((len(model.stages),) * 2)
    matrix[tuple(np.array(list(arcs)).T)] = rates
    return matrix, np.array(case.floats(long_run(model, case.aside()))), lead.period


def _column_sums(matrix: FloatArray, period: int) -> Iterator[FloatArray]:
    """Of each power, until a whole cycle changes nothing."""
    sums = before = np.ones(len(matrix))
    for step in range(1, _MOST_STEPS):
        yield (sums := sums @ matrix)
        if step % period == 0:
            if (abs(sums - before) <= _SETTLED * (sums + _SETTLED)).all():
                return
            before = sums
    raise LimitError(f"The population has not settled after {_MOST_STEPS:,} steps.")


def _in_the_long_run(sign: int, limit: FloatArray, model: MatrixHistory, case: Case) -> Grid:
    stage = int((sign * limit).argmax())
    case.note(
        f"It is approached in the long run, starting with {quoted(model.stages[stage])} alone."
    )
    return scalar(long_run(model, case)[stage])


def _amplification(sign: int, model: MatrixHistory, case: Case) -> Grid:
    matrix, limit, period = _standardised(model, case)
    best, time, stage = float(sign), 0, 0
    for step, sums in enumerate(_column_sums(matrix, period), 1):
        if (reached := (sign * sums).max()) > best + _SAME * abs(best):
            best, time, stage = reached, step, int((sign * sums).argmax())
    if (sign * limit).max() >= best - _SAME * abs(best):
        return _in_the_long_run(sign, limit, model, case)
    case.note(f"It is reached at time {time}, starting with {quoted(model.stages[stage])} alone.")
    return scalar(after_steps(time, model, case)[stage])


def _sign(model: MatrixHistory, bound: str) -> int:
    model.need_single_steps("A transient")
    return 1 if choice("bound", bound, ("upper", "lower")) == "upper" else -1


@in_claims
@analysis(MatrixHistory, "A transient")
def amplification(model: MatrixHistory, bound: str = "upper") -> Formula:
    """The greatest size that any start ever reaches, relative to a stable population.

    ``bound="lower"`` gives the least: the greatest attenuation. ``notes`` says when it falls.

    Examples
    --------
    >>> round(sd.amplification(sd.load("loggerhead")).value(), 3)
    188.467
    """
    recipe = partial(_amplification, _sign(model, bound))
    return formula(model, recipe, "rho_max" if bound == "upper" else "rho_min")


def _kreiss(sign: int, model: MatrixHistory, case: Case) -> Grid:
    from scipy.optimize import minimize_scalar

    if case.order > 1:
        raise UndefinedError("A Kreiss bound can be differentiated only once.")
    matrix, limit, _ = _standardised(model, case)
    identity, logs = np.eye(len(matrix)), np.log(_EXCESSES)

    def losses(log_excess: float) -> FloatArray:
        excess = np.exp(log_excess)
        sums = np.linalg.solve((1 + excess) * identity - matrix.T, np.ones(len(matrix)))
        return np.asarray(-sign * excess * sums)

    table, found = np.array(list(map(losses, logs))), []
    best = min(table.min(), (-sign * limit).min())
    is_dip = (table[1:-1] <= table[:-2]) & (table[1:-1] < table[2:])
    for place, stage in np.argwhere(is_dip & (table[1:-1] <= best + 0.05 * abs(best))).tolist():
        result = minimize_scalar(
            lambda x, k=stage: losses(x)[k],
            bounds=(logs[place], logs[place + 2]),
            options={"xatol": 1e-8},
        )
        found.append((result.fun, result.x, stage))
    loss, log_excess, stage = min(found, default=(np.inf, 0.0, 0))
    if (-sign * limit).min() <= loss + 1e-8 * abs(min(loss, 1e300)):
        return _in_the_long_run(sign, limit, model, case)
    excess, stages = num(from_float(float(f"{np.exp(log_excess):.9g}"))), range(len(matrix))
    growth = perron(model).value(case)
    resolvent = Resolvent(model.arcs(), stages, (1 + excess) * growth)
    case.note(f"It is reached at r = {1 + np.exp(log_excess):.6g}, which was found numerically.")
    return scalar(excess * growth * resolvent.backward(dict.fromkeys(stages, ONE), UNNAMED)[stage])


@in_claims
@analysis(MatrixHistory, "A transient")
def kreiss_bound(model: MatrixHistory, bound: str = "upper") -> Formula:
    """The extreme over r > 1 of r − 1 times a column sum of (rI − A / λ)⁻¹.

    Some start is sure to stray at least this far; `amplification` says how far.
    """
    recipe = partial(_kreiss, _sign(model, bound))
    return formula(model, recipe, "K_max" if bound == "upper" else "K_min")
