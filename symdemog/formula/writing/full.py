"""Terms written out in full, with no names but those of roots."""

from collections.abc import Mapping, Sequence

from symdemog import limits
from symdemog.terms.core import Named, Term
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import postorder, with_children

_ADVICE = "Use .compact with .definitions, which give the formula in named terms."


def in_full(terms: Sequence[Term], meanings: Mapping[Term, Term]) -> list[Term]:
    """With each key of ``meanings`` replaced by its value, in which there may be other keys."""

    def parts(term: Term) -> Sequence[Term]:
        return (meanings[term],) if term in meanings else outside_roots(term)

    order = postorder(terms, parts)
    sizes: dict[Term, int] = {}
    for term in order:
        sizes[term] = sum(sizes[part] for part in parts(term)) or 1
    total = sum(sizes[term] for term in terms)
    limits.at_most(total, limits.EXPR_SIZE, "symbols to write the formula in full", _ADVICE)
    done: dict[Term, Term] = {}
    for term in order:
        if term in meanings or type(term) is Named:
            done[term] = done[parts(term)[0]]
        else:
            done[term] = with_children(term, done) if parts(term) else term
    written = [done[term] for term in terms]
    depths: dict[Term, int] = {}
    for term in postorder(written):
        depths[term] = 1 + max((depths[arg] for arg in term.args), default=0)
    deepest = max(depths.values(), default=0)
    limits.at_most(deepest, limits.EXPR_DEPTH, "levels of brackets", _ADVICE)
    return written
