"""What a recipe is told when its terms are for reading, and will not be evaluated.

Numbers come from forms that subtract nothing, which are seldom the shortest. So a recipe that
finds `Case.printing` set may offer any equal forms, and the shortest in print is taken.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from symdemog.formula.writing.writer import Writer
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ONE, Term
from symdemog.terms.root import Root
from symdemog.terms.walk import mentions, replaced, substitute

Slope = Callable[[Term, bool, bool], Term]


class Stated(NamedTuple):
    """A root is printed as that of 1 = ``phi``.

    ``slope`` gives its derivative by a leaf, or if told so, its elasticity; and is told too
    whether the leaf may be divided by.
    """

    phi: Term
    slope: Slope | None = None
    cycle_time: Callable[[], Term] | None = None  # −∂ ln φ / ∂ ln λ


@dataclass(frozen=True)
class Printing:
    writer: Writer
    stated: dict[Term, Stated] = field(default_factory=dict)

    @property
    def equations(self) -> dict[Term, Term]:
        return {root: stated.phi for root, stated in self.stated.items()}

    def shortest(self, *candidates: Term) -> Term:
        return self.writer.shortest(candidates, self.equations)

    def take_over(self, inner: "Printing", mapping: Mapping[Term, Term]) -> None:
        """State the roots of a formula that is about to have ``mapping`` substituted in it."""
        for root, stated in inner.stated.items():
            pair: Sequence[Term] = substitute([root, stated.phi], mapping)
            if type(pair[0]) is Root:
                slope = stated.slope and partial(_moved_slope, stated.slope, mapping, pair[0])
                self.stated.setdefault(
                    pair[0], stated if pair[0] is root else Stated(pair[1], slope)
                )


def _moved_slope(
    slope: Slope,
    mapping: Mapping[Term, Term],
    root: Term,
    leaf: Term,
    proportional: bool,
    may_divide: bool,
) -> Term:
    """The stated slope serves for any leaf that a substitution neither replaces nor brings in."""
    if leaf in mapping or any(mentions(value, leaf) for value in mapping.values()):
        return derivative(root, leaf) * (leaf / root if proportional else ONE)
    return replaced(slope(leaf, proportional, may_divide), mapping)
