"""Running error analysis: a number carries a first-order bound on its own error.

Errors are counted in units of the arithmetic's ``eps``. A sum yields an absolute error and a
product a relative one; each is converted only when the other kind of step needs it.

A zero is always exact. A result that cancels or underflows to zero is moved off it and given an
error at least its own size, so "structurally zero" and "too small to tell" are never confused.
"""

from typing import Any

from symdemog.numeric.arithmetic import Floats, Number, every

_TINY = 2.0**-1021
TRUSTED = 0.01  # the largest relative error for which a first-order bound is believed
_PROBE = 1024  # the least step, in eps, by which a function's sensitivity is measured


class Ball:
    """The relative error is ``spread + rounding``; only ``spread`` can vary over a block."""

    __slots__ = ("_absolute", "rounding", "spread", "value")

    def __init__(
        self,
        value: Number,
        rounding: Number = 0.0,
        spread: Number = None,
        absolute: Number = None,
    ) -> None:
        self.value = value
        self.rounding: Number = rounding if absolute is None else None
        self.spread = spread
        self._absolute = absolute

    def absolute(self) -> Number:
        if self._absolute is None:
            self._absolute = abs(self.value) * self._relative()
        return self._absolute

    def _relative(self) -> Number:
        return self.rounding if self.spread is None else self.spread + self.rounding

    def within(self, tolerance: Number, numbers: Floats) -> Any:
        """Where the value is finite and its relative error is at most ``tolerance``."""
        most = tolerance / numbers.eps
        if self._absolute is None:
            error = self._relative()
            close = error <= most
            if not every(close):
                close = close | ((self.value == 0) & (error < numbers.inf))
        else:
            close = self._absolute / most <= abs(self.value)
        return close & (abs(self.value) < numbers.inf)


class Balls:
    """The operations of a program, on balls."""

    def __init__(self, numbers: Floats) -> None:
        self.numbers = numbers

    def relative(self, ball: Ball) -> Ball:
        if ball.rounding is None:
            numbers, error = self.numbers, ball.absolute()
            nonzero = ball.value != 0
            if every(nonzero):
                ball.spread = error / abs(ball.value)
            else:
                ball.value = numbers.where(nonzero, ball.value, error * numbers.eps)
                ball.spread = error / numbers.where(ball.value != 0, abs(ball.value), 1)
            ball.rounding = 0.0
        return ball

    def add(self, a: Ball, b: Ball) -> Ball:
        value = a.value + b.value
        return Ball(value, absolute=a.absolute() + b.absolute() + abs(value))

    def subtract(self, a: Ball, b: Ball) -> Ball:
        value = a.value - b.value
        return Ball(value, absolute=a.absolute() + b.absolute() + abs(value))

    def multiply(self, a: Ball, b: Ball) -> Ball:
        a, b = self.relative(a), self.relative(b)
        if a.spread is None or b.spread is None:
            spread = b.spread if a.spread is None else a.spread
        else:
            spread = a.spread + b.spread
        self.numbers.out_of_range = False
        result = Ball(a.value * b.value, a.rounding + b.rounding + 1, spread)
        if self.numbers.out_of_range:
            self._mend_range(result, (a.value != 0) & (b.value != 0))
        return result

    def invert(self, a: Ball, _: object) -> Ball:
        numbers = self.numbers
        a = self.relative(a)
        spread = a.spread
        if spread is not None and not every(trusted := spread < TRUSTED / numbers.eps):
            spread = numbers.where(trusted, spread, numbers.inf)
        numbers.out_of_range = False
        value = numbers.inverse(a.value)
        if not every(finite := abs(value) < numbers.inf):
            value = numbers.where(finite, value, numbers.nan)
        result = Ball(value, a.rounding + 1, spread)
        if numbers.out_of_range:
            self._mend_range(result, True)
        return result

    def apply(self, name: str, args: list[Ball]) -> Ball:
        """Any function: its sensitivity is measured by moving each argument both ways."""
        numbers = self.numbers
        values = [self.relative(arg).value for arg in args]
        if name == "piecewise":  # the error is that of the piece that is taken, if that is sure
            error = numbers.function(name, values[0], args[1].absolute(), args[2].absolute())
            error = numbers.where(args[0].within(0.25, numbers), error, numbers.inf)
            return Ball(numbers.function(name, *values), absolute=error)
        numbers.out_of_range = False
        value = numbers.function(name, *values)
        underflow = numbers.out_of_range
        error = abs(value) * 4
        for position, arg in enumerate(args):
            own = arg.absolute()
            least = abs(arg.value) * _PROBE
            step = numbers.where(own > least, own, least)
            share = own / numbers.where(step > 0, step, 1)
            for direction in (step * numbers.eps, -step * numbers.eps):
                moved = [*values[:position], arg.value + direction, *values[position + 1 :]]
                change = abs(numbers.function(name, *moved) - value) / numbers.eps
                error = error + numbers.where(own == 0, 0, change * share)
        result = Ball(value, absolute=error)
        if underflow:
            self._mend_range(self.relative(result), values[0] != 0)
        return result

    def _mend_range(self, ball: Ball, nonzero: Any) -> None:
        numbers = self.numbers
        size = abs(ball.value)
        lost = (size < _TINY) & nonzero
        ball.value = numbers.where(lost, _TINY, ball.value)
        ball.value = numbers.where(size < numbers.inf, ball.value, numbers.nan)
        extra = numbers.where(lost, 2 / numbers.eps, 0.0)
        ball.spread = extra if ball.spread is None else ball.spread + extra
        ball._absolute = None
