"""The elimination, told step by step.

Each step is got by running the engine's own solver with a symbol in place of each stage that it
has finished, so the steps are the ones that it takes.
"""

from collections.abc import Iterator

from symdemog.analysis.matrix.common import newborn_stages, perron
from symdemog.errors import quoted
from symdemog.formula.case import Case
from symdemog.formula.label import EQUALS_ONE, Label, entry_name
from symdemog.formula.spec import Reasoned
from symdemog.lifecycle.elimination import Resolvent, Vector, path_sum
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import BIRTHS, MatrixHistory
from symdemog.terms.core import ONE, Term, add, sym
from symdemog.terms.root import Root

_FULL_NAMES = {
    "w": "stable_distribution",
    "v": "reproductive_value",
    "eta": "life_expectancy",
    "N": "fundamental_matrix",
}


def _name(model: MatrixHistory, letter: str, stage: int, column: int | None = None) -> str:
    if column is None:
        name = f"{letter}_{stage + 1}"
    else:
        name = entry_name(letter, len(model.stages), stage + 1, column + 1)
    if name in model.scope.names:  # a parameter has the short name, so use the function's
        return _FULL_NAMES[letter] + name.removeprefix(letter)
    return name


def _symbol(model: MatrixHistory, letter: str, stage: int, column: int | None = None) -> Term:
    return sym(_name(model, letter, stage, column), derived=True)


def _solver_steps(
    model: MatrixHistory,
    resolvent: Resolvent,
    given: Vector,
    letter: str,
    backward: bool,
    why: str,
    column: int | None = None,
) -> Iterator[Reasoned]:
    terms: dict[int, Term] = {}

    def record(stage: int, term: Term) -> Term:
        terms[stage] = term
        return _symbol(model, letter, stage, column)

    (resolvent.backward if backward else resolvent.forward)(given, record)
    # Within a block the solver finishes the stages in the reverse of the order that removed them.
    for block in reversed(resolvent.blocks) if backward else resolvent.blocks:
        for place, (stage, *_) in enumerate(block):
            if stage in terms:
                reason = why.format(quoted(model.stages[stage]))
                if place > 0:
                    reason += " Paths through the stages already removed are summed into it."
                yield reason, Label(_name(model, letter, stage, column)), terms[stage]


def growth_steps(model: MatrixHistory, case: Case, left: bool = False) -> Iterator[Reasoned]:
    dominant = perron(model).lead(case).dominant
    if dominant is None:
        return
    k, x = dominant.reference, dominant.value
    returns = dominant.returns(x)
    stage = quoted(model.stages[k])
    arcs, graph = returns.arcs, returns.graph
    if not model.delayed:
        source = {i: arcs[i, k] * _symbol(model, "w", k) for i in graph.after[k]}
        why = "Remove stage {}: in the stable population, its inflow makes it grow by λ."
        yield from _solver_steps(model, returns.resolvent, source, "w", False, why)
        if type(x) is Root:
            origins = [j for j in sorted(returns.abundance) if (k, j) in arcs]
            inflow = add(*(arcs[k, j] * _symbol(model, "w", j) for j in origins))
            why = f"Only stage {stage} is left, and the same holds for it."
            yield why, Label(_name(model, "w", k)), inflow / x
    if type(x) is Root:
        why = (
            f"Substitute each stage in turn, and divide by stage {stage}: the Euler–Lotka equation."
        )
        if model.delayed:
            why = f"Sum the returns to stage {stage}, each discounted by λ for each step."
        yield why, EQUALS_ONE, returns.phi
    if left:
        reward = {j: arcs[k, j] * _symbol(model, "v", k) for j in graph.before[k]}
        why = "The value of stage {} is that of what it becomes in one step, discounted by λ."
        yield from _solver_steps(model, returns.resolvent, reward, "v", True, why)


def value_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    return growth_steps(model, case, left=True)


def _survival(model: MatrixHistory, case: Case) -> Resolvent | None:
    arcs, stages = model.arcs(["survival"]), range(len(model.stages))
    if model.delayed or Lives(arcs, stages, case).trapped:
        return None
    return Resolvent(arcs, stages, ONE)


def expectancy_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    if resolvent := _survival(model, case):
        why = "One in stage {} lives this step, then as long as the stage that it moves to."
        yield from _solver_steps(
            model, resolvent, dict.fromkeys(range(len(model.stages)), ONE), "eta", True, why
        )


def reproduction_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    births = model.arcs(BIRTHS)
    newborn = newborn_stages(model)
    if len(newborn) == 1 and (resolvent := _survival(model, case)):
        why = "A newborn's expected time in stage {} is its entries times the length of a stay."
        yield from _solver_steps(model, resolvent, {newborn[0]: ONE}, "N", False, why, newborn[0])
        total = path_sum(rate * _symbol(model, "N", j, i) for (i, j), rate in births.items())
        yield "Offspring are fertility times time, summed over the stages.", Label("R_0"), total
