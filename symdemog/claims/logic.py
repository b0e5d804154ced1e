"""Conditions joined by "and" and "or". A negation is pushed down into the conditions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symdemog.formula.case import OPPOSITE, RELATIONS, Condition
from symdemog.terms.core import Infinite, Num, Term
from symdemog.terms.walk import substitute


@dataclass(frozen=True)
class Joined:
    needs_all: bool
    parts: tuple["Truth", ...] = ()


Truth: TypeAlias = Condition | Joined
TRUE, FALSE = Joined(needs_all=True), Joined(needs_all=False)


def compared(term: Term, relation: str) -> Truth:
    """That ``term`` stands in a relation to zero."""
    relation = "==" if relation == "=" else relation
    if isinstance(term, Num | Infinite) and relation in OPPOSITE:
        value = term.value if isinstance(term, Num) else term.sign
        return TRUE if RELATIONS[relation](value, 0) else FALSE
    return Condition(term, relation)


def _joined(needs_all: bool, parts: Iterable[Truth]) -> Truth:
    flat: dict[Truth, None] = {}
    for part in parts:
        if part == Joined(not needs_all):
            return part
        is_alike = isinstance(part, Joined) and part.needs_all == needs_all
        flat.update(dict.fromkeys(part.parts if isinstance(part, Joined) and is_alike else [part]))
    return next(iter(flat)) if len(flat) == 1 else Joined(needs_all, tuple(flat))


def all_of(parts: Iterable[Truth]) -> Truth:
    return _joined(True, parts)


def any_of(parts: Iterable[Truth]) -> Truth:
    return _joined(False, parts)


def negated(truth: Truth) -> Truth:
    if isinstance(truth, Condition):
        return Condition(truth.term, OPPOSITE[truth.relation])
    return _joined(not truth.needs_all, map(negated, truth.parts))


def implied(hypothesis: Truth, conclusion: Truth) -> Truth:
    return any_of([negated(hypothesis), conclusion])


def conjuncts(truth: Truth) -> list[Truth]:
    return list(truth.parts) if isinstance(truth, Joined) and truth.needs_all else [truth]


def conditions_in(truths: Iterable[Truth]) -> list[Condition]:
    nested = ([x] if isinstance(x, Condition) else conditions_in(x.parts) for x in truths)
    return list(dict.fromkeys(condition for own in nested for condition in own))


def terms_in(truths: Iterable[Truth]) -> list[Term]:
    return [condition.term for condition in conditions_in(truths)]


def rewritten(truth: Truth, change: Callable[[Condition], Truth]) -> Truth:
    if isinstance(truth, Condition):
        return change(truth)
    return _joined(truth.needs_all, (rewritten(part, change) for part in truth.parts))


def with_values(truths: Sequence[Truth], mapping: Mapping[Term, Term]) -> list[Truth]:
    terms = terms_in(truths)
    new = dict(zip(terms, substitute(terms, mapping), strict=True))
    return [rewritten(truth, lambda x: compared(new[x.term], x.relation)) for truth in truths]
