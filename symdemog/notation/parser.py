"""The term that some arithmetic stands for. Text is read by the grammar, and never run."""

import re
from collections.abc import Container, Sequence

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.notation.functions import apply_function, apply_open_function, open_function, piece
from symdemog.notation.grammar import Parser
from symdemog.notation.names import canonical
from symdemog.notation.tokens import LOOKALIKES, NAME, NUMBER, rate_tokens
from symdemog.notation.tree import Node
from symdemog.terms.core import Term, add, coefficient, mul, num, power, sym
from symdemog.terms.numbers import decimal


def parse(text: str, declared: Container[str] = ()) -> Term:
    """The term that a rate spells. ``declared`` has the symbols of any open functions."""
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    plain = text.translate(LOOKALIKES)
    if re.fullmatch(NUMBER, plain):  # as nearly every cell of a large table is
        return num(decimal(plain))
    if re.fullmatch(NAME, plain):
        return sym(canonical(plain))
    return _term(Parser(rate_tokens(text), text).expression(), declared)


def _term(tree: Node, declared: Container[str]) -> Term:
    """Without recursion, since a long row of divisions is a deep tree."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(node.parts)
    terms: dict[int, Term] = {}
    for node in reversed(nodes):
        if node.kind == "name":
            terms[id(node)] = sym(canonical(node.text))
        else:
            terms[id(node)] = arithmetic(node, [terms[id(part)] for part in node.parts], declared)
    return terms[id(tree)]


def arithmetic(node: Node, operands: Sequence[Term], declared: Container[str] = ()) -> Term:
    """A number, an operation or a function, given the terms of its parts."""
    match node.kind:
        case "number":
            return num(decimal(node.text))
        case "add":
            return add(*operands)
        case "mul":
            return mul(*operands)
        case "neg":
            return -operands[0]
        case "div":
            return operands[0] / operands[1]
        case "pow":
            return _bounded_power(*operands)
        case "relation":  # the condition of a piece
            return operands[0] - operands[1]
        case "call" if node.text == "piecewise":
            whole = operands[-1]
            for k in reversed(range(1, len(operands), 2)):
                whole = piece(operands[k], node.parts[k].text, operands[k - 1], whole)
            return whole
        case "call":
            if function := open_function(canonical(node.text), declared):
                return apply_open_function(*function, operands)
            return apply_function(node.text, list(operands))
    raise InputError(f"{quoted(node)} cannot stand in a formula.")


def _bounded_power(base: Term, exponent: Term) -> Term:
    """A power may be no longer than a number that is typed out."""
    result = power(base, exponent)
    size = coefficient(result)
    digits = max(abs(size.numerator), size.denominator).bit_length() * 0.301
    limits.at_most(digits, limits.DIGITS, "digits in a power")
    return result
