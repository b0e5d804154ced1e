"""Equilibria under several densities, by Newton's method from many starting points."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symdemog.analysis.dynamics.stepping import Stepper, radius
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.formula.case import Case
from symdemog.models.density import DensityModel
from symdemog.terms.core import ZERO, Term, sym
from symdemog.terms.unknowns import estimated

_SIZES = np.logspace(-6, 9, 61)
_DIRECTIONS = 4


def searched(model: DensityModel, case: Case) -> list[list[Term]]:
    leaves = [sym(name) for name in model._scope.names]
    if (values := case.floats(leaves)) is None:
        missing = listed(x for x in model._scope.names if case.floats([sym(x)]) is None)
        raise InputError(f"With several densities, equilibria need values; {missing} has none.")
    case.pin(leaves, shown=False)
    case.note(
        "With several densities, equilibria are searched for from population sizes between 10⁻⁶ "
        "and 10⁹, and one can be missed."
    )
    stepper = Stepper(model, dict(zip(model._scope.names, map(np.float64, values), strict=True)))
    rng, found = np.random.default_rng(0), []  # type: Any, list[Any]
    with np.errstate(all="ignore"):
        for size in np.repeat(_SIZES, _DIRECTIONS):
            guess = _approached(stepper, size * rng.dirichlet(np.full(len(model.stages), 0.7)))
            state, _ = stepper.settled(guess) or (guess * 0, None)
            real = state.min() >= 0 and state.sum() > 1e-9 and stepper.matrix(state).min() >= 0
            if real and not any(np.allclose(state, x, 1e-6, 1e-9 * x.max()) for x in found):
                found.append(state)
    if len(found) > 30:
        raise UndefinedError("The equilibria are not isolated: a whole curve of states persists.")
    return [
        [
            estimated(f"n_{k + 1}", _Abundance(stepper, state, k), leaves) if x else ZERO
            for k, x in enumerate(state)
        ]
        for state in sorted(found, key=np.sum)
    ]


def _approached(stepper: Stepper, state: Any) -> Any:
    """Damped steps on a log scale, where extinction is no solution and so cannot attract them."""
    for _ in range(30):
        following = stepper.matrix(state) @ state
        gap = np.log(following / state)
        slope = stepper.jacobian(state) * state / following[:, None] - np.eye(len(state))
        if not np.isfinite(slope).all() or not 1e-7 < abs(gap).max() < np.inf:
            break
        step = np.linalg.lstsq(slope, -gap, rcond=None)[0]
        state = state * np.exp(step / max(1, abs(step).max()))
    return state


class _Abundance:
    """One stage of one equilibrium, followed as the parameters move."""

    method = "Newton's method"

    def __init__(self, stepper: Stepper, state: Any, stage: int) -> None:
        self.names: Sequence[str] = stepper.model._scope.names
        self._stepper, self._state, self._stage = stepper, state, stage

    def estimate(self, values: Sequence[float], by: Sequence[int]) -> tuple[float, float]:
        if by:
            step = (abs(values[by[0]]) or 1) * (1e-4 if len(by) == 1 else 1e-3)

            def moved(k: int) -> float:
                return self.estimate(
                    [x + k * step * (m == by[0]) for m, x in enumerate(values)], by[1:]
                )[0]

            near, far = ((moved(k) - moved(-k)) / (2 * k * step) for k in (1, 2))
            return near + (near - far) / 3, abs(near - far) / 3
        self._stepper.set(dict(zip(self.names, values, strict=True)))
        with np.errstate(all="ignore"):
            state, slope = self._stepper.settled(self._state) or (None, None)
        if state is None or slope is None:
            raise UndefinedError("The equilibrium is lost at nearby values.")
        looseness = radius(np.linalg.pinv(np.eye(len(state)) - slope))
        return float(state[self._stage]), 1e-14 * (1 + looseness) * state.max()
