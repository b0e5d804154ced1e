"""Look for a counterexample among the admissible values, region by region."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from symdemog.claims import feasibility
from symdemog.claims.comparison import Finding, Instance, compare, holds, meets, work_of
from symdemog.claims.logic import FALSE, Truth, all_of, conditions_in
from symdemog.claims.order import Order
from symdemog.claims.problem import Problem, Region
from symdemog.errors import InputError, LimitError, UndefinedError
from symdemog.formula.case import Condition
from symdemog.numeric.point import Point
from symdemog.terms.core import Term

_MOST_DOMAINS = 8
SEARCH_BUDGET = 400_000  # in the units of `work_of`: a few seconds


class Counterexample(NamedTuple):
    point: Point
    region: Region
    instance: Instance
    finding: Finding


class Search:
    """``regions`` grows if a point turns up in one that could not be foreseen without values."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.regions, self.is_complete = problem.regions()
        # A quantity that never exists is compared as it is: an infinite one differs from a number.
        self._ever_exists = any(item.exists for region in self.regions for item in region.instances)
        self._cost = work_of([*(c.term for c in problem.admissible), *self.regions[0].terms])
        self._answers: dict[Region, feasibility.Answer] = {}
        self.tried: list[Point] = []
        self.met_divergence = False

    @cached_property
    def _points(self) -> Iterator[Point]:
        return self.problem.candidates(self.regions)

    def instances(self, region: Region) -> list[Instance]:
        return [item for item in region.instances if item.exists or not self._ever_exists]

    def region_of(self, point: Point) -> Region | None:
        """None if the point is not admissible or not assumed, or nothing exists there."""
        if not meets(point, self.problem.admissible):
            return None
        region = next(
            (known for known in self.regions if meets(point, list(known.conditions))), None
        )
        if region is None:
            try:
                region = self.problem.region(point)
            except (InputError, UndefinedError):
                return None
            if not meets(point, list(region.conditions)):
                return None
            if not region.is_thin:
                self.regions.append(region)
        return region if holds(point, all_of(region.assumed)) else None

    def attempt(
        self, point: Point, region: Region, thorough: bool = False
    ) -> Counterexample | None:
        try:
            finding, instance = compare(self.instances(region), point, thorough)
        except LimitError:  # as a whole power that is too high to work out exactly
            return None
        if instance is not None:
            return Counterexample(point, region, instance, finding)
        if finding is Finding.EQUAL and not thorough:
            self.tried.append(point)
            region.tried.append(point)
        self.met_divergence = self.met_divergence or finding is Finding.DIVERGES
        return None

    def run(self, count: int, budget: int) -> Counterexample | None:
        """A counterexample among up to ``count`` more points, or as many as the budget covers."""
        goal = len(self.tried) + count
        for point in self._points:
            region = self.region_of(point)
            if region and (counterexample := self.attempt(point, region)):
                return counterexample
            budget -= self._cost if region else self._cost // 3
            if len(self.tried) >= goal or budget <= 0:
                break
        return None

    def more_points(self, count: int) -> list[Point]:
        """Up to so many of the next few usable points, which are not tried."""
        return list(islice(filter(self.region_of, islice(self._points, 40)), count))

    def is_empty(self, region: Region) -> bool:
        """Whether it is proved to hold no admissible values, but for some on its edge."""
        return not region.tried and self._answer(region).is_impossible

    def may_be_met(self, region: Region) -> bool:
        """Whether Z3 finds values in it, where an assumed equation keeps them from being drawn."""
        has_equation = any(x.relation == "==" for x in conditions_in(region.assumed))
        return has_equation and self._answer(region).values is not None

    def sign_in(self, region: Region, term: Term) -> int:
        """The sign that a term is proved to have throughout a region, or else 0."""
        for sign, otherwise in ((1, "<="), (-1, ">=")):
            exception = Condition(term, otherwise)
            if self._solved(
                [*region.conditions, *region.assumed, exception], region.guessed
            ).is_impossible:
                return sign
        return 0

    def try_within(self, region: Region) -> Counterexample | None:
        """Try a point that Z3 finds, for a region that is too small to be hit by chance."""
        return self.try_values(self._answer(region).values)

    def try_outside_domain(self) -> Counterexample | None:
        """Try points that Z3 finds, at which the claim takes a logarithm or root of a negative."""
        for region in self.regions:
            needs = {
                c.term: None
                for item in self.instances(region)
                for c in item.domain
                if c.relation in (">", ">=")
            }
            for term in list(needs)[:_MOST_DOMAINS]:
                answer = self._solved([*region.conditions, *region.assumed, Condition(term, "<")])
                if counterexample := self.try_values(answer.values):
                    return counterexample
        return None

    def try_values(self, values: dict[Term, Term] | None) -> Counterexample | None:
        """Those that Z3 has offered, if it has."""
        if values is None or self.problem.whole_numbers:
            return None
        point = Point(values)
        region = self.region_of(point)
        return self.attempt(point, region) if region else None

    def _answer(self, region: Region) -> feasibility.Answer:
        if region not in self._answers:
            inside = [
                Condition(term, "<" if shown and relation == "<=" else relation)
                for (term, relation), shown in region.conditions.items()
            ]
            self._answers[region] = self._solved([*inside, *region.assumed], region.guessed)
        return self._answers[region]

    def assumptions_contradict(self) -> bool:
        """Whether they are proved to fail wherever the claim's quantities exist."""
        every = ([*region.conditions, *region.assumed] for region in self.regions)
        are_inequalities = bool(self.regions[0].assumed) and self.is_complete
        return are_inequalities and all(self._solved(own).is_impossible for own in every)

    def _solved(
        self, truths: Sequence[Truth], left_out: Sequence[Condition] = ()
    ) -> feasibility.Answer:
        known = [*self.problem.admissible, *(x for x in truths if x not in left_out)]
        finding = Order(known).proof(FALSE, self.problem.leaves(self.regions))
        return feasibility.Answer(finding.method is not None, finding.values)
