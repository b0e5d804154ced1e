"""The functions that users can call, by the names that they type."""

import re
from collections.abc import Callable, Container, Sequence
from functools import partial, reduce

from symdemog.errors import InputError, plural, unknown
from symdemog.terms.applied import FUNCTION_MARK, applied, function_symbol
from symdemog.terms.core import Num, Term, num
from symdemog.terms.functions import FUNCTIONS, INTERNAL, call, exp, log, sqrt

_SHORTHANDS: dict[str, Callable[[Term], Term]] = {
    "sqrt": sqrt,
    "ln": log,
    "log10": lambda x: log(x) / log(num(10)),
    "ceil": lambda x: -call("floor", -x),
    "logistic": lambda x: 1 / (1 + exp(-x)),
}
FUNCTION_NAMES = [name for name in [*FUNCTIONS, *_SHORTHANDS] if name not in INTERNAL]


def apply_function(name: str, args: list[Term]) -> Term:
    """The function that a user calls by ``name``."""
    if name not in FUNCTION_NAMES:
        error = unknown("function", name, FUNCTION_NAMES)
        gamma = " The gamma function is Gamma(…)." if name == "gamma" else ""
        raise InputError(
            f"{error} To multiply, write {name} * (…); for a function that is left open, declare it "
            f"in the model's functions.{gamma}"
        )
    arity = FUNCTIONS[name].arity if name in FUNCTIONS else 1
    if name in ("min", "max") and len(args) >= 2:
        return reduce(partial(call, name), args)
    if name == "polygamma" and args and not (type(args[0]) is Num and args[0].value in range(50)):
        raise InputError("the first argument of polygamma is its order: 0, 1, 2, …")
    if len(args) != arity:
        raise InputError(f"{name} takes {arity} {plural('argument', arity)}, not {len(args)}.")
    return call(name, *args) if name in FUNCTIONS else _SHORTHANDS[name](*args)


def open_function(spelling: str, declared: Container[str]) -> tuple[str, str] | None:
    """The declared function that ``f``, ``f'`` or ``f_12`` is, and the mark of any derivative.

    ``declared`` holds the names of the functions' symbols.
    """
    marked = re.fullmatch(r"(.+?)('+|_[1-9]+)", spelling)
    for name, mark in [(spelling, ""), *([marked.groups()] if marked else [])]:
        if name + FUNCTION_MARK in declared:
            return name, mark
    return None


def apply_open_function(name: str, mark: str, args: Sequence[Term]) -> Term:
    by = [int(digit) - 1 for digit in mark[1:]] if mark.startswith("_") else [0] * len(mark)
    if not args or max(by, default=0) >= len(args) or ("'" in mark and len(args) > 1):
        raise InputError(
            f"{name}{mark} cannot take {len(args)} {plural('argument', len(args))}. A derivative "
            f"is {name}'(x), or {name}_2(x, y) by the second of several."
        )
    return applied(function_symbol(name), args, by)


def piece(gap: Term, relation: str, value: Term, otherwise: Term) -> Term:
    """``value`` where ``gap`` stands in that relation to zero."""
    if relation in ("=", "==", "!="):
        gap = call("abs", gap)
    elif relation in ("<", ">="):
        gap = -gap
    is_strict = relation in ("<", ">", "!=")
    return call("piecewise", gap, *((value, otherwise) if is_strict else (otherwise, value)))
