"""Terms as statements: a local variable for each that is shared, and a loop for each root or sum.

Roots and sums are loops in place, since C has no closures. Only an integrand is a function of
its own, and is handed an array of what it needs. A term is written once in each block that uses
it, so the code is as large as the graph; calls nest only as deeply as the loops do.
"""

import math
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from symdemog.errors import UndefinedError
from symdemog.formula.export.checks import WHOLE, Check
from symdemog.formula.export.graph import invariants, loop_of, needs, operands
from symdemog.formula.export.helpers import Helpers
from symdemog.formula.export.names import Names
from symdemog.formula.export.page import Page
from symdemog.terms.core import (
    HALF,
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
)
from symdemog.terms.functions import Call
from symdemog.terms.numbers import Exact, to_float
from symdemog.terms.ranges import INTEGRAL, PRODUCT, Indexed, Range
from symdemog.terms.root import Root
from symdemog.terms.walk import postorder

_SUM, _PRODUCT, _POWER, _CALL, _NAME = range(5)
_LONGEST = 64  # characters in an expression, past which it is built up in a variable
_SAFE_EXPONENT = 30  # a higher power may overflow, which is an error in Python
_MISS = "1e-9"  # how near φ must come to 1 for a closed bracket to count as a root


class Code(NamedTuple):
    text: str
    binding: int = _NAME

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def numeral(value: Exact, page: Page) -> str:
    nearest = to_float(value)
    if math.isinf(nearest) or (value and not nearest):
        raise UndefinedError(
            "This formula cannot be written as code: a number in it is out of the range of floats."
        )
    if isinstance(value, int) and abs(value) < 10**15:
        return page.language.whole.format(value)
    return repr(nearest)


@dataclass
class Block:
    page: Page
    names: Names
    helpers: Helpers
    fail: Callable[[], None]  # writes the way out of the function with NaN
    known: dict[Term, Code]
    families: Mapping[str, tuple[str, str]]  # an array of rates, and its length
    unbounded: Container[Term]

    def inner(self, known: dict[Term, Code]) -> "Block":
        return replace(self, names=self.names.inner(), known=known)

    def values(self, terms: Sequence[Term], checks: Sequence[Check] = ()) -> list[str]:
        """Write the checks, each as early as it can be made, and give code for ``terms``."""
        wanted = [*(term for check in checks for term in (check.left, check.right)), *terms]
        below: dict[Term, Sequence[Term]] = {}

        def children(term: Term) -> Sequence[Term]:
            return () if term in self.known else below.setdefault(term, needs(term))

        order = postorder(wanted, children)
        uses = Counter([*wanted, *(x for parts in below.values() for x in parts)])
        uses.update(x for term, parts in below.items() if loop_of(term) for x in parts)
        uses.update(check.left for check in checks if check.relation == WHOLE)
        waiting = list(reversed(checks))
        ready: list[str] = []
        for step, term in enumerate([*(term for term in order if term not in self.known), None]):
            while waiting and waiting[-1].left in self.known and waiting[-1].right in self.known:
                ready.append(self._test(waiting.pop()))
            if term is None or loop_of(term) or not (step and waiting):
                self.page.unless(ready, self.fail)
                ready = []
            if term is not None:
                self.known[term] = self._kept(term, self._code(term), uses[term] > 1)
        return [self.known[term].text for term in terms]

    def _test(self, check: Check) -> str:
        left, right = self.known[check.left].text, self.known[check.right].text
        if check.relation == WHOLE:
            whole = f"{left} == {self.helpers.call('floor', left)}"
            return f"{whole} {self.page.word('and')} {left} < 1e9"
        return f"{left} {check.relation} {right}"

    def _kept(self, term: Term, code: Code, shared: bool) -> Code:
        """``code``, or a variable that holds it."""
        label = term.label if type(term) is Named else ""
        if code.binding == _NAME or type(term) in (Num, Infinite):
            return code
        if not (label or shared or len(code.text) > _LONGEST):
            return code
        name = self.names.new(label) if label else self.names.temporary()
        self.page.let(name, code.text)
        return Code(name)

    def _code(self, term: Term) -> Code:
        if type(term) is Root:
            return self._root(term)
        if type(term) is Range:
            return self._integral(term) if term.kind == INTEGRAL else self._series(term)
        if type(term) is Num:
            return Code(numeral(term.value, self.page), _SUM if term.value < 0 else _NAME)
        if type(term) is Infinite:
            return Code("-" * (term.sign < 0) + self.page.word("inf"), _SUM)
        if type(term) is Undefined:
            return Code(self.page.word("nan"))
        if type(term) is Mul:
            return self._product(term)
        parts = [self.known[x] for x in operands(term)]
        texts = [part.text for part in parts]
        if type(term) is Add:
            signs = ["-" if coefficient(part) < 0 else "+" for part in term.args]
            steps = list(zip(signs, parts, strict=True))
            return self._chain([steps.pop(signs.index("+")), *steps], _SUM)
        if type(term) is Pow:
            if term.args[1] is HALF:
                return self._call("sqrt", texts[0])
            return self._power(parts[0], parts[1], safe=False)
        if type(term) is Indexed and term.rule is None:
            return self._call("rate_at", *self.families[term.name], texts[0])
        if type(term) is Call and term.name != "re":
            return self._call(term.name, *texts) if texts else Code(self.page.word(term.name))
        (same,) = parts
        return same

    def _call(self, function: str, *arguments: str) -> Code:
        return Code(self.helpers.call(function, *arguments), _CALL)

    def _power(self, base: Code, exponent: Code, safe: bool) -> Code:
        form = self.page.language.power
        if not safe and "pow" in self.page.language.guarded:
            return self._call("pow", base.text, exponent.text)
        if form.endswith(")"):
            return Code(form.format(base.text, exponent.text), _CALL)
        return Code(form.format(base.within(_CALL), exponent.within(_CALL)), _POWER)

    def _product(self, term: Mul) -> Code:
        size = term.coefficient if term.coefficient > 0 else -term.coefficient
        upper = [Code(numeral(size, self.page))] * (size != 1)
        lower: list[Code] = []
        for base, exponent in factors(term):
            code = self.known[base]
            if abs(exponent) > 1:
                huge = base in self.unbounded or abs(exponent) > _SAFE_EXPONENT
                raises = huge and self.page.language.attempt is not None
                code = self._power(code, Code(str(abs(exponent))), safe=not raises)
            (upper if exponent > 0 else lower).append(code)
        upper = upper or [Code(numeral(1, self.page))]
        whole = self._chain([("*", code) for code in upper], _PRODUCT)
        if lower:
            divisor = self._chain([("*", code) for code in lower], _PRODUCT)
            whole = Code(f"{whole.within(_PRODUCT)} / {divisor.within(_POWER)}", _PRODUCT)
        return Code(f"-{whole.within(_PRODUCT)}", _SUM) if term.coefficient < 0 else whole

    def _chain(self, steps: Sequence[tuple[str, Code]], binding: int) -> Code:
        """Operands joined from left to right. The first one's operator is not used."""
        if len(steps) == 1:
            return steps[0][1]
        text, name = steps[0][1].within(binding), ""
        for position, (operator, code) in enumerate(steps[1:]):
            more = f" {operator} {code.within(binding + 1)}"
            if position and len(text + more) > _LONGEST:
                write = self.page.assign if name else self.page.let
                name = name or self.names.temporary()
                write(name, text)
                text = name
            text += more
        return Code(text, binding)

    def _loop(self, term: Term, variable: Term, name: str) -> "Block":
        return self.inner({x: self.known[x] for x in invariants(term)} | {variable: Code(name)})

    def _root(self, root: Root) -> Code:
        page, equation, both = self.page, root.equation, self.page.word("and")
        x, low, high, miss = map(self.names.new, (root.label, "low", "high", "miss"))
        zero, endless = numeral(0, page), page.word("inf")
        page.comment(f"{x} is {equation.which} of phi = 1, found by bisection to the last digit.")
        page.let(low, f"-{endless}" if equation.signed else zero)
        page.let(high, endless)
        page.let(miss, endless)
        # No trial is a round number, so that none lands on a pole, such as a rate of stasis.
        page.let(x, "0.0123456789" if equation.signed else "1.0123456789")
        with page.block("while", f"{low} < {x} {both} {x} < {high}"):
            inner = self._loop(root, root, x)
            floors = [floor for floor in equation.floors if equation.signed or floor is not root]
            phi = inner.names.new("phi")
            too_low = partial(page.assign, phi, endless)
            with page.attempt(too_low):
                value, *margins = inner.values([equation.phi, *floors])
                page.let(phi, value)
                page.unless([f"{margin} > {zero}" for margin in margins], too_low)
            with page.block("if", f"{phi} >= {zero} {both} {phi} <= {numeral(1, page)}"):
                page.assign(high, x)
                page.assign(miss, f"{numeral(1, page)} - {phi}")
                page.otherwise()
                page.assign(low, x)
            page.assign(x, self.helpers.call("next_trial", low, high))
        page.unless([f"{miss} < {_MISS}"], self.fail)
        page.assign(x, high)
        return Code(x)

    def _series(self, term: Range) -> Code:
        page, multiplies = self.page, term.kind == PRODUCT
        low, high = (self.known[limit].text for limit in term.args[:2])
        total = self.names.new("product" if multiplies else "total")
        index = self.names.new(term.variable.name)
        page.let(total, numeral(int(multiplies), page))
        page.let(index, low)
        with page.block("while", f"{index} <= {high}"):
            inner = self._loop(term, term.variable, index)
            inner.values([term.body])
            steps = [("", Code(total)), ("*" if multiplies else "+", inner.known[term.body])]
            page.assign(total, inner._chain(steps, _PRODUCT if multiplies else _SUM).text)
            page.assign(index, f"{index} + {numeral(1, page)}")
        return Code(total)

    def _integral(self, term: Range) -> Code:
        language, page = self.page.language, self.helpers.new_page()
        name = self.names.function(f"{self.helpers.prefix}integrand")
        given = invariants(term)
        inner = replace(self.inner({}), page=page, fail=lambda: page.give(page.word("nan")))
        x, array = inner.names.new(term.variable.name), inner.names.new("known")
        inner.known[term.variable] = Code(x)
        with page.helper(name, [page.argument(x), page.argument(array, "array")]):
            for position, part in enumerate(given):
                own = self.known[part].text
                fit = own.isidentifier() and Code(own) not in inner.known.values()
                inner.known[part] = Code(own if fit else inner.names.temporary())
                page.let(inner.known[part].text, page.cell(array, [position]))
            constant = term.variable not in postorder([term.body])
            for idle in [array] * (not given) + [x] * constant if language.unused else ():
                page.line(language.unused.format(idle))
            with page.attempt(inner.fail):
                page.give(inner.values([term.body])[0])
        self.helpers.add(page)
        items = ", ".join(self.known[part].text for part in given) or numeral(0, page)
        passed = language.passed.format(language.array.format(items))
        low, high = (self.known[limit].text for limit in term.args[:2])
        return self._call("quadrature", language.handle.format(name), passed, low, high)
