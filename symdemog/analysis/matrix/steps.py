"""The elimination, told step by step.

Each step is got by running the engine's own solver with a symbol in place of each stage that it
has finished, so the steps are the ones that it takes.
"""

from collections.abc import Iterator
from typing import cast

from symdemog.analysis.matrix.common import perron
from symdemog.errors import quoted
from symdemog.formula.case import Case
from symdemog.formula.label import EQUALS_ONE, Label, entry_name
from symdemog.formula.spec import Reasoned
from symdemog.lifecycle.elimination import Resolvent, Vector, path_sum
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import BIRTHS, MatrixHistory
from symdemog.terms.core import ONE, Sym, Term, add, sym
from symdemog.terms.root import Root


def _symbol(model: MatrixHistory, letter: str, stage: int, second: int | None = None) -> Sym:
    size = len(model.stages)
    name = (
        f"{letter}_{stage + 1}"
        if second is None
        else entry_name(letter, size, stage + 1, second + 1)
    )
    if name in model.scope.names:  # a parameter has the short name, so use the function's
        full = {
            "w": "stable_distribution",
            "v": "reproductive_value",
            "eta": "life_expectancy",
            "N": "fundamental_matrix",
        }
        name = full[letter] + name[len(letter) :]
    return cast(Sym, sym(name, derived=True))


def _told(
    model: MatrixHistory,
    resolvent: Resolvent,
    given: Vector,
    letter: str,
    backward: bool,
    why: str,
    column: int | None = None,
) -> list[Reasoned]:
    found: dict[int, Reasoned] = {}

    def record(stage: int, term: Term) -> Term:
        name = _symbol(model, letter, stage, column)
        found[stage] = why.format(quoted(model.stages[stage])), Label(name.name), term
        return name

    (resolvent.backward if backward else resolvent.forward)(given, record)
    # Within a block the solver finishes the stages in the reverse of the order that removed them.
    later = " Paths through the stages already removed are summed into it."
    return [
        (found[r.stage][0] + later * (k > 0), *found[r.stage][1:])
        for block in resolvent.blocks[:: -1 if backward else 1]
        for k, r in enumerate(block)
        if r.stage in found
    ]


def growth_steps(model: MatrixHistory, case: Case, left: bool = False) -> Iterator[Reasoned]:
    dominant = perron(model).lead(case).dominant
    if dominant is None:
        return
    k, x = dominant.reference, dominant.value
    returns, own = dominant.returns(x), quoted(model.stages[k])
    arcs, graph = returns.arcs, returns.graph
    if not model.delayed:
        source = {i: arcs[i, k] * _symbol(model, "w", k) for i in graph.after[k]}
        why = "Remove stage {}: in the stable population, its inflow makes it grow by λ."
        yield from _told(model, returns.resolvent, source, "w", False, why)
        inflow = add(
            *(
                arcs[k, j] * _symbol(model, "w", j)
                for j in sorted(returns.abundance)
                if (k, j) in arcs
            )
        )
        if type(x) is Root:
            yield (
                f"Only stage {own} is left, and the same holds for it.",
                Label(_symbol(model, "w", k).name),
                inflow / x,
            )
    if type(x) is Root:
        why = f"Substitute each stage in turn, and divide by stage {own}: the Euler–Lotka equation."
        yield (
            f"Sum the returns to stage {own}, each discounted by λ for each step."
            if model.delayed
            else why,
            EQUALS_ONE,
            returns.phi,
        )
    if left:
        reward = {j: arcs[k, j] * _symbol(model, "v", k) for j in graph.before[k]}
        why = "The value of stage {} is that of what it becomes in one step, discounted by λ."
        yield from _told(model, returns.resolvent, reward, "v", True, why)


def value_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    return growth_steps(model, case, left=True)


def _survival(model: MatrixHistory, case: Case) -> Resolvent | None:
    arcs, stages = model.arcs(["survival"]), range(len(model.stages))
    return (
        None if model.delayed or Lives(arcs, stages, case).trapped else Resolvent(arcs, stages, ONE)
    )


def expectancy_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    if resolvent := _survival(model, case):
        why = "One in stage {} lives this step, then as long as the stage that it moves to."
        yield from _told(
            model, resolvent, dict.fromkeys(range(len(model.stages)), ONE), "eta", True, why
        )


def reproduction_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    births = model.arcs(BIRTHS)
    newborn = sorted({i for i, _ in births})
    if len(newborn) == 1 and (resolvent := _survival(model, case)):
        why = "A newborn's expected time in stage {} is its entries times the length of a stay."
        yield from _told(model, resolvent, {newborn[0]: ONE}, "N", False, why, newborn[0])
        total = path_sum(rate * _symbol(model, "N", j, i) for (i, j), rate in births.items())
        yield "Offspring are fertility times time, summed over the stages.", Label("R_0"), total
