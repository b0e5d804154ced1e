"""Exact numbers that remember whether they were typed as decimals."""

import math
from decimal import Decimal
from fractions import Fraction

from symdemog import limits
from symdemog.errors import LimitError


class Dec(Fraction):
    """A fraction that is printed as a decimal: 0.451, and not 451/1000."""

    __slots__ = ()


Exact = int | Fraction


def like(value: Exact, *sources: Exact) -> Exact:
    """``value`` as an int if it is whole, and as a decimal if any source is one."""
    if value.denominator == 1:
        return int(value)
    return Dec(value) if any(type(source) is Dec for source in sources) else value


def _bounded(value: Exact) -> Exact:
    bits = max(value.numerator.bit_length(), value.denominator.bit_length())
    if bits > limits.NUMBER_BITS:
        limits.at_most(bits, limits.NUMBER_BITS, "binary digits in an exact number")
    return value


def plus(a: Exact, b: Exact) -> Exact:
    return a + b if type(a) is int and type(b) is int else _bounded(like(a + b, a, b))


def times(a: Exact, b: Exact) -> Exact:
    return _bounded(a * b if type(a) is int and type(b) is int else like(a * b, a, b))


def raised(base: Exact, exponent: int) -> Exact:
    if exponent == 1:
        return base
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    limits.at_most(bits * abs(exponent), limits.NUMBER_BITS, "binary digits in a power")
    return like(Fraction(base) ** exponent, base)


def decimal(text: str) -> Exact:
    """The exact value of a decimal numeral such as ``1.5e-3``."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > 4 or len(mantissa) > limits.DIGITS:
        raise LimitError(
            f"The number {text[:30]} is out of range: the limits are {limits.DIGITS:,} digits "
            "and a power of ten of ±9999."
        )
    return like(Dec(Decimal(text)), Dec())


def from_float(value: float) -> Exact:
    """A finite float, read as its shortest decimal."""
    return decimal(repr(value))


def to_float(value: Exact) -> float:
    """The nearest float, which is infinite for a number out of range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_decimal(value: Exact) -> Decimal | None:
    """The decimal expansion, or None if it never ends."""
    rest = value.denominator
    twos = (rest & -rest).bit_length() - 1
    rest >>= twos
    fives = round(math.log(rest, 5))
    if 5**fives != rest:
        return None
    places = max(twos, fives)
    sign, digits, _ = Decimal(value.numerator * 10**places // value.denominator).as_tuple()
    return Decimal((sign, digits, -places))
