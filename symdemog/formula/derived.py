"""A formula in the case that is printed: derived once, on demand, for all who show it."""

from collections.abc import Sequence
from functools import cached_property

from symdemog.errors import UndefinedError
from symdemog.formula.case import Condition, Outcome, derive
from symdemog.formula.display import Display, display
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter
from symdemog.formula.spec import Spec
from symdemog.numeric.point import Point
from symdemog.terms.core import Undefined


class Derived:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    @cached_property
    def outcome(self) -> Outcome:
        """The case of the stored values, or the general one if there is no formula at those."""
        stored = derive(self.spec.recipe, Point(self.spec.scope.printed_point()))
        if isinstance(stored.result, UndefinedError) and self.spec.scope.values:
            general = derive(self.spec.recipe, Point({}))
            if isinstance(general.result, Grid):
                note = f"The formula does not hold at the stored values. {stored.result}"
                return Outcome(general.result, general.conditions, (*general.notes, note))
        return stored

    @cached_property
    def grid(self) -> Grid:
        """Its terms. It is an error if none of them exists."""
        grid = self.outcome.grid
        reasons = [term.reason for term in grid.terms if type(term) is Undefined]
        if reasons and len(reasons) == grid.size:
            raise UndefinedError(reasons[0])
        return grid

    @cached_property
    def growth(self) -> "Derived | None":
        """What λ stands for, if it stands for anything."""
        if self.spec.growth is None:
            return None
        return Derived(self.spec.changed(self.spec.growth, axes=()))

    def display(
        self, presenter: Presenter | None = None, conditions: Sequence[Condition] | None = None
    ) -> Display:
        presenter = presenter or Presenter(self.spec.scope.names, self.spec.variable)
        shown = self.outcome.shown if conditions is None else conditions
        return display(presenter, self.grid, shown, self.spec)
