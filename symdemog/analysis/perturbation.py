"""How growth, or anything else, responds to a change in a rate."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis import any_ages
from symdemog.analysis.matrix.common import (
    Found,
    as_list,
    as_model,
    checked,
    formula,
    is_several,
    naming,
    perron,
    spectrum,
)
from symdemog.analysis.matrix.growth import growth_rate, intrinsic_rate
from symdemog.analysis.matrix.steps import value_steps
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula import recipes
from symdemog.formula.case import Case, Recipe
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, Outer
from symdemog.formula.label import Label, entry_name, slot, stage_axis
from symdemog.formula.spec import Spec
from symdemog.models.any_ages import AnyAges
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import Model, ModelLike
from symdemog.models.rates import Cell, Rates
from symdemog.terms.core import ONE, ZERO, Term, sym, undefined

Analysis = Callable[[Any], Formula]


def sensitivity(
    model: ModelLike, parameter: Any = None, of: Analysis | Formula | None = None
) -> Formula:
    """The derivative of λ, by implicit differentiation of the characteristic equation.

    Parameters
    ----------
    parameter
        A parameter, or a list of them for a vector. With none, the result is the matrix of
        ∂λ/∂aᵢⱼ = vᵢ wⱼ / ⟨v, w⟩ over all entries, the zero ones too.
    of
        Another analysis to differentiate, such as ``sd.generation_time``. The default is λ, or r
        in continuous time. By entry, a change in aᵢⱼ counts as a change in births where the
        entry holds only births, and in survival otherwise.

    Examples
    --------
    >>> trillium = sd.load("trillium")
    >>> round(sd.sensitivity(trillium, "G_2").value(), 6)
    1.550246
    >>> round(sd.sensitivity(trillium)["flowering", "seedling"].value(), 6)
    3.695312
    """
    return _response(as_model(model), parameter, of, proportional=False)


def elasticity(
    model: ModelLike, parameter: Any = None, of: Analysis | Formula | None = None
) -> Formula:
    """The proportional change in λ for a proportional change in a rate: (θ / λ) ∂λ/∂θ.

    The arguments are those of `sensitivity`. The elasticities of λ to the entries sum to 1.

    Examples
    --------
    >>> round(sd.elasticity(sd.load("loggerhead"), "P_7").value(), 4)
    0.2262
    """
    return _response(as_model(model), parameter, of, proportional=True)


def _response(model: LifeHistory, parameter: Any, of: Any, proportional: bool) -> Formula:
    if of is None:
        of = intrinsic_rate if model._continuous else growth_rate
    if not callable(of) and not isinstance(of, Formula):
        raise InputError(f"`of` takes an analysis, such as sd.generation_time, not {quoted(of)}.")
    if parameter is None and isinstance(model, Model) and not model._delayed:
        return _by_entry(model, of, proportional)
    if parameter is None and isinstance(model, Model):
        model._need_single_steps("A sensitivity by entry (but not by a named parameter)")
    if isinstance(model, AnyAges) and of in (growth_rate, intrinsic_rate):
        return any_ages.response(model, parameter, of is intrinsic_rate, proportional)
    if parameter is not None and not isinstance(of, Formula):
        parameter = list(parameter) if isinstance(parameter, Iterator) else parameter
        model = naming(model, as_list(parameter))
    target = _target(model, of)
    several = parameter is None or is_several(parameter)
    chosen = model._scope.names if parameter is None else as_list(parameter)
    names = [target.scope.name(item) for item in chosen]
    result = target.jacobian(names) if several else target.derivative(names)
    if proportional:
        result = _proportional(result, target.recipe, [sym(name) for name in names])
    return Formula(result)


def _target(model: LifeHistory, of: Any) -> Spec:
    result = of if isinstance(of, Formula) else of(model)
    if not isinstance(result, Formula):
        raise InputError("`of` must be an analysis that returns a formula.")
    return result._spec


def _proportional(slopes: Spec, target: Recipe, rates: list[Term]) -> Spec:
    label = replace(slopes.label, logarithmic=True) if len(slopes.label.by) == 1 else Label()
    return slopes.changed(partial(_scaled, slopes.recipe, target, rates), label=label)


def _scaled(slopes: Recipe, target: Recipe, rates: list[Term], case: Case) -> Grid:
    grid, values = case.run(slopes), target(case.differentiated(1))
    flat = undefined("The quantity is zero, so it has no proportional change.")
    sizes = [values.at(k) for k in range(values.size)]
    nonzero = [case.holds(size, "!=") if size.args or size is ZERO else True for size in sizes]
    cells = {}
    for place in range(grid.size):
        k, column = divmod(place, len(rates))
        cells[place] = grid.at(place) * rates[column] / sizes[k] if nonzero[k] else flat
    return Grid(grid.shape, cells)


def _by_entry(model: Model, of: Any, proportional: bool) -> Formula:
    size = len(model.stages)
    if of is growth_rate:
        label = entry_name("e" if proportional else "s", size)
        recipe, numbers = (
            (elasticity_grid, elasticity_numbers) if proportional else (_sensitivities, _sensitive)
        )
        told = value_steps, "Differentiate A w = λ w by an entry, and multiply by v on the left."
        return formula(model, recipe, label, 2, numbers, told=told)
    if isinstance(of, Formula):
        raise InputError(
            "To differentiate by entry, pass the analysis itself as `of`, not a formula."
        )
    return _of_any(model, of, proportional)


def _sensitivities(model: Model, case: Case) -> Grid:
    checked(model, case)
    dominant, stages = perron(model).dominant(case), range(len(model.stages))
    left, right = ([x.get(k, ZERO) for k in stages] for x in (dominant.left, dominant.right))
    return Outer(left, right, 1 / dominant.pairing, ("y" if dominant.reference else "v", "n"))


def elasticity_grid(model: Model, case: Case) -> Grid:
    slopes, size = _sensitivities(model, case), len(model.stages)
    value = perron(model).dominant(case).value
    if not case.holds(value, ">"):
        raise UndefinedError("λ is 0, so it has no proportional change.")
    inflows = Counter(i for i, _ in model._arcs())
    # A stage's inflows add up to λ w_i, so a lone one needs neither its rate nor λ.
    cells = {
        i * size + j: arc * slopes.at(i * size + j) / value
        if inflows[i] > 1
        else slopes.at(i * size + i)
        for (i, j), arc in model._arcs().items()
    }
    return Grid(slopes.shape, cells)


def _sensitive(model: Model) -> Found:
    vectors = spectrum(model).vectors
    return vectors and (np.outer(vectors[1], vectors[0] / (vectors[0] @ vectors[1])), ())


def elasticity_numbers(model: Model) -> Found:
    found = _sensitive(model)
    return found and (found[0] * (model._array() / spectrum(model).value), ())


def _of_any(model: Model, of: Analysis, proportional: bool) -> Formula:
    """By entry: nudge each entry by a parameter of its own, and differentiate at zero."""
    size, arcs = len(model.stages), model._arcs()
    limits.at_most(size, 60, "stages for a sensitivity by entry of anything but λ")
    cells = [(i, j) for i in range(size) for j in range(size)]
    nudges = {cell: sym(f" {cell}") for cell in cells if cell in arcs or not proportional}
    target = _target(model._rebuilt(_nudged(model, nudges, proportional), {}), of)
    slopes = target.jacobian([f" {cell}" for cell in cells])
    if proportional:
        slopes = _proportional(slopes, target.recipe, [sym(" one")] * len(cells))
    zeros = {leaf: partial(recipes.constant, ZERO) for leaf in nudges.values()}
    at_zero = {**zeros, sym(" one"): partial(recipes.constant, ONE)}
    shape = (*target.shape, size, size)
    places = np.arange(np.prod(shape)).reshape(shape)
    recipe = partial(recipes.substitution, slopes.recipe, at_zero)
    entry = entry_name("a", size, slot(len(target.axes)), slot(len(target.axes) + 1))
    return Formula(
        replace(
            growth_rate(model)._spec.changed(partial(recipes.selection, recipe, places)),
            label=replace(target.label.differentiated([entry]), logarithmic=proportional),
            axes=(*target.axes, *[stage_axis(model.stages)] * 2),
        )
    )


def _nudged(model: Model, nudges: dict[Cell, Any], proportional: bool) -> dict[str, Rates]:
    arcs = {part: dict(rates.arcs) for part, rates in model._parts.items()}
    if model._has_split:
        arcs.setdefault("survival", {})
    for cell, nudge in nudges.items():
        holders = [part for part in arcs if cell in arcs[part]]
        if proportional:
            for part in holders:
                arcs[part][cell] *= 1 + nudge
            continue
        split = [part for part in holders if part != "matrix"]
        owner = "survival" if "survival" in split or not split else split[0]
        for part in {"matrix", owner} & arcs.keys():
            arcs[part][cell] = arcs[part].get(cell, ZERO) + nudge
    return {part: Rates(len(model.stages), own) for part, own in arcs.items()}
