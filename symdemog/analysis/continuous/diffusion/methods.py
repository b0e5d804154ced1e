"""Random growth: the choice of method, and what is particular to a state."""

from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis.continuous import lotka as common
from symdemog.analysis.continuous.diffusion.estimates import ByEstimate, process_at
from symdemog.analysis.continuous.diffusion.moments import ByMoments, ByMomentsUntil, Moments
from symdemog.analysis.continuous.diffusion.passage import ByPassage, by_passage
from symdemog.analysis.continuous.transform import Transform
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.models.diffusion import DiffusionModel
from symdemog.notation.reading import read_name
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.ranges import bound

euler_lotka = common.euler_lotka
intrinsic_rate = common.intrinsic_rate
growth_rate = common.growth_rate
net_reproductive_rate = common.net_reproductive_rate
generation_time = common.generation_time
_PROBES = np.concatenate([[0], 2.0 ** (np.arange(-60, 120) / 4)])


def transform(model: DiffusionModel, label: str, case: Case) -> Transform:
    method = model._method
    if method in ("auto", "closed_form") and (found := _closed_form(model, label, case)):
        _check_far_states(model, case)
        return found
    if method == "closed_form":
        raise UndefinedError(
            "No closed form was found: the moment equations do not close, and it is no first "
            'passage of Brownian growth. Use solved_by("numeric") or solved_by("monte_carlo").'
        )
    if method == "auto":
        method = "numeric" if len(model._variables) <= 2 else "monte_carlo"
    return ByEstimate(model, method, label, case)


def _closed_form(model: DiffusionModel, label: str, case: Case) -> Transform | None:
    if model._threshold is not None:
        if passage := by_passage(model, label, case):
            case.note("This is a closed form, from the first passage of Brownian motion.")
        return passage
    moments, age = Moments(model), bound(model._unused("a"))
    if not moments.close(case):
        return None
    found: Transform = ByMoments(moments, label, case)
    if model._max_age is not INFINITY:
        if (kernel := moments.kernel(age, model._start, case)) is None:
            return None
        found = ByMomentsUntil(moments, kernel, age, label, case)
    case.note("This is a closed form, from moment equations that close.")
    return found


def _check_far_states(model: DiffusionModel, case: Case) -> None:
    """A closed form never looks at the states, so look here for a rate that turns negative."""
    parameters = [sym(name) for name in model._scope.names]
    values = case.floats(parameters)
    if values is None or model._threshold is not None:
        return
    process = process_at(model, tuple(values))
    if not any(
        _turns_negative(process, k, side) for k in range(len(process.start)) for side in (1, -1)
    ):
        return
    from symdemog.analysis.continuous.diffusion.solvers.monte_carlo import Simulation

    try:
        Simulation(process, 0, 1000).rate()
    except InputError:
        case.pin(parameters)
        raise
    except UndefinedError:
        pass  # the closed form decides whether there is a root
    case.note(
        "A rate is negative far out in the tail, where almost nobody goes; it is used as it is."
    )


def _turns_negative(process: Any, axis: int, side: int) -> bool:
    states = np.tile(np.array(process.start)[:, None], len(_PROBES))
    states[axis] += side * _PROBES
    noise, drift = process.noise(states)[axis], process.drift(states)[axis]
    # The process passes where its noise has not died on the way, or its drift carries it.
    passable = ((noise * noise[:, :1]).sum(axis=0) > 0) | (side * drift > 0)
    negative = (process.fertility(states) < 0) | (process.mortality(states) < 0)
    return bool((negative & np.logical_and.accumulate(passable)).any())


def _value(model: DiffusionModel, found: Any) -> Term:
    value: Term = found.at_state(found.best(), [sym(x) for x in model._variables], found.case)
    return value


def reproductive_value(model: DiffusionModel) -> Formula:
    return common.formula(model, _value, "v", model._variables)


def _net_fertility(name: str, model: DiffusionModel, found: Transform) -> Term:
    age, case, kernel = sym(name), found.case, None
    if not case.holds(age, ">="):
        raise InputError("The age is negative.")
    if model._max_age is not INFINITY and not case.holds(model._max_age - age, ">=", shown=True):
        return ZERO
    if isinstance(found, ByPassage):
        kernel = found.kernel(age, case)
    elif isinstance(found, ByMoments | ByMomentsUntil):
        kernel = found.moments.kernel(age, model._start, case)
    if kernel is None:
        raise UndefinedError(
            "Net fertility has no closed form here; renewal() gives it in numbers."
        )
    return kernel


def age_variable(model: DiffusionModel, variable: Any) -> str:
    name = read_name(variable)
    if name in (*model._scope.names, *model._variables):
        raise InputError(f"{quoted(name)} is taken, so choose another name for age with variable=.")
    return name


def net_fertility(model: DiffusionModel, *, variable: Any = "a") -> Formula:
    name = age_variable(model, variable)
    return common.formula(model, partial(_net_fertility, name), f"u_{name}", [name])
