"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis import generation, growth, lifetime, perturbation
from symdemog.errors import InputError, LimitError, UndefinedError, listed
from symdemog.formula.formula import Formula
from symdemog.formula.label import Label, entry_name
from symdemog.formula.presenter import Presenter
from symdemog.models.base import LifeHistory
from symdemog.models.model import Model
from symdemog.report.document import (
    Document,
    Equations,
    Heading,
    Math,
    Matrix,
    Paragraph,
    Piece,
    Table,
    Value,
)
from symdemog.report.numbers import ranked_parameters
from symdemog.report.quantities import number
from symdemog.terms.core import LAMBDA, ONE, ZERO, sym

_LARGEST_MATRIX = 16  # stages; a larger matrix is listed arc by arc
_MOST_FORMULAS = 30  # by parameter; past this, the general formula and the table say it all


class Report:
    """Builds the document a section at a time, with one set of names throughout."""

    def __init__(self, model: LifeHistory, digits: int = 6) -> None:
        self.model, self.digits = model, digits
        self.presenter = Presenter(model._scope.names)
        self.document = Document(model.name or "A life history", model.source or "")
        self.document.latex_names = model._scope.latex
        self.numeric = len(model._scope.values) == len(model._scope.names)
        self._said: set[Any] = set()

    def heading(self, text: str) -> None:
        self.document.blocks.append(Heading(text))

    def say(self, *pieces: Piece) -> None:
        if pieces not in self._said:
            self._said.add(pieces)
            self.document.blocks.append(Paragraph(pieces))

    def show(
        self, make: Callable[[Any], Formula], *intro: Piece, valued: bool = True
    ) -> Formula | None:
        """Add a formula under a sentence; or, if there is none, the reason."""
        try:
            formula = make(self.model)
            shown = formula._display(self.presenter)
        except (UndefinedError, LimitError) as error:
            self.say(str(error))
            return None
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
        except (InputError, UndefinedError):  # a value is missing, or a note says why
            return {}, []
        return {k: Value(x, self.digits) for k, x in enumerate(np.ravel(found))}, reasons


def _model(report: Report) -> None:
    model = report.model
    report.heading("The life history")
    if isinstance(model, Model):
        if model.stages != tuple(map(str, range(1, len(model.stages) + 1))):
            names = ", ".join(f"{k} {name}" for k, name in enumerate(model.stages, 1))
            report.say(f"The stages are: {names}.")
        _rates(report, model)
    for note in model.notes:
        report.say(note)


def _rates(report: Report, model: Model) -> None:
    size, arcs = len(model.stages), model._arcs()
    if size <= _LARGEST_MATRIX and not model._delayed:
        report.say("Entry (i, j) of the projection matrix is the flow from stage j to stage i.")
        rows = [[Math(arcs.get((i, j), ZERO)) for j in range(size)] for i in range(size)]
        report.document.blocks.append(Matrix(Label("A"), rows))
        births = [(i, j) for i, j in model._arcs(["fertility", "clonal"])]
        if births and model._has_split:
            report.say("Births are in " + ", ".join(f"({i + 1}, {j + 1})" for i, j in births) + ".")
        return
    listing: list[list[Piece]] = []
    for part, rates in model._parts.items():
        for (i, j), rate in rates.arcs.items():
            steps = [Math(rates.steps.get((i, j), ONE))] * model._delayed
            listing.append([model.stages[j], model.stages[i], part, Math(rate), *steps])
    headers = ["from", "to", "kind", "rate"] + ["steps"] * model._delayed
    report.document.blocks.append(Table(headers, listing))


def _parameters(report: Report) -> None:
    model, scope = report.model, report.model._scope
    if not scope.values and not model._descriptions:
        return
    report.heading("Parameters")
    pairs: list[list[Piece]] = [
        [Math(sym(name)), Math(scope.values[name]) if name in scope.values else ""]
        for name in scope.names
    ]
    if model._descriptions:
        rows = [
            [*pair, model._descriptions.get(n, "")]
            for n, pair in zip(scope.names, pairs, strict=True)
        ]
        report.document.blocks.append(Table(["parameter", "value", "meaning"], rows))
    else:
        across = min(4, -(-len(pairs) // 4))
        down = -(-len(pairs) // across)
        pairs += [["", ""]] * (across * down - len(pairs))
        rows = [[cell for pair in pairs[k::down] for cell in pair] for k in range(down)]
        report.document.blocks.append(Table(["parameter", "value"] * across, rows))
    if missing := [name for name in scope.names if name not in scope.values]:
        report.say(f"Formulas that need {listed(missing)} are given without a value.")


def _polynomial(report: Report) -> None:
    if isinstance(report.model, Model) and not report.model._delayed:
        report.heading("Characteristic polynomial")
        report.show(growth.characteristic_polynomial, valued=False)


def _growth(report: Report) -> None:
    report.heading("Euler–Lotka equation and growth rate")
    equation = report.show(growth.euler_lotka, valued=False)
    if equation is None:
        report.show(growth.growth_rate)
    else:
        # The equation has just been printed, so it need not be stated again under each formula.
        report.presenter.take_as_stated(equation._growth_terms())
        report.show(growth.growth_rate, "The growth rate is its largest root.")
    report.show(growth.intrinsic_rate)


def _structure(report: Report) -> None:
    report.heading("Stable distribution")
    report.show(growth.stable_distribution, "The share of each stage in the long run:")


def _value(report: Report) -> None:
    report.heading("Reproductive value")
    report.show(growth.reproductive_value, "The worth of each stage as a founder:")


def _sensitivity(report: Report) -> None:
    model, names = report.model, report.model._scope.names
    report.heading("Sensitivity and elasticity")
    if isinstance(model, Model) and not model._delayed:
        entry = Math(sym(entry_name("a", 1, "i", "j")))
        intro: list[Piece] = ["By implicit differentiation, the sensitivity of ", Math(LAMBDA)]
        if not report.show(
            perturbation.sensitivity, *intro, " to any entry ", entry, " is", valued=False
        ):
            return
    if 0 < len(names) <= _MOST_FORMULAS:
        report.show(partial(perturbation.sensitivity, parameter=names), "For each parameter:")
    if report.numeric and (table := ranked_parameters(model, report.digits)):
        report.say("Ranked by elasticity, the proportional effect of a proportional change:")
        report.document.blocks.append(table)


def _lifetime(report: Report) -> None:
    report.heading("Lifetime")
    if not report.show(lifetime.net_reproductive_rate, "The net reproductive rate:"):
        return
    report.show(generation.generation_time, "The generation time:")
    report.show(lifetime.life_expectancy, "Life expectancy, counting the present step:")
    if (
        isinstance(report.model, Model)
        and len(report.model.stages) <= 4
        and not report.model._delayed
    ):
        report.show(lifetime.fundamental_matrix, "The expected time in stage i, from stage j:")


SECTIONS: dict[str, Callable[[Report], None]] = {
    "model": _model,
    "parameters": _parameters,
    "polynomial": _polynomial,
    "growth": _growth,
    "structure": _structure,
    "value": _value,
    "sensitivity": _sensitivity,
    "lifetime": _lifetime,
}


def derivation(model: LifeHistory, sections: Sequence[str] = (), digits: int = 6) -> Document:
    if isinstance(model, Model) and not model._scope.names:
        model = model.symbolic()
    report = Report(model, digits)
    for name in sections or SECTIONS:
        SECTIONS[name](report)
    return report.document
