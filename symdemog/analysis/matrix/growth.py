"""Long-run growth: the characteristic equation, λ, and the two eigenvectors."""

import math

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.common import (
    Numbers,
    checked,
    formula,
    perron,
    spectrum,
)
from symdemog.analysis.matrix.steps import growth_steps, value_steps
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import DETERMINANT, EQUALS_ONE, slot
from symdemog.lifecycle.characteristic import closed_form, polynomial
from symdemog.lifecycle.dominant import Dominant
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import LAMBDA, ZERO, Term, add, named
from symdemog.terms.functions import log
from symdemog.terms.root import Root

SCALES = ("first", "fisher", "dot")
SHARES = ("sum", "first")


class FirstReturns(str):
    """The note that φ sums the returns to a stage, and so is not a newborn's offspring."""


@in_claims
@analysis(MatrixHistory)
def characteristic_polynomial(model: MatrixHistory) -> Formula:
    """det(λI − A), kept factored, as a function of the variable λ.

    Give λ a value as ``value(λ=…)`` or ``value({sd.lam: …})``; otherwise it is the growth rate.

    Examples
    --------
    >>> print(sd.characteristic_polynomial(sd.load("trillium")))
    det(λI - A) = λ (λ - P_2)(λ - P_3)(λ - P_4) - G_1 G_2 G_3 F
    """
    model.need_single_steps("The characteristic polynomial")
    return formula(
        model,
        _polynomial,
        DETERMINANT,
        variables=["lambda"],
        working=(growth_steps, "The product of the pivots is the determinant."),
    )


def _polynomial(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    matrix = perron(model)
    return scalar(polynomial(matrix.arcs, matrix.graph, case, matrix.survivors))


@in_claims
@analysis(MatrixHistory)
def euler_lotka(model: MatrixHistory) -> Formula:
    """The equation 1 = φ(λ), whose largest root is the growth rate.

    Where all births enter one stage, φ is a newborn's lifetime offspring, discounted by λ for
    each step, so φ(1) is R₀. Otherwise it is the discounted sum over first returns to a
    reference stage, which ``notes`` names. ``value`` gives φ, with λ as in
    `characteristic_polynomial`.

    Examples
    --------
    >>> print(sd.euler_lotka(sd.load("trillium")))
    1 = G_1 G_2 G_3 F / (λ (λ - P_2)(λ - P_3)(λ - P_4))
    """
    return formula(
        model,
        _euler_lotka,
        EQUALS_ONE,
        variables=["lambda"],
        working=(growth_steps, "As a sum over a newborn's life, it reads:"),
    )


def _euler_lotka(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    matrix = perron(model)
    lead = matrix.lead(case)
    if not lead.components or lead.value is ZERO:
        raise UndefinedError(
            "No stage leads back to itself, so λ is 0 and solves no such equation."
        )
    leader = next((c for c in lead.components if matrix.newborn in c), lead.components[0])
    reference = lead.dominant.reference if lead.dominant else matrix.reference(leader)
    returns = matrix.dominant_at(reference).returns(LAMBDA)
    if split := matrix.renewal(case, reference, leader):
        return scalar(returns.offspring(*split))
    stage = quoted(model.stages[reference])
    case.note(FirstReturns(f"The Euler–Lotka sum is over first returns to stage {stage}."))
    return scalar(returns.phi)


@in_claims
@analysis(MatrixHistory)
def growth_rate(model: MatrixHistory) -> Formula:
    """λ, the factor by which the population grows each step in the long run.

    It is the spectral radius of A. The formula is a closed form where the characteristic
    equation has degree 1 or 2 in a power of λ, and otherwise ``sd.lam`` with its equation.

    Examples
    --------
    >>> print(sd.growth_rate([["a", "b"], ["c", "d"]]))
    λ = (a + d + sqrt((a - d)^2 + 4 c b)) / 2
    >>> round(sd.growth_rate(sd.load("loggerhead")).value(), 6)
    0.946422
    """
    return formula(
        model,
        _growth_rate,
        "lambda",
        numbers=_growth_number,
        working=(growth_steps, "Its largest root is the growth rate."),
    )


def _growth_rate(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    if case.order or model.delayed:
        return scalar(perron(model).value(case))
    lead = perron(model).lead(case)
    if lead.dominant is None or type(lead.value) is not Root:
        return scalar(lead.value)
    key = ("closed form", lead.value)
    if key not in model.cache:
        model.cache[key] = closed_form(lead.dominant) or lead.value
    return scalar(model.cache[key])


def _growth_number(model: MatrixHistory) -> Numbers:
    value = spectrum(model).value
    return None if value is None else (value, ())


@in_claims
@analysis(MatrixHistory)
def intrinsic_rate(model: MatrixHistory) -> Formula:
    """r = log λ, the growth rate per unit of time. It is −∞ where λ is 0."""
    return formula(
        model,
        _intrinsic_rate,
        "r",
        numbers=_intrinsic_number,
        working=(growth_steps, "r is the logarithm of its largest root."),
    )


def _intrinsic_rate(model: MatrixHistory, case: Case) -> Grid:
    value = _growth_rate(model, case).at()
    if len(model.stages) == 1 and not case.holds(value, ">"):
        value = ZERO
    if value is ZERO:
        case.note("λ is 0, so r is minus infinity.")
    return scalar(log(value))


def _intrinsic_number(model: MatrixHistory) -> Numbers:
    value = spectrum(model).value
    return (math.log(value), ()) if value and abs(value - 1) > 1e-3 else None


@in_claims
@analysis(MatrixHistory)
def stable_distribution(model: MatrixHistory, *, scale: str = "sum") -> Formula:
    """The share of each stage in the long run: the right eigenvector of λ, summing to 1.

    ``scale="first"`` gives the number in each stage for each one in the first.

    Examples
    --------
    >>> sd.stable_distribution(sd.load("trillium")).value().round(4)
    array([0.4016, 0.474 , 0.0442, 0.0802])
    """
    model.need_single_steps("The stable distribution")
    if choice("scale", scale, SHARES) == "first":
        return formula(model, _for_the_first, f"w_first_{slot(0)}", 1)
    working = growth_steps, "Substitute back, and scale the stages to sum to 1."
    return formula(model, _stable_distribution, f"w_{slot(0)}", 1, _stable_numbers, working=working)


def _period_notes(period: int) -> list[str]:
    if period <= 1:
        return []
    return [
        f"The life cycle has period {period}: the population cycles for ever, and the stable "
        "distribution is only its average over a cycle, discounted by λ."
    ]


def _stable_distribution(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    right = dominant.right
    for note in _period_notes(lead.period):
        case.note(note)
    total = _total(dominant)
    return vector([right.get(k, ZERO) / total for k in range(len(model.stages))])


def _for_the_first(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    right = dominant.right
    if not case.holds(right.get(0, ZERO), ">"):
        raise UndefinedError(
            f"The stable population has nobody in {quoted(model.stages[0])}, so it cannot be scaled "
            "to that stage."
        )
    for note in _period_notes(lead.period):
        case.note(note)
    return vector([right.get(k, ZERO) / right[0] for k in range(len(model.stages))])


def _stable_numbers(model: MatrixHistory) -> Numbers:
    numeric = spectrum(model)
    if numeric.vectors is None or not numeric.leaders:
        return None
    return numeric.vectors[0], _period_notes(len(numeric.graph.cyclic_classes(numeric.leaders[0])))


@in_claims
@analysis(MatrixHistory)
def reproductive_value(model: MatrixHistory, *, scale: str = "first") -> Formula:
    """Fisher's reproductive value: each stage's worth as a founder of the future population.

    It is the left eigenvector of λ, scaled to 1 at the first stage. Where that stage's value is
    zero, it is scaled at the first stage with a positive one, and ``notes`` says so.
    ``scale="fisher"`` gives λ times that, which for a Leslie model is Fisher's own
    Vₓ = (λˣ / lₓ) Σ bᵢ lᵢ λ⁻ⁱ, summed from age x on. ``scale="dot"`` makes ⟨v, w⟩ = 1, for the
    w that sums to 1; the sensitivity to entry (i, j) is then vᵢ wⱼ.

    Examples
    --------
    >>> print(sd.reproductive_value(sd.load("trillium"))["one-leaf"])
    v_2 = λ / G_1
      where λ is the largest root of 1 = G_1 G_2 G_3 F / (λ (λ - P_2)(λ - P_3)(λ - P_4))
    """
    if choice("scale", scale, SCALES) == "dot":
        model.need_single_steps("The stable distribution")
        return formula(model, _for_the_population, f"v_dot_{slot(0)}", 1)
    if scale == "fisher":
        return formula(model, _fishers_value, f"V_{slot(0)}", 1)
    working = value_steps, "Substitute back, and scale the first value to 1."
    return formula(
        model, _reproductive_value, f"v_{slot(0)}", 1, _reproductive_numbers, working=working
    )


def _scale_notes(model: MatrixHistory, first: int) -> list[str]:
    if first == 0:
        return []
    return [
        f"Stage {quoted(model.stages[0])} has no reproductive value, so values are given relative "
        f"to stage {quoted(model.stages[first])}."
    ]


def _reproductive_value(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    left = perron(model).dominant(case).left
    for first in sorted(left):
        if case.holds(left[first], ">"):
            break
        case.require([left[first]], "<=", shown=True)
        if case.order:
            raise UndefinedError(
                f"The value of stage {quoted(model.stages[first])} is zero only because a rate "
                "is, so the scale of reproductive values jumps here and has no derivative."
            )
    for note in _scale_notes(model, first):
        case.note(note)
    return vector([left.get(k, ZERO) / left[first] for k in range(len(model.stages))])


def _for_the_population(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    dominant = perron(model).dominant(case)
    scale = _total(dominant) / dominant.pairing
    return vector([dominant.left.get(k, ZERO) * scale for k in range(len(model.stages))])


def _total(dominant: Dominant) -> Term:
    right = dominant.right
    return named(f"{dominant.numbers_letter}_tot", add(*(right[k] for k in sorted(right))))


def _fishers_value(model: MatrixHistory, case: Case) -> Grid:
    values, growth = _reproductive_value(model, case), perron(model).dominant(case).value
    return Grid(values.shape, {k: growth * value for k, value in values.cells.items()})


def _reproductive_numbers(model: MatrixHistory) -> Numbers:
    vectors = spectrum(model).vectors
    if vectors is None:
        return None
    first = int(np.flatnonzero(vectors[1])[0])
    return vectors[1] / vectors[1][first], _scale_notes(model, first)
