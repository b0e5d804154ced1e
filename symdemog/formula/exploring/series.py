"""Series and limits of a formula in one parameter.

Where the formula is smooth, its Taylor coefficients are its own derivatives, each derived in the case
of the limit. So a rate that vanishes there cuts the life cycle, and the part that leads is found
as for any other values. Elsewhere the formula is derived just beside the limit, and expanded.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from symdemog.errors import InputError, LimitError, UndefinedError
from symdemog.formula import recipes
from symdemog.formula.case import AtLimit, Case, Recipe
from symdemog.formula.exploring.expansion import LOG, Expansion, NoSeries, TooShallow
from symdemog.formula.exploring.power_series import Series
from symdemog.formula.exploring.reducing import closed_roots, shortest, vanishes
from symdemog.formula.exploring.root_series import EPSILON, of_root
from symdemog.formula.exploring.signs import oriented
from symdemog.formula.grid import Grid, Polynomials
from symdemog.formula.witness import completions
from symdemog.notation import printer
from symdemog.terms.algebra import Residues
from symdemog.terms.core import (
    ONE,
    ZERO,
    Infinite,
    Named,
    Term,
    Undefined,
    infinite,
    num,
)
from symdemog.terms.functions import is_call, log
from symdemog.terms.root import Root, outside_roots, roots
from symdemog.terms.walk import mentions, postorder, replaced, substitute, symbols

Cells = dict[int, list[tuple[Term, Term]]]  # for each place, its coefficients with their powers
SIDES = {"above": 1, "below": -1}
_DISTANCES = (Fraction(1, 10**42), Fraction(1, 10**9))  # the second where the first overflows
_DEEPER = (0, 2, 5, 10)  # powers to keep beyond the order, as more and more are found to cancel


class Approach(NamedTuple):
    """``x`` comes to ``at``, from one ``side`` or from any. With no ``order``, it is a limit."""

    x: Term
    at: Term
    side: int | None
    order: int | None
    name: str = ""  # of the quantity
    parameters: Sequence[Term] = ()

    def __str__(self) -> str:
        return f"{printer.text(self.x)} → {printer.text(self.at)}"

    def distance(self, side: int) -> Term:
        """ε, which is positive."""
        if type(self.at) is Infinite:
            return self.at.sign / self.x
        return self.x - self.at if side > 0 else self.at - self.x

    def power(self, side: int, exponent: Fraction | int) -> Term:
        """Of ε."""
        if type(self.at) is Infinite:
            return (self.at.sign * self.x) ** num(-exponent)
        return self.distance(side) ** num(exponent)


def expanded(recipe: Recipe, approach: Approach, case: Case) -> Grid:
    if is_smooth(recipe, approach, case):
        return case.by_itself(partial(_taylor, recipe, approach))
    return _from_beside(recipe, approach, case)


def is_smooth(recipe: Recipe, approach: Approach, case: Case) -> bool:
    with suppress(UndefinedError, InputError):
        return type(approach.at) is not Infinite and _has_slopes(recipe, approach, case.apart())
    return False


# Where the formula is smooth.


def _derivatives(recipe: Recipe, approach: Approach, case: Case, order: int) -> list[Grid]:
    there = {approach.x: partial(recipes.constant, approach.at)}
    # Even the value is that of a formula which holds all around.
    slopes = (partial(recipes.derivative, recipe, [approach.x] * k) for k in range(order + 1))
    return [recipes.substitution(slope, there, case.differentiated(1)) for slope in slopes]


def _has_slopes(recipe: Recipe, approach: Approach, case: Case) -> bool:
    grids = _derivatives(recipe, approach, case, max(approach.order or 0, 1))
    terms = [term for grid in grids for term in grid.cells.values()]
    terms = substitute(terms, closed_roots(roots(terms)))
    order, residues = postorder(terms), Residues()
    if any(type(x) in (Infinite, Undefined) or _is_at_a_jump(x) for x in order):
        return False
    has_values = all(sign == sign for sign in case.signs(terms))
    return has_values and all(residues.of(term) is not None for term in terms)


def _is_at_a_jump(term: Term) -> bool:
    return is_call(term, "step") and vanishes(term.args[0])


def _taylor(recipe: Recipe, approach: Approach, case: Case) -> Grid:
    grids = _derivatives(recipe, approach, case, approach.order or 0)
    terms = [term for grid in grids for term in grid.cells.values()]
    # Each root of the limit is given in closed form, or else under a name of its own.
    moved = roots([*terms, *(condition.term for condition in case.conditions)])
    names: dict[Term, Term] = {x: x.relabelled(f"{x.label}_0") for x in moved if type(x) is Root}
    closed = closed_roots(moved, terms if len(grids) == 1 else ())
    mapping: dict[Term, Term] = {**names, **closed}
    case.restate(mapping)
    for note in [note for note in case.notes if type(note) is AtLimit]:
        del case.notes[note]
        case.note(f"{note}")
    cells: Cells = {}
    for k, grid in enumerate(grids):
        slopes = substitute(list(grid.cells.values()), mapping)
        for place, slope in zip(grid.cells, slopes, strict=True):
            share = _without_name(slope, approach.name) / math.factorial(k)
            if not vanishes(share):
                share = oriented(shortest(share), case) if closed and case.printing else share
                cells.setdefault(place, []).append((share, approach.distance(1) ** k))
    return Polynomials(grids[0].shape, cells)


def _without_name(term: Term, name: str) -> Term:
    """A quantity's name is not that of its limit."""
    own = [x for x in postorder([term], outside_roots) if type(x) is Named and x.label == name]
    return replaced(term, {x: x.args[0] for x in own if name})


# Elsewhere.


def _from_beside(recipe: Recipe, approach: Approach, case: Case) -> Grid:
    sides = [approach.side] if approach.side else [1] if type(approach.at) is Infinite else [1, -1]
    errors: list[InputError | UndefinedError | LimitError] = []
    for trial in [*completions(case, approach.parameters)] or [case]:
        reached = {
            side: own for side in sides if (own := _reach(recipe, approach, side, trial, errors))
        }
        finite = {side: own for side, own in reached.items() if _is_finite(own[0])}
        if reached:
            break
    else:
        raise errors[0]
    results = {
        side: _expansion(grid, approach, side, inner, trial)
        for side, (grid, inner) in (finite or reached).items()
    }
    first, *others = results.values()
    for other in others:
        for place in {*first.cells, *other.cells}:
            a, b = first.at(place), other.at(place)
            if a is not b and not vanishes(a - b):
                raise UndefinedError(
                    f"There is no {'limit' if approach.order is None else 'series'} as {approach}: "
                    'the two sides differ. Choose one, with side="above" or side="below".'
                )
    if trial is case:
        case.searched_at(approach.parameters)
    return first


def _is_finite(grid: Grid) -> bool:
    return not all(type(term) in (Infinite, Undefined) for term in grid.terms or [ZERO])


def _beside(approach: Approach, side: int, distance: Fraction) -> dict[Term, Term]:
    """The values of what moves. A large one is not whole, since it may be an exponent."""
    if type(approach.at) is Infinite:
        size = 1 / distance + Fraction(1, 7)
        return {
            approach.x: num(approach.at.sign * size),
            EPSILON: num(1 / size),
            LOG: -log(num(size)),
        }
    x = approach.at + side * num(distance)
    return {approach.x: x, EPSILON: num(distance), LOG: log(num(distance))}


def _reach(
    recipe: Recipe,
    approach: Approach,
    side: int,
    case: Case,
    errors: list[InputError | UndefinedError | LimitError],
) -> tuple[Grid, Case] | None:
    """The formula just beside the limit, and its case; or None, with the reason in ``errors``."""
    for distance in _DISTANCES:
        try:
            with case.apart().given(_beside(approach, side, distance)) as inner:
                grid = recipe(inner)
            finite = [term for term in grid.terms if type(term) not in (Infinite, Undefined)]
            if all(sign == sign for sign in inner.signs(finite)):
                return grid, inner
            errors.append(UndefinedError(f"The formula has no value as {approach}."))
        except (InputError, UndefinedError, LimitError) as error:
            errors.append(error)
    return None


def _expansion(grid: Grid, approach: Approach, side: int, beside: Case, case: Case) -> Grid:
    """``beside`` has the values of what moves, and ``case`` is given the conditions."""
    relied_on, cells = dict(beside.conditions), None
    start = {Fraction(0): approach.at, Fraction(1): num(side)}
    if type(approach.at) is Infinite:
        start = {Fraction(-1): num(approach.at.sign)}
    reason = "too many of its leading terms cancel, or are powers that are not numbers"
    for more in _DEEPER:
        beside.conditions = {}
        depth = (approach.order or 0) + 1 + more
        expansion = Expansion({approach.x: Series(start)}, beside, depth, of_root)
        try:
            cells = {k: list(_parts(x, expansion, approach, side)) for k, x in grid.cells.items()}
            break
        except TooShallow:
            continue
        except NoSeries as error:
            reason = str(error)
            break
    if cells is None:
        wanted = "limit was found" if approach.order is None else "series in powers was found"
        raise UndefinedError(f"No {wanted} as {approach}: {reason}.")
    for (term, relation), is_shown in relied_on.items():
        if not mentions(term, approach.x):
            beside.require([term], relation, shown=is_shown)
        elif is_shown and relation not in ("==", "!="):
            with suppress(TooShallow, NoSeries):
                for first in list(expansion.leading(expansion(term)).parts.values())[:1]:
                    expansion.sign(first)
    for (term, relation), is_shown in beside.conditions.items():
        if not mentions(term, approach.x, LOG, EPSILON):
            case.require([term], relation, shown=is_shown)
    case.notes.update(beside.notes)
    return Polynomials(grid.shape, cells)


def _parts(
    term: Term, expansion: Expansion, approach: Approach, side: int
) -> Iterator[tuple[Term, Term]]:
    if type(term) in (Infinite, Undefined):
        yield term, ONE
    elif approach.order is None:
        yield _limit(expansion(term), expansion), ONE
    else:
        series, distance = expansion(term), approach.distance(side)
        if series.known <= approach.order:
            raise TooShallow
        for power, share in series.parts.items():
            if power <= approach.order and not vanishes(share):
                share = oriented(shortest(share), expansion.case)
                yield replaced(share, {LOG: log(distance)}), approach.power(side, power)


def _limit(series: Series, expansion: Expansion) -> Term:
    for power, share in series.parts.items():
        if power > 0:
            break
        if vanishes(share) or (power < 0 and not expansion.leading(Series({power: share})).parts):
            continue
        share = shortest(share)
        if power < 0:
            return infinite(expansion.sign(share))
        if LOG not in symbols([share]):
            return share
        slow = Expansion(
            {LOG: Series({Fraction(-1): -ONE})}, expansion.case, expansion.depth, of_root
        )
        inner = slow(share)
        if any(LOG in symbols([part]) for part in inner.parts.values()):
            raise NoSeries("it holds the logarithm of a logarithm")
        return _limit(inner, slow)
    if series.known <= 0:
        raise TooShallow
    return ZERO
