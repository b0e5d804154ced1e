"""How much there is to read in a written term.

The unit of cost is one name. Brackets, numerals and fractions inside fractions add to it, so that
of two equal forms the one that an author would choose costs less.
"""

from typing import NamedTuple

from symdemog.formula.writing.arrangement import Arrangement, is_pivot, is_scale
from symdemog.formula.writing.runs import SHORTEST_SUM, Runs
from symdemog.terms.core import LAMBDA, ONE, Add, Mul, Num, Pow, Sym, Term, coefficient, factors
from symdemog.terms.numbers import Dec, Exact
from symdemog.terms.ranges import Indexed, Range
from symdemog.terms.walk import bottom_up

DEEPEST = 2  # fractions, one inside another
WIDEST = 25.0  # ems in a denominator
_NUMERAL, _BRACKET, _RANGE = 0.3, 1.1, 2.0
_FRACTION, _BARE_FRACTION = 0.2, 0.6  # the second has only a number above its line
_BESIDE, _STACKED, _UNREADABLE = 1.0, 2.5, 12.0  # a fraction that holds others above, or below
# A subtraction, or a rate times λ, in a sum that was not typed so and is not λ or 1 less some rates.
_AWKWARD = 0.8


class Size(NamedTuple):
    cost: float
    names: int
    depth: int  # of fractions
    width: float  # roughly, in ems
    is_readable: bool = True  # no fraction in it is too deep, or has too wide a denominator


class Sizes:
    """Measures a term as it will be printed, with its runs as Σ and Π."""

    def __init__(self, arrangement: Arrangement, runs: Runs) -> None:
        self._arrangement, self._runs = arrangement, runs
        self._sizes: dict[Term, Size] = {}

    def __call__(self, term: Term) -> Size:
        return self._sizes.get(term) or bottom_up(term, self._sizes, self._size)

    def cost(self, term: Term) -> float:
        return self(term).cost

    def has_run(self, term: Term) -> bool:
        """Whether this very sum or product prints with a Σ or a Π."""
        if type(term) not in (Add, Mul) or len(term.args) < SHORTEST_SUM:
            return False
        rolled = self._runs.rolled(self._arrangement(term))
        return type(rolled) is not type(term) or len(rolled.args) < len(term.args)

    def _size(self, term: Term) -> Size:
        if type(term) is Num:
            return Size(_numeral(term.value) or _NUMERAL, 0, _is_fraction(term.value), 0.6)
        if is_scale(term):  # which is best taken out of a sum
            return Size(2, 1, 0, 1.1)
        if type(term) is Indexed or not term.args:
            return Size(1, 1, 0, 1.1)
        if type(term) is Range:
            body = self(term.body)
            return body._replace(cost=body.cost + _RANGE, width=body.width + 2)
        if self.has_run(term):
            return self(self._runs.rolled(self._arrangement(term)))
        if type(term) is Mul:
            return self._product(term)
        parts = [self._sizes[arg] for arg in term.args]
        is_sum = type(term) is Add
        if type(term) is Pow:  # an exponent is set small, and with a slash
            parts[1] = parts[1]._replace(depth=0, width=0.7 * parts[1].width)
        extra = self._awkwardness(term) if is_sum else 0.5
        return Size(
            sum(part.cost for part in parts) + extra,
            sum(part.names for part in parts),
            max(part.depth for part in parts),
            sum(part.width for part in parts) + 1.2 * (len(parts) - 1 if is_sum else 1),
            all(part.is_readable for part in parts),
        )

    def _awkwardness(self, total: Term) -> float:
        is_shifted = len(total.args) == 2 and type(total.args[0]) is Sym and total.args[1] is -ONE
        typed = self._arrangement.typed
        brackets = {x for part in total.args for x, k in factors(part) if type(x) is Add and k > 0}
        if total in typed or is_shifted or (is_pivot(total) and brackets <= typed):
            return 0.0
        return _AWKWARD * sum((coefficient(x) < 0) + _is_cleared(x) for x in total.args)

    def _product(self, term: Mul) -> Size:
        powers = [(base, k, (k < 0) != _is_inverse(base)) for base, k in factors(term)]
        below = sum(is_below for _, _, is_below in powers)
        is_fraction = bool(below) or _is_fraction(term.coefficient)
        cost, names, depths, widths = _numeral(term.coefficient), 0, [0, 0], [0.0, 0.0]
        is_readable = True
        for base, exponent, is_below in powers:
            size = self._sizes[base]
            cost += size.cost + _NUMERAL * (abs(exponent) > 1)
            widths[is_below] += size.width + 0.4 * (abs(exponent) > 1)
            if type(base) is Add:
                is_alone = is_fraction and (below if is_below else len(powers) - below) == 1
                is_plain = is_alone or base in self._arrangement.typed
                cost += _NUMERAL if is_plain else _BRACKET
                widths[is_below] += 0.8
            names += size.names
            depths[is_below] = max(depths[is_below], size.depth)
            is_readable = is_readable and size.is_readable
        depth = max(depths)
        if is_fraction:
            cost += _FRACTION if below < len(powers) else _BARE_FRACTION
            cost += _STACKED * (depths[1] > 0) + _BESIDE * (depths[0] > 0)
            depth += 1
            if depth > DEEPEST or widths[1] > WIDEST:
                cost, is_readable = cost + _UNREADABLE, False
        return Size(cost, names, depth, max(widths), is_readable)


def _numeral(value: Exact) -> float:
    if abs(value) == 1:
        return 0.0
    return 1.0 if type(value) is Dec else _NUMERAL


def _is_cleared(part: Term) -> bool:
    """Whether it looks like a discounted path that was multiplied through by λ."""
    powers = dict(factors(part))
    return len(powers) > 1 and LAMBDA in powers and min(powers.values()) > 0


def _is_fraction(value: Exact) -> bool:
    return value.denominator > 1 and type(value) is not Dec


def _is_inverse(base: Term) -> bool:
    return type(base) is Pow and coefficient(base.args[1]) < 0
