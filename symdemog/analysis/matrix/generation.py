"""Generation time, in its three definitions."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.common import Numbers, checked, formula, perron, plain_array, spectrum
from symdemog.analysis.matrix.reproduction import Cohort, reproduction, reproduction_number
from symdemog.analysis.matrix.steps import growth_steps
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.lifecycle.elimination import path_sum
from symdemog.lifecycle.textbook import MOST_ARCS, Textbook
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.calculus import derivative
from symdemog.terms.core import INFINITY, ONE, Term, add, named, sym
from symdemog.terms.functions import log
from symdemog.terms.log_slopes import Origin, log_slope, reciprocal_at_one
from symdemog.terms.root import Root
from symdemog.terms.walk import substitute

METHODS = ("R0", "parent_age", "cohort")
LABELS = {
    "R0": Label("T"),
    "parent_age": Label("T_a", exported="T"),
    "cohort": Label("T_c", exported="T"),
}
_BY_PARENTS = (
    "Weight each birth by its parent's age, discounted by λ. The Euler–Lotka equation is used "
    "here: it says that the weights sum to 1."
)
_DISCOUNT = sym(" z")
Discounted = Callable[[Term, Case], Term]  # R(z): R₀ with each step discounted by a factor z


@in_claims
@analysis(MatrixHistory)
def generation_time(model: MatrixHistory, *, method: str = "R0") -> Formula:
    """The length of a generation, in time steps.

    Parameters
    ----------
    method
        ``"R0"``: the time in which the population grows by R₀, log R₀ / log λ, with its limit
        where λ = 1. ``"parent_age"``: the mean age of the parents of newborns in the stable
        population, λ ⟨v, w⟩ / (v F w) (Bienvenu and Legendre 2015). ``"cohort"``: the mean age at
        which a cohort has its offspring. A parent in its first step has age 1.

    Examples
    --------
    >>> round(sd.generation_time(sd.load("grey-squirrel")).value(), 3)
    2.739
    """
    model.need_split()
    recipe = _RECIPES[choice("method", method, METHODS)]
    working = (growth_steps, _BY_PARENTS) if method == "parent_age" else None
    numbers = partial(_numbers, method)
    return formula(model, recipe, LABELS[method], numbers=numbers, working=working)


def _finite_reproduction(model: MatrixHistory, case: Case) -> Term:
    value = reproduction(model, case).at()
    if value is INFINITY:
        raise UndefinedError("R0 is infinite, so there is no generation time.")
    if not case.holds(value, ">"):
        raise UndefinedError("No newborn ever has offspring, so there is no generation time.")
    return value


def _from_reproduction(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    rate = _finite_reproduction(model, case)
    value = perron(model).value(case)
    if "matrix" in model.parts and not case.holds((value - 1) ** 2 - Fraction(1, 10**18), ">"):
        # Both logarithms vanish here, so even rounding between A and its split would decide.
        value = perron(model, SPLIT).value(case)
    if not case.holds(value, ">"):
        raise UndefinedError("λ is 0, so there is no generation time.")
    if case.holds(value - 1, "!=", shown=True):
        if "matrix" in model.parts and not case.holds((rate - 1) * (value - 1), ">"):
            raise UndefinedError(
                "R0 and λ lie on opposite sides of 1, because the split does not add up to the "
                "matrix, so log R0 / log λ is no length of time."
            )
        return scalar(log(rate) / log(value))
    if case.holds(rate - 1, "!="):
        raise UndefinedError(
            "λ is 1 only because some stage never dies, while R0 is not 1, so log R0 / log λ "
            "has no value."
        )
    limit = limit_at_zero(partial(_discounted, model), log(value), case)
    return _cohort_age(model, case) if case.printing and not case.order else scalar(limit)


def limit_at_zero(discounted: Discounted, r: Term, case: Case) -> Term:
    """log R₀ / r where r is 0.

    With z = exp(−r), log R(z) is 0 at the true r, so its series about r = 0 gives log R₀. As many
    terms as there are derivatives to come make every one of those exact.
    """
    case.note("λ is 1, so the generation time is the limit of log R0 / log λ.")
    slopes = _slopes(discounted, case, ONE, case.order + 1)
    return add(*(s * (-r) ** k / math.factorial(k + 1) for k, s in enumerate(slopes)))


def _discounted(model: MatrixHistory, z: Term, case: Case) -> Term:
    return Cohort(model, case, 1 / z, is_named=False).forms()[0]


def _slopes(discounted: Discounted, case: Case, at: Term, count: int) -> list[Term]:
    """The first derivatives of log R by log z."""
    z = _DISCOUNT
    with case.differentiated(count).given({z: at}) as inner:
        value = discounted(z, inner)
    slopes = [z * derivative(value, z) / value]
    while len(slopes) < count:
        slopes.append(z * derivative(slopes[-1], z))
    return substitute(slopes, {z: at})


def _parent_age(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    checked(model, case, SPLIT)
    dominant = perron(model).dominant(case)
    if isinstance(dominant, Textbook) and dominant.is_renewal:
        return scalar(dominant.cycle_time)
    v, w = dominant.left, dominant.right
    births = model.arcs(BIRTHS, dominant.value).items()
    newborn = path_sum(v[i] * rate * w[j] for (i, j), rate in births if i in v and j in w)
    if not case.holds(newborn, ">"):
        raise UndefinedError("The stable population has no births, so there are no parents.")
    forms = [] if model.delayed else [dominant.value * dominant.pairing / newborn]
    if not case.printing:
        forms = forms or _slopes(partial(_discounted, model), case, 1 / dominant.value, 1)
        return scalar(forms[0])
    if not forms or (len(model.arcs()) <= MOST_ARCS // 2 and _is_simple(model, case)):
        forms += _mean_ages(model, case, dominant.value, is_named=False)
    return scalar(named("T_a", case.printing.shortest(*forms), headline=True))


def _is_simple(model: MatrixHistory, case: Case) -> bool:
    """Whether it is small, with no rate that is zero, and births into or from few stages."""
    births = model.arcs(BIRTHS)
    few = min(len({cell[side] for cell in births}) for side in (0, 1)) <= 2
    is_whole = perron(model).graph.components == [tuple(range(len(model.stages)))]
    is_small = len(model.arcs()) <= MOST_ARCS and model.arcs() == model.arcs(SPLIT)
    return few and is_whole and is_small and 0 not in case.signs(perron(model).rates)


def _mean_ages(model: MatrixHistory, case: Case, at: Term, is_named: bool) -> list[Term]:
    """Forms of −∂ ln R / ∂ ln x, where R is a newborn's offspring discounted by x for each step."""
    x = _DISCOUNT
    with case.differentiated(1).quiet().given({x: at}) as inner:
        cohort = Cohort(model, inner, x, is_named)
        value, *_ = cohort.forms()
    whole = ONE if at is not ONE else reproduction(model, case).at()
    slopes = [-x * derivative(value, x) / whole]
    if type(value) is not Root and _is_simple(model, case):
        by_whole = {total: rest / whole for total, rest in reciprocal_at_one(value).items()}
        slopes += [log_slope(value, {x: -ONE}, Origin.FIRST)]
        slopes += [log_slope(value, {x: -ONE}, origin, by_whole) for origin in Origin]
    return substitute(slopes, {x: at})


def _cohort_age(model: MatrixHistory, case: Case) -> Grid:
    rate = _finite_reproduction(model, case)
    if not case.printing:
        return scalar(_slopes(partial(_discounted, model), case, ONE, 1)[0])
    cohort = Cohort(model, case)
    weighted = None if model.delayed else cohort.offspring_by_age()
    forms = [] if weighted is None else [weighted / rate]
    if not forms or cohort.is_by_age or _is_simple(model, case):
        forms = [*_mean_ages(model, case, ONE, is_named=True), *forms]
    if weighted is None and not model.delayed and (paired := cohort.mean_age_of_two_kinds(rate)):
        forms.append(paired)
    return scalar(case.printing.shortest(*forms))


_RECIPES = {"R0": _from_reproduction, "parent_age": _parent_age, "cohort": _cohort_age}


def _numbers(method: str, model: MatrixHistory) -> Numbers:
    numeric = spectrum(model)
    if method == "parent_age" and numeric.vectors and numeric.value:
        w, v = numeric.vectors
        newborn = v @ plain_array(model, BIRTHS) @ w
        return (numeric.value * (v @ w) / newborn, ()) if newborn > 1e-200 else None
    rate = reproduction_number(model) if method == "R0" else None
    if not rate or not rate[0] or not numeric.value:
        return None
    top, bottom = math.log(rate[0]), math.log(numeric.value)
    return (top / bottom, ()) if top * bottom > 0 and min(abs(top), abs(bottom)) > 1e-3 else None
