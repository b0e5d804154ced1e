"""What every design returns: contributions as numbers and as formulas, and their sums."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from symdemog.analysis.ltre.comparison import BY_PART, Comparison, Piece
from symdemog.analysis.matrix.grouping import SEVERAL, Grouping, group_names, rate_groups
from symdemog.errors import InputError
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.notation.table import Table, Tabular

Key: TypeAlias = Hashable  # a name, or a tuple of them
_V = TypeVar("_V")
_APART = 0.05  # the share of the observed difference by which a total may miss without a note


class Terms(Mapping[Any, _V]):
    """Values made on demand. ``spell`` turns any other way to name a term into its key."""

    def __init__(
        self, places: Mapping[Any, int], make: Callable[[int], _V], spell: Callable[[Any], Any]
    ) -> None:
        self._places, self._make, self._spell = places, make, spell

    def __getitem__(self, key: Any) -> _V:
        try:
            place = self._places[key if key in self._places else self._spell(key)]
        except (InputError, KeyError):
            raise KeyError(key) from None
        return self._make(place)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)


def term_name(key: Any) -> str:
    return " × ".join(map(str, key)) if isinstance(key, tuple) else str(key)


class Design(ABC):
    """One way to split a difference in λ. Each of ``terms`` holds the positions of some rates."""

    comparison: Comparison
    terms: Sequence[tuple[int, ...]]
    notes: Sequence[str] = ()

    @abstractmethod
    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        """What the formula of a term's contribution is the sum of."""

    def formula(self, term: tuple[int, ...]) -> Formula:
        return self.comparison.formula(self.pieces(term))

    @abstractmethod
    def numbers(self) -> tuple[Sequence[float] | FloatArray, float | None]:
        """Each term's contribution, and the difference that they explain, if it is known."""

    @abstractmethod
    def compared_by(self, by: str) -> "Design | None":
        """The same design over other rates, if it can be repeated so."""


def single_rates(comparison: Comparison) -> list[tuple[int, ...]]:
    return [(k,) for k in range(len(comparison.names))]


class Result(Tabular):
    """The outcome of an LTRE. It prints as a ranked table.

    Attributes
    ----------
    contributions, formulas
        Each term's contribution, as a number and as a `Formula`. A term is a rate's name, such as
        ``"P_7"`` or ``"a_21"``, or a tuple of names for an interaction. An entry can also be
        looked up as ``(row, column)`` or ``"from -> to"``.
    total, observed, remainder
        The sum of the contributions, the difference that they explain, and what is left of it.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._comparison = design, design.comparison
        self._places = {self._key(term): k for k, term in enumerate(design.terms)}

    def _key(self, term: tuple[int, ...]) -> Key:
        names = tuple(self._comparison.names[k] for k in term)
        return names if len(names) > 1 else names[0]

    def _spell(self, key: object) -> Key:
        try:
            return self._key((self._comparison.position(key),))
        except InputError:
            if not isinstance(key, tuple | frozenset) or not key:
                raise
            return self._key(tuple(sorted(map(self._comparison.position, key))))

    @cached_property
    def _numbers(self) -> tuple[Sequence[float] | FloatArray, float | None]:
        return self._design.numbers()

    @property
    def contributions(self) -> Mapping[Key, float]:
        values = self._numbers[0]
        return Terms(self._places, lambda k: float(values[k]) + 0.0, self._spell)

    @property
    def formulas(self) -> Mapping[Key, Formula]:
        def make(place: int) -> Formula:
            return self._design.formula(self._design.terms[place])

        return Terms(self._places, make, self._spell)

    @property
    def total(self) -> float:
        return math.fsum(self._numbers[0])

    @property
    def observed(self) -> float | None:
        return None if self._numbers[1] is None else float(self._numbers[1])

    @property
    def remainder(self) -> float | None:
        return None if self.observed is None else self.observed - self.total

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._design.notes, *(note for m in self._comparison.models for note in m.notes)]
        gap, observed = abs(self.remainder or 0), abs(self.observed or 0)
        if gap > _APART * observed + 1e-12:
            share = f"{gap / observed:.0%} of it" if gap < 10 * observed else f"{gap:.3g}"
            notes.append(
                f"The total misses what was observed by {share}, so the approximation is poor here."
            )
        return tuple(dict.fromkeys(notes))

    def grouped(self, by: Grouping) -> Mapping[Key, float]:
        """The contributions summed by ``"stage"``, by ``"process"``, or by named lists of rates.

        A flow belongs to the stage that it leaves. An interaction between groups is under the
        tuple of their names.
        """
        comparison = self._comparison
        is_mixed = by == "process" and comparison.by == "entry" and comparison.has_mixed_entries()
        if is_mixed and (by_part := self._design.compared_by(BY_PART)):
            return Result(by_part).grouped(by)
        groups = rate_groups(
            comparison.models, comparison.places, comparison.names, by, comparison.position
        )
        order = {name: k for k, name in enumerate(group_names(comparison.models, by, groups))}
        sums: dict[tuple[str, ...], list[float]] = {(name,): [] for name in order}
        for term, value in zip(self._design.terms, self._numbers[0], strict=True):
            sums.setdefault(
                tuple(sorted({groups[k] for k in term}, key=order.__getitem__)), []
            ).append(value)
        rows = {key if len(key) > 1 else key[0]: math.fsum(values) for key, values in sums.items()}
        return Sums(rows)

    def _table(self) -> Table:
        try:
            rows = {term_name(key): [value] for key, value in ranked(self)}
        except InputError as error:
            return Table([""], {term_name(key): [] for key in self._places}, [str(error)])
        sums = {f"({name})": [value] for name, value in totals(self).items()}
        return Table(["term", "contribution"], rows | sums, self.notes)


def comparison_of(result: Result) -> Comparison:
    return result._comparison


def ranked(result: Result) -> list[tuple[Key, float]]:
    """The contributions that are not zero, the largest first. Rounding does not break a tie."""
    nonzero = [(key, value) for key, value in result.contributions.items() if value]
    return sorted(nonzero, key=lambda item: -float(f"{abs(item[1]):.10g}"))


def totals(result: Result) -> dict[str, float]:
    """The rows under the contributions."""
    rows = {"total": result.total}
    if result.observed is not None:
        rows["observed"] = result.observed
    if result.remainder is not None and abs(result.remainder) > 1e-12:
        rows["remainder"] = result.remainder
    return rows


class Sums(Tabular, dict[Any, float]):
    """Contributions by group."""

    def _table(self) -> Table:
        note = 'Some parameters act in several groups. Compare by="entry" to split them.'
        rows = {term_name(key): [value] for key, value in self.items()}
        return Table(["group", "contribution"], rows, [note] if self.get(SEVERAL) else [])
