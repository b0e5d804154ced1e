"""The dominant eigenvalue and its vectors, seen from one reference stage.

With the reference stage taken out, λ solves 1 = φ(λ), the discounted sum over first returns to
it, and substituting back gives both eigenvectors. These formulas hold exactly when the reference
lies in the one component that leads, which is when every pivot is positive. They need no change
for a reducible life cycle or for a rate that is zero.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from symdemog.lifecycle.elimination import Resolvent, Vector, lettered, path_sum
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.terms.calculus import pull_back
from symdemog.terms.core import LAMBDA, ONE, ZERO, Named, Term, add, factors, hold, named, summands
from symdemog.terms.root import Equation, root
from symdemog.terms.walk import substitute_values


class RootName(NamedTuple):
    """What a spectral radius is called. Only the vectors of the growth rate have names too."""

    label: str
    is_lambda: bool = False


GROWTH = RootName("lambda", is_lambda=True)


class Returns:
    """The paths that leave the reference stage, each discounted by ``x`` for every step."""

    def __init__(
        self, arcs: Arcs, graph: Graph, reference: int, x: Term, letter: str, delayed: bool = False
    ) -> None:
        self.arcs, self.graph, self.reference = arcs, graph, reference
        self.x, self.letter, self.delayed = x, letter, delayed
        self._survivorships: set[Term] = set()
        self.resolvent = Resolvent(arcs, (k for k in graph.after if k != reference), x)

    @cached_property
    def abundance(self) -> Vector:
        """The right eigenvector, 1 at the reference."""
        k = self.reference
        source = {i: self.arcs[i, k] for i in self.graph.after[k]}
        by_age = not self.delayed and all(p is self.x for p in self.resolvent.pivots.values())
        name = self._survivors if by_age and self.letter else lettered(self.letter)
        return {k: ONE, **self.resolvent.forward(source, name)}

    def _survivors(self, stage: int, term: Term) -> Term:
        """Where stages are ages, keep the power of λ in sight: l_3 / λ², and not n_3."""
        inflow = term * self.x
        parts = summands(inflow.args[0] if type(inflow) is Named and not inflow.label else inflow)
        ages = {dict(factors(part)).get(self.x, 0) for part in parts}
        named_before = (b for part in parts for b, _ in factors(part) if type(b) is Named)
        if len(ages) > 1 or not self._survivorships.issuperset(named_before):
            return lettered(self.letter)(stage, term)
        discount = self.x ** ages.pop()
        survivorship = named(f"l_{stage + 1}", add(*(part / discount for part in parts)))
        self._survivorships.add(survivorship)
        return survivorship * discount / self.x

    @cached_property
    def phi(self) -> Term:
        k, w = self.reference, self.abundance
        origins = [j for j in sorted(w) if (k, j) in self.arcs]
        return path_sum(self.arcs[k, j] * w[j] / self.x for j in origins)


class Dominant:
    """``arcs`` may hold the symbol λ, as the weight of an arc of several steps does."""

    def __init__(
        self, arcs: Arcs, graph: Graph, reference: int, name: RootName, delayed: bool
    ) -> None:
        self._arcs, self._graph, self._delayed = arcs, graph, delayed
        self._is_lambda = name.is_lambda
        self._returns: dict[Term, Returns] = {}
        self.reference, self.component = reference, graph.component_of(reference)
        inside = set(self.component)
        self.own_arcs = {(i, j): a for (i, j), a in arcs.items() if i in inside and j in inside}
        if len(inside) == 1 and not delayed:
            self.value = arcs.get((reference, reference), ZERO)
        else:
            self.value = root(name.label, (reference, *self.own_arcs.items()), self._equation)

    def returns(self, x: Term) -> Returns:
        if x not in self._returns:
            arcs = substitute_values(self._arcs, {LAMBDA: x}) if self._delayed else self._arcs
            letter = "n" if self._is_lambda else ""
            self._returns[x] = Returns(arcs, self._graph, self.reference, x, letter, self._delayed)
        return self._returns[x]

    def _equation(self, x: Term) -> Equation:
        floors = self._pivots(x, inside=True)
        return Equation(self.returns(x).phi, floors, slopes=self._slopes, is_lambda=self._is_lambda)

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
        k, graph = self.reference, self._graph
        letter = "y" if k else "v"
        name = lettered(letter if self._is_lambda else "")
        # Along a path without a fork, each value follows from the one before: v_2 = λ / G_1.
        known, stage = {k: ONE}, k
        pivots = {k: self.value, **returns.resolvent.pivots}
        lone = {block[0].stage for block in returns.resolvent.blocks if len(block) == 1}
        while k not in graph.loops and len(graph.after[stage]) == 1:
            (following,) = graph.after[stage]
            if following in known or following not in lone:
                break
            value = known[stage] * pivots[stage] / returns.arcs[following, stage]
            known[following], stage = name(following, value), following
        reward = {j: returns.arcs[k, j] for j in graph.before[k]}
        return {k: ONE, **returns.resolvent.backward(reward, name, known)}

    @cached_property
    def pairing(self) -> Term:
        """The slope in λ of the equation λ (1 − φ) = 0: ⟨v, w⟩, and more for delayed arcs."""
        total = add(*(self.left[k] * self.right[k] for k in self.component))
        if self._delayed:
            total -= pull_back(self._weights, [self.value])[0]
        return named("D", total, headline=True)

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
