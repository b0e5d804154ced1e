"""Several models as points in one space of rates, where λ is one function of them all."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.curvature import entry_curvature, second_derivatives
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.perturbation import main_rate, sensitivity
from symdemog.errors import InputError, listed, unknown
from symdemog.formula import recipes
from symdemog.formula.case import Case, Recipe
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label, entry_name
from symdemog.formula.scope import Scope
from symdemog.formula.spec import Spec
from symdemog.hints import FloatArray
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import SPLIT, MatrixHistory, of_arcs
from symdemog.models.public import ModelLike, history_of
from symdemog.models.rates import entry_of, same_stages
from symdemog.models.reading import read_matrix
from symdemog.notation.greek import as_known
from symdemog.notation.names import natural_key
from symdemog.notation.reading import read_name
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Num, Term, add, mul, named, sym
from symdemog.terms.walk import substitute, symbols

BY_PART = " part"  # by entry, but with the survival and the births in one cell kept apart


class Piece(NamedTuple):
    """``weight`` times derivatives of λ at the rates ``at``, one for each tuple of positions."""

    weight: Term
    at: Sequence[Term]
    factors: Sequence[tuple[int, ...]]


class Comparison:
    """``tags`` mark each model's rates in formulas. ``extra`` cells count though they are zero."""

    def __init__(
        self,
        models: Sequence[ModelLike],
        tags: Sequence[str],
        by: str | None,
        extra: Sequence[Cell] = (),
    ) -> None:
        self.models = [history_of(model) for model in models]
        self.tags = tags
        first = self.models[0]
        self.matrices = [model for model in self.models if isinstance(model, MatrixHistory)]
        if len(self.matrices) == len(self.models):
            self.stages = same_stages(self.models)
        shared = bool(first.scope.names) and all(
            type(model) is type(first) and model.content() == first.content()
            for model in self.models[1:]
        )
        self.by = by or ("parameter" if shared else "entry")
        self.places: list[tuple[str, Cell]] = []  # of each rate, unless they are parameters
        if self.by != BY_PART and choice("by", self.by, ("entry", "parameter")) == "parameter":
            if not shared:
                raise InputError(
                    "To compare by parameter, the models must be one life history with different "
                    "values, as with_values() makes. Compare these by entry."
                )
            self.names = list(first.scope.names)
        else:
            self.places = self._places(extra)
            letters = {"": "a", **dict(zip(SPLIT, "ufc", strict=True))}
            self.names = [
                entry_name(letters[part], len(self.stages), i + 1, j + 1)
                for part, (i, j) in self.places
            ]
        self._positions = {name: k for k, name in enumerate(self.names)}
        self.values: dict[str, Term] = {}  # of the symbols in formulas

    def _places(self, extra: Sequence[Cell]) -> list[tuple[str, Cell]]:
        for model in self.models:
            if not model.has_entries:
                raise InputError(
                    model.refusal
                    or "These models have no matrix to compare by entry, so they must be one life "
                    "history with different values, as with_values() makes."
                )
        places = {
            (part, cell)
            for part in (SPLIT if self.by == BY_PART else [""])
            for model in self.matrices
            for cell in model.arcs([part] if part else ())
        }
        places |= {("", cell) for cell in extra}
        return sorted(places or {("", (0, 0))}, key=lambda place: place[::-1])

    def has_mixed_entries(self) -> bool:
        """Whether some entry holds more than one of survival, fertility and clonal births."""
        for model in self.matrices:
            model.need_split()
        cells = [{cell for model in self.matrices for cell in model.arcs([part])} for part in SPLIT]
        return sum(map(len, cells)) > len(set().union(*cells))

    def position(self, key: object) -> int:
        """Of a rate given by its name, or of an entry given by row and column or as an arc."""
        if isinstance(key, str) and key in self._positions:
            return self._positions[key]
        if self.places and (cell := entry_of(key, self.stages)):
            key = entry_name("a", len(self.stages), cell[0] + 1, cell[1] + 1)
        name = as_known(read_name(key), self._positions)
        if name not in self._positions:
            raise unknown("rate", key, self.names)
        return self._positions[name]

    @cached_property
    def base(self) -> LifeHistory:
        """The one model whose parameters are the rates."""
        if not self.places:
            return self.models[0]
        parts: dict[str, dict[Cell, Term]] = {}
        for name, (part, cell) in zip(self.names, self.places, strict=True):
            parts.setdefault(part or "matrix", {})[cell] = sym(name)
        return of_arcs(parts, self.stages, {})

    @cached_property
    def _growth(self) -> Formula:
        return main_rate(self.base)(self.base)

    @cached_property
    def exact(self) -> list[list[Term]]:
        """Each model's rates, with the values that it has put in."""
        if not self.places:
            rates = [sym(name) for name in self.names]
            return [substitute(rates, model.scope.point()) for model in self.models]
        rows = []
        for model in self.matrices:
            entries = [
                model.arcs([part] if part else ()).get(cell, ZERO) for part, cell in self.places
            ]
            rows.append(substitute(entries, model.scope.point()))
        return rows

    @cached_property
    def missing(self) -> list[str]:
        terms = [term for rates in self.exact for term in rates]
        return sorted((x.name for x in symbols(terms)), key=natural_key)

    @cached_property
    def numbers(self) -> FloatArray:
        """The rates as floats, a row for each model."""
        if self.missing:
            raise InputError(
                f"No value for {listed(self.missing)}, so in Python this has only formulas."
            )
        return np.array([Point({}).floats(rates) for rates in self.exact], float)

    def _column(self, k: int) -> list[Term]:
        return [rates[k] for rates in self.exact]

    @cached_property
    def varying(self) -> list[int]:
        """The rates that differ; a parameter without a value is taken to."""
        positions = []
        for k, name in enumerate(self.names):
            distinct = {term.value if type(term) is Num else term for term in self._column(k)}
            if len(distinct) > 1 or (not self.places and name in self.missing):
                positions.append(k)
        return positions

    def symbol(self, name: str, value: Term | None, is_rate: bool = False) -> Term:
        """A symbol for formulas. Unless it is a rate itself, it is renamed to avoid a clash."""
        while not is_rate and (
            name in self._positions or name in self.missing or name in self.values
        ):
            name += "_0"
        if value is not None:
            self.values[name] = value
        return sym(name)

    @cached_property
    def points(self) -> list[list[Term]]:
        """Each model's rates as formulas write them: P_T and P_R where they differ, else P."""
        varying = set(self.varying)
        columns = []
        for k, name in enumerate(self.names):
            column = self._column(k)
            values = [None if symbols([term]) else term for term in column]
            if self.places and None in values:
                columns.append(column)
            elif k in varying and len(self.models) > 1:
                tagged = zip(self.tags, values, strict=True)
                columns.append([self.symbol(f"{name}_{tag}", value) for tag, value in tagged])
            else:
                is_rate = not self.places or name not in self.missing
                columns.append([self.symbol(name, values[0], is_rate)] * len(column))
        return [[column[m] for column in columns] for m in range(len(self.models))]

    def mean(self, points: Sequence[Sequence[Term]], tag: str) -> list[Term]:
        """Rate by rate, each under a name of its own."""
        return [
            named(f"{name}_{tag}", add(*values) / len(values), headline=True)
            if len(set(values)) > 1
            else values[0]
            for name, values in zip(self.names, zip(*points, strict=True), strict=True)
        ]

    def _matrix(self, point: FloatArray) -> FloatArray:
        matrix = np.zeros((len(self.stages),) * 2)
        np.add.at(matrix, self._cells, point)
        return matrix

    @cached_property
    def _cells(self) -> tuple[Any, Any]:
        rows, columns = np.array([cell for _, cell in self.places], int).reshape(-1, 2).T
        return rows, columns

    def growth(self, points: FloatArray | Sequence[FloatArray]) -> FloatArray:
        """λ at each row of ``points``; many rows are one sweep, unless the matrix is large and dense."""
        if self.places and (len(points) < 200 or len(self.places) > 12 * len(self.stages)):
            return np.array([float(growth_rate(self._matrix(point))) for point in points])
        return np.asarray(
            self._growth.value(dict(zip(self.names, np.transpose(points), strict=True)))
        )

    def slopes(self, point: FloatArray) -> FloatArray:
        if self.places:
            model = read_matrix({"matrix": self._matrix(point)}, self.stages)
            return np.asarray(sensitivity(model).value())[self._cells]
        return np.asarray(
            sensitivity(self.base, self.names).value(dict(zip(self.names, point, strict=True)))
        )

    def curvature(self, point: FloatArray, chosen: Sequence[int]) -> FloatArray:
        """The second derivatives among some of the rates."""
        if self.places:
            return entry_curvature(self._matrix(point), *(x[list(chosen)] for x in self._cells))
        formula = second_derivatives(self.base, [self.names[k] for k in chosen])
        return np.asarray(formula.value(dict(zip(self.names, point, strict=True))))

    def formula(self, pieces: Sequence[Piece], label: str = "c") -> Formula:
        spec, leaves = spec_of(self._growth), [sym(name) for name in self.names]
        moved: dict[Any, Recipe] = {}
        for piece in pieces:
            at = {x: t for x, t in zip(leaves, piece.at, strict=True) if x is not t}
            values = {x: partial(recipes.constant, term) for x, term in at.items()}
            for by in piece.factors:
                slope = spec.derivative([self.names[k] for k in by]) if by else spec
                moved.setdefault(
                    (*piece.at, by), partial(recipes.substitution, slope.recipe, values)
                )
        products = [(p.weight, [moved[(*p.at, by)] for by in p.factors]) for p in pieces]
        used = symbols([term for piece in pieces for term in (piece.weight, *piece.at)])
        names = tuple(sorted((x.name for x in used), key=natural_key))
        own_symbols: Mapping[str, Any] = {
            name: x for model in self.models for name, x in model.scope.symbols.items()
        }
        stored = {name: self.values[name] for name in names if name in self.values}
        scope = Scope(names, stored, own_symbols, spec.scope.latex)
        recipe = partial(_total, products)
        size = len(self.names)
        return Formula(Spec(recipe, scope, Label(label), variable=spec.variable, size=size))


def _total(products: Sequence[tuple[Term, Sequence[Recipe]]], case: Case) -> Grid:
    return scalar(add(*(mul(w, *(case.run(r).at() for r in factors)) for w, factors in products)))
