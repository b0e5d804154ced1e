"""Factorial designs with any number of factors.

For a set of factors S at given levels, let A_S be the mean of the cells at those levels, and
D_S the sum over rates of (A_S − mean) times the sensitivity midway between the two. D_S holds
the effects of all subsets of S, so the effect of S itself is the alternating sum of D over them.
"""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import Any

from symdemog import limits
from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.result import Result, Terms, term_name
from symdemog.errors import InputError, listed, quoted
from symdemog.formula.formula import Formula
from symdemog.models.matrix import ModelLike
from symdemog.notation.table import Table, Tabular
from symdemog.terms.core import Term

Effect = tuple[Any, ...]  # a level of each factor, or None where that factor is averaged over


def factorial(cells: Mapping[Any, ModelLike], *, by: str | None = None) -> "Factorial":
    """Main effects and interactions of every order, against the mean of all cells.

    ``cells`` maps each tuple of levels, one for each factor, to its model. ``by`` is as in
    `fixed`.

    Examples
    --------
    >>> first = {"Aa": [0.5, 0.8], "Ab": [0.7, 1.2], "Ba": [0.2, 0.2], "Bb": [0.6, 1.0]}
    >>> found = sd.ltre.factorial({tuple(k): [row, [0.25, 0.6]] for k, row in first.items()})
    >>> round(found.contributions["B"], 4), round(found.contributions["B", "a"], 4)
    (-0.1, -0.05)
    """
    if not isinstance(cells, Mapping) or not cells:
        raise InputError('Give a mapping from levels to models, as in {("wet", "grazed"): model}.')
    keyed = {key if isinstance(key, tuple) else (key,): model for key, model in cells.items()}
    if len({len(key) for key in keyed}) > 1 or () in keyed or any(None in key for key in keyed):
        raise InputError("Every cell needs one level of each factor.")
    levels = [list(dict.fromkeys(column)) for column in zip(*keyed, strict=True)]
    count = 1
    for own in levels:
        count *= len(own) + 1
    limits.at_most(count, limits.COMBINATIONS, "effects")
    if missing := [", ".join(map(str, key)) for key in product(*levels) if key not in keyed]:
        raise InputError(
            f"The design has no model for the cell{'s' * (len(missing) > 1)} {listed(missing)}."
        )
    return Factorial(keyed, levels, by)


def _subsets(effect: Effect) -> Iterator[tuple[int, Effect]]:
    """Each effect within this one, the empty one too, with its sign in the alternating sum."""
    factors = [k for k, level in enumerate(effect) if level is not None]
    for count in range(len(factors) + 1):
        for gone in combinations(factors, count):
            yield (-1) ** count, tuple(None if k in gone else x for k, x in enumerate(effect))


def _levels(effect: Effect) -> tuple[Any, ...]:
    return tuple(level for level in effect if level is not None)


class Factorial(Tabular):
    """The outcome of a factorial LTRE.

    An effect has a level of each factor, and None for one that is averaged over: ``("B", None)``
    is a main effect. The levels alone, ``"B"``, will do where they are not ambiguous.

    Attributes
    ----------
    contributions, formulas
        Each effect, as a number and as a `Formula`.
    effects
        Each effect as a result of its own, rate by rate.
    total, observed
        For each cell, the sum of its effects, and its λ less that of the mean.
    """

    def __init__(self, cells: Mapping[Effect, ModelLike], levels: list[list[Any]], by: Any) -> None:
        self._cells, self._all_levels = cells, levels
        tags = [self._tag(key, k) for k, key in enumerate(cells)]
        self._comparison = Comparison(list(cells.values()), tags, by)
        self._grand, *rest = product(*([None, *own] for own in levels))
        self._effects = sorted(rest, key=lambda e: (len(_levels(e)), [x is None for x in e]))
        self._places = {effect: k for k, effect in enumerate(self._effects)}
        self._shift, self._result = cache(self._shift_of), cache(self._result_of)

    @staticmethod
    def _tag(effect: Effect, count: int) -> str:
        text = "".join(map(str, _levels(effect)))
        return text if text.isascii() and text.isalnum() else str(count + 1)

    def _members(self, effect: Effect) -> list[int]:
        return [
            k
            for k, cell in enumerate(self._cells)
            if all(level in (None, own) for level, own in zip(effect, cell, strict=True))
        ]

    def _shift_of(self, effect: Effect) -> tuple[Any, float]:
        """D by rate, and λ, for the mean of some cells."""
        rates = self._comparison
        mean, own = rates.numbers.mean(axis=0), rates.numbers[self._members(effect)].mean(axis=0)
        change = own - mean
        change[[k not in rates.varying for k in range(len(mean))]] = 0
        return change * rates.slopes((own + mean) / 2), rates.growth([own])[0]

    def _mean(self, effect: Effect) -> list[Term]:
        rates = self._comparison
        tag = self._tag(effect, self._places[effect]) if _levels(effect) else "mean"
        return rates.mean([rates.points[k] for k in self._members(effect)], tag)

    def _pieces(self, effect: Effect, rates: tuple[int, ...]) -> list[Piece]:
        mean, found = self._mean(self._grand), []
        for sign, part in list(_subsets(effect))[:-1]:
            own = self._mean(part)
            midway = self._comparison.mean([own, mean], f"M{self._tag(part, self._places[part])}")
            found += [Piece(sign * (own[k] - mean[k]), midway, [(k,)]) for k in rates]
        return found

    def _result_of(self, place: int) -> Result:
        effect = self._effects[place]

        def numbers() -> tuple[Any, float]:
            parts = [(sign, *self._shift(part)) for sign, part in _subsets(effect)]
            return sum(s * shift for s, shift, _ in parts), sum(s * x for s, _, x in parts)

        def again(by: str) -> Result:
            return Factorial(self._cells, self._all_levels, by)._result(place)

        terms = [(k,) for k in range(len(self._comparison.names))]
        return Result(self._comparison, terms, partial(self._pieces, effect), numbers, again)

    def _spell(self, key: Any) -> Effect:
        levels = key if isinstance(key, tuple) else (key,)
        found = [effect for effect in self._effects if _levels(effect) == levels]
        if len(found) != 1:
            raise InputError(f"{quoted(key)} is not one effect.")
        return found[0]

    @property
    def effects(self) -> Mapping[Any, Result]:
        return Terms(self._places, self._result, self._spell)

    @property
    def contributions(self) -> Mapping[Any, float]:
        return Terms(self._places, lambda k: self._result(k).total, self._spell)

    @property
    def formulas(self) -> Mapping[Any, Formula]:
        rates = tuple(self._comparison.varying)

        def make(k: int) -> Formula:
            return self._comparison.formula(self._pieces(self._effects[k], rates))

        return Terms(self._places, make, self._spell)

    @cached_property
    def total(self) -> Mapping[Any, float]:
        return {cell: float(self._shift(cell)[0].sum()) for cell in self._cells}

    @cached_property
    def observed(self) -> Mapping[Any, float]:
        mean = self._shift(self._grand)[1]
        return {cell: float(self._shift(cell)[1] - mean) for cell in self._cells}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [note for model in self._comparison.models for note in model.notes]
        largest = max(map(abs, self.observed.values()))
        gaps = {cell: abs(self.total[cell] - x) for cell, x in self.observed.items()}
        if poor := [term_name(cell) for cell, gap in gaps.items() if gap > 0.05 * largest + 1e-12]:
            notes.append(f"The effects do not add up well to what was observed in {listed(poor)}.")
        return tuple(dict.fromkeys(notes))

    def _name(self, effect: Effect) -> str:
        """With a dot for each factor averaged over, if factors share the names of levels."""
        names = [str(level) for own in self._all_levels for level in own]
        dotted = tuple("·" if level is None else level for level in effect)
        return term_name(_levels(effect) if len(set(names)) == len(names) else dotted)

    def _table(self) -> Table:
        if self._comparison.missing:
            return self._result(0)._table()
        rows = {self._name(e): [own.total, own.observed] for e, own in self.effects.items()}
        return Table(["effect", "contribution", "observed"], rows, self.notes)
