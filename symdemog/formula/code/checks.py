"""The conditions of a case, as comparisons that floating point can be trusted with.

A difference that is truly zero comes out as rounding noise of either sign. So it is measured
against the size of its parts: a strict condition must hold by a margin, and the others get a
little slack. What cannot cancel, such as one parameter or a product of rates, is compared exactly.
"""

from collections.abc import Iterable, Sequence

from symdemog.export.block import WHOLE, Check
from symdemog.formula.case import SEARCHED_AT, Condition, Outcome
from symdemog.formula.scope import Scope
from symdemog.terms.core import (
    ONE,
    ZERO,
    Add,
    Mul,
    Named,
    Num,
    Pow,
    Sym,
    Term,
    add,
    coefficient,
    factors,
    num,
    product,
    sides,
    summands,
    sym,
)
from symdemog.terms.functions import Call, call
from symdemog.terms.numbers import decimal
from symdemog.terms.ranges import INTEGRAL, Bound, Indexed, Range
from symdemog.terms.root import Root
from symdemog.terms.walk import postorder, unnamed

# A formula that excludes one value is 0/0 there, and loses digits faster than at a pole.
_MARGINS = {">": "1e-9", "<": "-1e-9", ">=": "-1e-15", "<=": "1e-15", "==": "1e-13", "!=": "1e-6"}
_CANCELLATION = 1e-9  # the least that a higher power of such a difference may come to
_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "==": "=="}


def comparisons(outcome: Outcome) -> list[Check]:
    conditions = [x for x in outcome.conditions if x.relation != SEARCHED_AT]
    poles = _poles(outcome.grid.terms)
    signless = _never_negative(conditions)
    checks = []
    for term, relation in conditions:
        left, right = sides(unnamed(term))
        if {type(left), type(right)} <= {Sym, Num} and relation != "!=":
            mirror = type(left) is Num
            checks.append(
                Check(right, _MIRRORED[relation], left) if mirror else Check(left, relation, right)
            )
            continue
        plain_sum = type(term) is Add and right is ZERO and relation == ">="
        scale = None if plain_sum else _scale(term, signless)
        share = _MARGINS[relation]
        if relation == "!=" and (order := poles.get(frozenset(summands(unnamed(term))), 1)) > 1:
            share = f"{_CANCELLATION ** (1 / order):.0e}"
        margin = ZERO if scale is None else num(decimal(share)) * scale
        if relation in ("==", "!="):
            term, relation = _size(term, signless), "<=" if relation == "==" else ">"
        checks.append(Check(term, relation, margin))
    return list(dict.fromkeys(checks))


def _poles(terms: Sequence[Term]) -> dict[frozenset[Term], int]:
    """The highest power of each sum that is divided by. log x counts as x − 1."""
    orders: dict[frozenset[Term], int] = {}
    for term in postorder(terms):
        for base, exponent in factors(term):
            if exponent < -1:
                base = unnamed(base)
                base = base.args[0] - 1 if type(base) is Call and base.name == "log" else base
                for key in (frozenset(summands(base)), frozenset(summands(-base))):
                    orders[key] = max(orders.get(key, 1), -exponent)
    return orders


def _never_negative(conditions: Sequence[Condition]) -> set[Term]:
    """The terms that cannot be negative, once the parameters that must not be are not."""
    signless: set[Term] = {t for t, sign in conditions if type(t) is Sym and sign in (">", ">=")}
    for term in postorder(condition.term for condition in conditions):
        if type(term) in (Num, Mul):
            sure = coefficient(term) >= 0 and all(
                b in signless or e % 2 == 0 for b, e in factors(term)
            )
        elif type(term) is Root:
            sure = not term.equation.signed
        elif type(term) is Call:
            sure = term.name in ("exp", "abs")
        else:
            bases = term.args[:1] if type(term) is Pow else term.args
            sure = type(term) in (Add, Named, Pow) and signless.issuperset(bases)
        if sure:
            signless.add(term)
    return signless


def _size(term: Term, signless: set[Term]) -> Term:
    term = -term if coefficient(term) < 0 else term
    plain = all(base in signless for base, _ in factors(term))
    return term if plain or term in signless else call("abs", term)


def _is_rate(term: Term) -> bool:
    """Whether it is a logarithm, whose error does not shrink as it nears zero."""
    return (type(term) is Root and term.equation.signed) or (
        type(term) is Call and term.name == "log"
    )


def _scale(term: Term, signless: set[Term]) -> Term | None:
    """What ``term`` would come to if nothing in it cancelled; None if nothing can."""
    term = unnamed(term)
    if type(term) is Call and term.name == "abs":
        term = unnamed(term.args[0])
    scales: dict[Term, Term] = {}
    for base, exponent in factors(term):
        inner = unnamed(base)
        if exponent > 0 and inner not in signless and (type(inner) is Add or _is_rate(inner)):
            parts = inner.args if type(inner) is Add else []
            unit = not parts or any(_is_rate(b) for part in parts for b, _ in factors(part))
            scales[base] = add(*(_size(part, signless) for part in parts), ONE if unit else ZERO)
    if not scales:
        return None
    powers = [(scales.get(base) or _size(base, signless), e) for base, e in factors(term)]
    return product(powers) * _size(num(coefficient(term)), signless)


def counting(terms: Iterable[Term], scope: Scope) -> list[Check]:
    """What a sum over a symbolic range takes for granted: whole limits, and indices within it."""
    limits: list[Term] = []
    indices: list[Term] = []
    for term in terms:
        if type(term) is Indexed:
            indices.append(term.args[0])
        elif type(term) is Range and term.kind != INTEGRAL:
            limits += term.args[:2]
    sizes = [sym(name) for name in scope.general if name in scope.names]
    limits, indices = (
        [t for t in group if not any(type(x) is Bound for x in postorder([t]))]
        for group in (limits, indices)
    )
    checks = [Check(term, WHOLE) for term in [*indices, *limits]]
    checks += [Check(term, ">=", ONE) for term in [*sizes, *indices]]
    checks += [Check(index, "<=", size) for index in indices for size in sizes]
    return [check for check in dict.fromkeys(checks) if type(check.left) is not Num]
