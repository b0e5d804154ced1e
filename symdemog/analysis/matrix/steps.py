"""The elimination, told step by step. Each step gives one term of the model's vocabulary."""

from collections.abc import Iterator

from symdemog.analysis.matrix.common import perron
from symdemog.errors import quoted
from symdemog.formula.case import Case
from symdemog.formula.label import EQUALS_ONE, Label
from symdemog.formula.spec import Reasoned
from symdemog.lifecycle.textbook import Textbook
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import Named, Term, always_named


def defining(why: str, label: str, term: Term) -> Reasoned:
    """A step that gives a term its name."""
    is_named = type(term) is Named and term.label == label
    return why, Label(label), term if is_named else always_named(label, term)


def growth_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    dominant = perron(model).lead(case).dominant
    if not isinstance(dominant, Textbook):
        return
    reference = quoted(model.stages[dominant.reference])
    start = f"Count the stable population for each one in {reference}. "
    for stage, number in dominant.right.items():
        if stage != dominant.reference and not model.delayed:
            why = f"The inflow to {quoted(model.stages[stage])} must make it grow by λ in a step."
            yield defining(start + why, f"{dominant.numbers_letter}_{stage + 1}", number)
            start = ""
    if model.delayed:
        why = f"Sum the paths from {reference} back to it, each discounted by λ for each step"
    else:
        why = f"The same holds for {reference}. Put the other stages into its inflow, and divide"
    yield f"{why}: this is the Euler–Lotka equation.", EQUALS_ONE, dominant.phi


def value_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    yield from growth_steps(model, case)
    dominant = perron(model).lead(case).dominant
    if not isinstance(dominant, Textbook) or dominant.reference != 0:
        return
    before: dict[int, int] = {}
    last = 0
    while (following := dominant.only_way_on(last)) not in (None, 0, *before):
        assert following is not None
        before[following], last = last, following
    start = "By the Euler–Lotka equation, the values agree with 1 for the first stage. "
    for stage in dict.fromkeys([*before, *dominant.left]):
        name = quoted(model.stages[stage])
        if stage in before:
            why = (
                f"The only way on from {quoted(model.stages[before[stage]])} is to {name}, so one "
                "value gives the other."
            )
        else:
            why = f"The value of {name} is that of what it becomes in one step, discounted by λ."
        if stage:
            yield defining(start + why, f"v_{stage + 1}", dominant.left[stage])
            start = ""
