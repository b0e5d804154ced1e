"""A life history in which growth is random."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

from symdemog.errors import InputError, quoted, unknown
from symdemog.formula.case import Case
from symdemog.models.age_classes import LIKE_AGE
from symdemog.models.base import Details, LifeHistory, SympySymbols
from symdemog.models.constraints import Constraint, required
from symdemog.models.continuous import InContinuousTime, read_limit, read_rate
from symdemog.notation.reading import read_name
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.walk import replaced, substitute, symbols

METHODS = ("auto", "closed_form", "numeric", "monte_carlo")


class Solving(NamedTuple):
    """How the model is to be solved. ``seed`` and ``paths`` are for a simulation."""

    method: str = "auto"
    seed: int = 0
    paths: int = 20_000


class DiffusionHistory(InContinuousTime):
    """The arguments are those of the public class."""

    needed_by = "is for random growth: a DiffusionModel."

    def __init__(
        self,
        drift: object,
        noise: object,
        mortality: object,
        fertility: object,
        start: object,
        max_age: object,
        threshold: object,
        variable: object,
        solving: Solving,
        details: Details,
        own_symbols: SympySymbols,
    ) -> None:
        self.drift = _read_column("Drift", drift, own_symbols)
        self.start = _read_column("Start", start, own_symbols)
        size = len(self.drift)
        self.noise = _read_noise(noise, size, own_symbols)
        usual = ["x"] if size == 1 else [f"x_{k + 1}" for k in range(size)]
        self.variables = tuple(map(read_name, usual if variable is None else _listed(variable)))
        self.states = self.variables
        sizes = {len(self.start), len(self.noise), len(set(self.variables))}
        if sizes != {size} or len(set(map(len, self.noise))) != 1 or not self.noise[0]:
            raise InputError(
                f"The drift has {size} dimension(s); noise, start and variable must too."
            )
        self.mortality = read_rate("Mortality", mortality, own_symbols)
        self.fertility = read_rate("Fertility", fertility, own_symbols)
        self.max_age = read_limit("Greatest age", max_age, own_symbols)
        self.threshold = None
        if threshold is not None:
            self.threshold = read_rate("Threshold", threshold, own_symbols)
        self.solving = _checked(solving)
        constants = [*self.start, self.max_age, self.threshold or ZERO]
        self.refuse_clash(constants, details)
        noises = [term for row in self.noise for term in row]
        terms = [*self.drift, *noises, self.mortality, self.fertility, *constants]
        super().__init__(terms, own_symbols, details)
        if self.scope.functions:
            raise InputError("Random growth needs a formula for each function in its rates.")

    def solved_by(self, solving: Solving) -> Self:
        copy = self.copied()
        copy.solving, copy.cache = _checked(solving), {}
        return copy

    def with_rates(self, mapping: Mapping[Term, Term], own_symbols: SympySymbols) -> LifeHistory:
        return DiffusionHistory(
            substitute(self.drift, mapping),
            [substitute(row, mapping) for row in self.noise],
            replaced(self.mortality, mapping),
            replaced(self.fertility, mapping),
            substitute(self.start, mapping),
            None if self.max_age is INFINITY else replaced(self.max_age, mapping),
            self.threshold and replaced(self.threshold, mapping),
            self.variables,
            self.solving,
            Details(),
            own_symbols,
        )

    def at_state(self, term: Term, state: Sequence[Term]) -> Term:
        return replaced(term, dict(zip(map(sym, self.variables), state, strict=True)))

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        breeding = [self.threshold or self.start[0], *self.start[1:]]
        at_birth = self.at_state(self.mortality, self.start)
        yield required(at_birth, ">=", "Mortality", "is negative at birth")
        yield required(self.at_state(self.fertility, breeding), ">=", "Fertility", "is negative")
        for drift, row in zip(self.drift, self.noise, strict=True):
            for term in (drift, *row):
                square = self.at_state(term, self.start) ** 2
                yield required(square, ">=", "Growth at birth", "is not a real number")
        if self.max_age is not INFINITY:
            yield required(self.max_age, ">", "The greatest age", "is not positive")
        if self.threshold is not None:
            gap = (self.threshold - self.start[0]) ** 2
            yield required(gap, ">", "A newborn", "is already at the threshold")

    def remark(self, case: Case) -> None:
        noises = [term for row in self.noise for term in row]
        for symbol in symbols([*self.drift, *noises, self.mortality, self.fertility]):
            if symbol.name in LIKE_AGE and symbol.name not in self.variables:
                case.note(
                    f"{quoted(symbol.name)} is a parameter here, the same throughout life, and not "
                    "age or time. For a rate that changes with age, add a state with drift 1, "
                    "noise 0 and start 0."
                )

    def file_form(self) -> tuple[str, dict[str, Any]]:
        def short(items: Sequence[object]) -> object:
            return items[0] if len(items) == 1 else list(items)

        is_scalar = len(self.noise) * len(self.noise[0]) == 1
        return "diffusion", {
            "variable": short(self.variables),
            "drift": short(self.drift),
            "noise": self.noise[0][0] if is_scalar else self.noise,
            "mortality": self.mortality,
            "fertility": self.fertility,
            "start": short(self.start),
            "threshold": self.threshold,
            "max_age": None if self.max_age is INFINITY else self.max_age,
            **({} if self.solving == Solving() else self.solving._asdict()),
        }


def _checked(solving: Solving) -> Solving:
    method, seed, paths = solving
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if not (
        isinstance(seed, int) and seed >= 0 and isinstance(paths, int) and 800 <= paths <= 10**7
    ):
        raise InputError("The seed is a whole number, and the paths number 800 to 10,000,000.")
    return solving


def _read_column(what: str, given: object, own_symbols: SympySymbols) -> list[Term]:
    return [read_rate(what, entry, own_symbols) for entry in _listed(given)]


def _read_noise(given: object, size: int, own_symbols: SympySymbols) -> list[list[Term]]:
    """A matrix as it is, or a list of independent noises as a diagonal matrix."""
    rows = _listed(given)
    if all(isinstance(row, list | tuple) for row in rows):
        return [_read_column("Noise", row, own_symbols) for row in rows]
    diagonal = _read_column("Noise", rows, own_symbols)
    return [[term if j == i else ZERO for j in range(size)] for i, term in enumerate(diagonal)]


def _listed(given: Any) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    return list(given) if isinstance(given, list | tuple) else [given]
