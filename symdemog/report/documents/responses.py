"""The section of the main report on sensitivity and elasticity."""

from collections.abc import Sequence
from functools import partial

from symdemog.analysis import perturbation
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.formula.label import Label, entry_name
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Equations, Math, Piece, Row
from symdemog.report.documents.numbers import Effect, effects_of, effects_table
from symdemog.terms.core import LAMBDA, Term, sym

TITLE = "Sensitivity and elasticity"
_MOST_FORMULAS = 20  # parameters; past this, only the most influential get a formula
_MOST_WHEN_ASKED = 30
_MOST_SHOWN_TWICE = 10  # past this, the elasticities do for the sensitivities too
_LARGEST_FEW = 6


def effects(report: Report[LifeHistory]) -> list[Effect]:
    """Of each parameter, ranked; none unless they all have values."""
    return report.kept(effects_of, report.digits) if report.numeric else []


def section(report: Report[LifeHistory], formulas: bool = True) -> None:
    report.heading(TITLE)
    has_pattern = report.model.has_entries and len(report.model.stages) > 1
    if formulas and has_pattern and not _by_entry(report):
        return
    ranked = effects(report)
    if formulas and not report.is_estimated(growth_rate):
        _by_parameter(report, [effect.parameter for effect in ranked])
    if ranked:
        meaning = ", the proportional effect of a proportional change:"
        report.say("Ranked by the elasticity of ", Math(LAMBDA), meaning)
        report.add(effects_table(report.model, ranked, report.digits))


def _by_entry(report: Report[LifeHistory]) -> bool:
    """The one pattern that all entries follow. False if λ has no derivative."""
    name = entry_name("a", len(report.model.stages), *report.model.writer.style.row_and_column)
    entry = sym(name, derived=True)
    intro: list[Piece] = ["By implicit differentiation, the sensitivity of ", Math(LAMBDA)]
    intro += [" to any entry ", Math(entry), " is"]
    shown = report.show(perturbation.sensitivity, *intro, valued=False)
    if shown is None:
        return False
    slope = shown.main[0].right
    if len(shown.main) == 1 and isinstance(slope, Term):
        report.say("and its elasticity is")
        label = Label("lambda", (name,), logarithmic=True)
        report.add_formula(Equations([Row(Math(label), entry * slope / LAMBDA)]))
    return True


def _by_parameter(report: Report[LifeHistory], ranked: Sequence[str]) -> None:
    names: Sequence[str] = report.model.scope.names
    which = "each parameter"
    if len(names) > (_MOST_WHEN_ASKED if report.in_full else _MOST_FORMULAS):
        if report.model.has_entries and not ranked:
            report.say(
                "The sensitivity to a parameter is the sum, over the entries, of the sensitivity "
                "to each entry times that entry's derivative by the parameter."
            )
            return
        few = f"{_LARGEST_FEW} most influential" if ranked else f"first {_LARGEST_FEW}"
        which = f"the {few} of the {len(names):,} parameters"
        names = (ranked or names)[:_LARGEST_FEW]
    if not names:
        return
    slopes = partial(perturbation.sensitivity, parameter=names)
    shares = partial(perturbation.elasticity, parameter=names, of=growth_rate)
    valued = not ranked  # or else the table that follows has the values
    if report.in_full or len(names) <= _MOST_SHOWN_TWICE:
        report.show(slopes, f"The sensitivities to {which}:", valued=valued)
    report.show(shares, "The elasticities of ", Math(LAMBDA), f" to {which}:", valued=valued)


def by_age(report: Report[AnyAgesHistory]) -> None:
    report.heading(TITLE)
    for rate, word in (("b_x", "fertility"), ("s_x", "survival")):
        slope = partial(perturbation.sensitivity, parameter=rate)
        if report.show(slope, f"To {word} at age ", Math(sym("x")), ":"):
            report.show(partial(perturbation.elasticity, parameter=rate))
