"""The one grammar, for rates and for claims: it reads tokens as a tree.

A rate is plain arithmetic. A claim comes with a lexicon of its model's names, and with that it may
also imply products and hold subscripts, sums and derivatives. What would then be ambiguous is
refused. `claim_grammar` adds what only a claim can hold.

This is written by hand because the reach of a sum, of a bare logarithm and of a slash each depend
on what follows, and because each refusal must say how to write the claim instead.
"""

from collections.abc import Callable, Collection, Container, Sequence
from typing import NamedTuple

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.notation.functions import FUNCTION_NAMES, open_function
from symdemog.notation.spelling import RANGES
from symdemog.notation.tokens import Token
from symdemog.notation.tree import LAST, Node, derivative, name, number, operation

CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
_RANGE_SIGNS = {"Σ": "sum", "Π": "prod", "∫": "integral"}
STARTS = ("number", "name", "(", "{", "[", "frac", "√", "∂", *_RANGE_SIGNS)
_END = Token("end", "")


class Lexicon(NamedTuple):
    calls: Collection[str]  # the names that take arguments
    symbols: Collection[str]  # the names that are never functions
    functions: Container[str] = ()  # the symbols of those that the model leaves open
    is_array: Callable[[Node], bool] = lambda node: False
    of_age: Container[str] = ()  # the parameters that might be taken for functions of age


class Parser:
    """Each method from `sum` on reads one rule of the grammar."""

    starts: Sequence[str] = STARTS  # the tokens that can begin a factor

    def __init__(self, tokens: Sequence[Token], context: Lexicon | str) -> None:
        """``context`` is the lexicon of a claim, or else the text of a rate."""
        self.tokens, self.at = tokens, 0
        self._rate = context if isinstance(context, str) else None
        self.lexicon = Lexicon((), ()) if isinstance(context, str) else context
        self.calls, self.symbols, self._functions = self.lexicon[:3]
        self.is_claim = self._rate is None
        self._depth = 0
        self._open_integrals = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else _END

    def take(self, *kinds: str) -> Token | None:
        if self.peek().kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def take_text(self, *texts: str) -> bool:
        if self.peek().text not in texts:
            return False
        self.at += 1
        return True

    def expect(self, kind: str) -> Token:
        if token := self.take(kind):
            return token
        raise self.fault("a name" if kind == "name" else quoted(kind))

    def fault(self, wanted: str) -> InputError:
        token = self.peek()
        if self._rate is not None:
            return _fault_in_rate(self._rate, len(self._rate) if token is _END else token.at)
        before = " ".join(earlier.text for earlier in self.tokens[max(0, self.at - 6) : self.at])
        place = f"after {quoted(before)}" if before else "first"
        instead = "the claim ends" if token is _END else f"found {quoted(token.text)}"
        return InputError(f"Expected {wanted} {place}, but {instead}.")

    def nested(self, rule: Callable[[], Node]) -> Node:
        limits.at_most(self._depth, limits.NESTING, "nested brackets and powers")
        self._depth += 1
        node = rule()
        self._depth -= 1
        return node

    def finish(self) -> None:
        if self.peek() is not _END:
            raise self.fault("an operator")

    def expression(self) -> Node:
        """All the tokens, as one expression."""
        node = self.sum()
        self.finish()
        return node

    def sum(self) -> Node:
        parts = [self.product()]
        while sign := self.take("+", "-"):
            parts.append(self.product() if sign.kind == "+" else operation("neg", self.product()))
        return operation("add", *parts)

    def signed(self, rule: Callable[[], Node]) -> Node:
        is_negative = False
        while sign := self.take("+", "-"):
            if sign.kind == "-":
                is_negative = not is_negative
        return operation("neg", rule()) if is_negative else rule()

    def product(self) -> Node:
        return self.signed(self.factors)

    def factors(self) -> Node:
        parts, after_slash = [self.power()], False
        while True:
            if self.take("*"):
                parts.append(self.signed(self.power))
                after_slash = False
            elif self.take("/"):
                parts = [operation("div", operation("mul", *parts), self.signed(self.power))]
                after_slash = True
            elif not self.implies_a_factor():
                return operation("mul", *parts)
            elif after_slash:
                text = quoted(f"{parts[-1]} {self.peek().text}")
                raise InputError(f"{text} is ambiguous: bracket the denominator, or write *.")
            elif self.peek().kind == "number" or self._is_mixed_number(parts[-1]):
                raise self.fault("an operator")
            else:
                parts.append(self.power())

    def implies_a_factor(self) -> bool:
        is_differential = self.peek().text in ("d", "\\d") and self.peek(1).kind == "name"
        if self._open_integrals and is_differential:
            return False
        return self.is_claim and self.peek().kind in self.starts

    def _is_mixed_number(self, before: Node) -> bool:
        """Whether a whole number is followed by a fraction of two, as in 2½."""
        kinds = before.kind, self.peek().kind, self.peek(2).kind, self.peek(5).kind
        return kinds == ("number", "frac", "number", "number")

    def power(self) -> Node:
        base = self.subscripted(self.nested(self.atom))
        if not self.take("^"):
            return base
        if self.peek().kind == "{":
            exponent = self.nested(self.atom)
        else:
            exponent = self.nested(lambda: self.signed(self.power))
        base = self.subscripted(base)
        is_eulers = base == name("\\e") or (base == name("e") and "e" not in self.symbols)
        if self.is_claim and is_eulers:
            return Node("call", "exp", (exponent,))
        return operation("pow", base, exponent)

    def subscripted(self, base: Node) -> Node:
        takes_indices = (
            base.kind in ("name", "call")
            and base.text != "lambda"
            and (base.text in self.calls or base.text not in self.symbols)
        )
        if takes_indices and not self.peek().spaced and self.take("["):
            return operation("index", base, *self.listing("]"))
        if base.kind == "name" and self.take("_"):
            opener = self.take("{", "(")
            indices = self.listing(CLOSERS[opener.kind]) if opener else [self.atom()]
            return operation("index", base, *indices)
        return base

    def listing(self, closer: str) -> list[Node]:
        items = [self.argument()]
        while self.take(","):
            items.append(self.argument())
        self.expect(closer)
        return items

    def argument(self) -> Node:
        if quote := self.take("quote"):
            return Node("quote", quote.text)
        if self.peek().kind == "name" and self.peek(1).kind == "=":
            key = self.expect("name")
            self.expect("=")
            value = self.argument()
            return Node("option", key.text, (value, self.sum()) if self.take("..") else (value,))
        return self.sum()

    def atom(self) -> Node:
        if self.peek().kind == "∂":
            return self.derivative(is_fraction=False)
        token = self.take(*self.starts, "|")
        if token is None:
            raise self.fault("a number, a name or a bracket")
        if token.kind == "number":
            return number(token.text)
        if token.kind == "name":
            return self.named(token.text)
        if token.kind in CLOSERS:
            inside = self.sum()
            self.expect(CLOSERS[token.kind])
            return Node("call", "abs", (inside,)) if token.kind == "|" else inside
        if token.kind == "√":
            return self.radical()
        if token.kind == "frac":
            return self.fraction()
        return self.ranged(_RANGE_SIGNS[token.kind])

    def radical(self) -> Node:
        if self.peek().kind != "[":
            return Node("call", "sqrt", (self.atom(),))
        exponent = operation("div", number(1), self.atom())
        return operation("pow", self.atom(), exponent)

    def fraction(self) -> Node:
        first = self.peek(1).text
        is_plain_d = first == "d" and self.peek(2).kind != "_"
        is_differential = first in ("∂", "\\d") or (is_plain_d and "d" not in self.symbols)
        if is_differential and self.take("{"):
            return self.derivative(is_fraction=True)
        top = self.atom()
        reads_as_differential = (
            is_plain_d and self.peek(1).text == "d" and self.peek(2).kind == "name"
        )
        bottom = self.atom()
        if reads_as_differential and top.kind != "add" and bottom.kind == "mul":
            raise InputError(
                f"d is a parameter, so {quoted(operation('div', top, bottom))} may be that fraction or a "
                r"derivative. Write \partial or \mathrm{d} for the one, or d \cdot for the other."
            )
        return operation("div", top, bottom)

    def named(self, text: str) -> Node:
        if text == "piecewise" and text not in self.symbols and self.take("("):
            return self.pieces()
        if not self.is_claim:  # with no implied product, a bracket after a name is always a call
            if not self.take("("):
                return name(text)
            return Node("call", text, () if self.take(")") else tuple(self.listing(")")))
        if text in self.symbols:
            return name(text)
        is_function = text in FUNCTION_NAMES and text != "pi"
        is_keyword = text in (*RANGES, "product", "diff")
        is_applied = text in self.calls and not self.peek().spaced
        is_open = open_function(text, self._functions)
        if (is_function or is_keyword or is_applied or is_open) and self.take("("):
            return self.call("prod" if text == "product" else text)
        return self.bare_function(text) if is_function else name(text)

    def pieces(self) -> Node:
        """``piecewise(a, x > 1, b, x > 0, c)``: each value with its condition, then the rest."""
        parts = [self.sum()]
        while self.take(","):
            left, sign = self.sum(), self.take("<", ">", "<=", ">=", "=", "!=")
            right = sign and self.sum()
            if not (sign and right and self.take(",")):
                break
            parts += [Node("relation", sign.kind, (left, right)), self.sum()]
            if self.take(")"):
                return Node("call", "piecewise", tuple(parts))
        raise InputError("Write it as piecewise(value, x > 1, other value).")

    def bare_function(self, function: str) -> Node:
        """Without brackets, as in ln x."""
        is_braced = self.peek().kind == "{"
        argument = self.atom() if is_braced else self.power()
        following = self.peek()
        stands_apart = following.text in FUNCTION_NAMES or following.kind in ("frac", *_RANGE_SIGNS)
        # Braces do not print, so they settle nothing that the page leaves open.
        if (self.implies_a_factor() and not stands_apart) or (is_braced and following.kind == "^"):
            raise InputError(f"The reach of {function} is ambiguous: put its argument in brackets.")
        return Node("call", function, (argument,))

    def call(self, function: str) -> Node:
        first, *rest = self.listing(")")
        if function == "diff":
            return derivative(first, _repeated(rest))
        is_of_a_list = function in ("max", "min") and [x.kind for x in rest] != ["option"]
        if function not in RANGES or is_of_a_list:
            return Node("call", function, (first, *rest))
        if len(rest) == 1 and rest[0].kind == "option":
            rest = [name(rest[0].text), *rest[0].parts]
        lengths = (3,) if function == "integral" else (0, 1, 3)
        if len(rest) not in lengths or (rest and rest[0].kind != "name"):
            raise InputError(f"Write it as {function}(term, i = first..last).")
        return Node(function, rest[0].text if rest else "", (first, *rest[1:]))

    def derivative(self, is_fraction: bool) -> Node:
        """``∂x/∂a``, ``∂^2 x/∂a ∂b`` or ``∂ ln x / ∂ ln a``, with a slash or as a fraction."""
        differentials = ("∂", "\\d", "d") if is_fraction else ("∂", "\\d")
        self.take_text(*differentials)
        order, of_log = self.order(), self._take_logarithm()
        is_operator = is_fraction and self.peek().kind == "}"  # what it acts on follows it
        top = LAST if is_operator else self.differential()
        for kind in "}{" if is_fraction else "/":
            self.expect(kind)
        by: list[Node] = []
        by_log = False
        while len(by) < order and self.take_text(*differentials):
            by_log = self._take_logarithm() or by_log
            rate = self.differential()
            by += [rate] * self.order()
        if len(by) != order or ((of_log or by_log) and order > 1):
            raise InputError("The two halves of a derivative do not match.")
        if is_fraction:
            self.expect("}")
        if is_operator:
            top = self.nested(self.power)
            if self.implies_a_factor():
                raise InputError("The reach of a derivative is ambiguous: use brackets.")
        if of_log == by_log:
            return derivative(top, by, logarithmic=of_log)
        slope = derivative(top, by)
        return operation("div", slope, top) if of_log else operation("mul", by[0], slope)

    def differential(self) -> Node:
        """What follows ∂."""
        return self.subscripted(self.nested(self.atom))

    def _take_logarithm(self) -> bool:
        return self.peek(1).kind in ("name", "(") and self.take_text("log", "ln")

    def order(self) -> int:
        count = self.atom() if self.take("^") else number(1)
        if not count.text.isdigit() or not 0 < int(count.text[:9]) <= limits.DERIVATIVE_ORDER:
            raise InputError(f"{quoted(count)} is not the order of a derivative.")
        return int(count.text)

    def ranged(self, kind: str) -> Node:
        if kind == "integral":
            return self.integral()
        variable, ends = self.span() if self.take("_") else ("", [])
        starts_as_fraction = self.peek().kind == "frac"
        body = self.nested(self.product)
        is_one_fraction = starts_as_fraction and body.kind == "div" and self.peek(-1).kind == "}"
        has_factors = kind == "prod" and body.kind in ("mul", "div") and not is_one_fraction
        if variable and has_factors and not all(_has_index(part, variable) for part in body.parts):
            raise InputError(
                "The reach of a product sign is ambiguous: put the product in brackets."
            )
        return Node(kind, variable, (body, *ends))

    def span(self) -> tuple[str, list[Node]]:
        """The scripts of a sum or product: its variable, and its limits if it has any."""
        opener = self.take("{", "(")
        variable, ends = self.expect("name").text, []
        if opener and (relation := self.take("=", ">=", ">", "<", "<=")):
            edge = self.sum()
            if relation.kind == ">":
                edge = operation("add", edge, number(1))
            elif relation.kind == "<":
                edge = operation("add", edge, operation("neg", number(1)))
            ends = [number(1), edge] if relation.kind in ("<", "<=") else [edge]
        if opener:
            self.expect(CLOSERS[opener.kind])
        if len(ends) == 1:
            ends.append(self.atom() if self.take("^") else LAST)
        return variable, ends

    def integral(self) -> Node:
        ends = [self.atom() for script in "_^" if self.take(script)]
        self._open_integrals += 1
        body = self.nested(self.product)
        self._open_integrals -= 1
        is_a_parameter = self.peek().text == "d" and "d" in self.symbols
        if len(ends) != 2 or not self.take_text("d", "\\d"):
            raise InputError("An integral needs both limits, and its differential last.")
        variable = self.expect("name").text
        if is_a_parameter and self.implies_a_factor():
            raise InputError(
                r"d is a parameter, so the end of the integral is ambiguous: write \mathrm{d}."
            )
        return Node("integral", variable, (body, *ends))


def _repeated(arguments: Sequence[Node]) -> list[Node]:
    """What diff() is by. A whole number repeats the parameter before it."""
    by: list[Node] = []
    for item in arguments:
        times = int(item.text[:9]) if by and item.kind == "number" and item.text.isdigit() else 0
        limits.at_most(times, limits.DERIVATIVE_ORDER, "derivatives")
        by += [by[-1]] * (times - 1) if times else [item]
    if not by:
        raise InputError("diff needs a quantity and a parameter, as in diff(lambda, P).")
    return by


def _has_index(node: Node, variable: str) -> bool:
    """Whether the variable stands in it, by itself or as a subscript such as that of ``s_k``."""
    names = (part.text for part in node.walk() if part.kind == "name")
    return any(text == variable or variable in text.partition("_")[2] for text in names)


def _fault_in_rate(text: str, at: int) -> InputError:
    character, before = text[at : at + 1], text[:at].rstrip()[-1:]
    if not text.strip():
        return InputError("the expression is empty.")
    if not character:
        cause = 'a ")" is missing' if text.count("(") > text.count(")") else "it ends too soon"
    elif character == "," and before.isdigit():
        cause = "write decimals with a point, not a comma"
    elif (character.isalnum() or character == "(") and (before.isalnum() or before == ")"):
        cause = f'an operator such as "*" is missing before character {at + 1}'
    else:
        cause = f"{quoted(character)} cannot stand at character {at + 1}"
    start = max(0, at - 40)
    shown = "".join(c if c.isprintable() else " " for c in text[start : at + 30])
    return InputError(
        f"{quoted(text)} is not a number or an expression: {cause}.\n"
        f"    {shown}\n    {' ' * (at - start)}^"
    )
