"""The roots of a polynomial that is linear or quadratic in some power of its unknown."""

from collections.abc import Mapping
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from symdemog.terms.core import ZERO, Term, add, summands
from symdemog.terms.functions import sqrt


class LowDegree(NamedTuple):
    """a y² + b y + c, where y is the unknown to the power ``step``. a is zero if it is linear."""

    a: Term
    b: Term
    c: Term
    step: int = 1

    @property
    def discriminant(self) -> Term:
        return self.b**2 - 4 * self.a * self.c

    def pair(self, radical: Term) -> tuple[Term, Term]:
        """The two values of y, given the square root of the discriminant in any form."""
        return (-self.b + radical) / (2 * self.a), (-self.b - radical) / (2 * self.a)

    def largest(self) -> Term:
        """The largest real root, where the leading coefficient is positive and there is one."""
        y = -self.c / self.b if self.a is ZERO else self.pair(sqrt(self.discriminant))[0]
        return y ** Fraction(1, self.step)

    def negated(self) -> "LowDegree":
        """The same equation, with the sign of each summand turned."""
        a, b, c = (add(*(-part for part in summands(term))) for term in (self.a, self.b, self.c))
        return LowDegree(a, b, c, self.step)


def low_degree(coefficients: Mapping[int, Term]) -> LowDegree | None:
    """A polynomial, given by power and less its roots at zero, if it has that form."""
    powers = sorted(power for power, term in coefficients.items() if term is not ZERO)
    step = gcd(*(power - powers[0] for power in powers))
    if not step or powers[-1] - powers[0] > 2 * step:
        return None
    c, b, a = (coefficients.get(powers[0] + k * step, ZERO) for k in range(3))
    return LowDegree(a, b, c, step)
