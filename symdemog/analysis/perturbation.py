"""How growth, or anything else, responds to a change in a rate."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial, singledispatch
from typing import Any, TypeAlias

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import as_list, is_several, naming
from symdemog.analysis.matrix.growth import growth_rate, intrinsic_rate
from symdemog.analysis.matrix.sensitivities import by_entry
from symdemog.analysis.registry import analysis, in_claims, of_kind
from symdemog.analysis.targets import Target, target_of
from symdemog.errors import InputError, quoted
from symdemog.formula import recipes
from symdemog.formula.case import Case, Recipe
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid
from symdemog.formula.label import Label, entry_name, parameter_axis, slot, stage_axis
from symdemog.formula.slopes import printed_slopes
from symdemog.formula.spec import Spec, of_term
from symdemog.hints import Parameter
from symdemog.lifecycle.graph import Arcs, Cell
from symdemog.models.base import LifeHistory
from symdemog.models.joining import Piece
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rates import Rates
from symdemog.models.rewriting import with_terms_nudged
from symdemog.models.seasons import SeasonalHistory
from symdemog.notation.reading import read_name
from symdemog.terms.core import ONE, ZERO, Sym, Term, sym, undefined

Parameters: TypeAlias = Parameter | Iterable[Parameter]

_ONE = sym(" one")  # stands for the rate of an entry that is nudged in proportion
_OF_LAMBDA = "For the elasticity of λ = exp(r), pass of=growth_rate."
_AT_ZERO = f"r is 0, so it has no proportional change. {_OF_LAMBDA}"
_BELOW_ZERO = (
    "Where r is negative, the elasticity of r is negative for a rate that raises growth. "
    + _OF_LAMBDA
)


@in_claims
@analysis(LifeHistory)
def sensitivity(
    model: LifeHistory,
    parameter: Parameters | None = None,
    of: Target | None = None,
    *,
    season: int | str | None = None,
) -> Formula:
    """The derivative of λ, by implicit differentiation of the characteristic equation.

    Parameters
    ----------
    parameter
        A parameter, or a list of them for a vector. With none, the result is the matrix of
        ∂λ/∂aᵢⱼ = vᵢ wⱼ / ⟨v, w⟩ over all entries, the zero ones too. In a matrix model, one of
        its ``terms`` may stand for a parameter: it then changes wherever it is used, and nothing
        that it is written in does.
    of
        Another analysis to differentiate, such as ``sd.generation_time``, or a `quantity`. The default is λ, or r
        in continuous time. By entry, a change in aᵢⱼ counts as a change in births where the
        entry holds only births, and in survival otherwise.
    season
        For a `seasonal` model: by the entries of this season's matrix, and not the whole cycle's.

    Examples
    --------
    >>> trillium = sd.load("trillium")
    >>> round(sd.sensitivity(trillium, "G_2").value(), 6)
    1.550246
    >>> round(sd.sensitivity(trillium)["flowering", "seedling"].value(), 6)
    3.695312
    """
    return _response(model, parameter, of, season, proportional=False)


@in_claims
@analysis(LifeHistory)
def elasticity(
    model: LifeHistory,
    parameter: Parameters | None = None,
    of: Target | None = None,
    *,
    season: int | str | None = None,
) -> Formula:
    """The proportional change in λ for a proportional change in a rate: (θ / λ) ∂λ/∂θ.

    The arguments are those of `sensitivity`. The elasticities of λ to the entries sum to 1.

    In continuous time the default is the elasticity of r, (θ / r) ∂r/∂θ. Its sign turns with
    that of r, and at r = 0 it has no value; ``of=sd.growth_rate`` gives that of λ, θ ∂r/∂θ.

    Examples
    --------
    >>> round(sd.elasticity(sd.load("loggerhead"), "P_7").value(), 4)
    0.2262
    """
    return _response(model, parameter, of, season, proportional=True)


def main_rate(model: LifeHistory) -> Callable[[Any], Formula]:
    """The measure of growth that suits a model: r in continuous time, and otherwise λ."""
    return intrinsic_rate if model.continuous else growth_rate


def _response(
    model: LifeHistory,
    parameter: Parameters | None,
    of: Target | None,
    season: int | str | None,
    proportional: bool,
) -> Formula:
    of = main_rate(model) if of is None else of
    if season is None:
        return response(model, parameter, of, proportional)
    if parameter is not None or isinstance(of, Formula):
        raise InputError("A season goes with no parameter, and with an analysis as `of`.")
    return _by_season(of_kind(model, SeasonalHistory, "A season"), season, of, proportional)


@singledispatch
def response(
    model: LifeHistory, parameter: Parameters | None, of: Target, proportional: bool
) -> Formula:
    """A sensitivity or an elasticity. A kind of model with a way of its own registers it here."""
    return by_parameter(model, parameter, of, proportional)


@response.register
def _matrix_response(
    model: MatrixHistory, parameter: Parameters | None, of: Target, proportional: bool
) -> Formula:
    if parameter is not None:
        if is_several(parameter):
            parameter = as_list(parameter)
        if model.terms and any(read_name(key) in model.terms for key in as_list(parameter)):
            return _by_term(model, parameter, of, proportional)
        return by_parameter(model, parameter, of, proportional)
    model.need_single_steps("A sensitivity by entry (but not by a named parameter)")
    if of is growth_rate:
        return by_entry(model, proportional)
    if isinstance(of, Formula):
        raise InputError(
            "To differentiate by entry, pass the analysis itself as `of`, not a formula."
        )
    return _of_any(model, of, proportional)


def by_parameter(
    model: LifeHistory, parameter: Parameters | None, of: Target, proportional: bool
) -> Formula:
    """By differentiating the formula of the target, which serves any kind of model."""
    chosen = model.scope.names if parameter is None else as_list(parameter)
    if not isinstance(of, Formula):
        model = naming(model, chosen)
    target = target_of(model, of)
    names = [target.scope.name(item) for item in chosen]
    several = parameter is None or is_several(parameter)
    result = target.jacobian(names) if several else target.derivative(names)
    if proportional:
        result = _proportional(result, target, [sym(name) for name in names])
    return Formula(result)


def _by_term(model: MatrixHistory, keys: Parameters, of: Target, proportional: bool) -> Formula:
    """Add a nudge to each chosen term wherever it is used, and differentiate at zero.

    A finished formula will not do, since its derivation may have cancelled parts of the term.
    """
    names = [read_name(key) for key in as_list(keys)]
    nudges = {name: f" {name}" for name in model.terms if name in names}
    if isinstance(of, Formula):
        raise InputError(
            f"{quoted(next(iter(nudges)))} is a term, not a parameter, so an analysis can be "
            "differentiated by it once, but a formula cannot. Name the parameters that it is "
            "written in, or pass the analysis itself as `of`."
        )
    model = naming(model, [name for name in names if name not in nudges])
    rates = [model.terms.get(name) or sym(model.scope.name(name)) for name in names]
    target = target_of(with_terms_nudged(model, nudges), of)
    leaves = [nudges.get(name, name) for name in names]
    if is_several(keys):
        result = replace(target.jacobian(leaves), axes=(*target.axes, parameter_axis(names)))
    else:
        result = replace(target.derivative(leaves), label=target.label.differentiated(names))
    if proportional:
        result = _proportional(result, target, rates)
    return Formula(result.substituted(dict.fromkeys(nudges.values(), of_term(ZERO))))


def _proportional(slopes: Spec, target: Spec, rates: list[Term]) -> Spec:
    label = replace(slopes.label, logarithmic=True) if len(slopes.label.by) == 1 else Label()
    return slopes.changed(partial(_scaled, slopes.recipe, slopes.shape, target, rates), label=label)


def note_sign_of_r(r: Term, case: Case) -> None:
    """Warn the reader of an elasticity of r, unless r is known to be positive."""
    (sign,) = case.signs([r])
    if sign != 1:
        case.note(_AT_ZERO if sign == 0 else _BELOW_ZERO)


def _is_r(label: Label) -> bool:
    """It has primes where a parameter is called r."""
    return label.name.rstrip("'") == "r" and not label.by


def _scaled(
    slopes: Recipe, shape: tuple[int, ...], target: Spec, rates: list[Term], case: Case
) -> Grid:
    values = target.recipe(case.differentiated(1))
    flat = undefined("The quantity is zero, so it has no proportional change.")
    if _is_r(target.label):
        note_sign_of_r(values.at(), case)
        flat = undefined(_AT_ZERO)
    sizes = [values.at(k) for k in range(values.size)]
    nonzero = [case.holds(size, "!=") if size.args or size is ZERO else True for size in sizes]
    are_leaves = all(type(rate) is Sym and rate is not _ONE for rate in rates)
    is_plain = case.printing and are_leaves and all(nonzero) and not target.scope.families
    if printed := is_plain and printed_slopes(sizes, rates, case, proportional=True):
        by_place = (slope for row in zip(*printed, strict=True) for slope in row)
        return Grid(shape, dict(enumerate(by_place)))
    grid, cells = case.run(slopes), {}
    for place in range(grid.size):
        k, column = divmod(place, len(rates))
        cells[place] = grid.at(place) * rates[column] / sizes[k] if nonzero[k] else flat
    return Grid(grid.shape, cells)


def _of_any(model: MatrixHistory, of: Target, proportional: bool) -> Formula:
    size = len(model.stages)

    def rebuilt(parts: Mapping[str, Arcs]) -> MatrixHistory:
        return model.rebuilt({part: Rates(size, arcs) for part, arcs in parts.items()}, {})

    piece = Piece({part: rates.arcs for part, rates in model.parts.items()}, size, size)
    return _by_nudging(model, piece, rebuilt, (model.stages, model.stages, ""), of, proportional)


def _by_season(
    model: SeasonalHistory, season: int | str, of: Target, proportional: bool
) -> Formula:
    k, stages = model.position(season), model.season_stages
    name, piece = list(model.seasons.items())[k]

    def rebuilt(parts: Mapping[str, Arcs]) -> MatrixHistory:
        seasons = {**model.seasons, name: piece._replace(parts=parts)}
        return model.with_seasons(seasons, {}, list(model.terms.values()))

    names = stages[(k + 1) % len(stages)], stages[k], f"_{k + 1}"
    return _by_nudging(model, piece, rebuilt, names, of, proportional)


def _by_nudging(
    model: MatrixHistory,
    piece: Piece,
    rebuilt: Callable[[Mapping[str, Arcs]], MatrixHistory],
    names: tuple[Sequence[str], Sequence[str], str],
    of: Target,
    proportional: bool,
) -> Formula:
    """By entry: nudge each entry by a parameter of its own, and differentiate at zero.

    ``names`` are those of the rows and of the columns, and what ends that of an entry.
    """
    size, arcs = max(piece.rows, piece.columns), piece.whole
    limits.at_most(size, 60, "stages for a sensitivity by entry of anything but λ")
    cells = [(i, j) for i in range(piece.rows) for j in range(piece.columns)]
    nudges = {cell: sym(f" {cell}") for cell in cells if cell in arcs or not proportional}
    target = target_of(rebuilt(_nudged(piece, nudges, proportional)), of)
    slopes = target.jacobian([f" {cell}" for cell in cells])
    if proportional:
        slopes = _proportional(slopes, target, [_ONE] * len(cells))
    zeros = {leaf: partial(recipes.constant, ZERO) for leaf in nudges.values()}
    at_zero = {**zeros, _ONE: partial(recipes.constant, ONE)}
    shape = (*target.shape, piece.rows, piece.columns)
    places = np.arange(np.prod(shape)).reshape(shape)
    recipe = partial(recipes.substitution, slopes.recipe, at_zero)
    entry = entry_name("a", size, slot(len(target.axes)), slot(len(target.axes) + 1)) + names[2]
    return Formula(
        replace(
            spec_of(growth_rate(model)).changed(partial(recipes.selection, recipe, places)),
            label=replace(target.label.differentiated([entry]), logarithmic=proportional),
            axes=(*target.axes, stage_axis(names[0]), stage_axis(names[1])),
        )
    )


def _nudged(piece: Piece, nudges: Mapping[Cell, Term], proportional: bool) -> dict[str, Arcs]:
    arcs = {part: dict(own) for part, own in piece.parts.items()}
    if piece.has_split:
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
    return dict(arcs)
