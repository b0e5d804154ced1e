"""A life table in continuous age. Results by age are formulas in the model's variable."""

from symdemog.analysis.continuous import lotka as common
from symdemog.analysis.continuous.transform import ByKernel, laplace, open_integral
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.models.continuous import ContinuousModel
from symdemog.terms.algebra import one_exponential
from symdemog.terms.core import INFINITY, ZERO, Term, named, sym
from symdemog.terms.functions import call, exp
from symdemog.terms.integration import antiderivative
from symdemog.terms.ranges import INTEGRAL, bound, ranged
from symdemog.terms.walk import replaced

euler_lotka = common.euler_lotka
intrinsic_rate = common.intrinsic_rate
growth_rate = common.growth_rate
net_reproductive_rate = common.net_reproductive_rate
generation_time = common.generation_time


def alive(model: ContinuousModel, at: Term, case: Case) -> Term:
    """l at an age."""
    age = sym(model._variable)
    if model._survivorship is not None:
        return replaced(model._survivorship, {age: at})
    hazard = model._hazard or ZERO
    closed = antiderivative(hazard, age)
    if closed and all(case.holds(term, "!=", shown=True) for term in closed[1]):
        return exp(-replaced(closed[0], {age: at}))
    earlier = bound(model._unused("y"))
    return exp(-ranged(INTEGRAL, replaced(hazard, {age: earlier}), earlier, ZERO, at))


def breeding(model: ContinuousModel, at: Term, case: Case) -> Term:
    """l m at an age, were it within the fertile span."""
    births = replaced(model._fertility, {sym(model._variable): at})
    return one_exponential(alive(model, at, case) * births)


def transform(model: ContinuousModel, label: str, case: Case) -> ByKernel:
    age = bound(model._variable)
    return ByKernel(breeding(model, age, case), age, model._first, model._last, label, case)


def _age(model: ContinuousModel, case: Case) -> Term:
    age = sym(model._variable)
    if not case.holds(age, ">="):
        raise InputError("The age is negative.")
    return age


def _within_life(model: ContinuousModel, case: Case) -> bool:
    model._check_life(case, model._max_age)
    age = _age(model, case)
    return model._max_age is INFINITY or case.holds(model._max_age - age, ">", shown=True)


def _remaining(model: ContinuousModel, r: Term, start: Term, case: Case) -> Term:
    later = bound(model._unused("u"))
    return laplace(alive(model, later, case), later, r, start, model._max_age, case)


def _stable(model: ContinuousModel, found: ByKernel) -> Term:
    rate, case, age = found.best(), found.case, sym(model._variable)
    inside, whole = _within_life(model, case), _remaining(model, rate, ZERO, case)
    if (case.floats([whole]) or [0])[0] == float("inf"):
        case.pin([whole])
        raise UndefinedError(
            "The old die more slowly than the population shrinks, so they come to outnumber all "
            "others and there is no stable age distribution."
        )
    share = one_exponential(exp(-rate * age) * alive(model, age, case))
    return share / named("N", whole, headline=True) if inside else ZERO


def _value(model: ContinuousModel, found: ByKernel) -> Term:
    rate, case, later = found.best(), found.case, bound(model._unused("u"))
    age = _age(model, case)
    if model._last is not INFINITY and not case.holds(model._last - age, ">", shown=True):
        return ZERO
    start = age if model._first is ZERO else call("max", age, model._first)
    if case.order and model._first is not ZERO:
        start = age if case.holds(age - model._first, ">=", shown=True) else model._first
    future = laplace(breeding(model, later, case), later, rate, start, model._last, case)
    return one_exponential(exp(rate * age) / alive(model, age, case) * future)


def _expectancy(model: ContinuousModel, found: ByKernel) -> Term:
    age, case = sym(model._variable), found.case
    if not _within_life(model, case):
        raise UndefinedError("Nobody lives to that age.")
    years = _remaining(model, ZERO, age, case)
    return years if years is INFINITY else one_exponential(years / alive(model, age, case))


def _survivorship(model: ContinuousModel, found: ByKernel) -> Term:
    inside = _within_life(model, found.case)
    return alive(model, sym(model._variable), found.case) if inside else ZERO


def _net_fertility(model: ContinuousModel, found: ByKernel) -> Term:
    age, case = _age(model, found.case), found.case
    edges = [age - model._first] * (model._first is not ZERO)
    edges += [model._last - age] * (model._last is not INFINITY)
    fertile = all(case.holds(edge, ">=", shown=True) for edge in edges)
    return breeding(model, age, case) if fertile else ZERO


def _integral(model: ContinuousModel, found: ByKernel) -> Term:
    return open_integral(found.kernel, found.age, sym(found.label), found.low, found.high)


def integral_equation(model: ContinuousModel) -> Formula:
    """Lotka's equation before it is integrated."""
    return common.formula(model, _integral, "1", [model._unused("r")])


def stable_distribution(model: ContinuousModel) -> Formula:
    return common.formula(model, _stable, f"w_{model._variable}", [model._variable])


def reproductive_value(model: ContinuousModel) -> Formula:
    return common.formula(model, _value, f"v_{model._variable}", [model._variable])


def life_expectancy(model: ContinuousModel) -> Formula:
    return common.formula(model, _expectancy, f"eta_{model._variable}", [model._variable])


def survivorship(model: ContinuousModel) -> Formula:
    return common.formula(model, _survivorship, f"l_{model._variable}", [model._variable])


def net_fertility(model: ContinuousModel) -> Formula:
    return common.formula(model, _net_fertility, f"u_{model._variable}", [model._variable])
