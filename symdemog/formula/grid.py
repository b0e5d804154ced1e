"""A scalar, vector or matrix of terms."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from symdemog import limits
from symdemog.terms.core import ZERO, Term, add

Transform = Callable[[Sequence[Term]], Sequence[Term]]


class Grid:
    """Holds the cells that are not zero, by their position in row order."""

    def __init__(self, shape: tuple[int, ...], cells: Mapping[int, Term]) -> None:
        self.shape = shape
        self._cells = {place: cells[place] for place in sorted(cells) if cells[place] is not ZERO}

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def cells(self) -> Mapping[int, Term]:
        return self._cells

    @property
    def places(self) -> tuple[int, ...]:
        """Of the cells that are held as such."""
        return tuple(self._cells)

    @property
    def terms(self) -> list[Term]:
        """What has to be evaluated to know every cell."""
        return list(self._cells.values())

    def at(self, place: int = 0) -> Term:
        return self._cells.get(place, ZERO)

    def mapped(self, transform: Transform) -> "Grid":
        """The grid with its terms transformed, by something that respects products."""
        return Grid(self.shape, dict(zip(self._cells, transform(self.terms), strict=True)))


class Outer(Grid):
    """The matrix ``left[i] * right[j] * scale``, in space proportional to its side.

    ``letters`` are what the two vectors are called in print.
    """

    def __init__(
        self, left: Sequence[Term], right: Sequence[Term], scale: Term, letters: tuple[str, str]
    ) -> None:
        super().__init__((len(left), len(right)), {})
        self.left, self.right, self.scale, self.letters = left, right, scale, letters

    @property
    def cells(self) -> Mapping[int, Term]:
        if not self._cells:
            limits.at_most(
                self.size, limits.FORMULA_CELLS, "cells to write out", "Index the ones you need."
            )
            self._cells = {i: term for i in range(self.size) if (term := self.at(i)) is not ZERO}
        return self._cells

    @property
    def terms(self) -> list[Term]:
        return [*(term * self.scale for term in self.left), *self.right]

    def at(self, place: int = 0) -> Term:
        row, column = divmod(place, len(self.right))
        return self.left[row] * self.right[column] * self.scale

    def mapped(self, transform: Transform) -> Grid:
        scale, *rest = transform([self.scale, *self.left, *self.right])
        return Outer(rest[: len(self.left)], rest[len(self.left) :], scale, self.letters)


class Polynomials(Grid):
    """Each cell is a sum of coefficients times powers, and is printed so."""

    def __init__(
        self, shape: tuple[int, ...], parts: Mapping[int, Sequence[tuple[Term, Term]]]
    ) -> None:
        super().__init__(shape, {place: summed(own) for place, own in parts.items()})
        self.parts = parts


def summed(parts: Iterable[tuple[Term, Term]]) -> Term:
    return add(*(coefficient * power for coefficient, power in parts))


def scalar(term: Term) -> Grid:
    return Grid((), {0: term})


def vector(terms: Sequence[Term]) -> Grid:
    return Grid((len(terms),), dict(enumerate(terms)))
