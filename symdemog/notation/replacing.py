"""What a caller gives in place of a function that a model leaves open."""

import inspect
import re
from collections.abc import Collection, Mapping
from typing import Any

from symdemog.errors import InputError, quoted, unknown
from symdemog.notation.from_sympy import is_open_function, is_sympy, symbol_name
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.greek import as_known
from symdemog.notation.names import canonical
from symdemog.notation.reading import located, read_term
from symdemog.notation.tokens import NAME
from symdemog.terms.applied import FUNCTION_MARK, rule
from symdemog.terms.core import Term, sym

Functions = Mapping[str, tuple[str, ...]]  # each with the usual names of its arguments, if any


def declared(functions: object) -> dict[str, Any]:
    """The table of symbols with which to read rates that may call these functions."""
    given = [functions] if isinstance(functions, str) else functions or []
    if not isinstance(given, Collection) or isinstance(given, Mapping):
        raise InputError(
            f'The functions must be a list of names, as in ["f"], not {quoted(given)}.'
        )
    symbols: dict[str, Any] = {}
    for item in given:
        name = _signature(item)[0]
        if not re.fullmatch(NAME, name) or name in (*FUNCTION_NAMES, "lambda"):
            raise InputError(f"{quoted(item)} cannot name a function: choose a name that is free.")
        symbols[name + FUNCTION_MARK] = None
    return symbols


def _signature(key: Any) -> tuple[str, tuple[str, ...] | None]:
    """The name in ``f`` or ``f(x, y)``, and those of any arguments."""
    if is_open_function(key) and is_sympy(key):
        if not all(argument.is_Symbol for argument in key.args):
            raise InputError(f"The arguments of {quoted(key)} must be plain symbols.")
        return canonical(key.func.__name__), tuple(map(symbol_name, key.args))
    text = key.__name__ if is_open_function(key) else str(key)
    if match := re.fullmatch(rf"\s*({NAME})\s*\((\s*{NAME}\s*(?:,\s*{NAME}\s*)*)\)\s*", text):
        return canonical(match[1]), tuple(canonical(x.strip()) for x in match[2].split(","))
    return canonical(text.strip()), None


def with_rules(
    given: Mapping[Any, Any], functions: Functions, symbols: dict[str, Any]
) -> tuple[dict[Any, Any], dict[str, Term]]:
    """Apart: the items whose keys are not functions, and a rule for each function's symbol."""
    others, rules = {}, {}
    for key, value in given.items():
        name, arguments = _signature(key)
        name = as_known(name, functions)
        if name in functions:
            with located(f"Function {quoted(name)}"):
                rules[name + FUNCTION_MARK] = _rule(
                    name, arguments or functions[name], value, symbols
                )
        elif is_open_function(key) or (arguments and isinstance(key, str)):
            raise unknown("function", name, functions)
        else:
            others[key] = value
    return others, rules


def _rule(name: str, arguments: tuple[str, ...], value: Any, symbols: dict[str, Any]) -> Term:
    if callable(value) and not (is_sympy(value) and not hasattr(value, "variables")):
        import sympy

        is_plain = inspect.isfunction(value)
        count = len(inspect.signature(value).parameters) if is_plain else len(arguments) or 1
        count = len(getattr(value, "variables", range(count)))
        arguments = tuple(f" argument {k}" for k in range(count))
        own = [sympy.Symbol(argument) for argument in arguments]
        symbols.update(zip(arguments, own, strict=True))
        value = value(*own)
    if not arguments:
        raise InputError(
            f'it has no one argument here, so name that too, as in {{"{name}(x)": "1 - x^2"}}.'
        )
    return rule(list(map(sym, arguments)), read_term(value, symbols))
