"""Lotka's equation for random growth in any dimension, by simulation.

One cohort gives the expected births at each age, and so φ(r) for every r. The cohort is followed
until what remains is small beside the standard error, and the step is halved until its bias is.
"""

from collections.abc import Callable
from math import ceil, inf, isfinite, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.paths import Run
from symdemog.analysis.continuous.diffusion.solvers.process import (
    BARREN,
    Array,
    Estimate,
    Noting,
    Process,
    age_spacing,
    check_start,
)
from symdemog.analysis.continuous.diffusion.solvers.roots import lotka_root
from symdemog.analysis.continuous.diffusion.solvers.walls import (
    find_walls,
    line,
    motion,
    never_breeds,
    typical_rate,
)
from symdemog.errors import InputError, LimitError, UndefinedError

_MOST_STEPS = 4096


class _Result(NamedTuple):
    estimate: Estimate
    r: float
    halvings: int
    steps: int


class Simulation(Noting):
    """The growth rate of a process and the integrals that go with it, with standard errors.

    Parameters
    ----------
    process
        The life history.
    seed
        The same seed, and the same questions in the same order, give the same numbers.
    paths
        How many individuals to follow; at least 100.
    like
        The simulation of a slightly different process. Its random numbers, steps and horizon
        are used, so that most of the noise cancels in the difference.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, process: Process, seed: int, paths: int = 20_000, like: "Simulation | None" = None
    ) -> None:
        check_start(process)
        if paths < 100:
            raise InputError(f"A standard error needs at least 100 paths, not {paths}.")
        self.process, self._like = process, like
        super().__init__()
        self._walls = find_walls(process)
        self._barren = never_breeds(process, self._walls)
        self._seed: int = like._seed if like else seed
        self._paths: int = like._paths if like else paths
        self._pace: float = like._pace if like else typical_rate(process, self._walls)
        self._first_step: float = like._first_step if like else self._choose_step()
        # A greatest age within reach is met exactly, by a whole number of the longest steps.
        steps = process.max_age / self._first_step
        last = 4 * ceil(max(steps / 4, 8)) if steps <= _MOST_STEPS else inf
        self._last: float = like._last if like else last
        self._results: dict[tuple[int, float] | None, _Result] = {}
        self._restart(0)

    def rate(self) -> Estimate:
        """The intrinsic rate of increase: the real r at which φ(r) = 1."""
        if self._barren:
            raise UndefinedError(BARREN)
        return self._result(None).estimate

    def transform(self, r: float) -> Estimate:
        """φ(r) = ∫ e^(−ra) uₐ da, infinite where its terms do not fall. φ(0) is R₀."""
        return Estimate(0.0, 0.0) if self._barren else self._result((0, r)).estimate

    def mean_age(self, r: float) -> Estimate:
        """−φ′(r): at the root, the mean age of the parents of newborns."""
        return Estimate(0.0, 0.0) if self._barren else self._result((1, r)).estimate

    @np.errstate(all="ignore")
    def net_fertility(self, ages: Array) -> Array:
        """uₐ at evenly spaced ages from 0; for a threshold, the density of offspring over age."""
        ages = np.asarray(ages, dtype=float)
        age_spacing(ages)
        living = ages <= self.process.max_age * (1 + 1e-12)
        oldest = float(ages[living].max(initial=0))
        if oldest > 8 * _MOST_STEPS * self._run.step:
            raise LimitError(f"Age {oldest:g} is too many steps away to simulate. Ask for less.")
        self._extend(ceil(oldest / self._run.step) + 4)
        self._inspect(0.0)
        curves = []
        for cohort in self._run.cohorts[:2]:
            density = np.mean(cohort.births, axis=1) / cohort.step
            density[[0, -1]] *= 2
            if self.process.threshold is not None:
                density[0] = 0
            curves.append(np.interp(ages, cohort.step * np.arange(len(density)), density))
        return np.where(living, np.maximum(2 * curves[0] - curves[1], 0), 0)

    def _choose_step(self) -> float:
        """A tenth of the fastest time scale at birth; the measured bias corrects the choice."""
        origin = self.process.origin
        rates = [self._pace]
        for i, pair in enumerate(self._walls):
            room = min((abs(origin[i, 0] - w.at) for w in pair if not w.reached), default=inf)
            rates.append(2 * float(motion(self.process, i, origin)[1][0] / room) ** 2)
            low, high = pair
            if low.reached and high.reached and low.at < high.at:
                # A step bent away from one wall must be far too short to cross the other.
                middle = line(self.process, i, np.array([(low.at + high.at) / 2]))
                noise = motion(self.process, i, middle)[1][0]
                rates.append(20 * float(noise / (high.at - low.at)) ** 2)
        return 0.1 / max(rates)

    def _restart(self, halvings: int) -> None:
        step = self.process.max_age / self._last if self._last < inf else self._first_step
        self._halvings = halvings
        self._run = Run(self.process, self._walls, self._seed, self._paths, step / 2**halvings)

    @property
    def _end(self) -> float:
        """The number of steps to the greatest age."""
        if self._last < inf:
            return self._last * 2**self._halvings
        return self.process.max_age / self._run.step

    def _extend(self, count: float) -> None:
        self._run.extend(int(min(count, self._end)))

    @np.errstate(all="ignore")
    def _result(self, key: tuple[int, float] | None) -> _Result:
        """The rate if ``key`` is None, and otherwise the integral of that power of age, at r."""
        if key in self._results:
            return self._results[key]
        power = key[0] if key else 0
        discount = (lambda: key[1]) if key else self._root
        if self._like:
            near = key
            for other in self._like._results:
                if key and other and other[0] == power:
                    near = other if abs(other[1] - key[1]) < self._pace / 100 else near
            model = self._like._result(near)
            if model.halvings != self._halvings or model.steps < self._run.count:
                self._restart(model.halvings)
            self._extend(model.steps)
            r = discount()
            value = float(self._run.integrals(r, power)[0].mean()) if key else r
            estimate = Estimate(value if model.estimate.value < inf else inf, model.estimate.error)
        else:
            r, estimate = self._settle(discount, power, key is None)
        self._results[key] = _Result(estimate, r, self._halvings, self._run.count)
        return self._results[key]

    def _root(self) -> float:
        def moments(r: float) -> tuple[float, float]:
            phi, slope = (float(self._run.integrals(r, power)[0].mean()) for power in (0, 1))
            return (phi, slope) if isfinite(phi) else (inf, inf)

        if not np.any(self._run.cohorts[0].births):
            return nan
        return lotka_root(moments, 0.0, self._pace)[0]

    def _settle(
        self, discount: Callable[[], float], power: int, root: bool
    ) -> tuple[float, Estimate]:
        while True:
            r, tail = self._follow(discount, power)
            self._inspect(r if tail < inf else min(self._pace, r))
            if not np.any(self._run.cohorts[0].births):
                message = "No simulated individual had offspring, so births are impossible or rare."
                if root:
                    raise UndefinedError(f"{message} Use more paths if they are only rare.")
                self.note(message)
                return r, Estimate(0.0, 0.0)
            if tail == inf:
                return r, self._divergent(root)
            best, bias = self._run.integrals(r, power)
            value, error = float(best.mean()), _standard_error(best)
            jump = self._jump(r, power)
            left = abs(float(bias.mean())) - 2 * _standard_error(bias) + jump
            if left <= error / 4 + 1e-4 * value or 2 * self._run.count > _MOST_STEPS:
                break
            self._restart(self._halvings + 1)

        thin = self._thin(r, power)
        if thin > 0.2 * value and root:
            raise UndefinedError(
                "Simulation finds no growth rate: near the apparent root, Lotka's integral rests "
                "on a few individuals. Either it has no real root, or more paths are needed."
            )
        deviations = (best - value) ** 2
        if max(thin, tail) > error + 1e-5 * value or (
            error > 1e-9 * value and deviations.max() > 0.25 * deviations.sum()
        ):
            self.note(
                "A few individuals, or the oldest ages, carry much of Lotka's integral. The "
                "standard error is untrustworthy, and the integral is probably too low."
            )
            error += thin
        if left > error / 2:
            self.note("The time step matters more than chance, so its bias is added to the error.")
            error += 3 * abs(float(bias.mean())) + jump
        error += tail
        if root:
            return r, Estimate(r, error / float(self._run.integrals(r, 1)[0].mean()))
        return r, Estimate(value, error)

    def _follow(self, discount: Callable[[], float], power: int) -> tuple[float, float]:
        """Follow the cohort far enough. Gives r, and the part of the integral left beyond."""
        self._extend(64)
        while True:
            r, count = discount(), self._run.count
            if r == inf:
                return r, inf
            tail = inf
            if not isnan(r):
                terms = self._run.cohorts[0].discounted(r, power)
                total, by_age = terms.sum(axis=0), np.abs(terms.mean(axis=1))
                if not isfinite(total.sum()):
                    return r, inf
                first, second, third = by_age[-1 - 3 * (count // 8) : -1].reshape(3, -1).sum(axis=1)
                if third < second:
                    tail = float(third * max(1, third / (second - third)))
                elif third == 0 and total.any():
                    tail = 0.0
                elif count >= 1024 and third * first >= second**2 > 0 and self._last == inf:
                    return r, inf
            if count >= self._end:
                return r, 0.0
            # A lull in births is not their end while many individuals still count.
            waiting = self._run.cohorts[0].alive.mean() * np.exp(-r * count * self._run.step)
            over = tail < inf and (waiting < 0.01 or count >= 512)
            if over and tail <= _standard_error(total) / 20 + 1e-7 * abs(total.mean()):
                return r, tail
            if count >= _MOST_STEPS and self._last == inf:
                return r, tail
            self._extend(1.25 * count)

    def _jump(self, r: float, power: int) -> float:
        """The most that can be misplaced where everyone's fertility jumps at the same age."""
        if self.process.threshold is not None:
            return 0.0
        rough = np.diff(self._run.cohorts[0].discounted(r, power)[1:-1], 4, axis=0)
        size = np.abs(rough.mean(axis=1))
        real = size > 6 * rough.std(axis=1) / sqrt(rough.shape[1])
        return float(size[real].max(initial=0)) / 2

    def _thin(self, r: float, power: int) -> float:
        """The part of the integral from late spans of age that only a few paths inform."""
        terms = self._run.cohorts[0].discounted(r, power)
        spans = [span.sum(axis=0) for span in np.array_split(terms, 16)]
        return float(sum(s.mean() for s in spans if _standard_error(s) > 0.25 * s.mean() > 0))

    def _divergent(self, root: bool) -> Estimate:
        age = self._run.count * self._run.step
        message = f"Discounted births had not begun to fall by age {age:.3g}"
        if root:
            raise UndefinedError(
                f"Simulation finds no growth rate. {message}, so Lotka's integral seems to "
                "diverge, or to have no real root."
            )
        self.note(f"{message}, so the integral is taken to diverge.")
        return Estimate(inf, 0.0)

    def _inspect(self, r: float) -> None:
        self.note_faults(self._run.cohorts[0].shares(max(r, 0)))


def _standard_error(batches: Array) -> float:
    return float(batches.std(ddof=1)) / sqrt(len(batches))
