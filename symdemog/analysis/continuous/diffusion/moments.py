"""Closed forms for random growth, where the moment equations close.

Apply the generator (less mortality) to each function of the state in the fertility, then to each
new function that appears. If no more appear, their expectations obey a finite linear system. A
fertility that is a sum of eigenfunctions is the case in which that system is diagonal.

The step from the generator to expectations needs the process to stay integrable, so it is taken
only where that is a theorem: drift and variance of degree at most 1 and 2, and functions that
are polynomial, exponential, or (under geometric growth alone) any power or logarithm.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from symdemog.analysis.continuous.transform import (
    NO_OFFSPRING,
    ByKernel,
    Transform,
    converging,
    integrated,
    rational_root,
)
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.lifecycle.elimination import Resolvent, lettered
from symdemog.lifecycle.graph import Cell, Graph
from symdemog.models.diffusion import DiffusionHistory
from symdemog.terms.algebra import is_zero
from symdemog.terms.calculus import derivative
from symdemog.terms.core import INFINITY, ZERO, Pow, Term, add, factors, product, summands, sym
from symdemog.terms.functions import Call, exp
from symdemog.terms.integration import pieces
from symdemog.terms.rewriting import expanded, one_exponential
from symdemog.terms.walk import mentions

_Key = TypeVar("_Key")
_MOST_FUNCTIONS = 16


def covariance(model: DiffusionHistory, i: int, j: int) -> Term:
    return add(*(a * b for a, b in zip(model.noise[i], model.noise[j], strict=True)))


def generated(model: DiffusionHistory, slope: Callable[[Sequence[int]], Term]) -> Term:
    """The generator applied to a function whose derivatives ``slope`` gives."""
    axes = range(len(model.variables))
    first = [model.drift[i] * slope([i]) for i in axes]
    second = [
        covariance(model, i, j) * slope([i, j]) / (2 if i == j else 1)
        for i in axes
        for j in axes[i:]
    ]
    return add(*first, *second)


def split(term: Term, states: Sequence[Term]) -> list[tuple[Term, Term]] | None:
    """``term`` as a sum of (coefficient, function of the state)."""
    whole = expanded(term, 200, lambda part: not mentions(part, *states))
    if whole is None:
        return None
    pairs = []
    for part in summands(whole):
        moving = product((base, k) for base, k in factors(part) if mentions(base, *states))
        pairs.append((part / moving, one_exponential(moving)))
    return pairs


def _degree(term: Term, states: Sequence[Term]) -> float:
    """The degree of a polynomial in the state; infinite for anything else."""
    parts = split(term, states)
    powers = [factors(function) for _, function in parts or []]
    if parts is None or any(
        base not in states or k < 0 for monomial in powers for base, k in monomial
    ):
        return float("inf")
    return max((sum(k for _, k in monomial) for monomial in powers), default=0)


def is_geometric(model: DiffusionHistory, axis: int) -> bool:
    states = [sym(name) for name in model.variables]
    x = states[axis]
    rates = model.drift[axis] / x, covariance(model, axis, axis) / x**2
    return all(_degree(rate, states) == 0 for rate in rates)


def _is_safe(model: DiffusionHistory, function: Term, case: Case) -> bool:
    states = [sym(name) for name in model.variables]
    for base, exponent in factors(function):
        if base in states and exponent > 0:
            continue
        if type(base) is Call and base.name in ("exp", "sin", "cos", "sinh", "cosh"):
            if _degree(base.args[0], states) > 1 or (exponent < 0 and base.name != "exp"):
                return False
            continue
        logarithm = type(base) is Call and base.name == "log" and exponent > 0
        power = type(base) is Pow and not mentions(base.args[1], *states)
        inner = base.args[0] if logarithm or power else base
        if inner not in states or not is_geometric(model, axis := states.index(inner)):
            return False
        if not case.holds(model.start[axis], ">"):
            return False
    return True


def _is_well_behaved(model: DiffusionHistory, case: Case) -> bool:
    states = [sym(name) for name in model.variables]
    for axis, drift in enumerate(model.drift):
        variance = covariance(model, axis, axis)
        if _degree(drift, states) > 1 or _degree(variance, states) > 2:
            return False
        # Noise that dies at zero must not be driven through it.
        origin = [ZERO] * len(states)
        dies = variance is not ZERO and model.at_state(variance, origin) is ZERO
        if dies and not case.holds(model.at_state(drift, origin), ">="):
            return False
    return _degree(model.mortality, states) < float("inf")


class Moments:
    """Functions of the state that the generator maps among themselves, by the matrix ``arcs``."""

    def __init__(self, model: DiffusionHistory) -> None:
        self.model = model
        self.states = [sym(name) for name in model.variables]
        self.functions: list[Term] = []
        self.fertility: dict[int, Term] = {}
        self.arcs: dict[Cell, Term] = {}
        self._places: dict[Hashable, int] = {}

    def close(self, case: Case) -> bool:
        model = self.model
        if not _is_well_behaved(model, case) or (first := self._vector(model.fertility)) is None:
            return False
        self.fertility = first
        for j, function in enumerate(self.functions):
            if j >= _MOST_FUNCTIONS or not _is_safe(model, function, case):
                return False
            image = generated(model, partial(self._slope, function))
            if (column := self._vector(image - model.mortality * function)) is None:
                return False
            self.arcs |= {(i, j): term for i, term in column.items()}
        # Pivots bound the spectrum only if functions that feed each other do so positively.
        blocks = self.graph.components
        coupling = [
            a for (i, j), a in self.arcs.items() if i != j and any({i, j} <= set(b) for b in blocks)
        ]
        return all(case.holds(term, ">=", shown=True) for term in coupling)

    @property
    def graph(self) -> Graph:
        return Graph(range(len(self.functions)), self.arcs)

    def _slope(self, function: Term, by: Sequence[int]) -> Term:
        for axis in by:
            function = derivative(function, self.states[axis])
        return function

    def _vector(self, term: Term) -> dict[int, Term] | None:
        parts = split(term, self.states)
        sums: dict[Hashable, tuple[Term, Term]] = {}
        for scale, function in parts or []:
            key: Hashable = frozenset(factors(function))
            sums[key] = sums.get(key, (ZERO,))[0] + scale, function
        vector = {}
        for key, (scale, function) in sums.items():
            if not is_zero(scale):
                if key not in self._places:
                    self._places[key] = len(self.functions)
                    self.functions.append(function)
                vector[self._places[key]] = scale
        return None if parts is None else vector

    def kernel(self, age: Term, state: Sequence[Term], case: Case) -> Term | None:
        """uₐ at a state, if the system can be solved one equation at a time."""
        blocks = self.graph.components
        if any(len(block) > 1 for block in blocks):
            return None
        solved: dict[int, Term] = {}
        for (i,) in blocks:
            rate = self.arcs.get((i, i), ZERO)
            inflow = add(*(self.arcs[i, j] * solved[j] for j in self.graph.before[i]))
            if (parts := pieces(inflow, age)) is None:
                return None
            gained = integrated(parts, rate, ZERO, age, case)
            solved[i] = exp(rate * age) * (self.fertility.get(i, ZERO) + gained)
        return add(*(c * self.model.at_state(self.functions[i], state) for i, c in solved.items()))


class ByMoments(Transform):
    """With no greatest age, the Laplace transform turns the system into one elimination."""

    def __init__(self, moments: Moments, label: str, case: Case) -> None:
        super().__init__(label, case)
        self.moments = moments

    def net_fertility(self, age: Term, case: Case) -> Term | None:
        return self.moments.kernel(age, self.moments.model.start, case)

    def _needed(self, state: Sequence[Term], case: Case | None) -> set[int]:
        """The functions that link fertility to the state: in form, or at the values of ``case``."""
        moments = self.moments
        ends = {i: moments.model.at_state(f, state) for i, f in enumerate(moments.functions)}

        def nonzero(terms: Mapping[_Key, Term]) -> list[_Key]:
            if case:
                return list(case.positive({key: term**2 for key, term in terms.items()}))
            return [key for key, term in terms.items() if term is not ZERO]

        graph = Graph(ends, nonzero(moments.arcs))
        return graph.descendants(nonzero(moments.fertility)) & graph.ancestors(nonzero(ends))

    def _solved(self, r: Term, state: Sequence[Term], case: Case | None) -> tuple[Term, list[Term]]:
        moments, needed = self.moments, self._needed(state, case)
        resolvent = Resolvent(moments.arcs, needed, r)
        weights = sorted(resolvent.forward(moments.fertility, lettered("")).items())
        value = add(*(c * moments.model.at_state(moments.functions[i], state) for i, c in weights))
        return value, list(dict.fromkeys(resolvent.pivots.values()))

    def at_state(self, r: Term, state: Sequence[Term], case: Case) -> Term:
        value, floors = self._solved(r, state, case)
        if not all(case.holds(floor, ">", shown=True) for floor in floors):
            return INFINITY
        if case.order:
            value, floors = self._solved(r, state, None)
            converging(floors, r, r, case)
        return value

    def phi(self, r: Term, case: Case) -> Term:
        return self.at_state(r, self.moments.model.start, case)

    def rate(self) -> Term:
        x, start = sym(" r"), self.moments.model.start
        if not self._needed(start, self.case):
            raise UndefinedError(NO_OFFSPRING)
        live = self.solved(*self._solved(x, start, self.case), x)
        if not self.case.order:
            return live
        phi, floors = self._solved(x, start, None)
        if self._needed(start, None) != self._needed(start, self.case):
            converging(floors, x, live, self.case)
        return self.solved(phi, floors, x)

    def closed(self) -> Term | None:
        x, start = sym(" r"), self.moments.model.start
        case = None if self.case.order else self.case
        last = max(self._needed(start, case), default=0)
        return rational_root(
            self._solved(x, start, case)[0], x, self.moments.arcs.get((last, last), ZERO)
        )


class ByMomentsUntil(ByKernel):
    """With a greatest age, uₐ itself is integrated."""

    def __init__(self, moments: Moments, kernel: Term, age: Term, label: str, case: Case) -> None:
        super().__init__(kernel, age, ZERO, moments.model.max_age, label, case)
        self.moments = moments

    def net_fertility(self, age: Term, case: Case) -> Term | None:
        return self.moments.kernel(age, self.moments.model.start, case)

    def at_state(self, r: Term, state: Sequence[Term], case: Case) -> Term:
        kernel = self.moments.kernel(self.age, state, case) or ZERO
        return ByKernel(kernel, self.age, self.low, self.high, self.label, case).phi(r, case)
