"""Turn whatever a user passes for a rate, a value or a name into the exact thing it means."""

import math
import numbers
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symdemog.errors import InputError, LimitError, quoted
from symdemog.notation.from_sympy import from_sympy, is_sympy, is_sympy_symbol, symbol_name
from symdemog.notation.names import canonical
from symdemog.notation.parser import parse
from symdemog.terms.core import Infinite, Term, Undefined, num
from symdemog.terms.numbers import decimal
from symdemog.terms.walk import symbols as symbols_in

_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none"}
_INFINITE = {"inf", "+inf", "-inf", "infinity", "∞"}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Start the message of any complaint about input with ``place``."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{place}: {error}") from None


def read_term(value: object, symbols: dict[str, Any]) -> Term:
    """A number, text or SymPy expression as a term; SymPy symbols are added to ``symbols``."""
    term = _converted(value, symbols)
    if isinstance(term, Infinite):
        raise InputError("the value is infinite, and must be finite.")
    if isinstance(term, Undefined):
        raise InputError(f"{quoted(value)} has no value. {term.reason}")
    return term


def _converted(value: object, symbols: dict[str, Any]) -> Term:
    if isinstance(value, Term):
        return value
    if value is None or value is getattr(sys.modules.get("numpy.ma"), "masked", None):
        raise InputError("the value is missing.")
    if isinstance(value, str):
        word = value.strip()
        # "Na" and "nA" could be abundances, so only the usual spellings count as missing.
        if word.lower() in _MISSING and word not in ("Na", "nA", "na", "N/a"):
            raise InputError(f"the value is missing ({quoted(word)}).")
        if word.lower() in _INFINITE:
            raise InputError("the value is infinite, and must be finite.")
        return parse(word, symbols)
    if is_sympy(value):
        return from_sympy(value, symbols)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{quoted(value)} is not a real number or an expression.")
    if isinstance(value, numbers.Integral):
        return num(int(value))
    if isinstance(value, Fraction):
        return num(value)
    if value != value:
        raise InputError("the value is missing (nan).")
    if value in (math.inf, -math.inf):
        raise InputError("the value is infinite, and must be finite.")
    if hasattr(value, "_mpf_"):
        import mpmath

        return num(decimal(mpmath.nstr(value, max(15, int(value._mpf_[3] * 0.30103) + 1))))
    return num(decimal(str(value)))


def read_constant(value: object) -> Term:
    """A value for a parameter: a number, or an expression such as ``1/3`` without names."""
    term = read_term(value, {})
    if symbols_in([term]):
        raise InputError(f"{quoted(value)} is not a number.")
    return term


def read_name(key: object) -> str:
    """The name of a parameter given as text or as a SymPy symbol."""
    if isinstance(key, str):
        return canonical(key)
    if is_sympy_symbol(key):
        return symbol_name(key)
    raise InputError(f"A parameter is named by text or a SymPy symbol, not by {quoted(key)}.")
