"""Step a population forward."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdemog import limits
from symdemog.analysis.arguments import count
from symdemog.analysis.density.stepping import Stepper
from symdemog.analysis.populations import Progress, array, floats, read_start
from symdemog.analysis.registry import matrix_model
from symdemog.cautions import caution
from symdemog.errors import InputError, LimitError, UndefinedError
from symdemog.hints import FloatArray, Population
from symdemog.models.base import LifeHistory, SympySymbols
from symdemog.models.density import DensityHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.notation.to_sympy import to_sympy
from symdemog.terms.core import Term
from symdemog.terms.walk import substitute


def project(
    model: ModelLike, start: Population, steps: int, *, exact: bool = False, log: bool = False
) -> NDArray[Any]:
    """The population at times 0 to ``steps``, a row for each.

    Parameters
    ----------
    start
        The abundance of each stage, as a list or by name.
    exact
        Gives SymPy numbers, or expressions where a parameter has no value.
    log
        Gives the natural logarithm of each abundance, which cannot overflow. Otherwise, passing
        the range of floats raises `LimitError`.

    Examples
    --------
    >>> sd.project([[0, 4], [0.5, 0]], [10, 0], 2).tolist()
    [[10.0, 0.0], [0.0, 5.0], [20.0, 0.0]]
    """
    return projection(history_of(model), start, steps, exact, log, lambda step, total: None)


def projection(
    model: LifeHistory, start: Population, steps: int, exact: bool, log: bool, progress: Progress
) -> NDArray[Any]:
    if not model.stages:
        raise UndefinedError(MatrixHistory.why_not(model, "A projection"))
    own_symbols = dict(model.scope.symbols)
    terms = read_start(start, model.stages, own_symbols)
    steps = count(steps, "steps")
    limits.at_most(steps * len(terms), limits.SIMULATED_NUMBERS, "numbers in a projection")
    if exact:
        if log or not isinstance(model, MatrixHistory):
            raise InputError("An exact projection is for a constant matrix, and has no log scale.")
        return _exact(model, terms, own_symbols, steps)
    first = floats(terms, model)
    rows = np.empty((steps + 1, len(terms)))
    with np.errstate(all="ignore"):
        rows[0] = np.log(first) if log else first
        matrix = matrix_at(model)
        for t in range(steps):
            if log:
                rows[t + 1] = _advanced_logs(matrix(np.exp(rows[t]), t), rows[t])
            else:
                rows[t + 1] = matrix(rows[t], t) @ rows[t]
            if t % 1024 == 0:
                progress(t, steps)
                if not (rows[t + 1] < np.inf).all():
                    rows[t + 1 :] = np.inf
                    break
    if not (rows < np.inf).all():
        step = np.argmin((rows < np.inf).all(axis=1))
        advice = "Ask for its logarithm (log=True, or --log)."
        if log:
            advice = "Its density cannot be computed."
        raise LimitError(f"The population passes the largest float at step {step}. {advice}")
    if not log and (tiny := ((rows > 0) & (rows < 1e-290)).any(axis=1)).any():
        message = f"From step {tiny.argmax()} on, abundances are too small for floats: use log=True, or --log."
        caution(message, stacklevel=3)
    return rows


@singledispatch
def matrix_at(model: LifeHistory) -> Callable[[FloatArray, int], FloatArray]:
    """A function from the population and the time to the matrix that moves it on."""
    matrix = array(matrix_model(model, "A projection"))
    return lambda population, time: matrix


@matrix_at.register
def _under_density(model: DensityHistory) -> Callable[[FloatArray, int], FloatArray]:
    return Stepper(model).matrix


def _advanced_logs(matrix: FloatArray, logs: FloatArray) -> FloatArray:
    return np.logaddexp.reduce(np.log(matrix) + logs, axis=1)


def _exact(
    model: MatrixHistory, start: list[Term], own_symbols: SympySymbols, steps: int
) -> NDArray[Any]:
    import sympy

    model.need_single_steps("A projection")
    limits.at_most(steps, limits.EXACT_STEPS, "exact steps", "Use floats, or solution().")
    arcs = model.arcs()
    known = to_sympy(substitute([*start, *arcs.values()], model.scope.point()), own_symbols)
    rows = [known[: len(start)]]
    rates = dict(zip(arcs, known[len(start) :], strict=True))
    for _ in range(steps):
        flows: list[list[Any]] = [[] for _ in start]
        for (i, j), rate in rates.items():
            flows[i] += [rate * part for part in sympy.Add.make_args(rows[-1][j])]
        rows.append([sympy.Add(*parts) for parts in flows])
        size = sum(len(x.args) for x in rows[-1])
        limits.at_most(
            size, 5_000, "terms in an exact projection", "Use solution(), or give values."
        )
    return np.array(rows, dtype=object)
