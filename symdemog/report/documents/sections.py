"""The sections of the main report: the usual ones, and those of models in discrete time.

A kind of model registers its own with `sections_of`. Any that it leaves out are not written.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, singledispatch
from typing import Any

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import ages, generation, growth, lifetime, reproduction
from symdemog.errors import LimitError, UndefinedError, listed
from symdemog.formula.formula import Formula
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.report.documents import description, general, responses, summary
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Math, Piece
from symdemog.terms.core import sym

Section = Callable[[Report[Any]], None]

_SPARE_TERMS = 10  # that one number is worth, besides two for each stage
_MOST_BLOCK_STAGES = 40  # past this, formulas stage by stage would only bury the equation by age


def _model(report: Report[LifeHistory]) -> None:
    report.heading("The life history")
    report.add(*description.life_history(report.model))
    for note in report.model.notes:
        report.say(note)


def _parameters(report: Report[LifeHistory]) -> None:
    scope = report.model.scope
    if table := description.parameters(report.model):
        report.heading("Parameters")
        report.add(table)
        if missing := [name for name in scope.names if name not in scope.values]:
            report.say(f"Formulas that need {listed(missing)} are given without a value.")


def _summary(report: Report[LifeHistory]) -> None:
    """The numbers; or, where values are lacking, the graph and the main formulas."""
    if report.numeric:
        summary.numbers(report)
        return
    summary.graph(report)
    sections_of(report.model)["growth"](report)
    if not isinstance(report.model, MatrixHistory) or report.model.has_split:
        report.heading("Net reproductive rate and generation time")
        _generation(report)


def _polynomial(report: Report[LifeHistory]) -> None:
    report.heading("Characteristic polynomial")
    report.show(growth.characteristic_polynomial, valued=False)


def growth_section(report: Report[LifeHistory], preface: Section | None = None) -> None:
    """``preface`` leads up to the Euler–Lotka equation."""
    report.heading("Euler–Lotka equation and growth rate")
    if preface:
        preface(report)
    equation = report.show(growth.euler_lotka, valued=False)
    if equation is None:
        report.show(growth.growth_rate)
    else:
        report.take_growth_as_stated()
        if report.model.continuous:
            report.show(growth.intrinsic_rate, "The intrinsic rate is its real root.")
            report.show(growth.growth_rate, "The growth rate over one unit of time:")
            return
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


def _generation(report: Report[LifeHistory]) -> bool:
    """False if there is no net reproductive rate."""
    if not report.show(reproduction.net_reproductive_rate, "The net reproductive rate:"):
        return False
    to_grow = "The generation time, as the time to grow by that factor:"
    report.show(generation.generation_time, to_grow)
    parents = "The mean age of parents in the stable population:"
    cohort = "The mean age at which a cohort has its offspring:"
    if report.is_estimated(growth.growth_rate):
        report.show_value(summary.parent_age, parents)
        report.show_value(summary.cohort_age, cohort)
    else:
        report.show(summary.parent_age, parents)
        report.show(
            summary.cohort_age, cohort, most_terms=_SPARE_TERMS + 2 * len(report.model.stages)
        )
    return True


def lifetime_section(report: Report[LifeHistory], expectancy: Section | None = None) -> None:
    report.heading("Lifetime")
    if _generation(report) and expectancy:
        expectancy(report)


def _expectancy(report: Report[LifeHistory]) -> None:
    counting = "" if report.model.continuous else ", counting the present step"
    report.show(lifetime.life_expectancy, f"Life expectancy{counting}:")
    if not report.model.has_entries:
        return
    if report.in_full:
        i, j = Math(sym("i")), Math(sym("j"))
        intro: list[Piece] = ["The expected time in stage ", i, ", from stage ", j, ":"]
        report.show(lifetime.fundamental_matrix, *intro)
    elif len(report.model.stages) > 1:
        report.add(*general.fundamental_matrix(report.model))


def unknown_lifetime(report: Report[MatrixHistory]) -> None:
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
    for analysis in analyses:
        with suppress(UndefinedError, LimitError):  # its own section says why
            report.show_working(analysis(report.model))


MODEL_SECTIONS: dict[str, Section] = {
    "graph": summary.graph,
    "model": _model,
    "parameters": _parameters,
}
SECTIONS: dict[str, Section] = {
    "summary": _summary,
    **MODEL_SECTIONS,
    "growth": growth_section,
    "polynomial": _polynomial,
    "structure": _structure,
    "value": _value,
    "sensitivity": responses.section,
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
    return sections if model.has_split else sections | {"lifetime": unknown_lifetime}


@sections_of.register
def _of_age_by_stage(model: AgeByStageHistory) -> dict[str, Section]:
    sections = SECTIONS
    if len(model.stages) > _MOST_BLOCK_STAGES:
        sections = MODEL_SECTIONS | {
            "summary": _summary,
            "sensitivity": partial(responses.section, formulas=False),
            "lifetime": lifetime_section,
        }
    return sections | {"growth": partial(growth_section, preface=_offspring_by_age)}


@sections_of.register
def _of_any_ages(model: AnyAgesHistory) -> dict[str, Section]:
    return SECTIONS | {"sensitivity": responses.by_age, "working": partial(_working, by=["b_x"])}
