"""The value of an integral that has no closed form, for a block of parameter sets at once.

SciPy's adaptive rules take one integrand at a time, or one error norm for all. Here Gauss's
rule runs on panels that every set shares, and a panel is halved while any set needs it. That
copes with a singular end. An integral is first cut at its landmarks, since no rule finds a narrow
window of fertility by looking for it. Exported code has the same rule and the same cuts.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from symdemog.errors import LimitError
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs, to_mpmath
from symdemog.numeric.landmarks import Landmarks
from symdemog.numeric.procedure import MakeRunner, Procedure
from symdemog.numeric.program import loop_of
from symdemog.terms.core import INFINITY
from symdemog.terms.ranges import Range

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
_FIRST_PANELS = np.concatenate([[0], 2.0 ** np.arange(-12, -5), np.arange(1, 33) / 32])
_GRADED = 4.0 ** np.arange(-13, -2)
_BOTH_ENDS = np.concatenate([[0], _GRADED, np.arange(1, 16) / 16, 1 - _GRADED[::-1], [1]])
_REACH = 2.0 ** (np.arange(-60, 480) / 4)  # where an endless integrand is looked at
_ROUNDS, _MOST_PANELS = 120, 600
_SETS_AT_ONCE = 256
_MOST_BITS = 1200


class Quadrature(Procedure):
    approximate = True

    def __init__(self, integral: Range, make_runner: MakeRunner) -> None:
        loop = loop_of(integral)
        self.endless = integral.args[1] is INFINITY
        self.body = make_runner(loop.body)
        self.landmarks = Landmarks(loop.landmarks, make_runner)

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        values = self._with_finite_end([ball.value for ball in inputs])
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in values))
        flat = [array.reshape(-1) for array in arrays]
        with np.errstate(all="ignore"):
            parts = [
                self._whole([array[k : k + _SETS_AT_ONCE] for array in flat])[:2]
                for k in range(0, flat[0].size, _SETS_AT_ONCE)
            ]
            value, error = (
                np.concatenate(x).reshape(arrays[0].shape)[()] for x in zip(*parts, strict=True)
            )
            return Ball(value, absolute=error / numbers.eps)

    def _at(self, ages: Any, leaves: list[Any]) -> Any:
        return np.broadcast_to(self.body.values(Floats(), [*leaves, ages])[0], ages.shape)

    def _whole(self, values: list[Any]) -> tuple[Any, Any, Any]:
        """The integrals, their errors, and places at which to cut the first."""
        low, high, *leaves = values
        marks = self.landmarks(leaves, len(low))
        if not marks.size:
            total, error, ends = self._block(low, high, leaves, self.endless, _FIRST_PANELS)
            return total, error, [*ends[:-1][:: max(1, len(ends) // 6)], ends[-1]]
        top = np.inf if self.endless else np.maximum(low, high)[:, None]
        cuts = np.clip(marks, np.minimum(low, high)[:, None], top)
        cuts = np.where((high < low)[:, None], cuts[:, ::-1], cuts)
        edges, total, error = [low, *cuts.T, high], 0, 0
        for k, (start, stop) in enumerate(zip(edges, edges[1:], strict=False), 2):
            endless = self.endless and k == len(edges)
            part, slack, ends = self._block(start, stop, leaves, endless, _BOTH_ENDS)
            empty = False if endless else start == stop
            total, error = total + np.where(empty, 0, part), error + np.where(empty, 0, slack)
        return total, error, sorted({low[0], *cuts[0], ends[-1]})

    def _block(
        self, low: Any, high: Any, leaves: list[Any], endless: bool, panels: Any
    ) -> tuple[Any, Any, Any]:
        """The same for one piece of each, with the ends of all the panels used for the first."""
        length = self._extent(low, leaves) if endless else high - low
        span = np.where(np.isfinite(length), length, 0)

        def gauss(starts: Any, widths: Any) -> Any:
            points = starts[:, None] + widths[:, None] * (NODES + 1) / 2
            heights = self._at(low + points[..., None] * span, leaves)
            return np.einsum("pns,n->ps", heights, WEIGHTS) * widths[:, None] / 2 * span

        starts, widths = panels[:-1], np.diff(panels)
        coarse, ends = gauss(starts, widths), [1.0]
        size = np.abs(coarse).sum(axis=0)
        total, error = np.zeros_like(span), 4e-15 * size
        for remaining in reversed(range(_ROUNDS)):
            halves = gauss(np.concatenate([starts, starts + widths / 2]), np.tile(widths / 2, 2))
            fine = halves[: len(starts)] + halves[len(starts) :]
            gaps = np.abs(fine - coarse)
            rough = (gaps > 2e-15 * size).any(axis=1) & (widths > 1e-15 * starts)
            if not remaining or rough.sum() > _MOST_PANELS:
                rough[:], gaps = False, gaps * 100
            total, error = total + fine[~rough].sum(axis=0), error + gaps[~rough].sum(axis=0)
            ends += starts[~rough].tolist()
            if not rough.any():
                break
            coarse = halves[np.tile(rough, 2)]
            starts = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2])
            widths = np.tile(widths[rough] / 2, 2)
        return np.where(np.isfinite(length), total, length), error, low[0] + np.sort(ends) * span[0]

    def _extent(self, low: Any, leaves: list[Any]) -> Any:
        """How far an endless integrand matters: inf if it never dies away, nan if too slowly."""
        weights = np.abs(self._at(low + _REACH[:, None], leaves)) * _REACH[:, None]
        known = np.where(np.isnan(weights), 0, weights)
        matters = (known >= 1e-19 * known.max(axis=0)) & (known > 0)
        last = len(_REACH) - 1 - matters[::-1].argmax(axis=0)
        sets, after = np.arange(len(low)), np.minimum(last + 1, len(_REACH) - 1)
        fades = (last < after) & ~np.isnan(weights[after, sets]) & np.isfinite(known[last, sets])
        grows = known[last, sets] >= known[last - 1, sets] * (1 - 1e-9)
        extent = np.where(fades, _REACH[after], np.where(grows, np.inf, np.nan))
        return np.where(matters.any(axis=0), extent, 1.0)

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        """By mpmath's rule on the same cuts. The radius is that rule's estimate, and no bound."""
        if numbers.bits > _MOST_BITS or self.body.approximate:
            raise LimitError("Quadrature cannot give that many digits of this integral.")
        low, high, *leaves = self._with_finite_end([value.mid() for value in inputs])
        with np.errstate(all="ignore"):
            rough, _, ends = self._whole([np.array([float(x)]) for x in (low, high, *leaves)])
        if not np.isfinite(rough[0]):
            return numbers.nan
        mp, last = _mpmath_context(numbers.bits), float(ends[-1])
        start = to_mpmath(low, mp)
        if self.endless:
            tail = [*(start + (last - start) * 4**k for k in range(4)), mp.inf]
        else:
            tail = [to_mpmath(high, mp)]

        def integrand(age: Any) -> Any:
            value = self.body.values(numbers, [*leaves, numbers.convert(age)])[0].mid()
            if value.is_finite():
                return to_mpmath(value, mp)
            return 0 if age > last else mp.nan

        value, error = mp.quad(integrand, [start, *map(float, ends[1:-1]), *tail], error=True)
        if not mp.isfinite(value):
            return numbers.nan
        middle = numbers.convert(value)
        return numbers.flint.arb(middle, numbers.convert(error) + 1000 * numbers.eps * abs(middle))

    def _with_finite_end(self, values: list[Number]) -> list[Number]:
        """An infinite end is known from the term, so the other stands in for it."""
        return [values[0], values[0], *values[2:]] if self.endless else values


@cache
def _mpmath_context(bits: int) -> Any:
    """One of our own, since the precision of the usual one belongs to the user."""
    import mpmath

    context = mpmath.mp.clone()
    context.prec = bits
    return context
