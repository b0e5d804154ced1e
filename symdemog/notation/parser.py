"""Read an arithmetic expression. Text is parsed by a grammar and never run."""

import re
import unicodedata
from functools import cache, reduce
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.notation.names import canonical
from symdemog.terms.core import Term, add, coefficient, mul, num, power, sym
from symdemog.terms.functions import FUNCTIONS, INTERNAL, call, exp, log, sqrt
from symdemog.terms.numbers import decimal

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{_RAISED}¼-¾⅐-⅞₀-₉](?:[^\W{_RAISED}¼-¾⅐-⅞]|[\u0300-\u036f])*"
_GRAMMAR = rf"""
    ?sum: product (plus | minus)*
    ?plus: "+" product
    minus: "-" product
    ?product: signed (times | over)*
    ?times: "*" signed
    over: "/" signed
    ?signed: power | "+" signed | "-" signed -> minus
    ?power: atom | atom ("^" | "**") signed | atom RAISED -> superscript
    ?atom: NUMBER -> number
         | NAME -> name
         | NAME "(" [sum ("," sum)*] ")" -> apply
         | "(" sum ")"
    NUMBER: /{NUMBER}/
    NAME: /{NAME}/
    RAISED: /⁻?[{_RAISED}]+/
    %ignore /\s+/
"""
# One character for one, so that an error's position stays right.
NARROW = {**str.maketrans("−–", "--"), **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}}
LOOKALIKES = {**NARROW, **str.maketrans("×·⋅∗÷⁄", "****//")}
_SHORTHANDS = {
    "sqrt": sqrt,
    "ln": log,
    "log10": lambda x: log(x) / log(num(10)),
    "logistic": lambda x: 1 / (1 + exp(-x)),
}
FUNCTION_NAMES = [name for name in [*FUNCTIONS, *_SHORTHANDS] if name not in INTERNAL]


def apply_function(name: str, args: list[Term]) -> Term:
    """The function that a user calls by ``name``."""
    if name not in FUNCTION_NAMES:
        error = unknown("function", name, FUNCTION_NAMES)
        raise InputError(f"{error} To multiply, write {name} * (…).")
    arity = FUNCTIONS[name].arity if name in FUNCTIONS else 1
    if arity == 2 and len(args) >= 2:
        return reduce(lambda a, b: call(name, a, b), args)
    if len(args) != arity:
        raise InputError(f"{name} takes {arity} argument{'s' * (arity != 1)}, not {len(args)}.")
    return call(name, *args) if name in FUNCTIONS else _SHORTHANDS[name](*args)


class _Builder:
    """What each rule of the grammar makes of its parts."""

    def sum(self, parts: list[Term]) -> Term:
        return add(*parts)

    def minus(self, parts: list[Term]) -> Term:
        return -parts[0]

    def product(self, parts: list[Term]) -> Term:
        return mul(*parts)

    def over(self, parts: list[Term]) -> Term:
        return 1 / parts[0]

    def power(self, parts: list[Term]) -> Term:
        found = power(*parts)
        size = coefficient(found)  # which may be no longer than a number that is typed out
        digits = max(abs(size.numerator), size.denominator).bit_length() * 0.301
        limits.at_most(digits, limits.DIGITS, "digits in a power")
        return found

    def superscript(self, parts: list[Any]) -> Term:
        digits = unicodedata.normalize("NFKC", parts[1]).replace("−", "-")
        return self.power([parts[0], num(decimal(digits))])

    def number(self, parts: list[str]) -> Term:
        return num(decimal(parts[0]))

    def name(self, parts: list[str]) -> Term:
        return sym(canonical(str(parts[0])))

    def apply(self, parts: list[Any]) -> Term:
        return apply_function(str(parts[0]), [part for part in parts[1:] if part is not None])


@cache
def _parser() -> Any:
    from lark import Lark

    builder: Any = _Builder()
    return Lark(_GRAMMAR, start="sum", parser="lalr", transformer=builder)


def parse(text: str) -> Term:
    """The term that ``text`` spells. Every name in it is a symbol."""
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    plain = text.translate(LOOKALIKES)
    if re.fullmatch(NUMBER, plain):
        return num(decimal(plain))
    if re.fullmatch(NAME, plain):
        return sym(canonical(plain))
    _check_nesting(plain)
    from lark import UnexpectedInput

    try:
        term: Term = _parser().parse(plain)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        raise _syntax_error(text, len(text) if ended else error.pos_in_stream or 0) from None
    return term


def _check_nesting(text: str) -> None:
    """Count open brackets, and the powers stacked inside each."""
    stacks = [0]
    for mark in re.findall(r"(?:\^|\*\*)[-+\s]*|[-+*/()]", text):
        if mark == "(":
            stacks.append(0)
        elif mark == ")":
            stacks = stacks[:-1] or [0]
        else:
            stacks[-1] = stacks[-1] + 1 if mark.startswith(("^", "**")) else 0
        if len(stacks) - 1 + sum(stacks) > limits.NESTING:
            limits.at_most(limits.NESTING + 1, limits.NESTING, "nested brackets and powers")


def _syntax_error(text: str, at: int) -> InputError:
    found, before = text[at : at + 1], text[:at].rstrip()[-1:]
    if not text.strip():
        return InputError("the expression is empty.")
    if not found:
        cause = 'a ")" is missing' if text.count("(") > text.count(")") else "it ends too soon"
    elif found == "," and before.isdigit():
        cause = "write decimals with a point, not a comma"
    elif (found.isalnum() or found == "(") and (before.isalnum() or before == ")"):
        cause = f'an operator such as "*" is missing before character {at + 1}'
    else:
        cause = f"{quoted(found)} cannot stand at character {at + 1}"
    start = max(0, at - 40)
    shown = "".join(c if c.isprintable() else " " for c in text[start : at + 30])
    return InputError(
        f"{quoted(text)} is not a number or an expression: {cause}.\n"
        f"    {shown}\n    {' ' * (at - start)}^"
    )
