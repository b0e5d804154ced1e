"""Read tokens as a tree. Products may be implied, so what would be ambiguous is refused.

This is written by hand because the reach of a sum, of a bare logarithm and of a slash each depend
on what follows, and because each refusal must say how to write the claim instead.
"""

from collections.abc import Callable, Collection, Sequence

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.notation.parser import FUNCTION_NAMES
from symdemog.notation.tokens import Token
from symdemog.notation.tree import LAST, RANGES, Node, name, number, operation

RELATIONS = ("=", "≈", "<", ">", "<=", ">=", "!=")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_STARTS = ("number", "name", "(", "{", "[", "frac", "√", "Σ", "Π", "∫", "∂")
_END = Token("end", "")


class Parser:
    """``calls`` are the names that take arguments; ``symbols`` those that are never functions."""

    def __init__(self, tokens: Sequence[Token], calls: Collection[str], symbols: Collection[str]):
        self.tokens, self.at, self.depth = tokens, 0, 0
        self.calls, self.symbols = calls, symbols
        self.integrals = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else _END

    def take(self, *kinds: str) -> Token | None:
        if self.peek().kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, kind: str) -> Token:
        if token := self.take(kind):
            return token
        raise self.fault("a name" if kind == "name" else quoted(kind))

    def fault(self, wanted: str) -> InputError:
        before = " ".join(token.text for token in self.tokens[max(0, self.at - 6) : self.at])
        found = "the claim ends" if self.peek() is _END else f"found {quoted(self.peek().text)}"
        return InputError(
            f"Expected {wanted} {f'after {quoted(before)}' if before else 'first'}, but {found}."
        )

    def relations(self) -> list[Node]:
        """Chains such as ``a = b ≈ 1``, separated by commas, as relations between two sides."""
        found = []
        while True:
            left = self.sum()
            if self.peek().kind not in RELATIONS:
                raise self.fault('"=" or "≈"')
            while sign := self.take(*RELATIONS):
                found.append(Node("relation", sign.kind, (left, left := self.sum())))
            if not self.take(","):
                if self.peek() is not _END:
                    raise self.fault("an operator")
                return found

    def sum(self) -> Node:
        parts = [self.product()]
        while sign := self.take("+", "-"):
            parts.append(self.product() if sign.kind == "+" else operation("neg", self.product()))
        return operation("add", *parts)

    def _continues(self) -> bool:
        differential = self.peek().text in ("d", "\\d") and self.peek(1).kind == "name"
        return self.peek().kind in _STARTS and not (self.integrals and differential)

    def product(self) -> Node:
        if sign := self.take("+", "-"):
            inner = self._nested(self.product)
            return inner if sign.kind == "+" else operation("neg", inner)
        parts, divided = [self.power()], False
        while True:
            if sign := self.take("*", "/"):
                divided, factor = sign.kind == "/", self.signed()
                parts = (
                    [operation("div", operation("mul", *parts), factor)]
                    if divided
                    else [*parts, factor]
                )
            elif not self._continues():
                return operation("mul", *parts)
            elif divided:
                raise InputError(
                    f"{quoted(f'{parts[-1]} {self.peek().text}')} is ambiguous: bracket the denominator, or write *."
                )
            elif self.peek().kind == "number" or (
                self.peek().kind == "frac"
                and parts[-1].kind == "number"
                and self.peek(2).kind == "number"
                and self.peek(5).kind == "number"
            ):
                raise self.fault("an operator")
            else:
                parts.append(self.power())

    def signed(self) -> Node:
        return operation("neg", self._nested(self.signed)) if self.take("-") else self.power()

    def power(self) -> Node:
        base = self.subscripted(self._nested(self.atom))
        if not self.take("^"):
            return base
        exponent = self._nested(self.atom if self.peek().kind == "{" else self.signed)
        base = self.subscripted(base)
        if base.kind == "name" and (
            base.text == "\\e" or (base.text == "e" and "e" not in self.symbols)
        ):
            return Node("call", "exp", (exponent,))
        return operation("pow", base, exponent)

    def subscripted(self, base: Node) -> Node:
        named = (
            base.kind in ("name", "call")
            and base.text != "lambda"
            and (base.text in self.calls or base.text not in self.symbols)
        )
        if named and self.peek().kind == "[" and not self.peek().spaced and self.take("["):
            return Node("index", "", (base, *self.listing("]")))
        if base.kind == "name" and self.take("_"):
            opener = self.take("{", "(")
            indices = self.listing(_CLOSERS[opener.kind]) if opener else [self.atom()]
            return Node("index", "", (base, *indices))
        return base

    def _nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        limits.at_most(self.depth, limits.NESTING, "nested brackets and powers")
        node = rule()
        self.depth -= 1
        return node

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
            key, _ = self.expect("name"), self.take("=")
            value = self.argument()
            return Node("option", key.text, (value, self.sum()) if self.take("..") else (value,))
        return self.sum()

    def atom(self) -> Node:
        token = self.take(*_STARTS, "|")
        if token is None:
            raise self.fault("a number, a name or a bracket")
        if token.kind == "number":
            return number(token.text)
        if token.kind in (*_CLOSERS, "|"):
            inside = self.sum()
            self.expect(_CLOSERS.get(token.kind, "|"))
            return Node("call", "abs", (inside,)) if token.kind == "|" else inside
        if token.kind == "name":
            return self.named(token.text)
        if token.kind == "√":
            degree = self.atom() if self.peek().kind == "[" else None
            inside = self.atom()
            return (
                operation("pow", inside, operation("div", number(1), degree))
                if degree
                else Node("call", "sqrt", (inside,))
            )
        if token.kind == "∂":
            self.at -= 1
            return self.derivative(False)
        if token.kind != "frac":
            return self.ranged(token.kind)
        plain_d = self.peek(1).text == "d" and "d" not in self.symbols
        if self.peek().kind == "{" and (self.peek(1).text in ("∂", "\\d") or plain_d):
            return self.derivative(True)
        return operation("div", self.atom(), self.atom())

    def named(self, text: str) -> Node:
        function = text in FUNCTION_NAMES and text != "pi" and text not in self.symbols
        if text == "det" and text not in self.symbols and self.take("("):
            inside = [token and token.text for token in (self.take("name", "-") for _ in range(4))]
            if inside not in (["lambda", "I", "-", "A"], ["A", "-", "lambda", "I"]):
                raise InputError("The only determinant that a claim can name is det(λI - A).")
            self.expect(")")
            whole, sign = name("characteristic_polynomial"), operation("neg", number(1))
            return (
                whole if inside[0] != "A" else operation("mul", operation("pow", sign, LAST), whole)
            )
        keyword = text in (*RANGES, "product", "diff") and text not in self.symbols
        applied = text in self.calls and text not in self.symbols and not self.peek().spaced
        if (function or keyword or applied) and self.take("("):
            return self.call("prod" if text == "product" else text)
        if not function:
            return name(text)
        braced = self.peek().kind == "{"
        argument = self.atom() if braced else self.power()
        following = self._continues() and self.peek().text not in FUNCTION_NAMES
        # Braces do not print, so they settle nothing that the page leaves open.
        if (following and self.peek().kind not in ("frac", "Σ", "Π", "∫")) or (
            braced and self.peek().kind == "^"
        ):
            raise InputError(f"The reach of {text} is ambiguous: put its argument in brackets.")
        return Node("call", text, (argument,))

    def call(self, text: str) -> Node:
        first, *rest = self.listing(")")
        if text == "diff":
            by: list[Node] = []
            for item in rest:
                repeats = (
                    int(item.text) if item.kind == "number" and item.text.isdigit() and by else 0
                )
                limits.at_most(repeats, limits.DERIVATIVE_ORDER, "derivatives")
                by += by[-1:] * (repeats - 1) if repeats else [item]
            if not by:
                raise InputError("diff needs a quantity and a parameter, as in diff(lambda, P).")
            return Node("diff", "", (first, *by))
        if text not in RANGES:
            return Node("call", text, (first, *rest))
        if len(rest) == 1 and rest[0].kind == "option":
            rest = [name(rest[0].text), *rest[0].parts]
        if len(rest) not in ((3,) if text == "integral" else (0, 1, 3)) or any(
            r.kind != "name" for r in rest[:1]
        ):
            raise InputError(f"Write it as {text}(term, i = first..last).")
        return Node(text, rest[0].text if rest else "", (first, *rest[1:]))

    def derivative(self, braced: bool) -> Node:
        """``∂x/∂a``, ``∂^2 x/∂a ∂b`` or ``∂ ln x / ∂ ln a``, with a slash or as a fraction."""

        def differential() -> bool:
            found = self.peek().text in ("∂", "\\d") or (braced and self.peek().text == "d")
            self.at += found
            return found

        def logarithm() -> bool:
            found = self.peek().text in ("log", "ln") and self.peek(1).kind == "name"
            self.at += found
            return found

        def order() -> int:
            count = self.atom() if self.take("^") else number(1)
            if not count.text.isdigit() or not 0 < int(count.text[:9]) <= limits.DERIVATIVE_ORDER:
                raise InputError(f"{quoted(count)} is not the order of a derivative.")
            return int(count.text)

        self.at += braced
        differential()
        total, logs = order(), [logarithm()]
        operator = braced and self.peek().kind == "}"  # what it acts on follows the fraction
        top = LAST if operator else self.subscripted(self._nested(self.atom))
        for kind in "}{" if braced else "/":
            self.expect(kind)
        by: list[Node] = []
        while len(by) < total and differential():
            logs.append(logarithm())
            by += [self.subscripted(self._nested(self.atom))] * order()
        if len(by) != total or (any(logs) and total > 1):
            raise InputError("The two halves of a derivative do not match.")
        if braced:
            self.expect("}")
        if operator:
            top = self._nested(self.power)
            if self._continues():
                raise InputError("The reach of a derivative is ambiguous: use brackets.")
        if all(logs):
            return Node("diff", "log_diff", (top, *by))
        slope = Node("diff", "", (top, *by))
        return (
            operation("div", slope, top)
            if logs[0]
            else operation("mul", by[0], slope)
            if logs[1]
            else slope
        )

    def ranged(self, sign: str) -> Node:
        kind, variable, ends = {"Σ": "sum", "Π": "prod", "∫": "integral"}[sign], "", []
        if self.take("_"):
            if kind == "integral":
                ends = [self.atom()]
            else:
                opener = self.take("{", "(")
                variable = self.expect("name").text
                relation = self.take("=", ">=", ">", "<", "<=") if opener else None
                if relation:
                    edge, shift = self.sum(), {">": "1", "<": "-1"}.get(relation.kind)
                    edge = operation("add", edge, number(shift)) if shift else edge
                    ends = [number(1), edge] if "<" in relation.kind else [edge]
                if opener:
                    self.expect(_CLOSERS[opener.kind])
            ends += (
                [self.atom()] if len(ends) == 1 and self.take("^") else [LAST] * (len(ends) == 1)
            )
        self.integrals += kind == "integral"
        fraction = self.peek().kind == "frac"
        body = self._nested(self.product)
        if kind == "integral":
            self.integrals -= 1
            if self.peek().text not in ("d", "\\d") or LAST in ends or not ends:
                raise InputError("An integral needs both limits, and its differential last.")
            self.at += 1
            variable = self.expect("name").text
        loose = body.parts if body.kind in ("mul", "div") and kind == "prod" else ()
        if (
            variable
            and not (fraction and body.kind == "div" and self.tokens[self.at - 1].kind == "}")
            and not all(variable in str(part) for part in loose)
        ):
            raise InputError(
                "The reach of a product sign is ambiguous: put the product in brackets."
            )
        return Node(kind, variable, (body, *ends))
