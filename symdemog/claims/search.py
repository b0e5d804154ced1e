"""Look for a counterexample among admissible values, and gather what a proof may assume."""

from collections.abc import Iterator
from itertools import islice

from symdemog.analysis.matrix.common import perron
from symdemog.claims.problem import Instance, Problem, compare, work_of
from symdemog.claims.proof import Facts
from symdemog.formula.case import NO_VALUE, Case, Outcome
from symdemog.formula.display import relations
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter
from symdemog.lifecycle.characteristic import closed_form
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import printer
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_linear
from symdemog.terms.core import Sym
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import substitute

SEARCH_BUDGET = 400_000  # in the units of `work_of`: a few seconds


class Search:
    """Tries one problem at admissible points, in one of the cases that hold in general."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.outcome: Outcome
        if problem.model.scope.values and not problem.assumptions:
            # Of the cases that fill a region, take the one whose formulas are printed.
            stored = problem.derived(Point(problem.model.scope.printed_point()))
            general = all(c.relation not in ("==", NO_VALUE) for c in stored.conditions)
            usable = general and isinstance(stored.result, Grid)
            self.outcome = stored if usable else problem.derived(Point({}))
        else:
            self.outcome = problem.derived(Point({}))
        self.instances = problem.instances(self.outcome)
        self.tried: list[Point] = []
        conditions = [*problem.admissible, *self.outcome.conditions]
        self._cost_of_conditions = work_of([condition.term for condition in conditions]) // 4
        self._points = self._usable(problem.candidates(self.outcome))

    def _usable(self, candidates: Iterator[Point]) -> Iterator[Point | None]:
        """Each candidate, or None in its place if it cannot be used."""
        problem, spare = self.problem, []
        for point in candidates:
            allowed = problem.meets(point, [*problem.admissible, *problem.assumed(self.outcome)])
            usable = allowed and problem.meets(point, list(self.outcome.conditions))
            if allowed and not usable:
                spare.append(point)
            yield point if usable else None
        if spare and not self.tried:  # the assumptions rule out the general case, so take theirs
            self.outcome = problem.derived(spare[0])
            self.instances = problem.instances(self.outcome)
            yield from (
                p if problem.meets(p, list(self.outcome.conditions)) else None for p in spare
            )

    def run(self, count: int, budget: int) -> tuple[Instance, Point] | None:
        """A counterexample among up to ``count`` more points, or as many as the budget covers."""
        goal = len(self.tried) + count
        for point in self._points:
            budget -= self._cost_of_conditions
            if point is not None:
                budget -= work_of([item.left - item.right for item in self.instances])
                result = compare(self.instances, point)
                if isinstance(result, Instance):
                    return result, point
                if result:
                    self.tried.append(point)
            if len(self.tried) >= goal or budget <= 0:
                break
        return None

    def more_points(self, count: int) -> list[Point]:
        """Up to so many of the next few usable points, which are not tried."""
        return list(islice(filter(None, islice(self._points, 40)), count))

    def conditions(self) -> tuple[str, ...]:
        presenter = Presenter(self.problem.model.scope.names)
        shown = [printer.text.relation(*item) for item in relations(presenter, self.outcome.shown)]
        return tuple(dict.fromkeys([*map(str, self.problem.assumptions), *shown]))

    def facts(self) -> Facts:
        problem, model = self.problem, self.problem.model
        known = [*problem.admissible, *problem.assumed(self.outcome), *self.outcome.conditions]
        positive = [
            c.term if c.relation == ">" else -c.term for c in known if c.relation in ("<", ">")
        ]
        solved = [
            r
            for r in roots([t for i in self.instances for t in (i.left, i.right)])
            if type(r) is Root
        ]
        # Linear constraints make the admissible values convex, and λ is analytic on them.
        connected = all(root.equation.is_lambda for root in solved) and all(
            is_linear(condition.term, lambda leaf: type(leaf) is Sym)
            for condition in problem.admissible
        )
        closed = {}
        if isinstance(model, MatrixHistory) and not model.delayed and solved:
            dominant = (
                perron(model)
                .lead(Case(self.tried[0] if not problem.substitutions else Point({})))
                .dominant
            )
            if dominant and (form := closed_form(dominant)):
                root, form = substitute([dominant.value, form], problem.substitutions)
                closed[root] = form
        numeric = not any(root.args for root in solved)
        return Facts(
            positive,
            self.tried[0],
            numeric or (connected and isinstance(model, MatrixHistory)),
            closed,
        )
