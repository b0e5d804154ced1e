"""NumPy floats, as the numbers that a program runs on."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from symdemog.terms.numbers import Exact, to_float

Number = Any  # a NumPy float, an array of them, or one of Arb's balls
_NUMPY_NAMES = {"min": "minimum", "max": "maximum", "atan": "arctan", "re": "real", "arg": "angle"}
_SMALLEST = 2.0**-1022


class Floats:
    """Double precision, on one number or on a block of them at once."""

    bits = 53
    eps: Number = 2.0**-53
    nan: Number = np.float64("nan")
    inf: Number = np.float64("inf")
    far: Number = 1e300  # where the search for a root gives up

    def __init__(self) -> None:
        self.out_of_range = False

    @contextmanager
    def active(self) -> Iterator[None]:
        def flag(*_: object) -> None:
            self.out_of_range = True

        with np.errstate(divide="ignore", invalid="ignore", over="call", under="call", call=flag):
            yield

    def constant(self, value: Exact) -> tuple[Number, Number]:
        """The nearest number, and its relative error in units of ``eps``."""
        nearest = to_float(value)
        if value and not _SMALLEST <= abs(nearest) < math.inf:
            return self.nan, self.inf
        return np.float64(nearest), float(nearest != value)

    def convert(self, value: Number) -> Number:
        return np.float64(value)

    def midpoint(self, value: Number) -> Number:
        """The number without any error that it carries."""
        return value

    def where(self, condition: Any, a: Number, b: Number) -> Number:
        if isinstance(condition, np.ndarray):
            return np.where(condition, a, b)
        return a if condition else b

    def inverse(self, x: Number) -> Number:
        return 1.0 / x

    def function(self, name: str, *args: Number) -> Number:
        if name == "pi":
            return np.float64(math.pi)
        if name == "I":
            return np.complex128(1j)
        if name == "step":
            return np.heaviside(args[0], self.nan)
        if name == "heaviside":
            return np.heaviside(*args)
        if name == "piecewise":
            gap, above, otherwise = args
            return self.where(gap > 0, above, self.where(gap <= 0, otherwise, self.nan))
        if name in ("Gamma", "polygamma"):
            from scipy import special

            if name == "Gamma":
                return special.gamma(args[0])
            return special.polygamma(np.rint(args[0]), args[1])[()]
        if name in ("erf", "lambertw"):
            from scipy import special

            result = getattr(special, name)(*args)
            return self.where(result.imag == 0, result.real, self.nan)
        if name == "delta":
            return self.where(abs(args[0] - args[1]) < 0.5, np.float64(1), np.float64(0))
        if name == "power" and not every(args[0].real >= 0):
            args = args[0], self._whole_if_near(args[1], args[0], np.rint(args[1]))
        return getattr(np, _NUMPY_NAMES.get(name, name))(*args)

    def _whole_if_near(self, exponent: Number, base: Number, whole: Number) -> Number:
        """Only whole powers of a negative number are real, so rounding must not spoil one."""
        near = abs(exponent - whole) <= 8192 * self.eps * abs(exponent)
        return self.where(near & (base.real < 0), whole, exponent)


class Singles(Floats):
    """Single precision: twice as fast on a block, and good enough for a first guess."""

    bits = 24
    eps: Number = 2.0**-24
    nan: Number = np.float32("nan")
    inf: Number = np.float32("inf")
    far: Number = 1e30

    def constant(self, value: Exact) -> tuple[Number, Number]:
        return np.float32(to_float(value)), 1.0

    def convert(self, value: Number) -> Number:
        return np.float32(value)


def every(condition: Any) -> bool:
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def negation(condition: Any) -> Any:
    return ~condition if isinstance(condition, np.ndarray) else not condition


def real_if_close(value: Number, tolerance: Number) -> Number:
    """Drop an imaginary part that is within the error of the whole."""
    if isinstance(value, float) or every(value.imag == 0):
        return value.real
    close = negation(abs(value.imag) > tolerance * abs(value))
    if isinstance(close, np.ndarray) and not close.all():
        return np.where(close, value.real, value)
    return value.real if every(close) else value
