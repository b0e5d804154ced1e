"""A survey of a quantity over the admissible values of one parameter, for its peaks."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from symdemog.analysis.targets import Varied
from symdemog.cautions import collected_cautions
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.evaluator import Evaluator
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.solving import GRID, on_grid
from symdemog.hints import FloatArray
from symdemog.models.constraints import Constraint
from symdemog.terms.applied import function_symbol
from symdemog.terms.core import Term, sym
from symdemog.terms.walk import replaced

_EVENLY = 257  # points across a bounded stretch
_NEAR_ENDS = np.logspace(-9, -2.5, 14)  # shares of it, from each end
_ENDLESS = np.logspace(-9, 9, 18 * 40 + 1)  # distances from the end of one that is not
_FLAT = 1e-11  # a relative change that may be rounding
_MOST_PEAKS = 6


class Peak(NamedTuple):
    """It lies between ``low`` and ``high``, near the admissible value ``inside``."""

    inside: float
    low: float
    high: float
    slopes: tuple[float, float]  # a point on each side, with no other peak or valley between
    bound: int | None = None  # the constraint that it is at


class _Stretch(NamedTuple):
    """Admissible values. An end is a point inside, a point outside, and the constraint broken."""

    points: FloatArray
    ends: tuple[tuple[float, int] | None, tuple[float, int] | None]


def survey(
    varied: Varied, rules: Sequence[Constraint], case: Case, subject: str, name: str
) -> list[Peak]:
    """The highest peaks. A narrower one than the spacing of the points can be missed."""
    parameters = [sym(x) for x in varied.quantity.scope.names if sym(x) not in varied.mapping]
    values = dict(zip(parameters, case.exact(parameters), strict=True))
    functions = [function_symbol(x) for x in varied.quantity.scope.functions]
    formulas = dict(zip(functions, case.exact(functions), strict=True))
    evaluator = Evaluator([partial(_quantity, varied, formulas)], [()])
    peaks: list[tuple[float, Peak | str]] = []
    stretches = _stretches(case.exact([rule.term for rule in rules]), varied.unknown)
    for stretch in stretches:
        with collected_cautions():
            (heights,) = evaluator({**values, varied.unknown: stretch.points})
        peaks += _peaks(stretch, np.real(heights), subject, name)
    if not peaks:
        why = f"{subject} has no value" if stretches else "the model's rates are not admissible"
        raise UndefinedError(f"There is no optimum: {why} at any {name} that was tried.")
    peaks.sort(key=lambda peak: -peak[0])
    if isinstance(peaks[0][1], str):
        raise UndefinedError(f"There is no optimum: {peaks[0][1]}")
    return [peak for _, peak in peaks if isinstance(peak, Peak)][:_MOST_PEAKS]


def _quantity(varied: Varied, formulas: Mapping[Term, Term], case: Case) -> Grid:
    with case.given(formulas) as inner:
        return scalar(replaced(varied.at(varied.unknown, inner), formulas))


def _stretches(terms: Sequence[Term], x: Term) -> list[_Stretch]:
    margins = on_grid(terms, x)

    def is_inside(at: FloatArray) -> FloatArray:
        return np.asarray((margins(at) >= 0).all(axis=0))

    def edge(inner: float, outer: float) -> tuple[float, tuple[float, int]]:
        """The last admissible value on the way, a value beyond it, and the constraint there."""
        beyond = outer
        for _ in range(8):
            between = np.linspace(inner, outer, 200)
            first = int(np.argmin(is_inside(between)))
            inner, outer = between[max(first - 1, 0)], between[first]
        broken = margins(np.array([outer]))[:, 0]
        return inner, (beyond, int(np.argmin(np.nan_to_num(broken, nan=-1e-300))))

    inside = np.concatenate([[False], is_inside(GRID), [False]])
    starts, stops = (np.flatnonzero(np.diff(inside.astype(int)) == step) for step in (1, -1))
    stretches = []
    for start, stop in list(zip(starts, stops, strict=True))[:20]:
        low, below = edge(GRID[start], GRID[start - 1]) if start else (-np.inf, None)
        high, above = edge(GRID[stop - 1], GRID[stop]) if stop < len(GRID) else (np.inf, None)
        if high - low > 1e-9 * max(min(abs(low), abs(high)), 1e-3) or not (below and above):
            stretches.append(_Stretch(_points(low, high), (below, above)))
    return stretches


def _points(low: float, high: float) -> FloatArray:
    if np.isfinite(high - low):
        shares = [*np.linspace(0, 1, _EVENLY)[1:-1], *_NEAR_ENDS, *(1 - _NEAR_ENDS)]
        return np.unique(low + (high - low) * np.array(shares))
    if np.isfinite(low) or np.isfinite(high):
        return np.unique(low + _ENDLESS if np.isfinite(low) else high - _ENDLESS)
    return np.unique([*-_ENDLESS, *_ENDLESS])


def _peaks(
    stretch: _Stretch, heights: FloatArray, subject: str, name: str
) -> list[tuple[float, Peak | str]]:
    """Each with its height. Text says why there is no maximum, if that one is the highest."""
    if np.isposinf(heights).any():
        place = stretch.points[np.argmax(np.isposinf(heights))]
        return [(np.inf, f"{subject} is infinite at {name} = {place:.6g}.")]
    kept = np.flatnonzero(np.isfinite(heights))
    points, heights = stretch.points[kept], heights[kept]
    if not len(points):
        return []
    steps = np.diff(heights)
    moves = np.flatnonzero(abs(steps) > _FLAT * abs(heights[1:]))
    if not len(moves):
        return [(heights[0], f"{subject} does not depend on {name}.")]
    # Between one move and the next the quantity is level, as far as can be told.
    rises = [True, *(steps[moves] > 0), False]
    edges = [-1, *moves, len(points) - 1]
    turns = [k for k in range(len(edges) - 1) if rises[k] != rises[k + 1]]
    peaks: list[tuple[float, Peak | str]] = []
    for k in turns:
        if rises[k]:
            first, last = edges[k] + 1, edges[k + 1]
            before = max((edges[j + 1] + 1 for j in turns if j < k), default=0)
            after = min((edges[j] for j in turns if j > k), default=len(points) - 1)
            slopes = float(points[min(before, first)]), float(points[max(after, last)])
            peaks.append(
                (heights[first], _peak(stretch, points, first, last, slopes, subject, name))
            )
    return peaks


def _peak(
    stretch: _Stretch,
    points: FloatArray,
    first: int,
    last: int,
    slopes: tuple[float, float],
    subject: str,
    name: str,
) -> Peak | str:
    """The top runs from one point to another."""
    if first > 0 and last < len(points) - 1:
        if last - first > 3 and points[first] * points[last] > 0:
            return f"{subject} is greatest all the way from {name} = {points[first]:.4g} to {points[last]:.4g}."
        inside = points[(first + last) // 2]
        return Peak(float(inside), float(points[first - 1]), float(points[last + 1]), slopes)
    is_low = first == 0
    end, outermost, innermost = (
        stretch.ends[not is_low],
        points[0 if is_low else -1],
        points[last if is_low else first],
    )
    if end is None or outermost != stretch.points[0 if is_low else -1]:
        way = "falls" if is_low else "rises"
        return f"{subject} never stops rising as {name} {way}. Give {name} bounds, or a cost."
    span = stretch.points[-1] - stretch.points[0]
    if abs(innermost - outermost) > 0.05 * min(span, max(abs(outermost), 1)):
        return (
            f"{subject} is greatest all the way from {name} = {outermost:.4g} to {innermost:.4g}."
        )
    low, high = sorted(map(float, (end[0], innermost)))
    return Peak(float(innermost), low, high, (low, high), end[1])
