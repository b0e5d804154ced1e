"""Terms as SymPy expressions, node by node."""

from collections.abc import Mapping, Sequence
from typing import Any

from symdemog.terms.applied import FUNCTION_MARK, Applied, is_function
from symdemog.terms.core import Add, Infinite, Mul, Named, Num, Pow, Sym, Term, Undefined, sides
from symdemog.terms.functions import FUNCTIONS, Call, is_call
from symdemog.terms.ranges import INTEGRAL, PRODUCT, SUM, Bound, Indexed, Range
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import postorder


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
        elif type(term) is Sym and is_function(term):
            result = symbols.get(term.name) or sympy.Function(term.name.removesuffix(FUNCTION_MARK))
        elif type(term) is Applied:
            result = _applied(args[0], args[1:], term.by)
        elif is_call(term, "piecewise"):
            left, right = to_sympy(sides(term.args[0]), symbols, done)
            result = sympy.Piecewise((args[1], left > right), (args[2], True))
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
            body, variable = to_sympy([term.body, term.variable], symbols, done)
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


def _applied(function: Any, arguments: Sequence[Any], by: Sequence[int]) -> Any:
    import sympy

    if not by:
        return function(*arguments)
    own = [sympy.Dummy("xi") for _ in arguments]
    slope = function(*own).diff(*(own[position] for position in by))
    return slope.subs(list(zip(own, arguments, strict=True))).doit(deep=False)
