"""The map n → A(n) n and its Jacobian: as terms, and as programs for many populations at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symdemog.analysis.populations import times
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.lifecycle.graph import Arcs
from symdemog.models.density import DensityHistory
from symdemog.models.rates import place, summed
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.interpreter import interpreter_of
from symdemog.numeric.program import invariants
from symdemog.terms.calculus import derivatives
from symdemog.terms.core import ZERO, Term, hold, sym
from symdemog.terms.walk import substitute, substitute_values, symbols


def jacobian_arcs(model: DensityHistory, state: Sequence[Term], at: Mapping[Term, Term]) -> Arcs:
    """A + Σ (∂A/∂N) n cᵀ over the densities N = c · n, which have the values ``at``."""
    arcs, size, stand_ins = model.arcs(), len(state), [sym(f" n{k}") for k in range(len(state))]
    parts = [arcs]
    for name, weights in model.weights.items():
        slopes = dict(zip(arcs, derivatives(list(arcs.values()), sym(name)), strict=True))
        shifts = [(i, x) for i, x in enumerate(times(slopes, stand_ins, size)) if x is not ZERO]
        parts.append({(i, j): x * w for i, x in shifts for j, w in enumerate(weights)})
    whole, mapping = summed(parts), {**at, **dict(zip(stand_ins, state, strict=True))}
    return substitute_values(whole, mapping)


class _Capped(Floats):
    """For slopes. A logistic's holds exp(x) / (1 + exp(x))², which must not become ∞ / ∞."""

    def function(self, name: str, *args: Any) -> Any:
        return np.exp(np.minimum(args[0], 345)) if name == "exp" else super().function(name, *args)


class _Compiled:
    """Terms in some variables, with all that depends only on parameters worked out once."""

    def __init__(
        self, terms: list[Term], variables: list[Term], values: Mapping[Term, Any], numbers: Floats
    ) -> None:
        fixed = invariants(terms, variables)
        self._numbers = numbers
        self._before = interpreter_of(fixed, list(values))
        self._program = interpreter_of(terms, [*fixed, *variables])
        self.set(list(values.values()))

    def set(self, values: list[Any]) -> None:
        with np.errstate(all="ignore"):
            self._fixed = self._before.values(self._numbers, values)

    def __call__(self, *variables: Any) -> list[Any]:
        return self._program.values(self._numbers, [*self._fixed, *variables])


class Stepper:
    """Callers silence NumPy's warnings. ``changed`` may give parameters arrays of values."""

    def __init__(self, model: DensityHistory, changed: Mapping[str, Any] | None = None) -> None:
        self.model, size, stored = model, len(model.stages), model.scope.values
        if missing := [
            n for n in model.scope.names if n not in stored and n not in (changed or ())
        ]:
            raise InputError(f"No value for {listed(missing)}, and this needs numbers.")
        known = interpreter_of(list(stored.values())).values(Floats(), [])
        self.values = {**dict(zip(stored, known, strict=True)), **(changed or {})}
        state, nudge = ([sym(f" {letter}{k}") for k in range(size)] for letter in "xu")
        at = {name: hold(total) for name, total in model.densities(state).items()}
        arcs = substitute_values(model.arcs(), at)
        slopes, following = jacobian_arcs(model, state, at), times(arcs, state, size)
        self._varies = [not set(state).isdisjoint(symbols([term])) for term in arcs.values()]
        rates = [term for term, varies in zip(arcs.values(), self._varies, strict=True) if varies]
        values = {sym(name): value for name, value in self.values.items()}
        self._cells, self._slope_cells = list(arcs), list(slopes)
        self._all = [
            _Compiled(terms, variables, values, numbers)
            for terms, variables, numbers in [
                ([*following, *rates], state, Floats()),
                ([*following, *times(slopes, nudge, size), *rates], [*state, *nudge], _Capped()),
                (list(arcs.values()), state, Floats()),
                (list(slopes.values()), state, _Capped()),
                (substitute(model.inner.survival_totals(), at), state, Floats()),
            ]
        ]
        # Each gives the next state, then the nudge carried along with it, then the varying rates.
        self.step, self.tangent, self._rates, self._slopes, self.survival = self._all

    def set(self, changed: Mapping[str, float]) -> None:
        self.values |= {name: np.float64(value) for name, value in changed.items()}
        for compiled in self._all:
            compiled.set(list(self.values.values()))

    def _filled(self, cells: list[tuple[int, int]], values: list[Any]) -> Any:
        matrix = np.zeros((len(self.model.stages),) * 2)
        for cell, value in zip(cells, values, strict=True):
            matrix[cell] = value
        return matrix

    def matrix(self, state: Any, time: int | None = None) -> Any:
        """A(n). If the ``time`` is given, a rate that is no rate is an error."""
        matrix = self._filled(self._cells, self._rates(*state))
        if time is not None and np.isfinite(state).all() and not (matrix >= 0).all():
            i, j = np.argwhere(~(matrix >= 0))[0]
            fault = "is negative" if matrix[i, j] < 0 else "has no value"
            raise UndefinedError(
                f"{place('matrix', (i, j), self.model.stages)}: the rate {fault} at step {time}, "
                f"when the population is {np.sum(state):.6g}."
            )
        return matrix

    def fixed_rates_hold(self) -> Any:
        """Where the rates that do not depend on density are not negative."""
        rates = self._rates(*np.ones(len(self.model.stages)))
        own = [rate for rate, varies in zip(rates, self._varies, strict=True) if not varies]
        return np.logical_and.reduce(np.broadcast_arrays(True, *(rate >= 0 for rate in own)))

    def jacobian(self, state: Any) -> Any:
        return self._filled(self._slope_cells, self._slopes(*state))

    def settled(self, state: Any, period: int = 1) -> tuple[Any, Any] | None:
        """By Newton's method, a nearby point that returns after ``period`` steps, and the Jacobian
        of that return."""
        unit = np.eye(len(state))
        for _ in range(25):
            end, slope = state, unit
            for _ in range(period):
                end, slope = self.matrix(end) @ end, self.jacobian(end) @ slope
            if not (np.isfinite(slope).all() and np.isfinite(end).all()):
                return None
            if (abs(end - state) <= 4e-15 * period * (abs(slope) + unit) @ abs(state)).all():
                return state, slope
            try:
                state = state + np.linalg.solve(unit - slope, end - state)
            except np.linalg.LinAlgError:
                return None
            state = np.where(abs(state) < 1e-30 * abs(state).max(), 0, state)
        return None


def radius(matrix: Any) -> float:
    """The spectral radius; nan if an entry has no value."""
    return float(abs(np.linalg.eigvals(matrix)).max()) if np.isfinite(matrix).all() else np.nan
