"""A life table in continuous age. Results by age are formulas in the model's variable."""

from symdemog.analysis import scales
from symdemog.analysis.arguments import choice
from symdemog.analysis.continuous import lotka
from symdemog.analysis.continuous.transform import ByKernel, laplace, open_integral
from symdemog.analysis.matrix import ages, growth, lifetime
from symdemog.analysis.registry import implements
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.label import EQUALS_ONE
from symdemog.models.constraints import enforce
from symdemog.models.continuous import ContinuousHistory
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, named, sym
from symdemog.terms.functions import call, exp
from symdemog.terms.integration import antiderivative
from symdemog.terms.ranges import INTEGRAL, bound, ranged
from symdemog.terms.rewriting import one_exponential
from symdemog.terms.walk import replaced


def alive(model: ContinuousHistory, at: Term, case: Case) -> Term:
    """l at an age."""
    age = sym(model.variable)
    if model.survivorship is not None:
        return replaced(model.survivorship, {age: at})
    hazard = model.hazard or ZERO
    closed = antiderivative(hazard, age)
    if closed and all(case.holds(term, "!=", shown=True) for term in closed[1]):
        return exp(-replaced(closed[0], {age: at}))
    earlier = bound(model.unused_name("y"))
    return exp(-ranged(INTEGRAL, replaced(hazard, {age: earlier}), earlier, ZERO, at))


def breeding(model: ContinuousHistory, at: Term, case: Case) -> Term:
    """l m at an age, were it within the fertile span."""
    births = replaced(model.fertility, {sym(model.variable): at})
    return one_exponential(alive(model, at, case) * births)


@lotka.find_transform.register
def _transform(model: ContinuousHistory, label: str, case: Case) -> ByKernel:
    age = bound(model.variable)
    return ByKernel(breeding(model, age, case), age, model.first_age, model.last_age, label, case)


def _age(model: ContinuousHistory, case: Case) -> Term:
    age = sym(model.variable)
    if not case.holds(age, ">="):
        raise InputError("The age is negative.")
    return age


def _within_life(model: ContinuousHistory, case: Case) -> bool:
    enforce(model.life_constraints(model.max_age, case), case)
    age = _age(model, case)
    return model.max_age is INFINITY or case.holds(model.max_age - age, ">", shown=True)


def _remaining(model: ContinuousHistory, r: Term, start: Term, case: Case) -> Term:
    later = bound(model.unused_name("u"))
    return laplace(alive(model, later, case), later, r, start, model.max_age, case)


def _stable(model: ContinuousHistory, transform: ByKernel) -> Term:
    rate, case = transform.best(), transform.case
    age = sym(model.variable)
    inside, whole = _within_life(model, case), _remaining(model, rate, ZERO, case)
    if (case.floats([whole]) or [0])[0] == float("inf"):
        case.pin([whole])
        raise UndefinedError(
            "The old die more slowly than the population shrinks, so they come to outnumber all "
            "others and there is no stable age distribution."
        )
    share = one_exponential(exp(-rate * age) * alive(model, age, case))
    return share / named("n_tot", whole, headline=True) if inside else ZERO


def _value(model: ContinuousHistory, transform: ByKernel) -> Term:
    rate, case = transform.best(), transform.case
    later = bound(model.unused_name("u"))
    age = _age(model, case)
    if model.last_age is not INFINITY and not case.holds(model.last_age - age, ">", shown=True):
        return ZERO
    start = age if model.first_age is ZERO else call("max", age, model.first_age)
    if case.order and model.first_age is not ZERO:
        start = age if case.holds(age - model.first_age, ">=", shown=True) else model.first_age
    future = laplace(breeding(model, later, case), later, rate, start, model.last_age, case)
    return one_exponential(exp(rate * age) / alive(model, age, case) * future)


def _expectancy(model: ContinuousHistory, transform: ByKernel) -> Term:
    age, case = sym(model.variable), transform.case
    if not _within_life(model, case):
        raise UndefinedError("Nobody lives to that age.")
    years = _remaining(model, ZERO, age, case)
    return years if years is INFINITY else one_exponential(years / alive(model, age, case))


def _survivorship(model: ContinuousHistory, transform: ByKernel) -> Term:
    inside = _within_life(model, transform.case)
    return alive(model, sym(model.variable), transform.case) if inside else ZERO


def _net_fertility(model: ContinuousHistory, transform: ByKernel) -> Term:
    age, case = _age(model, transform.case), transform.case
    edges = []
    if model.first_age is not ZERO:
        edges.append(age - model.first_age)
    if model.last_age is not INFINITY:
        edges.append(model.last_age - age)
    fertile = all(case.holds(edge, ">=", shown=True) for edge in edges)
    return breeding(model, age, case) if fertile else ZERO


def _integral(model: ContinuousHistory, transform: ByKernel) -> Term:
    return open_integral(
        transform.kernel, transform.age, sym(transform.label), transform.low, transform.high
    )


def integral_equation(model: ContinuousHistory) -> Formula:
    """Lotka's equation before it is integrated."""
    return lotka.formula(model, _integral, EQUALS_ONE, [model.unused_name("r")])


@implements(growth.stable_distribution, ContinuousHistory)
def stable_distribution(model: ContinuousHistory, *, scale: str = "sum") -> Formula:
    shares = lotka.formula(model, _stable, f"w_{model.variable}", [model.variable])
    is_sum = choice("scale", scale, growth.SHARES) == "sum"
    return shares if is_sum else scales.for_the_first(shares, model.variable, 0)


@implements(growth.reproductive_value, ContinuousHistory)
def reproductive_value(model: ContinuousHistory, *, scale: str = "first") -> Formula:
    values = lotka.formula(model, _value, f"v_{model.variable}", [model.variable])
    if choice("scale", scale, ["first", "dot"]) == "first":
        return values
    return scales.for_the_population(model, values, stable_distribution(model), model.variable, 0)


@implements(lifetime.life_expectancy, ContinuousHistory)
def life_expectancy(model: ContinuousHistory) -> Formula:
    return lotka.formula(model, _expectancy, f"eta_{model.variable}", [model.variable])


@implements(ages.survivorship, ContinuousHistory)
def survivorship(model: ContinuousHistory) -> Formula:
    return lotka.formula(model, _survivorship, f"l_{model.variable}", [model.variable])


@implements(ages.net_fertility, ContinuousHistory)
def net_fertility(model: ContinuousHistory) -> Formula:
    return lotka.formula(model, _net_fertility, f"u_{model.variable}", [model.variable])


def fertility_at(model: ContinuousHistory, age: Term) -> Term:
    """m at any age: it is zero outside the fertile ones, whose two ends belong to them."""
    rate = replaced(model.fertility, {sym(model.variable): age})
    if model.first_age is not ZERO:
        rate *= call("heaviside", age - model.first_age, ONE)
    if model.last_age is not INFINITY:
        rate *= call("heaviside", model.last_age - age, ONE)
    return rate


def survivorship_at(model: ContinuousHistory, age: Term, case: Case) -> Term:
    """l at any age: it is zero from the greatest one on."""
    if model.max_age is INFINITY:
        return alive(model, age, case)
    return alive(model, age, case) * call("heaviside", model.max_age - age, ZERO)
