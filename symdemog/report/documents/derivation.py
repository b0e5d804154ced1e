"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.continuous import age as continuous
from symdemog.analysis.continuous.diffusion import equations
from symdemog.analysis.matrix import ages, generation, growth, lifetime
from symdemog.errors import (
    InputError,
    LimitError,
    SymdemogError,
    UndefinedError,
    cause_of,
    listed,
    unknown,
)
from symdemog.formula.display import as_text
from symdemog.formula.formula import Formula, derived_of, spec_of
from symdemog.formula.label import entry_name
from symdemog.formula.presenter import Presenter
from symdemog.formula.working import working
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.density import DensityHistory
from symdemog.models.diffusion import DiffusionHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.notation import printer
from symdemog.report.documents import density, description
from symdemog.report.documents.document import (
    Document,
    Equations,
    Heading,
    LifeCycle,
    Math,
    Paragraph,
    Piece,
    Value,
)
from symdemog.report.documents.numbers import ranked_parameters
from symdemog.report.quantities import number
from symdemog.terms.core import LAMBDA, sym

_MOST_BLOCK_STAGES = 40
_MOST_FORMULAS = 30  # by parameter; past this, the general formula and the table say it all


class Report:
    """Builds the document a section at a time, with one set of names throughout."""

    def __init__(self, model: LifeHistory, digits: int = 6) -> None:
        self.model, self.digits = model, digits
        self.presenter = Presenter(
            model.scope.names,
            "r" if model.continuous and "r" not in model.scope.names else "lambda",
        )
        self.document = Document(model.name or "A life history", model.source or "")
        self.document.latex_names = model.scope.latex
        self.numeric = len(model.scope.values) == len(model.scope.names)
        self._said: set[Any] = set()

    def heading(self, text: str) -> None:
        self.document.blocks.append(Heading(text))

    def say(self, *pieces: Piece) -> None:
        if pieces not in self._said:
            self._said.add(pieces)
            self.document.blocks.append(Paragraph(pieces))

    def explain(self, error: SymdemogError) -> None:
        """Say why a formula is missing. Advice on calls and flags is no part of a document."""
        self.say(cause_of(error))
        if cause_of(error) != str(error):
            self.document.notes.append(str(error))

    def show(
        self,
        make: Callable[[Any], Formula],
        *intro: Piece,
        valued: bool = True,
        unless_repeated: bool = False,
    ) -> Formula | None:
        """Add a formula under a sentence; or, if there is none, the reason."""
        try:
            formula = make(self.model)
            shown = derived_of(formula).display(self.presenter)
        except (UndefinedError, LimitError) as error:
            self.explain(error)
            return None
        if unless_repeated and any(
            getattr(b, "shown", None) == shown for b in self.document.blocks
        ):
            return formula
        values, reasons = self._values(formula) if valued else ({}, [])
        if intro:
            self.say(*intro)
        self.document.blocks.append(Equations(shown, values))
        for note in [*formula.notes, *reasons]:
            self.say(note)
        return formula

    def _values(self, formula: Formula) -> tuple[dict[int, Value], list[str]]:
        try:
            found, reasons = number(formula, self.digits)
        except (InputError, UndefinedError, LimitError):  # a value is missing, or a note says why
            return {}, []
        return {k: Value(x, self.digits) for k, x in enumerate(np.ravel(found))}, reasons


def _model(report: Report) -> None:
    report.heading("The life history")
    report.document.blocks += description.life_history(report.model)
    for note in report.model.notes:
        report.say(note)


def _graph(report: Report) -> None:
    if isinstance(report.model, MatrixHistory | DensityHistory):
        report.document.blocks.append(LifeCycle(report.model))


def _parameters(report: Report) -> None:
    scope = report.model.scope
    if table := description.parameters(report.model):
        report.heading("Parameters")
        report.document.blocks.append(table)
        if missing := [name for name in scope.names if name not in scope.values]:
            report.say(f"Formulas that need {listed(missing)} are given without a value.")


def _is_large(model: LifeHistory) -> bool:
    """Whether formulas stage by stage would only bury the equation by age."""
    return isinstance(model, AgeByStageHistory) and len(model.stages) > _MOST_BLOCK_STAGES


def _polynomial(report: Report) -> None:
    model = report.model
    if not (
        model.continuous or (isinstance(model, MatrixHistory) and model.delayed) or _is_large(model)
    ):
        report.heading("Characteristic polynomial")
        report.show(growth.characteristic_polynomial, valued=False)


def _growth(report: Report) -> None:
    report.heading("Euler–Lotka equation and growth rate")
    model = report.model
    if isinstance(model, DiffusionHistory):
        report.show(equations.generator, "Growth has the generator", valued=False)
        report.show(
            equations.feynman_kac, "By the Feynman–Kac formula, net fertility obeys", valued=False
        )
        transformed = partial(equations.feynman_kac, transformed=True)
        report.show(
            transformed, "Its Laplace transform, which must be 1 at birth, obeys", valued=False
        )
    elif isinstance(model, ContinuousHistory):
        report.show(continuous.integral_equation, "Lotka's integral equation:", valued=False)
    elif isinstance(model, AgeByStageHistory):
        report.show(ages.net_fertility, "The expected offspring at each age, over all paths:")
    equation = report.show(growth.euler_lotka, valued=False, unless_repeated=True)
    root = equation and derived_of(equation).growth
    growth_terms = root.grid.terms if root else []
    if equation is None:
        report.show(growth.growth_rate)
    elif model.continuous:
        report.presenter.take_as_stated(growth_terms)
        report.show(growth.intrinsic_rate, "The intrinsic rate is its real root.")
        report.show(growth.growth_rate, "The growth rate over one unit of time:")
        return
    else:
        # The equation has just been printed, so it need not be stated again under each formula.
        report.presenter.take_as_stated(growth_terms)
        report.show(growth.growth_rate, "The growth rate is its largest root.")
    report.show(growth.intrinsic_rate, "The intrinsic rate of increase:")


def _structure(report: Report) -> None:
    if _is_large(report.model) or isinstance(report.model, DiffusionHistory):
        return
    report.heading("Stable distribution")
    report.show(growth.stable_distribution, "The shares in the long run:")


def _value(report: Report) -> None:
    if _is_large(report.model):
        return
    report.heading("Reproductive value")
    report.show(growth.reproductive_value, "The worth of an individual as a founder:")


def _sensitivity(report: Report) -> None:
    model, names = report.model, report.model.scope.names
    report.heading("Sensitivity and elasticity")
    if isinstance(model, AnyAgesHistory):
        for rate, word in (("b_x", "fertility"), ("s_x", "survival")):
            slope = partial(perturbation.sensitivity, parameter=rate)
            report.show(slope, f"To {word} at age ", Math(sym("x")), ":")
        return
    if isinstance(model, MatrixHistory) and not model.delayed and not _is_large(model):
        entry = Math(sym(entry_name("a", len(model.stages), "i", "j")))
        intro: list[Piece] = ["By implicit differentiation, the sensitivity of ", Math(LAMBDA)]
        if not report.show(
            perturbation.sensitivity, *intro, " to any entry ", entry, " is", valued=False
        ):
            return
    if 0 < len(names) <= _MOST_FORMULAS and not _is_large(model):
        report.show(partial(perturbation.sensitivity, parameter=names), "For each parameter:")
    if report.numeric and (table := ranked_parameters(model, report.digits)):
        report.say("Ranked by elasticity, the proportional effect of a proportional change:")
        report.document.blocks.append(table)


def _lifetime(report: Report) -> None:
    report.heading("Lifetime")
    if isinstance(report.model, MatrixHistory) and not report.model.has_split:
        report.say("The matrix is not split into survival and births, so lifetimes are unknown.")
        try:
            report.model.need_split()
        except UndefinedError as error:
            report.document.notes.append(f"Lifetimes are left out. {error}")
        return
    if not report.show(lifetime.net_reproductive_rate, "The net reproductive rate:"):
        return
    report.show(generation.generation_time, "The generation time:")
    if _is_large(report.model) or isinstance(report.model, DiffusionHistory):
        return
    counting = "" if report.model.continuous else ", counting the present step"
    report.show(lifetime.life_expectancy, f"Life expectancy{counting}:")
    if (
        isinstance(report.model, MatrixHistory)
        and len(report.model.stages) <= 4
        and not report.model.delayed
    ):
        i, j = Math(sym("i")), Math(sym("j"))
        intro: list[Piece] = ["The expected time in stage ", i, ", from stage ", j, ":"]
        report.show(lifetime.fundamental_matrix, *intro)


def _working(report: Report) -> None:
    """The elimination, the implicit differentiation for one parameter, and the lifetimes."""
    model, seen = report.model, set()
    if _is_large(model):
        return
    report.heading("The working")
    names = ["b_x"] if isinstance(model, AnyAgesHistory) else model.scope.names[:1]
    slopes = [partial(perturbation.sensitivity, parameter=name) for name in names]
    wanted: list[Callable[[Any], Formula]] = [
        growth.growth_rate,
        *slopes,
        growth.reproductive_value,
        lifetime.net_reproductive_rate,
        lifetime.life_expectancy,
    ]
    for make in wanted:
        try:
            formula = make(model)
            names_so_far = Presenter(spec_of(formula).scope.names, spec_of(formula).variable)
            steps = working(
                spec_of(formula),
                derived_of(formula).grid,
                derived_of(formula).outcome.shown,
                names_so_far,
            )
        except (UndefinedError, LimitError):  # its own section says why
            continue
        for reason, shown in steps:
            if (text := as_text(shown, printer.text)) not in seen:
                seen.add(text)
                sentence = _with_symbol(f"{len(seen)}. {reason}", names)
                report.document.blocks += [Paragraph(sentence), Equations(shown)]


def _with_symbol(sentence: str, names: Sequence[str]) -> list[Piece]:
    """With the parameter in "… by P_2, …" typeset."""
    for name in names:
        before, found, after = sentence.partition(f" by {name}, ")
        if found:
            return [f"{before} by ", Math(sym(name)), f", {after}"]
    return [sentence]


SECTIONS: dict[str, Callable[[Report], None]] = {
    "model": _model,
    "graph": _graph,
    "parameters": _parameters,
    "polynomial": _polynomial,
    "growth": _growth,
    "structure": _structure,
    "value": _value,
    "sensitivity": _sensitivity,
    "lifetime": _lifetime,
    "working": _working,
}


def derivation(
    model: LifeHistory, sections: Sequence[str] = (), digits: int = 6, steps: bool = False
) -> Document:
    for name in sections:
        if name not in SECTIONS:
            raise unknown("section", name, SECTIONS)
    if type(model) is MatrixHistory and not model.scope.names:
        model = symbolic(model)
    report = Report(model, digits)
    chosen = sections or [name for name in SECTIONS if name != "working"]
    for name in dict.fromkeys([*chosen, *["working"] * steps]):
        if isinstance(model, DensityHistory) and name not in ("model", "graph", "parameters"):
            density.SECTIONS.get(name, lambda report: None)(report)
        else:
            SECTIONS[name](report)
        blocks = report.document.blocks
        if blocks and isinstance(blocks[-1], Heading):  # an earlier section has said why
            blocks.pop()
    return report.document
