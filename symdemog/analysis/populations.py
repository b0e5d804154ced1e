"""What every projection needs: a starting population, a count of steps, and numbers for rates."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.label import stage_axis
from symdemog.hints import FloatArray
from symdemog.lifecycle.elimination import Vector
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import LifeHistory, SympySymbols
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Term, add, hold
from symdemog.terms.walk import substitute, symbols

Progress = Callable[[int, int], None]


def read_start(
    start: Any,
    stages: Sequence[str],
    own_symbols: SympySymbols | None = None,
    what: str = "The starting population",
) -> list[Term]:
    """Abundances from a list, a mapping by stage, a stage's name, or text such as ``"10, 0, 5"``."""
    with located(what):
        if isinstance(start, str) and start in stages and len(stages) > 1:
            start = {start: 1}
        if isinstance(start, str):
            start = re.split(r"\s*[,;]\s*" if re.search("[,;]", start) else r"\s+", start.strip())
        if hasattr(start, "keys"):
            axis = stage_axis(stages)
            given = {axis.positions(key): start[key] for key in start.keys()}  # noqa: SIM118
            items = [given.get(k, 0) for k in range(len(stages))]
        else:
            items = list(np.ravel(np.array(start, dtype=object)))
        if len(items) != len(stages):
            raise InputError(
                f"it needs {len(stages)} numbers, one for each stage, not {len(items)}."
            )
        terms = [read_term(item, {} if own_symbols is None else own_symbols) for item in items]
        for stage, sign in zip(stages, Point({}).signs(terms), strict=True):
            if sign not in (None, 0, 1):
                raise InputError(f"the abundance of {quoted(stage)} is negative or not a number.")
    return terms


def floats(terms: Sequence[Term], model: LifeHistory) -> FloatArray:
    """The terms at the model's values."""
    known = substitute(terms, model.scope.point())
    if missing := symbols(known):
        raise InputError(f"No value for {listed(x.name for x in missing)}, and this needs numbers.")
    values = np.array(Point({}).floats(known), float)
    if not np.isfinite(values).all():
        raise InputError("A rate or an abundance is beyond the range of floating-point numbers.")
    return values


def array(model: MatrixHistory, parts: Sequence[str] = ()) -> FloatArray:
    """A matrix of the model, in floats."""
    model.need_single_steps("A projection")
    if (matrix := model.array(parts)) is not None:
        return matrix
    arcs: Arcs = model.arcs(parts)
    matrix = np.zeros((len(model.stages),) * 2)
    matrix[tuple(np.array(list(arcs), int).reshape(-1, 2).T)] = floats(list(arcs.values()), model)
    return matrix


def advanced(arcs: Arcs, population: Vector) -> dict[int, Term]:
    """A n, at the stages that anyone reaches."""
    arrivals: dict[int, list[Term]] = {}
    for (i, j), rate in arcs.items():
        if j in population:
            arrivals.setdefault(i, []).append(rate * population[j])
    return {i: add(*flows) for i, flows in arrivals.items()}


def times(arcs: Arcs, state: Sequence[Term], size: int) -> list[Term]:
    """A n, with a term for every stage."""
    arrivals = advanced(arcs, {j: n for j, n in enumerate(state) if n is not ZERO})
    return [hold(arrivals.get(i, ZERO)) for i in range(size)]
