"""A SymPy equation as the tree of a claim."""

from itertools import pairwise
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.notation.from_sympy import symbol_name
from symdemog.notation.tree import Node, joined, name, number, operation
from symdemog.terms.functions import FUNCTIONS

_LOGIC = {"And": "and", "Or": "or", "Not": "not", "Implies": "⇒", "Equivalent": "⇔"}


def relation_of(item: Any) -> Node:
    if word := _LOGIC.get(type(item).__name__):
        parts = list(map(relation_of, item.args))
        if word == "⇔":
            return joined("and", *(joined(word, *pair) for pair in pairwise(parts)))
        return joined(word, *parts)
    if not getattr(item, "is_Relational", False):
        raise InputError(
            f"A SymPy claim must be a relation, not {quoted(item)}. If SymPy has already decided "
            "it, build it with Eq(left, right, evaluate=False)."
        )
    return tree_of(item)


def tree_of(item: Any) -> Node:
    kind = type(item).__name__
    if item.is_Symbol or kind == "IndexedBase":
        return name(symbol_name(item))
    if item.is_Rational:
        whole = number(abs(item.p))
        value = whole if item.q == 1 else operation("div", whole, number(item.q))
        return operation("neg", value) if item.p < 0 else value
    if item.is_Float:
        value = number(repr(abs(float(item))) if item._prec <= 53 else abs(item))
        return operation("neg", value) if item < 0 else value
    if kind in ("Infinity", "Exp1", "Pi"):
        return (
            Node("call", "exp", (number(1),))
            if kind == "Exp1"
            else name("pi" if kind == "Pi" else "∞")
        )
    if kind in ("Sum", "Product", "Integral"):
        body = tree_of(item.function)
        for variable, *ends in item.limits:
            if len(ends) != 2:
                raise InputError(f"{quoted(item)} needs both of its limits.")
            own = {"Sum": "sum", "Product": "prod"}.get(kind, "integral")
            body = Node(own, variable.name, (body, *map(tree_of, ends)))
        return body
    if kind == "Derivative":
        return Node("diff", "", tuple(map(tree_of, (item.expr, *item.variables))))
    parts = () if kind == "Piecewise" else tuple(map(tree_of, item.args))
    if hasattr(item, "as_term"):  # a root that a formula handed out
        return Node("root", item.root, (name(item.name), *parts))
    if kind in ("lambda", "r", "R_0"):
        return name(kind)
    if kind == "Piecewise":
        pieces = [part for value, condition in item.args for part in (value, condition)]
        if type(pieces.pop()).__name__ != "BooleanTrue" or not all(
            x.is_Relational for x in pieces[1::2]
        ):
            raise InputError(f"{quoted(item)} needs one comparison for each piece but the last.")
        return Node("call", "piecewise", tuple(map(tree_of, pieces)))
    if kind == "Heaviside":
        return Node("call", "heaviside", parts)
    if item.is_Relational:
        return Node("relation", "=" if item.rel_op == "==" else item.rel_op, parts)
    if kind in ("Add", "Mul", "Pow", "Indexed"):
        return Node("index" if kind == "Indexed" else kind.lower(), "", parts)
    return Node("call", next((n for n, f in FUNCTIONS.items() if f.sympy == kind), kind), parts)
