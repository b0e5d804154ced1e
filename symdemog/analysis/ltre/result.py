"""What every design returns: contributions as numbers and as formulas, and their sums."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from symdemog.analysis.ltre.comparison import BY_PART, Comparison, Piece
from symdemog.analysis.matrix.grouping import SEVERAL, group_names, rate_groups
from symdemog.errors import InputError
from symdemog.formula.formula import Formula
from symdemog.models.matrix import SPLIT
from symdemog.notation.table import Table, Tabular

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

    def __init__(
        self,
        comparison: Comparison,
        terms: Sequence[tuple[int, ...]],
        pieces: Callable[[tuple[int, ...]], list[Piece]],
        numbers: Callable[[], tuple[Sequence[float], float | None]],
        again: Callable[[str], "Result"] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        """``terms`` hold positions of rates. ``again`` repeats the LTRE by other rates."""
        self._comparison, self._terms, self._pieces = comparison, terms, pieces
        self._work, self._again, self._notes = numbers, again, notes
        self._places = {self._key(term): k for k, term in enumerate(terms)}

    def _key(self, term: tuple[int, ...]) -> Any:
        names = tuple(self._comparison.names[k] for k in term)
        return names if len(names) > 1 else names[0]

    def _spell(self, key: Any) -> Any:
        try:
            return self._key((self._comparison.position(key),))
        except InputError:
            if not isinstance(key, tuple | frozenset) or not key:
                raise
            return self._key(tuple(sorted(map(self._comparison.position, key))))

    @cached_property
    def _numbers(self) -> tuple[Sequence[float], float | None]:
        return self._work()

    @property
    def contributions(self) -> Mapping[Any, float]:
        values = self._numbers[0]
        return Terms(self._places, lambda k: float(values[k]) + 0.0, self._spell)

    @property
    def formulas(self) -> Mapping[Any, Formula]:
        def make(k: int) -> Formula:
            return self._comparison.formula(self._pieces(self._terms[k]))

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
        notes = [*self._notes, *(note for m in self._comparison.models for note in m.notes)]
        gap, observed = abs(self.remainder or 0), abs(self.observed or 0)
        if gap > _APART * observed + 1e-12:
            share = f"{gap / observed:.0%} of it" if gap < 10 * observed else f"{gap:.3g}"
            notes.append(
                f"The total misses what was observed by {share}, so the approximation is poor here."
            )
        return tuple(dict.fromkeys(notes))

    def grouped(self, by: str | Mapping[str, Any]) -> Mapping[Any, float]:
        """The contributions summed by ``"stage"``, by ``"process"``, or by named lists of rates.

        A flow belongs to the stage that it leaves. An interaction between groups is under the
        tuple of their names.
        """
        comparison = self._comparison
        if by == "process" and comparison.by == "entry" and self._again:
            for model in comparison.models:
                model._need_split()
            cells = [{c for m in comparison.models for c in m._arcs([part])} for part in SPLIT]
            if sum(map(len, cells)) > len(set().union(*cells)):
                return self._again(BY_PART).grouped(by)
        groups = rate_groups(
            comparison.models, comparison.places, comparison.names, by, comparison.position
        )
        order = {name: k for k, name in enumerate(group_names(comparison.models, by, groups))}
        sums: dict[tuple[str, ...], list[float]] = {(name,): [] for name in order}
        for term, value in zip(self._terms, self._numbers[0], strict=True):
            sums.setdefault(
                tuple(sorted({groups[k] for k in term}, key=order.__getitem__)), []
            ).append(value)
        rows = {key if len(key) > 1 else key[0]: math.fsum(own) for key, own in sums.items()}
        return Sums(rows)

    def _ranked(self) -> list[tuple[Any, float]]:
        found = [item for item in self.contributions.items() if item[1]]
        return sorted(found, key=lambda item: -float(f"{abs(item[1]):.10g}"))

    def _sums(self) -> dict[str, float | None]:
        sums = {"total": self.total, "observed": self.observed, "remainder": self.remainder}
        shown = self.observed is not None and abs(self.remainder or 0) > 1e-12
        return {k: v for k, v in sums.items() if v is not None and (shown or k != "remainder")}

    def _table(self) -> Table:
        try:
            rows = {term_name(key): [value] for key, value in self._ranked()}
        except InputError as error:
            return Table([""], {term_name(key): [] for key in self._places}, [str(error)])
        sums = {f"({name})": [value] for name, value in self._sums().items()}
        return Table(["term", "contribution"], rows | sums, self.notes)


class Sums(Tabular, dict[Any, float]):
    """Contributions by group."""

    def _table(self) -> Table:
        note = 'Some parameters act in several groups. Compare by="entry" to split them.'
        rows = {term_name(key): [value] for key, value in self.items()}
        return Table(["group", "contribution"], rows, [note] * bool(self.get(SEVERAL)))
