"""The functions that users can call, by the names that they type."""

from collections.abc import Callable
from functools import partial, reduce

from symdemog.errors import InputError, plural, unknown
from symdemog.terms.core import Term, num
from symdemog.terms.functions import FUNCTIONS, INTERNAL, call, exp, log, sqrt

_SHORTHANDS: dict[str, Callable[[Term], Term]] = {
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
        return reduce(partial(call, name), args)
    if len(args) != arity:
        raise InputError(f"{name} takes {arity} {plural('argument', arity)}, not {len(args)}.")
    return call(name, *args) if name in FUNCTIONS else _SHORTHANDS[name](*args)
