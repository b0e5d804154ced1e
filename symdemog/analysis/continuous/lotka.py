"""The analyses that follow from φ alone, whichever way it was found."""

from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any

from symdemog.analysis.arguments import choice
from symdemog.analysis.continuous.transform import Transform
from symdemog.analysis.matrix import generation, growth, reproduction
from symdemog.analysis.matrix.generation import METHODS, limit_at_zero
from symdemog.analysis.registry import implements
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import EQUALS_ONE, Label, as_label
from symdemog.formula.spec import Spec
from symdemog.models.continuous import InContinuousTime
from symdemog.terms.core import INFINITY, ZERO, Named, Term, named, sym
from symdemog.terms.functions import exp, log
from symdemog.terms.root import Implicit

Build = Callable[[Any, Any], Term]  # from the model and its transform


@singledispatch
def find_transform(model: InContinuousTime, label: str, case: Case) -> Transform:
    """The way to φ, in which r is called ``label``. Each kind of model registers its own."""
    raise TypeError(f"no transform for {type(model).__name__}")


def transform_of(model: InContinuousTime, case: Case) -> Transform:
    def work(case: Case) -> Transform:
        model.check(case)
        return find_transform(model, model.unused_name("r"), case)

    return case.once(("transform", id(model)), work)


def _recipe(build: Build, model: InContinuousTime, case: Case) -> Grid:
    return scalar(build(model, transform_of(model, case)))


def formula(
    model: InContinuousTime, build: Build, label: Label | str, adding: Sequence[str] = ()
) -> Formula:
    label = as_label(label)
    spec = Spec(
        partial(_recipe, build, model),
        model.scope.adding(adding),
        label,
        growth=partial(_recipe, _root, model),
        variable=model.unused_name("r"),
        left=label.constant,
    )
    return Formula(spec)


def _root(_: InContinuousTime, transform: Transform) -> Term:
    return transform.best()


def _growth(model: InContinuousTime, transform: Transform) -> Term:
    return exp(transform.best())


def _equation(_: InContinuousTime, transform: Transform) -> Term:
    return transform.phi(sym(transform.label), transform.case)


def _reproduction(_: InContinuousTime, transform: Transform) -> Term:
    value = transform.phi(ZERO, transform.case)
    numbers = transform.case.floats([value])
    if numbers and numbers[0] == float("inf"):
        transform.case.pin([value])
        transform.case.note("R0 is infinite: fertility outweighs mortality at great ages.")
        return INFINITY
    return value if isinstance(value, Implicit | Named) else named("R_0", value, headline=True)


def _generation(method: str, model: InContinuousTime, transform: Transform) -> Term:
    rate, case = transform.best(), transform.case
    if method == "parent_age":
        return transform.mean_age(rate)
    offspring = _reproduction(model, transform)
    if offspring is INFINITY:
        raise UndefinedError('R0 is infinite, so only method="parent_age" gives a generation time.')
    if method == "cohort":
        return transform.mean_age(ZERO) / offspring
    if case.holds(rate, "!=", shown=True):
        return log(offspring) / rate
    return limit_at_zero(lambda z, inner: transform.phi(-log(z), inner), rate, case)


@implements(growth.euler_lotka, InContinuousTime)
def euler_lotka(model: InContinuousTime) -> Formula:
    return formula(model, _equation, EQUALS_ONE, [model.unused_name("r")])


@implements(growth.intrinsic_rate, InContinuousTime)
def intrinsic_rate(model: InContinuousTime) -> Formula:
    return formula(model, _root, model.unused_name("r"))


@implements(growth.growth_rate, InContinuousTime)
def growth_rate(model: InContinuousTime) -> Formula:
    return formula(model, _growth, "lambda")


@implements(reproduction.net_reproductive_rate, InContinuousTime)
def net_reproductive_rate(model: InContinuousTime) -> Formula:
    return formula(model, _reproduction, "R_0")


@implements(generation.generation_time, InContinuousTime)
def generation_time(model: InContinuousTime, *, method: str = "R0") -> Formula:
    build = partial(_generation, choice("method", method, METHODS))
    return formula(model, build, generation.LABELS[method])
