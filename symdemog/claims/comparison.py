"""Compare the two sides of a claim at one point, and count what that costs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from symdemog.claims.logic import FALSE, TRUE, Truth, compared, rewritten, terms_in
from symdemog.claims.proof import Facts, prove
from symdemog.formula.case import RELATIONS, Condition
from symdemog.numeric.point import Point
from symdemog.terms.core import (
    ZERO,
    Add,
    Infinite,
    Mul,
    Named,
    Term,
    add,
    coefficient,
    factors,
    num,
    product,
)
from symdemog.terms.functions import Call, call
from symdemog.terms.ranges import Range, ranged
from symdemog.terms.root import Root
from symdemog.terms.walk import postorder, replaced, substitute, unnamed

_NOT_ZERO = (">", "!=")
_SEARCH_BITS = (53, 160, 640)  # differences below about 1e-96 pass for zero in a search
SEARCH_DIGITS, QUADRATURE_DIGITS = 90, 6
_SETTING_UP, _ITERATIONS, _PANELS = 200, 6, 20  # typical of a point, a root and an integral


@dataclass(frozen=True)
class Instance:
    """The two sides, for one value of each free index.

    ``domain`` is what the claim's own logarithms, roots and divisions need. ``exists`` is False
    where a side is made of a quantity that the model does not have. ``truth`` is what it says, unless
    that is that the sides are equal. It is not about the claim where one of ``needs`` fails.
    """

    indices: dict[str, Term]
    left: Term
    right: Term
    domain: tuple[Condition, ...] = ()
    exists: bool = True
    truth: Truth | None = None
    needs: tuple[Condition, ...] = ()

    @property
    def terms(self) -> list[Term]:
        truths = [*self.domain, *self.needs, self.truth or TRUE]
        return [self.left, self.right, *terms_in(truths)]

    def with_values(self, mapping: Mapping[Term, Term]) -> "Instance":
        new = dict(zip(self.terms, substitute(self.terms, mapping), strict=True))
        domain, needs = (
            tuple(Condition(new[x], sign) for x, sign in own) for own in (self.domain, self.needs)
        )
        truth = self.truth and rewritten(self.truth, lambda x: compared(new[x.term], x.relation))
        return Instance(
            self.indices, new[self.left], new[self.right], domain, self.exists, truth, needs
        )

    @property
    def difference(self) -> Term:
        return self.left - self.right


class Finding(Enum):
    EQUAL = auto()  # or whatever else the claim says holds
    DIFFERENT = auto()
    NO_VALUE = auto()  # a side divides by 0 throughout, or takes a logarithm or root of a negative
    DIVERGES = auto()  # a quadrature does, which may be an overflow and so proves nothing
    UNKNOWN = auto()


def meets(point: Point, conditions: Sequence[Condition]) -> bool:
    values = point.numbers([condition.term for condition in conditions], 0.25, _SEARCH_BITS)
    return all(
        relation in RELATIONS and RELATIONS[relation](value.real, 0)
        for value, (_, relation) in zip(values, conditions, strict=True)
    )


def holds(point: Point, truth: Truth, proves_zeros: bool = True) -> bool | None:
    """None where that is not sure. A term counts as zero if it is proved to be, or else looks it."""

    def decided(condition: Condition) -> Truth:
        sign = _sure_sign(condition.term, point, proves_zeros)
        return condition if sign is None else compared(num(sign), condition.relation)

    outcome = rewritten(truth, decided)
    return outcome == TRUE if outcome in (TRUE, FALSE) else None


def _sure_sign(term: Term, point: Point, proves_zeros: bool) -> int | None:
    if has_range([term]):
        gap, size = point.floats([term, _size(term)])
        is_sure = (
            not isinstance(gap, complex) and math.inf > abs(gap) > 10.0**-QUADRATURE_DIGITS * size
        )
        return (1 if gap > 0 else -1) if is_sure else None
    (value,) = point.numbers([term], 0.25, _SEARCH_BITS)
    if value != value or value.imag:
        return None
    if value or not proves_zeros:
        return int(value > 0) - int(value < 0)
    exact = replaced(term, point.values)
    return 0 if prove([exact], Facts(witness=Point({}), connected=True)) else None


def compare(
    instances: Sequence[Instance], point: Point, thorough: bool = False
) -> tuple[Finding, Instance | None]:
    """What is found at a point, with the first instance that is surely false there, if any."""
    domains = [condition for instance in instances for condition in instance.domain]
    margins = point.numbers([condition.term for condition in domains], 0.25, _SEARCH_BITS)
    outside = {
        c
        for c, x in zip(domains, margins, strict=True)
        if c.relation != "!=" and not x.imag and (x.real < 0 or (c.relation == "==" and x.real > 0))
    }
    outside |= {c for c in domains if c.relation in _NOT_ZERO and unnamed(c.term) is ZERO}
    for instance in instances:
        if not outside.isdisjoint(instance.domain):
            return Finding.NO_VALUE, instance
    if any(x == 0 and c.relation in _NOT_ZERO for c, x in zip(domains, margins, strict=True)):
        return Finding.UNKNOWN, None
    if not meets(point, [need for instance in instances for need in instance.needs]):
        return Finding.UNKNOWN, None
    outcomes = [
        (holds(point, x.truth, False) or holds(point, x.truth), x)
        for x in instances
        if x.truth is not None
    ]
    for outcome, instance in outcomes:
        if outcome is False:
            return Finding.DIFFERENT, instance
    instances = [instance for instance in instances if instance.truth is None]
    if outcomes and not instances:
        return Finding.EQUAL if any(outcome for outcome, _ in outcomes) else Finding.UNKNOWN, None
    differences = [instance.difference for instance in instances]
    if has_range(differences):
        return _by_quadrature(instances, point)
    gaps = (
        point.numbers(differences, 0.25)
        if thorough
        else point.numbers(differences, 0.25, _SEARCH_BITS)
    )
    for instance, gap in zip(instances, gaps, strict=True):
        if gap and gap == gap:
            return Finding.DIFFERENT, instance
    return Finding.EQUAL if any(gap == gap for gap in gaps) else Finding.UNKNOWN, None


def _by_quadrature(instances: Sequence[Instance], point: Point) -> tuple[Finding, Instance | None]:
    """That is good to only so many digits of the parts that the sides are made of."""
    everything = postorder(instance.difference for instance in instances)
    equations = [term.equation.phi for term in everything if type(term) is Root]
    if not all(abs(phi - 1) < 1e-8 for phi in point.floats(equations)):
        return Finding.UNKNOWN, None  # a root that does not solve its own equation is no evidence
    if any(abs(x) == math.inf for x in point.floats([t for t in everything if type(t) is Range])):
        return Finding.DIVERGES, None
    finding = Finding.UNKNOWN
    for instance in instances:
        (gap,) = point.floats([instance.difference])
        if gap and gap == gap:
            if type(instance.difference) is Infinite:
                return Finding.DIFFERENT, instance
            (size,) = point.floats([_size(instance.left) + _size(instance.right)])
            if abs(gap) > 10.0**-QUADRATURE_DIGITS * size:
                return Finding.DIFFERENT, instance
            if size != size:
                continue
        if gap == gap:
            finding = Finding.EQUAL
    return finding, None


def _size(term: Term) -> Term:
    """What a term would come to if nothing in it cancelled."""
    sizes: dict[Term, Term] = {}
    for node in postorder(
        [term], lambda node: node.args if type(node) in (Add, Mul, Named) else ()
    ):
        if type(node) in (Add, Named):
            sizes[node] = add(*(sizes[arg] for arg in node.args))
        elif type(node) is Mul:
            powers = [(sizes[base] if k > 0 else call("abs", base), k) for base, k in factors(node)]
            scale = coefficient(node)
            sizes[node] = product(powers, -scale if scale < 0 else scale)
        elif type(node) is Range:
            whole = ranged(node.kind, _size(node.body), node.variable, *node.args[:2])
            sizes[node] = call("abs", whole)
        else:  # the error of a logarithm or of a rate of increase does not shrink near zero
            is_rate = type(node) is Root or (type(node) is Call and node.name == "log")
            sizes[node] = call("abs", node) + (1 if is_rate and has_range([node]) else 0)
    return sizes[term]


def has_range(terms: Sequence[Term]) -> bool:
    """Whether a sum, product or integral stands in the terms, or in a root's equation."""
    return any(type(term) is Range for term in postorder(terms, _inside_roots))


def work_of(terms: Sequence[Term]) -> int:
    """What it costs to evaluate the terms closely at one point, in steps of arithmetic.

    Searches are bounded by this and not by the clock, so a verdict is the same on every machine.
    """
    return _SETTING_UP + _steps(terms)


def _steps(terms: Sequence[Term], solving: Term | None = None) -> int:
    steps = 0
    for term in postorder(terms, lambda term: () if term is solving else term.args):
        steps += len(term.args)
        if type(term) is Root and term is not solving:
            steps += _ITERATIONS * _steps([term.equation.phi], term)
        elif type(term) is Range:
            steps += _PANELS * _steps([term.body], solving)
    return steps


def _inside_roots(term: Term) -> Sequence[Term]:
    return (*term.args, term.equation.phi) if type(term) is Root else term.args
