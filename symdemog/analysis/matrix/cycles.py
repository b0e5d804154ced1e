"""Periodic life cycles, and what the Perron–Frobenius theorem promises for a model."""

from functools import partial

from symdemog.analysis.matrix.common import checked, perron
from symdemog.analysis.matrix.solution import Start, outermost, with_start
from symdemog.analysis.matrix.structure import leading_components, live_graph, period
from symdemog.analysis.registry import analysis
from symdemog.errors import UndefinedError, listed
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid
from symdemog.formula.label import Axis, slot, stage_axis
from symdemog.hints import Population
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.table import Table
from symdemog.terms.core import Term, add, named
from symdemog.terms.functions import call


@analysis(MatrixHistory, "A cyclic class")
def cyclic_classes(model: MatrixHistory) -> tuple[tuple[str, ...], ...]:
    """The groups of stages that a cohort passes through in turn, in the leading part.

    There are as many as the period. Descendants of different classes never share a stage.

    Examples
    --------
    >>> sd.cyclic_classes([[0, 0, 0, 8], [0.5, 0, 0, 0], [0, 0.5, 0, 0.1], [0, 0, 0.5, 0]])
    (('1', '3'), ('2', '4'))
    """
    period(model)
    leader, *others = leading_components(model)
    if others:
        raise UndefinedError("Several parts of the life cycle lead, each with classes of its own.")
    return tuple(
        tuple(model.stages[k] for k in members)
        for members in live_graph(model).cyclic_classes(leader)
    )


@analysis(MatrixHistory, "The limiting cycle")
def limiting_cycle(model: MatrixHistory, start: Population) -> Formula:
    """What n(t) / λᵗ approaches: row k is its limit over the times k, k + period, k + 2 period, …

    It has one row where the population converges to its stable distribution.

    Examples
    --------
    >>> sd.limiting_cycle([[0, 4], [0.25, 0]], [8, 1]).value().tolist()
    [[8.0, 1.0], [4.0, 2.0]]
    """
    phases = [str(k) for k in range(period(model))]
    axes = Axis("phase", phases, phases), stage_axis(model.stages)
    recipe = partial(_cycle, len(phases))
    return with_start(model, start, "The limiting cycle", recipe, f"n_{slot(1)}_{slot(0)}", axes)


def _cycle(length: int, start: Start, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    lead, size = perron(model).lead(case), len(start)
    cells: dict[int, Term] = {}
    case.positive(model.arcs())
    lengths = [len(lead.graph.cyclic_classes(component)) for component in lead.components]
    if not lengths or not all(cycle and length % cycle == 0 for cycle in lengths):
        raise UndefinedError("At these values the period is not that of the stored ones.")
    if lead.dominant and len(lead.components[0]) == size:
        classes, dominant = lead.graph.cyclic_classes(lead.components[0]), lead.dominant
        for turn, members in enumerate(classes):
            worth = add(*(dominant.left[j] * start[j] for j in members))
            scale = named(f"c_{turn + 1}", len(classes) * worth / dominant.pairing, headline=True)
            for phase in range(length):
                reached = classes[(turn + phase) % len(classes)]
                cells |= {phase * size + i: scale * dominant.right[i] for i in reached}
        return Grid((length, size), cells)
    leading = outermost(start, model, case)
    if not leading or case.holds(lead.value - call("abs", leading[0].root), ">"):
        return Grid((length, size), {})
    if leading[0].order:
        raise UndefinedError("One leading part feeds another, so n(t) / λᵗ grows without limit.")
    for phase in range(length):
        for i in range(size):
            cells[phase * size + i] = add(
                *(m.amplitude[i] * (m.root / lead.value) ** phase for m in leading)
            )
    return Grid((length, size), cells)


@analysis(MatrixHistory, "The Perron–Frobenius theorem")
def perron_frobenius(model: MatrixHistory) -> Table:
    """What the Perron–Frobenius theorem promises at the stored values, and what it does not.

    Each row has whether a statement ``holds``, and ``why``.

    Examples
    --------
    >>> sd.perron_frobenius(sd.load("three-year-cycle"))["converges"]["holds"]
    False
    """
    model.need_single_steps("The Perron–Frobenius theorem")
    graph, leaders = live_graph(model), leading_components(model)
    irreducible, simple = len(graph.components) == 1, len(leaders) == 1
    length = period(model) if leaders else 0

    def outside(inside: set[int]) -> str:
        return listed(stage for k, stage in enumerate(model.stages) if k not in inside)

    parts = f"It has {len(graph.components)} parts that do not all lead to each other."
    if leaders:
        no_lead = f"{len(leaders)} parts tie for the lead."
        not_primitive = parts
    else:
        no_lead = not_primitive = "No stage leads back to itself: λ is 0."
    unfed = barren = ""
    cycling = f"The period is {length}."
    if simple:
        unfed, barren = outside(graph.descendants(leaders[0])), outside(graph.ancestors(leaders[0]))
        classes = "; ".join(map(listed, cyclic_classes(model)))
        cycling = f"The period is {length}, with the classes {classes}."
    start = f" It must start outside {barren}." if barren else ""
    # Whether each statement holds, the reason if it does, and the reason if it does not.
    rows = {
        "irreducible": (irreducible, "Every stage leads to every other.", parts),
        "primitive": (
            irreducible and length == 1,
            "It is irreducible, with period 1.",
            cycling if length > 1 else not_primitive,
        ),
        "λ is simple": (simple, "One part of the life cycle leads.", no_lead),
        "λ is strictly dominant": (
            simple and length == 1,
            "Every other eigenvalue is smaller in modulus.",
            cycling if simple else no_lead,
        ),
        "w is positive": (
            simple and not unfed,
            "The leading part feeds every stage.",
            f"It is zero for {unfed}." if simple else no_lead,
        ),
        "v is positive": (
            simple and not barren,
            "Every stage leads to the leading part.",
            f"It is zero for {barren}." if simple else no_lead,
        ),
        "converges": (
            simple and length == 1,
            f"The population approaches the stable distribution.{start}",
            "It cycles, unless it starts in balance."
            if simple
            else "What follows depends on the start.",
        ),
    }
    cells = {name: [holds, yes if holds else no] for name, (holds, yes, no) in rows.items()}
    return Table(["statement", "holds", "why"], cells)
