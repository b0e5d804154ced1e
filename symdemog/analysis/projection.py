"""Step a population forward."""

import warnings
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.density.stepping import Stepper
from symdemog.analysis.matrix.common import as_model, matrix_model
from symdemog.analysis.populations import Progress, array, count, floats, read_start
from symdemog.errors import InputError, LimitError, SymdemogWarning
from symdemog.models.density import DensityModel
from symdemog.models.matrix import Model, ModelLike
from symdemog.notation.sympy_bridge import to_sympy
from symdemog.terms.core import Term
from symdemog.terms.walk import substitute


def project(
    model: ModelLike, start: Any, steps: int, *, exact: bool = False, log: bool = False
) -> Any:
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
    return projection(model, start, steps, exact, log, lambda done, total: None)


def projection(
    model: Any, start: Any, steps: int, exact: bool, log: bool, progress: Progress
) -> Any:
    model = as_model(model)
    if not isinstance(model, DensityModel):
        model = matrix_model(model, "A projection")
    own = dict(model._scope.symbols)
    terms, steps = read_start(start, model.stages, own), count(steps, "steps")
    limits.at_most(steps * len(terms), limits.SIMULATED_NUMBERS, "numbers in a projection")
    if exact:
        if log or isinstance(model, DensityModel):
            raise InputError("An exact projection is for a constant matrix, and has no log scale.")
        return _exact(model, terms, own, steps)
    rows, first = np.empty((steps + 1, len(terms))), floats(terms, model)
    with np.errstate(all="ignore"):
        rows[0] = np.log(first) if log else first
        advance = _on_log_scale(model) if log else _plain(model)
        for t in range(steps):
            rows[t + 1] = advance(rows[t], t)
            if t % 1024 == 0:
                progress(t, steps)
                if not (rows[t + 1] < np.inf).all():
                    rows[t + 1 :] = np.inf
                    break
    if not (rows < np.inf).all():
        raise LimitError(
            f"The population passes the largest float at step {np.argmin((rows < np.inf).all(axis=1))}. "
            + (
                "Its density cannot be computed."
                if log
                else "Ask for its logarithm (log=True, or --log)."
            )
        )
    if not log and (tiny := ((rows > 0) & (rows < 1e-290)).any(axis=1)).any():
        message = f"From step {tiny.argmax()} on, abundances are too small for floats: use log=True, or --log."
        warnings.warn(message, SymdemogWarning, stacklevel=3)
    return rows


def _plain(model: Any) -> Any:
    if isinstance(model, DensityModel):
        stepper = Stepper(model)
        return lambda row, t: stepper.matrix(row, t) @ row
    matrix = array(model)
    return lambda row, t: matrix @ row


def _on_log_scale(model: Any) -> Any:
    if isinstance(model, DensityModel):
        stepper = Stepper(model)
        return lambda row, t: np.logaddexp.reduce(
            np.log(stepper.matrix(np.exp(row), t)) + row, axis=1
        )
    logs = np.log(array(model))
    return lambda row, t: np.logaddexp.reduce(logs + row, axis=1)


def _exact(model: Model, start: list[Term], own: dict[str, Any], steps: int) -> Any:
    import sympy

    model._need_single_steps("A projection")
    limits.at_most(steps, limits.EXACT_STEPS, "exact steps", "Use floats, or solution().")
    arcs = model._arcs()
    known = to_sympy(substitute([*start, *arcs.values()], model._scope.point()), own)
    rows, rates = [known[: len(start)]], dict(zip(arcs, known[len(start) :], strict=True))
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
