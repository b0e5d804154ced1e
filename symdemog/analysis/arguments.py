"""Reading the arguments that many analyses share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.models import rewriting
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import is_model
from symdemog.notation.reading import read_name

_History = TypeVar("_History", bound=LifeHistory)


def is_several(parameter: object) -> bool:
    return not isinstance(parameter, str) and hasattr(parameter, "__iter__")


def as_list(parameter: Any) -> list[Any]:
    return list(parameter) if is_several(parameter) else [parameter]


def choice(option: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise unknown(option, value, choices)
    return value


def naming(model: _History, keys: Iterable[object]) -> _History:
    """The model, with its numbers named if one of the keys is such a name, as ``a_21`` is."""
    new = [name for key in keys if (name := read_name(key)) not in model.scope.names]
    names_an_entry = any(re.fullmatch(r"[aufc](_?[0-9])+", name) for name in new)
    is_by_age = isinstance(model, AgeByStageHistory)
    if names_an_entry and isinstance(model, MatrixHistory) and not is_by_age:
        return cast(_History, rewriting.symbolic(model))
    return model


def names_by_stage(model: LifeHistory, letter: str) -> list[str]:
    """n_1, n_2, …, with the letter repeated until no parameter has one of those names."""
    names = [f"{letter}_{k + 1}" for k in range(len(model.stages))]
    while not set(names).isdisjoint(model.scope.names):
        names = [letter + name for name in names]
    return names


def is_collection(models: object) -> bool:
    """Whether these are several models, in a list or a mapping, and not one matrix."""
    if isinstance(models, np.ndarray):
        return models.ndim == 3
    if not isinstance(models, Mapping | list | tuple) or not models:
        return False
    first = next(iter(models.values() if isinstance(models, Mapping) else models))
    if is_model(first) or len(getattr(first, "shape", ())) == 2:
        return True
    return isinstance(first, list | tuple) and any(
        isinstance(x, list | tuple | np.ndarray) for x in first
    )


def count(value: Any, what: str, least: int = 0, most: int = limits.TIME_STEPS) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(
            f"The number of {what} must be whole, from {least} up, not {quoted(value)}."
        )
    limits.at_most(value, most, what)
    return int(value)


def generator(seed: int | None) -> tuple[int, np.random.Generator]:
    """The seed, drawn afresh if none is given, and its random numbers."""
    if seed is not None and (not hasattr(seed, "__index__") or seed < 0):
        raise InputError(f"A seed is a whole number from 0 up, not {quoted(seed)}.")
    seed = int(np.random.default_rng().integers(2**32) if seed is None else seed)
    return seed, np.random.default_rng(seed)
