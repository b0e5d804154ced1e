"""The growth rate's vectors and slopes in the forms that a textbook gives.

These are equal to those of `Dominant` at the root, but may subtract, or use φ = 1. Each is the
shortest in print of a few candidates:

- With φ in factors, T_a = −∂ ln φ / ∂ ln λ has one short term for each, and the elasticity to θ is
  (∂ ln φ / ∂ ln θ) / T_a. At the root, the reciprocal of one factor is the product of the others.
- T_a is also the reproductive value of the stable numbers, and ∂λ/∂a_ij = v_i n_j over that.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from symdemog.formula.writing.runs import SHORTEST_SUM
from symdemog.formula.writing.writer import Writer
from symdemog.lifecycle.dominant import Dominant, Returns
from symdemog.lifecycle.graph import Arcs, Cell, Graph
from symdemog.terms.algebra import Residues
from symdemog.terms.calculus import derivative
from symdemog.terms.core import ONE, ZERO, Term, add, hold, named
from symdemog.terms.log_slopes import Origin, log_slope, reciprocal_at_one
from symdemog.terms.walk import symbols

MOST_ARCS = 24  # in a life cycle whose φ is worth differentiating factor by factor
_WORTH_OF_FACTORS = 1.35  # a term for each factor says more than a form that is a little shorter
_MOST_FORKS = 5  # arcs between stages, besides those of one cycle through them all


class Split(NamedTuple):
    survival: Arcs
    births: Arcs


def one_generation(split: Split, graph: Graph, stage: int) -> Split | None:
    """The arcs into a stage as staying and as renewal, if every other cycle has just one birth.

    So it is where seeds and seedlings are both born of one stage, and nobody returns to that.
    """
    inside = graph.component_of(stage)
    births = [cell for cell in split.births if set(cell) <= set(inside)]
    rest = Graph((k for k in inside if k != stage), [*split.survival, *births])
    later = rest.descendants(target for target, _ in births if target != stage)
    is_once = all(source not in later for _, source in births)
    if not is_once or len(Graph(inside, split.survival).component_of(stage)) > 1:
        return None
    stasis = {cell: rate for cell, rate in split.survival.items() if cell == (stage, stage)}
    moves = {cell: rate for cell, rate in split.survival.items() if cell not in stasis}
    renewal = {cell: moves.get(cell, ZERO) + rate for cell, rate in split.births.items()}
    return Split(stasis, moves | renewal)


class Textbook(Dominant):
    def __init__(
        self,
        plain: Dominant,
        stated: Split | None,
        generation: Split | None,
        writer: Writer,
        zeros: frozenset[Cell],
    ) -> None:
        """The splits are those of the φ that is printed, and of one that spans a generation.

        Without one, φ sums the first returns. Nothing is divided by an arc in ``zeros``.
        """
        self.arcs, self.graph, self.name = plain.arcs, plain.graph, plain.name
        self.delayed, self.reference = plain.delayed, plain.reference
        self.component, self.own_arcs, self.value = plain.component, plain.own_arcs, plain.value
        self._plain, self._split, self._writer, self._zeros = plain, generation, writer, zeros
        self.is_renewal = generation is not None
        self.phi = self._phi(stated)
        self._cycle = self.phi if generation is stated else self._phi(generation)
        self.states_its_cycle = generation is stated
        self._is_cut = any(target != self.reference for target, _ in zeros)
        self._slopes_by: dict[tuple[Term, bool, bool], Term] = {}

    def returns(self, x: Term) -> Returns:
        return self._plain.returns(x)

    def only_way_on(self, stage: int) -> int | None:
        after = self.graph.after[stage]
        if self._is_cut or len(after) != 1:
            return super().only_way_on(stage)
        return None if self._is_shorter_from_births(stage, after[0]) else after[0]

    def _is_shorter_from_births(self, stage: int, last: int) -> bool:
        """Whether the value of ``last``, the next stage, is better given as F / (λ - P)."""
        if list(self.graph.after[last]) != [self.reference]:
            return False
        arcs = self.returns(self.value).arcs
        forward = (self.value - arcs.get((stage, stage), ZERO)) / arcs[last, stage]
        backward = arcs[self.reference, last] / (self.value - arcs.get((last, last), ZERO))
        costs = [self._writer.cost([form], {self.value: self.phi}) for form in (forward, backward)]
        return costs[1] < costs[0] + (stage != self.reference)

    def _phi(self, split: Split | None) -> Term:
        returns = self.returns(self.value)
        if split is None:
            return returns.phi
        return returns.offspring(*(self.at(arcs, self.value) for arcs in split))

    @cached_property
    def _last_pivot(self) -> Term:
        """What the births of the stable numbers come to: λ, unless some newborns stay or return."""
        if self._split is None:
            return self.value
        return self.returns(self.value).leaving_for_good(self.at(self._split.survival, self.value))

    def _shortest(self, candidates: list[Term]) -> Term:
        return self._writer.shortest(candidates, {self.value: self.phi})

    @cached_property
    def _is_by_age(self) -> bool:
        """Whether φ is one flat sum of many ages, and perhaps an open last one."""
        ages = len(self.returns(self.value).survivors)
        return ages >= max(len(self.component) - 1, 6) and self._last_pivot is self.value

    @cached_property
    def _is_tangled(self) -> bool:
        """Whether several pivots hold returns, so that a Σ over stages is plainer than φ's factors."""
        blocks = self.returns(self.value).resolvent.blocks
        hubs = {k for block in blocks for x in block for k in x.entering if k in x.leaving}
        survival = self._split.survival if self._split else {}
        falls_back = any(i == self.reference != j for i, j in survival)
        return len(hubs) + falls_back > 1 and len(self.component) >= SHORTEST_SUM

    def _log_slopes(self, given: Mapping[Term, Term]) -> Iterator[Term]:
        """Those of φ, in each of its forms that may be the shortest."""
        if self._is_cut or (len(self.own_arcs) > MOST_ARCS and not self._is_by_age):
            return
        yield log_slope(self._cycle, given, Origin.NONE, self._at_one)
        if not self._is_by_age and self._has_short_factors:
            yield log_slope(self._cycle, given, Origin.FIRST)
            yield log_slope(self._cycle, given, Origin.FIRST, self._at_one)
            yield log_slope(self._cycle, given, Origin.LAST, self._at_one)

    @cached_property
    def _has_short_factors(self) -> bool:
        forks = len(self.own_arcs) - len(self.graph.loops) - len(self.component)
        return not self._is_tangled and forks <= _MOST_FORKS

    @cached_property
    def _at_one(self) -> dict[Term, Term]:
        return reciprocal_at_one(self._cycle)

    @cached_property
    def _time(self) -> Term | None:
        """The cycle's time, unless that is best said as a Σ over the stages."""
        if self._is_by_age and not self._is_cut:
            return next(self._log_slopes({self.value: -ONE}))
        forms = list(self._log_slopes({self.value: -ONE})) if self._has_short_factors else []
        by_vectors = hold(self.paired) * self.value / self._last_pivot
        if forms:
            by_factors, equations = self._shortest(forms), {self.value: self.phi}
            costs = [self._writer.cost([form], equations) for form in (by_factors, by_vectors)]
            if costs[0] <= _WORTH_OF_FACTORS * costs[1]:
                return by_factors
        return by_vectors if len(self.component) < SHORTEST_SUM else None

    @cached_property
    def cycle_time(self) -> Term:
        """−∂ ln φ / ∂ ln λ: the mean age of parents, or else the mean time of a first return."""
        time = self._time
        if time is None and self._last_pivot is self.value:
            time = self.paired
        elif time is None:
            time = self.value * self.pairing / self._last_pivot
        return named("T_a" if self.is_renewal else "D", time, headline=True)

    @cached_property
    def pairing(self) -> Term:
        if self._last_pivot is not self.value and self._time is None:
            return named("D", self.paired, headline=True)
        return self.cycle_time * self._last_pivot / self.value

    @cached_property
    def _holders(self) -> dict[Term, list[Cell]]:
        holders: dict[Term, list[Cell]] = {}
        for cell, arc in self.own_arcs.items():
            for leaf in symbols([arc]):
                holders.setdefault(leaf, []).append(cell)
        return holders

    def slope(self, leaf: Term, proportional: bool, may_divide: bool) -> Term:
        """The sensitivity of λ to a parameter, or its elasticity."""
        key = leaf, proportional, may_divide
        if key not in self._slopes_by:
            cells = self._holders.get(leaf, [])
            candidates = []
            if cells and (proportional or may_divide) and self._zeros.isdisjoint(cells):
                scale = ONE if proportional else self.value / leaf
                candidates = [elasticity * scale for elasticity in self._elasticities(leaf, cells)]
            if not candidates or not self._is_by_age:
                scale = leaf / self.value if proportional else ONE
                candidates.append(self._by_entries(leaf, cells) * scale)
            self._slopes_by[key] = self._shortest(candidates)
        return self._slopes_by[key]

    def _elasticities(self, leaf: Term, cells: list[Cell]) -> Iterator[Term]:
        for slope in self._log_slopes({leaf: ONE, self.value: ZERO}):
            is_whole = len(cells) > 1 and Residues().are_equal(slope, self._cycle)
            yield (ONE if is_whole else hold(slope)) / self.cycle_time
        if len(cells) > 1:  # a rate in nearly every step has an elasticity near 1
            for slope in self._log_slopes({leaf: ONE, self.value: ONE}):
                yield 1 + hold(slope) / self.cycle_time

    def _by_entries(self, leaf: Term, cells: list[Cell]) -> Term:
        arcs, v, n = self.returns(self.value).arcs, self.left, self.right
        shares = [derivative(arcs[i, j], leaf, [self.value]) * v[i] * n[j] for i, j in cells]
        return hold(add(*shares)) / self.pairing
