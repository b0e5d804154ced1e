"""A population classified by age and by size at once."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, listed, quoted
from symdemog.formula.label import stage_axis
from symdemog.formula.scope import Values
from symdemog.models.builders import read_list
from symdemog.models.matrix import Model
from symdemog.models.rates import Arcs, as_rows, from_rows
from symdemog.notation.reading import located
from symdemog.terms.core import ZERO, Term, mul


class AgeByStage(Model):
    """The block matrix, with what it was built from. Its arcs are never held as a dense array."""

    _kind = "age_by_stage"
    _sizes: tuple[str, ...]
    _moves: list[Arcs]  # from each age to the next
    _births: list[list[Term]]  # by age, then size
    _newborn: int

    def _array(self, parts: Sequence[str] = ()) -> Any:
        return None

    def _form(self) -> tuple[str, dict[str, Any]]:
        sizes = range(len(self._sizes))
        moves = [[[arcs.get((i, j), ZERO) for j in sizes] for i in sizes] for arcs in self._moves]
        return "age_by_stage", {
            "ages": len(self._births),
            "stages": list(self._sizes),
            "newborn": self._sizes[self._newborn],
            "transitions": moves[0] if all(m == moves[0] for m in moves) else moves,
            "fertility": self._births[0]
            if all(b == self._births[0] for b in self._births)
            else self._births,
        }


def _depth(given: Any) -> int:
    if hasattr(given, "shape") and not isinstance(given, np.generic):
        return len(given.shape)
    return 1 + _depth(given[0]) if isinstance(given, list | tuple) and given else 0


def _by_age(what: str, given: Any, depth: int, count: int, spare: int = 0) -> list[Any]:
    """``given`` for each of ``count`` ages, whether it was one for all or one for each."""
    if _depth(given) <= depth or getattr(given, "is_Matrix", False):
        return [given] * count
    if not count <= len(given) <= count + spare:
        raise InputError(f"Give one {what} for all ages, or {count} of them, not {len(given)}.")
    return list(given[:count])


def _kronecker(first: tuple[int, Arcs], second: tuple[int, Arcs]) -> tuple[int, Arcs]:
    (size, outer), (step, inner) = first, second
    limits.at_most(len(outer) * len(inner), limits.ELIMINATION_STEPS, "arcs")
    pairs = product(outer.items(), inner.items())
    return size * step, {(i * step + k, j * step + m): a * b for ((i, j), a), ((k, m), b) in pairs}


def age_by_stage(
    transitions: Any,
    fertility: Any,
    ages: int | None = None,
    *,
    stages: Any = None,
    newborn: Any = 0,
    values: Values | None = None,
) -> Model:
    """A model by age and size, as a block matrix with the ages 0, 1, …, ``ages`` − 1.

    Its Euler–Lotka equation is 1 = Σ E[f(Yₐ) Sₐ] λ^(−a−1), where Yₐ is size at age a and Sₐ is
    survival along the path. `net_fertility` gives each expectation, and `growth_paths` the paths.

    Parameters
    ----------
    transitions
        The matrix of growth and survival among sizes: one for all ages, or a list with one for
        each step from an age to the next. For several traits, a mapping from each trait to its
        own; they combine by Kronecker product.
    fertility
        The offspring of each size: one list for all ages, or one for each. For several traits,
        a list over their combinations, or a mapping whose lists are multiplied.
    ages
        How many there are. A list of transitions implies one more than its length.
    stages
        The names of the sizes; for several traits, a mapping.
    newborn
        The size that all newborns have, by name or position.

    Examples
    --------
    >>> plant = sd.age_by_stage([["P", 0], ["G", "Q"]], [0, "F"], ages=3, stages=["small", "large"])
    >>> print(sd.euler_lotka(plant))
    1 = F G / λ^2 + F G P / λ^3 + F G Q / λ^3
    """
    traits = transitions if isinstance(transitions, Mapping) else {"size": transitions}
    if ages is None:
        ages = next((len(given) + 1 for given in traits.values() if _depth(given) == 3), None)
    if not traits or not isinstance(ages, int | np.integer) or ages < 2:
        raise InputError(
            f"Give transitions, and the number of ages as 2 or more, not {quoted(ages)}."
        )
    limits.at_most(ages, limits.STAGES, "ages")
    named = stages if isinstance(stages, Mapping) else {next(iter(traits)): stages}
    if extra := [
        k for x in (named, fertility) if isinstance(x, Mapping) for k in x if k not in traits
    ]:
        raise InputError(f"There is no trait {listed(extra)}; the traits are {listed(traits)}.")
    symbols: dict[str, Any] = {}
    names, moves = [], []
    for trait, given in traits.items():
        with located(f"Transitions in {trait}"):
            matrices = [
                as_rows("matrix", m) for m in _by_age("matrix", given, 2, ages - 1, spare=1)
            ]
            default = [f"{trait} {k + 1}" for k in range(len(matrices[0]))]
            own = default if named.get(trait) is None else [str(x) for x in named[trait]]
            read = {
                id(m): from_rows("matrix", m, own, symbols).arcs
                for m in {id(m): m for m in matrices}.values()
            }
        names.append(own)
        moves.append([(len(own), read[id(matrix)]) for matrix in matrices])
    limits.at_most(ages * int(np.prod([len(own) for own in names])), limits.STAGES, "stages")
    sizes = tuple(", ".join(parts) for parts in product(*names))
    steps = [reduce(_kronecker, own)[1] for own in zip(*moves, strict=True)]
    births = _fertility(fertility, dict(zip(traits, map(len, names), strict=True)), ages, symbols)
    first = stage_axis(sizes).positions(newborn)
    if not isinstance(first, int):
        raise InputError("All newborns have one size.")
    return _block_matrix(sizes, steps, births, first, symbols, values)


def _fertility(
    given: Any, counts: Mapping[str, int], ages: int, symbols: dict[str, Any]
) -> list[list[Term]]:
    if isinstance(given, Mapping):
        columns = [(given.get(trait, [1] * count), count) for trait, count in counts.items()]
    else:
        columns = [(given, int(np.prod(list(counts.values()))))]
    read = []
    for column, count in columns:
        read.append(
            [read_list("fertility", x, symbols) for x in _by_age("fertility", column, 1, ages)]
        )
        if any(len(rates) != count for rates in read[-1]):
            raise InputError(f"The fertility needs one rate for each of {count} stages.")
    return [[mul(*parts) for parts in product(*own)] for own in zip(*read, strict=True)]


def _block_matrix(
    sizes: tuple[str, ...],
    moves: list[Arcs],
    births: list[list[Term]],
    newborn: int,
    symbols: dict[str, Any],
    values: Values | None,
) -> Model:
    n = len(sizes)
    limits.at_most(sum(map(len, moves)), limits.ELIMINATION_STEPS, "arcs")
    survival = {
        ((age + 1) * n + i, age * n + j): rate
        for age, arcs in enumerate(moves)
        for (i, j), rate in arcs.items()
    }
    fertility = {
        (newborn, age * n + j): x for age, row in enumerate(births) for j, x in enumerate(row)
    }
    stages = [f"age {age}, {size}" for age in range(len(births)) for size in sizes]
    model = AgeByStage._from_arcs(
        {"survival": survival, "fertility": fertility}, stages, symbols, values
    )
    model._set(_sizes=sizes, _moves=moves, _births=births, _newborn=newborn)
    return model
