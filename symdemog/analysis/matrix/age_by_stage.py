"""A model by age and size: the equation age by age, and paths of growth.

All else is the block matrix's own.
"""

from typing import NamedTuple

from symdemog import limits
from symdemog.analysis.matrix import ages, growth
from symdemog.analysis.matrix.common import checked, formula
from symdemog.analysis.populations import advanced
from symdemog.analysis.registry import analysis, implements
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import EQUALS_ONE, Axis, slot
from symdemog.formula.spec import of_term
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.terms.core import LAMBDA, ONE, Term, add, named

_MOST_PATHS = 100_000


def _expectations(model: AgeByStageHistory, case: Case) -> Grid:
    """E[f(Yₐ) Sₐ] for each age, by carrying the distribution of sizes forward."""
    checked(model, case)
    cohort: dict[int, Term] = {model.newborn: ONE}
    expected = []
    for age, births in enumerate(model.births):
        expected.append(named(f"E_{age}", add(*(births[j] * share for j, share in cohort.items()))))
        if age < len(model.moves):
            arrivals = advanced(model.moves[age], cohort)
            cohort = {i: named(f"p_{age + 1}_{i + 1}", share) for i, share in arrivals.items()}
    return vector(expected)


def _equation(model: AgeByStageHistory, case: Case) -> Grid:
    cells = _expectations(model, case).cells
    return scalar(add(*(term / LAMBDA ** (age + 1) for age, term in cells.items())))


@implements(growth.euler_lotka, AgeByStageHistory)
def euler_lotka(model: AgeByStageHistory) -> Formula:
    return formula(model, _equation, EQUALS_ONE, variables=["lambda"])


@implements(ages.net_fertility, AgeByStageHistory)
def net_fertility(model: AgeByStageHistory) -> Formula:
    keys = [str(age) for age in range(len(model.births))]
    return formula(model, _expectations, f"E_{slot(0)}", (Axis("age", keys, keys),))


class GrowthPath(NamedTuple):
    """The sizes at ages 0, 1, …, the chance of living that path, and the fertility at its end."""

    sizes: tuple[str, ...]
    probability: Formula
    fertility: Formula


@analysis(AgeByStageHistory, "A path of growth")
def growth_paths(model: AgeByStageHistory, age: int) -> list[GrowthPath]:
    """Every path of sizes from birth to ``age``, in a model made by `age_by_stage`.

    The sum of probability × fertility over them is that age's `net_fertility`.

    Examples
    --------
    >>> plant = sd.age_by_stage([["P", 0], ["G", "Q"]], [0, "F"], ages=3, stages=["s", "l"])
    >>> [(path.sizes, path.probability) for path in sd.growth_paths(plant, 2)]
    [(('s', 's', 's'), P^2), (('s', 's', 'l'), G P), (('s', 'l', 'l'), G Q)]
    """
    if not hasattr(age, "__index__") or not 0 <= age < len(model.births):
        raise InputError(f"The age must be from 0 to {len(model.births) - 1}, not {quoted(age)}.")
    counts = {model.newborn: 1}
    for moves in model.moves[:age]:
        before, counts = counts, {}
        for i, j in moves:
            counts[i] = counts.get(i, 0) + before.get(j, 0)
        limits.at_most(sum(counts.values()), _MOST_PATHS, "growth paths", "Use net_fertility.")
    paths: list[tuple[tuple[int, ...], Term]] = [((model.newborn,), ONE)]
    for moves in model.moves[:age]:
        paths = [
            ((*path, i), chance * rate)
            for path, chance in paths
            for (i, j), rate in moves.items()
            if j == path[-1]
        ]
    return [
        GrowthPath(
            tuple(model.sizes[k] for k in path),
            Formula(of_term(chance, model.scope)),
            Formula(of_term(model.births[age][path[-1]], model.scope)),
        )
        for path, chance in paths
    ]
