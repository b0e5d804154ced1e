"""The stable distribution and the reproductive value, by stage or along age or size."""

from typing import Any

import numpy as np

from symdemog.analysis.matrix import growth
from symdemog.analysis.matrix.ages import survivorship
from symdemog.analysis.matrix.structure import period
from symdemog.analysis.populations import floats
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.formula.formula import Formula
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import BLUE, Axes, canvas, stage_ticks
from symdemog.report.plots.ranges import read_span, variables
from symdemog.terms.core import INFINITY

_JUST_SHORT = 1 - 1e-9  # of an age at which life or breeding has ended


def stable_distribution(model: ModelLike, *, span: Any = None, ax: Axes = None) -> Axes:
    """Bars of each stage's share in the long run; in continuous age, a curve of the density.

    ``span`` is the first and last age of a curve. By default it ends where hardly anyone is alive.
    """
    model = history_of(model)
    formula = growth.stable_distribution(model)
    label = "Stable age density" if model.continuous else "Share of the stable population"
    if isinstance(model, MatrixHistory) and any("period" in note for note in formula.notes):
        label += f" (over a cycle of {period(model)} steps)"
    return _profile(model, formula, label, span, ax)


def reproductive_value(
    model: ModelLike, *, scale: str = "first", span: Any = None, ax: Axes = None
) -> Axes:
    """Bars of each stage's reproductive value; in continuous age or size, a curve.

    ``scale`` is as in `symdemog.reproductive_value`. ``span`` is the first and last age or size of
    a curve; a `DiffusionModel` needs it.
    """
    model = history_of(model)
    if model.continuous and scale != "first":
        raise InputError("In continuous time the reproductive value has one scale, 1 at birth.")
    formula = growth.reproductive_value(model, **({} if model.continuous else {"scale": scale}))
    if span is None and isinstance(model, ContinuousHistory) and model.last_age is not INFINITY:
        span = 0, floats([model.last_age], model)[0] * _JUST_SHORT
    return _profile(model, formula, "Reproductive value", span, ax)


def _profile(model: Any, formula: Formula, label: str, span: Any, ax: Axes) -> Axes:
    if model.continuous:
        return _curve(model, formula, label, span, ax)
    if span is not None:
        raise InputError("A span is for continuous age or size, and this model has stages.")
    if isinstance(model, AnyAgesHistory):
        ages = np.arange(1, int(floats([model.size], model)[0]) + 1)
        stages, values, kind = list(map(str, ages)), formula.value(x=ages), "Age class"
    else:
        stages, values, kind = model.stages, formula.value(), "Stage"
    few = len(stages) <= bars.MOST_ROWS
    with canvas(ax, bars.size(len(stages)) if few else (6.4, 3.8), model.name) as (ax, letters):
        if few:
            bars.bars(ax, letters.stages(stages), [values])
            ax.set(xlabel=label, ylabel=kind)
            return ax
        if len(stages) <= 100:
            ax.bar(range(len(stages)), values, color=BLUE)
        else:
            ax.stairs(values, np.arange(len(stages) + 1) - 0.5, color=BLUE, fill=True)
        stage_ticks(ax.xaxis, letters.stages(stages), 12)
        ax.set(xlabel=kind, ylabel=label, xlim=(-1, len(stages)))
    return ax


def _curve(model: Any, formula: Formula, label: str, span: Any, ax: Axes) -> Axes:
    by_age, names = isinstance(model, ContinuousHistory), variables(formula, model)
    if len(names) > 1:
        raise UndefinedError(f"It is a function of {listed(names)}, and a curve has room for one.")
    if span is None and not by_age:
        raise InputError("Give the first and last state to draw (span, or --span FROM:TO).")
    points = read_span((0, _old_age(model)) if span is None else span)
    values = formula.value({names[0]: points})
    with canvas(ax, title=model.name) as (ax, letters):
        ax.plot(points, values, color=BLUE)
        variable = letters.names(names, model.scope.latex)
        ax.set(xlabel=f"{'Age' if by_age else 'State'} {variable}", ylabel=label)
        ax.set_xlim(points[0], points[-1])
        ax.set_ylim(bottom=0)
    return ax


def _old_age(model: ContinuousHistory) -> float:
    """Just short of the greatest age; or else past the fertile ages and nearly all deaths."""
    if model.max_age is not INFINITY:
        return float(floats([model.max_age], model)[0]) * _JUST_SHORT
    fertile = floats([model.first_age if model.last_age is INFINITY else model.last_age], model)[0]
    alive, age = survivorship(model), float(fertile) * 1.1 or 1e-3
    for _ in range(100):
        if alive.value({model.variable: age}) < 0.01:
            return age
        age *= 1.25
    raise InputError("Lives are too long to guess which ages to draw (span, or --span FROM:TO).")
