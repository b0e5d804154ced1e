"""Lotka's equation for random growth in one or two dimensions, by finite differences.

φ(r) is the value at the birth state of the v that solves (r + μ − L) v = F, where L is the
generator. That is one sparse solve for each r, with no integral over age to truncate.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import inf, isfinite, isnan, nan

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.axis import Axis, make_axis
from symdemog.analysis.continuous.diffusion.solvers.grid import Grid
from symdemog.analysis.continuous.diffusion.solvers.process import (
    BARREN,
    EXPLOSIVE,
    NO_ROOT,
    TAIL,
    UNDEFINED,
    Array,
    Estimate,
    Noting,
    Process,
    age_spacing,
    check_start,
    fault_error,
)
from symdemog.analysis.continuous.diffusion.solvers.refinement import (
    EFFORT,
    Outcome,
    Plan,
    converge,
)
from symdemog.analysis.continuous.diffusion.solvers.roots import lotka_root
from symdemog.analysis.continuous.diffusion.solvers.walls import (
    find_walls,
    never_breeds,
    typical_rate,
)
from symdemog.errors import InputError, LimitError, UndefinedError

_MOMENTS = ("Lotka's integral", "The mean age at birth")


class Solver(Noting):
    """The growth rate of a process, and the integrals that go with it.

    Parameters
    ----------
    process
        The life history.
    like
        The solver of a slightly different process. Its grids are used unchanged, so that the
        difference between the two is smooth in the parameters, and its errors are reported.
    """

    @np.errstate(all="ignore")
    def __init__(self, process: Process, like: "Solver | None" = None) -> None:
        if len(process.start) > 2:
            raise LimitError(
                f"The state has {len(process.start)} dimensions, and a grid is practical in one "
                'or two. Use method="monte_carlo".'
            )
        check_start(process)
        self.process = process
        super().__init__()
        walls = find_walls(process)
        self._barren = never_breeds(process, walls)
        self._pace = typical_rate(process, walls)
        self._axes: list[Axis] = [make_axis(process, i, walls) for i in range(len(walls))]
        self._like: Solver | None = None
        if like and [a.shape for a in like._axes] == [a.shape for a in self._axes]:
            self._like = like
            self._axes = [
                replace(theirs, ends=ours.ends, poles=ours.poles)
                for ours, theirs in zip(self._axes, like._axes, strict=True)
            ]
        elif like:
            self.note("The change of parameter alters the boundaries, so the grids differ.")
        self._grid = lru_cache(maxsize=8)(self._make_grid)
        self._rate: Outcome | None = None
        self._moments: dict[tuple[int, float], Outcome] = {}
        self._moved: dict[tuple[float, ...], Solver] = {}
        if not self._like:
            # A gross fault must be named now, before it can pass for a divergent integral.
            first = self._grid(Plan(tuple(axis.cells for axis in self._axes), 4 // len(walls)))
            for fault, share in first.shares(self._pace, self._pace).items():
                if share > 10 * TAIL:
                    raise fault_error(fault, share)

    def rate(self) -> Estimate:
        """The intrinsic rate of increase: the real r at which φ(r) = 1."""
        return _estimate(self._rate_outcome())

    def transform(self, r: float) -> Estimate:
        """φ(r) = ∫ e^(−ra) uₐ da, infinite where it diverges. φ(0) is R₀."""
        return Estimate(0.0, 0.0) if self._barren else _estimate(self._moment(0, r))

    def mean_age(self, r: float) -> Estimate:
        """−φ′(r): at the root, the mean age of the parents of newborns."""
        return Estimate(0.0, 0.0) if self._barren else _estimate(self._moment(1, r))

    def value_at(self, r: float, state: Sequence[float]) -> Estimate:
        """φ(r) for an individual of age 0 at ``state``. At or past a threshold it breeds now."""
        process, point = self.process, tuple(map(float, state))
        if len(point) != len(process.start):
            raise InputError(f"The state needs {len(process.start)} values, not {len(point)}.")
        if process.threshold is not None and process.heading * (point[0] - process.threshold) >= 0:
            return Estimate(float(process.fertility(np.array(point)[:, None])[0]), 0.0)
        solver = self._started_at(point)
        result = solver.transform(r)
        for note in solver.notes:
            self.note(note)
        return result

    @np.errstate(all="ignore")
    def net_fertility(self, ages: Array) -> Array:
        """uₐ at evenly spaced ages from 0; for a threshold, the density of offspring over age."""
        process, ages = self.process, np.asarray(ages, dtype=float)
        spacing, result = age_spacing(ages), np.zeros(len(ages))
        count = int(np.count_nonzero(ages <= process.max_age * (1 + 1e-12)))
        if count > 1 and not self._barren:

            def measure(plan: Plan) -> Array:
                grid = self._grid(plan)
                return grid.net_fertility(spacing, count) if grid.source.any() else np.array([nan])

            outcome = converge(process, self._axes, measure, slack=100)
            self._inspect(outcome.plan, 1 / ages[count - 1])
            if np.isinf(outcome.value).any():
                raise UndefinedError("Expected fertility becomes infinite within these ages.")
            result[:count] = np.maximum(np.nan_to_num(outcome.value), 0)
            if outcome.error > 1e-3 * result.max():
                self.note(
                    f"Net fertility by age did not converge: it may be off by {outcome.error:.1g}. "
                    "Births may be packed into too short a span of ages for the grid."
                )
        if count and process.threshold is None:
            result[0] = process.fertility(process.origin)[0]
        return result

    def _make_grid(self, plan: Plan) -> Grid:
        pairs = zip(self._axes, plan.domain, strict=True)
        nodes = [axis.nodes(cells, plan.split) for axis, cells in pairs]
        return Grid(self.process, self._axes, nodes, min(8 * plan.split // len(nodes), 256))

    def _started_at(self, point: tuple[float, ...]) -> "Solver":
        if point not in self._moved:
            like = None
            if self._like:
                near = (p for p in self._like._moved if np.allclose(p, point, rtol=5e-3, atol=0))
                like = self._like._started_at(next(near, point))
            self._moved[point] = Solver(replace(self.process, start=point), like)
        return self._moved[point]

    @np.errstate(all="ignore")
    def _rate_outcome(self) -> Outcome:
        if self._rate:
            return self._rate
        if self._barren:
            raise UndefinedError(BARREN)
        model = self._like._rate_outcome() if self._like else None
        guess = float(model.value[0]) if model else self._pace
        slopes: dict[Plan, float] = {}

        def measure(plan: Plan) -> Array:
            nonlocal guess
            grid = self._grid(plan)
            if not grid.source.any():
                return np.array([nan])
            r, slopes[plan] = lotka_root(grid.moments, guess, self._pace)
            guess = r if isfinite(r) else guess
            return np.array([r])

        if model:
            outcome = model._replace(value=measure(model.plan))
        else:
            outcome = converge(self.process, self._axes, measure, floor=min(self._pace, 1))
        r = float(outcome.value[0])
        lost = 0.0 if model else self._inspect(outcome.plan, r if isfinite(r) else 0.0)
        if isnan(r):
            raise UndefinedError(BARREN)
        if r == inf or (not model and _runs_away(outcome, measure)):
            raise UndefinedError(EXPLOSIVE)
        # A cut domain always has a root. If the true equation has none, that root creeps up to
        # the edge of convergence as the domain widens, and the parents' mean age has no limit.
        if not model and len(outcome.unsettled) == 3:
            first, second, third = (slopes[plan] for plan in outcome.unsettled)
            if third > 2 * second > 4 * first:
                raise UndefinedError(NO_ROOT)
        if slopes[outcome.plan] == inf:
            if outcome.error < 1e-2 * self._pace:
                raise UndefinedError(NO_ROOT)
            raise LimitError('The grid does not resolve this process. Use method="monte_carlo".')
        if not outcome.error < abs(r) + self._pace:
            raise LimitError(
                "The growth rate does not settle on the largest grid that can be held, and Lotka's "
                'integral may diverge. Bound the fertility, or try method="monte_carlo".'
            )
        outcome = outcome._replace(error=outcome.error + 10 * lost / slopes[outcome.plan])
        self._rate = self._judged("r", outcome, abs(r) + min(self._pace, 1))
        return self._rate

    @np.errstate(all="ignore")
    def _moment(self, order: int, r: float) -> Outcome:
        if (order, r) in self._moments:
            return self._moments[order, r]

        def measure(plan: Plan) -> Array:
            grid = self._grid(plan)
            return np.array([grid.moments(r)[order] if grid.source.any() else nan])

        model = None
        if self._like:
            known = [s for k, s in self._like._moments if k == order]
            near = min(known, key=lambda s: abs(s - r), default=r)
            model = self._like._moment(order, near if abs(near - r) < self._pace / 100 else r)
        if model and isfinite(model.value[0]):
            outcome = model._replace(value=measure(model.plan))
        else:
            outcome = converge(self.process, self._axes, measure)
            lost = self._inspect(outcome.plan, r)
            if np.isinf(outcome.value[0]) or _runs_away(outcome, measure):
                outcome = Outcome(outcome.plan, np.array([inf]), 0.0)
            elif lost:
                outcome = outcome._replace(error=outcome.error + 10 * lost * outcome.value[0])
        if isnan(outcome.value[0]):
            outcome = Outcome(outcome.plan, np.zeros(1), 0.0)
        self._moments[order, r] = self._judged(_MOMENTS[order], outcome, abs(outcome.value[0]))
        return outcome

    def _inspect(self, plan: Plan, r: float) -> float:
        """Refuse or note rates that are negative or undefined; give the share of lives lost."""
        shares = self._grid(plan).shares(r, self._pace)
        self.note_faults(shares)
        return shares.get(UNDEFINED, 0.0)

    def _judged(self, name: str, outcome: Outcome, size: float) -> Outcome:
        if outcome.error > 100 * EFFORT[len(self._axes)].tolerance * size:
            cause = "widening the domain" if outcome.unsettled else "refining the grid"
            self.note(f"{name} converges slowly on {cause}: it may be off by {outcome.error:.1g}.")
        return outcome


def _estimate(outcome: Outcome) -> Estimate:
    return Estimate(float(outcome.value[0]), float(outcome.error))


def _runs_away(outcome: Outcome, measure: Callable[[Plan], Array]) -> bool:
    """Whether the last widening of the domain added much, and more than the one before."""
    values = [float(measure(plan)[0]) for plan in outcome.unsettled]
    if len(values) < 3:
        return False
    first, second, third = values
    return third - second > max(second - first, 0.1 * abs(second)) and second >= first
