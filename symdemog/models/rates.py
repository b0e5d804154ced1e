"""One square matrix of rates, and the forms in which a user can give it."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, listed, plural, quoted, unknown
from symdemog.lifecycle.graph import Arcs, Cell
from symdemog.models.base import LifeHistory, SympySymbols
from symdemog.models.terms import Definitions, written_out
from symdemog.notation.from_sympy import is_sympy
from symdemog.notation.reading import located, read_term
from symdemog.terms.core import LAMBDA, ONE, ZERO, Num, Term, add, num
from symdemog.terms.functions import call, is_call
from symdemog.terms.numbers import from_float, to_float

_ARC_KEYS = ("rate", "steps", "until", "survival")

# Where a difference is 0, how many terms of a series about that are needed; elsewhere, 0.
IsLevel = Callable[[Term], int]


class Rates:
    """Held as exact terms or as floats, whichever came in; the other is made on demand.

    ``steps`` has the number of time steps of each arc that does not take one; see `timing`.
    """

    def __init__(
        self, size: int, arcs: Arcs | None = None, array: Any = None, steps: Arcs | None = None
    ) -> None:
        self.size, self.steps, self.plain = size, steps or {}, arcs is None
        if arcs is None:
            self.array = array
        else:
            self.arcs = {cell: arcs[cell] for cell in sorted(arcs) if arcs[cell] is not ZERO}

    @cached_property
    def arcs(self) -> Arcs:
        rows, columns = np.nonzero(self.array)
        cells = zip(rows.tolist(), columns.tolist(), strict=True)
        values = self.array[rows, columns].tolist()
        return {cell: num(from_float(x)) for cell, x in zip(cells, values, strict=True)}

    @cached_property
    def array(self) -> Any:
        """The rates as floats, or None if some rate is not a number within their range."""
        array = np.zeros((self.size, self.size)) if not self.steps else None
        for cell, term in self.arcs.items():
            if array is None or type(term) is not Num:
                return None
            array[cell] = to_float(term.value)
            if not 1e-300 < abs(array[cell]) < 1e300:
                return None
        return array

    @property
    def terms(self) -> list[Term]:
        """Every term in which a parameter can stand."""
        return [] if self.plain else [*self.arcs.values(), *self.steps.values()]

    def defined(self, definitions: Definitions) -> "Rates":
        """With the author's terms in place of their names."""
        if self.plain or not definitions:
            return self
        arcs = definitions.in_table(self.arcs)
        counts = zip(self.steps, definitions.in_list(list(self.steps.values())), strict=True)
        steps = {cell: n for cell, n in counts if cell in arcs and written_out(n) is not ONE}
        return Rates(self.size, arcs, steps=steps)

    def weights(self, x: Term = LAMBDA, is_level: IsLevel | None = None) -> Arcs:
        """The entries as they act at a growth rate ``x``."""
        delayed = {
            cell: self.arcs[cell] * _discount(steps, x, is_level)
            for cell, steps in self.steps.items()
        }
        return {**self.arcs, **delayed}


def timing(steps: Term) -> tuple[Term, Term, Term]:
    """The first and last step at which an arc acts, and the survival from each to the next."""
    if is_call(steps, "repeated"):
        first, last, survival = steps.args
        return first, last, survival
    return steps, steps, ONE


def _discount(steps: Term, x: Term, is_level: IsLevel | None) -> Term:
    first, last, survival = timing(steps)
    if last is first:
        return x ** (1 - first)
    if survival is x:
        return x ** (1 - first) * (last - first + 1)
    if is_level and (count := is_level(survival - x)):
        # The sum of the series is 0 / 0 here, so it is expanded in powers of survival / x − 1.
        shares = accumulate(
            range(count), lambda c, k: c * (last - first + 1 - k) / (k + 1), initial=ONE
        )
        parts = (share * (survival / x - 1) ** k for k, share in enumerate(list(shares)[1:]))
        return x ** (1 - first) * add(*parts)
    return x ** (2 - first) * (1 - (survival / x) ** (last - first + 1)) / (x - survival)


def summed(matrices: Sequence[Arcs]) -> Arcs:
    cells = sorted({cell for arcs in matrices for cell in arcs})
    sums = {cell: add(*(arcs[cell] for arcs in matrices if cell in arcs)) for cell in cells}
    return {cell: term for cell, term in sums.items() if term is not ZERO}


def place(part: str, cell: Cell, stages: Sequence[str]) -> str:
    """How an error names an entry."""
    row, column = cell
    text = f"{part.capitalize()}, row {row + 1}, column {column + 1}"
    if stages[row] == str(row + 1) and stages[column] == str(column + 1):
        return text
    return f"{text} ({quoted(stages[column])} -> {quoted(stages[row])})"


def as_rows(part: str, given: Any) -> Any:
    """A matrix in any form but arcs, as a square list of rows or array."""
    if is_sympy(given) and hasattr(given, "tolist"):
        given = given.tolist()
    elif hasattr(given, "toarray"):
        limits.at_most(max(given.shape), limits.STAGES, "stages")
        given = given.toarray()
    elif isinstance(given, np.matrix):
        given = np.asarray(given)
    if not _is_list(given):
        raise InputError(
            f"The {part} must be a list of rows, an array or a table of arcs, not {quoted(given)}."
        )
    if not len(given):
        raise InputError(f"The {part} is empty: a model needs at least one stage.")
    limits.at_most(len(given), limits.STAGES, "stages")
    is_square = isinstance(given, np.ndarray) and given.shape == (len(given),) * 2
    for k, row in enumerate(() if is_square else given, 1):
        if not _is_list(row):
            raise InputError(f"Row {k} of the {part} must be a list of entries, not {quoted(row)}.")
        if len(row) != len(given):
            raise InputError(
                f"The {part} is not square: it has {len(given)} {plural('row', len(given))}, "
                f"but row {k} has {len(row)} entr{'y' if len(row) == 1 else 'ies'}."
            )
    return given


def is_frame(given: object) -> bool:
    """Whether this is a pandas frame, or anything that is labelled like one."""
    return all(hasattr(given, name) for name in ("index", "columns", "to_numpy"))


def from_frame(part: str, frame: Any, stages: Any) -> tuple[Any, Any]:
    """A frame's entries with rows and columns matched by label, and the stages in their order."""
    entries = as_rows(part, frame.to_numpy())
    unlabelled = [str(k) for k in range(len(entries))]
    rows, columns = ([str(x).strip() for x in axis] for axis in (frame.index, frame.columns))
    if unlabelled in (rows, columns) and sorted(rows) != sorted(columns):
        rows = columns = columns if rows == unlabelled else rows
    if sorted(rows) != sorted(columns) or len(set(rows)) < len(rows):
        raise InputError(
            f"The rows of the {part} are {listed(rows)} and its columns {listed(columns)}: "
            "both must name each stage once."
        )
    if rows == columns == unlabelled:
        return entries, stages
    order = columns if stages is None else [str(stage).strip() for stage in stages]
    if sorted(order) != sorted(rows):
        raise InputError(
            f"The {part} is labelled {listed(rows)}, but the stages are {listed(order)}."
        )
    return entries[
        np.ix_(*([axis.index(name) for name in order] for axis in (rows, columns)))
    ], order


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def from_rows(part: str, rows: Any, stages: Sequence[str], symbols: SympySymbols) -> Rates:
    if len(rows) != len(stages):
        raise InputError(f"The {part} has {len(rows)} rows, but there are {len(stages)} stages.")
    if (array := _plain_numbers(rows)) is not None:
        return Rates(len(rows), array=array)
    entries = {
        (i, j): entry
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if type(entry) is not int or entry
    }
    return _read(part, entries, stages, symbols)


def _plain_numbers(rows: Any) -> Any:
    """A private float copy, where floats lose nothing of what was given."""
    if type(rows) is np.ndarray:
        if rows.ndim != 2 or not (rows.dtype == float or rows.dtype.kind in "iu"):
            return None
    elif not all(type(x) in (int, float, np.float64) for x in chain.from_iterable(rows)):
        return None
    try:
        array = np.array(rows, dtype=float)
    except OverflowError:
        return None
    size = np.abs(array)
    return array if ((size < 2.0**53) & ((size > 1e-300) | (size == 0))).all() else None


def arc_ends(part: str, key: object) -> tuple[str, str]:
    ends = key.replace("→", "->").split("->") if isinstance(key, str) else key
    if (
        not isinstance(ends, list | tuple)
        or len(ends) != 2
        or not all(str(e).strip() for e in ends)
    ):
        raise InputError(f'In the {part}, {quoted(key)} is not an arc. Write "from -> to".')
    return str(ends[0]).strip(), str(ends[1]).strip()


def from_arcs(
    part: str, arcs: Mapping[Any, Any], stages: Sequence[str], symbols: SympySymbols
) -> Rates:
    position = {name: k for k, name in enumerate(stages)}
    entries: dict[Cell, Any] = {}
    for key, entry in arcs.items():
        start, end = arc_ends(part, key)
        for name in (start, end):
            if name not in position:
                raise unknown("stage", name, stages, f"{part.capitalize()}, arc {quoted(key)}")
        if (position[end], position[start]) in entries:
            raise InputError(f"In the {part}, the arc {quoted(key)} is given twice.")
        entries[position[end], position[start]] = entry
    return _read(part, entries, stages, symbols)


def _read(
    part: str, entries: Mapping[Cell, Any], stages: Sequence[str], symbols: SympySymbols
) -> Rates:
    arcs: dict[Cell, Term] = {}
    steps: dict[Cell, Term] = {}
    for cell, entry in entries.items():
        with located(place(part, cell, stages)):
            if not isinstance(entry, Mapping):
                arcs[cell] = read_term(entry, symbols)
                continue
            for key in entry.keys() - _ARC_KEYS:
                raise unknown("key", key, _ARC_KEYS)
            arcs[cell] = read_term(entry.get("rate"), symbols)
            count = read_term(entry.get("steps", 1), symbols)
            if "until" in entry:
                survival = read_term(entry.get("survival", 1), symbols)
                count = call("repeated", count, read_term(entry["until"], symbols), survival)
            elif "survival" in entry:
                raise InputError('"survival" is for an arc that repeats: give "until" too.')
            if count is not ONE and arcs[cell] is not ZERO:
                steps[cell] = count
    return Rates(len(stages), arcs, steps=steps)


def entry_of(key: object, stages: Sequence[str]) -> Cell | None:
    """The cell that ``(row, column)``, ``"from -> to"`` or ``"a_21"`` names, if it is one."""
    size = len(stages)
    if isinstance(key, str) and ("->" in key or "→" in key):
        key = arc_ends("matrix", key)[::-1]
    elif isinstance(key, str):
        match = re.fullmatch(r"a_?([1-9][0-9]{0,3})_([1-9][0-9]{0,3})|a_?([1-9])([1-9])", key)
        key = match and tuple(int(digits) - 1 for digits in match.groups() if digits)
    if not isinstance(key, tuple) or len(key) != 2:
        return None
    found = [stages.index(x) if x in stages else x for x in key]
    if all(isinstance(x, int | np.integer) and 0 <= x < size for x in found):
        return int(found[0]), int(found[1])
    return None


def same_stages(models: Sequence[LifeHistory]) -> tuple[str, ...]:
    """The stages that some models share. One whose stages have no names takes the others'."""
    titled = [m.stages for m in models if m.stages != numbered_stages(len(m.stages))]
    first = (titled or [models[0].stages])[0]
    for other in titled[1:]:
        if odd := [s for s in (*first, *other) if (s in first) != (s in other)]:
            raise InputError(f"The models have different stages: not all have {listed(odd)}.")
        if other != first:
            raise InputError(
                f"The models have their stages in different orders: {listed(first)}, "
                f"against {listed(other)}."
            )
    for model in models:
        if len(model.stages) != len(first):
            raise InputError(
                f"The models have different stages: one has {len(first)} and another "
                f"{len(model.stages)}."
            )
    return first


def read_list(what: str, given: Any, symbols: SympySymbols, first: int = 1) -> list[Term]:
    if isinstance(given, str | dict) or not hasattr(given, "__len__"):
        raise InputError(f"The {what} must be a list, not {quoted(given)}.")
    limits.at_most(len(given), limits.STAGES, "stages")
    terms = []
    for position, entry in enumerate(given, first):
        with located(f"{what.capitalize()} {position}"):
            terms.append(read_term(entry, symbols))
    return terms


def numbered_stages(count: int) -> tuple[str, ...]:
    return tuple(str(k + 1) for k in range(count))
