"""Set a term out as a textbook would. Every spelling starts from this one layout.

It keeps a sum in the order it was derived, but starts it with a positive term. It keeps the
order of a product too, with the number first and negative powers below a line.
"""

from decimal import Context, Decimal
from weakref import WeakKeyDictionary

from symdemog.notation.spelling import ELLIPSIS
from symdemog.notation.tree import Node, derivative, name, number, operation
from symdemog.terms.applied import Applied
from symdemog.terms.core import (
    HALF,
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Sym,
    Term,
    Undefined,
    add,
    coefficient,
    factors,
    sides,
    summands,
)
from symdemog.terms.functions import Call, is_call
from symdemog.terms.numbers import Dec, Exact, as_decimal, times
from symdemog.terms.ranges import Bound, Indexed, Range
from symdemog.terms.rewriting import common_factor, one_exponential
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import unnamed

_WIDE = Context(prec=1_000_000)
_CUT = Context(prec=8, rounding="ROUND_DOWN")


class Layout:
    """A number of more than ``digits`` digits is cut short, and marked so."""

    def __init__(self, digits: float) -> None:
        self._digits = digits
        self._nodes: WeakKeyDictionary[Term, Node] = WeakKeyDictionary()

    def __call__(self, term: Term) -> Node:
        node = self._nodes.get(term)
        if node is None:
            node = self._nodes[term] = self._sum(term) if type(term) is Add else self._signed(term)
        return node

    def _sum(self, term: Add) -> Node:
        parts = list(term.args)
        first = next((k for k, part in enumerate(parts) if coefficient(part) > 0), 0)
        return operation("add", *map(self, [parts.pop(first), *parts]))

    def _signed(self, term: Term) -> Node:
        scale = coefficient(term)
        if scale < 0:
            return operation("neg", self._quotient(times(scale, -1), term))
        return self._quotient(scale, term)

    def _quotient(self, scale: Exact, term: Term) -> Node:
        """``scale`` times the factors of ``term``, with negative powers below a line."""
        upper: list[Term] = []
        lower: list[Term] = []
        powers = factors(one_exponential(term))
        for base, exponent in sorted(powers, key=_lateness) if powers[1:] else powers:
            if type(base) is Pow and coefficient(base.args[1]) < 0:
                base, exponent = base.args[0] ** -base.args[1], -exponent
            (upper if exponent > 0 else lower).append(base ** abs(exponent))
        numerator, denominator = self._numerals(scale)
        if not lower and not denominator:
            return self._product(numerator, upper)
        # A sum of fractions reads better beside a fraction than on top of one.
        beside = [factor for factor in upper if _is_sum_of_fractions(factor)]
        beside += [factor for factor in upper if isinstance(factor, Range | Unknown)]
        top = self._product(numerator, [factor for factor in upper if factor not in beside])
        return operation("div", top, self._product(denominator, lower), *map(self._factor, beside))

    def _numerals(self, value: Exact) -> tuple[str, str]:
        """The numerator and denominator as written; each is empty where it is 1."""
        if value == 1:
            return "", ""
        is_decimal = type(value) is Dec
        digits = as_decimal(value) if is_decimal or value.denominator == 1 else None
        if digits is not None:
            if len(digits.normalize(_WIDE).as_tuple().digits) <= self._digits:
                return numeral(digits), ""
        else:
            # What was typed as a decimal is shown as a fraction only if that is quite short.
            length = (value.numerator * value.denominator).bit_length() * 0.3
            if length * (4 if is_decimal else 1) <= self._digits:
                top = "" if value.numerator == 1 else numeral(Decimal(value.numerator))
                return top, numeral(Decimal(value.denominator))
        return numeral(_CUT.divide(value.numerator, value.denominator), ELLIPSIS), ""

    def _product(self, leading: str, terms: list[Term]) -> Node:
        nodes = list(map(self._factor, terms))
        if leading or not nodes:
            nodes.insert(0, number(leading or 1))
        return operation("mul", *nodes)

    def _factor(self, term: Term) -> Node:
        if isinstance(term, Sym | Bound):
            return name(term.name)
        if type(term) in (Add, Named):  # a name is left only inside an integral or a sum
            return self(unnamed(term))
        if type(term) is Mul:
            return operation("pow", self(term.args[0]), number(term.exponents[0]))
        if type(term) is Pow:
            base, exponent = map(self, term.args)
            if term.args[1] is HALF:
                return Node("call", "sqrt", (base,))
            return operation("pow", base, exponent)
        if type(term) is Applied:
            return Node("call", term.spelling, tuple(map(self, term.args[1:])))
        if is_call(term, "piecewise"):
            return self._pieces(term)
        if type(term) is Call:
            arguments = [_factored(term.args[0])] if term.name == "exp" else term.args
            return Node("call", term.name, tuple(map(self, arguments)))
        if type(term) is Indexed:
            return operation("index", name(term.name), self(term.args[0]))
        if type(term) is Range:
            parts = tuple(map(self, (term.body, *term.args[:2])))
            return Node(term.kind, term.variable.name, parts)
        if type(term) is Unknown:
            return derivative(name(term.name), list(map(name, term.by)))
        if type(term) is Infinite:
            return name("∞") if term.sign > 0 else operation("neg", name("∞"))
        if type(term) is Undefined:
            return Node("undefined")
        raise TypeError(f"no notation for {type(term).__name__}")

    def _pieces(self, term: Term) -> Node:
        parts: list[Node] = []
        while is_call(term, "piecewise"):
            gap, value, term = term.args
            is_unequal = is_call(gap, "abs")
            left, right = sides(gap.args[0] if is_unequal else gap)
            sign = "!=" if is_unequal else ">"
            if type(left) is Num:
                left, right, sign = right, left, sign.replace(">", "<")
            parts += [self(value), Node("relation", sign, (self(left), self(right)))]
        return Node("call", "piecewise", (*parts, self(term)))


def numeral(value: Decimal, mark: str = "") -> str:
    """With a power of ten only if it is very large or small. ``mark`` follows the last digit."""
    if -5 < value.adjusted() < 16:
        return f"{value:f}{mark}"
    mantissa, _, exponent = f"{value.normalize(_WIDE):e}".partition("e")
    return f"{mantissa}{mark}e{int(exponent)}"


def _factored(term: Term) -> Term:
    """−a r − a μ as −a (r + μ)."""
    parts = summands(term)
    shared = common_factor(parts)
    return shared * add(*(part / shared for part in parts)) if len(parts) > 1 else term


def _is_sum_of_fractions(term: Term) -> bool:
    return type(term) is Add and any(k < 0 for part in term.args for _, k in factors(part))


def _lateness(power: tuple[Term, int]) -> int:
    """A Σ or a bare logarithm would seem to take in whatever followed it."""
    base = power[0]
    return 2 if type(base) is Range else int(type(base) is Call and base.name == "log")
