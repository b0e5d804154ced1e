"""Where a density-dependent population ends up.

A cycle is confirmed by Newton's method, and its multipliers give its Lyapunov exponent. Anything
else is judged by the exponent, averaged over a swarm of neighbouring orbits.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symdemog import limits
from symdemog.analysis.arguments import count
from symdemog.analysis.density.stepping import Stepper, radius
from symdemog.analysis.populations import floats, read_start
from symdemog.analysis.registry import analysis
from symdemog.cautions import caution
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.evaluator import read_values
from symdemog.hints import FloatArray, Parameter, Population, RateList
from symdemog.models.density import DensityHistory

_ROUNDS = (500, 1_500, 4_000, 12_000)
_LONGEST_CYCLE = 512
_SWARM = 48
_FLAT = 1e-3  # an exponent nearer to zero than this is not told from it


@dataclass(frozen=True)
class Attractor:
    """``kind`` is "extinction", "fixed point", "cycle", "quasi-periodic", "chaotic" or
    "undetermined". ``points`` holds one turn of a cycle, or else the last states visited."""

    kind: str
    period: int | None
    lyapunov: float
    standard_error: float
    points: FloatArray = field(repr=False, compare=False)


class Run(NamedTuple):
    states: FloatArray  # time, stage, orbit
    lyapunov: FloatArray
    valid: NDArray[np.bool_]  # whether every rate was one throughout


def _run(stepper: Stepper, state: FloatArray, settle: int, measure: int, keep: int) -> Run:
    size, width = state.shape
    now = list(state)
    nudge = [np.full(width, 1 / (k + 1.618)) for k in range(size)]
    lowest, stretch = np.zeros(width), np.zeros(width)
    kept = np.empty((keep, size, width))
    for left in range(settle + measure - 1, -1, -1):
        if left >= measure + 50:
            outputs = stepper.step(*now)
            rates = outputs[size:]
        else:  # the nudge has 50 steps to turn towards the direction that grows fastest
            outputs = stepper.tangent(*now, *nudge)
            nudge, rates = outputs[size : 2 * size], outputs[2 * size :]
            length = sum(map(abs, nudge[1:]), abs(nudge[0])) + 1e-300
            nudge = [x / length for x in nudge]
            if left < measure:
                stretch += np.log(length)
        now = outputs[:size]
        for rate in rates:
            np.minimum(lowest, rate, out=lowest)
        if left < keep:
            for k, x in enumerate(now):
                kept[keep - 1 - left, k] = x
    return Run(kept, stretch / measure, (lowest == 0) & np.isfinite(kept[-1]).all(axis=0))


def _first(model: DensityHistory, start: Population | None) -> FloatArray:
    if start is None:
        return np.ones(len(model.stages))
    return floats(read_start(start, model.stages), model)


@analysis(DensityHistory, "An attractor")
def attractor(model: DensityHistory, start: Population | None = None) -> Attractor:
    """What a population settles into from ``start``, by default one in each stage.

    ``period`` is None if there is no cycle of up to 512 steps. ``lyapunov`` is the largest
    Lyapunov exponent, from the symbolic Jacobian. It is exact for a cycle, and otherwise has a
    ``standard_error``; the orbit then counts as quasi-periodic if it is within 0.001 of zero.

    Examples
    --------
    >>> found = sd.attractor(sd.load("two-stage-density").with_values(phi_0=500))
    >>> found.kind, found.period, round(found.lyapunov, 3)
    ('cycle', 4, -0.339)
    """
    stepper = Stepper(model)
    state = np.tile(_first(model, start)[:, None], _SWARM)
    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for steps in _ROUNDS:
            # Jostled, an orbit leaves an unstable cycle, and chaotic ones part company.
            state = state * (1 + 1e-9 * rng.standard_normal(state.shape))
            run = _run(stepper, state, steps // 5, steps, min(steps, 2 * _LONGEST_CYCLE))
            if not run.valid.all():
                _explain(stepper, state[:, np.argmin(run.valid)], 2 * steps)
            state, orbit = run.states[-1], run.states[:, :, 0]
            if cycle := _cycle(stepper, orbit, steps >= _ROUNDS[2]):
                return cycle
            exponent, error = run.lyapunov.mean(), run.lyapunov.std(ddof=1) / np.sqrt(_SWARM)
            if steps >= _ROUNDS[2] and run.lyapunov.min() > 10 * _FLAT:
                break
    error += 1 / steps  # what the two ends of a finite run can add
    totals = orbit.sum(axis=1)
    drifting = (np.diff(totals) >= 0).all() or (np.diff(totals) <= 0).all()
    kind = "chaotic" if exponent > _FLAT + 3 * error else "quasi-periodic"
    if drifting or not exponent >= -_FLAT:
        kind = "undetermined"
    return Attractor(kind, None, float(exponent), float(error), orbit)


def _explain(stepper: Stepper, state: FloatArray, steps: int) -> None:
    for t in range(steps):
        state = stepper.matrix(state, t) @ state
    raise UndefinedError("The population grows without bound, so it has no attractor.")


def _dies_out(stepper: Stepper, orbit: FloatArray) -> bool:
    """Whether it is falling, and no population on the way from here to zero could grow."""
    totals = orbit[-400:].sum(axis=1).reshape(4, -1).max(axis=1)
    if not (totals[1:] <= (1 - 1e-6) * totals[:-1]).all() and totals[-1] > 1e-300:
        return False
    peak = orbit[-100:][orbit[-100:].sum(axis=1).argmax()]
    matrices = (stepper.matrix(peak * share) for share in [0, *0.8 ** np.arange(200)])
    return all(np.isfinite(matrix).all() and radius(matrix) < 1 for matrix in matrices)


def _cycle(stepper: Stepper, orbit: FloatArray, late: bool) -> Attractor | None:
    end = orbit[-1]
    if _dies_out(stepper, orbit):
        exponent = np.log(radius(stepper.matrix(0 * end)))
        return Attractor("extinction", 1, float(exponent), 0.0, 0 * orbit[-1:])
    gaps = abs(orbit[-2::-1] - end).sum(axis=1)[:_LONGEST_CYCLE]
    for length in 1 + np.flatnonzero(gaps <= 1e-3 * end.sum())[:4]:
        point, slope = stepper.settled(end, length) or (None, None)
        if point is None or point.min() < 0 or abs(point - end).sum() > 0.05 * end.sum():
            continue
        # An unstable cycle counts only if the orbit has stayed on it, for want of some stage.
        reached = late and abs(orbit[length:] - orbit[:-length]).max() < 1e-8 * end.sum()
        if radius(slope) < 1 or reached:
            points = [point]
            for _ in range(length - 1):
                following = stepper.matrix(points[-1]) @ points[-1]
                if abs(following - point).sum() < 1e-8 * point.sum():
                    break
                points.append(following)
            kind = "cycle" if len(points) > 1 else "fixed point"
            exponent = np.log(radius(slope)) / length
            return Attractor(kind, len(points), float(exponent), 0.0, np.array(points))
    return None


class Scan(NamedTuple):
    """For each of ``values``: the last population ``totals``, and the Lyapunov exponent."""

    values: FloatArray
    totals: FloatArray
    lyapunov: FloatArray


@analysis(DensityHistory, "A bifurcation scan")
def bifurcation(
    model: DensityHistory,
    parameter: Parameter,
    values: RateList,
    *,
    start: Population | None = None,
    steps: int = 2_000,
    keep: int = 100,
) -> Scan:
    """Run the population at every one of a parameter's ``values`` at once.

    The last ``keep`` of ``steps`` totals are kept, and the Lyapunov exponent is averaged over the
    last quarter. A value at which a rate turns negative or the population overflows gives nan.

    Examples
    --------
    >>> scan = sd.bifurcation(sd.load("two-stage-density"), "phi_0", [50, 300])
    >>> [len(set(row.round(6))) for row in scan.totals]
    [1, 2]
    """
    name = model.scope.name(parameter)
    (given,) = read_values({name: values if hasattr(values, "__len__") else [values]}).values()
    if not isinstance(given, np.ndarray) or given.ndim != 1 or not len(given):
        raise InputError("Give the parameter a list of values.")
    steps, keep = count(steps, "steps", 1), count(keep, "steps to keep", 1)
    keep = min(keep, steps)
    limits.at_most(
        keep * len(given) * len(model.stages), limits.SIMULATED_NUMBERS, "numbers to keep"
    )
    stepper = Stepper(model, {name: np.asarray(given, float)})
    measured = -(-steps // 4)
    with np.errstate(all="ignore"):
        state = np.tile(_first(model, start)[:, None], len(given))
        run = _run(stepper, state, steps - measured, measured, keep)
        valid = run.valid & stepper.fixed_rates_hold() & ~np.isnan(run.lyapunov)
        totals = np.where(valid, run.states.sum(axis=1), np.nan).T
    if not valid.all():
        message = "give nan: a rate is negative or has no value, or the population overflows."
        caution(f"{(~valid).sum():,} of {len(given):,} values {message}")
    return Scan(np.array(given, float), totals, np.where(valid, run.lyapunov, np.nan))
