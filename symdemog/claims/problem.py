"""One equation about one model of a fixed size: its terms, and the points where it can be tried."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

from symdemog import limits
from symdemog.claims.meaning import Meaning, NoSuchMember
from symdemog.claims.sampling import samples
from symdemog.claims.vocabulary import OF_LAMBDA, Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.formula import recipes
from symdemog.formula.case import RELATIONS, Case, Condition, Outcome, derive
from symdemog.formula.grid import Grid, vector
from symdemog.models.base import LifeHistory
from symdemog.notation.tree import Node
from symdemog.numeric.point import Point
from symdemog.terms.core import LAMBDA, Num, Sym, Term, num, sym
from symdemog.terms.numbers import to_float
from symdemog.terms.ranges import Range
from symdemog.terms.root import Implicit, Root
from symdemog.terms.walk import postorder, replaced, substitute, symbols

_SETTING_UP, _ITERATIONS, _PANELS = 200, 6, 20  # typical of a point, a root and an integral
_MOST_INSTANCES = 3_000
_SEARCH_BITS = (53, 160, 640)  # differences below about 1e-96 pass for zero in a search
SEARCH_DIGITS = 90


@dataclass(frozen=True)
class Instance:
    """The two sides, for one value of each free index."""

    indices: dict[str, Term]
    left: Term
    right: Term


class Problem:
    def __init__(
        self, model: LifeHistory, vocabulary: Vocabulary, claim: Node, assumptions: Sequence[Node]
    ) -> None:
        self.model, self.vocabulary, self.claim, self.assumptions = (
            model,
            vocabulary,
            claim,
            assumptions,
        )
        # A polynomial equals another at its root for poor reasons, so there λ is a variable;
        # unless something else in the claim exists only at the root.
        nodes = [vocabulary.reached(side) for side in claim.parts]
        words = [{node.text for node in own} for own in nodes]
        slopes = [node for own in nodes for node in own if node.kind == "diff"]
        at_root = any(node.parts[0].text == "lambda" for node in slopes) or any(
            vocabulary.needs_root(node) for own in nodes for node in own
        )
        compared = any(set(OF_LAMBDA) & a and "lambda" in b for a, b in (words, words[::-1]))
        self.free_growth = compared and not at_root and not model.continuous
        by_growth = any(part.text == "lambda" for node in slopes for part in node.parts[1:])
        self.meaning = Meaning(model, vocabulary, self.free_growth, by_growth)
        self._indices: list[dict[str, Term]] = []

    def changed(self, claim: Node) -> "Problem":
        return Problem(self.model, self.vocabulary, claim, self.assumptions)

    @cached_property
    def substitutions(self) -> dict[Term, Term]:
        """What the assumed equations put in place of parameters."""
        found: dict[Term, Term] = {}
        for assumption in (item for item in self.assumptions if item.text == "="):
            left, right = (
                self.meaning.term(side, {}, Case(Point({}))) for side in assumption.parts
            )
            if type(left) is not Sym or left in symbols([right]):
                raise InputError(
                    f"An assumed equation gives one parameter, as in P_3 = P_2; {quoted(assumption)} does not."
                )
            right = replaced(right, found)
            found = {x: replaced(value, {left: right}) for x, value in found.items()} | {
                left: right
            }
        return found

    def _choices(self) -> Iterator[dict[str, Term]]:
        letters, size = self.vocabulary.free_indices(self.claim), self.meaning.size
        if letters and size is None:
            raise InputError(
                f"{quoted(letters[0])} is not a name here, and there are no stages to index."
            )
        if type(size) is not Num:
            yield {letter: sym(f" {letter}") for letter in letters}
            return
        limits.at_most(int(size.value) ** len(letters), _MOST_INSTANCES, "instances of a claim")
        for values in product(range(1, int(size.value) + 1), repeat=len(letters)):
            yield dict(zip(letters, map(num, values), strict=True))

    def _sides(self, case: Case) -> Grid:
        self._indices, terms, fault = [], [], None
        for names in self._choices():
            try:
                terms += [self.meaning.term(side, names, case) for side in self.claim.parts]
                self._indices.append(names)
            except NoSuchMember as error:
                fault = error
        if fault and not terms:
            raise fault
        for assumption in (item for item in self.assumptions if item.text != "="):
            left, right = (self.meaning.term(side, {}, case) for side in assumption.parts)
            terms.append(left - right)
        return vector(terms)

    def derived(self, point: Point) -> Outcome:
        values = {x: partial(recipes.constant, term) for x, term in self.substitutions.items()}
        return derive(
            partial(recipes.substitution, self._sides, values) if values else self._sides, point
        )

    def instances(self, outcome: Outcome) -> list[Instance]:
        at = outcome.grid.at
        return [Instance(names, at(2 * k), at(2 * k + 1)) for k, names in enumerate(self._indices)]

    def assumed(self, outcome: Outcome) -> list[Condition]:
        relations = [item.text for item in self.assumptions if item.text != "="]
        return [
            Condition(outcome.grid.at(k), r)
            for k, r in enumerate(relations, 2 * len(self._indices))
        ]

    @cached_property
    def admissible(self) -> list[Condition]:
        """The model's own constraints, and that the claim's variables are positive."""
        model = self.model
        conditions = [
            Condition(constraint.term, constraint.admissible)
            for constraint in model.constraints(Case(Point({})))
        ]
        positive = [sym(name) for name in self.vocabulary.free if name not in model.states]
        if self.free_growth:
            positive.append(LAMBDA)
        conditions += [Condition(term, ">") for term in positive]
        terms = substitute([condition.term for condition in conditions], self.substitutions)
        return [
            Condition(term, condition.relation)
            for term, condition in zip(terms, conditions, strict=True)
            if type(term) is not Num
        ]

    def candidates(self, outcome: Outcome) -> Iterator[Point]:
        """Points that seem admissible, and to meet those conditions that need no root."""
        conditions = [*self.admissible, *self.assumed(outcome)]
        cheap = [
            c
            for c in conditions
            if not any(isinstance(t, Implicit | Range) for t in postorder([c.term]))
        ]
        terms = [*outcome.grid.terms, *(c.term for c in [*conditions, *outcome.conditions])]
        own = [sym(name) for name in self.model.scope.names]  # which a mended claim may need
        leaves = sorted(
            symbols([*terms, *substitute(own, self.substitutions)]), key=lambda x: x.name
        )
        # Quadrature is not to be trusted at extreme values.
        tame = has_range(terms)
        written = [node for item in (self.claim, *self.assumptions) for node in item.walk()]
        landmarks = [
            x
            for node in written
            if node.kind == "number" and 1e-100 < (x := float(node.text)) < 1e100
        ]
        stored = {
            x: to_float(v.value) for x, v in self.model.scope.point().items() if type(v) is Num
        }
        whole = [sym(name) for name, s in self.model.scope.symbols.items() if s.is_integer]
        return map(Point, samples(leaves, cheap, stored, landmarks, whole, tame))

    def meets(self, point: Point, conditions: Sequence[Condition]) -> bool:
        found = point.numbers([c.term for c in conditions], 0.25, _SEARCH_BITS)
        return all(
            c.relation in RELATIONS and RELATIONS[c.relation](x.real, 0)
            for x, c in zip(found, conditions, strict=True)
        )


def has_range(terms: Sequence[Term]) -> bool:
    """Whether a sum, product or integral stands in the terms, or in a root's equation."""
    return any(type(term) is Range for term in postorder(terms, _inside_roots))


def work_of(terms: Sequence[Term]) -> int:
    """What it costs to evaluate the terms closely at one point, in steps of arithmetic.

    Searches are bounded by this and not by the clock, so a verdict is the same on every machine.
    """
    return _SETTING_UP + _steps(terms)


def _steps(terms: Sequence[Term], solving: Term | None = None) -> int:
    steps = 0
    for term in postorder(terms, lambda term: () if term is solving else term.args):
        steps += len(term.args)
        if type(term) is Root and term is not solving:
            steps += _ITERATIONS * _steps([term.equation.phi], term)
        elif type(term) is Range:
            steps += _PANELS * _steps([term.body], solving)
    return steps


def _inside_roots(term: Term) -> Sequence[Term]:
    return (*term.args, term.equation.phi) if type(term) is Root else term.args


def compare(instances: Sequence[Instance], point: Point, thorough: bool = False) -> Instance | bool:
    """The first instance whose sides surely differ; or else whether any could be evaluated."""
    differences = [item.left - item.right for item in instances]
    approximate = has_range(differences)
    if approximate:  # a root that does not even solve its own equation is no evidence
        own = [term.equation.phi for term in postorder(differences) if type(term) is Root]
        if not all(abs(phi - 1) < 1e-8 for phi in point.floats(own)):
            return False
    gaps = (
        point.numbers(differences, 0.25)
        if thorough or approximate
        else point.numbers(differences, 0.25, _SEARCH_BITS)
    )
    tried = False
    for item, gap in zip(instances, gaps, strict=True):
        if gap != gap:
            continue
        if gap and approximate:  # quadrature is good to only so many digits
            left, right = point.floats([item.left, item.right])
            gap = not math.isclose(
                abs(left - right), 0, abs_tol=1e-6 * max(abs(left), abs(right), 1e-3)
            )
        if gap:
            return item
        tried = True
    return tried
