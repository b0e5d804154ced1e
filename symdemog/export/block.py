"""A program as statements: a local variable for each term that is shared, and a loop for each root or sum.

Roots and sums are loops in place, since C has no closures. Only an integrand is a function of
its own, and is handed an array of what it needs. A term is written once in each block that uses
it, so the code is as large as the graph; calls nest only as deeply as the loops do.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, cast

from symdemog.errors import UndefinedError
from symdemog.export.helpers import Helpers
from symdemog.export.names import Names
from symdemog.export.page import Page
from symdemog.numeric.program import Loop, Program, Step, loop_of
from symdemog.terms.core import (
    HALF,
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
)
from symdemog.terms.functions import Call
from symdemog.terms.numbers import Exact, to_float
from symdemog.terms.ranges import INTEGRAL, PRODUCT, Bound, Indexed, Range
from symdemog.terms.root import Root

_SUM, _PRODUCT, _POWER, _CALL, _NAME = range(5)
_LONGEST = 64  # characters in an expression, past which it is built up in a variable
_SAFE_EXPONENT = 30  # a higher power may overflow, which is an error in Python
_MISS = "1e-9"  # how near φ must come to 1 for a closed bracket to count as a root


WHOLE = "whole"  # the relation of a term that must be a whole number


class Check(NamedTuple):
    left: Term
    relation: str
    right: Term = ZERO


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
        compared = [term for check in checks for term in (check.left, check.right)]
        return self.write(Program([*compared, *terms], list(self.known)), checks)[len(compared) :]

    def write(self, program: Program, checks: Sequence[Check] = ()) -> list[str]:
        """Write a program whose inputs are known here, and give code for its outputs."""
        uses = Counter(program.outputs)
        uses.update(check.left for check in checks if check.relation == WHOLE)
        for step in program.steps:
            uses.update(step.operands)
            if type(step.term) in (Root, Range):  # a loop uses them many times
                uses.update(step.operands)
        waiting = deque(checks)
        tests: list[str] = []
        for position, step in enumerate(program.steps):
            tests += self._ready_tests(waiting)
            if position == 0 or not waiting or type(step.term) in (Root, Range):
                self.page.unless(tests, self.fail)
                tests = []
            self.known[step.term] = self._kept(step.term, self._code(step), uses[step.term] > 1)
        self.page.unless(tests + self._ready_tests(waiting), self.fail)
        return [self.known[term].text for term in program.outputs]

    def _ready_tests(self, waiting: deque[Check]) -> list[str]:
        tests = []
        while waiting and waiting[0].left in self.known and waiting[0].right in self.known:
            tests.append(self._test(waiting.popleft()))
        return tests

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

    def _code(self, step: Step) -> Code:
        term = step.term
        if type(term) is Root:
            return self._root(term)
        if type(term) is Range:
            return self._integral(term) if term.kind == INTEGRAL else self._series(term)
        if type(term) is Num:
            return Code(numeral(term.value, self.page), _SUM if term.value < 0 else _NAME)
        if type(term) is Infinite:
            return Code(("-" if term.sign < 0 else "") + self.page.word("inf"), _SUM)
        if type(term) is Undefined:
            return Code(self.page.word("nan"))
        if type(term) is Mul:
            return self._product(term)
        parts = [self.known[x] for x in step.operands]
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
        upper = [] if size == 1 else [Code(numeral(size, self.page))]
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

    def _inside(self, loop: Loop, name: str) -> "Block":
        return self.inner({x: self.known[x] for x in loop.given} | {loop.variable: Code(name)})

    def _root(self, root: Root) -> Code:
        """The bracket of `numeric.bracket`, halved each time, so that no slope need be written."""
        page, equation, both = self.page, root.equation, self.page.word("and")
        x, low, high, miss = map(self.names.new, (root.label, "low", "high", "miss"))
        zero, endless = numeral(0, page), page.word("inf")
        page.comment(f"{x} is {equation.which} of phi = 1, found by bisection to the last digit.")
        # No trial is a round number, so that none lands on a pole, such as a rate of stasis.
        starts = [f"-{endless}", endless, "0.0123456789"]
        if ends := sorted(equation.bracket or ()):
            starts = [*map(repr, [*ends, ends[0] + 0.5123456789 * (ends[1] - ends[0])])]
        elif not equation.signed:
            starts = [zero, endless, "1.0123456789"]
        for name, start in zip(
            (low, high, miss, x), [*starts[:2], endless, starts[2]], strict=True
        ):
            page.let(name, start)
        is_rising = bool(ends) and tuple(ends) != equation.bracket
        with page.block("while", f"{low} < {x} {both} {x} < {high}"):
            inner = self._inside(loop_of(root), x)
            phi = inner.names.new("phi")
            too_low = partial(page.assign, phi, endless)
            with page.attempt(too_low):
                value, *margins = inner.write(loop_of(root).body)
                if not equation.signed:  # then x itself is positive already
                    margins = [margin for margin in margins if margin != x]
                page.let(phi, f"{numeral(1, page)} / ({value})" if is_rising else value)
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
            inner = self._inside(loop_of(term), index)
            inner.write(loop_of(term).body)
            steps = [("", Code(total)), ("*" if multiplies else "+", inner.known[term.body])]
            page.assign(total, inner._chain(steps, _PRODUCT if multiplies else _SUM).text)
            page.assign(index, f"{index} + {numeral(1, page)}")
        return Code(total)

    def _integral(self, term: Range) -> Code:
        language, loop = self.page.language, loop_of(term)
        functions = [self._function("integrand", loop, loop.body, lambda inner, codes: codes[0])]
        if loop.landmarks.outputs:
            functions.append(self._function("landmarks", loop, loop.landmarks, Block._sign_pattern))
        items = ", ".join(self.known[part].text for part in loop.given) or numeral(0, self.page)
        passed = language.passed.format(language.array.format(items))
        low, high = (self.known[limit].text for limit in term.args[:2])
        routine = "quadrature_in_pieces" if loop.landmarks.outputs else "quadrature"
        return self._call(routine, *map(language.handle.format, functions), passed, low, high)

    def _sign_pattern(self, codes: Sequence[str]) -> str:
        """One number that changes whenever any of some values changes sign."""
        signs = [self.helpers.call("one_if_positive", code) for code in codes]
        bits = [
            Code(f"{numeral(2 ** (k % 48), self.page)} * {sign}", _PRODUCT)
            for k, sign in enumerate(signs)
        ]
        return self._chain([("+", bit) for bit in bits], _SUM).text

    def _function(
        self, role: str, loop: Loop, program: Program, result: Callable[["Block", list[str]], str]
    ) -> str:
        """Write a function of the loop's variable and of an array of all else; give its name."""
        language, page = self.page.language, self.helpers.new_page()
        name = self.names.function(f"{self.helpers.prefix}{role}")
        inner = replace(self.inner({}), page=page, fail=lambda: page.give(page.word("nan")))
        x, array = inner.names.new(cast(Bound, loop.variable).name), inner.names.new("known")
        inner.known[loop.variable] = Code(x)
        used = [item for item in enumerate(loop.given) if item[1] not in program.unused]
        with page.helper(name, [page.argument(x), page.argument(array, "array")]):
            for position, part in used:
                outer = self.known[part].text
                keeps_name = outer.isidentifier() and Code(outer) not in inner.known.values()
                inner.known[part] = Code(outer if keeps_name else inner.names.temporary())
                page.let(inner.known[part].text, page.cell(array, [position]))
            for argument, is_idle in ((array, not used), (x, loop.variable in program.unused)):
                if is_idle and language.unused:
                    page.line(language.unused.format(argument))
            with page.attempt(inner.fail):
                page.give(result(inner, inner.write(program)))
        self.helpers.add(page)
        return name
