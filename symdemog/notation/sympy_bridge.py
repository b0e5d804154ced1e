"""Convert between terms and SymPy, node by node. No text passes through SymPy's parser."""

import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.notation.functions import apply_function
from symdemog.notation.names import canonical
from symdemog.terms.core import (
    ONE,
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Sym,
    Term,
    Undefined,
    add,
    infinite,
    mul,
    num,
    power,
    sym,
    undefined,
)
from symdemog.terms.functions import FUNCTIONS, INTERNAL, Call, call, exp
from symdemog.terms.numbers import Dec, as_decimal, decimal, from_float
from symdemog.terms.ranges import INTEGRAL, PRODUCT, SUM, Bound, Indexed, Range
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import postorder

_BY_SYMPY_NAME = {
    function.sympy: name for name, function in FUNCTIONS.items() if name not in INTERNAL
}


def is_sympy(value: object) -> bool:
    """Whether ``value`` is a SymPy object, found out without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase)


def is_sympy_symbol(value: Any) -> bool:
    return is_sympy(value) and not value.is_Matrix and bool(value.is_symbol)


def symbol_name(symbol: Any) -> str:
    if symbol.is_Indexed:
        return "_".join(map(str, [symbol.base, *symbol.indices]))
    return canonical(symbol.name)


def from_sympy(expression: Any, symbols: dict[str, Any]) -> Term:
    """The term equal to ``expression``. Its symbols are added to ``symbols``, by name."""
    import sympy

    if expression.is_Matrix:
        raise InputError("a matrix cannot stand for a single rate.")
    if expression.is_Symbol or expression.is_Indexed:
        name = symbol_name(expression)
        if symbols.setdefault(name, expression) != expression:
            raise InputError(
                f"two different SymPy symbols are called {quoted(name)}; "
                "give them the same assumptions, or different names."
            )
        return sym(name)
    if expression.is_Rational:
        value = Fraction(expression.p, expression.q)
        typed = value.denominator % 5 == 0 and value.denominator > 5 and as_decimal(value)
        return num(Dec(value) if typed else value)
    if expression.is_Float:
        short = expression._prec <= 53 and 1e-300 < abs(expression) < 1e300
        return num(from_float(float(expression)) if short else decimal(str(expression)))
    if expression in (sympy.oo, -sympy.oo):
        return infinite(1 if expression > 0 else -1)
    if expression in (sympy.nan, sympy.zoo):
        return undefined("It is not a number.")
    if expression in (sympy.E, sympy.pi):
        return call("pi") if expression == sympy.pi else exp(ONE)
    kind = type(expression).__name__
    if kind == "Heaviside":
        argument, at_zero = (from_sympy(arg, symbols) for arg in expression.args)
        return (
            call("step", argument)
            if type(at_zero) is Undefined
            else call("heaviside", argument, at_zero)
        )
    if kind in ("Add", "Mul", "Pow") or kind in _BY_SYMPY_NAME:
        args = [from_sympy(arg, symbols) for arg in expression.args]
        if kind in _BY_SYMPY_NAME:
            return apply_function(_BY_SYMPY_NAME[kind], args)
        return add(*args) if kind == "Add" else mul(*args) if kind == "Mul" else power(*args)
    raise InputError(
        f"{quoted(expression)} cannot be used. A rate is built from real numbers, symbols, "
        f"arithmetic and {', '.join(_BY_SYMPY_NAME)}."
    )


def to_sympy(
    terms: Sequence[Term], symbols: Mapping[str, Any], earlier: dict[Term, Any] | None = None
) -> list[Any]:
    """SymPy expressions for terms that hold no roots, in the user's own ``symbols``.

    ``earlier`` has the results of other calls with the same symbols, and gains these.
    """
    import sympy

    done = {} if earlier is None else earlier
    new = [term for term in terms if term not in done]
    for term in postorder(new, lambda term: () if term in done else term.args):
        if term in done:
            continue
        args = [done[arg] for arg in term.args]
        if type(term) is Num:
            result = sympy.Rational(term.value.numerator, term.value.denominator)
        elif type(term) is Sym:
            result = symbols[term.name] if term.name in symbols else sympy.Symbol(term.name)
        elif type(term) is Add:
            result = sympy.Add(*args)
        elif type(term) is Mul:
            scale = sympy.Rational(term.coefficient.numerator, term.coefficient.denominator)
            result = sympy.Mul(scale, *map(sympy.Pow, args, term.exponents))
        elif type(term) is Pow:
            result = sympy.Pow(*args)
        elif type(term) is Call:
            function = getattr(sympy, FUNCTIONS[term.name].sympy)
            result = function(*args) if args else function
        elif type(term) is Bound:
            result = sympy.Symbol(term.name)
        elif type(term) is Indexed:
            own = sympy.IndexedBase(term.name)[args[0]]
            result = own if term.rule is None else to_sympy([term.meaning()], symbols)[0]
        elif type(term) is Range:
            body, variable = to_sympy([term.body, term.variable], symbols)
            kind = {SUM: sympy.Sum, PRODUCT: sympy.Product, INTEGRAL: sympy.Integral}[term.kind]
            result = kind(body, (variable, *args[:2]))
        elif type(term) is Unknown:
            result = sympy.Function(term.name)(*map(sympy.Symbol, term.variables))
            result = result.diff(*map(sympy.Symbol, term.by)) if term.by else result
        elif type(term) is Named:
            result = args[0]
        elif type(term) is Infinite:
            result = term.sign * sympy.oo
        elif type(term) is Undefined:
            result = sympy.nan
        else:
            raise TypeError(f"no SymPy form for {type(term).__name__}")
        done[term] = result
    return [done[term] for term in terms]
