"""SymPy expressions as terms, node by node. No text passes through SymPy's parser."""

import sys
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.notation.functions import apply_function, piece
from symdemog.notation.names import canonical
from symdemog.terms.applied import FUNCTION_MARK, applied, function_symbol
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ONE, Term, Undefined, add, infinite, mul, num, power, sym, undefined
from symdemog.terms.functions import FUNCTIONS, INTERNAL, call, exp
from symdemog.terms.numbers import Dec, as_decimal, decimal, from_float
from symdemog.terms.ranges import INTEGRAL, PRODUCT, SUM, bound, is_general, ranged
from symdemog.terms.walk import replaced

_BY_SYMPY_NAME = {
    function.sympy: name for name, function in FUNCTIONS.items() if name not in INTERNAL
}
_RANGES = {"Sum": SUM, "Product": PRODUCT, "Integral": INTEGRAL}
_OPERATIONS: dict[str, Callable[..., Term]] = {"Add": add, "Mul": mul, "Pow": power}


def is_sympy(value: object) -> bool:
    """Whether ``value`` is a SymPy object, found out without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase)


def is_sympy_symbol(value: Any) -> bool:
    return is_sympy(value) and not value.is_Matrix and bool(value.is_symbol)


def is_open_function(value: object) -> bool:
    """Whether it is ``Function("f")``, or an application of that."""
    if "sympy" not in sys.modules:
        return False
    from sympy.core.function import AppliedUndef, UndefinedFunction

    return isinstance(value, AppliedUndef | UndefinedFunction)


def symbol_name(symbol: Any) -> str:
    if symbol.is_Indexed:
        return "_".join(map(str, [symbol.base, *symbol.indices]))
    return canonical(symbol.name)


def from_sympy(expression: Any, symbols: dict[str, Any]) -> Term:
    """The term equal to ``expression``. Its symbols and functions are added to ``symbols``."""
    if expression.is_Matrix:
        raise InputError("a matrix cannot stand for a single rate.")
    return _Reader(symbols, {})(expression)


class _Reader:
    def __init__(self, symbols: dict[str, Any], known: dict[Any, Term]) -> None:
        """``known`` starts with the variables that are bound here."""
        self._symbols, self._known = symbols, known

    def __call__(self, expression: Any) -> Term:
        if expression not in self._known:
            self._known[expression] = self._constant(expression) or self._compound(expression)
        return self._known[expression]

    def _named(self, name: str, own: Any) -> Term:
        if self._symbols.get(name) not in (None, own):
            raise InputError(
                f"two different SymPy symbols are called {quoted(name)}; "
                "give them the same assumptions, or different names."
            )
        self._symbols[name] = own
        return sym(name)

    def _constant(self, expression: Any) -> Term | None:
        import sympy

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
        if expression is sympy.EulerGamma:
            return -call("polygamma", num(0), ONE)
        return None

    def _compound(self, expression: Any) -> Term:
        kind, args = type(expression).__name__, expression.args
        if expression.is_Symbol or expression.is_Indexed:
            return self._named(symbol_name(expression), expression)
        if hasattr(expression, "as_term"):  # a root that one of our formulas handed out
            term: Term = expression.as_term(list(map(self, args)))
            return term
        if is_open_function(expression):
            name = canonical(kind)
            self._named(name + FUNCTION_MARK, expression.func)
            return applied(function_symbol(name), list(map(self, args)))
        if kind in _OPERATIONS:
            return _OPERATIONS[kind](*map(self, args))
        if kind == "Heaviside":
            argument, at_zero = map(self, args)
            if type(at_zero) is Undefined:
                return call("step", argument)
            return call("heaviside", argument, at_zero)
        if kind == "Piecewise":
            whole: Term = undefined("No piece of it applies here.")
            for value, condition in reversed(args):
                whole = self._where(condition, self(value), whole)
            return whole
        if kind in _BY_SYMPY_NAME and not (kind == "LambertW" and args[1:]):
            return apply_function(_BY_SYMPY_NAME[kind], list(map(self, args)))
        if kind == "Derivative" and all(x.is_Symbol for x in expression.variables):
            return reduce(derivative, map(self, expression.variables), self(expression.expr))
        if kind == "Subs":
            stand_ins = {x: sym(f" {x}") for x in expression.variables}
            body = _Reader(self._symbols, self._bound | stand_ins)(expression.expr)
            places = zip(stand_ins.values(), map(self, expression.point), strict=True)
            return replaced(body, dict(places))
        if kind in _RANGES and all(len(limit) == 3 for limit in expression.limits):
            return self._ranged(expression)
        return self(_in_plainer_functions(expression))

    @property
    def _bound(self) -> dict[Any, Term]:
        return {x: term for x, term in self._known.items() if x.is_Symbol}

    def _where(self, condition: Any, value: Term, otherwise: Term) -> Term:
        kind = type(condition).__name__
        if kind in ("BooleanTrue", "BooleanFalse"):
            return value if condition else otherwise
        if kind == "Not":
            return self._where(condition.args[0], otherwise, value)
        if kind in ("And", "Or"):
            for part in condition.args:
                whole = self._where(part, value, otherwise)
                value, otherwise = (whole, otherwise) if kind == "And" else (value, whole)
            return whole
        if not condition.is_Relational:
            raise InputError(f"{quoted(condition)} is not a comparison of real numbers.")
        return piece(self(condition.lhs) - self(condition.rhs), condition.rel_op, value, otherwise)

    def _ranged(self, expression: Any) -> Term:
        *inner, (variable, low, high) = expression.limits
        body = expression.func(expression.function, *inner) if inner else expression.function
        index = bound(variable.name)
        inside = _Reader(self._symbols, self._bound | {variable: index})(body)
        term = ranged(_RANGES[type(expression).__name__], inside, index, self(low), self(high))
        if is_general(term):
            return self(_in_plainer_functions(expression))
        return term


def _in_plainer_functions(expression: Any) -> Any:
    """An equal expression, in SymPy's own rewriting of it."""
    import sympy

    kind, args = type(expression), expression.args
    if kind in (sympy.lowergamma, sympy.uppergamma):
        t = sympy.Dummy("t")
        ends = (0, args[1]) if kind is sympy.lowergamma else (args[1], sympy.oo)
        return sympy.Integral(t ** (args[0] - 1) * sympy.exp(-t), (t, *ends))
    own = {
        sympy.ceiling: lambda x: -sympy.floor(-x),
        sympy.loggamma: lambda x: sympy.log(sympy.gamma(x)),
        sympy.asin: lambda x: 2 * sympy.atan(x / (1 + sympy.sqrt(1 - x**2))),
        sympy.acos: lambda x: sympy.pi / 2 - sympy.asin(x),
        sympy.sec: lambda x: 1 / sympy.cos(x),
        sympy.csc: lambda x: 1 / sympy.sin(x),
        sympy.cot: lambda x: sympy.cos(x) / sympy.sin(x),
    }
    if kind in own:
        return own[kind](*args)
    if isinstance(expression, sympy.Expr) and expression is not sympy.I:
        targets = (sympy.gamma, sympy.erf, sympy.Piecewise, sympy.log, sympy.exp, sympy.sqrt)
        forms = [expression.doit(deep=False)]
        forms += [expression.rewrite(target, deep=False) for target in targets]
        for form in forms:
            if not form.has(kind, sympy.I):
                return form
    raise InputError(
        f"{quoted(expression)} cannot be used. A rate is built from real numbers, symbols, "
        f"arithmetic, definite integrals, functions such as f(u), {', '.join(_BY_SYMPY_NAME)}, "
        "and whatever SymPy can rewrite in those."
    )
