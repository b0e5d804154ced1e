"""The term that some arithmetic stands for. Text is read by the grammar, and never run."""

import re
from collections.abc import Sequence

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.notation.functions import apply_function
from symdemog.notation.grammar import Parser
from symdemog.notation.names import canonical
from symdemog.notation.tokens import LOOKALIKES, NAME, NUMBER, rate_tokens
from symdemog.notation.tree import Node
from symdemog.terms.core import Term, add, coefficient, mul, num, power, sym
from symdemog.terms.numbers import decimal


def parse(text: str) -> Term:
    """The term that a rate spells. Every name in it is a symbol."""
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    plain = text.translate(LOOKALIKES)
    if re.fullmatch(NUMBER, plain):  # as nearly every cell of a large table is
        return num(decimal(plain))
    if re.fullmatch(NAME, plain):
        return sym(canonical(plain))
    return _term(Parser(rate_tokens(text), text).expression())


def _term(tree: Node) -> Term:
    """Without recursion, since a long row of divisions is a deep tree."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(node.parts)
    terms: dict[int, Term] = {}
    for node in reversed(nodes):
        if node.kind == "name":
            terms[id(node)] = sym(canonical(node.text))
        else:
            terms[id(node)] = arithmetic(node, [terms[id(part)] for part in node.parts])
    return terms[id(tree)]


def arithmetic(node: Node, operands: Sequence[Term]) -> Term:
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
        case "call":
            return apply_function(node.text, list(operands))
    raise InputError(f"{quoted(node)} cannot stand in a formula.")


def _bounded_power(base: Term, exponent: Term) -> Term:
    """A power may be no longer than a number that is typed out."""
    result = power(base, exponent)
    size = coefficient(result)
    digits = max(abs(size.numerator), size.denominator).bit_length() * 0.301
    limits.at_most(digits, limits.DIGITS, "digits in a power")
    return result
