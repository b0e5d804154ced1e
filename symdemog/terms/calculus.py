"""Derivatives of terms, at a cost proportional to the size of the graph."""

from collections.abc import Collection, Mapping, Sequence

from symdemog.terms.core import (
    ONE,
    ZERO,
    Infinite,
    Named,
    Pow,
    Term,
    Undefined,
    add,
    hold,
    undefined,
)
from symdemog.terms.functions import is_call, log, piecewise_slope
from symdemog.terms.walk import dependents, postorder, stopping_at


def _partial(term: Term, position: int) -> Term:
    """A term knows its own, but for a power: that takes a logarithm, which is built on terms."""
    if type(term) is not Pow:
        return term.partial(position)
    base, exponent = term.args
    return term * log(base) if position else exponent * base ** (exponent - 1)


def _without_derivative(term: Term) -> Term | None:
    if isinstance(term, Infinite):
        return undefined("An infinite quantity has no derivative.")
    return term if isinstance(term, Undefined) else None


def derivatives(terms: Sequence[Term], leaf: Term, fixed: Collection[Term] = ()) -> list[Term]:
    """The derivative of many terms by one leaf, holding ``fixed`` constant (forward pass)."""
    return push_forward(terms, {**dict.fromkeys(fixed, ZERO), leaf: ONE})


def push_forward(terms: Sequence[Term], given: Mapping[Term, Term]) -> list[Term]:
    """How fast each term changes, when some of its parts change at the ``given`` speeds."""
    stops = set(given)
    slopes = {term: slope for term, slope in given.items() if slope is not ZERO}
    for term in postorder(terms, stopping_at(stops)):
        if term in stops:
            continue
        if is_call(term, "piecewise"):
            slope = piecewise_slope(term, [slopes.get(arg, ZERO) for arg in term.args])
            slopes.update({} if slope is ZERO else {term: slope})
        else:
            parts = [_partial(term, i) * slopes[a] for i, a in enumerate(term.args) if a in slopes]
            if parts and (slope := add(*parts)) is not ZERO:
                slopes[term] = hold(slope) if type(term) is Named else slope
    return [_without_derivative(term) or slopes.get(term, ZERO) for term in terms]


def derivative(term: Term, leaf: Term, fixed: Collection[Term] = ()) -> Term:
    return derivatives([term], leaf, fixed)[0]


def gradient(term: Term, leaves: Sequence[Term], fixed: Collection[Term] = ()) -> list[Term]:
    """The derivative of one term by many leaves (reverse pass)."""
    if missing := _without_derivative(term):
        return [missing] * len(leaves)
    return pull_back({term: ONE}, leaves, fixed)


def pull_back(
    weights: Mapping[Term, Term], leaves: Sequence[Term], fixed: Collection[Term] = ()
) -> list[Term]:
    """For each leaf, the sum of weight × d(term)/d(leaf) over the weighted terms."""
    stops = {*leaves, *fixed}
    order = [term for term in postorder(weights, stopping_at(stops)) if term not in stops]
    live = dependents(order, leaves)
    shares = {term: [weight] for term, weight in weights.items()}
    for term in reversed(order):
        if term in live and term in shares:
            weight = add(*reversed(shares.pop(term)))
            if type(term) is Named:
                weight = hold(weight)
            if is_call(term, "piecewise"):  # a piece that is not taken must be kept inside it
                for leaf in set(postorder([term], stopping_at(stops))).intersection(leaves):
                    slope = derivative(term, leaf, stops - {leaf})
                    shares.setdefault(leaf, []).append(weight * slope)
                continue
            for position, arg in reversed(list(enumerate(term.args))):
                if arg in live:
                    shares.setdefault(arg, []).append(weight * _partial(term, position))
    return [add(*reversed(shares.get(leaf, []))) for leaf in leaves]
