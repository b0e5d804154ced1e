"""A formula with one parameter replaced by the solution of an equation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

from symdemog.errors import InputError
from symdemog.formula.case import Case, Recipe
from symdemog.formula.exploring.reducing import simplified
from symdemog.formula.exploring.signs import require_briefly
from symdemog.formula.grid import Grid
from symdemog.formula.printing import Printing
from symdemog.formula.spec import NO_ORIGIN, Origin, Spec
from symdemog.terms.core import Named, Term, sym
from symdemog.terms.walk import mentions, postorder, substitute, substitute_values


class Solution(NamedTuple):
    """The value of a parameter. ``growth`` is what that makes the growth rate, if it is known."""

    value: Spec
    growth: Spec | None = None
    forms: Sequence[Recipe] = ()  # in which the growth rate may stand in a formula


class Reader(Protocol):
    """Reads and solves what is said in a model's own vocabulary, which is a higher layer's job."""

    def quantity(self, origin: Origin, expression: Any) -> Spec: ...

    def solution(self, origin: Origin, equation: object, name: str) -> Solution: ...

    def at_free_growth(self, origin: Origin, variable: str, name: str) -> Solution: ...


reader: Reader  # the public API sets this


def origin_of(spec: Spec) -> Origin:
    if spec.origin is None or spec.origin is NO_ORIGIN:
        raise InputError(
            "This needs a formula of one model, and not a series, a limit, one with λ left free, or "
            "a mix of two models. Take this step first, or use subs()."
        )
    return spec.origin


def imposed(spec: Spec, name: str, solution: Solution) -> Spec:
    spec = spec.bound()
    result = spec.substituted({name: solution.value})
    recipe = result.recipe
    if solution.growth is not None and solution.forms:
        recipe = partial(_at_known_growth, spec.recipe, sym(name), solution)
    return result.changed(partial(_without_parameter, recipe, name, False))


def eliminated(spec: Spec, name: str, solution: Solution) -> Spec:
    """The growth rate becomes a variable, which by default has the value that it had."""
    spec = spec.bound()
    recipe = partial(_at_known_growth, spec.recipe, sym(name), solution)
    growth = None
    if name in spec.scope.values:
        growth = partial(_with_values, solution.forms[0], {sym(name): spec.scope.values[name]})
    scope = spec.scope.without([name]).adding([spec.variable])
    changed = spec.changed(
        partial(_without_parameter, recipe, name, True), scope=scope, growth=growth, working=None
    )
    return replace(changed, origin=NO_ORIGIN)


def _without_parameter(recipe: Recipe, name: str, is_gone: bool, case: Case) -> Grid:
    """Its solution keeps its name only where that is shorter, and never if it ``is_gone``."""
    if case.printing is None:
        return recipe(case)

    def work(case: Case) -> Grid:
        grid = simplified(recipe, case)
        terms = [*grid.cells.values(), *(condition.term for condition in case.conditions)]
        own = [x for x in postorder(terms) if type(x) is Named and x.label == name]
        written_out: dict[Term, Term] = {x: x.args[0] for x in own}
        if not own or not case.printing:
            return grid
        with_name = list(grid.cells.values())
        named_roots = case.printing.equations
        printing = Printing(case.printing.writer)
        trial = replace(case.apart(), printing=printing)
        printing.take_over(case.printing, written_out)
        plain = simplified(partial(_written_out, grid, written_out), trial)
        costs = [
            case.printing.writer.cost(with_name, named_roots),
            case.printing.writer.cost(list(plain.cells.values()), printing.equations),
        ]
        if not is_gone and costs[0] < costs[1]:
            return grid
        bounds = [x for x, shown in case.conditions.items() if shown and x.term in written_out]
        for bound in bounds:
            del case.conditions[bound]
        case.restate(written_out)
        for term, relation in bounds:
            require_briefly(case, written_out[term], relation)
        return plain

    return case.by_itself(work)


def _written_out(grid: Grid, mapping: Mapping[Term, Term], _: Case) -> Grid:
    return Grid(grid.shape, substitute_values(grid.cells, mapping))


def _with_values(recipe: Recipe, values: Mapping[Term, Term], case: Case) -> Grid:
    with case.given(values) as inner:
        return recipe(inner).mapped(partial(substitute, mapping=values))


def _at_known_growth(recipe: Recipe, x: Term, solution: Solution, case: Case) -> Grid:
    value, growth, forms = solution
    assert growth is not None
    mapping = {x: case.run(value.recipe).at()}
    with case.apart().given(mapping) as trial:
        rates = [form(trial).at() for form in forms]
    # A part of the life cycle that the parameter does not touch may lead, and keeps its own rate.
    known = {rate: case.run(growth.recipe).at() for rate in rates if mentions(rate, x)}
    return _with_values(recipe, {**mapping, **known}, case)
