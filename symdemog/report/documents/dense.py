"""The short report on a dense matrix, whose formulas would have more terms than anyone reads.

Nothing is derived. The numbers come from the matrix of values, and the formulas are those that
hold for any matrix.
"""

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import growth
from symdemog.errors import LimitError, UndefinedError
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rates import Rates
from symdemog.numeric.point import Point
from symdemog.report.documents import description, general, responses, summary
from symdemog.report.documents.builder import Report
from symdemog.report.documents.dense_numbers import DirectAnswers
from symdemog.report.documents.document import Document, Heading
from symdemog.report.documents.numbers import Effect, effects_table, ranked
from symdemog.report.documents.sections import unknown_lifetime
from symdemog.report.quantities import FLOAT_DIGITS
from symdemog.terms.calculus import pull_back
from symdemog.terms.core import Term, num, sym
from symdemog.terms.numbers import from_float
from symdemog.terms.walk import substitute_values

_MOST_LISTED = 256  # rates or parameters; past this, they are only counted
_MOST_RANKED = 20
_ADVICE = (
    "The formulas of this dense matrix are given only in general. Name a section to have it in "
    "full, as in --sections model,growth,structure."
)


def document(model: MatrixHistory, digits: int, only_summary: bool = False) -> Document:
    has_values = len(model.scope.values) == len(model.scope.names)
    report = Report(_of_numbers(model, digits) if has_values else model, digits)
    report.document.latex_names = model.scope.typeset
    if has_values:
        summary.numbers(report, DirectAnswers(report))
    else:
        summary.graph(report)
    if not (only_summary and has_values):
        report.heading("The formulas in general")
        report.say(
            f"This life cycle of {len(model.stages):,} stages and {len(model.arcs()):,} arcs is so "
            "dense that its formulas, written in its own rates, would be too long to read. They "
            "are given here as they hold for any matrix."
        )
        report.add(*general.formulas(model))
        report.document.notes.append(_ADVICE)
    if not only_summary:
        _life_history(report, model)
        if has_values and model.scope.names:
            _effects(report, model)
        if not model.has_split:
            unknown_lifetime(report)
    return report.finish(len(report.document.blocks))


def _of_numbers(model: MatrixHistory, digits: int) -> MatrixHistory:
    """With its values in place of its parameters, as floats if those have enough digits."""
    if not model.scope.names:
        return model
    point, size = model.scope.point(), len(model.stages)
    parts = {part: Rates(size, substitute_values(x.arcs, point)) for part, x in model.parts.items()}
    for part, rates in parts.items():
        if rates.array is None and digits <= FLOAT_DIGITS:
            floats = map(from_float, Point({}).floats(list(rates.arcs.values())))
            parts[part] = Rates(size, dict(zip(rates.arcs, map(num, floats), strict=True)))
    return model.rebuilt(parts, {})


def _life_history(report: Report[MatrixHistory], model: MatrixHistory) -> None:
    report.heading("The life history")
    if len(model.arcs()) <= _MOST_LISTED:
        report.add(*description.life_history(model))
    else:
        report.say(f"Its {len(model.arcs()):,} rates are too many to list.")
    for note in model.notes:
        report.say(note)
    if len(model.scope.names) <= _MOST_LISTED and (table := description.parameters(model)):
        report.add(Heading("Parameters"), table)


def _effects(report: Report[MatrixHistory], model: MatrixHistory) -> None:
    """By the chain rule, from the sensitivities to the entries."""
    try:
        by_entry = np.asarray(report.kept(perturbation.sensitivity).value())
        rate = float(report.kept(growth.growth_rate))
    except (UndefinedError, LimitError):  # the summary says why
        return
    weights: dict[Term, float] = {}
    for cell, arc in model.arcs().items():
        weights[arc] = weights.get(arc, 0.0) + float(by_entry[cell])
    names, point = model.scope.names, Point(model.scope.point())
    parameters = [sym(name) for name in names]
    exact = {arc: num(from_float(weight)) for arc, weight in weights.items()}
    slopes = np.array(point.floats(pull_back(exact, parameters)))
    shares = slopes * point.floats(parameters) / rate
    effects = ranked(map(Effect, names, slopes, shares))[:_MOST_RANKED]
    report.heading(responses.TITLE)
    which = "The parameters"
    if len(effects) < len(names):
        which = f"The {len(effects)} most influential of the {len(names):,} parameters"
    report.say(f"{which}, ranked by elasticity:")
    report.add(effects_table(model, effects, min(report.digits, FLOAT_DIGITS)))
