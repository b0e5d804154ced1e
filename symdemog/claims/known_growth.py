"""Assumed equations that fix the growth rate, as λ = 1 and R_0 = 1 do.

λ = c says that φ(c) = 1, which is solved for a parameter. c then takes the place of the root, so
that each formula is derived in the case of that value.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symdemog.analysis.matrix.growth import growth_rate, intrinsic_rate
from symdemog.claims import assumptions
from symdemog.claims.logic import Truth, compared, with_values
from symdemog.claims.order import Order
from symdemog.errors import SymdemogError
from symdemog.formula.case import Case, Condition
from symdemog.formula.every_case import every_case
from symdemog.formula.formula import spec_of
from symdemog.models.base import LifeHistory
from symdemog.notation.tree import Node
from symdemog.terms.core import ONE, ZERO, Sym, Term
from symdemog.terms.functions import exp, is_call, log
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import replaced, substitute


class Equation(NamedTuple):
    assumption: Node
    left: Term
    right: Term
    given: Sequence[Condition]  # for its sides to exist


def growth_forms(model: LifeHistory) -> tuple[Root | None, list[Term]]:
    """The growth rate as a root, if it is one root for all values; and its closed forms."""
    spec = spec_of((intrinsic_rate if model.continuous else growth_rate)(model))
    recipe = spec.growth or spec.recipe
    try:
        smooth, is_complete = every_case(lambda point: recipe(Case(point, 1)).at(), 2)
        closed, _ = every_case(lambda point: recipe(Case(point)).at(), 4)
    except SymdemogError:
        return None, []
    is_one = is_complete and len(set(smooth)) == 1
    return (smooth[0], closed) if is_one and type(smooth[0]) is Root else (None, [])


def one_form(model: LifeHistory, cases: Sequence[Sequence[Equation]]) -> Sequence[Equation]:
    """An equation's terms, if they are the same in all cases but for a closed form of the root."""
    root, closed = growth_forms(model) if cases[1:] else (None, [])
    same: dict[Term, Term] = dict.fromkeys(closed, root) if root else {}
    forms = {tuple(substitute([side for x in case for side in x[1:3]], same)) for case in cases}
    if len(forms) > 1:
        return []
    return [x._replace(given=()) for x in cases[0]] if cases[1:] else cases[0]


def _value_of(rates: Sequence[Term], left: Term, right: Term) -> Term | None:
    """What the growth rate is said to be."""
    for side, other in ((left, right), (right, left)):
        if is_call(side, "log") or is_call(side, "exp"):
            side, other = side.args[0], exp(other) if is_call(side, "log") else log(other)
        if side in rates and not roots([other]):
            return other
    return None


def solved(
    model: LifeHistory, equations: Sequence[Equation], admissible: Sequence[Condition]
) -> dict[Term, Term]:
    """What to put in place of some parameters, and of the growth rate if that is then known."""
    is_plain = all(type(x.left) is Sym and not roots([x.right]) for x in equations)
    root, closed = (None, []) if is_plain else growth_forms(model)
    known = [*admissible, *(condition for x in equations for condition in x.given)]
    value, gaps = None, []
    for assumption, left, right, _ in equations:
        if root and value is None and (value := _value_of([root, *closed], left, right)):
            left, right = replaced(root.equation.phi, {root: value}), ONE
        gaps.append((assumption, left, right))
    order = Order(known)
    values = assumptions.solved(gaps, lambda x: bool(order.proof(compared(x, "!=")).method))
    if root and value is None:  # as R_0 = 1 does, the equations may make the population stationary
        level = ZERO if root.equation.signed else ONE
        stated = [compared(x.left - x.right, "==") for x in equations]
        *facts, goal = with_values([*known, *stated, Condition(root - level, "==")], values)
        value = level if Order(facts).places(goal) else None
    if root is None or value is None:
        return values
    return values | dict.fromkeys([root, *closed], replaced(value, values))


def meant_by(values: Mapping[Term, Term]) -> list[Truth]:
    """What it takes for each root among the keys to have its value."""
    truths = []
    for root in (key for key in values if type(key) is Root):
        truths += [compared(floor, ">") for floor in root.equation.floors]
        truths += [
            compared(root.equation.phi - 1, "=="),
            compared(ONE if root.equation.signed else root, ">"),
        ]
    return truths
