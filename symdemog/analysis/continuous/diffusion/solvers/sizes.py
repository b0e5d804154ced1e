"""The stable distribution of the first state, by simulation.

It is the time that a newborn spends at each state, discounted by r.
"""

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.process import Array, Process
from symdemog.errors import UndefinedError

_PATHS, _STEPS, _TRIAL_PATHS, _TRIAL_STEPS = 20_000, 600, 300, 60
_NEGLIGIBLE = 1e-4  # of the newborns' weight


def stable_density(process: Process, r: float, edges: Array) -> Array:
    """Its mean between each two edges. The seed is fixed, so a picture is the same each time."""
    rng, horizon = np.random.default_rng(0), min(process.max_age, 1e-2)
    for _ in range(60):
        _, left = _lives(process, r, edges, horizon, _TRIAL_PATHS, _TRIAL_STEPS, rng)
        if left < _NEGLIGIBLE or horizon == process.max_age:
            return _lives(process, r, edges, horizon, _PATHS, _STEPS, rng)[0]
        horizon = min(process.max_age, 1.5 * horizon)
    raise UndefinedError("The old outweigh the young at every age, so there is no stable density.")


def _lives(
    process: Process,
    r: float,
    edges: Array,
    horizon: float,
    paths: int,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Array, float]:
    """The density up to an age, and the weight that is left then. Early steps are short."""
    states, weights = np.repeat(process.origin, paths, axis=1), np.ones(paths)
    times, total = np.zeros(len(edges) - 1), 0.0
    lengths = np.diff(np.linspace(0, 1, steps + 1) ** 2) * horizon
    with np.errstate(all="ignore"):
        for length, following in zip(lengths, [*lengths[1:], 0], strict=True):
            noise = process.noise(states)
            shocks = (noise * rng.standard_normal(noise.shape[1:])).sum(axis=1)
            moved = states + process.drift(states) * length + shocks * np.sqrt(length)
            moved = np.where(np.isfinite(process.magnitude(moved)), moved, states)
            hazard = (process.mortality(states) + process.mortality(moved)) / 2
            weights = weights * np.exp(-(hazard + r) * length)
            if process.threshold is not None:  # a path may cross it and return within a step
                gaps = [process.heading * (process.threshold - x[0]) for x in (states, moved)]
                exponent = -2 * gaps[0] * gaps[1] / ((noise[0] ** 2).sum(axis=0) * length)
                weights = np.where((gaps[1] > 0) & (weights > 0), -weights * np.expm1(exponent), 0)
            states, spent = moved, weights * (length + following) / 2
            times += np.histogram(states[0], len(times), (edges[0], edges[-1]), weights=spent)[0]
            total += spent.sum()
        return times / total / np.diff(edges), float(weights.mean())
