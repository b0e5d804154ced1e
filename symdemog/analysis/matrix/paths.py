"""The ways in which a newborn can grow, in a model by age and size."""

from typing import NamedTuple

from symdemog import limits
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.formula.spec import of_term
from symdemog.models.age_by_stage import AgeByStage
from symdemog.models.matrix import Model
from symdemog.terms.core import ONE, Term

_MOST_PATHS = 100_000


class GrowthPath(NamedTuple):
    """The sizes at ages 0, 1, …, the chance of living that path, and the fertility at its end."""

    sizes: tuple[str, ...]
    probability: Formula
    fertility: Formula


def growth_paths(model: Model, age: int) -> list[GrowthPath]:
    """Every path of sizes from birth to ``age``, in a model made by `age_by_stage`.

    The sum of probability × fertility over them is that age's `net_fertility`.

    Examples
    --------
    >>> plant = sd.age_by_stage([["P", 0], ["G", "Q"]], [0, "F"], ages=3, stages=["s", "l"])
    >>> [(path.sizes, path.probability) for path in sd.growth_paths(plant, 2)]
    [(('s', 's', 's'), P^2), (('s', 's', 'l'), G P), (('s', 'l', 'l'), G Q)]
    """
    if not isinstance(model, AgeByStage):
        raise UndefinedError("Growth paths belong to a model made by age_by_stage.")
    if not hasattr(age, "__index__") or not 0 <= age < len(model._births):
        raise InputError(f"The age must be from 0 to {len(model._births) - 1}, not {quoted(age)}.")
    counts = {model._newborn: 1}
    for moves in model._moves[:age]:
        before, counts = counts, {}
        for i, j in moves:
            counts[i] = counts.get(i, 0) + before.get(j, 0)
        limits.at_most(sum(counts.values()), _MOST_PATHS, "growth paths", "Use net_fertility.")
    paths: list[tuple[tuple[int, ...], Term]] = [((model._newborn,), ONE)]
    for moves in model._moves[:age]:
        paths = [
            ((*path, i), chance * rate)
            for path, chance in paths
            for (i, j), rate in moves.items()
            if j == path[-1]
        ]
    return [
        GrowthPath(
            tuple(model._sizes[k] for k in path),
            Formula(of_term(chance, model._scope)),
            Formula(of_term(model._births[age][path[-1]], model._scope)),
        )
        for path, chance in paths
    ]
