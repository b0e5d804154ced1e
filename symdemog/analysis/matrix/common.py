"""What the analyses of a matrix share: its dominant root, and a recipe made into a formula."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Axis, Label, as_label, stage_axis
from symdemog.formula.spec import Reasoned, Spec, Working
from symdemog.hints import FloatArray
from symdemog.lifecycle.direct import Spectrum
from symdemog.lifecycle.perron import Perron
from symdemog.lifecycle.textbook import Split
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory

# The value and the notes for a model of plain numbers, or None to leave it to the formula.
Numbers = tuple[Any, Sequence[str]] | None
Steps = Callable[[MatrixHistory, Case], Iterable[Reasoned]]


def newborn_stages(model: MatrixHistory) -> list[int]:
    return sorted({i for i, _ in model.arcs(BIRTHS)})


def perron(model: MatrixHistory, parts: Sequence[str] = ()) -> Perron:
    key = ("perron", *parts)
    if key not in model.cache:
        arcs, born = model.arcs(parts), newborn_stages(model)
        is_split = bool(born) and arcs == model.arcs(SPLIT)
        split = Split(model.arcs(["survival"]), model.arcs(BIRTHS)) if is_split else None
        model.cache[key] = Perron(arcs, model.stages, born=born, delayed=model.delayed, split=split)
    matrix: Perron = model.cache[key]
    return matrix


def plain_array(model: MatrixHistory, parts: Sequence[str] = ()) -> FloatArray:
    """A matrix of a model that is known to be of plain numbers."""
    array = model.array(parts)
    if array is None:
        raise TypeError("the model has parameters")
    return array


def spectrum(model: MatrixHistory) -> Spectrum:
    if "spectrum" not in model.cache:
        model.cache["spectrum"] = Spectrum(plain_array(model))
    cached: Spectrum = model.cache["spectrum"]
    return cached


def checked(model: MatrixHistory, case: Case, parts: Sequence[str] = ()) -> None:
    """Refuse values at which the rates in ``parts`` are not rates, and add the model's notes."""
    case.recalled(("checked", id(model), *parts), partial(model.check_parts, parts))
    case.recalled(("remarks", id(model)), model.remark)


def growth(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    return scalar(perron(model).value(case))


def _with_notes(numbers: Callable[[MatrixHistory], Numbers], model: MatrixHistory) -> Numbers:
    if "notes" not in model.cache:
        model.cache["notes"] = model.notes
    result = numbers(model)
    if result is None:
        return None
    value, notes = result
    return value, [*model.cache["notes"], *notes]


def formula(
    model: MatrixHistory,
    recipe: Callable[[Any, Case], Grid],
    label: Label | str,
    axes: int | tuple[Axis, ...] = 0,
    numbers: Callable[[MatrixHistory], Numbers] | None = None,
    *,
    variables: Sequence[str] = (),
    working: tuple[Steps, str] | None = None,
    notes: Sequence[str] = (),
) -> Formula:
    """``axes`` is how many run over the stages, or the axes themselves.

    ``numbers`` is tried first for a model of plain numbers. ``variables`` are names that the
    formula has besides the parameters, as the characteristic polynomial has λ. ``working`` gives
    the steps that lead up to the formula, and the sentence that concludes them. ``notes`` hold
    whatever the values.
    """
    label = as_label(label)
    spec = Spec(
        partial(recipe, model),
        model.scope.adding(variables) if variables else model.scope,
        label,
        (stage_axis(model.stages),) * axes if isinstance(axes, int) else axes,
        partial(growth, model),
        partial(_with_notes, numbers, model) if numbers and model.is_plain else None,
        notes=tuple(notes),
        left=label.constant,
        size=len(model.stages),
        working=Working(partial(working[0], model), working[1]) if working else None,
        writer=model.writer,
    )
    return Formula(spec)
