"""The usual slips, each as a change to a claim that would mend it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from symdemog.claims.vocabulary import SUBSCRIPTED
from symdemog.notation.marks import TURNED
from symdemog.notation.tree import Node, name, number, operation

Mend = tuple[str, Node]
_SWAPS = {
    "reproductive_value": ("stable_distribution", "the right eigenvector was taken for the left"),
    "stable_distribution": ("reproductive_value", "the left eigenvector was taken for the right"),
    "sensitivity": ("elasticity", "an elasticity was taken for a sensitivity"),
    "elasticity": ("sensitivity", "a sensitivity was taken for an elasticity"),
}
_REVERSED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_OFF_BY_ONE = "an index is off by one"


def _shifted(node: Node, step: int) -> Node:
    if node.kind == "number" and node.text.isdigit() and len(node.text) < 10:
        return number(int(node.text) + step)
    return operation("add", node, number(1) if step > 0 else operation("neg", number(1)))


def _swaps(node: Node) -> Iterator[Mend]:
    if node.kind == "diff" and len(node.parts) == 2:
        yield (
            _SWAPS["elasticity" if node.text else "sensitivity"][1],
            replace(node, text="" if node.text else "log_diff"),
        )
    head = node.parts[0].text if node.kind == "index" else node.text
    head = SUBSCRIPTED.get(head, head) if node.kind == "index" else head
    if node.kind in ("index", "call") and head in _SWAPS:
        other, slip = _SWAPS[head]
        swapped = (
            node.with_part(0, name(other)) if node.kind == "index" else replace(node, text=other)
        )
        yield slip, swapped
        if head in ("reproductive_value", "stable_distribution"):
            yield slip, operation("div", swapped, Node("index", "", (name(other), number(1))))
            yield (
                slip,
                operation(
                    "div", swapped, Node("sum", "k", (Node("index", "", (name(other), name("k"))),))
                ),
            )
    if node.kind == "index" and len(node.parts) == 3 and node.parts[1] != node.parts[2]:
        yield (
            "the row and the column are swapped",
            replace(node, parts=(node.parts[0], *node.parts[:0:-1])),
        )


def _own(node: Node, letters: list[str]) -> Iterator[Mend]:
    """Changes to the top of one node."""
    yield from _swaps(node)
    for k, part in enumerate(node.parts):
        if node.kind == "add":
            yield (
                "a sign is wrong",
                node.with_part(k, part.parts[0] if part.kind == "neg" else operation("neg", part)),
            )
        for step in (1, -1) if k and node.kind in ("index", "sum", "prod") else ():
            yield _OFF_BY_ONE, node.with_part(k, _shifted(part, step))
    if node.kind == "pow":
        yield "the sign of an exponent is wrong", node.with_part(1, operation("neg", node.parts[1]))
        for step in (1, -1):
            yield "an exponent is off by one", node.with_part(1, _shifted(node.parts[1], step))
    if node.kind == "name" and (match := re.fullmatch(r"(.+_)([0-9]{1,9})", node.text)):
        for step in (1, -1):
            yield _OFF_BY_ONE, name(f"{match[1]}{int(match[2]) + step}")
    if node.kind == "sum":
        for letter in letters:
            yield "there is a stray sum", _renamed(node.parts[0], node.text, letter)


def _renamed(node: Node, old: str, new: str) -> Node:
    if node.kind == "name" and node.text == old:
        return name(new)
    return replace(node, parts=tuple(_renamed(part, old, new) for part in node.parts))


def _anywhere(node: Node, letters: list[str]) -> Iterator[Mend]:
    yield from _own(node, letters)
    for k, part in enumerate(node.parts):
        for slip, mended in _anywhere(part, letters):
            yield slip, node.with_part(k, mended)


def mends(claim: Node, letters: list[str]) -> Iterator[Mend]:
    """Changed claims, each with the slip that it would show. ``letters`` are the free indices."""
    changes = list(_anywhere(claim, letters))
    confusions = [slip for _, slip in _SWAPS.values()]
    yield from (change for change in changes if change[0] in confusions)
    right = claim.parts[1]
    yield "a sign is wrong", claim.with_part(1, operation("neg", right))
    if claim.parts[0] == name("lambda") and claim.text == "=":
        yield "it is off by a factor λ", claim.with_part(0, number(1))
    for power in (1, 2, 3):
        growth = name("lambda") if power == 1 else operation("pow", name("lambda"), number(power))
        yield f"it is off by a factor {growth}", claim.with_part(1, operation("mul", growth, right))
        yield f"it is off by a factor {growth}", claim.with_part(1, operation("div", right, growth))
    yield from (change for change in changes if change[0] not in confusions)


def other_mends(claim: Node, is_array: Callable[[Node], bool]) -> Iterator[Mend]:
    """Those of an inequality, of an equation between matrices, and of a series."""
    if claim.text in _REVERSED:
        yield "the inequality is the wrong way round", replace(claim, text=_REVERSED[claim.text])
        if claim.text in "<>":
            yield "the two sides can be equal", replace(claim, text=claim.text + "=")
    elif claim.text == "=":
        yield from _inside_arrays(claim, is_array)


def _inside_arrays(node: Node, is_array: Callable[[Node], bool]) -> Iterator[Mend]:
    if node.kind == "name" and is_array(node):
        yield "a transpose is missing", operation("pow", node, name(TURNED))
    if node.kind == "pow" and node.parts[1].text in ("T", TURNED) and is_array(node):
        yield "there is a stray transpose", node.parts[0]
    if node.kind in ("mul", "tensor") and len(node.parts) == 2 and all(map(is_array, node.parts)):
        yield "two factors are in the wrong order", replace(node, parts=node.parts[::-1])
    if node.kind == "sum" and node.parts[1:]:
        yield from ((_OFF_BY_ONE, node.with_part(1, _shifted(node.parts[1], k))) for k in (-1, 1))
    for k, part in enumerate(node.parts):
        yield from ((slip, node.with_part(k, x)) for slip, x in _inside_arrays(part, is_array))
