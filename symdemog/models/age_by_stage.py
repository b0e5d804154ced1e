"""A population classified by age and by size at once."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, listed, quoted
from symdemog.formula.label import stage_axis
from symdemog.hints import Stage, Values
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import Details, SympySymbols
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rates import Rates, as_rows, from_rows, read_list
from symdemog.models.reading import stage_names
from symdemog.models.terms import Definitions
from symdemog.notation.reading import located
from symdemog.terms.core import ZERO, Term, mul
from symdemog.terms.walk import substitute, substitute_values


class AgeByStageHistory(MatrixHistory):
    """The block matrix, with what it was built from. Its arcs are never held as a dense array."""

    needed_by = "belongs to a model made by age_by_stage."

    def __init__(
        self,
        sizes: tuple[str, ...],
        moves: list[Arcs],
        births: list[list[Term]],
        newborn: int,
        own_symbols: SympySymbols,
        values: Values | None,
        terms: Sequence[Term] = (),
    ) -> None:
        """``moves`` lead from each age to the next, and ``births`` are by age and then by size."""
        self.sizes, self.moves, self.births, self.newborn = sizes, moves, births, newborn
        limits.at_most(sum(map(len, moves)), limits.ELIMINATION_STEPS, "arcs")
        n = len(sizes)
        survival = {
            ((age + 1) * n + i, age * n + j): rate
            for age, arcs in enumerate(moves)
            for (i, j), rate in arcs.items()
        }
        fertility = {
            (newborn, age * n + j): rate
            for age, row in enumerate(births)
            for j, rate in enumerate(row)
        }
        stages = stage_names([f"age {age}, {size}" for age in range(len(births)) for size in sizes])
        parts = {
            "survival": Rates(len(stages), survival),
            "fertility": Rates(len(stages), fertility),
        }
        super().__init__(parts, stages, own_symbols, Details(values), terms)

    def substituted(
        self, mapping: Mapping[Term, Term], values: Mapping[str, Term]
    ) -> MatrixHistory:
        moves: list[Arcs] = [substitute_values(arcs, mapping) for arcs in self.moves]
        births = [substitute(row, mapping) for row in self.births]
        own, terms = dict(self.scope.symbols), substitute(list(self.terms.values()), mapping)
        model = AgeByStageHistory(self.sizes, moves, births, self.newborn, own, None, terms)
        return model.inheriting(self, values)

    @property
    def is_plain(self) -> bool:
        return False

    def array(self, parts: Sequence[str] = ()) -> None:
        return None

    def file_form(self) -> tuple[str, dict[str, Any]]:
        sizes = range(len(self.sizes))
        moves = [[[arcs.get((i, j), ZERO) for j in sizes] for i in sizes] for arcs in self.moves]
        return "age_by_stage", {
            "ages": len(self.births),
            "stages": list(self.sizes),
            "newborn": self.sizes[self.newborn],
            "transitions": _one_if_alike(moves),
            "fertility": _one_if_alike(self.births),
        }


def _one_if_alike(by_age: list[Any]) -> Any:
    return by_age[0] if all(item == by_age[0] for item in by_age) else by_age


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


def read_age_by_stage(
    transitions: Any,
    fertility: Any,
    ages: int | None,
    stages: Any,
    newborn: Stage,
    values: Values | None,
    terms: object = None,
) -> AgeByStageHistory:
    """The arguments are those of the public ``age_by_stage``."""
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
    symbols: SympySymbols = {}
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
    definitions = Definitions(terms, symbols)
    if definitions:
        steps = [definitions.in_table(arcs) for arcs in steps]
        births = [definitions.in_list(row) for row in births]
    model = AgeByStageHistory(sizes, steps, births, first, symbols, values, definitions.terms)
    model.describe_terms(definitions)
    return model


def _fertility(
    given: Any, counts: Mapping[str, int], ages: int, symbols: SympySymbols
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
