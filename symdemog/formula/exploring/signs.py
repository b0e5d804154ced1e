"""The part of a term that decides its sign, so that a condition says no more than it must."""

from collections.abc import Sequence

from symdemog.errors import UndefinedError
from symdemog.formula.case import RELATIONS, Case
from symdemog.formula.exploring.reducing import factored
from symdemog.terms.algebra import Residues
from symdemog.terms.applied import Applied
from symdemog.terms.core import (
    Add,
    Named,
    Num,
    Pow,
    Term,
    coefficient,
    factors,
    product,
    sides,
)
from symdemog.terms.functions import JUMPS, Call, is_call
from symdemog.terms.root import Root, outside_roots, roots
from symdemog.terms.walk import postorder, unnamed

_NEVER_NEGATIVE = ("exp", "abs", "cosh", "gamma", "pi", *JUMPS)


def may_be_negative(term: Term) -> bool:
    """Whether it may be, while its parameters are positive."""

    def children(node: Term) -> Sequence[Term]:
        if type(node) is Call and node.name in _NEVER_NEGATIVE:
            return ()
        return node.args[:1] if type(node) is Pow else outside_roots(node)

    def is_open(node: Term) -> bool:
        if type(node) is Call:
            return node.name not in _NEVER_NEGATIVE
        is_signed = type(node) is Root and node.equation.signed and not node.equation.is_balance
        return is_signed or coefficient(node) < 0 or (type(node) is Applied and bool(node.by))

    return any(map(is_open, postorder([term], children)))


class _Known:
    """The terms that a case has stated to be positive, and those that a root keeps so."""

    def __init__(self, term: Term, case: Case) -> None:
        floors = [x for root in roots([term]) if type(root) is Root for x in root.equation.floors]
        recorded = [x.term for x, shown in case.conditions.items() if shown and x.relation == ">"]
        self._residues = Residues()
        self._signs = {
            self._residues.of(sign * own): sign for own in [*floors, *recorded] for sign in (1, -1)
        }
        self._signs.pop(None, None)

    def sign(self, term: Term) -> int:
        return self._signs.get(self._residues.of(term), 0)


def deciding_part(term: Term, case: Case, kept: Sequence[Term] = ()) -> Term:
    """A term with the same sign here, without the factors whose signs go without saying.

    Those are recorded in the case. A factor in ``kept`` stays, though it may look positive.
    """
    whole, known = factored(unnamed(term)), _Known(term, case)
    sign, rest = (1 if coefficient(whole) > 0 else -1), []
    for base, exponent in factors(whole):
        if exponent % 2 == 0 and (exponent < 0 or base not in kept):
            continue
        if own := known.sign(base):
            sign *= own
        elif may_be_negative(base) or base in kept or case.signs([base])[0] not in (1, None):
            rest.append((base, 1 if exponent % 2 else 2))
        else:
            case.require([base], ">")
    if not factors(whole):
        return whole
    return product(rest, sign)


def require_briefly(case: Case, term: Term, relation: str) -> None:
    """Record a condition that holds, and print only what the others leave open."""
    if case.printing is None:
        case.require([term], relation, shown=may_be_negative(term))
        return
    part = deciding_part(term, case)
    if type(part) is Num and not RELATIONS[relation](part.value, 0):
        raise UndefinedError(
            "No admissible values meet the equation: it would make a rate negative."
        )
    is_nameable = type(term) is Named and len(factors(part)) > 0
    pieces = [base for base, _ in factors(part)]
    signs = case.signs(pieces)
    if is_nameable or (len(pieces) > 1 and not set(signs) <= {1, -1}):
        case.require([term if is_nameable else part], relation, shown=True)
    elif len(pieces) > 1:  # each factor by itself is easier to read
        case.require(
            [piece * int(x or 1) for piece, x in zip(pieces, signs, strict=True)], ">", shown=True
        )
    else:
        case.require([part], relation, shown=True)
    case.require([term], relation)


def holds_briefly(case: Case, term: Term, relation: str) -> bool:
    """As `require_briefly`, if it holds; and so it is taken to where values are lacking."""
    (sign,) = case.signs([term])
    outcome = sign is None or bool(RELATIONS[relation](sign, 0))
    if outcome:
        require_briefly(case, term, relation)
    return outcome


def without_logarithm(term: Term) -> Term:
    """``a − b`` for log(a / b), which has the same sign."""
    if not is_call(term, "log"):
        return term
    ratio = term.args[0]
    if may_be_negative(ratio):
        return ratio - 1
    below = product([(base, -k) for base, k in factors(ratio) if k < 0])
    return ratio * below - below


def oriented(term: Term, case: Case) -> Term:
    """With each difference among its factors written so that it is positive here."""
    known, powers, scale = _Known(term, case), [], coefficient(term)
    for base, exponent in factors(term):
        if type(base) is Add and (known.sign(base) or case.signs([base])[0]) == -1:
            gains, losses = sides(base)
            base, scale = losses - gains, scale * (-1) ** (exponent % 2)
        powers.append((base, exponent))
    return product(powers, scale)
