"""The small numerical routines that exported code may call, each written once.

They are in a subset of Python that every language can spell word for word: assignment, ``if``,
``if not``, ``while`` and ``return``, without powers or chained comparisons. Arrays count from 1.
This text is only translated, and never run here.
"""

import ast
import re
from collections.abc import Sequence
from functools import cache

from symdemog.formula.export.languages import Language
from symdemog.formula.export.page import Page

_SOURCE = """
def next_trial(low, high):
    "The middle of a bracket, or a stride into its open side; NaN when the search is over."
    if low > 1e30 or high < -1e30 or high - low < 1e-45:
        return nan
    if high == inf:
        return low + abs(low) + 0.0123456789
    if low == -inf:
        return high - abs(high) - 0.0123456789
    return (low + high) / 2

def real_exp(x):
    "exp, overflowing to infinity."
    if x > 709.78:
        return inf
    return exp(x)

def real_log(x):
    "log, with NaN below zero."
    if x > 0:
        return log(x)
    if x == 0:
        return -inf
    return nan

def real_sqrt(x):
    "sqrt, with NaN below zero."
    if x >= 0:
        return sqrt(x)
    return nan

def real_pow(x, y):
    "x to the power y, with NaN where that is not real."
    if x < 0 and y > floor(y):
        return nan
    if x == 0 and y < 0:
        return inf
    if x > 0 and y * log(x) > 709.78:
        return inf
    return pow(x, y)

def real_erf(x):
    "The error function."
    return sign(x) * pgamma(x * x, 0.5)

def smaller(x, y):
    "min, with NaN if either is."
    if x <= y or isnan(x):
        return x
    return y

def larger(x, y):
    "max, with NaN if either is."
    if x >= y or isnan(x):
        return x
    return y

def unit_step(x):
    "1 above zero and 0 below; NaN at zero, where a kink has no derivative."
    if x > 0:
        return 1
    if x < 0:
        return 0
    return nan

def lambert_w(x):
    "The principal solution of w exp(w) = x, by Newton's method from above."
    if not x > -exp(-1):
        return nan
    w = log(1 + x)
    count = 0
    while count < 60:
        change = (w - x * exp(-w)) / (1 + w)
        w = w - change
        count = count + 1
        if abs(change) <= 1e-15 * abs(w):
            return w
    return w

def rate_at(rates, length, k):
    "The k-th rate, counting from 1; NaN if there is none, or it is negative."
    if k >= 1 and k <= length and k == floor(k) and rates[k] >= 0:
        return rates[k]
    return nan

def lobatto(f, known, a, b):
    "Lobatto's five-point rule. It uses the ends, so that no kink can hide near them."
    middle = (a + b) / 2
    offset = sqrt(3 / 7) * (b - a) / 2
    inner = f(middle - offset, known) + f(middle + offset, known)
    outer = f(a, known) + f(b, known)
    return (b - a) * (9 * outer + 49 * inner + 64 * f(middle, known)) / 180

def quadrature(f, known, low, high):
    "The integral of f; NaN if it diverges, or does not settle."
    if high == low:
        return 0
    if high < low:
        return -quadrature(f, known, high, low)
    if not high > low:
        return nan
    "Scan for the size of the integral, where its bulk lies, and how far it reaches."
    span = min(high - low, 1e24)
    reach = 1e-9 * min(span, 1)
    size = 0
    bulk = span
    last = high
    weight = 0
    while reach < span and weight < inf:
        weight = abs(f(low + reach, known)) * reach
        reach = 1.3 * reach
        if weight > size:
            size = weight
            bulk = reach
        if weight > 1e-18 * size:
            last = high
        else:
            if weight < inf and size > 0:
                last = min(last, low + reach)
    if size == 0 and high == inf and weight == 0:
        return 0
    "Step along, halving each panel until its halves agree with it."
    tolerance = 1e-13 * size
    left = low + 1e-60 * bulk
    if not (last < inf and size < inf and abs(f(left, known)) * (left - low) <= tolerance):
        return nan
    width = bulk / 8
    total = 0
    count = 0
    while left < last:
        right = min(left + width, last)
        middle = (left + right) / 2
        halves = lobatto(f, known, left, middle) + lobatto(f, known, middle, right)
        gap = abs(halves - lobatto(f, known, left, right))
        tolerance = 1e-13 * max(size, abs(total) + abs(halves))
        count = count + 1
        if not (gap < inf and count < 5000):
            return nan
        if gap <= tolerance:
            total = total + halves
            left = right
        else:
            width = width / 2
        if gap <= tolerance / 300:
            width = min(2 * width, max(bulk / 8, (left - low) / 4))
    return total
"""
_KINDS = {"f": "function", "known": "array", "rates": "array", "length": "count"}
_ALWAYS = {"min": "smaller", "max": "larger", "step": "unit_step", "lambertw": "lambert_w"}


@cache
def _definitions() -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(_SOURCE).body if type(node) is ast.FunctionDef}


class Helpers:
    """The routines that one exported function has called for, and its integrands."""

    def __init__(self, language: Language, owner: str) -> None:
        self.language = language
        self.prefix = f"{owner}_" * language.declares
        self.names = {name: self.prefix + name for name in _definitions()}
        self._wanted: set[str] = set()
        self._integrands: list[Page] = []

    def call(self, function: str, *arguments: str) -> str:
        """A call of a helper or of a mathematical function, by whichever name serves here."""
        name = _ALWAYS.get(function, function)
        if name in self.language.guarded:
            name = f"real_{name}"
        if name in self.names:
            used = (node.id for node in ast.walk(_definitions()[name]) if type(node) is ast.Name)
            self._wanted.update([name], used)
        return f"{self._word(name)}({', '.join(arguments)})"

    def new_page(self) -> Page:
        return Page(self.language, int(self.language.nests))

    def add(self, integrand: Page) -> None:
        self._integrands.append(integrand)

    def pages(self) -> list[Page]:
        """Each after those that it calls."""
        wanted = [node for name, node in _definitions().items() if name in self._wanted]
        return [*map(self._translated, wanted), *self._integrands]

    def _word(self, word: str) -> str:
        if word.isdigit():
            return self.language.whole.format(word)
        return self.names.get(word) or self.language.words.get(word, word)

    def _spelt(self, node: ast.expr) -> str:
        text = re.sub(r"\d[\d.]*(?:e[-+]\d+)?|\w+", lambda m: self._word(m[0]), ast.unparse(node))
        return re.sub(r"(\w+)\[(\w+)\]", lambda m: self.language.member.format(*m.groups()), text)

    def _translated(self, node: ast.FunctionDef) -> Page:
        page = self.new_page()
        page.comment(ast.get_docstring(node) or "")
        arguments = [page.argument(a.arg, _KINDS.get(a.arg, "number")) for a in node.args.args]
        with page.helper(self.names[node.name], arguments):
            self._statements(page, node.body[1:], set())
        return page

    def _statements(self, page: Page, body: Sequence[ast.stmt], declared: set[str]) -> None:
        for statement in body:
            match statement:
                case ast.Expr(value=ast.Constant(value=str(remark))):
                    page.comment(remark)
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    (page.assign if name in declared else page.let)(name, self._spelt(value))
                    declared = declared | {name}
                case ast.Return(value=ast.expr() as value):
                    page.give(self._spelt(value))
                case ast.If(test=test) | ast.While(test=test):
                    kind = "if" if type(statement) is ast.If else "while"
                    if type(test) is ast.UnaryOp:
                        kind, test = "unless", test.operand
                    with page.block(kind, self._spelt(test)):
                        self._statements(page, statement.body, declared)
                        if statement.orelse:
                            page.otherwise()
                            self._statements(page, statement.orelse, declared)
                case _:
                    raise TypeError(f"no translation for {ast.unparse(statement)}")
