"""Read errors as a caller gives them, or as a model's parameters carry them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.sampling.distributions import check_moments, read_distribution
from symdemog.formula.sampling.errors import Errors, Pair, pair
from symdemog.formula.scope import Scope
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Num, Term, sym
from symdemog.terms.functions import sqrt
from symdemog.terms.walk import replaced, symbols

ERROR_KEYS = ("se", "distribution", "covariance")


def given_errors(given: Any, scope: Scope) -> Scope:
    """The scope with these errors in place of its own, and with any names that they bring."""
    own: dict[str, Any] = {}
    if not scope.names:
        raise InputError("This formula has no parameters. model.symbolic() names the entries.")
    if hasattr(given, "columns") or not hasattr(given, "keys"):
        given = _by_name(given, scope)
    standard: dict[str, Term] = {}
    covariances: dict[Pair, Term] = {}
    for key in given.keys():  # noqa: SIM118
        names = [scope.name(x) for x in (key if isinstance(key, tuple) else [key])]
        if not 1 <= len(names) <= 2:
            raise InputError(f"A covariance is of two parameters, not of {quoted(key)}.")
        with located(f"{'Covariance' if names[1:] else 'Standard error'} of {listed(names)}"):
            term = _in_scope(read_term(given[key], own), scope)
            if type(term) is Num and term.value < 0 and len(set(names)) == 1:
                raise InputError("it is negative.")
            if len(set(names)) == 2:
                _put(covariances, pair(*names), term)
            else:
                _put(standard, names[0], sqrt(term) if names[1:] else term)
    errors = Errors(standard, {both: x for both, x in covariances.items() if x is not ZERO})
    errors.at(scope.point())
    scope = replace(scope, errors=errors, symbols={**own, **scope.symbols})
    return scope.including(errors.terms)


def _in_scope(term: Term, scope: Scope) -> Term:
    (term,) = scope.with_terms_in([term])
    term = replaced(term, {x: sym(scope.spelling(x.name)) for x in symbols([term])})
    if "lambda" not in scope.names and sym("lambda") in symbols([term]):
        raise InputError("it cannot depend on λ.")
    return term


def _put(table: dict[Any, Term], key: Any, term: Term) -> None:
    """The two halves of a covariance matrix may differ by rounding."""
    known = table.setdefault(key, term)
    if known is not term:
        numbers = [] if symbols([known, term]) else Point({}).floats([known, term])
        if not numbers or abs(numbers[0] - numbers[1]) > 1e-9 * abs(numbers[0]) + 1e-18:
            raise InputError("it is given two different values. A covariance matrix is symmetric.")


def _by_name(given: Any, scope: Scope) -> dict[Any, Any]:
    """A frame has its own labels. Any other array follows the order of the parameters."""
    rows = columns = list(scope.names)
    if hasattr(given, "columns"):
        rows, columns, given = list(given.index), list(given.columns), given.to_numpy()
        rows = columns if rows == list(range(len(columns))) else rows
    cells = np.array(given.tolist() if hasattr(given, "tolist") else given, object)
    if cells.shape == (len(rows),):
        return dict(zip(rows, cells, strict=True))
    if cells.shape != (len(rows), len(columns)) or set(rows) != set(columns):
        raise InputError(
            'Give standard errors by name, as in {"P": 0.02}, or a covariance matrix with a row '
            f"and a column for each of {listed(scope.names)}, in that order."
        )
    return {(rows[i], columns[j]): cell for (i, j), cell in np.ndenumerate(cells)}


def with_error(scope: Scope, name: str, fields: Mapping[str, Any]) -> Scope:
    """With what one parameter's entry says of its error. A distribution may give its value too."""
    standard, distributions = dict(scope.errors.standard), dict(scope.errors.distributions)
    covariances, values = dict(scope.errors.covariances), dict(scope.values)
    if "se" in fields:
        standard[name] = _stored(fields["se"], scope)
        if name in distributions and distributions[name].moments:
            del distributions[name]
    if "distribution" in fields:
        distributions[name] = distribution = read_distribution(fields["distribution"])
        if distribution.moments and "se" in fields:
            raise InputError(
                f"{distribution.text} has a standard error of its own. Leave out se, or write "
                f'distribution = "{distribution.family}".'
            )
        if distribution.moments:
            mean, standard[name] = (read_term(float(f"{x:.15g}"), {}) for x in distribution.moments)
            values.setdefault(name, mean)
        elif name not in standard:
            raise InputError(f"a {distribution.family} distribution needs se, or its arguments.")
    others = fields.get("covariance", {})
    if not isinstance(others, Mapping):
        raise InputError("its covariance must be a table, as in covariance = { G = -0.001 }.")
    for key, covariance in others.items():
        if (other := scope.name(key)) == name:
            raise InputError("give its own variance as a standard error, se.")
        covariances[pair(name, other)] = _stored(covariance, scope)
    return replace(scope, values=values, errors=Errors(standard, covariances, distributions))


def _stored(value: object, scope: Scope) -> Term:
    term = _in_scope(read_term(value, {}), scope)
    for symbol in symbols([term]):
        scope.name(symbol.name)
    return term


def check_stored(scope: Scope, entries: Mapping[str, Any]) -> None:
    """Refuse errors that no estimates could have, once all of a model's entries are read."""
    covariances: dict[Pair, Term] = {}
    for name, fields in entries.items():
        for key, covariance in fields.get("covariance", {}).items():
            with located(f"Covariance of {listed([name, scope.name(key)])}"):
                _put(covariances, pair(name, scope.name(key)), _stored(covariance, scope))
    numbers = scope.errors.at(scope.point())
    for name, error in zip(scope.errors.standard, numbers[0] if numbers else (), strict=False):
        distribution = scope.errors.distributions.get(name)
        if distribution and not distribution.moments and name in scope.values:
            with located(f"Parameter {quoted(name)}"):
                (mean,) = Point({}).floats([scope.values[name]])
                check_moments(distribution.family, mean, error)
