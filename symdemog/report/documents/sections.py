"""The sections of the main report: the usual ones, and those of models in discrete time.

A kind of model registers its own with `sections_of`. Any that it leaves out are not written.
"""

from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import ages, generation, growth, lifetime, reproduction
from symdemog.errors import LimitError, UndefinedError, listed
from symdemog.formula.display import Display, as_text
from symdemog.formula.formula import Formula, derived_of
from symdemog.formula.label import EQUALS_ZERO, entry_name
from symdemog.formula.presenter import Presenter
from symdemog.formula.spec import Spec
from symdemog.formula.working import working
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import printer
from symdemog.report.documents import description
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Equations, LifeCycle, Math, Paragraph, Piece
from symdemog.report.documents.numbers import ranked_parameters
from symdemog.terms.core import LAMBDA, sym

Section = Callable[[Report[Any]], None]

_MOST_BLOCK_STAGES = 40  # past this, formulas stage by stage would only bury the equation by age
_MOST_FORMULAS = 30  # by parameter; past this, the general formula and the table say it all


def _model(report: Report[LifeHistory]) -> None:
    report.heading("The life history")
    report.document.blocks += description.life_history(report.model)
    for note in report.model.notes:
        report.say(note)


def _graph(report: Report[LifeHistory]) -> None:
    if life_cycle_of(report.model):
        report.document.blocks.append(LifeCycle(report.model))


def _parameters(report: Report[LifeHistory]) -> None:
    scope = report.model.scope
    if table := description.parameters(report.model):
        report.heading("Parameters")
        report.document.blocks.append(table)
        if missing := [name for name in scope.names if name not in scope.values]:
            report.say(f"Formulas that need {listed(missing)} are given without a value.")


def _polynomial(report: Report[LifeHistory]) -> None:
    report.heading("Characteristic polynomial")
    report.show(growth.characteristic_polynomial, valued=False)


def growth_section(report: Report[LifeHistory], preface: Section | None = None) -> None:
    """``preface`` leads up to the Euler–Lotka equation."""
    report.heading("Euler–Lotka equation and growth rate")
    if preface:
        preface(report)
    equation = report.show(growth.euler_lotka, valued=False, unless_repeated=True)
    # The equation has just been printed, so it need not be stated again under each formula.
    if equation and (root := derived_of(equation).growth):
        report.presenter.take_as_stated(root.grid.terms)
    if equation is None:
        report.show(growth.growth_rate)
    elif report.model.continuous:
        report.show(growth.intrinsic_rate, "The intrinsic rate is its real root.")
        report.show(growth.growth_rate, "The growth rate over one unit of time:")
        return
    else:
        report.show(growth.growth_rate, "The growth rate is its largest root.")
    report.show(growth.intrinsic_rate, "The intrinsic rate of increase:")


def _offspring_by_age(report: Report[AgeByStageHistory]) -> None:
    report.show(ages.net_fertility, "The expected offspring at each age, over all paths:")


def _structure(report: Report[LifeHistory]) -> None:
    report.heading("Stable distribution")
    report.show(growth.stable_distribution, "The shares in the long run:")


def _value(report: Report[LifeHistory]) -> None:
    report.heading("Reproductive value")
    report.show(growth.reproductive_value, "The worth of an individual as a founder:")


def _sensitivity(report: Report[LifeHistory], formulas: bool = True) -> None:
    model, names = report.model, report.model.scope.names
    report.heading("Sensitivity and elasticity")
    if formulas and model.has_entries:
        entry = Math(sym(entry_name("a", len(model.stages), "i", "j")))
        intro: list[Piece] = ["By implicit differentiation, the sensitivity of ", Math(LAMBDA)]
        intro += [" to any entry ", entry, " is"]
        if not report.show(perturbation.sensitivity, *intro, valued=False):
            return
    if formulas and 0 < len(names) <= _MOST_FORMULAS:
        report.show(partial(perturbation.sensitivity, parameter=names), "For each parameter:")
    if report.numeric and (table := ranked_parameters(model, report.digits)):
        meaning = ", the proportional effect of a proportional change:"
        report.say("Ranked by the elasticity of ", Math(LAMBDA), meaning)
        report.document.blocks.append(table)


def _sensitivity_by_age(report: Report[AnyAgesHistory]) -> None:
    report.heading("Sensitivity and elasticity")
    for rate, word in (("b_x", "fertility"), ("s_x", "survival")):
        slope = partial(perturbation.sensitivity, parameter=rate)
        report.show(slope, f"To {word} at age ", Math(sym("x")), ":")


def lifetime_section(report: Report[LifeHistory], expectancy: Section | None = None) -> None:
    report.heading("Lifetime")
    if report.show(reproduction.net_reproductive_rate, "The net reproductive rate:"):
        report.show(generation.generation_time, "The generation time:")
        if expectancy:
            expectancy(report)


def _expectancy(report: Report[LifeHistory]) -> None:
    counting = "" if report.model.continuous else ", counting the present step"
    report.show(lifetime.life_expectancy, f"Life expectancy{counting}:")
    if report.model.has_entries and len(report.model.stages) <= 4:
        i, j = Math(sym("i")), Math(sym("j"))
        intro: list[Piece] = ["The expected time in stage ", i, ", from stage ", j, ":"]
        report.show(lifetime.fundamental_matrix, *intro)


def _unknown_lifetime(report: Report[MatrixHistory]) -> None:
    report.heading("Lifetime")
    report.say("The matrix is not split into survival and births, so lifetimes are unknown.")
    try:
        report.model.need_split()
    except UndefinedError as error:
        report.document.notes.append(f"Lifetimes are left out. {error}")


def _working(report: Report[LifeHistory], by: Sequence[str] = ()) -> None:
    """The elimination, the implicit differentiation for one parameter, and the lifetimes."""
    report.heading("The working")
    names = by or report.model.scope.names[:1]
    analyses: list[Callable[[LifeHistory], Formula]] = [
        growth.growth_rate,
        *(partial(perturbation.sensitivity, parameter=name) for name in names),
        growth.reproductive_value,
        reproduction.net_reproductive_rate,
        lifetime.life_expectancy,
    ]
    seen = set()
    for analysis in analyses:
        try:
            derived = derived_of(analysis(report.model))
            spec = derived.spec
            presenter = Presenter(spec.scope.names, spec.variable)
            steps = working(spec, derived.grid, derived.outcome.shown, presenter)
        except (UndefinedError, LimitError):  # its own section says why
            continue
        for reason, shown in steps:
            if (text := as_text(shown, printer.text)) not in seen:
                seen.add(text)
                words, *rest = _sentence(reason, shown, spec)
                sentence = Paragraph([f"{len(seen)}. {words}", *rest])
                report.document.blocks += [sentence, Equations(shown)]


def _sentence(reason: str, shown: Display, spec: Spec) -> list[Piece]:
    """The step that differentiates the equation names a parameter, which is to be typeset."""
    if not any(line.label == EQUALS_ZERO for line in shown.lines):
        return [reason]
    return [
        "Differentiate the Euler–Lotka equation by ",
        Math(sym(spec.label.by[0])),
        f", on which {printer.text.name(spec.variable)} also depends.",
    ]


MODEL_SECTIONS: dict[str, Section] = {"model": _model, "graph": _graph, "parameters": _parameters}
SECTIONS: dict[str, Section] = MODEL_SECTIONS | {
    "polynomial": _polynomial,
    "growth": growth_section,
    "structure": _structure,
    "value": _value,
    "sensitivity": _sensitivity,
    "lifetime": partial(lifetime_section, expectancy=_expectancy),
    "working": _working,
}


def sections_without(*names: str) -> dict[str, Section]:
    return {name: section for name, section in SECTIONS.items() if name not in names}


@singledispatch
def sections_of(model: LifeHistory) -> dict[str, Section]:
    return SECTIONS


@sections_of.register
def _of_matrix(model: MatrixHistory) -> dict[str, Section]:
    sections = SECTIONS if model.has_entries else sections_without("polynomial")
    return sections if model.has_split else sections | {"lifetime": _unknown_lifetime}


@sections_of.register
def _of_age_by_stage(model: AgeByStageHistory) -> dict[str, Section]:
    sections = SECTIONS
    if len(model.stages) > _MOST_BLOCK_STAGES:
        sections = MODEL_SECTIONS | {
            "sensitivity": partial(_sensitivity, formulas=False),
            "lifetime": lifetime_section,
        }
    return sections | {"growth": partial(growth_section, preface=_offspring_by_age)}


@sections_of.register
def _of_any_ages(model: AnyAgesHistory) -> dict[str, Section]:
    return SECTIONS | {"sensitivity": _sensitivity_by_age, "working": partial(_working, by=["b_x"])}
