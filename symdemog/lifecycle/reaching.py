"""The values of one symbol at which a matrix has a given spectral radius.

Stages that the symbol does not touch are eliminated first. If its arcs all leave, or all enter,
one or two stages, what remains is a 1 × 1 or 2 × 2 determinant, in which it stands as simply as
it does in the rates.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symdemog.formula.case import Case
from symdemog.formula.solving import closed_solutions, crossings
from symdemog.lifecycle.dominant import Returns
from symdemog.lifecycle.elimination import UNNAMED, Resolvent
from symdemog.lifecycle.graph import Arcs, Component, Graph
from symdemog.terms.core import ZERO, Term, add
from symdemog.terms.walk import symbols


class Candidate(NamedTuple):
    """The radius is reached at ``value`` if every one of ``pivots`` is positive there.

    Those of the stages in ``level`` may be zero too: another part then only ties for the lead.
    """

    value: Term
    pivots: Mapping[int, Term]
    level: set[int]
    reference: int  # the one stage that has no pivot, in the part that then leads


def candidates(
    arcs: Arcs, size: int, x: Term, target: Term, label: str, case: Case
) -> tuple[list[Candidate], bool]:
    """And whether any part had to be searched, so that some may have been missed."""
    graph = Graph(range(size), arcs)
    solutions = []
    searched = False
    moving = [cell for cell, rate in arcs.items() if x in symbols([rate])]
    for component in graph.components:
        touched = [cell for cell in moving if set(cell) <= set(component)]
        if not touched:
            continue
        rows, columns = (sorted({cell[side] for cell in touched}) for side in (0, 1))
        by_row = len(rows) <= len(columns)
        kept = rows if by_row else columns
        if len(kept) > 2:
            kept = [graph.hub(component)]
        turned = arcs if by_row else {(j, i): rate for (i, j), rate in arcs.items()}
        values = closed_solutions(_determinant(turned, component, kept, target), x, case)
        reference = kept[0]
        if values is None:
            searched = True
            inside = Returns(arcs, Graph(component, arcs), reference, target)
            values = crossings(inside.phi, [*inside.resolvent.pivots.values()], x, label, case)
        rest = Resolvent(arcs, (k for k in range(size) if k != reference), target)
        level = {block[-1].stage for block in rest.blocks} - set(component)
        solutions += [Candidate(value, rest.pivots, level, reference) for value in values]
    return solutions, searched


def _determinant(arcs: Arcs, component: Component, kept: Sequence[int], target: Term) -> Term:
    """Of target × I − A, with the rest of the component summed into the returns to ``kept``."""
    others = [k for k in component if k not in kept]
    resolvent = Resolvent(arcs, others, target)
    matrix = {}
    for j in kept:
        flows = resolvent.forward({i: arcs[i, j] for i in others if (i, j) in arcs}, UNNAMED)
        for i in kept:
            returns = (arcs[i, k] * x for k, x in sorted(flows.items()) if (i, k) in arcs)
            matrix[i, j] = (target if i == j else ZERO) - add(arcs.get((i, j), ZERO), *returns)
    a, b = kept[0], kept[-1]
    return matrix[a, a] if a == b else matrix[a, a] * matrix[b, b] - matrix[a, b] * matrix[b, a]
