"""One equation about one model of a fixed size: its terms in each case, and where to try them.

Assumed equations are put in first, since one can cut the life cycle. What is left is split into
regions, in each of which the model's quantities have one formula.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

from symdemog.claims import assumptions, known_growth, spans
from symdemog.claims.comparison import Instance, has_range
from symdemog.claims.instances import Instances
from symdemog.claims.logic import (
    Truth,
    all_of,
    compared,
    conditions_in,
    conjuncts,
    rewritten,
    terms_in,
    with_values,
)
from symdemog.claims.meaning import Meaning
from symdemog.claims.sampling import samples
from symdemog.claims.spans import NoSuchMember
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, SymdemogError, UndefinedError
from symdemog.formula.case import NO_VALUE, SEARCHED_AT, Case, Condition
from symdemog.formula.every_case import every_case
from symdemog.models.base import LifeHistory
from symdemog.notation.tree import Node
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import LAMBDA, ZERO, Num, Sym, Term, sym
from symdemog.terms.numbers import to_float
from symdemog.terms.ranges import Range
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder, substitute, substitute_values, symbols

_MOST_REGIONS = 150


@dataclass(eq=False)
class Region:
    """The claim where ``conditions`` hold. Each says whether it is worth printing.

    Those that are ``guessed`` came from sample values, so no other region is where they fail.
    """

    conditions: dict[Condition, bool]
    instances: list[Instance]
    assumed: list[Truth]  # what the assumptions say, once their equations are put in
    guessed: Sequence[Condition] = ()
    tried: list[Point] = field(default_factory=list)

    @property
    def shown(self) -> list[Condition]:
        return [x for x, shown in self.conditions.items() if shown and x not in self.guessed]

    @property
    def is_thin(self) -> bool:
        """Whether it rests on some value being exactly what it is."""
        return any(relation in ("==", NO_VALUE, SEARCHED_AT) for _, relation in self.conditions)

    @property
    def terms(self) -> list[Term]:
        own = [term for instance in self.instances for term in instance.terms]
        return list(dict.fromkeys([*own, *terms_in([*self.conditions, *self.assumed])]))

    def is_like(self, other: "Region") -> bool:
        is_same = self.instances == other.instances and self.assumed == other.assumed
        return is_same and self.conditions.keys() == other.conditions.keys()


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
        self.instances = Instances(self.meaning, claim)

    def changed(self, claim: Node) -> "Problem":
        other = Problem(self.model, self.vocabulary, claim, self.assumptions, self.formulas)
        if other.free_growth == self.free_growth:
            other.substitutions = self.substitutions
        return other

    @cached_property
    def _assumed(self) -> list[Node]:
        """The assumptions, with their ranges and their free indices written out.

        One over any number of ages is left out, since the general proof would not use it.
        """
        sizes, vocabulary = self.vocabulary.sizes(len(self.model.stages)), self.vocabulary
        written = []
        for item in self.assumptions:
            if Instances(self.meaning, item).free_letters:
                written += [item] if sizes else []
            elif not vocabulary.is_general(item.spans):
                written += spans.written_out(item, sizes)
            elif sizes:
                with suppress(NoSuchMember):  # at this size, the range is empty
                    written += spans.written_out(item, sizes)
        return written

    def _equations(self) -> Iterator[known_growth.Equation]:
        """Those assumed that have one formula for all values."""
        for item in (own for own in self._assumed if own.text == "="):
            cases, is_complete = every_case(partial(self._equation_at, item), 4)
            forms = [own for own in cases if own]
            if is_complete and forms and (self.model.continuous or not cases[1:]):
                yield from known_growth.one_form(self.model, forms)

    def _equation_at(self, item: Node, point: Point) -> list[known_growth.Equation]:
        case = Case(point)
        try:
            instances = Instances(self.meaning, item).in_case(case)
        except UndefinedError:
            return []
        given = [x for x, shown in case.conditions.items() if shown]
        return [known_growth.Equation(item, x.left, x.right, given) for x in instances if x.exists]

    @cached_property
    def substitutions(self) -> dict[Term, Term]:
        """What the assumed equations put in place of parameters, and of λ where they fix it."""
        if all(item.text != "=" for item in self._assumed):
            return self.formulas
        values = known_growth.solved(self.model, list(self._equations()), self._constraints({}))
        return substitute_values(values, self.formulas) | self.formulas

    def _constraints(self, values: Mapping[Term, Term]) -> list[Condition]:
        model = self.model
        positive = [sym(name) for name in self.vocabulary.free if name not in model.states]
        if self.free_growth:
            positive.append(LAMBDA)
        conditions = assumptions.admissible(list(model.constraints(Case(Point({})))), values)
        conditions += [Condition(term, ">") for term in substitute(positive, values)]
        return [x for x in dict.fromkeys(conditions) if type(x.term) is not Num]

    @cached_property
    def admissible(self) -> list[Condition]:
        """The model's own constraints, and that the claim's variables are positive."""
        return self._constraints(self.substitutions)

    def region(self, point: Point) -> Region:
        """The one that a point is in. It is an error if the claim's quantities do not exist there."""
        case, values = Case(point), self.substitutions
        self.meaning.guessed = []
        with case.given(values) as inner:
            instances = self.instances.in_case(inner)
            assumed = [Instances(self.meaning, item).truth(inner) for item in self._assumed]
        guessed = self.meaning.guessed
        if values:
            instances = [instance.with_values(values) for instance in instances]
            assumed = with_values([*assumed, *known_growth.meant_by(values)], values)
            guessed = conditions_in(with_values(guessed, values))
        return Region(
            case.conditions,
            instances,
            conjuncts(all_of(map(_without_identities, assumed))),
            guessed,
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
            if isinstance(condition, Condition)
            and not any(isinstance(term, Implicit | Range) for term in postorder([condition.term]))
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


def _without_identities(truth: Truth) -> Truth:
    return rewritten(
        truth, lambda x: compared(ZERO, x.relation) if x.relation == "==" and is_zero(x.term) else x
    )
