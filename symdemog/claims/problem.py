"""One equation about one model of a fixed size: its terms in each case, and where to try them.

Assumed equations are put in first, since one can cut the life cycle. What is left is split into
regions, in each of which the model's quantities have one formula.
"""

import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from symdemog import limits
from symdemog.claims import assumptions, spans
from symdemog.claims.comparison import Instance, has_range
from symdemog.claims.meaning import Meaning
from symdemog.claims.sampling import samples
from symdemog.claims.spans import MOST_INSTANCES, NoSuchMember
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, SymdemogError, UndefinedError, quoted
from symdemog.formula.case import NO_VALUE, Case, Condition
from symdemog.formula.every_case import every_case
from symdemog.models.base import LifeHistory
from symdemog.notation.tree import Node, Span, number
from symdemog.numeric.point import Point
from symdemog.terms.core import LAMBDA, Infinite, Num, Sym, Term, Undefined, num, sym
from symdemog.terms.numbers import to_float
from symdemog.terms.ranges import Range
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder, substitute, substitute_values, symbols

_MOST_REGIONS = 150


@dataclass(eq=False)
class Region:
    """The claim where ``conditions`` hold. Each says whether it is worth printing."""

    conditions: dict[Condition, bool]
    instances: list[Instance]
    assumed: list[Condition]  # the assumed inequalities
    tried: list[Point] = field(default_factory=list)

    @property
    def shown(self) -> list[Condition]:
        return [condition for condition, shown in self.conditions.items() if shown]

    @property
    def is_thin(self) -> bool:
        """Whether it rests on some value being exactly what it is."""
        return any(relation in ("==", NO_VALUE) for _, relation in self.conditions)

    @property
    def terms(self) -> list[Term]:
        sides = [term for instance in self.instances for term in (instance.left, instance.right)]
        domain = [condition for instance in self.instances for condition in instance.domain]
        return [
            *sides,
            *(condition.term for condition in [*self.conditions, *self.assumed, *domain]),
        ]

    def is_like(self, other: "Region") -> bool:
        return (
            self.conditions.keys() == other.conditions.keys() and self.instances == other.instances
        )


class Problem:
    def __init__(
        self,
        model: LifeHistory,
        vocabulary: Vocabulary,
        claim: Node,
        assumed: Sequence[Node],
        formulas: Mapping[Term, Term] | None = None,
    ) -> None:
        """``formulas`` stand in for the functions that the model leaves open."""
        self.formulas = dict(formulas or {})
        self.model, self.vocabulary = model, vocabulary
        self.claim, self.assumptions = claim, assumed
        self.free_growth = not model.continuous and vocabulary.leaves_growth_free(claim)
        slopes = [node for node in vocabulary.reached(claim) if node.kind == "diff"]
        by_growth = any(part.text == "lambda" for node in slopes for part in node.parts[1:])
        self.meaning = Meaning(model, vocabulary, self.free_growth, by_growth)
        ranged = [span.letter for span in claim.spans]
        self._free_letters = [x for x in vocabulary.free_indices(claim) if x not in ranged]
        self.meaning.skips_missing = bool(self._free_letters)

    def changed(self, claim: Node) -> "Problem":
        return Problem(self.model, self.vocabulary, claim, self.assumptions, self.formulas)

    def _sides(self, relation: Node, names: dict[str, Term], case: Case) -> tuple[Term, Term]:
        left, right = (self.meaning.term(side, names, case) for side in relation.parts)
        return left, right

    def _sides_at(self, relation: Node, point: Point) -> tuple[Term, Term]:
        return self._sides(relation, {}, Case(point))

    @cached_property
    def _assumed(self) -> list[Node]:
        """The assumptions, with ranges written out.

        One over any number of ages is left out, since the general proof would not use it.
        """
        sizes, vocabulary = self.vocabulary.sizes(len(self.model.stages)), self.vocabulary
        written = []
        for item in self.assumptions:
            if not vocabulary.is_general(item.spans):
                written += spans.written_out(item, sizes)
            elif sizes:
                with suppress(NoSuchMember):  # at this size, the range is empty
                    written += spans.written_out(item, sizes)
        return written

    @cached_property
    def substitutions(self) -> dict[Term, Term]:
        """What the assumed equations put in place of parameters."""
        equations = []
        for item in self._assumed:
            if item.text == "=":
                cases, _ = every_case(partial(self._sides_at, item), 2)
                if len(set(cases)) > 1:
                    raise InputError(
                        f"The assumption {quoted(item)} has no one formula for all values."
                    )
                equations.append((item, *cases[0]))
        return substitute_values(assumptions.solved(equations), self.formulas) | self.formulas

    @cached_property
    def admissible(self) -> list[Condition]:
        """The model's own constraints, and that the claim's variables are positive."""
        model = self.model
        constraints = list(model.constraints(Case(Point({}))))
        positive = [sym(name) for name in self.vocabulary.free if name not in model.states]
        if self.free_growth:
            positive.append(LAMBDA)
        conditions = assumptions.admissible(constraints, self.substitutions)
        conditions += [Condition(term, ">") for term in substitute(positive, self.substitutions)]
        return [
            condition for condition in dict.fromkeys(conditions) if type(condition.term) is not Num
        ]

    def _choices(self) -> list[dict[str, Term]]:
        """A letter runs over its range, or else over all the stages."""
        letters, size, ranges = self._free_letters, self.meaning.size, self.claim.spans
        if letters and size is None:
            raise InputError(
                f"{quoted(letters[0])} is not a name here, and there are no stages to index."
            )
        if type(size) is not Num and (letters or self.vocabulary.is_general(ranges)):
            return [{x: sym(f" {x}") for x in [*letters, *(span.letter for span in ranges)]}]
        count = len(self.model.stages)
        limits.at_most(count ** len(letters), MOST_INSTANCES, "instances of a claim")
        every = [*(Span(letter, number(1), number(count)) for letter in letters), *ranges]
        chosen = spans.choices(every, self.vocabulary.sizes(count))
        return [{letter: num(k) for letter, k in choice.items()} for choice in chosen]

    def _instances(self, case: Case) -> list[Instance]:
        instances, fault = [], None
        self.meaning.quantities.lacks_one = False
        for names in self._choices():
            self.meaning.domain = []
            try:
                left, right = self._sides(self.claim, names, case)
            except NoSuchMember as error:
                if not self._free_letters:
                    raise
                fault = error
                continue
            is_finite = not isinstance(left - right, Infinite | Undefined)
            exists = is_finite or not self.meaning.quantities.lacks_one
            instances.append(
                Instance(names, left, right, tuple(dict.fromkeys(self.meaning.domain)), exists)
            )
        if fault and not instances:
            raise fault
        return instances

    def region(self, point: Point) -> Region:
        """The one that a point is in. It is an error if the claim's quantities do not exist there."""
        case = Case(point)
        with case.given(self.substitutions) as inner:
            instances = self._instances(inner)
            assumed = [
                Condition(operator.sub(*self._sides(item, {}, inner)), item.text)
                for item in self._assumed
                if item.text != "="
            ]
        if self.substitutions:
            instances, assumed = (
                list(map(self._with_assumed_values, instances)),
                self._put_in(assumed),
            )
        return Region(case.conditions, instances, assumed)

    def _put_in(self, conditions: Sequence[Condition]) -> list[Condition]:
        terms = substitute([condition.term for condition in conditions], self.substitutions)
        return [Condition(term, old.relation) for term, old in zip(terms, conditions, strict=True)]

    def _with_assumed_values(self, instance: Instance) -> Instance:
        left, right = substitute([instance.left, instance.right], self.substitutions)
        return replace(
            instance, left=left, right=right, domain=tuple(self._put_in(instance.domain))
        )

    def regions(self) -> tuple[list[Region], bool]:
        """Those that hold in general, the printed one first; and whether there are no others."""

        def attempt(point: Point) -> Region | SymdemogError:
            try:
                return self.region(point)
            except (InputError, UndefinedError) as error:
                return error

        outcomes, is_complete = every_case(attempt, _MOST_REGIONS)
        if self.model.scope.values and not self.assumptions:
            stored = attempt(Point(self.model.scope.printed_point()))
            if isinstance(stored, Region) and not stored.is_thin:
                outcomes.insert(0, stored)
        regions: list[Region] = []
        for outcome in outcomes:
            if isinstance(outcome, Region) and not any(map(outcome.is_like, regions)):
                regions.append(outcome)
        if not regions:
            raise next(outcome for outcome in outcomes if isinstance(outcome, SymdemogError))
        return regions, is_complete

    def leaves(self, regions: Sequence[Region]) -> list[Sym]:
        """The symbols that a point gives values to. A mended claim may need any parameter."""
        parameters = substitute([sym(name) for name in self.model.scope.names], self.substitutions)
        terms = [term for region in regions for term in region.terms]
        terms += [condition.term for condition in self.admissible]
        return sorted(symbols([*terms, *parameters]), key=lambda symbol: symbol.name)

    def candidates(self, regions: Sequence[Region]) -> Iterator[Point]:
        """Points that seem admissible, and to meet those assumptions that need no root."""
        assumed = [c for c in regions[0].assumed if all(c in region.assumed for region in regions)]
        cheap = [
            condition
            for condition in [*self.admissible, *assumed]
            if not any(isinstance(term, Implicit | Range) for term in postorder([condition.term]))
        ]
        # Quadrature is not to be trusted at extreme values.
        tame = has_range([term for region in regions for term in region.terms])
        written = [node for item in (self.claim, *self.assumptions) for node in item.walk()]
        numbers = [float(node.text) for node in written if node.kind == "number"]
        landmarks = [number for number in numbers if 1e-100 < number < 1e100]
        scope = self.model.scope
        stored = {
            x: to_float(value.value) for x, value in scope.point().items() if type(value) is Num
        }
        return map(
            Point, samples(self.leaves(regions), cheap, stored, landmarks, self.whole_numbers, tame)
        )

    @property
    def whole_numbers(self) -> list[Term]:
        own = self.model.scope.symbols
        return [sym(x) for x in self.model.scope.names if x in own and own[x].is_integer]
