"""Equilibria under several densities, by Newton's method from many starting points."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, product

import numpy as np

from symdemog.analysis.density.stepping import Stepper, radius
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.formula.case import Case
from symdemog.hints import FloatArray
from symdemog.lifecycle.graph import Graph
from symdemog.models.density import DensityHistory
from symdemog.terms.core import ZERO, Term, sym
from symdemog.terms.unknowns import estimated

_SIZES = np.logspace(-6, 9, 61)
_DIRECTIONS = 4


def searched(model: DensityHistory, case: Case) -> list[list[Term]]:
    leaves = [sym(name) for name in model.scope.names]
    if (values := case.floats(leaves)) is None:
        missing = listed(x for x in model.scope.names if case.floats([sym(x)]) is None)
        raise InputError(f"With several densities, equilibria need values; {missing} has none.")
    case.pin(leaves, shown=False)
    case.note(
        "With several densities, equilibria are searched for from population sizes between 10⁻⁶ "
        "and 10⁹, and one can be missed."
    )
    # Kept, so that the same values give the very same terms.
    if (key := ("equilibria", *values)) not in model.cache:
        if len(model.cache) > 1_000:
            model.cache.clear()
        model.cache[key] = _search(model, leaves, values)
    return model.cache[key]


def _supports(model: DensityHistory) -> list[list[int]]:
    """Sets of stages that can stand alone: all, and those that one or two parts lead to."""
    graph = Graph(range(len(model.stages)), model.arcs())
    parts = [c for c in graph.components if graph.has_cycle(c)]
    sets = [
        graph.after,
        *(graph.descendants(a + b) for a, b in combinations_with_replacement(parts, 2)),
    ]
    return [list(stages) for stages in dict.fromkeys(tuple(sorted(stages)) for stages in sets)][:16]


def _search(model: DensityHistory, leaves: list[Term], values: list[float]) -> list[list[Term]]:
    stepper = Stepper(model, dict(zip(model.scope.names, map(np.float64, values), strict=True)))
    rng = np.random.default_rng(0)
    states: list[FloatArray] = []
    with np.errstate(all="ignore"):
        for present, size in product(_supports(model), np.repeat(_SIZES, _DIRECTIONS)):
            guess = np.zeros(len(model.stages))
            guess[present] = size * rng.dirichlet(np.full(len(present), 0.7))
            state, _ = stepper.settled(_approached(stepper, guess, present)) or (guess * 0, None)
            real = state.min() >= 0 and state.sum() > 1e-9 and stepper.matrix(state).min() >= 0
            if real and not any(np.allclose(state, x, 1e-6, 1e-9 * x.max()) for x in states):
                states.append(state)
    if len(states) > 30:
        raise UndefinedError("The equilibria are not isolated: a whole curve of states persists.")
    return [
        [
            estimated(f"n_{k + 1}", _Abundance(stepper, state, k), leaves) if x else ZERO
            for k, x in enumerate(state)
        ]
        for state in sorted(states, key=np.sum)
    ]


def _approached(stepper: Stepper, state: FloatArray, present: list[int]) -> FloatArray:
    """Damped steps on a log scale, where extinction is no solution and so cannot attract them."""
    for _ in range(30):
        now, following = state[present], (stepper.matrix(state) @ state)[present]
        gap = np.log(following / now)
        slope = stepper.jacobian(state)[np.ix_(present, present)] * now / following[:, None]
        slope -= np.eye(len(now))
        if not np.isfinite(slope).all() or not 1e-7 < abs(gap).max() < np.inf:
            break
        step = np.linalg.lstsq(slope, -gap, rcond=None)[0]
        state[present] *= np.exp(step / max(1, abs(step).max()))
    return state


class _Abundance:
    """One stage of one equilibrium, followed as the parameters move."""

    method = "Newton's method"

    def __init__(self, stepper: Stepper, state: FloatArray, stage: int) -> None:
        self.names: Sequence[str] = stepper.model.scope.names
        self._stepper, self._state, self._stage = stepper, state, stage

    def estimate(self, values: Sequence[float], by: Sequence[int]) -> tuple[float, float]:
        if by:
            step = (abs(values[by[0]]) or 1) * (1e-4 if len(by) == 1 else 1e-3)

            def moved(k: int) -> float:
                nearby = list(values)
                nearby[by[0]] += k * step
                return self.estimate(nearby, by[1:])[0]

            near, far = ((moved(k) - moved(-k)) / (2 * k * step) for k in (1, 2))
            return near + (near - far) / 3, abs(near - far) / 3
        self._stepper.set(dict(zip(self.names, values, strict=True)))
        with np.errstate(all="ignore"):
            state, slope = self._stepper.settled(self._state) or (None, None)
        if state is None or slope is None:
            raise UndefinedError("The equilibrium is lost at nearby values.")
        looseness = radius(np.linalg.pinv(np.eye(len(state)) - slope))
        return float(state[self._stage]), 1e-14 * (1 + looseness) * state.max()
