"""Assumed equations, each solved for one parameter, and what they leave of the admissible values."""

from collections.abc import Iterable, Mapping, Sequence

from symdemog.errors import InputError, quoted
from symdemog.formula.case import Condition
from symdemog.models.constraints import Constraint, Fault
from symdemog.notation.tree import Node
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import ZERO, Num, Sym, Term, Undefined
from symdemog.terms.jumps import line
from symdemog.terms.walk import mentions, substitute, substitute_values, symbols


class Contradiction(InputError):
    """No admissible values meet the assumptions, so anything at all would follow from them."""


def solved(equations: Iterable[tuple[Node, Term, Term]]) -> dict[Term, Term]:
    """What to put in place of some parameters, so that both sides of each equation agree."""
    values: dict[Term, Term] = {}
    for assumption, left, right in equations:
        if type(left) not in (Sym, Num) or (type(left) is Sym and mentions(right, left)):
            raise InputError(
                f"An assumed equation gives one parameter, as in P_3 = P_2; {quoted(assumption)} does not."
            )
        left, right = substitute([left, right], values)
        gap = left - right
        if type(gap) is Undefined:
            raise Contradiction(f"The assumption {quoted(assumption)} has no value. {gap.reason}")
        if is_zero(gap) or Point({}).signs([gap]) == [0]:
            continue
        if not symbols([gap]):
            raise Contradiction(
                f"The assumption {quoted(assumption)} contradicts another, or itself."
            )
        parameter, value = _one_parameter(assumption, left, right)
        values = substitute_values(values, {parameter: value}) | {parameter: value}
    return values


def _one_parameter(assumption: Node, left: Term, right: Term) -> tuple[Term, Term]:
    """An earlier assumption may have replaced the left side, so another is then solved for."""
    for side, other in ((left, right), (right, left)):
        if type(side) is Sym and not mentions(other, side):
            return side, other
    for parameter in symbols([left - right]):
        straight = line(left - right, parameter)
        # Dividing by a slope that may be zero would lose the solutions at which it is.
        if straight and type(straight[0]) is Num:
            return parameter, straight[1]
    raise InputError(
        f"With the assumptions before it, {quoted(assumption)} does not give one parameter. "
        "Put them in another order, or solve them together."
    )


def admissible(constraints: Sequence[Constraint], values: Mapping[Term, Term]) -> list[Condition]:
    """The conditions that are left. An assumption may make a rate zero, which removes its arc."""
    conditions = []
    terms = substitute([constraint.term for constraint in constraints], values)
    for constraint, term in zip(constraints, terms, strict=True):
        if constraint.admissible is None or type(constraint.term) is Num:
            continue
        if type(term) is not Num:
            conditions.append(Condition(term, constraint.admissible))
        elif term.value < 0 or (term is ZERO and constraint.accepted == ">"):
            fault = constraint.explain(Fault.INADMISSIBLE).rstrip(".")
            raise Contradiction(f"The assumptions contradict the model: {fault}.")
    return conditions
