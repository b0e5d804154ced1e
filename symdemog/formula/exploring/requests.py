"""The arguments of a formula's next steps, read and checked."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.formula.exploring import imposing
from symdemog.formula.exploring.series import SIDES, Approach, expanded
from symdemog.formula.scope import Scope
from symdemog.formula.spec import NO_ORIGIN, Spec, of_term
from symdemog.notation import printer
from symdemog.notation.reading import located, read_term
from symdemog.notation.replacing import with_rules
from symdemog.terms.applied import FUNCTION_MARK
from symdemog.terms.core import Term, infinite, sym
from symdemog.terms.walk import mentions

_ENDLESS = {"inf": 1, "+inf": 1, "oo": 1, "∞": 1, "infinity": 1, "-inf": -1, "-oo": -1, "-∞": -1}


def approached(spec: Spec, parameter: object, at: object, side: object, order: int | None) -> Spec:
    """The series to some order, or with none the limit."""
    name = spec.scope.name(parameter)
    if side is not None and side not in SIDES:
        raise unknown("side", side, SIDES)
    own: dict[str, Any] = {}
    with located("The point"):
        sign = _ENDLESS.get(str(at).strip().lower())
        (point,) = [infinite(sign)] if sign else spec.scope.with_terms_in([read_term(at, own)])
        if mentions(point, sym(name), sym(spec.variable)):
            raise InputError(f"it cannot hold {quoted(name)} itself, or the growth rate.")
    scope = (spec.scope.without([name]) if order is None else spec.scope).including([point])
    scope = replace(scope, symbols={**own, **scope.symbols})
    others = [sym(other) for other in scope.names if other != name]
    approach = Approach(sym(name), point, SIDES.get(str(side)), order, spec.label.name, others)
    if order is None:
        note, sign_of_line = f"This is the limit as {approach}.", "→"
    else:
        power = printer.text(approach.distance(1) ** order)
        note, sign_of_line = f"This is the series as {approach}, with no term beyond {power}.", "≈"
    growth = spec.growth
    if growth and order is None and name != spec.variable:
        growth = partial(expanded, growth, approach._replace(name=""))
    return spec.changed(
        partial(expanded, spec.recipe, approach),
        scope=scope,
        label=replace(spec.label, sign="=" if spec.left and order is None else sign_of_line),
        growth=growth,
        notes=(*spec.notes, note),
        working=None,
        origin=NO_ORIGIN,
    )


def checked_order(order: object) -> int:
    if isinstance(order, bool) or not hasattr(order, "__index__") or order.__index__() < 0:
        raise InputError(
            f"The order is the highest power to keep: 0, 1, 2, …, not {quoted(order)}."
        )
    count: int = order.__index__()
    limits.at_most(count, limits.DERIVATIVE_ORDER, "powers in a series")
    return count


def given(spec: Spec, equation: object, solve_for: object) -> Spec:
    origin, name = imposing.origin_of(spec), spec.scope.name(solve_for)
    result = imposing.imposed(spec, name, imposing.reader.solution(origin, equation, name))
    note = f"This holds given {equation}, which is met by choosing {name}."
    return replace(result, notes=(*result.notes, note))


def eliminate(spec: Spec, parameter: object) -> Spec:
    origin, name = imposing.origin_of(spec), spec.scope.name(parameter)
    solution = imposing.reader.at_free_growth(origin, spec.variable, name)
    result = imposing.eliminated(spec, name, solution)
    growth = printer.text(sym(spec.variable))
    note = f"{growth} is free here, and {name} is whatever the Euler–Lotka equation makes it."
    return replace(result, notes=(*result.notes, note))


def function_rules(spec: Spec, given: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[str, Spec]]:
    """Apart: the items that are not for functions, and what replaces each function's symbol."""
    own: dict[str, Any] = {name + FUNCTION_MARK: None for name in spec.scope.functions}
    others, rules = with_rules(given, spec.scope.functions, own)
    symbols = {name: x for name, x in own.items() if x is not None and name[0] != " "}
    specs: dict[str, Spec] = {}
    for name, rule in rules.items():
        term: Term = spec.scope.with_terms_in([rule])[0]
        specs[name] = of_term(term, Scope(symbols=symbols))
    return others, specs
