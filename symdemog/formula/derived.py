"""A formula in the case that is printed: derived once, on demand, for all who show it."""

from functools import cached_property

from symdemog.errors import UndefinedError
from symdemog.formula.case import Condition, Outcome, derive
from symdemog.formula.display import Display, Written, display
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter
from symdemog.formula.printing import Printing
from symdemog.formula.rolling import rolled
from symdemog.formula.spec import Spec
from symdemog.formula.writing.writer import Writer
from symdemog.locking import shared_state
from symdemog.numeric.point import Point
from symdemog.terms.core import Term, Undefined


class Derived:
    """``outcome`` and ``grid`` are in the form that is evaluated, and the rest in that for print."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def _derived(self, writer: Writer | None) -> tuple[Outcome, Printing | None]:
        """The case of the stored values, or the general one if there is no formula at those."""
        spec, printing = self.spec, Printing(writer) if writer else None
        point = writer.point_of(spec.scope) if writer else Point(spec.scope.printed_point())
        stored = derive(spec.recipe, point, printing)
        if isinstance(stored.result, UndefinedError) and spec.scope.values:
            printing = Printing(writer) if writer else None
            general = derive(spec.recipe, Point({}), printing)
            if isinstance(general.result, Grid):
                note = f"The formula does not hold at the stored values. {stored.result}"
                return Outcome(general.result, general.conditions, (*general.notes, note)), printing
        return stored, printing

    @cached_property
    def outcome(self) -> Outcome:
        return self._derived(None)[0]

    @cached_property
    def grid(self) -> Grid:
        """Its terms. It is an error if none of them exists."""
        return _existing(self.outcome.grid)

    @cached_property
    def growth(self) -> "Derived | None":
        """What λ stands for, if it stands for anything."""
        if self.spec.growth is None:
            return None
        return Derived(self.spec.changed(self.spec.growth, axes=()))

    @cached_property
    def writer(self) -> Writer:
        spec = self.spec
        if spec.writer is None:
            return Writer(spec.scope, spec.variable)
        return spec.writer.suited_to(spec.scope, spec.variable)

    @cached_property
    def _printed(self) -> tuple[Outcome, dict[Term, Term]]:
        outcome, printing = self._derived(self.writer)
        return outcome, printing.equations if printing else {}

    @cached_property
    def printed(self) -> Grid:
        return _existing(self._printed[0].grid)

    @property
    def conditions(self) -> list[Condition]:
        """Those that are worth printing."""
        return self._printed[0].shown

    @property
    def equations(self) -> dict[Term, Term]:
        return self._printed[1]

    def presenter(self) -> Presenter:
        presenter = Presenter(self.writer)
        presenter.use_equations(self.equations)
        return presenter

    def written_by(self, presenter: Presenter, conditions: bool = True) -> Written:
        """With every run written out, and without what ``presenter`` has defined already."""
        with shared_state:
            presenter.use_equations(self.equations)
            return display(
                presenter, self.printed, self.conditions if conditions else [], self.spec
            )

    @cached_property
    def alone(self) -> tuple[Written, Presenter]:
        presenter = self.presenter()
        return self.written_by(presenter), presenter

    @cached_property
    def display(self) -> Display:
        """As it is printed by itself."""
        with shared_state:
            return rolled(self.alone[0].shown, self.writer)

    def without_conditions(self) -> Display:
        with shared_state:
            return rolled(self.written_by(self.presenter(), conditions=False).shown, self.writer)


def _existing(grid: Grid) -> Grid:
    reasons = [term.reason for term in grid.terms if type(term) is Undefined]
    if reasons and len(reasons) == grid.size:
        raise UndefinedError(reasons[0])
    return grid
