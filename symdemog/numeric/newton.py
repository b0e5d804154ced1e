"""The value of an implicit root, with a bound on its error, for one set or a block of them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.numeric import bracket
from symdemog.numeric.arithmetic import Floats, Number, Singles, every
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.procedure import MakeRunner, Procedure
from symdemog.numeric.program import Program, loop_of, operands
from symdemog.terms.calculus import gradient
from symdemog.terms.root import Root

_WORST_FLOAT_ERROR = 1e-12


class Newton(Procedure):
    def __init__(self, root: Root, make_runner: MakeRunner) -> None:
        equation, loop = root.equation, loop_of(root)
        self.signed = equation.signed
        self.ends = sorted(equation.bracket or ())
        phi, *floors = loop.body.outputs
        if equation.bracket and equation.bracket[0] > equation.bracket[1]:  # φ rises
            phi = 1 / phi
        terms = [phi, *floors, *gradient(phi, [root])]
        offered = operands(root)
        unused = Program(terms, [*offered, root]).unused
        self._used = [k for k, term in enumerate(offered) if term not in unused]
        inputs = [*(offered[k] for k in self._used), root]
        self.step = make_runner(Program(terms, inputs))
        self.check = make_runner(Program(terms[:-1], inputs))
        self.approximate = self.step.approximate

    def _solve(
        self, numbers: Floats, values: list[Number], start: Number, near: Number, most_steps: int
    ) -> bracket.Estimate:
        equation = partial(self.step.values, numbers)
        return bracket.solve(
            numbers,
            equation,
            values,
            start,
            signed=self.signed,
            near=near,
            most_steps=most_steps,
            ends=self.ends,
        )

    def _start(self, numbers: Floats, guess: Number | None = None) -> Number:
        if guess is not None:
            guess = numbers.convert(guess)
            if (self.signed or guess > 0) and abs(guess) < numbers.inf:
                return guess
        if self.ends:
            return numbers.convert(sum(self.ends) / 2)
        return numbers.convert(0.0 if self.signed else 1.0)

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        inputs = [inputs[k] for k in self._used]
        values, start = [ball.value for ball in inputs], self._start(numbers)
        if any(isinstance(value, np.ndarray) for value in values):
            start, slope = self._typical_root(numbers, values, start)
            if ball := self._by_secants(numbers, inputs, start, slope):
                return ball
            start = self._warm_start(numbers, values, start)
        estimate = self._solve(numbers, values, start, numbers.eps**0.34, numbers.bits + 150)
        return self._confirmed(numbers, inputs, *estimate)[0]

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        """A ball at whose two ends φ is surely above 1 and surely below it."""
        values, start = [inputs[k] for k in self._used], self._start(numbers, guess)
        midpoints = [value.mid() for value in values]
        x, slope, _ = self._solve(numbers, midpoints, start, numbers.eps.sqrt(), numbers.bits + 150)

        def excess(at: Number) -> Number:
            phi, *floors = self.check.values(numbers, [*values, at])
            return phi - 1 if all(floor > 0 for floor in floors) else numbers.nan

        residual = excess(x)
        if residual.is_zero():
            return x
        radius = (4 * abs(residual / slope) + 8 * numbers.eps * abs(x)).abs_upper()
        for _ in range(3):
            low, high = (x - radius).mid(), (x + radius).mid()
            if (self.signed or low > 0) and excess(low) > 0 > excess(high):
                return low.union(high)
            radius *= 32
        return numbers.flint.arb(x, numbers.inf)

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

    def _typical_root(
        self, numbers: Floats, values: list[Number], start: Number
    ) -> tuple[Number, Number]:
        """The root and the slope for a set in the middle of a block."""
        kept = {} if numbers.tapes is None else numbers.tapes
        if self not in kept:
            kept[self] = self._solve(numbers, [_typical(x) for x in values], start, 1e-3, 100)
        x, slope, _ = kept[self]
        return (x, slope) if np.isfinite(x) else (start, numbers.nan)

    def _by_secants(
        self, numbers: Floats, inputs: list[Ball], start: Number, slope: Number
    ) -> Ball | None:
        """For sets near a typical one: secants need φ alone, which costs a third of its slope.

        Nothing keeps them to the root, so if one strays, this is not tried again in the sweep.
        """
        if (
            numbers.tapes is None
            or self.signed
            or self.step.has_loops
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
        if self.step.has_loops:
            return start
        singles = [np.asarray(value, np.float32)[()] for value in values]
        rough = self._solve(Singles(numbers.tapes), singles, np.float32(start), 1e-3, 5).x
        good = np.isfinite(rough) & (self.signed | (rough > 0))
        return np.where(good, np.asarray(rough, float), start)


def _typical(value: Number) -> Number:
    return value[:: max(1, len(value) // 64)].mean() if isinstance(value, np.ndarray) else value
