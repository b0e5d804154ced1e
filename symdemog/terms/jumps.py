"""Where a function of one variable jumps, and by how much.

The derivative of an integral is not only the integral of the derivative. Where the integrand jumps
at a place that moves with the parameter, the sliver that the jump sweeps over counts too.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from symdemog.terms.algebra import is_zero
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ONE, ZERO, Add, Mul, Pow, Term, add, factors
from symdemog.terms.functions import JUMPS, Call, call, exp, is_call, log
from symdemog.terms.rewriting import coefficients
from symdemog.terms.walk import mentions, postorder, replaced, unnamed


class Crossing(NamedTuple):
    """A place where a term passes zero, if each of ``provided`` is positive."""

    place: Term
    provided: tuple[Term, ...] = ()


def is_jump(term: Term) -> bool:
    return type(term) is Call and term.name in JUMPS


def in_steps(term: Term) -> Term:
    """With each piecewise function as a sum of steps, which is the form that integrals take."""
    for choice in reversed([node for node in postorder([term]) if is_call(node, "piecewise")]):
        gap, above, otherwise = choice.args
        steps = above * call("heaviside", gap, ZERO) + otherwise * call("heaviside", -gap, ONE)
        term = replaced(term, {choice: steps})
    return term


def has_jump(terms: Iterable[Term]) -> bool:
    return any(map(is_jump, postorder(terms)))


def line(term: Term, x: Term) -> tuple[Term, Term] | None:
    """The slope of a term and the x at which it is zero, if it is a straight line in x."""
    by_power = coefficients(term, x)
    if by_power is None or set(by_power) - {0} != {1}:
        return None
    return by_power[1], -by_power.get(0, ZERO) / by_power[1]


def crossings(term: Term, x: Term, target: Term = ZERO) -> list[Crossing] | None:
    """Each x at which ``term`` is ``target``, if x stands in it once or it is a straight line."""
    term = unnamed(term)
    if straight := line(term - target, x):
        return [Crossing(straight[1])]
    moving = [arg for arg in term.args if mentions(arg, x)]
    if len(moving) != 1:
        return None
    (inner,) = moving
    inverse = _inverse(term, inner, target)
    if inverse is None:
        return None
    targets, provided = inverse
    places = []
    for own in targets:
        deeper = crossings(inner, x, own)
        if deeper is None:
            return None
        places += [Crossing(place, (*provided, *more)) for place, more in deeper]
    return places


def _inverse(term: Term, inner: Term, target: Term) -> tuple[Sequence[Term], Sequence[Term]] | None:
    """The values of one argument at which ``term`` is ``target``, and what must be positive."""
    if type(term) is Add:
        return [target - (term - inner)], []
    if type(term) is Mul:
        exponent = dict(factors(term))[inner]
        value = target * inner**exponent / term
        if abs(exponent) == 1:
            return [value**exponent], []
        size = call("abs", value) ** (ONE / exponent)
        if exponent % 2:
            return [size * value / call("abs", value)], []
        return [size, -size], [value]
    if type(term) is Pow:
        base, power = term.args
        size = call("abs", target)
        return [size ** (1 / power) if inner is base else log(size) / log(base)], [target]
    name = term.name if type(term) is Call else ""
    if name in ("min", "max"):
        sign = 1 if name == "min" else -1
        return [target], [sign * (other - target) for other in term.args if other is not inner]
    if name == "log":
        return [exp(target)], []
    if name == "exp":
        return [log(call("abs", target))], [target]
    return ([target, -target], [target]) if name == "abs" else None


def on_side(term: Term, x: Term, place: Term, side: int) -> Term:
    """The limit of a term as x comes to ``place`` from above (1) or from below (−1)."""
    limits = {}
    for jump in filter(is_jump, postorder([term])):
        argument = jump.args[0]
        if mentions(argument, x) and _passes_zero(argument, x, place):
            limits[jump] = call("step", side * replaced(derivative(argument, x), {x: place}))
    return replaced(replaced(term, limits), {x: place})


def _passes_zero(term: Term, x: Term, place: Term) -> bool:
    return any(is_zero(own.place - place) for own in crossings(term, x) or ())


def swept(
    body: Term, x: Term, low: Term, high: Term | None, leaf: Term, fixed: Sequence[Term]
) -> Term | None:
    """What the moving jumps of ``body`` add to the derivative of its integral by ``leaf``.

    ``high`` is None if it is infinite. The result is None if a jump's place has no formula.
    """
    places: list[Crossing] = []
    for jump in filter(is_jump, postorder([body])):
        argument = jump.args[0]
        if mentions(argument, x) and derivative(argument, leaf, fixed) is not ZERO:
            own_places = crossings(argument, x)
            if own_places is None:
                return None
            places += [
                new
                for new in own_places
                if not any(is_zero(new.place - old.place) for old in places)
            ]
    slivers = []
    for place, provided in places:
        # A jump that stays at a limit is no jump of the integrand, whose limit there is used.
        if is_zero(place - low) or (high is not None and is_zero(place - high)):
            continue
        inside = call("step", place - low)
        if high is not None:
            inside -= call("step", place - high)
        for term in provided:
            inside *= call("step", term)
        drop = on_side(body, x, place, -1) - on_side(body, x, place, 1)
        slivers.append(drop * derivative(place, leaf, fixed) * inside)
    return add(*slivers)
