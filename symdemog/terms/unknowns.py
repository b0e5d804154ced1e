"""Terms that stand for what has no formula: an unknown function, and a numerical estimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from symdemog.terms.core import Term, absorbing, intern, undefined
from symdemog.terms.root import Implicit


class Unknown(Term):
    """An unknown function of ``variables`` in a differential equation, differentiated ``by``."""

    __slots__ = ("by", "name", "variables")
    name: str
    variables: tuple[str, ...]
    by: tuple[str, ...]


def unknown_function(name: str, variables: Sequence[str], by: Sequence[str] = ()) -> Term:
    return intern(Unknown, (), name=name, variables=tuple(variables), by=tuple(by))


class Source(Protocol):
    """A numerical method for a quantity that depends on some named numbers."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def method(self) -> str: ...

    def estimate(self, values: Sequence[float], by: Sequence[int]) -> tuple[float, float]:
        """The value, differentiated by the arguments at the positions ``by``, and its error."""


class Estimated(Implicit):
    __slots__ = ("by", "source")
    source: Source
    by: tuple[int, ...]

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return absorbing(args) or estimated(self.label, self.source, args, self.by)

    def partial(self, position: int) -> Term:
        if len(self.by) == 2:
            return undefined("A numerical estimate is too rough to differentiate three times.")
        label = f"{self.label}_{self.source.names[position]}"
        return estimated(label, self.source, self.args, (*self.by, position))

    def statement(self) -> tuple[Term, Term, str]:
        return self, self, f"found by {self.source.method}"


def estimated(label: str, source: Source, args: Sequence[Term], by: tuple[int, ...] = ()) -> Term:
    return intern(Estimated, tuple(args), label=label, source=source, by=by)
