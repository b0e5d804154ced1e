"""A shorter form of a small formula, where its rates cancel.

The elimination treats each entry as a whole. When entries are made of the same lower-level rates,
as survival times a chance and times its complement, its formulas hide much cancelling. This puts
them over a common denominator and factors them, within a budget of work that keeps it quick.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction

from symdemog.terms.core import Add, Mul, Named, Num, Term, add, factors, mul, num, product
from symdemog.terms.polynomials import OutOfBudget, Poly, Rational, Ring, exponents, times
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder

_BUDGET = 150_000  # products of monomials
_LONGEST_FACTOR = 6  # terms; a longer polynomial reads worse than named terms do
_MOST_NODES, _MOST_LEAVES, _MOST_TERMS = 400, 16, 40


def shortened(terms: Sequence[Term], whole: Collection[Term]) -> list[Term] | None:
    """Each as a product of irreducible factors, with the terms in ``whole`` left as they are."""

    def parts(term: Term) -> Sequence[Term]:
        if term in whole or type(term) not in (Add, Mul, Named):
            return ()
        return (*term.args, num(term.coefficient)) if type(term) is Mul else term.args

    order = postorder(terms, parts)
    # A typed decimal is kept whole too, so that 0.451 does not become 451 and 1000.
    leaves = [t for t in order if not parts(t) and not (type(t) is Num and t.value.denominator < 5)]
    if len(order) > _MOST_NODES or len(leaves) > _MOST_LEAVES or not leaves:
        return None
    ring = Ring(_BUDGET, math.inf)
    done = {leaf: ring.variable() for leaf in leaves}
    try:
        for term in (t for t in order if t not in done):
            args = [done[arg] for arg in parts(term)]
            if type(term) is Num:
                done[term] = Rational(Fraction(term.value))
            elif type(term) is Mul:
                done[term] = times(zip(args, (*term.exponents, 1), strict=True))
            else:
                done[term] = ring.add(args)
    except (OutOfBudget, ZeroDivisionError):
        return None
    used = {f for term in terms for f, _ in done[term].powers}
    if any(len(ring.factors[f]) > _MOST_TERMS for f in used):
        return None
    spelt = {f: _factored(ring.factors[f], leaves) for f in sorted(used)}
    if any(
        len(base.args) > _LONGEST_FACTOR
        for own in spelt.values()
        for base, _ in factors(own)
        if type(base) is Add
    ):
        return None
    return [
        product([(spelt[f], k) for f, k in sorted(done[t].powers)], done[t].scale) for t in terms
    ]


def _factored(poly: Poly, leaves: Sequence[Term]) -> Term:
    table = {
        tuple(dict(exponents(m)).get(v, 0) for v in range(len(leaves))): c for m, c in poly.items()
    }
    if len(table) < 4 and max(map(max, table)) < 2:  # which no two sums can multiply to
        return _sum(table, leaves)
    import sympy

    ring = sympy.ring(sympy.symbols(f"x:{len(leaves)}"), sympy.ZZ)[0]
    scale, found = ring.from_dict(table).factor_list()
    return product(
        [(_sum({m: int(c) for m, c in part.items()}, leaves), k) for part, k in found], int(scale)
    )


def _sum(table: dict[tuple[int, ...], int], leaves: Sequence[Term]) -> Term:
    """As a textbook has it: powers of λ descending, then the simplest terms, the first positive."""
    roots = [
        k
        for k, x in enumerate(leaves)
        if isinstance(x, Implicit) or getattr(x, "name", "") == "lambda"
    ]
    order = sorted(table, key=lambda m: (-sum(m[k] for k in roots), sum(m), table[m] < 0, m))
    sign = 1 if table[order[0]] > 0 else -1
    total = add(*(product(zip(leaves, m, strict=True), sign * table[m]) for m in order))
    return mul(num(sign), total)
