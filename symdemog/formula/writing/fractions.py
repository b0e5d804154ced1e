"""Names for the parts of a fraction that is too deep, or whose denominator is too wide."""

from symdemog.formula.writing.draft import Draft
from symdemog.formula.writing.sizes import DEEPEST, WIDEST
from symdemog.terms.core import Add, Mul, Term, factors, product
from symdemog.terms.walk import bottom_up, replaced, with_children


def make_readable(draft: Draft) -> None:
    done: dict[Term, Term] = {}

    def readable(term: Term) -> Term:
        if draft.style.sizes(term).is_readable:
            return term
        return _split(draft, with_children(term, done))

    for key, body in list(draft.bodies.items()):
        is_typed = body in draft.style.arrangement.typed
        if not is_typed and not draft.style.sizes(body).is_readable:
            draft.bodies[key] = bottom_up(body, done, readable)


def _split(draft: Draft, term: Term) -> Term:
    sizes = draft.style.sizes
    if type(term) is not Mul or sizes(term).is_readable:
        return term
    powers = [
        (_helper_for(draft, base) if sizes(base).depth >= DEEPEST else base, exponent)
        for base, exponent in factors(term)
    ]
    term = product(powers, term.coefficient)
    if sizes(term).is_readable:
        return term
    below = product([(base, -exponent) for base, exponent in powers if exponent < 0])
    sums = [base for base, _ in factors(below) if type(base) is Add]
    widest = max(sums, key=lambda total: sizes(total).width, default=None)
    if widest is not None and sizes(below).width - sizes(widest).width < WIDEST - 2:
        return replaced(term, {widest: _helper_for(draft, widest)})
    return term * below / _helper_for(draft, below) if below.args else term


def _helper_for(draft: Draft, body: Term) -> Term:
    same = (name for name in draft.bodies if name in draft.helpers and draft.bodies[name] is body)
    name = next(same, None)
    return name if isinstance(name, Term) else draft.helper(body)
