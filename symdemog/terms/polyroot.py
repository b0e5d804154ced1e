"""One root, real or complex, of a polynomial with real coefficients."""

from __future__ import annotations

from collections.abc import Sequence

from symdemog.terms.core import ONE, ZERO, Term, absorbing, add, hold, intern
from symdemog.terms.root import Implicit


class PolyRoot(Implicit):
    """A simple root of xⁿ + args[0] xⁿ⁻¹ + … + args[-1].

    ``rank`` counts from the root of greatest modulus; ``mirrored`` takes its conjugate.
    """

    __slots__ = ("mirrored", "rank")
    rank: int
    mirrored: bool

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return absorbing(args) or polyroot(self.label, args, self.rank, self.mirrored)

    def partial(self, position: int) -> Term:
        degree = len(self.args)
        powers = enumerate([ONE, *self.args[:-1]])
        slope = add(*((degree - k) * c * self ** (degree - k - 1) for k, c in powers))
        return -(self ** (degree - 1 - position)) / hold(slope)

    def statement(self) -> tuple[Term, Term, str]:
        powers = enumerate([ONE, *self.args])
        return ZERO, add(*(c * self ** (len(self.args) - k) for k, c in powers)), "a root"


def polyroot(label: str, lower: Sequence[Term], rank: int, mirrored: bool = False) -> PolyRoot:
    return intern(PolyRoot, tuple(lower), label=label, rank=rank, mirrored=mirrored)


class AllRoots(Term):
    """All the roots at once: a step in evaluating any one of them."""

    __slots__ = ()
