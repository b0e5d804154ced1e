"""Rearrange a term and keep the rest of its form: multiply out, collect, take out a factor.

Nothing here cancels. Whether something is zero, and what its factors are, is for `algebra`.
"""

from collections.abc import Callable, Hashable, Iterable

from symdemog.terms.core import (
    ONE,
    ZERO,
    Add,
    Mul,
    Named,
    Num,
    Term,
    add,
    coefficient,
    factors,
    num,
    product,
    summands,
)
from symdemog.terms.functions import Call, exp
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import dependents, postorder


def expanded(
    term: Term, most: int = 500, whole: Callable[[Term], bool] | None = None
) -> Term | None:
    """``term`` multiplied out, or None if some step would pass ``most`` summands.

    A factor for which ``whole`` holds is kept as it is.
    """
    results: dict[Term, Term] = {}
    for node in postorder([term], outside_roots):
        if type(node) is Named:
            results[node] = results[node.args[0]]
        elif type(node) is Add:
            results[node] = add(*(results[arg] for arg in node.args))
        elif type(node) is Mul:
            total: Term = num(node.coefficient)
            for base, exponent in factors(node):
                parts = summands(results[base])
                if whole and whole(base):
                    parts, exponent = (base**exponent,), 1
                elif exponent < 0 or len(parts) < 2:
                    parts, exponent = (results[base] ** exponent,), 1
                for _ in range(exponent):
                    if len(summands(total)) * len(parts) > most:
                        return None
                    total = add(*(a * b for a in summands(total) for b in parts))
            results[node] = total
        else:
            results[node] = node
    return results[term]


def coefficients(term: Term, x: Term, most: int = 200) -> dict[int, Term] | None:
    """The coefficients of ``term`` by power of ``x``, negative powers included.

    They stay factored. None if ``term`` is no such sum, or has over ``most`` powers.
    """
    order = postorder([term], lambda node: () if node is x else node.args)
    moving = dependents(order, [x])
    results: dict[Term, dict[int, Term]] = {x: {1: ONE}}
    for node in order:
        if node is x:
            continue
        if node not in moving:
            results[node] = {0: node}
        elif type(node) in (Add, Named):
            results[node] = _gathered(item for arg in node.args for item in results[arg].items())
        elif type(node) is Mul:
            total: dict[int, Term] = {0: num(node.coefficient)}
            for base, exponent in factors(node):
                other = results[base]
                if len(other) == 1:
                    other, exponent = {k * exponent: c**exponent for k, c in other.items()}, 1
                if not 0 < exponent <= most:
                    return None
                for _ in range(exponent):
                    pairs = [(j + k, a * b) for j, a in total.items() for k, b in other.items()]
                    total = _gathered(pairs)
            results[node] = total
        else:
            return None
        if len(results[node]) > most:
            return None
    return results[term]


def _gathered(items: Iterable[tuple[int, Term]]) -> dict[int, Term]:
    groups: dict[int, list[Term]] = {}
    for degree, term in items:
        groups.setdefault(degree, []).append(term)
    return {degree: total for degree, group in groups.items() if (total := add(*group)) is not ZERO}


def common_factor(parts: Iterable[Term]) -> Term:
    """The product of the powers that divide every part."""
    shared: dict[Term, int] | None = None
    for part in parts:
        own = dict(factors(part))
        if shared is None:
            shared = own
        else:
            shared = {
                base: min(exponent, own[base], key=abs)
                for base, exponent in shared.items()
                if exponent * own.get(base, 0) > 0
            }
    return product((shared or {}).items())


def one_exponential(term: Term) -> Term:
    """A product with exp(a)² exp(b) as exp(2a + b), which reads better and cannot overflow."""
    powers = factors(term)
    own = [(base, k) for base, k in powers if type(base) is Call and base.name == "exp"]
    if not own:
        return term
    total = add(*(part * k for base, k in own for part in summands(base.args[0])))
    merged = [(exp(total), 1) if item == own[0] else item for item in powers if item not in own[1:]]
    return product(merged, coefficient(term))


def sorted_form(term: Term) -> Hashable:
    """What two terms share if they differ only in the order of their factors."""
    forms: dict[Term, Hashable] = {}
    for node in postorder([term]):
        parts = [forms[arg] for arg in node.args]
        if type(node) is Mul:
            forms[node] = node.coefficient, frozenset(zip(parts, node.exponents, strict=True))
        elif type(node) is Num:
            forms[node] = node.value
        else:
            forms[node] = (type(node).__name__, getattr(node, "name", ""), *parts)
    return forms[term]
