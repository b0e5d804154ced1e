"""What a claim adds to the grammar: relations and their logic, matrices, limits and ellipses."""

import re
from collections.abc import Callable
from dataclasses import replace

from symdemog.errors import InputError, quoted
from symdemog.notation.grammar import CLOSERS, STARTS, Parser
from symdemog.notation.marks import TURNED, is_bold, plain
from symdemog.notation.tree import LAST, Node, joined, name, number, operation, relation

RELATIONS = ("=", "≈", "<", ">", "<=", ">=", "!=")
AS = "⟡"  # the word "as", before an approach such as t → ∞
ORDERS = ("O", "o")
_FUNCTIONS = {
    **{word: word for word in ("det", "diag", "vec", "norm", "inv", "transpose", "sign", "dot")},
    **dict.fromkeys(["tr", "Tr", "trace"], "tr"),
    "sgn": "sign",
}
_ONLY_WITH_BRACKETS = {"rho": "rho", "spectral_radius": "rho", "O": "O", "o": "o"}
_TENSORS = {"kron": "⊗", "hadamard": "∘"}
_OPENERS = ("(", "[", "{")


class ClaimParser(Parser):
    starts = (*STARTS, "…", "⟨", "‖")
    _is_in_a_norm = False

    # Logic, from the loosest to the tightest.

    def statements(self) -> list[Node]:
        """All the tokens, as statements with commas between them."""
        items = [self.implication()]
        while self.take(","):
            items.append(self.implication())
        self.finish()
        if items[1:] and any(item.text in ("⇒", "⇔", "or") for item in items):
            raise InputError(
                'The reach of a comma is ambiguous beside "or" or an implication: write "and", '
                "with brackets."
            )
        return items

    def implication(self) -> Node:
        if self.take("⇐"):  # "if"
            hypothesis = self.junction()
            if not [sign for sign in (",", "⇒") if self.take(sign)]:
                raise self.fault('"then"')
            return joined("⇒", hypothesis, self.junction())
        left, links = self.junction(), []
        while sign := self.take("⇒", "⇐", "⇔"):
            right = self.junction()
            is_backwards = sign.kind == "⇐"
            links.append(
                joined("⇒", right, left) if is_backwards else joined(sign.kind, left, right)
            )
            left = right
        return joined("and", *links) if links else left

    def junction(self) -> Node:
        parts, signs = [self.negation()], set()
        while sign := self.take("∧", "∨"):
            signs.add(sign.kind)
            parts.append(self.negation())
        if len(signs) > 1:
            raise InputError('"and" beside "or" is ambiguous: use brackets.')
        return joined("or" if "∨" in signs else "and", *parts)

    def negation(self) -> Node:
        if self.take("¬"):
            return joined("not", self.nested(self.negation))
        if not self._opens_a_statement():
            return self.chain()
        opener = self.take(*_OPENERS)
        inside = self.nested(self.implication)
        self.expect(CLOSERS[opener.kind if opener else "("])
        return inside

    def _opens_a_statement(self) -> bool:
        """Whether a bracket comes next, with a relation in it that belongs to no function."""
        ahead = 0
        while self.peek(ahead).kind in _OPENERS:
            ahead += 1
        depth = level = ahead
        while depth and (kind := self.peek(ahead).kind) != "end":
            if kind in RELATIONS and depth <= level:
                return True
            depth += (kind in _OPENERS) - (kind in (")", "]", "}"))
            ahead, level = ahead + 1, min(level, depth)
        return False

    def chain(self) -> Node:
        """Such as ``a = b < c``; or ``a → b as t → ∞``."""
        left, links = self.sum(), []
        while sign := self.take(*RELATIONS, "→"):
            right = self.sum()
            links.append(relation(left, sign.kind, right))
            left = right
        if not links:
            raise self.fault('a relation, such as "=" or "<"')
        if self.peek().kind == "," and self.peek(1).kind == AS:
            self.take(",")
        approach = self.approach() if self.take(AS) else None
        return joined("and", *(_approached(link, approach) for link in links))

    def approach(self) -> Node:
        """``t → ∞`` or ``x → 0+``, as a limit of nothing yet."""
        variable = self.expect("name").text
        self.expect("→")
        parts = [LAST, self.product()]
        if self.peek(1).kind not in self.starts and (side := self.take("+", "-")):
            parts.append(name("above" if side.kind == "+" else "below"))
        return Node("limit", variable, tuple(parts))

    # Expressions.

    def product(self) -> Node:
        left = super().product()
        while sign := self.take("∘", "⊗"):
            is_bracketed = self._is_one_bracket()
            right = super().product()
            arrays = [x for x in right.parts if self.lexicon.is_array(x)]
            is_outer = sign.kind == "∘" and arrays and plain(arrays[0].text) in ("v", "w")
            if right.kind == "mul" and arrays[1:] and not is_bracketed and not is_outer:
                raise InputError(
                    f"The reach of {sign.kind} over {quoted(right)} is ambiguous: use brackets."
                )
            left = Node("tensor", sign.kind, (left, right))
        return left

    def _is_one_bracket(self) -> bool:
        depth, ahead = int(self.peek().kind in _OPENERS), 1
        while depth and (kind := self.peek(ahead).kind) != "end":
            depth += (kind in _OPENERS) - (kind in (")", "]", "}"))
            ahead += 1
        return ahead > 1 and self.peek(ahead).kind not in self.starts

    def implies_a_factor(self) -> bool:
        return super().implies_a_factor() and not (self._is_in_a_norm and self.peek().kind == "‖")

    def power(self) -> Node:
        has_exponent = is_bold(self.peek().text) and self.peek(1).kind == "^"
        node = super().power()
        if has_exponent and node.parts[0].kind == "index":
            raise InputError(
                f"{quoted(node)} may be an entry of a power, or the reverse: use brackets."
            )
        return node

    def subscripted(self, base: Node) -> Node:
        if base.kind in ("name", "number") or not self.take("_"):
            return super().subscripted(base)
        return operation("index", base, *self._script())

    def _script(self) -> list[Node]:
        opener = self.take("{", "(")
        return self.listing(CLOSERS[opener.kind]) if opener else [self.atom()]

    def differential(self) -> Node:
        node = super().differential()
        return operation("pow", node, name(TURNED)) if self._take_turn() else node

    def _take_turn(self) -> bool:
        """Take an exponent that transposes, if that comes next."""
        is_braced = self.peek(1).kind in ("{", "(")
        is_turn = self.peek().kind == "^" and self.peek(1 + is_braced).text in ("T", TURNED)
        if is_turn and self.take("^"):
            self.nested(self.atom)
        return is_turn

    def atom(self) -> Node:
        if self.take("…"):
            return Node("dots")
        if self.take("⟨"):
            return Node("call", "dot", tuple(self.listing("⟩")))
        if self.take("‖"):
            return self.norm()
        if self._opens_a_matrix():
            self.take("[")
            return Node("rows", "", tuple(self._listed(self._row, "]")))
        if opener := self.take("(", "["):
            items = self._listed(self.sum, CLOSERS[opener.kind])
            return Node("row", "", tuple(items)) if items[1:] else items[0]
        return self._as_polynomial(super().atom())

    def _listed(self, rule: Callable[[], Node], closer: str) -> list[Node]:
        items = [rule()]
        while self.take(","):
            items.append(rule())
        self.expect(closer)
        return items

    def _row(self) -> Node:
        self.expect("[")
        return Node("row", "", tuple(self._listed(self.sum, "]")))

    def _opens_a_matrix(self) -> bool:
        if (self.peek().kind, self.peek(1).kind) != ("[", "["):
            return False
        depth, ahead = 1, 2
        while depth and (kind := self.peek(ahead).kind) != "end":
            depth += (kind == "[") - (kind == "]")
            ahead += 1
        return self.peek(ahead).kind in (",", "]")

    def norm(self) -> Node:
        outer, self._is_in_a_norm = self._is_in_a_norm, True
        inside = self.nested(self.sum)
        self._is_in_a_norm = outer
        self.expect("‖")
        if self.peek().kind == "name" and self.peek().text.startswith("_"):
            which = self.expect("name").text[1:]
            return Node("call", "norm", (inside, number(which) if which.isdigit() else name(which)))
        return Node("call", "norm", (inside, *(self._script() if self.take("_") else ())))

    def named(self, text: str) -> Node:
        is_applied = self.peek().kind == "(" and not self.peek().spaced
        is_of_an_age = is_applied and (self.peek(1).kind, self.peek(2).kind) == ("name", ")")
        if (
            is_of_an_age
            and text in self.lexicon.of_age
            and self.peek(1).text not in self.lexicon.of_age
        ):
            return Node("call", text, (self.atom(),))
        if text in self.symbols:
            return super().named(text)
        if extreme := re.fullmatch(r"(max|min)(?:_(\w))?", text):
            if extreme[2] or self.take("_"):
                variable, ends = (extreme[2], []) if extreme[2] else self.span()
                return Node(
                    extreme[1], variable, (self.nested(self.product), *(ends or [number(1), LAST]))
                )
            if self.take("{"):
                return Node("call", text, tuple(self.listing("}")))
        if text in ("lim", "limit"):
            return self.limit()
        if text in _TENSORS and self.take("("):
            return Node("tensor", _TENSORS[text], tuple(self.listing(")")))
        if text in _ONLY_WITH_BRACKETS and is_applied and self.take("("):
            return Node("call", _ONLY_WITH_BRACKETS[text], tuple(self.listing(")")))
        return self._of_an_array(_FUNCTIONS[text]) if text in _FUNCTIONS else super().named(text)

    def _of_an_array(self, function: str) -> Node:
        is_turned = function == "vec" and self._take_turn()
        if self.take("("):
            node = Node("call", function, tuple(self.listing(")")))
        else:
            node = self.bare_function(function)
            if function == "vec" and node.parts[0].kind == "pow":
                raise InputError("The reach of vec is ambiguous: put its argument in brackets.")
        return operation("pow", node, name(TURNED)) if is_turned else node

    def limit(self) -> Node:
        if self.take("("):
            body = self.sum()
            self.expect(",")
            approach = self.approach()
            self.expect(")")
            return approach.with_part(0, body)
        self.expect("_")
        opener = self.take("{", "(") or self.expect("{")
        approach = self.approach()
        self.expect(CLOSERS[opener.kind])
        return approach.with_part(0, self.nested(self.product))

    def _as_polynomial(self, node: Node) -> Node:
        """det(λI − A) is the characteristic polynomial, in which λ can be a variable."""
        if node.kind != "call" or node.text not in ("det", "abs") or len(node.parts) != 1:
            return node
        letters = {part.text for part in node.walk()}
        if node.text == "abs" and not {"A", "I"}.isdisjoint(letters.intersection(self.symbols)):
            return node
        inside = node.parts[0].mapped(lambda part: replace(part, text=plain(part.text)))
        scaled = operation("mul", name("lambda"), name("I"))
        polynomial = name("characteristic_polynomial")
        if inside == operation("add", name("A"), operation("neg", scaled)):
            return operation("mul", operation("pow", operation("neg", number(1)), LAST), polynomial)
        return (
            polynomial if inside == operation("add", scaled, operation("neg", name("A"))) else node
        )


def _approached(link: Node, approach: Node | None) -> Node:
    """With what follows "as" put in its place: round what tends to a limit, or in a remainder."""
    left, right = link.parts
    if link.text == "→":
        if approach is None:
            raise InputError(f'Say how {quoted(left)} comes to its limit, with such as "as t → ∞".')
        return relation(approach.with_part(0, left), "=", right)
    if approach is None:
        return link

    def with_approach(node: Node) -> Node:
        is_order = node.kind == "call" and node.text in ORDERS
        return (
            replace(node, parts=(*node.parts, name(approach.text), approach.parts[1]))
            if is_order
            else node
        )

    if (changed := link.mapped(with_approach)) == link:
        raise InputError(f'"as" goes with → or with O(…), and {quoted(link)} has neither.')
    return changed
