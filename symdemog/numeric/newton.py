"""Solve 1 = φ(x) by Newton's method inside a bracket, for a block of parameter sets at once.

For a growth rate, log φ is convex and nearly straight in log x, so the steps are taken there.
A point where some floor is not positive, or where φ > 1, lies below the root, and any other lies
above it: that keeps a bracket, which is halved whenever a step would leave it.
"""

from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats, Number, Singles, every, negation
from symdemog.numeric.ball import Ball
from symdemog.numeric.program import SOLVE, Procedure, Program, children
from symdemog.terms.calculus import gradient
from symdemog.terms.core import Num, Term
from symdemog.terms.root import Root
from symdemog.terms.walk import postorder

_WORST_FLOAT_ERROR = 1e-12


class Newton(Procedure):
    def __init__(self, root: Root) -> None:
        equation = root.equation
        self.signed = equation.signed
        self.bracket = sorted(equation.bracket or ())
        rising = equation.bracket and equation.bracket[0] > equation.bracket[1]
        phi = 1 / equation.phi if rising else equation.phi
        terms = [phi, *equation.floors, *gradient(phi, [root])]
        below: dict[Any, Any] = {root: ()}
        order = postorder(terms, lambda t: () if t is root else below.setdefault(t, children(t)))
        moving: set[Term] = {root}
        for term in order:
            if not moving.isdisjoint(below[term]):
                moving.add(term)
        # What does not depend on the unknown is computed once, by the caller.
        used = [*terms, *(child for term in order if term in moving for child in below[term])]
        self.needs = list(dict.fromkeys(t for t in used if t not in moving and type(t) is not Num))
        self.step = Program(terms, [*self.needs, root])
        self.check = Program(terms[:-1], [*self.needs, root])
        self._nested = any(step[0] == SOLVE for step in self.step.steps)
        self.approximate = self.step.approximate

    def run(self, numbers: Floats, inputs: list[Ball], guess: Number | None) -> Ball:
        values = [ball.value for ball in inputs]
        usual = sum(self.bracket) / 2 if self.bracket else float(not self.signed)
        unusable = guess is None or not (self.signed or 0 < guess < numbers.inf)
        start = numbers.convert(usual if unusable else guess)
        if any(isinstance(value, np.ndarray) for value in values):
            start, slope = self._typical_root(numbers, values, start)
            if ball := self._by_secants(numbers, inputs, start, slope):
                return ball
            start = self._warm_start(numbers, values, start)
        near = numbers.function("power", numbers.eps, numbers.convert(0.34))
        solved = self._solve(numbers, values, start, near, numbers.bits + 150)
        return self._confirmed(numbers, inputs, *solved)[0]

    def _confirmed(
        self,
        numbers: Floats,
        inputs: list[Ball],
        x: Number,
        slope: Number,
        before: Number,
        step: Number = None,
    ) -> tuple[Ball, Any]:
        """The root from a point very near it, and where its error is small.

        ``before`` is the residual one step earlier. If that ``step`` is given, it yields a secant.
        """
        # The pass that bounds φ's error also pays for a last step, with the slope of the one
        # before. That slope is stale by about the factor by which the residual has just fallen.
        phi, *floors = self.check.balls(numbers, [*inputs, Ball(x)])
        residual, noise = abs(phi.value - 1) / numbers.eps, phi.absolute()
        stale = 4 * residual * numbers.eps / (abs(before) + numbers.eps)
        if step is not None:
            blur = 8 * (noise + abs(x * slope)) * numbers.eps / (abs(before) + numbers.eps)
            slope = np.where(blur < stale, (phi.value - 1 - before) / step, slope)
            stale = np.minimum(blur, stale)
        miss = noise + residual * numbers.where(stale < 0.1, stale + 4 * abs(before), 2)
        sound = (noise + residual < 0.01 / numbers.eps) & ((stale < 0.1) | (residual < 2 * noise))
        for floor in floors:
            sound = sound & ((floor.sign or floor.value) > 0) & floor.within(0.01, numbers)
        run = numbers.inverse(slope)
        x = numbers.where(sound, x - (phi.value - 1) * run, x)
        error = 1.5 * miss * abs(run) + abs(x)
        if numbers.bits == Floats.bits and not self.signed and not self.approximate:
            sound = sound & (error * numbers.eps < _WORST_FLOAT_ERROR * x)
        error = error if every(sound) else numbers.where(sound, error, numbers.inf)
        return Ball(x, absolute=error), sound

    def _typical_root(self, numbers: Floats, values: list[Number], start: Number) -> list[Number]:
        """The root and the slope for a set in the middle of a block."""
        kept = {} if numbers.tapes is None else numbers.tapes
        if self not in kept:
            kept[self] = self._solve(numbers, [_typical(x) for x in values], start, 1e-3, 100)[:2]
        return kept[self] if np.isfinite(kept[self][0]) else [start, numbers.nan]

    def _by_secants(
        self, numbers: Floats, inputs: list[Ball], start: Number, slope: Number
    ) -> Ball | None:
        """For sets near a typical one: secants need φ alone, which costs a third of its slope.

        Nothing keeps them to the root, so if one strays, this is not tried again in the sweep.
        """
        if (
            numbers.tapes is None
            or self.signed
            or self._nested
            or (self, "strayed") in numbers.tapes
        ):
            return None
        values, singles = [ball.value for ball in inputs], Singles(numbers.tapes)
        rough = [np.asarray(value, np.float32)[()] for value in values]
        x: Number = np.float32(start)
        tilt: Number = np.float32(slope * start)  # of log φ against log x
        gap = step = None
        for _ in range(8):
            gap, before = np.log(self.check.values(singles, [*rough, x])[0]), gap
            if before is not None:
                tilt = np.where(abs(gap - before) > 1e-4, (gap - before) / step, tilt)
            step = -gap / tilt
            x = x * np.exp(step)
            if not abs(gap).max() > 1e-4:
                break
        x = np.asarray(x, float)
        before, slope = self.check.values(numbers, [*values, x])[0] - 1, tilt / x
        ball, sound = self._confirmed(
            numbers, inputs, x - before / slope, slope, before, -before / slope
        )
        if every(sound):
            return ball
        numbers.tapes[self, "strayed"] = True
        return None

    def _warm_start(self, numbers: Floats, values: list[Number], start: Number) -> Number:
        """A typical root, improved for each set in single precision."""
        if self._nested:
            return start
        singles = [np.asarray(value, np.float32)[()] for value in values]
        rough = self._solve(Singles(numbers.tapes), singles, np.float32(start), 1e-3, 5)[0]
        good = np.isfinite(rough) & (self.signed | (rough > 0))
        return np.where(good, np.asarray(rough, float), start)

    def _solve(
        self, numbers: Floats, values: list[Number], x: Number, near: Number, most: int
    ) -> list[Number]:
        """The point one step after |log φ| fell below ``near``, and φ's slope and log before it.

        Where there is no root, the bracket closes on some other point.
        """
        where, function = numbers.where, numbers.function
        low, high = -numbers.inf if self.signed else numbers.convert(0), numbers.inf
        if self.bracket:
            low, high = map(numbers.convert, self.bracket)
        results: list[Number] = []
        active: Any = None  # which sets of the block are still being solved
        for _ in range(most):
            phi, *floors, slope = self.step.values(numbers, [*values, x])
            inside = phi >= 0
            for floor in floors:
                inside = inside & (floor > 0)
            above = inside & (phi <= 1)
            low, high = where(above, low, x), where(above, x, high)
            gap = function("log", phi)
            step = -gap * phi * numbers.inverse(slope)
            new = x + step if self.signed else x * function("exp", step * numbers.inverse(x))
            good = inside & (new >= low) & (new <= high) & (abs(new) < numbers.inf)
            done = good & ((abs(gap) < near) | (abs(step) <= 4 * numbers.eps * abs(x)))
            if not every(good):
                new = where(good, new, self._split(numbers, low, high))
                stuck = negation((new > low) & (new < high) & (abs(new) < numbers.far))
                done = done | (stuck & negation(good))
            x = new
            if every(done):
                break
            if isinstance(done, np.ndarray) and np.count_nonzero(done) * 2 > done.size:
                results = _stored(results, active, [x, slope, gap], done.size)
                rest = np.flatnonzero(~done)
                active = rest if active is None else active[rest]
                x, low, high, slope, gap, *values = (
                    v[rest] if isinstance(v, np.ndarray) else v
                    for v in (x, low, high, slope, gap, *values)
                )
        return [x, slope, gap] if active is None else _stored(results, active, [x, slope, gap], 0)

    def _split(self, numbers: Floats, low: Number, high: Number) -> Number:
        """A point inside the bracket; an open side is searched in growing strides."""
        where = numbers.where
        if self.signed:
            up, down, middle = low + abs(low) + 1, high - abs(high) - 1, (low + high) / 2
            return where(high == numbers.inf, up, where(low == -numbers.inf, down, middle))
        up = low * where(low > 4, numbers.function("sqrt", low), 2)
        down = high * where(high < 0.25, numbers.function("sqrt", high), 0.5)
        wide = numbers.function("sqrt", low) * numbers.function("sqrt", high)
        middle = where(high > 2 * low, wide, (low + high) / 2)
        inner = where(low == 0, where(down * numbers.far > 1, down, low), middle)
        return where(high == numbers.inf, up, inner)


def _typical(value: Number) -> Number:
    return value[:: max(1, len(value) // 64)].mean() if isinstance(value, np.ndarray) else value


def _stored(results: list[Number], active: Any, found: list[Number], size: int) -> list[Number]:
    if active is None:
        return [np.array(np.broadcast_to(values, size)) for values in found]
    for result, values in zip(results, found, strict=True):
        result[active] = values
    return results
