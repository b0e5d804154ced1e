"""Values of recipes: the cases met so far, and the result for one set of parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symdemog.cautions import caution
from symdemog.errors import (
    InputError,
    LimitError,
    UndefinedError,
    listed,
    plural,
    quoted,
)
from symdemog.formula.branch import UNSOLVED, Branch, each_value, fill
from symdemog.formula.case import Recipe, derive
from symdemog.formula.grid import Grid
from symdemog.formula.sweep import Sweep
from symdemog.locking import shared_state
from symdemog.notation.names import natural_key
from symdemog.notation.reading import located, read_constant
from symdemog.numeric.point import FLOAT_TOLERANCE, Point
from symdemog.terms.core import Term, sym
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder

_MOST_BRANCHES = 64


class Evaluator:
    def __init__(
        self,
        recipes: Sequence[Recipe],
        shapes: Sequence[tuple[int, ...]],
        optional: Sequence[Term] = (),
    ) -> None:
        """The recipes derive something else where one of the ``optional`` symbols is given."""
        self.recipes, self.shapes, self.optional = recipes, shapes, optional
        self._branches: dict[tuple[Any, Any], Branch] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.recipes, self.shapes, self.optional)

    def _given(self, values: Mapping[Term, Any]) -> tuple[bool, ...]:
        return tuple(symbol in values for symbol in self.optional)

    def prepare(self, point: Point) -> Branch:
        """Derive and compile the case of ``point``, whose values may be incomplete."""
        branch = Branch([derive(recipe, point) for recipe in self.recipes])
        key = (self._given(point.values), branch.key)
        with shared_state:
            if key not in self._branches and len(self._branches) >= _MOST_BRANCHES:
                self._branches.popitem()
            branch = self._branches.setdefault(key, branch)
        if not branch.is_general:
            _ = branch.program
        return branch

    def known(self, values: Mapping[Term, Any]) -> list[Branch]:
        """The cases met so far that these values are enough for."""
        return [
            branch
            for (free, _), branch in list(self._branches.items())
            if free == self._given(values)
            and not branch.is_general
            and all(x in values for x in branch.symbols)
        ]

    def branch_at(self, point: Point) -> Branch:
        branch = self.prepare(point)
        if missing := sorted(
            (x.name for x in branch.symbols if x not in point.values), key=natural_key
        ):
            raise InputError(
                f"No value for {plural('parameter', len(missing))} {listed(missing)}. "
                "A number needs a value for every parameter in the formula."
            )
        return branch

    def __call__(self, values: Mapping[Term, Any]) -> list[Any]:
        """One result for each recipe. ``values`` holds constant terms and arrays."""
        if all(isinstance(value, Term) for value in values.values()):
            return self._single(values)
        return Sweep(self, values).run()

    def _single(self, values: Mapping[Term, Term]) -> list[Any]:
        for branch in self.known(values):
            settled, results = branch.run(values, FLOAT_TOLERANCE)
            if settled and not branch.reasons():
                return _assembled(branch, results, float)
        point = Point(values)
        branch = self.branch_at(point)
        return _assembled(branch, each_value(branch, point.floats), float)

    def precise(self, values: Mapping[Term, Term], digits: int) -> list[Any]:
        import mpmath

        point = Point(values)
        branch = self.branch_at(point)
        if any(type(term) is Estimated for terms in branch.terms for term in postorder(terms)):
            raise LimitError(
                "This value is a numerical estimate, so its digits cannot be guaranteed: "
                "use value(), and uncertainty() for its error."
            )
        # Each cell is a term of its own, so that no product is left to mpmath's own precision.
        cells = [replace(o, result=Grid(o.grid.shape, o.grid.cells)) for o in branch.outcomes]
        branch = Branch(cells)
        return _assembled(branch, each_value(branch, lambda t: point.digits(t, digits)), mpmath.mpf)


def _assembled(branch: Branch, results: list[list[Any]], kind: Any) -> list[Any]:
    """The results for one set of values, where what does not exist at all is an error."""
    arrays = []
    reason = next(iter(branch.reasons()), UNSOLVED)
    partial = False
    for outcome, values in zip(branch.outcomes, results, strict=True):
        grid = outcome.grid
        array = np.full((grid.size, 1), kind(0), dtype=float if kind is float else object)
        array = fill(array, slice(None), grid, values)
        lost = array != array
        if lost.any() and lost.all():
            raise UndefinedError(reason)
        partial = partial or bool(lost.any())
        arrays.append(array.reshape(grid.shape) if grid.shape else array.item())
    if partial:
        caution(f"Some entries are nan. {reason}", stacklevel=5)
    return arrays


def read_values(given: Mapping[str, Any]) -> dict[Term, Any]:
    """Values by symbol: a constant term for each number, and an array for anything longer."""
    values: dict[Term, Any] = {}
    for name, value in given.items():
        with located(f"Parameter {quoted(name)}"):
            if isinstance(value, np.ndarray) and not value.ndim:
                value = value[()]
            if isinstance(value, str) or not hasattr(value, "__len__"):
                values[sym(name)] = read_constant(value)
                continue
            try:
                array = np.asarray(value)
                if array.dtype.kind == "O" or np.ma.isMaskedArray(value):
                    array = np.ma.filled(np.ma.array(value, dtype=float), np.nan)
            except (TypeError, ValueError):
                array = None
            if array is None or array.dtype.kind not in "iuf" or not array.ndim:
                raise InputError("the values must be an array of real numbers.")
            values[sym(name)] = array
    return values
