"""Any number of digits, in Arb's balls: each is sure to hold the true value.

Floats come first, with the running error bounds of `ball`. This serves what they leave in doubt.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from symdemog.locking import shared_state
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.terms.functions import JUMPS
from symdemog.terms.numbers import Exact

_LARGEST_ARGUMENT = 1e15  # of a function; exp(exp(100)) has more digits than could be printed
_ANY_ARGUMENT = ("log", "abs", "sqrt", "re", "arg", "min", "max", "delta", *JUMPS)


class Arbs(Floats):
    """Real and complex balls at a fixed precision, for one set. Exponents cannot overflow."""

    def __init__(self, bits: int) -> None:
        import flint

        super().__init__()
        self.flint, self.bits = flint, bits
        self.eps, self.far = flint.arb((1, -bits)), flint.arb((1, 1_000_000))
        self.nan, self.inf = flint.arb.nan(), flint.arb.pos_inf()

    @contextmanager
    def active(self) -> Iterator[None]:
        with shared_state:  # FLINT has one precision for the whole process
            before, self.flint.ctx.prec = self.flint.ctx.prec, self.bits
            try:
                yield
            finally:
                self.flint.ctx.prec = before

    def exact(self, value: Exact) -> Number:
        return self.flint.arb(self.flint.fmpq(value.numerator, value.denominator))

    def constant(self, value: Exact) -> tuple[Number, Number]:
        return self.exact(value), 0.0

    def convert(self, value: Number) -> Number:
        return self.flint.arb(value).mid()

    def midpoint(self, value: Number) -> Number:
        return value.mid()

    def inverse(self, x: Number) -> Number:
        return 1 / x

    def function(self, name: str, *args: Number) -> Number:
        arb = self.flint.arb
        if not args:
            return arb.pi() if name == "pi" else self.flint.acb(0, 1)
        first, last = args[0], args[-1]
        if name == "piecewise":
            return args[1] if first > 0 else last if first <= 0 else self.nan
        if not all(x.is_finite() for x in args):
            return self.nan
        if name not in _ANY_ARGUMENT and abs(last) > _LARGEST_ARGUMENT:
            return self.nan
        match name:
            case "abs":
                return abs(first)
            case "re":
                return first.real
            case "arg":
                return self._angle(self.flint.acb(first))
            case "step" | "heaviside":
                if first > 0 or first < 0:
                    return arb(int(first > 0))
                return last if name == "heaviside" and first.is_zero() else self.nan
            case "delta":
                return arb(int(abs(first - last) < 0.5))
            case "Gamma":
                return first.gamma()
            case "polygamma":
                return self.flint.acb(last).polygamma(self.flint.acb(first)).real
            case "power":
                return first ** self._whole_if_it_may_be(last, first)
        return getattr(first, name)(*args[1:])

    def _angle(self, z: Number) -> Number:
        """It is taken to be π, and never −π, where z may be a negative number."""
        if z.real < 0 and z.imag.contains(0):
            return self.flint.arb.pi() + (-z).arg()
        return z.arg()

    def _whole_if_it_may_be(self, exponent: Number, base: Number) -> Number:
        """Only whole powers of a negative number are real, so rounding must not spoil one."""
        is_sharp = exponent.rel_accuracy_bits() > self.bits - 16
        whole = exponent.unique_fmpz() if base.real < 0 and is_sharp else None
        return exponent if whole is None else whole

    def settled(self, ball: Number, tolerance: float | Fraction, negligible: int | None) -> Any:
        """Its midpoint as an mpmath number, if its relative error is within the tolerance.

        It is 0 if all of it is below 2^-``negligible``, and otherwise None.
        """
        if not ball.is_finite():
            return None
        size, share = abs(ball.mid()), self.exact(Fraction(tolerance))
        if ball.rad() <= share * size:
            is_real = abs(ball.imag.mid()) <= share.min(1e-13) * size
            return to_mpmath(ball.real if is_real else ball)
        if negligible is not None and abs(ball) < self.flint.arb((1, -negligible)):
            return 0.0
        return None


def to_mpmath(ball: Number, context: Any = None) -> Any:
    """Its midpoint, with every bit kept whatever mpmath's own precision is."""
    import mpmath

    context = context or mpmath.mp
    real, imaginary = (
        mpmath.libmp.from_man_exp(*map(int, part.mid().man_exp()))
        for part in (ball.real, ball.imag)
    )
    return context.make_mpf(real) if ball.imag.is_zero() else context.make_mpc((real, imaginary))
