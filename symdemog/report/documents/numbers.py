"""The numbers of one model, as ``symdemog eval`` shows them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.errors import LimitError, UndefinedError
from symdemog.models.base import LifeHistory
from symdemog.report.documents.document import Block, Document, Heading, Math, Piece, Table, Value
from symdemog.report.quantities import QUANTITIES, Results, jsonable, number
from symdemog.terms.core import sym

_Item = TypeVar("_Item")
_LARGEST_MATRIX = 120  # stages; larger matrices are in the JSON only


def as_json(model: LifeHistory, results: Results, digits: int | None) -> dict[str, Any]:
    values = dict(results.values)
    if values.get("eigenvalues") is not None:
        values["eigenvalues"] = [[x.real, x.imag] for x in values["eigenvalues"]]
    stages = list(model.stages)
    if results.intervals:
        values["uncertainty"] = results.intervals.as_json()
    return {"stages": stages, **jsonable(values, digits), "notes": results.notes}


def _title(name: str) -> str:
    return name.replace("_", " ") if name in QUANTITIES else name


def _cell(value: Any, digits: int) -> Piece:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "undefined" if value is None else Value(value, digits)


def flow_name(stages: Sequence[str], row: int, column: int) -> str:
    """A stage with no name goes by its number."""
    ends = [f"stage {k + 1}" if stages[k] == str(k + 1) else stages[k] for k in (column, row)]
    return " → ".join(ends)


class Effect(NamedTuple):
    """The elasticity is that of λ in continuous time too, since that of r changes sign with r."""

    parameter: str
    sensitivity: Any
    elasticity: Any


def largest_first(items: Iterable[_Item], size: Callable[[_Item], Any]) -> list[_Item]:
    """Whatever their signs. Rounding does not break a tie."""
    return sorted(items, key=lambda x: -float(f"{np.nan_to_num(float(abs(size(x)))):.9g}"))


def ranked(effects: Iterable[Effect]) -> list[Effect]:
    return largest_first(effects, lambda effect: effect.elasticity)


def effects_of(model: LifeHistory, digits: int) -> list[Effect]:
    """Of each parameter, ranked. There are none if λ has no derivative."""
    names = model.scope.names
    if not names:
        return []
    try:
        slopes = number(sensitivity(model, names), digits)[0]
    except (UndefinedError, LimitError):
        return []
    try:
        shares = number(elasticity(model, names, growth_rate), digits)[0]
    except UndefinedError:  # λ is 0
        shares = np.full(len(names), np.nan)
    return ranked(map(Effect, names, slopes, shares))


def effects_table(model: LifeHistory, effects: Sequence[Effect], digits: int) -> Table:
    values = model.scope.values
    rows: list[list[Piece]] = [
        [Math(sym(name)), Math(values[name]), Value(slope, digits), Value(share, digits)]
        for name, slope, share in effects
    ]
    rate = model.unused_name("r") if model.continuous else "λ"
    return Table(["parameter", "value", f"sensitivity of {rate}", "elasticity of λ"], rows)


def document(
    model: LifeHistory, results: Results, digits: int, with_effects: bool = True
) -> Document:
    stages = model.stages
    values = {name: value for name, value in results.values.items() if not isinstance(value, dict)}
    ranks = {name: np.ndim(value) for name, value in values.items()}
    scalars = [[_title(n), _cell(values[n], digits)] for n in values if not ranks[n]]
    blocks: list[Block] = [Table(["", ""], scalars)] if scalars else []
    if results.intervals:
        blocks += results.intervals.blocks({name: _title(name) for name in values})
    for name, slopes in results.values.items():
        if isinstance(slopes, dict) and not with_effects:
            rows = [[key, _cell(value, digits)] for key, value in slopes.items()]
            blocks.append(Table(["parameter", name], rows))
    by_stage = [n for n in values if ranks[n] == 1 and n != "eigenvalues"]
    for group in (by_stage[:3], by_stage[3:]):
        if group and stages:
            rows = [
                [s, *(_cell(values[n][k], digits) for n in group)] for k, s in enumerate(stages)
            ]
            blocks.append(Table(["stage", *map(_title, group)], rows))
    if with_effects and (effects := effects_of(model, digits)):
        blocks.append(effects_table(model, effects, digits))
    for name in values:
        if ranks[name] == 2 and len(stages) <= _LARGEST_MATRIX:
            pairs = zip(stages, values[name], strict=True)
            rows = [[stage, *(_cell(x, digits) for x in row)] for stage, row in pairs]
            blocks += [
                Heading(_title(name).capitalize() if name in QUANTITIES else name),
                Table(["to \\ from", *stages], rows),
            ]
    if ranks.get("eigenvalues"):
        roots = [[Value(x, digits)] for x in values["eigenvalues"]]
        blocks += [Heading("Eigenvalues"), Table([""], roots)]
    return Document(model.name or "", model.source or "", blocks, notes=results.notes)
