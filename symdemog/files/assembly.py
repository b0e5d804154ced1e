"""Make a model of matrices as they were read: turn them, join U, F and C, or split off births."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.files.tables import stage_labels
from symdemog.files.tables.cells import CellValue, as_number
from symdemog.files.tables.matrices import Matrix
from symdemog.files.tables.vocabulary import part_of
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
        f"{matrix.name}: {note}" if len({x.name for x in parts.values()}) > 1 else note
        for matrix in parts.values()
        for note in matrix.notes
    ]
    headed = not transpose and re.match(r"(?i)from\W+to\b", leader.corner)
    reason = "its corner says from, then to" if headed else _looks_transposed(model)
    if _are_unequal_ages(model.stages):
        reason = None if _runs_forward(model) and not headed else reason
        notes.append(
            "The age classes differ in width, so a rate into a wider class may be above 1, and one "
            "step is no one length of time."
        )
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


def _are_unequal_ages(stages: Sequence[str]) -> bool:
    spans = [re.fullmatch(r"([0-9]{1,3})(?: ?[-–] ?([0-9]{1,3}))?", stage) for stage in stages]
    widths = {int(span[2] or span[1]) - int(span[1]) for span in spans if span}
    return all(spans[:-1]) and len(widths) > 1


def _runs_forward(model: MatrixHistory) -> bool:
    return all((k + 1, k) in model.arcs() for k in range(len(model.stages) - 1))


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


def with_births_in(model: LifeHistory, stages: object, keep_stasis: bool = False) -> MatrixHistory:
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
    born = {(i, j) for i, j in whole.arcs if i in newborn and not (keep_stasis and i == j)}
    for part, births in (("survival", False), ("fertility", True)):
        arcs = {cell: rate for cell, rate in whole.arcs.items() if (cell in born) == births}
        steps = {cell: count for cell, count in whole.steps.items() if cell in arcs}
        parts[part] = Rates(whole.size, arcs, steps=steps)
    note = f"Every flow into {listed(model.stages[k] for k in newborn)} counts as births"
    if keep_stasis:
        note += ", but for staying there"
    elif staying := [model.stages[k] for k in newborn if (k, k) in whole.arcs]:
        note += (
            f", even that from {listed(staying)} to itself. If that is survival, say so "
            "(keep_stasis, or --keep-stasis)"
        )
    return model.rebuilt(parts, {}).noting([f"{note}."])


def moved_to(births: Matrix, stage: object) -> Matrix:
    """A row of fecundities, which stands first, as births into a stage."""
    stages = tuple(births.stages or ())
    position, *others = [0] if stage is None else _positions(stage, stages)
    if others:
        raise InputError("One row of fecundities can enter only one stage.")
    rows = list(births.rows)
    rows[0], rows[position] = rows[position], rows[0]
    note = f"Read the row of fecundities as births into {quoted(stages[position])}, and the rest as survival"
    advice = " (births_in, or --births-in, changes that)." if stage is None else "."
    return replace(births, rows=rows, notes=[*births.notes, note + advice])


def by_group(titled: Sequence[tuple[str, Matrix]]) -> dict[str, dict[str, Matrix]]:
    """Each population's parts. A title names a part only if survival and births both come."""
    named = [part_of(title) for title, _ in titled]
    if len(titled) == 1 or not {"survival", "fertility"} <= {part for part, _ in named}:
        return {title: {"matrix": matrix} for title, matrix in titled}
    is_one = len({part for part, _ in named if part}) == len(titled)
    groups: dict[str, dict[str, Matrix]] = {}
    for (part, group), (title, matrix) in zip(named, titled, strict=True):
        parts, part = groups.setdefault("" if is_one else group, {}), part or "matrix"
        if part in parts and len({title for title, _ in titled}) == len(titled):
            parts[part] = _summed(parts[part], matrix, title)
        else:
            parts[part] = matrix
    for group, parts in groups.items():
        if len(parts.keys() & {"survival", "fertility"}) == 1 and "matrix" not in parts:
            raise InputError(f"{quoted(group)} has survival or births, but not both.")
    return groups


def _summed(first: Matrix, second: Matrix, title: str) -> Matrix:
    """Growth and stasis, say, are both survival."""
    pairs = [
        list(zip(*rows, strict=True))
        for rows in zip(first.rows, _ordered(second, first), strict=True)
    ]
    if any(as_number(a) != 0 and as_number(b) != 0 for row in pairs for a, b in row):
        raise InputError(f"{quoted(title)} repeats a part of the model that another matrix gives.")
    return replace(first, rows=[[b if as_number(a) == 0 else a for a, b in row] for row in pairs])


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
