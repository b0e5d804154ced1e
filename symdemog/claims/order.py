"""Prove inequalities, and statements that join them, from what is known in one region.

Signs are first read off the terms. What that leaves goes to Z3, in forms that grow harder: with only
what a root's equation says of its place beside some number; then with that equation solved for one
parameter, so that the root is a free variable; and last with the equation as it is.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from symdemog.claims import feasibility
from symdemog.claims.logic import (
    FALSE,
    TRUE,
    Truth,
    all_of,
    any_of,
    compared,
    conditions_in,
    conjuncts,
    negated,
    rewritten,
    terms_in,
    with_values,
)
from symdemog.claims.signs import NOT_NEGATIVE, POSITIVE, Factors, Structure
from symdemog.claims.telescoping import NotTelescoping, Telescope
from symdemog.formula.case import OPPOSITE, Condition
from symdemog.terms.algebra import cleared
from symdemog.terms.core import ONE, ZERO, Num, Sym, Term, sym
from symdemog.terms.jumps import line
from symdemog.terms.ranges import Indexed, is_general
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import (
    postorder,
    replaced,
    substitute,
    substitute_values,
    symbols,
)

BY_SIGNS = "it follows from the signs of its parts"
BY_SOLVER = "Z3 shows that no real values break it"
_MOST_MARKS = 4  # numbers beside which one root is placed


class Finding(NamedTuple):
    """``values`` may break the goal, and are to be tried. If ``is_false``, some surely do."""

    method: str | None = None
    values: dict[Term, Term] | None = None
    is_false: bool = False


class Order:
    """``vanishes`` proves that a term is zero by the equations of its roots, or fails to.

    ``theorems`` are known too, and are offered only in place of the roots' equations.
    """

    def __init__(
        self,
        known: Sequence[Truth],
        vanishes: Callable[[Term], bool] = lambda term: False,
        theorems: Sequence[Truth] = (),
    ) -> None:
        self._known = [
            x
            for x in conjuncts(all_of(known))
            if not isinstance(x, Condition) or x.relation in OPPOSITE
        ]
        self._vanishes, self._theorems = vanishes, theorems
        self._names: dict[Term, Term] = {}  # of the roots, which are only symbols from then on
        self._structure = Structure([])
        self._facts: list[Truth] = []
        self._name_roots(terms_in(self._known), is_first=True)

    def _name_roots(self, terms: Sequence[Term], is_first: bool = False) -> None:
        new = [x for x in roots(terms) if type(x) is Root and x not in self._names]
        for root in new:
            self._names[root] = sym(f" root {len(self._names)}")
        if new or is_first:
            floors = [Condition(x, ">") for root in self._names for x in _floors(root)]
            self._facts = conjuncts(all_of(with_values([*self._known, *floors], self._names)))
            self._structure = Structure([x for x in self._facts if isinstance(x, Condition)])

    def _settled(self, truth: Truth) -> Truth:
        """In the roots' names, and without the conditions that signs or the algebra decide."""

        def settled(condition: Condition) -> Truth:
            (own,) = with_values([condition], self._names)
            own = self._structure.settled(own) if isinstance(own, Condition) else own
            is_level = isinstance(own, Condition) and self._vanishes(condition.term)
            return compared(ZERO, condition.relation) if is_level else own

        return rewritten(truth, settled)

    def with_same_sign(self, term: Term) -> Term:
        """Its factors whose signs cannot be read off."""
        self._name_roots([term])
        (own,) = with_values([Condition(term, ">")], self._names)
        parts = [x.term for x in conditions_in(self._reduced([own])[:1]) if x.relation == ">"]
        is_plain = all(type(x) is not Indexed or x.name.isalpha() for x in postorder(parts))
        return (
            replaced(parts[0], {x: root for root, x in self._names.items()})
            if parts and is_plain
            else term
        )

    def places(self, goal: Truth) -> bool:
        """Whether it follows with no more than the places of the roots, which is quick to tell."""
        return bool(self.proof(goal, most_forms=1 + bool(self._theorems)).method)

    def proof(
        self, goal: Truth, leaves: Sequence[Term] = (), most_forms: int | None = None
    ) -> Finding:
        self._name_roots(terms_in([goal]))
        doubt = negated(self._settled(goal))
        if doubt == FALSE:
            return Finding(BY_SIGNS)
        values, is_false = None, False
        for truths, solved, is_whole in islice(self._forms(doubt), most_forms):
            reduced = self._reduced(truths)
            if all_of(reduced) == FALSE or (
                is_whole and doubt != TRUE and self._fails_when_shifted(reduced)
            ):
                return Finding(BY_SIGNS)
            wanted = [*(x for x in leaves if x not in solved), *symbols(solved.values())]
            answer = feasibility.solve(reduced, wanted)
            if answer.is_impossible:
                return Finding(BY_SOLVER)
            if answer.values is not None and is_whole:
                whole = answer.values | substitute_values(solved, answer.values)
                values = {x: whole[x] for x in leaves}
                is_false = answer.is_exact
                break
        return Finding(None, values, is_false)

    def _forms(self, doubt: Truth) -> Iterator[tuple[list[Truth], dict[Term, Term], bool]]:
        """Each has the statements, what stands for some parameters, and whether it says everything."""
        base = [doubt, *self._facts]
        solutions = [x for x in self._names if type(x) is Root]
        equations = with_values(
            [Condition(x.equation.phi - 1, "==") for x in solutions], self._names
        )
        places = [self._settled(x) for root in solutions for x in self._places(root, base)]
        if theorems := with_values(self._theorems, self._names):
            yield [doubt, *theorems], {}, False
        if solutions:
            yield [*base, *places, *theorems], {}, False
        truths = conjuncts(all_of([*base, *equations]))
        solved: dict[Term, Term] = {}
        for k in reversed(range(len(truths))):
            own = truths[k]
            if (
                isinstance(own, Condition)
                and own.relation == "=="
                and (step := self._solved(own.term, terms_in([doubt])))
            ):
                truths = with_values([*truths[:k], TRUE, *truths[k + 1 :]], step)
                solved = substitute_values(solved, step) | step
        if solved:
            yield truths, solved, True
        yield [*base, *equations], {}, True

    def _places(self, root: Root, truths: Sequence[Truth]) -> Iterator[Truth]:
        """φ falls through 1 at the root. So that is above c where φ(c) > 1, or c is below φ's domain."""
        equation, own = root.equation, self._names[root]
        if equation.bracket is not None:
            return
        marks = [ZERO if equation.signed else ONE]
        for term in terms_in(truths[:1]) + terms_in(
            x for x in truths[1:] if isinstance(x, Condition) and x.relation == "=="
        ):
            if (straight := line(term, own)) and type(straight[0]) is Num:
                marks.append(replaced(straight[1], {name: x for x, name in self._names.items()}))
        for mark in list(dict.fromkeys(marks))[:_MOST_MARKS]:
            phi, *floors = substitute([equation.phi, *_floors(root)], {root: mark})
            inside = all_of(compared(floor, ">") for floor in floors)
            alike = (
                all_of([compared(phi - 1, x), compared(root - mark, x)]) for x in (">", "==", "<")
            )
            yield any_of(
                [
                    all_of([negated(inside), compared(root - mark, ">")]),
                    all_of([inside, any_of(alike)]),
                ]
            )

    def _fails_when_shifted(self, truths: Sequence[Truth]) -> bool:
        """Whether they fail with each bounded symbol written in a positive one, as P = 1 / (1 + t).

        Signs can then be read off the coefficients. λ is taken above 1, at it and below it in turn.
        """
        rates = [
            name
            for root, name in self._names.items()
            if type(root) is Root and root.equation.is_lambda
        ]
        growth = rates[0] if rates else sym(" growth")
        places = [1 + _above(growth), ONE, 1 / (1 + _above(growth))] if rates else [ONE]
        leaves = [
            x
            for x in symbols(terms_in(truths))
            if x is not growth and self._structure.of(x) == POSITIVE
        ]
        for place in places:
            ceilings = [ONE, growth] if place is places[0] else [growth, ONE]
            mapping = {growth: place}
            for x in leaves:
                own = [top for top in ceilings if self._structure.of(top - x) == POSITIVE]
                if own:
                    mapping[x] = replaced(own[0], mapping) / (1 + _above(x))
            positive = [*leaves, *map(_above, mapping)]
            factors = Factors(positive, Structure([]))
            shifted = with_values(truths, mapping)
            if all_of(rewritten(truth, factors.reduced) for truth in shifted) != FALSE:
                return False
        return True

    def _solved(self, gap: Term, goal: Sequence[Term]) -> dict[Term, Term]:
        """One parameter in which an equation is linear, with a slope that is never zero."""
        counts = [arg for term in postorder([*goal, *terms_in(self._facts)]) for arg in term.args]
        parameters = [x for x in symbols([gap]) if x not in self._names.values()]
        for x in sorted(parameters, key=counts.count)[:6]:
            by_power = cleared(gap, x, keep_decimals=False) or {}
            if (
                max(by_power, default=0) == 1
                and self._reduced([Condition(by_power[1], "==")])[0] == FALSE
            ):
                return {x: -by_power.get(0, ZERO) / by_power[1]}
        return {}

    def _reduced(self, truths: Sequence[Truth]) -> list[Truth]:
        """With sums over any number of ages telescoped, and then with known factors taken out."""
        known = [
            x.term
            for x in conditions_in(x for x in self._facts if isinstance(x, Condition))
            if x.relation == ">"
        ]
        order = postorder([*terms_in(truths), *known])
        sums = [x for x in order if is_general(x)]
        facts: list[Truth] = []
        if sums:
            telescope = Telescope()

            def normal(term: Term) -> Term:
                with suppress(NotTelescoping):
                    return telescope.normal(term)
                return term

            for term in sums:
                if (signs := self._structure.of(term)) <= NOT_NEGATIVE:
                    facts.append(compared(normal(term), ">" if signs == POSITIVE else ">="))
            truths = [
                rewritten(x, lambda own: compared(normal(own.term), own.relation)) for x in truths
            ]
            members = [
                x
                for x in postorder(terms_in(truths))
                if type(x) is Indexed and self._structure.of(x) == POSITIVE
            ]
            facts += [Condition(x, ">") for x in members]
            facts += [Condition(1 - x, ">=") for x in members if x.name == "s"]
            known = [
                *members,
                *map(normal, known),
                *(x.term for x in conditions_in(facts) if x.relation == ">"),
            ]
        factors = Factors(known, self._structure)
        reduced = [rewritten(truth, factors.reduced) for truth in [*truths, *facts]]
        return [*reduced, *factors.facts()]


def _above(symbol: Term) -> Term:
    assert type(symbol) is Sym
    return sym(f" above {symbol.name}")


def _floors(root: Term) -> list[Term]:
    assert type(root) is Root
    return [*([] if root.equation.signed else [root]), *root.equation.floors]
