"""Whether some conditions can hold together, by Z3's arithmetic of real numbers.

A function that Z3 lacks is a variable, of which only the sign is known. That can only make more
things possible, so "impossible" is a proof, while values that it offers must still be checked.
"""

import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from symdemog.claims.logic import Joined, Truth
from symdemog.formula.case import NO_VALUE, RELATIONS
from symdemog.terms.core import Add, Mul, Named, Num, Pow, Sym, Term, num
from symdemog.terms.functions import JUMPS, Call, call
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import postorder

_EFFORT = 120_000  # in Z3's own count of steps, which is the same on every machine
_LARGEST = 600  # terms in a condition; a larger one is left out
_HIGHEST_POWER = 30
_RISING = ("exp", "log", "lambertw", "erf", "atan", "sinh", "tanh")


class Answer(NamedTuple):
    is_impossible: bool
    values: dict[Term, Term] | None = None  # at which the conditions may hold
    is_exact: bool = False  # whether Z3 was told everything, so that some values surely exist


def solve(truths: Sequence[Truth], leaves: Sequence[Term]) -> Answer:
    import z3

    facts = _Facts(z3)
    facts.solver.add(*map(facts.stated, truths))

    outcome = facts.solver.check()
    if outcome != z3.sat:
        return Answer(outcome == z3.unsat)
    model, values = facts.solver.model(), {}
    for leaf in leaves:
        value = model.eval(facts.of(leaf), model_completion=True)
        value = value.approx(40) if z3.is_algebraic_value(value) else value
        values[leaf] = num(Fraction(value.numerator_as_long(), value.denominator_as_long()))
    return Answer(False, values, facts.is_exact)


def _is_small(term: Term) -> bool:
    return len(postorder([term], outside_roots)) <= _LARGEST


def _is_real(term: Term) -> bool:
    parts = postorder([term], outside_roots)
    return not any(type(part) is PolyRoot or part is call("I") for part in parts)


def _degree(power: Term) -> int:
    """n, if it is an nth root."""
    exponent = power.args[1]
    is_root = type(exponent) is Num and exponent.value.numerator == 1
    return exponent.value.denominator if type(exponent) is Num and is_root else 0


def _is_algebraic(term: Term) -> bool:
    if type(term) is Pow:
        return 0 < _degree(term) <= 6
    return type(term) is Call and term.name in ("abs", "min", "max", "piecewise")


def _alike(first: Any, second: Any) -> list[Any]:
    """That they have the same sign."""
    return [(first > 0) == (second > 0), (first < 0) == (second < 0)]


class _Facts:
    """Terms in Z3, with what is known of each new variable told to the solver."""

    def __init__(self, z3: Any) -> None:
        self._z3, self._context = z3, z3.Context()
        self.solver = z3.SolverFor("QF_NRA", ctx=self._context)
        self.solver.set("rlimit", _EFFORT)
        self._values: dict[Term, Any] = {}
        self._calls: dict[str, list[tuple[Any, Any]]] = {}  # of each rising function
        self.is_exact = True

    def stated(self, truth: Truth) -> Any:
        """What cannot be said is taken to hold."""
        if isinstance(truth, Joined):
            join = self._z3.And if truth.needs_all else self._z3.Or
            return join(*map(self.stated, truth.parts), self._context)
        term, relation = truth
        if relation != NO_VALUE and _is_small(term) and _is_real(term):
            return RELATIONS[relation](self.of(term), 0)
        self.is_exact = False
        return self._z3.BoolVal(True, self._context)

    def of(self, term: Term) -> Any:
        values = self._values
        for node in postorder([term], lambda node: () if node in values else outside_roots(node)):
            if node not in values:
                values[node] = self._converted(node, [values[arg] for arg in outside_roots(node)])
        return values[term]

    def _converted(self, term: Term, args: list[Any]) -> Any:
        if type(term) is Num and abs(term.value.numerator * term.value.denominator) < 10**1000:
            return self._z3.RealVal(Fraction(term.value), self._context)
        if type(term) in (Add, Named):
            return reduce(operator.add, args)
        if type(term) is Mul and max(map(abs, term.exponents)) <= _HIGHEST_POWER:
            result = self.of(num(term.coefficient))
            for base, exponent in zip(args, term.exponents, strict=True):
                factor = base if exponent > 0 else 1 / base  # Z3 lets 1 / 0 be anything
                result = reduce(operator.mul, [factor] * abs(exponent), result)
            return result
        variable = self._z3.FreshReal("x", self._context)
        if type(term) is not Sym:
            self.solver.add(*self._known(term, variable, args))
            self.is_exact = self.is_exact and _is_algebraic(term)
        return variable

    def _known(self, term: Term, value: Any, args: list[Any]) -> list[Any]:
        choice, implies = self._z3.If, self._z3.Implies
        if type(term) is Pow and _is_algebraic(term):
            power = reduce(operator.mul, [value] * _degree(term))
            return [implies(args[0] >= 0, self._z3.And(value >= 0, power == args[0]))]
        if type(term) is Pow:
            growth = (args[0] - 1) * args[1]
            return [implies(args[0] > 0, x) for x in [value > 0, *_alike(value - 1, growth)]]
        if type(term) is not Call or not args:
            return []
        first, last = args[0], args[-1]
        if term.name in _RISING:
            earlier = self._calls.setdefault(term.name, [])
            order = [x for a, b in earlier[-3:] for x in _alike(value - b, first - a)]
            earlier.append((first, value))
        match term.name:
            case "exp":
                tangent = self._z3.Or(first == 0, value > 1 + first)
                return [value > 0, tangent, *_alike(value - 1, first), *order]
            case "log":
                tangents = self._z3.And(value < first - 1, value * first > first - 1)
                known = [self._z3.Or(first == 1, tangents), *_alike(value, first - 1), *order]
                return [implies(first > 0, x) for x in known]
            case "lambertw" | "erf" | "atan" | "sinh" | "tanh":
                return [*_alike(value, first), *order]
            case "piecewise":
                return [value == choice(first > 0, args[1], last)]
            case "abs":
                return [value == choice(first >= 0, first, -first)]
            case "min" | "max":
                return [
                    value
                    == choice(first <= last if term.name == "min" else first >= last, first, last)
                ]
        return [implies(first != 0, value == choice(first > 0, 1, 0))] if term.name in JUMPS else []
