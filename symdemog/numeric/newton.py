"""The value of an implicit root, with a bound on its error, for one set or a block of them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from symdemog.numeric import bracket
from symdemog.numeric.arithmetic import Floats, Number, Singles, every
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.procedure import MakeRunner, Procedure
from symdemog.numeric.program import Program, loop_of, operands
from symdemog.terms.calculus import gradient
from symdemog.terms.root import Root

WORST_FLOAT_ERROR = 1e-12
NEARNESS = 0.34  # the power of eps below which a residual is close enough for two last steps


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
        self.used = [k for k, term in enumerate(offered) if term not in unused]
        inputs = [*(offered[k] for k in self.used), root]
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
        inputs = [inputs[k] for k in self.used]
        values, start = [ball.value for ball in inputs], self._start(numbers)
        if any(isinstance(value, np.ndarray) for value in values):
            start = self._warm_start(numbers, values, start)
        estimate = self._solve(numbers, values, start, numbers.eps**NEARNESS, numbers.bits + 150)
        return self._confirmed(numbers, inputs, *estimate)

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        """A ball at whose two ends φ is surely above 1 and surely below it."""
        values, start = [inputs[k] for k in self.used], self._start(numbers, guess)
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
    ) -> Ball:
        """The root from a point very near it. ``before`` is the residual one step earlier."""
        # The pass that bounds φ's error also pays for a last step, with the slope of the one
        # before. That slope is stale by about the factor by which the residual has just fallen.
        phi, *floors = self.check.balls(numbers, [*inputs, Ball(x)])
        residual, noise = abs(phi.value - 1) / numbers.eps, phi.absolute()
        stale = 4 * residual * numbers.eps / (abs(before) + numbers.eps)
        miss = noise + residual * numbers.where(stale < 0.1, stale + 4 * abs(before), 2)
        sound = (noise + residual < 0.01 / numbers.eps) & ((stale < 0.1) | (residual < 2 * noise))
        for floor in floors:
            sound = sound & (floor.value > 0) & floor.within(0.01, numbers)
        run = numbers.inverse(slope)
        x = numbers.where(sound, x - (phi.value - 1) * run, x)
        error = 1.5 * miss * abs(run) + abs(x)
        if numbers.bits == Floats.bits and not self.signed and not self.approximate:
            sound = sound & (error * numbers.eps < WORST_FLOAT_ERROR * x)
        error = error if every(sound) else numbers.where(sound, error, numbers.inf)
        return Ball(x, absolute=error)

    def _warm_start(self, numbers: Floats, values: list[Number], start: Number) -> Number:
        """A typical root, improved for each set in single precision."""
        typical = self._solve(numbers, [_typical(x) for x in values], start, 1e-3, 100).x
        start = typical if np.isfinite(typical) else start
        if self.step.has_loops:
            return start
        singles = [np.asarray(value, np.float32)[()] for value in values]
        rough = self._solve(Singles(), singles, np.float32(start), 1e-3, 5).x
        good = np.isfinite(rough) & (self.signed | (rough > 0))
        return np.where(good, np.asarray(rough, float), start)


def _typical(value: Number) -> Number:
    return value[:: max(1, len(value) // 64)].mean() if isinstance(value, np.ndarray) else value
