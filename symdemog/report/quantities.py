"""The quantities that reports and commands offer, under the names of their functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import ages, generation, growth, lifetime, reproduction, structure
from symdemog.cautions import collected_cautions
from symdemog.errors import LimitError, UndefinedError, listed
from symdemog.formula.formula import Formula, spec_of
from symdemog.models.base import LifeHistory
from symdemog.notation.reading import located
from symdemog.report.documents.document import significant
from symdemog.report.intervals import Intervals, intervals

_OFFERED: list[Callable[..., Any]] = [
    growth.growth_rate,
    growth.intrinsic_rate,
    growth.stable_distribution,
    growth.reproductive_value,
    perturbation.sensitivity,
    perturbation.elasticity,
    reproduction.net_reproductive_rate,
    generation.generation_time,
    lifetime.life_expectancy,
    lifetime.lifespan_variance,
    lifetime.fundamental_matrix,
    ages.maturity_probability,
    ages.maturity_age,
    structure.eigenvalues,
    structure.damping_ratio,
    structure.period,
    structure.is_irreducible,
]
QUANTITIES = {function.__name__: function for function in _OFFERED}
FLOAT_DIGITS = 9  # up to this many, floats are sure to round rightly; past it, mpmath is used


def number(formula: Formula, digits: int | None) -> tuple[Any, list[str]]:
    """A formula's value, with the reason for any part of it that is nan."""
    with collected_cautions() as caught:
        value = formula.evalf(digits) if digits and digits > FLOAT_DIGITS else formula.value()
    return value, [text.removeprefix("Some entries are nan. ") for text in caught]


@dataclass
class Results:
    """Values by function name, None where there is none; and the notes that say why."""

    values: dict[str, Any]
    notes: list[str]
    intervals: Intervals | None = None  # where the parameters carry errors


def variables(formula: Formula, model: LifeHistory) -> list[str]:
    """What a formula is a function of, besides the model's parameters."""
    return [name for name in spec_of(formula).scope.names if name not in model.scope.names]


def asked_for(texts: Sequence[str] | None) -> list[str]:
    """Each text is one expression, or a list of the names of analyses."""
    requests: list[str] = []
    for text in texts or ():
        words = text.replace(",", " ").split()
        requests += words if words and set(words) <= QUANTITIES.keys() else [text.strip()]
    return list(dict.fromkeys(requests))


def expression(text: str, model: LifeHistory) -> Formula:
    from symdemog.claims.expressions import quantity

    with located("--quantity"):
        return quantity(model, text)


def _quantity(model: LifeHistory, name: str, digits: int | None) -> tuple[Any, list[str]]:
    """Where a model has no matrix, its sensitivities are given by parameter."""
    by_parameter = name in ("sensitivity", "elasticity") and not model.has_entries
    analysis: Callable[..., Any] = QUANTITIES.get(name) or partial(expression, name)
    result = analysis(model, model.scope.names) if by_parameter else analysis(model)
    if not isinstance(result, Formula):
        return result, []
    if names := variables(result, model):
        raise UndefinedError(f"It is a function of {listed(names)}; derive gives its formula.")
    value, reasons = number(result, digits)
    if by_parameter:
        value = dict(zip(model.scope.names, value, strict=True))
    return value, [*result.notes, *reasons]


def evaluate(model: LifeHistory, names: list[str], digits: int | None = None) -> Results:
    if model.refusal:
        raise UndefinedError(model.refusal)
    values: dict[str, Any] = {}
    notes = list(model.notes)
    missing: dict[str, list[str]] = {}
    for name in names:
        try:
            values[name], reasons = _quantity(model, name, digits)
            notes += reasons
        except (UndefinedError, LimitError) as error:
            values[name] = None
            missing.setdefault(str(error), []).append(name)
    notes += [f"{', '.join(group)}: {reason}" for reason, group in missing.items()]
    results = Results(values, list(dict.fromkeys(notes)))
    if model.scope.errors:
        results.intervals = intervals(model, _with_intervals(model, values))
    return results


def _with_intervals(model: LifeHistory, values: dict[str, Any]) -> dict[str, Formula]:
    """The single numbers, but for those that come from the other eigenvalues."""
    return {
        name: QUANTITIES[name](model) if name in QUANTITIES else expression(name, model)
        for name, value in values.items()
        if name != "damping_ratio" and (isinstance(value, float) or hasattr(value, "_mpf_"))
    }


def jsonable(value: Any, digits: int | None = None) -> Any:
    """Undefined is null and infinite is "inf". Past 15 digits, numbers are text."""
    if isinstance(value, dict):
        return {key: jsonable(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [jsonable(item, digits) for item in value]
    if value is None or isinstance(value, str | bool | int):
        return value
    if value != value:
        return None
    if abs(value) == float("inf"):
        return "inf" if value > 0 else "-inf"
    if digits is None:
        return float(value)
    return significant(value, digits) if digits > 15 else float(significant(value, digits))
