"""Traversal and substitution. Nothing here recurses, so depth is no limit."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import TypeVar

from symdemog.terms.core import Named, Sym, Term

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")


def arguments(term: Term) -> Sequence[Term]:
    return term.args


def postorder(
    terms: Iterable[Term], children: Callable[[Term], Sequence[Term]] = arguments
) -> list[Term]:
    """Every term reachable from ``terms``, once each, after its children."""
    order: list[Term] = []
    seen: set[Term] = set()
    stack = [(None, iter(terms))]  # type: list[tuple[Term | None, Iterable[Term]]]
    while stack:
        parent, rest = stack[-1]
        for term in rest:
            if term not in seen:
                seen.add(term)
                if below := children(term):
                    stack.append((term, iter(below)))
                    break
                order.append(term)
        else:
            stack.pop()
            if parent is not None:
                order.append(parent)
    return order


def bottom_up(
    term: Term,
    done: dict[Term, _Result],
    build: Callable[[Term], _Result],
    children: Callable[[Term], Sequence[Term]] = arguments,
) -> _Result:
    """``build(term)``, once ``done`` has the results for its children. It is kept there too."""
    if term not in done:
        for node in postorder([term], lambda node: () if node in done else children(node)):
            if node not in done:
                done[node] = build(node)
    return done[term]


def with_children(term: Term, done: Mapping[Term, Term]) -> Term:
    """The same operation on what its arguments have become."""
    args = tuple(done[arg] for arg in term.args)
    return term if args == term.args else term.rebuilt(args)


def stopping_at(leaves: Container[Term]) -> Callable[[Term], Sequence[Term]]:
    return lambda term: () if term in leaves else term.args


def symbols(terms: Iterable[Term]) -> list[Sym]:
    return [term for term in postorder(terms) if type(term) is Sym]


def dependents(
    order: Iterable[Term],
    leaves: Iterable[Term],
    children: Callable[[Term], Sequence[Term]] = arguments,
) -> set[Term]:
    """``leaves``, and the terms of a postorder that depend on any of them."""
    found = set(leaves)
    for term in order:
        if not found.isdisjoint(children(term)):
            found.add(term)
    return found


def substitute(terms: Sequence[Term], mapping: Mapping[Term, Term]) -> list[Term]:
    """Replace every key of ``mapping`` by its value, all at once."""
    done = dict(mapping)
    for term in postorder(terms, stopping_at(mapping)):
        if term not in mapping and any(arg in done for arg in term.args):
            done[term] = term.rebuilt([done.get(arg, arg) for arg in term.args])
    return [done.get(term, term) for term in terms]


def substitute_values(table: Mapping[_Key, Term], mapping: Mapping[Term, Term]) -> dict[_Key, Term]:
    """`substitute`, in the values of a table."""
    return dict(zip(table, substitute(list(table.values()), mapping), strict=True))


def replaced(term: Term, mapping: Mapping[Term, Term]) -> Term:
    return substitute([term], mapping)[0]


def unnamed(term: Term) -> Term:
    """What a name stands for."""
    while type(term) is Named:
        term = term.args[0]
    return term


def mentions(term: Term, *variables: Term) -> bool:
    return not set(variables).isdisjoint(postorder([term]))
