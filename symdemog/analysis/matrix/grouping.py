"""Elasticities and contributions, summed by stage, by process or by named groups."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.cohort import need_lives
from symdemog.analysis.matrix.common import Numbers, formula, plain_array
from symdemog.analysis.matrix.sensitivities import elasticity_grid, elasticity_numbers
from symdemog.analysis.perturbation import elasticity
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case, Recipe
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Axis, Label, slot
from symdemog.hints import Parameter, Stage
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import entry_of, same_stages
from symdemog.terms.core import ONE, Term, add
from symdemog.terms.walk import symbols

# "stage", "process", or named groups of parameters or entries.
Grouping: TypeAlias = str | Mapping[str, Parameter | Collection[Parameter | tuple[Stage, Stage]]]

PROCESSES = ("fecundity", "stasis", "growth")
OTHER, SEVERAL = "other", "several"  # the groups of rates that are in none, and in more than one


def _process(part: str, cell: Cell) -> str:
    """Silvertown's classes: shrinkage counts as stasis, and clonal offspring as growth."""
    if part == "fertility":
        return "fecundity"
    return "growth" if part == "clonal" or cell[0] > cell[1] else "stasis"


def _process_shares(model: MatrixHistory, cell: Cell, case: Case) -> dict[str, Term]:
    """How an entry divides among the processes, in proportion to its parts."""
    parts = {
        p: model.parts[p].arcs[cell]
        for p in model.given_parts(SPLIT)
        if cell in model.parts[p].arcs
    }
    if len(parts) > 1 and case.holds(total := add(*parts.values()), ">"):
        shares: dict[str, Term] = {}
        for part, rate in parts.items():
            name = _process(part, cell)
            shares[name] = shares[name] + rate / total if name in shares else rate / total
        return shares
    return {_process(next(iter(parts), "survival"), cell): ONE}


def _members(group: Any) -> Collection[Any]:
    return group if isinstance(group, list | tuple | set) else [group]


def _homes(model: LifeHistory, names: Sequence[str]) -> list[list[tuple[str, Cell]]]:
    """Where each parameter stands."""
    if not names:
        return []
    if not isinstance(model, MatrixHistory):
        raise UndefinedError("Only a matrix model has stages and processes. Name the groups.")
    homes: dict[str, list[tuple[str, Cell]]] = {}
    for part, rates in model.parts.items():
        if part != "matrix" or not model.has_split:
            for cell, rate in rates.arcs.items():
                for symbol in symbols([rate, rates.steps.get(cell, ONE)]):
                    homes.setdefault(symbol.name, []).append((part, cell))
    return [homes.get(name, []) for name in names]


def rate_groups(
    models: Sequence[Any],
    places: Sequence[tuple[str, Cell]],
    names: Sequence[str],
    by: Grouping,
    position: Callable[[Any], int],
) -> list[str]:
    """The group of each rate: of the entries at ``places``, or else of the named parameters."""
    if isinstance(by, Mapping):
        groups: dict[int, str] = {}
        for group, members in by.items():
            for member in _members(members):
                if groups.setdefault(position(member), group) != group:
                    raise InputError(f"{quoted(member)} is in two groups.")
        return [groups.get(k, OTHER) for k in range(len(names))]
    homes = [[place] for place in places] or _homes(models[0], names)
    if choice("grouping", by, ("stage", "process")) == "stage":
        stages = same_stages(models)
        kinds = [{stages[cell[1]] for _, cell in home} for home in homes]
    else:
        for model in models:
            model.need_split()

        def part_of(cell: Cell) -> str:
            return next((p for p in SPLIT if any(cell in m.arcs([p]) for m in models)), "survival")

        kinds = [{_process(part or part_of(cell), cell) for part, cell in home} for home in homes]
    return [kind.pop() if len(kind) == 1 else SEVERAL for kind in kinds]


def group_names(models: Sequence[LifeHistory], by: Grouping, groups: Sequence[str]) -> list[str]:
    if isinstance(by, Mapping):
        usual = tuple(by)
    else:
        usual = PROCESSES if by == "process" else same_stages(models)
    return list(dict.fromkeys([*usual, *groups]))


@analysis(MatrixHistory)
def grouped_elasticity(model: MatrixHistory, by: Grouping) -> Formula:
    """The elasticities of λ summed by ``"stage"``, by ``"process"``, or by named groups.

    A flow belongs to the stage that it leaves, and the processes are `elasticity_triangle`'s.
    Named groups list parameters, or else entries, as ``(row, column)``, ``"from -> to"`` or
    ``"a_21"``. What they leave out is under "other".

    Examples
    --------
    >>> eggs = sd.grouped_elasticity(sd.load("loggerhead"), {"eggs": ["F_5", "F_6", "F_7"]})
    >>> round(eggs["eggs"].value(), 3)
    0.051
    """
    if by == "process":
        return elasticity_triangle(model)
    lists = by.values() if isinstance(by, Mapping) else ()
    members = [member for group in lists for member in _members(group)]
    names, size = model.scope.names, len(model.stages)
    if any(x in names or not entry_of(x, model.stages) for x in members):
        whole = spec_of(elasticity(model, names))
        groups = rate_groups([model], [], names, by, lambda x: names.index(model.scope.name(x)))
    else:
        whole = spec_of(elasticity(model))
        cells = [("", (i, j)) for i in range(size) for j in range(size)]

        def position(key: object) -> int:
            row, column = entry_of(key, model.stages) or (0, 0)
            return row * size + column

        groups = rate_groups([model], cells, [""] * len(cells), by, position)
    keys = group_names([model], by, groups)
    marks = [key if str(key).isalnum() else str(k + 1) for k, key in enumerate(keys)]
    recipe = partial(_summed, whole.recipe, [keys.index(group) for group in groups], len(keys))
    axes = (Axis("group", keys, marks),)
    kind = "from" if by == "stage" else "group"
    label = Label(f"E_{kind}_{slot(0)}", exported=f"E_{slot(0)}")
    return Formula(whole.changed(recipe, label=label, axes=axes, working=None))


def _summed(recipe: Recipe, groups: Sequence[int], count: int, case: Case) -> Grid:
    sums: list[list[Term]] = [[] for _ in range(count)]
    for place, term in case.run(recipe).cells.items():
        sums[groups[place]].append(term)
    return vector([add(*terms) for terms in sums])


@in_claims
@analysis(MatrixHistory)
def elasticity_triangle(model: MatrixHistory) -> Formula:
    """The elasticities of λ summed into fecundity, stasis and growth, which add up to 1.

    Matrices of different sizes can be compared in these (Silvertown et al. 1993). Stages must
    be in order of size. Shrinkage counts as stasis, and clonal offspring as growth.

    Examples
    --------
    >>> sd.elasticity_triangle(sd.load("trillium")).value().round(4)
    array([0.0318, 0.873 , 0.0953])
    """
    need_lives(model, "The elasticity triangle")
    axes = (Axis("process", PROCESSES, PROCESSES),)
    return formula(model, _triangle, f"E_{slot(0)}", axes, _triangle_numbers)


def _triangle(model: MatrixHistory, case: Case) -> Grid:
    sums: dict[str, list[Term]] = {name: [] for name in PROCESSES}
    for place, term in elasticity_grid(model, case).cells.items():
        for name, share in _process_shares(model, divmod(place, len(model.stages)), case).items():
            sums[name].append(term * share)
    return vector([add(*terms) for terms in sums.values()])


def _triangle_numbers(model: MatrixHistory) -> Numbers:
    elasticities = elasticity_numbers(model)
    if elasticities is None:
        return None
    survival, fertility, clonal = (plain_array(model, [part]) for part in SPLIT)
    survival = np.where(plain_array(model, SPLIT) > 0, survival, 1.0)
    weights = elasticities[0] / (survival + fertility + clonal)
    parts = fertility, np.triu(survival), np.tril(survival, -1) + clonal
    return np.array([(weights * part).sum() for part in parts]), ()
