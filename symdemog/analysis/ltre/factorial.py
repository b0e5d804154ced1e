"""Factorial designs with any number of factors.

For a set of factors S at given levels, let A_S be the mean of the cells at those levels, and
D_S the sum over rates of (A_S − mean) times the sensitivity midway between the two. D_S holds
the effects of all subsets of S, so the effect of S itself is the alternating sum of D over them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.result import Design, Key, Result, Terms, single_rates, term_name
from symdemog.errors import InputError, listed, quoted
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.public import ModelLike
from symdemog.notation.table import Table, Tabular, table_of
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
    count = math.prod(len(factor) + 1 for factor in levels)
    limits.at_most(count, limits.COMBINATIONS, "effects")
    if missing := [", ".join(map(str, key)) for key in product(*levels) if key not in keyed]:
        noun = "cells" if len(missing) > 1 else "cell"
        raise InputError(f"The design has no model for the {noun} {listed(missing)}.")
    return Factorial(_Layout(keyed, levels, by))


def _subsets(effect: Effect) -> Iterator[tuple[int, Effect]]:
    """Each effect within this one, the empty one too, with its sign in the alternating sum."""
    factors = [k for k, level in enumerate(effect) if level is not None]
    for count in range(len(factors) + 1):
        for gone in combinations(factors, count):
            yield (-1) ** count, tuple(None if k in gone else x for k, x in enumerate(effect))


def _levels(effect: Effect) -> tuple[Any, ...]:
    return tuple(level for level in effect if level is not None)


def _tag(effect: Effect, count: int) -> str:
    text = "".join(map(str, _levels(effect)))
    return text if text.isascii() and text.isalnum() else str(count + 1)


class _Layout:
    """The cells of a design, and the means over each set of them."""

    def __init__(
        self, cells: Mapping[Effect, ModelLike], levels: list[list[Any]], by: str | None
    ) -> None:
        self.cells, self.levels = list(cells), levels
        tags = [_tag(cell, k) for k, cell in enumerate(cells)]
        self.comparison = Comparison(list(cells.values()), tags, by)
        self.grand, *rest = product(*([None, *factor] for factor in levels))
        self.effects = sorted(rest, key=lambda e: (len(_levels(e)), [x is None for x in e]))
        self.places = {effect: k for k, effect in enumerate(self.effects)}
        self._shifts: dict[Effect, tuple[FloatArray, float]] = {}

    def compared_by(self, by: str) -> "_Layout":
        return _Layout(dict(zip(self.cells, self.comparison.models, strict=True)), self.levels, by)

    def _members(self, effect: Effect) -> list[int]:
        return [
            k
            for k, cell in enumerate(self.cells)
            if all(level in (None, actual) for level, actual in zip(effect, cell, strict=True))
        ]

    def shift(self, effect: Effect) -> tuple[FloatArray, float]:
        """D by rate, and λ, for the mean of some cells."""
        if effect not in self._shifts:
            rates = self.comparison
            grand = rates.numbers.mean(axis=0)
            mean = rates.numbers[self._members(effect)].mean(axis=0)
            change = mean - grand
            change[[k not in rates.varying for k in range(len(grand))]] = 0
            self._shifts[effect] = (
                change * rates.slopes((mean + grand) / 2),
                rates.growth([mean])[0],
            )
        return self._shifts[effect]

    def _mean(self, effect: Effect) -> list[Term]:
        rates = self.comparison
        tag = _tag(effect, self.places[effect]) if _levels(effect) else "mean"
        return rates.mean([rates.points[k] for k in self._members(effect)], tag)

    def pieces(self, effect: Effect, rates: Sequence[int]) -> list[Piece]:
        grand = self._mean(self.grand)
        pieces = []
        for sign, part in list(_subsets(effect))[:-1]:
            mean = self._mean(part)
            midway = self.comparison.mean([mean, grand], f"M{_tag(part, self.places[part])}")
            pieces += [Piece(sign * (mean[k] - grand[k]), midway, [(k,)]) for k in rates]
        return pieces


class _OneEffect(Design):
    def __init__(self, layout: _Layout, effect: Effect) -> None:
        self._layout, self._effect = layout, effect
        self.comparison, self.terms = layout.comparison, single_rates(layout.comparison)

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        return self._layout.pieces(self._effect, term)

    def numbers(self) -> tuple[FloatArray, float]:
        parts = [(sign, *self._layout.shift(part)) for sign, part in _subsets(self._effect)]
        by_rate = np.sum([sign * shift for sign, shift, _ in parts], axis=0)
        return by_rate, sum(sign * growth for sign, _, growth in parts)

    def compared_by(self, by: str) -> Design:
        return _OneEffect(self._layout.compared_by(by), self._effect)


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

    def __init__(self, layout: _Layout) -> None:
        self._layout = layout
        self._results: dict[int, Result] = {}

    def _result(self, place: int) -> Result:
        if place not in self._results:
            self._results[place] = Result(_OneEffect(self._layout, self._layout.effects[place]))
        return self._results[place]

    def _spell(self, key: object) -> Effect:
        levels = key if isinstance(key, tuple) else (key,)
        matches = [effect for effect in self._layout.effects if _levels(effect) == levels]
        if len(matches) != 1:
            raise InputError(f"{quoted(key)} is not one effect.")
        return matches[0]

    @property
    def effects(self) -> Mapping[Key, Result]:
        return Terms(self._layout.places, self._result, self._spell)

    @property
    def contributions(self) -> Mapping[Key, float]:
        return Terms(self._layout.places, lambda k: self._result(k).total, self._spell)

    @property
    def formulas(self) -> Mapping[Key, Formula]:
        layout, rates = self._layout, self._layout.comparison.varying

        def make(place: int) -> Formula:
            return layout.comparison.formula(layout.pieces(layout.effects[place], rates))

        return Terms(layout.places, make, self._spell)

    @cached_property
    def total(self) -> Mapping[Key, float]:
        return {cell: float(self._layout.shift(cell)[0].sum()) for cell in self._layout.cells}

    @cached_property
    def observed(self) -> Mapping[Key, float]:
        layout = self._layout
        grand = layout.shift(layout.grand)[1]
        return {cell: float(layout.shift(cell)[1] - grand) for cell in layout.cells}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [note for model in self._layout.comparison.models for note in model.notes]
        largest = max(map(abs, self.observed.values()))
        gaps = {cell: abs(self.total[cell] - x) for cell, x in self.observed.items()}
        if poor := [term_name(cell) for cell, gap in gaps.items() if gap > 0.05 * largest + 1e-12]:
            notes.append(f"The effects do not add up well to what was observed in {listed(poor)}.")
        return tuple(dict.fromkeys(notes))

    def _table(self) -> Table:
        if self._layout.comparison.missing:
            return table_of(self._result(0))
        rows = {
            name: [effect.total, effect.observed] for name, effect in named_effects(self).items()
        }
        return Table(["effect", "contribution", "observed"], rows, self.notes)


def named_effects(outcome: Factorial) -> dict[str, Result]:
    """By the names of their levels; with a dot for each factor averaged over, if names repeat."""
    layout = outcome._layout
    levels = [str(level) for factor in layout.levels for level in factor]
    are_distinct = len(set(levels)) == len(levels)

    def name(effect: Effect) -> str:
        dotted = tuple("·" if level is None else level for level in effect)
        return term_name(_levels(effect) if are_distinct else dotted)

    return {name(effect): outcome.effects[effect] for effect in layout.effects}
