"""Births over time, from the renewal equation."""

import math
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from symdemog import limits
from symdemog.analysis.continuous import age, lotka
from symdemog.analysis.continuous.diffusion import methods
from symdemog.analysis.continuous.diffusion.estimates import numerical_method
from symdemog.analysis.registry import analysis
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.continuous import ContinuousHistory, InContinuousTime
from symdemog.models.diffusion import DiffusionHistory
from symdemog.numeric.point import Point
from symdemog.terms.core import sym

_SAMPLES = 16  # of net fertility within each step
_MOST_STEPS = 50_000


class Renewal(NamedTuple):
    """The birth rate at ``times``, which approaches ``coefficient * exp(rate * t)``."""

    times: FloatArray
    births: FloatArray
    net_fertility: FloatArray
    coefficient: float
    rate: float


@analysis(InContinuousTime, "The renewal equation")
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

    if not (
        isinstance(steps, int)
        and steps >= 2
        and isinstance(until, int | float)
        and 0 < until < math.inf
    ):
        raise InputError(f"Give a positive time and 2 or more steps, not {quoted((until, steps))}.")
    limits.at_most(steps, _MOST_STEPS, "steps")
    rate = float(lotka.intrinsic_rate(model))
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
    parent_age = float(lotka.generation_time(model, method="parent_age"))
    return Renewal(
        times, discounted * np.exp(rate * times), values[:: 2 * _SAMPLES][:-1], 1 / parent_age, rate
    )


@singledispatch
def _net_fertility(model: InContinuousTime, ages: FloatArray) -> tuple[FloatArray, FloatArray]:
    """u at ``ages``, and its integral between each even-numbered one and the next."""
    raise TypeError(f"no net fertility for {type(model).__name__}")


@_net_fertility.register
def _by_age(model: ContinuousHistory, ages: FloatArray) -> tuple[FloatArray, FloatArray]:
    first, last = Point(model.scope.point()).floats([model.first_age, model.last_age])
    return _sampled(age.net_fertility(model), model.variable, ages, first, last)


@_net_fertility.register
def _under_random_growth(
    model: DiffusionHistory, ages: FloatArray
) -> tuple[FloatArray, FloatArray]:
    point, name = Point(model.scope.point()), model.unused_name("age")
    (last,) = point.floats([model.max_age])
    closed_form = methods.net_fertility(model, variable=name)
    try:
        closed_form.value({name: ages[2]})
    except UndefinedError:
        values = tuple(point.floats([sym(parameter) for parameter in model.scope.names]))
        solver = numerical_method(model).solver(values, None, 0)
        coarse = ages[::_SAMPLES]
        density = np.interp(ages, coarse, solver.net_fertility(coarse))
        return density, density[1::2] * np.diff(np.clip(ages[::2], 0, last))
    return _sampled(closed_form, name, ages, 0, last)


def _sampled(
    density: Formula, variable: str, ages: FloatArray, first: float, last: float
) -> tuple[FloatArray, FloatArray]:
    """By the midpoint rule, on the part of each interval that lies within the fertile ages."""
    starts, ends = np.clip(ages[:-1:2], first, last), np.clip(ages[2::2], first, last)
    middles = np.where(ends > starts, (starts + ends) / 2, ages[1::2])
    return np.asarray(density.value({variable: ages})), np.asarray(
        density.value({variable: middles})
    ) * (ends - starts)
