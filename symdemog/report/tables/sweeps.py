"""A table of results over many parameter sets, written a block at a time."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import IO

import numpy as np

from symdemog import limits
from symdemog.cautions import collected_cautions
from symdemog.errors import Advised, InputError, quoted, unknown
from symdemog.formula.compiled import lambdify
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.spec import of_terms
from symdemog.hints import FloatArray
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import ROUNDING, MatrixHistory
from symdemog.notation.reading import located, read_constant
from symdemog.numeric.point import Point
from symdemog.report.quantities import QUANTITIES, expression
from symdemog.report.tables import csv_out

_NUMBERS_AT_ONCE = 200_000
_OFFERED = [n for n in QUANTITIES if n not in ("period", "is_irreducible", "eigenvalues")]


def read_range(name: str, text: str) -> FloatArray:
    """``0.7:1:50`` or ``0.8,0.9`` as an array."""
    with located(f"--vary {name}"):
        pieces = text.split(":")
        if len(pieces) == 1:
            return np.array(Point({}).floats([read_constant(x) for x in text.split(",")]))
        if len(pieces) != 3 or not pieces[2].strip().isdecimal() or not int(pieces[2][:30]):
            raise InputError(f"{quoted(text)} is not FROM:TO:COUNT, such as 0.7:1:50.")
        count = int(pieces[2][:30])
        limits.at_most(count, limits.SWEEP_SETS, "parameter sets")
        first, last = Point({}).floats([read_constant(x) for x in pieces[:2]])
    if not math.isfinite(last - first):
        raise InputError(f"--vary {name}: the range {quoted(text)} is too wide.")
    # Rounded, so that a step meant to land on 0 or 1 does.
    scale = max(abs(first), abs(last), 1e-290)
    values: FloatArray = np.linspace(first, last, count)
    values = values.round(14 - math.ceil(math.log10(scale)))
    values[-1], values[0] = last, first
    values += 0.0  # which turns -0 into 0
    return values


class Sets:
    """Each row of ``table`` with every combination of ``ranges``, the last changing fastest."""

    def __init__(
        self, model: LifeHistory, table: Mapping[str, FloatArray], ranges: Mapping[str, FloatArray]
    ):
        self.names = list(model.scope.by_name(table, ranges))
        self._columns = [(0, column) for column in table.values()]
        self._columns += list(enumerate(ranges.values(), 1))
        self._shape = [len(next(iter(table.values()), [0])), *map(len, ranges.values())]
        self.count = math.prod(self._shape)
        limits.at_most(self.count, limits.SWEEP_SETS, "parameter sets")
        if not self.count:
            raise InputError("The table of parameter sets has no rows.")

    def block(self, start: int, stop: int) -> dict[str, FloatArray]:
        index = np.unravel_index(np.arange(start, stop), self._shape)
        pairs = zip(self.names, self._columns, strict=True)
        return {name: column[index[axis]] for name, (axis, column) in pairs}


def quantity(model: LifeHistory, name: str) -> Formula:
    if name not in QUANTITIES:
        return expression(name, model)
    if name not in _OFFERED:
        raise unknown("quantity", name, _OFFERED)
    arguments = [model.scope.names] if name in ("sensitivity", "elasticity") else []
    formula: Formula = QUANTITIES[name](model, *arguments)
    return formula


def write_sweep(
    file: IO[str],
    model: LifeHistory,
    sets: Sets,
    names: Sequence[str],
    progress: Callable[[int, int], None],
) -> list[str]:
    """Write the table, and return the notes on it."""
    names = names or ["intrinsic_rate" if model.continuous else "growth_rate"]
    formulas = [quantity(model, name) for name in names]
    header = sets.names + [
        f"{name}[{', '.join(keys)}]" if keys else name
        for name, formula in zip(names, formulas, strict=True)
        for keys in product(*(axis.keys for axis in spec_of(formula).axes))
    ]
    function, size = lambdify(*formulas), max(1, _NUMBERS_AT_ONCE // len(header))
    lost = immortal = 0
    with collected_cautions() as caught:
        for start in range(0, sets.count, size):
            block = sets.block(start, min(start + size, sets.count))
            rows = len(block[sets.names[0]])
            table = np.column_stack(
                [*block.values(), *(np.reshape(r, (rows, -1)) for r in function(block))]
            )
            if not start:
                csv_out.write_rows(file, [header])
            csv_out.write_numbers(file, table)
            lost += int(np.isnan(table).any(axis=1).sum())
            if (excess := excess_survival(model, block)) is not None:
                immortal += int((excess > 0).sum())
            progress(start + rows, sets.count)
    notes = []
    if immortal:
        notes.append(f"Survival adds up to more than 1 in {immortal:,} of {sets.count:,} sets.")
    if lost and caught:
        message = caught[0]
        example = message.advice if isinstance(message, Advised) else message
        notes.append(f"{lost:,} of {sets.count:,} parameter sets give nan. {example}")
    return notes


def excess_survival(model: LifeHistory, values: Mapping[str, FloatArray]) -> FloatArray | None:
    """By how much the greatest survival passes 1 in each set; None if it never does."""
    if not isinstance(model, MatrixHistory) or not model.has_split:
        return None
    with collected_cautions():
        totals = Formula(of_terms(model.survival_totals(), model.scope)).value(values)
    excess = np.max(totals, axis=-1) - 1 - ROUNDING
    return excess if (excess > 0).any() else None
