"""A function that a model leaves open, such as the trade-off f(u), and a formula for one.

The function itself is a symbol, named ``f(·)``, which stands first among the arguments of each
application. So whatever holds it has no value, as with any symbol that has none; and substituting
a `Rule` for that symbol reaches every application, inside roots and integrals too.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from symdemog.errors import InputError, plural
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ZERO, Sym, Term, absorbing, intern, sym
from symdemog.terms.ranges import inside_ranges
from symdemog.terms.walk import postorder, replaced, symbols

FUNCTION_MARK = "(·)"


class Applied(Term):
    """``by`` has the position of each argument that the function is differentiated by, in order."""

    __slots__ = ("by",)
    by: tuple[int, ...]

    @property
    def name(self) -> str:
        return getattr(self.args[0], "name", "").removesuffix(FUNCTION_MARK)

    @property
    def spelling(self) -> str:
        """``f''``; or ``f_12``, where there are several arguments."""
        if len(self.args) == 2:
            return self.name + "'" * len(self.by)
        return f"{self.name}_{''.join(str(k + 1) for k in self.by)}" if self.by else self.name

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return applied(args[0], args[1:], self.by)

    def partial(self, position: int) -> Term:
        return applied(self.args[0], self.args[1:], (*self.by, position - 1)) if position else ZERO

    def __reduce__(self) -> tuple[Any, ...]:
        return applied, (self.args[0], self.args[1:], self.by)


class Rule(Term):
    """A function as a formula in its ``variables``. Its arguments are the other symbols in that."""

    __slots__ = ("body", "variables")
    body: Term
    variables: tuple[Term, ...]

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return rule(self.variables, replaced(self.body, dict(zip(self.args, args, strict=True))))

    def __reduce__(self) -> tuple[Any, ...]:
        return rule, (self.variables, self.body)


def function_symbol(name: str) -> Term:
    return sym(name + FUNCTION_MARK)


def applied(function: Term, arguments: Sequence[Term], by: Sequence[int] = ()) -> Term:
    if type(function) is not Rule:
        return absorbing(arguments) or intern(Applied, (function, *arguments), by=tuple(sorted(by)))
    if (count := len(function.variables)) != len(arguments):
        raise InputError(
            f"The formula for a function takes {count} {plural('argument', count)}, but the "
            f"function is given {len(arguments)}."
        )
    body = function.body
    for position in by:
        body = derivative(body, function.variables[position])
    return replaced(body, dict(zip(function.variables, arguments, strict=True)))


def rule(variables: Sequence[Term], body: Term) -> Term:
    own = tuple(sym(f" argument {k}") for k in range(len(variables)))
    body = replaced(body, dict(zip(variables, own, strict=True)))
    others = tuple(symbol for symbol in symbols([body]) if symbol not in own)
    return intern(Rule, others, body=body, variables=own)


def is_function(symbol: Sym) -> bool:
    return symbol.name.endswith(FUNCTION_MARK)


def parameter_names(terms: Iterable[Term]) -> list[str]:
    """Those of the symbols in some terms, less the functions."""
    return [symbol.name for symbol in symbols(terms) if not is_function(symbol)]


def functions_in(terms: Iterable[Term]) -> dict[str, tuple[str, ...]]:
    """Each function, with the names of its arguments if those are the same wherever it stands."""
    arguments: dict[str, set[tuple[Term, ...]]] = {}
    for term in postorder(terms, inside_ranges):
        if type(term) is Applied:
            arguments.setdefault(term.name, set()).add(term.args[1:])
    functions = {}
    for name, (first, *others) in arguments.items():
        names = tuple(argument.name for argument in first if type(argument) is Sym)
        functions[name] = names if not others and len(set(names)) == len(first) else ()
    return functions
