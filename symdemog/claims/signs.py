"""The signs of terms, from how they are built and from their factors.

Our own formulas subtract only in pivots, which are known to be positive. So most signs can be read
off the term itself, at any size, and only what is left needs a solver.
"""

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product as pairs

from symdemog.claims.laws import EXPONENTIAL, LOGARITHM, POWER, Laws
from symdemog.claims.logic import FALSE, TRUE, Truth, all_of, compared
from symdemog.formula.case import RELATIONS, Condition
from symdemog.terms.algebra import Residues, is_zero
from symdemog.terms.core import (
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Term,
    coefficient,
    factors,
    mul,
    num,
    product,
)
from symdemog.terms.functions import JUMPS, Call, call, exp, is_call, log
from symdemog.terms.ranges import INTEGRAL, PRODUCT, Bound, Indexed, Range, indexed
from symdemog.terms.rational import OutOfBudget, Rational, factor
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import bottom_up, postorder

Signs = frozenset[int]  # those that a term may have
ANY, POSITIVE, NOT_NEGATIVE = frozenset([-1, 0, 1]), frozenset([1]), frozenset([0, 1])
_RATES = ("b", "s", "l")  # the members of a life table with any number of ages
_KEEPS_SIGN = ("lambertw", "erf", "atan", "sinh", "tanh")
_BUDGET = 1_500_000  # products of monomials, for all the terms of one region
_MOST_MONOMIALS = 400  # in a factor that is handed to a solver


def allowed(relation: str) -> Signs:
    return frozenset(sign for sign in ANY if RELATIONS[relation](sign, 0))


class Structure:
    """Signs that follow from some known conditions, with no multiplying out."""

    def __init__(self, known: Sequence[Condition]) -> None:
        self._residues = Residues()
        self._known: dict[int | None, list[tuple[Term, Signs]]] = {}
        for term, relation in known:
            for way in (1, -1):
                signs = frozenset(way * sign for sign in allowed(relation))
                self._known.setdefault(self._residues.of(way * term), []).append(
                    (way * term, signs)
                )
        self._signs: dict[Term, Signs] = {}

    def of(self, term: Term) -> Signs:
        return bottom_up(term, self._signs, self._with_known, outside_roots)

    def settled(self, condition: Condition) -> Truth:
        possible, wanted = self.of(condition.term), allowed(condition.relation)
        return TRUE if possible <= wanted else condition if possible & wanted else FALSE

    def _with_known(self, term: Term) -> Signs:
        signs = self._built(term, [self._signs[arg] for arg in outside_roots(term)])
        for other, own in self._known.get(self._residues.of(term), ()) if len(signs) > 1 else ():
            signs = signs & own if other is term or is_zero(other - term) else signs
        return signs

    def _built(self, term: Term, args: list[Signs]) -> Signs:
        if type(term) is Num:
            return frozenset([(term.value > 0) - (term.value < 0)])
        if type(term) in (Add, Named):
            return _of_sum(args)
        if type(term) is Mul:
            signs = self.of(num(term.coefficient))
            for own, k in zip(args, term.exponents, strict=True):
                signs = frozenset(a * b ** abs(k) for a, b in pairs(signs, own) if b or k > 0)
            return signs or ANY
        if type(term) is Pow:
            is_root = type(term.args[1]) is Num
            return POSITIVE if args[0] == POSITIVE else NOT_NEGATIVE if is_root else ANY
        if type(term) is Call:
            return self._of_call(term, args)
        if type(term) is Range:
            return self._of_range(term, args[0])
        if type(term) is Indexed:
            return POSITIVE if term.name in _RATES else ANY
        return POSITIVE if type(term) is Bound else ANY  # `_of_range` sees to a bound variable

    def _of_call(self, term: Call, args: list[Signs]) -> Signs:
        if term.name in ("exp", "cosh", "pi"):
            return POSITIVE
        if term.name in _KEEPS_SIGN:
            return args[0]
        if term.name == "abs":
            return frozenset(map(abs, args[0]))
        if term.name in ("min", "max"):
            return frozenset(map(min if term.name == "min" else max, pairs(*args)))
        if term.name == "log":
            return self.of(term.args[0] - 1)
        if term.name == "piecewise":
            return args[1] | args[2]
        return NOT_NEGATIVE.union(*args[1:]) if term.name in JUMPS else ANY

    def _of_range(self, term: Range, start: Signs) -> Signs:
        low, high = term.args[:2]
        if not start <= (NOT_NEGATIVE if term.kind == INTEGRAL else POSITIVE):
            return ANY
        body = self.of(term.body)
        if term.kind == PRODUCT:
            return POSITIVE if body == POSITIVE else ANY
        length = POSITIVE if type(high) is Infinite else self.of(high - low)
        if term.kind == INTEGRAL:
            return _of_sum([body, body]) | (length - POSITIVE) if length <= NOT_NEGATIVE else ANY
        if length <= NOT_NEGATIVE:
            return _of_sum([body, body])
        return _of_sum([body, body]) | {0} if self.of(high - low + 1) <= NOT_NEGATIVE else ANY


def _of_sum(parts: Sequence[Signs]) -> Signs:
    met = frozenset().union(*parts)
    if {1, -1} <= met:
        return ANY
    return met if all(0 in part for part in parts) else met - {0}


class Factors(Laws):
    """Conditions as signs of polynomials, without the factors whose signs are known."""

    def __init__(self, positive: Sequence[Term], structure: Structure) -> None:
        super().__init__(_BUDGET)
        self._structure = structure
        self._met: dict[int, None] = {}  # the factors of what has been reduced
        with suppress(OutOfBudget, ZeroDivisionError):
            for term in [*positive, *positive]:
                self.assume_positive(term)

    def converted(self, term: Term, operands: list[Rational]) -> Rational:
        """A logarithm is kept whole, since its sign is that of its argument less 1."""
        return (
            self.atom(LOGARITHM, *operands)
            if is_call(term, "log")
            else super().converted(term, operands)
        )

    def atom(self, function: Hashable, *arguments: Rational, positive: bool = False) -> Rational:
        value = super().atom(function, *arguments, positive=positive)
        if (variable := value.numerator[0]) not in self.leaves:
            self.leaves[variable] = _applied(function, [self.term(x) for x in arguments])
        return value

    def reduced(self, condition: Condition) -> Truth:
        """An equivalent, wherever the term has a value. It is itself, if that takes too long."""
        term, relation = condition
        if type(term) is Mul and term.args[1:]:  # a long factor need not be looked into
            others = [
                (x, k)
                for x, k in factors(term)
                if type(x) is not Named or self._structure.of(x) != POSITIVE
            ]
            term = product(others, coefficient(term))
        try:
            for part in postorder([term], outside_roots):
                if type(part) is not Num and self._structure.of(part) == POSITIVE:
                    self.assume_positive(part)
            value = self.of(term)
            self._met.update(dict.fromkeys(sorted(number for number, _ in value.powers)))
            rest = [(number, k) for number, k in sorted(value.powers) if not self.sign(number)]
            if any(self.ring.length(number) > _MOST_MONOMIALS for number, _ in rest):
                return condition
            pieces = [(self.term(factor(number)), k) for number, k in rest]
            signs = [(self.sign(number) or 1) ** abs(k) for number, k in value.powers]
        except (OutOfBudget, ZeroDivisionError):
            return condition
        scale = math.prod(signs) * ((value.scale > 0) - (value.scale < 0))
        whole = mul(num(scale), *(piece ** (2 - k % 2) for piece, k in pieces if k > 0 or k % 2))
        return all_of(
            [compared(whole, relation), *(compared(piece, "!=") for piece, k in pieces if k < 0)]
        )

    def facts(self) -> list[Truth]:
        """The signs that have been relied on, and so are no longer said by what was reduced."""
        truths: list[Truth] = []
        self.ring.spend(-_BUDGET)  # which may have run out
        with suppress(OutOfBudget):
            for number in self._met:
                if self.ring.length(number) <= _MOST_MONOMIALS // 10 and self.sign(number):
                    truths.append(Condition(self.sign(number) * self.term(factor(number)), ">"))
        return truths


def _applied(function: Hashable, arguments: Sequence[Term]) -> Term:
    """The term of one of the atoms of `Laws`."""
    match function:
        case ("root", int(degree)):
            return arguments[0] ** Fraction(1, degree)
        case ("Indexed", str(name)):
            return indexed(name, arguments[0])
        case ("Call", str(name)):
            return call(name, *arguments)
    if function == POWER:
        return arguments[0] ** arguments[1]
    return {EXPONENTIAL: exp, LOGARITHM: log}[str(function)](arguments[0])
