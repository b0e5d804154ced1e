"""What every analysis does first: take any kind of model, and wrap a recipe as a formula."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

import numpy as np

from symdemog.errors import InputError, UndefinedError, quoted, unknown
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Axis, Label, stage_axis
from symdemog.formula.spec import Spec, Told, Working
from symdemog.lifecycle.direct import Spectrum
from symdemog.lifecycle.perron import Perron
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import BIRTHS, Model, ModelLike
from symdemog.notation.reading import read_name
from symdemog.terms.core import ONE

_P = ParamSpec("_P")
_R = TypeVar("_R")
Found = tuple[Any, Sequence[str]] | None  # numbers and notes, or None to leave it to the formula
Numbers = Callable[[Model], Found]


def as_model(model: ModelLike) -> LifeHistory:
    if isinstance(model, LifeHistory):
        return model
    if isinstance(model, str):
        raise InputError(f"Expected a model, not text. Did you mean load({quoted(model)})?")
    return Model(model)


def is_several(parameter: Any) -> bool:
    return not isinstance(parameter, str) and hasattr(parameter, "__iter__")


def as_list(parameter: Any) -> list[Any]:
    return list(parameter) if is_several(parameter) else [parameter]


def naming(model: Any, keys: Iterable[Any]) -> Any:
    """The model, with its numbers named if one of the keys is such a name, as ``a_21`` is."""
    new = [name for key in keys if (name := read_name(key)) not in model._scope.names]
    entries = type(model) is Model and any(re.fullmatch(r"[aufc](_?[0-9])+", x) for x in new)
    return model.symbolic() if entries else model


def is_collection(models: Any) -> bool:
    """Whether these are several models, in a list or a mapping, and not one matrix."""
    if isinstance(models, np.ndarray):
        return models.ndim == 3
    if not isinstance(models, Mapping | list | tuple) or not models:
        return False
    first = next(iter(models.values() if isinstance(models, Mapping) else models))
    if isinstance(first, LifeHistory) or len(getattr(first, "shape", ())) == 2:
        return True
    return isinstance(first, list | tuple) and any(
        isinstance(x, list | tuple | np.ndarray) for x in first
    )


def matrix_model(model: ModelLike, what: str) -> Model:
    found = as_model(model)
    if not isinstance(found, Model):
        raise UndefinedError(
            found._refusal or f"{what} is defined for a matrix model of a fixed size only."
        )
    return found


def analysis(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Let a function of a `Model` take a bare matrix too, or another kind of life history.

    Each other kind has a module in ``kinds``, whose functions bear the public functions' names.
    """

    @wraps(function)
    def dispatch(*args: Any, **options: Any) -> Any:
        if not args and "model" in options:
            args = (options.pop("model"),)
        if not args:
            return function(*args, **options)
        model: Any = as_model(args[0])
        chosen: Any = function
        if model._refusal:
            raise UndefinedError(model._refusal)
        if model._kind:
            own = import_module(f"symdemog.analysis.kinds.{model._kind}")
            chosen = getattr(own, function.__name__, function if isinstance(model, Model) else None)
            if chosen is None:
                raise UndefinedError("This has no meaning for this kind of life history.")
        return chosen(model, *args[1:], **options)

    return dispatch


def choice(option: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise unknown(option, value, choices)
    return value


def newborn_stages(model: Model) -> list[int]:
    return sorted({i for i, _ in model._arcs(BIRTHS)})


def perron(model: Model, parts: Sequence[str] = ()) -> Perron:
    key = ("perron", *parts)
    if key not in model._cache:
        newborn = newborn_stages(model)
        sole = newborn[0] if len(newborn) == 1 else None
        model._cache[key] = Perron(model._arcs(parts), model.stages, "lambda", sole, model._delayed)
    found: Perron = model._cache[key]
    return found


def spectrum(model: Model) -> Spectrum:
    if "spectrum" not in model._cache:
        model._cache["spectrum"] = Spectrum(model._array())
    found: Spectrum = model._cache["spectrum"]
    return found


def checked(model: Model, case: Case, parts: Sequence[str] = ()) -> None:
    """Refuse values at which the rates in ``parts`` are not rates, and add the model's notes."""
    case.once(("checked", id(model), *parts), lambda case: model._check(case, parts))
    case.once(("remarks", id(model)), model._remark)


def growth(model: Model, case: Case) -> Grid:
    checked(model, case)
    return scalar(perron(model).value(case))


def _with_notes(numbers: Numbers, model: Model) -> Found:
    if "notes" not in model._cache:
        model._cache["notes"] = model.notes
    found = numbers(model)
    return found and (found[0], [*model._cache["notes"], *found[1]])


def formula(
    model: Model,
    recipe: Callable[[Any, Case], Grid],
    label: Label | str,
    axes: int | tuple[Axis, ...] = 0,
    numbers: Numbers | None = None,
    free: bool = False,
    told: tuple[Callable[[Model, Case], Iterable[Told]], str] | None = None,
) -> Formula:
    """``axes`` is how many run over the stages, or the axes themselves.

    ``numbers`` is tried first for a model of plain numbers. ``free`` makes λ a variable.
    ``told`` gives the steps that lead up to the formula, and the sentence that concludes them.
    """
    plain = not model._scope.names and all(model._array([p]) is not None for p in model._parts)
    spec = Spec(
        partial(recipe, model),
        model._scope.adding(["lambda"]) if free else model._scope,
        label if isinstance(label, Label) else Label(label),
        (stage_axis(model.stages),) * axes if isinstance(axes, int) else axes,
        partial(growth, model),
        partial(_with_notes, numbers, model) if numbers and plain else None,
        left=ONE if label == "1" else None,
        size=len(model.stages),
        working=Working(partial(told[0], model), told[1]) if told else None,
    )
    return Formula(spec)
