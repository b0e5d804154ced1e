"""Loop analysis: elasticity divided among the life cycle's loops.

Follow an individual's ancestry through the stages, and erase each loop as it closes. Loop c is
closed at the rate weight(c) det(λI − A without c's stages) / (λ p′(λ)), where p is the
characteristic polynomial. Those rates are never negative, and the loops through an arc add up to
its elasticity. So they are the loop elasticities wherever those are unique, and elsewhere they
are a split that depends on no order of choosing.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Axis, Label, slot
from symdemog.lifecycle.elimination import Resolvent
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import ZERO, Term, add, hold, mul

_MOST_LOOPS = 1_000
Loop = tuple[int, ...]


@in_claims
@analysis(MatrixHistory)
def loop_elasticity(model: MatrixHistory) -> Formula:
    """The elasticity of each loop of the life cycle. They sum to 1.

    A loop's elasticity is its length times what it adds to each of its arcs. Index the result by
    a name such as ``"seed -> adult -> seed"``; ``labels`` lists them. ``notes`` says where the
    split is not unique. Past 1,000 loops, the longest are given as one sum.

    Examples
    --------
    >>> loops = sd.loop_elasticity(sd.load("trillium"))
    >>> round(loops["flowering -> flowering"].value(), 3)
    0.707
    """
    model.need_single_steps("Loop analysis")
    loops, whole = _loops(model)
    if not loops:
        raise UndefinedError("No stage leads back to itself, so there are no loops.")
    keys = [" -> ".join(model.stages[k] for k in (*loop, loop[0])) for loop in loops]
    separator = "_" if len(model.stages) > 9 else ""
    marks = [separator.join(str(k + 1) for k in loop) for loop in loops]
    if not whole:
        keys, marks = [*keys, "longer loops"], [*marks, "rest"]
    axis = Axis("loop", keys, marks)
    label = Label(f"E_loop_{slot(0)}", exported=f"E_{slot(0)}")
    elasticities = formula(model, partial(_elasticities, loops, whole), label, (axis,))
    return Formula(replace(spec_of(elasticities), size=len(loops)))


def _loops(model: MatrixHistory) -> tuple[list[Loop], bool]:
    """All loops up to some length, the shortest first, and whether there are no others."""
    import networkx

    graph = networkx.DiGraph([(j, i) for i, j in model.arcs()])
    most = max(_MOST_LOOPS, 2 * len(model.stages))

    def up_to(length: int | None) -> list[list[int]]:
        return list(islice(networkx.simple_cycles(graph, length), most + 1))

    cycles = up_to(None)
    if not (whole := len(cycles) <= most):
        cycles = []
        length = 1
        while len(longer := up_to(length)) <= most:
            cycles, length = longer, length + 1
    turned = [(*c[c.index(min(c)) :], *c[: c.index(min(c))]) for c in cycles]
    return sorted(turned, key=lambda loop: (len(loop), loop)), whole


def _elasticities(loops: Sequence[Loop], whole: bool, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    arcs = case.positive(model.arcs())
    x, leader = dominant.value, set(lead.components[0])
    if not case.holds(x, ">"):
        raise UndefinedError("λ is 0, so it has no proportional change.")
    minors: dict[frozenset[int], Term] = {}

    def minor(removed: Sequence[int]) -> Term:
        if (rest := frozenset(leader.difference(removed))) not in minors:
            minors[rest] = mul(*Resolvent(arcs, rest, x).pivots.values())
        return minors[rest]

    scale = x * dominant.pairing * minor([dominant.reference])
    shares = []
    for loop in loops:
        weight = mul(
            *(arcs.get(cell, ZERO) for cell in zip((*loop[1:], loop[0]), loop, strict=True))
        )
        live = weight is not ZERO and leader.issuperset(loop)
        shares.append(len(loop) * weight * minor(loop) / scale if live else ZERO)
    free = sum(i in leader and j in leader for i, j in arcs) - len(leader) + 1
    if not whole or sum(term is not ZERO for term in shares) > free:
        case.note(
            f"The split is not unique: there are more loops than the {free} that are independent. "
            "Each has its share of the loops that lines of ancestry close."
        )
    return vector(shares if whole else [*shares, 1 - add(*map(hold, shares))])
