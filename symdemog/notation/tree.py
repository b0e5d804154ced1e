"""Mathematics as it stands on the page: a tree in which nothing is simplified or resolved.

The grammar reads text into these trees, and `layout` sets terms out as them. So one set of
spellings writes both a derived formula and a claim.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from symdemog.notation.claim_spelling import LAST_NAME, ClaimLatex, ClaimText


@dataclass(frozen=True)
class Node:
    """``text`` is a numeral, a name or an operator, and ``kind`` is one of these:

    number, name, quote, undefined, determinant
        Leaves. The last is det(λI − A).
    add, mul, pow, neg
        Arithmetic.
    div
        The first part over the second. Any others are factors that stand beside the fraction.
    index
        The first part at the others.
    call, option
        A function, and a keyword in a call.
    diff
        The first part by the others, on a log scale if ``text`` says so.
    sum, prod, integral, max, min
        The first part over the variable ``text``, between the other two if there are any.
    root
        A root from SymPy: its name, then its arguments. ``text`` is its fingerprint.
    relation
        Two sides. It holds for each member of its ``spans``, if it has any.
    logic
        Relations that are joined by ``text``: and, or, not, ⇒ or ⇔.
    tensor, rows, row
        A Hadamard or Kronecker product; a matrix that is written out, and one row.
    limit
        The first part as ``text`` comes to the second, from any side that a third names.
    dots
        An ellipsis in a sum or a product.
    """

    kind: str
    text: str = ""
    parts: tuple[Node, ...] = ()
    spans: tuple[Span, ...] = ()

    def walk(self) -> Iterator[Node]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def with_part(self, position: int, part: Node) -> Node:
        return replace(self, parts=(*self.parts[:position], part, *self.parts[position + 1 :]))

    def mapped(self, change: Callable[[Node], Node]) -> Node:
        """With ``change`` made to each node, the inner ones first."""
        return change(replace(self, parts=tuple(part.mapped(change) for part in self.parts)))

    def __str__(self) -> str:
        """As a claim, in text that reads back."""
        return ", ".join([ClaimText().spelt(self), *map(str, self.spans)])

    def latex(self) -> str:
        return r", \quad ".join([ClaimLatex().spelt(self), *(x.latex() for x in self.spans)])


class Span(NamedTuple):
    """The whole numbers that a letter runs over."""

    letter: str
    first: Node
    last: Node

    def __str__(self) -> str:
        return f"{self.letter} = {self.first}..{self.last}"

    def latex(self) -> str:
        return rf"{self.letter} = {self.first.latex()}, \ldots, {self.last.latex()}"


LAST = Node("name", LAST_NAME)


def name(text: str) -> Node:
    return Node("name", text)


def number(value: object) -> Node:
    return Node("number", str(value))


def operation(kind: str, *parts: Node) -> Node:
    if len(parts) == 1 and kind in ("add", "mul"):
        return parts[0]
    return Node(kind, "", parts)


def relation(left: Node, sign: str, right: Node) -> Node:
    return Node("relation", sign, (left, right))


def joined(word: str, *parts: Node) -> Node:
    return parts[0] if len(parts) == 1 and word != "not" else Node("logic", word, parts)


def derivative(top: Node, by: list[Node], logarithmic: bool = False) -> Node:
    return Node("diff", "log_diff" if logarithmic else "", (top, *by)) if by else top
