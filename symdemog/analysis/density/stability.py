"""Follow an equilibrium along a parameter, to where its stability changes."""

from typing import NamedTuple

import numpy as np

from symdemog.analysis.density.equilibrium import equilibria
from symdemog.analysis.density.stepping import Stepper, radius
from symdemog.analysis.populations import floats
from symdemog.analysis.registry import analysis
from symdemog.errors import UndefinedError, quoted
from symdemog.hints import FloatArray, Parameter, Rate
from symdemog.models.density import DensityHistory
from symdemog.notation.reading import located, read_constant
from symdemog.terms.core import sym

_REACH = 1e6  # how many times its own size a parameter without bounds is moved


class StabilityLimit(NamedTuple):
    """``kind`` is "period doubling", "invariant circle", "fold", or "extinction" where the
    equilibrium shrinks to nothing. ``abundance`` is the equilibrium there."""

    value: float
    kind: str
    abundance: FloatArray


@analysis(DensityHistory, "A stability limit")
def stability_limit(
    model: DensityHistory, parameter: Parameter, toward: Rate | None = None
) -> StabilityLimit:
    """The value of a parameter at which the equilibrium loses stability, and how.

    The largest stable equilibrium is followed from the stored value ``toward`` another; by
    default upward, and then downward. If none is stable, the largest is followed until it is.

    Examples
    --------
    >>> limit = sd.stability_limit(sd.load("two-stage-density"), "phi_0")
    >>> round(limit.value, 6), limit.kind
    (73.929857, 'period doubling')
    """
    name = model.scope.name(parameter)
    stepper = Stepper(model)
    points = equilibria(model)
    if not points:
        raise UndefinedError("At the stored values there is no equilibrium to follow.")
    state = np.asarray(max(reversed(points), key=lambda point: point.is_stable).value())
    (start,) = floats([sym(name)], model)
    with located("toward"):
        ends = model.range_of(name)[::-1] if toward is None else [read_constant(toward)]
    reach = _REACH * (abs(start) or 1)
    stops = []
    for end, usual in zip(ends, (start + reach, start - reach), strict=False):
        with np.errstate(all="ignore"):
            last, limit = _followed(
                stepper, name, state, start, usual if end is None else floats([end], model)[0]
            )
        if limit:
            return limit
        stops.append(last)
    low, high = min(start, *stops), max(start, *stops)
    raise UndefinedError(
        f"Stability does not change for {quoted(name)} from {low:.6g} to {high:.6g}."
    )


def _followed(
    stepper: Stepper, name: str, state: FloatArray, value: float, end: float
) -> tuple[float, StabilityLimit | None]:
    """The last value reached, and what happened there unless the rates ceased to be rates."""
    stepper.set({name: value})
    slope = stepper.jacobian(state)
    stable = radius(slope) < 1
    scale = abs(value) or 1.0
    step = 1e-3 * scale
    path = [(value, state.sum())]
    most = max(1, *stepper.survival(*state))
    for _ in range(20_000):
        if value == end or step < 1e-14 * max(abs(value), 1e-6 * scale):
            break
        trial = end if abs(end - value) <= step else value + step * np.sign(end - value)
        stepper.set({name: trial})
        moved, turned = stepper.settled(state) or (-state, slope)
        near = (abs(moved - state) <= 0.2 * state + 1e-12 * state.sum()).all()
        valid = near and stepper.matrix(moved).min() >= 0 and max(stepper.survival(*moved)) <= most
        if valid and (radius(turned) < 1) == stable:
            value, state, slope = trial, moved, turned
            step = min(1.5 * step, 0.02 * max(abs(value), scale))
            path.append((value, state.sum()))
        else:
            step /= 2
    roots = np.linalg.eigvals(np.nan_to_num(slope))
    root = roots[abs(abs(roots) - 1).argmin()]
    # An eigenvalue also nears 1 as the equilibrium shrinks to nothing or grows without bound. Only
    # at a fold does its size hold still over the last hair of the parameter.
    hair = 1e-8 * max(abs(value), scale)
    change = state.sum() / next(
        (size for at, size in path[::-1] if abs(at - value) > hair), path[0][1]
    )
    if value == end or abs(abs(root) - 1) > 1e-4 or change > 1.05:
        return value, None
    if abs(root.imag) > 1e-5:
        kind = "invariant circle"
    elif change < 0.8:
        kind, state = "extinction", np.zeros_like(state)
    else:
        kind = "period doubling" if root.real < 0 else "fold"
    return value, StabilityLimit(float(value), kind, state)
