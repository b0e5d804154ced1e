"""Assumed equations, each solved for one parameter, and what they leave of the admissible values."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from symdemog.errors import InputError, quoted
from symdemog.formula.case import Condition
from symdemog.models.constraints import Constraint, Fault
from symdemog.notation.tree import Node
from symdemog.numeric.point import Point
from symdemog.terms.algebra import cleared, is_zero
from symdemog.terms.core import ZERO, Num, Sym, Term, Undefined, summands
from symdemog.terms.walk import mentions, substitute, substitute_values, symbols

_MOST_TRIED = 60  # parameters, for one to solve an equation for


class Contradiction(InputError):
    """No admissible values meet the assumptions, so anything at all would follow from them."""


def solved(
    equations: Iterable[tuple[Node, Term, Term]], is_never_zero: Callable[[Term], bool]
) -> dict[Term, Term]:
    """What to put in place of some parameters, so that both sides of each equation agree.

    An equation that gives no parameter is left as a condition.
    """
    values: dict[Term, Term] = {}
    for assumption, left, right in equations:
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
        step = _one_parameter(left, right, is_never_zero)
        values = substitute_values(values, step) | step
    return values


def _one_parameter(
    left: Term, right: Term, is_never_zero: Callable[[Term], bool]
) -> dict[Term, Term]:
    """An earlier assumption may have replaced the left side, so another is then solved for."""
    for side, other in ((left, right), (right, left)):
        if type(side) is Sym and not mentions(other, side):
            return {side: other}
    lines = [
        (x, cleared(left - right, x, keep_decimals=False) or {})
        for x in symbols([left - right])[:_MOST_TRIED]
    ]
    lines = [(x, own) for x, own in lines if max(own, default=0) == 1]
    # One that stands in the fewest terms is a fertility as a rule, and so has no upper bound.
    for x, own in sorted(lines, key=lambda item: len(summands(item[1][1]))):
        # Dividing by a slope that may be zero would lose the solutions at which it is.
        if is_never_zero(own[1]):
            return {x: -own.get(0, ZERO) / own[1]}
    return {}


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
