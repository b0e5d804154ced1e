"""The analyses that follow from φ alone, whichever way it was found."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from symdemog.analysis.continuous.transform import Transform
from symdemog.analysis.matrix.common import choice
from symdemog.analysis.matrix.generation import METHODS, limit_at_zero
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.formula.spec import Spec
from symdemog.models.continuous import InContinuousTime
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, named, sym
from symdemog.terms.functions import exp, log

Build = Callable[[Any, Any], Term]  # from the model and its transform


def transform_of(model: InContinuousTime, case: Case) -> Transform:
    from symdemog.analysis.continuous import age as continuous
    from symdemog.analysis.continuous.diffusion import methods as diffusion

    def work(case: Case) -> Transform:
        model._check(case)
        kind: Any = continuous if model._kind == "continuous" else diffusion
        found: Transform = kind.transform(model, model._unused("r"), case)
        return found

    made: Transform = case.once(("transform", id(model)), work)
    return made


def _recipe(build: Build, model: InContinuousTime, case: Case) -> Grid:
    return scalar(build(model, transform_of(model, case)))


def formula(
    model: InContinuousTime, build: Build, label: str, adding: Sequence[str] = ()
) -> Formula:
    spec = Spec(
        partial(_recipe, build, model),
        model._scope.adding(adding),
        Label(label),
        growth=partial(_recipe, _root, model),
        variable=model._unused("r"),
        left=ONE if label == "1" else None,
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
    found = transform.case.floats([value])
    if found and found[0] == float("inf"):
        transform.case.pin([value])
        transform.case.note("R0 is infinite: fertility outweighs mortality at great ages.")
        return INFINITY
    return value if hasattr(value, "label") else named("R_0", value, headline=True)


def _generation(method: str, model: InContinuousTime, transform: Transform) -> Term:
    rate, case = transform.best(), transform.case
    if method == "parent_age":
        return transform.mean_age(rate)
    lifetime = _reproduction(model, transform)
    if lifetime is INFINITY:
        raise UndefinedError('R0 is infinite, so only method="parent_age" gives a generation time.')
    if method == "cohort":
        return transform.mean_age(ZERO) / lifetime
    if case.holds(rate, "!=", shown=True):
        return log(lifetime) / rate
    return limit_at_zero(lambda z, inner: transform.phi(-log(z), inner), rate, case)


def euler_lotka(model: InContinuousTime) -> Formula:
    return formula(model, _equation, "1", [model._unused("r")])


def intrinsic_rate(model: InContinuousTime) -> Formula:
    return formula(model, _root, model._unused("r"))


def growth_rate(model: InContinuousTime) -> Formula:
    return formula(model, _growth, "lambda")


def net_reproductive_rate(model: InContinuousTime) -> Formula:
    return formula(model, _reproduction, "R_0")


def generation_time(model: InContinuousTime, *, method: str = "R0") -> Formula:
    return formula(model, partial(_generation, choice("method", method, METHODS)), "T")
