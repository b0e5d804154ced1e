"""Solve (xI − A) w = b in terms, by removing stages from the life-cycle graph one at a time.

Expanding a determinant takes exponential space. Removing stage k instead adds
``a_ik a_kj / (x − a_kk)`` to each arc j → i, and sharing those terms keeps the whole formula about
as large as the graph. Only stages that lie on a cycle need removing: any other is solved straight
from its own row, which is also how a textbook does it.

For A ≥ 0, every pivot ``x − a_kk`` is positive exactly when x exceeds A's spectral radius, and
nothing is ever subtracted outside a pivot.
"""

import heapq
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from symdemog import limits
from symdemog.lifecycle.graph import Arcs, Component, Graph
from symdemog.terms.core import ZERO, Add, Mul, Term, add, hold, named

Vector = Mapping[int, Term]  # sparse: an absent stage is exactly zero
Namer = Callable[[int, Term], Term]


class Removal(NamedTuple):
    """A stage at the moment it is removed, with its arcs to the rest of its block."""

    stage: int
    pivot: Term
    entering: Vector
    leaving: Vector


def lettered(letter: str) -> Namer:
    return lambda stage, term: named(f"{letter}_{stage + 1}" if letter else "", term)


def path_sum(parts: Iterable[Term]) -> Term:
    total = add(*parts)
    return hold(total) if type(total) is Add else total


class Resolvent:
    """(xI − A)⁻¹ on ``nodes``, in factored form."""

    def __init__(self, arcs: Arcs, nodes: Iterable[int], x: Term) -> None:
        self.arcs, self.x = arcs, x
        self.graph = Graph(nodes, arcs)
        self._work = 0
        self.blocks = [self._removals(component) for component in self.graph.components]
        self.pivots = dict(sorted((r.stage, r.pivot) for block in self.blocks for r in block))

    def _removals(self, block: Component) -> list[Removal]:
        inside, arcs = set(block), self.arcs
        if len(block) == 1:
            return [Removal(block[0], self.x - arcs.get((block[0],) * 2, ZERO), {}, {})]
        out = {j: {i: [arcs[i, j]] for i in self.graph.after[j] if i in inside} for j in block}
        into = {i: inside.intersection(self.graph.before[i]) for i in block}
        returns: dict[int, list[Term]] = {k: [] for k in block}
        queue = [(len(out[k]) * len(into[k]), k) for k in block]
        heapq.heapify(queue)
        removals = []
        while queue:
            cost, k = heapq.heappop(queue)
            if k not in out or cost != len(out[k]) * len(into[k]):
                continue
            self._work += cost
            limits.at_most(
                self._work,
                limits.ELIMINATION_STEPS,
                "steps to derive formulas for so dense a matrix",
            )
            pivot = self.x - arcs.get((k, k), ZERO) - add(*returns[k])
            pivot = named(f"d_{k + 1}", pivot) if returns[k] else pivot
            leaving = {i: _arc(parts) for i, parts in sorted(out.pop(k).items())}
            entering = {j: _arc(out[j].pop(k)) for j in sorted(into.pop(k))}
            for i, onward in leaving.items():
                into[i].remove(k)
                share = hold(onward / pivot)
                for j, inward in entering.items():
                    if i == j:
                        returns[i].append(share * inward)
                    else:
                        out[j].setdefault(i, []).append(share * inward)
                        into[i].add(j)
            for other in {*leaving, *entering}:
                heapq.heappush(queue, (len(out[other]) * len(into[other]), other))
            removals.append(Removal(k, pivot, entering, leaving))
        return removals

    def forward(self, source: Vector, name: Namer) -> dict[int, Term]:
        """The column w with (xI − A) w = source: what flows from the source to each stage."""
        return self._solve(source, name, transposed=False)

    def backward(self, reward: Vector, name: Namer, known: Vector | None = None) -> dict[int, Term]:
        """The row v with v (xI − A) = reward: what each stage will go on to collect.

        Stages in ``known``, which must lie on no cycle, are taken as given.
        """
        return self._solve(reward, name, transposed=True, known=known)

    def _solve(
        self, given: Vector, name: Namer, transposed: bool, known: Vector | None = None
    ) -> dict[int, Term]:
        upstream = self.graph.after if transposed else self.graph.before
        result: dict[int, Term] = {}
        for block in reversed(self.blocks) if transposed else self.blocks:
            if known and block[0].stage in known:
                result[block[0].stage] = known[block[0].stage]
                continue
            inflow = {
                k: [given.get(k, ZERO)]
                + [
                    self.arcs[(j, k) if transposed else (k, j)] * result[j]
                    for j in upstream[k]
                    if j in result
                ]
                for k, *_ in block
            }
            for k, pivot, entering, leaving in block:
                onward = entering if transposed else leaving
                if onward and (total := add(*inflow[k])) is not ZERO:
                    inflow[k] = [hold(total)]
                    for i, arc in onward.items():
                        inflow[i].append(arc * hold(inflow[k][0] / pivot))
            for k, pivot, entering, leaving in reversed(block):
                back = leaving if transposed else entering
                total = path_sum(
                    inflow[k] + [a * result[j] for j, a in back.items() if j in result]
                )
                if total is not ZERO:
                    result[k] = name(k, total / pivot)
        return result


def _arc(parts: list[Term]) -> Term:
    total = add(*parts)
    return hold(total) if len(parts) > 1 or type(total) is Mul else total
