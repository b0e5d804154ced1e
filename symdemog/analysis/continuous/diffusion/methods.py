"""Random growth: the choice of method, and what is particular to a state."""

from functools import partial

import numpy as np

from symdemog.analysis.continuous import lotka
from symdemog.analysis.continuous.diffusion.estimates import ByEstimate, process_at
from symdemog.analysis.continuous.diffusion.moments import ByMoments, ByMomentsUntil, Moments
from symdemog.analysis.continuous.diffusion.passage import by_passage
from symdemog.analysis.continuous.diffusion.solvers.process import Process
from symdemog.analysis.continuous.transform import Transform
from symdemog.analysis.matrix import ages, growth
from symdemog.analysis.registry import implements
from symdemog.errors import Advised, InputError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.hints import Parameter
from symdemog.models.diffusion import DiffusionHistory
from symdemog.notation.reading import read_name
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.ranges import bound

_PROBES = np.concatenate([[0], 2.0 ** (np.arange(-60, 120) / 4)])


@lotka.find_transform.register
def _transform(model: DiffusionHistory, label: str, case: Case) -> Transform:
    method = model.solving.method
    if method in ("auto", "closed_form") and (transform := _closed_form(model, label, case)):
        _check_far_states(model, case)
        return transform
    if method == "closed_form":
        raise UndefinedError(
            Advised(
                "No closed form was found: the moment equations do not close, and it is no first "
                "passage of Brownian growth.",
                'Use solved_by("numeric") or solved_by("monte_carlo").',
            )
        )
    return ByEstimate(model, label, case)


def _closed_form(model: DiffusionHistory, label: str, case: Case) -> Transform | None:
    if model.threshold is not None:
        if passage := by_passage(model, label, case):
            case.note("This is a closed form, from the first passage of Brownian motion.")
        return passage
    moments, age = Moments(model), bound(model.unused_name("a"))
    if not moments.close(case):
        return None
    transform: Transform = ByMoments(moments, label, case)
    if model.max_age is not INFINITY:
        if (kernel := moments.kernel(age, model.start, case)) is None:
            return None
        transform = ByMomentsUntil(moments, kernel, age, label, case)
    case.note("This is a closed form, from moment equations that close.")
    return transform


def _check_far_states(model: DiffusionHistory, case: Case) -> None:
    """A closed form never looks at the states, so look here for a rate that turns negative."""
    parameters = [sym(name) for name in model.scope.names]
    values = case.floats(parameters)
    if values is None or model.threshold is not None:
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


def _turns_negative(process: Process, axis: int, side: int) -> bool:
    states = np.tile(np.array(process.start)[:, None], len(_PROBES))
    states[axis] += side * _PROBES
    noise, drift = process.noise(states)[axis], process.drift(states)[axis]
    # The process passes where its noise has not died on the way, or its drift carries it.
    passable = ((noise * noise[:, :1]).sum(axis=0) > 0) | (side * drift > 0)
    negative = (process.fertility(states) < 0) | (process.mortality(states) < 0)
    return bool((negative & np.logical_and.accumulate(passable)).any())


def _value(model: DiffusionHistory, transform: Transform) -> Term:
    return transform.at_state(transform.best(), [sym(x) for x in model.variables], transform.case)


@implements(growth.reproductive_value, DiffusionHistory)
def reproductive_value(model: DiffusionHistory) -> Formula:
    return lotka.formula(model, _value, "v", model.variables)


def _net_fertility(name: str, model: DiffusionHistory, transform: Transform) -> Term:
    age, case = sym(name), transform.case
    if not case.holds(age, ">="):
        raise InputError("The age is negative.")
    if model.max_age is not INFINITY and not case.holds(model.max_age - age, ">=", shown=True):
        return ZERO
    kernel = transform.net_fertility(age, case)
    if kernel is None:
        raise UndefinedError(
            "Net fertility has no closed form here; renewal() gives it in numbers."
        )
    return kernel


def age_variable(model: DiffusionHistory, variable: Parameter) -> str:
    name = read_name(variable)
    if name in (*model.scope.names, *model.variables):
        raise InputError(f"{quoted(name)} is taken, so choose another name for age with variable=.")
    return name


@implements(ages.net_fertility, DiffusionHistory)
def net_fertility(model: DiffusionHistory, *, variable: Parameter = "a") -> Formula:
    name = age_variable(model, variable)
    return lotka.formula(model, partial(_net_fertility, name), f"u_{name}", [name])
