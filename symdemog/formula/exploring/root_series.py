"""The series of an implicit root.

If it is still a simple root in the limit, each coefficient follows from the residual of those before
it. Otherwise its equation must be a polynomial, whose Newton polygon offers a few next terms; the
root's own value, just beside the limit, picks one.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from symdemog.formula.exploring.expansion import Expansion, NoSeries, TooShallow
from symdemog.formula.exploring.power_series import Power, Series, constant, total
from symdemog.formula.exploring.reducing import closed_roots, factored, shortest
from symdemog.formula.solving import closed_solutions
from symdemog.terms.algebra import cleared
from symdemog.terms.calculus import derivative
from symdemog.terms.core import Term, add, factors, hold, num, sym
from symdemog.terms.root import Equation, Root, root
from symdemog.terms.walk import mentions, replaced, substitute

EPSILON = sym(" epsilon")  # the case gives it a value, as it does the parameter that moves
_UNKNOWN = sym(" root")
_MOST_TERMS = 40
_NEAR, _ALIKE = 1e-3, 0.2  # to the root's value beside the limit: of its limit, and of a next term


def of_root(expansion: Expansion, solution: Root) -> Series:
    try:
        if start := _simple_limit(expansion, solution):
            return _by_residuals(expansion, solution, *start)
    except NoSeries:
        pass
    return _by_polygon(expansion, solution)


def _simple_limit(expansion: Expansion, solution: Root) -> tuple[Term, Term] | None:
    """The root's limit and the slope of φ there, unless the equation degenerates."""
    equation, case = solution.equation, expansion.case
    terms = substitute([equation.phi, *equation.floors], {solution: _UNKNOWN})
    with case.apart().given({_UNKNOWN: solution}) as trial:
        fixed = expansion.with_leaf(_UNKNOWN, constant(_UNKNOWN), trial)
        series = [own if own.low >= 0 else fixed.leading(own) for own in map(fixed, terms)]
    if any(own.known <= 0 for own in series):
        raise TooShallow
    phi, *floors = (shortest(own.at(0)) for own in series)
    if any(own.low < 0 for own in series) or not mentions(phi, _UNKNOWN):
        return None

    def define(x: Term) -> Equation:
        own, *margins = substitute([phi, *floors], {_UNKNOWN: x})
        margins = [margin for margin in margins if mentions(margin, x)]
        return replace(equation, phi=own, floors=margins, slopes=None)

    limit: Term = root(f"{solution.label}_0", (phi, *floors, equation.bracket), define)
    limit = closed_roots([limit], [limit] if expansion.depth == 1 else ()).get(limit, limit)
    slope, *margins = substitute([derivative(phi, _UNKNOWN), *floors], {_UNKNOWN: limit})
    values = case.floats([limit, solution])
    is_near = not values or abs(values[0] - values[1]) <= _NEAR * abs(values[0])
    if not is_near or any(sign not in (1, None) for sign in case.signs([slope**2, *margins])):
        return None
    return limit, hold(slope)


def _by_residuals(expansion: Expansion, solution: Root, limit: Term, slope: Term) -> Series:
    phi = replaced(solution.equation.phi, {solution: _UNKNOWN})
    parts, last = {Fraction(0): limit}, Fraction(0)
    while len(parts) < _MOST_TERMS:
        residual = expansion.with_leaf(_UNKNOWN, Series(parts))(phi).beyond(last)
        if not residual.parts or residual.low >= expansion.depth:
            return Series(parts, residual.low)
        last, excess = next(iter(residual.parts.items()))
        parts[last] = hold(shortest(-excess / slope))
    return Series(parts, last)


def _by_polygon(expansion: Expansion, solution: Root) -> Series:
    left, right, _ = solution.statement()
    coefficients = cleared(right - left, solution)
    if not coefficients:
        raise NoSeries("its equation degenerates there, and is no polynomial")
    polynomial = {degree: expansion(term) for degree, term in coefficients.items()}
    parts: dict[Fraction, Term] = {}
    while len(parts) < _MOST_TERMS:
        try:
            step = _next_term(expansion, solution, polynomial, parts)
        except TooShallow:
            if not parts:
                raise
            return Series(parts, _bound(expansion, polynomial, max(parts)))
        if step is None:
            return Series(parts)
        power, share = step
        if parts and power >= min(parts) + expansion.depth:
            return Series(parts, power)
        parts[power] = share
        polynomial = _shifted(polynomial, power, share)
    return Series(parts, max(parts))


def _bound(expansion: Expansion, polynomial: Mapping[int, Series], last: Fraction) -> Power:
    """How far a simple root is known, once its residual is lost among the unknown powers."""
    linear = expansion.leading(polynomial.get(1, Series({}))).low
    if any(own.low + (k - 1) * last < linear for k, own in polynomial.items() if k > 1):
        raise TooShallow
    return polynomial[0].known - linear


def _shifted(polynomial: Mapping[int, Series], power: Fraction, share: Term) -> dict[int, Series]:
    """The polynomial in what is left of the root after one more term."""
    parts: dict[int, list[Series]] = {}
    for degree, own in polynomial.items():
        for k in range(degree + 1):
            scale = math.comb(degree, k) * share ** (degree - k)
            parts.setdefault(k, []).append(own.scaled(scale, power * (degree - k)))
    return {degree: total(own) for degree, own in parts.items()}


def _edges(leads: Mapping[int, Series]) -> Iterator[tuple[Fraction, Term]]:
    """Each power that a root may start with, and the polynomial that its coefficient solves."""
    lows = {degree: Fraction(own.low) for degree, own in leads.items() if own.parts}
    for power in {(lows[j] - lows[k]) / (k - j) for j in lows for k in lows if j < k}:
        least = min(low + degree * power for degree, low in lows.items())
        edge = [degree for degree, low in lows.items() if low + degree * power == least]
        if len(edge) > 1:
            yield power, add(*(leads[k].at(lows[k]) * _UNKNOWN ** (k - min(edge)) for k in edge))


def _next_term(
    expansion: Expansion,
    solution: Root,
    polynomial: Mapping[int, Series],
    parts: Mapping[Fraction, Term],
) -> tuple[Fraction, Term] | None:
    """None if the root has no more."""
    case = expansion.case
    leads = {degree: expansion.leading(own) for degree, own in polynomial.items()}
    options: list[tuple[Fraction, Term]] = []
    is_complete = True
    for power, edge in sorted(_edges(leads), key=lambda edge: edge[0]):
        if not parts or power > max(parts):
            for piece, exponent in factors(factored(edge)):
                if exponent > 0 and mentions(piece, _UNKNOWN):
                    shares = closed_solutions(piece, _UNKNOWN, case.quiet())
                    is_complete = is_complete and shares is not None
                    options += [(power, shortest(share)) for share in shares or ()]
    may_end = not leads.get(0, Series({})).parts
    if is_complete and len(options) + may_end == 1:
        return options[0] if options else None
    rest = solution - add(*(share * EPSILON ** num(k) for k, share in parts.items()))
    if may_end and case.signs([rest]) == [0]:
        return None
    ratios = case.floats([rest / (share * EPSILON ** num(k)) for k, share in options])
    misses = [abs(ratio - 1) for ratio in ratios or () if ratio == ratio] or [math.inf]
    if ratios is None or min(misses) > _ALIKE:
        raise NoSeries("the root that it tends to has no short formula")
    power, share = options[[abs(ratio - 1) for ratio in ratios].index(min(misses))]
    for other in (other for k, other in options if k == power and other is not share):
        expansion.sign(shortest(share - other))
    if not is_complete:
        case.note("At values far from these, another part of the life cycle may lead in the limit.")
    return power, share
