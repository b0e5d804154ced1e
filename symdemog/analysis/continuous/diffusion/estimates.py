"""Random growth without a closed form: the numerical methods, seen as terms."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.process import Process
from symdemog.analysis.continuous.transform import Transform
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.hints import FloatArray
from symdemog.models.diffusion import DiffusionHistory
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.interpreter import interpreter_of
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.jumps import is_jump
from symdemog.terms.unknowns import estimated
from symdemog.terms.walk import postorder, symbols

Arguments = tuple[float, ...]
_REPLICATES = 8  # independent simulations, whose spread is a derivative's standard error
_WORDS = {"numeric": "solving the Feynman–Kac equation numerically", "monte_carlo": "simulation"}


def process_at(model: DiffusionHistory, values: Arguments) -> Process:
    """The model's rates as NumPy functions of the state."""
    leaves = [sym(name) for name in (*model.scope.names, *model.variables)]

    def function(
        terms: Sequence[Term], shape: tuple[int, ...]
    ) -> Callable[[FloatArray], FloatArray]:
        program = interpreter_of(terms, leaves)

        def rates(state: FloatArray) -> FloatArray:
            with np.errstate(all="ignore"):
                found = program.values(Floats(), [*map(np.float64, values), *state])
            result = np.empty((len(terms), state.shape[1]))
            for row, value in zip(result, found, strict=True):
                row[:] = value
            return result.reshape(*shape, -1)

        return rates

    size, endless = len(model.variables), model.max_age is INFINITY
    fixed = [*model.start, ZERO if endless else model.max_age, model.threshold or ZERO]
    *start, last, goal = function(fixed, (size + 2,))(np.zeros((size, 1)))[:, 0].tolist()
    return Process(
        function(model.drift, (size,)),
        function([x for row in model.noise for x in row], (size, len(model.noise[0]))),
        function([model.mortality], ()),
        function([model.fertility], ()),
        tuple(start),
        np.inf if endless else last,
        None if model.threshold is None else goal,
    )


def _moving_a_jump(model: DiffusionHistory) -> set[int]:
    """The positions of the parameters that say where a rate jumps."""
    noises = [term for row in model.noise for term in row]
    jumps = filter(is_jump, postorder([*model.drift, *noises, model.mortality, model.fertility]))
    inside = {symbol.name for symbol in symbols(jumps)}
    return {k for k, name in enumerate(model.scope.names) if name in inside}


class Method:
    """One numerical method on one model, remembering its latest solutions."""

    def __init__(self, model: DiffusionHistory, name: str) -> None:
        self.model, self.name = model, name
        self.solver = lru_cache(maxsize=32)(self._solver)
        self.quantities: dict[str, Quantity] = {}

    def _solver(self, values: Arguments, base: Arguments | None = None, replicate: int = 0) -> Any:
        """With a ``base``, it is solved on that one's grid, or with its random numbers."""
        like = None if base is None or base == values else self.solver(base, None, replicate)
        process = process_at(self.model, values)
        if self.name == "numeric":
            from symdemog.analysis.continuous.diffusion.solvers.solver import Solver

            return Solver(process, like)
        from symdemog.analysis.continuous.diffusion.solvers.monte_carlo import Simulation

        paths = self.model.solving.paths // (_REPLICATES if replicate else 1)
        return Simulation(
            process, self.model.solving.seed * (_REPLICATES + 1) + replicate, paths, like
        )


class Quantity:
    """What a solver gives by the name ``what``, as a function of the parameters and ``extra``."""

    def __init__(self, method: Method, what: str, extra: Sequence[str]) -> None:
        self.owner, self.what, self.method = method, what, _WORDS[method.name]
        self.names: Sequence[str] = [*method.model.scope.names, *extra]
        self._count = len(method.model.scope.names)
        self._moving_a_jump = _moving_a_jump(method.model)
        self._estimate = lru_cache(maxsize=256)(self._fresh)

    def estimate(self, values: Sequence[float], by: Sequence[int]) -> tuple[float, float]:
        return self._estimate(tuple(values), tuple(by))

    def _fresh(self, values: Arguments, by: tuple[int, ...]) -> tuple[float, float]:
        base = values[: self._count]
        if self.owner.name == "numeric" or not by:
            return self._difference(base, 0, by, values)
        slopes = [self._difference(base, k + 1, by, values)[0] for k in range(_REPLICATES)]
        return float(np.mean(slopes)), float(np.std(slopes, ddof=1) / _REPLICATES**0.5)

    def _difference(
        self, base: Arguments, replicate: int, by: tuple[int, ...], values: Arguments
    ) -> tuple[float, float]:
        if not by:
            parameters, extra = values[: self._count], values[self._count :]
            moved = {k for k in range(self._count) if parameters[k] != base[k]}
            # A grid that stays put does not feel a jump move between its nodes.
            is_shared = moved and (replicate or moved.isdisjoint(self._moving_a_jump))
            solver = self.owner.solver(parameters, base if is_shared else None, replicate)
            arguments = (extra[0], extra[1:]) if self.what == "value_at" else extra
            value, error = getattr(solver, self.what)(*arguments)
            return float(value), float(error)
        position = by[0]
        at = partial(self._difference, base, replicate, by[1:])
        size = abs(values[position]) or 0.1
        on_own_grids = not replicate and position in self._moving_a_jump
        if replicate or on_own_grids:
            step = size * 2e-2
        else:
            step = size * (1e-3 if len(by) > 1 else 3e-4)

        def shifted(steps: int) -> tuple[float, float]:
            return at(
                (*values[:position], values[position] + steps * step, *values[position + 1 :])
            )

        above, error = shifted(1)
        try:
            slope = (above - shifted(-1)[0]) / (2 * step)
        except InputError:  # a rate of zero cannot be lowered
            slope = (4 * above - 3 * shifted(0)[0] - shifted(2)[0]) / (2 * step)
        # On one grid, the error changes with the parameter on about the scale of the parameter.
        return slope, 4 * error / (step if on_own_grids else size) + abs(slope) * (step / size) ** 2


def numerical_method(model: DiffusionHistory) -> Method:
    """The one that was chosen; or else the differential equation, if its dimensions are few."""
    name = model.solving.method
    if name not in _WORDS:
        name = "numeric" if len(model.variables) <= 2 else "monte_carlo"
    method: Method = model.cache.setdefault(name, Method(model, name))
    return method


class ByEstimate(Transform):
    def __init__(self, model: DiffusionHistory, label: str, case: Case) -> None:
        super().__init__(label, case)
        self.model = model
        self.method = numerical_method(model)

    def _term(self, label: str, what: str, extra: dict[str, Term], case: Case) -> Term:
        """The estimate as a term. It is tried here, for its error or the reason for having none."""
        source = self.method.quantities.setdefault(what, Quantity(self.method, what, list(extra)))
        args = [*map(sym, self.model.scope.names), *extra.values()]
        values = case.floats(args)
        if values is None:
            case.note(f"There is no closed form, so {label} is found by {source.method}.")
            return estimated(label, source, args)
        try:
            value, error = source.estimate(values, ())
        except (InputError, UndefinedError):
            case.pin(args)
            raise
        if value == np.inf:
            case.pin(args)
            return INFINITY
        kind = "an estimated error" if self.method.name == "numeric" else "a standard error"
        case.note(f"{label} is found by {source.method}, with {kind} of {error:.1g}.")
        for note in self.method.solver(tuple(values[: len(self.model.scope.names)]), None, 0).notes:
            case.note(note)
        return estimated(label, source, args)

    def phi(self, r: Term, case: Case) -> Term:
        return self._term("R_0" if r is ZERO else "phi", "transform", {"r": r}, case)

    def rate(self) -> Term:
        return self._term(self.label, "rate", {}, self.case)

    def mean_age(self, r: Term) -> Term:
        return self._term("A", "mean_age", {"r": r}, self.case)

    def at_state(self, r: Term, state: Sequence[Term], case: Case) -> Term:
        if self.method.name != "numeric":
            raise UndefinedError(
                "Simulation starts from birth, so it gives no value at other states."
            )
        extra = {"r": r, **dict(zip(self.model.variables, state, strict=True))}
        return self._term("v", "value_at", extra, case)
