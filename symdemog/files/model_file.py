"""The TOML model file."""

import inspect
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from symdemog.errors import InputError, quoted, unknown
from symdemog.files import toml_text
from symdemog.formula.sampling.errors import Errors
from symdemog.models.assemblies import seasonal
from symdemog.models.base import Details, LifeHistory, python_value
from symdemog.models.builders import age_by_stage, from_life_table, lefkovitch, leslie
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import SPLIT
from symdemog.models.public import (
    AnyModel,
    ContinuousModel,
    DensityModel,
    DiffusionModel,
    Model,
    history_of,
)
from symdemog.models.rates import Rates, timing
from symdemog.models.terms import definition, in_names, reads_back
from symdemog.notation import printer
from symdemog.notation.reading import located
from symdemog.terms.applied import parameter_names
from symdemog.terms.core import INFINITY, ZERO, Num, Term
from symdemog.terms.numbers import Dec
from symdemog.terms.ranges import Range
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder


def _leslie(
    ages: Any = None,
    fertility: Any = None,
    survival: Any = None,
    open_ended: bool = False,
    terms: Any = None,
) -> AnyModel:
    if (ages is None) == (fertility is None):
        raise InputError("give either ages, or fertility and survival.")
    return leslie(fertility if ages is None else ages, survival, open_ended=open_ended, terms=terms)


FORMAT = 1
_COMMON = ("format", "name", "source", "functions", "terms", "parameters", "bounds")
_MATRIX = ("stages", "matrix", *SPLIT, "density", "age_unit")
# Any other kind of life history is one table, whose keys are its builder's arguments.
_TABLES: dict[str, Callable[..., AnyModel]] = {
    "leslie": _leslie,
    "lefkovitch": lefkovitch,
    "life_table": from_life_table,
    "age_by_stage": age_by_stage,
    "seasonal": seasonal,
    "continuous": ContinuousModel,
    "diffusion": DiffusionModel,
}


def loads(text: str) -> LifeHistory:
    return from_document(toml_text.parsed(text))


def from_document(document: Mapping[str, Any]) -> LifeHistory:
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"format must be a whole number such as 1, not {quoted(version)}.")
    if version > FORMAT:
        raise InputError(
            f"it is in format {version}, and this symdemog reads up to {FORMAT}. Upgrade symdemog."
        )
    kind = next((key for key in document if key in _TABLES), None)
    allowed = (*_COMMON, kind) if kind else (*_COMMON, *_MATRIX, *_TABLES)
    for key in document:
        if key in _MATRIX + tuple(_TABLES) and key not in allowed:
            raise InputError(f"{quoted(key)} cannot stand beside [{kind}]: a file holds one model.")
        if key not in allowed:
            raise unknown("key", key, allowed)
    for key in ("terms", "parameters", "bounds"):
        if not isinstance(document.get(key, {}), Mapping):
            raise InputError(f"{key} must be a table: write [{key}], then a line for each.")
    for table in ("parameters", "bounds", *_MATRIX[1:]):
        inside = document[table] if isinstance(document.get(table), Mapping) else {}
        for key in ("name", "source", "stages"):
            value = inside.get(key)
            if isinstance(value, list | str) and (key == "stages" or " " in value):
                raise InputError(f"{key} stands inside [{table}]. Move it above the first table.")
    options = {key: value for key, value in document.items() if key != "format"}
    options["values"] = options.pop("parameters", None)
    if kind is None:
        unit = options.pop("age_unit", 1)
        if (
            isinstance(unit, bool)
            or not isinstance(unit, int | float | Decimal)
            or not 0 < float(unit) < math.inf
        ):
            raise InputError(f"age_unit must be a positive number, not {quoted(unit)}.")
        built = DensityModel(**options) if "density" in options else Model(**options)
        return history_of(built).with_age_unit(float(unit))
    shared = {key: given for key in ("terms", "functions") if (given := options.pop(key, None))}
    with located(f"[{kind}]"):
        model = _built(_TABLES[kind], options.pop(kind), shared)
    return model.described(Details(**options))


def _built(
    build: Callable[..., AnyModel], table: object, shared: Mapping[str, object]
) -> LifeHistory:
    if not isinstance(table, Mapping):
        raise InputError("it must be a table.")
    known = dict(inspect.signature(build).parameters)
    if "functions" in shared and "functions" not in known:
        raise InputError("only a matrix or [continuous] takes functions.")
    if "terms" in shared and "terms" not in known:
        raise InputError("only a matrix model takes [terms]. Write them out in the rates.")
    if "terms" in table:
        raise InputError("terms go in a table of their own, [terms].")
    for key in ("terms", "functions", "values", "bounds", "name", "source"):
        known.pop(key, None)
    for key in table.keys() - known.keys():
        raise unknown("key", key, known)
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in table:
            raise InputError(f"{quoted(key)} is missing.")
    return history_of(build(**table, **shared))


def dumps(model: LifeHistory) -> str:
    import tomli_w

    return tomli_w.dumps(to_document(model))


def to_document(model: LifeHistory) -> dict[str, object]:
    document: dict[str, object] = {"format": FORMAT, "name": model.name, "source": model.source}
    for name in model.terms:
        _check_name("Term", name)
    for name in model.scope.functions:
        _check_name("Function", name)
    document["functions"] = list(model.scope.functions) or None
    if form := model.file_form():
        kind, table = form
        document[kind] = _plain(table)
    elif inner := life_cycle_of(model):
        document["stages"] = list(inner.stages)
        document["age_unit"] = None if model.age_unit == 1 else model.age_unit
        document |= {part: _rates(rates, inner.stages) for part, rates in inner.parts.items()}
    if model.weights:
        document["density"] = {
            name: {
                stage: _entry(w)
                for stage, w in zip(model.stages, row, strict=True)
                if w is not ZERO
            }
            for name, row in model.weights.items()
        }
    document["terms"] = _terms(model) or None
    document["parameters"] = _parameters(model) or None
    document["bounds"] = _bounds(model) or None
    return {key: value for key, value in document.items() if value is not None}


def _plain(item: object) -> object:
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items() if value is not None}
    if isinstance(item, list):
        return [_plain(value) for value in item]
    if item is INFINITY:
        return math.inf
    return _entry(item) if isinstance(item, Term) else item


def _entry(term: Term) -> object:
    """A TOML number where that is exact, and otherwise text that reads back exactly."""
    if type(term) is Num:
        value = python_value(term)
        whole = isinstance(value, int) and abs(value) < 2**63
        if whole or (isinstance(value, float) and type(term.value) is Dec):
            return value
    term = in_names(term)
    for name in parameter_names([term]):
        _check_name("Parameter", name)
    if any(isinstance(part, Range | Implicit) for part in postorder([term])):
        raise InputError("A rate that holds an integral or an implicit root cannot be saved.")
    text = printer.source(term)
    return f"({text})" if text.lower() in ("na", "nan", "inf", "infinity", "none", "null") else text


def _check_name(kind: str, name: str) -> None:
    if not reads_back(name):
        raise InputError(
            f"{kind} {quoted(name)} cannot be saved: in a model file a name is a letter followed "
            "by letters, digits and underscores."
        )


def _rates(rates: Rates, stages: tuple[str, ...]) -> object:
    def entry(cell: tuple[int, int]) -> object:
        rate = _entry(rates.arcs.get(cell, ZERO))
        if cell not in rates.steps:
            return rate
        first, last, survival = map(_entry, timing(rates.steps[cell]))
        if timing(rates.steps[cell])[0] is rates.steps[cell]:
            return {"rate": rate, "steps": first}
        return {"rate": rate, "steps": first, "until": last, "survival": survival}

    if any("->" in stage or "→" in stage for stage in stages):
        return [[entry((i, j)) for j in range(rates.size)] for i in range(rates.size)]
    cells = sorted(rates.arcs, key=lambda cell: cell[::-1])
    return {f"{stages[j]} -> {stages[i]}": entry((i, j)) for i, j in cells}


def _error(errors: Errors, name: str) -> dict[str, object]:
    distribution = errors.distributions.get(name)
    has_own = name in errors.standard and not (distribution and distribution.moments)
    covariances = {b: _entry(x) for (a, b), x in errors.covariances.items() if a == name}
    return {
        "se": _entry(errors.standard[name]) if has_own else None,
        "distribution": distribution and distribution.text,
        "covariance": covariances or None,
    }


def _described(model: LifeHistory, name: str, value: Term | None) -> object:
    """A value alone, or in a table with its error, LaTeX and description; None if it has none of them."""
    details = {
        "value": None if value is None else _entry(value),
        **_error(model.scope.errors, name),
        "latex": model.scope.latex.get(name),
        "description": model.descriptions.get(name),
    }
    details = {key: item for key, item in details.items() if item is not None}
    return details["value"] if list(details) == ["value"] else details or None


def _terms(model: LifeHistory) -> dict[str, object]:
    return {name: _described(model, name, definition(term)) for name, term in model.terms.items()}


def _parameters(model: LifeHistory) -> dict[str, object]:
    scope = model.scope
    names = [*scope.names, *scope.values]
    table = {name: _described(model, name, scope.values.get(name)) for name in names}
    return {name: entry for name, entry in table.items() if entry is not None}


def _bounds(model: LifeHistory) -> dict[str, object]:
    """The declared bounds; and the sign that a SymPy symbol assumes, which a file cannot hold."""
    table: dict[str, object] = {}
    for name in model.scope.names:
        low, high = model.range_of(name)
        if low is not None or high is not None:
            table[name] = [
                -math.inf if low is None else _entry(low),
                math.inf if high is None else _entry(high),
            ]
    return table
