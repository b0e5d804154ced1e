"""Prove that differences are zero, by exact algebra alone."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from symdemog.claims.laws import Laws, Relation
from symdemog.claims.telescoping import NotTelescoping, Telescope
from symdemog.errors import LimitError
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_zero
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
    product,
    sym,
)
from symdemog.terms.functions import Call
from symdemog.terms.ranges import is_general
from symdemog.terms.rational import OutOfBudget, factor
from symdemog.terms.root import Root, outside_roots, roots
from symdemog.terms.walk import postorder, substitute

_BUDGET = 60_000_000  # products of monomials: a few seconds
_SHORT = 30  # terms in a positive quantity whose sign is worth noting


@dataclass
class Facts:
    """What holds at every admissible point.

    ``witness`` is one such point. ``connected`` says that a root, being simple, stays on one
    factor of its polynomial throughout. ``closed`` has closed forms of roots. ``sign_of`` gives
    the sign of a term, or 0 if it cannot be shown to have one, but is slow.
    """

    positive: Sequence[Term] = ()
    witness: Point | None = None
    connected: bool = False
    closed: Mapping[Term, Term] = field(default_factory=dict)
    sign_of: Callable[[Term], int] | None = None
    zero: Sequence[Term] = ()  # by an assumption


def prove(differences: Sequence[Term], facts: Facts) -> str | None:
    """How the differences were shown to vanish, or None if they were not."""
    if any(isinstance(term, Undefined | Infinite) for term in differences):
        return None
    differences = _with_one_growth_rate(differences)
    equations = [1 - root.equation.phi for root in roots(differences) if type(root) is Root]
    known = _ordered([ZERO, *equations, *(-equation for equation in equations)])
    ordered = _ordered(differences)
    if set(ordered) == {ZERO}:
        return "the two sides are identical"
    if set(ordered) <= set(known):
        return "this is the equation for the root"
    attempts = [
        (differences, Laws(_BUDGET // 40, _is_intermediate)),
        (differences, Laws(_BUDGET)),
    ]
    if facts.closed:
        attempts.append((substitute(differences, facts.closed), Laws(_BUDGET // 4)))
    if facts.sign_of and any(type(term) is Pow for term in postorder(differences, outside_roots)):
        closed = substitute(differences, facts.closed)
        attempts.append((closed, Laws(_BUDGET // 4, sign_of=facts.sign_of)))
    for terms, algebra in attempts:
        try:
            if method := _attempt(terms, facts, algebra):
                return method
        except (OutOfBudget, NotTelescoping, LimitError, ZeroDivisionError):
            continue
    return None


def _with_one_growth_rate(terms: Sequence[Term]) -> Sequence[Term]:
    """Two derivations of λ that end in the same equation, with the same floors, have one root."""
    solved = [root for root in roots(terms) if type(root) is Root and root.equation.is_lambda]

    def conditions(root: Root) -> list[Term]:
        return substitute([root.equation.phi, *root.equation.floors], {root: sym(" root")})

    same: dict[Term, Term] = {}
    for other in solved[1:]:
        ours, theirs = conditions(solved[0]), conditions(other)
        if len(ours) == len(theirs) and all(map(is_zero, map(operator.sub, ours, theirs))):
            same[other] = solved[0]
    return substitute(terms, same) if same else terms


def _is_intermediate(term: Term) -> bool:
    """Many identities hold whatever these are, and are then quick to prove."""
    return type(term) is Named and bool(term.label) and not term.headline


def _ordered(terms: Sequence[Term]) -> list[Term]:
    """Without names, and with sums and products in one order, so that like terms are one term.

    This multiplies nothing out, so it recognises a formula of any size that is only rewritten.
    """
    results: dict[Term, Term] = {}
    for term in postorder(terms, outside_roots):
        result = term
        if type(term) is Named:
            result = results[term.args[0]]
        elif type(term) in (Add, Mul, Pow, Call):
            result = term.rebuilt([results[arg] for arg in term.args])
        if type(result) is Add:
            result = add(*sorted(result.args, key=id))
        elif type(result) is Mul:
            result = product(
                sorted(factors(result), key=lambda item: id(item[0])), result.coefficient
            )
        results[term] = result
    return [results[term] for term in terms]


def _attempt(differences: Sequence[Term], facts: Facts, algebra: Laws) -> str | None:
    solved = [root for root in roots(differences) if type(root) is Root]
    names: dict[Term, Term] = {root: sym(f" root {k}") for k, root in enumerate(solved)}
    telescope = Telescope()
    everything = postorder([*differences, *(root.equation.phi for root in solved)])
    has_sums = any(map(is_general, everything))
    means = "by telescoping the sums, " if has_sums else ""

    def prepared(terms: Sequence[Term]) -> list[Term]:
        return [telescope.normal(term) if has_sums else term for term in substitute(terms, names)]

    short = [
        term
        for term in facts.positive
        if len(postorder([term], outside_roots)) < _SHORT and set(roots([term])) <= set(solved)
    ]
    known = prepared([*short, *(root for root in solved if not root.equation.signed)])
    # Signs come first from what is rational, since a logarithm is split by the signs known then.
    rational = [t for t in known if not any(type(x) in (Call, Pow) for x in postorder([t]))]
    for term in [*rational, *rational, *known]:
        algebra.assume_positive(term)
    values = [algebra.of(term) for term in prepared(differences)]
    if all(algebra.vanishes(value) for value in values):
        return f"{means}the two sides are identical"
    relations = []
    for root in solved:
        phi, *nonzero = prepared([root.equation.phi, root, *root.equation.floors])
        relations.append(_relation(algebra, phi, nonzero))
    assumed = [algebra.of(term).numerator for term in prepared(facts.zero)]
    modulo = f"{means}the difference reduces to zero modulo"
    if all(algebra.vanishes(value, relations) for value in values):
        return f"{modulo} the equation for the root"
    assumed = [relation for relation in assumed if relation]
    if assumed and all(algebra.vanishes(value, [*relations, *assumed]) for value in values):
        return f"{modulo} the assumptions"
    if len(solved) == 1 and facts.connected and facts.witness:
        carrier = _carrying_factor(
            algebra, relations[0], {names[solved[0]]: solved[0]}, facts.witness
        )
        if carrier and all(algebra.vanishes(value, [carrier]) for value in values):
            return f"{modulo} the factor of the characteristic polynomial that carries the root"
    return None


def _relation(algebra: Laws, phi: Term, nonzero: Sequence[Term]) -> Relation:
    """What is zero at the root: the numerator of 1 − φ, less what cannot vanish."""
    safe = {number for term in nonzero for number, _ in algebra.of(term).powers}
    relation = [number for number in algebra.of(1 - phi).numerator if number not in safe]
    if not relation:
        raise OutOfBudget
    return relation


def _carrying_factor(
    algebra: Laws, relation: Relation, roots_by_name: Mapping[Term, Term], witness: Point
) -> Relation | None:
    """The one factor that may be zero at the witness, where all others are surely not."""
    variables = [x for number in relation for x in algebra.ring.variables_in(number)]
    if len(relation) < 2 or not all(variable in algebra.leaves for variable in variables):
        return None
    terms = substitute([algebra.term(factor(number)) for number in relation], roots_by_name)
    signs = witness.signs(terms)
    doubtful = [number for number, sign in zip(relation, signs, strict=True) if sign not in (1, -1)]
    return doubtful if len(doubtful) == 1 else None
