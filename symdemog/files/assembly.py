"""Make a model of matrices as they were read: turn them, join U, F and C, or split off births."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral

import numpy as np

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.files.tables import stage_labels
from symdemog.files.tables.cells import CellValue, as_number
from symdemog.files.tables.matrices import Matrix
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.models.rates import Rates
from symdemog.models.reading import read_matrix
from symdemog.notation.reading import located
from symdemog.terms.core import ZERO


def assemble(parts: Mapping[str, Matrix], transpose: bool) -> MatrixHistory:
    """The model of these parts, which are matched by the names of their stages."""
    if transpose:
        parts = {
            part: replace(matrix, rows=[list(row) for row in zip(*matrix.rows, strict=True)])
            for part, matrix in parts.items()
        }
    leader = next((m for m in parts.values() if m.stages), next(iter(parts.values())))
    rows = {part: _ordered(matrix, leader) for part, matrix in parts.items()}
    with located(" and ".join(dict.fromkeys(matrix.name for matrix in parts.values()))):
        model = read_matrix({part: rows.get(part) for part in ("matrix", *SPLIT)}, leader.stages)
    notes = [
        f"{matrix.name}: {note}" if len(parts) > 1 else note
        for matrix in parts.values()
        for note in matrix.notes
    ]
    headed = not transpose and re.match(r"(?i)from\W+to\b", leader.corner)
    reason = "its corner says from, then to" if headed else _looks_transposed(model)
    if reason:
        if transpose:
            advice = "try it without transposing."
        else:
            advice = "if rows do, transpose it (transpose, or --transpose)."
        notes.append(
            f"The matrix looks transposed: {reason}. A column must hold the flows out of a stage; "
            + advice
        )
    return model.noting(notes)


def _ordered(matrix: Matrix, leader: Matrix) -> list[list[CellValue]]:
    if len(matrix.rows) != len(leader.rows):
        raise InputError(
            f"{matrix.name} has {len(matrix.rows)} stages, but {leader.name} has "
            f"{len(leader.rows)}."
        )
    if not matrix.stages or not leader.stages or matrix is leader:
        return matrix.rows
    present, wanted = stage_labels.keys(matrix.stages, leader.stages)
    if sorted(present) == sorted(wanted):
        order = [present.index(name) for name in wanted]
        return [[matrix.rows[i][j] for j in order] for i in order]
    if stage_labels.are_automatic(matrix.stages) or stage_labels.are_automatic(leader.stages):
        return matrix.rows
    raise InputError(
        f"{matrix.name} has the stages {listed(matrix.stages)}, but {leader.name} has "
        f"{listed(leader.stages)}."
    )


def _looks_transposed(model: MatrixHistory) -> str | None:
    table = model.array()
    if table is None:
        table = np.zeros((len(model.stages),) * 2)
        for cell, term in model.arcs().items():
            table[cell] = as_number(term)
    if (table[1:, 0] > 1).any() and not (np.triu(table, 1) > 1).any() and table[0, 1:].any():
        return "the entries above 1, which must be births, are in its first column"
    if len(table) > 2 and np.diag(table, 1).all() and not np.diag(table, -1)[1:].any():
        return "each stage leads to the one before it, and not to the next"
    return None


def holds(whole: Matrix, part: Matrix) -> bool:
    """Whether every flow of ``part`` could be within ``whole``."""
    pairs = [
        (a, b)
        for first, second in zip(whole.rows, _ordered(part, whole), strict=True)
        for a, b in zip(first, second, strict=True)
        if b is not ZERO and as_number(b) != 0
    ]
    return bool(pairs) and all(
        as_number(a) != 0 and not as_number(a) < as_number(b) for a, b in pairs
    )


def with_births_in(model: LifeHistory, stages: object) -> MatrixHistory:
    """The model with every flow into ``stages`` as births, and every other as survival."""
    if not isinstance(model, MatrixHistory) or any(
        part in model.parts for part in ("survival", *BIRTHS)
    ):
        raise InputError(
            "This model already says which flows are births, so births_in (--births-in) does not "
            "apply."
        )
    newborn = _positions(stages, model.stages)
    whole, parts = model.parts["matrix"], {}
    for part, births in (("survival", False), ("fertility", True)):
        arcs = {cell: rate for cell, rate in whole.arcs.items() if (cell[0] in newborn) == births}
        steps = {cell: count for cell, count in whole.steps.items() if cell in arcs}
        parts[part] = Rates(whole.size, arcs, steps=steps)
    note = f"Every flow into {listed(model.stages[k] for k in newborn)} counts as births"
    if staying := [model.stages[k] for k in newborn if (k, k) in whole.arcs]:
        note += (
            f", even that from {listed(staying)} to itself. If that is survival, give survival "
            "and fertility separately"
        )
    return model.rebuilt(parts, {}).noting([f"{note}."])


def _positions(given: object, stages: tuple[str, ...]) -> list[int]:
    """Names, or ints from 0. Text may list names with commas, or count stages from 1."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    positions = set()
    for item in items:
        if isinstance(item, Integral) and not isinstance(item, bool):
            if not 0 <= int(item) < len(stages):
                raise InputError(
                    f"births_in counts the {len(stages)} stages from 0, and has {item}."
                )
            positions.add(int(item))
            continue
        for name in [item] if item in stages else [x.strip() for x in str(item).split(",")]:
            if name in stages:
                positions.add(stages.index(name))
            elif re.fullmatch("[1-9][0-9]{0,5}", name) and int(name) <= len(stages):
                positions.add(int(name) - 1)
            else:
                raise unknown("stage", name, stages, "Births")
    if not positions:
        raise InputError(f"births_in must name a stage, and is {quoted(given)}.")
    return sorted(positions)
