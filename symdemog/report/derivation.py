"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis import ages, generation, growth, lifetime, perturbation
from symdemog.analysis.continuous import equations
from symdemog.analysis.kinds import continuous
from symdemog.errors import InputError, LimitError, UndefinedError, listed
from symdemog.formula.display import as_text
from symdemog.formula.formula import Formula
from symdemog.formula.label import Label, entry_name
from symdemog.formula.presenter import Presenter
from symdemog.formula.working import working
from symdemog.models.age_by_stage import AgeByStage
from symdemog.models.any_ages import AnyAges
from symdemog.models.base import LifeHistory
from symdemog.models.continuous import ContinuousModel
from symdemog.models.diffusion import DiffusionModel
from symdemog.models.model import Model
from symdemog.notation import printer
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
from symdemog.terms.core import LAMBDA, ONE, ZERO, Term, sym
from symdemog.terms.ranges import bound, indexed

_LARGEST_MATRIX = 16  # stages; a larger matrix is listed arc by arc
_MOST_BLOCK_STAGES = 40
_MOST_FORMULAS = 30  # by parameter; past this, the general formula and the table say it all


class Report:
    """Builds the document a section at a time, with one set of names throughout."""

    def __init__(self, model: LifeHistory, digits: int = 6) -> None:
        self.model, self.digits = model, digits
        self.presenter = Presenter(
            model._scope.names,
            "r" if model._continuous and "r" not in model._scope.names else "lambda",
        )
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
        self,
        make: Callable[[Any], Formula],
        *intro: Piece,
        valued: bool = True,
        unless_repeated: bool = False,
    ) -> Formula | None:
        """Add a formula under a sentence; or, if there is none, the reason."""
        try:
            formula = make(self.model)
            shown = formula._display(self.presenter)
        except (UndefinedError, LimitError) as error:
            self.say(str(error))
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
    model = report.model
    report.heading("The life history")
    if isinstance(model, AgeByStage):
        sizes = listed(model._sizes, 30)
        report.say(f"There are {len(model._births)} ages, each with the stages {sizes}.")
    elif isinstance(model, Model):
        if model.stages != tuple(map(str, range(1, len(model.stages) + 1))):
            names = ", ".join(f"{k} {name}" for k, name in enumerate(model.stages, 1))
            report.say(f"The stages are: {names}.")
        _rates(report, model)
    elif isinstance(model, AnyAges):
        b, s = (Math(indexed(family, bound("i"))) for family in "bs")
        report.say(
            "There are ", Math(model._size), " ages, with fertility ", b, " and survival ", s, "."
        )
    elif form := model._form():
        for key, item in form[1].items():
            if item is not None:
                report.say(f"{key.replace('_', ' ').capitalize()}: ", *_pieces(item))
    for note in model.notes:
        report.say(note)


def _pieces(item: Any) -> list[Piece]:
    if not isinstance(item, list):
        return [Math(item) if isinstance(item, Term) else str(item)]
    return ["(", *[piece for entry in item for piece in (", ", *_pieces(entry))][1:], ")"]


def _is_large(model: LifeHistory) -> bool:
    """Whether formulas stage by stage would only bury the equation by age."""
    return isinstance(model, AgeByStage) and len(model.stages) > _MOST_BLOCK_STAGES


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
    model = report.model
    if not (model._continuous or getattr(model, "_delayed", False) or _is_large(model)):
        report.heading("Characteristic polynomial")
        report.show(growth.characteristic_polynomial, valued=False)


def _growth(report: Report) -> None:
    report.heading("Euler–Lotka equation and growth rate")
    model = report.model
    if isinstance(model, DiffusionModel):
        report.show(equations.generator, "Growth has the generator", valued=False)
        report.show(
            equations.feynman_kac, "By the Feynman–Kac formula, net fertility obeys", valued=False
        )
        transformed = partial(equations.feynman_kac, transformed=True)
        report.show(
            transformed, "Its Laplace transform, which must be 1 at birth, obeys", valued=False
        )
    elif isinstance(model, ContinuousModel):
        report.show(continuous.integral_equation, "Lotka's integral equation:", valued=False)
    elif isinstance(model, AgeByStage):
        report.show(ages.net_fertility, "The expected offspring at each age, over all paths:")
    equation = report.show(growth.euler_lotka, valued=False, unless_repeated=True)
    if equation is None:
        report.show(growth.growth_rate)
    elif model._continuous:
        report.presenter.take_as_stated(equation._growth_terms())
        report.show(growth.intrinsic_rate, "The intrinsic rate is its real root.")
        report.show(growth.growth_rate)
        return
    else:
        # The equation has just been printed, so it need not be stated again under each formula.
        report.presenter.take_as_stated(equation._growth_terms())
        report.show(growth.growth_rate, "The growth rate is its largest root.")
    report.show(growth.intrinsic_rate)


def _structure(report: Report) -> None:
    if _is_large(report.model) or isinstance(report.model, DiffusionModel):
        return
    report.heading("Stable distribution")
    report.show(growth.stable_distribution, "The shares in the long run:")


def _value(report: Report) -> None:
    if _is_large(report.model):
        return
    report.heading("Reproductive value")
    report.show(growth.reproductive_value, "The worth of an individual as a founder:")


def _sensitivity(report: Report) -> None:
    model, names = report.model, report.model._scope.names
    report.heading("Sensitivity and elasticity")
    if isinstance(model, AnyAges):
        for rate, word in (("b_x", "fertility"), ("s_x", "survival")):
            report.show(partial(perturbation.sensitivity, parameter=rate), f"To {word} at age x:")
        return
    if isinstance(model, Model) and not model._delayed and not _is_large(model):
        entry = Math(sym(entry_name("a", 1, "i", "j")))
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
    if not report.show(lifetime.net_reproductive_rate, "The net reproductive rate:"):
        return
    report.show(generation.generation_time, "The generation time:")
    if _is_large(report.model) or isinstance(report.model, DiffusionModel):
        return
    counting = "" if report.model._continuous else ", counting the present step"
    report.show(lifetime.life_expectancy, f"Life expectancy{counting}:")
    if (
        isinstance(report.model, Model)
        and len(report.model.stages) <= 4
        and not report.model._delayed
    ):
        report.show(lifetime.fundamental_matrix, "The expected time in stage i, from stage j:")


def _working(report: Report) -> None:
    """The elimination, the implicit differentiation for one parameter, and the lifetimes."""
    model, seen = report.model, set()
    if _is_large(model):
        return
    report.heading("The working")
    names = ["b_x"] if isinstance(model, AnyAges) else model._scope.names[:1]
    slopes = [partial(perturbation.sensitivity, parameter=name) for name in names]
    wanted: list[Callable[[Any], Formula]] = [
        growth.growth_rate,
        *slopes,
        growth.reproductive_value,
    ]
    for make in [*wanted, lifetime.net_reproductive_rate, lifetime.life_expectancy]:
        try:
            formula = make(model)
            steps = working(formula._spec, formula._grid, formula._outcome.shown)
        except (UndefinedError, LimitError):  # its own section says why
            continue
        for reason, shown in steps:
            if (text := as_text(shown, printer.text)) not in seen:
                seen.add(text)
                report.document.blocks += [Paragraph([f"{len(seen)}. {reason}"]), Equations(shown)]


SECTIONS: dict[str, Callable[[Report], None]] = {
    "model": _model,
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
    if type(model) is Model and not model._scope.names:
        model = model.symbolic()
    report = Report(model, digits)
    chosen = sections or [name for name in SECTIONS if name != "working"]
    for name in dict.fromkeys([*chosen, *["working"] * steps]):
        SECTIONS[name](report)
    return report.document
