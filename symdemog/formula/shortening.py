"""A shorter form of a small formula, where its rates cancel.

The elimination treats each entry as a whole. When entries are made of the same lower-level rates,
as survival times a chance and times its complement, its formulas hide much cancelling. This puts
them over a common denominator and factors them, within a budget of work that keeps it quick.
"""

from collections.abc import Collection, Sequence

from symdemog.terms.algebra import Algebra, arithmetic_operands, is_typed_decimal
from symdemog.terms.core import LAMBDA, Add, Num, Term, factors
from symdemog.terms.rational import OutOfBudget
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder

_BUDGET = 1_000_000  # products of monomials
_LONGEST_FACTOR = 6  # terms; a longer polynomial reads worse than named terms do
_MOST_MONOMIALS = 40  # in a factor, before its decimals are multiplied together
_MOST_NODES, _MOST_LEAVES = 400, 16


def shortened(terms: Sequence[Term], whole: Collection[Term]) -> list[Term] | None:
    """Each as a product of irreducible factors, with the terms in ``whole`` left as they are."""

    def is_whole(term: Term) -> bool:
        return term in whole or is_typed_decimal(term)

    def operands(term: Term) -> Sequence[Term]:
        return () if is_whole(term) else arithmetic_operands(term)

    order = postorder(terms, operands)
    leaves = [t for t in order if not operands(t) and (type(t) is not Num or is_whole(t))]
    if len(order) > _MOST_NODES or not 0 < len(leaves) <= _MOST_LEAVES:
        return None
    algebra = Algebra(_BUDGET, is_whole)
    try:
        values = [algebra.of(term) for term in terms]
        lengths = [algebra.ring.length(number) for value in values for number, _ in value.powers]
        if max(lengths, default=0) > _MOST_MONOMIALS:
            return None
        short = [algebra.term(value, _is_growth_rate) for value in values]
    except (OutOfBudget, ZeroDivisionError):
        return None
    sums = [base for term in short for base, _ in factors(term) if type(base) is Add]
    return short if all(len(total.args) <= _LONGEST_FACTOR for total in sums) else None


def _is_growth_rate(term: Term) -> bool:
    return term is LAMBDA or isinstance(term, Implicit)
