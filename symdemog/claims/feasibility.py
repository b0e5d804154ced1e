"""Whether some conditions can hold together, by Z3's arithmetic of real numbers.

A function that Z3 lacks is a variable, of which only the sign is known. That can only make more
things possible, so "impossible" is a proof, while values that it offers must still be checked.
"""

import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from symdemog.formula.case import NO_VALUE, RELATIONS, Condition
from symdemog.terms.core import HALF, Add, Mul, Named, Num, Pow, Sym, Term, num
from symdemog.terms.functions import JUMPS, Call, call
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.root import Root, outside_roots
from symdemog.terms.walk import postorder

_EFFORT = 400_000  # in Z3's own count of steps, which is the same on every machine
_LARGEST = 120  # terms in a condition or an equation; a larger one is left out
_HIGHEST_POWER = 12


class Answer(NamedTuple):
    is_impossible: bool
    values: dict[Term, Term] | None = None  # at which the conditions may hold


def solve(conditions: Sequence[Condition], leaves: Sequence[Term]) -> Answer:
    import z3

    facts = _Facts(z3)
    for term, relation in conditions:
        if relation != NO_VALUE and _is_small(term) and _is_real(term):
            facts.solver.add(RELATIONS[relation](facts.of(term), 0))
    outcome = facts.solver.check()
    if outcome != z3.sat:
        return Answer(outcome == z3.unsat)
    model, values = facts.solver.model(), {}
    for leaf in leaves:
        value = model.eval(facts.of(leaf), model_completion=True)
        value = value.approx(40) if z3.is_algebraic_value(value) else value
        values[leaf] = num(Fraction(value.numerator_as_long(), value.denominator_as_long()))
    return Answer(False, values)


def _is_small(term: Term) -> bool:
    return len(postorder([term], outside_roots)) <= _LARGEST


def _is_real(term: Term) -> bool:
    parts = postorder([term], outside_roots)
    return not any(type(part) is PolyRoot or part is call("I") for part in parts)


class _Facts:
    """Terms in Z3, with what is known of each new variable told to the solver."""

    def __init__(self, z3: Any) -> None:
        self._z3, self._context = z3, z3.Context()
        self.solver = z3.SolverFor("QF_NRA", ctx=self._context)
        self.solver.set("rlimit", _EFFORT)
        self._values: dict[Term, Any] = {}

    def of(self, term: Term) -> Any:
        values = self._values
        for node in postorder([term], lambda node: () if node in values else outside_roots(node)):
            if node not in values:
                values[node] = self._converted(node, [values[arg] for arg in outside_roots(node)])
                if type(node) is Root:
                    self._pin(node)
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
        return variable

    def _known(self, term: Term, value: Any, args: list[Any]) -> list[Any]:
        choice, implies = self._z3.If, self._z3.Implies
        if type(term) is Pow:
            if term.args[1] is HALF:
                return [implies(args[0] >= 0, self._z3.And(value >= 0, value * value == args[0]))]
            return [implies(args[0] > 0, value > 0)]
        if type(term) is not Call or not args:
            return []
        first, last = args[0], args[-1]
        match term.name:
            case "exp":
                return [value > 0, (value > 1) == (first > 0)]
            case "log":
                return [implies(first > 0, (value > 0) == (first > 1))]
            case "lambertw" | "erf" | "atan" | "sinh" | "tanh":
                return [(value > 0) == (first > 0)]
            case "abs":
                return [value == choice(first >= 0, first, -first)]
            case "min" | "max":
                return [
                    value
                    == choice(first <= last if term.name == "min" else first >= last, first, last)
                ]
        return [implies(first != 0, value == choice(first > 0, 1, 0))] if term.name in JUMPS else []

    def _pin(self, root: Root) -> None:
        equation = root.equation
        if not equation.signed:
            self.solver.add(self._values[root] > 0)
        if _is_small(equation.phi):
            self.solver.add(self.of(equation.phi) == 1)
            self.solver.add(*(self.of(floor) > 0 for floor in equation.floors if _is_small(floor)))
