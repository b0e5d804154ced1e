"""The delta method: the variance of f is gᵀ C g, for its gradient g and the covariances C."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from symdemog.errors import InputError, listed
from symdemog.formula.case import Case, Recipe
from symdemog.formula.grid import Grid
from symdemog.formula.label import Label, parameter_axis, slot
from symdemog.formula.sampling.errors import Errors
from symdemog.formula.sampling.reading import given_errors
from symdemog.formula.spec import Spec
from symdemog.notation import tree
from symdemog.terms.core import ONE, ZERO, Mul, Term, add, hold, product, undefined
from symdemog.terms.functions import sqrt
from symdemog.terms.walk import symbols

_NO_VARIANCE = "The variance is zero, so it has no shares."


def with_errors(spec: Spec, given: Any) -> Spec:
    """With the errors that were given, or else with those that its parameters carry."""
    if given is not None:
        return replace(spec, scope=given_errors(given, spec.scope))
    errors = spec.scope.errors.among(spec.scope.names)
    if not errors:
        raise InputError(
            'No parameter carries a standard error. Give them, as in {"P": 0.02, "F": 0.3}.'
        )
    if gone := {x.name for x in symbols(errors.terms)} - set(spec.scope.names):
        raise InputError(f"The stored errors depend on {listed(sorted(gone))}. Give them anew.")
    errors.at(spec.scope.point())
    return replace(spec, scope=replace(spec.scope, errors=errors))


def standard_error(spec: Spec) -> Spec:
    return _of_slopes(spec, _standard_errors, _label(spec.label, "SE"))


def variance(spec: Spec) -> Spec:
    return _of_slopes(spec, _variances, _label(spec.label, "Var"))


def shares(spec: Spec) -> Spec:
    axes = (*spec.axes, parameter_axis(list(spec.scope.errors.standard)))
    marks = [tree.name(slot(k)) for k in range(len(axes))]
    label = Label("share", node=tree.Node("call", "share", tuple(marks)))
    return replace(_of_slopes(spec, _shares, label), axes=axes)


def _of_slopes(spec: Spec, finish: Any, label: Label) -> Spec:
    errors = spec.scope.errors
    slopes = spec.jacobian(list(errors.standard)).recipe
    return spec.changed(partial(finish, slopes, errors), label=label, left=None, working=None)


def _label(label: Label, function: str) -> Label:
    if not label.name or label.constant is not None:
        return Label(function)
    inner = tree.derivative(
        label.node or tree.name(label.name), list(map(tree.name, label.by)), label.logarithmic
    )
    exported = "_".join([function, label.exported or label.name, *label.by])
    return Label(function, node=tree.Node("call", function, (inner,)), exported=exported)


class _Gradient(NamedTuple):
    """The slopes of one cell are ``common`` times these."""

    common: Term
    slopes: dict[str, Term]

    def variance(self, errors: Errors) -> Term:
        slope = self.slopes
        own = [(error * slope[name]) ** 2 for name, error in errors.standard.items()]
        joint = [2 * x * slope[a] * slope[b] for (a, b), x in errors.covariances.items()]
        return add(*own, *joint)


def _gradients(
    slopes: Recipe, errors: Errors, case: Case
) -> tuple[tuple[int, ...], list[_Gradient]]:
    """The quantity's shape, and the gradient of each of its cells."""
    grid, names, gradients = case.run(slopes), list(errors.standard), []
    case.require(list(errors.standard.values()), ">=")
    for start in range(0, grid.size, len(names)):
        own = [grid.at(start + k) for k in range(len(names))]
        common = _common_factor(own, case) if case.printing else ONE
        rest = [x / common if case.printing else hold(x) for x in own]
        gradients.append(_Gradient(common, dict(zip(names, rest, strict=True))))
    return grid.shape[:-1], gradients


def _common_factor(slopes: Sequence[Term], case: Case) -> Term:
    """The factors that all of them have, such as λ / T, if their product is positive."""
    factors = [
        set(zip(x.args, x.exponents, strict=True)) if type(x) is Mul else {(x, 1)}
        for x in slopes
        if x is not ZERO
    ]
    first = next((x for x in slopes if type(x) is Mul), None)
    if first is None or len(factors) < 2:
        return ONE
    shared = set.intersection(*factors)
    common = product(x for x in zip(first.args, first.exponents, strict=True) if x in shared)
    if case.signs([common]) == [1] and case.holds(common, ">"):
        return common
    return ONE


def _variances(slopes: Recipe, errors: Errors, case: Case) -> Grid:
    shape, gradients = _gradients(slopes, errors, case)
    return Grid(shape, {k: x.common**2 * x.variance(errors) for k, x in enumerate(gradients)})


def _standard_errors(slopes: Recipe, errors: Errors, case: Case) -> Grid:
    shape, gradients = _gradients(slopes, errors, case)
    cells = {}
    for k, gradient in enumerate(gradients):
        total = gradient.variance(errors)
        # Covariances may cancel a variance, and their rounding may then leave it negative.
        if errors.covariances and not case.holds(total, ">"):
            errors.at(case.point.values)  # which refuses impossible ones
        else:
            cells[k] = gradient.common * sqrt(total)
    return Grid(shape, cells)


def _shares(slopes: Recipe, errors: Errors, case: Case) -> Grid:
    """A covariance is split evenly between its two parameters."""
    shape, gradients = _gradients(slopes, errors, case)
    cells: list[Term] = []
    for gradient in gradients:
        total, slope = hold(gradient.variance(errors)), gradient.slopes
        parts = {name: [(error * slope[name]) ** 2] for name, error in errors.standard.items()}
        for (a, b), covariance in errors.covariances.items():
            for name in (a, b):
                parts[name].append(covariance * slope[a] * slope[b])
        if total is ZERO or not case.holds(total, "!="):
            cells += [undefined(_NO_VARIANCE)] * len(parts)
        else:
            cells += [add(*own) / total for own in parts.values()]
    return Grid((*shape, len(errors.standard)), dict(enumerate(cells)))
