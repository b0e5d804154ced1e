"""Solve (xI − A) w = b in terms, by removing stages from the life-cycle graph one at a time.

Expanding a determinant takes exponential space. Removing stage k instead adds
``a_ik a_kj / (x − a_kk)`` to each arc j → i, and sharing those terms keeps the whole formula about
as large as the graph. Only stages that lie on a cycle need removing: any other is solved straight
from its own row, which is also how a textbook does it.

For A ≥ 0, every pivot ``x − a_kk`` is positive exactly when x exceeds A's spectral radius, and
nothing is ever subtracted outside a pivot.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from symdemog import limits
from symdemog.formula.label import entry_name
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.lifecycle.ordering import removal_order
from symdemog.terms.core import ZERO, Add, Mul, Term, add, hold, named

Vector = Mapping[int, Term]  # sparse: an absent stage is exactly zero
Namer = Callable[[int, Term], Term]


class Removal(NamedTuple):
    """A stage at the moment it is removed, with its arcs to the rest of its block."""

    stage: int
    pivot: Term
    entering: Vector
    leaving: Vector


class Letters(NamedTuple):
    """Those of the pivots and of the arcs that take in side paths; see `vocabulary`."""

    pivot: str = ""
    arc: str = ""
    stages: int = 0  # how many the model has, which decides how two of them are written


NO_LETTERS = Letters()


def lettered(letter: str) -> Namer:
    return lambda stage, term: named(f"{letter}_{stage + 1}" if letter else "", term)


UNNAMED = lettered("")


def path_sum(parts: Iterable[Term]) -> Term:
    total = add(*parts)
    return hold(total) if type(total) is Add else total


def pivot(letter: str, stage: int, x: Term, stasis: Term, returns: Sequence[Term] = ()) -> Term:
    """x, less staying and coming back. It needs no name if it is as short as λ − P."""
    term = x - stasis - add(*returns)
    is_short = not returns and (not letter or type(stasis) not in (Add, Mul))
    return term if is_short else lettered(letter)(stage, term)


class Resolvent:
    """(xI − A)⁻¹ on ``nodes``, in factored form."""

    def __init__(
        self, arcs: Arcs, nodes: Iterable[int], x: Term, letters: Letters = NO_LETTERS
    ) -> None:
        self.arcs, self.x, self._letters = arcs, x, letters
        self.graph = Graph(nodes, arcs)
        self.blocks = [self._removals(order) for order in self._orders()]
        self.pivots = dict(sorted((r.stage, r.pivot) for block in self.blocks for r in block))

    def _orders(self) -> list[Sequence[int]]:
        """For each block, its stages as they will be removed. No term is made if that is too much."""
        components = self.graph.components
        blocks = {stage: component[0] for component in components for stage in component}
        is_cyclic = len(components) < len(blocks)
        entered = {0, *(i for i, j in self.arcs if is_cyclic and blocks.get(i) != blocks.get(j))}
        work, what = 0, "steps to derive formulas for so dense a matrix"
        orders: list[Sequence[int]] = []
        for block in components:
            order = []
            for stage, steps in removal_order(self.graph, block, entered) if block[1:] else ():
                work += steps
                limits.at_most(work, limits.ELIMINATION_STEPS, what)
                order.append(stage)
            orders.append(order or block)
        return orders

    def _removals(self, order: Sequence[int]) -> list[Removal]:
        inside, arcs = set(order), self.arcs
        out = {j: {i: [arcs[i, j]] for i in self.graph.after[j] if i in inside} for j in order}
        into = {i: inside.intersection(self.graph.before[i]) for i in order}
        returns: dict[int, list[Term]] = {k: [] for k in order}
        removals = []
        for k in order:
            own = pivot(self._letters.pivot, k, self.x, arcs.get((k, k), ZERO), returns[k])
            leaving = {i: self._arc(i, k, parts) for i, parts in sorted(out.pop(k).items())}
            entering = {j: self._arc(k, j, out[j].pop(k)) for j in sorted(into.pop(k))}
            for i, onward in leaving.items():
                into[i].remove(k)
                share = hold(onward / own)
                for j, inward in entering.items():
                    if i == j:
                        returns[i].append(share * inward)
                    else:
                        out[j].setdefault(i, []).append(share * inward)
                        into[i].add(j)
            removals.append(Removal(k, own, entering, leaving))
        return removals

    def _arc(self, target: int, source: int, parts: list[Term]) -> Term:
        if len(parts) == 1 and (target, source) in self.arcs:
            return hold(parts[0]) if type(parts[0]) is Mul else parts[0]
        _, letter, size = self._letters
        return named(letter and entry_name(letter, size, target + 1, source + 1), add(*parts))

    def forward(
        self, source: Vector, name: Namer, known: Vector | None = None, inflow: Namer = UNNAMED
    ) -> dict[int, Term]:
        """The column w with (xI − A) w = source: what flows from the source to each stage.

        Stages in ``known`` are taken as given. ``inflow`` names what reaches a stage by those
        that were removed before it.
        """
        return _Solution(self, False, name, known or {}, inflow).solved(source)

    def backward(
        self, reward: Vector, name: Namer, known: Vector | None = None, inflow: Namer = UNNAMED
    ) -> dict[int, Term]:
        """The row v with v (xI − A) = reward: what each stage will go on to collect."""
        return _Solution(self, True, name, known or {}, inflow).solved(reward)


class _Solution:
    """One substitution back. A stage is taken from its own row wherever that is enough."""

    def __init__(
        self, resolvent: Resolvent, transposed: bool, name: Namer, known: Vector, inflow: Namer
    ) -> None:
        self._resolvent, self._transposed = resolvent, transposed
        self._name, self._known, self._inflow = name, known, inflow
        graph = resolvent.graph
        self._upstream = graph.after if transposed else graph.before
        self._result: dict[int, Term] = {}

    def solved(self, given: Vector) -> dict[int, Term]:
        blocks = self._resolvent.blocks
        for block in reversed(blocks) if self._transposed else blocks:
            self._solve(block, given)
        return self._result

    def _arrivals(self, k: int, given: Vector) -> list[Term]:
        """By the stage's own row, from those that are solved."""
        arcs, result = self._resolvent.arcs, self._result
        return [given.get(k, ZERO)] + [
            arcs[(j, k) if self._transposed else (k, j)] * result[j]
            for j in self._upstream[k]
            if j in result
        ]

    def _solve(self, block: Sequence[Removal], given: Vector) -> None:
        inflows = self._inflows(block, given)
        result, waiting = self._result, {removal.stage: removal for removal in block}
        for k in [k for k in waiting if k in self._known]:
            result[k] = self._known[k]
            del waiting[k]
        for (k, own, entering, leaving), is_direct in self._in_turn(waiting):
            if is_direct:
                total = path_sum(self._arrivals(k, given))
                stasis = self._resolvent.arcs.get((k, k), ZERO)
                has_returns = any(k in x.entering and k in x.leaving for x in block)
                own = self._resolvent.x - stasis if has_returns else own
            else:
                back = leaving if self._transposed else entering
                total = path_sum(
                    inflows[k] + [a * result[j] for j, a in back.items() if j in result]
                )
            if total is not ZERO:
                result[k] = self._name(k, total / own)

    def _in_turn(self, waiting: dict[int, Removal]) -> Iterator[tuple[Removal, bool]]:
        """The last one removed comes first, unless the own row of another is ready."""
        while waiting:
            ready = (k for k in waiting if waiting.keys().isdisjoint(self._upstream[k]))
            direct = next(ready, None)
            yield (
                waiting.pop(next(reversed(waiting)) if direct is None else direct),
                direct is not None,
            )

    def _inflows(self, block: Sequence[Removal], given: Vector) -> dict[int, list[Term]]:
        if len(block) == 1:
            return {}
        inflows = {removal.stage: self._arrivals(removal.stage, given) for removal in block}
        for k, own, entering, leaving in block:
            onward = entering if self._transposed else leaving
            if onward and (total := add(*inflows[k])) is not ZERO:
                is_one_rate = total is given.get(k)
                inflows[k] = [hold(total) if is_one_rate else self._inflow(k, total)]
                for i, arc in onward.items():
                    inflows[i].append(arc * hold(inflows[k][0] / own))
        return inflows
