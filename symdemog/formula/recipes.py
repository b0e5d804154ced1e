"""Recipes made from other recipes. Each is a plain function, so that its partial pickles."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case, Recipe
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.slopes import printed_slopes
from symdemog.terms.calculus import derivatives, gradient
from symdemog.terms.core import Sym, Term, add, mul, sym
from symdemog.terms.ranges import Indexed, inside_ranges
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import postorder, substitute


def constant(term: Term, case: Case) -> Grid:
    return scalar(term)


def constants(terms: Sequence[Term], case: Case) -> Grid:
    return vector(terms)


def _substituted(grid: Grid, mapping: Mapping[Term, Term]) -> Grid:
    return grid.mapped(partial(substitute, mapping=mapping))


def substitution(recipe: Recipe, values: Mapping[Term, Recipe], case: Case) -> Grid:
    mapping = {leaf: case.run(value).at() for leaf, value in values.items()}
    with case.given(mapping) as inner:
        grid = recipe(inner)
        _refuse_members(grid, mapping)
        return _substituted(grid, mapping)


def at_root_by_default(recipe: Recipe, variable: Term, growth: Recipe, case: Case) -> Grid:
    """With a free variable that is given no value set to the growth rate."""
    if variable in case.point.values:
        return recipe(case)
    return substitution(recipe, {variable: growth}, case)


def root_freed(recipe: Recipe, variable: str, case: Case) -> Grid:
    """With the growth rate replaced by a free symbol."""
    grid = case.for_numbers().run(recipe)  # away from the root, other forms have other values
    found = [root for root in roots(grid.terms) if root.label == variable]
    return _substituted(grid, dict.fromkeys(found[:1], sym(variable)))


def _refuse_members(grid: Grid, leaves: Iterable[Term]) -> None:
    """One member of a family, such as b_2, cannot be picked out of a sum over b_i."""
    members = {leaf.name.rpartition("_")[0] for leaf in leaves if type(leaf) is Sym} - {""}
    if members and not members.isdisjoint(_families(tuple(grid.terms))):
        raise UndefinedError(
            "One age's rate cannot be picked out of a sum over a symbolic number of ages. "
            "Set that number first, with subs()."
        )


@lru_cache(maxsize=1)  # one formula is often differentiated by each parameter in turn
def _families(terms: tuple[Term, ...]) -> set[str]:
    return {term.name for term in postorder(terms, _everywhere) if type(term) is Indexed}


def _everywhere(term: Term) -> Sequence[Term]:
    if type(term) is Indexed and term.rule is not None:
        return (*term.args, term.rule)
    return (*term.args, term.equation.phi) if type(term) is Root else inside_ranges(term)


def derivative(recipe: Recipe, leaves: Sequence[Term], case: Case) -> Grid:
    grid = recipe(case.differentiated(len(leaves)))
    _refuse_members(grid, leaves)
    terms = list(grid.cells.values())
    for leaf in leaves:
        if printed := case.printing and terms and printed_slopes(terms, [leaf], case):
            (terms,) = printed
        elif len(terms) == 1:
            terms = gradient(terms[0], [leaf])
        else:
            terms = derivatives(terms, leaf)
    return Grid(grid.shape, dict(zip(grid.cells, terms, strict=True)))


def jacobian(recipe: Recipe, leaves: Sequence[Term], case: Case) -> Grid:
    """The derivative by each leaf, along one more axis."""
    grid = recipe(case.differentiated(1))
    _refuse_members(grid, leaves)
    count, terms = len(leaves), list(grid.cells.values())
    limits.at_most(len(terms) * count, limits.FORMULA_CELLS, "derivatives in one formula")
    if printed := case.printing and terms and printed_slopes(terms, leaves, case):
        rows: Sequence[Sequence[Term]] = list(zip(*printed, strict=True))
    elif len(terms) <= count:
        rows = [gradient(term, leaves) for term in terms]
    else:
        rows = list(zip(*(derivatives(terms, leaf) for leaf in leaves), strict=True))
    cells = {
        place * count + k: term
        for place, row in zip(grid.cells, rows, strict=False)
        for k, term in enumerate(row)
    }
    return Grid((*grid.shape, count), cells)


def selection(recipe: Recipe, places: Any, case: Case) -> Grid:
    """The cells at an array of positions, in its shape."""
    grid = case.run(recipe)
    return Grid(places.shape, {k: grid.at(int(place)) for k, place in enumerate(places.flat)})


def total(recipe: Recipe, case: Case) -> Grid:
    return scalar(add(*case.run(recipe).cells.values()))


def elementwise(operation: Callable[..., Term], recipes: Sequence[Recipe], case: Case) -> Grid:
    """``operation`` cell by cell, with NumPy's broadcasting."""
    grids = [case.run(recipe) for recipe in recipes]
    shape = np.broadcast_shapes(*(grid.shape for grid in grids))
    size = math.prod(shape)
    limits.at_most(size, limits.FORMULA_CELLS, "cells in one formula")
    places = [np.broadcast_to(np.arange(g.size).reshape(g.shape), shape).flat for g in grids]
    cells = {
        k: operation(*(grid.at(int(place)) for grid, place in zip(grids, row, strict=True)))
        for k, row in enumerate(zip(*places, strict=True))
    }
    return Grid(shape, cells)


def matrix_product(left: Recipe, right: Recipe, case: Case) -> Grid:
    a, b = case.run(left), case.run(right)
    inner = b.shape[0]
    columns = b.size // inner
    cells = {
        i * columns + j: add(
            *(mul(a.at(i * inner + k), b.at(k * columns + j)) for k in range(inner))
        )
        for i in range(a.size // inner)
        for j in range(columns)
    }
    return Grid(a.shape[:-1] + b.shape[1:], cells)
