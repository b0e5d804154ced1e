"""The terms of a model's own quantities, at the indices that a claim gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from symdemog.analysis import any_ages
from symdemog.claims.labels import Request
from symdemog.claims.spans import NoSuchMember
from symdemog.claims.vocabulary import ANALYSES
from symdemog.errors import InputError, quoted, unknown
from symdemog.formula import recipes
from symdemog.formula.case import Case, Recipe
from symdemog.formula.formula import spec_of
from symdemog.formula.spec import Spec
from symdemog.lifecycle.graph import Arcs
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.tree import Node
from symdemog.terms.core import ZERO, Infinite, Num, Term, Undefined, mul, sym

Index = Term | str  # a number or an expression, or the name of a stage

# In these a start has always been counted as in Python, and released claims keep their verdicts.
_STARTING_AT_ZERO = ("survivorship", "fertility_by_age", "net_fertility")


def counted(index: Term) -> Term:
    if type(index) is Num and (not isinstance(index.value, int) or index.value < 1):
        raise NoSuchMember(f"There is no stage {index.value}: claims count from 1.")
    return index


def _position(index: Index, keys: Sequence[str], first: int = 1) -> int:
    if isinstance(index, str):
        if index not in keys:
            raise unknown("stage", index, keys)
        return list(keys).index(index)
    if type(index) is not Num or not isinstance(index.value, int):
        raise InputError("An index must be a whole number or a stage's name.")
    if not first <= index.value < len(keys) + first:
        raise NoSuchMember(
            f"Index {index.value} is out of range: claims count from {first} to {len(keys) + first - 1}."
        )
    return index.value - first


def _first_is_one(stage: int) -> int:
    if not stage:
        raise InputError("There is no stage 0: claims count from 1.")
    return stage - 1


def requested(head: Node) -> Request:
    """The analysis that a claim names in words, with any options."""
    options: dict[str, Any] = {}
    for option in head.parts:
        if option.kind != "option":
            raise InputError(f"{quoted(head)} cannot be indexed.")
        given, *rest = option.parts
        if rest or given.parts or option.text in options:
            raise InputError(f"The option {quoted(option.text)} takes one name, word or number.")
        value = given.text
        options[option.text] = int(value[:9]) if value.isdigit() else ANALYSES.get(value, value)
        if option.text == "start" and value.isdigit() and head.text not in _STARTING_AT_ZERO:
            options["start"] = value if given.kind == "quote" else _first_is_one(options["start"])
    return Request(ANALYSES[head.text], tuple(options.items()))


class Quantities:
    """With ``free_growth``, λ is a variable in those that are functions of it."""

    def __init__(self, model: LifeHistory, free_growth: bool) -> None:
        self.model, self.free_growth = model, free_growth
        self.lacks_one = False  # whether any so far was infinite or undefined; the caller resets it
        self._specs: dict[Request, Spec] = {}
        self._at_root: dict[int, Spec] = {}

    def spec(self, asked: Request) -> Spec:
        if asked not in self._specs:
            self._specs[asked] = spec_of(asked(self.model))
        return self._specs[asked]

    def named(self, head: Node, parameter: str = "") -> Spec:
        """``parameter`` is the first argument of a sensitivity or an elasticity."""
        asked = requested(head)
        if parameter:
            asked = asked._replace(options=(*asked.options, ("parameter", parameter)))
        try:
            return self.spec(asked)
        except TypeError:
            raise InputError(f"{quoted(head)} is given an option that it does not take.") from None

    def survivors(self, stage: Term) -> Term:
        if not isinstance(self.model, MatrixHistory):
            return any_ages.survivors(counted(stage))
        arcs, last = self.model.arcs(), _position(stage, self.model.stages)
        return mul(*(arcs.get((k + 1, k), ZERO) for k in range(last)))

    def entry(self, part: str, indices: Sequence[Index]) -> Term:
        if len(indices) != 2:
            raise InputError(f"{part} takes a row and a column.")
        arcs = self.arcs(part)
        row, column = (_position(index, self.model.stages) for index in indices)
        return arcs.get((row, column), ZERO)

    def arcs(self, part: str) -> Arcs:
        if not isinstance(self.model, MatrixHistory):
            raise InputError(f"{part} needs a matrix model of fixed size.")
        self.model.need_single_steps("The matrix")
        if part != "matrix":
            self.model.need_split()
        return self.model.arcs(() if part == "matrix" else [part])

    def cells(self, spec: Spec, case: Case) -> list[Term]:
        grid = case.run(self._recipe(spec))
        return [self._noted(grid.at(place)) for place in range(grid.size)]

    def _recipe(self, spec: Spec) -> Recipe:
        if id(spec) not in self._at_root:
            self._at_root[id(spec)] = spec if self.free_growth else spec.bound()
        return self._at_root[id(spec)].recipe

    def at(self, spec: Spec, indices: Sequence[Index], case: Case) -> Term:
        """A cell; or, of a formula in an age or a state, its value there."""
        recipe = self._recipe(spec)
        any_size = isinstance(self.model, AnyAgesHistory)
        extra = [x for x in spec.scope.names if x not in (*self.model.scope.names, spec.variable)]
        if extra and not spec.axes and len(indices) == len(extra):
            given = [counted(x) if any_size else x for x in indices if isinstance(x, Term)]
            if len(given) < len(indices):
                raise InputError("This quantity is by age or by state, and takes no stage's name.")
            values = {
                sym(x): partial(recipes.constant, t) for x, t in zip(extra, given, strict=True)
            }
            return self._noted(recipes.substitution(recipe, values, case).at())
        wanted = len(spec.axes) + (len(extra) if any_size else 0)
        if len(indices) != wanted:
            raise InputError(
                f"This quantity takes {wanted} {'index' if wanted == 1 else 'indices'}, not {len(indices)}, "
                "as in reproductive_value[2] or elasticity[2, 1]."
            )
        place = 0
        for axis, index in zip(spec.axes, indices, strict=True):
            place = place * len(axis.keys) + _position(index, axis.keys, int(axis.kind != "age"))
        return self._noted(case.run(recipe).at(place))

    def _noted(self, quantity: Term) -> Term:
        if isinstance(quantity, Infinite | Undefined):
            self.lacks_one = True
        return quantity
