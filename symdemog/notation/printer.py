"""Write terms as a textbook would: one layout, spelt as text, as source or as LaTeX.

The layout keeps a sum in the order it was derived, but starts it with a positive term. In a
product it puts the number first, then parameters in natural order, λ, named terms, and
brackets last.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

from symdemog.notation.names import latex_name, natural_key, text_name
from symdemog.terms.algebra import common_factor, one_exponential
from symdemog.terms.core import (
    HALF,
    ONE,
    Add,
    Infinite,
    Mul,
    Num,
    Pow,
    Sym,
    Term,
    Undefined,
    add,
    coefficient,
    factors,
    num,
    summands,
)
from symdemog.terms.functions import FUNCTIONS, Call
from symdemog.terms.numbers import Dec, Exact, as_decimal, times
from symdemog.terms.ranges import INTEGRAL, Bound, Indexed, Range
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import postorder

_LONGEST_NUMBER = 24  # digits; a longer one is cut short and marked so


class Printer:
    """Plain text, with products by juxtaposition. Subclasses respell its pieces."""

    def __call__(self, term: Term) -> str:
        return " ".join(self.pieces(term))

    def summands(self, term: Term) -> list[Term]:
        parts = list(term.args) if type(term) is Add else [term]
        first = next((i for i, part in enumerate(parts) if coefficient(part) > 0), 0)
        return [parts.pop(first), *parts]

    def pieces(self, term: Term) -> list[str]:
        """The summands with their signs: a line may break between them."""
        parts = self.summands(term)
        signs = ["- " if coefficient(part) < 0 else "+ " for part in parts]
        signs[0] = signs[0].strip("+ ")
        return [sign + self._unsigned(part, sign) for sign, part in zip(signs, parts, strict=True)]

    def _unsigned(self, term: Term, sign: str) -> str:
        scale = coefficient(term)
        above, below = self._coefficient(times(scale, -1) if scale < 0 else scale)
        upper: list[Term] = []
        lower: list[Term] = []
        for base, exponent in sorted(factors(one_exponential(term)), key=_factor_key):
            if type(base) is Pow and coefficient(base.args[1]) < 0:
                base, exponent = base.args[0] ** -base.args[1], -exponent
            (upper if exponent > 0 else lower).append(base ** abs(exponent))
        if not lower and not below:
            return self._row(above, upper, bare=not sign)
        # A sum of fractions reads better beside a fraction than on top of one.
        beside: list[Term] = [
            t for t in upper if type(t) is Add and any(map(_has_denominator, t.args))
        ]
        beside += [t for t in upper if isinstance(t, Range | Unknown)]
        upper = [t for t in upper if t not in beside]
        return self.fraction((above, upper), (below, lower), [self._factor(t) for t in beside])

    def _coefficient(self, value: Exact) -> tuple[str, str]:
        """The numerator and denominator as written; each is empty where it is 1."""
        if value == 1:
            return "", ""
        digits = as_decimal(value) if type(value) is Dec or value.denominator == 1 else None
        if digits is not None and self.fits(len(digits.normalize(_WIDE).as_tuple().digits)):
            return self.numeral(digits), ""
        size = (value.numerator * value.denominator).bit_length() * 0.3
        if digits is None and self.fits(size * (4 if type(value) is Dec else 1)):
            top = "" if value.numerator == 1 else self.numeral(Decimal(value.numerator))
            return top, self.numeral(Decimal(value.denominator))
        cut = Context(prec=8, rounding="ROUND_DOWN")
        return self.numeral(cut.divide(value.numerator, value.denominator), cut=True), ""

    def _row(self, number: str, terms: Sequence[Term], bare: bool) -> str:
        if bare and not number and len(terms) == 1 and type(terms[0]) is Add:
            return self(terms[0])
        items = [number] * bool(number) + [self._factor(term) for term in terms]
        return self.juxtaposed(items) if items else "1"

    def _factor(self, term: Term) -> str:
        if isinstance(term, Sym | Bound):
            return self.name(term.name)
        if type(term) is Indexed:
            return self.indexed(term.name, term.args[0])
        if type(term) is Range:
            return self.ranged(term)
        if type(term) is Unknown:
            return self.derivative(self.name(term.name), term.by)
        if type(term) is Add:
            return self.bracketed(self(term))
        if type(term) is Mul:
            return self.power(term.args[0], num(term.exponents[0]))
        if type(term) is Pow:
            return self.root(term.args[0]) if term.args[1] is HALF else self.power(*term.args)
        if type(term) is Call:
            return self.call(
                term.name, [_factored(term.args[0])] if term.name == "exp" else term.args
            )
        if type(term) is Infinite:
            return "-" * (term.sign < 0) + self.infinity
        if type(term) is Undefined:
            return self.undefined
        raise TypeError(f"no notation for {type(term).__name__}")

    def _operand(self, term: Term) -> str:
        """A base or an exponent: bracketed unless it is a single sign."""
        text = self(term)
        single = isinstance(term, Sym | Bound | Indexed) or (
            type(term) is Num and re.fullmatch(r"[0-9.]+", text)
        )
        return text if single or getattr(term, "name", "") == "abs" else self.bracketed(text)

    constants: Mapping[str, str] = {"I": "i", "pi": "π"}
    infinity = "∞"
    undefined = "undefined"
    ellipsis = "…"
    relations: Mapping[str, str] = {">=": "≥", "<=": "≤", "!=": "≠", "==": "="}

    def fits(self, digits: float) -> bool:
        return digits <= _LONGEST_NUMBER

    def name(self, name: str) -> str:
        return text_name(name)

    def numeral(self, value: Decimal, cut: bool = False) -> str:
        dots = self.ellipsis * cut
        if -5 < value.adjusted() < 16:
            return f"{value:f}{dots}"
        mantissa, _, exponent = f"{value.normalize(_WIDE):e}".partition("e")
        return self.scientific(mantissa + dots, int(exponent))

    def scientific(self, mantissa: str, exponent: int) -> str:
        return f"{mantissa}e{exponent}"

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def juxtaposed(self, items: Sequence[str]) -> str:
        pairs = zip(["", *items], items, strict=False)
        tight = [a[:1] == b[0] == "(" and a[-1] == ")" for a, b in pairs]
        joints = [
            " · " if x[0].isdigit() else " " * (not t) for t, x in zip(tight, items, strict=True)
        ]
        return items[0] + "".join(map(str.__add__, joints[1:], items[1:]))

    def fraction(
        self, top: tuple[str, list[Term]], bottom: tuple[str, list[Term]], beside: list[str]
    ) -> str:
        upper = [self._row(*top, bare=False)] if any(top) or not beside else []
        lower = self._row(*bottom, bare=False)
        if bool(bottom[0]) + len(bottom[1]) > 1:
            lower = self.bracketed(lower)
        return (
            self.juxtaposed(upper + beside)
            + (" / " if top[1] or bottom[1] or beside else "/")
            + lower
        )

    def power(self, base: Term, exponent: Term) -> str:
        return f"{self._operand(base)}^{self._operand(exponent)}"

    def root(self, term: Term) -> str:
        return f"sqrt({self(term)})"

    def call(self, name: str, args: Sequence[Term]) -> str:
        return self.constants.get(name) or f"{name}({', '.join(map(self, args))})"

    def indexed(self, name: str, index: Term) -> str:
        return f"{name}_{self._operand(index)}"

    def ranged(self, term: Range) -> str:
        low, high = map(self, term.args[:2])
        return f"{term.kind}({self(term.body)}, {self(term.variable)} = {low}..{high})"

    def derivative(self, top: str, by: Sequence[str], logarithmic: bool = False) -> str:
        """The derivative of something already spelt, by each name in turn."""
        if not by:
            return top
        log = " ln " * logarithmic
        below = [f"∂{log}{self.name(x)}" + f"^{k}" * (k > 1) for x, k in Counter(by).items()]
        order = f"^{len(by)} " * (len(by) > 1)
        return f"∂{order}{log}{top}{' / ' if log else '/'}{' '.join(below)}"

    def relation(self, left: Term, relation: str, right: Term) -> str:
        return f"{self(left)} {self.relations.get(relation, relation)} {self(right)}"


class SourcePrinter(Printer):
    """Text that the parser reads back as exactly the same term."""

    constants: Mapping[str, str] = {}

    def fits(self, digits: float) -> bool:
        return True

    def juxtaposed(self, items: Sequence[str]) -> str:
        return " * ".join(items)


class LatexPrinter(Printer):
    infinity = r"\infty"
    undefined = r"\mathrm{undefined}"
    ellipsis = r"\ldots"
    relations: Mapping[str, str] = {">=": r"\geq", "<=": r"\leq", "!=": r"\neq", "==": "="}

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        self._names = names or {}

    def name(self, name: str) -> str:
        return f"{{{self._names[name]}}}" if name in self._names else latex_name(name)

    def scientific(self, mantissa: str, exponent: int) -> str:
        return rf"{mantissa} \times 10^{{{exponent}}}"

    def bracketed(self, text: str) -> str:
        tall = any(mark in text for mark in (r"\frac", r"\sum", r"\prod", r"\int", r"\left"))
        return rf"\left({text}\right)" if tall else f"({text})"

    def juxtaposed(self, items: Sequence[str]) -> str:
        # A sum or product takes in all that follows it, so only the last may stand bare.
        wide = (r"\sum", r"\prod")
        items = [self.bracketed(x) if x.startswith(wide) else x for x in items[:-1]] + [items[-1]]
        text = items[0]
        for before, item in zip(items, items[1:], strict=False):
            wordy = any(s.startswith((r"\mathit", r"\textit")) for s in (before, item))
            text += r" \cdot " if item[0].isdigit() else r" \, " if wordy else " "
            text += item
        return text

    def fraction(
        self, top: tuple[str, list[Term]], bottom: tuple[str, list[Term]], beside: list[str]
    ) -> str:
        main = rf"\frac{{{self._row(*top, bare=True)}}}{{{self._row(*bottom, bare=True)}}}"
        return self.juxtaposed([main, *beside])

    def power(self, base: Term, exponent: Term) -> str:
        lower, upper = self._operand(base), self(exponent)
        if type(base) is Sym and re.search(r"[\^']", self._names.get(base.name, "")):
            lower = self.bracketed(lower)  # TeX sees through the braces round an accent
        if type(exponent) is Num:
            upper = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", upper)
        return (f"{{{lower}}}" if "'" in lower and type(base) is Sym else lower) + f"^{{{upper}}}"

    def indexed(self, name: str, index: Term) -> str:
        return f"{self.name(name)}_{{{self(index)}}}"

    def ranged(self, term: Range) -> str:
        low, high = map(self, term.args[:2])
        body, variable = self(term.body), self(term.variable)
        body = self.bracketed(body) if type(term.body) is Add or body[0] == "-" else body
        if term.kind == INTEGRAL:
            return rf"\int_{{{low}}}^{{{high}}} {body} \, \mathrm{{d}}{variable}"
        return rf"\{term.kind}_{{{variable} = {low}}}^{{{high}}} {body}"

    def derivative(self, top: str, by: Sequence[str], logarithmic: bool = False) -> str:
        if not by:
            return top
        log, counts = r"\ln " * logarithmic, Counter(by).items()
        below = [rf"\partial {log}{self.name(x)}" + f"^{{{k}}}" * (k > 1) for x, k in counts]
        order = f"^{{{len(by)}}}" * (len(by) > 1)
        return rf"\frac{{\partial{order} {log}{top}}}{{{' '.join(below)}}}"

    def root(self, term: Term) -> str:
        return rf"\sqrt{{{self(term)}}}"

    def call(self, name: str, args: Sequence[Term]) -> str:
        command, inside = FUNCTIONS[name].latex, ", ".join(map(self, args))
        if name == "exp" and r"\frac" not in inside and len(inside) < 40:
            return r"\mathrm{e}" + ("" if args[0] is ONE else f"^{{{inside}}}")
        if name == "abs":
            return rf"\left|{inside}\right|"
        if name == "log" and type(args[0]) is Sym:
            return f"{command} {inside}"
        return command + self.bracketed(inside) if args else command


_WIDE = Context(prec=1_000_000)
text, source, latex = Printer(), SourcePrinter(), LatexPrinter()


def _factored(term: Term) -> Term:
    """−a r − a μ as −a (r + μ)."""
    parts = summands(term)
    shared = common_factor(parts)
    return shared * add(*(part / shared for part in parts)) if len(parts) > 1 else term


def _has_denominator(term: Term) -> bool:
    return any(exponent < 0 for _, exponent in factors(term))


def _factor_key(item: tuple[Term, int]) -> tuple[Any, ...]:
    base = item[0].args[0] if type(item[0]) is Pow else item[0]
    names = [natural_key(t.name) for t in postorder([base]) if type(t) is Sym]
    if isinstance(base, Indexed | Bound):
        return 1 if type(base) is Indexed else 0.5, False, [natural_key(base.name)]
    if type(base) is Sym:
        rank = 2 if base.name.startswith("lambda") else 3 if base.derived else 1
        if type(item[0]) is Pow and type(item[0].args[1]) is not Num:  # c λ^t, and t P^t
            return 3.5, rank == 2, names
        return rank, base.name.endswith("_j"), names
    return (
        0 if type(base) is Num else 4 if type(base) is Add else 6 if type(base) is Range else 5,
        False,
        names,
    )
