"""Several matrices or models as the parts of one, with their parameters kept apart as needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, listed, quoted
from symdemog.formula.scope import Scope
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import LifeHistory, SympySymbols
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import numbered_stages, summed
from symdemog.models.terms import reads_back, terms_in, written_out
from symdemog.notation.reading import located, read_term
from symdemog.terms.core import ZERO, Term, add, sym
from symdemog.terms.walk import substitute_values

_History = TypeVar("_History", bound=MatrixHistory)


class Piece(NamedTuple):
    """A matrix, or its split, which need not be square. ``stages`` name its columns."""

    parts: Mapping[str, Arcs]
    rows: int
    columns: int
    stages: tuple[str, ...] | None = None
    model: LifeHistory | None = None

    @property
    def whole(self) -> Arcs:
        return self.parts["matrix"] if "matrix" in self.parts else summed(list(self.parts.values()))

    @property
    def has_split(self) -> bool:
        return list(self.parts) != ["matrix"]

    @property
    def terms(self) -> list[Term]:
        return [rate for arcs in self.parts.values() for rate in arcs.values()]

    def substituted(self, mapping: Mapping[Term, Term]) -> "Piece":
        parts = {part: substitute_values(arcs, mapping) for part, arcs in self.parts.items()}
        return self._replace(parts={part: _nonzero(arcs) for part, arcs in parts.items()})


def _nonzero(arcs: Arcs) -> Arcs:
    return {cell: rate for cell, rate in arcs.items() if rate is not ZERO}


def of_model(model: LifeHistory) -> Piece:
    if not isinstance(model, MatrixHistory):
        raise InputError("it must be a constant matrix model.")
    model.need_single_steps("Joining models")
    size = len(model.stages)
    is_named = model.stages != numbered_stages(size)
    parts = {part: rates.arcs for part, rates in model.parts.items()}
    return Piece(parts, size, size, model.stages if is_named else None, model)


def of_rows(given: Any, own_symbols: SympySymbols) -> Piece:
    """A matrix of any shape; or a table of its parts, which may name its ``stages``."""
    forms = dict(given) if isinstance(given, Mapping) else {"matrix": given}
    stages = forms.pop("stages", None)
    if not forms or not forms.keys() <= {"matrix", *SPLIT}:
        raise InputError("give a model, a list of rows, or a table of survival and fertility.")
    parts, shapes = {}, set()
    for part, form in forms.items():
        if hasattr(form, "columns"):
            stages, form = stages or [str(x) for x in form.columns], form.to_numpy()
        cells = np.array(form.tolist() if hasattr(form, "tolist") else form, object)
        if cells.ndim != 2 or not cells.size:
            raise InputError(f"the {part} must be a list of rows, all of one length.")
        limits.at_most(max(cells.shape), limits.STAGES, "stages")
        shapes.add(cells.shape)
        arcs = {}
        for (i, j), cell in np.ndenumerate(cells):
            with located(f"Row {i + 1}, column {j + 1} of the {part}"):
                arcs[i, j] = read_term(cell, own_symbols)
        parts[part] = _nonzero(arcs)
    if len(shapes) > 1:
        raise InputError("its parts differ in shape.")
    if "matrix" in parts and len(parts) > 1 and not {"survival", "fertility"} <= parts.keys():
        raise InputError("give survival and fertility together, or the matrix alone.")
    ((rows, columns),) = shapes
    if stages is not None and (not isinstance(stages, list | tuple) or len(stages) != columns):
        raise InputError(f"its stages must be a list of {columns} names, not {quoted(stages)}.")
    return Piece(parts, rows, columns, None if stages is None else tuple(map(str, stages)))


def product(later: Arcs, earlier: Arcs) -> Arcs:
    """The matrix of one step and then another."""
    leaving: dict[int, list[tuple[int, Term]]] = {}
    for (i, k), rate in later.items():
        leaving.setdefault(k, []).append((i, rate))
    work = sum(len(leaving.get(k, ())) for k, _ in earlier)
    limits.at_most(work, limits.ELIMINATION_STEPS, "products of rates")
    paths: dict[tuple[int, int], list[Term]] = {}
    for (k, j), rate in earlier.items():
        for i, onward in leaving.get(k, ()):
            paths.setdefault((i, j), []).append(rate * onward)
    return {cell: add(*terms) for cell, terms in paths.items()}


class Joined:
    """A name is one parameter in all the pieces, unless their models give it different values."""

    def __init__(self, pieces: Mapping[str, Piece]) -> None:
        models = {name: x.model for name, x in pieces.items() if x.model}
        scopes = [model.scope for model in models.values()]
        clashes = sorted({name for a in scopes for b in scopes for name in a.clashes(b)})
        taken = {name for scope in scopes for name in scope.own_names}
        taken |= set(Scope().including([t for x in pieces.values() for t in x.terms]).names)
        self.pieces, self.scope = dict(pieces), Scope()
        self.bounds: dict[str, Any] = {}
        self.descriptions: dict[str, str] = {}
        made: list[str] = []
        for number, (tag, piece) in enumerate(pieces.items(), 1):
            if (model := piece.model) is None:
                continue
            suffix = tag if reads_back(f"x_{tag}") else str(number)
            names = {x: _fresh(x, suffix, taken) for x in clashes if x in model.scope.names}
            made += names.values()
            self.pieces[tag] = piece.substituted({sym(a): sym(b) for a, b in names.items()})
            self.scope = self.scope.merged(model.scope.renamed(names))
            self.bounds |= {names.get(x, x): own for x, own in model.bounds.items()}
            self.descriptions |= {names.get(x, x): own for x, own in model.descriptions.items()}
        self.notes = [f"The models differ in {listed(clashes)}, which became {listed(made)}."][
            : len(clashes)
        ]
        self._write_out_contested_terms()

    def _write_out_contested_terms(self) -> None:
        named = [x for piece in self.pieces.values() for x in terms_in(piece.terms).items()]
        if len(set(named)) > len(dict(named)) or not dict(named).keys().isdisjoint(
            self.scope.names
        ):
            for tag, piece in self.pieces.items():
                parts = {
                    part: {cell: written_out(x) for cell, x in arcs.items()}
                    for part, arcs in piece.parts.items()
                }
                self.pieces[tag] = piece._replace(parts=parts)

    def described(self, model: _History, values: Any) -> _History:
        """With all that the pieces' models say of their parameters, and then ``values``."""
        source = model.copied()
        source.scope = replace(self.scope, symbols=model.scope.symbols)
        source.bounds, source.descriptions = self.bounds, self.descriptions
        return model.inheriting(source, {}).with_values(values).noting(self.notes)


def _fresh(name: str, suffix: str, taken: set[str]) -> str:
    name = f"{name}_{suffix}"
    while name in taken:
        name += "_0"
    taken.add(name)
    return name


def by_name(given: Any, what: str) -> dict[str, Any]:
    """A mapping, or a list whose items are then numbered from 1."""
    if isinstance(given, Mapping):
        given = {str(name): item for name, item in given.items()}
    elif isinstance(given, Sequence | np.ndarray) and not isinstance(given, str):
        given = {str(k + 1): item for k, item in enumerate(given)}
    if not isinstance(given, dict) or not given:
        raise InputError(f"Give a list or a mapping, with a matrix or a model for each {what}.")
    return given
