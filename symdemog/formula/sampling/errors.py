"""The standard errors, covariances and distributions of some parameters."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.sampling.distributions import Distribution
from symdemog.hints import FloatArray
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Num, Term, sym
from symdemog.terms.walk import substitute_values, symbols

Pair = tuple[str, str]  # in alphabetical order
_SLACK = 1e-7  # by which the correlations of rounded figures may be impossible


def pair(first: str, second: str) -> Pair:
    return min(first, second), max(first, second)


@dataclass(frozen=True)
class Errors:
    """An error or a covariance may be an expression in the parameters."""

    standard: Mapping[str, Term] = field(default_factory=dict)
    covariances: Mapping[Pair, Term] = field(default_factory=dict)
    distributions: Mapping[str, Distribution] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.standard)

    @property
    def terms(self) -> list[Term]:
        return [*self.standard.values(), *self.covariances.values()]

    def among(self, names: Collection[str]) -> "Errors":
        if not self:
            return self
        return Errors(
            {name: self.standard[name] for name in names if name in self.standard},
            {both: x for both, x in self.covariances.items() if all(n in names for n in both)},
            {name: x for name, x in self.distributions.items() if name in names},
        )

    def merged(self, other: "Errors") -> "Errors":
        if not other or other is self:
            return self
        return Errors(
            {**other.standard, **self.standard},
            {**other.covariances, **self.covariances},
            {**other.distributions, **self.distributions},
        )

    def renamed(self, names: Mapping[str, str]) -> "Errors":
        def new(name: str) -> str:
            return names.get(name, name)

        mapping: dict[Term, Term] = {sym(old): sym(name) for old, name in names.items()}
        covariances = {pair(new(a), new(b)): x for (a, b), x in self.covariances.items()}
        return Errors(
            substitute_values({new(n): x for n, x in self.standard.items()}, mapping),
            substitute_values(covariances, mapping),
            {new(name): x for name, x in self.distributions.items()},
        )

    def identity(self) -> Hashable:
        tables: list[Mapping[Any, Term]] = [self.standard, self.covariances]
        exact = [(k, x.value if type(x) is Num else x) for t in tables for k, x in t.items()]
        return frozenset(exact), frozenset(self.distributions.items())

    def at(self, values: Mapping[Term, Term]) -> tuple[FloatArray, FloatArray] | None:
        """The errors and the matrix of correlations, checked; or None, where a value is lacking."""
        for both, covariance in self.covariances.items():
            if covariance is not ZERO and (bare := [n for n in both if n not in self.standard]):
                raise InputError(f"{quoted(bare[0])} has a covariance, but no standard error.")
        if any(symbol not in values for symbol in symbols(self.terms)):
            return None
        names, numbers = list(self.standard), Point(values).floats(self.terms)
        errors, covariances = np.array(numbers[: len(names)]), numbers[len(names) :]
        for name, error in zip(names, errors, strict=True):
            if not (np.isreal(error) and 0 <= error.real < np.inf):
                raise InputError(f"The standard error of {quoted(name)} is not 0 or more.")
        correlations, place = np.eye(len(names)), {name: k for k, name in enumerate(names)}
        for (a, b), number in zip(self.covariances, covariances, strict=True):
            if number:
                i, j = place[a], place[b]
                if not abs(number) <= errors[i] * errors[j] * (1 + _SLACK):
                    raise _impossible([a, b], "their correlation would be beyond ±1")
                correlations[i, j] = correlations[j, i] = number / (errors[i] * errors[j])
        if self.covariances:
            _check_possible(names, correlations)
        return errors.real, correlations


def _check_possible(names: Sequence[str], correlations: FloatArray) -> None:
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < -_SLACK * len(names):
        involved = [name for name, x in zip(names, vectors[:, 0], strict=True) if abs(x) > 1e-3]
        raise _impossible(involved, "some combination of them would have a negative variance")


def _impossible(names: Sequence[str], reason: str) -> InputError:
    return InputError(f"No estimates of {listed(names)} can have these covariances: {reason}.")
