"""Derivatives in the form that is printed: through the stated slopes of λ, and by the shorter rule."""

from collections.abc import Sequence

from symdemog.formula.case import Case
from symdemog.formula.printing import Printing
from symdemog.terms.calculus import push_forward
from symdemog.terms.core import ONE, ZERO, Add, Infinite, Mul, Named, Num, Pow, Sym, Term, Undefined
from symdemog.terms.log_slopes import Origin, log_slope
from symdemog.terms.root import Root, outside_roots
from symdemog.terms.walk import postorder

_MOST_WORK = 40_000  # terms times leaves, beyond which one reverse pass serves all the leaves
_SMALL = 120  # terms in a formula whose slope is also tried factor by factor


def printed_slopes(
    terms: Sequence[Term], leaves: Sequence[Term], case: Case, proportional: bool = False
) -> list[list[Term]] | None:
    """For each leaf, the derivatives of the terms, or their elasticities; or None if too many."""
    printing = case.printing
    order = postorder(terms, outside_roots)
    if printing is None or len(order) * len(leaves) > _MOST_WORK:
        return None
    roots = [x for x in order if x in printing.stated and printing.stated[x].slope]
    is_small = len(order) <= _SMALL and len(terms) == 1 and _may_divide(order, case)
    return [
        _slopes(terms, leaf, roots, printing, proportional, sign != 0, is_small)
        for leaf, sign in zip(leaves, case.signs(leaves), strict=True)
    ]


def _may_divide(order: Sequence[Term], case: Case) -> bool:
    """Whether it is built of rates by arithmetic alone, and has no part that is zero here."""
    is_rational = all(type(x) in (Add, Mul, Named, Num, Pow, Root, Sym) for x in order)
    return is_rational and 0 not in case.signs([x for x in order if type(x) is Add])


def _slopes(
    terms: Sequence[Term],
    leaf: Term,
    roots: Sequence[Term],
    printing: Printing,
    proportional: bool,
    may_divide: bool,
    is_small: bool,
) -> list[Term]:
    def of_roots(as_elasticity: bool) -> dict[Term, Term]:
        slopes = {root: printing.stated[root].slope for root in roots}
        return {
            root: slope(leaf, as_elasticity, may_divide) for root, slope in slopes.items() if slope
        }

    if len(terms) == 1 and terms[0] in roots:
        return list(of_roots(proportional).values())
    plain = push_forward(terms, {leaf: ONE, **of_roots(False)})
    if proportional:
        plain = [slope * leaf / term for slope, term in zip(plain, terms, strict=True)]
    is_plain = plain[0] is ZERO or type(plain[0]) in (Infinite, Undefined)
    if not is_small or is_plain or not may_divide:
        return plain
    (term,), given = terms, {leaf: ONE, **of_roots(True)}
    scale = ONE if proportional else term / leaf
    by_factor = (log_slope(term, given, origin) * scale for origin in (Origin.NONE, Origin.FIRST))
    return [printing.shortest(*plain, *by_factor)]
