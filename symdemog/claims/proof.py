"""Prove that differences are zero, by exact algebra alone."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from symdemog.claims.algebra import Algebra
from symdemog.claims.telescoping import NotTelescoping, Telescope
from symdemog.errors import LimitError
from symdemog.numeric.point import Point
from symdemog.terms.core import (
    ZERO,
    Add,
    Infinite,
    Mul,
    Named,
    Pow,
    Term,
    Undefined,
    add,
    factors,
    mul,
    product,
    sym,
)
from symdemog.terms.functions import Call
from symdemog.terms.polynomials import WIDTH, OutOfBudget, Poly, exponents
from symdemog.terms.ranges import INTEGRAL, Range
from symdemog.terms.root import Root, outside_roots, roots
from symdemog.terms.walk import postorder, substitute

_BUDGET = 12_000_000  # products of monomials: a few seconds
_SECONDS = 6.0  # in case the products are of long numbers, or the machine is slow
_MOST_TO_FACTOR = 300  # terms


@dataclass
class Facts:
    """What holds at every admissible point.

    ``witness`` is one such point. ``connected`` says that a root, being simple, stays on one
    factor of its polynomial throughout. ``closed`` has closed forms of roots.
    """

    positive: Sequence[Term] = ()
    witness: Point | None = None
    connected: bool = False
    closed: Mapping[Term, Term] = field(default_factory=dict)


def prove(differences: Sequence[Term], facts: Facts) -> str | None:
    """How the differences were shown to vanish, or None if they were not."""
    if any(isinstance(term, Undefined | Infinite) for term in differences):
        return None
    equations = [1 - root.equation.phi for root in roots(differences) if type(root) is Root]
    known, own = _ordered([ZERO, *equations, *(-x for x in equations)]), _ordered(differences)
    if set(own) <= set(known):
        return (
            "the two sides are identical"
            if set(own) == {ZERO}
            else "this is the equation for the root"
        )
    attempts = [(differences, True, _BUDGET // 40), (differences, False, _BUDGET)]
    if facts.closed:
        attempts.append((substitute(differences, facts.closed), False, _BUDGET // 4))
    deadline = time.monotonic() + _SECONDS
    for terms, shallow, budget in attempts:
        try:
            if found := _attempt(terms, facts, Algebra(budget, deadline, shallow)):
                return found
        except (OutOfBudget, NotTelescoping, LimitError, ZeroDivisionError):
            continue
    return None


def _ordered(terms: Sequence[Term]) -> list[Term]:
    """Without names, and with sums and products in one order, so that like terms are one term.

    This multiplies nothing out, so it recognises a formula of any size that is only rewritten.
    """
    done: dict[Term, Term] = {}
    for term in postorder(terms, outside_roots):
        made = term
        if type(term) is Named:
            made = done[term.args[0]]
        elif type(term) in (Add, Mul, Pow, Call):
            made = term.rebuilt([done[arg] for arg in term.args])
        if type(made) is Add:
            made = add(*sorted(made.args, key=id))
        elif type(made) is Mul:
            made = product(sorted(factors(made), key=lambda item: id(item[0])), made.coefficient)
        done[term] = made
    return [done[term] for term in terms]


def _attempt(differences: Sequence[Term], facts: Facts, algebra: Algebra) -> str | None:
    solved = [root for root in roots(differences) if type(root) is Root]
    names: dict[Term, Term] = {root: sym(f" root {k}") for k, root in enumerate(solved)}
    telescope = Telescope()
    general = any(
        type(t) is Range and t.kind != INTEGRAL or hasattr(t, "rule")
        for t in postorder([*differences, *(r.equation.phi for r in solved)])
    )

    def prepared(terms: Sequence[Term]) -> list[Term]:
        return [telescope.normal(t) if general else t for t in substitute(terms, names)]

    short = [
        term
        for term in facts.positive
        if len(postorder([term], outside_roots)) < 30 and set(roots([term])) <= set(solved)
    ]
    known = prepared([*short, *(root for root in solved if not root.equation.signed)])
    # Signs come first from what is rational, since a logarithm is split by the signs known then.
    rational = [t for t in known if not any(type(x) in (Call, Pow) for x in postorder([t]))]
    for term in [*rational, *rational, *known]:
        algebra.assume_positive(term)
    values = [algebra.of(term) for term in prepared(differences)]
    method = "by telescoping the sums, " * general + "the two sides are identical"
    if all(algebra.vanishes(value, []) for value in values):
        return method
    relations = [
        _relation(
            algebra, prepared([root.equation.phi])[0], prepared([root, *root.equation.floors])
        )
        for root in solved
    ]
    method = "by telescoping the sums, " * general + "the difference reduces to zero modulo "
    if all(algebra.vanishes(value, relations) for value in values):
        return method + "the equation for the root"
    if len(solved) == 1 and facts.connected and facts.witness and not algebra.shallow:
        carrier = _carrying_factor(
            algebra, relations[0], {v: k for k, v in names.items()}, facts.witness
        )
        if carrier and all(algebra.vanishes(value, [carrier]) for value in values):
            return method + "the factor of the characteristic polynomial that carries the root"
    return None


def _relation(algebra: Algebra, phi: Term, nonzero: Sequence[Term]) -> Poly:
    """A polynomial that is zero at the root: the numerator of 1 − φ, less what cannot vanish."""
    safe = {f for term in nonzero for f, _ in algebra.of(term).powers}
    above = [f for f, k in algebra.of(1 - phi).powers if k > 0 and f not in safe]
    if not above:
        raise OutOfBudget
    return algebra.ring.expand((f, 1) for f in above)


def _carrying_factor(
    algebra: Algebra, poly: Poly, roots_by_name: Mapping[Term, Term], witness: Point
) -> Poly | None:
    """The irreducible factor that is zero at the witness, where all others are surely not."""
    import sympy

    leaves = {number: roots_by_name.get(term, term) for term, number in algebra.leaves.items()}
    used = sorted({v for m in poly for v, _ in exponents(m)})
    terms = [leaves.get(algebra.ring.variables[v]) for v in used]
    too_big = (
        len(poly) > _MOST_TO_FACTOR
        or len(used) > 16
        or max(k for m in poly for _, k in exponents(m)) > 120
    )
    if too_big or None in terms:
        return None
    table = {tuple(dict(exponents(m)).get(v, 0) for v in used): c for m, c in poly.items()}
    whole = sympy.Poly.from_dict(table, sympy.symbols(f"x:{len(used)}"))
    found = [{powers: int(c) for powers, c in part.terms()} for part, _ in whole.factor_list()[1]]
    as_terms = [
        add(
            *(
                c * mul(*(x**k for x, k in zip(filter(None, terms), powers, strict=True)))
                for powers, c in part.items()
            )
        )
        for part in found
    ]
    open_ = [
        part
        for part, sign in zip(found, witness.signs(as_terms), strict=True)
        if sign not in (1, -1)
    ]
    if len(open_) != 1:
        return None
    return {
        sum(k << (WIDTH * v) for v, k in zip(used, powers, strict=True)): c
        for powers, c in open_[0].items()
    }
