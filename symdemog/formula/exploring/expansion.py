"""Any term as a series in ε, from the series of the one parameter that moves.

Where a step needs the sign of a leading coefficient, the case decides it and records it. A
logarithm of ε stays in the coefficients as the symbol `LOG`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count

from symdemog.formula.case import Case
from symdemog.formula.exploring.power_series import Series, composed, constant, total
from symdemog.formula.exploring.reducing import factored, shortest, vanishes
from symdemog.formula.exploring.signs import may_be_negative, without_logarithm
from symdemog.terms.calculus import derivative
from symdemog.terms.core import (
    ONE,
    ZERO,
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Term,
    Undefined,
    coefficient,
    factors,
    num,
    product,
    sym,
)
from symdemog.terms.functions import JUMPS, Call, call, exp, is_call, log
from symdemog.terms.root import Root
from symdemog.terms.walk import dependents, mentions, postorder, replaced, unnamed

LOG = sym(" log")
_FLAT = Fraction(1000)  # exp(−1/ε) is less than any power; this one will do
_SLIGHT = Fraction(1, 1000)  # the least that a symbolic positive power is taken to be


class TooShallow(Exception):
    """All the coefficients so far are zero, and more are needed."""


class NoSeries(Exception):
    """The term is not a sum of powers there, for the reason given."""


class Expansion:
    """``given`` has the series of the leaves that move. ``of_root`` gives that of a root."""

    def __init__(
        self,
        given: dict[Term, Series],
        case: Case,
        depth: int,
        of_root: Callable[["Expansion", Root], Series],
    ) -> None:
        self.given, self.case, self.depth, self._of_root = given, case, depth, of_root
        self._done = dict(given)

    def with_leaf(self, leaf: Term, series: Series, case: Case | None = None) -> "Expansion":
        return Expansion({**self.given, leaf: series}, case or self.case, self.depth, self._of_root)

    def __call__(self, term: Term) -> Series:
        moving = dependents(postorder([term]), self.given)

        def needed(node: Term) -> Sequence[Term]:
            is_plain = node in moving and node not in self._done and type(node) in (Add, Named)
            is_product = node in moving and node not in self._done and type(node) is Mul
            return (
                [x for x in node.args if not _is_exponential(x)] if is_plain or is_product else ()
            )

        for node in postorder([term], needed):
            if node not in self._done:
                self._done[node] = self._series(node) if node in moving else constant(node)
        return self._done[term]

    def _series(self, term: Term) -> Series:
        if type(term) is Named:
            return self(term.args[0])
        if type(term) is Add:
            return total(self._done.get(part) or self(part) for part in term.args)
        if type(term) is Mul:
            return self._product(term)
        if type(term) is Root:
            return self._of_root(self, term)
        if _is_exponential(term):
            return self._exponential(term, 1)
        if type(term) is Call and (special := self._special(term)):
            return special
        return self._taylor(term)

    def _product(self, term: Mul) -> Series:
        whole = constant(num(term.coefficient))
        for base, exponent in factors(term):
            if _is_exponential(base):
                part = self._exponential(base, exponent)
            else:
                part = self.power(self._done[base], num(exponent))
            whole = whole.times(part, self.depth)
        return whole

    # Leading coefficients, and their signs.

    def leading(self, series: Series) -> Series:
        """Without the coefficients at its start that are zero."""
        for power, part in series.parts.items():
            if not vanishes(part) and self._holds(part, "!=", shown=False):
                return Series({**series.beyond(power).parts, power: shortest(part)}, series.known)
        if series.known < math.inf:
            raise TooShallow
        return Series({})

    def _holds(self, term: Term, relation: str, shown: bool) -> bool:
        case = self.case.apart() if mentions(term, LOG) else self.case
        outcome = case.holds(term, relation, shown=shown)
        if relation == "!=" and not outcome:
            case.require([term], "==", shown=True)
        return outcome

    def sign(self, term: Term) -> int:
        """Of a coefficient that is not zero. Only a factor that subtracts is worth a condition."""
        sign = 1 if coefficient(term) > 0 else -1
        for base, exponent in factors(term):
            if exponent % 2:
                gap, is_open = without_logarithm(base), may_be_negative(base)
                if self.case.signs([gap]) == [-1]:
                    gap, sign = -gap, -sign
                sign *= 1 if self._holds(gap, ">", shown=is_open) else -1
        return sign

    def _side(self, series: Series) -> int:
        series = self.leading(series)
        return self.sign(next(iter(series.parts.values()))) if series.parts else 0

    def _split(self, series: Series) -> tuple[Term, Fraction, Series]:
        """As c ε^k (1 + δ)."""
        series = self.leading(series)
        if not series.parts:
            raise NoSeries("it divides by zero, or takes the logarithm of that")
        power, first = next(iter(series.parts.items()))
        return first, power, series.beyond(power).scaled(1 / first, -power)

    # Powers, exponentials and logarithms.

    def power(self, series: Series, exponent: Term) -> Series:
        """To a power that does not move."""
        value = exponent.value if type(exponent) is Num else None
        if value is not None and value in range(1, 9):
            whole = series
            for _ in range(int(value) - 1):
                whole = whole.times(series, self.depth)
            return whole
        if value is not None and value > 0 and not series.parts:
            return Series({}, series.known * Fraction(value))
        first, power, small = self._split(series)
        if power and value is None:
            slight = exponent * power
            if self.sign(slight) > 0 and self.case.holds(slight - _SLIGHT, ">"):
                return Series({}, _SLIGHT)
            raise NoSeries("it grows as a power that is not a number")

        def binomials() -> Iterator[Series]:
            share: Term = ONE
            for k in count():
                yield constant(share)
                if (share := share * (exponent - k) / (k + 1)) is ZERO:
                    return

        scale = self._power_of(first, exponent)
        return composed(binomials(), small, self.depth).scaled(scale, power * Fraction(value or 0))

    def _power_of(self, base: Term, exponent: Term) -> Term:
        """With any square taken out of a square root."""
        if type(exponent) is not Num or exponent.value.denominator != 2:
            return base**exponent
        whole = factored(base)
        outside = product([(x, k // 2) for x, k in factors(whole) if k % 2 == 0])
        scale = Fraction(coefficient(whole))
        top, bottom = (math.isqrt(abs(x)) for x in (scale.numerator, scale.denominator))
        if Fraction(top, bottom) ** 2 == scale:
            outside *= Fraction(top, bottom)
        return (self.sign(outside) * outside) ** (2 * exponent) * (whole / outside**2) ** exponent

    def _exponential(self, term: Term, times: int) -> Series:
        """Of a power or an exponential, itself to a whole power."""
        if type(term) is not Pow:
            return self._exp(self(term.args[0]).scaled(num(times)))
        base, exponent = term.args[0], term.args[1] * times
        if not mentions(exponent, *self.given):
            return self.power(self(base), exponent)
        return self._exp(self(exponent).times(self._log(self(base)), self.depth))

    def _exp(self, series: Series) -> Series:
        if series.low < 0:
            series = self.leading(series)
        if series.low < 0:
            if self._side(series) > 0:
                raise NoSeries("part of it grows faster than any power")
            return Series({}, _FLAT)
        if series.known <= 0:
            raise TooShallow
        start, slope = series.at(0), derivative(series.at(0), LOG)
        if type(slope) is not Num:
            raise NoSeries("it holds a power that is not a number")
        shares = (constant(ONE / math.factorial(k)) for k in count())
        scale = exp(replaced(start, {LOG: ZERO}))
        return composed(shares, series.beyond(0), self.depth).scaled(scale, Fraction(slope.value))

    def _log(self, series: Series) -> Series:
        first, power, small = self._split(series)
        start = constant(log(first) + LOG * power)
        shares = (constant(num(Fraction((-1) ** (k + 1), k))) if k else start for k in count())
        return composed(shares, small, self.depth)

    # Other functions.

    def _special(self, term: Call) -> Series | None:
        """Of one that has a kink or a jump, or levels off."""
        first, *others = term.args
        if term.name == "log":
            return self._log(self(first))
        if term.name in ("min", "max"):
            is_first = (self._side(self(first - others[0])) > 0) == (term.name == "max")
            return self(first if is_first else others[0])
        if term.name == "abs":
            return self(first).scaled(num(self._side(self(first))))
        if term.name == "piecewise":
            return self(others[0] if self._side(self(first)) > 0 else others[1])
        if term.name in JUMPS:
            return self(call(term.name, num(self._side(self(first))), *others))
        if term.name in ("tanh", "erf", "atan") and self(first).low < 0:
            if self.leading(self(first)).low >= 0:
                return None
            side = self._side(self(first))
            if term.name == "atan":
                return self(side * call("pi") / 2 - call("atan", 1 / first))
            return Series({Fraction(0): num(side)}, _FLAT)
        return None

    def _taylor(self, term: Term) -> Series:
        """Of a smooth function, in each of its moving arguments in turn."""
        moving = {
            sym(f" argument {k}"): x for k, x in enumerate(term.args) if mentions(x, *self.given)
        }
        stand_ins = {argument: leaf for leaf, argument in moving.items()}
        general = term.rebuilt([stand_ins.get(argument, argument) for argument in term.args])
        return self._about(general, [(leaf, self(x)) for x, leaf in stand_ins.items()])

    def _about(self, term: Term, arguments: Sequence[tuple[Term, Series]]) -> Series:
        if not arguments:
            (sign,) = self.case.signs([term])
            if type(term) in (Infinite, Undefined) or sign != sign:
                raise NoSeries("a function in it is not smooth there")
            return constant(term)
        (leaf, series), *rest = arguments
        if series.low < 0 and (series := self.leading(series)).low < 0:
            raise NoSeries("the argument of a function in it grows without bound")
        if series.known <= 0:
            raise TooShallow

        def slopes(slope: Term) -> Iterator[Series]:
            for k in count(1):
                yield self._about(replaced(slope, {leaf: series.at(0)}), rest)
                slope = derivative(slope, leaf) / k

        return composed(slopes(unnamed(term)), series.beyond(0), self.depth)


def _is_exponential(term: Term) -> bool:
    return type(term) is Pow or is_call(term, "exp")
