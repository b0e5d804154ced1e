"""The sections of the main report in continuous age, and under random growth."""

from functools import partial

from symdemog.analysis.continuous.age import integral_equation
from symdemog.analysis.continuous.diffusion.equations import feynman_kac, generator
from symdemog.analysis.matrix.growth import euler_lotka
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.diffusion import DiffusionHistory
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Math
from symdemog.report.documents.sections import (
    Section,
    growth_section,
    lifetime_section,
    sections_of,
    sections_without,
)
from symdemog.terms.core import sym


def _integral_equation(report: Report[ContinuousHistory]) -> None:
    report.show(integral_equation, "Lotka's integral equation:", valued=False)


def _differential_equations(report: Report[DiffusionHistory]) -> None:
    report.show(generator, "Growth has the generator", valued=False)
    report.show(feynman_kac, "By the Feynman–Kac formula, net fertility obeys", valued=False)
    transformed = partial(feynman_kac, transformed=True)
    report.show(transformed, "Its Laplace transform, which must be 1 at birth, obeys", valued=False)
    if report.is_estimated(euler_lotka):
        at_birth = Math(sym(report.model.unused_name("phi")))
        report.say("With ", at_birth, " for its value at birth, the Euler–Lotka equation is")
    else:
        report.say("Its value at birth gives the Euler–Lotka equation.")


@sections_of.register
def _in_continuous_age(model: ContinuousHistory) -> dict[str, Section]:
    return sections_without("polynomial") | {
        "growth": partial(growth_section, preface=_integral_equation)
    }


@sections_of.register
def _under_random_growth(model: DiffusionHistory) -> dict[str, Section]:
    return sections_without("polynomial", "structure") | {
        "growth": partial(growth_section, preface=_differential_equations),
        "lifetime": lifetime_section,
    }
