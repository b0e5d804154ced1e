"""What every projection needs: a starting population, a count of steps, and numbers for rates."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.label import stage_axis
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Term, add, hold
from symdemog.terms.walk import substitute, symbols

Progress = Callable[[int, int], None]


def read_start(start: Any, stages: Sequence[str], own: dict[str, Any] | None = None) -> list[Term]:
    """Abundances from a list, from a mapping by stage, or from text such as ``"10, 0, 5"``."""
    with located("The starting population"):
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
        terms = [read_term(item, {} if own is None else own) for item in items]
        for stage, sign in zip(stages, Point({}).signs(terms), strict=True):
            if sign not in (None, 0, 1):
                raise InputError(f"the abundance of {quoted(stage)} is negative or not a number.")
    return terms


def floats(terms: Sequence[Term], model: LifeHistory) -> Any:
    """The terms at the model's values."""
    known = substitute(terms, model.scope.point())
    if missing := symbols(known):
        raise InputError(f"No value for {listed(x.name for x in missing)}, and this needs numbers.")
    found = np.array(Point({}).floats(known), float)
    if not np.isfinite(found).all():
        raise InputError("A rate or an abundance is beyond the range of floating-point numbers.")
    return found


def array(model: MatrixHistory, parts: Sequence[str] = ()) -> Any:
    """A matrix of the model, in floats."""
    model.need_single_steps("A projection")
    if (found := model.array(parts)) is not None:
        return found
    arcs: Arcs = model.arcs(parts)
    found = np.zeros((len(model.stages),) * 2)
    found[tuple(np.array(list(arcs), int).reshape(-1, 2).T)] = floats(list(arcs.values()), model)
    return found


def times(arcs: Arcs, state: Sequence[Term], size: int) -> list[Term]:
    """A n."""
    flows: list[list[Term]] = [[] for _ in range(size)]
    for (i, j), rate in arcs.items():
        if state[j] is not ZERO:
            flows[i].append(rate * state[j])
    return [hold(add(*own)) for own in flows]
