"""Find the states that a process cannot pass, and its scale, by probing its callables.

A wall is a value of one coordinate where its noise vanishes and its drift does not point
outward, whatever the other coordinates are. Where a callable is merely undefined there is no
wall: paths that get there are lost, and the caller counts them.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from symdemog.analysis.continuous.diffusion.solvers.process import Array, Process

_OFFSETS = np.geomspace(1e-9, 1e9, 1500)


class Wall(NamedTuple):
    """``reached`` tells a wall that paths touch (σ = s√x) from one they only near (σ = sx)."""

    at: float
    reached: bool = False


Walls = tuple[Wall, Wall]


def find_walls(process: Process) -> list[Walls]:
    """The lower and upper wall of each coordinate; infinite where there is none."""
    axes = range(len(process.start))
    walls = [(Wall(-inf), Wall(inf)) for _ in axes]
    # Each round probes only inside the walls of the one before, and so can confirm more.
    for _ in range(min(len(axes), 2)):
        for i in axes:
            others = probes(process, i, walls)
            walls[i] = (_wall(process, i, -1, others), _wall(process, i, 1, others))
    return walls


def probes(process: Process, axis: int, walls: list[Walls]) -> Array:
    """The start, and states that differ from it in one coordinate other than ``axis``."""
    blocks = [process.origin]
    steps = np.geomspace(0.03, 300, 9)
    for j, (low, high) in enumerate(walls):
        if j != axis:
            values = process.start[j] + _size(process, j) * np.concatenate([-steps, steps])
            blocks.append(line(process, j, values[(values > low.at) & (values < high.at)]))
    states = np.hstack(blocks)
    return states[:, np.isfinite(process.magnitude(states))]


def line(process: Process, axis: int, values: Array) -> Array:
    """The start, with one coordinate replaced by each of ``values``."""
    states = np.repeat(process.origin, len(values), axis=1)
    states[axis] = values
    return states


def motion(process: Process, axis: int, states: Array) -> tuple[Array, Array]:
    """The drift of one coordinate and the size of its noise."""
    return process.drift(states)[axis], np.hypot.reduce(np.abs(process.noise(states)[axis]), axis=0)


def one_way(process: Process, axis: int, others: Array) -> int:
    """+1 or −1 if the coordinate can only leave its start in that direction; else 0."""
    drift, noise = motion(process, axis, others)
    if noise.any():
        return 0
    if (drift > 0).all():
        return 1
    return -1 if (drift < 0).all() else 0


def never_breeds(process: Process, walls: list[Walls]) -> bool:
    """Whether a wall comes before the threshold or, without noise, rest or the greatest age."""
    if process.threshold is None:
        return False
    low, high = walls[0]
    wall = high if process.heading > 0 else low
    beyond = process.heading * (process.threshold - wall.at)
    if beyond > 0 or (beyond == 0 and not wall.reached):
        return True
    way = np.linspace(process.start[0], process.threshold, 1000)
    drift, noise = motion(process, 0, line(process, 0, way))
    if len(walls) > 1 or noise.any():
        return False
    if (process.heading * drift <= 0).any():
        return True
    return bool(np.diff(way) @ (2 / (drift[1:] + drift[:-1])) > 1.001 * process.max_age)


def scales(process: Process, axis: int, others: Array) -> tuple[float, float]:
    """How far a coordinate moves before a death, a birth or a change of pace, and in what time."""
    drift, noise = (np.abs(part) for part in motion(process, axis, others))
    moving = np.flatnonzero((drift > 0) | (noise > 0))
    size = _size(process, axis)
    if not moving.size:
        return size, inf
    distance = size * _OFFSETS
    time = 1 / np.maximum(drift[moving[0]] / distance, (noise[moving[0]] / distance) ** 2)
    here = process.drift(process.origin)[axis]
    pace = np.zeros_like(distance)
    for sign in (-1, 1):
        states = line(process, axis, process.start[axis] + sign * distance)
        rate = np.abs(process.mortality(states)) + 1 / process.max_age
        rate += np.abs(process.drift(states)[axis] - here) / distance
        if process.threshold is None:
            rate += np.abs(process.fertility(states))
        pace = np.fmax(pace, rate)
    far = time * np.maximum.accumulate(pace) >= 1
    if axis == 0 and process.threshold is not None:
        far |= distance >= abs(process.threshold - process.start[0])
    k = int(np.argmax(far)) if far.any() else len(distance) // 2
    return float(distance[k]), float(time[k])


def typical_rate(process: Process, walls: list[Walls]) -> float:
    """The inverse of the age by which something has happened to a newborn."""
    origin = process.origin
    rate = process.mortality(origin)[0] + 1 / process.max_age
    if process.threshold is None:
        rate += process.fertility(origin)[0]
    times = [scales(process, i, probes(process, i, walls))[1] for i in range(len(walls))]
    return float(max(rate, 1 / min(times))) or 1.0


def _size(process: Process, axis: int) -> float:
    return abs(process.start[axis]) or 1.0


def _wall(process: Process, axis: int, sign: int, others: Array) -> Wall:
    start, size = process.start[axis], _size(process, axis)

    def at(value: float) -> tuple[Array, Array]:
        """The outward drift and the noise, across the other coordinates."""
        states = others.copy()
        states[axis] = value
        drift, noise = motion(process, axis, states)
        return sign * np.nan_to_num(drift), np.nan_to_num(noise)

    def loudness(values: Array) -> Array:
        states = line(process, axis, values)
        noise = motion(process, axis, states)[1] if noisy else 1.0
        return np.where(np.isnan(process.magnitude(states)), 0.0, noise)

    values = start + sign * size * np.concatenate([[0], _OFFSETS])
    noisy = bool((motion(process, axis, line(process, axis, values))[1] > 0).any())
    drift, noise = at(start)
    if not noise.any() and (drift <= 0).all() and (noisy or not drift.any()):
        return Wall(start, reached=True)
    level = loudness(values)
    dips = (level[1:-1] < level[:-2] * (1 - 1e-9)) & (level[1:-1] <= level[2:])
    for k in np.flatnonzero(dips)[:8]:
        near, far = values[k], values[k + 2]
        for _ in range(11):
            points = np.linspace(near, far, 65)
            best = int(np.argmin(loudness(points)))
            near, far = points[max(best - 1, 0)], points[min(best + 1, 64)]
        place = 0.0 if abs(near) < 1e-13 * size else float(f"{near:.14g}")
        span = abs(place - start)
        if span == 0:
            return Wall(start, reached=True) if (drift <= 0).all() else Wall(sign * inf)
        # Vanishing is judged by the power of the distance, which does not depend on units.
        (g1, s1), (g2, s2) = at(place - sign * 1e-6 * span), at(place - sign * 1e-9 * span)
        if (s2 <= 0.5 * s1).all() and (g2 <= 0.5 * np.abs(g1)).all():
            return Wall(place, bool((s2 > 1.1e-3 * s1).any() or (g2 > 2e-3 * np.abs(g1)).any()))
        if np.isnan(process.magnitude(line(process, axis, np.array([far])))[0]):
            break
    return Wall(sign * inf)
