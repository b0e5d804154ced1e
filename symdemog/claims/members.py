"""Names with subscripts, as members of a family: ``P_2`` is member 2 of ``P``."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from symdemog.notation.tree import Node, name, number, operation


def member_name(head: str, *indices: str) -> str:
    """Primes come last, as in ``v_2'``."""
    bare = head.rstrip("'")
    return "_".join([bare, *indices]) + head[len(bare) :]


@lru_cache(maxsize=16_384)
def family_of(member: str) -> str:
    """The head of a name with numbers for subscripts, and otherwise nothing."""
    match = re.fullmatch(r"(.+?)(?:_[0-9]+)+('*)", member)
    return match[1] + match[2] if match else ""


def subscripted(head: str, indices: Sequence[str]) -> Node:
    return operation("index", name(head), *(number(x) if x.isdigit() else name(x) for x in indices))


def regrouped(member: Node, heads: Collection[str]) -> Node:
    """LaTeX has one subscript for all, so a word there may be part of the head, as in eta_half."""
    head, first, *rest = member.parts
    longer = member_name(head.text, first.text)
    if rest and head.kind == "name" and first.kind in ("name", "number") and longer in heads:
        return regrouped(operation("index", name(longer), *rest), heads)
    return member
