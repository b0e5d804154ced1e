"""What a model asks of its values. Each model states this once, and every check reads it there.

There are two standards. A model *accepts* any values at which its formulas can be evaluated: a
rate may be zero, and survival may add up to more than 1, as it does in published matrices.
Values are *admissible* if they are also those of a real life cycle with all its arcs. Claims are
about admissible values, and a threshold must be one.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from symdemog.errors import InputError
from symdemog.formula.case import NO_VALUE, RELATIONS, Case
from symdemog.terms.core import Term


class Fault(Enum):
    NO_VALUE = auto()
    REFUSED = auto()
    INADMISSIBLE = auto()


class Constraint(NamedTuple):
    """How ``term`` must stand to zero, under each standard. None asks for nothing.

    ``explain`` words a fault. It is a function since few constraints are ever broken.
    """

    term: Term
    accepted: str | None
    admissible: str | None
    explain: Callable[[Fault], str]
    is_spot_check: bool = False  # one of many, each at one age, and so not worth printing


def required(term: Term, relation: str, subject: str, fault: str) -> Constraint:
    """A constraint that is the same under both standards: "<subject> <fault>." where it fails."""

    def explain(kind: Fault) -> str:
        return f"{subject} {'has no value' if kind is Fault.NO_VALUE else fault}."

    return Constraint(term, relation, relation, explain)


def enforce(constraints: Iterable[Constraint], case: Case) -> None:
    """Refuse values that are not accepted, and record what was checked."""
    enforced = (constraint for constraint in constraints if constraint.accepted)
    for relation, run in groupby(enforced, lambda constraint: str(constraint.accepted)):
        alike = list(run)
        if broken := first_fault(case, [constraint.term for constraint in alike], relation):
            position, fault = broken
            raise InputError(alike[position].explain(fault))


def first_fault(case: Case, terms: Sequence[Term], relation: str) -> tuple[int, Fault] | None:
    """Record that every term stands in ``relation`` to zero, or else the first that does not."""
    for position, (term, sign) in enumerate(zip(terms, case.signs(terms), strict=True)):
        if sign is None or RELATIONS[relation](sign, 0):
            continue
        if sign != sign:
            case.require([term], NO_VALUE)
            return position, Fault.NO_VALUE
        case.holds(term, relation)
        return position, Fault.REFUSED
    case.require(terms, relation)
    return None
