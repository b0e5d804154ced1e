"""Proportional derivatives, d ln f / d ln x, taken factor by factor.

The slope of a product is the sum of its factors' slopes, so a factored formula has a short one.
The slope of a sum is the mean of its parts' slopes, weighted by their shares. Where the parts are
paths that have much in common, it is shorter to measure each from the first, or from the last.
"""

from collections.abc import Mapping
from enum import Enum
from functools import lru_cache

from symdemog.terms.calculus import push_forward
from symdemog.terms.core import (
    ONE,
    ZERO,
    Add,
    Mul,
    Named,
    Pow,
    Term,
    add,
    coefficient,
    factors,
    hold,
    product,
    summands,
)
from symdemog.terms.functions import log
from symdemog.terms.walk import postorder, stopping_at, unnamed


class Origin(Enum):
    """The part of a sum from whose slope the others' are measured."""

    NONE = None
    FIRST = 0
    LAST = -1


def log_slope(
    term: Term,
    given: Mapping[Term, Term],
    origin: Origin = Origin.NONE,
    reciprocals: Mapping[Term, Term] | None = None,
) -> Term:
    """``given`` has the log slopes of some leaves, and all other leaves are constant.

    ``reciprocals`` may give 1 / s for a sum s in another form.
    """
    slopes = {leaf: slope for leaf, slope in given.items() if slope is not ZERO}
    order, names = _parts(term, frozenset(leaf for leaf in given if leaf.args))

    def rise(node: Term) -> Term:
        """The plain derivative, which divides by nothing that might be zero."""
        return push_forward([node], {leaf: leaf * slope for leaf, slope in given.items()})[0]

    for node in order:
        if node in given or slopes.keys().isdisjoint(node.args):
            continue
        if type(node) is Named:
            slope = slopes[node.args[0]]
        elif type(node) is Mul:
            slope = _of_product(node, slopes, node is not term)
        elif type(node) is Add:
            reciprocal = (reciprocals or {}).get(node) or 1 / names.get(node, node)
            slope = _of_sum(node, slopes, origin, reciprocal)
        elif type(node) is Pow:
            base, exponent = node.args
            slope = exponent * slopes.get(base, ZERO) + rise(exponent) * log(base)
        else:
            slope = rise(node) / node
        if slope is not ZERO:
            slopes[node] = slope
    return slopes.get(term, ZERO)


@lru_cache(maxsize=1)  # one term is often differentiated by each parameter in turn
def _parts(term: Term, stops: frozenset[Term]) -> tuple[list[Term], dict[Term, Term]]:
    """Its inner terms, each after its own, and the names that some of them have."""
    order = [node for node in postorder([term], stopping_at(stops)) if node.args]
    return order, {unnamed(node): node for node in order if type(node) is Named and node.label}


def _of_product(term: Mul, slopes: Mapping[Term, Term], is_path: bool) -> Term:
    moving = [(base, k) for base, k in factors(term) if base in slopes]
    if len(moving) == 1 and moving[0][1] == 1:
        return slopes[moving[0][0]]
    if is_path:  # whose earlier part is a named factor, and is put first
        moving.sort(key=lambda power: type(power[0]) is not Named or power[1] < 0)
    return add(*(part * k for base, k in moving for part in summands(slopes[base])))


def _of_sum(total: Add, slopes: Mapping[Term, Term], origin: Origin, reciprocal: Term) -> Term:
    start: Term = ZERO
    if origin is not Origin.NONE and all(coefficient(part) > 0 for part in total.args):
        start = slopes.get(total.args[origin.value], ZERO)
    less = [-part for part in summands(start)]
    rises = []
    for part in total.args:
        slope = add(slopes.get(part, ZERO), *less) if less else slopes.get(part, ZERO)
        if slope is not ZERO:
            rises.append(part if slope is ONE else part * slope)
    return add(start, hold(add(*rises)) * reciprocal)


def reciprocal_at_one(term: Term) -> dict[Term, Term]:
    """Where ``term`` is 1, the reciprocal of its longest sum is the product of its other factors."""
    powers: dict[Term, int] = {}
    scale: Term = ONE
    waiting = [(term, 1)]
    while waiting:
        node, exponent = waiting.pop()
        inner = unnamed(node)
        if type(inner) is Mul and not (type(node) is Named and node.is_authors):
            scale *= product([], inner.coefficient) ** exponent
            waiting += [(base, k * exponent) for base, k in factors(inner)]
        else:
            powers[node] = powers.get(node, 0) + exponent
    sums = [node for node, k in powers.items() if k == 1 and type(unnamed(node)) is Add]
    if not sums:
        return {}
    longest = max(sums, key=lambda node: len(postorder([node])))
    return {unnamed(longest): scale * product(x for x in powers.items() if x[0] is not longest)}
