"""Births over time, from the renewal equation."""

import math
from typing import Any, NamedTuple

import numpy as np

from symdemog import limits
from symdemog.analysis.continuous import age as continuous
from symdemog.analysis.continuous import lotka as common
from symdemog.analysis.continuous.diffusion import methods as diffusion
from symdemog.analysis.continuous.diffusion.estimates import ByEstimate
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.models.continuous import ContinuousModel, InContinuousTime
from symdemog.models.diffusion import DiffusionModel
from symdemog.terms.core import sym

_SAMPLES = 16  # of net fertility within each step
_MOST_STEPS = 50_000


class Renewal(NamedTuple):
    """The birth rate at ``times``, which approaches ``coefficient * exp(rate * t)``."""

    times: Any
    births: Any
    net_fertility: Any
    coefficient: float
    rate: float


def renewal(model: InContinuousTime, until: float, steps: int = 2000) -> Renewal:
    """Solve B(t) = u(t) + ∫ u(a) B(t − a) da, for the descendants of one newborn at time 0.

    u is net fertility. B approaches Q e^(rt), where 1/Q is the mean age of parents. The result is
    approximate, to about the square of the time step where u is smooth.

    Examples
    --------
    >>> model = sd.ContinuousModel(hazard=0.2, fertility=2, ages=(3, None))
    >>> found = sd.renewal(model, until=60)
    >>> round(float(found.births[-1] / (found.coefficient * np.exp(found.rate * 60))), 3)
    1.0
    """
    from scipy.signal import lfilter

    if not isinstance(model, InContinuousTime):
        raise UndefinedError("The renewal equation is for a model in continuous age; see project.")
    if not (
        isinstance(steps, int)
        and steps >= 2
        and isinstance(until, int | float)
        and 0 < until < math.inf
    ):
        raise InputError(f"Give a positive time and 2 or more steps, not {quoted((until, steps))}.")
    limits.at_most(steps, _MOST_STEPS, "steps")
    rate = common.intrinsic_rate(model).value()
    if abs(rate) * until > 700:
        raise LimitError("Births would leave the range of floats by then; choose an earlier time.")
    times, step = np.linspace(0, until, steps + 1), until / steps
    ages = np.linspace(0, until + step, 2 * _SAMPLES * (steps + 1) + 1)
    values, weights = _net_fertility(model, ages)
    # Discounted, u is a probability density. Each step's share of it goes to the step's two
    # ends, so that both its mass and its mean are kept.
    mass = (weights * np.exp(-rate * ages[1::2])).reshape(steps + 1, _SAMPLES)
    late = mass @ ((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    kernel = mass.sum(axis=1) - late + np.concatenate([[0], late[:-1]])
    founder = np.eye(1, steps + 1)[0]
    discounted = lfilter(kernel, founder - kernel, founder) / step
    discounted[0] = values[0]
    age = common.generation_time(model, method="parent_age").value()
    return Renewal(
        times, discounted * np.exp(rate * times), values[:: 2 * _SAMPLES][:-1], 1 / age, rate
    )


def _net_fertility(model: Any, ages: Any) -> tuple[Any, Any]:
    """u at ``ages``, and its integral between each even-numbered one and the next."""
    case = model._stored_case()
    found, width = common.transform_of(model, case), ages[2]
    low, high = (
        (model._first, model._last)
        if isinstance(model, ContinuousModel)
        else (None, model._max_age)
    )
    first, last = 0.0 if low is None else case.floats([low])[0], case.floats([high])[0]
    starts, ends = np.clip(ages[:-1:2], first, last), np.clip(ages[2::2], first, last)
    if isinstance(model, DiffusionModel):
        try:
            name = model._unused("age")
            at = diffusion.net_fertility(model, variable=name)
            at.value({name: width})
        except UndefinedError:
            method = found.method if isinstance(found, ByEstimate) else None
            if method is None:
                other = "numeric" if len(model._variables) <= 2 else "monte_carlo"
                method = ByEstimate(model, other, "r", case).method
            solver = method.solver(
                tuple(case.floats([sym(x) for x in model._scope.names])), None, 0
            )
            coarse = ages[::_SAMPLES]
            values = np.interp(ages, coarse, solver.net_fertility(coarse))
            return values, values[1::2] * (ends - starts)
    else:
        name, at = model._variable, continuous.net_fertility(model)
    middles = np.where(ends > starts, (starts + ends) / 2, ages[1::2])
    return at.value({name: ages}), at.value({name: middles}) * (ends - starts)
