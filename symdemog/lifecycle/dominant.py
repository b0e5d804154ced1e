"""The dominant eigenvalue and its vectors, seen from one reference stage.

With the reference stage taken out, λ solves 1 = φ(λ), the discounted sum over first returns to
it, and substituting back gives both eigenvectors. These formulas hold exactly when the reference
lies in the one component that leads, which is when every pivot is positive. They need no change
for a reducible life cycle or for a rate that is zero.
"""

from collections.abc import Container, Sequence
from functools import cached_property
from typing import NamedTuple

from symdemog.lifecycle.elimination import (
    NO_LETTERS,
    Letters,
    Resolvent,
    Vector,
    lettered,
    path_sum,
    pivot,
)
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.terms.calculus import pull_back
from symdemog.terms.core import LAMBDA, ONE, ZERO, Num, Term, add, always_named, hold, named
from symdemog.terms.root import Equation, root
from symdemog.terms.walk import substitute_values


class RootName(NamedTuple):
    """What a spectral radius is called. Only the vectors of the growth rate have names too."""

    label: str
    is_lambda: bool = False


GROWTH = RootName("lambda", is_lambda=True)


def survivorships(arcs: Arcs, graph: Graph, newborn: Container[int] = ()) -> dict[int, Term]:
    """l_i, for as long as each stage is entered only from the one before, and left at once."""
    survivors: dict[int, Term] = {0: ONE}
    for k in range(1, len(graph.before)):
        if graph.before.get(k) != [k - 1] or k in graph.loops or k in newborn:
            break
        value = survivors[k - 1] * arcs[k, k - 1]
        survivors[k] = value if type(value) is Num else always_named(f"l_{k + 1}", value)
    return survivors


class Returns:
    """The paths that leave the reference stage, each discounted by ``x`` for every step.

    ``letter`` is that of the abundances. Where stages are ages, ``survivors`` keeps the power of
    x in sight: l_3 / λ², and not n_3.
    """

    def __init__(
        self,
        arcs: Arcs,
        graph: Graph,
        reference: int,
        x: Term,
        letter: str = "",
        letters: Letters = NO_LETTERS,
        survivors: Vector | None = None,
    ) -> None:
        self.arcs, self.graph, self.reference = arcs, graph, reference
        self.x, self.letter, self.letters = x, letter, letters
        self.survivors = survivors if survivors and reference == 0 else {}
        self.resolvent = Resolvent(arcs, (k for k in graph.after if k != reference), x, letters)

    @cached_property
    def abundance(self) -> Vector:
        """The right eigenvector, 1 at the reference."""
        k = self.reference
        source = {i: self.arcs[i, k] for i in self.graph.after[k]}
        by_age = {age: survivors / self.x**age for age, survivors in self.survivors.items()}
        inflow = lettered("b" if self.letters.pivot else "")
        return {k: ONE, **self.resolvent.forward(source, lettered(self.letter), by_age, inflow)}

    @cached_property
    def phi(self) -> Term:
        k, w = self.reference, self.abundance
        origins = [j for j in sorted(w) if (k, j) in self.arcs]
        return path_sum(self.arcs[k, j] * w[j] / self.x for j in origins)

    def leaving_for_good(self, survival: Arcs) -> Term:
        """The pivot of the reference stage, were births not counted as returns to it."""
        k, w = self.reference, self.abundance
        returns = [survival[k, j] * w[j] for j in sorted(w) if j != k and (k, j) in survival]
        return pivot(self.letters.pivot, k, self.x, survival.get((k, k), ZERO), returns)

    def offspring(self, survival: Arcs, births: Arcs) -> Term:
        """A newborn's discounted offspring, where all births enter the reference stage."""
        k, w = self.reference, self.abundance
        below = self.leaving_for_good(survival)
        if below is self.x:
            return self.phi
        return 1 / below * path_sum(births[k, j] * w[j] for j in sorted(w) if (k, j) in births)


class Dominant:
    """``arcs`` may hold the symbol λ, as the weight of an arc of several steps does."""

    def __init__(
        self,
        arcs: Arcs,
        graph: Graph,
        reference: int,
        name: RootName,
        delayed: bool,
        survivors: Vector | None = None,
    ) -> None:
        self.arcs, self.graph, self.name, self.delayed = arcs, graph, name, delayed
        self._survivors = survivors
        self._returns: dict[Term, Returns] = {}
        self.reference, self.component = reference, graph.component_of(reference)
        inside = set(self.component)
        self.own_arcs = {(i, j): a for (i, j), a in arcs.items() if i in inside and j in inside}
        if len(inside) == 1 and not delayed:
            self.value = arcs.get((reference, reference), ZERO)
        else:
            self.value = root(name.label, (reference, *self.own_arcs.items()), self._equation)

    def at(self, arcs: Arcs, x: Term) -> Arcs:
        """Some of the model's arcs, with those of several steps discounted by ``x``."""
        return substitute_values(arcs, {LAMBDA: x}) if self.delayed else arcs

    @property
    def numbers_letter(self) -> str:
        """That of the stable numbers. n_1 is always 1, so another reference takes another letter."""
        return "x" if self.reference else "n"

    def returns(self, x: Term) -> Returns:
        if x not in self._returns:
            where = self.at(self.arcs, x), self.graph, self.reference, x
            letters = Letters("d", "g", len(self.graph.after))
            naming = (self.numbers_letter, letters, self._survivors) if self.name.is_lambda else ()
            self._returns[x] = Returns(*where, *naming)
        return self._returns[x]

    def _equation(self, x: Term) -> Equation:
        floors = self._pivots(x, inside=True)
        return Equation(
            self.returns(x).phi, floors, slopes=self._slopes, is_lambda=self.name.is_lambda
        )

    def _pivots(self, x: Term, inside: bool) -> list[Term]:
        component, pivots = set(self.component), self.returns(x).resolvent.pivots
        return list(
            dict.fromkeys(p for stage, p in pivots.items() if (stage in component) == inside)
        )

    @cached_property
    def floors(self) -> list[Term]:
        """Positive unless zero rates cut the reference off from the leading cycle."""
        return self._pivots(self.value, inside=True)

    @cached_property
    def margins(self) -> list[Term]:
        """Positive unless another component leads."""
        return self._pivots(self.value, inside=False)

    @property
    def right(self) -> Vector:
        return self.returns(self.value).abundance

    @cached_property
    def left(self) -> Vector:
        """The left eigenvector, 1 at the reference."""
        returns = self.returns(self.value)
        k = self.reference
        letter = ("y" if k else "v") if self.name.is_lambda else ""
        known, stage = {k: ONE}, k
        # Along a path without a fork, each value follows from the one before: v_2 = λ / G_1.
        while (following := self.only_way_on(stage)) is not None and following not in known:
            stasis = returns.arcs.get((stage, stage), ZERO)
            is_lone = stage != k and len(returns.resolvent.graph.component_of(stage)) == 1
            leaving = returns.resolvent.pivots[stage] if is_lone else self.value - stasis
            value = known[stage] * leaving / returns.arcs[following, stage]
            known[following], stage = lettered(letter)(following, value), following
        reward = {j: returns.arcs[k, j] for j in self.graph.before[k]}
        inflow = lettered(letter and "f")
        return {k: ONE, **returns.resolvent.backward(reward, lettered(letter), known, inflow)}

    def only_way_on(self, stage: int) -> int | None:
        """The one stage that this leads to, if its value can be had from this with no subtraction."""
        after = self.graph.after[stage]
        if len(after) != 1 or self.reference in self.graph.loops or after[0] == self.reference:
            return None
        is_lone = len(self.returns(self.value).resolvent.graph.component_of(after[0])) == 1
        return after[0] if is_lone else None

    @cached_property
    def pairing(self) -> Term:
        """The slope in λ of the equation λ (1 − φ) = 0: ⟨v, w⟩, and more for delayed arcs."""
        label = "D" if self.name.is_lambda else "D_" + self.name.label.replace("_", "")
        return named(label, self.paired, headline=True)

    @property
    def paired(self) -> Term:
        total = add(*(self.left[k] * self.right[k] for k in self.component))
        return total - pull_back(self._weights, [self.value])[0] if self.delayed else total

    @property
    def _weights(self) -> dict[Term, Term]:
        """The slope of that equation in each arc a_ij is −v_i w_j."""
        shares: dict[Term, list[Term]] = {}
        for i, j in self.own_arcs:
            arc = self.returns(self.value).arcs[i, j]
            shares.setdefault(arc, []).append(self.left[i] * self.right[j])
        return {arc: add(*parts) for arc, parts in shares.items()}

    def _slopes(self, leaves: Sequence[Term]) -> list[Term]:
        return [hold(x) / self.pairing for x in pull_back(self._weights, leaves, [self.value])]
